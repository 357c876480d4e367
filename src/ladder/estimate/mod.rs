//! Anomalies from a ladder of grids, with no fit window. See docs/exponents.md.
//!
//! At a fixed number of cells S_p/S₂^(p/2) grows as N to the anomaly, and whatever the scheme does
//! to the last few cells is the same on every rung. Dividing by its value at a fixed large length
//! removes most of the forcing's noise.

mod figures;
mod finite_size;
mod orders;
mod pair;
mod results;
mod tail;
#[cfg(test)]
mod tests;
mod verdict;

use crate::analysis::{Analysis, grouped};
use crate::model::{Parameters, Transport, separations};
use crate::settings::{Settings, keys};
use crate::stats::{Direction, Estimate, Moments, Statistic};
pub use orders::LARGEST_SHARE;
pub use pair::Pair;
pub use results::{LadderResults, table};

/// On a smaller grid the reference length is within 16 cells of the dissipation, so such a rung
/// only shows how the estimate moves, if two larger ones are there.
const SMALLEST_FITTED: usize = 128;
/// A fit of independent rungs spans at most the top three.
const MOST_FITTED: usize = 3;

pub struct Ladder<'a> {
    /// At least two, the smallest first.
    pub rungs: Vec<&'a Analysis>,
    /// For each step from one rung to the next, its pair of grids on one path, if it has one.
    pairs: Vec<Option<Pair>>,
}

/// Whether two grids are copies of one another at small scales.
pub fn are_rungs(a: &Settings, b: &Settings) -> bool {
    let differences = a.identity().experiment_differences(&b.identity());
    let goes_with_n = |name| name == "n" || keys::find(name).is_some_and(|key| key.depends_on("n"));
    if !differences.iter().all(|found| goes_with_n(found.key)) {
        return false;
    }
    let p = &a.parameters;
    let q = &b.parameters;
    let agree_on = |of: fn(&Parameters) -> f64| (of(p) - of(q)).abs() <= 1e-3 * of(p);
    // A default κ may follow the spectrum on one grid and the strain rate on another.
    let has_undamped_default = |p: &Parameters| (p.kappa / p.undamped_kappa() - 1.0).abs() <= 1e-9;
    let kappa_follows_n = (p.kappa == 0.0 && q.kappa == 0.0)
        || agree_on(|p| p.kappa / p.kappa_unit())
        || agree_on(|p| p.kappa / p.edge_kappa())
        || (has_undamped_default(p) && has_undamped_default(q));
    // The RK4 schemes have a limit as Δt falls; a remap's damping depends on its step.
    let step_follows_n = p.scheme.recipe().transport != Transport::Remap
        || agree_on(|p| p.dt / p.default_dt(p.scheme));
    kappa_follows_n && step_follows_n && agree_on(|p| p.k_eta / p.n as f64)
}

/// Every ladder among these. Of two rungs of one size, one that has partners is taken, and
/// otherwise the one with more groups.
pub fn find<'a>(rungs: impl IntoIterator<Item = &'a Analysis>) -> Vec<Ladder<'a>> {
    let fits = |all: &[&Analysis], rung: &&Analysis| {
        are_rungs(all[0].ensemble.settings(), rung.ensemble.settings())
    };
    let ladder = |mut rungs: Vec<&'a Analysis>| {
        let merit = |rung: &Analysis| (rung.ensemble.has_partners(), rung.averages.groups);
        rungs.sort_by_key(|rung| (rung.n(), std::cmp::Reverse(merit(rung))));
        rungs.dedup_by_key(|rung| rung.n());
        let pair = |step: &[&Analysis]| Pair::find(&step[1].ensemble, step[0].n());
        (rungs.len() > 1).then(|| Ladder { pairs: rungs.windows(2).map(pair).collect(), rungs })
    };
    grouped(rungs.into_iter().filter(|rung| can_give_anomalies(rung)), fits)
        .filter_map(ladder)
        .collect()
}

/// A quantity whose growth with N is an exponent.
#[derive(Clone, Copy, Debug)]
pub enum Ratio {
    /// S_p/S₂^(p/2) at some cells, whose exponent is an anomaly.
    Normalised { order: usize, cells: usize },
    /// S₂ at one cell, whose exponent is −ζ2.
    SecondOrder,
    /// ⟨δT³⟩/(Gℓ⟨δT²⟩) at one cell along G, of the whole scalar T = θ + G·x. Its exponent is
    /// 1 + ζ2 − ζ3. θ alone would add a term that is nearly as large.
    SignedThird,
}

impl Ratio {
    pub const fn at_one_cell(order: usize) -> Self {
        Self::Normalised { order, cells: 1 }
    }

    pub fn on_rung(self, rung: &Analysis) -> Estimate {
        rung.averages.estimate(self.logarithm(rung.parameters()))
    }

    /// The indices of some cells, and of N/4 cells, among the separations.
    fn places(n: usize, cells: usize) -> [usize; 2] {
        [cells, n / 4].map(|wanted| separations(n).partition_point(|&known| known < wanted))
    }

