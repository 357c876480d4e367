//! Fits the shape of the kernels to the user's own GPU, by timing a few shapes. Runs get their
//! engine from `engine` here, which tunes it first if the run is long.

mod cache;

use std::time::{Duration, Instant};

use anyhow::Result;

use crate::engine::device::Device;
use crate::engine::gpu::{Adapter, GpuEngine};
use crate::engine::stopwatch::seconds_per_step;
use crate::engine::{Engine, check};
use crate::model::{Parameters, State};
use crate::settings::{GpuShape, Settings};
use crate::text::number;

const BUDGET: Duration = Duration::from_secs(20);
/// A shorter run would not win back the time that tuning takes.
const LONG_RUN_SECONDS: f64 = 300.0;
/// A shape must take less than this share of the best time so far. A smaller gain is noise.
const WORTHWHILE: f64 = 0.97;
/// The search doubles or halves one size at a time.
const MOVES: [fn(GpuShape) -> GpuShape; 6] = [
    |shape| GpuShape { lines: shape.lines * 2, ..shape },
    |shape| GpuShape { points: shape.points * 2, ..shape },
    |shape| GpuShape { tile: shape.tile * 2, ..shape },
    |shape| GpuShape { lines: shape.lines / 2, ..shape },
    |shape| GpuShape { points: shape.points / 2, ..shape },
    |shape| GpuShape { tile: shape.tile / 2, ..shape },
];

/// Walks from `start` for as long as a move pays. Returns the start and each improvement on it,
/// with its seconds a step. `time` fails for a shape that cannot run.
fn search(start: GpuShape, time: impl Fn(GpuShape) -> Result<f64>) -> Result<Vec<(GpuShape, f64)>> {
    let started = Instant::now();
    let mut path = vec![(start, time(start)?)];
    let (mut tried, mut longest) = (vec![start], started.elapsed());
    let (mut next, mut fruitless) = (0, 0);
    while fruitless < MOVES.len() {
        let ((best, least), begun) = (path[path.len() - 1], Instant::now());
        let shape = MOVES[next % MOVES.len()](best);
        // Compiling takes longer in proportion to the radix.
        let expected = longest * shape.points.div_ceil(best.points) as u32;
        let is_worth_timing = !tried.contains(&shape) && started.elapsed() + expected <= BUDGET;
        let seconds = is_worth_timing.then(|| time(shape).ok()).flatten();
        tried.push(shape);
        longest = longest.max(begun.elapsed());
        if let Some(seconds) = seconds.filter(|&seconds| seconds < WORTHWHILE * least) {
            path.push((shape, seconds));
            fruitless = 0;
        } else {
            (next, fruitless) = (next + 1, fruitless + 1);
        }
    }
    Ok(path)
}

/// An engine of the fastest shape found that passes the self-check, or else of the adapter's own
/// shape. The shape is kept for later runs.
pub fn tune(adapter: &Adapter, parameters: &Parameters) -> Result<GpuEngine> {
    log::info!("Timing shapes of the kernels on this device, for up to {} s.", BUDGET.as_secs());
    let build = |shape| GpuEngine::new(&adapter.with(Some(shape)), parameters);
    let path = search(adapter.shape(parameters.n).setting(), |shape| {
        anyhow::ensure!(adapter.fits(shape, parameters.n));
        seconds_per_step(&mut build(shape)?, parameters, 3, 0.3)
    })?;
    let checked = |&(shape, seconds)| {
        let mut engine = build(shape).ok()?;
        check::self_check(&mut engine, parameters).ok().map(|()| (engine, (shape, seconds)))
    };
    let winner = path[1..].iter().rev().find_map(checked);
    let (engine, best) = winner.map_or_else(|| anyhow::Ok((build(path[0].0)?, path[0])), Ok)?;
    let [fast, slow] = [best, path[0]].map(|(_, seconds)| number(1e3 * seconds));
    log::info!("Shape {} takes {fast} ms a step; {} took {slow}.", best.0, path[0].0);
    cache::write(adapter, parameters, best.0);
    Ok(engine)
}

/// The adapter with the shape that the settings give, or else with a shape that was tuned earlier.
pub fn shaped(adapter: &Adapter, settings: &Settings) -> Adapter {
    let n = settings.parameters.n;
    let given = settings.gpu_shape.as_deref().and_then(GpuShape::parse);
    let usable = given.filter(|&shape| adapter.fits(shape, n));
    let is_for_this_n = |shape: &GpuShape| shape.n.is_none_or(|own| own == n);
    if let (Some(shape), None) = (given.filter(is_for_this_n), usable) {
        log::warn!("the shape {shape} does not fit N = {n} on this device, so another is used");
    }
    adapter.with(usable.or_else(|| cache::read(adapter, &settings.parameters)))
}

/// A checked engine in this state, tuned if so many steps will take long. Its shape is recorded in
/// the settings.
pub fn engine(
    device: &Device,
    settings: &mut Settings,
    state: &State,
    steps: u64,
) -> Result<Box<dyn Engine>> {
    let Device::Gpu(adapter) = device else { return device.checked_engine(settings, state) };
    let (adapter, started) = (shaped(adapter, settings), Instant::now());
    let mut engine = Device::Gpu(Box::new(adapter.clone())).checked_engine(settings, state)?;
    let mut shape = adapter.shape(settings.parameters.n);
    // Where compiling is slow, the budget would not cover a second shape.
    let compiles_quickly = started.elapsed() < BUDGET / 2;
    if adapter.chosen.is_none() && !adapter.is_software() && steps > 0 && compiles_quickly {
        let each = seconds_per_step(engine.as_mut(), &settings.parameters, 1, 0.05)?;
        if each * steps as f64 > LONG_RUN_SECONDS {
            drop(engine);
            let tuned = tune(&adapter, &settings.parameters)?;
            (shape, engine) = (tuned.plan().shape, Box::new(tuned));
        }
        engine.set_state(state)?;
    }
    settings.gpu_shape = Some(shape.setting().to_string());
    Ok(engine)
}

#[test]
fn the_search_finds_the_fastest_shape_and_ignores_a_gain_within_the_noise() {
    let found = |cost: fn(GpuShape) -> f64| {
        let time = |shape: GpuShape| {
            anyhow::ensure!(shape.has_kernels());
            Ok(cost(shape))
        };
        search(GpuShape::parse("16x1x2").unwrap(), time).unwrap().pop().unwrap().0.to_string()
    };
    let bowl = |shape: GpuShape| {
        (1 + shape.points.abs_diff(8) + shape.lines.abs_diff(8) + shape.tile.abs_diff(4)) as f64
    };
    assert_eq!(found(bowl), "8x8x4");
    assert_eq!(found(|shape| 1.0 + 0.02 / shape.lines as f64), "16x1x2");
}
