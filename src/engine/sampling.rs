//! What engines reduce a field to, and how those sums become a sample.
//!
//! |δθ|¹⁰ leaves f32's range easily. So a sample takes the spectra first, and from them a power
//! of two for each separation that brings its increments near 1.

use anyhow::Result;

use super::Engine;
use crate::model::{FLOW_ORDERS, MAX_ORDER, PDF_CELLS, Parameters, separations};
use crate::stats::{BINS_PER_OCTAVE, Histogram, Moments};

/// Σ|δ|^p for p = 1…10, then Σδ³.
pub const SCALAR_SUMS: usize = MAX_ORDER + 1;
/// The longitudinal orders, then the transverse ones.
pub const FLOW_SUMS: usize = 2 * FLOW_ORDERS.len();

/// Scaled increments below 2^this share the first bin.
pub const LOWEST_OCTAVE: i32 = -8;
/// The bins of one sign. They end at 2¹⁴, which a band-limited field cannot reach: by
/// Cauchy–Schwarz a scaled increment is below 1.2 N.
pub const MAGNITUDE_BINS: usize = 22 * BINS_PER_OCTAVE as usize;

/// Sums over shells 1, 2, …, both signs of k.
#[derive(Clone, Debug, PartialEq)]
pub struct Spectra {
    pub scalar: Vec<f64>,
    /// Of ΔU, not yet divided by Δt.
    pub displacement: Vec<f64>,
    pub gradient_variance: f64,
}

impl Spectra {
    pub fn variance(&self) -> f64 {
        self.scalar.iter().sum()
    }

    /// False once the field has blown up. 10²⁵ is beyond any allowed input, and near the point
    /// where an f32 transform overflows.
    pub fn is_finite(&self) -> bool {
        self.variance() < 1e50 && self.gradient_variance.is_finite()
    }
}

/// One separation, in two perpendicular directions. The GPU reads this layout.
#[repr(C)]
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Probe {
    /// (x, y) in cells.
    pub offsets: [[i32; 2]; 2],
    pub scalar_scale: f32,
    pub flow_scale: f32,
}

/// Sums over the grid of scaled increments.
#[derive(Clone, Debug, PartialEq)]
pub struct IncrementSums {
    /// By probe and direction.
    pub scalar: Vec<[[f64; SCALAR_SUMS]; 2]>,
    /// Both directions together, for the probes along the axes, which come first.
    pub flow: Vec<[f64; FLOW_SUMS]>,
    /// For each of `pdf_probes`: the bins of positive increments, then of negative ones.
    pub counts: Vec<Vec<u64>>,
}

/// Which probes get a histogram.
pub fn pdf_probes(n: usize) -> Vec<usize> {
    let cells = separations(n);
    PDF_CELLS.iter().filter_map(|wanted| cells.iter().position(|c| c == wanted)).collect()
}

/// The power of two that brings increments over `length` near 1.
fn scale(spectrum: &[f64], length: f64) -> f32 {
    let shells = (1..).zip(spectrum);
    let estimate: f64 =
        shells.map(|(m, e)| e * (0.5 * (f64::from(m) * length).powi(2)).min(2.0)).sum();
    (-(0.5 * estimate.log2()).ceil()).clamp(-120.0, 120.0).exp2() as f32
}

/// Probes along x and y; with a mean gradient, then along it and across it, to the nearest cell.
fn probes(parameters: &Parameters, spectra: &Spectra) -> Vec<Probe> {
    let [gx, gy] = parameters.gradient;
    let along_gradient = parameters.has_gradient().then(|| [gx, gy].map(|g| g / gx.hypot(gy)));
    let mut probes = Vec::new();
    for direction in [[1.0, 0.0]].into_iter().chain(along_gradient) {
        for cells in separations(parameters.n) {
            let [x, y] = direction.map(|part| (part * cells as f64).round() as i32);
            let length = cells as f64 * parameters.band().cell();
            probes.push(Probe {
                offsets: [[x, y], [-y, x]],
                scalar_scale: scale(&spectra.scalar, length),
                flow_scale: scale(&spectra.displacement, length),
            });
        }
    }
    probes
}

/// Every statistic of the engine's present field, given its (finite) spectra.
pub fn sample(
    engine: &mut dyn Engine,
    parameters: &Parameters,
    spectra: Spectra,
) -> Result<Moments> {
    let probes = probes(parameters, &spectra);
    let sums = engine.increments(&probes)?;
    let points = (parameters.n * parameters.n) as f64;
    let count = sums.flow.len();

    let mut scalar_structure = Vec::new();
    for (probes, sums) in probes.chunks(count).zip(sums.scalar.chunks(count)) {
        for direction in 0..2 {
            let row = |(sum, order): (usize, i32)| {
                let mean = |(probe, sums): (&Probe, &[[f64; SCALAR_SUMS]; 2])| {
                    sums[direction][sum] / points
                        * f64::from(probe.scalar_scale).recip().powi(order)
                };
                probes.iter().zip(sums).map(mean).collect()
            };
            scalar_structure.push((1..=MAX_ORDER as i32).chain([3]).enumerate().map(row).collect());
        }
    }

    let flow_row = |sum: usize| {
        let mean = |(probe, sums): (&Probe, &[f64; FLOW_SUMS])| {
            let unit = (f64::from(probe.flow_scale) * parameters.dt.sqrt()).recip();
            sums[sum] / (2.0 * points) * unit.powi(FLOW_ORDERS[sum % FLOW_ORDERS.len()])
        };
        probes.iter().zip(&sums.flow).map(mean).collect()
    };

    let histogram = |(probe, counts): (usize, &Vec<u64>)| {
        let octave = LOWEST_OCTAVE - f64::from(probes[probe].scalar_scale).log2().round() as i32;
        let (positive, negative) = counts.split_at(MAGNITUDE_BINS);
        Histogram::from_counts(octave * BINS_PER_OCTAVE, positive, negative)
    };

    Ok(Moments {
        flow_spectrum: spectra.displacement.iter().map(|e| e / parameters.dt).collect(),
        scalar_spectrum: spectra.scalar,
        gradient_variance: spectra.gradient_variance,
        scalar_structure,
        flow_structure: (0..FLOW_SUMS).map(flow_row).collect(),
        histograms: pdf_probes(parameters.n).into_iter().zip(&sums.counts).map(histogram).collect(),
    })
}