    /// S_p at some cells and at N/4 cells. For one cell both come from the quick samples, if the
    /// run has them.
    fn structure(moments: &Moments, n: usize, order: usize, cells: usize) -> [f64; 2] {
        if cells == 1 && moments.arrays.contains_key(&Statistic::OneCell) {
            return Statistic::QUICK.map(|statistic| moments[statistic][order - 1]);
        }
        Self::places(n, cells).map(|i| moments.structure_along(Direction::BothAxes, order)[i])
    }

    /// ⟨δT³⟩/(Gℓ⟨δT²⟩) at one of the separations. The leading odd term goes as the cosine of the
    /// angle to G, so it is taken from the two axes, where a separation is the same on every grid.
    fn signed_third(moments: &Moments, p: &Parameters, at: usize) -> f64 {
        let length = p.band().lengths()[at];
        let mut signed = 0.0;
        let mut scale = 0.0;
        for (axis, gradient) in [Direction::X, Direction::Y].into_iter().zip(p.gradient) {
            let mean = gradient * length;
            let second = moments.structure_along(axis, 2)[at];
            let third = moments[Statistic::SignedThird(axis)][at];
            signed += gradient * (third + 3.0 * mean * second + mean.powi(3));
            scale += gradient * mean * (second + mean.powi(2));
        }
        signed / scale
    }

    /// log₂ of the quantity at its cells, over the same at N/4 cells.
    fn logarithm(self, p: &Parameters) -> impl Fn(&Moments) -> f64 {
        let log_ratio = |[near, far]: [f64; 2]| (near / far).log2();
        move |moments| {
            let of_order = |order, cells| log_ratio(Self::structure(moments, p.n, order, cells));
            match self {
                Self::Normalised { order, cells } => {
                    of_order(order, cells) - 0.5 * order as f64 * of_order(2, cells)
                }
                Self::SecondOrder => of_order(2, 1),
                Self::SignedThird => {
                    log_ratio(Self::places(p.n, 1).map(|at| Self::signed_third(moments, p, at)))
                }
            }
        }
    }
}

/// Whether the runs have a flow with an h that is alike everywhere, and a forced average.
pub fn can_give_anomalies(analysis: &Analysis) -> bool {
    analysis.predictions.holder_exponent.holds()
        && !analysis.parameters().has_steady_fields()
        && analysis.ensemble.has_forced_average()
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

impl<'a> Ladder<'a> {
    pub fn sizes(&self) -> Vec<usize> {
        self.rungs.iter().map(|rung| rung.n()).collect()
    }

    pub fn top(&self) -> &'a Analysis {
        self.rungs[self.rungs.len() - 1]
    }

    /// The rungs that the estimate rests on. A pair is precise enough to stand alone.
    pub fn fitted(&self) -> std::ops::Range<usize> {
        let count = self.rungs.len();
        let is_paired = matches!(self.pairs.last(), Some(Some(_)));
        let large = self.rungs.iter().filter(|rung| rung.n() >= SMALLEST_FITTED).count();
        // Where there is one, a rung is left below the fit, to show the drift.
        count - if is_paired { 2 } else { large.min(count - 1).clamp(2, MOST_FITTED) }..count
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
        let media = |rung: &Analysis| {
            let runs = rung.ensemble.0.iter().map(|run| &run.record.settings.parameters);
            (runs.map(|p| (p.seed, p.members)).collect::<Vec<_>>(), rung.averages.groups)
        };
        self.rungs
            .iter()
            .all(|rung| rung.ensemble.has_enough_media() && media(rung) == media(self.rungs[0]))
    }

    /// A sum of the log ratios, with weights that add up to zero, and with the error of the whole.
    pub fn estimate(&self, weights: &Weights, ratio: Ratio) -> Estimate {
        // The sum can be regrouped by steps. A step with a pair then needs neither of its rungs.
        let mut unpaired = weights.clone();
        let mut terms = Vec::new();
        for (i, pair) in self.pairs.iter().enumerate() {
            let weight: f64 = weights[i + 1..].iter().sum();
            if let Some(pair) = pair.as_ref().filter(|_| is_nonzero(weight)) {
                terms.push((weight, pair.rise(ratio)));
                (unpaired[i], unpaired[i + 1]) = (unpaired[i] + weight, unpaired[i + 1] - weight);
            }
        }
        terms.push((1.0, self.sum_of_rungs(&unpaired, ratio)));
        Estimate::sum(terms)
    }

    /// Rungs are independent, unless they share their frozen media. The jackknife then leaves each
    /// medium out of every rung at once.
    fn sum_of_rungs(&self, weights: &Weights, ratio: Ratio) -> Estimate {
        let terms = || weights.iter().copied().zip(&self.rungs).filter(|term| is_nonzero(term.0));
        let sum = Estimate::sum(terms().map(|(weight, rung)| (weight, ratio.on_rung(rung))));
        if !self.shares_media() {
            return sum;
        }
        let mut replicas = vec![0.0; self.top().averages.groups];
        for (weight, rung) in terms() {
            let own = rung.averages.replicas(ratio.logarithm(rung.parameters()));
            replicas.iter_mut().zip(own).for_each(|(sum, own)| *sum += weight * own);
        }
        Estimate::from_replicas(sum.value, &replicas)
    }
}

/// Whether a weight is more than rounding.
fn is_nonzero(weight: f64) -> bool {
    weight.abs() > 1e-9
}
