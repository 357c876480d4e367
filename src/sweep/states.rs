//! How each run of a sweep or of `exponents` stands. It is read from the folders, so that on Slurm
//! any task can know it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use itertools::Itertools;
use serde_json::Value as Json;

use super::task::task_file;
use crate::analysis::families::precedence;
use crate::report::live::overview::{Contents, RunRow, RunState, SoFar};
use crate::report::live::{Estimates, News, Note};
use crate::run::Speed;
use crate::settings::keys::{KEYS, Key};
use crate::store::outputs::{self, SUMMARY, Status};
use crate::store::{ANALYSIS_RESULTS, Manifest, Member, REPORT, Record};

pub struct States {
    pub root: PathBuf,
    names: Vec<String>,
    /// How some runs ended. A run that was killed could not say so in its folder.
    pub ends: HashMap<String, Status>,
    pub follower: Option<Follower>,
    /// The setting that the page plots against, and each run's value of it.
    varied: Option<(&'static str, HashMap<String, f64>)>,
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

/// The setting that the report will plot against, from the values that the user gave.
fn varied(root: &Path) -> Option<(&'static str, HashMap<String, f64>)> {
    let members = Manifest::read(root).ok()??.members;
    let values = |key: &Key| {
        let value = |it: &Member| {
            // A flow whose spectrum is a table has no h.
            let has_it = key.name != "h" || !it.asked.contains_key("spectrum_file");
            let number = key.number(it.settings.get(key.name)?);
            Some((it.name.clone(), number.filter(|number| has_it && number.is_finite())?))
        };
        (key.name, members.iter().filter_map(value).collect::<HashMap<_, _>>())
    };
    let count = |key: &Key| {
        let names = [Some(key.name), key.alternative()];
        members.iter().map(|it| names.map(|name| it.asked.get(name?))).unique().count()
    };
    let with_axis = || KEYS.iter().filter(|key| !key.noun.is_empty());
    let varying = with_axis().filter(|key| count(key) > 1 && !values(key).1.is_empty());
    let key = varying.min_by_key(|key| precedence(key.name, count(key)));
    key.or(with_axis().find(|key| key.name == "h")).map(values)
}

impl States {
    pub fn new(root: &Path, names: Vec<String>) -> Self {
        Self { root: root.to_owned(), names, ends: HashMap::new(), follower: None, varied: None }
    }

    pub fn contents(&mut self, present: Present) -> Contents {
        self.varied = self.varied.take().or_else(|| varied(&self.root));
        let mut runs: Vec<RunRow> = self.names.iter().map(|name| self.row(name)).collect();
        if let Some((name, Record { settings, step, .. }, speed)) = present
            && let Some(row) = runs.iter_mut().find(|row| row.name == name)
        {
            let times = [*step, settings.steps].map(|step| settings.time(step));
            let seconds_left = speed.map(|speed| speed.seconds_to_stop);
            row.state = RunState::Running;
            row.news = Some(News { times, seconds_left, ..News::default() });
        }
        let varied = self.varied.as_ref().map_or("h", |it| it.0);
        Contents { varied, so_far: self.follower.as_mut().map(|follow| follow(&mut runs)), runs }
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
        let abscissa = self.varied.as_ref().and_then(|(_, values)| values.get(name).copied());
        RunRow { name: name.to_owned(), state, abscissa, news }
    }
}
