//! Stepping in slices that are short enough to heed a signal, and long enough to cost nothing.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::Engine;

const SLICE: Duration = Duration::from_millis(100);

/// The steps that took about a slice last time.
#[derive(Default)]
pub struct Pace(u64);

impl Pace {
    /// Takes from 1 to `most` steps, and returns how many.
    pub fn advance(&mut self, engine: &mut dyn Engine, most: u64) -> Result<u64> {
        let steps = self.0.clamp(1, most);
        let started = Instant::now();
        engine.advance(steps)?;
        let fitting = steps as f64 * SLICE.div_duration_f64(started.elapsed());
        self.0 = (fitting as u64).min(2 * self.0.clamp(1, 1 << 20));
        Ok(steps)
    }
}
