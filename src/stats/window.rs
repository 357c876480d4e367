//! The averaged part of a run, and error bars from resampling it.

use std::borrow::Borrow;

use serde::{Deserialize, Serialize};

use super::{Block, Moments, Statistic, Statistics, Sum};
use crate::text::{number, with_errors};

/// Groups this many correlation times long are taken as independent.
const CORRELATION_TIMES: f64 = 4.0;
/// An error from fewer groups is itself too uncertain to quote.
pub const MIN_GROUPS: usize = 4;
/// The note for errors that come from fewer than `MIN_GROUPS` frozen media.
pub const FEW_MEDIA: &str = "A frozen medium is one sample, and these errors leave out the scatter \
                             between media, which can be several times as large. Pool four or more \
                             seeds, or use --members.";
/// A variance that changes by less than this share of itself counts as constant.
const NEGLIGIBLE_CHANGE: f64 = 1e-4;
const MAX_GROUPS: usize = 32;

/// The blocks that start at or after some time.
#[derive(Clone, Copy, Debug)]
pub struct Window<'a> {
    pub blocks: &'a [Block],
    /// Each subensemble's blocks over the whole run, and not only over the window.
    subensembles: &'a [Vec<Block>],
    pub variance: &'a [f64],
    pub gradient_variance: &'a [f64],
    /// The time of the first sample.
    pub start: f64,
    /// The time between samples.
    pub interval: f64,
}

impl<'a> Window<'a> {
    /// `None` if no block starts that late.
    pub fn new(statistics: &'a Statistics, interval: f64, from: f64) -> Option<Self> {
        let length = statistics.block_samples() as usize;
        let start_of = |block: usize| (block * length + 1) as f64 * interval;
        let first =
            (0..statistics.blocks.len()).find(|&block| start_of(block) >= from * (1.0 - 1e-12))?;
        Some(Self {
            blocks: &statistics.blocks[first..],
            subensembles: &statistics.subensembles,
            variance: &statistics.series(Statistic::Variance)[first * length..],
            gradient_variance: &statistics.series(Statistic::GradientVariance)[first * length..],
            start: start_of(first),
            interval,
        })
    }

    pub fn duration(&self) -> f64 {
        self.variance.len() as f64 * self.interval
    }

    /// The mean d⟨θ²⟩/dt from the first sample to the last.
    pub fn growth(&self) -> f64 {
        match self.variance {
            [first, .., last] => (last - first) / (self.duration() - self.interval),
            _ => 0.0,
        }
    }

    /// The standard error of `growth`, from the scatter of its two ends.
    pub fn growth_error(&self) -> f64 {
        let centre = mean(self.variance);
        let squares = self.variance.iter().map(|value| (value - centre).powi(2));
        (2.0 * mean(squares)).sqrt() / (self.duration() - self.interval)
    }

    /// The mean rate at which diffusion and the scheme together remove variance.
    pub fn dissipation(&self, kappa: f64) -> Option<f64> {
        let fluxes = self.blocks.iter().filter_map(|block| block.sums.get(&Statistic::Flux));
        let add = |(total, count): (f64, u64), flux: &Sum| {
            (total + flux.values[flux.values.len() - 1], count + flux.count)
        };
        let (lost, count) = fluxes.fold((0.0, 0), add);
        (count > 0).then(|| 2.0 * kappa * mean(self.gradient_variance) + lost / count as f64)
    }

    /// ⟨θ²⟩ over the injection rate: the time in which the variance is replaced.
    pub fn relaxation_time(&self, injection: f64) -> f64 {
        if injection > 0.0 { mean(self.variance) / injection } else { f64::INFINITY }
    }

    /// The integral time of the variance, the slowest statistic. A short series underestimates
    /// it, so the relaxation time is its floor.
    pub fn correlation_time(&self, injection: f64) -> f64 {
        let stride = self.variance.len().div_ceil(4096);
        let centre = mean(self.variance);
        let series: Vec<f64> =
            self.variance.chunks(stride).map(|chunk| mean(chunk) / centre - 1.0).collect();
        let covariance =
            |lag: usize| series.iter().zip(&series[lag..]).map(|(a, b)| a * b).sum::<f64>();
        // With no noise, what is left of the start must not pass for a slow signal.
        let zero = covariance(0).max(NEGLIGIBLE_CHANGE.powi(2) * series.len() as f64);
        let positive =
            (1..series.len()).map(|lag| covariance(lag) / zero).take_while(|&rho| rho > 0.0);
        ((0.5 + positive.sum::<f64>()) * stride as f64 * self.interval)
            .max(self.relaxation_time(injection))
    }

