//! The statistics of one field, or a sum or mean of them.

use serde::{Deserialize, Serialize};

use super::{Histogram, Pdf};
use crate::model::{FLOW_ORDERS, MAX_ORDER, PDF_CELLS, separations};

/// The direction of a scalar increment. The last two exist only with a mean gradient.
#[derive(Clone, Copy, Debug)]
pub enum Direction {
    X,
    Y,
    AlongGradient,
    AcrossGradient,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    pub scalar_spectrum: Vec<f64>,
    pub flow_spectrum: Vec<f64>,
    pub gradient_variance: f64,
    /// By direction, then |δθ|^p for p = 1…10 and the signed δθ³, then separation.
    pub scalar_structure: Vec<Vec<Vec<f64>>>,
    /// The longitudinal orders and then the transverse ones, by separation.
    pub flow_structure: Vec<Vec<f64>>,
    /// Counts, which stay whole in a mean.
    pub histograms: Vec<Histogram>,
}

impl Moments {
    fn values(&self) -> impl Iterator<Item = &f64> {
        let spectra =
            self.scalar_spectrum.iter().chain(&self.flow_spectrum).chain([&self.gradient_variance]);
        spectra.chain(self.scalar_structure.iter().flatten().chain(&self.flow_structure).flatten())
    }

    fn values_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        let spectra = self
            .scalar_spectrum
            .iter_mut()
            .chain(&mut self.flow_spectrum)
            .chain([&mut self.gradient_variance]);
        spectra.chain(
            self.scalar_structure.iter_mut().flatten().chain(&mut self.flow_structure).flatten(),
        )
    }

    pub fn add(&mut self, other: &Self) {
        self.values_mut().zip(other.values()).for_each(|(sum, value)| *sum += value);
        self.histograms.iter_mut().zip(&other.histograms).for_each(|(sum, counts)| sum.add(counts));
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let mut scaled = self.clone();
        scaled.values_mut().for_each(|value| *value *= factor);
        scaled
    }

    pub fn variance(&self) -> f64 {
        self.scalar_spectrum.iter().sum()
    }

    /// S_p along one direction.
    pub fn structure_along(&self, direction: Direction, order: usize) -> &[f64] {
        &self.scalar_structure[direction as usize][order - 1]
    }

    /// ⟨δθ³⟩ along one direction.
    pub fn signed_third(&self, direction: Direction) -> &[f64] {
        &self.scalar_structure[direction as usize][MAX_ORDER]
    }

    fn over_axes(&self, row: usize) -> Vec<f64> {
        let (x, y) = (&self.scalar_structure[0][row], &self.scalar_structure[1][row]);
        x.iter().zip(y).map(|(x, y)| 0.5 * (x + y)).collect()
    }

    /// S_p over both axes.
    pub fn structure(&self, order: usize) -> Vec<f64> {
        self.over_axes(order - 1)
    }

    /// ⟨δθ³⟩ over both axes.
    pub fn signed_structure(&self) -> Vec<f64> {
        self.over_axes(MAX_ORDER)
    }

    pub fn flatness(&self) -> Vec<f64> {
        normalised(&self.structure(4), &self.structure(2), 2.0)
    }

    pub fn skewness(&self, direction: Direction) -> Vec<f64> {
        normalised(self.signed_third(direction), self.structure_along(direction, 2), 1.5)
    }

    /// By order in `FLOW_ORDERS`.
    pub fn flow_longitudinal(&self) -> &[Vec<f64>] {
        &self.flow_structure[..FLOW_ORDERS.len()]
    }

    pub fn flow_transverse(&self) -> &[Vec<f64>] {
        &self.flow_structure[FLOW_ORDERS.len()..]
    }

    /// Of longitudinal increments.
    pub fn flow_flatness(&self) -> Vec<f64> {
        normalised(&self.flow_structure[1], &self.flow_structure[0], 2.0)
    }

    /// The PDF at each separation of `PDF_CELLS` that fits in the box, all with as many bins.
    pub fn pdfs(&self, n: usize) -> Vec<Pdf> {
        let second = separations(n).into_iter().zip(self.structure(2));
        let rms = second.filter(|(cells, _)| PDF_CELLS.contains(cells)).map(|(_, s2)| s2.sqrt());
        Pdf::of_all(&self.histograms.iter().zip(rms).collect::<Vec<_>>())
    }
}

fn normalised(moment: &[f64], second: &[f64], power: f64) -> Vec<f64> {
    moment.iter().zip(second).map(|(moment, second)| moment / second.powf(power)).collect()
}
