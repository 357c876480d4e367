//! The field of `--init`: its checks, and its modes in the band.

use anyhow::Result;
use num_complex::Complex64;

use super::{Input, Square};
use crate::error::require;
use crate::model::{Band, Projection, project};
use crate::text::number;

impl Input {
    /// An initial field, on its own grid.
    pub fn of_field(mut square: Square) -> Result<Self> {
        let mean = square.values.iter().sum::<f64>() / square.values.len() as f64;
        let largest = square.values.iter().fold(0.0, |most, value| (value - mean).abs().max(most));
        require!(
            largest == 0.0 || (1e-18..=1e18).contains(&largest),
            "the field varies by {}, outside the range from 1e-18 to 1e18. Rescale it",
            number(largest)
        );
        let warnings = square.make_periodic(largest).into_iter().collect();
        Ok(Self { shape: [square.size; 2], values: square.values, warnings })
    }

    /// An initial field's modes in the band. Adds a warning if its mean or outer modes are lost.
    pub fn modes(&mut self, band: Band) -> Vec<Complex64> {
        let size = self.shape[0];
        let Projection { modes, mean, variance, dropped_variance } =
            project(&self.values, size, band);
        if size != band.n {
            log::info!("The initial field is resampled spectrally from {size}² to {}².", band.n);
        }
        if mean.abs() > 1e-6 * variance.sqrt() {
            self.warnings.push(format!("the initial field's mean, {}, was dropped", number(mean)));
        }
        if dropped_variance > 1e-6 * variance {
            self.warnings.push(format!(
                "{}% of the initial field's variance lies outside the band |k| ≤ N/3, and was \
                 dropped",
                number(100.0 * dropped_variance / variance)
            ));
        }
        modes
    }
}
