//! The run folder. docs/outputs.md describes every file.

pub mod checkpoint;
mod container;
mod folder;
pub mod initial_field;
mod layout;
pub mod outputs;
mod record;
#[cfg(test)]
mod tests;

pub use folder::Folder;
pub use record::Record;

/// Of the run folder as a whole. Every later program must read every earlier version.
pub const FORMAT_VERSION: u32 = 1;
