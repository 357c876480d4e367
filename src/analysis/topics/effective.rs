//! The effective exponents: slopes over the fit window. One grid's range is too short for them to
//! be the model's exponents.

use itertools::Itertools;
use serde::Serialize;

use super::Topic;
use crate::analysis::Analysis;
use crate::analysis::caveats::{Caveat, NO_PLATEAU, PILED_UP};
use crate::analysis::diagnostic::{Array, COMPARED, Diagnostic, Output, Value};
use crate::analysis::families::{Along, Described, abscissae, along, axis_of, having};
use crate::analysis::fit::{self, Exponent};
use crate::analysis::ideal::{self, ideal_text};
use crate::figure::{Axis, Figure, GREY, MEASURED, Series, Stroke, linear, spaced};
use crate::model::MAX_ORDER;
use crate::stats::Moments;
use crate::text::{Rows, headed, number, row};
use crate::theory::asymptotics::{delta4_rough, lognormal_zeta};
use crate::theory::zero_modes::table::Ideal;

pub const TOPIC: Topic =
    Topic { across_runs, is_in_dataset: true, ..Topic::of_averages("Intermittency", diagnose) };

pub const EXPLAINED: &str = "An effective exponent is a slope over a window of one grid. So short \
                             a range biases it by more than its errors, and it is not the model's \
                             exponent.";
const NO_TEST: &str = "no test, as theory chose the window";

#[derive(Clone, Debug, Serialize)]
pub struct Exponents {
    /// p = 1…10.
    pub effective_zeta: Vec<Exponent>,
    pub effective_delta4: Exponent,
    pub effective_lognormal_zeta: Vec<f64>,
}

impl Exponents {
    pub fn over(window: [f64; 2], analysis: &Analysis) -> Self {
        let lengths = analysis.lengths();
        let fit = |curve: &dyn Fn(&Moments) -> Vec<f64>| {
            fit::exponent(&analysis.averages, &lengths, window, curve)
        };
        let delta4 = fit(&|mean| mean.flatness().into_iter().map(f64::recip).collect());
        let zeta2 = analysis.predictions.zeta2.for_comparison().unwrap_or(f64::NAN);
        let lognormal = |order| lognormal_zeta(zeta2, delta4.value, order as f64);
        Self {
            effective_zeta: (1..=MAX_ORDER).map(|p| fit(&|mean| mean.structure(p))).collect(),
            effective_delta4: delta4,
            effective_lognormal_zeta: (1..=MAX_ORDER).map(lognormal).collect(),
        }
    }
}

/// The fit window, unless there is a caveat.
pub fn trusted_window(analysis: &Analysis) -> Option<[f64; 2]> {
    analysis.fit_window().filter(|_| analysis.sampling_caveats().is_empty())
}

/// The exponents, unless there is a caveat.
pub fn trusted(analysis: &Analysis) -> Option<Exponents> {
    trusted_window(analysis).map(|window| Exponents::over(window, analysis))
}

fn caveats(analysis: &Analysis) -> Vec<Caveat> {
    let mut caveats = analysis.sampling_caveats().to_vec();
    let is_piled_up = caveats.iter().any(|caveat| caveat.kind == PILED_UP);
    if analysis.is_fitted() && analysis.fit_window().is_none() && !is_piled_up {
        let detail = match analysis.predictions.zeta2.for_comparison() {
            Some(_) => {
                "the compensated S₂ is not level to 10% over an octave. Use a larger --n, or \
                 choose a --fit-window"
            }
            None => "there is no power law by which to find a scaling range. Choose a --fit-window",
        };
        caveats.push(Caveat { kind: NO_PLATEAU, detail: detail.to_owned() });
    }
    caveats
}

/// Whether the window was put where the slope of S₂ is near its law, which it then cannot test.
fn is_automatic(analysis: &Analysis) -> bool {
    analysis.is_fitted() && analysis.options.fit_window.is_none()
}

/// The law that the effective ζ2 may be held against.
fn testable_zeta2(analysis: &Analysis) -> Option<f64> {
    analysis.predictions.zeta2.law().filter(|_| !is_automatic(analysis))
}

/// The quantities that are there even without a fit.
pub fn add_exponents(fits: Option<&Exponents>, of_zeta2: Option<String>, found: &mut Diagnostic) {
    let zeta = |order: usize| fits.map(|fits| fits.effective_zeta[order - 1]);
    let by_order = Value::FitByOrder((1..=MAX_ORDER).map(zeta).collect());
    found.add("effective_zeta", by_order).called("effective ζp").also(Output::Dataset);
    (found.add("effective_zeta2", zeta(2)).row("effective ζ2").against(of_zeta2))
        .also(COMPARED)
        .also(Output::Csv(8));
    found.row("effective ζ4", zeta(4));
    found.row("effective ζ6", zeta(6));
    (found.add("effective_delta4", fits.map(|fits| fits.effective_delta4)).row("effective Δ4"))
        .also(COMPARED)
        .also(Output::Csv(9))
        .also(Output::Dataset);
}

