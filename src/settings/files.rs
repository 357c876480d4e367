//! Settings whose value is a file, such as `--init`. Such a file is read once, is known by its
//! content and not by its name, and is copied into the run's folder. Identity, checkpoints, sweeps
//! and Python treat every such setting alike.

use std::collections::BTreeMap;

use anyhow::Result;

use super::keys::{self, KEYS};
use super::{Request, Settings};
use crate::error::bad_input;
use crate::input::{Input, Source, digest};

/// The contents of a run's files, by their keys.
pub type Inputs = BTreeMap<&'static str, Input>;

#[derive(Clone, Copy, Debug)]
pub struct FileSetting {
    /// Names the run's copy, and the file's digest in a checkpoint, so it never changes.
    pub stem: &'static str,
    /// The keys that only say how to read the file. The run's copy needs none of them.
    pub options: &'static [&'static str],
    pub read: fn(&Source, &Settings) -> Result<Input>,
}

impl FileSetting {
    /// Each such setting, with its key.
    pub fn all() -> impl Iterator<Item = (&'static str, Self)> {
        KEYS.iter().filter_map(|key| Some((key.name, key.file?)))
    }

    pub fn for_key(key: &str) -> Option<Self> {
        keys::find(key)?.file
    }

    /// Whether a key names a file or says how to read one.
    pub fn uses(key: &str) -> bool {
        Self::all().any(|(name, file)| name == key || file.options.contains(&key))
    }

    /// Refuses an option of a file that is not given.
    pub(super) fn check_options(request: &Request) -> Result<()> {
        for (key, file) in Self::all().filter(|(key, _)| request.get(key).is_none()) {
            if let Some(option) = file.options.iter().find(|name| request.get(name).is_some()) {
                return Err(bad_input!(
                    "{} says how to read {}. Give that too",
                    keys::flag(option),
                    keys::flag(key)
                ));
            }
        }
        Ok(())
    }

    pub fn copy_name(self) -> String {
        format!("{}.npy", self.stem)
    }

    /// The name of a sweep's copy, in its tasks/.
    pub fn shared_copy_name(key: &str, digest: &str) -> String {
        format!("{key}-{digest}.npy")
    }

    /// Whether a source is the copy that a run or a sweep keeps of this key's file.
    pub(super) fn is_copy(key: &str, source: &Source) -> bool {
        let Source::File(path) = source else { return false };
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let digest = name.trim_end_matches(".npy").rsplit('-').next().filter(|it| it.len() == 32);
        Self::for_key(key).is_some_and(|file| name == file.copy_name())
            || digest.is_some_and(|digest| name == Self::shared_copy_name(key, digest))
    }

    /// What messages and legends call it, such as "initial field".
    pub fn noun(self) -> String {
        self.stem.replace('_', " ")
    }
}

impl Settings {
    /// Reads the file of this key, if one was given, and records its digest.
    pub(super) fn read_file(&mut self, key: &'static str) -> Result<Option<Input>> {
        let Some((file, source)) = FileSetting::for_key(key).zip(self.session.files.get(key))
        else {
            return Ok(None);
        };
        let input = (file.read)(source, self).map_err(|error| match source {
            Source::File(path) => bad_input!("{} {}: {error}", keys::flag(key), path.display()),
            Source::Array(_) => bad_input!("{key}: {error}"),
        })?;
        self.digests.insert(key, digest(&input.values));
        Ok(Some(input))
    }

    /// Reads each file that was given.
    pub fn read_files(&mut self) -> Result<Inputs> {
        let mut inputs = Inputs::new();
        for (key, _) in FileSetting::all() {
            inputs.extend(self.read_file(key)?.map(|input| (key, input)));
        }
        Ok(inputs)
    }

    pub fn has_initial_field(&self) -> bool {
        self.digests.contains_key("init")
    }

    pub fn has_placed_tracers(&self) -> bool {
        self.digests.contains_key("tracers_from")
    }
}
