//! The live page of a sweep or of `exponents`: each run's state, and the estimates so far.

use std::path::Path;

use anyhow::Result;
use itertools::Itertools;

use super::budget::{Budget, FOLLOWER_SHARE, SWEEP_SHARE};
use super::{LONG_PATIENCE, News, Writer};
use crate::analysis::topics::effective::delta4_against;
use crate::figure::{Figure, Series, colour};
use crate::report::page::{Banner, Page, Picture, Prose, Section, relative_address};
use crate::store::{REPORT, live_page};
use crate::text::{Rows, duration, headed, number, row};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum RunState {
    Finished,
    Running,
    Waiting,
    Stopped,
    Silent,
    Failed,
}

pub struct RunRow {
    /// Its folder, relative to the page's.
    pub name: String,
    pub state: RunState,
    /// Its value of the setting that the estimates are plotted against.
    pub abscissa: Option<f64>,
    /// `None` before it has begun.
    pub news: Option<News>,
}

/// The estimates of work that lengthens its runs round by round.
pub struct SoFar {
    pub title: &'static str,
    pub answer: Option<String>,
    pub table: Rows,
    pub figures: Vec<Figure>,
}

pub struct Contents {
    pub runs: Vec<RunRow>,
    /// The setting that each run's `abscissa` is a value of.
    pub varied: &'static str,
    /// `None` for a sweep.
    pub so_far: Option<SoFar>,
}

/// What the process that writes the page is doing.
pub enum Phase {
    Starting,
    Working,
    /// It has submitted its jobs or ended its task. The next job may not start for days.
    LeftToSlurm,
    Analysing,
    Ended(Banner),
}

pub struct OverviewPage(Writer);

impl OverviewPage {
    pub fn new(root: &Path, must_open: bool) -> Self {
        Self(Writer::new(root, SWEEP_SHARE, must_open))
    }

    /// Allows it the time that the runs' own pages would otherwise take.
    pub fn take_runs_share(&mut self) {
        self.0.budget = Budget::new(FOLLOWER_SHARE, std::time::Instant::now());
    }

    pub fn is_due(&mut self) -> bool {
        self.0.is_due()
    }

    /// Whether the folder still holds the report of an earlier command.
    pub fn has_report(&self) -> bool {
        live_page::has_other_report(&self.0.folder)
    }

    /// `gather` is timed with the writing, as it reads a file or two of every run.
    pub fn write(&mut self, phase: Phase, gather: impl FnOnce() -> Contents) {
        let root = self.0.folder.clone();
        let patience = self.0.patience();
        self.0.write(None, || page(&root, &gather(), phase, patience));
    }

    pub fn open_if_asked(&mut self) {
        self.0.open_if_asked();
    }
}

fn banner(Contents { runs, so_far, .. }: &Contents, phase: Phase, patience: f64) -> Banner {
    let counts = runs.iter().map(|run| run.state).sorted().dedup_with_count();
    let counts = counts.map(|(count, state)| format!("{count} {state}")).join(", ");
    let detail = format!("Of {} runs: {counts}.", runs.len());
    let share = |run: &RunRow| match (run.state, &run.news) {
        (RunState::Finished | RunState::Failed, _) => 1.0,
        (_, Some(News { times: [now, end], .. })) if *end > 0.0 => now / end,
        _ => 0.0,
    };
    // `exponents` does not know how long its runs will be.
    let share_done =
        so_far.is_none().then(|| runs.iter().map(share).sum::<f64>() / runs.len() as f64);
    let is_running = runs.iter().any(|run| run.state == RunState::Running);
    let (headline, patience) = match phase {
        Phase::Ended(banner) => return banner,
        Phase::Starting => ("Starting.", Some(LONG_PATIENCE)),
        Phase::Working => ("Running.", Some(patience)),
        Phase::Analysing => ("Analysing.", Some(LONG_PATIENCE)),
        Phase::LeftToSlurm if is_running => ("Running.", Some(LONG_PATIENCE)),
        Phase::LeftToSlurm => ("Waiting for Slurm.", None),
    };
    Banner { patience, ..Banner::running(headline, detail, share_done) }
}

fn page(root: &Path, contents: &Contents, phase: Phase, patience: f64) -> Result<Page> {
    let Contents { runs, varied, so_far } = contents;
    let mut listed = Section::of_tables("Runs", [run_table(runs, so_far.is_none())]);
    let report_of = |run: &RunRow| vec![relative_address(root, &root.join(&run.name).join(REPORT))];
    listed.tables.iter_mut().for_each(|table| table.links = runs.iter().map(report_of).collect());
    let drawn = |figures: &[Figure]| figures.iter().map(Picture::new).collect::<Result<_>>();
    let sections = match so_far {
        None => {
            vec![listed, Section::of_pictures("So far", drawn(of_fits(runs, varied).as_slice())?)]
        }
        Some(SoFar { table, figures, .. }) => {
            let estimates = Section::of_tables("Estimates", [table.clone()]);
            vec![Section { pictures: drawn(figures)?, ..estimates }, listed]
        }
    };
    let title = so_far.as_ref().map_or(format!("{} runs", runs.len()), |it| it.title.to_owned());
    Ok(Page {
        title: format!("Kraichnan model: {title}"),
        about: vec![Prose::verbatim(root.display().to_string())],
        banner: Some(banner(contents, phase, patience)),
        answer: so_far.as_ref().and_then(|it| it.answer.as_ref()).map(Prose::new),
        sections,
        ..Page::default()
    })
}

fn text(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// The fits on single grids are no answer of `exponents`, so only a sweep shows them.
fn run_table(runs: &[RunRow], has_fits: bool) -> Rows {
    let line = |RunRow { name, state, news, .. }: &RunRow| {
        let News { seconds_left, estimates, .. } = news.clone().unwrap_or_default();
        let times = news.as_ref().map(|news| news.times.map(number).join(" of "));
        let left = seconds_left.filter(|_| *state == RunState::Running).map(duration);
        let fits =
            has_fits.then(|| row![text(estimates.variance), text(estimates.effective_delta4)]);
        [row![name, state, text(times), text(left)], fits.unwrap_or_default()].concat()
    };
    let headings = if has_fits {
        row!["run", "state", "t", "time left", "⟨θ²⟩", "effective Δ4"]
    } else {
        row!["run", "state", "t in this round", "time left in it"]
    };
    headed(headings, runs.iter().map(line))
}

fn of_fits(runs: &[RunRow], varied: &str) -> Option<Figure> {
    let series = |(i, (label, is_finished)): (usize, (&str, bool))| {
        let chosen = runs.iter().filter(|run| (run.state == RunState::Finished) == is_finished);
        let point = |run: &RunRow| run.abscissa.zip(run.news.as_ref()?.estimates.effective_delta4);
        Series::measured(label, chosen.filter_map(point)).coloured(colour(i, 2))
    };
    let caption = "Each point is one run's slope. Bars join its statistical and window errors.";
    let mut figure = delta4_against(varied, "effective_delta4", caption);
    let series = [("finished", true), ("not finished", false)].into_iter().enumerate().map(series);
    figure.series.extend(series.filter(|series| !series.points.is_empty()));
    figure.series.first()?;
    // This line also keeps the axis still while the points arrive.
    let xs = runs.iter().filter_map(|run| run.abscissa).sorted_by(f64::total_cmp).collect_vec();
    figure.series.push(Series::guide("self-similar", &xs, |_| 0.0).faint().in_view());
    Some(figure)
}
