//! `devices` lists this machine's devices, and `check` tests one of them.

use anyhow::Result;

use super::Frontend;
use crate::engine::check;
use crate::engine::device::Device;
use crate::engine::gpu::{Adapter, Plan};
use crate::model::{Parameters, Precision};
use crate::settings::{self, Request, Settings, parse};
use crate::text::{number, row, table};

pub fn list(frontend: &dyn Frontend) -> Result<()> {
    let base = settings::parameters(&Request::default())?;
    let mut rows = vec![row!["--device", "name", "driver", "largest N by its limits"]];
    for (index, adapter) in Adapter::all().iter().enumerate() {
        let fits = |&n: &usize| {
            let plan = Plan::new(&Parameters { n, ..base.clone() }, adapter);
            plan.ensure_fits("", &adapter.limits).is_ok()
        };
        let driver = format!("{} {}", adapter.info.driver, adapter.info.driver_info);
        let largest = parse::grid_sizes().rfind(fits).unwrap_or(0);
        rows.push(row![index, adapter.description(), driver.trim(), largest]);
    }
    rows.push(row!["cpu", Device::Cpu.description(), "", parse::grid_sizes().max().unwrap_or(0)]);
    frontend.print(&table(&rows));
    let automatic = Device::choose("auto", Precision::Single)?.description();
    frontend.print(&format!("\n--device auto takes: {automatic}"));
    Ok(())
}

pub fn check(request: Request, frontend: &dyn Frontend) -> Result<()> {
    let settings =
        Settings::resolve(&Request::from_flags(&[("h", "0.4"), ("seed", "1")]).under(request))?;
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
    frontend.print(&table(&rows));
    check::verdict(&comparisons, &device)?;
    let scope = if matches!(device, Device::Cpu) { " No GPU was checked." } else { "" };
    frontend.print(&format!("\nVerdict: this device passes: {}.{scope}", device.description()));
    Ok(())
}
