//! The plain answers that a run's report opens with: whether the run is steady, whether it is
//! resolved, and how it agrees with exact theory. docs/report.md gives the rules.

use serde::Serialize;

use super::steadiness::FEWEST_SAMPLES;
use super::{Analysis, Results, caveats, predictions};
use crate::model::{Spectrum, separations};
use crate::stats::{Estimate, MIN_GROUPS, Statistic, pile_up};
use crate::text::{number, sentence};

/// A run is resolved at every separation if less than this share of its variance is dissipated at
/// the band's edge.
const RESOLVED_SHARE: f64 = 0.05;
/// From this separation up, the schemes agree in the paper's flow.
const TRUSTED_CELLS: usize = 8;
/// On a smaller grid that separation belongs to the box.
const SMALLEST_TRUSTED_GRID: usize = 64;
/// The gap, in standard errors, that chance exceeds once in a hundred times: Student's t for 4, 5,
/// … groups. More groups take the last entry.
const CHANCE_GAPS: [f64; 9] = [5.8, 4.6, 4.0, 3.7, 3.5, 3.4, 3.3, 3.2, 3.0];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Good,
    Doubtful,
    Neutral,
}

#[derive(Debug)]
pub struct Finding {
    pub verdict: Verdict,
    pub headline: String,
    pub detail: String,
}

impl Verdict {
    fn saying(self, headline: &str, detail: impl Into<String>) -> Finding {
        Finding { verdict: self, headline: headline.to_owned(), detail: detail.into() }
    }
}

pub fn of(analysis: &Analysis) -> [Finding; 3] {
    [steadiness(analysis), resolution(analysis), agreement(analysis)]
}

pub(super) fn steadiness(analysis: &Analysis) -> Finding {
    let Analysis { ensemble, results, .. } = analysis;
    if let Some(decay) = &results.decay {
        let [first, last] = [decay.first_variance, decay.last_variance].map(number);
        let detail = format!("Nothing forces the scalar, and ⟨θ²⟩ went from {first} to {last}.");
        return Verdict::Neutral.saying("A decay, with no steady state.", detail);
    }
    let Some(from) = results.averaged_from.map(number) else {
        let detail = "The run holds no sample to average, so its numbers are its last field's.";
        return Verdict::Doubtful.saying("Too short to be steady.", detail);
    };
    if let Some(reason) = caveats::reason_not_steady(ensemble) {
        let detail = match pile_up(analysis) {
            Some(_) => "A longer run would not help, as its variance piles up.".to_owned(),
            None => sentence(&reason),
        };
        return Verdict::Doubtful.saying("Not steady.", detail);
    }
    let (samples, groups) = (results.samples, results.independent_groups);
    let is_short = ensemble.windows().iter().any(|window| window.variance.len() < FEWEST_SAMPLES);
    if is_short || groups < MIN_GROUPS {
        let detail = format!(
            "That takes {FEWEST_SAMPLES} samples from each run, and {MIN_GROUPS} independent \
             groups. The average from t = {from} has {samples} in {groups}."
        );
        return Verdict::Doubtful.saying("Too short to tell whether it is steady.", detail);
    }
    let detail = format!(
        "Neither ⟨θ²⟩ nor ⟨|∇θ|²⟩ drifts over the average, which has {samples} samples from t = \
         {from}, in {groups} independent groups."
    );
    Verdict::Good.saying("Steady.", detail)
}

/// The share of the dissipation that is the scheme's own, or that lies in the outer quarter of the
/// band. NaN if the run did not measure it.
fn share_at_the_edge(analysis: &Analysis) -> f64 {
    let (p, budget) = (analysis.parameters(), analysis.results.budget);
    if p.kappa == 0.0 {
        return 1.0;
    }
    let (shells, spectrum) = (p.band().shells(), &analysis.mean()[Statistic::ScalarSpectrum]);
    let gradient_beyond = |least: f64| -> f64 {
        let outer = shells.iter().zip(spectrum).filter(|(k, _)| **k > least);
        outer.map(|(k, variance)| k * k * variance).sum()
    };
    let outer = gradient_beyond(0.75 * p.n as f64 / 3.0) / gradient_beyond(0.0);
    let (molecular, numerical) = (budget.molecular.value, budget.numerical.value.abs());
    (outer * molecular + numerical) / (molecular + numerical)
}

pub(super) fn pile_up(analysis: &Analysis) -> Option<String> {
    let caveat = analysis.results.caveats.iter().find(|caveat| caveat.kind == caveats::PILED_UP);
    // A run with no average has no such caveat, but its last field may show a pile-up.
    let spectrum = &analysis.mean()[Statistic::ScalarSpectrum];
    caveat
        .map(|it| it.detail.clone())
        .or_else(|| pile_up::diagnosis(analysis.parameters(), spectrum))
}

fn edge_as_a_source(analysis: &Analysis) -> Finding {
    let (headline, evidence) = if analysis.results.budget.numerical.value.is_nan() {
        ("Perhaps not resolved.", "This run does not measure how much it creates.")
    } else {
        ("Not resolved.", "Here it creates more than it damps.")
    };
    let detail = format!(
        "In a compressible flow this scheme creates variance at the band's edge. {evidence} The \
         default κ, {}, is enough to hold that down.",
        number(analysis.parameters().default_kappa())
    );
    Verdict::Doubtful.saying(headline, detail)
}

