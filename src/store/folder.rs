//! A folder of results: its lock, and writes that are whole or absent.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use npyz::WriterBuilder;

use super::layout::{self, LOCK, PARTIAL, PROBE, SUBFOLDERS};
use crate::error::{bad_input, require};

pub struct Folder {
    pub path: PathBuf,
    /// The system releases it when the process ends, however it ends.
    _lock: Option<File>,
}

impl Folder {
    /// Makes the folder if need be, and shows that it can be written.
    pub fn writable(path: &Path) -> Result<Self> {
        let folder = Self { path: path.to_owned(), _lock: None };
        let existing = SUBFOLDERS.iter().map(|name| path.join(name)).filter(|path| path.exists());
        for place in [path.to_owned()].into_iter().chain(existing) {
            let probe = place.join(format!("{PROBE}.{}{PARTIAL}", std::process::id()));
            let tried = fs::create_dir_all(&place).and_then(|()| File::create(&probe)).map(drop);
            drop(fs::remove_file(&probe));
            tried.map_err(|error| {
                bad_input!(
                    "cannot write in {}: {error}. Choose a folder that you can write",
                    place.display()
                )
            })?;
        }
        Ok(folder)
    }

    /// As `writable`, and keeps other processes out until dropped.
    pub fn claim(path: &Path) -> Result<Self> {
        let folder = Self::writable(path)?;
        let lock = File::options().create(true).write(true).truncate(false).open(path.join(LOCK));
        let lock = lock.map_err(|error| {
            bad_input!(
                "cannot lock {}: {error}. Choose a folder that you can write",
                path.display()
            )
        })?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(bad_input!(
                    "another kraichnan-gpu is running in {}. Wait for it, stop it, or use another folder",
                    path.display()
                ));
            }
            Err(TryLockError::Error(error)) => log::warn!(
                "this file system has no locks ({error}): keep other runs out of the folder yourself"
            ),
        }
        folder.remove(layout::is_partial)?;
        Ok(Self { _lock: Some(lock), ..folder })
    }

    /// A folder under `parent` that did not exist: `name`, `name-2`, …
    pub fn claim_new(parent: &Path, name: &str) -> Result<Self> {
        Self::writable(parent)?;
        for attempt in 1.. {
            let path = parent.join(if attempt == 1 {
                name.to_owned()
            } else {
                format!("{name}-{attempt}")
            });
            match fs::create_dir(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                _ => return Self::claim(&path),
            }
        }
        unreachable!("the attempts do not end")
    }

    /// The files in the folder and in our subfolders, relative to it.
    pub fn files(&self) -> Vec<String> {
        let within = |prefix: String| {
            let entries = fs::read_dir(self.path.join(&prefix)).into_iter().flatten().flatten();
            let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| !kind.is_dir()));
            files.map(move |entry| format!("{prefix}{}", entry.file_name().to_string_lossy()))
        };
        [String::new()]
            .into_iter()
            .chain(SUBFOLDERS.map(|name| format!("{name}/")))
            .flat_map(within)
            .collect()
    }

    /// Refuses a folder that holds results, unless they may be overwritten.
    pub fn ensure_free(&self, overwrite: bool) -> Result<()> {
        let ours = self.files().into_iter().filter(|name| layout::is_ours(name)).min();
        require!(
            overwrite || ours.is_none(),
            "{} already holds results ({}). Go on with `kraichnan-gpu resume {}`, choose another --out, or replace them with --overwrite",
            self.path.display(),
            ours.unwrap_or_default(),
            crate::text::quoted_path(&self.path),
        );
        Ok(())
    }

    fn remove(&self, doomed: impl Fn(&str) -> bool) -> Result<()> {
        for name in self.files().into_iter().filter(|name| doomed(name)) {
            let path = self.path.join(name);
            fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))?;
        }
        Ok(())
    }

    /// Removes those files of ours whose names start with `prefix`.
    pub fn clear(&self, prefix: &str) -> Result<()> {
        self.remove(|name| name.starts_with(prefix) && layout::is_ours(name))
    }

    /// Removes an analysis that no longer describes the statistics.
    pub fn clear_analysis(&self) -> Result<()> {
        ["report.html", "analysis/", "figures/"].iter().try_for_each(|prefix| self.clear(prefix))
    }

    /// Writes under another name and renames when the data is on disk. If `keep_as` is given, the
    /// file that was there takes that name.
    pub fn replace(
        &self,
        name: &str,
        keep_as: Option<&str>,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        debug_assert!(
            layout::is_ours(name) || name.starts_with("tasks/"),
            "{name} is missing from the layout"
        );
        let path = self.path.join(name);
        let partial = self.path.join(format!("{name}.{}{PARTIAL}", std::process::id()));
        let attempt = || {
            fs::create_dir_all(path.parent().unwrap_or(&self.path))?;
            let mut writer = BufWriter::new(File::create(&partial)?);
            fill(&mut writer)?;
            writer.into_inner()?.sync_all()?;
            if let Some(older) = keep_as.filter(|_| path.exists()) {
                fs::rename(&path, self.path.join(older))?;
            }
            fs::rename(&partial, &path)
        };
        attempt().map_err(|error: io::Error| {
            drop(fs::remove_file(&partial));
            let cure = match error.kind() {
                io::ErrorKind::StorageFull
                | io::ErrorKind::QuotaExceeded
                | io::ErrorKind::FileTooLarge => "Free some space",
                _ => "Check the disk and the folder's permissions",
            };
            anyhow!("cannot write {}: {error}. {cure}", path.display())
        })
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.replace(name, None, |writer| writer.write_all(bytes.as_ref()))
    }

    pub fn write_json(&self, name: &str, value: &impl serde::Serialize) -> Result<()> {
        self.write(name, serde_json::to_string_pretty(value)? + "\n")
    }

    pub fn write_npy<T: npyz::AutoSerialize>(
        &self,
        name: &str,
        shape: &[usize],
        values: impl IntoIterator<Item = T>,
    ) -> Result<()> {
        let shape: Vec<u64> = shape.iter().map(|&length| length as u64).collect();
        self.replace(name, None, |writer| {
            let mut npy = npyz::WriteOptions::new()
                .default_dtype()
                .shape(&shape)
                .writer(writer)
                .begin_nd()?;
            npy.extend(values)?;
            npy.finish()
        })
    }

    pub fn write_vector(&self, name: &str, values: &[f64]) -> Result<()> {
        self.write_npy(name, &[values.len()], values.iter().copied())
    }

    pub fn write_matrix(&self, name: &str, rows: &[Vec<f64>]) -> Result<()> {
        self.write_npy(
            name,
            &[rows.len(), rows.first().map_or(0, Vec::len)],
            rows.iter().flatten().copied(),
        )
    }
}
