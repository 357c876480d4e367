//! table.csv and table.npy: the main numbers, with a row for each set of pooled runs.

use anyhow::Result;
use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::anomaly::Anomaly;
use super::ensemble::StoredRun;
use super::files::{three_numbers, two_numbers};
use super::ladder::LadderResults;
use super::{Analysis, Results};
use crate::settings::flag_text;
use crate::store::{Bundle, Files};

/// The columns of both files. The CSV goes on with the scheme, whatever else differs, and the
/// anomalies of any ladders.
const COLUMNS: &str = "h,n,kappa,gamma,dt,seeds,window_min,window_max,\
    effective_zeta2,effective_zeta2_window_error,effective_zeta2_statistical_error,\
    effective_delta4,effective_delta4_window_error,effective_delta4_statistical_error,\
    scalar_slope,scalar_slope_window_error,scalar_slope_statistical_error,\
    flow_slope,flow_slope_window_error,flow_slope_statistical_error,kappa_eff,kappa_eff_error";

const LADDER_COLUMNS: &str = "delta4,delta4_statistical_error,delta4_finite_size_error,\
    delta6,delta6_statistical_error,delta6_finite_size_error,asymptotic";

fn numbers(results: &Results) -> Vec<f64> {
    let (p, exponents) = (&results.parameters, results.exponents.as_ref());
    let fits = [
        exponents.map(|e| e.effective_zeta[1]),
        exponents.map(|e| e.effective_delta4),
        results.scalar_slope,
        results.flow_slope,
    ];
    let h = p.holder_exponent().unwrap_or(f64::NAN);
    let settings = [h, p.n as f64, p.kappa, p.gamma, p.dt, results.seeds.len() as f64];
    let window = results.fit_window.unwrap_or([f64::NAN; 2]);
    [
        &settings[..],
        &window,
        fits.map(three_numbers).as_flattened(),
        &two_numbers(results.kappa_eff),
    ]
    .concat()
}

/// All that can tell one run from another, as (column, cell). No cell holds a comma, so that
/// readers which know no quotes can split the lines.
fn settings_of(run: &StoredRun) -> Vec<(String, String)> {
    let (settings, mut cells) = (&run.record.settings, Vec::new());
    let identity = settings.identity();
    let span = [("steps", json!(run.record.step)), ("t_average", json!(run.t_average))];
    for (key, value) in identity.experiment.into_iter().chain(identity.sample).chain(span) {
        let cell = match (key, &value) {
            (_, Json::Array(pair)) => {
                let named = |(axis, part)| (format!("{key}_{axis}"), flag_text(part));
                cells.extend(["x", "y"].into_iter().zip(pair).map(named));
                continue;
            }
            ("flow_time", Json::Null) => "0".to_owned(),
            ("chaos_time", Json::Null) => "inf".to_owned(),
            (_, Json::Null) => String::new(),
            _ => flag_text(&value),
        };
        cells.push((key.to_owned(), cell));
    }
    cells
}

/// The scheme, and each other setting that differs between the rows, as a name and a cell for each
/// row. Where pooled runs differ, as in their seeds, the cell lists their values with spaces
/// between.
fn further_columns(analyses: &[Analysis]) -> Vec<(String, Vec<String>)> {
    let rows: Vec<Vec<_>> = analyses
        .iter()
        .map(|analysis| analysis.ensemble.0.iter().map(settings_of).collect())
        .collect();
    let column = |(index, (name, _)): (usize, &(String, String))| {
        let cells = rows.iter().map(|runs| runs.iter().map(|run| &run[index].1).unique().join(" "));
        (name.clone(), cells.collect::<Vec<_>>())
    };
    let is_needed = |(name, cells): &(String, Vec<String>)| {
        name == "scheme"
            || !(cells.iter().all_equal() || COLUMNS.split(',').contains(name.as_str()))
    };
    let needed = rows[0][0].iter().enumerate().map(column).filter(is_needed);
    needed.sorted_by_key(|(name, _)| name != "scheme").collect()
}

/// The answer of the ladder on which each row is a rung. There are no columns without a ladder.
fn ladder_columns(analyses: &[Analysis], ladders: &[LadderResults]) -> Vec<(String, Vec<String>)> {
    let cells_of_row = |analysis: &Analysis| {
        let ladder = ladders.iter().find(|ladder| ladder.runs.contains(&analysis.results.runs[0]));
        let anomalies = ladder.map_or([Anomaly::UNKNOWN; 2], |it| [it.delta4, it.delta6]);
        let parts =
            anomalies.map(|it| [Some(it.value), it.statistical_error, it.finite_size_error]);
        let parts = parts.into_iter().flatten().chain([ladder.map(|it| it.asymptotic.into())]);
        parts.map(|part| cell(part.unwrap_or(f64::NAN))).collect_vec()
    };
    let rows = analyses.iter().map(cells_of_row).collect_vec();
    let column = |(index, name): (usize, &str)| {
        (name.to_owned(), rows.iter().map(|row| row[index].clone()).collect())
    };
    LADDER_COLUMNS.split(',').enumerate().map(column).filter(|_| !ladders.is_empty()).collect()
}

/// To six digits.
fn cell(value: f64) -> String {
    format!("{value:.5e}").parse().unwrap_or(value).to_string()
}

pub fn write(files: &Bundle, analyses: &[Analysis], ladders: &[LadderResults]) -> Result<()> {
    let rows: Vec<Vec<f64>> = analyses.iter().map(|analysis| numbers(&analysis.results)).collect();
    files.write_matrix("analysis/table.npy", &rows)?;
    let further = [further_columns(analyses), ladder_columns(analyses, ladders)].concat();
    let mut csv = format!("{COLUMNS},{}\n", further.iter().map(|(name, _)| name).join(","));
    for (index, row) in rows.iter().enumerate() {
        let mut rounded = row.iter().copied().map(cell);
        let mut cells = further.iter().map(|(_, cells)| &cells[index]);
        csv += &format!("{},{}\n", rounded.join(","), cells.join(","));
    }
    files.write("analysis/table.csv", csv)
}
