//! Whether a steady run agrees with the exact solution. docs/report.md gives the rule.

use super::budget::Budget;
use super::resolution::TRUSTED_CELLS;
use super::{Topic, steadiness};
use crate::analysis::Analysis;
use crate::analysis::diagnostic::{Diagnostic, Finding, Verdict};
use crate::analysis::gap::{Agreement, Gap, MOST_PERCENT};
use crate::model::separations;
use crate::stats::Moments;
use crate::theory::lattice::SteadyState;

pub const TOPIC: Topic = Topic::of_averages("", diagnose);

fn diagnose(analysis: &Analysis, found: &mut Diagnostic) {
    found.store_other("exact_edge", analysis.exact_edge());
    let Some(exact) = &analysis.exact else {
        return found.findings.push(without_exact_solution(analysis));
    };
    found.vector("exact_spectrum", exact.spectrum.clone());
    found.vector("exact_s2", exact.s2.clone());
    found.vector("exact_flux", exact.flux.clone());
    found.findings.push(against(exact, analysis));
}

pub fn without_exact_solution(analysis: &Analysis) -> Finding {
    let p = analysis.parameters();
    let Some(reason) = analysis.predictions.exact_spectrum.reason() else {
        let detail = if analysis.lacks_exact_for_its_size() {
            "At this N the exact solution is made only on request."
        } else if p.edge_creates_variance() {
            "With this κ the scheme's edge creates variance, and no steady solution was found."
        } else {
            "This run has no average that an exact solution could be held against."
        };
        return Verdict::Neutral.saying("Not compared with exact theory.", detail);
    };
    // The page's notes already give the reason why there is no ζ2, so it is not repeated.
    let is_noted = analysis.predictions.zeta2.reason() == Some(reason);
    let mut detail = if is_noted { String::new() } else { reason.to_owned() };
    let Budget { balance, injection, .. } = Budget::new(analysis);
    let is_a_test = !analysis.is_decay() && balance.error.is_some();
    detail.extend(p.known_random_injection().filter(|_| is_a_test).map(|_| {
        format!(
            " The budget is still a test: the losses and the growth come to {balance}, against an \
             injection of {injection}."
        )
    }));
    let headline = match analysis.predictions.exact_mean.holds() {
        true => "Only the mean of θ is known exactly.",
        false => "No exact theory for this flow.",
    };
    Verdict::Neutral.saying(headline, detail.trim_start())
}

fn against(exact: &SteadyState, analysis: &Analysis) -> Finding {
    let averages = &analysis.averages;
    let at = separations(analysis.n()).partition_point(|&cells| cells < TRUSTED_CELLS);
    let gaps = [
        (averages.estimate(Moments::variance), exact.variance()),
        (averages.estimate(|moments| moments.structure(2)[at]), exact.s2[at]),
    ];
    let [variance, s2] =
        gaps.map(|(measured, theory)| Gap { measured, theory, groups: averages.groups });
    let numbers = format!("⟨θ²⟩ is {variance}. S₂ at {TRUSTED_CELLS} cells is {s2}.");
    if steadiness::finding(analysis).verdict != Verdict::Good {
        let detail = format!("That needs a steady average. So far, {numbers}");
        return Verdict::Neutral.saying("Not yet comparable with exact theory.", detail);
    }
    let agreement = variance.agreement().max(s2.agreement());
    let (headline, reason) = match agreement {
        Agreement::Agrees => ("Agrees with exact theory.", "Chance explains both gaps.".to_owned()),
        Agreement::TooNoisy => (
            "Too noisy to test against exact theory.",
            format!(
                "Chance could explain the gaps, but the errors are too large to confirm the theory \
                 to {MOST_PERCENT}%."
            ),
        ),
        Agreement::Differs => (
            "Differs from exact theory.",
            "About one sound run in fifty is so far off by chance. If a longer run keeps the gap, \
             it is the error of Δt and of the scheme, which the exact solution does not have."
                .to_owned(),
        ),
    };
    agreement.verdict().saying(headline, format!("{numbers} {reason}"))
}
