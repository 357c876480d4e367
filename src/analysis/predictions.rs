//! What theory says of a run, given its measured flow and dissipation.

use crate::model::{Edge, Parameters};
use crate::stats::Moments;
use crate::theory::{hopf, interpolate};

/// Above this size the exact solution takes more than a few seconds, and is made on request.
const EXACT_BY_DEFAULT: usize = 512;

/// S₂ by the Hopf equation, with the lattice's forcing and with the paper's Gaussian.
pub struct Hopf {
    pub lattice: Vec<f64>,
    pub gaussian: Vec<f64>,
}

impl Hopf {
    pub fn new(p: &Parameters, mean: &Moments, kappa_eff: f64) -> Self {
        let (lengths, flow) = (p.band().lengths(), mean.flow_longitudinal(2));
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

/// The edge of the exact solution that a run is held against, if there is one.
pub fn exact_edge(p: &Parameters, on_request: bool) -> Option<Edge> {
    let applies = p.predictions().exact_spectrum && p.kappa + p.d0 > 0.0;
    // With no diffusion, a run is steady only by what the scheme loses.
    let edge = if p.kappa > 0.0 { p.scheme.recipe().edge } else { Edge::Absorbing };
    (applies && (on_request || p.n <= EXACT_BY_DEFAULT)).then_some(edge)
}
