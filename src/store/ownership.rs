//! The one rule for who may write in a folder. Every command that takes `--out` opens it here.
//!
//! - A run's folder holds results that cannot be made again, so only another run may replace them.
//! - Anything else that is in the way needs `--overwrite`: a sweep's analysis, the results of a run
//!   or of `theory`, or a report, figure or table that the same command did not write.

use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::{Folder, REPORT, Record, checkpoint, layout, live_page};
use crate::advice;
use crate::error::{bad_input, require};

/// A command that writes results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Author {
    Run,
    Sweep,
    Analyze,
    Theory,
    ZeroModes,
}

impl Author {
    /// The command whose own folder this is.
    pub fn of_folder(path: &Path) -> Option<Self> {
        let tasks = std::fs::read_dir(path.join("tasks")).into_iter().flatten().flatten();
        let is_task = |entry: std::fs::DirEntry| {
            let name = entry.file_name().to_string_lossy().into_owned();
            name.starts_with('h') && name.contains("-n") && name.ends_with(".toml")
        };
        if Record::exists(path) {
            Some(Self::Run)
        } else {
            tasks.into_iter().any(is_task).then_some(Self::Sweep)
        }
    }
}

impl Folder {
    /// Opens the folder for a command's results, or refuses it. `copies` are the input files that a
    /// run will keep there: one that was killed before its first checkpoint leaves only those.
    pub fn for_output(
        path: &Path,
        author: Author,
        overwrite: bool,
        copies: &[(String, Vec<u8>)],
    ) -> Result<Self> {
        let (owner, name) = (Author::of_folder(path), path.display());
        require!(
            owner != Some(Author::Run) || author == Author::Run,
            "{name} is a run's folder, and only another run may replace its results. Choose \
             another --out"
        );
        require!(
            owner != Some(Author::Sweep) || author == Author::Sweep || overwrite,
            "{name} is a sweep's folder, and this would replace its own analysis. Choose another \
             --out, or add --overwrite"
        );
        let folder = match author {
            Author::Run | Author::Theory | Author::Sweep => Self::claim(path)?,
            Author::Analyze | Author::ZeroModes => Self::writable(path)?,
        };
        let mut found = if overwrite { Vec::new() } else { folder.files() };
        // A live page holds no results. A run that failed to start leaves nothing else.
        found.retain(|name| name != REPORT || !live_page::exists(path));
        match author {
            Author::Run | Author::Theory => {
                let is_copy = |(name, bytes): &(String, _)| {
                    std::fs::read(path.join(name)).is_ok_and(|stored| stored == *bytes)
                };
                found.retain(|name| {
                    layout::is_ours(name)
                        && !copies.iter().any(|copy| copy.0 == *name && is_copy(copy))
                });
                found.iter().min().map_or(Ok(()), |first| Err(holds_results(path, first)))?;
            }
            // The analysis is quick, so `publish` can check the very files that it has made.
            Author::Analyze => {}
            // A sweep goes on in its own folder, and `publish` then keeps what the user changed.
            Author::Sweep if owner.is_some() => {}
            Author::Sweep | Author::ZeroModes => {
                let own = folder.files_of(Some(author));
                found.retain(|name| layout::is_analysis(name) && !own.contains_key(name));
                folder.ensure_none_in_the_way(&found)?;
            }
        }
        Ok(folder)
    }

    pub(super) fn ensure_none_in_the_way(&self, names: &[String]) -> Result<()> {
        let Some(last) = names.iter().max() else { return Ok(()) };
        let more =
            if names.len() > 1 { format!(" and {} more", names.len() - 1) } else { String::new() };
        Err(bad_input!(
            "{} holds {last}{more}, which this command did not write, or which changed since. \
             Choose another --out, or add --overwrite to replace what is there",
            self.path.display()
        ))
    }
}

fn holds_results(path: &Path, example: &str) -> anyhow::Error {
    let resume = checkpoint::exists(path)
        .then(|| format!(". To go on with that run:{}", advice::resume(path)));
    bad_input!(
        "{} already holds results ({example}). Choose another --out, or erase them with \
         --overwrite{}",
        path.display(),
        resume.unwrap_or_default()
    )
}
