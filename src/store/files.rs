//! Writing results, to a folder or to memory.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, Write};

use anyhow::Result;

pub trait Files {
    /// `name` is relative, with forward slashes.
    fn fill(&self, name: &str, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()>;

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.fill(name, |writer| writer.write_all(bytes.as_ref()))
    }

    fn write_json(&self, name: &str, value: &impl serde::Serialize) -> Result<()> {
        self.write(name, serde_json::to_string_pretty(value)? + "\n")
    }

    fn write_npy<T: npyz::AutoSerialize>(
        &self,
        name: &str,
        shape: &[usize],
        values: impl IntoIterator<Item = T>,
    ) -> Result<()> {
        self.fill(name, |writer| crate::input::write_npy(writer, shape, values))
    }

    fn write_vector(&self, name: &str, values: &[f64]) -> Result<()> {
        self.write_npy(name, &[values.len()], values.iter().copied())
    }

    fn write_matrix(&self, name: &str, rows: &[Vec<f64>]) -> Result<()> {
        let shape = [rows.len(), rows.first().map_or(0, Vec::len)];
        self.write_npy(name, &shape, rows.iter().flatten().copied())
    }
}

/// An analysis's files, held back until it is known what they would replace.
#[derive(Default)]
pub struct Bundle(pub RefCell<BTreeMap<String, Vec<u8>>>);

impl Files for Bundle {
    fn fill(&self, name: &str, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let mut bytes = Vec::new();
        fill(&mut bytes)?;
        self.0.borrow_mut().insert(name.to_owned(), bytes);
        Ok(())
    }
}
