//! The figures and the page of `theory`.

use anyhow::Result;

use super::page::{Page, Prose, Section, drawn};
use crate::analysis::diagnostic::NextStep;
use crate::analysis::families::axis_of;
use crate::analysis::topics::second_order::smooth_limit;
use crate::figure::{Figure, Series, Stroke, colour, log, spaced};
use crate::model::Parameters;
use crate::store::Bundle;
use crate::text::number;
use crate::theory::asymptotics::{Coefficients, d1, d2, d2_sharp};
use crate::theory::lattice::SteadyState;

/// `flow` is the longitudinal and the transverse S₂.
pub fn files(
    p: &Parameters,
    steady: &SteadyState,
    flow: &[Vec<f64>; 2],
    repeat: NextStep,
) -> Result<Bundle> {
    let mut figures = Vec::from(of_scalar(p, steady));
    figures.push(of_flow(p, flow));
    figures.extend(p.predictions().holder_exponent.holds().then(coefficients));
    let files = Bundle::default();
    let [kappa, variance] = [p.kappa, steady.variance()].map(number);
    let answer = format!("With κ = {kappa} and the {} edge, ⟨θ²⟩ = {variance}.", steady.edge);
    let page = Page {
        title: format!("Kraichnan model, exact theory: {}", p.headline()),
        answer: Some(Prose::new(answer)),
        sections: vec![Section::of_pictures("Theory", drawn(&files, figures, "")?)],
        repeat: Some(repeat),
        ..Page::default()
    };
    page.write(files)
}

fn of_scalar(p: &Parameters, steady: &SteadyState) -> [Figure; 2] {
    let shells = p.band().whole_shells();
    let lengths = p.band().lengths();
    let exact = format!("exact, {} edge", steady.edge);
    let mut spectrum = vec![Series::line(&exact, &shells, &steady.spectrum)];
    let mut s2 = vec![Series::line(&exact, &lengths, &steady.s2)];
    if let Some(zeta2) = p.predictions().zeta2.law() {
        let middle = shells.len().isqrt();
        let law = |k: f64| steady.spectrum[middle] * (k / shells[middle]).powf(-1.0 - zeta2);
        spectrum.push(Series::guide("∝ k^{2h−3}", &shells, law));
        let limits = Coefficients::new(p);
        let rough = |length| limits.rough_scalar(p.injection() - steady.loss_to_mean, length);
        s2.push(Series::guide("rough limit ∝ ℓ^{2−2h}", &lengths, rough));
    }
    let caption =
        "A long run at these settings should lie on the solid curve, but for the last few cells.";
    let by_k = [log("wavenumber k"), log("E_{θ}(k)")];
    let by_length = [log("separation ℓ"), log("S_{2}(ℓ)")];
    [
        Figure::new("scalar_spectrum", "Exact scalar spectrum", caption, by_k, spectrum),
        Figure::new("scalar_s2", "Exact scalar structure function", caption, by_length, s2),
    ]
}

fn of_flow(p: &Parameters, [longitudinal, transverse]: &[Vec<f64>; 2]) -> Figure {
    let lengths = p.band().lengths();
    let mut series = vec![
        Series::line("longitudinal", &lengths, longitudinal),
        Series::line("transverse", &lengths, transverse).coloured(colour(1, 2)),
    ];
    if p.predictions().roughness.holds() {
        let limits = Coefficients::new(p);
        series.push(Series::guide("rough limit ∝ ℓ^{2h}", &lengths, |x| limits.rough_flow(x)));
        series.push(smooth_limit(&lengths, |x| limits.smooth_flow(x)));
    }
    Figure::new(
        "flow_asymptotes",
        "The flow's structure function and its limits",
        "In a rough flow the longitudinal curve passes from the smooth limit to the rough one; a \
         finite band keeps it below both.",
        [log("separation ℓ"), log("S_{2}(ℓ)")],
        series,
    )
}

fn coefficients() -> Figure {
    let of_h = |i, label: &str, function: fn(f64) -> f64| {
        let curve = Series::guide(label, &spaced(0.02, 0.98, 97), function);
        curve.coloured(colour(i, 4)).in_view().stroked(Stroke::Solid)
    };
    Figure::new(
        "coefficients",
        "Coefficients of the rough and smooth limits",
        "D_{1} and D_{2} diverge as h → 1 with a finite ratio, while D_{2} vanishes as h → 0.",
        [axis_of("h"), log("coefficient / D_{0}")],
        [
            of_h(0, "D_{1}", d1),
            of_h(1, "D_{2}, Gaussian cutoff", d2),
            of_h(2, "D_{2}, sharp cutoff", d2_sharp),
            of_h(3, "D_{2} / D_{1}, sharp cutoff", |h| d2_sharp(h) / d1(h)).stroked(Stroke::Dashed),
        ],
    )
}
