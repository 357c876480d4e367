//! The live page of a sweep or of `exponents`: each run's state, and the estimates so far.

use std::path::Path;

use anyhow::Result;
use itertools::Itertools;

use super::budget::{EXPONENTS_SHARE, SWEEP_SHARE};
use super::{LONG_PATIENCE, News, Writer};
use crate::report::curves::{MAX_CURVES, thinned};
use crate::report::figure::{Figure, FigureAxis, GREY, Series, Stroke, colour, linear};
use crate::report::page::{Banner, Page, Picture, Prose, Section, relative_address};
use crate::stats::Estimate;
use crate::store::{REPORT, live_page};
use crate::text::{duration, headed, number, row};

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
    pub h: Option<f64>,
    /// `None` before it has begun.
    pub news: Option<News>,
}

/// Something that `exponents` is measuring, round by round.
pub struct Convergence {
    /// The runs that measure it, with the largest last.
    pub runs: Vec<String>,
    pub h: f64,
    pub quantity: &'static str,
    /// The grids, such as "128 to 256".
    pub grids: String,
    pub tolerance: f64,
    pub zero_mode: Option<f64>,
    /// The estimate after each round.
    pub estimates: Vec<Estimate>,
    pub is_done: bool,
}

pub struct Contents {
    pub runs: Vec<RunRow>,
    /// Empty for a sweep.
    pub convergences: Vec<Convergence>,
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
    pub fn new(root: &Path, is_of_exponents: bool, must_open: bool) -> Self {
        let share = if is_of_exponents { EXPONENTS_SHARE } else { SWEEP_SHARE };
        Self(Writer::new(root, share, must_open))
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
        let (root, patience) = (self.0.folder.clone(), self.0.patience());
        self.0.write(None, || page(&root, &gather(), phase, patience));
    }

    pub fn open_if_asked(&mut self) {
        self.0.open_if_asked();
    }
}

fn banner(Contents { runs, convergences }: &Contents, phase: Phase, patience: f64) -> Banner {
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
        convergences.is_empty().then(|| runs.iter().map(share).sum::<f64>() / runs.len() as f64);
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
    let Contents { runs, convergences } = contents;
    let (title, mut sections) = match convergences[..] {
        [] => (format!("{} runs", runs.len()), vec![of_fits(runs)?]),
        _ => ("anomalous exponents".to_owned(), vec![of_convergences(convergences)?]),
    };
    let mut listed = Section::of_tables("Runs", [run_table(runs, convergences.is_empty())]);
    let report_of = |run: &RunRow| relative_address(root, &root.join(&run.name).join(REPORT));
    listed.tables.iter_mut().for_each(|table| table.links = runs.iter().map(report_of).collect());
    sections.insert(if convergences.is_empty() { 0 } else { 1 }, listed);
    let is_running =
        |name: &String| runs.iter().any(|run| run.name == *name && run.state == RunState::Running);
    let in_hand = convergences.iter().rev().filter(|one| one.runs.iter().any(is_running));
    Ok(Page {
        title: format!("Kraichnan model: {title}"),
        about: vec![Prose::verbatim(root.display().to_string())],
        banner: Some(banner(contents, phase, patience)),
        answer: in_hand.chain(convergences.iter().rev()).find_map(answer_so_far).map(Prose::of),
        sections,
        ..Page::default()
    })
}

fn text(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// The fits on single grids are no answer of `exponents`, so only a sweep shows them.
fn run_table(runs: &[RunRow], has_fits: bool) -> Vec<Vec<String>> {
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

fn of_fits(runs: &[RunRow]) -> Result<Section> {
    let series = |(i, (label, is_finished)): (usize, (&str, bool))| {
        let point = |run: &RunRow| {
            let fit = run.news.as_ref()?.estimates.effective_delta4?;
            ((run.state == RunState::Finished) == is_finished).then_some((
                run.h?,
                fit.value,
                fit.error(),
            ))
        };
        Series::measured(label, runs.iter().filter_map(point), colour(i, 2))
    };
    let series = [("finished", true), ("not finished", false)].into_iter().enumerate().map(series);
    let mut series = series.filter(|series| !series.points.is_empty()).collect_vec();
    if series.is_empty() {
        return Ok(Section::default());
    }
    // This line also keeps the axis of h still while the points arrive.
    series
        .push(Series::line("self-similar", &[0.0, 1.0], &[0.0, 0.0], GREY).stroked(Stroke::Dotted));
    let caption = "Each point is one run's slope. Bars join its statistical and window errors.";
    let axes = [linear("roughness exponent h"), linear("effective Δ_{4}")];
    let figure =
        Figure::new("effective_delta4", "Effective flatness exponent", caption, axes, series);
    Ok(Section::of_pictures("So far", vec![Picture::of(&figure)?]))
}

fn answer_so_far(one: &Convergence) -> Option<String> {
    let Convergence { quantity, grids, .. } = one;
    let ideal = one.zero_mode.map(|ideal| format!("; the zero mode is {ideal:.3}"));
    let (h, estimate) = (number(one.h), one.estimates.last()?);
    Some(format!("So far, at h = {h} and N = {grids}, {quantity} is {estimate}{}.", text(ideal)))
}

fn of_convergences(all: &[Convergence]) -> Result<Section> {
    let line = |one: &Convergence| {
        let estimate = one.estimates.last().map_or("first round".to_owned(), ToString::to_string);
        let goal = format!("{}{}", number(one.tolerance), if one.is_done { ", done" } else { "" });
        let zero_mode = one.zero_mode.map(|ideal| format!("{ideal:.3}"));
        row![one.runs[one.runs.len() - 1], one.quantity, one.grids, estimate, goal, text(zero_mode)]
    };
    let headings = row!["run", "quantity", "N", "estimate", "error to reach", "zero mode"];
    let mut section = Section::of_tables("Estimates", [headed(headings, all.iter().map(line))]);
    let begun = all.iter().filter(|one| !one.estimates.is_empty()).collect_vec();
    let shown = thinned(&begun, MAX_CURVES);
    let Some(rounds) = shown.iter().map(|one| one.estimates.len() as u32).max() else {
        return Ok(section);
    };
    let mut series = Vec::new();
    for (i, one) in shown.iter().enumerate() {
        let bars = (1..).zip(&one.estimates);
        let bars = bars.map(|(round, y)| (f64::from(round), y.value, y.error.unwrap_or(0.0)));
        let label = format!("h = {}, N = {}", number(one.h), one.grids);
        let measured = Series::measured(label, bars, colour(i, shown.len()));
        let ends = [0.5, f64::from(rounds) + 0.5];
        let ideal = one.zero_mode.map(|ideal| Series::guide("", &ends, |_| ideal, measured.colour));
        series.extend(ideal.map(Series::in_view).into_iter().chain(measured.joined()));
    }
    let has_ideal = shown.iter().any(|one| one.zero_mode.is_some());
    series.extend(has_ideal.then(|| Series::key("zero modes", Stroke::Dashed)));
    let ticks = (1..=rounds).map(f64::from).collect();
    let axes = [FigureAxis { ticks, ..linear("round") }, linear("estimate")];
    let caption = "Each round lengthens the runs, until the statistical error is small enough. The \
                   finite-size error comes with the report.";
    let figure = Figure::new("rounds", "The estimates, round by round", caption, axes, series);
    section.pictures.push(Picture::of(&figure)?);
    Ok(section)
}
