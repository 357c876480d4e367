//! How each run of a sweep or of `exponents` stands. It is read from the folders, so that on Slurm
//! any task can know it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde_json::Value as Json;

use super::task::task_file;
use crate::report::live::overview::{Contents, RunRow, RunState, SoFar};
use crate::report::live::{Estimates, News, Note};
use crate::run::Speed;
use crate::settings::FileSetting;
use crate::store::outputs::{self, SUMMARY, Status};
use crate::store::{ANALYSIS_RESULTS, REPORT, Record};

pub struct States {
    pub root: PathBuf,
    names: Vec<String>,
    /// How some runs ended. A run that was killed could not say so in its folder.
    pub ends: HashMap<String, Status>,
    pub follower: Option<Follower>,
}

/// Work that gives its runs round after round corrects their states, and adds its estimates.
pub type Follower = Box<dyn FnMut(&mut [RunRow]) -> SoFar>;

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
    pub fn new(root: &Path, names: Vec<String>) -> Self {
        Self { root: root.to_owned(), names, ends: HashMap::new(), follower: None }
    }

    pub fn contents(&mut self, present: Present) -> Contents {
        let mut runs: Vec<RunRow> = self.names.iter().map(|name| self.row(name)).collect();
        if let Some((name, Record { settings, step, .. }, speed)) = present
            && let Some(row) = runs.iter_mut().find(|row| row.name == name)
        {
            let times = [*step, settings.steps].map(|step| settings.time(step));
            let seconds_left = speed.map(|speed| speed.seconds_left);
            row.state = RunState::Running;
            row.news = Some(News { times, seconds_left, ..News::default() });
        }
        Contents { so_far: self.follower.as_mut().map(|follow| follow(&mut runs)), runs }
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
        let table = FileSetting::for_key("spectrum_file").map(|file| folder.join(file.copy_name()));
        let h = summary["h"].as_f64().filter(|_| !table.is_some_and(|table| table.exists()));
        RunRow { name: name.to_owned(), state, h, news }
    }
}
