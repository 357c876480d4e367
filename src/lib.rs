//! Passive-scalar turbulence in the two-dimensional Kraichnan model.
//!
//! Most users want the `kraichnan-gpu` command. The library is kept small on purpose, because all
//! of it is promised to keep working: [`Simulation`] steps a field in memory.
//!
//! ```
//! let mut simulation = kraichnan_gpu::Simulation::from_toml("n = 32\nseed = 1\ndevice = 'cpu'")?;
//! simulation.advance(10)?;
//! assert_eq!(simulation.field()?.len(), 32 * 32);
//! # Ok::<(), kraichnan_gpu::Error>(())
//! ```

mod advice;
mod analysis;
mod bench;
mod cli;
mod commands;
mod contain;
mod engine;
mod error;
mod figure;
mod input;
mod ladder;
mod model;
#[cfg(feature = "python")]
mod python;
mod report;
mod run;
mod settings;
mod simulation;
mod stats;
mod stop;
mod store;
mod sweep;
#[cfg(test)]
mod testing;
mod text;
mod theory;
mod tuning;

pub use cli::run_command_line;
pub use simulation::{Error, Simulation};
