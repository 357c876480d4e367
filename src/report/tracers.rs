//! The figures of how tracers spread and cluster, beside what theory predicts.

use super::curves::Curve;
use super::figure::{Figure, Series, Stroke, log};
use crate::analysis::clustering::Clustering;
use crate::analysis::dispersion::{Dispersion, displacement_rate, separation_rate};
use crate::model::Parameters;
use crate::theory::interpolate;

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
        // Pairs may be missing or may have coalesced, and logarithmic axes then show nothing.
        if !later.iter().any(|now| moment(now) > moment(first)) {
            continue;
        }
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

/// Each prediction is scaled to meet the measured curve in the middle of the fit window.
fn clustering(curves: &[Curve]) -> Option<Figure> {
    let (mut series, mut window) = (Vec::new(), None);
    for Curve { analysis, label, colour } in curves {
        let Some(found) = &analysis.results.clustering else { continue };
        let Clustering { separations, density, expected_density, ideal_dimension, .. } = found;
        let middle = (found.window[0] * found.window[1]).sqrt();
        let scaled = |law: &dyn Fn(f64) -> f64| {
            let level = interpolate(separations, density, middle) / law(middle);
            Series::guide("", separations, |r| level * law(r), *colour)
        };
        series.push(Series::line(label, separations, density, *colour).stroked(Stroke::Points));
        series.extend(ideal_dimension.map(|dimension| scaled(&|r| r.powf(dimension - 2.0))));
        let lengths = analysis.parameters().band().lengths();
        let expected = |expected| scaled(&|r| interpolate(&lengths, expected, r));
        series
            .extend(expected_density.as_deref().map(expected).map(|it| it.stroked(Stroke::Solid)));
        window = Some(found.window).filter(|_| curves.len() == 1);
    }
    for (key, stroke) in [("ideal", Stroke::Dashed), ("this band and κ", Stroke::Solid)] {
        if series.iter().any(|series| series.stroke == stroke) {
            series.push(Series::key(key, stroke));
        }
    }
    let caption = "The slope is the correlation dimension less 2. Diffusion and the smooth range \
                   level the curve at small r.";
    let axes = [log("separation r"), log("density of pairs, over uniform")];
    (!series.is_empty()).then(|| {
        Figure::new("clustering", "Clustering of tracers", caption, axes, series).shading(window)
    })
}

/// A flow with no h has no power of r that grows linearly, and so gets r².
fn pair_dispersion(curves: &[Curve]) -> Option<Figure> {
    let has_pairs = |curve: &&Curve| {
        curve.analysis.results.dispersion.iter().any(|now| now.separation_squared.is_finite())
    };
    let has_h = |curve: &Curve| curve.analysis.parameters().holder_exponent().is_some();
    let (caption, moment, series) = if curves.iter().filter(has_pairs).all(has_h) {
        let caption = "In a rough flow it grows linearly while pairs are far above a cell and far \
                       inside the box, and most nearly so in the scale-free flow.";
        let series = growth(curves, |now| now.separation_power, separation_rate, "inertial range");
        (caption, "growth of ⟨r^{2−2h}⟩", series)
    } else {
        let caption = "No law is drawn, since the spectrum of some flow here is a table.";
        (caption, "growth of ⟨r^{2}⟩", growth(curves, |now| now.separation_squared, |_| None, ""))
    };
    let axes = [log("time t"), log(moment)];
    (!series.is_empty())
        .then(|| Figure::new("pair_dispersion", "Pair dispersion", caption, axes, series))
}

fn displacement(curves: &[Curve]) -> Option<Figure> {
    let rate = |p: &Parameters| Some(displacement_rate(p));
    let series = growth(curves, |now| now.displacement_squared, rate, "(2D_{0} + 4κ) t");
    let (title, axes) = ("Displacement of single tracers", [log("time t"), log("⟨|Δx|^{2}⟩")]);
    let caption = "Tracers in one flow move together, so the scatter about the line falls with \
                   --members, not with --tracers.";
    (!series.is_empty()).then(|| Figure::new("tracer_displacement", title, caption, axes, series))
}

pub fn figures(curves: &[Curve]) -> Vec<Figure> {
    [clustering, pair_dispersion, displacement].iter().filter_map(|figure| figure(curves)).collect()
}
