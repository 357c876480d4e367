//! Commands that a message tells the user to run. Each stands on a line of its own, and is whole
//! and safe to paste.

use std::path::Path;

/// A word that can be pasted into a shell.
pub fn quoted(word: &str) -> String {
    let is_plain = |c: char| {
        c.is_ascii_alphanumeric() || "-_./".contains(c) || (cfg!(unix) && ",=:".contains(c))
    };
    if !word.is_empty() && word.chars().all(is_plain) {
        word.to_owned()
    } else if cfg!(windows) {
        format!("\"{word}\"")
    } else {
        shlex::try_quote(word).map_or_else(|_| word.to_owned(), Into::into)
    }
}

/// A path as a word that cannot be taken for a flag.
pub fn word(path: &Path) -> String {
    let text = path.to_string_lossy();
    if text.starts_with('-') { format!("./{text}") } else { text.into_owned() }
}

pub fn command(words: &[impl AsRef<str>]) -> String {
    let words: Vec<String> = words.iter().map(|word| quoted(word.as_ref())).collect();
    format!("\n  kraichnan-gpu {}", words.join(" "))
}

pub fn resume(folder: &Path) -> String {
    command(&["resume", &word(folder)])
}

/// A run in a new folder, with the settings of the one in `folder` and then these.
pub fn new_run(folder: &Path, flags: &[impl AsRef<str>]) -> String {
    let config = ["--config".to_owned(), word(&folder.join("config.toml"))];
    command(
        &config
            .into_iter()
            .chain(flags.iter().map(|flag| flag.as_ref().to_owned()))
            .collect::<Vec<_>>(),
    )
}

/// The same, from that run's last field and with new noise.
pub fn new_run_from_field(folder: &Path, flags: &[String]) -> String {
    let mut all = vec!["--init".to_owned(), word(&folder.join("theta.npy"))];
    if !flags.iter().any(|flag| flag == "--seed") {
        all.extend(["--seed", "default"].map(str::to_owned));
    }
    new_run(folder, &[&all, flags].concat())
}
