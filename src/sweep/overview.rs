//! When the live page of a sweep or of `exponents` is written, and by whom: here by the command
//! itself, and on Slurm by each of its tasks.

use std::path::Path;

use anyhow::{Result, anyhow};
use itertools::Itertools;

use super::states::{Follower, Present, States, failure_file, modified};
use crate::report::live::Note;
use crate::report::live::overview::{OverviewPage, Phase, RunRow, RunState};
use crate::report::{Banner, WorkStatus};
use crate::store::REPORT;
use crate::store::outputs::Status;

pub struct Overview {
    page: OverviewPage,
    states: States,
}

impl Overview {
    pub fn new(root: &Path, names: Vec<String>, must_open: bool) -> Self {
        Self { page: OverviewPage::new(root, must_open), states: States::new(root, names) }
    }

    pub fn root(&self) -> &Path {
        &self.states.root
    }

    /// For work whose runs have no pages of their own.
    pub fn follow(&mut self, follower: Follower) {
        self.page.take_runs_share();
        self.states.follower = Some(follower);
    }

    pub fn record_end(&mut self, name: &str, status: Status) {
        self.states.ends.insert(name.to_owned(), status);
    }

    /// Writes the page if it is time to.
    pub fn refresh(&mut self, present: Present) {
        if self.page.is_due() {
            self.page.write(Phase::Working, || self.states.contents(present));
        }
    }

    /// Writes the page, unless the folder has a report. Only new work may replace one.
    pub fn write_if_no_report(&mut self, phase: Phase) {
        if !self.page.has_report() {
            self.page.write(phase, || self.states.contents(None));
        }
    }

    pub fn fail(&mut self, error: &anyhow::Error) {
        self.write_if_no_report(Phase::Ended(Banner::failed(error)));
    }

    /// Submits the jobs, and leaves the page to them. An earlier report stays if Slurm refuses
    /// them, and so does whatever they have written by the time that it answers.
    pub fn around_submission<T>(&mut self, submit: impl FnOnce() -> Result<T>) -> Result<T> {
        self.write_if_no_report(Phase::LeftToSlurm);
        let report = self.states.root.join(REPORT);
        let before = modified(&report);
        let jobs = submit().inspect_err(|error| self.fail(error))?;
        if self.page.has_report() && modified(&report) == before {
            self.page.write(Phase::LeftToSlurm, || self.states.contents(None));
        }
        self.open_if_asked();
        Ok(jobs)
    }

    /// Does one of Slurm's tasks, which takes the runs of these names, and records how it ends.
    pub fn around_task(
        &mut self,
        names: &[String],
        task: impl FnOnce(&mut Self) -> Result<Status>,
    ) -> Result<Status> {
        let files = names.iter().map(|name| failure_file(&self.states.root, name)).collect_vec();
        // These files serve only the page, so a fault with one is no fault of the task.
        files.iter().for_each(|file| drop(std::fs::remove_file(file)));
        let ended = task(self);
        let mut phase = Phase::LeftToSlurm;
        if let Err(error) = &ended {
            files.iter().for_each(|file| drop(std::fs::write(file, format!("{error:#}\n"))));
            // With no run to analyse, the analysis job will write nothing.
            let runs = self.states.contents(None).runs;
            if runs.iter().all(|run| run.state == RunState::Failed) {
                phase = failure(&runs).map_or(phase, Phase::Ended);
            }
        }
        self.write_if_no_report(phase);
        ended
    }

    /// What a report that `analyze` writes in the sweep's own folder has to say of the work.
    pub fn into_status(mut self) -> WorkStatus {
        let runs = self.states.contents(None).runs;
        let has_work =
            runs.iter().any(|run| matches!(run.state, RunState::Running | RunState::Waiting));
        WorkStatus {
            banner: failure(&runs),
            is_interim: has_work && Note::says_running(&self.states.root),
            repeat: None,
        }
    }

    /// Obeys `--open`, if no live page has yet.
    pub fn open_if_asked(&mut self) {
        self.page.open_if_asked();
    }
}

/// The banner that names the runs that failed, if any did.
fn failure(runs: &[RunRow]) -> Option<Banner> {
    let failed = runs.iter().filter(|run| matches!(run.state, RunState::Failed | RunState::Silent));
    let names = failed.map(|run| &run.name).collect_vec();
    let error = anyhow!(
        "{} of {} runs failed or were killed: {}. Their messages are in the sweep's output, or \
         on Slurm in logs/",
        names.len(),
        runs.len(),
        names.iter().join(", ")
    );
    (!names.is_empty()).then(|| Banner::failed(&error))
}
