//! `sweep`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use super::console;
use super::{Outcome, flags};
use crate::engine::device::Device;
use crate::model::Precision;
use crate::run::Stop;
use crate::store::Author;
use crate::store::outputs::Status;
use crate::sweep::local::{self, Workers};
use crate::sweep::{self, Repeat, Sweep, Task, slurm};
use crate::text::row;
use crate::text::{duration, number, table};

pub fn command() -> Command {
    let switch = |name: &'static str, help: &'static str| {
        Arg::new(name).long(name).action(ArgAction::SetTrue).help(help)
    };
    let option = |name: &'static str, value: &'static str, help: &'static str| {
        Arg::new(name).long(name).value_name(value).help(help)
    };
    Command::new("sweep")
        .about("Run every combination of lists of settings, here or on Slurm, and analyse them together")
        .after_help(
            "Any setting takes a list: --h 0.1,0.5,0.9 --n 256,512. Repeat --gradient, --fit-window or --init for several.\n\
             Without --overwrite, the same command again skips what is finished and resumes the rest.",
        )
        .arg(Arg::new("file").value_name("FILE.toml").value_parser(value_parser!(PathBuf)).help("The sweep as a file; flags win over it"))
        .arg(super::run::config_flag().conflicts_with("file").help("The same as FILE.toml"))
        .arg(option("seeds", "COUNT", "Repeat each run with this many independent seeds"))
        .arg(option("base-seed", "SEED", "Derive the independent seeds from this one, so that the sweep can be repeated"))
        .arg(option("workers", "DEVICES", "One worker for each device listed, such as 0,1 or cpu,cpu [default: one for each hardware GPU]").conflicts_with("slurm"))
        .arg(switch("dry-run", "List the runs with their steps and estimated time, and write nothing"))
        .arg(switch("slurm", "Submit the runs as a Slurm job array, and their analysis as a dependent job"))
        .arg(Arg::new("sbatch").value_name("SBATCH OPTIONS").num_args(1..).last(true).requires("slurm").help("Passed to sbatch, such as -- --gres=gpu:1 --time=4:00:00"))
        .args(flags::repeatable(flags::all()))
}

pub fn run(matches: &ArgMatches) -> Result<Outcome> {
    let file = matches.get_one::<PathBuf>("file").or(matches.get_one("config"));
    let mut sweep = Sweep::new(file.map(PathBuf::as_path), &flags::lists(matches))?;
    sweep.seeds = flags::value(matches, "seeds").or(sweep.seeds);
    sweep.base_seed = flags::value(matches, "base-seed").or(sweep.base_seed);
    let (session, tasks) = (sweep.session()?, sweep.tasks()?);
    let root = session
        .out
        .clone()
        .unwrap_or_else(|| sweep::default_root("sweep", file.map(PathBuf::as_path), &tasks));
    let progress =
        |task: &Task| if session.overwrite { Ok(Default::default()) } else { task.progress(&root) };
    let progress = tasks.iter().map(progress).collect::<Result<Vec<_>>>()?;
    if matches.get_flag("dry-run") {
        return list(&tasks, &progress.iter().map(|done| done.steps).collect::<Vec<_>>(), &root);
    }

    let on_slurm = matches.get_flag("slurm");
    let options: Vec<String> = matches.get_many("sbatch").into_iter().flatten().cloned().collect();
    let workers = if on_slurm {
        slurm::check_options(&options).map(|()| Workers::new())
    } else {
        workers(matches, &tasks)
    }?;
    let folder = sweep::prepare(&root, &tasks, session.overwrite)?;
    // On Slurm the time limit is each task's, and stays.
    let without = &["out", "overwrite", "max_wall_time"][..if on_slurm { 2 } else { 3 }];
    let mut words = flags::retyped(&command(), matches, without);
    // The file may ask for it too.
    let file_overwrites = Sweep::new(file.map(PathBuf::as_path), &Default::default())
        .is_ok_and(|alone| alone.session().is_ok_and(|session| session.overwrite));
    words[0].extend(file_overwrites.then(|| "--overwrite=false".to_owned()));
    let repeat = Repeat::new(words);
    repeat.save(&folder)?;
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
    if on_slurm && !pending.is_empty() {
        let [array, analysis] = slurm::submit(&folder, &pending, &options, session.max_wall_time)?;
        console::print(format!(
            "Submitted job array {array} and analysis job {analysis}. Logs go to {}.",
            root.join("logs").display()
        ));
        return Ok(Outcome::Done);
    }

    let statuses = local::run(&root, &pending, &workers, &Stop::listen(session.max_wall_time)?);
    if statuses.contains(&Status::Stopped) {
        log::info!("Stopped, with everything saved. Go on with:{}", repeat.command(&root));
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
            repeat.command(&root)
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
    let gpus = if tasks.iter().all(any_gpu) { Device::hardware_gpus() } else { Vec::new() };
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
        let (p, wanted) =
            (&settings.parameters, (settings.device.as_str(), settings.precision.name()));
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
