//! Where `exponents` keeps the runs that serve only to be compared with another. They stand apart,
//! in partners/, so that its folder has one run for each setting, as a sweep's does.

use std::path::{Path, PathBuf};

use crate::settings::parse::grid_sizes;

const FOLDER: &str = "partners";

/// What `exponents` adds to `--seed` for the pair whose rung has this N, so that the pairs are
/// independent. A drawn seed is below 2³², and so can still be read from the sum.
pub fn pair_seed_offset(n: usize) -> u64 {
    (n as u64) << 32
}

#[derive(Clone, Copy, Debug)]
pub enum Partner {
    /// A smaller grid, of this size, on the run's own Brownian path.
    Coarse(usize),
    /// The Gaussian flow on the grid of a run that has a medium.
    Gaussian,
}

impl Partner {
    fn all() -> impl Iterator<Item = Self> {
        grid_sizes().map(Self::Coarse).chain([Self::Gaussian])
    }

    fn ending(self) -> String {
        match self {
            Self::Coarse(n) => format!("-coarse{n}"),
            Self::Gaussian => "-gaussian".to_owned(),
        }
    }

    /// The partner's folder, relative to the one that holds the run of this name.
    pub fn folder_for(self, run: &str) -> String {
        format!("{FOLDER}/{run}{}", self.ending())
    }

    /// The folder of the task of this name, which is a partner or an ordinary run.
    pub fn folder_of(task: &str) -> String {
        if Self::is_name(task) { format!("{FOLDER}/{task}") } else { task.to_owned() }
    }

    pub fn is_name(name: &str) -> bool {
        Self::all().any(|partner| name.ends_with(&partner.ending()))
    }

    pub fn is_folder(path: &Path) -> bool {
        path.parent().is_some_and(|parent| parent.ends_with(FOLDER))
            && Self::is_name(&path.to_string_lossy())
    }

    /// The folders in which a run could have partners.
    pub fn paths(run: &Path) -> Vec<PathBuf> {
        // A path such as `.` has no name of its own.
        let named = run.file_name().map(|_| run.to_owned()).or(run.canonicalize().ok());
        let named = named.unwrap_or_default();
        let name = named.file_name().unwrap_or_default().to_string_lossy();
        Self::all().map(|partner| named.with_file_name(partner.folder_for(&name))).collect()
    }
}
