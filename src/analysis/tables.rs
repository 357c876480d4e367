//! The results as tables for people, and as files for scripts.

use anyhow::Result;
use serde_json::json;

use super::fit::{Exponent, local_slopes};
use super::{Analysis, Results};
use crate::model::MAX_ORDER;
use crate::stats::{Direction, Estimate, Moments};
use crate::store::{Bundle, FORMAT_VERSION, Files};
use crate::text::{number, row};
use crate::theory::asymptotics::finite_band;

fn with_errors(exponent: Exponent) -> String {
    let statistical =
        exponent.statistical_error.map_or("?".to_owned(), |error| format!("{error:.3}"));
    format!("{:.3} ± {:.3} ± {statistical}", exponent.value, exponent.window_error)
}

fn caveat_kinds(results: &Results) -> String {
    results.caveats.iter().map(|caveat| caveat.kind).collect::<Vec<_>>().join(", ")
}

pub const ERRORS_EXPLAINED: &str = "Exponents read: value ± window error ± statistical error.";

/// The main numbers of one analysis, under a heading row.
pub fn summary(analysis: &Analysis) -> Vec<Vec<String>> {
    let Analysis { results, exact, .. } = analysis;
    let (p, budget) = (&results.parameters, results.budget);
    let exact_variance = exact.as_ref().map(|exact| {
        format!("{} (exact, {} edge)", number(exact.spectrum.iter().sum()), exact.edge.name())
    });
    let mut rows = vec![
        row!["quantity", "measured", "theory"],
        row!["⟨θ²⟩", results.variance, exact_variance.unwrap_or_default()],
        row!["⟨|∇θ|²⟩", results.gradient_variance, ""],
        row!["κ_eff", results.kappa_eff, format!("κ = {}", number(p.kappa))],
        row![
            "molecular dissipation",
            budget.molecular,
            format!("injection = {}", number(budget.injection))
        ],
        row!["numerical dissipation", budget.numerical, ""],
        row!["flatness at 4 cells", results.flatness, "3 if Gaussian"],
    ];
    for (name, skewness) in
        [("along", results.skewness_along_gradient), ("across", results.skewness_across_gradient)]
    {
        rows.extend(
            skewness.map(|skewness| row![format!("skewness {name} G at 4 cells"), skewness, ""]),
        );
    }
    let flow_flatness = p.flow().theory().flow_flatness;
    let others = [
        ("flow spectrum's slope", results.flow_slope, -1.0 - 2.0 * p.h),
        ("scalar spectrum's slope", results.scalar_slope, 2.0 * p.h - 3.0),
        ("ζ2 from ℓ dS₂/dℓ", results.zeta2_from_derivative, 2.0 - 2.0 * p.h),
        (
            "flow's flatness exponent",
            results.flow_flatness_exponent.filter(|_| flow_flatness.is_some()),
            flow_flatness.unwrap_or(0.0),
        ),
    ];
    rows.extend(
        others
            .into_iter()
            .filter_map(|(name, fit, theory)| Some(row![name, with_errors(fit?), number(theory)])),
    );
    match results.exponents.as_ref().zip(results.fit_window) {
        Some((exponents, window)) => {
            let [low, high] = window.map(|end| number(end / p.band().cell()));
            rows.push(row![
                "fit window",
                format!("{} to {}", number(window[0]), number(window[1])),
                format!("({low} to {high} cells)")
            ]);
            for order in [2, 4, 6] {
                let linear = number(order as f64 * (1.0 - p.h));
                rows.push(row![
                    format!("ζ{order}"),
                    with_errors(exponents.zeta[order - 1]),
                    format!("p(1 − h) = {linear}")
                ]);
            }
            rows.push(row!["Δ4 = 2ζ2 − ζ4", with_errors(exponents.delta4), "0 if self-similar"]);
        }
        None => rows.push(row!["ζp and Δ4", format!("not given: {}", caveat_kinds(results)), ""]),
    }
    rows
}

/// Every ζ_p, under a heading row; nothing if there are none.
pub fn all_orders(results: &Results) -> Vec<Vec<String>> {
    let Some(exponents) = &results.exponents else { return Vec::new() };
    let order = |(p, (&zeta, lognormal)): (u32, (&Exponent, &f64))| {
        row![
            p,
            with_errors(zeta),
            format!("{:.3}", f64::from(p) * (1.0 - results.parameters.h)),
            format!("{lognormal:.3}")
        ]
    };
    let orders = (1..).zip(exponents.zeta.iter().zip(&exponents.lognormal_zeta)).map(order);
    [row!["p", "ζp", "p(1 − h)", "log-normal"]].into_iter().chain(orders).collect()
}

/// A row for each analysis, under a heading row.
pub fn comparison(analyses: &[Analysis]) -> Vec<Vec<String>> {
    let line = |Analysis { results, ensemble, .. }: &Analysis| {
        let (p, name) =
            (&results.parameters, ensemble.0[0].path.file_name().unwrap_or_default().display());
        let [zeta2, delta4] = match &results.exponents {
            Some(exponents) => [exponents.zeta[1], exponents.delta4].map(with_errors),
            None => [caveat_kinds(results), String::new()],
        };
        row![
            name,
            number(p.h),
            p.n,
            results.seeds.len(),
            results.variance,
            results.kappa_eff,
            zeta2,
            delta4
        ]
    };
    [row!["run", "h", "N", "seeds", "⟨θ²⟩", "κ_eff", "ζ2", "Δ4"]]
        .into_iter()
        .chain(analyses.iter().map(line))
        .collect()
}

