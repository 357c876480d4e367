//! The folder of results: its manifest, who may write in it, its checkpoints and their formats, and
//! the npy files. `run` writes it, and `analysis` reads it. docs/outputs.md describes every file.

pub mod arrays;
mod authorship;
pub mod averages;
pub mod checkpoint;
mod codec;
mod container;
mod files;
mod folder;
mod format1;
mod format2;
mod held;
mod layout;
pub mod live_page;
mod manifest;
mod members;
pub mod migrate;
pub mod movie;
pub mod outputs;
mod ownership;
mod partners;
mod record;
mod survey;
#[cfg(test)]
mod tests;
pub mod tracks;

pub use authorship::Clash;
pub use files::{Bundle, Files};
pub use folder::{Folder, RUNS, default_paths};
pub use layout::{ANALYSIS_RESULTS, ASKED, EXPONENTS, REPORT, TASKS, ZERO_MODES};
pub use manifest::{Kind, Manifest};
pub use members::Member;
pub use partners::{Partner, pair_seed_offset};
pub use record::Record;
pub use survey::{folders_below, relative_path};

/// The format of the run folder. Every later program must read every earlier version.
pub const FORMAT_VERSION: u32 = 2;
