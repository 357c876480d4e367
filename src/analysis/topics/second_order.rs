//! The spectra and second-order structure functions of the flow and of the scalar, with the power
//! laws that they should follow.

use itertools::Itertools;

use super::Topic;
use super::budget::Budget;
use crate::analysis::Analysis;
use crate::analysis::diagnostic::{Diagnostic, Output};
use crate::analysis::families::{Described, varying};
use crate::analysis::fit::{self, Exponent};
use crate::figure::{
    BLACK, Figure, MEASURED, Series, Shown, Stroke, colour, log, overlay, thinned,
};
use crate::model::{Amplitudes, Prediction, Predictions};
use crate::stats::{Moments, Statistic};
use crate::text::number;
use crate::theory::asymptotics::{Coefficients, smooth_scalar};
use crate::theory::interpolate;
use crate::theory::lattice::SteadyState;

pub const TOPIC: Topic = Topic { across_runs, ..Topic::of_averages("Second order", diagnose) };

/// A curve that should follow a power law.
pub struct Curve {
    name: &'static str,
    title: &'static str,
    symbol: &'static str,
    /// Its power law, in words.
    pub law: &'static str,
    exponent: fn(&Predictions) -> Prediction<f64>,
    /// Whether it is a function of k, and not of ℓ.
    is_spectrum: bool,
    values: fn(&Moments) -> Vec<f64>,
    /// What one run is held against, given the line of its power law.
    theory: fn(&Analysis, &[f64], Option<Series>) -> Vec<Series>,
    /// The factor by which each further family is moved in the figure of convergence. That is the
    /// way in which a larger h moves it already, so that families do not cross.
    shift: f64,
}

const FLOW_SPECTRUM: Curve = Curve {
    name: "flow_spectrum",
    title: "Flow spectrum",
    symbol: "E_{u}(k)",
    law: "k^{−1−2h}",
    exponent: |predictions| predictions.roughness.map(|h| -1.0 - 2.0 * h),
    is_spectrum: true,
    values: |mean| mean[Statistic::FlowSpectrum].to_vec(),
    theory: |analysis, shells, law| {
        let has_formula = analysis.predictions.holder_exponent.holds();
        if has_formula { Vec::from_iter(law) } else { vec![spectrum_as_given(analysis, shells)] }
    },
    shift: 0.01,
};

const SCALAR_SPECTRUM: Curve = Curve {
    name: "scalar_spectrum",
    title: "Scalar spectrum",
    symbol: "E_{θ}(k)",
    law: "k^{2h−3}",
    exponent: |predictions| predictions.zeta2.map(|zeta2| -1.0 - zeta2),
    is_spectrum: true,
    values: |mean| mean[Statistic::ScalarSpectrum].to_vec(),
    theory: |analysis, shells, law| {
        let exact = analysis.exact.iter().map(|exact| exact_curve(exact, shells, &exact.spectrum));
        exact.chain(law).collect()
    },
    shift: 100.0,
};

pub const FLOW_S2: Curve = Curve {
    name: "flow_s2",
    title: "Flow structure function",
    symbol: "longitudinal S_{2}(ℓ)",
    law: "ℓ^{2h}",
    exponent: |predictions| predictions.roughness.map(|h| 2.0 * h),
    is_spectrum: false,
    values: |mean| mean.flow_longitudinal(2).to_vec(),
    theory: |analysis, lengths, law| {
        let limits = Coefficients::new(analysis.parameters());
        let ratio = analysis.parameters().variance_ratio();
        let rough =
            Series::guide("rough limit ∝ ℓ^{2h}", lengths, |x| ratio * limits.rough_flow(x));
        let smooth = smooth_limit(lengths, |x| ratio * limits.smooth_flow(x));
        if law.is_some() { vec![rough.in_view(), smooth] } else { Vec::new() }
    },
    shift: 0.01,
};

