//! Initial fields as people save them. A file is known by its content, never by its name.

mod grid;
mod matlab;
mod npy;
mod other_formats;
#[cfg(test)]
mod tests;
mod text;

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek};
use std::path::Path;

use anyhow::Result;
use num_complex::Complex64;

use crate::error::{BadInput, bad_input, require};
use crate::model::{Band, Projection, project};
use crate::settings::{Session, Settings};
use crate::text::number;
pub use grid::Square;
pub use npy::{first_square, write as write_npy};

/// The field of `--init`, on its own grid.
pub struct InitialField {
    pub square: Square,
    /// What the user should know of how it was read.
    pub warnings: Vec<String>,
}

impl InitialField {
    /// Reads `--init`, if it is given, and puts its digest in the settings.
    pub fn load(settings: &mut Settings) -> Result<Option<Self>> {
        let Session { init, init_name, .. } = &settings.session;
        let Some(path) = init else {
            require!(init_name.is_none(), "--init-name picks an array of --init. Give that too");
            return Ok(None);
        };
        let field = read(path, init_name.as_deref()).and_then(Self::new);
        let field = field.map_err(|error| bad_input!("--init {}: {error}", path.display()))?;
        settings.initial_field = Some(field.square.digest());
        Ok(Some(field))
    }

    pub fn new(mut square: Square) -> Result<Self> {
        let mean = square.values.iter().sum::<f64>() / square.values.len() as f64;
        let largest = square.values.iter().fold(0.0, |most, value| (value - mean).abs().max(most));
        require!(
            largest == 0.0 || (1e-18..=1e18).contains(&largest),
            "the field varies by {}, outside the range from 1e-18 to 1e18. Rescale it",
            number(largest)
        );
        let warnings = square.make_periodic(largest).into_iter().collect();
        Ok(Self { square, warnings })
    }

    /// What a folder keeps of it: `source` itself if that is an npy file, and else its values as one.
    pub fn to_npy(&self, source: Option<&Path>) -> Result<Vec<u8>> {
        let original = source.and_then(|path| std::fs::read(path).ok());
        if let Some(bytes) = original.filter(|bytes| bytes.starts_with(npy::MAGIC)) {
            return Ok(bytes);
        }
        let mut bytes = Vec::new();
        npy::write(&mut bytes, &[self.square.size; 2], self.square.values.iter().copied())?;
        Ok(bytes)
    }

    /// Its modes in the band. Adds a warning for each thing that this drops.
    pub fn modes(&mut self, band: Band) -> Vec<Complex64> {
        let Square { size, values } = &self.square;
        let Projection { modes, mean, variance, dropped_variance } = project(values, *size, band);
        if *size != band.n {
            log::info!("The initial field is resampled spectrally from {size}² to {}².", band.n);
        }
        if mean.abs() > 1e-6 * variance.sqrt() {
            self.warnings.push(format!("the initial field's mean, {}, was dropped", number(mean)));
        }
        if dropped_variance > 1e-6 * variance {
            self.warnings.push(format!(
                "{}% of the initial field's variance lies outside the band |k| ≤ N/3, and was dropped",
                number(100.0 * dropped_variance / variance)
            ));
        }
        modes
    }
}

/// The array of a file as it is stored. `name` picks one of several.
pub fn read(path: &Path, name: Option<&str>) -> Result<Square> {
    let unreadable = |error| bad_input!("cannot read it: {error}. Check the path");
    let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
    other_formats::refuse(file.fill_buf().map_err(unreadable)?, path, name)?;
    read_from(file, name)
}

pub fn read_from(mut file: impl BufRead + Seek, name: Option<&str>) -> Result<Square> {
    let mut start = Vec::new();
    (&mut file).take(1024).read_to_end(&mut start)?;
    file.rewind()?;
    let square = if start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06") {
        npy::read_archive(file, name)
    } else if let Some(big_endian) = matlab::byte_order(&start) {
        matlab::read(file, big_endian, name)
    } else {
        name.inspect(|_| {
            log::warn!("--init-name is not used, as the file holds one unnamed array")
        });
        if start.starts_with(npy::MAGIC) { npy::read(file) } else { text::read(file, &start) }
    };
    square.map_err(|error| match error.downcast_ref::<std::io::Error>() {
        _ if error.is::<BadInput>() => error,
        Some(cause) if cause.kind() == std::io::ErrorKind::UnexpectedEof => {
            bad_input!("it is truncated. Copy or save it again")
        }
        _ => bad_input!("it is truncated or damaged ({error}). Copy or save it again"),
    })
}

/// The index of the array to take, given each one's name and shape.
fn choose(arrays: &[(String, Vec<u64>)], wanted: Option<&str>) -> Result<usize> {
    let is_wanted = |&i: &usize| match wanted {
        Some(wanted) => arrays[i].0 == wanted,
        None => grid::squeezed(&arrays[i].1).len() == 2,
    };
    let shown =
        arrays.iter().take(30).map(|(name, shape)| format!("{} {shape:?}", name.escape_debug()));
    let listing =
        if arrays.is_empty() { "none".to_owned() } else { shown.collect::<Vec<_>>().join(", ") };
    match ((0..arrays.len()).filter(is_wanted).collect::<Vec<_>>().as_slice(), wanted) {
        (&[only], _) => Ok(only),
        (_, Some(wanted)) => Err(bad_input!(
            "it has no numeric array {wanted}. Give --init-name one of those it has: {listing}"
        )),
        ([], None) => Err(bad_input!(
            "it has no 2D array of numbers; its numeric arrays are: {listing}. Save the field as a plain, dense matrix"
        )),
        (_, None) => {
            Err(bad_input!("it has several 2D arrays. Choose one with --init-name: {listing}"))
        }
    }
}
