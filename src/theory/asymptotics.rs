//! Closed forms in the continuum, with the corrections to the paper that docs/model.md lists.

use std::f64::consts::PI;

use libm::{j1, jn, tgamma};
use serde::Serialize;

use super::integrate;
use crate::model::{Parameters, Spectrum};

/// D1/D0: in the rough range, 2 D0 − tr D(ℓ) = 2 D1 ℓ^(2h).
pub fn d1(h: f64) -> f64 {
    -tgamma(-h) / (4_f64.powf(h) * tgamma(h))
}

/// D2/D0 with the Gaussian cutoff: in the smooth range, 2 D0 − tr D(ℓ) = 2 D2 k_η^(2−2h) ℓ².
pub fn d2(h: f64) -> f64 {
    h * tgamma(1.0 - h) / 4.0
}

/// D2/D0 with a sharp cutoff.
pub fn d2_sharp(h: f64) -> f64 {
    h / (4.0 * (1.0 - h))
}

/// Δ4 as h → 0.
pub fn delta4_rough(h: f64) -> f64 {
    2.0 * h + 0.92624 * h * h
}

/// The anomaly of order p, over h, as h → 0.
pub fn anomaly_slope(p: f64, dimension: usize, compressibility: f64) -> f64 {
    p * (p - 2.0) * (1.0 + 2.0 * compressibility) / (dimension + 2) as f64
}

/// 1 + ζ2 − ζ3 of the signed third moment, over h, as h → 0.
pub fn signed_anomaly_slope(dimension: usize, compressibility: f64) -> f64 {
    4.0 * (1.0 + 2.0 * compressibility) / (dimension + 2) as f64
}

/// The paper's log-normal form of ζ_p.
pub fn lognormal_zeta(zeta2: f64, delta4: f64, p: f64) -> f64 {
    0.5 * zeta2 * p - delta4 / 8.0 * p * (p - 2.0)
}

/// I_{N,h}(ℓ) = ∫ (1 − J0 − J2)(q) q^(−1−2h) dq up to q = ℓN/3: from q = ℓ in the paper's form, and
/// for a scale-free flow from 0 and under its filter. A compressible flow has (1 − 2℘) J2 for J2.
/// It is NaN for a flow that has no rough range.
pub fn finite_band(parameters: &Parameters, length: f64) -> f64 {
    const SMALL: f64 = 1e-4;
    let Some(h) = parameters.predictions().roughness.law() else { return f64::NAN };
    let flow = parameters.flow();
    let top = (length * parameters.n as f64 / 3.0).ln();
    let compressibility = flow.compressibility;
    let of_potential =
        |q: f64| if compressibility > 0.0 { 2.0 * compressibility * jn(2, q) } else { 0.0 };
    let kernel = |q: f64| (1.0 - 2.0 * j1(q) / q + of_potential(q)) * q.powf(-2.0 * h);
    match flow.spectrum {
        Spectrum::Paper => integrate(length.ln(), top, 4000, |log_q| kernel(log_q.exp())),
        Spectrum::Table => f64::NAN,
        Spectrum::ScaleFree => {
            let filtered =
                |log_q: f64| kernel(log_q.exp()) * flow.filter((log_q.exp() / length).powi(2));
            (1.0 + 2.0 * compressibility) * SMALL.powf(2.0 - 2.0 * h) / (16.0 - 16.0 * h)
                + integrate(SMALL.ln(), top, 8000, filtered)
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Coefficients {
    pub d1: f64,
    pub d1_longitudinal: f64,
    pub d1_transverse: f64,
    pub d2: f64,
    pub d2_longitudinal: f64,
    pub d2_transverse: f64,
    /// The continuum's Z = π/h over the lattice's. A run's D1 and D2 are larger by this.
    pub lattice_factor: f64,
    /// (2κ/D1)^(1/2h).
    pub eta_theta: f64,
    #[serde(skip)]
    h: f64,
    #[serde(skip)]
    k_eta: f64,
    #[serde(skip)]
    correlation_dimension: f64,
}

impl Coefficients {
    /// Every coefficient is NaN for a flow that has no rough range.
    pub fn new(parameters: &Parameters) -> Self {
        let Parameters { d0, kappa, k_eta, compressibility, .. } = *parameters;
        let predictions = parameters.predictions();
        let h = predictions.roughness.law().unwrap_or(f64::NAN);
        let dimension = predictions.correlation_dimension.for_comparison();
        let d1 = d0 * d1(h);
        let d2 = d0 * d2(h);
        Self {
            d1,
            d1_longitudinal: d1 * (1.0 + 2.0 * h * compressibility) / (1.0 + h),
            d1_transverse: d1 * (1.0 + 2.0 * h * (1.0 - compressibility)) / (1.0 + h),
            d2,
            d2_longitudinal: (1.0 + 2.0 * compressibility) * d2 / 2.0,
            d2_transverse: (3.0 - 2.0 * compressibility) * d2 / 2.0,
            lattice_factor: PI / h / parameters.flow().normalisation(),
            eta_theta: (2.0 * kappa / d1).powf(0.5 / h),
            h,
            k_eta,
            correlation_dimension: dimension.unwrap_or(f64::NAN),
        }
    }

    /// The lattice flow's longitudinal S₂ for η ≪ ℓ ≪ 1.
    pub fn rough_flow(&self, length: f64) -> f64 {
        2.0 * self.lattice_factor * self.d1_longitudinal * length.powf(2.0 * self.h)
    }

    /// The lattice flow's longitudinal S₂ for ℓ ≪ η.
    pub fn smooth_flow(&self, length: f64) -> f64 {
        2.0 * self.lattice_factor
            * self.d2_longitudinal
            * self.k_eta.powf(2.0 - 2.0 * self.h)
            * length
            * length
    }

    /// d⟨r^(2−2h)⟩/dt for a pair in the rough range of a white flow. Its separation r diffuses by
    /// (S∥ ∂r² + S⊥ ∂r/r)/2, which takes that power to a constant.
    pub fn separation_rate(&self) -> f64 {
        (1.0 - self.h) * self.correlation_dimension * self.rough_flow(1.0)
    }

    /// The scalar's S₂ for η_θ ≪ ℓ ≪ 1, given the flux of variance to small scales.
    pub fn rough_scalar(&self, flux: f64, length: f64) -> f64 {
        2.0 * flux * length.powf(2.0 - 2.0 * self.h) / self.separation_rate()
    }
}

/// d⟨|Δx|²⟩/dt for a tracer in a white flow.
pub fn displacement_rate(parameters: &Parameters) -> f64 {
    2.0 * parameters.d0 + 4.0 * parameters.kappa
}

/// The scalar's S₂ for ℓ ≪ η_θ.
pub fn smooth_scalar(injection: f64, kappa: f64, length: f64) -> f64 {
    injection * length * length / (4.0 * kappa)
}
