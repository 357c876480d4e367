//! The figures of how tracers spread, alone and in pairs, beside the predicted rates.

use super::curves::Curve;
use super::figure::{Figure, Series, Stroke, log};
use crate::analysis::dispersion::{Dispersion, displacement_rate, separation_rate};
use crate::model::Parameters;

/// The growth of a moment since the start, and a line at the rate that theory gives.
fn growth(
    curves: &[Curve],
    moment: fn(&Dispersion) -> f64,
    rate: fn(&Parameters) -> Option<f64>,
    law: &str,
) -> Vec<Series> {
    let mut series = Vec::new();
    for Curve { analysis, label, colour } in curves {
        let [first, later @ ..] = &analysis.results.dispersion[..] else { continue };
        let (times, grown): (Vec<f64>, Vec<f64>) =
            later.iter().map(|now| (now.time, moment(now) - moment(first))).unzip();
        series.push(Series::line(label, &times, &grown, *colour).stroked(Stroke::Points));
        let rate = rate(analysis.parameters());
        series.extend(rate.map(|rate| Series::guide("", &times, |time| rate * time, *colour)));
    }
    if series.iter().any(|series| series.is_guide) {
        let holds =
            curves.iter().all(|curve| curve.analysis.parameters().predictions().eddy_diffusion);
        series.push(Series::key(
            &format!("{law}{}", if holds { "" } else { " if white" }),
            Stroke::Dashed,
        ));
    }
    series
}

pub fn figures(curves: &[Curve]) -> Vec<Figure> {
    if curves.iter().all(|curve| curve.analysis.results.dispersion.len() < 2) {
        return Vec::new();
    }
    vec![
        Figure::new(
            "pair_dispersion",
            "Pair dispersion",
            "In a rough flow it grows linearly while pairs are far above a cell and far inside the \
             box, and most nearly so in the scale-free flow.",
            [log("time t"), log("growth of ⟨r^{2−2h}⟩")],
            growth(curves, |now| now.separation_power, separation_rate, "inertial range"),
        ),
        Figure::new(
            "tracer_displacement",
            "Displacement of single tracers",
            "Tracers in one flow move together, so the scatter about the line falls with \
             --members, not with --tracers.",
            [log("time t"), log("⟨|Δx|^{2}⟩")],
            growth(
                curves,
                |now| now.displacement_squared,
                |p| Some(displacement_rate(p)),
                "(2D_{0} + 4κ) t",
            ),
        ),
    ]
}
