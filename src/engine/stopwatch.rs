//! Times an engine's work by the wall clock, for `bench` and for the tuner.

use std::time::Instant;

use anyhow::Result;

use super::{Engine, check};

/// A run's rate of steps is not trusted before this many seconds have passed.
pub const SETTLING_SECONDS: f64 = 2.0;

pub fn median(rounds: usize, mut measure: impl FnMut() -> Result<f64>) -> Result<f64> {
    (0..rounds).map(|_| measure()).collect::<Result<_>>().map(median_of)
}

pub fn median_of(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Seconds for one repeat of some work: the median of `rounds` timings that take about `budget`
/// seconds in all, after one to warm up. `time(count)` does the work `count` times.
pub fn seconds_each(
    rounds: usize,
    budget: f64,
    mut time: impl FnMut(u64) -> Result<f64>,
) -> Result<f64> {
    time(1)?;
    let mut count = 1;
    median(rounds, || {
        loop {
            let seconds = time(count)?;
            if seconds >= 0.5 * budget / rounds as f64 {
                return Ok(seconds / count as f64);
            }
            count *= 2;
        }
    })
}

pub fn timed(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    work()?;
    Ok(start.elapsed().as_secs_f64())
}

/// Seconds a step, from the test state. The engine's own state is lost.
pub fn seconds_per_step(engine: &mut dyn Engine, rounds: usize, budget: f64) -> Result<f64> {
    let state = check::test_state(engine.parameters());
    engine.set_state(&state)?;
    time_steps(engine, rounds, budget)
}

/// Seconds a step, from the engine's present state.
pub fn time_steps(engine: &mut dyn Engine, rounds: usize, budget: f64) -> Result<f64> {
    seconds_each(rounds, budget, |steps| {
        timed(|| engine.advance(steps).and_then(|()| engine.wait()))
    })
}
