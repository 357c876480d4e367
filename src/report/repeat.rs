//! The last lines of a report: the command that repeats its work.

use itertools::Itertools;

use super::Results;
use crate::advice;
use crate::analysis::diagnostic::NextStep;
use crate::settings::Request;

/// The command for the first of the runs, with whatever `analyze` was told in place of that run's
/// own settings.
pub(super) fn of_runs(all: &[Results]) -> Option<NextStep> {
    let mut runs = all.iter().flat_map(|results| &results.analysis.ensemble.0);
    let first = runs.next()?;
    let mut changes = Request::default();
    if first.t_average != first.record.settings.t_average() {
        changes.set("t_average", first.t_average);
    }
    let window = all[0].analysis.options.fit_window;
    if let Some(window) = window.filter(|_| window != first.record.settings.fit_window) {
        changes.set("fit_window", window.iter().join(","));
    }
    let purpose = match runs.next() {
        None => "To repeat this run, with its seed:",
        Some(_) => "To repeat any of these runs with its seed, name its config.toml, as in:",
    };
    Some(NextStep { purpose, command: advice::new_run(&first.path, &changes.flags()) })
}

/// A command that runs no simulation, with those of the named settings that the user gave.
pub fn of_calculation<'a>(
    command: &str,
    request: &Request,
    names: impl IntoIterator<Item = &'a str>,
) -> NextStep {
    let words = [vec![command.to_owned()], request.flags_of(names)].concat();
    NextStep { purpose: "To repeat this calculation:", command: advice::command(&words) }
}
