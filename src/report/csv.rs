//! table.csv and table.npy: the main numbers, with a row for each set of pooled runs. The CSV goes
//! on with the scheme, whatever other setting differs, and the columns of any conclusion.

use anyhow::Result;
use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::Results;
use crate::analysis::StoredRun;
use crate::analysis::diagnostic::{Output, Quantity};
use crate::settings::{flag_text, keys};
use crate::store::{Bundle, Files};

/// A name, and a cell for each row.
type Column = (String, Vec<String>);

/// The name and the value of each of the main columns.
fn numbers(results: &Results) -> Vec<(String, f64)> {
    let ranked = results.outputs().filter_map(|(output, quantity)| {
        if let Output::Csv(rank) = output { Some((rank, quantity)) } else { None }
    });
    let parts = |(_, Quantity { name, value, .. }): (u8, &Quantity)| {
        let names = value.endings().iter().map(|ending| [*name, ending].concat());
        names.zip(value.numbers()).collect_vec()
    };
    ranked.sorted_by_key(|(rank, _)| *rank).flat_map(parts).collect()
}

/// All that can tell one run from another, as (column, cell). No cell holds a comma, so that
/// readers which know no quotes can split the lines.
fn settings_of(run: &StoredRun) -> Vec<(String, String)> {
    let identity = run.record.settings.identity();
    let span = [("steps", json!(run.record.step)), ("t_average", json!(run.t_average))];
    let cells = |(name, value): (&str, Json)| match &value {
        Json::Array(pair) => {
            let named = |(axis, part)| (format!("{name}_{axis}"), flag_text(part));
            ["x", "y"].into_iter().zip(pair).map(named).collect()
        }
        Json::Null => {
            let number = keys::find(name).and_then(|key| key.number_when_unset);
            vec![(name.to_owned(), number.map(cell).unwrap_or_default())]
        }
        _ => vec![(name.to_owned(), flag_text(&value))],
    };
    identity.experiment.into_iter().chain(identity.sample).chain(span).flat_map(cells).collect()
}

/// The scheme, and each other setting that differs between the rows. Where pooled runs differ, as
/// in their seeds, the cell lists their values with spaces between.
fn differing_settings(all: &[Results]) -> impl Iterator<Item = Column> {
    let of_row = |it: &Results| it.analysis.ensemble.0.iter().map(settings_of).collect_vec();
    let rows = all.iter().map(of_row).collect_vec();
    let column = |(index, (name, _)): (usize, &(String, String))| {
        let cells = rows.iter().map(|runs| runs.iter().map(|run| &run[index].1).unique().join(" "));
        (name.clone(), cells.collect_vec())
    };
    let columns = rows[0][0].iter().enumerate().map(column);
    let needed = columns.filter(|(name, cells)| name == "scheme" || !cells.iter().all_equal());
    needed.sorted_by_key(|(name, _)| name != "scheme")
}

/// To six digits.
fn cell(value: f64) -> String {
    format!("{value:.5e}").parse().unwrap_or(value).to_string()
}

pub fn write(files: &Bundle, all: &[Results], last: &[(String, Vec<f64>)]) -> Result<()> {
    let named = all.iter().map(numbers).collect_vec();
    let names = named.iter().flatten().map(|(name, _)| name).unique().collect_vec();
    let in_columns = |own: &Vec<(String, f64)>| {
        let value =
            |name: &&String| own.iter().find(|it| it.0 == **name).map_or(f64::NAN, |it| it.1);
        names.iter().map(value).collect_vec()
    };
    let rows = named.iter().map(in_columns).collect_vec();
    files.write_matrix("analysis/table.npy", &rows)?;
    let main = (names.iter().enumerate())
        .map(|(index, &name)| (name.clone(), rows.iter().map(|row| cell(row[index])).collect()));
    let last = last
        .iter()
        .map(|(name, values)| (name.clone(), values.iter().copied().map(cell).collect()));
    let columns: Vec<Column> =
        main.chain(differing_settings(all)).chain(last).unique_by(|it| it.0.clone()).collect();
    let heading = columns.iter().map(|(name, _)| name).join(",");
    let lines = (0..all.len()).map(|row| columns.iter().map(|(_, cells)| &cells[row]).join(","));
    files.write("analysis/table.csv", [heading].into_iter().chain(lines).join("\n") + "\n")
}
