//! How tracers cluster in a compressible flow. The density of pairs at a separation r goes as
//! r^(D − 2), where D is their correlation dimension.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use itertools::Itertools;
use serde::Serialize;

use super::Ensemble;
use super::ensemble::StoredRun;
use super::fit::{self, Exponent};
use super::scaling::smallest_rough_length;
use crate::model::{MEETING_COMPRESSIBILITY, Parameters};
use crate::stats::{Estimate, MIN_GROUPS};
use crate::store::tracks;
use crate::theory::pairs;

/// The fit ends at this separation, beyond which the box bends the curve.
const LARGEST_LENGTH: f64 = 1.0;
const BINS_AN_OCTAVE: f64 = 3.0;
/// Tracers have forgotten where they started after this many mixing times.
const FORGETTING: f64 = 5.0;
/// Stretches that last this many mixing times count as independent.
const INDEPENDENT: f64 = 2.0;
/// The error comes from at most this many stretches of time, times as many sets of members.
const MOST_PARTS: usize = 8;
/// Each run has at most this many rows read, and about this many pairs counted. The error is then
/// that of the flow's own scatter, which more pairs would not lower.
const MOST_ROWS: usize = 400;
const MOST_PAIRS: usize = 20_000_000;

const TOO_FEW: &str = "The tracers have no correlation dimension. That needs an octave between \
                       2π/k_η and 1, some hundreds of tracers in each member, and samples from \
                       after t = 5/D0.";

const COALESCED: &str = "The tracers have no correlation dimension. From ℘ = 0.5 up they coalesce \
                         at the scales where the flow is smooth, unless κ > 0 keeps them apart.";

const ONLY_A_SLOPE: &str = "Tracers coalesce in this flow, and only κ keeps them apart. Their \
                            fitted dimension is just a slope over its window, which depends on κ.";

#[derive(Clone, Debug, Serialize)]
pub struct Clustering {
    pub window: [f64; 2],
    pub dimension: Exponent,
    /// (2 − ℘ξ²)/(1 + ℘ξ), which holds in an endless rough range.
    pub ideal_dimension: Option<f64>,
    /// The same fit to the density that this white flow and κ should give.
    pub expected_dimension: Option<f64>,
    /// The middle of each bin.
    #[serde(skip)]
    pub separations: Vec<f64>,
    /// The density of pairs in each bin, over that of uniform tracers.
    #[serde(skip)]
    pub density: Vec<f64>,
    /// At the band's `lengths`, and up to a factor.
    #[serde(skip)]
    pub expected_density: Option<Vec<f64>>,
}

/// Bins of equal width in ln r, from π down to a cell.
#[derive(Clone, Copy)]
struct Bins(usize);

impl Bins {
    fn of(p: &Parameters) -> Self {
        Self((BINS_AN_OCTAVE * (p.n as f64 / 2.0).log2()) as usize)
    }

    /// The separation at a bin's lower edge, or with a fraction inside it.
    fn length(self, bin: f64) -> f64 {
        PI * ((bin - self.0 as f64) / BINS_AN_OCTAVE).exp2()
    }

    /// The bin of two points on the torus, if they have one.
    fn between(self, a: [f64; 2], b: [f64; 2]) -> Option<usize> {
        let [x, y] = [0, 1].map(|axis| PI - (PI - (a[axis] - b[axis]).abs()).abs());
        let bin = self.0 as f64 + 0.5 * BINS_AN_OCTAVE * ((x * x + y * y) / (PI * PI)).log2();
        (0.0..self.0 as f64).contains(&bin).then_some(bin as usize)
    }

    /// `counts` has an entry for each bin, and then one for the pairs in none.
    fn density(self, counts: &[f64]) -> Vec<f64> {
        let all: f64 = counts.iter().sum();
        let of_bin = |(bin, count): (usize, &f64)| {
            let [inner, outer] = [bin, bin + 1].map(|edge| self.length(edge as f64));
            count / all * TAU * TAU / (PI * (outer * outer - inner * inner))
        };
        counts[..self.0].iter().enumerate().map(of_bin).collect()
    }
}

