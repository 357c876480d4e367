//! The results as tables for people.

use std::path::Path;

use itertools::Itertools;

use super::caveats::NO_PLATEAU;
use super::fit::Exponent;
use super::{Analysis, Caveat, Results};
use crate::model::Predictions;
use crate::stats::Estimate;
use crate::text::{headed, number, rounded, row};

pub const EFFECTIVE_EXPLAINED: &str = "An effective exponent is a slope over a window of one grid. \
    So short a range biases it by more than its errors, and it is not the model's exponent.";
const ERRORS_EXPLAINED: &str = "The stat error is one standard error. The window error is how far \
    a fit moves when its window does.";
const NO_TEST: &str = "no test, as theory chose the window";

/// An ideal value to three places, with its error if that shows in them.
pub fn ideal_text(Estimate { value, error }: Estimate) -> String {
    let shown = error.filter(|&error| error >= 0.0015);
    format!(
        "{value:.3}{}",
        shown.map_or(String::new(), |error| format!(" ± {error:.3} (numerical)"))
    )
}

/// A table of many runs names the errors in its headings, to stay narrow.
fn exponent_headings(name: &str) -> Vec<String> {
    row![name, "± stat", "± window"]
}

fn exponent_cells(exponent: Option<Exponent>) -> Vec<String> {
    let Some(fit) = exponent else { return row!["", "", ""] };
    let (value, [statistical, window]) =
        rounded(fit.value, [fit.statistical_error, Some(fit.window_error)]);
    vec![value, statistical, window]
}

fn estimate_cells(estimate: Estimate) -> Vec<String> {
    let (value, [error]) = rounded(estimate.value, [estimate.error]);
    vec![value, error]
}

fn optional(value: Option<f64>) -> String {
    value.map(number).unwrap_or_default()
}

fn caveat_kinds(results: &Results) -> String {
    results.caveats.iter().map(|caveat| caveat.kind).collect::<Vec<_>>().join(", ")
}

/// What the reader needs in order to read the tables of these analyses.
pub fn explanations(analyses: &[Analysis]) -> impl Iterator<Item = &'static str> {
    let has_a_slope = analyses.iter().any(|analysis| analysis.results.flow_slope.is_some());
    let has_fits = has_fits(analyses);
    let of_errors = (has_fits || (has_a_slope && analyses.len() == 1)).then_some(ERRORS_EXPLAINED);
    of_errors.into_iter().chain(has_fits.then_some(EFFECTIVE_EXPLAINED))
}

/// A row for each rate that is measured, and for their sum, which should equal the injection.
fn budget(Analysis { results, exact, .. }: &Analysis) -> Vec<Vec<String>> {
    let Results { budget, parameters, samples, seeds, .. } = results;
    let has_flux = budget.balance.value.is_finite();
    let has_growth = *samples > seeds.len() as u64;
    let growth = Estimate { value: budget.growth, error: budget.growth_error };
    let nominal = number(parameters.injection());
    let injection = if budget.injection_is_known {
        format!("injection = {nominal}")
    } else {
        format!("the injection; {nominal} in a white, Gaussian flow")
    };
    let is_white = parameters.flow().is_white();
    let name = if is_white { "loss to the mean of θ" } else { "loss by compression" };
    let compression = budget.compression.map(|loss| loss.to_string()).unwrap_or_default();
    let exact = exact.as_ref().map(|exact| format!("{} (exact)", number(exact.loss_to_mean)));
    let total =
        if budget.compression.is_some() { "losses + growth" } else { "dissipation + growth" };
    let rows = [
        (parameters.kappa > 0.0, row!["molecular dissipation", budget.molecular, ""]),
        (budget.numerical.value.is_finite(), row!["numerical dissipation", budget.numerical, ""]),
        (budget.compression.is_some(), row![name, compression, exact.unwrap_or_default()]),
        (has_growth, row!["growth of ⟨θ²⟩", growth, ""]),
        (has_flux && has_growth, row![total, budget.balance, injection]),
    ];
    rows.into_iter().filter_map(|(is_shown, row)| is_shown.then_some(row)).collect()
}

