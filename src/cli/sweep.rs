//! `sweep`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::{Arg, ArgAction, ArgMatches, Command};

use super::console;
use super::{Outcome, flags};
use crate::engine::device::Device;
use crate::model::Precision;
use crate::run::Stop;
use crate::store::outputs::Status;
use crate::store::{Author, Folder};
use crate::sweep::local::{self, Workers};
use crate::sweep::{self, Repeat, Slurm, Sweep, Task};
use crate::text::row;
use crate::text::{duration, number, table};

pub fn option(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help)
}

fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue).help(help)
}

/// What `sweep` and `exponents` share.
pub fn with_file_and_slurm(command: Command) -> Command {
    command
        .arg(
            Arg::new("file")
                .value_name("FILE.toml")
                .value_parser(flags::path())
                .help("The settings as a file; flags win over it"),
        )
        .arg(super::run::config_flag().conflicts_with("file").help("The same as FILE.toml"))
        .arg(switch(
            "slurm",
            "Submit the runs as a Slurm job array, and their analysis as a dependent job",
        ))
        .arg(
            option("throttle", "COUNT", "Let Slurm run at most this many of the runs at once")
                .requires("slurm"),
        )
        .arg(
            Arg::new("sbatch")
                .value_name("SBATCH OPTIONS")
                .num_args(1..)
                .last(true)
                .requires("slurm")
                .help("Passed to sbatch, such as -- --gres=gpu:1 --time=4:00:00"),
        )
}

pub fn command() -> Command {
    with_file_and_slurm(Command::new("sweep"))
        .about("Run every combination of lists of settings, here or on Slurm, and analyse them together")
        .after_help(
            "Any setting takes a list: --h 0.1,0.5,0.9 --n 256,512. Repeat --gradient, --fit-window or --init for several.\n\
             Without --overwrite, the same command again skips what is finished and resumes the rest.",
        )
        .arg(option("seeds", "COUNT", "Repeat each run with this many independent seeds"))
        .arg(option("base-seed", "SEED", "Derive the independent seeds from this one, so that the sweep can be repeated"))
        .arg(option("workers", "DEVICES", "One worker for each device listed, such as 0,1 or cpu,cpu [default: one for each GPU of the best kind that this job may use]").conflicts_with("slurm"))
        .arg(switch("dry-run", "List the runs with their steps and estimated time, and write nothing"))
        .args(flags::repeatable(flags::all()))
}

pub fn file(matches: &ArgMatches) -> Option<&Path> {
    matches.get_one::<PathBuf>("file").or(matches.get_one("config")).map(PathBuf::as_path)
}

/// `None` without `--slurm`.
pub fn slurm(matches: &ArgMatches) -> Result<Option<Slurm>> {
    let options = matches.get_many("sbatch").into_iter().flatten().cloned().collect();
    let throttle =
        flags::value(matches, "throttle").map(|value| value.count(1..=1_000_000)).transpose()?;
    matches.get_flag("slurm").then(|| Slurm::new(options, throttle)).transpose()
}

pub fn submit(
    slurm: &Slurm,
    folder: &Folder,
    files: &[String],
    max_wall_time: Option<f64>,
) -> Result<Outcome> {
    let [array, analysis] = slurm.submit(folder, files, max_wall_time)?;
    console::print(format!(
        "Submitted job array {array} and analysis job {analysis}. Logs go to {}.",
        folder.path.join("logs").display()
    ));
    Ok(Outcome::Done)
}

/// Keeps the command that goes on with this one, and returns it.
pub fn remember(command: &Command, matches: &ArgMatches, folder: &Folder) -> Result<String> {
    // On Slurm the time limit is each task's, and stays.
    let without =
        &["out", "overwrite", "max_wall_time"][..if matches.get_flag("slurm") { 2 } else { 3 }];
    let mut words = flags::retyped(command, matches, without);
    let in_file = Sweep::new(file(matches), &Default::default()).and_then(|alone| alone.session());
    if in_file.is_ok_and(|session| session.overwrite) {
        words[0].push("--overwrite=false".to_owned());
    }
    let repeat = Repeat::new(words);
    repeat.save(folder).map(|()| repeat.command(&folder.path))
}

