//! The results as tables for people, in the terminal or on a page.

use std::path::Path;

use itertools::Itertools;

use super::Results;
use crate::analysis::diagnostic::{COMPARED, Output, Quantity, Value};
use crate::analysis::topics::next_steps;
use crate::text::{Rows, headed, rounded, row, table};

const ERRORS_EXPLAINED: &str = "The stat error is one standard error. The window error is how far \
                                a fit moves when its window does.";

/// The main numbers of one analysis.
pub fn summary(results: &Results) -> Rows {
    let line = |it: &Quantity| Some(row![it.symbol, it.value.text()?, it.theory]);
    let rows = results.shown_in(Output::Summary).filter_map(line);
    headed(row!["quantity", "measured", "theory"], rows)
}

/// A table of many runs names the errors in its headings, to stay narrow.
fn headings(quantity: &Quantity) -> Vec<String> {
    let all = row![quantity.symbol, "± stat", "± window"];
    all[..quantity.value.endings().len()].to_vec()
}

fn cells(value: &Value) -> Option<Vec<String>> {
    let text = value.text()?;
    Some(match *value {
        Value::Estimate(Some(estimate)) => {
            let (value, [error]) = rounded(estimate.value, [estimate.error]);
            vec![value, error]
        }
        Value::Fit(Some(fit)) => {
            let (value, errors) =
                rounded(fit.value, [fit.statistical_error, Some(fit.window_error)]);
            [value].into_iter().chain(errors).collect()
        }
        _ => vec![text],
    })
}

/// Each analysis's name in a table: its first run's path, without what all the paths share.
fn names(all: &[Results]) -> Vec<String> {
    let paths = all.iter().map(|it| it.analysis.ensemble.first().path.as_path()).collect_vec();
    let is_shared = |folder: &&Path| paths.iter().all(|it| it.starts_with(folder) && it != folder);
    let shared = paths[0].ancestors().find(is_shared).unwrap_or(Path::new(""));
    paths.iter().map(|it| it.strip_prefix(shared).unwrap_or(it).display().to_string()).collect()
}

/// One table of several runs. It has the columns, and the rows, in which there is some value.
fn comparison(all: &[Results], output: Output) -> Rows {
    let shown = || Results::shown_by_any(all, output);
    let known = |symbol| shown().find(|it| it.symbol == symbol && it.value.text().is_some());
    let columns = shown().map(|it| it.symbol.as_str()).unique().filter_map(known).collect_vec();
    let line = |(name, results): (String, &Results)| {
        let own = results.shown_in(output).collect_vec();
        let in_column = |column: &&Quantity| {
            let found = own.iter().find(|quantity| quantity.symbol == column.symbol);
            let blank = vec![String::new(); column.value.endings().len()];
            found.and_then(|quantity| cells(&quantity.value)).unwrap_or(blank)
        };
        let caveats = results.shown(|it| &it.caveats).map(|caveat| caveat.kind).join(", ");
        let cells = [name].into_iter().chain(columns.iter().flat_map(in_column));
        (!own.is_empty()).then(|| cells.chain((output == COMPARED).then_some(caveats)).collect())
    };
    let mut heading = row!["run"];
    heading.extend(columns.iter().copied().flat_map(headings));
    heading.extend((output == COMPARED).then(String::new));
    headed(heading, names(all).into_iter().zip(all).filter_map(line))
}

/// The tables of several runs. The first is the main one, with a row for each analysis.
pub fn comparisons(all: &[Results]) -> Vec<Rows> {
    let outputs = all.iter().flat_map(Results::outputs).map(|(output, _)| output);
    let tables = outputs.filter(|output| matches!(output, Output::Comparison(_))).unique();
    tables.map(|output| comparison(all, output)).collect()
}

/// What the reader needs in order to read the tables of these analyses.
pub fn explanations(all: &[Results]) -> Vec<&'static str> {
    let output = if all.len() == 1 { Output::Summary } else { COMPARED };
    let mut values = all.iter().flat_map(|it| it.shown_in(output)).map(|it| &it.value);
    let has_a_fit = values.any(|value| matches!(value, Value::Fit(_)) && value.text().is_some());
    let of_topics = all.iter().flat_map(|results| results.shown(|it| &it.explanations)).copied();
    has_a_fit.then_some(ERRORS_EXPLAINED).into_iter().chain(of_topics).unique().collect()
}

/// The sentences of several analyses, each once, after the runs that it is about.
pub fn shared(all: &[Results], of_one: fn(&Results) -> Vec<String>) -> Vec<(String, String)> {
    let names = names(all);
    let sentences = all.iter().map(of_one).collect_vec();
    let with_runs = |sentence: &String| {
        let about = sentences.iter().positions(|own| own.contains(sentence)).map(|i| &names[i]);
        let about = about.collect_vec();
        let runs =
            if about.len() == all.len() { "Every row".into() } else { about.iter().join(", ") };
        (runs, sentence.clone())
    };
    sentences.iter().flatten().unique().map(with_runs).collect()
}

/// What the terminal shows.
pub fn text(all: &[Results]) -> String {
    let (tables, remarks) = match all {
        [only] => {
            let ladder =
                next_steps::ladder(only.analysis).map(|it| it.purpose.to_owned() + &it.command);
            (vec![summary(only)], only.remarks().chain(ladder).collect_vec())
        }
        many => {
            let notes = shared(many, |it| it.shown(|it| &it.notes).cloned().collect());
            (
                comparisons(many),
                notes.iter().map(|(runs, note)| format!("{runs}: {note}")).collect(),
            )
        }
    };
    let tables = tables.iter().map(|rows| table(rows) + "\n");
    tables.chain(explanations(all).into_iter().map(str::to_owned)).chain(remarks).join("\n")
}