/// The row of the tracers' correlation dimension, if they have one.
fn clustering(results: &Results) -> Option<Vec<String>> {
    let found = results.clustering.as_ref()?;
    let ideal = found.ideal_dimension.map(|ideal| format!("ideal {ideal:.3}"));
    let own = found.expected_dimension.map(|own| format!("{own:.3} for this band and κ"));
    Some(row![
        "tracers' correlation dimension",
        found.dimension,
        ideal.into_iter().chain(own).join("; ")
    ])
}

/// The main numbers of one analysis, under a heading row.
pub fn summary(analysis: &Analysis) -> Vec<Vec<String>> {
    let Analysis { results, exact, .. } = analysis;
    if let Some(decay) = &results.decay {
        let at = |time: f64| format!("⟨θ²⟩ at t = {}", number(time));
        let (start, end) = (at(decay.times[0]), at(decay.last_time));
        return vec![
            row!["decay", "measured", "exact mean"],
            row![start, number(decay.first_variance), ""],
            row![end, number(decay.last_variance), optional(decay.exact_last_variance)],
            row![
                "late rate, −d ln⟨θ²⟩/dt",
                decay.late_rate_text(),
                optional(decay.exact_late_rate)
            ],
        ]
        .into_iter()
        .chain(clustering(results))
        .collect();
    }
    let p = &results.parameters;
    let exact_variance = exact.as_ref().map(|exact| {
        format!("{} (exact, {} edge)", number(exact.spectrum.iter().sum()), exact.edge)
    });
    let mut rows = vec![
        row!["quantity", "measured", "theory"],
        row!["⟨θ²⟩", results.variance, exact_variance.unwrap_or_default()],
        row!["⟨|∇θ|²⟩", results.gradient_variance, ""],
        row!["κ_eff", results.kappa_eff, format!("κ = {}", number(p.kappa))],
    ];
    rows.extend(budget(analysis));
    rows.push(row!["flatness at 4 cells", results.flatness, "3 if Gaussian"]);
    let skewnesses = [results.skewness_along_gradient, results.skewness_across_gradient];
    for (name, skewness) in ["along", "across"].into_iter().zip(skewnesses.into_iter().flatten()) {
        rows.push(row![format!("skewness {name} G at 4 cells"), skewness, ""]);
    }
    let Predictions { roughness, flow_flatness, zeta2, .. } = p.predictions();
    let of_medium =
        p.flow().medium.and(results.flow_flatness_exponent).filter(|fit| fit.value.is_finite());
    let range = results.spectral_range.unwrap_or_default().map(number).join(" to ");
    let slope_of = |field| format!("{field} spectrum's slope, k = {range}");
    let of_derivative = "effective ζ2 from ℓ dS₂/dℓ".to_owned();
    for (name, fit, theory) in [
        (slope_of("flow"), results.flow_slope, roughness.map(|h| -1.0 - 2.0 * h)),
        (slope_of("scalar"), results.scalar_slope, zeta2.map(|zeta2| -1.0 - zeta2)),
        (of_derivative, results.effective_zeta2_from_derivative, zeta2),
    ] {
        // A table may be zero where its slope would be fitted.
        let fit = fit.filter(|fit| fit.value.is_finite());
        rows.extend(fit.map(|fit| row![name, fit, optional(theory)]));
    }
    let limit =
        flow_flatness.map(|limit| format!("{} as N → ∞", number(limit))).unwrap_or_default();
    rows.extend(of_medium.map(|fit| row!["flow's effective flatness exponent", fit, limit]));
    rows.extend(effective_exponents(results));
    let ideal = results.ideal.map(|ideal| ideal_text(ideal.delta4));
    rows.extend(ideal.map(|ideal| row!["Δ4 of the ideal model", "", ideal]));
    rows.extend(clustering(results));
    rows
}

