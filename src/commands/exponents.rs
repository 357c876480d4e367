//! `exponents`: runs ladders of grids until Δ4 is known to a tolerance.

use anyhow::Result;

use super::sweep::Launch;
use super::{Frontend, OptionTable, analyze};
use crate::engine::device::Device;
use crate::report::Banner;
use crate::report::live::overview::Phase;
use crate::settings::Request;
use crate::store::outputs::Status;
use crate::sweep::{self, Experiment, Overview, Rounds, Sweep};

pub const OPTIONS: OptionTable = &[
    [
        "tolerance",
        "ERROR",
        "The statistical error of Δ4 to reach [default: 0.01]\n\nHalving it takes about four times \
         as long. It does not lower the finite-size error, which needs a larger --n.",
    ],
    [
        "dt_scale",
        "FACTOR",
        "Multiplies each rung's time step [default: 1]\n\nUse 0.5 to see whether Δ4 depends on Δt. \
         Unlike --dt, it lets each grid keep a step of its own.",
    ],
    [
        "seeds",
        "COUNT",
        "Repeat each ladder with this many independent seeds, and pool them [default: 1]\n\nEach \
         reaches --tolerance by itself, so their mean has a smaller error. All the seeds follow \
         from --seed.",
    ],
    [
        "repeat",
        "DIR",
        "Make the ladders in this folder again, with the seeds, members and lengths that they \
         have\n\nA ladder that was extended has lengths that no one --tolerance gives.",
    ],
];

/// Returns how it ended, and the experiment if that now has an estimate. Python has no `launch`.
pub fn run(
    sweep: Sweep,
    options: &Request,
    launch: Option<&Launch>,
    frontend: &dyn Frontend,
) -> Result<(Status, Option<Experiment>)> {
    let session = sweep.session()?;
    let stop = frontend.listen(session.max_wall_time)?;
    let mut experiment = Experiment::plan(sweep, options, launch.map(|launch| &launch.repeat))?;
    if launch.is_none_or(|launch| launch.slurm.is_none()) {
        let settings = &experiment.layout.tasks[0].settings;
        let device = Device::choose(&settings.device, settings.precision)?;
        log::info!("Device: {}", device.description());
    }
    let prepared = experiment.begin()?;
    let folder = &prepared.folder;
    let repeat = launch.map(|launch| launch.repeat.save(folder)).transpose()?;
    let files: Vec<String> = experiment.layout.rounds.iter().map(Rounds::file_name).collect();
    let names = experiment.layout.tasks.iter().map(|task| task.name.clone()).collect();
    let mut overview = Overview::new(&folder.path, names, files.clone(), session.open);
    if let Some(launch) = launch
        && launch.submit(folder, &files, &session, frontend, &mut overview)?
    {
        return Ok((Status::Finished, None));
    }

    analyze::point_to_live_page(&folder.path);
    overview.write_if_no_report(Phase::Starting);
    let rounds = &mut experiment.layout.rounds;
    let ended =
        sweep::run_rounds(&folder.path, rounds, &stop, &mut frontend.progress_bar(), &mut overview);
    let status = ended.inspect_err(|error| overview.fail(error))?;
    let how = repeat.as_ref().map_or(" the same call.".to_owned(), |repeat| format!(":{repeat}"));
    let banner = (status == Status::Stopped).then(|| {
        Banner::stopped(format!(
            "It is short of its tolerance, and everything is saved. Go on with{how}"
        ))
    });
    overview.write_if_no_report(banner.clone().map_or(Phase::Analysing, Phase::Ended));
    let table = experiment.publish(&prepared, banner).inspect_err(|error| overview.fail(error))?;
    overview.open_if_asked();
    if let Some(table) = &table {
        frontend.print(&format!("\n{table}\n{}", analyze::paths(folder)));
    }
    if let Some(repeat) = repeat.filter(|_| status == Status::Stopped) {
        log::info!("Stopped short of the tolerance, with everything saved. Go on with:{repeat}");
    }
    Ok((status, table.and(Some(experiment))))
}