pub const SCALAR_S2: Curve = Curve {
    name: "scalar_s2",
    title: "Scalar structure function",
    symbol: "S_{2}(ℓ)",
    law: "ℓ^{2−2h}",
    exponent: |predictions| predictions.zeta2,
    is_spectrum: false,
    values: |mean| mean.structure(2),
    theory: |analysis, lengths, law| {
        let budget = Budget::new(analysis);
        let flux = budget.cascade();
        let exact = analysis.exact.iter().map(|exact| exact_curve(exact, lengths, &exact.s2));
        let rough = law.map(|_| {
            let limits = Coefficients::new(analysis.parameters());
            Series::guide("rough limit ∝ ℓ^{2−2h}", lengths, |x| limits.rough_scalar(flux, x))
        });
        let smooth =
            smooth_limit(lengths, |x| smooth_scalar(flux, budget.effective_kappa.value, x));
        exact.chain(rough.map(Series::in_view)).chain([smooth]).collect()
    },
    shift: 100.0,
};

const CURVES: [Curve; 4] = [FLOW_SPECTRUM, SCALAR_SPECTRUM, FLOW_S2, SCALAR_S2];

pub fn exact_curve(exact: &SteadyState, xs: &[f64], ys: &[f64]) -> Series {
    let line = Series::line(format!("exact, {} edge", exact.edge), xs, ys);
    line.coloured(colour(1, 2)).stroked(Stroke::Dashed)
}

pub fn smooth_limit(lengths: &[f64], limit: impl Fn(f64) -> f64) -> Series {
    Series::guide("smooth limit ∝ ℓ^{2}", lengths, limit).faint()
}

fn spectrum_as_given(analysis: &Analysis, shells: &[f64]) -> Series {
    let p = analysis.parameters();
    let amplitudes = Amplitudes::new(p);
    let ratio = p.variance_ratio();
    let of_mode = |(kx, ky)| ratio * amplitudes.flow_variance(f64::from(kx * kx + ky * ky));
    let expected = p.band().by_shell(p.band().modes().map(of_mode));
    // A line cannot show a shell whose neighbours are both empty.
    let has_lone_shell = expected.split(|&sum| sum == 0.0).any(|run| run.len() == 1);
    let line = Series::line("the table, summed over shells", shells, &expected).coloured(BLACK);
    line.stroked(if has_lone_shell { Stroke::Rings } else { Stroke::Dashed })
}

impl Curve {
    fn xs(&self, analysis: &Analysis) -> Vec<f64> {
        let band = analysis.parameters().band();
        if self.is_spectrum { band.whole_shells() } else { band.lengths() }
    }