/// The law that the effective ζ2 may be held against. An automatic window was chosen by that law.
pub fn testable_zeta2(results: &Results) -> Option<f64> {
    results.parameters.predictions().zeta2.filter(|_| !results.fit_window_is_automatic)
}

fn effective_exponents(results: &Results) -> Vec<Vec<String>> {
    let Some((fits, window)) = results.exponents.as_ref().zip(results.fit_window) else {
        return vec![row!["effective exponents", format!("none: {}", caveat_kinds(results)), ""]];
    };
    let range = |unit: f64| window.map(|end| number(end / unit)).join(" to ");
    let cells = format!("({} cells)", range(results.parameters.band().cell()));
    let of_zeta2 = match testable_zeta2(results) {
        Some(zeta2) => format!("2(1 − h) = {}", number(zeta2)),
        None if results.fit_window_is_automatic => NO_TEST.to_owned(),
        None => String::new(),
    };
    vec![
        row!["fit window", range(1.0), cells],
        row!["effective ζ2", fits.effective_zeta[1], of_zeta2],
        row!["effective ζ4", fits.effective_zeta[3], ""],
        row!["effective ζ6", fits.effective_zeta[5], ""],
        row!["effective Δ4", fits.effective_delta4, ""],
    ]
}

/// Every effective ζ_p, under a heading row; nothing if there are none.
pub fn all_orders(results: &Results) -> Vec<Vec<String>> {
    let Some(fits) = &results.exponents else { return Vec::new() };
    let zeta2 = results.parameters.predictions().zeta2;
    let order = |(p, (&zeta, lognormal)): (u32, (&Exponent, &f64))| {
        let ideal = results.ideal.and_then(|ideal| ideal.zeta(p as usize)).map(ideal_text);
        let laws = zeta2.map(|zeta2| [0.5 * f64::from(p) * zeta2, *lognormal]);
        let [linear, lognormal] =
            laws.map(|laws| laws.map(|law| format!("{law:.3}"))).unwrap_or_default();
        if p == 2 && results.fit_window_is_automatic {
            return row![p, zeta, "", "", ""];
        }
        row![p, zeta, ideal.unwrap_or_default(), linear, lognormal]
    };
    let orders = fits.effective_zeta.iter().zip(&fits.effective_lognormal_zeta);
    let headings = row!["p", "effective ζp", "ideal ζp", "p(1 − h)", "log-normal"];
    let rows = headed(headings, (1..).zip(orders).map(order));
    let shown = [true, true, results.ideal.is_some(), zeta2.is_some(), zeta2.is_some()];
    let cells = |row: Vec<_>| row.into_iter().zip(shown).filter(|cell| cell.1).map(|cell| cell.0);
    rows.into_iter().map(|row| cells(row).collect()).collect()
}

/// Each analysis with its name in a table: its first run's path, without what all the paths share.
fn named(analyses: &[Analysis]) -> impl Iterator<Item = (String, &Analysis)> {
    let paths = analyses.iter().map(|analysis| analysis.ensemble.0[0].path.as_path()).collect_vec();
    let is_shared = |folder: &&Path| paths.iter().all(|it| it.starts_with(folder) && it != folder);
    let shared = paths[0].ancestors().find(is_shared).unwrap_or(Path::new(""));
    let name = move |path: &Path| path.strip_prefix(shared).unwrap_or(path).display().to_string();
    paths.into_iter().map(name).zip(analyses)
}