fn diagnose(analysis: &Analysis, found: &mut Diagnostic) {
    let window = analysis.fit_window();
    let ideal = Ideal::for_run(analysis.parameters());
    found.caveats = caveats(analysis);
    let kinds = found.caveats.iter().map(|caveat| caveat.kind).join(", ");
    let fitted = window.map(|window| Exponents::over(window, analysis));
    let fits = fitted.as_ref().filter(|_| kinds.is_empty());
    found.store_other("fit_window", window);
    found.store_other("fit_window_is_automatic", is_automatic(analysis));
    found.store_other("exponents", fits);
    found.store_other("tentative_exponents", fitted.as_ref().filter(|_| fits.is_none()));
    found.store_other("ideal", ideal);
    found.add("window_min", window.map(|ends| ends[0])).also(Output::Csv(6));
    found.add("window_max", window.map(|ends| ends[1])).also(Output::Csv(7));

    if let Some(window) = fits.and(window) {
        let range = |unit: f64| window.map(|end| number(end / unit)).join(" to ");
        let cells = format!("({} cells)", range(analysis.parameters().band().cell()));
        found.row("fit window", range(1.0)).against(cells);
    } else {
        found.row("effective exponents", format!("none: {kinds}"));
    }
    let of_zeta2 = testable_zeta2(analysis).map(|zeta2| format!("2(1 − h) = {}", number(zeta2)));
    add_exponents(fits, of_zeta2.or(is_automatic(analysis).then(|| NO_TEST.to_owned())), found);
    if let Some(delta4) = ideal.map(|ideal| ideal_text(ideal.delta4)) {
        found.add("", delta4.clone()).column("ideal Δ4");
        found.row("Δ4 of the ideal model", String::new()).against(delta4);
    }

    if analysis.is_fitted() {
        let zeta = |i: usize| Value::Fit(fits.map(|fits| fits.effective_zeta[i])).numbers();
        found.matrix("effective_zeta", (0..MAX_ORDER).map(zeta)).is_stacked = true;
        let unknown = vec![f64::NAN; MAX_ORDER];
        found.arrays.push(Array {
            name: "effective_lognormal",
            shape: vec![MAX_ORDER],
            values: fits.map_or(unknown, |fits| fits.effective_lognormal_zeta.clone()),
            is_stacked: true,
        });
    }
    if let Some(fits) = fits {
        found.explanations.push(EXPLAINED);
        found.tables.push(all_orders(analysis, fits, ideal));
        found.figures.push(against_order(analysis, fits, ideal));
    }
}

fn all_orders(analysis: &Analysis, fits: &Exponents, ideal: Option<Ideal>) -> Rows {
    let zeta2 = analysis.predictions.zeta2.law();
    let line = |p: usize| {
        let of_ideal = ideal.map(|ideal| ideal.zeta(p).map(ideal_text).unwrap_or_default());
        let laws =
            zeta2.map(|zeta2| [0.5 * p as f64 * zeta2, fits.effective_lognormal_zeta[p - 1]]);
        let laws = laws.into_iter().flatten().map(|law| format!("{law:.3}"));
        let is_a_test = p != 2 || !is_automatic(analysis);
        let theory = of_ideal.into_iter().chain(laws);
        let theory = theory.map(|cell| if is_a_test { cell } else { String::new() });
        row![p, fits.effective_zeta[p - 1]].into_iter().chain(theory).collect()
    };
    let mut headings = row!["p", "effective ζp"];
    headings.extend(ideal.map(|_| "ideal ζp".to_owned()));
    headings.extend(zeta2.into_iter().flat_map(|_| row!["p(1 − h)", "log-normal"]));
    headed(headings, (1..=MAX_ORDER).map(line))
}

fn against_order(analysis: &Analysis, fits: &Exponents, ideal: Option<Ideal>) -> Figure {
    let orders = spaced(0.0, MAX_ORDER as f64, 101);
    let measured = (1..).map(f64::from).zip(fits.effective_zeta.iter().copied());
    let mut series = vec![Series::measured(MEASURED, measured)];
    series.extend(ideal.map(|Ideal { zeta4, zeta6, .. }| {
        Series::line("ideal: zero modes", &[4.0, 6.0], &[zeta4.value, zeta6.value])
            .stroked(Stroke::Rings)
    }));
    if let Some(zeta2) = analysis.predictions.zeta2.law() {
        let lognormal = |p| lognormal_zeta(zeta2, fits.effective_delta4.value, p);
        series.push(Series::guide("linear, p(1 − h)", &orders, |p| 0.5 * zeta2 * p).faint());
        series.push(Series::guide("log-normal", &orders, lognormal));
    }
    Figure::new(
        "effective_zeta",
        "Effective exponents",
        "These are slopes over a fit window, which its short range biases, most of all at high \
         orders. Bars join the window and statistical errors. A log-normal law holds only at \
         low p.",
        ["order p", "effective ζ_{p}"].map(|label| Axis { includes_zero: true, ..linear(label) }),
        series,
    )
}

