//! Gets a sweep's folder ready for its runs.

use std::path::{Path, PathBuf};

use anyhow::Result;
use itertools::Itertools;

use super::{Completion, Task, local};
use crate::advice;
use crate::error::require;
use crate::input::Source;
use crate::settings::keys;
use crate::store::{Folder, Manifest, Record};

pub struct Prepared {
    pub folder: Folder,
    /// How far each task has got.
    pub done: Vec<Completion>,
    /// The folder's manifest, which also has any runs of earlier commands.
    pub manifest: Manifest,
}

/// Locks the folder, and saves its manifest. With `overwrite` it erases the tasks' runs.
pub fn prepare(root: &Path, wanted: Manifest, tasks: &[Task], overwrite: bool) -> Result<Prepared> {
    let own_runs = wanted.runs().count();
    let (folder, manifest) = Folder::for_output(root, wanted, overwrite)?;
    local::wait_for_earlier_workers(root);
    if overwrite {
        erase(&folder, tasks)?;
    }
    let done = tasks.iter().map(|task| task.completion(root)).try_collect()?;
    manifest.save(&folder)?;

    let members = manifest.members_by_name();
    let others = manifest.runs().count() - own_runs;
    if others > 0 {
        log::info!(
            "The folder's report also covers {others} of its runs that earlier commands made."
        );
    }
    let is_stranger = |entry: &std::fs::DirEntry| {
        !members.contains_key(&*entry.file_name().to_string_lossy())
            && Record::exists(&entry.path())
    };
    if let Some(stranger) = std::fs::read_dir(root)?.flatten().find(is_stranger) {
        log::warn!(
            "the folder also holds other runs, such as {}. They are kept, but the report leaves \
             them out. To analyse them all together afterwards:{}",
            stranger.path().display(),
            advice::command(&["analyze", &advice::word(root)])
        );
    }
    Ok(Prepared { folder, done, manifest })
}

fn erase(folder: &Folder, tasks: &[Task]) -> Result<()> {
    let runs = tasks.iter().map(|task| folder.path.join(&task.name)).filter(|path| path.exists());
    // None is erased while another is in use.
    let runs: Vec<PathBuf> = runs.map(|path| Folder::claim(&path).map(|_| path)).try_collect()?;
    let whole_runs = runs.iter().filter_map(|run| run.canonicalize().ok()).collect_vec();
    let sources = tasks.iter().flat_map(|task| &task.settings.session.files);
    let files = sources.filter_map(|(key, source)| match source {
        Source::File(path) => Some((key, path)),
        Source::Array(_) => None,
    });
    for (key, path) in files.unique() {
        let whole = path.canonicalize()?;
        require!(
            !whole_runs.iter().any(|run| whole.starts_with(run)),
            "{} {} is in a run that --overwrite would erase. Copy it elsewhere, or choose another \
             --out",
            keys::flag(key),
            path.display()
        );
    }
    folder.clear_analysis_by_name()?;
    runs.iter().try_for_each(|path| Folder::claim(path)?.clear())
}
