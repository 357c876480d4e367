//! The figures of a decay.

use super::curves::{Curve, thinned};
use super::figure::{BLACK, Figure, Series, Stroke, colour, linear, log};
use crate::analysis::decay::DecayResults;
use crate::text::number;

const SPECTRA_SHOWN: usize = 6;

/// `pick` takes the variance and the squared mixing norm.
fn in_time(decays: &[(&Curve, &DecayResults)], pick: fn([f64; 2]) -> f64) -> Vec<Series> {
    let mut series = Vec::new();
    for (curve, DecayResults { times, instants, exact, .. }) in decays {
        let measured: Vec<f64> =
            instants.iter().map(|now| pick([now.variance(), now.mixing])).collect();
        series.push(Series::line(&curve.label, times, &measured, curve.colour));
        if !exact.is_empty() {
            let exact: Vec<f64> = exact.iter().copied().map(pick).collect();
            series.push(Series::line("exact mean", times, &exact, BLACK).stroked(Stroke::Dashed));
        }
    }
    series
}

pub fn figures(curves: &[Curve]) -> Vec<Figure> {
    let decays = curves.iter().map(|curve| Some((curve, curve.analysis.results.decay.as_ref()?)));
    let decays: Vec<_> = decays.flatten().collect();
    let Some((first, decay)) = decays.first() else { return Vec::new() };
    let shells = first.analysis.parameters().band().shells();
    let spectrum = |(shade, &i): (usize, &usize)| {
        let (label, values) =
            (format!("t = {}", number(decay.times[i])), &decay.instants[i].spectrum);
        Series::line(label, &shells[..shells.len() - 1], values, colour(shade, SPECTRA_SHOWN))
    };
    // The start is left out, as its empty shells would stretch the axis.
    let shown =
        thinned(&(decay.times.len() / 16..decay.times.len()).collect::<Vec<_>>(), SPECTRA_SHOWN);
    let mut figures = vec![
        Figure::new(
            "decay",
            "Decay of the variance",
            "One flow scatters about the exact mean, and mostly falls below it; --members \
             converges on it.",
            [linear("time t"), log("⟨θ^{2}⟩")],
            in_time(&decays, |[variance, _]| variance),
        ),
        Figure::new(
            "decay_mixing_norm",
            "Mixing norm",
            "It falls as stirring moves the variance to small scales, even before any is \
             dissipated.",
            [linear("time t"), log("H^{−1} norm of θ")],
            in_time(&decays, |[_, mixing]| mixing.sqrt()),
        ),
    ];
    figures.extend((decays.len() == 1).then(|| {
        Figure::new(
            "decay_spectrum",
            "Spectrum in time",
            "The spectrum fills the band, and then sinks with a fixed shape.",
            [log("wavenumber k"), log("E_{θ}(k)")],
            shown.iter().enumerate().map(spectrum).collect(),
        )
    }));
    figures
}
