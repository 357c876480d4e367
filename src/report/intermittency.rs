//! Flatness, PDFs, exponents and skewness, for one curve or many.

use super::curves::Curve;
use super::figure::{BLACK, Figure, GREY, Series, Stroke, colour, linear, log, spaced};
use crate::analysis::Analysis;
use crate::analysis::fit::local_slopes;
use crate::model::{MAX_ORDER, PDF_CELLS};
use crate::stats::{Direction, Moments, Pdf};
use crate::theory::asymptotics::lognormal_zeta;

fn lengths(analysis: &Analysis) -> Vec<f64> {
    analysis.parameters().band().lengths()
}

/// A level line across the finest curve's separations.
fn level(label: &str, curves: &[Curve], value: f64) -> Series {
    let finest =
        curves.iter().map(|curve| lengths(curve.analysis)).max_by_key(Vec::len).unwrap_or_default();
    Series::guide(label, &finest, |_| value, BLACK).in_view()
}

fn with_errors(curve: &Curve, quantity: impl Fn(&Moments) -> Vec<f64>) -> Series {
    let estimates = curve.analysis.averages.estimates(quantity);
    let points = lengths(curve.analysis).into_iter().zip(estimates);
    let points = points.map(|(x, y)| (x, y.value, y.error.unwrap_or(0.0)));
    Series::measured(&curve.label, points, curve.colour)
}

fn flatness(curves: &[Curve]) -> Figure {
    let mut series = vec![level("Gaussian", curves, 3.0)];
    let mut window = None;
    if let [only] = curves {
        series.push(with_errors(only, Moments::flatness));
        window = only.analysis.results.fit_window;
    } else {
        for Curve { analysis, label, colour } in curves {
            let line =
                Series::line(label, &lengths(analysis), &analysis.mean().flatness(), *colour);
            let [low, high] = analysis.results.fit_window.unwrap_or_default();
            let fitted = line.points.iter().filter(|point| (low..=high).contains(&point.0));
            series.extend([Series::measured("", fitted.map(|&(x, y)| (x, y, 0.0)), *colour), line]);
        }
        let has_window = curves.iter().any(|curve| curve.analysis.results.fit_window.is_some());
        series.extend(has_window.then(|| Series::key("in the fit window", Stroke::Points)));
    }
    let caption = "Growth toward small separations is intermittency.";
    let axes = [log("separation ℓ"), log("S_{4} / S_{2}^{2}")];
    Figure::new("flatness", "Flatness of scalar increments", caption, axes, series).shading(window)
}

fn slopes(analysis: &Analysis) -> Figure {
    let (lengths, zeta2) = (lengths(analysis), analysis.parameters().predictions().zeta2);
    let order = |(i, p): (usize, usize)| {
        let slopes = local_slopes(&lengths, &analysis.mean().structure(p));
        Series::line(format!("p = {p}"), &lengths, &slopes, colour(i, 6)).over(|_| p as f64)
    };
    let mut series: Vec<Series> = [1, 2, 4, 6, 8, 10].into_iter().enumerate().map(order).collect();
    series.extend(zeta2.map(|zeta2| Series::guide("1 − h", &lengths, |_| 0.5 * zeta2, BLACK)));
    let caption = "Each curve levels off at ζ_{p}/p in a scaling range. In a self-similar field \
                   they would all level off together.";
    let axes = [log("separation ℓ"), linear("(d ln S_{p} / d ln ℓ) / p")];
    Figure::new("local_slopes", "Local slopes", caption, axes, series)
        .shading(analysis.results.fit_window)
}

fn pdfs(curves: &[Curve]) -> Figure {
    let line = |label: String, pdf: &Pdf, colour| {
        Series::line(label, &pdf.centres(), &pdf.density(), colour)
    };
    let of = |curve: &Curve| curve.analysis.mean().pdfs(curve.analysis.parameters().n);
    let (title, mut series): (_, Vec<Series>) = if let [only] = curves {
        let at = |(i, pdf)| line(format!("{} cells", PDF_CELLS[i]), pdf, colour(i, 6));
        ("PDFs of scalar increments", of(only).iter().enumerate().map(at).collect())
    } else {
        let at_four = |curve: &Curve| line(curve.label.clone(), &of(curve)[1], curve.colour);
        ("PDFs of scalar increments at 4 cells", curves.iter().map(at_four).collect())
    };
    let gaussian = |x: f64| (-0.5 * x * x).exp() / std::f64::consts::TAU.sqrt();
    series.push(Series::guide("Gaussian", &spaced(-8.0, 8.0, 321), gaussian, BLACK));
    let caption = "Tails wider than the Gaussian's mark rare, intense fronts.";
    Figure::new("pdf", title, caption, [linear("δθ / rms"), log("probability density")], series)
}