fn resolution(analysis: &Analysis) -> Finding {
    if let Some(diagnosis) = pile_up(analysis) {
        return Verdict::Doubtful.saying("Not resolved.", sentence(&diagnosis));
    }
    if caveats::edge_may_be_a_source(&analysis.ensemble) {
        return edge_as_a_source(analysis);
    }
    let (share, flow) = (share_at_the_edge(analysis), analysis.parameters().flow());
    // The flux of one instant is mostly noise, so a few samples can show only that it is small.
    let has_few_samples = analysis.results.samples < FEWEST_SAMPLES as u64;
    if share.is_nan() || (has_few_samples && share >= RESOLVED_SHARE) {
        let detail = "No variance piles up at the band's edge, but this run does not show how much \
                      is dissipated there.";
        return Verdict::Neutral.saying("Its resolution is not measured.", detail);
    }
    if share < RESOLVED_SHARE {
        let detail = format!(
            "Diffusion ends the cascade inside the band: under {:.0}% of the dissipation is at its \
             edge.",
            100.0 * RESOLVED_SHARE
        );
        return Verdict::Good.saying("Resolved.", detail);
    }
    let mut detail = format!(
        "No variance piles up, but {:.0}% of the dissipation is at the band's edge, so the \
         smallest separations depend on the scheme.",
        100.0 * share
    );
    if analysis.parameters().edge_creates_variance() {
        detail += " Despite the warning about κ, the scheme has damped more there than it created.";
    }
    let is_papers =
        flow.spectrum == Spectrum::Paper && flow.is_white_and_gaussian() && !flow.is_compressible();
    if is_papers && flow.band.n >= SMALLEST_TRUSTED_GRID {
        let trusted = (TRUSTED_CELLS as f64 - 0.5) * flow.band.cell();
        let window = analysis.results.fit_window.filter(|_| analysis.results.exponents.is_some());
        let of_fits = window.filter(|window| window[0] < trusted).map(|_| {
            ", and the fit window starts below that, so the fits depend somewhat on the scheme too"
        });
        let of_fits = of_fits.unwrap_or_default();
        detail += &format!(" The schemes agree from {TRUSTED_CELLS} cells up{of_fits}.");
    }
    Verdict::Neutral.saying("Resolved but for the last few cells.", detail)
}

/// Whether `analyze --exact` would give a solution that this analysis lacks.
pub(super) fn lacks_exact_for_its_size(Analysis { ensemble, results, .. }: &Analysis) -> bool {
    let has_forced_average =
        results.averaged_from.is_some() && results.parameters.injection() > 0.0;
    (results.decay.is_some() || has_forced_average)
        && results.exact_edge.is_none()
        && predictions::exact_edge(&results.parameters).is_some()
        && !predictions::is_exact_quick(&ensemble.0[0].record)
}

fn without_exact_solution(analysis: &Analysis) -> Finding {
    let Results { parameters, budget, decay, .. } = &analysis.results;
    if parameters.predictions().exact_spectrum {
        let detail = if lacks_exact_for_its_size(analysis) {
            "At this N the exact solution is made only on request."
        } else if parameters.edge_creates_variance() {
            "With this κ the scheme's edge creates variance, and no steady solution was found."
        } else {
            "This run has no average that an exact solution could be held against."
        };
        return Verdict::Neutral.saying("Not compared with exact theory.", detail);
    }
    let mut detail = "Only a white, Gaussian flow has an exact spectrum.".to_owned();
    if decay.is_none() && budget.injection_is_known && budget.balance.error.is_some() {
        let (balance, injection) = (budget.balance, number(budget.injection));
        detail += &format!(
            " The budget is still a test: the losses and the growth come to {balance}, against an \
             injection of {injection}."
        );
    }
    Verdict::Neutral.saying("No exact theory for this flow.", detail)
}

fn agreement(analysis: &Analysis) -> Finding {
    let Analysis { results, averages, exact, .. } = analysis;
    if let Some(decay) = &results.decay
        && let Some(exact) = decay.exact_last_variance.map(number)
    {
        let detail = format!(
            "⟨θ²⟩ ends at {}, and its exact mean over all flows at {exact}. An average over \
             few flows scatters about that mean, and mostly falls below it.",
            number(decay.last_variance)
        );
        return Verdict::Neutral.saying("Exact theory gives the mean decay.", detail);
    }
    let Some(exact) = exact else { return without_exact_solution(analysis) };
    let at = separations(results.parameters.n).partition_point(|&cells| cells < TRUSTED_CELLS);
    let s2 = averages.estimate(|moments| moments.structure(2)[at]);
    let pairs = [(results.variance, exact.spectrum.iter().sum()), (s2, exact.s2[at])];
    let [of_variance, of_s2] =
        pairs.map(|(measured, exact)| format!("{measured} against {}", number(exact)));
    let numbers = format!("⟨θ²⟩ is {of_variance}, and S₂ at {TRUSTED_CELLS} cells is {of_s2}.");
    if steadiness(analysis).verdict != Verdict::Good {
        let detail = format!("That needs a steady average. So far, {numbers}");
        return Verdict::Neutral.saying("Not yet comparable with exact theory.", detail);
    }
    // Each gap in standard errors, and as a percentage.
    let gap = |(measured, exact): (Estimate, f64)| {
        let gap = (measured.value - exact).abs();
        (gap / measured.error.unwrap_or(f64::NAN), 100.0 * gap / exact)
    };
    let [of_variance, of_s2] = pairs.map(gap);
    let (errors, percent) = if of_variance.0 > of_s2.0 { of_variance } else { of_s2 };
    let detail =
        format!("{numbers} The worse gap is {errors:.1} standard errors, or {percent:.1}%.");
    if errors <= CHANCE_GAPS[(averages.groups - MIN_GROUPS).min(CHANCE_GAPS.len() - 1)] {
        return Verdict::Good.saying("Agrees with exact theory.", detail);
    }
    let cause = "If a longer run keeps the gap, it is the error of Δt and of the scheme, which the \
                 exact solution does not have.";
    Verdict::Doubtful.saying("Differs from exact theory.", format!("{detail} {cause}"))
}
