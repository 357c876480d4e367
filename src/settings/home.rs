//! `~` in a path. A shell expands it only at the start of an unquoted word, and Python, a config
//! file and Windows's cmd never do.

use std::path::PathBuf;

/// The path with a leading `~` as the home folder. One that exists as it is written stays, so that
/// results in a folder named `~` are still found.
pub fn expand_home(path: impl Into<PathBuf>) -> PathBuf {
    let path = path.into();
    let in_home = path.strip_prefix("~").ok().filter(|_| !path.exists());
    in_home.and_then(|rest| Some(dirs::home_dir()?.join(rest))).unwrap_or(path)
}
