//! What some runs of `exponents` measure together, and whether they have measured it well enough.

use std::path::PathBuf;

use anyhow::{Context, Result};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::lengthening::{Term, further_steps};
use crate::analysis::ladder::{self, Pair, Ratio, Rung};
use crate::analysis::medium::Comparison;
use crate::analysis::{self, Ensemble};
use crate::settings::Settings;
use crate::stats::{Estimate, Jackknife};
use crate::store::Record;

/// With frozen media the error has a floor, which a run reaches after this many spin-up times.
const LONGEST_IN_FROZEN_MEDIA: f64 = 10.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[derive(strum::Display, strum::EnumString, strum::VariantArray)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Aim {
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
    let medium = settings.parameters.flow().medium;
    medium.is_some_and(|medium| medium.correlation_time.is_none_or(|time| time > longest))
}

fn has_reached_its_floor(run: &Ensemble) -> bool {
    is_as_if_frozen(run.settings())
        && run.windows()[0].duration() > LONGEST_IN_FROZEN_MEDIA * run.settings().t_average()
}

impl Aim {
    pub fn quantity(self) -> &'static str {
        match self {
            Self::Ladder | Self::Pair => "slope",
            Self::Comparison => "change in Δ4",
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
    pub fn review(self, runs: &[PathBuf], tolerance: f64) -> Result<Review> {
        // A partner is read with its rung.
        let ensembles = analysis::load(if self == Self::Ladder { runs } else { &runs[1..] }, None)?;
        let averages = ensembles.iter().map(|one| Jackknife::new(&one.groups())).collect_vec();
        let rungs = ensembles.iter().zip(&averages);
        let rungs = rungs.map(|(ensemble, averages)| Rung { ensemble, averages }).collect_vec();
        let (top, name) = (rungs[rungs.len() - 1], runs[runs.len() - 1].display());
        let unfit = || format!("{name} has too few samples to compare. Use an earlier --t-average");
        let review = |estimate, terms: &[Term]| Review {
            estimate,
            further_steps: further_steps(estimate, terms, tolerance),
        };
        let mut review = match self {
            Self::Ladder => {
                let found = ladder::find(rungs).pop().filter(|one| one.rungs.len() == runs.len());
                let ladder = found.with_context(unfit)?;
                let (fit, drift) = (ladder.fit(), ladder.drift().unwrap_or(vec![0.0; runs.len()]));
                let term = |(i, rung): (usize, &Rung<'_>)| Term {
                    run: &ensembles[i],
                    error: rung.estimate(Ratio::FLATNESS).error,
                    weight: fit[i],
                    drift_weight: drift[i],
                };
                let terms = ladder.rungs.iter().enumerate().map(term).collect_vec();
                review(ladder.estimate(&fit, Ratio::FLATNESS), &terms)
            }
            Self::Pair => {
                let coarse_n = Record::load(&runs[0])?.settings.parameters.n;
                let pair = Pair::find(top.ensemble, coarse_n).with_context(unfit)?;
                let slope = pair.slope(Ratio::FLATNESS);
                review(slope, &[Term::whole(top.ensemble, slope)])
            }
            Self::Comparison => {
                let comparison = Comparison::find(top, &[]).with_context(unfit)?;
                let [gaussian, medium] = comparison.slopes(4);
                let terms = [
                    Term::whole(&comparison.gaussian, gaussian),
                    Term::whole(top.ensemble, medium),
                ];
                review(comparison.change(4), &terms)
            }
        };
        if has_reached_its_floor(top.ensemble) && review.further_steps.take().is_some() {
            log::warn!(
                "{name}: the scatter between frozen media keeps the error above --tolerance. Start \
                 again with more --members"
            );
        }
        Ok(review)
    }
}
