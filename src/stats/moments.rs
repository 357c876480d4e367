//! The statistics of one field, or their means.

use std::collections::BTreeMap;

use super::{Direction, Histogram, Pdf, Statistic};
use crate::model::{FLOW_ORDERS, MAX_ORDER, PDF_CELLS, separations};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Moments {
    /// Each statistic over its declared axes, with the last axis varying fastest.
    pub arrays: BTreeMap<Statistic, Vec<f64>>,
    /// Counts, which stay whole in a mean.
    pub histograms: Vec<Histogram>,
}

impl std::ops::Index<Statistic> for Moments {
    type Output = [f64];

    fn index(&self, statistic: Statistic) -> &[f64] {
        &self.arrays[&statistic]
    }
}

impl Moments {
    fn row(&self, statistic: Statistic, index: usize, rows: usize) -> &[f64] {
        let length = self[statistic].len() / rows;
        &self[statistic][index * length..][..length]
    }

    pub fn variance(&self) -> f64 {
        self[Statistic::ScalarSpectrum].iter().sum()
    }

    pub fn gradient_variance(&self) -> f64 {
        self[Statistic::GradientVariance][0]
    }

    /// The rate at which transport loses variance: the flux out of the last shell. In an
    /// incompressible flow it is all the scheme's. `None` for samples of format 1, which have no
    /// flux.
    pub fn transport_loss(&self) -> Option<f64> {
        self.arrays.get(&Statistic::Flux)?.last().copied()
    }

    /// S_p along one direction.
    pub fn structure_along(&self, direction: Direction, order: usize) -> &[f64] {
        self.row(Statistic::Structure(direction), order - 1, MAX_ORDER)
    }

    /// S_p over both axes.
    pub fn structure(&self, order: usize) -> Vec<f64> {
        self.structure_along(Direction::BothAxes, order).to_vec()
    }

    pub fn flatness(&self) -> Vec<f64> {
        self.normalised_structure(4)
    }

    /// S_p/S₂^(p/2) at each separation.
    pub fn normalised_structure(&self, order: usize) -> Vec<f64> {
        normalised(&self.structure(order), &self.structure(2), 0.5 * order as f64)
    }

    pub fn skewness(&self, direction: Direction) -> Vec<f64> {
        normalised(
            &self[Statistic::SignedThird(direction)],
            self.structure_along(direction, 2),
            1.5,
        )
    }

    /// The flow's longitudinal S_p, for an order of `FLOW_ORDERS`.
    pub fn flow_longitudinal(&self, order: i32) -> &[f64] {
        let index = FLOW_ORDERS.partition_point(|&known| known < order);
        self.row(Statistic::FlowLongitudinal, index, FLOW_ORDERS.len())
    }

    /// The flatness of the flow's longitudinal increments.
    pub fn flow_flatness(&self) -> Vec<f64> {
        normalised(self.flow_longitudinal(4), self.flow_longitudinal(2), 2.0)
    }

    /// The PDF at each separation of `PDF_CELLS` that fits in the box, all with as many bins.
    pub fn pdfs(&self, n: usize) -> Vec<Pdf> {
        self.pdfs_reaching(n, 0)
    }

    /// The PDFs of `pdfs`, with bins for at least this many octaves above the rms.
    pub fn pdfs_reaching(&self, n: usize, octaves: i32) -> Vec<Pdf> {
        let second = separations(n).into_iter().zip(self.structure(2));
        let rms = second.filter(|(cells, _)| PDF_CELLS.contains(cells)).map(|(_, s2)| s2.sqrt());
        Pdf::of_all(&self.histograms.iter().zip(rms).collect::<Vec<_>>(), octaves)
    }
}

/// The [mean, variance] of two sets of values together, of which `added` has this `share`.
pub fn merged_moments([mean, variance]: [f64; 2], added: [f64; 2], share: f64) -> [f64; 2] {
    let gap = added[0] - mean;
    [mean + share * gap, variance + share * (added[1] - variance + (1.0 - share) * gap * gap)]
}

fn normalised(moment: &[f64], second: &[f64], power: f64) -> Vec<f64> {
    moment.iter().zip(second).map(|(moment, second)| moment / second.powf(power)).collect()
}