fn zeta(curves: &[Curve]) -> Option<Figure> {
    let orders = spaced(0.0, MAX_ORDER as f64, 101);
    let mut series = Vec::new();
    for curve in curves {
        let Some(exponents) = &curve.analysis.results.exponents else { continue };
        let colour = curve.colour;
        if let Some(zeta2) = curve.analysis.parameters().predictions().zeta2 {
            let lognormal = |p| lognormal_zeta(zeta2, exponents.effective_delta4.value, p);
            series.push(
                Series::guide("", &orders, |p| 0.5 * zeta2 * p, colour).stroked(Stroke::Dotted),
            );
            series.push(Series::guide("", &orders, lognormal, colour));
        }
        let points = (1..)
            .zip(&exponents.effective_zeta)
            .map(|(p, zeta)| (f64::from(p), zeta.value, zeta.error()));
        series.push(Series::measured(&curve.label, points, colour));
        if let Some(ideal) = curve.analysis.results.ideal {
            let values = [ideal.zeta4.value, ideal.zeta6.value];
            series.push(Series::line("", &[4.0, 6.0], &values, colour).stroked(Stroke::Rings));
        }
    }
    series.first()?;
    for (label, stroke) in [
        ("ideal: zero modes", Stroke::Rings),
        ("linear, p(1 − h)", Stroke::Dotted),
        ("log-normal", Stroke::Dashed),
    ] {
        if series.iter().any(|series| series.stroke == stroke) {
            series.push(Series::key(label, stroke));
        }
    }
    // This draws nothing, but brings the origin into view.
    series.push(Series::line("", &[0.0, 0.0], &[0.0, 0.0], GREY).decorative());
    let caption = "These are slopes over a fit window, which its short range biases, most of all \
                   at high orders. Bars join the window and statistical errors.";
    let axes = [linear("order p"), linear("effective ζ_{p}")];
    Some(Figure::new("effective_zeta", "Effective exponents", caption, axes, series))
}

fn flow_flatness(curves: &[Curve]) -> Figure {
    let mut series = vec![level("Gaussian", curves, 3.0)];
    for curve in curves {
        series.push(with_errors(curve, Moments::flow_flatness));
        let Some(exponent) = curve.analysis.parameters().predictions().flow_flatness else {
            continue;
        };
        let (lengths, flatness) = (lengths(curve.analysis), curve.analysis.mean().flow_flatness());
        let middle = lengths.len() / 2;
        let law = |length: f64| flatness[middle] * (length / lengths[middle]).powf(-exponent);
        series.push(Series::guide("", &lengths, law, curve.colour).stroked(Stroke::Dotted));
    }
    if series.iter().any(|series| series.stroke == Stroke::Dotted) {
        series.push(Series::key("∝ ℓ^{−4γ²}", Stroke::Dotted));
    }
    let caption = "A multifractal flow's flatness grows toward small separations, with exponent \
                   4γ² over many media.";
    let axes = [log("separation ℓ"), log("longitudinal S_{4} / S_{2}^{2}")];
    Figure::new("flow_flatness", "Flatness of the flow", caption, axes, series)
}

fn skewness(curves: &[Curve]) -> Figure {
    let mut series = vec![level("", curves, 0.0)];
    for curve in curves {
        let across = curve.analysis.mean().skewness(Direction::AcrossGradient);
        series.push(with_errors(curve, |moments| moments.skewness(Direction::AlongGradient)));
        series.push(Series::line("", &lengths(curve.analysis), &across, curve.colour));
    }
    series.extend([Series::key("along G", Stroke::Points), Series::key("across G", Stroke::Solid)]);
    let caption = "Positive skewness along G marks ramps and cliffs. Across G it should vanish.";
    let axes = [log("separation ℓ"), linear("⟨δθ^{3}⟩ / ⟨δθ^{2}⟩^{3/2}")];
    Figure::new("skewness", "Skewness of scalar increments", caption, axes, series)
}

pub fn figures(curves: &[Curve]) -> Vec<Figure> {
    let with_gradient: Vec<Curve> =
        curves.iter().filter(|curve| curve.analysis.parameters().has_gradient()).cloned().collect();
    let multifractal =
        curves.iter().any(|curve| curve.analysis.parameters().flow().medium.is_some());
    let figures = [
        Some(flatness(curves)),
        if let [only] = curves { Some(slopes(only.analysis)) } else { None },
        Some(pdfs(curves)),
        zeta(curves),
        multifractal.then(|| flow_flatness(curves)),
        (!with_gradient.is_empty()).then(|| skewness(&with_gradient)),
    ];
    figures.into_iter().flatten().collect()
}
