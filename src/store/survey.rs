//! Finds the folders of results below a path.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::{Kind, Partner};

/// Each one with its kind, by name, and `top` first if it is one. Hidden folders are passed over,
/// and so are a ladder's partners, which belong to its rungs.
pub fn folders_below(top: &Path) -> Vec<(PathBuf, Kind)> {
    let is_visited = |entry: &DirEntry| {
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        let is_partner = entry.depth() > 1 && Partner::is_folder(entry.path());
        entry.depth() == 0 || (entry.file_type().is_dir() && !is_hidden && !is_partner)
    };
    let walk = WalkDir::new(top).follow_links(true).sort_by_file_name();
    let mut entries = walk.into_iter().filter_entry(is_visited);
    let mut found = Vec::new();
    while let Some(entry) = entries.next() {
        match entry {
            Ok(entry) => {
                let Some(kind) = Kind::of_folder(entry.path()) else { continue };
                if kind == Kind::Run && entry.depth() > 0 {
                    entries.skip_current_dir();
                }
                found.push((entry.into_path(), kind));
            }
            Err(error) if error.path().is_some_and(Path::is_dir) && error.io_error().is_some() => {
                log::warn!("a folder is left out: {error}");
            }
            // A link that leads nowhere, or back up the tree, hides nothing.
            Err(_) => {}
        }
    }
    found
}

/// The parts of the path from `folder` to `target`. `None` if either is missing, or if they are on
/// different drives.
pub fn relative_path(folder: &Path, target: &Path) -> Option<Vec<String>> {
    let folder = folder.canonicalize().ok()?;
    let target = target.canonicalize().ok()?;
    let shared = folder.ancestors().find(|ancestor| target.starts_with(ancestor))?;
    let up = folder.strip_prefix(shared).ok()?.iter().map(|_| "..".to_owned());
    let down = target.strip_prefix(shared).ok()?.iter();
    Some(up.chain(down.map(|name| name.to_string_lossy().into_owned())).collect())
}
