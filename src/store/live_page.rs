//! The report.html that stands in a folder while its work goes on.
//!
//! It is written every few seconds, and on Slurm by many processes, so it cannot be kept on the
//! folder's list of checksums. Its last line holds its own checksum instead, which tells it from a
//! file of the user's. That line also holds a note for other processes to read.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Result, ensure};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::folder::is_wiped;
use super::layout::REPORT;
use super::{Files, Folder};

const NOTE_STARTS: &str = "\n<!-- live ";
const NOTE_ENDS: &str = " -->\n";

fn signed(text: &str) -> String {
    format!("{text} {:08x}{NOTE_ENDS}", crc32fast::hash(text.as_bytes()))
}

/// A finished report can be tens of megabytes, so a file is read only if it ends as a page does.
fn read_if_it_ends_in_a_note(folder: &Path) -> Option<String> {
    let mut file = File::open(folder.join(REPORT)).ok()?;
    let mut end = [0; NOTE_ENDS.len()];
    file.seek(SeekFrom::End(-(end.len() as i64))).ok()?;
    file.read_exact(&mut end).and_then(|()| file.rewind()).ok()?;
    (end == NOTE_ENDS.as_bytes()).then(|| std::io::read_to_string(file).ok())?
}

fn note_text(folder: &Path) -> Option<String> {
    let page = read_if_it_ends_in_a_note(folder)?;
    let (text, _) = page.strip_suffix(NOTE_ENDS)?.rsplit_once(' ')?;
    (signed(text) == page).then_some(text.rsplit_once(NOTE_STARTS)?.1.to_owned())
}

/// Whether the folder's report is a live page that nobody has changed, or what a power cut left
/// of one.
pub fn exists(folder: &Path) -> bool {
    note_text(folder).is_some() || is_wiped(&folder.join(REPORT))
}

/// Whether the folder has a report that is not a live page.
pub fn has_other_report(folder: &Path) -> bool {
    folder.join(REPORT).symlink_metadata().is_ok() && !exists(folder)
}

pub fn note<T: DeserializeOwned>(folder: &Path) -> Option<T> {
    serde_json::from_str(&note_text(folder)?).ok()
}

/// Replaces an earlier page or report of ours, but no file of the user's. The note goes into an
/// HTML comment, and so must hold no text of the user's.
pub fn write(path: &Path, page: &str, note: &impl Serialize) -> Result<()> {
    let folder = Folder::unclaimed(path).for_derived_files();
    ensure!(
        !has_other_report(path) || folder.own_files().contains_key(REPORT),
        "{} was not written by this program, or has changed since",
        path.join(REPORT).display()
    );
    folder.write(REPORT, signed(&format!("{page}{NOTE_STARTS}{}", serde_json::to_string(note)?)))
}

#[test]
fn a_page_is_ours_until_a_letter_of_it_changes() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    let file = scratch.path().join(REPORT);
    (1..=2).for_each(|step| write(folder, "<p>page</p>", &step).unwrap());
    assert_eq!(note(folder), Some(2));
    let edited = std::fs::read_to_string(&file).unwrap().replace("page", "mine");
    std::fs::write(&file, &edited).unwrap();
    assert!(has_other_report(folder) && write(folder, "", &3).is_err());
    assert_eq!(std::fs::read_to_string(&file).unwrap(), edited);
}