/// The counts of pairs in each independent part of a run.
fn count(run: &StoredRun, bins: Bins) -> std::io::Result<Vec<Vec<f64>>> {
    let (settings, times) = (&run.record.settings, tracks::read_times(&run.path)?);
    let p = &settings.parameters;
    let mixing_time = p.d0.recip() + p.flow().longest_correlation_time();
    let first = times.partition_point(|&time| time < run.t_average.max(FORGETTING * mixing_time));
    let stride = (times.len() - first).div_ceil(MOST_ROWS).max(1);
    let rows = (first..times.len()).step_by(stride).collect_vec();
    let Some(&last) = rows.last() else { return Ok(Vec::new()) };
    let stretches = ((times[last] - times[first]) / (INDEPENDENT * mixing_time)) as usize;
    let taken = (2 * MOST_PAIRS / (rows.len() * p.members)).isqrt().max(4);

    let mut parts = BTreeMap::new();
    for (i, &row) in rows.iter().enumerate() {
        let mut by_member = vec![Vec::new(); p.members];
        let positions = tracks::read(&run.path, settings, row as u64)?;
        // Two tracers that started as a pair may still be one, so only the first is used.
        for (tracer, at) in positions.iter().enumerate().step_by(2).take(taken * p.members) {
            by_member[p.member_of_tracer(tracer)].push(at.map(|x| x.rem_euclid(TAU)));
        }
        for (member, points) in by_member.iter().enumerate().filter(|(_, all)| all.len() > 1) {
            let part = (i * stretches.clamp(1, MOST_PARTS) / rows.len(), member % MOST_PARTS);
            let counts = parts.entry(part).or_insert_with(|| vec![0.0; bins.0 + 1]);
            for (&a, &b) in points.iter().tuple_combinations() {
                counts[bins.between(a, b).unwrap_or(bins.0)] += 1.0;
            }
        }
    }
    Ok(parts.into_values().collect())
}

fn fitted(p: &Parameters, bins: Bins, parts: &[Vec<f64>]) -> Option<Clustering> {
    let window = Some([smallest_rough_length(p), LARGEST_LENGTH]).filter(|[a, b]| 2.0 * a <= *b)?;
    let separations = (0..bins.0).map(|bin| bins.length(bin as f64 + 0.5)).collect_vec();
    let total = (0..=bins.0).map(|bin| parts.iter().map(|part| part[bin]).sum()).collect_vec();
    let dimension = |counts: &[f64]| 2.0 + fit::slope(&separations, &bins.density(counts), window);
    let without = |part: &Vec<f64>| {
        dimension(&total.iter().zip(part).map(|(all, own)| all - own).collect_vec())
    };
    let Estimate { value, error } =
        Estimate::from_replicas(dimension(&total), &parts.iter().map(without).collect_vec());
    let (density, predictions) = (bins.density(&total), p.predictions());
    let expected_density = predictions.eddy_diffusion.then(|| pairs::density(p));
    value.is_finite().then(|| Clustering {
        window,
        dimension: Exponent {
            value,
            window_error: fit::window_error(&separations, &density, window),
            statistical_error: error.filter(|_| parts.len() >= MIN_GROUPS),
        },
        ideal_dimension: predictions.correlation_dimension,
        expected_dimension: (expected_density.as_ref())
            .map(|expected| 2.0 + fit::slope(&p.band().lengths(), expected, window)),
        separations: separations.clone(),
        density,
        expected_density,
    })
}

/// The fit if there are tracers in a compressible flow, and a note if it is missing or misleading.
pub fn of(ensemble: &Ensemble) -> (Option<Clustering>, Option<&'static str>) {
    let p = ensemble.parameters();
    if p.tracers == 0 || !p.flow().is_compressible() {
        return (None, None);
    }
    if p.kappa == 0.0 && p.compressibility >= MEETING_COMPRESSIBILITY {
        return (None, Some(COALESCED));
    }
    let bins = Bins::of(p);
    let parts = ensemble.0.iter().map(|run| count(run, bins)).collect::<Result<Vec<_>, _>>();
    // `dispersion` warns of files that cannot be read.
    let Ok(parts) = parts else { return (None, None) };
    let Some(found) = fitted(p, bins, &parts.concat()) else { return (None, Some(TOO_FEW)) };
    // A tabulated flow has no known threshold, so a fit of 0 or less also counts as coalescence.
    let lowest = found.dimension.value.min(found.expected_dimension.unwrap_or(f64::INFINITY));
    let coalesce = p.predictions().inverse_cascade || lowest <= 0.0;
    (Some(found), coalesce.then_some(ONLY_A_SLOPE))
}
