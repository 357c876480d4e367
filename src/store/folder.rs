//! A folder of results: its lock, and writes that are whole or absent.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};

use super::held::{is_held, retry_while_held};
use super::layout::{self, LOCK, PARTIAL, PROBE, REPORT, SUBFOLDERS, WRITTEN};
use super::{Files, live_page};
use crate::error::bad_input;

/// Holds the folders of commands that have no `--out`.
pub const RUNS: &str = "runs";

pub struct Folder {
    pub path: PathBuf,
    /// The system releases the lock when the process ends, however it ends.
    _lock: Option<File>,
    skips_held_files: bool,
    /// Whether a write waits until the file is on the disk.
    syncs: bool,
}

/// The paths that a command with no `--out` tries in turn: runs/NAME, runs/NAME-2, and so on.
pub fn default_paths(name: &str) -> impl Iterator<Item = PathBuf> {
    let later = (2..).map(move |attempt| format!("{name}-{attempt}"));
    [name.to_owned()].into_iter().chain(later).map(|name| Path::new(RUNS).join(name))
}

fn unwritable(verb: &str, path: &Path, error: io::Error) -> anyhow::Error {
    bad_input!("cannot {verb} {}: {error}. Choose a folder that you can write", path.display())
}

/// A network file system may report a full disk only when a file is closed, which `drop` ignores.
fn close(file: File) -> io::Result<()> {
    #[cfg(unix)]
    // SAFETY: `file` gives up its descriptor, so nothing else closes it.
    if unsafe { libc::close(std::os::fd::IntoRawFd::into_raw_fd(file)) } != 0 {
        return Err(io::Error::last_os_error());
    }
    #[cfg(not(unix))]
    drop(file);
    Ok(())
}

/// Whether a file is as a power cut leaves one that was not synced: empty, or all zeros.
pub(super) fn is_wiped(path: &Path) -> bool {
    let is_zero = |byte: io::Result<u8>| byte.is_ok_and(|byte| byte == 0);
    File::open(path).is_ok_and(|file| BufReader::new(file).bytes().all(is_zero))
}

impl Folder {
    pub(super) fn unclaimed(path: &Path) -> Self {
        Self { path: path.to_owned(), _lock: None, skips_held_files: false, syncs: true }
    }

    /// Makes the folder if need be, and shows that it can be written.
    pub fn writable(path: &Path) -> Result<Self> {
        let folder = Self::unclaimed(path);
        let existing = SUBFOLDERS.iter().map(|name| path.join(name)).filter(|path| path.exists());
        for place in [path.to_owned()].into_iter().chain(existing) {
            let probe = place.join(format!("{PROBE}.{}{PARTIAL}", std::process::id()));
            let tried = fs::create_dir_all(&place).and_then(|()| File::create(&probe)).map(drop);
            drop(fs::remove_file(&probe));
            tried.map_err(|error| unwritable("write in", &place, error))?;
        }
        Ok(folder)
    }

    /// Like `writable`, but other processes are kept out until the folder is dropped.
    pub fn claim(path: &Path) -> Result<Self> {
        let folder = Self::writable(path)?;
        let lock = File::options().create(true).write(true).truncate(false).open(path.join(LOCK));
        let lock = lock.map_err(|error| unwritable("lock", path, error))?;
        // `list` may hold the lock for a moment, and so may a process that was just killed.
        let locked = retry_while_held(|| match lock.try_lock() {
            Err(TryLockError::WouldBlock) => Err(io::ErrorKind::ResourceBusy.into()),
            other => Ok(other),
        });
        let locked = locked.map_err(|_| {
            bad_input!(
                "another kraichnan-gpu is running in {}. Wait for it, stop it, or use another \
                 folder",
                path.display()
            )
        })?;
        if let Err(error) = locked {
            log::warn!(
                "this file system has no locks ({error}): keep other runs out of the folder \
                 yourself"
            );
        }
        folder.remove(layout::is_partial)?;
        Ok(Self { _lock: Some(lock), ..folder })
    }