/// What the reader has to know before using the numbers.
pub fn remarks(results: &Results) -> Vec<String> {
    let caveats = results
        .caveats
        .iter()
        .map(|caveat| format!("No exponents ({}): {}.", caveat.kind, caveat.detail));
    caveats.chain(results.notes.iter().cloned()).collect()
}

fn three_numbers(exponent: Option<Exponent>) -> [f64; 3] {
    exponent.map_or([f64::NAN; 3], |e| {
        [e.value, e.window_error, e.statistical_error.unwrap_or(f64::NAN)]
    })
}

fn two_numbers(estimate: Estimate) -> [f64; 2] {
    [estimate.value, estimate.error.unwrap_or(f64::NAN)]
}

const COLUMNS: &str = "h,n,kappa,gamma,dt,seeds,window_min,window_max,\
    zeta2,zeta2_window_error,zeta2_statistical_error,delta4,delta4_window_error,delta4_statistical_error,\
    scalar_slope,scalar_slope_window_error,scalar_slope_statistical_error,\
    flow_slope,flow_slope_window_error,flow_slope_statistical_error,kappa_eff,kappa_eff_error";

fn numbers(results: &Results) -> Vec<f64> {
    let (p, exponents) = (&results.parameters, results.exponents.as_ref());
    let fits = [
        exponents.map(|e| e.zeta[1]),
        exponents.map(|e| e.delta4),
        results.scalar_slope,
        results.flow_slope,
    ];
    let settings = [p.h, p.n as f64, p.kappa, p.gamma, p.dt, results.seeds.len() as f64];
    let window = results.fit_window.unwrap_or([f64::NAN; 2]);
    [
        &settings[..],
        &window,
        fits.map(three_numbers).as_flattened(),
        &two_numbers(results.kappa_eff),
    ]
    .concat()
}

/// Writes analysis/. Curves over separation are written for a single analysis only.
pub fn write(files: &Bundle, analyses: &[Analysis]) -> Result<()> {
    let results: Vec<&Results> = analyses.iter().map(|analysis| &analysis.results).collect();
    files.write_json(
        "analysis/analysis.json",
        &json!({ "format_version": FORMAT_VERSION, "results": results }),
    )?;
    let rows: Vec<Vec<f64>> = results.iter().copied().map(numbers).collect();
    files.write_matrix("analysis/table.npy", &rows)?;
    let line = |(row, results): (&Vec<f64>, &&Results)| {
        let cells: String = row
            .iter()
            .map(|&value| format!("{},", format!("{value:.5e}").parse().unwrap_or(value)))
            .collect();
        format!("{cells}{}\n", results.parameters.scheme.name())
    };
    files.write(
        "analysis/table.csv",
        format!("{COLUMNS},scheme\n{}", rows.iter().zip(&results).map(line).collect::<String>()),
    )?;

    let leading = if let [_] = analyses { Vec::new() } else { vec![analyses.len()] };
    let exponents = || {
        results.iter().flat_map(|results| (0..MAX_ORDER).map(|i| (results.exponents.as_ref(), i)))
    };
    let zeta = exponents().flat_map(|(exponents, i)| three_numbers(exponents.map(|e| e.zeta[i])));
    files.write_npy("analysis/zeta.npy", &[&leading[..], &[MAX_ORDER, 3]].concat(), zeta)?;
    let lognormal =
        exponents().map(|(exponents, i)| exponents.map_or(f64::NAN, |e| e.lognormal_zeta[i]));
    files.write_npy("analysis/lognormal.npy", &[&leading[..], &[MAX_ORDER]].concat(), lognormal)?;
    if let [analysis] = analyses { write_curves(files, analysis) } else { Ok(()) }
}

fn write_curves(files: &Bundle, analysis: &Analysis) -> Result<()> {
    let (p, lengths) = (analysis.parameters(), analysis.parameters().band().lengths());
    let vector =
        |name: &str, values: &[f64]| files.write_vector(&format!("analysis/{name}.npy"), values);
    let estimated = |name: &str, curve: &dyn Fn(&Moments) -> Vec<f64>| {
        let values = analysis.averages.estimates(curve).into_iter().flat_map(two_numbers);
        files.write_npy(&format!("analysis/{name}.npy"), &[lengths.len(), 2], values)
    };
    estimated("s2", &|moments| moments.structure(2))?;
    estimated("flatness", &Moments::flatness)?;
    estimated("flow_flatness", &Moments::flow_flatness)?;
    if p.has_gradient() {
        estimated("skewness_along", &|moments| moments.skewness(Direction::AlongGradient))?;
        estimated("skewness_across", &|moments| moments.skewness(Direction::AcrossGradient))?;
    }
    let slopes: Vec<_> = (1..=MAX_ORDER)
        .map(|order| local_slopes(&lengths, &analysis.mean().structure(order)))
        .collect();
    files.write_matrix("analysis/local_slope.npy", &slopes)?;
    vector("hopf_s2", &analysis.hopf.lattice)?;
    vector("hopf_s2_gaussian", &analysis.hopf.gaussian)?;
    vector(
        "finite_band",
        &lengths.iter().map(|&length| finite_band(&p.flow(), length)).collect::<Vec<_>>(),
    )?;
    if let Some(exact) = &analysis.exact {
        vector("exact_spectrum", &exact.spectrum)?;
        vector("exact_s2", &exact.s2)?;
    }
    Ok(())
}
