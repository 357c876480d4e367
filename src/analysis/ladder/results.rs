//! A ladder's numbers, as exponents.json holds them and as a table.

use serde::Serialize;

use super::{Ladder, Ratio, Rung};
use crate::analysis::caveats;
use crate::analysis::tables::ideal_text;
use crate::model::Parameters;
use crate::stats::Estimate;
use crate::text::{headed, number, row};
use crate::theory::zero_modes::table::Ideal;

/// Above this h the corrections to scaling fall by less than half in an octave of N. They then
/// outlast any ladder, even where two of its steps happen to agree.
const SMOOTHEST_ASYMPTOTIC: f64 = 0.6;
/// A drift of this many standard errors is real.
const DRIFT_ERRORS: f64 = 3.0;
/// The drift's error may be this share of Δ4. With more, a drift as large as Δ4 could go unseen.
const LARGEST_DRIFT_ERROR: f64 = 1.0 / DRIFT_ERRORS;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Anomaly {
    pub value: f64,
    pub statistical_error: Option<f64>,
    /// The size of the drift or, if that is less, of its error. A drift that halves with each
    /// octave has this much still to go. `None` on a ladder of two.
    pub finite_size_error: Option<f64>,
    /// The estimate, less the same one rung lower.
    pub drift: Option<Estimate>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Step {
    pub n: [usize; 2],
    pub delta4: Estimate,
}

#[derive(Clone, Debug, Serialize)]
pub struct AtCells {
    pub cells: usize,
    pub delta4: Anomaly,
}

#[derive(Clone, Debug, Serialize)]
pub struct LadderResults {
    pub h: f64,
    pub n: Vec<usize>,
    /// The rungs that the estimates rest on.
    pub fitted_n: Vec<usize>,
    /// 2ζ2 − ζ4.
    pub delta4: Anomaly,
    /// 3ζ2 − ζ6.
    pub delta6: Anomaly,
    /// The ideal model's values, where they apply. They are for comparison, and no estimate uses
    /// them.
    pub zero_mode: Option<Ideal>,
    pub asymptotic: bool,
    pub steps: Vec<Step>,
    pub by_cells: Vec<AtCells>,
    pub remarks: Vec<String>,
    /// The parameters of the top rung.
    pub parameters: Parameters,
    pub runs: Vec<String>,
}

impl Ladder<'_> {
    fn anomaly(&self, ratio: Ratio) -> Anomaly {
        let Estimate { value, error } = self.estimate(&self.fit(), ratio);
        let drift = self.drift().map(|weights| self.estimate(&weights, ratio));
        let finite_size_error =
            drift.map(|drift| drift.value.abs().max(drift.error.unwrap_or(0.0)));
        Anomaly { value, statistical_error: error, finite_size_error, drift }
    }

    /// Why the ladder cannot show whether Δ4 has reached its limit, if it cannot. A drift that lies
    /// within its error says nothing unless the rungs are sound and that error is small.
    fn reason_undecided(&self, delta4: Anomaly) -> Option<String> {
        let is_doubtful = |rung: &Rung| {
            rung.ensemble.has_too_few_media()
                || !caveats::of_sampling(rung.ensemble, rung.averages).is_empty()
        };
        let used = &self.0[self.fitted().start.saturating_sub(1)..];
        let drift_error = delta4.drift.and_then(|drift| drift.error);
        let cause = if used.iter().any(is_doubtful) {
            "some rungs are not sound enough to tell. See the remarks on each N"
        } else if delta4.drift.is_none() {
            "two rungs cannot show how it moves with N. Add a third"
        } else if !drift_error
            .is_some_and(|error| error <= LARGEST_DRIFT_ERROR * delta4.value.abs())
        {
            "the runs are too short to show how it moves with N. Run longer"
        } else {
            return None;
        };
        Some(format!("Δ4 may not be asymptotic: {cause}."))
    }

    /// Why Δ4 is not the limit of large N, if the ladder or its h shows that it is not.
    fn reason_not_asymptotic(&self, drift: Option<Estimate>) -> Option<String> {
        let p = self.0[0].ensemble.parameters();
        let errors =
            drift.map_or(0.0, |drift| drift.value.abs() / drift.error.unwrap_or(f64::INFINITY));
        let cause = if errors > DRIFT_ERRORS {
            "the ladder is still drifting".to_owned()
        } else if p.h > SMOOTHEST_ASYMPTOTIC {
            format!(
                "above h = {SMOOTHEST_ASYMPTOTIC} it drifts too slowly for any ladder to reach its \
                 limit"
            )
        } else {
            return None;
        };
        let movement = drift.map_or(String::new(), |drift| {
            let way = if drift.value < 0.0 { "falling" } else { "rising" };
            let doubt = if errors < 2.0 { ", which these runs do not resolve" } else { "" };
            format!(
                " It is {way} with N, by {} a rung{doubt}.",
                with_error(Estimate { value: drift.value.abs(), ..drift })
            )
        });
        Some(format!(
            "Δ4 is not asymptotic: {cause}.{movement} `kraichnan-gpu zero-modes --h {}` gives the \
             limit for a Gaussian, white flow.",
            number(p.h)
        ))
    }

    pub fn results(&self) -> LadderResults {
        let (n, delta4) = (self.sizes(), self.anomaly(Ratio::FLATNESS));
        let top = self.0[n.len() - 1].ensemble.parameters();
        let fitted_n = n[self.fitted()].to_vec();
        let step =
            |i| Step { n: [n[i], n[i + 1]], delta4: self.estimate(&self.step(i), Ratio::FLATNESS) };
        let at_cells = |cells| AtCells { cells, delta4: self.anomaly(Ratio { order: 4, cells }) };
        let reason =
            self.reason_not_asymptotic(delta4.drift).or_else(|| self.reason_undecided(delta4));
        let doubts = self.0.iter().flat_map(|rung| {
            let caveats = caveats::of_sampling(rung.ensemble, rung.averages).into_iter();
            let all =
                caveats.map(|caveat| caveat.detail + ".").chain(caveats::notes(rung.ensemble));
            all.map(|doubt| format!("N = {}: {doubt}", rung.n()))
        });
        let cells = [1, 4, 8].into_iter().filter(|cells| 4 * cells < fitted_n[0]);
        let runs = self.0.iter().flat_map(|rung| &rung.ensemble.0);
        LadderResults {
            h: top.h,
            delta4,
            delta6: self.anomaly(Ratio { order: 6, cells: 1 }),
            zero_mode: Ideal::of(top),
            asymptotic: reason.is_none(),
            steps: (0..n.len() - 1).map(step).collect(),
            by_cells: cells.map(at_cells).collect(),
            remarks: reason.into_iter().chain(doubts).collect(),
            parameters: top.clone(),
            runs: runs.map(|run| run.path.display().to_string()).collect(),
            fitted_n,
            n,
        }
    }
}

