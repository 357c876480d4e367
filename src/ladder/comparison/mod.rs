//! The anomalies of a flow with a medium, from the Gaussian flow on the same grid.
//!
//! A medium makes the dissipation scale fluctuate, so the last few cells do not scale as the
//! inertial range does, and a ladder gives no anomaly. But the flatness bends alike in both flows
//! at the ends of that range, so the slope of its ratio is the change in the anomaly.

mod figures;
#[cfg(test)]
mod tests;

use std::f64::consts::TAU;

use serde::Serialize;

use super::anomaly::Anomaly;
use super::estimate::{are_rungs, can_give_anomalies};
use crate::analysis::{Analysis, Ensemble, StoredRun, caveats, fit};
use crate::model::{Parameters, separations};
use crate::settings::Settings;
use crate::stats::{Estimate, Moments};
use crate::text::{Rows, headed, row};
use crate::theory::zero_modes::table::Ideal;

/// Below this many cells the schemes disagree, whatever k_η is.
const FEWEST_CELLS: f64 = 8.0;

/// The separations, in cells, over which the flows are compared: from two smoothing lengths to a
/// quarter of the source's wavelength. By default that is 8 to N/8. `None` if under an octave.
pub fn inertial_cells(p: &Parameters) -> Option<[f64; 2]> {
    let cells = |wavenumber: f64| TAU / wavenumber / p.band().cell();
    let range = [(2.0 * cells(p.k_eta)).max(FEWEST_CELLS), cells(p.source_wavenumber()) / 4.0];
    (range[1] >= 1.999 * range[0]).then_some(range)
}

/// The `inertial_cells`, if the runs have a medium whose change to the anomalies can be measured.
fn compared_cells(analysis: &Analysis) -> Option<[f64; 2]> {
    let cells = analysis.predictions.intermittency.and(inertial_cells(analysis.parameters()));
    cells.filter(|_| can_give_anomalies(analysis))
}

/// Whether `gaussian` is the run `medium` without its medium. Its Δt is the same, or the same
/// multiple of its own default, or longer by the factor that the medium takes off.
fn is_reference(gaussian: &Settings, medium: &Settings) -> bool {
    let differences = gaussian.identity().experiment_differences(&medium.identity());
    let p = &gaussian.parameters;
    let q = &medium.parameters;
    let of_defaults = p.default_dt(p.scheme) / q.default_dt(q.scheme);
    let scales = [1.0, of_defaults, q.strain_enhancement()];
    let keys = q.predictions().intermittency.map_or(&[][..], |it| it.keys);
    p.predictions().intermittency.is_none()
        && differences.iter().all(|found| found.key == "dt" || keys.contains(&found.key))
        && scales.iter().any(|scale| (p.dt / (scale * q.dt) - 1.0).abs() < 1e-3)
}

/// Warns if a Gaussian run was passed over only for its κ, whose default a medium can raise.
fn warn_if_kappa_differs(medium: &Analysis, all: &[&Analysis]) {
    let settings = medium.ensemble.settings();
    let p = medium.ensemble.parameters();
    let differs_in_kappa = |other: &&Analysis| {
        let mut same_kappa = other.ensemble.settings().clone();
        same_kappa.parameters.kappa = p.kappa;
        other.ensemble.parameters().kappa != p.kappa && is_reference(&same_kappa, settings)
    };
    let is_comparable = compared_cells(medium).is_some();
    if is_comparable && all.iter().any(differs_in_kappa) {
        log::warn!(
            "{} is not compared with the Gaussian flow, whose κ differs. Run that with --kappa {}, \
             or use `exponents`",
            medium.ensemble.paths()[0],
            p.kappa
        );
    }
}

/// A flow with a medium, and the Gaussian flow on the same grid.
pub struct Comparison<'a> {
    pub medium: &'a Analysis,
    pub gaussian: Analysis,
    cells: [f64; 2],
}

impl<'a> Comparison<'a> {
    /// The Gaussian runs are the medium's own partners, or else one of `others`.
    pub fn find(medium: &'a Analysis, others: &[&Analysis]) -> Option<Self> {
        let settings = medium.ensemble.settings();
        let cells = compared_cells(medium)?;
        let suits = |run: &&StoredRun| {
            run.window().is_some() && is_reference(&run.record.settings, settings)
        };
        let partners = medium.ensemble.0.iter().flat_map(|run| &run.partners);
        let candidates = [partners.collect::<Vec<_>>()]
            .into_iter()
            .chain(others.iter().map(|other| other.ensemble.0.iter().collect()));
        let gaussian = candidates
            .map(|runs| Ensemble(runs.into_iter().filter(suits).cloned().collect()))
            .find(|found| !found.0.is_empty())?;
        Some(Self { medium, gaussian: Analysis::new(gaussian), cells })
    }

    /// A quantity in the Gaussian flow and in the medium.
    fn of_both(&self, quantity: impl Fn(&Moments) -> Vec<f64>) -> [Vec<Estimate>; 2] {
        [&self.gaussian, self.medium].map(|flow| flow.averages.estimates(&quantity))
    }

    /// The slope that gives the anomaly of this order over some cells, in the Gaussian flow and in
    /// the medium. Each alone is bent, and only their difference is an exponent.
    fn slopes_over(&self, order: usize, cells: [f64; 2]) -> [Estimate; 2] {
        let all: Vec<f64> = separations(self.medium.n()).iter().map(|&one| one as f64).collect();
        let slope = |moments: &Moments| {
            vec![-fit::slope(&all, &moments.normalised_structure(order), cells)]
        };
        self.of_both(slope).map(|slopes| slopes[0])
    }

