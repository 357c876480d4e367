//! Measures how fast a device steps, for the `bench` command. docs/performance.md gives the method.

use anyhow::Result;
use serde::Serialize;

use crate::engine::Engine;
use crate::engine::device::Device;
use crate::engine::gpu::{GpuEngine, LadderTimes};
use crate::engine::stopwatch::{median, seconds_each, seconds_per_step, timed};
use crate::model::Scheme;
use crate::settings::Settings;

/// A timing is the median of this many.
const ROUNDS: usize = 5;

#[derive(Debug, Serialize)]
pub struct Measurement {
    pub n: usize,
    pub scheme: Scheme,
    pub members: usize,
    pub h: f64,
    pub dt: f64,
    /// The time of one step of all the members together.
    pub ms_per_step: f64,
    pub simulated_time_per_hour: f64,
    /// The time that the steps take to reach t = 100, without samples or saves.
    pub seconds_to_t100: f64,
    pub ms_per_sample: f64,
    /// The samples' share of a run at the default cadence.
    pub statistics_share: f64,
    pub gpu: Option<GpuMeasurement>,
}

#[derive(Debug, Serialize)]
pub struct GpuMeasurement {
    pub shape: String,
    pub dispatches_per_step: usize,
    pub bytes_per_step: u64,
    pub memory_bytes: u64,
    pub gigabytes_per_second: f64,
    /// This and `share_of_copy` are null if the copy failed.
    pub copy_gigabytes_per_second: Option<f64>,
    pub share_of_copy: Option<f64>,
    pub host_microseconds_per_step: f64,
    pub ladder: LadderTimes,
    /// Empty if the device has no timestamp queries.
    pub kernels: Vec<KernelTime>,
}

#[derive(Debug, Serialize)]
pub struct KernelTime {
    pub name: String,
    pub dispatches: usize,
    pub ms_per_step: f64,
    pub bytes_per_step: u64,
}

/// The caller has fixed the number of members, and checked the memory.
/// `copy_rate` is a GPU's bandwidth in bytes a second, if that could be measured.
pub fn measure(
    device: &Device,
    settings: &Settings,
    budget: f64,
    copy_rate: Option<f64>,
) -> Result<Measurement> {
    let parameters = &settings.parameters;
    let Device::Gpu(adapter) = device else {
        let mut engine = device.engine(parameters, settings.precision)?;
        return measure_engine(engine.as_mut(), settings, budget);
    };
    let mut engine = GpuEngine::new(&crate::tuning::shaped(adapter, settings), parameters)?;
    let measurement = measure_engine(&mut engine, settings, budget)?;
    let ladder = engine.time_ladder(settings.sample_every, 0.5 * budget)?;
    let host = median(3, || engine.time_host())?;
    let kernels = time_kernels(&mut engine)?;
    let plan = engine.plan();
    let rate = plan.step_traffic() as f64 / (measurement.ms_per_step / 1e3);
    let gpu = GpuMeasurement {
        shape: plan.shape.setting().to_string(),
        dispatches_per_step: plan.step().len(),
        bytes_per_step: plan.step_traffic(),
        memory_bytes: plan.memory(),
        gigabytes_per_second: rate / 1e9,
        copy_gigabytes_per_second: copy_rate.map(|copy_rate| copy_rate / 1e9),
        share_of_copy: copy_rate.map(|copy_rate| rate / copy_rate),
        host_microseconds_per_step: 1e6 * host,
        ladder,
        kernels,
    };
    Ok(Measurement { gpu: Some(gpu), ..measurement })
}

fn measure_engine(
    engine: &mut dyn Engine,
    settings: &Settings,
    budget: f64,
) -> Result<Measurement> {
    let parameters = &settings.parameters;
    let step = seconds_per_step(engine, ROUNDS, budget)?;
    let mut take_sample = || engine.sample().map(drop);
    let time_samples = |count| timed(|| (0..count).try_for_each(|_| take_sample()));
    let sample = seconds_each(1, 0.2 * budget, time_samples)?;
    Ok(Measurement {
        n: parameters.n,
        scheme: parameters.scheme,
        members: parameters.members,
        h: parameters.h,
        dt: parameters.dt,
        ms_per_step: 1e3 * step,
        simulated_time_per_hour: 3600.0 / step * parameters.dt,
        seconds_to_t100: 100.0 / parameters.dt * step,
        ms_per_sample: 1e3 * sample,
        statistics_share: sample / (sample + step * settings.sample_every as f64),
        gpu: None,
    })
}

/// The dispatches of a step, added up by their shader.
fn time_kernels(engine: &mut GpuEngine) -> Result<Vec<KernelTime>> {
    let mut kernels: Vec<KernelTime> = Vec::new();
    for (kernel, seconds) in engine.time_dispatches(ROUNDS)? {
        let name = kernel.name();
        let index = kernels.iter().position(|known| known.name == name).unwrap_or_else(|| {
            kernels.push(KernelTime { name, dispatches: 0, ms_per_step: 0.0, bytes_per_step: 0 });
            kernels.len() - 1
        });
        kernels[index].dispatches += 1;
        kernels[index].ms_per_step += 1e3 * seconds;
        kernels[index].bytes_per_step += engine.plan().traffic(kernel);
    }
    Ok(kernels)
}
