//! `exponents`.

use std::path::Path;

use anyhow::Result;
use clap::{ArgMatches, Command};

use super::progress::Gauge;
use super::sweep::{file, option, remember, slurm, submit, with_file_and_slurm};
use super::{Outcome, analyze, console, flags};
use crate::engine::device::Device;
use crate::run::Stop;
use crate::settings::keys::KEYS;
use crate::store::outputs::Status;
use crate::sweep::{self, Climb, Experiment, Sweep};

pub fn command() -> Command {
    // These are taken so that the refusal can explain itself.
    let hidden = ["t_end", "steps"];
    let settings = flags::all().zip(KEYS).map(|(flag, key)| flag.hide(hidden.contains(&key.name)));
    let defaults = [
        ("n", "The ladder of grids [default: 64,128,256]"),
        ("scheme", "rk4, exp-rk4 or remap [default: remap; exp-rk4 with a --flow-time above 0]"),
        ("spectrum", "paper or scale-free [default: scale-free]"),
        (
            "members",
            "Independent realisations on each rung, or auto [default: auto; 16 in a frozen medium]",
        ),
        ("t_average", "Start of averaging [default: six relaxation times]"),
        ("sample_every", "Steps between samples [default: about 0.1/D0 in time]"),
        ("snapshots", "Snapshots in each round [default: 0]"),
    ];
    let command = with_file_and_slurm(Command::new("exponents"))
        .about("Simulate a ladder of grids until the anomalous exponent Δ4 is known to a tolerance")
        .after_help("Settings take lists, as in `sweep`. Without --overwrite, the same command goes on where it stopped, and a smaller --tolerance or a further --n extends it.")
        .arg(option("tolerance", "ERROR", "The statistical error of Δ4 to reach [default: 0.01]"))
        .arg(option("dt-scale", "FACTOR", "Multiplies each rung's time step [default: 1]"))
        .args(flags::repeatable(settings));
    defaults
        .into_iter()
        .fold(command, |command, (name, help)| command.mut_arg(name, |flag| flag.help(help)))
}

pub fn run(matches: &ArgMatches) -> Result<Outcome> {
    let sweep = Sweep::new(file(matches), &flags::lists(matches))?;
    let (session, slurm) = (sweep.session()?, slurm(matches)?);
    let stop = Stop::listen(session.max_wall_time)?;
    let mut experiment =
        Experiment::plan(sweep, file(matches), &|name| flags::value(matches, name))?;
    if slurm.is_none() {
        let settings = &experiment.tasks[0].settings;
        log::info!(
            "Device: {}",
            Device::choose(&settings.device, settings.precision)?.description()
        );
    }
    let folder = experiment.begin()?;
    let repeat = remember(&command(), matches, &folder)?;
    if let Some(slurm) = slurm {
        let files: Vec<String> = experiment.climbs.iter().map(Climb::file_name).collect();
        return submit(&slurm, &folder, &files, session.max_wall_time);
    }

    let outcome = climb(&folder.path, &mut experiment.climbs, &stop)?;
    if let Some(ladders) = experiment.publish(&folder)? {
        console::print(format!("\n{ladders}"));
        analyze::print_paths(&folder);
    }
    if matches!(outcome, Outcome::Stopped) {
        log::info!("Stopped short of the tolerance, with everything saved. Go on with:{repeat}");
    }
    Ok(outcome)
}

pub fn climb(root: &Path, climbs: &mut [Climb], stop: &Stop) -> Result<Outcome> {
    let mut gauge = Gauge::new();
    let status = sweep::climb(root, climbs, stop, &mut |progress| {
        let so_far = progress
            .estimate
            .map_or("first round".to_owned(), |delta4| format!("Δ4 = {delta4} so far"));
        gauge.show(progress.share_of_run, format!("{}: {so_far}", progress.name));
    })?;
    Ok(if status == Status::Stopped { Outcome::Stopped } else { Outcome::Done })
}

/// One ladder, as a task of a job array.
pub fn climb_alone(file: &Path, stop: &Stop) -> Result<Outcome> {
    let root = file.parent().and_then(Path::parent).unwrap_or(Path::new("."));
    climb(root, &mut [Climb::read(file)?], stop)
}
