//! Which of a folder's report, figures and tables this program wrote. Their names are ones that
//! anybody might use, so a list of checksums tells ours from the rest, and from ours once edited.

use std::collections::BTreeMap;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::folder::is_wiped;
use super::layout::{REPORT, WRITTEN};
use super::{Bundle, Files, Folder, live_page, migrate};

/// What to do about a file that is in the way, and is not ours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clash {
    Refuse,
    Keep,
    Overwrite,
}

#[derive(Serialize, Deserialize)]
struct Written {
    /// The CRC-32s that a file may have: two while it is being replaced.
    files: BTreeMap<String, Vec<u32>>,
}

impl Folder {
    pub(super) fn checksum(&self, name: &str) -> Option<u32> {
        std::fs::read(self.path.join(name)).ok().map(|bytes| crc32fast::hash(&bytes))
    }

    /// The files that this program wrote, and that nobody has changed since.
    pub(super) fn own_files(&self) -> BTreeMap<String, Vec<u32>> {
        let list = std::fs::read(self.path.join(WRITTEN)).unwrap_or_default();
        let listed = serde_json::from_slice(&list).map(|written: Written| written.files);
        let mut listed = listed.unwrap_or_else(|_| migrate::written_files(self));
        let unchanged = |name: String| {
            let known = listed.remove(&name)?;
            let now = self.checksum(&name)?;
            (known.contains(&now) || is_wiped(&self.path.join(&name))).then_some((name, vec![now]))
        };
        self.files().into_iter().filter_map(unchanged).collect()
    }

    /// Replaces the folder's earlier analysis with this one, whose files are not synced.
    pub fn publish(&self, bundle: Bundle, clash: Clash) -> Result<()> {
        self.replace_analysis(bundle, clash, &self.for_derived_files())
    }

    /// Like `publish`, for results that have no checkpoint to be made again from.
    pub fn publish_and_sync(&self, bundle: Bundle, clash: Clash) -> Result<()> {
        self.replace_analysis(bundle, clash, self)
    }

    /// `writer` writes the bundle's files. The list of their checksums is synced in any case.
    fn replace_analysis(&self, bundle: Bundle, clash: Clash, writer: &Self) -> Result<()> {
        let mut new = bundle.0.into_inner();
        let mut own = self.own_files();
        let is_theirs = |name: &&String| {
            !own.contains_key(*name)
                && if *name == REPORT {
                    live_page::has_other_report(&self.path)
                } else {
                    self.path.join(name).symlink_metadata().is_ok()
                }
        };
        let theirs: Vec<String> = new.keys().filter(is_theirs).cloned().collect();
        match clash {
            Clash::Refuse => self.ensure_none_in_the_way(&theirs)?,
            Clash::Overwrite => {}
            Clash::Keep => theirs.iter().for_each(|name| {
                log::warn!(
                    "{} is kept as it is, as this command did not write it, or it changed since. \
                     Move it away to get a new one",
                    self.path.join(name).display()
                );
                new.remove(name);
            }),
        }
        self.remove(|name| own.contains_key(name) && !new.contains_key(name))?;
        own.retain(|name, _| new.contains_key(name));
        // The list goes first, so that a kill leaves no file of ours off it.
        new.iter().for_each(|(name, bytes)| {
            own.entry(name.clone()).or_default().push(crc32fast::hash(bytes))
        });
        own.values_mut().for_each(Vec::dedup);
        self.write(WRITTEN, serde_json::to_vec(&Written { files: own })?)?;
        new.iter().try_for_each(|(name, bytes)| writer.write(name, bytes))
    }

    /// Removes an analysis that no longer describes the statistics.
    pub fn clear_analysis(&self) -> Result<()> {
        let own = self.own_files();
        self.remove(|name| own.contains_key(name))
    }
}
