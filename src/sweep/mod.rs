//! Many runs from one command. Each is a small config file, run by a process of its own, so that
//! one failure stops nothing else and the same task serves a laptop and Slurm.

mod earlier;
mod folder;
pub mod local;
mod location;
mod overview;
mod plan;
mod repeat;
mod slurm;
mod states;
mod task;

use std::path::Path;

use anyhow::{Context, Result};

pub use earlier::Earlier;
pub use folder::{Prepared, prepare};
pub use location::{HasTasks, Place, locate};
pub use overview::Overview;
pub use plan::Sweep;
pub use repeat::Repeat;
pub use slurm::Slurm;
pub use task::{Completion, Task, asked, ensure_can_go_on, open_task, root_of, task_file};

pub fn absolute(path: &Path) -> Result<String> {
    let absolute =
        std::path::absolute(path).with_context(|| format!("cannot locate {}", path.display()))?;
    Ok(absolute.to_string_lossy().into_owned())
}
