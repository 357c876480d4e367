//! The command line. It parses the flags, calls the work in `commands`, and shows the results.

mod console;
#[cfg(any(windows, test))]
mod encoding;
mod flags;
mod subcommands;
mod sweeps;

use std::process::ExitCode;

use anyhow::Result;
use clap::{ArgMatches, Command};

use crate::error::{BAD_INPUT_STATUS, BadInput, FAILED_STATUS, STOPPED_STATUS};
use crate::store::outputs::Status;
use console::Terminal;

const ABOUT: &str = "Passive-scalar turbulence in the 2D Kraichnan model.

Solves dθ + ∘dU·∇θ = κ∆θ dt + dF on the torus [0, 2π)², for a flow dU that is white in time and
has Hölder exponent h in space. With no subcommand it starts a run, which leaves spectra,
structure functions and figures in a folder that numpy reads.";

const EXAMPLES: &str = "Examples:
  kraichnan-gpu exponents --h 0.5                    Δ4 to ±0.01, in under a minute
  kraichnan-gpu --scheme remap --open                N = 256 to t = 100, live in the browser
  kraichnan-gpu --h 0.5 --n 2048                     the paper's run, with the faster scheme
  kraichnan-gpu sweep --h 0.2,0.5,0.8 --scheme remap

Exit status: 0 done; 1 failed; 2 bad usage or input; 3 stopped early, and can be resumed.";

type Handler = fn(&ArgMatches, &Terminal) -> Result<Status>;

/// Does what the `kraichnan-gpu` command does, with this process's arguments.
pub fn run_command_line() -> ExitCode {
    run_with(None, std::env::args_os().collect()).into()
}

/// Returns the exit status. `program` is the words that start the command again, where this process
/// is only its host, as Python is.
pub fn run_with(program: Option<Vec<String>>, arguments: Vec<std::ffi::OsString>) -> u8 {
    console::start_logging();
    let subcommands = subcommands::all();
    let config = "Settings from a file whose keys are the flags' names; a flag wins over it";
    let command = Command::new("kraichnan-gpu")
        .version(env!("CARGO_PKG_VERSION"))
        .about(ABOUT)
        .after_help(EXAMPLES)
        .max_term_width(110)
        .args_conflicts_with_subcommands(true)
        .arg(flags::path("config", "FILE.toml", config).long("config"))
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
        let (handler, matches) = chosen.unwrap_or((subcommands::start, &matches));
        handler(matches, &Terminal { program })
    });
    match outcome {
        Ok(Status::Stopped) => STOPPED_STATUS,
        Ok(_) => 0,
        Err(error) => {
            console::print_error(&error);
            if error.is::<BadInput>() { BAD_INPUT_STATUS } else { FAILED_STATUS }
        }
    }
}
