//! Which command wrote a folder's report, figures and tables. Their names are ones that anybody
//! might use, so a list of checksums tells ours from the rest, and from ours that were edited.

use std::collections::BTreeMap;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::layout::{self, REPORT, WRITTEN};
use super::{Author, Bundle, Files, Folder, live_page};

/// What to do about a file that is in the way, and is not the author's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clash {
    Refuse,
    Keep,
    Overwrite,
}

#[derive(Serialize, Deserialize)]
struct Written {
    author: Author,
    /// The CRC-32s that a file may have: two while it is being replaced.
    files: BTreeMap<String, Vec<u32>>,
}

impl Folder {
    fn checksum(&self, name: &str) -> Option<u32> {
        std::fs::read(self.path.join(name)).ok().map(|bytes| crc32fast::hash(&bytes))
    }

    /// An analysis of format 1 left no list, so its files go by their names, and the page by its
    /// signature.
    fn written(&self) -> Option<Written> {
        let text = |name: &str| std::fs::read_to_string(self.path.join(name)).unwrap_or_default();
        serde_json::from_str(&text(WRITTEN)).ok().or_else(|| {
            let analysis: serde_json::Value =
                serde_json::from_str(&text("analysis/analysis.json")).ok()?;
            analysis.get("format_version").and(analysis.get("results"))?;
            let is_signed =
                |name: &str| name != REPORT || text(name).contains("Made by kraichnan-gpu");
            let is_ours = |name: &String| layout::is_analysis(name) && is_signed(name);
            let listed = |name: String| (name.clone(), Vec::from_iter(self.checksum(&name)));
            let files = self.files().into_iter().filter(is_ours).map(listed).collect();
            Some(Written {
                author: Author::of_folder(&self.path).unwrap_or(Author::Analyze),
                files,
            })
        })
    }

    /// The files that `author`, or with `None` any command, wrote and nobody has changed since.
    pub(super) fn files_of(&self, author: Option<Author>) -> BTreeMap<String, Vec<u32>> {
        let written =
            self.written().filter(|written| author.is_none_or(|author| author == written.author));
        let mut listed = written.map(|written| written.files).unwrap_or_default();
        let unchanged = |name: String| {
            let (known, now) = (listed.remove(&name)?, self.checksum(&name)?);
            known.contains(&now).then_some((name, vec![now]))
        };
        self.files().into_iter().filter_map(unchanged).collect()
    }

    /// Replaces the author's earlier analysis with this one.
    pub fn publish(&self, author: Author, bundle: Bundle, clash: Clash) -> Result<()> {
        let mut new = bundle.0.into_inner();
        let mut own = self.files_of((clash != Clash::Overwrite).then_some(author));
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
        self.write(WRITTEN, serde_json::to_vec(&Written { author, files: own })?)?;
        new.iter().try_for_each(|(name, bytes)| self.write(name, bytes))
    }

    /// Removes an analysis that no longer describes the statistics.
    pub fn clear_analysis(&self) -> Result<()> {
        let own = self.files_of(None);
        self.remove(|name| own.contains_key(name))
    }
}
