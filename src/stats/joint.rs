//! Groups for a joint jackknife of two runs whose samples fall at the same points of one Brownian
//! path. Leaving the same stretch out of both lets their common noise cancel from the error too.

use super::window::stretch_count;
use super::{Block, Statistics};

/// Each run's groups, over the samples that both have after the first `skipped`. `correlation`
/// is the correlation time, in samples. `None` if no whole block is left.
pub fn joint_groups(
    runs: [&Statistics; 2],
    skipped: usize,
    correlation: f64,
) -> Option<[Vec<Block>; 2]> {
    // A run that is ahead of the other may have longer blocks, each a whole number of the other's.
    let length = runs[0].block_samples().max(runs[1].block_samples()) as usize;
    let [a, b] = runs.map(Statistics::samples);
    let first = skipped.div_ceil(length);
    let end = if a == b { a.div_ceil(length) } else { a.min(b) / length };
    let blocks = end.checked_sub(first).filter(|&blocks| blocks > 0)?;
    let samples = (end * length).min(a) - first * length;
    Some(runs.map(|run| {
        let subensembles = match &run.subensembles[..] {
            [] => std::slice::from_ref(&run.blocks),
            several => several,
        };
        let count = stretch_count(samples as f64 / correlation, blocks, subensembles.len());
        let edge = |i: usize| (first + i * blocks / count) * length / run.block_samples() as usize;
        let stretches = itertools::iproduct!(subensembles, 0..count);
        stretches.map(|(all, i)| Block::total(&all[edge(i)..edge(i + 1)])).collect()
    }))
}
