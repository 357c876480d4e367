//! Commands that a message tells the user to run. Each stands on a line of its own, and is whole
//! and safe to paste.

use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
enum UserShell {
    Posix,
    Cmd,
    Pwsh,
}

impl UserShell {
    /// cmd alone sets PROMPT.
    fn here() -> Self {
        match (cfg!(windows), std::env::var_os("PROMPT")) {
            (false, _) => Self::Posix,
            (true, Some(_)) => Self::Cmd,
            (true, None) => Self::Pwsh,
        }
    }

    /// On Windows, a word takes the form that cmd and PowerShell read alike, if it has one.
    fn quote(self, word: &str) -> String {
        let plain = if self == Self::Posix { "-_./,=:" } else { "-_./\\" };
        if !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || plain.contains(c))
        {
            return word.to_owned();
        }
        // A backslash would escape the closing quote.
        let closed = if word.ends_with('\\') { format!("{word}.") } else { word.to_owned() };
        match self {
            Self::Posix => shlex::try_quote(word).map_or_else(|_| word.to_owned(), Into::into),
            Self::Pwsh if word.contains(['$', '`']) => {
                format!("'{}'", closed.replace('\'', "''"))
            }
            // cmd expands %NAME% between quotes too, and only outside them can a % be escaped.
            Self::Cmd if word.matches('%').count() > 1 => {
                format!("\"{}\"", closed.replace('%', "\"^%\"").replace("\\\"", "\\\\\""))
            }
            _ => format!("\"{closed}\""),
        }
    }
}

/// A word that can be pasted into the user's shell.
pub fn quoted(word: &str) -> String {
    UserShell::here().quote(word)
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
    let flags = flags.iter().map(|flag| flag.as_ref().to_owned());
    command(&config.into_iter().chain(flags).collect::<Vec<_>>())
}

/// The same as `new_run`, but starting from that run's last field, with new noise. A run that has
/// saved no field yet starts again.
pub fn new_run_from_field(folder: &Path, flags: &[String]) -> String {
    let field = folder.join("theta.npy");
    if !field.exists() {
        return new_run(folder, flags);
    }
    let mut all = vec!["--init".to_owned(), word(&field)];
    if !flags.iter().any(|flag| flag == "--seed") {
        all.extend(["--seed", "default"].map(str::to_owned));
    }
    new_run(folder, &[&all, flags].concat())
}

#[test]
fn words_are_quoted_for_each_windows_shell() {
    for (word, cmd, power_shell) in [
        (r"runs\a", r"runs\a", r"runs\a"),
        ("1,0", r#""1,0""#, r#""1,0""#),
        (r"my runs\", r#""my runs\.""#, r#""my runs\.""#),
        ("it's $a", r#""it's $a""#, "'it''s $a'"),
        (r"a\%OS%", r#""a\\"^%"OS"^%"""#, r#""a\%OS%""#),
    ] {
        assert_eq!([UserShell::Cmd.quote(word), UserShell::Pwsh.quote(word)], [cmd, power_shell]);
    }
}
