//! Many runs from one command. Each is a small config file, run by a process of its own, so that
//! one failure stops nothing else and the same task serves a laptop and Slurm.

mod climb;
mod defaults;
mod exponents;
mod folder;
pub mod local;
mod plan;
mod repeat;
mod slurm;
mod task;

use std::path::Path;

use anyhow::{Context, Result};

pub use climb::{Climb, climb};
pub use exponents::Experiment;
pub use folder::prepare;
pub use plan::{Sweep, Task};
pub use repeat::Repeat;
pub use slurm::Slurm;
pub use task::open_task;

/// The words that start the command, where this process is only its host, as Python is.
pub static HOSTED_AS: std::sync::OnceLock<Vec<String>> = std::sync::OnceLock::new();

/// The words that start this program again.
fn program() -> Result<Vec<String>> {
    HOSTED_AS.get().cloned().map_or_else(|| Ok(vec![absolute(&std::env::current_exe()?)?]), Ok)
}

fn absolute(path: &Path) -> Result<String> {
    let absolute =
        std::path::absolute(path).with_context(|| format!("cannot locate {}", path.display()))?;
    Ok(absolute.to_string_lossy().into_owned())
}
