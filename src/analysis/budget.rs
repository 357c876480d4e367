//! The budget of ⟨θ²⟩: injection = molecular dissipation + numerical dissipation + growth, and in a
//! compressible flow + the loss by compression.
//!
//! The terms on the right are each measured, so a known injection tests them. Where the settings do
//! not fix the injection, it is their sum.

use serde::Serialize;

use crate::model::Parameters;
use crate::stats::{Estimate, Jackknife, Moments, Statistic, Window};

/// A rate that was not measured is NaN, which JSON shows as null.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Budget {
    pub injection: f64,
    /// Whether the settings fix the injection. If not, it has an error.
    pub injection_is_known: bool,
    pub injection_error: Option<f64>,
    /// 2κ⟨|∇θ|²⟩.
    pub molecular: Estimate,
    /// The flux out of the last shell, less the loss by compression.
    pub numerical: Estimate,
    /// What a white, compressible flow moves into the mean of θ. With a correlation time it is all
    /// that transport loses, from which the scheme's share cannot be told apart.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub compression: Option<Estimate>,
    pub growth: f64,
    pub growth_error: Option<f64>,
    /// The losses and the growth together, which equal the injection in the mean.
    pub balance: Estimate,
}

fn molecular(p: &Parameters, moments: &Moments) -> f64 {
    2.0 * p.kappa * moments.gradient_variance()
}

fn transport(moments: &Moments) -> f64 {
    moments.transport_loss().unwrap_or(f64::NAN)
}

fn compression(p: &Parameters, moments: &Moments) -> f64 {
    match moments.arrays.get(&Statistic::LossToMean) {
        Some(by_shell) => by_shell.iter().sum(),
        None if p.flow().is_compressible() => transport(moments),
        None => 0.0,
    }
}

pub(super) fn numerical(p: &Parameters, moments: &Moments) -> f64 {
    let is_measured = p.flow().is_white() || !p.flow().is_compressible();
    if is_measured { transport(moments) - compression(p, moments) } else { f64::NAN }
}

fn dissipation(p: &Parameters, moments: &Moments) -> f64 {
    molecular(p, moments) + transport(moments)
}

/// The diffusivity that would, by itself, dissipate variance at the rate at which it reaches the
/// small scales.
pub fn effective_kappa(p: &Parameters, moments: &Moments) -> f64 {
    let measured = || Some(dissipation(p, moments)).filter(|rate| rate.is_finite());
    let rate =
        p.known_injection().filter(|&rate| rate > 0.0).or_else(measured).unwrap_or(p.injection());
    (rate - compression(p, moments)) / (2.0 * moments.gradient_variance())
}

impl Budget {
    pub fn new(p: &Parameters, averages: &Jackknife, windows: &[Window]) -> Self {
        let dissipation = averages.estimate(|moments| dissipation(p, moments));
        let count = windows.len() as f64;
        // An empty sum is −0; adding zero makes it 0.
        let growth = windows.iter().map(|window| window.growth() / count).sum::<f64>() + 0.0;
        let growth_error =
            windows.iter().map(|window| window.growth_error() / count).reduce(f64::hypot);
        let growth_error = growth_error.filter(|_| averages.has_errors());
        let injection_is_known = p.known_injection().is_some();
        let balance = Estimate {
            value: dissipation.value + growth,
            error: dissipation.error.zip(growth_error).map(|(a, b)| a.hypot(b)),
        };
        let measured = Some(balance).filter(|rate| !injection_is_known && rate.value.is_finite());
        Self {
            injection: measured.map_or(p.injection(), |rate| rate.value),
            injection_is_known,
            injection_error: measured.and_then(|rate| rate.error),
            molecular: averages.estimate(|moments| molecular(p, moments)),
            numerical: averages.estimate(|moments| numerical(p, moments)),
            compression: (p.flow().is_compressible())
                .then(|| averages.estimate(|moments| compression(p, moments))),
            growth,
            growth_error,
            balance,
        }
    }

    /// The rate at which variance goes down the cascade.
    pub fn cascade(&self) -> f64 {
        self.injection - self.compression.map_or(0.0, |loss| loss.value)
    }
}
