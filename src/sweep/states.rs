//! How each run of a sweep or of `exponents` stands. It is read from the folders, so that on Slurm
//! any task can know it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use itertools::Itertools;
use serde_json::Value as Json;

use super::Rounds;
use super::task::{asked, task_file};
use crate::model::Parameters;
use crate::report::live::overview::{Contents, RunRow, RunState};
use crate::report::live::{Estimates, News, Note};
use crate::run::Speed;
use crate::settings::FileSetting;
use crate::store::outputs::{self, SUMMARY, Status};
use crate::store::{ANALYSIS_RESULTS, Manifest, REPORT, Record, TASKS};

pub struct States {
    pub root: PathBuf,
    names: Vec<String>,
    /// The files in tasks/ of the rounds of `exponents`.
    rounds: Vec<String>,
    /// How some runs ended. A run that was killed could not say so in its folder.
    pub ends: HashMap<String, Status>,
    /// The parameters that tasks ask for, which are slow to resolve.
    parameters: HashMap<String, Parameters>,
}

/// The run that this very process is stepping.
pub type Present<'a> = Option<(&'a str, &'a Record, Option<Speed>)>;

/// The file by which a task on Slurm says that it failed, as it may fail before it has a folder.
pub fn failure_file(root: &Path, name: &str) -> PathBuf {
    task_file(root, name).with_extension("failed")
}

fn state_of(status: Status) -> RunState {
    match status {
        Status::Running => RunState::Running,
        Status::Stopped => RunState::Stopped,
        Status::Finished => RunState::Finished,
        Status::Failed => RunState::Failed,
    }
}

pub fn modified(file: impl AsRef<Path>) -> Option<SystemTime> {
    std::fs::metadata(file).and_then(|about| about.modified()).ok()
}

fn parsed<T: serde::de::DeserializeOwned>(value: &Json) -> Option<T> {
    T::deserialize(value).ok()
}

/// A run as of its last checkpoint, with the estimates of its analysis if it has one.
fn stored_news(folder: &Path, summary: &Json) -> Option<News> {
    let number = |key: &str| summary[key].as_f64();
    let analysis = outputs::read_json(&folder.join(ANALYSIS_RESULTS));
    let results = &analysis["results"][0];
    Some(News {
        times: [number("time")?, number("target_steps")? * number("dt")?],
        seconds_left: None,
        estimates: Estimates {
            variance: parsed(&results["variance"]).filter(|_| results["decay"].is_null()),
            effective_delta4: parsed(&results["exponents"]["effective_delta4"]),
        },
    })
}

impl States {
    pub fn new(root: &Path, names: Vec<String>, rounds: Vec<String>) -> Self {
        let (ends, parameters) = Default::default();
        Self { root: root.to_owned(), names, rounds, ends, parameters }
    }

    /// Every run that the folder's manifest lists.
    pub fn of_folder(root: &Path) -> Self {
        let Ok(Some(manifest)) = Manifest::open(root) else {
            return Self::new(root, Vec::new(), Vec::new());
        };
        let rounds = Rounds::of_folder(root, &manifest).iter().map(Rounds::file_name).collect();
        Self::new(root, manifest.members.into_iter().map(|member| member.name).collect(), rounds)
    }

    pub fn has_rounds(&self) -> bool {
        !self.rounds.is_empty()
    }

    fn parameters_of(&mut self, name: &str) -> Option<Parameters> {
        if !self.parameters.contains_key(name) {
            self.parameters.insert(name.to_owned(), asked(&self.root, name).ok()?.parameters);
        }
        self.parameters.get(name).cloned()
    }

    pub fn contents(&mut self, present: Present) -> Contents {
        let read = |file: &String| Rounds::read(&self.root.join(TASKS).join(file)).ok();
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
        let runs = self.names.iter().map(row).collect();
        let convergence = |rounds: &Rounds| {
            let lowest_n = self.parameters_of(rounds.runs().first()?)?.n;
            Some(rounds.convergence(lowest_n, &self.parameters_of(rounds.runs().last()?)?))
        };
        Contents { runs, convergences: all_rounds.iter().filter_map(convergence).collect() }
    }

    fn row(&self, name: &str) -> RunRow {
        let folder = self.root.join(name);
        let summary = outputs::read_summary(&folder);
        // What a folder said before its task was written is about an earlier command.
        let written = modified(task_file(&self.root, name));
        let is_recent = |file| modified(file).is_some_and(|time| Some(time) >= written);
        let status: Option<Status> =
            parsed(&summary["status"]).filter(|_| is_recent(folder.join(SUMMARY)));
        let has_note = status != Some(Status::Finished) && is_recent(folder.join(REPORT));
        let note = has_note.then(|| Note::read(&folder)).flatten();
        let state = match (self.ends.get(name), &note) {
            (Some(&end), _) => state_of(end),
            _ if is_recent(failure_file(&self.root, name)) => RunState::Failed,
            (None, Some(note)) if note.is_silent() => RunState::Silent,
            (None, Some(note)) => state_of(note.status),
            (None, None) => status.map_or(RunState::Waiting, state_of),
        };
        let news = note.and_then(|note| note.news).or_else(|| stored_news(&folder, &summary));
        // A flow whose spectrum is a table has no h.
        let table = FileSetting::of("spectrum_file").map(|file| folder.join(file.copy_name()));
        let h = summary["h"].as_f64().filter(|_| !table.is_some_and(|table| table.exists()));
        RunRow { name: name.to_owned(), state, h, news }
    }
}
