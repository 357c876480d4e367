//! What some runs of `exponents` measure together, and whether they have measured it well enough.

use std::path::PathBuf;

use anyhow::{Context, Result};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::comparison::Comparison;
use super::estimate::{self, LARGEST_SHARE, Pair};
use super::lengthening::{Term, further_steps};
use super::target::Target;
use crate::analysis::{self, Analysis, Ensemble};
use crate::settings::Settings;
use crate::stats::Estimate;
use crate::store::Record;

/// With frozen media the error has a floor, which a run reaches after this many spin-up times.
const LONGEST_IN_FROZEN_MEDIA: f64 = 10.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[derive(strum::Display, strum::EnumString, strum::VariantArray)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Estimator {
    /// The fit over a whole ladder of independent rungs, where a medium allows no comparison.
    #[default]
    Ladder,
    /// One step of a ladder, from a coarse partner and its rung.
    Pair,
    /// What a medium adds to Δ4, from a Gaussian partner and its rung.
    Comparison,
}

pub struct Review {
    pub estimate: Estimate,
    /// The steps that each run is to take next; `None` if they are done. A pair has one entry, for
    /// its rung, and the partner keeps up with that.
    pub further_steps: Option<Vec<u64>>,
}

/// Whether the medium is frozen, or changes too slowly for a longer run to average over it.
pub fn is_as_if_frozen(settings: &Settings) -> bool {
    let longest = LONGEST_IN_FROZEN_MEDIA * settings.t_average();
    settings.parameters.predictions().intermittency.is_some_and(|it| it.lifetime > longest)
}

fn has_reached_its_floor(run: &Ensemble) -> bool {
    is_as_if_frozen(run.settings())
        && run.windows()[0].duration() > LONGEST_IN_FROZEN_MEDIA * run.settings().t_average()
}

impl Estimator {
    pub fn quantity(self) -> &'static str {
        match self {
            Self::Ladder | Self::Pair => "slope",
            Self::Comparison => "change",
        }
    }

    /// A rough count of the spin-up times that a run needs for an error of 0.01.
    pub fn usual_need(self) -> f64 {
        match self {
            Self::Ladder | Self::Comparison => 150.0,
            Self::Pair => 20.0,
        }
    }

    /// Analyses the runs, of which the largest is the last.
    pub fn review(self, runs: &[PathBuf], target: Target, tolerance: f64) -> Result<Review> {
        // A partner is read with its rung.
        let ensembles = analysis::load(if self == Self::Ladder { runs } else { &runs[1..] }, None)?;
        let rungs = ensembles.into_iter().map(Analysis::new).collect_vec();
        let top = &rungs[rungs.len() - 1];
        let name = runs[runs.len() - 1].display();
        let unfit = || format!("{name} has too few samples to compare. Use an earlier --t-average");
        let review = |estimate, terms: &[Term]| Review {
            estimate,
            further_steps: further_steps(estimate, terms, tolerance),
        };
        let mut review = match self {
            Self::Ladder => {
                let found =
                    estimate::find(&rungs).pop().filter(|one| one.rungs.len() == runs.len());
                let ladder = found.with_context(unfit)?;
                let fit = ladder.fit();
                let drift = ladder.drift().unwrap_or(vec![0.0; runs.len()]);
                let term = |i: usize| Term {
                    run: &ladder.rungs[i].ensemble,
                    error: target.ratio().on_rung(ladder.rungs[i]).error,
                    weight: fit[i],
                    drift_weight: drift[i],
                };
                let terms = (0..runs.len()).map(term).collect_vec();
                review(ladder.estimate(&fit, target.ratio()), &terms)
            }
            Self::Pair => {
                let coarse_n = Record::load(&runs[0])?.settings.parameters.n;
                let pair = Pair::find(&top.ensemble, coarse_n).with_context(unfit)?;
                let slope = pair.slope(target.ratio());
                // An error is believed only once no one event carries the moment, and the share of
                // an event falls as fast as the error's square.
                let excess = pair.largest_share(target.order()).unwrap_or(0.0) / LARGEST_SHARE;
                let error = slope.error.map(|error| error.max(tolerance * excess.sqrt()));
                let doubted = Estimate { error, ..slope };
                Review {
                    estimate: slope,
                    ..review(doubted, &[Term::whole(&top.ensemble, doubted)])
                }
            }
            Self::Comparison => {
                let comparison = Comparison::find(top, &[]).with_context(unfit)?;
                let [gaussian, medium] = comparison.slopes(target.order());
                let terms = [
                    Term::whole(&comparison.gaussian.ensemble, gaussian),
                    Term::whole(&top.ensemble, medium),
                ];
                review(comparison.change(target.order()), &terms)
            }
        };
        if has_reached_its_floor(&top.ensemble) && review.further_steps.take().is_some() {
            log::warn!(
                "{name}: the scatter between frozen media keeps the error above --tolerance. Start \
                 again with more --members"
            );
        }
        Ok(review)
    }
}
