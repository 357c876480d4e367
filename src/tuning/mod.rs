//! Fitting the kernels' layout to the user's own GPU, by timing a few.

mod cache;

use std::time::{Duration, Instant};

use anyhow::Result;

use crate::bench::seconds_per_step;
use crate::engine::device::Device;
use crate::engine::gpu::{Adapter, GpuEngine, Layout};
use crate::engine::{Engine, check};
use crate::model::{Parameters, State};
use crate::settings::Settings;
use crate::text::number;

const BUDGET: Duration = Duration::from_secs(20);
/// A shorter run would not win back the time.
const LONG_RUN_SECONDS: f64 = 300.0;
/// A smaller gain is within the noise of a timing.
const WORTHWHILE: f64 = 0.97;

#[derive(Clone, Copy, Debug)]
pub struct Timing {
    pub layout: Layout,
    pub seconds: f64,
}

/// Walks from the adapter's own layout, one size at a time, for as long as that pays. Returns the
/// start and each improvement on it.
fn search(adapter: &Adapter, parameters: &Parameters) -> Result<Vec<Timing>> {
    let started = Instant::now();
    let time = |layout| -> Result<Timing> {
        let mut engine = GpuEngine::new(&adapter.with(Some(layout)), parameters)?;
        Ok(Timing { layout, seconds: seconds_per_step(&mut engine, parameters, 3, 0.3)? })
    };
    let mut best = time(Layout::of(adapter.shape(parameters.n)))?;
    let (mut path, mut tried, mut longest) = (vec![best], vec![best.layout], started.elapsed());
    let moves = [true, false].map(|up| [0, 1, 2].map(|size| (size, up))).concat();
    let mut fruitless = 0;
    for (size, up) in moves.iter().copied().cycle() {
        fruitless += 1;
        loop {
            if fruitless > moves.len() {
                return Ok(path);
            }
            let (layout, begun) = (best.layout.moved(size, up), Instant::now());
            // Compiling takes longer in proportion to the radix.
            let expected = longest * layout.points.div_ceil(best.layout.points) as u32;
            if tried.contains(&layout)
                || !adapter.fits(layout, parameters.n)
                || started.elapsed() + expected > BUDGET
            {
                break;
            }
            tried.push(layout);
            let timed = time(layout).ok();
            longest = longest.max(begun.elapsed());
            let Some(faster) = timed.filter(|timed| timed.seconds < WORTHWHILE * best.seconds)
            else {
                break;
            };
            (best, fruitless) = (faster, 0);
            path.push(best);
        }
    }
    Ok(path)
}

/// The timings of the adapter's own layout, and of the fastest found that passes the self-check,
/// which is kept for later runs.
pub fn tune(adapter: &Adapter, parameters: &Parameters) -> Result<[Timing; 2]> {
    log::info!("Timing shapes of the kernels on this device, for up to {} s.", BUDGET.as_secs());
    let path = search(adapter, parameters)?;
    let passes = |timing: &&Timing| {
        let engine = GpuEngine::new(&adapter.with(Some(timing.layout)), parameters);
        engine.and_then(|mut engine| check::self_check(&mut engine, parameters)).is_ok()
    };
    let (first, best) = (path[0], *path[1..].iter().rfind(passes).unwrap_or(&path[0]));
    log::info!(
        "Shape {} takes {} ms a step; {} took {}.",
        best.layout,
        number(1e3 * best.seconds),
        first.layout,
        number(1e3 * first.seconds)
    );
    cache::write(adapter, parameters, best.layout);
    Ok([first, best])
}

/// The adapter with the layout that the settings give, or else with the tuned one, if it has one.
pub fn as_asked(adapter: &Adapter, settings: &Settings) -> Adapter {
    let (given, n) = (settings.gpu_shape.as_deref().and_then(Layout::parse), settings.parameters.n);
    let usable = given.filter(|&layout| adapter.fits(layout, n));
    if let Some(layout) =
        given.filter(|layout| usable.is_none() && layout.n.is_none_or(|own| own == n))
    {
        log::warn!("the shape {layout} does not fit N = {n} on this device, so another is used");
    }
    adapter.with(usable.or_else(|| cache::read(adapter, &settings.parameters)))
}

/// An engine in this state, checked, and tuned if so many steps will take long. Records its layout
/// in the settings.
pub fn engine(
    device: &Device,
    settings: &mut Settings,
    state: &State,
    steps: u64,
) -> Result<Box<dyn Engine>> {
    let Device::Gpu(adapter) = device else { return device.checked_engine(settings, state) };
    let build =
        |adapter: &Adapter| Device::Gpu(Box::new(adapter.clone())).checked_engine(settings, state);
    let (mut adapter, started) = (as_asked(adapter, settings), Instant::now());
    let mut engine = build(&adapter)?;
    // Where compiling is slow, the budget would not cover a second shape.
    if adapter.layout.is_none()
        && !adapter.is_software()
        && steps > 0
        && started.elapsed() < BUDGET / 2
    {
        let each = seconds_per_step(engine.as_mut(), &settings.parameters, 1, 0.05)?;
        engine.set_state(state)?;
        if each * steps as f64 > LONG_RUN_SECONDS {
            drop(engine);
            adapter.layout = Some(tune(&adapter, &settings.parameters)?[1].layout);
            engine = build(&adapter)?;
        }
    }
    settings.gpu_shape = Some(Layout::of(adapter.shape(settings.parameters.n)).to_string());
    Ok(engine)
}
