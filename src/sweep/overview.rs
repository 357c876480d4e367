//! Gathers what the live page of a sweep or of `exponents` shows. It comes from the runs' folders,
//! so that on Slurm any task can write the whole page.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use itertools::Itertools;
use serde_json::Value as Json;

use super::Rounds;
use super::task::task_file;
use crate::report::Banner;
use crate::report::live::overview::{Contents, OverviewPage, Phase, RunRow, RunState};
use crate::report::live::{Estimates, News, Note};
use crate::run::Speed;
use crate::store::outputs::{self, SUMMARY, Status};
use crate::store::{Partner, REPORT, Record};

pub struct Overview {
    page: OverviewPage,
    runs: Runs,
}

struct Runs {
    root: PathBuf,
    names: Vec<String>,
    /// The files in tasks/ of the rounds of `exponents`.
    rounds: Vec<String>,
    /// How some runs ended. A run that was killed could not say so in its folder.
    ends: HashMap<String, Status>,
}

/// The run that this very process is stepping.
type Present<'a> = Option<(&'a str, &'a Record, Option<Speed>)>;

impl Overview {
    pub fn new(root: &Path, names: Vec<String>, rounds: Vec<String>, must_open: bool) -> Self {
        let runs = Runs { root: root.to_owned(), names, rounds, ends: HashMap::new() };
        Self { page: OverviewPage::new(root, must_open), runs }
    }

    /// For a task on Slurm, which knows the other runs only by their files in tasks/.
    pub fn of_folder(root: &Path) -> Self {
        let entries = std::fs::read_dir(root.join("tasks")).into_iter().flatten().flatten();
        let files = entries.filter_map(|entry| entry.file_name().into_string().ok()).sorted();
        let (rounds, others): (Vec<_>, Vec<_>) =
            files.partition(|file| Rounds::is_file(file.as_ref()));
        let names = others.iter().filter_map(|file| file.strip_suffix(".toml"));
        Self::new(root, names.map(Partner::folder_of).collect(), rounds, false)
    }

    pub fn record_end(&mut self, name: &str, status: Status) {
        self.runs.ends.insert(name.to_owned(), status);
    }

    /// Writes the page if it is time to.
    pub fn refresh(&mut self, present: Present) {
        if self.page.is_due() {
            self.page.write(Phase::Working, || self.runs.contents(present));
        }
    }

    /// Writes the page, unless no work has yet outdated the folder's report.
    pub fn announce(&mut self, phase: Phase) {
        if !self.page.has_report() {
            self.page.write(phase, || self.runs.contents(None));
        }
    }

    pub fn fail(&mut self, error: &anyhow::Error) {
        self.announce(Phase::Ended(Banner::failed(error)));
    }

    /// Shows the report, if `--open` found no live page to show.
    pub fn finish(&mut self) {
        self.page.finish();
    }
}

fn state_of(status: Status) -> RunState {
    match status {
        Status::Running => RunState::Running,
        Status::Stopped => RunState::Stopped,
        Status::Finished => RunState::Finished,
        Status::Failed => RunState::Failed,
    }
}

fn modified(file: PathBuf) -> Option<SystemTime> {
    std::fs::metadata(file).and_then(|about| about.modified()).ok()
}

fn parsed<T: serde::de::DeserializeOwned>(value: &Json) -> Option<T> {
    T::deserialize(value).ok()
}

/// A run as of its last checkpoint, with the estimates of its analysis if it has one.
fn stored_news(folder: &Path, summary: &Json) -> Option<News> {
    let number = |key: &str| summary[key].as_f64();
    let bytes = std::fs::read(folder.join("analysis/analysis.json")).unwrap_or_default();
    let analysis: Json = serde_json::from_slice(&bytes).unwrap_or_default();
    let results = &analysis["results"][0];
    Some(News {
        times: [number("time")?, number("target_steps")? * number("dt")?],
        seconds_left: None,
        estimates: Estimates {
            variance: parsed(&results["variance"]).filter(|_| results["decay"].is_null()),
            delta4: parsed(&results["exponents"]["delta4"]),
        },
    })
}

impl Runs {
    fn contents(&self, present: Present) -> Contents {
        let read = |file: &String| Rounds::read(&self.root.join("tasks").join(file)).ok();
        let all_rounds = self.rounds.iter().filter_map(read).collect_vec();
        let row = |name: &String| {
            let mut row = self.row(name);
            let rounds = all_rounds.iter().find(|rounds| rounds.runs().contains(name));
            match (present, rounds) {
                (Some((own, Record { settings, step, .. }, speed)), _) if own == name => {
                    let times = [*step, settings.steps].map(|step| settings.time(step));
                    let seconds_left = speed.map(|speed| speed.seconds_left);
                    row.state = RunState::Running;
                    row.news = Some(News { times, seconds_left, ..News::default() });
                }
                (_, Some(rounds)) if rounds.is_done => row.state = RunState::Finished,
                // It has finished one round, and may be given another.
                (_, Some(_)) if row.state == RunState::Finished => row.state = RunState::Waiting,
                _ => {}
            }
            row
        };
        let convergences =
            all_rounds.iter().filter_map(|rounds| rounds.convergence(&self.root).ok());
        Contents {
            runs: self.names.iter().map(row).collect(),
            convergences: convergences.collect(),
        }
    }

    fn row(&self, name: &str) -> RunRow {
        let folder = self.root.join(name);
        let summary = outputs::read_summary(&folder);
        // What a folder said before its task was written is about an earlier command.
        let asked = modified(task_file(&self.root, name));
        let is_recent = |file| modified(folder.join(file)).is_some_and(|time| Some(time) >= asked);
        let status: Option<Status> = parsed(&summary["status"]).filter(|_| is_recent(SUMMARY));
        let has_note = status != Some(Status::Finished) && is_recent(REPORT);
        let note = has_note.then(|| Note::read(&folder)).flatten();
        let state = match (self.ends.get(name), &note) {
            (Some(&end), _) => state_of(end),
            (None, Some(note)) if note.is_silent() => RunState::Silent,
            (None, Some(note)) => state_of(note.status),
            (None, None) => status.map_or(RunState::Waiting, state_of),
        };
        let news = note.and_then(|note| note.news).or_else(|| stored_news(&folder, &summary));
        RunRow { name: name.to_owned(), state, h: summary["h"].as_f64(), news }
    }
}
