//! `analyze`, and the analysis that ends a run or a sweep.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Arg, ArgAction, ArgMatches, Command};

use super::{Outcome, console, flags};
use crate::analysis::{self, Options, tables};
use crate::report::{self, Report};
use crate::settings;
use crate::store::{Author, Clash, Folder};
use crate::text::table;

pub fn command() -> Command {
    Command::new("analyze")
        .alias("analyse")
        .about("Exponents, figures and a report from stored statistics, for one run or across many")
        .arg(
            Arg::new("folders")
                .value_name("DIR")
                .num_args(1..)
                .required(true)
                .value_parser(flags::path())
                .help("Runs, or folders of runs such as a sweep's; runs that differ only in seed are pooled"),
        )
        .args(flags::only(&["t_average", "fit_window", "out", "overwrite"]))
        .mut_arg("overwrite", |flag| flag.help("Replace a report, figures or tables that this command did not write"))
        .mut_arg("t_average", |flag| flag.help("Start of averaging [default: each run's own]"))
        .mut_arg("out", |flag| flag.help("Folder to write [default: DIR if there is one, else runs/comparison]"))
        .arg(Arg::new("exact").long("exact").action(ArgAction::SetTrue).help("Solve for the exact spectrum above N = 512 too, which can take minutes"))
}

pub fn run(matches: &ArgMatches) -> Result<Outcome> {
    let paths: Vec<PathBuf> = matches.get_many("folders").into_iter().flatten().cloned().collect();
    let request = flags::request(matches);
    let options = Options {
        fit_window: request.read("fit_window", settings::parse::fit_window)?,
        exact: matches.get_flag("exact"),
    };
    let ensembles = analysis::load(&paths, request.read("t_average", settings::parse::time)?)?;
    let only = if let [only] = &paths[..] { Some(only.as_path()) } else { None };
    let session = settings::Session::resolve(&request)?;
    let out = session.out.as_deref().or(only).unwrap_or(Path::new("runs/comparison"));
    let in_place = only.is_some_and(|only| only.canonicalize().ok() == out.canonicalize().ok());
    let owner = Author::of_folder(out);
    // A run or a sweep may always have its own analysis made again.
    let folder = match owner {
        Some(_) if in_place => Folder::writable(out)?,
        _ => Folder::for_output(out, Author::Analyze, session.overwrite, &[])?,
    };
    let clash = match owner {
        _ if session.overwrite => Clash::Overwrite,
        Some(_) => Clash::Keep,
        None => Clash::Refuse,
    };
    publish(&folder, owner.unwrap_or(Author::Analyze), clash, ensembles, options)?;
    Ok(Outcome::Done)
}

/// Analyses `runs` with their own settings, in the folder of the command that made them.
pub fn into(folder: &Folder, author: Author, runs: &[PathBuf]) -> Result<()> {
    publish(folder, author, Clash::Keep, analysis::load(runs, None)?, Options::default())
}

fn publish(
    folder: &Folder,
    author: Author,
    clash: Clash,
    ensembles: Vec<analysis::Ensemble>,
    options: Options,
) -> Result<()> {
    let Report { analyses, ladders, files } = report::of(ensembles, options)?;
    folder.publish(author, files, clash)?;
    let (rows, remarks) = match &analyses[..] {
        [only] => (tables::summary(only), tables::remarks(&only.results)),
        many => (tables::comparison(many), tables::shared_notes(many)),
    };
    console::print(format!("\n{}\n", table(&rows)));
    let ideal = tables::against_ideal(&analyses);
    if analyses.len() > 1 && !ideal.is_empty() {
        console::print(format!("{}\n", table(&ideal)));
    }
    if analyses.iter().any(|analysis| {
        analysis.results.exponents.is_some() || analysis.results.flow_slope.is_some()
    }) {
        console::print(tables::ERRORS_EXPLAINED);
    }
    remarks.into_iter().chain(tables::departure(&analyses)).for_each(console::print);
    if !ladders.is_empty() {
        console::print(format!("\n{ladders}"));
    }
    print_paths(folder);
    Ok(())
}

pub fn print_paths(folder: &Folder) {
    console::print(format!(
        "Files:  {}\nReport: {}",
        folder.path.display(),
        folder.path.join("report.html").display()
    ));
}
