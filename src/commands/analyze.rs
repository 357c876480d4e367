//! `analyze`, and the analysis that ends a run or a sweep.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Frontend;
use crate::analysis::{self, Options, next_steps, tables};
use crate::report::live::Note;
use crate::report::{self, Banner, Report, Standing, browser};
use crate::settings::{Request, Session, parse};
use crate::store::{Author, Clash, Folder, REPORT};
use crate::sweep::Overview;
use crate::text::table;

pub fn run(
    paths: &[PathBuf],
    request: &Request,
    exact: bool,
    frontend: &dyn Frontend,
) -> Result<()> {
    let fit_window = request.read("fit_window", parse::fit_window)?;
    let without_fits = paths.iter().all(|path| Overview::of_folder(path).is_of_ladders());
    let options = Options { fit_window, exact, without_fits };
    let ensembles = analysis::load(paths, request.read("t_average", parse::time)?)?;
    let only = if let [only] = paths { Some(only.as_path()) } else { None };
    let session = Session::resolve(request)?;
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
    let standing = match owner.filter(|_| in_place) {
        Some(Author::Sweep) => Overview::of_folder(out).standing(),
        Some(_) => Standing { is_interim: Note::says_running(out), ..Standing::default() },
        None => Standing::default(),
    };
    if standing.is_interim {
        log::info!(
            "If the work here goes on, its live page will replace this report. To \
             keep one, give an --out."
        );
    }
    let report = report::of(ensembles, options, &folder.path, standing)?;
    publish(&folder, owner.unwrap_or(Author::Analyze), clash, report, frontend)?;
    if session.open {
        browser::show(&folder.path);
    }
    Ok(())
}

/// Analyses `runs` with their own settings, in the folder of the command that made them.
pub fn into(
    folder: &Folder,
    author: Author,
    runs: &[PathBuf],
    banner: Option<Banner>,
    frontend: &dyn Frontend,
) -> Result<()> {
    let standing = Standing { banner, ..Standing::default() };
    let report =
        report::of(analysis::load(runs, None)?, Options::default(), &folder.path, standing)?;
    publish(folder, author, Clash::Keep, report, frontend)
}

fn publish(
    folder: &Folder,
    author: Author,
    clash: Clash,
    report: Report,
    frontend: &dyn Frontend,
) -> Result<()> {
    let Report { analyses, anomalies, files } = report;
    folder.publish(author, files, clash)?;
    let (rows, remarks) = match &analyses[..] {
        [only] => (tables::summary(only), tables::remarks(&only.results)),
        many => (tables::comparison(many), tables::shared_notes(many)),
    };
    let mut lines = vec![format!("\n{}\n", table(&rows))];
    let dimensions = tables::dimensions(&analyses);
    if analyses.len() > 1 && !dimensions.is_empty() {
        lines.push(table(&dimensions) + "\n");
    }
    lines.extend(tables::explanations(&analyses).map(str::to_owned));
    lines.extend(remarks);
    if let [only] = &analyses[..] {
        lines.extend(next_steps::ladder(only).map(|step| step.purpose.to_owned() + &step.command));
    }
    lines.extend((!anomalies.is_empty()).then(|| format!("\n{anomalies}")));
    frontend.print(&format!("{}\n{}", lines.join("\n"), paths(folder)));
    Ok(())
}

/// Says where the live page of the work in this folder is.
pub fn point_to_live_page(folder: &Path) {
    log::info!("Watch:  {}", folder.join(REPORT).display());
}

/// The lines that say where the results are.
pub fn paths(Folder { path, .. }: &Folder) -> String {
    format!("Files:  {}\nReport: {}", path.display(), path.join(REPORT).display())
}
