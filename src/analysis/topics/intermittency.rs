//! How far increments are from Gaussian: their flatness, local slopes, PDFs and skewness.

use itertools::Itertools;

use super::Topic;
use crate::analysis::Analysis;
use crate::analysis::diagnostic::Diagnostic;
use crate::analysis::fit::{self, local_slopes};
use crate::figure::{Figure, MEASURED, Series, Shown, Stroke, colour, linear, log, spaced};
use crate::model::{MAX_ORDER, PDF_CELLS};
use crate::stats::{Direction, Moments, Pdf};
use crate::text::number;

pub const TOPIC: Topic = Topic::of_averages("Intermittency", diagnose);

/// The index of four cells among the separations.
const FOUR_CELLS: usize = 3;

fn diagnose(analysis: &Analysis, found: &mut Diagnostic) {
    flatness(analysis, found);
    slopes(analysis, found);
    found.figures.push(pdfs(analysis));
    skewness(analysis, found);
    flow_flatness(analysis, found);
}

/// A caption that speaks of chance is not true of a run with no noise.
fn if_random(analysis: &Analysis, caption: &'static str) -> &'static str {
    let of_pattern = "Nothing here is random, so this describes one pattern of θ.";
    if analysis.parameters().is_noiseless() { of_pattern } else { caption }
}

fn gaussian_flatness(analysis: &Analysis) -> Series {
    Series::guide("Gaussian", &analysis.lengths(), |_| 3.0).in_view().shown(Shown::Once)
}

fn flatness(analysis: &Analysis, found: &mut Diagnostic) {
    let curve = analysis.curve(Moments::flatness);
    found.curve("flatness", &curve);
    let at_four = found.store("flatness", curve[FOUR_CELLS].1);
    at_four.row("flatness at 4 cells").against("3 if Gaussian".to_owned());

    // Many curves are easier to follow as lines, each marked where its own window is.
    let window = analysis.fit_window();
    let values = curve.iter().map(|(length, flatness)| (*length, flatness.value));
    let fitted = window.map(|[low, high]| {
        let inside = values.clone().filter(|point| (low..=high).contains(&point.0));
        Series::measured("in the fit window", inside).shown(Shown::Overlaid)
    });
    let series = [
        Series::measured(MEASURED, values.clone()).stroked(Stroke::Solid).shown(Shown::Overlaid),
        Series::measured(MEASURED, curve.clone()).shown(Shown::Alone),
        gaussian_flatness(analysis),
    ];
    let figure = Figure::new(
        "flatness",
        "Flatness of scalar increments",
        if_random(analysis, "Growth toward small separations is intermittency."),
        [log("separation ℓ"), log("S_{4} / S_{2}^{2}")],
        series.into_iter().chain(fitted),
    );
    found.figures.push(figure.shading(window));
}

fn slopes(analysis: &Analysis, found: &mut Diagnostic) {
    let lengths = analysis.lengths();
    let of_order = |order| local_slopes(&lengths, &analysis.mean().structure(order));
    found.matrix("local_slope", (1..=MAX_ORDER).map(of_order));
    let line = |(i, p): (usize, usize)| {
        let line = Series::line(format!("p = {p}"), &lengths, &of_order(p));
        line.coloured(colour(i, 6)).over(|_| p as f64)
    };
    let zeta2 = analysis.predictions.zeta2.law();
    let law = zeta2.map(|zeta2| Series::guide("1 − h", &lengths, |_| 0.5 * zeta2));
    let series = [1, 2, 4, 6, 8, 10].into_iter().enumerate().map(line).chain(law);
    let figure = Figure::new(
        "local_slopes",
        "Local slopes",
        "Each curve levels off at ζ_{p}/p in a scaling range. In a self-similar field they would \
         all level off together.",
        [log("separation ℓ"), linear("(d ln S_{p} / d ln ℓ) / p")],
        series.map(|series| series.shown(Shown::Alone)),
    );
    found.figures.push(figure.shading(analysis.fit_window()));
}

/// An overlay has each run's PDF at four cells.
fn pdfs(analysis: &Analysis) -> Figure {
    let line = |(i, pdf): (usize, &Pdf)| {
        let line = Series::line(format!("{} cells", PDF_CELLS[i]), &pdf.centres(), &pdf.density());
        let shown = if PDF_CELLS[i] == 4 { Shown::Always } else { Shown::Alone };
        line.coloured(colour(i, 6)).shown(shown)
    };
    let normal = |x: f64| (-0.5 * x * x).exp() / std::f64::consts::TAU.sqrt();
    let gaussian = Series::guide("Gaussian", &spaced(-8.0, 8.0, 321), normal).shown(Shown::Once);
    Figure::new(
        "pdf",
        "PDFs of scalar increments",
        if_random(analysis, "Tails wider than the Gaussian's mark rare, intense fronts."),
        [linear("δθ / rms"), log("probability density")],
        analysis.mean().pdfs(analysis.n()).iter().enumerate().map(line).chain([gaussian]),
    )
}

fn skewness(analysis: &Analysis, found: &mut Diagnostic) {
    let curves = analysis.parameters().has_gradient().then(|| {
        let directions = [Direction::AlongGradient, Direction::AcrossGradient];
        directions.map(|direction| analysis.curve(|moments| moments.skewness(direction)))
    });
    let at_four = |direction: usize| curves.as_ref().map(|both| both[direction][FOUR_CELLS].1);
    found.store("skewness_along_gradient", at_four(0)).row("skewness along G at 4 cells");
    found.store("skewness_across_gradient", at_four(1)).row("skewness across G at 4 cells");
    let Some([along, across]) = curves else { return };
    found.curve("skewness_along", &along);
    found.curve("skewness_across", &across);
    let caption = if analysis.parameters().has_steady_fields() {
        "Positive skewness along G marks ramps and cliffs. A mean flow or a source can skew θ \
         across G too."
    } else {
        "Positive skewness along G marks ramps and cliffs. Across G it vanishes by symmetry, \
         within the noise. Its slope is no exponent, as θ's third moment mixes two powers of ℓ; \
         `exponents` gives the signed ζ_{3}."
    };
    found.figures.push(Figure::new(
        "skewness",
        "Skewness of scalar increments",
        caption,
        [log("separation ℓ"), linear("⟨δθ^{3}⟩ / ⟨δθ^{2}⟩^{3/2}")],
        [
            Series::measured("along G", along),
            Series::measured("across G", across).stroked(Stroke::Rings).coloured(colour(1, 2)),
            Series::guide("no skewness", &analysis.lengths(), |_| 0.0).in_view().shown(Shown::Once),
        ],
    ));
}

/// Its exponent is fitted from η = 2π/k_η to 1, if that is an octave.
fn flow_flatness(analysis: &Analysis, found: &mut Diagnostic) {
    let lengths = analysis.lengths();
    let curve = analysis.curve(Moments::flow_flatness);
    found.curve("flow_flatness", &curve);
    let eta = fit::smallest_rough_length(analysis.parameters());
    let inverse = |mean: &Moments| mean.flow_flatness().into_iter().map(f64::recip).collect_vec();
    let exponent = (eta <= 0.5 && analysis.sampling_caveats().is_empty())
        .then(|| fit::exponent(&analysis.averages, &lengths, [eta, 1.0], inverse));
    let intermittency = analysis.predictions.intermittency;
    let limit = intermittency.and_then(|it| it.flatness_exponent.law());
    (found.store("flow_flatness_exponent", exponent))
        .row_if(intermittency.is_some(), "flow's effective flatness exponent")
        .against(limit.map(|limit| format!("{} as N → ∞", number(limit))));

    let (middle, level) = curve[curve.len() / 2];
    let law = limit.map(|limit| {
        let law = |length: f64| level.value * (length / middle).powf(-limit);
        Series::guide("∝ ℓ^{−4γ²}", &lengths, law).faint()
    });
    found.figures.extend(intermittency.map(|_| {
        Figure::new(
            "flow_flatness",
            "Flatness of the flow",
            "A multifractal flow's flatness grows toward small separations, with exponent 4γ² over \
             many media. On a small grid it grows more slowly.",
            [log("separation ℓ"), log("longitudinal S_{4} / S_{2}^{2}")],
            [Series::measured(MEASURED, curve), gaussian_flatness(analysis)].into_iter().chain(law),
        )
    }));
}
