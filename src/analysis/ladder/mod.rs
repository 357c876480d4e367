//! Anomalies from a ladder of grids, with no fit window. See docs/exponents.md.
//!
//! At a fixed number of cells S_p/S₂^(p/2) grows as N to the anomaly, and whatever the scheme does
//! to the last few cells is the same on every rung. Dividing by its value at a fixed large length
//! removes most of the forcing's noise.

mod results;
#[cfg(test)]
mod tests;

use super::{Ensemble, grouped};
use crate::model::{Parameters, Transport, separations};
use crate::settings::{Settings, keys};
use crate::stats::{Estimate, Jackknife, Moments};
pub use results::{LadderResults, table};

/// On a smaller grid the reference length is within 16 cells of the dissipation, so such a rung
/// only shows how the estimate moves, if two larger ones are there.
const SMALLEST_FITTED: usize = 128;
/// The fit spans at most the top three rungs.
const MOST_FITTED: usize = 3;

pub struct Rung<'a> {
    pub ensemble: &'a Ensemble,
    pub averages: &'a Jackknife,
}

/// At least two rungs, the smallest first.
pub struct Ladder<'a>(pub Vec<Rung<'a>>);

/// Whether two grids are copies of one another at small scales.
pub fn are_rungs(a: &Settings, b: &Settings) -> bool {
    let differences = a.identity().experiment_differences(&b.identity());
    let goes_with_n = |name| name == "n" || keys::find(name).is_some_and(|key| key.depends_on("n"));
    if !differences.iter().all(|found| goes_with_n(found.key)) {
        return false;
    }
    let has_default_kappa = |p: &Parameters| (p.kappa - p.default_kappa()).abs() <= 1e-9 * p.kappa;
    // A default κ may follow the strain rate, and so keep its C_κ only roughly.
    let is_by_default = has_default_kappa(&a.parameters) && has_default_kappa(&b.parameters);
    let scaled = |settings: &Settings| {
        let p = &settings.parameters;
        // The RK4 schemes have a limit as Δt falls; a remap's damping depends on its step.
        let step = if p.scheme.recipe().transport == Transport::Remap {
            p.dt / p.default_dt(p.scheme)
        } else {
            1.0
        };
        let c_kappa = if is_by_default || p.kappa == 0.0 { 0.0 } else { p.kappa / p.kappa_unit() };
        [p.k_eta / p.n as f64, c_kappa, step]
    };
    scaled(a).into_iter().zip(scaled(b)).all(|(a, b)| (a - b).abs() <= 1e-3 * a)
}

/// Every ladder among these. Of two rungs of one size, the one with more groups is taken.
pub fn find<'a>(rungs: impl IntoIterator<Item = Rung<'a>>) -> Vec<Ladder<'a>> {
    let is_usable = |Rung { ensemble, .. }: &Rung| {
        !ensemble.windows().is_empty() && ensemble.parameters().injection() > 0.0
    };
    let fits =
        |all: &[Rung], rung: &Rung| are_rungs(all[0].ensemble.settings(), rung.ensemble.settings());
    let mut ladders: Vec<_> =
        grouped(rungs.into_iter().filter(is_usable), fits).map(Ladder).collect();
    for ladder in &mut ladders {
        ladder.0.sort_by_key(|rung| (rung.n(), std::cmp::Reverse(rung.averages.groups)));
        ladder.0.dedup_by_key(|rung| rung.n());
    }
    ladders.retain(|ladder| ladder.0.len() > 1);
    ladders
}

/// The quantity whose growth with N is an anomaly.
#[derive(Clone, Copy, Debug)]
pub struct Ratio {
    pub order: usize,
    pub cells: usize,
}

impl Ratio {
    pub const FLATNESS: Self = Self { order: 4, cells: 1 };
}

