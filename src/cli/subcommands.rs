//! Each subcommand's flags and help, beside the call that does its work.

use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgMatches, Command};

use super::console::Terminal;
use super::flags::{self, path_of, switch};
use super::{Handler, sweeps};
use crate::commands::{analyze, bench, devices, kernels, list, run, sweep, theory, zero_modes};
use crate::settings::keys::{KEYS, UsedBy};
use crate::store::outputs::Status;

/// `--open`, for the commands that have no live page.
const OPEN_HELP: &str = "Show the report in the browser";

/// Every subcommand, in the order that the help lists them.
pub fn all() -> Vec<(Command, Handler)> {
    let exponents = sweeps::exponents();
    let sweep = sweeps::sweep();
    vec![exponents, zero_modes(), resume(), list(), analyze(), sweep, theory()]
        .into_iter()
        .chain([devices(), check(), bench(), kernels(), task()])
        .collect()
}

/// The status of a command that cannot be stopped and resumed.
fn finished(result: Result<()>) -> Result<Status> {
    result.map(|()| Status::Finished)
}

/// Starts a run, which is what the command does when it is given no subcommand.
pub fn start(matches: &ArgMatches, terminal: &Terminal) -> Result<Status> {
    let config = matches.get_one::<PathBuf>("config").map(PathBuf::as_path);
    Ok(run::start(&run::request(flags::request(matches, &[]), config)?, terminal)?.0)
}

fn resume() -> (Command, Handler) {
    // The hidden flags are taken so that their refusal can explain itself.
    let settings = flags::all().zip(KEYS).map(|(flag, key)| {
        let without_default = key.help.split(" [default").next().unwrap_or(key.help);
        let flag = flags::with_help(flag, key, without_default);
        flag.hide(!key.role.may_change() || run::is_for_a_new_run(key.name))
    });
    let command = Command::new("resume")
        .about("Go on with a run, or extend it with a larger --t-end or --steps")
        .after_help("A setting that is not given keeps the run's own value.")
        .arg(flags::path("folder", "DIR", "The run's folder").required(true))
        .args(settings);
    (command, |matches, terminal| {
        run::resume(path_of(matches, "folder"), &flags::request(matches, &[]), terminal)
    })
}

fn task() -> (Command, Handler) {
    let command = Command::new("task")
        .about("Start or resume one run of a sweep")
        .hide(true)
        .arg(flags::path("file", "FILE", "A file in the sweep's tasks/").required(true))
        .arg(switch("until-input-closes", "Stop and save when standard input closes"))
        .args(flags::used_by(UsedBy::Task, &[]));
    (command, |matches, terminal| {
        let file = path_of(matches, "file");
        let watches = matches.get_flag("until-input-closes");
        sweep::task(file, flags::request(matches, &[]), watches, terminal)
    })
}

fn analyze() -> (Command, Handler) {
    let runs = "Runs, or folders with runs at any depth; runs that differ only in seed are pooled";
    let command = Command::new("analyze")
        .alias("analyse")
        .about("Fits, figures and a report from stored statistics, for one run or across many")
        .arg(flags::path("folders", "DIR", runs).num_args(1..).required(true))
        .args(flags::used_by(UsedBy::Analyze, &[]))
        .arg(switch("exact", "Solve for the exact spectrum at any N, which can take minutes"));
    let helps = [
        ("t_average", "Start of averaging [default: each run's own]"),
        ("out", "Folder to write [default: DIR if only one is given, else under runs/]"),
        ("overwrite", "Replace another analysis in --out, or files that are in the way"),
        ("open", OPEN_HELP),
    ];
    (flags::with_helps(command, &helps), |matches, terminal| {
        let paths: Vec<_> = matches.get_many("folders").into_iter().flatten().cloned().collect();
        let request = flags::request(matches, &[]);
        let exact = matches.get_flag("exact");
        finished(analyze::run(&paths, &request, exact, terminal))
    })
}

fn list() -> (Command, Handler) {
    let command = Command::new("list")
        .about("List the runs, sweeps and ladders below a folder, with their status and results")
        .arg(flags::path("folder", "DIR", "Where to look").default_value("."))
        .arg(switch("json", "Print JSON"));
    (command, |matches, terminal| {
        finished(list::run(path_of(matches, "folder"), matches.get_flag("json"), terminal))
    })
}

fn theory() -> (Command, Handler) {
    let command = Command::new("theory")
        .about("The exact steady spectrum and S₂ on the lattice, with no simulation")
        .args(flags::used_by(UsedBy::Theory, &[]))
        .args(flags::options(theory::OPTIONS));
    (flags::with_helps(command, &[("open", OPEN_HELP)]), |matches, terminal| {
        finished(theory::run(flags::request(matches, theory::OPTIONS), terminal))
    })
}

fn zero_modes() -> (Command, Handler) {
    let command = Command::new("zero-modes")
        .about("The ideal model's anomalous exponents, with no grid")
        .args(flags::used_by(UsedBy::ZeroModes, zero_modes::OPTIONS))
        .mut_arg("open", |flag| flag.requires("out"))
        .arg(switch("json", "Print JSON"));
    let helps = [("out", "Also write npy files, a figure and a report here"), ("open", OPEN_HELP)];
    (flags::with_helps(command, &helps), |matches, terminal| {
        let request = flags::request(matches, zero_modes::OPTIONS);
        finished(zero_modes::run(&request, matches.get_flag("json"), terminal))
    })
}

fn devices() -> (Command, Handler) {
    let command = Command::new("devices").about("List the devices that --device can name");
    (command, |_, terminal| finished(devices::list(terminal)))
}

fn check() -> (Command, Handler) {
    let command = Command::new("check")
        .about(
            "Compare a device's FFT, noise, schemes and statistics with the CPU engine in double \
             precision",
        )
        .args(flags::used_by(UsedBy::Check, &[]));
    (command, |matches, terminal| finished(devices::check(flags::request(matches, &[]), terminal)))
}

fn bench() -> (Command, Handler) {
    let tune = "First find the fastest shape of the kernels for each case, in about 20 s, and keep \
                it for later runs";
    let command = Command::new("bench")
        .about("Time a step of each scheme at each size")
        .args(flags::used_by(UsedBy::Bench, bench::OPTIONS))
        .args([switch("tune", tune), switch("json", "Print JSON, to send in as a result")]);
    (command, |matches, terminal| {
        let [tunes, as_json] = ["tune", "json"].map(|name| matches.get_flag(name));
        finished(bench::run(&flags::request(matches, bench::OPTIONS), tunes, as_json, terminal))
    })
}

fn kernels() -> (Command, Handler) {
    let command = Command::new("kernels")
        .about("For contributors: write every specialised kernel as WGSL and SPIR-V")
        .arg(
            flags::path("folder", "DIR", "Gets a folder for each shape").long("out").required(true),
        )
        .args(flags::used_by(UsedBy::Kernels, kernels::OPTIONS));
    (command, |matches, terminal| {
        let request = flags::request(matches, kernels::OPTIONS);
        finished(kernels::run(request, path_of(matches, "folder"), terminal))
    })
}
