//! Draws the figures of `analysis` and of `theory`, and the page that holds them all. It returns
//! the files in memory, and a command then publishes them in a folder. Only `live` writes
//! by itself.

mod across;
mod anomalies;
pub mod browser;
mod curves;
mod decay;
mod figure;
mod flux;
pub mod ideal;
mod intermittency;
mod ladders;
pub mod live;
mod media;
mod movie;
mod page;
mod pages;
mod predictions;
pub mod repeat;
mod scale;
mod second_order;
mod shading;
mod snapshot;
mod svg;
#[cfg(test)]
mod tests;
mod tracers;

use std::path::Path;

use anyhow::Result;

use crate::analysis::caveats::idle_gpus;
use crate::analysis::next_steps::NextStep;
use crate::analysis::{Analysis, Ensemble, Options, files, tables};
use crate::store::Bundle;
use anomalies::Anomalies;
use curves::{described, finest};
pub use page::Banner;
pub use pages::of_theory;

pub struct Report {
    pub analyses: Vec<Analysis>,
    /// The tables and remarks of any ladders and comparisons, ready to print.
    pub anomalies: String,
    pub files: Bundle,
}

/// What a report says of the work behind it. The default is that of work that has finished.
#[derive(Default)]
pub struct Standing {
    /// For work that was stopped, or that partly failed.
    pub banner: Option<Banner>,
    /// Whether the work goes on, so that its live page will replace this report.
    pub is_interim: bool,
    /// The command that repeats all of the work, where one does. Otherwise a run's is shown.
    pub repeat: Option<NextStep>,
}

/// Analyses each ensemble, and makes the tables, the figures and the page that go in `folder`.
pub fn of(
    ensembles: Vec<Ensemble>,
    options: Options,
    folder: &Path,
    standing: Standing,
) -> Result<Report> {
    if ensembles.iter().map(|ensemble| ensemble.0.len()).sum::<usize>() > 1 {
        idle_gpus(&ensembles).iter().for_each(|warning| log::warn!("{warning}"));
    }
    let analyse = |ensemble| Analysis::new(ensemble, options);
    let mut analyses = ensembles.into_iter().map(analyse).collect::<Result<Vec<_>>>()?;
    // The exact solution is slow, and is shown only beside a curve that stands alone.
    let alone = match &finest(&described(&analyses))[..] {
        [only] => analyses.iter().position(|analysis| std::ptr::eq(analysis, only.analysis)),
        _ => None,
    };
    if let Some(index) = alone {
        analyses[index].solve_exactly();
    }
    let all = described(&analyses);
    let anomalies = Anomalies::among(&all);
    let files = Bundle::default();
    let ladders = anomalies.as_ref().map(Anomalies::ladders).unwrap_or_default();
    files::write(&files, &analyses, ladders)?;
    if !options.without_fits || tables::has_fits(&analyses) {
        files::write_effective_exponents(&files, &analyses)?;
    }
    let mut page = pages::of_analyses(&files, &analyses, &all, anomalies.as_ref(), folder)?;
    (page.banner, page.is_interim) = (standing.banner, standing.is_interim);
    page.repeat = standing.repeat.or_else(|| repeat::of_runs(&analyses, options));
    let anomalies = anomalies.map(|found| found.text()).unwrap_or_default();
    Ok(Report { analyses, anomalies, files: page.write(files)? })
}
