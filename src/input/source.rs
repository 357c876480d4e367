//! Where the numbers of a file setting come from, and the form in which a run gets them.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use sha2::{Digest, Sha256};

use super::table::Table;
use super::{Square, Wanted, npy};

#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    File(PathBuf),
    /// An array that Python gave, as the bytes of a file that would hold it.
    Array(Arc<[u8]>),
}

impl Source {
    /// The square array that the source holds.
    pub fn square(&self, wanted: Wanted) -> Result<Square> {
        match self {
            Self::File(path) => super::read(path, wanted),
            Self::Array(bytes) => super::read_from(&mut std::io::Cursor::new(bytes), wanted),
        }
    }

    pub(super) fn table(&self, most_rows: usize) -> Result<Table> {
        match self {
            Self::File(path) => super::read_table(&mut super::open(path)?, most_rows),
            Self::Array(bytes) => super::read_table(&mut std::io::Cursor::new(bytes), most_rows),
        }
    }
}

/// A table of numbers, read and checked.
pub struct Input {
    pub shape: Vec<usize>,
    /// Row after row.
    pub values: Vec<f64>,
    /// What the user should know of how the table was read.
    pub warnings: Vec<String>,
    /// What was done to it that loses nothing.
    pub notes: Vec<String>,
}

impl Input {
    pub(super) fn of_pairs(pairs: Vec<[f64; 2]>, warnings: Vec<String>) -> Self {
        let shape = vec![pairs.len(), 2];
        Self { shape, values: pairs.into_flattened(), warnings, notes: Vec::new() }
    }

    /// Tells the user how the input was read.
    pub fn announce(&self) {
        self.notes.iter().for_each(|note| log::info!("{note}"));
        self.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    }

    /// The rows of an input that has two columns.
    pub fn pairs(&self) -> &[[f64; 2]] {
        self.values.as_chunks().0
    }

    /// The copy that a folder keeps: the source itself if that is a field in an npy file, or else
    /// the values as they were read.
    pub fn to_npy(&self, source: &Source) -> Result<Vec<u8>> {
        if let Source::File(path) = source
            && self.shape[1] != 2
            && let Some(bytes) = std::fs::read(path).ok().filter(|all| all.starts_with(npy::MAGIC))
        {
            return Ok(bytes);
        }
        let mut bytes = Vec::new();
        npy::write(&mut bytes, &self.shape, self.values.iter().copied())?;
        Ok(bytes)
    }
}

/// A file's identity, which depends on its numbers alone. Stored runs keep it, so the formula must
/// never change.
pub fn digest(values: &[f64]) -> String {
    let mut hash = Sha256::new();
    // Adding zero turns −0 into 0.
    values.iter().for_each(|value| hash.update((value + 0.0).to_le_bytes()));
    hash.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}
