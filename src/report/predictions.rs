//! The figures of `theory`.

use super::figure::{BLACK, Figure, GREY, Series, Stroke, colour, linear, log, spaced};
use crate::model::Parameters;
use crate::theory::asymptotics::{Coefficients, d1, d2, d2_sharp};
use crate::theory::lattice::SteadyState;

pub fn figures(
    parameters: &Parameters,
    steady: &SteadyState,
    [longitudinal, transverse]: &[Vec<f64>; 2],
) -> Vec<Figure> {
    let (band, theory) = (parameters.band(), Coefficients::new(parameters));
    let (lengths, shells, hs) =
        (band.lengths(), &band.shells()[..band.shell_count() - 1], spaced(0.02, 0.98, 97));
    let of_h = |i, label: &str, function: fn(f64) -> f64| {
        Series::guide(label, &hs, function, colour(i, 4)).in_view().stroked(Stroke::Solid)
    };
    let coefficients = vec![
        of_h(0, "D_{1}", d1),
        of_h(1, "D_{2}, Gaussian cutoff", d2),
        of_h(2, "D_{2}, sharp cutoff", d2_sharp),
        of_h(3, "D_{2} / D_{1}, sharp cutoff", |h| d2_sharp(h) / d1(h)).stroked(Stroke::Dashed),
    ];
    let mut flow = vec![
        Series::line("longitudinal", &lengths, longitudinal, colour(0, 2)),
        Series::line("transverse", &lengths, transverse, colour(1, 2)),
    ];
    if parameters.predictions().roughness.is_some() {
        let smooth =
            Series::guide("smooth limit ∝ ℓ^{2}", &lengths, |x| theory.smooth_flow(x), GREY);
        let rough =
            Series::guide("rough limit ∝ ℓ^{2h}", &lengths, |x| theory.rough_flow(x), BLACK);
        flow.extend([rough, smooth.stroked(Stroke::Dotted)]);
    }
    let exact = format!("exact, {} edge", steady.edge);
    let mut spectrum = vec![Series::line(&exact, shells, &steady.spectrum, colour(0, 1))];
    let mut s2 = vec![Series::line(&exact, &lengths, &steady.s2, colour(0, 1))];
    if let Some(zeta2) = parameters.predictions().zeta2 {
        let middle = (shells.len() as f64).sqrt() as usize;
        let law = |k: f64| steady.spectrum[middle] * (k / shells[middle]).powf(-1.0 - zeta2);
        spectrum.push(Series::guide("∝ k^{2h−3}", shells, law, BLACK));
        let flux = parameters.injection() - steady.loss_to_mean;
        let rough = |length| theory.rough_scalar(flux, length);
        s2.push(Series::guide("rough limit ∝ ℓ^{2−2h}", &lengths, rough, BLACK));
    }
    let mean_of_runs =
        "A long run at these settings should lie on the solid curve, but for the last few cells.";
    let of_flow = "In a rough flow the longitudinal curve passes from the smooth limit to the \
                   rough one; a finite band keeps it below both.";
    let of_limits = "Both diverge as h → 1 with a finite ratio, while D_{2} vanishes as h → 0.";
    let by_k = [log("wavenumber k"), log("E_{θ}(k)")];
    let by_length = || [log("separation ℓ"), log("S_{2}(ℓ)")];
    let by_h = [linear("roughness exponent h"), log("coefficient / D_{0}")];
    let flow_title = "The flow's structure function and its limits";
    let limits_title = "Coefficients of the rough and smooth limits";
    let mut figures = vec![
        Figure::new("scalar_spectrum", "Exact scalar spectrum", mean_of_runs, by_k, spectrum),
        Figure::new("scalar_s2", "Exact scalar structure function", mean_of_runs, by_length(), s2),
        Figure::new("flow_asymptotes", flow_title, of_flow, by_length(), flow),
    ];
    if parameters.holder_exponent().is_some() {
        figures.push(Figure::new("coefficients", limits_title, of_limits, by_h, coefficients));
    }
    figures
}
