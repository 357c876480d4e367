//! The effective exponents that one run's curves give.

use super::Exponents;
use super::fit::{self, Exponent};
use crate::model::{MAX_ORDER, Parameters};
use crate::stats::{Jackknife, Moments, Statistic};
use crate::theory::asymptotics::lognormal_zeta;

fn reciprocal(values: Vec<f64>) -> Vec<f64> {
    values.into_iter().map(f64::recip).collect()
}

pub fn exponents(averages: &Jackknife, p: &Parameters, window: [f64; 2]) -> Exponents {
    let (lengths, zeta2) =
        (p.band().lengths(), p.predictions().reference_zeta2.unwrap_or(f64::NAN));
    let delta4 =
        fit::exponent(averages, &lengths, window, |moments| reciprocal(moments.flatness()));
    let zeta =
        |order| fit::exponent(averages, &lengths, window, |moments| moments.structure(order));
    Exponents {
        effective_zeta: (1..=MAX_ORDER).map(zeta).collect(),
        effective_lognormal_zeta: (1..=MAX_ORDER)
            .map(|order| lognormal_zeta(zeta2, delta4.value, order as f64))
            .collect(),
        effective_delta4: delta4,
    }
}

pub fn slope(averages: &Jackknife, p: &Parameters, spectrum: Statistic) -> Option<Exponent> {
    let (range, smoothing) =
        (fit::spectral_range(p.band(), p.k_f, p.k_eta)?, p.band().shell_smoothing());
    let smoothed = |moments: &Moments| {
        moments[spectrum].iter().zip(&smoothing).map(|(e, factor)| e * factor).collect()
    };
    Some(fit::exponent(averages, &p.band().shells(), range, smoothed))
}

/// The exponent of the flow's flatness, fitted from η = 2π/k_η to 1 if that is an octave.
pub fn flow_flatness(averages: &Jackknife, p: &Parameters) -> Option<Exponent> {
    let eta = smallest_rough_length(p);
    let curve = |moments: &Moments| reciprocal(moments.flow_flatness());
    (eta <= 0.5).then(|| fit::exponent(averages, &p.band().lengths(), [eta, 1.0], curve))
}

/// The derivative removes the constant that the smallest scales take off S₂. The window runs from
/// η = 2π/k_η to a quarter of the forcing's length 2/k_f, if that is an octave.
pub fn zeta2_from_derivative(averages: &Jackknife, p: &Parameters) -> Option<Exponent> {
    let (lengths, window) =
        (p.band().lengths(), [smallest_rough_length(p), (0.5 / p.k_f).min(0.5)]);
    let middles: Vec<f64> = lengths.windows(2).map(|pair| (pair[0] * pair[1]).sqrt()).collect();
    let derivative = |moments: &Moments| {
        let s2 = moments.structure(2);
        s2.windows(2)
            .zip(lengths.windows(2))
            .map(|(s, l)| (s[1] - s[0]) / (l[1] / l[0]).ln())
            .collect()
    };
    let applies = p.predictions().pure_power_law && window[1] >= 2.0 * window[0];
    applies.then(|| fit::exponent(averages, &middles, window, derivative))
}

pub fn smallest_rough_length(p: &Parameters) -> f64 {
    (std::f64::consts::TAU / p.k_eta).max(2.0 * p.band().cell())
}
