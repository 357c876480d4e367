//! The results as files for scripts.

use anyhow::Result;
use itertools::Itertools;
use serde_json::json;

use super::fit::{Exponent, local_slopes};
use super::ladder::LadderResults;
use super::{Analysis, Results, main_table};
use crate::model::MAX_ORDER;
use crate::stats::{Direction, Estimate, Moments};
use crate::store::{ANALYSIS_RESULTS, Bundle, FORMAT_VERSION, Files};
use crate::theory::asymptotics::finite_band;

pub(super) fn three_numbers(exponent: Option<Exponent>) -> [f64; 3] {
    exponent.map_or([f64::NAN; 3], |e| {
        [e.value, e.window_error, e.statistical_error.unwrap_or(f64::NAN)]
    })
}

pub(super) fn two_numbers(estimate: Estimate) -> [f64; 2] {
    [estimate.value, estimate.error.unwrap_or(f64::NAN)]
}

/// Writes analysis/. Curves over separation are written for a single analysis only.
pub fn write(files: &Bundle, analyses: &[Analysis], ladders: &[LadderResults]) -> Result<()> {
    let results: Vec<&Results> = analyses.iter().map(|analysis| &analysis.results).collect();
    files.write_json(
        ANALYSIS_RESULTS,
        &json!({ "format_version": FORMAT_VERSION, "results": results }),
    )?;
    main_table::write(files, analyses, ladders)?;
    if let [analysis] = analyses { write_curves(files, analysis) } else { Ok(()) }
}

pub fn write_effective_exponents(files: &Bundle, analyses: &[Analysis]) -> Result<()> {
    let leading = if let [_] = analyses { Vec::new() } else { vec![analyses.len()] };
    let shape = |last: &[usize]| [&leading[..], last].concat();
    let fits = analyses.iter().map(|analysis| analysis.results.exponents.as_ref());
    let orders = fits.cartesian_product(0..MAX_ORDER);
    let zeta =
        orders.clone().flat_map(|(fits, i)| three_numbers(fits.map(|e| e.effective_zeta[i])));
    files.write_npy("analysis/effective_zeta.npy", &shape(&[MAX_ORDER, 3]), zeta)?;
    let lognormal =
        orders.map(|(fits, i)| fits.map_or(f64::NAN, |e| e.effective_lognormal_zeta[i]));
    files.write_npy("analysis/effective_lognormal.npy", &shape(&[MAX_ORDER]), lognormal)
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
        &lengths.iter().map(|&length| finite_band(p, length)).collect::<Vec<_>>(),
    )?;
    if let Some(decay) = analysis.results.decay.as_ref().filter(|decay| !decay.exact.is_empty()) {
        let variances = decay.exact.iter().map(|norms| norms[0]).chain(std::iter::repeat(f64::NAN));
        vector("exact_decay_variance", &variances.take(decay.times.len()).collect::<Vec<_>>())?;
    }
    if let Some(found) = &analysis.results.clustering {
        let rows = found.separations.iter().zip(&found.density).flat_map(|(&r, &value)| [r, value]);
        files.write_npy("analysis/pair_density.npy", &[found.density.len(), 2], rows)?;
    }
    if let Some(exact) = &analysis.exact {
        vector("exact_spectrum", &exact.spectrum)?;
        vector("exact_s2", &exact.s2)?;
        vector("exact_flux", &exact.flux)?;
    }
    Ok(())
}
