//! Writes the topics' diagnostics out: as files for scripts, as tables, and as a page. A new topic
//! needs no change here. The files are returned in memory, and a command then publishes them in a
//! folder. Only `live` writes by itself.

pub mod browser;
mod csv;
#[cfg(feature = "python")]
pub mod dataset;
mod files;
pub mod live;
mod movie;
mod page;
mod pages;
pub mod repeat;
mod results;
mod shading;
mod snapshot;
mod tables;
#[cfg(test)]
mod tests;
pub mod theory;
pub mod zero_modes;

use std::path::Path;

use anyhow::Result;
use itertools::Itertools;

use crate::analysis::caveats::idle_gpus;
use crate::analysis::diagnostic::NextStep;
use crate::analysis::families::{Described, described};
use crate::analysis::{Analysis, Ensemble, Options};
use crate::figure::Figure;
use crate::store::Bundle;
use crate::text::Rows;
pub use page::Banner;
use results::Results;

pub struct Report {
    /// The runs' own numbers, for the terminal.
    pub text: String,
    /// Any conclusion, for the terminal.
    pub conclusion: Option<String>,
    pub files: Bundle,
}

/// What a report says of the work behind it. The default is that of work that has finished.
#[derive(Default)]
pub struct WorkStatus {
    /// For work that was stopped, or that partly failed.
    pub banner: Option<Banner>,
    /// Whether the work goes on, so that its live page will replace this report.
    pub is_interim: bool,
    /// The command that repeats all of the work, where one does. Otherwise a run's is shown.
    pub repeat: Option<NextStep>,
}

/// What several runs give together, such as a ladder's exponents. A report opens with it.
pub struct Conclusion {
    pub title: String,
    /// The result in one sentence.
    pub answer: String,
    /// What the page says of the answer, for a reader who is new to it.
    pub background: Option<&'static str>,
    pub tables: Vec<Rows>,
    pub explanations: Vec<&'static str>,
    pub remarks: Vec<String>,
    pub figures: Vec<Figure>,
    pub leading_figure: &'static str,
    /// Further columns of table.csv, each with a number for each analysis.
    pub columns: Vec<(String, Vec<f64>)>,
    /// Its own files.
    pub files: Bundle,
}

impl Conclusion {
    fn text(&self) -> String {
        let tables = self.tables.iter().map(|table| crate::text::table(table) + "\n");
        let explanations = self.explanations.iter().map(ToString::to_string);
        tables.chain(explanations).chain(self.remarks.clone()).join("\n")
    }
}

/// Analyses each ensemble for a report.
pub fn analyse(ensembles: Vec<Ensemble>, options: Options) -> Result<Vec<Analysis>> {
    if ensembles.iter().map(|ensemble| ensemble.0.len()).sum::<usize>() > 1 {
        idle_gpus(&ensembles).iter().for_each(|warning| log::warn!("{warning}"));
    }
    let options = Options { with_maps: ensembles.len() == 1, ..options };
    let analyse = |ensemble| Analysis::new(ensemble).with_options(options);
    let mut analyses: Vec<Analysis> = ensembles.into_iter().map(analyse).try_collect()?;
    // The exact solution is slow, and is shown only beside a curve that stands alone.
    let all = described(&analyses);
    let alone = all.iter().positions(|one| one.is_finest(&all)).exactly_one().ok();
    alone.into_iter().for_each(|index| analyses[index].solve_exactly());
    Ok(analyses)
}

impl Report {
    /// The tables, the figures and the page that go in `folder`.
    pub fn new(
        all: &[Described],
        mut conclusion: Option<Conclusion>,
        folder: &Path,
        status: WorkStatus,
    ) -> Result<Self> {
        let results = all.iter().map(|one| Results::new(one.analysis, |_| true)).collect_vec();
        let files = conclusion.as_mut().map(|it| std::mem::take(&mut it.files)).unwrap_or_default();
        files::write(&files, &results)?;
        csv::write(&files, &results, conclusion.as_ref().map_or(&[], |it| &it.columns))?;
        let mut page = pages::of_results(&files, &results, all, conclusion.as_ref(), folder)?;
        page.banner = status.banner;
        page.is_interim = status.is_interim;
        page.repeat = status.repeat.or_else(|| repeat::of_runs(&results));
        Ok(Self {
            text: tables::text(&results),
            conclusion: conclusion.as_ref().map(Conclusion::text),
            files: page.write(files)?,
        })
    }
}
