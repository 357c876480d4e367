//! The command that goes on with a sweep. It is kept in the sweep's folder, for `resume` to name.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::advice;
use crate::store::{Files, Folder};

const FILE: &str = "tasks/command.json";

#[derive(Serialize, Deserialize)]
pub struct Repeat {
    /// Where it was typed, which its relative paths depend on.
    directory: PathBuf,
    /// The command's words, without `--out` and without any flag that erases.
    words: Vec<String>,
    /// The words from `--` on, which are for sbatch.
    trailing: Vec<String>,
}

impl Repeat {
    pub fn new([words, trailing]: [Vec<String>; 2]) -> Self {
        Self { directory: std::env::current_dir().unwrap_or_default(), words, trailing }
    }

    /// Keeps the command in the sweep's folder, and returns it as a line of advice.
    pub fn save(&self, folder: &Folder) -> Result<String> {
        folder.write_json(FILE, self).map(|()| self.command(&folder.path))
    }

    /// The same command for the folder `root`, but with no seed, even if its file has one.
    pub fn with_stored_seeds(&self, root: &Path) -> String {
        let mut words = self.words.clone();
        while let Some(at) = words.iter().position(|word| word == "--seed") {
            words.drain(at..at + 2);
        }
        words.extend(["--seed", "default"].map(str::to_owned));
        Self::new([words, self.trailing.clone()]).command(root)
    }

    fn command(&self, root: &Path) -> String {
        let out = ["--out".to_owned(), advice::word(root)];
        advice::command(&[&self.words[..], &out, &self.trailing].concat())
    }

    pub fn advice_for(root: &Path) -> String {
        let bytes = std::fs::read(root.join(FILE)).unwrap_or_default();
        let stored = serde_json::from_slice::<Self>(&bytes).ok();
        match stored {
            None => "To go on with it, repeat what made it, without --overwrite".to_owned(),
            Some(repeat) if std::env::current_dir().is_ok_and(|here| here == repeat.directory) => {
                format!("To go on with it:{}", repeat.command(root))
            }
            Some(repeat) => format!(
                "To go on with it, run this in {}:{}",
                repeat.directory.display(),
                repeat.command(&std::path::absolute(root).unwrap_or(root.to_owned()))
            ),
        }
    }
}
