//! Finds the fastest shape from timings, on a device whose speed drifts.
//!
//! A laptop's clocks rise under load and fall with heat. So no time is compared with an earlier
//! one: each shape takes turns with the baseline, and only the ratio of their times is kept.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::settings::GpuShape;
use crate::stop::Stop;

/// No shape is tried that would end later than this. Confirming the winner comes after it.
pub const BUDGET: Duration = Duration::from_secs(15);
/// A shape must take less than this share of the best time so far. A smaller gain is noise.
const WORTHWHILE: f64 = 0.97;
/// The baseline's timings that are thrown away while the clocks settle.
const WARM_UP_TIMINGS: usize = 20;
const SEARCH_ROUNDS: usize = 3;
/// The winner must be worthwhile in all but one of this many fresh rounds. By luck alone, the best
/// of several equal shapes often looks 3% faster.
const CONFIRMING_ROUNDS: usize = 8;
/// The search doubles or halves one size at a time.
const MOVES: [fn(GpuShape) -> GpuShape; 6] = [
    |shape| GpuShape { lines: shape.lines * 2, ..shape },
    |shape| GpuShape { points: shape.points * 2, ..shape },
    |shape| GpuShape { tile: shape.tile * 2, ..shape },
    |shape| GpuShape { lines: shape.lines / 2, ..shape },
    |shape| GpuShape { points: shape.points / 2, ..shape },
    |shape| GpuShape { tile: shape.tile / 2, ..shape },
];

/// An engine of one shape. The tests have their own, with made-up times.
pub trait Candidate {
    /// One timing, which takes about 50 ms or a few steps.
    fn seconds_per_step(&mut self) -> Result<f64>;
    fn self_check(&mut self) -> Result<()>;
}

pub struct Winner<C> {
    pub shape: GpuShape,
    pub candidate: C,
    /// Its time over the baseline's.
    pub ratio: f64,
}

pub struct Search<'a, C> {
    pub baseline: &'a mut C,
    /// It fails for a shape that cannot run.
    pub build: &'a dyn Fn(GpuShape) -> Result<C>,
    pub stop: &'a Stop,
}

impl<C: Candidate> Search<'_, C> {
    /// The fastest shape that is confirmed to beat the baseline, whose shape is `start`, and that
    /// passes the self-check. `None` if there is none, or if the search was stopped.
    pub fn run(&mut self, start: GpuShape) -> Result<Option<Winner<C>>> {
        let started = Instant::now();
        for _ in 0..WARM_UP_TIMINGS {
            if !self.stop.is_due() && started.elapsed() < BUDGET / 8 {
                self.baseline.seconds_per_step()?;
            }
        }
        let improvements = self.walk(start, started);
        Ok(improvements.into_iter().rev().find_map(|shape| self.confirm(shape).ok()))
    }

    /// Moves from `start` for as long as a move pays. Returns each improvement in turn.
    fn walk(&mut self, start: GpuShape, started: Instant) -> Vec<GpuShape> {
        let (mut best, mut least, mut improvements) = (start, 1.0, Vec::new());
        let (mut tried, mut longest) = (vec![start], Duration::ZERO);
        let (mut next, mut fruitless) = (0, 0);
        while fruitless < MOVES.len() {
            let (shape, begun) = (MOVES[next % MOVES.len()](best), Instant::now());
            // Compiling takes longer in proportion to the radix.
            let expected = longest * shape.points.div_ceil(best.points) as u32;
            let is_worth_timing = !tried.contains(&shape) && started.elapsed() + expected <= BUDGET;
            let timed = is_worth_timing.then(|| self.compare(shape, SEARCH_ROUNDS).ok()).flatten();
            let ratio = timed.map(|(_, ratios)| ratios[SEARCH_ROUNDS / 2]);
            tried.push(shape);
            longest = longest.max(begun.elapsed());
            if let Some(ratio) = ratio.filter(|&ratio| ratio < WORTHWHILE * least) {
                (best, least, fruitless) = (shape, ratio, 0);
                improvements.push(shape);
            } else {
                (next, fruitless) = (next + 1, fruitless + 1);
            }
        }
        improvements
    }

    fn confirm(&mut self, shape: GpuShape) -> Result<Winner<C>> {
        let (mut candidate, ratios) = self.compare(shape, CONFIRMING_ROUNDS)?;
        ensure!(ratios[CONFIRMING_ROUNDS - 2] < WORTHWHILE, "the gain was luck");
        candidate.self_check()?;
        Ok(Winner { shape, candidate, ratio: ratios[CONFIRMING_ROUNDS / 2] })
    }

    /// An engine of this shape, and its time over the baseline's in each round, smallest first.
    fn compare(&mut self, shape: GpuShape, rounds: usize) -> Result<(C, Vec<f64>)> {
        ensure!(!self.stop.is_due(), "stopped");
        let (mut candidate, mut ratios) = ((self.build)(shape)?, Vec::new());
        // The device has been idle while the kernels compiled, so the first timing is not used.
        candidate.seconds_per_step()?;
        for round in 0..rounds {
            ensure!(!self.stop.is_due(), "stopped");
            // They take turns to go first, so that a drift favours neither.
            let (own, usual) = if round % 2 == 0 {
                (candidate.seconds_per_step()?, self.baseline.seconds_per_step()?)
            } else {
                let usual = self.baseline.seconds_per_step()?;
                (candidate.seconds_per_step()?, usual)
            };
            ratios.push(own / usual);
        }
        ratios.sort_by(f64::total_cmp);
        Ok((candidate, ratios))
    }
}