/// The frame of the figure of the effective Δ4 against a setting.
pub fn delta4_against(key: &str, name: &str, caption: &'static str) -> Figure {
    let axes = [axis_of(key), linear("effective Δ_{4}")];
    Figure::new(name, "Effective flatness exponent", caption, axes, [])
}

/// One exponent of each run against the setting `key`. Against h, theory is a curve, which the
/// caller adds. Against any other setting it is a ring for each run.
fn against(
    all: &[Described],
    key: &str,
    blank: Figure,
    pick: fn(Exponents) -> Exponent,
    (label, theory): (&str, fn(&Analysis) -> Option<f64>),
) -> Figure {
    let all = having(all, key);
    let unfitted = all.iter().filter(|one| trusted_window(one.analysis).is_none()).count();
    let figure = along(&all, &[key], blank, |family: &Along| {
        let points = family.iter().filter_map(|&(x, one)| Some((x, pick(trusted(one)?))));
        let rings = family.iter().filter_map(|&(x, one)| Some((x, theory(one)?)));
        let rings = (key != "h").then(|| Series::measured(label, rings).stroked(Stroke::Rings));
        [Series::measured(MEASURED, points)].into_iter().chain(rings).collect()
    });
    figure.showing(match unfitted {
        0 => String::new(),
        _ => format!("{unfitted} of the {} settings have no point; the table says why.", all.len()),
    })
}

fn delta4_of_runs(all: &[Described], key: &str, name: &str) -> Figure {
    let caption = "Each point is a slope over one run's fit window, which its short range biases. \
                   `exponents` measures Δ_{4} itself. Bars join the window and statistical errors.";
    let of_ideal = |one: &Analysis| Some(Ideal::for_run(one.parameters())?.delta4.value);
    let blank = delta4_against(key, name, caption);
    let mut figure =
        against(all, key, blank, |fits| fits.effective_delta4, ("ideal: zero modes", of_ideal));
    let runs = all.iter().filter(|_| key == "h").map(|one| one.analysis.parameters());
    let models = ideal::compressibilities(runs);
    if models.contains(&0.0) {
        let label = format!("perturbation, h → 0{}", if models.len() > 1 { ", ℘ = 0" } else { "" });
        let rough = Series::guide(label, &spaced(0.0, 0.25, 50), delta4_rough);
        figure.series.push(rough.coloured(GREY).in_view());
    }
    figure.series.extend(ideal::delta4_curves(&models));
    figure
}

fn zeta2_of_runs(all: &[Described], key: &str) -> Figure {
    let mut fitted = all.iter().filter(|one| trusted_window(one.analysis).is_some());
    let is_a_test = fitted.all(|one| testable_zeta2(one.analysis).is_some());
    let caption = if is_a_test {
        "Each point is the slope of S_{2} over the given --fit-window."
    } else {
        "These slopes test no law, unless a --fit-window is given: an automatic window lies where \
         the slope is near 2(1 − h)."
    };
    let axes = [axis_of(key), linear("effective ζ_{2}")];
    let blank =
        Figure::new("effective_zeta2", "Effective second-order exponent", caption, axes, []);
    let mut figure =
        against(all, key, blank, |fits| fits.effective_zeta[1], ("2(1 − h)", testable_zeta2));
    let law = Series::guide("2(1 − h)", &spaced(0.0, 1.0, 50), |h| 2.0 - 2.0 * h);
    figure.series.extend((is_a_test && key == "h").then(|| law.in_view()));
    figure
}

/// Both exponents against the first setting that varies, and Δ4 against each further one but N.
fn across_runs(all: &[Described]) -> Vec<Figure> {
    let keys = abscissae(all);
    let has_fits =
        |key: &str| having(all, key).iter().any(|it| trusted_window(it.analysis).is_some());
    let Some(&first) = keys.first().filter(|key| has_fits(key)) else { return Vec::new() };
    let further = keys[1..].iter().filter(|key| **key != "n");
    let further = further.map(|key| delta4_of_runs(all, key, &format!("effective_delta4_{key}")));
    let both = [delta4_of_runs(all, first, "effective_delta4"), zeta2_of_runs(all, first)];
    both.into_iter().chain(further).collect()
}
