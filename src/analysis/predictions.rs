//! What theory says of a run, given its measured flow and dissipation.

use crate::model::{Edge, Parameters};
use crate::stats::Moments;
use crate::store::Record;
use crate::theory::lattice::EXACT_FOR_LONG_RUNS;
use crate::theory::{hopf, interpolate};

/// Up to this size the exact solution takes at most a few seconds, and every run gets it.
const EXACT_BY_DEFAULT: usize = 512;
/// A run of this many steps hardly notices the solution for a larger grid.
const LONG_RUN_STEPS: u64 = 10_000;

/// S₂ by the Hopf equation, with the lattice's forcing and with the paper's Gaussian. Both are NaN
/// in a compressible flow, whose equation is another.
pub struct Hopf {
    pub lattice: Vec<f64>,
    pub gaussian: Vec<f64>,
}

impl Hopf {
    pub fn new(p: &Parameters, mean: &Moments, kappa_eff: f64) -> Self {
        let (lengths, flow) = (p.band().lengths(), mean.flow_longitudinal(2));
        if p.flow().is_compressible() {
            let unknown = vec![f64::NAN; lengths.len()];
            return Self { lattice: unknown.clone(), gaussian: unknown };
        }
        Self {
            lattice: hopf::scalar_s2(&lengths, flow, kappa_eff, hopf::lattice_flux(p)),
            gaussian: hopf::scalar_s2(&lengths, flow, kappa_eff, hopf::gaussian_flux(p)),
        }
    }

    /// The spreads of S₂ about the power law, and about the prediction.
    pub fn spreads(&self, p: &Parameters, s2: &[f64]) -> [f64; 2] {
        let (lengths, zeta2) =
            (p.band().lengths(), p.predictions().reference_zeta2.unwrap_or(f64::NAN));
        let spread = |prediction: &dyn Fn(f64) -> f64| {
            let inside =
                lengths.iter().zip(s2).skip(1).filter(|(length, _)| **length <= 2.0 / p.k_f);
            let ratios = inside.map(|(&length, s2)| s2 / prediction(length));
            ratios.clone().fold(f64::NAN, f64::max) / ratios.fold(f64::NAN, f64::min)
        };
        [
            spread(&|length| length.powf(zeta2)),
            spread(&|length| interpolate(&lengths, &self.lattice, length)),
        ]
    }
}

/// The edge of the exact solution that a run is held against, if its flow has one.
pub fn exact_edge(p: &Parameters) -> Option<Edge> {
    // With no diffusion, a run is steady only by what the scheme loses.
    let edge = if p.kappa > 0.0 { p.scheme.recipe().edge } else { Edge::Absorbing };
    // An edge that creates variance is no such loss.
    let has_a_loss = p.kappa > 0.0 || (p.d0 > 0.0 && !p.edge_creates_variance());
    (p.predictions().exact_spectrum && has_a_loss).then_some(edge)
}

/// Whether the exact solution is quick enough, beside this run, to be made without being asked for.
pub fn is_exact_quick(Record { settings, step, .. }: &Record) -> bool {
    let is_long = *step >= LONG_RUN_STEPS && !settings.is_decay();
    settings.parameters.n <= if is_long { EXACT_FOR_LONG_RUNS } else { EXACT_BY_DEFAULT }
}

#[test]
fn the_papers_run_gets_its_exact_solution_unasked_but_a_short_trial_does_not() {
    let is_quick = |words, step| {
        is_exact_quick(&Record { step, ..Record::new(crate::testing::settings(words)) })
    };
    assert!(is_quick("n=512", 1) && is_quick("n=2048", 20_000));
    assert!(!is_quick("n=1024", 100) && !is_quick("n=4096", 20_000));
}
