//! A decay: its mean history, its late rate, and the exact mean beside it.

use serde::Serialize;

use super::Ensemble;
use crate::input::{self, Input};
use crate::model::{Edge, project};
use crate::stats::decay::Instant;
use crate::theory;

#[derive(Clone, Debug, Serialize)]
pub struct DecayResults {
    pub first_variance: f64,
    pub last_variance: f64,
    /// −d ln⟨θ²⟩/dt over the last third of the time.
    pub late_rate: Option<f64>,
    pub exact_last_variance: Option<f64>,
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

/// The decay rate over the last third of the time, by a least-squares fit of ln⟨θ²⟩.
fn late_rate(times: &[f64], variances: impl Iterator<Item = f64>) -> Option<f64> {
    let start = 2.0 / 3.0 * times.last()?;
    let points = times.iter().copied().zip(variances.map(f64::ln));
    let late: Vec<(f64, f64)> = points.filter(|point| point.0 >= start).collect();
    let centre = late.iter().map(|point| point.0).sum::<f64>() / late.len() as f64;
    let sum = |of: fn(f64, f64) -> f64| {
        late.iter().map(|&(time, log)| of(time - centre, log)).sum::<f64>()
    };
    Some(-sum(|time, log| time * log) / sum(|time, _| time * time)).filter(|rate| rate.is_finite())
}

impl DecayResults {
    /// `None` unless the runs recorded one.
    pub fn of(ensemble: &Ensemble) -> Option<Self> {
        let members =
            |run: &super::ensemble::StoredRun| run.record.settings.parameters.members as f64;
        let total: f64 = ensemble.0.iter().map(members).sum();
        let pooled = |own: &Instant| {
            let mut mean = Instant { mixing: 0.0, spectrum: vec![0.0; own.spectrum.len()], ..*own };
            for run in &ensemble.0 {
                let (all, share) = (&run.record.decay.0, members(run) / total);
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
        let instants: Vec<Instant> =
            ensemble.0[0].record.decay.0.iter().filter_map(pooled).collect();
        let times: Vec<f64> =
            instants.iter().map(|instant| ensemble.settings().time(instant.step)).collect();
        Some(Self {
            first_variance: instants.first()?.variance(),
            last_variance: instants.last()?.variance(),
            late_rate: late_rate(&times, instants.iter().map(Instant::variance)),
            exact_last_variance: None,
            exact_late_rate: None,
            exact: Vec::new(),
            times,
            instants,
        })
    }

    pub fn solve_exactly(&mut self, ensemble: &Ensemble, edge: Edge) -> anyhow::Result<()> {
        let (p, copy) = (ensemble.parameters(), ensemble.0[0].path.join("initial_field.npy"));
        let field = Input::of_field(input::read(&copy, None)?)?;
        let modes = project(&field.values, field.shape[0], p.band()).modes;
        let start = modes.iter().map(|mode| mode.norm_sqr()).collect();
        self.exact = theory::decay::solve(p, edge, start, &self.times);
        if let Some(last) = self.exact.get(self.times.len() - 1) {
            self.exact_last_variance = Some(last[0]);
            self.exact_late_rate = late_rate(&self.times, self.exact.iter().map(|norms| norms[0]));
        }
        Ok(())
    }
}
