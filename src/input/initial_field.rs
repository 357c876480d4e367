//! The field of `--init`: its checks, the copy that a run keeps, and its modes in the band.

use std::path::Path;

use anyhow::Result;
use num_complex::Complex64;

use super::{Square, npy, read};
use crate::error::{bad_input, require};
use crate::model::{Band, Projection, project};
use crate::settings::{Session, Settings};
use crate::text::number;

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
