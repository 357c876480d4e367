//! Fits the shape of the kernels to the user's own GPU, by timing a few shapes. Runs get their
//! engine from `engine` here, which tunes it first if the run is long.

mod cache;
mod search;
#[cfg(test)]
mod tests;

use std::time::Instant;

use anyhow::Result;

use crate::engine::device::Device;
use crate::engine::gpu::Adapter;
use crate::engine::stopwatch::{SETTLING_SECONDS, seconds_per_step, time_steps};
use crate::engine::{Engine, check};
use crate::model::{Precision, State};
use crate::settings::{GpuShape, Settings};
use crate::stop::Stop;
use search::{Candidate, Outcome, Search};

/// A shorter run would not win back the time that tuning takes.
const LONG_RUN_SECONDS: f64 = 300.0;
const TIMING_SECONDS: f64 = 0.05;

impl Candidate for Box<dyn Engine> {
    fn seconds_per_step(&mut self) -> Result<f64> {
        time_steps(self.as_mut(), 1, TIMING_SECONDS)
    }

    fn self_check(&mut self) -> Result<()> {
        let parameters = self.parameters().clone();
        check::self_check(self.as_mut(), &parameters)
    }
}

/// Replaces `engine`, which has the adapter's shape, with a faster one if there is one. Its state
/// is lost. Returns the shape, which is kept for later runs, or `None` if tuning decided nothing.
pub fn tune(
    engine: &mut Box<dyn Engine>,
    adapter: &Adapter,
    stop: &Stop,
) -> Result<Option<GpuShape>> {
    log::info!("Timing shapes of the kernels on this device, for about 20 s.");
    let parameters = engine.parameters().clone();
    let start = adapter.shape(parameters.n).setting();
    let state = check::test_state(&parameters);
    let build = &|shape| {
        if !adapter.fits(shape, parameters.n) {
            return Ok(None);
        }
        let device = Device::Gpu(Box::new(adapter.isolated().with(Some(shape))));
        let mut engine = device.engine(&parameters, Precision::Single)?;
        engine.set_state(&state).map(|()| Some(engine))
    };
    engine.set_state(&state)?;
    let usual = adapter.with(None).shape(parameters.n).setting();
    let shape = match (Search { baseline: engine, build, stop }).run(start, usual)? {
        Outcome::Winner { shape, candidate, ratio } => {
            log::info!("Shape {shape} takes {:.0}% less time than {start}.", 100.0 * (1.0 - ratio));
            *engine = candidate;
            shape
        }
        Outcome::NoneIsFaster => {
            log::info!("No shape is clearly faster than {start}.");
            start
        }
        Outcome::Undecided => {
            log::info!("Tuning ended with no result.");
            return Ok(None);
        }
    };
    cache::write(adapter, &parameters, shape);
    Ok(Some(shape))
}

/// The adapter with the shape that the settings give, or else with a shape that was tuned earlier.
pub fn shaped(adapter: &Adapter, settings: &Settings) -> Adapter {
    let n = settings.parameters.n;
    let given = settings.gpu_shape.as_deref().and_then(GpuShape::parse);
    let usable = given.filter(|&shape| adapter.fits(shape, n));
    let is_for_this_n = |shape: &GpuShape| shape.n.is_none_or(|shape_n| shape_n == n);
    if let (Some(shape), None) = (given.filter(is_for_this_n), usable) {
        log::warn!("the shape {shape} does not fit N = {n} on this device, so another is used");
    }
    adapter.with(usable.or_else(|| cache::read(adapter, &settings.parameters)))
}

/// When a run's kernels are tuned, if they are on a GPU and have no shape yet.
#[derive(Clone, Copy)]
pub enum When {
    /// If so many steps will take long.
    ForSteps(u64),
    /// The user has asked for tuning, as a `Reminder` says to.
    Now,
}

/// A checked engine in this state, tuned if that is due. Its shape is recorded in the settings,
/// unless tuning was stopped and is still to be done.
pub fn engine(
    device: &Device,
    settings: &mut Settings,
    state: &State,
    when: When,
    stop: &Stop,
) -> Result<(Box<dyn Engine>, Reminder)> {
    let Device::Gpu(adapter) = device else {
        return Ok((device.checked_engine(settings, state)?, Reminder::new(false)));
    };
    let adapter = shaped(adapter, settings);
    let started = Instant::now();
    let mut engine = Device::Gpu(Box::new(adapter.clone())).checked_engine(settings, state)?;
    let parameters = &settings.parameters;
    let mut shape = Some(adapter.shape(parameters.n).setting());
    // Where compiling is slow, the budget would not cover a second shape.
    let compiles_quickly = started.elapsed() < search::BUDGET * 2 / 3;
    let is_users_choice = adapter.chosen.is_some() && state.step == 0;
    let mut may_gain = !adapter.is_software()
        && compiles_quickly
        && !is_users_choice
        && cache::read(&adapter, parameters) != shape;
    if may_gain && adapter.chosen.is_none() && !matches!(when, When::ForSteps(0)) {
        let seconds = match when {
            When::ForSteps(steps) => {
                steps as f64 * seconds_per_step(engine.as_mut(), 1, TIMING_SECONDS)?
            }
            When::Now => f64::INFINITY,
        };
        if is_long(seconds, stop) {
            may_gain = false;
            match tune(&mut engine, &adapter, stop)? {
                Some(tuned) => shape = Some(tuned),
                None if stop.is_due() => shape = None,
                None => {}
            }
        }
        engine.set_state(state)?;
    }
    settings.gpu_shape = shape.map(|shape| shape.to_string());
    Ok((engine, Reminder::new(may_gain)))
}

/// Whether work of so many seconds is worth tuning for, as far as the time limit lets it run.
fn is_long(seconds: f64, stop: &Stop) -> bool {
    seconds.min(stop.seconds_left()) > LONG_RUN_SECONDS
}

/// Tells the user, once, how to tune a run that has become long. The run is not tuned unasked,
/// since its config file could then no longer repeat its bits.
pub struct Reminder {
    is_wanted: bool,
}

impl Reminder {
    pub const TEXT: &str = "This run is long, and its kernels have not been tuned to this GPU. It \
                            keeps their shape so that its bits can be repeated. To tune them, stop \
                            it, and add --gpu-shape auto to the command that goes on with it.";

    fn new(is_wanted: bool) -> Self {
        Self { is_wanted }
    }

    /// Whether to show `TEXT` now, when `done` steps have taken `seconds` and `left` remain.
    pub fn is_due(&mut self, seconds: f64, done: u64, left: u64, stop: &Stop) -> bool {
        let is_due = self.is_wanted
            && seconds >= SETTLING_SECONDS
            && is_long(seconds * left as f64 / done as f64, stop);
        self.is_wanted &= !is_due;
        is_due
    }
}