pub fn run(matches: &ArgMatches) -> Result<Outcome> {
    let mut sweep = Sweep::new(file(matches), &flags::lists(matches))?;
    sweep.seeds = flags::value(matches, "seeds").or(sweep.seeds);
    sweep.base_seed = flags::value(matches, "base-seed").or(sweep.base_seed);
    let (session, (root, tasks)) = (sweep.session()?, sweep.plan(file(matches))?);
    let progress =
        |task: &Task| if session.overwrite { Ok(Default::default()) } else { task.progress(&root) };
    let progress = tasks.iter().map(progress).collect::<Result<Vec<_>>>()?;
    if matches.get_flag("dry-run") {
        return list(&tasks, &progress.iter().map(|done| done.steps).collect::<Vec<_>>(), &root);
    }

    let slurm = slurm(matches)?;
    let workers = if slurm.is_some() { Workers::new() } else { workers(matches, &tasks)? };
    let folder = sweep::prepare(&root, &tasks, session.overwrite)?;
    let repeat = remember(&command(), matches, &folder)?;
    let unfinished = tasks.iter().zip(progress).filter(|(_, progress)| !progress.is_finished);
    let pending: Vec<&Task> = unfinished.map(|(task, _)| task).collect();
    pending.iter().try_for_each(|task| task.write(&folder))?;
    log::info!(
        "{} runs in {}: {} finished, {} to do.",
        tasks.len(),
        root.display(),
        tasks.len() - pending.len(),
        pending.len()
    );
    if let Some(slurm) = slurm.filter(|_| !pending.is_empty()) {
        let files: Vec<String> = pending.iter().map(|task| format!("{}.toml", task.name)).collect();
        return submit(&slurm, &folder, &files, session.max_wall_time);
    }

    let statuses = local::run(&root, &pending, &workers, &Stop::listen(session.max_wall_time)?);
    if statuses.contains(&Status::Stopped) {
        log::info!("Stopped, with everything saved. Go on with:{}", repeat);
        return Ok(Outcome::Stopped);
    }
    let failed = pending.iter().zip(statuses).filter(|(_, status)| *status == Status::Failed);
    let failed: Vec<&str> = failed.map(|(task, _)| task.name.as_str()).collect();
    let finished: Vec<PathBuf> = tasks
        .iter()
        .filter(|task| !failed.contains(&task.name.as_str()))
        .map(|task| root.join(&task.name))
        .collect();
    if !finished.is_empty() {
        super::analyze::into(&folder, Author::Sweep, &finished)?;
    }
    if !failed.is_empty() {
        bail!(
            "{} of {} runs failed: {}. Their messages are above; to try them again:{}",
            failed.len(),
            tasks.len(),
            failed.join(", "),
            repeat
        );
    }
    Ok(Outcome::Done)
}

fn workers(matches: &ArgMatches, tasks: &[Task]) -> Result<Workers> {
    if let Some(devices) = matches.get_one::<String>("workers") {
        let checked = |device: &str| {
            Device::choose(device.trim(), Precision::Single).map(|_| Some(device.trim().to_owned()))
        };
        return devices.split(',').map(checked).collect();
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

fn list(tasks: &[Task], done: &[u64], root: &Path) -> Result<Outcome> {
    let mut rows = vec![row!["run", "Δt", "steps", "done", "estimated time"]];
    let (mut devices, mut timings, mut total) = (HashMap::new(), HashMap::new(), 0.0);
    for (Task { name, settings, .. }, &done) in tasks.iter().zip(done) {
        let (p, wanted) = (&settings.parameters, (settings.device.as_str(), settings.precision));
        let device = devices
            .entry(wanted)
            .or_insert_with(|| Device::choose(wanted.0, settings.precision).ok());
        let left = settings.steps.saturating_sub(done);
        let kind = (wanted, p.n, p.step(), p.members);
        let time = || crate::bench::rough_seconds_per_step(device.as_ref()?, settings).ok();
        let each = if left == 0 { Some(0.0) } else { *timings.entry(kind).or_insert_with(time) };
        let seconds = each.map(|each| each * left as f64);
        total += seconds.unwrap_or(0.0);
        rows.push(row![
            name,
            number(p.dt),
            settings.steps,
            done,
            seconds.map_or("cannot run here".to_owned(), duration)
        ]);
    }
    console::print(table(&rows));
    console::print(format!(
        "{} runs in {}: about {} with one worker, projected from a few steps timed on this machine.",
        tasks.len(),
        root.display(),
        duration(total)
    ));
    Ok(Outcome::Done)
}