    fn x_label(&self) -> &'static str {
        if self.is_spectrum { "wavenumber k" } else { "separation ℓ" }
    }

    pub fn measured(&self, analysis: &Analysis) -> Series {
        Series::line(MEASURED, &self.xs(analysis), &(self.values)(analysis.mean()))
    }

    /// The power law through the data in the middle of its range.
    pub fn power_law(&self, analysis: &Analysis) -> Option<impl Fn(f64) -> f64 + use<>> {
        let exponent = (self.exponent)(&analysis.predictions).for_comparison()?;
        let xs = self.xs(analysis);
        let ys = (self.values)(analysis.mean());
        let middle = (xs[0] * xs[xs.len() - 1]).sqrt();
        // A mean over an octave, because single shells are uneven.
        let level = (-10..=10)
            .map(|i| interpolate(&xs, &ys, middle * (f64::from(i) / 20.0).exp2()).powf(1.0 / 21.0))
            .product::<f64>();
        Some(move |x: f64| level * (x / middle).powf(exponent))
    }

    fn law_line(&self, analysis: &Analysis) -> Option<Series> {
        Some(Series::guide(
            format!("∝ {}", self.law),
            &self.xs(analysis),
            self.power_law(analysis)?,
        ))
    }

    fn figure(&self, analysis: &Analysis) -> Figure {
        let law = self.law_line(analysis);
        let own_theory = || (self.theory)(analysis, &self.xs(analysis), law.clone());
        let (theory, caption) = match (self.exponent)(&analysis.predictions) {
            Prediction::Holds(_) => (
                own_theory(),
                "Between the box and the cutoff, the measured curve should run parallel to its \
                 power law. A small grid need not reach a limit's level. Any exact curve is for \
                 this grid.",
            ),
            Prediction::Borrowed(..) => (
                Vec::from_iter(law.clone().map(|law| Series {
                    label: format!("a white flow's slope, {}", law.label),
                    ..law
                })),
                "The power law is borrowed for comparison, and this flow need not follow it.",
            ),
            Prediction::Absent(_) => (
                own_theory(),
                "No power law is predicted. Any dashed curve should lie on the measured one.",
            ),
        };
        let series = itertools::chain!(
            [self.measured(analysis)],
            theory.into_iter().map(|series| series.shown(Shown::Alone)),
            law.map(|law| law.faint().shown(Shown::Overlaid)),
        );
        Figure::new(self.name, self.title, caption, [log(self.x_label()), log(self.symbol)], series)
    }

    /// The curve's figure divided by its power law, if it has one.
    fn compensated(&self, analysis: &Analysis, plain: &Figure) -> Option<Figure> {
        let exponent = (self.exponent)(&analysis.predictions).for_comparison()?;
        let series = plain.clone().alone().series.into_iter();
        let figure = Figure::new(
            format!("{}_compensated", self.name),
            format!("{}, compensated", self.title),
            "Divided by its power law, the curve is level where that law holds.",
            [log(self.x_label()), log(format!("{} / {}", self.symbol, self.law))],
            series.map(|series| series.over(|x| x.powf(exponent))),
        );
        let p = analysis.parameters();
        Some(figure.shading(match self.is_spectrum {
            true => fit::spectral_range(p.band(), p.k_f, p.k_eta),
            false => analysis.fit_window().filter(|_| self.name == SCALAR_S2.name),
        }))
    }

    /// Up to four families in N, one above another.
    fn convergence(&self, families: &[Vec<Described>]) -> Figure {
        let sizes = families.iter().flatten().map(|one| one.analysis.n());
        let sizes = sizes.sorted().dedup().collect_vec();
        let tint = |n: usize| colour(sizes.partition_point(|&size| size < n), sizes.len());
        let entry = |&n: &usize| Series::key(format!("N = {n}"), Stroke::Solid, tint(n));
        let mut series = sizes.iter().map(entry).collect_vec();
        let firsts = families.iter().map(|family| family[0].clone()).collect_vec();
        for (family, shift) in families.iter().zip((0..).map(|i| self.shift.powi(i))) {
            let name = format!("{}, × {}", family[0].label(&firsts, &["n"]), number(shift));
            for Described { analysis, .. } in family.iter().rev() {
                let line = self.measured(analysis).coloured(tint(analysis.n()));
                let label = format!("{name}, N = {}", analysis.n());
                series.push(Series { label, is_in_legend: false, ..line }.over(|_| shift.recip()));
            }
            let law = self.law_line(family[family.len() - 1].analysis);
            let law = law.map(|law| law.over(|_| shift.recip()).stroked(Stroke::Dotted));
            series.extend(law);
            // Of several families, each is named by its law, or else by its last curve.
            if let Some(last) = series.last_mut().filter(|_| families.len() > 1) {
                (last.label, last.is_in_legend) = (name, true);
            }
        }
        Figure::new(
            format!("convergence_{}", self.name),
            format!("{}: convergence in N", self.title),
            "As N grows, the curves of a family extend their range and approach a limit, \
             slowly for θ. Any dotted line is a predicted power law.",
            [
                log(self.x_label()),
                log(self.symbol.to_owned() + if families.len() > 1 { ", shifted" } else { "" }),
            ],
            series,
        )
    }
}

