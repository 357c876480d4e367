//! The scalar's S₂ from the flow's, by the isotropic Hopf equation:
//! S₂(ℓ) = 2 ∫₀^ℓ q(r) / (2κ + S∥(r)/2) dr, where r q(r) = ∫₀^r s Φ(s) ds.

use libm::j1;

use super::lattice::{cumulative, source};
use super::{integrate, interpolate};
use crate::model::{Amplitudes, Parameters};

/// q(r) for the paper's Gaussian Φ.
pub fn gaussian_flux(parameters: &Parameters) -> impl Fn(f64) -> f64 {
    let injection = parameters.injection();
    let k_f = parameters.k_f;
    move |r| -2.0 * injection * (-(k_f * r).powi(2) / 4.0).exp_m1() / (k_f * k_f * r)
}

/// q(r) for the lattice's Φ, averaged over directions: Σ F(k) J1(|k| r)/|k|.
pub fn lattice_flux(parameters: &Parameters) -> impl Fn(f64) -> f64 {
    // Modes within a 200th of an e-fold in |k| share one Bessel function.
    let ring = |k: f64| (200.0 * k.ln()) as usize;
    let amplitudes = Amplitudes::new(parameters);
    let mut rings = vec![(0.0, 0.0); ring(parameters.n as f64)];
    for (kx, ky) in parameters.band().modes() {
        let k = f64::from(kx * kx + ky * ky).sqrt();
        let rate = 2.0 * source(parameters, &amplitudes, kx, ky);
        let (total, moment) = &mut rings[ring(k)];
        (*total, *moment) = (*total + rate, *moment + rate * k);
    }
    rings.retain(|ring| ring.0 > 1e-16 * parameters.injection());
    move |r| rings.iter().map(|&(rate, moment)| rate * j1(moment / rate * r) * rate / moment).sum()
}

/// S₂ at `lengths`, from the flow's longitudinal S₂ there. Below the first, the flow is smooth.
pub fn scalar_s2(
    lengths: &[f64],
    longitudinal: &[f64],
    kappa: f64,
    flux: impl Fn(f64) -> f64,
) -> Vec<f64> {
    let flow = |r: f64| {
        if r < lengths[0] {
            longitudinal[0] * (r / lengths[0]).powi(2)
        } else {
            interpolate(lengths, longitudinal, r)
        }
    };
    let integrand = |log_r: f64| {
        let r = log_r.exp();
        2.0 * r * flux(r) / (2.0 * kappa + 0.5 * flow(r))
    };
    let first = lengths[0].ln();
    let below = integrate(first - 14.0, first, 200, integrand);
    let between =
        lengths.windows(2).map(|pair| integrate(pair[0].ln(), pair[1].ln(), 8, integrand));
    cumulative([below].into_iter().chain(between).collect())
}
