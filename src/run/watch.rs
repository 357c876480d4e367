//! What a run shows of itself while it goes. Looking changes no bit of its results.

use anyhow::Result;

use super::Run;
use crate::model::Field;
use crate::stats::Moments;
use crate::stop::Stop;

/// A run calls its watcher once before the first step, when it has no speed yet, and then after
/// each slice of steps.
pub type Watcher<'a> = dyn FnMut(&mut Run, Option<Speed>) -> Result<()> + 'a;

/// How fast a run has gone since it was started or resumed.
#[derive(Clone, Copy, Debug)]
pub struct Speed {
    pub seconds_run: f64,
    pub steps_a_second: f64,
    pub seconds_left: f64,
    /// The same, or less if `--max-wall-time` will stop the run first.
    pub seconds_to_stop: f64,
}

impl Speed {
    pub(super) fn new(seconds_run: f64, steps_done: u64, steps_left: u64, stop: &Stop) -> Self {
        let steps_a_second = steps_done as f64 / seconds_run;
        let seconds_left = steps_left as f64 / steps_a_second;
        let seconds_to_stop = seconds_left.min(stop.seconds_left());
        Self { seconds_run, steps_a_second, seconds_left, seconds_to_stop }
    }

    /// The time until the run stops, and the reason if that is before its end.
    pub fn time_left(self) -> String {
        let [to_stop, to_end] =
            [self.seconds_to_stop, self.seconds_left].map(crate::text::duration);
        match to_stop == to_end {
            true => to_end,
            false => format!("{to_stop} to --max-wall-time ({to_end} to the end)"),
        }
    }
}

pub struct LiveSnapshot {
    /// The first member's θ.
    pub theta: Vec<f64>,
    /// The mean of the latest samples, while the run has no average to show.
    pub latest: Option<Moments>,
}

impl Run {
    /// Waits for the steps and samples that a GPU still has in hand. They are the run's own work,
    /// so an error here ends the run.
    pub fn settle(&mut self) -> Result<()> {
        self.engine.wait()?;
        self.collect_samples(true)
    }

    /// The present state of a run that has settled. It costs about a step, or ten to twenty before
    /// the run's own first sample. The run can go on after an error.
    pub fn live_snapshot(&mut self) -> Result<LiveSnapshot> {
        let settings = &self.record.settings;
        let has_average =
            !settings.is_decay() && self.record.window(settings.t_average()).is_some();
        let latest = match self.record.statistics.blocks.last() {
            _ if has_average => None,
            Some(block) => Some(block.mean()),
            None => Some(self.engine.sample()?),
        };
        Ok(LiveSnapshot { theta: self.engine.field(Field::Scalar, 1)?, latest })
    }
}
