//! The flags of `sweep` and `exponents`, whose settings take lists and whose runs can go to Slurm.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Arg, ArgMatches, Command};

use super::Handler;
use super::console::Terminal;
use super::flags::{self, switch};
use crate::commands::sweep::{self, Launch};
use crate::commands::{Frontend, OptionTable, exponents};
use crate::ladder;
use crate::settings::keys::KEYS;
use crate::store::outputs::Status;
use crate::sweep::{Repeat, Slurm, Sweep};

const THROTTLE: OptionTable =
    &[["throttle", "COUNT", "Let Slurm run at most this many of the runs at once"]];

fn with_file_and_slurm(name: &'static str) -> Command {
    let file = flags::path("file", "FILE.toml", "The settings as a file; flags win over it");
    let config = flags::path("config", "FILE.toml", "The same as FILE.toml").long("config");
    let slurm = "Submit the runs as a Slurm job array, and their analysis as a dependent job";
    let sbatch = Arg::new("sbatch").value_name("SBATCH OPTIONS").num_args(1..).last(true);
    let sbatch = sbatch.help("Passed to sbatch, such as -- --gres=gpu:1 --time=4:00:00");
    Command::new(name)
        .args([file, config.conflicts_with("file"), switch("slurm", slurm)])
        .args(flags::options(THROTTLE).chain([sbatch]).map(|flag| flag.requires("slurm")))
}

fn file(matches: &ArgMatches) -> Option<&Path> {
    matches.get_one::<PathBuf>("file").or(matches.get_one("config")).map(PathBuf::as_path)
}

fn launch(command: &Command, matches: &ArgMatches, terminal: &Terminal) -> Result<Launch> {
    let options = matches.get_many("sbatch").into_iter().flatten().cloned().collect();
    let throttle =
        flags::request(matches, THROTTLE).read("throttle", |v| v.count(1..=1_000_000))?;
    let slurm = matches.get_flag("slurm").then(|| Slurm::new(options, throttle)).transpose()?;
    // The command that goes on must erase nothing. On Slurm the time limit is each task's, and
    // stays.
    let without = &["out", "overwrite", "max_wall_time"][..if slurm.is_some() { 2 } else { 3 }];
    let mut words = flags::retyped(command, matches, without);
    let in_file = Sweep::new(file(matches), &Default::default()).and_then(|alone| alone.session());
    if in_file.is_ok_and(|session| session.overwrite) {
        words[0].push("--overwrite=false".to_owned());
    }
    Ok(Launch { program: terminal.program()?, repeat: Repeat::new(words), slurm })
}

pub fn sweep() -> (Command, Handler) {
    let command = with_file_and_slurm("sweep")
        .about(
            "Run every combination of lists of settings, here or on Slurm, and analyse them \
             together",
        )
        .after_help(
            "Any setting takes a list: --h 0.1,0.5,0.9 --n 256,512. Repeat --gradient, \
             --fit-window or --init for several.\nWithout --overwrite, the same command again \
             skips what is finished and resumes the rest.",
        )
        .args(flags::options(sweep::OPTIONS))
        .mut_arg("workers", |flag| flag.conflicts_with("slurm"))
        .arg(switch(
            "dry-run",
            "List the runs with their steps and estimated time, and write nothing",
        ))
        .args(flags::repeatable(flags::all()));
    (command, |matches, terminal| {
        let options = flags::request(matches, sweep::OPTIONS);
        let mut lists = Sweep::new(file(matches), &flags::lists(matches))?;
        lists.seeds = options.get("seeds").cloned().or(lists.seeds);
        lists.base_seed = options.get("base_seed").cloned().or(lists.base_seed);
        if matches.get_flag("dry-run") {
            terminal.print(&sweep::listing(&lists)?);
            return Ok(Status::Finished);
        }
        sweep::run(&lists, &options, &launch(&sweep().0, matches, terminal)?, terminal)
    })
}

pub fn exponents() -> (Command, Handler) {
    // The hidden flags are taken so that their refusal can explain itself.
    let hidden = ["t_end", "steps"];
    let settings = flags::all().zip(KEYS).map(|(flag, key)| flag.hide(hidden.contains(&key.name)));
    let command = with_file_and_slurm("exponents")
        .about("Simulate a ladder of grids for the exponents ζ1 to ζ10, to a tolerance")
        .after_help(
            "Each step of the ladder is a pair of grids on one Brownian path. With --gamma, each \
             grid from 128 up is compared with the Gaussian flow.\n\
             FILE.toml may be a run's own config.toml, which gives the flow.\n\
             Settings take lists, as in `sweep`. Without --overwrite, the same command goes on \
             where it stopped, and a smaller --tolerance or a further --n extends it.",
        )
        .args(flags::options(exponents::OPTIONS))
        .args(flags::repeatable(settings));
    let helps = [
        ("n", "The ladder of grids [default: 64,128,256]"),
        ("scheme", "rk4, exp-rk4 or remap [default: remap; exp-rk4 with a --flow-time above 0]"),
        ("spectrum", "paper or scale-free [default: scale-free]"),
        ("members", "Realisations on each rung, or auto [default: auto; 16 in a frozen medium]"),
        ("t_average", "Start of averaging [default: six relaxation times]"),
        ("sample_every", "Steps between full samples [default: a run's; more often with --gamma]"),
        ("quick_every", "Steps between quick samples [default: follows Δt; none with --gamma]"),
        ("seed", "The seed from which each pair derives its own [default: drawn, and printed]"),
        ("snapshots", "Snapshots in each round [default: 0]"),
    ];
    (flags::with_helps(command, &helps), |matches, terminal| {
        let lists = ladder::sweep_for_ladders(file(matches), &flags::lists(matches))?;
        let options = flags::request(matches, exponents::OPTIONS);
        let launch = launch(&exponents().0, matches, terminal)?;
        Ok(exponents::run(lists, &options, Some(&launch), terminal)?.0)
    })
}
