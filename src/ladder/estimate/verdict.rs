//! Whether a ladder's Δ4 is the limit of large N, and in words why not.

use super::Ladder;
use crate::analysis::{Analysis, caveats};
use crate::ladder::anomaly::Anomaly;
use crate::ladder::comparison::{MediumResults, inertial_cells};
use crate::settings::keys::UsedBy;
use crate::stats::Estimate;

/// Above this h the corrections to scaling fall by less than half in an octave of N. They then
/// outlast any ladder, even where two of its steps happen to agree.
const SMOOTHEST_ASYMPTOTIC: f64 = 0.6;
/// A drift of this many standard errors is real.
const DRIFT_ERRORS: f64 = 3.0;
/// The drift's error may be this share of Δ4. With more, a drift as large as Δ4 could go unseen.
const LARGEST_DRIFT_ERROR: f64 = 1.0 / DRIFT_ERRORS;

pub const ONE_CELL: &str = "The one-cell exponents belong to the dissipation range, whose scale a \
                            medium makes fluctuate. They are not Δ4 and Δ6.";

/// The drift, in its standard errors.
fn significance(drift: Option<Estimate>) -> f64 {
    drift.map_or(0.0, |drift| drift.value.abs() / drift.error.unwrap_or(f64::INFINITY))
}

fn could_be_paired(rung: &Analysis) -> bool {
    rung.predictions.intermittency.is_none()
}

fn has_quick_samples(rung: &Analysis) -> bool {
    rung.ensemble.settings().quick_every.is_some()
}

impl Ladder<'_> {
    /// How to go further from independent grids, where pairs could serve.
    pub(super) fn use_of_pairs(&self) -> Option<String> {
        (could_be_paired(self.top()) && !has_quick_samples(self.top())).then(|| {
            "Its grids are independent. For a smaller error or a further grid, run `exponents` \
             with a new --out: its pairs of grids need far less time."
                .to_owned()
        })
    }

    /// A remark on each rung that looks like half of a pair, but whose partner is not there.
    pub(super) fn lost_partners(&self) -> impl Iterator<Item = String> {
        let steps = self.rungs[1..].iter().zip(&self.pairs);
        let is_half = |rung: &Analysis| could_be_paired(rung) && has_quick_samples(rung);
        steps.filter(move |(rung, pair)| pair.is_none() && is_half(rung)).map(|(rung, _)| {
            format!(
                "N = {}: it has no partner on its Brownian path, so this step rests on independent \
                 grids. If `exponents` made it, keep partners/ beside it, or repeat that command.",
                rung.n()
            )
        })
    }

    /// Why `delta4` may not be the limit of large N; `None` if it is, within its errors. A flow
    /// with a medium has it from `comparison`.
    pub(super) fn doubt(
        &self,
        delta4: Anomaly,
        comparison: Option<&MediumResults>,
    ) -> Option<String> {
        let top = self.top();
        if let Some(reason) = top.predictions.anomalies.reason() {
            return Some(reason.to_owned());
        }
        if top.predictions.intermittency.is_some() && comparison.is_none() {
            let cure = match inertial_cells(top.parameters()) {
                Some(_) => "`exponents` runs both, and keeps that flow in partners/",
                None => "That needs an octave of inertial range, which by default takes N ≥ 128",
            };
            return Some(format!(
                "In a medium, Δ4 comes from a comparison with the Gaussian flow on the same grid. \
                 {cure}."
            ));
        }
        let unbounded = self.reason_unbounded().map(|reason| {
            format!("Δ4 may not be asymptotic, and no finite-size error is stated: {reason}.")
        });
        self.reason_not_asymptotic(delta4.drift)
            .or(unbounded)
            .or_else(|| self.reason_undecided(delta4))
    }

    /// Why the ladder cannot show whether Δ4 has reached its limit, if it cannot. A drift that lies
    /// within its error says nothing unless the rungs are sound and that error is small.
    fn reason_undecided(&self, delta4: Anomaly) -> Option<String> {
        let is_doubtful = |rung: &&Analysis| !caveats::of_sampling(rung).is_empty();
        let used = &self.rungs[self.fitted().start.saturating_sub(1)..];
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
        let h = self.top().parameters().h;
        let errors = significance(drift);
        let cause = if errors > DRIFT_ERRORS {
            "the ladder is still drifting".to_owned()
        } else if h > SMOOTHEST_ASYMPTOTIC {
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
                Estimate { value: drift.value.abs(), ..drift }
            )
        });
        let flags = self.top().ensemble.settings().flags_for(UsedBy::ZeroModes).join(" ");
        Some(format!(
            "Δ4 is not asymptotic: {cause}.{movement} `kraichnan-gpu zero-modes {flags}` gives the \
             limit for a Gaussian, white flow."
        ))
    }
}
