//! Progress: a bar on a terminal, and occasional plain lines elsewhere.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::console::BARS;
use crate::model::Scheme;
use crate::settings::Settings;
use crate::text::{duration, number};

/// A rate is not trusted before this.
const SETTLING: Duration = Duration::from_secs(2);
const SLOW_RUN_SECONDS: f64 = 600.0;
/// The targets under which a gauge logs its line now and then, and every time.
pub const OCCASIONAL: &str = "kraichnan_gpu::occasional";
pub const EVERY_LINE: &str = "kraichnan_gpu::gauge";
const BAR_STEPS: u64 = 1000;

pub struct Gauge {
    bar: ProgressBar,
    started: Instant,
    next_line: Duration,
}

impl Gauge {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self {
            bar: BARS.add(ProgressBar::new(BAR_STEPS).with_style(style)),
            started: Instant::now(),
            next_line: SETTLING,
        }
    }

    pub fn show(&mut self, share_done: f64, line: String) {
        let elapsed = self.started.elapsed();
        if BARS.is_hidden() && elapsed >= self.next_line {
            log::info!(target: OCCASIONAL, "{line}");
            self.next_line = elapsed + (2 * elapsed).min(Duration::from_secs(60));
        }
        log::trace!(target: EVERY_LINE, "{line}");
        self.bar.set_position((share_done * BAR_STEPS as f64) as u64);
        self.bar.set_message(line);
    }
}

impl Drop for Gauge {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// The progress of a run.
pub struct Progress {
    settings: Settings,
    gauge: Gauge,
    /// When the first step was about to begin, and its number.
    start: Option<(Instant, u64)>,
    may_advise: bool,
}

impl Progress {
    pub fn new(settings: &Settings) -> Self {
        Self {
            settings: settings.clone(),
            gauge: Gauge::new(),
            start: None,
            may_advise: settings.parameters.scheme != Scheme::Remap
                && Scheme::Remap.recipe().suits(&settings.parameters.flow()),
        }
    }

    pub fn update(&mut self, step: u64) {
        let (started, first) = *self.start.get_or_insert((Instant::now(), step));
        if step == first {
            return;
        }
        let (elapsed, settings) = (started.elapsed(), &self.settings);
        let rate = (step - first) as f64 / elapsed.as_secs_f64();
        let remaining = (settings.steps - step) as f64 / rate;
        let (now, end) = (number(settings.time(step)), number(settings.time(settings.steps)));
        let line =
            format!("t = {now} of {end}, {} steps/s, ETA {}", number(rate), duration(remaining));
        self.gauge.show(step as f64 / settings.steps as f64, line);
        if self.may_advise && elapsed >= SETTLING && remaining > SLOW_RUN_SECONDS {
            self.may_advise = false;
            let saving = settings.parameters.default_dt(Scheme::Remap) / settings.parameters.dt;
            if saving >= 1.5 {
                log::info!(
                    "This will take {}. --scheme remap would take {saving:.0} times fewer steps, each one cheaper.",
                    duration(remaining)
                );
            }
        }
    }
}
