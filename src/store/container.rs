//! The envelope of the `.bin` files: a magic word, the format version, CBOR, and a CRC-32 of all
//! that. Numbers outside the CBOR are little-endian.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::FORMAT_VERSION;

const MAGIC: &[u8; 12] = b"KRAICHNANGPU";

#[derive(Debug, thiserror::Error)]
pub enum Unreadable {
    #[error("is missing")]
    Missing,
    #[error("is damaged ({0})")]
    Damaged(String),
    #[error("has format version {0}, from a later kraichnan-gpu. Upgrade to open it")]
    Newer(u32),
}

pub fn pack(contents: &impl Serialize) -> anyhow::Result<Vec<u8>> {
    let mut bytes = [MAGIC.as_slice(), &FORMAT_VERSION.to_le_bytes()].concat();
    ciborium::into_writer(contents, &mut bytes)?;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

pub fn unpack<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Unreadable> {
    let damaged = |cause: &str| Unreadable::Damaged(cause.to_owned());
    let (covered, checksum) = bytes.split_last_chunk().ok_or_else(|| damaged("truncated"))?;
    let contents = covered.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk);
    let (version, cbor) =
        contents.ok_or_else(|| damaged("truncated, or not written by kraichnan-gpu"))?;
    if crc32fast::hash(covered) != u32::from_le_bytes(*checksum) {
        return Err(damaged("its checksum is wrong: truncated or corrupt"));
    }
    match u32::from_le_bytes(*version) {
        FORMAT_VERSION => ciborium::from_reader(cbor).map_err(|error| damaged(&error.to_string())),
        later => Err(Unreadable::Newer(later)),
    }
}

pub fn read<T: DeserializeOwned>(path: &std::path::Path) -> Result<T, Unreadable> {
    use std::io::ErrorKind::{NotADirectory, NotFound};
    match std::fs::read(path) {
        Ok(bytes) => unpack(&bytes),
        Err(error) if matches!(error.kind(), NotFound | NotADirectory) => Err(Unreadable::Missing),
        Err(error) => Err(Unreadable::Damaged(error.to_string())),
    }
}
