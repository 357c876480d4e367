//! Whether variance piles up at the band's edge, as it does when too little dissipates it. The
//! modes there then tend to equal variance, E(k) ∝ k, and the field to white noise.

use crate::model::{Amplitudes, Parameters};
use crate::text::number;

/// No cascade is shallower than Batchelor's k⁻¹, in which the rise is 1. Equal variance gives 5.
const LARGEST_RISE: f64 = 2.0;
/// A smooth field's spectrum falls to its rounding, which is well below this share of the variance.
const ROUNDING: f64 = 1e-10;

/// k E(k) in the outer quarter of the band, over k E(k) between a quarter and a half of the band.
fn rise(parameters: &Parameters, spectrum: &[f64]) -> f64 {
    let band = parameters.band();
    let edge = band.n as f64 / 3.0;
    let smoothing = band.shell_smoothing();
    let level = |from: f64, to: f64| {
        let shells = (from * edge) as usize..((to * edge) as usize).min(spectrum.len());
        let sum: f64 = shells.clone().map(|i| (i + 1) as f64 * spectrum[i] * smoothing[i]).sum();
        sum / shells.len() as f64
    };
    let rounding = ROUNDING * spectrum.iter().sum::<f64>();
    level(0.75, f64::INFINITY) / (level(0.25, 0.5) + rounding)
}

/// The cure, if the rise is the work of the forcing or of a tabulated flow, and not of too small a
/// κ.
fn cure_of_source(parameters: &Parameters) -> Option<&'static str> {
    let Parameters { epsilon, k_f, n, kappa, .. } = *parameters;
    let strains_the_edge = || {
        let amplitudes = Amplitudes::new(parameters);
        let weighted = parameters.band().sum(|k2| k2 * k2 * amplitudes.flow_variance(k2));
        (weighted / amplitudes.strain_rate()).sqrt() > n as f64 / 6.0
    };
    let cure = if epsilon > 0.0 && k_f > n as f64 / 12.0 {
        Some("The forcing reaches too near that edge: use a smaller --k-f or a larger --n")
    } else {
        (parameters.holder_exponent().is_none() && strains_the_edge())
            .then_some("Most of the table's strain is near that edge: use a larger --n")
    };
    cure.filter(|_| kappa >= parameters.default_kappa())
}

/// A `--c-kappa` that cures a pile-up, if that is the cure.
pub fn curing_c_kappa(parameters: &Parameters) -> Option<String> {
    let enough = parameters.resolving_kappa().max(2.0 * parameters.kappa) / parameters.kappa_unit();
    (enough.is_finite() && cure_of_source(parameters).is_none())
        .then(|| number((10.0 * enough).ceil() / 10.0))
}

/// What is wrong and its cure, if this mean spectrum piles up.
pub fn diagnosis(parameters: &Parameters, spectrum: &[f64]) -> Option<String> {
    let rise = Some(rise(parameters, spectrum)).filter(|&rise| rise > LARGEST_RISE)?;
    Some(message(parameters, &format!("where k E(k) rises by a factor of {rise:.1}")))
}

/// What is wrong and its cure, given the clause that says how the pile-up shows.
pub fn message(parameters: &Parameters, evidence: &str) -> String {
    let cure = if let Some(cure) = cure_of_source(parameters) {
        cure.to_owned()
    } else if let Some(enough) = curing_c_kappa(parameters) {
        format!(
            "There is too little dissipation: start again with a larger κ, such as --c-kappa \
             {enough}"
        )
    } else {
        "There is too little dissipation: start again with a larger --kappa".to_owned()
    };
    format!(
        "variance piles up at the band's edge, {evidence}, so the smallest scales are the grid's \
         and not the model's. {cure}"
    )
}
