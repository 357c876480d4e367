//! What the finite band does to S₂: to the flow's by a factor I(ℓ), and to the scalar's through the
//! Hopf equation.

use itertools::Itertools;

use super::Topic;
use super::budget::Budget;
use super::second_order::{Curve, FLOW_S2, SCALAR_S2};
use crate::analysis::Analysis;
use crate::analysis::diagnostic::Diagnostic;
use crate::figure::{Axis, Figure, Series, Stroke, log};
use crate::theory::asymptotics::finite_band;
use crate::theory::{hopf, interpolate};

pub const TOPIC: Topic = Topic::of_averages("Second order", diagnose);

fn diagnose(analysis: &Analysis, found: &mut Diagnostic) {
    of_flow(analysis, found);
    of_scalar(analysis, found);
}

fn axes() -> [Axis; 2] {
    [log("separation ℓ"), log("S_{2} / prediction, scaled to 1 mid-range")]
}

/// A curve over its power law, and over a prediction that knows the finite band.
fn compared(
    analysis: &Analysis,
    curve: &Curve,
    label: &str,
    prediction: impl Fn(f64) -> f64,
) -> impl Iterator<Item = Series> {
    let measured = curve.measured(analysis);
    let (lengths, values): (Vec<f64>, Vec<f64>) = measured.points.iter().copied().unzip();
    let middle = (lengths[0] * lengths[lengths.len() - 1]).sqrt();
    let level = interpolate(&lengths, &values, middle) / prediction(middle);
    let over_law = (curve.power_law(analysis))
        .map(|law| Series { label: format!("over {}", curve.law), ..measured.clone() }.over(law));
    let corrected = Series { label: label.to_owned(), ..measured }.stroked(Stroke::Dashed);
    over_law.into_iter().chain([corrected.over(|length| level * prediction(length))])
}

fn of_flow(analysis: &Analysis, found: &mut Diagnostic) {
    let p = analysis.parameters();
    let lengths = analysis.lengths();
    let factors = lengths.iter().map(|&length| finite_band(p, length)).collect_vec();
    found.vector("finite_band", factors.clone());
    let Some(h) = analysis.predictions.roughness.law() else { return };
    let banded = |length: f64| length.powf(2.0 * h) * interpolate(&lengths, &factors, length);
    found.figures.push(Figure::new(
        "finite_band",
        "Finite-band compensation of the flow",
        "The dashed curve is the flatter if the finite band explains the flow's departure from its \
         power law.",
        axes(),
        compared(analysis, &FLOW_S2, "over ℓ^{2h} I_{N,h}(ℓ)", banded),
    ));
}

fn of_scalar(analysis: &Analysis, found: &mut Diagnostic) {
    let p = analysis.parameters();
    let lengths = analysis.lengths();
    let flow = analysis.mean().flow_longitudinal(2);
    let kappa = Budget::new(analysis).effective_kappa.value;
    // With the lattice's forcing, and with the paper's Gaussian.
    let [lattice, gaussian] = match analysis.predictions.hopf.for_comparison() {
        Some(()) => [
            hopf::scalar_s2(&lengths, flow, kappa, hopf::lattice_flux(p)),
            hopf::scalar_s2(&lengths, flow, kappa, hopf::gaussian_flux(p)),
        ],
        None => std::array::repeat(vec![f64::NAN; lengths.len()]),
    };
    let by_hopf = |length: f64| interpolate(&lengths, &lattice, length);

    // The largest over the smallest of S₂ / prediction, from two cells to the forcing's length.
    let s2 = analysis.mean().structure(2);
    let inside = lengths.iter().zip(&s2).skip(1).filter(|(length, _)| **length <= 2.0 / p.k_f);
    let inside = inside.collect_vec();
    let spread = |prediction: &dyn Fn(f64) -> f64| {
        let ratios = inside.iter().map(|&(&length, s2)| s2 / prediction(length));
        ratios.clone().fold(f64::NAN, f64::max) / ratios.fold(f64::NAN, f64::min)
    };
    let zeta2 = analysis.predictions.zeta2.for_comparison().unwrap_or(f64::NAN);
    found.store("spread_about_power_law", spread(&|length| length.powf(zeta2)));
    found.store("spread_about_hopf", spread(&by_hopf));

    if analysis.predictions.hopf.holds() && p.d0 > 0.0 {
        found.figures.push(Figure::new(
            "hopf",
            "The scalar against the Hopf prediction",
            "The dashed curve is level where the measured flow explains the scalar's S_{2}.",
            axes(),
            compared(analysis, &SCALAR_S2, "over the Hopf prediction", by_hopf),
        ));
    }
    found.vector("hopf_s2", lattice);
    found.vector("hopf_s2_gaussian", gaussian);
}
