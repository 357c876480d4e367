//! The command line: flags, progress and messages.

mod analyze;
mod bench;
pub mod console;
mod devices;
#[cfg(any(windows, test))]
mod encoding;
pub mod exponents;
mod flags;
pub mod progress;
pub mod run;
mod sweep;
pub mod theory;
pub mod zero_modes;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::{ArgMatches, Command};

use crate::error::{BAD_INPUT_STATUS, BadInput, FAILED_STATUS, STOPPED_STATUS};

const ABOUT: &str = "Passive-scalar turbulence in the 2D Kraichnan model.

Solves dθ + ∘dU·∇θ = κ∆θ dt + dF on the torus [0, 2π)², for a flow dU that is white in time and
has Hölder exponent h in space. With no subcommand it starts a run, which leaves spectra,
structure functions, exponents and figures in a folder that numpy reads.";

const EXAMPLES: &str = "Examples:
  kraichnan-gpu exponents --h 0.5                    Δ4 to ±0.01, in a minute or two
  kraichnan-gpu --scheme remap                       N = 256 to t = 100, in under a minute
  kraichnan-gpu --h 0.5 --n 2048                     the paper's run, with the paper's scheme
  kraichnan-gpu sweep --h 0.2,0.5,0.8 --scheme remap

Exit status: 0 done; 1 failed; 2 bad usage or input; 3 stopped early, and can be resumed.";

pub enum Outcome {
    Done,
    Stopped,
}

type Handler = fn(&ArgMatches) -> Result<Outcome>;

fn subcommands() -> Vec<(Command, Handler)> {
    vec![
        (exponents::command(), exponents::run),
        (zero_modes::command(), zero_modes::run),
        (run::resume_command(), run::resume),
        (analyze::command(), analyze::run),
        (sweep::command(), sweep::run),
        (theory::command(), theory::run),
        (devices::list_command(), devices::list),
        (devices::check_command(), devices::check),
        (bench::command(), bench::run),
        (bench::kernels_command(), bench::kernels),
        (run::task_command(), run::task),
    ]
}

/// Does what the `kraichnan-gpu` command does, with this process's arguments.
pub fn run_command_line() -> ExitCode {
    run_with(std::env::args_os().collect()).into()
}

/// Returns the exit status.
pub fn run_with(arguments: Vec<std::ffi::OsString>) -> u8 {
    console::start_logging();
    let subcommands = subcommands();
    let command = Command::new("kraichnan-gpu")
        .version(env!("CARGO_PKG_VERSION"))
        .about(ABOUT)
        .after_help(EXAMPLES)
        .max_term_width(110)
        .args_conflicts_with_subcommands(true)
        .arg(run::config_flag())
        .args(flags::all())
        .subcommands(subcommands.iter().map(|(command, _)| command.clone()));
    let words: Vec<String> =
        arguments.iter().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    let outcome = flags::refuse_single_hyphens(&command, &words).and_then(|()| {
        let matches = command
            .try_get_matches_from(arguments)
            .unwrap_or_else(|usage| console::exit_with(&usage));
        let chosen = subcommands.iter().find_map(|(command, handler)| {
            Some((*handler, matches.subcommand_matches(command.get_name())?))
        });
        let (handler, matches) = chosen.unwrap_or((run::start, &matches));
        handler(matches)
    });
    match outcome {
        Ok(Outcome::Done) => 0,
        Ok(Outcome::Stopped) => STOPPED_STATUS,
        Err(error) => {
            console::print_error(&error);
            if error.is::<BadInput>() { BAD_INPUT_STATUS } else { FAILED_STATUS }
        }
    }
}

fn required_path<'a>(matches: &'a ArgMatches, name: &str) -> &'a Path {
    matches.get_one::<PathBuf>(name).expect("clap requires it")
}