impl Rung<'_> {
    pub fn n(&self) -> usize {
        self.ensemble.parameters().n
    }

    /// log₂ of S_p/S₂^(p/2) at some cells, over the same at N/4 cells.
    fn log_ratio(&self, Ratio { order, cells }: Ratio) -> impl Fn(&Moments) -> f64 + use<> {
        let all = separations(self.n());
        let [near, far] =
            [cells, self.n() / 4].map(|wanted| all.partition_point(|&known| known < wanted));
        move |moments| {
            let (high, second) = (moments.structure(order), moments.structure(2));
            (high[near] / high[far]).log2()
                - 0.5 * order as f64 * (second[near] / second[far]).log2()
        }
    }

    pub fn estimate(&self, ratio: Ratio) -> Estimate {
        self.averages.estimate(self.log_ratio(ratio))
    }
}

/// What each rung's log ratio is multiplied by, in a sum.
pub type Weights = Vec<f64>;

/// The least-squares slope of the log ratio on log₂ N, over some of the rungs.
fn slope(sizes: &[usize], rungs: std::ops::Range<usize>) -> Weights {
    let octave = |i: usize| f64::from(sizes[i].ilog2());
    let centre = rungs.clone().map(octave).sum::<f64>() / rungs.len() as f64;
    let spread: f64 = rungs.clone().map(|i| (octave(i) - centre).powi(2)).sum();
    (0..sizes.len())
        .map(|i| if rungs.contains(&i) { (octave(i) - centre) / spread } else { 0.0 })
        .collect()
}

impl Ladder<'_> {
    pub fn sizes(&self) -> Vec<usize> {
        self.0.iter().map(Rung::n).collect()
    }

    /// The rungs that the estimate rests on.
    pub fn fitted(&self) -> std::ops::Range<usize> {
        let large = self.0.iter().filter(|rung| rung.n() >= SMALLEST_FITTED).count();
        // Where there is one, a rung is left below the fit, to show the drift.
        self.0.len() - large.min(self.0.len() - 1).clamp(2, MOST_FITTED)..self.0.len()
    }

    pub fn fit(&self) -> Weights {
        slope(&self.sizes(), self.fitted())
    }

    /// The fit, less the same fit one rung lower.
    pub fn drift(&self) -> Option<Weights> {
        let fitted = self.fitted();
        let lower = slope(&self.sizes(), fitted.start.checked_sub(1)?..fitted.end - 1);
        Some(self.fit().iter().zip(lower).map(|(upper, lower)| upper - lower).collect())
    }

    /// The slope from one rung to the next.
    pub fn step(&self, from: usize) -> Weights {
        slope(&self.sizes(), from..from + 2)
    }

    /// Whether each group is the same frozen media on every rung.
    pub fn shares_media(&self) -> bool {
        let media = |rung: &Rung| {
            let runs = rung.ensemble.0.iter().map(|run| &run.record.settings.parameters);
            (runs.map(|p| (p.seed, p.members)).collect::<Vec<_>>(), rung.averages.groups)
        };
        self.0
            .iter()
            .all(|rung| rung.ensemble.has_enough_media() && media(rung) == media(&self.0[0]))
    }

    /// A weighted sum of the log ratios, with the error of the whole: rungs are independent, unless
    /// they share their media, which are then left out of all at once.
    pub fn estimate(&self, weights: &Weights, ratio: Ratio) -> Estimate {
        let terms = || self.0.iter().zip(weights.iter().copied()).filter(|term| term.1 != 0.0);
        let value = terms().map(|(rung, weight)| weight * rung.estimate(ratio).value).sum();
        if self.shares_media() {
            let replicas: Vec<_> = terms()
                .map(|(rung, weight)| (rung.averages.replicas(rung.log_ratio(ratio)), weight))
                .collect();
            let sum =
                |i: usize| replicas.iter().map(|(log_ratios, weight)| weight * log_ratios[i]).sum();
            return Estimate::from_replicas(
                value,
                &(0..replicas[0].0.len()).map(sum).collect::<Vec<_>>(),
            );
        }
        let variance: Option<f64> = terms()
            .map(|(rung, weight)| Some((weight * rung.estimate(ratio).error?).powi(2)))
            .sum();
        Estimate { value, error: variance.map(f64::sqrt) }
    }
}
