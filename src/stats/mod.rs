//! Time averages in f64 of the engines' samples. They are kept in blocks of time, so that errors
//! and a later start of averaging need no new run. `store` saves them, and `analysis` reads them.

pub mod decay;
mod histogram;
mod joint;
mod moments;
pub mod pile_up;
mod statistic;
#[cfg(test)]
mod tests;
mod window;

use std::collections::BTreeMap;

pub use histogram::{BINS_PER_OCTAVE, Histogram, Pdf};
pub use joint::joint_groups;
pub use moments::{Moments, merged_moments};
pub use statistic::{Axis, Direction, Reduction, Statistic};
pub use window::{Estimate, FEW_MEDIA, Jackknife, MIN_GROUPS, Window, mean, stretch_count};

/// When there are this many full blocks, neighbours merge.
const MAX_BLOCKS: usize = 128;
/// `MAX_BLOCKS` for a run in which each subensemble has blocks of its own.
const MAX_SUBENSEMBLE_BLOCKS: usize = 32;
/// Members are dealt into at most this many subensembles, whose scatter gives the errors. So memory
/// does not grow with the members.
const MAX_SUBENSEMBLES: usize = 16;

pub fn subensemble_count(members: usize) -> usize {
    members.min(MAX_SUBENSEMBLES)
}

/// The statistics at one time, summed over each subensemble's members. A quick sample has only
/// `Statistic::QUICK`, and its blocks count no samples.
#[derive(Clone, Debug, PartialEq)]
pub struct Sample(pub Vec<Block>);

impl Sample {
    /// A sample from the blocks of single members, or of whole subensembles, in order.
    pub fn from_blocks(blocks: &[Block]) -> Self {
        let count = subensemble_count(blocks.len());
        let subensemble = |first: usize| Block {
            samples: blocks[0].samples,
            ..Block::total(blocks[first..].iter().step_by(count))
        };
        Self((0..count).map(subensemble).collect())
    }

    /// The sum over every member.
    pub fn total(&self) -> Block {
        Block { samples: self.0[0].samples, ..Block::total(&self.0) }
    }

    pub fn is_quick(&self) -> bool {
        self.0[0].samples == 0
    }
}

/// One statistic, summed. It has a count of its own, because a run may be older than it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Sum {
    pub count: u64,
    pub values: Vec<f64>,
}

/// The sum of some samples.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Block {
    pub samples: u64,
    pub sums: BTreeMap<Statistic, Sum>,
    pub histograms: Vec<Histogram>,
}

impl Block {
    pub fn from_moments(field: Moments) -> Self {
        Self::of_sum(field, 1)
    }

    /// A block of one sample, from the sum of `count` fields at one time.
    pub fn of_sum(Moments { arrays, histograms }: Moments, count: u64) -> Self {
        let sums = arrays.into_iter().map(|(name, values)| (name, Sum { count, values }));
        Self { samples: 1, sums: sums.collect(), histograms }
    }

    fn merge(&mut self, other: &Self) {
        self.samples += other.samples;
        for (&statistic, more) in &other.sums {
            let empty = || Sum { count: 0, values: vec![0.0; more.values.len()] };
            let sum = self.sums.entry(statistic).or_insert_with(empty);
            sum.count = sum.count.saturating_add(more.count);
            sum.values.iter_mut().zip(&more.values).for_each(|(sum, value)| *sum += value);
        }
        self.histograms
            .resize(self.histograms.len().max(other.histograms.len()), Histogram::default());
        self.histograms.iter_mut().zip(&other.histograms).for_each(|(sum, counts)| sum.add(counts));
    }

    pub fn total<'a>(blocks: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut total = Self::default();
        blocks.into_iter().for_each(|block| total.merge(block));
        total
    }

    pub fn mean(&self) -> Moments {
        let mean = |(&statistic, Sum { count, values }): (&Statistic, &Sum)| {
            (statistic, values.iter().map(|value| value * (1.0 / *count as f64)).collect())
        };
        Moments {
            arrays: self.sums.iter().map(mean).collect(),
            histograms: self.histograms.clone(),
        }
    }
}

/// Every sample of a run. The blocks depend on the number of samples alone, so a run that is
/// stopped or extended has those of an unbroken one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Statistics {
    /// Every block but the last holds `block_samples` samples.
    pub blocks: Vec<Block>,
    /// With several members: the same blocks for each subensemble, without histograms.
    pub subensembles: Vec<Vec<Block>>,
    /// NaN for the samples from before a statistic existed.
    pub series: BTreeMap<Statistic, Vec<f64>>,
}

impl Statistics {
    pub fn series(&self, statistic: Statistic) -> &[f64] {
        self.series.get(&statistic).map_or(&[], Vec::as_slice)
    }

    pub fn samples(&self) -> usize {
        self.series(Statistic::Variance).len()
    }

    pub fn block_samples(&self) -> u64 {
        let most = if self.subensembles.is_empty() { MAX_BLOCKS } else { MAX_SUBENSEMBLE_BLOCKS };
        (self.samples() as u64).div_ceil(most as u64).next_power_of_two()
    }

    /// A quick sample joins the block of the full sample before it, if there is one.
    fn add_quick(&mut self, sample: &Sample) {
        let Some(last) = self.blocks.last_mut() else { return };
        last.merge(&sample.total());
        for (blocks, part) in self.subensembles.iter_mut().zip(&sample.0) {
            blocks.last_mut().into_iter().for_each(|last| last.merge(part));
        }
    }

    pub fn add(&mut self, sample: Sample) {
        if sample.is_quick() {
            return self.add_quick(&sample);
        }
        let earlier = self.samples();
        let total = sample.total();
        for (&statistic, values) in &total.mean().arrays {
            if statistic.declaration().reduction == Reduction::Series {
                let series = self.series.entry(statistic).or_default();
                series.resize(earlier * values.len(), f64::NAN);
                series.extend(values);
            }
        }
        let subensembles = if sample.0.len() > 1 { sample.0 } else { Vec::new() };
        self.subensembles.resize(subensembles.len(), Vec::new());
        let length = self.block_samples();
        append(&mut self.blocks, total, length);
        for (blocks, subensemble) in self.subensembles.iter_mut().zip(subensembles) {
            append(blocks, Block { histograms: Vec::new(), ..subensemble }, length);
        }
    }
}

/// Keeps each block but the last `length` samples long.
fn append(blocks: &mut Vec<Block>, sample: Block, length: u64) {
    if blocks.first().is_some_and(|first| first.samples < length) {
        *blocks = blocks.chunks(2).map(Block::total).collect();
    }
    match blocks.last_mut() {
        Some(last) if last.samples < length => last.merge(&sample),
        _ => blocks.push(sample),
    }
}
