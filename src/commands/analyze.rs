//! `analyze`, and the analysis that ends a run or a sweep.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Frontend;
use crate::analysis::{self, Options, next_steps, tables};
use crate::report::live::Note;
use crate::report::{self, Banner, Report, Standing, browser};
use crate::settings::{Named, Request, Session, parse};
use crate::store::{Clash, Folder, Kind, Manifest, Member, REPORT, default_paths};
use crate::sweep::{self, Overview};
use crate::text::table;

const COMPARISON: &str = "comparison";

pub fn run(
    paths: &[PathBuf],
    request: &Request,
    exact: bool,
    frontend: &dyn Frontend,
) -> Result<()> {
    let fit_window = request.read("fit_window", parse::fit_window)?;
    let without_fits = paths.iter().all(|path| Kind::of_folder(path) == Some(Kind::Ladder));
    let options = Options { fit_window, exact, without_fits };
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
    let (folder, manifest, standing) = match owner {
        Some(kind) => {
            let mut standing = standing_of(&out, kind);
            // That command would not make this analysis's own choices.
            standing.repeat.take_if(|_| t_average.is_some());
            (Folder::writable(&out)?, None, standing)
        }
        None => {
            Kind::Analysis.ensure_may_use(&out)?;
            // The members are named from the folder, which must exist for that.
            Folder::writable(&out)?;
            let (folder, manifest) = Folder::for_output(&out, wanted(&out), overwrite || in_place)?;
            (folder, Some(manifest), Standing::default())
        }
    };
    let clash = match owner {
        _ if overwrite => Clash::Overwrite,
        Some(_) => Clash::Keep,
        None => Clash::Refuse,
    };
    if standing.is_interim {
        log::info!(
            "If the work here goes on, its live page will replace this report. To \
             keep one, give an --out."
        );
    }
    let report = report::of(ensembles, options, &folder.path, standing)?;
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
        let stored = Manifest::read(out).ok().flatten();
        stored.is_some_and(|stored| wanted(out).compare(out, Some(&stored), false).is_ok())
    };
    let used = default_paths(COMPARISON).take_while(|out| out.exists()).find(fits);
    used.map_or_else(|| Folder::new_path(COMPARISON), Ok)
}

/// What the report in a folder of this kind has to say of the work there.
fn standing_of(folder: &Path, kind: Kind) -> Standing {
    let manifest = Manifest::open(folder).ok().flatten();
    if kind == Kind::Run {
        return Standing { is_interim: Note::says_running(folder), ..Standing::default() };
    }
    let of_ladders = manifest.filter(|_| kind == Kind::Ladder);
    let repeat = of_ladders.and_then(|manifest| sweep::repeat_command(folder, &manifest));
    Standing { repeat, ..Overview::of_folder(folder).standing() }
}

/// Analyses `runs` with their own settings, in the folder of the command that made them.
pub fn into(
    folder: &Folder,
    runs: &[PathBuf],
    banner: Option<Banner>,
    frontend: &dyn Frontend,
) -> Result<()> {
    let standing = Standing { banner, ..Standing::default() };
    let report =
        report::of(analysis::load(runs, None)?, Options::default(), &folder.path, standing)?;
    publish(folder, Clash::Keep, report, frontend)
}

fn publish(folder: &Folder, clash: Clash, report: Report, frontend: &dyn Frontend) -> Result<()> {
    let Report { analyses, anomalies, files } = report;
    folder.publish(files, clash)?;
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
