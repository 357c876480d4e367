//! The figure of the spectral flux of variance, with the budget beside it.

use super::curves::Curve;
use super::figure::{BLACK, Figure, GREY, Series, Stroke, colour, linear, log};
use crate::analysis::Analysis;
use crate::stats::Statistic;
use crate::theory::lattice::cumulative;

/// What a single run's flux is held against.
fn budget(analysis: &Analysis) -> Vec<Series> {
    let (shells, budget) = (analysis.parameters().band().shells(), analysis.results.budget);
    // A shell's k² stands for its modes', and the total is then made exact.
    let spectrum = &analysis.mean()[Statistic::ScalarSpectrum];
    let molecular =
        cumulative(shells.iter().zip(spectrum).map(|(k, variance)| k * k * variance).collect());
    let total = molecular[molecular.len() - 1];
    let (loss, name) = match budget.compression {
        None => (budget.numerical.value, "numerical dissipation"),
        Some(_) => (analysis.mean().transport_loss().unwrap_or(f64::NAN), "compression and scheme"),
    };
    let mut series = vec![
        Series::guide("injection", &shells, |_| budget.injection, BLACK).in_view(),
        Series::line("molecular dissipation up to k", &shells, &molecular, colour(2, 4))
            .over(|_| total / budget.molecular.value),
        Series::guide(name, &shells, |_| loss, GREY).in_view().stroked(Stroke::Dotted),
    ];
    let to_mean = analysis.mean().arrays.get(&Statistic::LossToMean).cloned().map(cumulative);
    series.extend(
        to_mean.map(|loss| Series::line("loss to the mean up to k", &shells, &loss, colour(3, 4))),
    );
    series.extend(
        analysis.exact.as_ref().map(|exact| Series::exact(exact.edge, &shells, &exact.flux)),
    );
    series
}

/// `None` for runs that were stored without it.
pub fn figure(curves: &[Curve]) -> Option<Figure> {
    let mut series = Vec::new();
    for Curve { analysis, label, colour } in curves {
        let Some(flux) = analysis.mean().arrays.get(&Statistic::Flux) else { continue };
        series.push(Series::line(label, &analysis.parameters().band().shells(), flux, *colour));
        if curves.len() == 1 {
            series.extend(budget(analysis));
        }
    }
    let caption = if curves.iter().any(|curve| curve.analysis.results.budget.compression.is_some())
    {
        "Π(k) is all that transport takes from the shells up to k, so in a compressible flow it \
         includes the loss by compression."
    } else {
        "In an inertial range the flux is level, and equals the injection; what is left at the \
         last shell is the scheme's loss."
    };
    let (title, axes) = ("Spectral flux of variance", [log("wavenumber k"), linear("Π(k)")]);
    (!series.is_empty()).then(|| Figure::new("flux", title, caption, axes, series))
}