    /// Nearly independent groups of samples, at least one: each subensemble of members, and with
    /// `split` each stretch of time in it.
    pub fn groups(&self, correlation_time: f64, split: bool) -> Vec<Block> {
        let blocks = self.blocks.len();
        let mut subensembles: Vec<&[Block]> =
            self.subensembles.iter().map(|all| &all[all.len() - blocks..]).collect();
        if subensembles.is_empty() {
            subensembles.push(self.blocks);
        }
        let most = stretch_count(self.duration() / correlation_time, blocks, subensembles.len());
        let count = if split { most } else { 1 };
        let stretches = |subensemble: &'a [Block]| {
            (0..count).map(move |i| {
                Block::total(&subensemble[i * blocks / count..(i + 1) * blocks / count])
            })
        };
        let mut groups: Vec<Block> = subensembles.into_iter().flat_map(stretches).collect();
        if !self.subensembles.is_empty() {
            groups[0].histograms = Block::total(self.blocks).histograms;
        }
        groups
    }
}

/// Into how many independent stretches each subensemble's blocks are cut, if they last this many
/// correlation times.
pub fn stretch_count(correlation_times: f64, blocks: usize, subensembles: usize) -> usize {
    let most = (MAX_GROUPS / subensembles).min(blocks);
    ((correlation_times / CORRELATION_TIMES) as usize).clamp(1, most)
}

pub fn mean<T: Borrow<f64>>(
    values: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
) -> f64 {
    let values = values.into_iter();
    let count = values.len() as f64;
    values.map(|value| *value.borrow()).sum::<f64>() / count
}

/// A value with one standard error, if there is enough data for one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    pub value: f64,
    pub error: Option<f64>,
}

impl From<f64> for Estimate {
    fn from(value: f64) -> Self {
        Self { value, error: None }
    }
}

impl Estimate {
    /// The sum of independent estimates, each times its weight.
    pub fn sum(terms: impl IntoIterator<Item = (f64, Self)>) -> Self {
        let add = |sum: Self, (weight, term): (f64, Self)| Self {
            value: sum.value + weight * term.value,
            error: sum.error.zip(term.error).map(|(sum, error)| sum.hypot(weight * error)),
        };
        terms.into_iter().fold(Self { value: 0.0, error: Some(0.0) }, add)
    }

    /// The mean over independent parts, each given as its [sum, count]. It has no error if they are
    /// too few.
    pub fn from_parts(parts: &[[f64; 2]]) -> Self {
        let [sum, count] = [0, 1].map(|index| parts.iter().map(|part| part[index]).sum::<f64>());
        let left_out = if parts.len() < MIN_GROUPS { &[] } else { parts };
        let replicas = left_out.iter().map(|part| (sum - part[0]) / (count - part[1]));
        Self::from_replicas(sum / count, &replicas.collect::<Vec<_>>())
    }

    /// A value with the jackknife's error, from its values with each group left out.
    pub fn from_replicas(value: f64, replicas: &[f64]) -> Self {
        let centre = mean(replicas);
        let spread = replicas.iter().map(|value| (value - centre).powi(2));
        let error = (mean(spread) * (replicas.len() as f64 - 1.0)).sqrt();
        Self { value, error: error.is_finite().then_some(error) }
    }
}

/// The mean of independent groups, and the means with each group left out.
#[derive(Clone, Debug)]
pub struct Jackknife {
    pub mean: Moments,
    pub groups: usize,
    replicas: Vec<Moments>,
}

impl Jackknife {
    pub fn new(groups: &[Block]) -> Self {
        let total = Block::total(groups);
        // No error is quoted on a PDF, and its counts are most of the work.
        let light =
            |group: &Block| Block { sums: group.sums.clone(), histograms: vec![], ..*group };
        let light: Vec<Block> = groups.iter().map(light).collect();
        let without = |i: usize| Block::total(light[..i].iter().chain(&light[i + 1..])).mean();
        let count = if groups.len() < MIN_GROUPS { 0 } else { groups.len() };
        let replicas = (0..count).map(without).collect();
        Self { mean: total.mean(), groups: groups.len(), replicas }
    }

    pub fn has_errors(&self) -> bool {
        !self.replicas.is_empty()
    }

    pub fn estimates(&self, quantities: impl Fn(&Moments) -> Vec<f64>) -> Vec<Estimate> {
        let replicas: Vec<Vec<f64>> = self.replicas.iter().map(&quantities).collect();
        let estimate = |(i, value): (usize, f64)| {
            let values: Vec<f64> = replicas.iter().map(|replica| replica[i]).collect();
            Estimate::from_replicas(value, &values)
        };
        quantities(&self.mean).into_iter().enumerate().map(estimate).collect()
    }

    /// A quantity with each group left out in turn; nothing if there are too few for an error.
    pub fn replicas(&self, quantity: impl Fn(&Moments) -> f64) -> Vec<f64> {
        self.replicas.iter().map(quantity).collect()
    }

    pub fn estimate(&self, quantity: impl Fn(&Moments) -> f64) -> Estimate {
        self.estimates(|moments| vec![quantity(moments)])[0]
    }
}

impl std::fmt::Display for Estimate {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&match self.error {
            Some(_) => with_errors(self.value, [(self.error, "stat")]),
            None => number(self.value),
        })
    }
}
