//! What to run after a run, as commands to paste.

use serde::Serialize;

use super::findings::{self, Verdict};
use super::{Analysis, caveats};
use crate::advice;
use crate::settings::{Request, SPIN_UP, pinned};
use crate::stats::pile_up;
use crate::store::{Record, checkpoint};
use crate::text::number;

/// An average this many times as long has half the error.
const LONGER: f64 = 4.0;
/// The members that are advised where one flow, or one frozen medium, is too few.
const MANY_MEMBERS: usize = 16;

#[derive(Debug, Serialize)]
pub struct NextStep {
    pub purpose: &'static str,
    pub command: String,
}

/// The steps that mend a run, if it needs any, and else those that build on it.
pub fn of(analysis: &Analysis) -> Vec<NextStep> {
    let (run, p) = (&analysis.ensemble.0[0], analysis.parameters());
    let (Record { settings, step, .. }, folder) = (&run.record, advice::word(&run.path));
    let (now, mut steps) = (settings.time(*step), Vec::new());
    let mut suggest = |purpose, command| steps.push(NextStep { purpose, command });
    let can_resume = checkpoint::exists(&run.path);
    let extend = |from: f64, span: f64| {
        let [end, from] = [from + span, from].map(number);
        advice::command(&["resume", &folder, "--t-end", &end, "--t-average", &from])
    };
    let with_many_members =
        || advice::new_run(&run.path, &["--members", &MANY_MEMBERS.to_string()]);

    if findings::pile_up(analysis).is_some() || caveats::edge_may_be_a_source(&analysis.ensemble) {
        if let Some(c_kappa) = pile_up::curing_c_kappa(p) {
            let flags = pinned::flags_for_changes(settings, Request::of(&[("c_kappa", &c_kappa)]));
            suggest("To start again with enough diffusion:", advice::new_run(&run.path, &flags));
        }
    } else if *step < settings.steps && can_resume {
        suggest("To go on to the end:", advice::resume(&run.path));
    } else if analysis.results.decay.is_some() {
        if p.members < MANY_MEMBERS {
            suggest("To average the decay over more flows:", with_many_members());
        }
    } else if findings::steadiness(analysis).verdict != Verdict::Good {
        let spin_up = SPIN_UP * p.mixing_time();
        let is_unsteady = caveats::reason_not_steady(&analysis.ensemble).is_some();
        let has_settled = !is_unsteady && analysis.results.averaged_from.is_some();
        let from = spin_up.max(if has_settled { run.t_average } else { now });
        // An average is unsteady if it starts too early, and too short if it starts too late.
        let starts_badly =
            if is_unsteady { run.t_average < spin_up } else { run.t_average > spin_up };
        if starts_badly && now >= LONGER * spin_up {
            let command = advice::command(&["analyze", &folder, "--t-average", &number(spin_up)]);
            suggest("To average over the steady part of the run:", command);
        } else if can_resume && p.injection() > 0.0 {
            suggest("To reach a steady average:", extend(from, LONGER * from.max(now)));
        }
    } else {
        if analysis.ensemble.has_too_few_media() {
            suggest("For errors that include the scatter between media:", with_many_members());
        }
        if can_resume && analysis.ensemble.0.len() == 1 && !analysis.ensemble.has_frozen_medium() {
            let command = extend(run.t_average, LONGER * (now - run.t_average));
            suggest("To halve the statistical errors:", command);
        }
    }
    if let Some(NextStep { purpose, command }) = ladder(analysis) {
        suggest(purpose, command);
    }
    if findings::lacks_exact_for_its_size(analysis) {
        let command = advice::command(&["analyze", &folder, "--exact"]);
        suggest("For the exact solution, which can take minutes:", command);
    }
    steps
}

/// `exponents`, with the settings that Δ4 depends on; `None` if the run's flow has no Δ4.
pub fn ladder(analysis: &Analysis) -> Option<NextStep> {
    let p = analysis.parameters();
    if p.predictions().zeta2.is_none() || p.injection() == 0.0 {
        return None;
    }
    let mut words = vec!["exponents".to_owned(), "--h".to_owned(), p.h.to_string()];
    if p.flow().is_compressible() {
        words.extend(["--compressibility".to_owned(), p.compressibility.to_string()]);
    }
    if let Some(medium) = p.flow().medium {
        words.extend(["--gamma".to_owned(), medium.gamma.to_string()]);
        if let Some(time) = medium.correlation_time {
            // Its Δ4 depends on D0 times this time, and the ladder has D0 = 1.
            words.extend(["--chaos-time".to_owned(), number(time * p.d0)]);
        }
    }
    let purpose = "To simulate this flow's Δ4, with no fit window:";
    Some(NextStep { purpose, command: advice::command(&words) })
}
