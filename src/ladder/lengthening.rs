//! How much longer some runs must be, for their estimate to reach a tolerance at least cost.

use crate::analysis::Ensemble;
use crate::stats::Estimate;

/// A round lengthens a run by a factor in this range, or not at all. Errors from a short run are
/// themselves rough, and a sliver of a round would stop on a lucky dip of the error.
const GROWTH: [f64; 2] = [1.15, 3.0];
/// How much the drift's variance counts beside that of Δ4 when time is shared out.
const DRIFT_WEIGHT: f64 = 0.05;

/// One of the terms that an estimate adds up.
pub struct Term<'a> {
    /// The run whose length decides its error.
    pub run: &'a Ensemble,
    pub error: Option<f64>,
    /// What it is multiplied by in the estimate, and in the estimate's drift with N.
    pub weight: f64,
    pub drift_weight: f64,
}

impl<'a> Term<'a> {
    pub fn whole(run: &'a Ensemble, value: Estimate) -> Self {
        Self { run, error: value.error, weight: 1.0, drift_weight: 0.0 }
    }

    /// The operations that its run's average has taken so far, in arbitrary units.
    fn cost(&self) -> f64 {
        let p = self.run.parameters();
        (p.members * p.n * p.n) as f64 * self.run.windows()[0].duration() / p.dt
    }

    fn steps_to_grow_by(&self, factor: f64) -> u64 {
        let time = (factor - 1.0) * self.run.windows()[0].duration();
        (time / self.run.parameters().dt).ceil() as u64
    }
}

/// The steps that each term's run is to take next; `None` if they are done.
pub fn further_steps(estimate: Estimate, terms: &[Term], tolerance: f64) -> Option<Vec<u64>> {
    let errors: Option<Vec<f64>> = terms.iter().map(|term| term.error).collect();
    let factors = match errors {
        Some(errors) => {
            let error = estimate.error.filter(|&error| error > tolerance)?;
            share_out(terms, &errors, (tolerance / error).powi(2))
        }
        // A field with no variance at some scale has no flatness, however long it runs.
        None if !estimate.value.is_finite() => return None,
        None => terms.iter().map(|term| if term.error.is_some() { 1.0 } else { 2.0 }).collect(),
    };
    Some(terms.iter().zip(factors).map(|(term, factor)| term.steps_to_grow_by(factor)).collect())
}

/// The cheapest growth of each run that multiplies the estimate's variance by `wanted`.
fn share_out(terms: &[Term], errors: &[f64], wanted: f64) -> Vec<f64> {
    let variance = |factors: &[f64]| {
        (0..terms.len()).map(|i| (terms[i].weight * errors[i]).powi(2) / factors[i]).sum::<f64>()
    };
    // At the optimum a run's growth goes as the root of its variance over its cost.
    let merit = |(term, error): (&Term, &f64)| {
        let weight = term.weight.powi(2) + DRIFT_WEIGHT * term.drift_weight.powi(2);
        error * (weight / term.cost()).sqrt()
    };
    let merits: Vec<f64> = terms.iter().zip(errors).map(merit).collect();
    let best = merits.iter().copied().fold(0.0, f64::max);
    let factors = |effort: f64| {
        merits.iter().map(|merit| (effort * merit / best).max(1.0)).collect::<Vec<_>>()
    };
    let goal = wanted * variance(&factors(0.0));
    let mut efforts = (0..1000).map(|i| 1.02_f64.powi(i));
    let effort =
        efforts.find(|&effort| variance(&factors(effort)) <= goal).unwrap_or(f64::MAX.sqrt());
    factors(effort)
        .into_iter()
        .map(|factor| if factor > 1.0 { factor.clamp(GROWTH[0], GROWTH[1]) } else { 1.0 })
        .collect()
}
