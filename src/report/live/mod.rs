//! The page that stands in for the report while the work goes on. It is written between steps and
//! not by a thread, so a run that hangs goes silent too. Nothing here can fail a run.

mod budget;
mod exact;
pub mod overview;
mod run;
mod so_far;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use serde::{Deserialize, Serialize};

use super::browser;
use super::page::{Page, seconds_since_1970};
use crate::analysis::fit::Exponent;
use crate::contain::contain_panic;
use crate::stats::Estimate;
use crate::store::live_page;
use crate::store::outputs::Status;
use budget::Budget;
pub use run::RunPage;

/// A page has gone silent after this many seconds, and a few times its usual pauses.
const LEAST_PATIENCE: f64 = 30.0;
const PAUSES_OF_PATIENCE: f64 = 4.0;
/// The patience for setting a device up, and for the analysis, during which no page is written.
const LONG_PATIENCE: f64 = 900.0;

/// What a run's page tells the page of its sweep.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct News {
    /// The time reached, and the time asked for.
    pub times: [f64; 2],
    pub seconds_left: Option<f64>,
    pub estimates: Estimates,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Estimates {
    pub variance: Option<Estimate>,
    pub effective_delta4: Option<Exponent>,
}

/// The note at the end of a live page.
#[derive(Debug, Serialize, Deserialize)]
pub struct Note {
    pub status: Status,
    /// When the page goes silent, in seconds since 1970.
    silent_from: Option<f64>,
    pub news: Option<News>,
}

impl Note {
    pub fn read(folder: &Path) -> Option<Self> {
        live_page::note(folder)
    }

    /// Whether the folder has a live page whose work has not said that it has ended.
    pub fn says_running(folder: &Path) -> bool {
        Self::read(folder).is_some_and(|note| note.status == Status::Running)
    }

    /// Whether the folder's page was left to Slurm, whose jobs may not start for days.
    pub fn awaits_slurm(folder: &Path) -> bool {
        let is_waiting = |note: Self| note.status == Status::Running && note.silent_from.is_none();
        Self::read(folder).is_some_and(is_waiting)
    }

    pub fn is_silent(&self) -> bool {
        self.silent_from.is_some_and(|time| seconds_since_1970() > time)
    }
}

/// Writes one folder's page, as often as its budget allows.
struct Writer {
    folder: PathBuf,
    budget: Budget,
    last_cost: Duration,
    /// The longest time for which the work has not called `is_due`, as during a checkpoint.
    longest_wait: Duration,
    last_call: Option<Instant>,
    /// Whether `--open` has yet to be obeyed.
    must_open: bool,
    has_warned: bool,
}

impl Writer {
    fn new(folder: &Path, share: f64, must_open: bool) -> Self {
        Self {
            folder: folder.to_owned(),
            budget: Budget::new(share, Instant::now()),
            last_cost: Duration::ZERO,
            longest_wait: Duration::ZERO,
            last_call: None,
            must_open,
            has_warned: false,
        }
    }

    /// The work calls this whenever it could write a page.
    fn is_due(&mut self) -> bool {
        let now = Instant::now();
        let wait = self.last_call.replace(now).map(|last| now - last);
        self.longest_wait = self.longest_wait.max(wait.unwrap_or_default());
        self.budget.is_due(now)
    }

    fn patience(&self) -> f64 {
        let pause = self.budget.pause_after(self.last_cost, Instant::now());
        LEAST_PATIENCE + PAUSES_OF_PATIENCE * (pause + self.longest_wait.as_secs_f64())
    }

    /// Turns an error or a panic into one warning.
    fn attempt<T>(&mut self, job: impl FnOnce() -> Result<T>) -> Option<T> {
        let error = match contain_panic(job) {
            Ok(Ok(value)) => return Some(value),
            Ok(Err(error)) => error,
            Err(cause) => anyhow!("kraichnan-gpu has a bug; please report it: {cause}"),
        };
        if !std::mem::replace(&mut self.has_warned, true) {
            log::warn!("the live page is not up to date, but the work goes on: {error:#}");
        }
        None
    }

    /// `make` gives a page that has a banner.
    fn write(&mut self, news: Option<News>, make: impl FnOnce() -> Result<Page>) {
        let started = Instant::now();
        let folder = self.folder.clone();
        let written = self.attempt(|| {
            let page = make()?;
            let banner = page.banner.as_ref().expect("a live page has a banner");
            let silent_from = banner.patience.map(|patience| banner.written + patience);
            let note = Note { status: banner.status, silent_from, news };
            live_page::write(&folder, &page.into_html()?, &note)
        });
        self.last_cost = started.elapsed();
        self.budget.spend(started, started + self.last_cost);
        if written.is_some() {
            self.open_if_asked();
        }
    }

    fn open_if_asked(&mut self) {
        if std::mem::take(&mut self.must_open) {
            browser::show(&self.folder);
        }
    }
}