fn diagnose(analysis: &Analysis, found: &mut Diagnostic) {
    let p = analysis.parameters();
    let is_sound = analysis.sampling_caveats().is_empty();
    let range = fit::spectral_range(p.band(), p.k_f, p.k_eta);
    let wavenumbers = range.unwrap_or_default().map(number).join(" to ");
    found.store_other("spectral_range", range);
    let smoothing = p.band().shell_smoothing();
    for (name, field, curve, rank) in
        [("flow_slope", "flow", FLOW_SPECTRUM, 11), ("scalar_slope", "scalar", SCALAR_SPECTRUM, 10)]
    {
        let smoothed = |mean: &Moments| {
            (curve.values)(mean).iter().zip(&smoothing).map(|(e, factor)| e * factor).collect()
        };
        let slope = |range| fit::exponent(&analysis.averages, &p.band().shells(), range, smoothed);
        (found.store(name, range.filter(|_| is_sound).map(slope)))
            .row(format!("{field} spectrum's slope, k = {wavenumbers}"))
            .against((curve.exponent)(&analysis.predictions).law().map(number))
            .also(Output::Csv(rank));
    }
    let from_derivative = is_sound.then(|| zeta2_from_derivative(analysis)).flatten();
    (found.store("effective_zeta2_from_derivative", from_derivative))
        .row("effective ζ2 from ℓ dS₂/dℓ")
        .against(analysis.predictions.zeta2.law().map(number));
    found.curve("s2", &analysis.curve(SCALAR_S2.values));
    for curve in CURVES.into_iter().filter(|it| p.d0 > 0.0 || it.name.starts_with("scalar")) {
        let plain = curve.figure(analysis);
        let compensated = curve.compensated(analysis, &plain);
        found.figures.extend([plain].into_iter().chain(compensated));
    }
}

/// The derivative removes the constant that the smallest scales take off S₂. The window runs from
/// η = 2π/k_η to a quarter of the forcing's length 2/k_f, if that is an octave.
fn zeta2_from_derivative(analysis: &Analysis) -> Option<Exponent> {
    let p = analysis.parameters();
    let lengths = analysis.lengths();
    let window = [fit::smallest_rough_length(p), (0.5 / p.k_f).min(0.5)];
    let middles = lengths.windows(2).map(|pair| (pair[0] * pair[1]).sqrt()).collect_vec();
    let derivative = |moments: &Moments| {
        let s2 = moments.structure(2);
        let steps = s2.windows(2).zip(lengths.windows(2));
        steps.map(|(s, l)| (s[1] - s[0]) / (l[1] / l[0]).ln()).collect()
    };
    let applies = analysis.predictions.pure_power_law && window[1] >= 2.0 * window[0];
    applies.then(|| fit::exponent(&analysis.averages, &middles, window, derivative))
}

fn across_runs(all: &[Described]) -> Vec<Figure> {
    let by_size = thinned(&varying(all, "n"), 4);
    let convergence = CURVES.iter().filter(|_| !by_size.is_empty());
    let by_kappa = varying(all, "kappa").concat();
    let with_kappa = |one: &Described| {
        let figure = |(name, curve): (&str, Curve)| {
            Some(Figure {
                name: name.to_owned(),
                title: format!("{}: the effect of C_{{κ}}", curve.title),
                caption: "An upturn at the smallest scales is variance piling up; more diffusivity \
                          should remove it.",
                ..curve.compensated(one.analysis, &curve.figure(one.analysis))?
            })
        };
        let curves = [("c_kappa_spectrum", SCALAR_SPECTRUM), ("c_kappa_s2", SCALAR_S2)];
        (one.label(&by_kappa, &[]), curves.into_iter().filter_map(figure).collect())
    };
    let of_kappa = overlay(by_kappa.iter().map(with_kappa));
    convergence.map(|curve| curve.convergence(&by_size)).chain(of_kappa).collect()
}
