//! A run, `resume`, and a sweep's `task`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Arg, ArgAction, ArgMatches, Command};
use itertools::Itertools;

use super::progress::Progress;
use super::{Outcome, analyze, console, flags, required_path};
use crate::advice;
use crate::error::require;
use crate::run::{Run, Stop};
use crate::settings::config_file::ConfigFile;
use crate::settings::keys::{self, KEYS, Key};
use crate::settings::{Request, Session, Settings};
use crate::store::movie::Movie;
use crate::store::outputs::Status;
use crate::store::{Author, Record};
use crate::sweep::{Climb, open_task};
use crate::text::{bytes, duration, number};

const NOT_FOR_RESUME: [&str; 4] = ["out", "init", "init_name", "overwrite"];

pub fn config_flag() -> Arg {
    let flag =
        Arg::new("config").long("config").value_name("FILE.toml").value_parser(flags::path());
    flag.help("Settings from a file whose keys are the flags' names; a flag wins over it")
}

pub fn resume_command() -> Command {
    // The other flags are taken so that the refusal can explain itself.
    let flags = flags::all()
        .zip(KEYS)
        .map(|(flag, key)| flag.hide(!key.role.may_change() || NOT_FOR_RESUME.contains(&key.name)));
    Command::new("resume")
        .about("Go on with a run, or extend it with a larger --t-end or --steps")
        .after_help("A setting that is not given keeps the run's own value.")
        .arg(
            Arg::new("folder")
                .value_name("DIR")
                .required(true)
                .value_parser(flags::path())
                .help("The run's folder"),
        )
        .args(flags)
}

pub fn task_command() -> Command {
    Command::new("task")
        .about("Start or resume one run of a sweep")
        .hide(true)
        .arg(Arg::new("file").required(true).value_parser(flags::path()))
        .arg(Arg::new("until-input-closes").long("until-input-closes").action(ArgAction::SetTrue))
        .args(flags::only(&["device", "max_wall_time"]))
}

pub fn start(matches: &ArgMatches) -> Result<Outcome> {
    let settings = settings(flags::request(matches), matches.get_one::<PathBuf>("config"))?;
    let stop = Stop::listen(settings.session.max_wall_time)?;
    execute(Run::start(settings)?, &stop)
}

pub fn settings(flags: Request, config: Option<&PathBuf>) -> Result<Settings> {
    let Some(path) = config else { return Settings::resolve(&flags) };
    let file = ConfigFile::read(path)?.request()?;
    if file.0.is_empty() {
        log::warn!("{} holds no settings", path.display());
    }
    let settings = Settings::resolve(&file.clone().under(flags.clone()))?;
    warn_of_pinned_defaults(&file, &flags, &settings);
    Ok(settings)
}

/// A run's config.toml fixes every setting, also those whose defaults would follow a flag.
fn warn_of_pinned_defaults(file: &Request, flags: &Request, settings: &Settings) {
    let Ok(alone) = Settings::resolve(file) else { return };
    let differences = alone.identity().differences(&settings.identity());
    let changed = differences.iter().filter_map(|difference| keys::find(difference.key));
    for changed in changed.filter(|key| flags.mentions(key)) {
        let is_pinned = |key: &&Key| {
            key.is_fixed_and_follows(changed.name)
                && file.get(key.name).is_some()
                && !flags.mentions(key)
        };
        let pinned: Vec<&Key> = KEYS.iter().filter(is_pinned).collect();
        if let Some(first) = pinned.first() {
            return log::warn!(
                "the config file fixes {}, so {} does not change that. \
                 To use a default again, pass e.g. `{} default`",
                pinned.iter().map(|key| key.name).join(", "),
                keys::flag(changed.name),
                keys::flag(first.name),
            );
        }
    }
}

pub fn resume(matches: &ArgMatches) -> Result<Outcome> {
    let (request, folder) = (flags::request(matches), required_path(matches, "folder"));
    let stop = Stop::listen(Session::resolve(&request)?.max_wall_time)?;
    execute(reopen(folder, &request)?, &stop)
}

pub fn reopen(folder: &std::path::Path, request: &Request) -> Result<Run> {
    require!(
        Author::of_folder(folder) != Some(Author::Sweep),
        "{} is a sweep's folder, and `resume` takes one run. {}",
        folder.display(),
        crate::sweep::Repeat::advice_for(folder)
    );
    require!(
        NOT_FOR_RESUME.iter().all(|key| request.get(key).is_none()),
        "resume goes on in the run's own folder, from its checkpoint. Leave out --out, --init and --overwrite"
    );
    Run::resume(folder, request)
}

pub fn task(matches: &ArgMatches) -> Result<Outcome> {
    let request = flags::request(matches);
    let stop = Stop::listen(Session::resolve(&request)?.max_wall_time)?;
    if matches.get_flag("until-input-closes") {
        stop.watch_standard_input();
    }
    let file = required_path(matches, "file");
    if Climb::is_file(file) {
        return super::exponents::climb_alone(file, &stop);
    }
    execute(open_task(file, request)?, &stop)
}

fn announce(run: &Run) {
    let Record { settings, step, device, .. } = &run.record;
    let p = &settings.parameters;
    log::info!(
        "Device: {device}, {} precision, {} of memory",
        settings.precision,
        bytes(run.memory)
    );
    let members = if p.members > 1 { format!(", {} members", p.members) } else { String::new() };
    log::info!(
        "Model:  h = {}, N = {}, {}, seed {}{members}",
        number(p.h),
        p.n,
        p.description(),
        p.seed
    );
    let from = if *step > 0 { format!(", going on from step {step}") } else { String::new() };
    let end = number(settings.time(settings.steps));
    let averaging = if settings.is_decay() {
        String::new()
    } else {
        format!(", averaging from t = {}", number(settings.t_average()))
    };
    log::info!(
        "Steps:  {} of {} with Δt = {} to t = {end}{averaging}{from}",
        settings.steps,
        p.scheme,
        number(p.dt)
    );
    log::info!("Folder: {}", run.folder.path.display());
    settings.warnings(true).iter().for_each(|warning| log::warn!("{warning}"));
    if let Some(longest) = Movie::of(settings).and_then(|movie| movie.too_long).map(number) {
        log::warn!(
            "the movie's frames will be too far apart to look continuous. Use --movie {longest} or less"
        );
    }
}

pub fn execute(mut run: Run, stop: &Stop) -> Result<Outcome> {
    announce(&run);
    let mut progress = Progress::new(&run.record.settings);
    let status = run.execute(stop, &mut |step| progress.update(step));
    drop(progress);
    let Record { settings, step, wall_seconds, .. } = &run.record;
    let reached = format!(
        "t = {} after {step} steps and {}",
        number(settings.time(*step)),
        duration(*wall_seconds)
    );
    if status? == Status::Stopped {
        log::info!(
            "Stopped at {reached}, with everything saved. Go on with:{}",
            advice::resume(&run.folder.path)
        );
        return Ok(Outcome::Stopped);
    }
    console::print(format!("Finished at {reached}."));
    // The engine's memory is free before the snapshots are read.
    let folder = run.into_folder();
    analyze::into(&folder, Author::Run, std::slice::from_ref(&folder.path)).map_err(|error| {
        anyhow::anyhow!(
            "{error:#}. The run is saved, but not its analysis. Try again with:{}",
            advice::command(&["analyze", &advice::word(&folder.path)])
        )
    })?;
    Ok(Outcome::Done)
}
