//! Whether the exponents saturate. If ζ_p tends to ζ∞, then the probability that |δθ| over a fixed
//! number of cells exceeds λ θ_rms falls as N^(−ζ∞), for every large λ.

use itertools::Itertools;
use serde::Serialize;

use super::Ladder;
use crate::analysis::StoredRun;
use crate::model::PDF_CELLS;
use crate::stats::{Block, Estimate, MIN_GROUPS, Moments, stretch_count};

/// The index in `PDF_CELLS` of 8 cells, from which the scheme hardly matters.
const SEPARATION: usize = 2;
/// The thresholds λ are the multiples of this, up to `THRESHOLDS` of them.
const SPACING: f64 = 0.5;
const THRESHOLDS: u32 = 12;
/// A threshold counts only if its exponent is known this well.
const LARGEST_ERROR: f64 = 0.1;
/// A plateau is the highest three thresholds that count. The lowest of them is at least this, and
/// the exponent's change over them, with two errors added, is under `LARGEST_RISE`.
const LOWEST_PLATEAU: f64 = 2.0;
const LARGEST_RISE: f64 = 0.1;

#[derive(Clone, Debug, Serialize)]
pub struct Tail {
    pub cells: usize,
    pub n: [usize; 2],
    pub thresholds: Vec<Threshold>,
    /// The exponent's change over the highest three thresholds.
    pub last_rise: Option<Estimate>,
    /// The exponent at the middle of the plateau, if there is one.
    pub zeta_infinity: Option<Estimate>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Threshold {
    /// λ, in units of the rms of θ.
    pub threshold: f64,
    pub exponent: Estimate,
}

/// How many independent stretches a run's average has. Members share one histogram, so only time
/// divides it.
fn stretches_in(run: &StoredRun) -> usize {
    run.window().map_or(0, |window| {
        let correlation_times = window.duration() / run.record.correlation_time(&window);
        stretch_count(correlation_times, window.blocks.len(), 1)
    })
}

/// The mean of some runs, and then their means with each of `count` stretches of time left out.
fn resampled(runs: &[&StoredRun], count: usize) -> Vec<Moments> {
    let windows = runs.iter().filter_map(|run| run.window()).collect_vec();
    let stretch = |i: usize| {
        let edges = |blocks: usize| i * blocks / count..(i + 1) * blocks / count;
        Block::total(windows.iter().flat_map(|window| &window.blocks[edges(window.blocks.len())]))
    };
    let stretches = (0..count).map(stretch).collect_vec();
    let without = |i: usize| Block::total(stretches[..i].iter().chain(&stretches[i + 1..])).mean();
    [Block::total(&stretches).mean()].into_iter().chain((0..count).map(without)).collect()
}

impl Ladder<'_> {
    /// From the top step. `None` if the runs are too short for an error, or the grids too small.
    pub(super) fn tail(&self) -> Option<Tail> {
        let [.., below, top] = self.rungs[..] else { return None };
        let fine = top.ensemble.0.iter().collect_vec();
        let partners = fine.iter().flat_map(|run| &run.partners).filter(|run| {
            let paired = self.pairs.last().into_iter().flatten().flat_map(|pair| &pair.partners);
            paired.into_iter().contains(&run.path.display().to_string())
        });
        let mut coarse = partners.collect_vec();
        if coarse.is_empty() {
            coarse.extend(&below.ensemble.0);
        }
        let count = fine.iter().chain(&coarse).map(|run| stretches_in(run)).min()?;
        if count < MIN_GROUPS || PDF_CELLS[SEPARATION] >= below.n() / 2 {
            return None;
        }
        let [coarse, fine] = [coarse, fine].map(|runs| resampled(&runs, count));
        coarse[0].histograms.get(SEPARATION)?;
        let octaves = f64::from((top.n() / below.n()).ilog2());
        let exponents = |threshold: f64| {
            let beyond = |mean: &Moments| {
                mean.histograms[SEPARATION].share_beyond(threshold * mean.variance().sqrt())
            };
            let ratios =
                coarse.iter().zip(&fine).map(|(coarse, fine)| beyond(coarse) / beyond(fine));
            ratios.map(|ratio| ratio.log2() / octaves).collect_vec()
        };
        Some(Tail::new([below.n(), top.n()], exponents))
    }
}

impl Tail {
    /// `exponents` gives the exponent at a threshold, and then its jackknife's replicas.
    pub(super) fn new(n: [usize; 2], exponents: impl Fn(f64) -> Vec<f64>) -> Self {
        let estimate = |all: Vec<f64>| Estimate::from_replicas(all[0], &all[1..]);
        let thresholds = (1..=THRESHOLDS)
            .map(|i| SPACING * f64::from(i))
            .map(|threshold| Threshold { threshold, exponent: estimate(exponents(threshold)) })
            .take_while(|it| it.exponent.error.is_some_and(|error| error < LARGEST_ERROR))
            .collect_vec();
        let highest = thresholds.last_chunk().copied();
        let last_rise = highest.map(|[low, _, high]: [Threshold; 3]| {
            let both = exponents(high.threshold).into_iter().zip(exponents(low.threshold));
            estimate(both.map(|(high, low)| high - low).collect())
        });
        let is_level = last_rise.is_some_and(|rise| {
            rise.error.is_some_and(|error| rise.value.abs() + 2.0 * error < LARGEST_RISE)
        });
        let plateau = highest.filter(|[low, ..]| is_level && low.threshold >= LOWEST_PLATEAU);
        let zeta_infinity = plateau.map(|[_, middle, _]| middle.exponent);
        Self { cells: PDF_CELLS[SEPARATION], n, thresholds, last_rise, zeta_infinity }
    }

    /// What a table says of ζ∞.
    pub fn verdict(&self) -> String {
        let is_clear = |rise: &Estimate| rise.error.is_some_and(|it| rise.value > 2.0 * it);
        match (self.zeta_infinity, self.last_rise.filter(is_clear).zip(self.thresholds.last())) {
            (Some(limit), _) => limit.to_string(),
            (None, Some((_, last))) => {
                format!("no plateau, but still rising at {} θ_rms", last.threshold)
            }
            (None, None) => "too short a run to tell".to_owned(),
        }
    }
}
