//! Who may write in a folder. Every command that takes `--out` opens it here.
//!
//! The folder's manifest decides first. Then any file that is in the way needs `--overwrite`: the
//! results of a run or of `theory`, or a report, figure or table that this program did not write.

use std::path::Path;

use anyhow::Result;

use super::outputs::{self, SUMMARY};
use super::{Folder, Kind, Manifest, REPORT, checkpoint, layout, live_page, tracks};
use crate::advice;
use crate::error::bad_input;

impl Folder {
    /// Opens the folder for the `wanted` work, or refuses it. Also returns the manifest that the
    /// folder is to have, which the caller saves once nothing else can refuse.
    pub fn for_output(path: &Path, wanted: Manifest, overwrite: bool) -> Result<(Self, Manifest)> {
        wanted.kind.ensure_may_use(path)?;
        let folder = match wanted.kind {
            Kind::Analysis | Kind::ZeroModes => Self::writable(path)?,
            _ => Self::claim(path)?,
        };
        // Another command may have taken the folder while this one waited for its lock.
        wanted.kind.ensure_may_use(path)?;
        if let Some(stored) = Manifest::read(path)?.filter(|_| !overwrite) {
            return Ok((folder, wanted.joined(path, &stored)?));
        }
        // Refuse now, not after hours of work, if a file would be in the way of `publish`.
        let is_slow = wanted.kind == Kind::ZeroModes || wanted.kind.holds_runs();
        if is_slow && !overwrite {
            let mut found = folder.files_but_for_live_page();
            found.retain(|name| layout::is_analysis(name));
            folder.ensure_none_in_the_way(&found)?;
        }
        Ok((folder, wanted))
    }

    /// A live page holds no results.
    fn files_but_for_live_page(&self) -> Vec<String> {
        let mut found = self.files();
        found.retain(|name| name != REPORT || !live_page::exists(&self.path));
        found
    }

    /// Refuses a folder that has the results of a run or of `theory`. What a run leaves when it
    /// fails before its first checkpoint is no result, and nor are its `copies` of input files.
    pub fn ensure_no_results(&self, copies: &[(String, Vec<u8>)]) -> Result<()> {
        let path = &self.path;
        let never_began = Kind::of_folder(path) == Some(Kind::Run)
            && outputs::read_summary(path)["steps"].is_null();
        let is_of_a_start =
            |name: &str| [SUMMARY, tracks::POSITIONS].contains(&name) || layout::is_copy(name);
        let is_same_copy = |name: &str| {
            let Some((_, copy)) = copies.iter().find(|copy| copy.0 == name) else { return false };
            std::fs::read(path.join(name)).is_ok_and(|bytes| bytes == *copy)
        };
        let is_result = |name: &String| {
            layout::is_ours(name) && !(never_began && is_of_a_start(name)) && !is_same_copy(name)
        };
        let results = self.files_but_for_live_page().into_iter().filter(is_result);
        let Some(example) = results.min() else { return Ok(()) };
        let resume = checkpoint::exists(path)
            .then(|| format!(". To go on with that run:{}", advice::resume(path)));
        Err(bad_input!(
            "{} already holds results ({example}). Choose another --out, or erase them with \
             --overwrite{}",
            path.display(),
            resume.unwrap_or_default()
        ))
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
