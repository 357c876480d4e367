//! The whole state of a run, with the checkpoint before it kept as a fallback.

use std::borrow::Cow;
use std::path::Path;

use anyhow::{Context, Result};
use num_complex::Complex64;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::container::{self, Unreadable};
use super::{Folder, Record};
use crate::error::bad_input;
use crate::model::{Array, Precision, State};

const LATEST: &str = "checkpoint.bin";
const PREVIOUS: &str = "checkpoint.previous.bin";
const DAMAGED: &str = "checkpoint.damaged.bin";

/// Modes are little-endian (re, im) pairs in the run's precision.
#[derive(Serialize, Deserialize)]
struct Stored<'a> {
    record: Cow<'a, Record>,
    theta: ByteBuf,
    carry: ByteBuf,
    medium: ByteBuf,
}

pub struct Checkpoint {
    pub record: Record,
    pub state: State,
    latest_is_damaged: bool,
}

impl Checkpoint {
    /// Keeps a damaged checkpoint from displacing the good one at the next save.
    pub fn set_damaged_aside(&self, folder: &Folder) -> Result<()> {
        if self.latest_is_damaged {
            std::fs::rename(folder.path.join(LATEST), folder.path.join(DAMAGED))
                .context("cannot set the damaged checkpoint aside")?;
        }
        Ok(())
    }
}

pub fn exists(folder: &Path) -> bool {
    [LATEST, PREVIOUS].iter().any(|name| folder.join(name).is_file())
}

pub fn save(folder: &Folder, record: &Record, state: &State) -> Result<()> {
    let encode = |modes: &[Complex64]| {
        let parts = bytemuck::cast_slice::<_, f64>(modes).iter();
        ByteBuf::from(match record.settings.precision {
            Precision::Single => {
                parts.flat_map(|&part| (part as f32).to_le_bytes()).collect::<Vec<_>>()
            }
            Precision::Double => parts.flat_map(|part| part.to_le_bytes()).collect(),
        })
    };
    let (theta, carry, medium) =
        [Array::Theta, Array::Carry, Array::Medium].map(|array| encode(state.get(array))).into();
    let bytes = container::pack(&Stored { record: Cow::Borrowed(record), theta, carry, medium })?;
    folder.replace(LATEST, Some(PREVIOUS), |writer| writer.write_all(&bytes))
}

fn read(path: &Path) -> Result<Checkpoint, Unreadable> {
    let stored: Stored = container::read(path)?;
    let record = stored.record.into_owned().validated()?;
    let (parameters, precision) = (&record.settings.parameters, record.settings.precision);
    let decode = |bytes: &[u8], count: usize| {
        let parts: Vec<f64> = match precision {
            Precision::Single => {
                bytes.as_chunks().0.iter().map(|&part| f32::from_le_bytes(part).into()).collect()
            }
            Precision::Double => {
                bytes.as_chunks().0.iter().map(|&part| f64::from_le_bytes(part)).collect()
            }
        };
        if parts.len() != 2 * count || !parts.iter().all(|part| part.is_finite()) {
            return Err(Unreadable::Damaged("its field does not match its settings".to_owned()));
        }
        Ok(parts.as_chunks().0.iter().map(|&[re, im]| Complex64::new(re, im)).collect())
    };
    let modes = parameters.band().mode_count();
    let stored = [stored.theta, stored.carry, stored.medium];
    let arrays = parameters
        .state()
        .into_iter()
        .zip(stored)
        .map(|(array, bytes)| Ok((array, decode(&bytes, modes)?)));
    let state = State { step: record.step, arrays: arrays.collect::<Result<_, _>>()? };
    Ok(Checkpoint { record, state, latest_is_damaged: false })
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
    match (read(&folder.join(PREVIOUS)), &problem) {
        (Ok(checkpoint), _) => {
            log::warn!(
                "{} {problem}; using the checkpoint before it, at step {}",
                latest.display(),
                checkpoint.record.step
            );
            Ok(Checkpoint {
                latest_is_damaged: !matches!(problem, Unreadable::Missing),
                ..checkpoint
            })
        }
        (Err(Unreadable::Missing), Unreadable::Missing) => Err(bad_input!(
            "{} holds no checkpoint. Give the folder of a run; one that was killed before its first step has to be started again",
            folder.display()
        )),
        (Err(second), _) => Err(bad_input!(
            "{} {problem}, and {PREVIOUS} {second}. Restore one from a backup, or start a new run from the last saved field with --init {}",
            latest.display(),
            crate::text::quoted_path(&folder.join("theta.npy")),
        )),
    }
}
