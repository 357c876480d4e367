//! A decay: its mean history, its late rate, and the exact mean beside it.

use itertools::Itertools;
use serde::Serialize;

use super::Ensemble;
use crate::input::{self, Input};
use crate::model::{Edge, project};
use crate::stats::decay::Instant;
use crate::stats::{Estimate, mean};
use crate::theory;

#[derive(Clone, Debug, Serialize)]
pub struct DecayResults {
    pub first_variance: f64,
    /// The run's end, or else the last time at which its field was not lost in rounding.
    pub last_time: f64,
    pub last_variance: f64,
    /// −d ln⟨θ²⟩/dt over the last third of the time.
    pub late_rate: Option<f64>,
    pub late_rate_error: Option<f64>,
    pub exact_last_variance: Option<f64>,
    /// The same rate of the exact mean, over the times that its solution reaches.
    pub exact_late_rate: Option<f64>,
    #[serde(skip)]
    pub times: Vec<f64>,
    /// The mean over the runs, at the steps that they share.
    #[serde(skip)]
    pub instants: Vec<Instant>,
    /// The variance and the squared mixing norm at the first of the times.
    #[serde(skip)]
    pub exact: Vec<[f64; 2]>,
}

/// The fitted time is cut into this many stretches, whose rates give the error.
const STRETCHES: usize = 8;
/// The correlation time of one field's decay rate, in mixing times.
const RATE_MEMORY: f64 = 0.5;

/// The time and ln⟨θ²⟩ over the last third of the time.
fn late_points(times: &[f64], variances: impl Iterator<Item = f64>) -> Vec<(f64, f64)> {
    let mut points = times.iter().copied().zip(variances.map(f64::ln)).collect_vec();
    let start = points.last().map_or(0.0, |last| 2.0 / 3.0 * last.0);
    points.retain(|point| point.0 >= start);
    points
}

/// The least-squares decay rate.
fn rate(points: &[(f64, f64)]) -> Option<f64> {
    let centre = mean(points.iter().map(|point| point.0));
    let covariance: f64 = points.iter().map(|(time, log)| (time - centre) * log).sum();
    let spread: f64 = points.iter().map(|(time, _)| (time - centre).powi(2)).sum();
    Some(-covariance / spread).filter(|rate| rate.is_finite())
}

/// The standard error of `rate`. ln⟨θ²⟩ wanders like a random walk, so the fit's residuals would
/// understate it. It comes from the scatter of the rate between stretches, which are correlated
/// over the time `memory`.
fn rate_error(points: &[(f64, f64)], memory: f64) -> Option<f64> {
    let intervals = points.len().checked_sub(1).filter(|&count| count >= STRETCHES)?;
    let ends = (0..=STRETCHES).map(|i| points[i * intervals / STRETCHES]);
    let rates = ends.tuple_windows().map(|(from, to)| (from.1 - to.1) / (to.0 - from.0));
    let rates = rates.collect_vec();
    let centre = mean(&rates);
    let scatter = mean(rates.iter().map(|rate| (rate - centre).powi(2)));
    // The share of the rate's variance that is left in its mean over a time.
    let share_left = |time: f64| {
        let memories = time / memory;
        2.0 * (memories + (-memories).exp_m1()) / memories.powi(2)
    };
    let span = points[intervals].0 - points[0].0;
    let of_whole = share_left(span);
    let of_stretch = share_left(span / STRETCHES as f64);
    // A random walk's fitted slope has 6/5 of the variance of its mean slope.
    Some((1.2 * scatter * of_whole / (of_stretch - of_whole)).sqrt()).filter(|it| it.is_finite())
}

impl DecayResults {
    /// `None` unless the runs recorded one.
    pub fn of(ensemble: &Ensemble) -> Option<Self> {
        let members =
            |run: &super::ensemble::StoredRun| run.record.settings.parameters.members as f64;
        let total: f64 = ensemble.0.iter().map(members).sum();
        let decays = ensemble.0.iter().map(|run| run.record.resolved_decay()).collect_vec();
        let pooled = |own: &Instant| {
            let mut mean = Instant { mixing: 0.0, spectrum: vec![0.0; own.spectrum.len()], ..*own };
            for (run, all) in ensemble.0.iter().zip(&decays) {
                let share = members(run) / total;
                let found =
                    &all[all.binary_search_by_key(&own.step, |instant| instant.step).ok()?];
                mean.mixing += share * found.mixing;
                mean.spectrum
                    .iter_mut()
                    .zip(&found.spectrum)
                    .for_each(|(sum, value)| *sum += share * value);
            }
            Some(mean)
        };
        let instants: Vec<Instant> = decays[0].iter().filter_map(pooled).collect();
        let times: Vec<f64> =
            instants.iter().map(|instant| ensemble.settings().time(instant.step)).collect();
        let late = late_points(&times, instants.iter().map(Instant::variance));
        Some(Self {
            first_variance: instants.first()?.variance(),
            last_variance: instants.last()?.variance(),
            last_time: *times.last()?,
            late_rate: rate(&late),
            late_rate_error: rate_error(&late, RATE_MEMORY * ensemble.parameters().mixing_time()),
            exact_last_variance: None,
            exact_late_rate: None,
            exact: Vec::new(),
            times,
            instants,
        })
    }

    pub fn late_rate_text(&self) -> String {
        let with_error = |value| Estimate { value, error: self.late_rate_error }.to_string();
        self.late_rate.map(with_error).unwrap_or_default()
    }

    pub fn solve_exactly(&mut self, ensemble: &Ensemble, edge: Edge) -> anyhow::Result<()> {
        let (p, copy) = (ensemble.parameters(), ensemble.0[0].path.join("initial_field.npy"));
        let field = Input::of_field(input::read(&copy, None)?)?;
        let modes = project(&field.values, field.shape[0], p.band()).modes;
        let start = modes.iter().map(|mode| mode.norm_sqr()).collect();
        self.exact = theory::decay::solve(p, edge, start, &self.times);
        self.exact_last_variance = self.exact.get(self.times.len() - 1).map(|last| last[0]);
        self.exact_late_rate =
            rate(&late_points(&self.times, self.exact.iter().map(|norms| norms[0])));
        Ok(())
    }
}
