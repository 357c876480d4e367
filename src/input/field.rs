//! The fields of `--init`, `--source` and `--mean-flow`: their checks, and their modes in the band.

use anyhow::Result;
use num_complex::Complex64;

use super::{Input, Square};
use crate::error::require;
use crate::model::{Band, Projection, SteadyField, project};
use crate::text::number;

/// The share of a field's variance that the band may drop with no warning.
pub(super) const NEGLIGIBLE_LOSS: f64 = 1e-6;

impl Input {
    /// A field on its own grid. `noun` is what messages call it.
    pub fn of_field(square: Square, noun: &str) -> Result<Self> {
        let variation = square.variation();
        require!(
            variation == 0.0 || (1e-18..=1e18).contains(&variation),
            "the field varies by {}, outside the range from 1e-18 to 1e18. Rescale it",
            number(variation)
        );
        Ok(Self::of_squares(vec![square], noun))
    }

    /// One field, or the components of a vector. A repeated periodic edge is dropped.
    pub(super) fn of_squares(mut squares: Vec<Square>, noun: &str) -> Self {
        let mut warnings = Vec::from_iter(squares[0].assumption.take());
        let mut notes = Vec::new();
        let variation = squares.iter().map(Square::variation).fold(0.0, f64::max);
        if squares.iter().all(|square| square.repeats_its_edge(variation)) {
            squares.iter_mut().for_each(Square::drop_edge);
            notes.push(format!(
                "The {noun} repeats its periodic edge, so its last row and column are dropped."
            ));
        } else if let Some(jump) = squares.iter().find_map(|square| square.jump(variation)) {
            warnings.push(format!(
                "the {noun} {jump}. The box is a torus, so that jump becomes a sharp front"
            ));
        }
        let mut shape = vec![squares[0].size; 2];
        shape.splice(..0, (squares.len() > 1).then_some(squares.len()));
        let values = squares.into_iter().flat_map(|square| square.values).collect();
        Self { shape, values, warnings, notes }
    }

    /// The side of a field's own grid.
    pub fn side(&self) -> usize {
        self.shape[self.shape.len() - 1]
    }

    /// Each component's part in the band.
    pub(super) fn projections(&mut self, band: Band, noun: &str) -> Vec<Projection> {
        let size = self.side();
        if size != band.n {
            let n = band.n;
            self.notes.push(format!("The {noun} is resampled spectrally from {size}² to {n}²."));
        }
        self.values.chunks(size * size).map(|values| project(values, size, band)).collect()
    }

    /// Adds a warning if the projections have lost outer modes.
    pub(super) fn warn_of_loss(&mut self, parts: &[Projection], noun: &str) {
        let variance: f64 = parts.iter().map(|part| part.variance).sum();
        let dropped: f64 = parts.iter().map(|part| part.dropped_variance).sum();
        // A constant field varies by its rounding.
        let rounding: f64 = parts.iter().map(|part| (1e-7 * part.mean).powi(2)).sum();
        if dropped > NEGLIGIBLE_LOSS * variance + rounding {
            self.warnings.push(format!(
                "{}% of the {noun}'s variance lies outside the band |k| ≤ N/3, and was dropped",
                number(100.0 * dropped / variance)
            ));
        }
    }

    /// The modes in the band, and the mean if that is more than rounding.
    fn modes_and_mean(&mut self, band: Band, noun: &str) -> (Vec<Complex64>, Option<String>) {
        let mut parts = self.projections(band, noun);
        self.warn_of_loss(&parts, noun);
        let Projection { modes, mean, variance, .. } = parts.remove(0);
        (modes, (mean.abs() > 1e-6 * variance.sqrt()).then(|| number(mean)))
    }

    pub fn initial_modes(&mut self, band: Band) -> Vec<Complex64> {
        let (modes, mean) = self.modes_and_mean(band, "initial field");
        let warning = mean.map(|mean| format!("the initial field's mean, {mean}, was dropped"));
        self.warnings.splice(..0, warning);
        modes
    }

    /// A source's mean only raises that of θ, which nothing else depends on.
    pub fn source(&mut self, band: Band) -> SteadyField {
        let (modes, mean) = self.modes_and_mean(band, "source");
        self.notes.extend(mean.map(|mean| {
            format!("θ is the scalar less its mean, which the source raises at the rate {mean}.")
        }));
        SteadyField { wind: [0.0; 2], modes }
    }
}
