//! `--open`: showing a folder's report in the user's browser.

use std::path::Path;

use crate::store::REPORT;

/// Without a display, the system's opener would start a text browser in the run's own terminal, or
/// a browser on a screen that the user cannot see.
fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if cfg!(any(windows, target_os = "macos")) {
        !is_set("SSH_CONNECTION")
    } else {
        // Under WSL the browser is that of Windows.
        ["DISPLAY", "WAYLAND_DISPLAY", "WSL_DISTRO_NAME"].into_iter().any(is_set)
    }
}

/// Prints the report's path if it cannot show it. That is never an error.
pub fn show(folder: &Path) {
    let report = std::path::absolute(folder).unwrap_or(folder.to_owned()).join(REPORT);
    let cause = match has_display().then(|| open::that_detached(&report)) {
        Some(Ok(())) => return,
        Some(Err(error)) => format!("No browser could be started ({error})"),
        None => "There is no display here".to_owned(),
    };
    log::info!("{cause}, so open this file yourself: {}", report.display());
}
