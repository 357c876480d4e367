//! `sweep`, and the hidden command `task` by which its workers and Slurm's jobs each take one run.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};

use super::projection::{self, Projector};
use super::{Frontend, OptionTable, analyze, run};
use crate::engine::device::Device;
use crate::ladder::{self, Rounds};
use crate::model::Precision;
use crate::report::Banner;
use crate::report::live::overview::Phase;
use crate::settings::{Request, Session};
use crate::store::outputs::{self, Status};
use crate::store::{Folder, Kind};
use crate::sweep::local::{self, Workers};
use crate::sweep::{self, Completion, Overview, Place, Prepared, Repeat, Slurm, Sweep, Task};
use crate::text::{duration, number, row, table};

pub const OPTIONS: OptionTable = &[
    ["seeds", "COUNT", "Repeat each run with this many independent seeds"],
    [
        "base_seed",
        "SEED",
        "Derive the independent seeds from this one, so that the sweep can be repeated",
    ],
    [
        "workers",
        "DEVICES",
        "One worker for each device listed, such as 0,1 or cpu,cpu [default: one for each GPU of \
         the best kind that this job may use]",
    ],
];

/// How a sweep that was typed on the command line starts its workers, and is typed again.
pub struct Launch {
    /// The words that start this program.
    pub program: Vec<String>,
    pub repeat: Repeat,
    /// `None` runs the sweep on this machine.
    pub slurm: Option<Slurm>,
}

impl Launch {
    /// Submits the task files if the sweep is for Slurm, and says whether it did.
    pub fn submit(
        &self,
        folder: &Folder,
        files: &[String],
        session: &Session,
        frontend: &dyn Frontend,
        overview: &mut Overview,
    ) -> Result<bool> {
        let Some(slurm) = self.slurm.as_ref().filter(|_| !files.is_empty()) else {
            return Ok(false);
        };
        let submit = || slurm.submit(&self.program, folder, files, session.max_wall_time);
        let [array, analysis] = overview.around_submission(submit)?;
        frontend.print(&format!(
            "Submitted job array {array} and analysis job {analysis}. Logs go to {}.",
            folder.path.join("logs").display()
        ));
        analyze::point_to_live_page(&folder.path);
        Ok(true)
    }
}

/// Says why `auto` takes its scheme, unless some of the runs have begun.
fn explain_scheme(tasks: &[Task], done: &[Completion]) {
    let reason = |task: &Task| task.settings.session.scheme_reason;
    let is_new = done.iter().all(|done| done.steps == 0);
    if let Some(chosen) = tasks.iter().find_map(reason).filter(|_| is_new) {
        let runs = tasks.iter().filter(|task| reason(task).is_some());
        let runs: Vec<_> = runs.map(|task| (&task.request, &task.settings)).collect();
        log::info!("{}", projection::explain_auto_scheme(chosen, &runs));
    }
}

pub fn run(
    sweep: &Sweep,
    options: &Request,
    launch: &Launch,
    frontend: &dyn Frontend,
) -> Result<Status> {
    let session = sweep.session()?;
    let (place, tasks) = sweep.plan()?;
    let workers = if launch.slurm.is_some() { Workers::new() } else { workers(options, &tasks)? };
    let wanted = place.manifest(Kind::Sweep, &tasks);
    let root = place.root;
    let Prepared { folder, done, manifest } =
        sweep::prepare(&root, wanted, &tasks, session.overwrite)?;
    explain_scheme(&tasks, &done);
    let repeat = launch.repeat.save(&folder)?;
    let names = tasks.iter().map(|task| task.name.clone()).collect();
    let mut overview = Overview::new(&root, names, session.open);
    let mut pending = vec![];
    for (task, done) in tasks.iter().zip(done) {
        if done.is_finished {
            overview.record_end(&task.name, Status::Finished);
        } else {
            task.write(&folder)?;
            pending.push(task);
        }
    }
    let all = tasks.len();
    let left = pending.len();
    log::info!("{all} runs in {}: {} finished, {left} to do.", root.display(), all - left);
    let files: Vec<String> = pending.iter().map(|task| format!("{}.toml", task.name)).collect();
    if launch.submit(&folder, &files, &session, frontend, &mut overview)? {
        return Ok(Status::Finished);
    }

    let stop = frontend.listen(session.max_wall_time)?;
    let mut statuses = Vec::new();
    if !pending.is_empty() {
        analyze::point_to_live_page(&root);
        statuses = local::run(&launch.program, &root, &pending, &workers, &stop, &mut overview);
    }
    if statuses.contains(&Status::Stopped) {
        log::info!("Stopped, with everything saved. Go on with:{repeat}");
        let banner = Banner::stopped(format!("Everything is saved. Go on with:{repeat}"));
        overview.write_if_no_report(Phase::Ended(banner));
        return Ok(Status::Stopped);
    }
    let failed = pending.iter().zip(statuses).filter(|(_, status)| *status == Status::Failed);
    let failed: Vec<&str> = failed.map(|(task, _)| task.name.as_str()).collect();
    let finished = manifest.members.iter().filter(|run| !failed.contains(&run.name.as_str()));
    let finished = finished.map(|member| root.join(&member.name));
    let finished: Vec<PathBuf> = finished.filter(|run| outputs::is_finished(run, 0)).collect();
    let failure = (!failed.is_empty()).then(|| {
        let count = failed.len();
        let names = failed.join(", ");
        anyhow!(
            "{count} of {all} runs failed: {names}. Their messages are in the sweep's output; to \
             try them again:{repeat}"
        )
    });
    if !finished.is_empty() {
        overview.write_if_no_report(Phase::Analysing);
        let banner = failure.as_ref().map(Banner::failed);
        let analysed = analyze::into(&folder, &finished, banner, frontend);
        analysed.inspect_err(|error| overview.fail(error))?;
        overview.open_if_asked();
    }
    failure.inspect(|error| overview.fail(error)).map_or(Ok(Status::Finished), Err)
}

