//! The whole state of a run, with the checkpoint before it kept as a fallback.

use std::path::Path;

use anyhow::{Context, Result};

use super::container::{self, Unreadable};
use super::held::retry_while_held;
use super::{Folder, Record, codec, format1};
use crate::error::bad_input;
use crate::model::State;
use crate::settings::Settings;

const LATEST: &str = "checkpoint.bin";
const PREVIOUS: &str = "checkpoint.previous.bin";
const DAMAGED: &str = "checkpoint.damaged.bin";
#[cfg(feature = "python")]
const SIMULATION_STEP: &str = "simulation_step";

pub struct Checkpoint {
    pub record: Record,
    pub state: State,
    /// Whether this is the one before the latest.
    pub is_fallback: bool,
}

impl Checkpoint {
    /// Keeps a damaged checkpoint from displacing the good one at the next save.
    pub fn set_damaged_aside(&self, folder: &Folder) -> Result<()> {
        let latest = folder.path.join(LATEST);
        if self.is_fallback && latest.exists() {
            retry_while_held(|| std::fs::rename(&latest, folder.path.join(DAMAGED)))
                .context("cannot set the damaged checkpoint aside")?;
        }
        Ok(())
    }
}

pub fn exists(folder: &Path) -> bool {
    [LATEST, PREVIOUS].iter().any(|name| folder.join(name).is_file())
}

pub fn save(folder: &Folder, record: &Record, state: &State) -> Result<()> {
    let bytes = container::pack(&codec::encode(record, state))?;
    folder.replace(LATEST, Some(PREVIOUS), |writer| writer.write_all(&bytes))
}

fn read(path: &Path) -> Result<Checkpoint, Unreadable> {
    let stored = container::read(path, format1::Checkpoint::migrated)?;
    let record = codec::decode_record(&stored)?;
    let state = codec::decode_state(&stored, &record.settings.parameters)?;
    Ok(Checkpoint { record, state, is_fallback: false })
}

/// The latest checkpoint that is whole.
pub fn load(folder: &Path) -> Result<Checkpoint> {
    let latest = folder.join(LATEST);
    let problem = match read(&latest) {
        Ok(checkpoint) => return Ok(checkpoint),
        Err(problem @ Unreadable::Newer(_)) => {
            return Err(bad_input!("{} {problem}", latest.display()));
        }
        Err(problem) => problem,
    };
    match read(&folder.join(PREVIOUS)) {
        Ok(checkpoint) => {
            log::warn!(
                "{} {problem}; using the checkpoint before it, at step {}",
                latest.display(),
                checkpoint.record.step
            );
            Ok(Checkpoint { is_fallback: true, ..checkpoint })
        }
        Err(second) => Err(bad_input!(
            "{} {problem}, and {PREVIOUS} {second}. Restore one from a backup, or start a new run \
             from the last saved field:{}",
            latest.display(),
            crate::advice::new_run_from_field(folder, &[]),
        )),
    }
}

/// A simulation that has no folder and no statistics, in a checkpoint's format.
#[cfg(feature = "python")]
pub fn to_bytes(settings: &Settings, state: &State) -> Result<Vec<u8>> {
    let mut stored = codec::encode(&Record::new(settings.clone()), state);
    // A record's step may not pass its settings' end, which a simulation does not heed.
    stored.notes.insert(SIMULATION_STEP.to_owned(), state.step.to_string());
    container::pack(&stored)
}

#[cfg(feature = "python")]
pub fn from_bytes(bytes: &[u8]) -> Result<(Settings, State)> {
    let read = || {
        let stored = container::unpack(bytes, |stored| stored)?;
        let settings = codec::decode_settings(&stored)?;
        let step = stored.notes.get(SIMULATION_STEP).and_then(|step| step.parse().ok());
        let step = step.ok_or_else(|| Unreadable::Damaged("it has no step".to_owned()))?;
        let state = State { step, ..codec::decode_state(&stored, &settings.parameters)? };
        Ok((settings, state))
    };
    read().map_err(|problem: Unreadable| bad_input!("the saved simulation {problem}"))
}

/// The settings of the checkpoint before the latest.
pub fn previous_settings(folder: &Path) -> Option<Settings> {
    read(&folder.join(PREVIOUS)).ok().map(|checkpoint| checkpoint.record.settings)
}
