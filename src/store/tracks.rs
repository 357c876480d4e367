//! The tracers' positions in time. They are too many for the checkpoint, so each row goes to its
//! own place in one npy file, whose header counts the rows that the last checkpoint had. A resumed
//! run writes any later ones again.
//!
//! There is a row for the start, one for each sample, and one for the end if that falls between
//! samples. An extended run puts its next sample in the place of that end, and so equals an
//! unbroken run. The file of times never lists a row that the positions do not hold, so readers go
//! by it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::{Context, Result};

use super::{Files, Folder};
use crate::settings::Settings;

pub const POSITIONS: &str = "tracers/position.npy";
pub const TIMES: &str = "tracers/time.npy";
/// The header has a fixed length, so that the count of rows can grow in place.
const HEADER_BYTES: usize = 128;

fn offset(settings: &Settings, row: u64) -> u64 {
    HEADER_BYTES as u64 + row * 16 * settings.parameters.tracers as u64
}

fn change(folder: &Folder, work: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
    let path = folder.path.join(POSITIONS);
    let open = || File::options().create(true).write(true).truncate(false).open(&path);
    let opened = std::fs::create_dir_all(folder.path.join("tracers"))
        .and_then(|()| super::held::retry_while_held(open));
    opened
        .and_then(|mut file| work(&mut file))
        .with_context(|| format!("cannot write {}", path.display()))
}

/// The steps that have a row, in a run that has reached `step`.
fn recorded_steps(settings: &Settings, step: u64) -> impl Iterator<Item = u64> {
    let end =
        (step == settings.steps && !step.is_multiple_of(settings.sample_every)).then_some(step);
    (0..=step).step_by(settings.sample_every as usize).chain(end)
}

/// Writes the row of the sample, or of the run's end, at `step`.
pub fn write(folder: &Folder, settings: &Settings, step: u64, row: &[[f64; 2]]) -> Result<()> {
    let bytes: Vec<u8> = row.iter().flatten().flat_map(|value| value.to_le_bytes()).collect();
    change(folder, |file| {
        file.seek(SeekFrom::Start(offset(settings, step.div_ceil(settings.sample_every))))?;
        file.write_all(&bytes)
    })
}

/// Puts the rows up to `step` on disk, and counts them. Any that a lost file held become NaN.
pub fn commit(folder: &Folder, settings: &Settings, step: u64) -> Result<()> {
    let rows = recorded_steps(settings, step).count() as u64;
    let count = settings.parameters.tracers;
    change(folder, |file| {
        let whole =
            file.metadata()?.len().saturating_sub(offset(settings, 0)) / (16 * count as u64);
        if whole < rows {
            log::warn!("{POSITIONS} lacks {} of its rows, which are filled with NaN", rows - whole);
            file.seek(SeekFrom::Start(offset(settings, whole)))?;
            (whole..rows)
                .try_for_each(|_| file.write_all(&f64::NAN.to_le_bytes().repeat(2 * count)))?;
        }
        let shape = format!("({rows}, {count}, 2)");
        let width = HEADER_BYTES - 11;
        let text = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}, }}");
        let start = [b"\x93NUMPY\x01\x00", &[width as u8 + 1, 0][..]].concat();
        file.rewind()?;
        file.write_all(&[start, format!("{text:width$}\n").into_bytes()].concat())?;
        file.sync_all()
    })
}

/// Writes nothing for a run with no tracers.
pub fn write_times(folder: &Folder, settings: &Settings, step: u64) -> Result<()> {
    if settings.parameters.tracers == 0 {
        return Ok(());
    }
    let times = recorded_steps(settings, step).map(|step| settings.time(step));
    folder.write_vector(TIMES, &times.collect::<Vec<_>>())
}

pub fn read_times(folder: &Path) -> io::Result<Vec<f64>> {
    npyz::NpyFile::new(io::BufReader::new(File::open(folder.join(TIMES))?))?.into_vec()
}

pub fn read(folder: &Path, settings: &Settings, row: u64) -> io::Result<Vec<[f64; 2]>> {
    let mut file = File::open(folder.join(POSITIONS))?;
    let mut bytes = vec![0; 16 * settings.parameters.tracers];
    file.seek(SeekFrom::Start(offset(settings, row)))?;
    file.read_exact(&mut bytes)?;
    let pairs: &[[[u8; 8]; 2]] = bytemuck::cast_slice(&bytes);
    Ok(pairs.iter().map(|pair| pair.map(f64::from_le_bytes)).collect())
}
