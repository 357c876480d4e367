//! What engines reduce a field to, and how those sums become a sample.
//!
//! |δθ|¹⁰ leaves f32's range easily. So a sample takes the spectra first, and from them a power
//! of two for each separation that brings its increments near 1.

use anyhow::Result;

use crate::model::{FLOW_ORDERS, MAX_ORDER, Parameters, Trial, pdf_probes, separations};
use crate::stats::{BINS_PER_OCTAVE, Block, Direction, Histogram, Moments, Statistic};
use crate::text::number;
use crate::theory::lattice::cumulative;

/// Scaled increments below 2^this share the first bin.
const LOWEST_OCTAVE: i32 = -8;
/// An increment's bin is the bits of its size in f32, shifted down by this, less `FIRST_BIN`.
pub const BIN_SHIFT: u32 = 23 - BINS_PER_OCTAVE.ilog2();
pub const FIRST_BIN: i32 = (127 + LOWEST_OCTAVE) * BINS_PER_OCTAVE;
/// The bins of one sign. They end at 2¹⁴, which a band-limited field cannot reach: by
/// Cauchy–Schwarz a scaled increment is below 1.2 N.
pub const MAGNITUDE_BINS: usize = 22 * BINS_PER_OCTAVE as usize;

/// Sums over shells 1, 2, …, both signs of k.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Spectra {
    pub scalar: Vec<f64>,
    /// The spectrum of ΔU, not yet divided by Δt.
    pub displacement: Vec<f64>,
    pub gradient_variance: f64,
    /// Σ|θ̂|²/|k|², the square of the H⁻¹ norm.
    pub mixing: f64,
}

impl Spectra {
    /// The sum of `all`, which is not empty, times `factor`.
    pub fn total(all: &[Self], factor: f64) -> Self {
        let by_shell = |part: fn(&Self) -> &Vec<f64>| {
            let sum = |i: usize| factor * all.iter().map(|spectra| part(spectra)[i]).sum::<f64>();
            (0..part(&all[0]).len()).map(sum).collect()
        };
        let sum = |part: fn(&Self) -> f64| factor * all.iter().map(part).sum::<f64>();
        Self {
            scalar: by_shell(|spectra| &spectra.scalar),
            displacement: by_shell(|spectra| &spectra.displacement),
            mixing: sum(|spectra| spectra.mixing),
            gradient_variance: sum(|spectra| spectra.gradient_variance),
        }
    }

    /// ⟨θ²⟩ and ⟨|∇θ|²⟩.
    pub fn variances(&self) -> [f64; 2] {
        [self.variance(), self.gradient_variance]
    }

    pub fn variance(&self) -> f64 {
        self.scalar.iter().sum()
    }
}

/// The means over the box of θ times the steady fields. They are zero without those.
#[derive(Clone, Copy, Debug, Default)]
pub struct Overlaps {
    /// ⟨θs⟩.
    pub source: f64,
    /// ⟨θu⟩.
    pub flux: [f64; 2],
}

/// What transport and the steady fields do to the variance.
pub struct Transfers {
    /// What each shell gains in all the trials together.
    pub gains: Vec<f64>,
    /// `Statistic::LossToMean`, if the flow has that loss.
    pub loss_to_mean: Option<Vec<f64>>,
    pub overlaps: Overlaps,
}

/// Fails once the field has blown up. 10²⁵ is beyond any allowed input, and near the point where an
/// f32 transform overflows.
pub fn ensure_finite(variances: [f64; 2], parameters: &Parameters, step: u64) -> Result<()> {
    if variances[0] < 1e50 && variances[1].is_finite() {
        return Ok(());
    }
    let safe_dt = parameters.default_dt(parameters.scheme).min(0.5 * parameters.dt);
    let (need, cure) = if parameters.edge_creates_variance() {
        ("more diffusion", ("kappa", number(parameters.default_kappa())))
    } else {
        ("a smaller time step", ("dt", number(safe_dt)))
    };
    Err(BlownUp { step, need, cure }.into())
}

