//! `analyze`, and the analysis that ends a run or a sweep.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Frontend;
use crate::analysis::families::described;
use crate::analysis::{self, Ensemble, Options};
use crate::ladder;
use crate::report::live::Note;
use crate::report::{self, Banner, Report, WorkStatus, browser};
use crate::settings::{Named, Request, Session, parse};
use crate::store::{Clash, Folder, Kind, Manifest, Member, REPORT, default_paths};

const COMPARISON: &str = "comparison";

pub fn run(
    paths: &[PathBuf],
    request: &Request,
    exact: bool,
    frontend: &dyn Frontend,
) -> Result<()> {
    let fit_window = request.read("fit_window", parse::fit_window)?;
    let without_fits = paths.iter().all(|path| Kind::of_folder(path) == Some(Kind::Ladder));
    let options = Options { fit_window, exact, without_fits, ..Options::default() };
    let t_average = request.read("t_average", parse::time)?;
    let ensembles = analysis::load(paths, t_average)?;
    let session = Session::resolve(request)?;
    let wanted = |out: &Path| {
        let runs = ensembles.iter().flat_map(|ensemble| &ensemble.0);
        let members = runs.map(|run| Member::of_analysed_run(out, &run.path)).collect();
        Manifest::new(Kind::Analysis, Named::new(), members)
    };
    let only = if let [only] = paths { Some(only.clone()) } else { None };
    let named = session.out.clone().or(only.clone());
    let overwrite = session.overwrite && named.is_some();
    let out = named.map_or_else(|| comparison_folder(wanted), Ok)?;
    let in_place = only.is_some_and(|only| only.canonicalize().ok() == out.canonicalize().ok());
    // A run, a sweep or a ladder may always have its own analysis made again.
    let owner =
        Kind::of_folder(&out).filter(|&it| in_place && (it == Kind::Run || it.holds_runs()));
    let (folder, manifest, status) = match owner {
        Some(kind) => {
            let mut status = status_of(&out, kind);
            // That command would not make this analysis's own choices.
            status.repeat.take_if(|_| t_average.is_some());
            (Folder::writable(&out)?, None, status)
        }
        None => {
            Kind::Analysis.ensure_may_use(&out)?;
            // The members are named from the folder, which must exist for that.
            Folder::writable(&out)?;
            let (folder, manifest) = Folder::for_output(&out, wanted(&out), overwrite || in_place)?;
            (folder, Some(manifest), WorkStatus::default())
        }
    };
    let clash = match owner {
        _ if overwrite => Clash::Overwrite,
        Some(_) => Clash::Keep,
        None => Clash::Refuse,
    };
    if status.is_interim {
        log::info!(
            "If the work here goes on, its live page will replace this report. To \
             keep one, give an --out."
        );
    }
    let report = report(ensembles, options, &folder.path, status)?;
    publish(&folder, clash, report, frontend)?;
    manifest.iter().try_for_each(|manifest| manifest.save(&folder))?;
    if session.open {
        browser::show(&folder.path);
    }
    Ok(())
}

/// The first of runs/comparison, runs/comparison-2, … that is free or has only these runs.
fn comparison_folder(wanted: impl Fn(&Path) -> Manifest) -> Result<PathBuf> {
    let fits = |out: &PathBuf| {
        let stored = Manifest::read(out).ok().flatten().filter(|it| it.kind == Kind::Analysis);
        stored.is_some_and(|stored| wanted(out).joined(out, &stored).is_ok())
    };
    let used = default_paths(COMPARISON).take_while(|out| out.exists()).find(fits);
    used.map_or_else(|| Folder::new_path(COMPARISON), Ok)
}

/// What the report in a folder of this kind has to say of the work there.
fn status_of(folder: &Path, kind: Kind) -> WorkStatus {
    let manifest = Manifest::open(folder).ok().flatten();
    if kind == Kind::Run {
        return WorkStatus { is_interim: Note::says_running(folder), ..WorkStatus::default() };
    }
    let of_ladders = manifest.filter(|_| kind == Kind::Ladder);
    let repeat = of_ladders.and_then(|manifest| ladder::repeat_command(folder, &manifest));
    WorkStatus { repeat, ..ladder::overview_of_folder(folder).into_status() }
}

/// Analyses `runs` with their own settings, in the folder of the command that made them.
pub fn into(
    folder: &Folder,
    runs: &[PathBuf],
    banner: Option<Banner>,
    frontend: &dyn Frontend,
) -> Result<()> {
    let status = WorkStatus { banner, ..WorkStatus::default() };
    let report = report(analysis::load(runs, None)?, Options::default(), &folder.path, status)?;
    publish(folder, Clash::Keep, report, frontend)
}

/// The report for `folder`, which opens with the exponents of any ladders among the runs.
pub fn report(
    ensembles: Vec<Ensemble>,
    options: Options,
    folder: &Path,
    status: WorkStatus,
) -> Result<Report> {
    let analyses = report::analyse(ensembles, options)?;
    let all = described(&analyses);
    Report::new(&all, ladder::conclusion(&all)?, folder, status)
}

fn publish(folder: &Folder, clash: Clash, report: Report, frontend: &dyn Frontend) -> Result<()> {
    folder.publish(report.files, clash)?;
    let conclusion = report.conclusion.map(|text| format!("\n\n{text}")).unwrap_or_default();
    frontend.print(&format!("\n{}{conclusion}\n{}", report.text, paths(folder)));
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