/// A row for each analysis, under a heading row.
pub fn comparison(analyses: &[Analysis]) -> Vec<Vec<String>> {
    let of_decay = |(name, analysis): (String, &Analysis)| {
        let (decay, p) = (analysis.results.decay.as_ref()?, analysis.parameters());
        let [first, last] = [decay.first_variance, decay.last_variance].map(number);
        let (h, kappa, rate) =
            (optional(p.holder_exponent()), number(p.kappa), decay.late_rate_text());
        Some(row![name, h, p.n, kappa, first, last, rate])
    };
    if let Some(rows) = named(analyses).map(of_decay).collect::<Option<Vec<_>>>() {
        return headed(row!["run", "h", "N", "κ", "first ⟨θ²⟩", "last ⟨θ²⟩", "late rate"], rows);
    }
    let has_fits = has_fits(analyses);
    let line = |(name, analysis): (String, &Analysis)| {
        let Results { parameters: p, seeds, variance, kappa_eff, ideal, .. } = &analysis.results;
        let fits = analysis.results.exponents.as_ref();
        let of_fits = [
            exponent_cells(fits.map(|fits| fits.effective_zeta[1])),
            exponent_cells(fits.map(|fits| fits.effective_delta4)),
            row![ideal.map(|ideal| ideal_text(ideal.delta4)).unwrap_or_default()],
        ];
        let cells = [
            row![name, optional(p.holder_exponent()), p.n, seeds.len()],
            estimate_cells(*variance),
            estimate_cells(*kappa_eff),
            if has_fits { of_fits.concat() } else { Vec::new() },
            row![caveat_kinds(&analysis.results)],
        ];
        cells.concat()
    };
    let of_fits =
        [exponent_headings("effective ζ2"), exponent_headings("effective Δ4"), row!["ideal Δ4"]];
    let headings = [
        row!["run", "h", "N", "seeds", "⟨θ²⟩", "± stat", "κ_eff", "± stat"],
        if has_fits { of_fits.concat() } else { Vec::new() },
        row![""],
    ];
    headed(headings.concat(), named(analyses).map(line))
}

pub fn has_fits(analyses: &[Analysis]) -> bool {
    analyses.iter().any(|analysis| analysis.results.exponents.is_some())
}

/// The tracers' correlation dimensions, under a heading row; nothing if none has one.
pub fn dimensions(analyses: &[Analysis]) -> Vec<Vec<String>> {
    let line = |(name, analysis): (String, &Analysis)| {
        let found = analysis.results.clustering.as_ref()?;
        let predicted = [found.ideal_dimension, found.expected_dimension]
            .map(|value| value.map(|value| format!("{value:.3}")).unwrap_or_default());
        Some([row![name], exponent_cells(Some(found.dimension)), predicted.into()].concat())
    };
    let headings =
        [row!["run"], exponent_headings("correlation dimension"), row!["ideal", "this band and κ"]];
    headed(headings.concat(), named(analyses).filter_map(line))
}

/// The notes of several analyses, each once, with the runs that it is about.
pub fn shared_notes(analyses: &[Analysis]) -> Vec<String> {
    let notes = analyses.iter().flat_map(|analysis| &analysis.results.notes).unique();
    let with_runs = |note: &String| {
        let about = named(analyses).filter(|(_, analysis)| analysis.results.notes.contains(note));
        let names: Vec<String> = about.map(|(name, _)| name).collect();
        let runs =
            if names.len() == analyses.len() { "Every row".to_owned() } else { names.join(", ") };
        format!("{runs}: {note}")
    };
    notes.map(with_runs).collect()
}

fn no_exponents(caveat: &Caveat) -> String {
    format!("No effective exponents ({}): {}.", caveat.kind, caveat.detail)
}

/// The one reason for a lack of exponents that `findings` does not give.
pub fn missing_plateau(results: &Results) -> Option<String> {
    results.caveats.iter().find(|caveat| caveat.kind == NO_PLATEAU).map(no_exponents)
}

/// What the reader has to know before using the numbers.
pub fn remarks(results: &Results) -> Vec<String> {
    let caveats = results.caveats.iter().filter(|_| results.decay.is_none()).map(no_exponents);
    caveats.chain(results.notes.iter().cloned()).collect()
}
