//! Finds the fastest shape from timings, on a device whose speed drifts.
//!
//! A laptop's clocks rise under load and fall with heat. So no time is compared with an earlier
//! one: each shape takes turns with the baseline, and only the ratio of their times is kept.

use std::time::{Duration, Instant};

use anyhow::Result;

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

pub enum Outcome<C> {
    /// A shape that was confirmed to beat the baseline, and passed the self-check. `ratio` is its
    /// time over the baseline's.
    Winner {
        shape: GpuShape,
        candidate: C,
        ratio: f64,
    },
    NoneIsFaster,
    /// The search was stopped, or could time no other shape.
    Undecided,
}

pub struct Search<'a, C> {
    pub baseline: &'a mut C,
    /// Builds an engine, or gives `None` for a shape that does not fit the grid or the device.
    pub build: &'a dyn Fn(GpuShape) -> Result<Option<C>>,
    pub stop: &'a Stop,
}

impl<C: Candidate> Search<'_, C> {
    /// `start` is the baseline's shape. If the device's `usual` one differs, it is tried first.
    pub fn run(&mut self, start: GpuShape, usual: GpuShape) -> Result<Outcome<C>> {
        let started = Instant::now();
        for _ in 0..WARM_UP_TIMINGS {
            if !self.stop.is_due() && started.elapsed() < BUDGET / 8 {
                self.baseline.seconds_per_step()?;
            }
        }
        let Some(improvements) = self.walk(start, usual, started) else {
            return Ok(Outcome::Undecided);
        };
        let winner = improvements.into_iter().rev().find_map(|shape| self.confirm(shape));
        let otherwise = if self.stop.is_due() { Outcome::Undecided } else { Outcome::NoneIsFaster };
        Ok(winner.unwrap_or(otherwise))
    }

    /// Moves from `start` for as long as a move pays. Returns each improvement in turn, or `None`
    /// if no shape was timed.
    fn walk(
        &mut self,
        start: GpuShape,
        usual: GpuShape,
        started: Instant,
    ) -> Option<Vec<GpuShape>> {
        let mut tried = vec![start];
        let mut longest = Duration::ZERO;
        let mut has_timed = false;
        let mut least = 1.0;
        let mut improvements = Vec::new();
        let mut improves = |shape: GpuShape, best: GpuShape| {
            // Compiling takes longer in proportion to the radix.
            let expected = longest * shape.points.div_ceil(best.points) as u32;
            if tried.contains(&shape) || started.elapsed() + expected > BUDGET {
                return false;
            }
            let begun = Instant::now();
            let timed = self.compare(shape, SEARCH_ROUNDS);
            tried.push(shape);
            longest = longest.max(begun.elapsed());
            let Some(ratio) = timed.map(|(_, ratios)| ratios[SEARCH_ROUNDS / 2]) else {
                return false;
            };
            has_timed = true;
            let is_better = ratio < WORTHWHILE * least;
            if is_better {
                least = ratio;
                improvements.push(shape);
            }
            is_better
        };
        let mut best = if improves(usual, start) { usual } else { start };
        let mut next = 0;
        let mut fruitless = 0;
        while fruitless < MOVES.len() {
            let shape = MOVES[next % MOVES.len()](best);
            if improves(shape, best) {
                (best, fruitless) = (shape, 0);
            } else {
                (next, fruitless) = (next + 1, fruitless + 1);
            }
        }
        has_timed.then_some(improvements)
    }

    fn confirm(&mut self, shape: GpuShape) -> Option<Outcome<C>> {
        let (mut candidate, ratios) = self.compare(shape, CONFIRMING_ROUNDS)?;
        if ratios[CONFIRMING_ROUNDS - 2] >= WORTHWHILE {
            return None;
        }
        or_warn(shape, candidate.self_check())?;
        Some(Outcome::Winner { shape, candidate, ratio: ratios[CONFIRMING_ROUNDS / 2] })
    }

    /// An engine of this shape, and its time over the baseline's in each round, smallest first.
    /// `None` if it cannot run, or if the search is stopped.
    fn compare(&mut self, shape: GpuShape, rounds: usize) -> Option<(C, Vec<f64>)> {
        if self.stop.is_due() {
            return None;
        }
        let time = |engine: &mut C| or_warn(shape, engine.seconds_per_step());
        let mut candidate = or_warn(shape, (self.build)(shape))??;
        let mut ratios = Vec::new();
        // The device has been idle while the kernels compiled, so the first timing is not used.
        time(&mut candidate)?;
        for round in 0..rounds {
            if self.stop.is_due() {
                return None;
            }
            // The two engines take turns to go first, so that a drift favours neither.
            let (seconds, baseline) = if round % 2 == 0 {
                (time(&mut candidate)?, time(self.baseline)?)
            } else {
                let baseline = time(self.baseline)?;
                (time(&mut candidate)?, baseline)
            };
            ratios.push(seconds / baseline);
        }
        ratios.sort_by(f64::total_cmp);
        Some((candidate, ratios))
    }
}

/// A shape that fails is no reason to end a run, but it may show a fault of the driver.
fn or_warn<T>(shape: GpuShape, result: Result<T>) -> Option<T> {
    result.inspect_err(|error| log::warn!("tuning leaves out the shape {shape}: {error:#}")).ok()
}