#[derive(Debug, thiserror::Error)]
#[error(
    "the field had overflowed or was no longer finite at step {step}. It needs {need}: --{} {} \
     is safe", cure.0, cure.1
)]
pub struct BlownUp {
    step: u64,
    need: &'static str,
    /// A setting and its value.
    pub cure: (&'static str, String),
}

/// One separation in two perpendicular directions, as (x, y) in cells.
pub type Probe = [[i32; 2]; 2];

/// The powers of two that bring one separation's increments near 1. The GPU writes this layout.
#[repr(C)]
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Scales {
    pub scalar: f32,
    pub flow: f32,
}

/// Sums over the grid of scaled increments of θ, in one direction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ScalarSums {
    /// Σ|δ|^p for p = 1…10.
    pub absolute: [f64; MAX_ORDER],
    pub signed_cube: f64,
}

/// Sums over the grid of the flow's scaled increments, for each order, over both directions of a
/// probe.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FlowSums {
    pub longitudinal: [f64; FLOW_ORDERS.len()],
    pub transverse: [f64; FLOW_ORDERS.len()],
}

pub fn accumulate<V: Copy + std::ops::AddAssign>(total: &mut [V], part: &[V]) {
    total.iter_mut().zip(part).for_each(|(total, &part)| *total += part);
}

impl ScalarSums {
    pub fn add(&mut self, other: &Self) {
        accumulate(&mut self.absolute, &other.absolute);
        self.signed_cube += other.signed_cube;
    }
}