/// Starts or resumes what one of a sweep's task files describes: a run, or the runs that
/// `exponents` lengthens together.
pub fn task(
    file: &Path,
    request: Request,
    until_input_closes: bool,
    frontend: &dyn Frontend,
) -> Result<Status> {
    let stop = frontend.listen(Session::resolve(&request)?.max_wall_time)?;
    let root = sweep::root_of(file);
    if until_input_closes {
        let _lock = local::enlist(root)?;
        // The sweep that started this worker writes its own page.
        stop.watch_standard_input();
        return run::execute(sweep::open_task(file, request)?, &stop, frontend, None);
    }
    let mut overview = ladder::overview_of_folder(root);
    if Rounds::is_file(file) {
        let rounds = Rounds::read(file)?;
        return overview.around_task(&[rounds.runs(), &rounds.extras].concat(), |overview| {
            ladder::run_rounds(root, &mut [rounds], &stop, &mut frontend.progress_bar(), overview)
        });
    }
    let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    overview.around_task(&[name], |overview| {
        run::execute(sweep::open_task(file, request)?, &stop, frontend, Some(overview))
    })
}

fn workers(options: &Request, tasks: &[Task]) -> Result<Workers> {
    if let Some(devices) = options.get("workers") {
        let checked = |device: &str| {
            Device::choose(device.trim(), Precision::Single).map(|_| Some(device.trim().to_owned()))
        };
        return devices.text.split(',').map(checked).collect();
    }
    let any_gpu = |task: &Task| {
        ["auto", "gpu"].contains(&task.settings.device.as_str())
            && task.settings.precision == Precision::Single
    };
    let gpus = if tasks.iter().all(any_gpu) { Device::hardware_gpus()? } else { Vec::new() };
    Ok(if gpus.len() > 1 {
        gpus.into_iter().map(|index| Some(index.to_string())).collect()
    } else {
        vec![None]
    })
}

/// What `--dry-run` prints.
pub fn listing(sweep: &Sweep) -> Result<String> {
    let overwrite = sweep.session()?.overwrite;
    let (Place { root, .. }, tasks) = sweep.plan()?;
    let done =
        |task: &Task| if overwrite { Ok(Default::default()) } else { task.completion(&root) };
    let done: Vec<Completion> = tasks.iter().map(done).collect::<Result<_>>()?;
    explain_scheme(&tasks, &done);
    let mut rows = vec![row!["run", "Δt", "steps", "done", "estimated time"]];
    let mut projector = Projector::default();
    let mut total = 0.0;
    for (Task { name, settings, .. }, Completion { steps: done, .. }) in tasks.iter().zip(done) {
        let seconds = projector.seconds(settings, settings.steps.saturating_sub(done));
        total += seconds.unwrap_or(0.0);
        let time = seconds.map_or("cannot run here".to_owned(), duration);
        rows.push(row![name, number(settings.parameters.dt), settings.steps, done, time]);
    }
    let table = table(&rows);
    let count = tasks.len();
    let root = root.display();
    let total = duration(total);
    Ok(format!(
        "{table}\n{count} runs in {root}: about {total} with one worker, projected from a few \
         steps timed on this machine."
    ))
}
