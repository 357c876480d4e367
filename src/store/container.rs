//! The envelope of the `.bin` files: a magic word, the format version, CBOR, and a CRC-32 of all
//! that. Numbers outside the CBOR are little-endian.

use std::path::Path;

use serde::de::DeserializeOwned;

use super::FORMAT_VERSION;
use super::format2::Stored;

const MAGIC: &[u8; 12] = b"KRAICHNANGPU";

#[derive(Debug, thiserror::Error)]
pub enum Unreadable {
    #[error("is missing")]
    Missing,
    #[error("is damaged ({0})")]
    Damaged(String),
    #[error("has {0}, from a later kraichnan-gpu. Upgrade to open it")]
    Newer(String),
}

pub fn pack(contents: &Stored) -> anyhow::Result<Vec<u8>> {
    let mut bytes = [MAGIC.as_slice(), &FORMAT_VERSION.to_le_bytes()].concat();
    ciborium::into_writer(contents, &mut bytes)?;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

/// `migrate` turns what this file held in format 1 into today's, given its folder.
pub fn read<Old: DeserializeOwned>(
    path: &Path,
    migrate: fn(Old, &Path) -> Stored,
) -> Result<Stored, Unreadable> {
    use std::io::ErrorKind::{NotADirectory, NotFound};
    let bytes = std::fs::read(path).map_err(|error| match error.kind() {
        NotFound | NotADirectory => Unreadable::Missing,
        _ => Unreadable::Damaged(error.to_string()),
    })?;
    unpack(&bytes, |old| migrate(old, path.parent().unwrap_or(path)))
}

pub fn unpack<Old: DeserializeOwned>(
    bytes: &[u8],
    migrate: impl FnOnce(Old) -> Stored,
) -> Result<Stored, Unreadable> {
    let damaged = |cause: &str| Unreadable::Damaged(cause.to_owned());
    let (covered, checksum) = bytes.split_last_chunk().ok_or_else(|| damaged("truncated"))?;
    let contents = covered.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk);
    let (version, cbor) =
        contents.ok_or_else(|| damaged("truncated, or not written by kraichnan-gpu"))?;
    if crc32fast::hash(covered) != u32::from_le_bytes(*checksum) {
        return Err(damaged("its checksum is wrong: truncated or corrupt"));
    }
    match u32::from_le_bytes(*version) {
        1 => ciborium::from_reader(cbor).map(migrate),
        FORMAT_VERSION => ciborium::from_reader(cbor),
        later => return Err(Unreadable::Newer(format!("format version {later}"))),
    }
    .map_err(|error| damaged(&error.to_string()))
}
