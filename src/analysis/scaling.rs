//! The exponents that one run's curves give.

use super::Exponents;
use super::fit::{self, Exponent};
use crate::model::{MAX_ORDER, Parameters};
use crate::stats::{Jackknife, Moments, Statistic};
use crate::theory::asymptotics::lognormal_zeta;

fn reciprocal(values: Vec<f64>) -> Vec<f64> {
    values.into_iter().map(f64::recip).collect()
}

pub fn exponents(averages: &Jackknife, p: &Parameters, window: [f64; 2]) -> Exponents {
    let lengths = p.band().lengths();
    let delta4 =
        fit::exponent(averages, &lengths, window, |moments| reciprocal(moments.flatness()));
    let zeta =
        |order| fit::exponent(averages, &lengths, window, |moments| moments.structure(order));
    Exponents {
        zeta: (1..=MAX_ORDER).map(zeta).collect(),
        lognormal_zeta: (1..=MAX_ORDER)
            .map(|order| lognormal_zeta(p.h, delta4.value, order as f64))
            .collect(),
        delta4,
    }
}

pub fn slope(averages: &Jackknife, p: &Parameters, spectrum: Statistic) -> Option<Exponent> {
    let (range, smoothing) =
        (fit::spectral_range(p.band(), p.k_f, p.k_eta)?, fit::shell_smoothing(p.band()));
    let smoothed = |moments: &Moments| {
        moments[spectrum].iter().zip(&smoothing).map(|(e, factor)| e * factor).collect()
    };
    Some(fit::exponent(averages, &p.band().shells(), range, smoothed))
}

/// Over the flow's own scaling range, from η = 2π/k_η to 1, if that is an octave.
pub fn flow_flatness(averages: &Jackknife, p: &Parameters) -> Option<Exponent> {
    let eta = (std::f64::consts::TAU / p.k_eta).max(2.0 * p.band().cell());
    let curve = |moments: &Moments| reciprocal(moments.flow_flatness());
    (eta <= 0.5).then(|| fit::exponent(averages, &p.band().lengths(), [eta, 1.0], curve))
}
