//! A step of a ladder whose two grids follow one Brownian path. Their large scales then stay close,
//! so the noise of those scales cancels from the step.

use super::{Ratio, are_rungs, orders};
use crate::analysis::{Ensemble, StoredRun};
use crate::model::Parameters;
use crate::stats::{Block, Estimate, Jackknife, joint_groups};

pub struct Pair {
    /// The coarse grid's and the fine grid's.
    parameters: [Parameters; 2],
    /// Their groups are the same stretches of the path.
    averages: [Jackknife; 2],
    /// The folders of the coarse runs.
    pub partners: Vec<String>,
}

/// Whether the two have the same noise, and take their samples at the same ticks of it.
fn share_a_path(coarse: &StoredRun, fine: &StoredRun) -> bool {
    let [a, b] = [coarse, fine].map(|run| &run.record.settings);
    let [ticks, fine_ticks] = [a, b].map(|s| s.sample_every as f64 * s.parameters.ticks_a_step());
    let p = &a.parameters;
    let q = &b.parameters;
    p.noise_step.is_some()
        && q.predictions().intermittency.is_none()
        && (p.seed, p.members) == (q.seed, q.members)
        // Each Δt/δ is rounded to 2⁻¹⁶.
        && (ticks / fine_ticks - 1.0).abs() < 1e-4
        && are_rungs(a, b)
}

fn groups(runs: [&StoredRun; 2]) -> Option<[Vec<Block>; 2]> {
    let windows = [runs[0].window()?, runs[1].window()?];
    let statistics = runs.map(|run| &run.record.statistics);
    let skipped = |i: usize| statistics[i].samples() - windows[i].variance.len();
    let correlation = runs[1].record.correlation_time(&windows[1]) / windows[1].interval;
    joint_groups(statistics, skipped(0).max(skipped(1)), correlation)
}

impl Pair {
    /// Each run of `fine` with its partner of size `n`; `None` if no run has one. The rung below
    /// never serves, since it would then be in two steps, whose errors are added as independent.
    pub fn find(fine: &Ensemble, n: usize) -> Option<Self> {
        let mut all = [Vec::new(), Vec::new()];
        let mut partners = Vec::new();
        for run in &fine.0 {
            let is_partner = |coarse: &&StoredRun| {
                coarse.record.settings.parameters.n == n && share_a_path(coarse, run)
            };
            let Some(coarse) = run.partners.iter().find(is_partner) else { continue };
            let Some(own) = groups([coarse, run]) else { continue };
            all.iter_mut().zip(own).for_each(|(all, own)| all.extend(own));
            partners.push(coarse.path.display().to_string());
        }
        (!partners.is_empty()).then(|| Self {
            parameters: [Parameters { n, ..fine.parameters().clone() }, fine.parameters().clone()],
            averages: all.map(|groups| Jackknife::new(&groups)),
            partners,
        })
    }

    /// The fine grid's log ratio less the coarse grid's.
    pub fn rise(&self, ratio: Ratio) -> Estimate {
        let [coarse, fine] = [0, 1].map(|i| {
            let log_ratio = ratio.logarithm(&self.parameters[i]);
            (log_ratio(&self.averages[i].mean), self.averages[i].replicas(log_ratio))
        });
        let replicas: Vec<f64> =
            fine.1.iter().zip(coarse.1).map(|(fine, own)| fine - own).collect();
        Estimate::from_replicas(fine.0 - coarse.0, &replicas)
    }

    /// The most that one stretch of the path holds of S_p at one cell, on either grid.
    pub fn largest_share(&self, order: usize) -> Option<f64> {
        let on_grid =
            |i: usize| orders::largest_share(&self.averages[i], self.parameters[i].n, order);
        Some(on_grid(0)?.max(on_grid(1)?))
    }

    /// The anomaly that this step alone gives.
    pub fn slope(&self, ratio: Ratio) -> Estimate {
        let octaves = f64::from((self.parameters[1].n / self.parameters[0].n).ilog2());
        Estimate::sum([(octaves.recip(), self.rise(ratio))])
    }
}