impl FlowSums {
    pub fn add(&mut self, other: &Self) {
        accumulate(&mut self.longitudinal, &other.longitudinal);
        accumulate(&mut self.transverse, &other.transverse);
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct IncrementSums {
    /// The scalar's sums, for each probe and each of its two directions.
    pub scalar: Vec<[ScalarSums; 2]>,
    /// The flow's sums, only for the probes along the axes, which come first.
    pub flow: Vec<FlowSums>,
    /// For each of `pdf_probes`: the bins of positive increments, then of negative ones.
    pub counts: Vec<Vec<u64>>,
}

impl IncrementSums {
    pub fn add(&mut self, other: &Self) {
        let scalar = self.scalar.as_flattened_mut().iter_mut();
        scalar.zip(other.scalar.as_flattened()).for_each(|(total, part)| total.add(part));
        self.flow.iter_mut().zip(&other.flow).for_each(|(total, part)| total.add(part));
        self.counts.iter_mut().zip(&other.counts).for_each(|(total, part)| accumulate(total, part));
    }
}

/// The twin of shaders/scales.wgsl.
fn scale(spectrum: &[f64], length: f64) -> f32 {
    let shells = (1..).zip(spectrum);
    let estimate: f64 =
        shells.map(|(m, e)| e * (0.5 * (f64::from(m) * length).powi(2)).min(2.0)).sum();
    scale_for(estimate)
}

/// The power of two that brings numbers of this mean square near 1.
pub fn scale_for(mean_square: f64) -> f32 {
    (-(0.5 * mean_square.log2()).ceil()).clamp(-120.0, 120.0).exp2() as f32
}

/// The scales of the increments at each separation.
pub fn scales(parameters: &Parameters, spectra: &Spectra) -> Vec<Scales> {
    let at = |length| Scales {
        scalar: scale(&spectra.scalar, length),
        flow: scale(&spectra.displacement, length),
    };
    parameters.band().lengths().into_iter().map(at).collect()
}

/// Each separation along x and y; with a mean gradient, then along it and across it, to the nearest
/// cell.
pub fn probes(parameters: &Parameters) -> Vec<Probe> {
    let [gx, gy] = parameters.gradient;
    let along_gradient = parameters.has_gradient().then(|| [gx, gy].map(|g| g / gx.hypot(gy)));
    let frame = |direction: [f64; 2]| {
        separations(parameters.n).into_iter().map(move |cells| {
            let [x, y] = direction.map(|part| (part * cells as f64).round() as i32);
            [[x, y], [-y, x]]
        })
    };
    [[1.0, 0.0]].into_iter().chain(along_gradient).flat_map(frame).collect()
}

/// Π(k), from the variance that each shell gained in all the trials together.
fn flux(parameters: &Parameters, gains: &[f64]) -> Vec<f64> {
    let time = parameters.dt * Trial::all(&parameters.flow()).len() as f64;
    // Negating would turn a flux of 0 into −0.
    cumulative(gains.iter().map(|gain| 0.0 - gain / time).collect())
}

/// A quick sample's statistics, from the scale and the sums of each of `quick_probes`, which an
/// engine summed over `fields` fields.
pub fn quick_block(n: usize, probes: [(f32, [ScalarSums; 2]); 2], fields: u64) -> Block {
    let structure = |(scale, [x, y]): (f32, [ScalarSums; 2])| {
        let mean = |(order, (x, y)): (i32, (f64, f64))| {
            (x + y) / (2 * n * n) as f64 * f64::from(scale).powi(-order)
        };
        (1..).zip(x.absolute.into_iter().zip(y.absolute)).map(mean).collect()
    };
    let arrays = Statistic::QUICK.into_iter().zip(probes.map(structure)).collect();
    Block { samples: 0, ..Block::of_sum(Moments { arrays, histograms: Vec::new() }, fields) }
}

/// Every statistic, from what an engine summed over `fields` fields.
pub fn block(
    parameters: &Parameters,
    spectra: Spectra,
    transfers: Transfers,
    scales: &[Scales],
    sums: &IncrementSums,
    fields: u64,
) -> Block {
    let points = (parameters.n * parameters.n) as f64;
    let count = sums.flow.len();

    let mut arrays = std::collections::BTreeMap::new();
    let frames =
        [[Direction::X, Direction::Y], [Direction::AlongGradient, Direction::AcrossGradient]];
    for (directions, sums) in frames.into_iter().zip(sums.scalar.chunks(count)) {
        for (side, direction) in directions.into_iter().enumerate() {
            let row = |order: usize, pick: &dyn Fn(&ScalarSums) -> f64| -> Vec<f64> {
                let unit = |scales: &Scales| f64::from(scales.scalar).recip().powi(order as i32);
                sums.iter()
                    .zip(scales)
                    .map(|(sums, p)| pick(&sums[side]) / points * unit(p))
                    .collect()
            };
            let orders = (1..=MAX_ORDER).flat_map(|p| row(p, &|sums| sums.absolute[p - 1]));
            arrays.insert(Statistic::Structure(direction), orders.collect::<Vec<_>>());
            arrays.insert(Statistic::SignedThird(direction), row(3, &|sums| sums.signed_cube));
        }
    }
    for statistic in [Statistic::Structure, Statistic::SignedThird] {
        let [x, y] = [Direction::X, Direction::Y].map(|axis| &arrays[&statistic(axis)]);
        let both = x.iter().zip(y).map(|(x, y)| 0.5 * (x + y)).collect();
        arrays.insert(statistic(Direction::BothAxes), both);
    }

    let flow_means = |pick: fn(&FlowSums) -> &[f64]| {
        let mean = |(row, order): (usize, i32)| {
            let unit =
                move |scales: &Scales| (f64::from(scales.flow) * parameters.dt.sqrt()).powi(-order);
            sums.flow
                .iter()
                .zip(scales)
                .map(move |(sums, p)| pick(sums)[row] / (2.0 * points) * unit(p))
        };
        FLOW_ORDERS.into_iter().enumerate().flat_map(mean).collect()
    };
    arrays.extend([
        (Statistic::FlowLongitudinal, flow_means(|sums| &sums.longitudinal)),
        (Statistic::FlowTransverse, flow_means(|sums| &sums.transverse)),
        (Statistic::FlowSpectrum, spectra.displacement.iter().map(|e| e / parameters.dt).collect()),
        (Statistic::Flux, flux(parameters, &transfers.gains)),
        (Statistic::Variance, vec![spectra.variance()]),
        (Statistic::GradientVariance, vec![spectra.gradient_variance]),
        (Statistic::ScalarSpectrum, spectra.scalar),
    ]);
    arrays.extend(transfers.loss_to_mean.map(|loss| (Statistic::LossToMean, loss)));
    let Overlaps { source, flux: [along_x, along_y] } = transfers.overlaps;
    let steady = Statistic::STEADY.into_iter().zip([2.0 * source, along_x, along_y]);
    let steady = steady.filter(|(statistic, _)| statistic.is_always_in(parameters));
    arrays.extend(steady.map(|(statistic, sum)| (statistic, vec![sum])));

    let histogram = |(probe, counts): (usize, &Vec<u64>)| {
        let octave = LOWEST_OCTAVE
            - f64::from(scales[probe].scalar).log2().round().clamp(-127.0, 127.0) as i32;
        let (positive, negative) = counts.split_at(MAGNITUDE_BINS);
        Histogram::from_counts(octave * BINS_PER_OCTAVE, positive, negative)
    };

    let histograms =
        pdf_probes(parameters.n).into_iter().zip(&sums.counts).map(histogram).collect();
    Block::of_sum(Moments { arrays, histograms }, fields)
}
