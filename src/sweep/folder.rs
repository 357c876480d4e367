//! A sweep's folder: its default name, and getting it ready.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::json;

use super::Task;
use crate::advice;
use crate::error::require;
use crate::input::Source;
use crate::settings::keys;
use crate::store::{Author, Folder, Record, default_paths};

/// The digest has only these, so that a command keeps its folder when settings are added.
const NAMING_KEYS: &str = "h n d0 k_f epsilon k_eta kappa dt scheme seed gamma chaos_time gradient";

/// The folder of a sweep with no `--out`. Its name depends on the command alone, so that the same
/// command finds it again. One that holds other runs is passed over for NAME-2, and so on.
pub fn default_root(prefix: &str, file: Option<&Path>, tasks: &[Task]) -> PathBuf {
    if let Some(stem) = file.and_then(Path::file_stem) {
        return Path::new("runs").join(stem);
    }
    let describe = |task: &Task| {
        let mut named = task.settings.named();
        named.insert("seed".to_owned(), 0.into());
        let physics: serde_json::Map<_, _> =
            NAMING_KEYS.split(' ').map(|key| (key.to_owned(), named[key].clone())).collect();
        json!([task.name, task.request.get("seed").map(|seed| &seed.text), physics]).to_string()
    };
    let name = format!(
        "{prefix}-{:08x}",
        crc32fast::hash(tasks.iter().map(describe).collect::<String>().as_bytes())
    );
    let is_usable = |root: &PathBuf| tasks.iter().all(|task| task.completion(root).is_ok());
    default_paths(&name).find(is_usable).expect("a folder that does not exist is usable")
}

/// Locks the folder, and makes sure that the sweep will replace nothing but its own results, or
/// with `overwrite` removes what it would.
pub fn prepare(root: &Path, tasks: &[Task], overwrite: bool) -> Result<Folder> {
    let folder = Folder::for_output(root, Author::Sweep, overwrite, &[])?;
    let is_other = |entry: &std::fs::DirEntry| {
        tasks.iter().all(|task| entry.file_name() != *task.name) && Record::exists(&entry.path())
    };
    if let Some(other) = std::fs::read_dir(root)?.flatten().find(is_other) {
        log::warn!(
            "the folder also holds other runs, such as {}. They are kept, but the new report \
             replaces theirs. To analyse them all together afterwards:{}",
            other.path().display(),
            advice::command(&["analyze", &advice::word(root)])
        );
    }
    if !overwrite {
        return Ok(folder);
    }
    let existing = tasks.iter().map(|task| root.join(&task.name)).filter(|path| path.exists());
    // None is erased while another is in use.
    let runs =
        existing.map(|path| Folder::claim(&path).map(|_| path)).collect::<Result<Vec<_>>>()?;
    for (key, source) in tasks.iter().flat_map(|task| &task.settings.session.files) {
        let Source::File(path) = source else { continue };
        let whole = path.canonicalize()?;
        require!(
            !runs.iter().any(|run| run.canonicalize().is_ok_and(|run| whole.starts_with(run))),
            "{} {} is in a run that --overwrite would erase. Copy it elsewhere, or choose another \
             --out",
            keys::flag(key),
            path.display()
        );
    }
    folder.clear_analysis_by_name()?;
    runs.iter().try_for_each(|path| Folder::claim(path)?.clear())?;
    Ok(folder)
}
