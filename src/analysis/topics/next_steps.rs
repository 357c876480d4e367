//! What to run after a run, as commands to paste.

use super::{Topic, resolution, steadiness};
use crate::advice;
use crate::analysis::Analysis;
use crate::analysis::diagnostic::{Diagnostic, NextStep, Verdict};
use crate::settings::keys::UsedBy;
use crate::settings::{Request, SPIN_UP, pinned};
use crate::stats::pile_up;
use crate::store::{Record, checkpoint};
use crate::text::number;

pub const TOPIC: Topic = Topic::new("", diagnose);

/// An average this many times as long has half the error.
const LONGER: f64 = 4.0;
/// The members that are advised where one flow, or one frozen medium, is too few.
const MANY_MEMBERS: usize = 16;

/// The steps that mend a run, if it needs any, and else those that build on it.
fn diagnose(analysis: &Analysis, found: &mut Diagnostic) {
    let run = analysis.ensemble.first();
    let p = analysis.parameters();
    let Record { settings, step, .. } = &run.record;
    let folder = advice::word(&run.path);
    let now = settings.time(*step);
    let mut suggest = |purpose, command| found.next_steps.push(NextStep { purpose, command });
    let can_resume = checkpoint::exists(&run.path);
    let extend = |from: f64, span: f64| {
        let [end, from] = [from + span, from].map(number);
        advice::command(&["resume", &folder, "--t-end", &end, "--t-average", &from])
    };
    let with_many_members =
        || advice::new_run(&run.path, &["--members", &MANY_MEMBERS.to_string()]);

    if resolution::pile_up(analysis).is_some() || resolution::edge_may_be_a_source(analysis) {
        if let Some(c_kappa) = pile_up::curing_c_kappa(p) {
            let flags =
                pinned::flags_for_changes(settings, Request::from_flags(&[("c_kappa", &c_kappa)]));
            suggest("To start again with enough diffusion:", advice::new_run(&run.path, &flags));
        }
    } else if *step < settings.steps && can_resume {
        suggest("To go on to the end:", advice::resume(&run.path));
    } else if analysis.is_decay() {
        if p.members < MANY_MEMBERS {
            suggest("To average the decay over more flows:", with_many_members());
        }
    } else if steadiness::finding(analysis).verdict != Verdict::Good {
        let spin_up = SPIN_UP * p.mixing_time();
        let is_unsteady = steadiness::reason_not_steady(analysis).is_some();
        let has_settled = !is_unsteady && analysis.ensemble.averaged_from().is_some();
        let from = spin_up.max(if has_settled { run.t_average } else { now });
        // An average is unsteady if it starts too early, and too short if it starts too late.
        let starts_badly =
            if is_unsteady { run.t_average < spin_up } else { run.t_average > spin_up };
        if starts_badly && now >= LONGER * spin_up {
            let command = advice::command(&["analyze", &folder, "--t-average", &number(spin_up)]);
            suggest("To average over the steady part of the run:", command);
        } else if can_resume && p.is_fed() {
            suggest("To reach a steady average:", extend(from, LONGER * from.max(now)));
        }
    } else {
        if analysis.ensemble.has_too_few_media() {
            suggest("For errors that include the scatter between media:", with_many_members());
        }
        let gains = analysis.predictions.is_ergodic && (!p.is_noiseless() || p.tracers > 0);
        if can_resume && analysis.ensemble.0.len() == 1 && gains {
            let command = extend(run.t_average, LONGER * (now - run.t_average));
            suggest("To halve the statistical errors:", command);
        }
    }
    if let Some(NextStep { purpose, command }) = ladder(analysis) {
        suggest(purpose, command);
    }
    if analysis.lacks_exact_for_its_size() {
        let command = advice::command(&["analyze", &folder, "--exact"]);
        suggest("For the exact solution, which can take minutes:", command);
    }
}

/// `exponents`, with the settings that Δ4 depends on; `None` if the run's flow has no Δ4.
pub fn ladder(analysis: &Analysis) -> Option<NextStep> {
    let has_delta4 = analysis.predictions.zeta2.holds() && analysis.parameters().injection() > 0.0;
    has_delta4.then(|| {
        let flags = analysis.ensemble.settings().flags_for(UsedBy::Anomalies);
        let command = advice::command(&[vec!["exponents".to_owned()], flags].concat());
        NextStep { purpose: "To simulate this flow's Δ4, with no fit window:", command }
    })
}
