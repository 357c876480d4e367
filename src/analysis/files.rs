//! The results as files for scripts.

use anyhow::Result;
use serde_json::json;

use super::fit::{Exponent, local_slopes};
use super::{Analysis, Results};
use crate::model::MAX_ORDER;
use crate::stats::{Direction, Estimate, Moments};
use crate::store::{Bundle, FORMAT_VERSION, Files};
use crate::theory::asymptotics::finite_band;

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
    if let Some(decay) = analysis.results.decay.as_ref().filter(|decay| !decay.exact.is_empty()) {
        let variances = decay.exact.iter().map(|norms| norms[0]).chain(std::iter::repeat(f64::NAN));
        vector("exact_decay_variance", &variances.take(decay.times.len()).collect::<Vec<_>>())?;
    }
    if let Some(exact) = &analysis.exact {
        vector("exact_spectrum", &exact.spectrum)?;
        vector("exact_s2", &exact.s2)?;
        vector("exact_flux", &exact.flux)?;
    }
    Ok(())
}
