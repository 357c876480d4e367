//! `exponents`: runs ladders of grids until Δ4 is known to a tolerance.

use std::path::PathBuf;

use anyhow::Result;

use super::sweep::Launch;
use super::{Frontend, OptionTable, analyze};
use crate::analysis::{self, Options};
use crate::engine::device::Device;
use crate::ladder::{self, Experiment, Rounds};
use crate::report::live::overview::Phase;
use crate::report::{Banner, WorkStatus};
use crate::settings::Request;
use crate::store::Clash;
use crate::store::outputs::Status;
use crate::sweep::{Overview, Prepared, Sweep};

pub const OPTIONS: OptionTable = &[
    [
        "order",
        "P",
        "The exponent that --tolerance applies to: an order from 1 to 10, or signed3 [default: \
         4]\n\nEvery order is reported, whichever is chosen. signed3 is the signed third order, \
         which needs a --gradient.",
    ],
    [
        "tolerance",
        "ERROR",
        "The statistical error to reach, in Δ4 or in the exponent of --order [default: \
         0.01]\n\nHalving it takes about four times as long. \
         It does not lower the finite-size error, which needs a larger --n.",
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
    let mut overview = ladder::overview(
        Overview::new(&folder.path, names, session.open),
        &experiment.layout.rounds,
    );
    if let Some(launch) = launch
        && launch.submit(folder, &files, &session, frontend, &mut overview)?
    {
        return Ok((Status::Finished, None));
    }

    analyze::point_to_live_page(&folder.path);
    overview.write_if_no_report(Phase::Starting);
    let rounds = &mut experiment.layout.rounds;
    let ended = ladder::run_rounds(
        &folder.path,
        rounds,
        &stop,
        &mut frontend.progress_bar(),
        &mut overview,
    );
    let status = ended.inspect_err(|error| overview.fail(error))?;
    let how = repeat.as_ref().map_or(" the same call.".to_owned(), |repeat| format!(":{repeat}"));
    let banner = (status == Status::Stopped).then(|| {
        Banner::stopped(format!(
            "It is short of its tolerance, and everything is saved. Go on with{how}"
        ))
    });
    overview.write_if_no_report(banner.clone().map_or(Phase::Analysing, Phase::Ended));
    let table =
        publish(&experiment, &prepared, banner).inspect_err(|error| overview.fail(error))?;
    overview.open_if_asked();
    if let Some(table) = &table {
        frontend.print(&format!("\n{table}\n{}", analyze::paths(folder)));
    }
    if let Some(repeat) = repeat.filter(|_| status == Status::Stopped) {
        log::info!("Stopped short of the tolerance, with everything saved. Go on with:{repeat}");
    }
    Ok((status, table.and(Some(experiment))))
}

/// Writes the report of all the folder's ladders. Returns the table of this command's own, if its
/// runs form any yet.
fn publish(
    experiment: &Experiment,
    prepared: &Prepared,
    banner: Option<Banner>,
) -> Result<Option<String>> {
    let Prepared { folder, manifest, .. } = prepared;
    let report = |rungs: &[PathBuf], status| {
        let options = Options { without_fits: true, ..Options::default() };
        analyze::report(analysis::load(rungs, None)?, options, &folder.path, status)
    };
    let own = experiment.own_rungs();
    let all = experiment.averaged(manifest.members.iter().map(|member| &member.name));
    if all.len() < 2 {
        return Ok(None);
    }
    let repeat = ladder::repeat_command(&folder.path, manifest);
    let whole = report(&all, WorkStatus { banner, is_interim: false, repeat })?;
    folder.publish(whole.files, Clash::Keep)?;
    Ok(match own.len() {
        0 | 1 => None,
        count if count == all.len() => whole.conclusion,
        _ => report(&own, WorkStatus::default())?.conclusion,
    })
}
