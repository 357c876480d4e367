//! The run folder. docs/outputs.md describes every file.

pub mod arrays;
mod authorship;
pub mod checkpoint;
mod codec;
mod container;
mod files;
mod folder;
mod format1;
mod format2;
mod held;
mod layout;
pub mod movie;
pub mod outputs;
mod ownership;
mod record;
#[cfg(test)]
mod tests;
pub mod tracks;

pub use authorship::Clash;
pub use files::{Bundle, Files};
pub use folder::{Folder, default_paths};
pub use ownership::Author;
pub use record::Record;

/// Of the run folder as a whole. Every later program must read every earlier version.
pub const FORMAT_VERSION: u32 = 2;
