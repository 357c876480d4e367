//! `bench`, and `kernels` for contributors.

use anyhow::{Context, Result};
use clap::{Arg, ArgAction, ArgMatches, Command};

use super::console;
use super::{Outcome, flags, required_path};
use crate::bench::{Measurement, measure};
use crate::engine::device::Device;
use crate::engine::gpu::{Kernel, Room, Shape, Tuning, source};
use crate::settings::{self, Request, Settings, Value, parse};
use crate::text::row;
use crate::text::{bytes, duration, number, table};
use crate::tuning;

pub fn command() -> Command {
    Command::new("bench")
        .about("Time a step of each scheme at each size")
        .args(flags::only(&["h", "gamma", "spectrum", "members", "device", "precision", "gpu_shape"]))
 .arg(Arg::new("tune").long("tune").action(ArgAction::SetTrue).help("First find the fastest shape of the kernels for each case, in up to 20 s, and keep it for later runs"))
        .arg(Arg::new("n").long("n").value_name("N,...").help("Sizes [default: 256,512,1024,2048]"))
        .arg(
            Arg::new("scheme")
                .long("scheme")
                .value_name("NAME,...")
                .help("Schemes [default: rk4,exp-rk4,remap]"),
        )
        .arg(
            Arg::new("seconds")
                .long("seconds")
                .value_name("SECONDS")
                .help("About how long to time each [default: 1]"),
        )
        .arg(
            Arg::new("json")
                .long("json")
                .action(ArgAction::SetTrue)
                .help("Print JSON, to send in as a result"),
        )
}

/// The texts of a listed flag.
fn listed(matches: &ArgMatches, name: &str, default: &str) -> Vec<String> {
    matches
        .get_one::<String>(name)
        .map_or(default, String::as_str)
        .split(',')
        .map(str::to_owned)
        .collect()
}

pub fn run(matches: &ArgMatches) -> Result<Outcome> {
    let budget = flags::value(matches, "seconds")
        .as_ref()
        .map_or(Ok(1.0), |value: &Value| value.within(0.001..=600.0))?;
    let mut cases = Vec::new();
    for n in listed(matches, "n", "256,512,1024,2048") {
        for scheme in listed(matches, "scheme", "rk4,exp-rk4,remap") {
            let case =
                Request::of(&[("n", &n), ("scheme", &scheme), ("seed", "1"), ("steps", "1")]);
            cases.push(Settings::resolve(&flags::request(matches).under(case))?);
        }
    }
    let device = Device::choose(&cases[0].device, cases[0].precision)?;
    let mut results = Vec::new();
    for settings in &mut cases {
        if matches.get_flag("tune") {
            let Device::Gpu(adapter) = &device else {
                return Err(crate::error::bad_input!(
                    "--tune is for a GPU's kernels, and this is the CPU engine. Add --device gpu, or leave it out"
                ));
            };
            *settings = device.settled(settings.clone());
            let tuned = tuning::tune(&tuning::shaped(adapter, settings), &settings.parameters)?;
            settings.gpu_shape = Some(tuned.plan().shape.setting().to_string());
        }
        log::info!("Timing {} at N = {}.", settings.parameters.scheme, settings.parameters.n);
        results.push(measure(&device, settings, budget, &results)?);
    }
    if matches.get_flag("json") {
        let adapter = if let Device::Gpu(adapter) = &device { Some(adapter) } else { None };
        console::print(serde_json::to_string_pretty(&serde_json::json!({
            "program_version": env!("CARGO_PKG_VERSION"),
            "system": format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
            "device": device.description(),
            "driver": adapter.map(|adapter| format!("{} {}", adapter.info.driver, adapter.info.driver_info)),
            "hardware_gpu": adapter.is_some_and(|adapter| !adapter.is_software()),
            "precision": cases[0].precision,
            "results": results,
        }))?);
    } else {
        console::print(format!(
            "{}, h = {}\n\n{}",
            device.description(),
            number(cases[0].parameters.h),
            tables(&results)
        ));
    }
    Ok(Outcome::Done)
}

fn tables(results: &[Measurement]) -> String {
    let percent = |share: f64| format!("{:.1}%", 100.0 * share);
    let mut steps =
        vec![row!["N", "scheme", "members", "ms/step", "time/hour", "to t = 100", "statistics"]];
    let mut kernels = vec![row!["N", "scheme", "kernel", "dispatches", "ms/step", "bytes/step"]];
    for result in results {
        let (n, scheme) = (result.n, result.scheme);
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
                percent(gpu.share_of_copy),
                number(gpu.host_microseconds_per_step),
                gpu.shape
            ]);
            kernels.extend(gpu.kernels.iter().map(|k| {
                row![
                    n,
                    scheme,
                    k.name,
                    k.dispatches,
                    number(k.ms_per_step),
                    bytes(k.bytes_per_step)
                ]
            }));
        }
        steps.push(cells);
    }
    if results.iter().any(|result| result.gpu.is_some()) {
        steps[0].extend(row!["bytes/step", "GB/s", "of a copy", "host µs/step", "shape"]);
    }
    if kernels.len() > 1 {
        format!("{}\n\n{}", table(&steps), table(&kernels))
    } else {
        table(&steps)
    }
}

pub fn kernels_command() -> Command {
    Command::new("kernels")
        .about("For contributors: write every specialised kernel as WGSL and SPIR-V")
        .arg(
            Arg::new("folder")
                .long("out")
                .value_name("DIR")
                .required(true)
                .value_parser(flags::path())
                .help("Gets a folder for each shape"),
        )
        .arg(Arg::new("n").long("n").value_name("N,...").help("Sizes [default: all]"))
        .args(flags::only(&["members"]))
}

pub fn kernels(matches: &ArgMatches) -> Result<Outcome> {
    let every: Vec<String> = parse::grid_sizes().map(|n| n.to_string()).collect();
    let ensemble = settings::parameters(&flags::request(matches))?.members != 1;
    let size = |n: &String| Ok(settings::parameters(&Request::of(&[("n", n)]))?.n);
    for n in listed(matches, "n", &every.join(",")).iter().map(size).collect::<Result<Vec<_>>>()? {
        for (tuning, name) in [(Tuning::Hardware, "hardware"), (Tuning::Software, "software")] {
            let folder = required_path(matches, "folder")
                .join(format!("{name}-{n}{}", if ensemble { "-members" } else { "" }));
            for kernel in Kernel::all() {
                let shape = Shape { ensemble, ..Shape::choose(n, tuning, Room::USUAL) };
                let wgsl = source::wgsl(kernel, shape);
                let (module, info) = source::validate(&wgsl, shape)?;
                let spirv = source::spirv(&module, &info)?;
                std::fs::create_dir_all(&folder)
                    .and_then(|()| std::fs::write(folder.join(kernel.name() + ".wgsl"), wgsl))
                    .and_then(|()| {
                        std::fs::write(
                            folder.join(kernel.name() + ".spv"),
                            bytemuck::cast_slice(&spirv),
                        )
                    })
                    .with_context(|| format!("cannot write in {}", folder.display()))?;
            }
            console::print(folder.display());
        }
    }
    Ok(Outcome::Done)
}