fn three_places(error: Option<f64>) -> String {
    error.map_or("?".to_owned(), |error| format!("{error:.3}"))
}

fn with_error(Estimate { value, error }: Estimate) -> String {
    format!("{value:.3} ± {}", three_places(error))
}

impl std::fmt::Display for Anomaly {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let [statistical, finite_size] =
            [self.statistical_error, self.finite_size_error].map(three_places);
        write!(formatter, "{:.3} ± {statistical} ± {finite_size}", self.value)
    }
}

impl LadderResults {
    pub const ERRORS_EXPLAINED: &str =
        "A ladder's anomalies read: value ± statistical error ± finite-size error.";
}

/// The ladders' numbers, under a heading row. `labels` tell the ladders apart.
pub fn table(all: &[LadderResults], labels: &[String]) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for (results, label) in all.iter().zip(labels) {
        let span = |n: &[usize]| format!("{} to {}", n[0], n[n.len() - 1]);
        let ideal = results.zero_mode.map(|ideal| [ideal.delta4, ideal.delta6].map(ideal_text));
        let (fitted, [ideal4, ideal6]) = (span(&results.fitted_n), ideal.unwrap_or_default());
        rows.push(row![label, "Δ4 = 2ζ2 − ζ4", fitted, results.delta4, ideal4]);
        rows.push(row!["", "Δ6 = 3ζ2 − ζ6", fitted, results.delta6, ideal6]);
        // Where the smallest scale fluctuates, one cell need not scale as the inertial range does.
        if results.parameters.flow().medium.is_some() {
            for AtCells { cells, delta4 } in results.by_cells.iter().skip(1) {
                rows.push(row!["", format!("Δ4 from {cells} cells"), fitted, delta4, ""]);
            }
        }
        for step in &results.steps {
            rows.push(row!["", "Δ4 of one step", span(&step.n), with_error(step.delta4), ""]);
        }
    }
    headed(row!["ladder", "quantity", "N", "simulation", "zero mode"], rows)
}
