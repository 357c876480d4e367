//! Time averages in f64, kept in blocks so that errors and a later start need no new run.

mod histogram;
mod moments;
#[cfg(test)]
mod tests;
mod window;

use serde::{Deserialize, Serialize};

pub use histogram::{BINS_PER_OCTAVE, Histogram, Pdf};
pub use moments::{Direction, Moments};
pub use window::{Estimate, Jackknife, MIN_GROUPS, Window};

/// When there are this many full blocks, neighbours merge.
const MAX_BLOCKS: usize = 128;

/// The sum of some samples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Block {
    pub samples: u64,
    pub sum: Moments,
}

impl Block {
    pub fn of(sample: Moments) -> Self {
        Self { samples: 1, sum: sample }
    }

    fn merge(&mut self, other: &Self) {
        self.samples += other.samples;
        self.sum.add(&other.sum);
    }

    /// The sum of at least one block.
    pub fn total<'a>(blocks: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut blocks = blocks.into_iter();
        let mut total = blocks.next().expect("an average needs a block").clone();
        blocks.for_each(|block| total.merge(block));
        total
    }

    pub fn mean(&self) -> Moments {
        self.sum.scaled(1.0 / self.samples as f64)
    }
}

/// Every sample of a run. The blocks depend on the number of samples alone, so a run that is
/// stopped or extended has those of an unbroken one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Statistics {
    /// All but the last are `block_samples` long.
    pub blocks: Vec<Block>,
    pub variance: Vec<f64>,
    pub gradient_variance: Vec<f64>,
}

impl Statistics {
    pub fn block_samples(&self) -> u64 {
        (self.variance.len() as u64).div_ceil(MAX_BLOCKS as u64).next_power_of_two()
    }

    pub fn add(&mut self, sample: Moments) {
        self.variance.push(sample.variance());
        self.gradient_variance.push(sample.gradient_variance);
        let length = self.block_samples();
        if self.blocks.first().is_some_and(|first| first.samples < length) {
            self.blocks = self.blocks.chunks(2).map(Block::total).collect();
        }
        match self.blocks.last_mut() {
            Some(last) if last.samples < length => last.merge(&Block::of(sample)),
            _ => self.blocks.push(Block::of(sample)),
        }
    }
}
