//! How the separations of tracers are distributed in the steady state of a white flow.

use super::lattice::flow_s2;
use crate::model::Parameters;

/// The density of pairs at the band's `lengths`, up to a factor, with the flow taken as isotropic.
///
/// A separation r diffuses by a ∂r² + (b/r) ∂r, where a = 2κ + S∥/2 and b = 2κ + S⊥/2. With no flux
/// of pairs through r, their density is exp(∫ (b/a − 1) d ln r)/a.
pub fn density(parameters: &Parameters) -> Vec<f64> {
    let lengths = parameters.band().lengths();
    let [along, across] = flow_s2(parameters)
        .map(|s2| s2.iter().map(|s2| 2.0 * parameters.kappa + 0.5 * s2).collect::<Vec<_>>());
    let integrand = |i: usize| across[i] / along[i] - 1.0;
    let mut integral = 0.0;
    let at = |i: usize| {
        let before = i.saturating_sub(1);
        integral += 0.5 * (integrand(before) + integrand(i)) * (lengths[i] / lengths[before]).ln();
        integral.exp() / along[i]
    };
    (0..lengths.len()).map(at).collect()
}