    pub fn slopes(&self, order: usize) -> [Estimate; 2] {
        self.slopes_over(order, self.cells)
    }

    /// What the medium adds to the anomaly of this order.
    pub fn change(&self, order: usize) -> Estimate {
        difference(self.slopes(order))
    }

    fn octaves(&self) -> f64 {
        (self.cells[1] / self.cells[0]).log2()
    }

    /// `lower` is the same comparison on the next smaller grid.
    fn anomaly(&self, order: usize, lower: Option<&Self>) -> Anomaly {
        let drift = |lower: &Self| difference([lower.change(order), self.change(order)]);
        Anomaly::unbounded(self.change(order), lower.map(drift))
    }

    fn results(&self, lower: Option<&Self>) -> MediumResults {
        let p = self.medium.ensemble.parameters();
        let gaussian_zero_mode = Ideal::for_run(self.gaussian.parameters());
        let [change4, change6] = [4, 6].map(|order| self.anomaly(order, lower));
        let total = |change: Anomaly, ideal: fn(Ideal) -> Estimate| {
            let plus = |known| Anomaly { value: ideal(known).value + change.value, ..change };
            gaussian_zero_mode.map_or(Anomaly::UNKNOWN, plus)
        };
        let [gaussian, medium] =
            self.of_both(|moments| moments.flatness().into_iter().map(f64::ln).collect());
        let ratio = |(gaussian, medium)| {
            let Estimate { value, error } = difference([gaussian, medium]);
            Estimate { value: value.exp(), error: error.map(|error| error * value.exp()) }
        };
        let octave = |cells: usize| Octave {
            cells: [cells, 2 * cells],
            change4: difference(self.slopes_over(4, [cells as f64, 2.0 * cells as f64])),
        };
        let sides = [("", self.medium), (", Gaussian flow", &self.gaussian)];
        let doubts = sides.into_iter().flat_map(|(side, flow)| {
            caveats::doubts(flow)
                .into_iter()
                .map(move |doubt| format!("N = {}{side}: {doubt}", p.n))
        });
        MediumResults {
            h: p.h,
            gamma: self.medium.predictions.intermittency.map_or(0.0, |it| it.strength),
            n: p.n,
            cells: self.cells,
            change4,
            change6,
            delta4: total(change4, |ideal| ideal.delta4),
            delta6: total(change6, |ideal| ideal.delta6),
            gaussian_zero_mode,
            by_octave: (0..p.n.ilog2() - 1).map(|power| octave(1 << power)).collect(),
            flatness_ratio: gaussian.into_iter().zip(medium).map(ratio).collect(),
            remarks: doubts.collect(),
            parameters: p.clone(),
            runs: self.medium.ensemble.paths(),
            gaussian_runs: self.gaussian.ensemble.paths(),
        }
    }
}

/// The second of two independent estimates, less the first.
fn difference([first, second]: [Estimate; 2]) -> Estimate {
    Estimate::sum([(-1.0, first), (1.0, second)])
}

#[derive(Clone, Debug, Serialize)]
pub struct Octave {
    pub cells: [usize; 2],
    pub change4: Estimate,
}

/// A comparison's numbers, as exponents.json holds them.
#[derive(Clone, Debug, Serialize)]
pub struct MediumResults {
    pub h: f64,
    pub gamma: f64,
    pub n: usize,
    /// The separations that are fitted.
    pub cells: [f64; 2],
    /// What the medium adds to Δ4 and to Δ6.
    pub change4: Anomaly,
    pub change6: Anomaly,
    /// Each change plus the Gaussian flow's zero mode, where that applies.
    pub delta4: Anomaly,
    pub delta6: Anomaly,
    pub gaussian_zero_mode: Option<Ideal>,
    pub by_octave: Vec<Octave>,
    /// The flatness over that of the Gaussian flow, at each separation.
    pub flatness_ratio: Vec<Estimate>,
    pub remarks: Vec<String>,
    pub parameters: Parameters,
    pub runs: Vec<String>,
    pub gaussian_runs: Vec<String>,
}

/// The results for each of these that has a medium and a Gaussian flow to compare with.
pub fn compare(all: &[&Analysis]) -> Vec<MediumResults> {
    let mut found = Vec::new();
    for &rung in all {
        match Comparison::find(rung, all) {
            Some(comparison) => found.push(comparison),
            None => warn_if_kappa_differs(rung, all),
        }
    }
    let results = |one: &Comparison| {
        let is_lower = |other: &&Comparison| {
            other.octaves() < one.octaves()
                && are_rungs(other.medium.ensemble.settings(), one.medium.ensemble.settings())
        };
        one.results(found.iter().filter(is_lower).max_by_key(|other| other.medium.n()))
    };
    found.iter().map(results).collect()
}

/// The comparisons' numbers, under a heading row. `labels` tell their flows apart.
pub fn table(all: &[MediumResults], labels: &[String]) -> Rows {
    let line = |(results, label): (&MediumResults, &String)| {
        let MediumResults { n, cells: [low, high], change4, change6, .. } = results;
        row![label, n, format!("{low:.0} to {high:.0}"), change4, change6]
    };
    let heading = row!["against the Gaussian flow", "N", "cells", "change in Δ4", "change in Δ6"];
    headed(heading, all.iter().zip(labels).map(line))
}