    /// Whether some process has claimed the folder.
    pub fn is_in_use(path: &Path) -> bool {
        let lock = File::open(path.join(LOCK));
        lock.is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    /// Makes a folder under runs/ that did not exist: `name`, `name-2`, …
    pub fn new_path(name: &str) -> Result<PathBuf> {
        Self::writable(Path::new(RUNS))?;
        let is_taken = |path: &PathBuf| {
            fs::create_dir(path).is_err_and(|error| error.kind() == io::ErrorKind::AlreadyExists)
        };
        Ok(default_paths(name).find(|path| !is_taken(path)).expect("the names do not end"))
    }

    /// This folder, for files that can be made again from the checkpoints. A kill leaves each
    /// whole, but a power cut may wipe it. A sync takes tens of milliseconds on a Mac.
    pub fn for_derived_files(&self) -> Self {
        Self { syncs: false, ..Self::unclaimed(&self.path) }
    }

    /// The folder for derived files that the next save writes again. A write skips a file
    /// that another program has open, instead of failing.
    pub fn skipping_held_files(&self) -> Self {
        Self { skips_held_files: true, ..self.for_derived_files() }
    }

    /// Whether a power cut has wiped any result of the run at `path`.
    pub fn has_wiped_results(path: &Path) -> bool {
        let is_result = |name: &str| !name.contains('/') || name.starts_with("stats/");
        let files = Self::unclaimed(path).files();
        let mut results = files.iter().filter(|name| layout::is_ours(name) && is_result(name));
        results.any(|name| is_wiped(&path.join(name)))
    }

    /// The files in the folder and in our subfolders, relative to it.
    pub fn files(&self) -> Vec<String> {
        let within = |prefix: String| {
            let entries = fs::read_dir(self.path.join(&prefix)).into_iter().flatten().flatten();
            let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| !kind.is_dir()));
            files.map(move |entry| format!("{prefix}{}", entry.file_name().to_string_lossy()))
        };
        let prefixes = SUBFOLDERS.map(|name| format!("{name}/"));
        [String::new()].into_iter().chain(prefixes).flat_map(within).collect()
    }

    pub(super) fn remove(&self, is_unwanted: impl Fn(&str) -> bool) -> Result<()> {
        for name in self.files().into_iter().filter(|name| is_unwanted(name)) {
            let path = self.path.join(name);
            retry_while_held(|| fs::remove_file(&path))
                .with_context(|| format!("cannot remove {}", path.display()))?;
        }
        Ok(())
    }

    /// What `--overwrite` does: removes every file with a name of ours.
    pub fn clear(&self) -> Result<()> {
        self.clear_but_for_live_page()?;
        self.remove(|name| name == REPORT)
    }

    /// `clear` for a run that is about to start, and whose live page may already be open.
    pub fn clear_but_for_live_page(&self) -> Result<()> {
        let is_live = live_page::exists(&self.path);
        self.clear_analysis()?;
        self.remove(|name| {
            (layout::is_ours(name) || name == WRITTEN) && !(is_live && name == REPORT)
        })
    }

    /// Removes every file with the name of a report, figure or table of ours, whoever wrote it.
    pub fn clear_analysis_by_name(&self) -> Result<()> {
        self.clear_analysis()?;
        self.remove(layout::is_analysis)
    }

    /// Writes under another name and renames when the data is written. If `keep_as` is given, the
    /// file that was there takes that name.
    pub fn replace(
        &self,
        name: &str,
        keep_as: Option<&str>,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let path = self.path.join(name);
        // Processes on different nodes may write one file, and may have the same process id.
        let partial = self.path.join(format!("{name}.{}{PARTIAL}", rand::random::<u32>()));
        let attempt = || {
            fs::create_dir_all(path.parent().unwrap_or(&self.path))?;
            let mut writer = BufWriter::new(File::create(&partial)?);
            fill(&mut writer)?;
            let file = writer.into_inner()?;
            if self.syncs {
                log::debug!("Syncing {}.", path.display());
                file.sync_all()?;
            }
            close(file)?;
            if let Some(older) = keep_as.filter(|_| path.exists()) {
                retry_while_held(|| fs::rename(&path, self.path.join(older)))?;
            }
            retry_while_held(|| fs::rename(&partial, &path))
        };
        attempt().or_else(|error: io::Error| {
            drop(fs::remove_file(&partial));
            if self.skips_held_files && is_held(&error) {
                log::warn!(
                    "{} is held by another program, so it stays as it was until the next save",
                    path.display()
                );
                return Ok(());
            }
            let cure = match error.kind() {
                io::ErrorKind::StorageFull
                | io::ErrorKind::QuotaExceeded
                | io::ErrorKind::FileTooLarge => "Free some space",
                _ if is_held(&error) => {
                    "Close the program that has it open, such as a Python session, or check its \
                     permissions"
                }
                _ => "Check the disk and the folder's permissions",
            };
            Err(anyhow!("cannot write {}: {error}. {cure}", path.display()))
        })
    }
}

impl Files for Folder {
    fn fill(&self, name: &str, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.replace(name, None, fill)
    }
}
