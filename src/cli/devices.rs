//! `devices` and `check`.

use anyhow::Result;
use clap::{ArgMatches, Command};

use super::console;
use super::{Outcome, flags};
use crate::engine::check;
use crate::engine::device::Device;
use crate::engine::gpu::{Adapter, Plan};
use crate::model::{Parameters, Precision};
use crate::settings::{self, Request, Settings, parse};
use crate::text::row;
use crate::text::{number, table};

pub fn list_command() -> Command {
    Command::new("devices").about("List the devices that --device can name")
}

pub fn list(_: &ArgMatches) -> Result<Outcome> {
    let base = settings::parameters(&Request::default())?;
    let mut rows = vec![row!["--device", "name", "driver", "largest N by its limits"]];
    for (index, adapter) in Adapter::all().iter().enumerate() {
        let fits = |&n: &usize| {
            let plan = Plan::new(&Parameters { n, ..base.clone() }, adapter);
            plan.ensure_fits("", &adapter.limits).is_ok()
        };
        let driver = format!("{} {}", adapter.info.driver, adapter.info.driver_info);
        rows.push(row![
            index,
            adapter.description(),
            driver.trim(),
            parse::grid_sizes().rfind(fits).unwrap_or(0)
        ]);
    }
    rows.push(row!["cpu", Device::Cpu.description(), "", parse::grid_sizes().max().unwrap_or(0)]);
    console::print(table(&rows));
    console::print(format!(
        "\n--device auto takes: {}",
        Device::choose("auto", Precision::Single)?.description()
    ));
    Ok(Outcome::Done)
}

pub fn check_command() -> Command {
    Command::new("check")
        .about("Hold a device's FFT, noise, schemes and statistics against the CPU engine in double precision")
        .args(flags::only(&["device", "n"]))
}

pub fn check(matches: &ArgMatches) -> Result<Outcome> {
    let settings = Settings::resolve(
        &Request::of(&[("h", "0.4"), ("seed", "1")]).under(flags::request(matches)),
    )?;
    let device = Device::choose(&settings.device, Precision::Single)?;
    if let Some(cause) =
        device.idle_job_gpu().filter(|_| ["auto", "gpu"].contains(&settings.device.as_str()))
    {
        anyhow::bail!("no GPU can be checked: {cause}");
    }
    log::info!("Checking {} at N = {}.", device.description(), settings.parameters.n);
    let comparisons = check::check(&device, &settings.parameters)?;
    let mut rows = vec![row!["part", "error", "allowed", "verdict"]];
    rows.extend(comparisons.iter().map(|c| {
        row![c.name, number(c.error), number(c.tolerance), if c.passes() { "ok" } else { "WRONG" }]
    }));
    console::print(table(&rows));
    check::verdict(&comparisons, &device)?;
    let scope = if matches!(device, Device::Cpu) { " No GPU was checked." } else { "" };
    console::print(format!("\nVerdict: this device passes: {}.{scope}", device.description()));
    Ok(Outcome::Done)
}
