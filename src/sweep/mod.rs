//! Many runs from one command. Each is a small config file, run by a process of its own, so that
//! one failure stops nothing else and the same task serves a laptop and Slurm.

pub mod local;
mod plan;
pub mod slurm;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::error::require;
use crate::settings::keys::{self, Kind};
use crate::store::{Folder, Record, outputs};
pub use plan::{Sweep, Task};

impl Task {
    pub fn file(&self, root: &Path) -> PathBuf {
        root.join("tasks").join(format!("{}.toml", self.name))
    }

    /// The steps that an earlier sweep did of this task. A different run in its folder is refused.
    pub fn steps_done(&self, root: &Path) -> Result<u64> {
        let path = root.join(&self.name);
        // An unreadable run is its own task's failure to report.
        let Some(record) = Record::exists(&path).then(|| Record::load(&path).ok()).flatten() else {
            return Ok(0);
        };
        let (stored, mut wanted) = (&record.settings.parameters, self.settings.parameters.clone());
        if self.request.get("seed").is_none() {
            wanted.seed = stored.seed;
        }
        // Another machine may round the last digits of a default differently.
        for (wanted, stored) in [(&mut wanted.kappa, stored.kappa), (&mut wanted.dt, stored.dt)] {
            if (*wanted - stored).abs() <= 1e-12 * stored {
                *wanted = stored;
            }
        }
        require!(
            wanted == *stored
                && self.settings.sample_every == record.settings.sample_every
                && self.settings.has_initial_field == record.settings.has_initial_field,
            "{} holds a run with other settings; see its config.toml. Choose another --out, or start afresh with --overwrite",
            path.display()
        );
        Ok(record.step)
    }

    pub fn is_finished(&self, root: &Path) -> bool {
        let path = root.join(&self.name);
        outputs::is_finished(&path, self.settings.steps) && path.join("report.html").exists()
    }

    /// Writes the config file that `kraichnan-gpu task` runs.
    pub fn write(&self, root: &Folder) -> Result<()> {
        let mut table = toml::Table::new();
        for (&key, value) in &self.request.0 {
            let is_path = keys::find(key).is_some_and(|key| key.kind == Kind::Path);
            let text = if is_path { absolute(value.text.as_ref())? } else { value.text.clone() };
            table.insert(key.to_owned(), text.into());
        }
        table.insert("out".to_owned(), format!("../{}", self.name).into());
        root.write(&format!("tasks/{}.toml", self.name), table.to_string())
    }
}

fn absolute(path: &Path) -> Result<String> {
    let absolute =
        std::path::absolute(path).with_context(|| format!("cannot locate {}", path.display()))?;
    Ok(absolute.to_string_lossy().into_owned())
}
