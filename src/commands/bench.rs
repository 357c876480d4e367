//! `bench` times the schemes.

use anyhow::Result;

use super::{Frontend, OptionTable};
use crate::bench::{Measurement, measure};
use crate::engine::Engine;
use crate::engine::device::Device;
use crate::engine::gpu::{Adapter, GpuEngine, bandwidth};
use crate::error::require;
use crate::settings::{Request, Settings};
use crate::stop::Stop;
use crate::text::{bytes, duration, number, row, table};
use crate::tuning;

pub const OPTIONS: OptionTable = &[
    ["n", "N,...", "Sizes [default: 256,512,1024,2048]"],
    ["scheme", "NAME,...", "Schemes [default: rk4,exp-rk4,remap]"],
    ["seconds", "SECONDS", "About how long to time each case [default: 1]"],
];

pub fn run(request: &Request, tunes: bool, as_json: bool, frontend: &dyn Frontend) -> Result<()> {
    let budget = request.within("seconds", 0.001..=600.0, 1.0)?;
    let listed =
        |name, default| request.get(name).map_or(default, |value| value.text.as_str()).split(',');
    let mut cases = Vec::new();
    for n in listed("n", "256,512,1024,2048") {
        for scheme in listed("scheme", "rk4,exp-rk4,remap") {
            let case =
                Request::from_flags(&[("n", n), ("scheme", scheme), ("seed", "1"), ("steps", "1")]);
            cases.push(Settings::resolve(&request.clone().under(case))?);
        }
    }
    let device = Device::choose(&cases[0].device, cases[0].precision)?;
    let adapter = if let Device::Gpu(adapter) = &device { Some(adapter) } else { None };
    require!(
        !tunes || adapter.is_some(),
        "--tune is for a GPU's kernels, and this is the CPU engine. Add --device gpu, or leave it \
         out"
    );
    for settings in &mut cases {
        *settings = device.with_member_count(settings.clone());
        device.memory(&settings.parameters, settings.precision)?;
    }
    let copy_rate = adapter.map(AsRef::as_ref).and_then(copy_rate);
    let mut results = Vec::new();
    for settings in &mut cases {
        if let Some(adapter) = adapter.filter(|_| tunes) {
            let adapter = tuning::shaped(adapter, settings);
            let mut engine: Box<dyn Engine> =
                Box::new(GpuEngine::new(&adapter, &settings.parameters)?);
            let shape = tuning::tune(&mut engine, &adapter, &Stop::default())?;
            settings.gpu_shape = shape.map(|shape| shape.to_string());
        }
        log::info!("Timing {} at N = {}.", settings.parameters.scheme, settings.parameters.n);
        results.push(measure(&device, settings, budget, copy_rate)?);
    }
    let description = device.description();
    let h = number(cases[0].parameters.h);
    let driver = adapter.map(|gpu| format!("{} {}", gpu.info.driver, gpu.info.driver_info));
    let json = serde_json::to_string_pretty(&serde_json::json!({
        "program_version": env!("CARGO_PKG_VERSION"),
        "system": format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
        "device": description,
        "driver": driver,
        "hardware_gpu": adapter.is_some_and(|adapter| adapter.is_real_gpu()),
        "copy_bytes": copy_rate.map(|_| bandwidth::COPY_BYTES),
        "precision": cases[0].precision,
        "results": results,
    }))?;
    frontend.print(&if as_json {
        json
    } else {
        format!("{description}, h = {h}\n\n{}", tables(&results))
    });
    Ok(())
}

fn copy_rate(adapter: &Adapter) -> Option<f64> {
    let size = bytes(bandwidth::COPY_BYTES);
    log::info!("Timing a copy of {size}.");
    let rate = bandwidth::of_a_copy(adapter);
    // Small grids can still be timed on a device that has no room for the copy.
    let warn = |error: &anyhow::Error| {
        log::warn!("the bandwidth is unknown, as a copy of {size} failed: {error:#}")
    };
    rate.inspect_err(warn).ok()
}

fn tables(results: &[Measurement]) -> String {
    let percent = |share: f64| format!("{:.1}%", 100.0 * share);
    let mut steps =
        vec![row!["N", "scheme", "members", "ms/step", "time/hour", "to t = 100", "statistics"]];
    let mut kernels = vec![row!["N", "scheme", "kernel", "dispatches", "ms/step", "bytes/step"]];
    let mut ladders = vec![row![
        "N",
        "scheme",
        "ms/step with --quick-every 5",
        "submissions/100 steps",
        "host µs/sampled step"
    ]];
    for result in results {
        let n = result.n;
        let scheme = result.scheme;
        let mut cells = row![
            n,
            scheme,
            result.members,
            number(result.ms_per_step),
            number(result.simulated_time_per_hour),
            duration(result.seconds_to_t100),
            percent(result.statistics_share),
        ];
        if let Some(gpu) = &result.gpu {
            let traffic =
                format!("{:.0} N²", gpu.bytes_per_step as f64 / (n * n * result.members) as f64);
            cells.extend(row![
                traffic,
                number(gpu.gigabytes_per_second),
                gpu.share_of_copy.map_or("unknown".into(), percent),
                number(gpu.host_microseconds_per_step),
                gpu.shape
            ]);
            ladders.push(row![
                n,
                scheme,
                number(gpu.ladder.ms_per_sampled_step),
                number(gpu.ladder.submissions_per_100_steps),
                number(gpu.ladder.host_microseconds_per_sampled_step)
            ]);
            for kernel in &gpu.kernels {
                let time = number(kernel.ms_per_step);
                let moved = bytes(kernel.bytes_per_step);
                kernels.push(row![n, scheme, kernel.name, kernel.dispatches, time, moved]);
            }
        }
        steps.push(cells);
    }
    if results.iter().any(|result| result.gpu.is_some()) {
        steps[0].extend(row!["bytes/step", "GB/s", "of a copy", "host µs/step", "shape"]);
    }
    let filled = [steps, ladders, kernels].into_iter().filter(|rows| rows.len() > 1);
    filled.map(|rows| table(&rows)).collect::<Vec<_>>().join("\n\n")
}
