//! The loop that takes one run, or several in turns, to its end.

use std::time::Instant;

use anyhow::{Result, anyhow};

use super::{Run, Speed, Watcher};
use crate::advice;
use crate::engine::pace::Pace;
use crate::engine::sampling::BlownUp;
use crate::settings::{Request, pinned};
use crate::stop::Stop;
use crate::store::outputs::{self, Status};
use crate::tuning::Reminder;

/// A run that has begun and not yet ended.
struct Execution<'a> {
    run: &'a mut Run,
    pace: Pace,
    started: Instant,
    first_step: u64,
    last_save: Instant,
}

impl<'a> Execution<'a> {
    fn begin(run: &'a mut Run) -> Result<Self> {
        let mut prepare = || {
            if run.record.step < run.record.settings.steps {
                run.save_start()?;
            }
            run.write_movie_frame()
        };
        prepare().map_err(|error| run.fail(error))?;
        Ok(Self {
            pace: Pace::default(),
            started: Instant::now(),
            first_step: run.record.step,
            last_save: Instant::now(),
            run,
        })
    }

    fn steps_done(&self) -> u64 {
        self.run.record.step - self.first_step
    }

    fn steps_left(&self) -> u64 {
        self.run.record.settings.steps.saturating_sub(self.run.record.step)
    }

    fn share_done(&self) -> f64 {
        self.steps_done() as f64 / (self.steps_done() + self.steps_left()).max(1) as f64
    }

    fn take_turn(&mut self, stop: &Stop, watcher: Option<&mut Watcher>) -> Result<()> {
        if self.last_save.elapsed().as_secs_f64() >= self.run.record.settings.checkpoint_every
            && self.run.saved_step != Some(self.run.record.step)
        {
            self.run.save(Status::Running)?;
            self.last_save = Instant::now();
        }
        self.run.take_slice(&mut self.pace)?;
        let Some(watcher) = watcher else { return Ok(()) };
        let seconds = self.started.elapsed().as_secs_f64();
        let done = self.steps_done();
        let left = self.steps_left();
        watcher(self.run, Some(Speed::new(seconds, done, left, stop)))?;
        if self.run.tuning_reminder.is_due(seconds, done, left, stop) {
            log::info!("{}", Reminder::TEXT);
        }
        Ok(())
    }

    fn end(self) -> Result<Status> {
        let status = if self.steps_left() > 0 { Status::Stopped } else { Status::Finished };
        self.run.save(status).map(|()| status).map_err(|error| self.run.fail(error))
    }
}

/// Steps the run that is furthest behind until all have ended. A run that fails leaves `all`.
fn take_turns(all: &mut Vec<Execution>, stop: &Stop, watcher: &mut Watcher) -> Result<()> {
    while !stop.is_due() {
        let unfinished = || all.iter().enumerate().filter(|(_, run)| run.steps_left() > 0);
        let behind = unfinished().min_by(|a, b| a.1.share_done().total_cmp(&b.1.share_done()));
        let Some((index, _)) = behind else { break };
        let is_watched = unfinished().all(|(other, _)| other <= index);
        let turn = all[index].take_turn(stop, is_watched.then_some(&mut *watcher));
        turn.map_err(|error| all.remove(index).run.fail(error))?;
    }
    Ok(())
}

impl Run {
    /// Runs to the end or until told to stop, and saves.
    pub fn execute(&mut self, stop: &Stop, watcher: &mut Watcher) -> Result<Status> {
        Self::execute_together(std::slice::from_mut(self), stop, watcher)
    }

    /// Executes runs in turns, so that a GPU has the batches of one while the host attends to
    /// another. The watcher sees only one run: the last in `runs` that has steps left. If a run
    /// fails, the others are saved.
    pub fn execute_together(
        runs: &mut [Self],
        stop: &Stop,
        watcher: &mut Watcher,
    ) -> Result<Status> {
        let mut all = runs.iter_mut().map(Execution::begin).collect::<Result<Vec<_>>>()?;
        let last = all.len() - 1;
        let outcome = watcher(all[last].run, None)
            .map_err(|error| all.remove(last).run.fail(error))
            .and_then(|()| take_turns(&mut all, stop, watcher));
        let ends: Vec<Result<Status>> = all.into_iter().map(Execution::end).collect();
        outcome?;
        let statuses = ends.into_iter().collect::<Result<Vec<_>>>()?;
        Ok(if statuses.contains(&Status::Stopped) { Status::Stopped } else { Status::Finished })
    }

    /// Marks the run as failed, and adds to the error what the user can do.
    fn fail(&self, error: anyhow::Error) -> anyhow::Error {
        // The disk may be what failed; the error to report is the first.
        drop(outputs::mark_failed(&self.folder, &format!("{error:#}")));
        let Some(step) = self.saved_step else { return error };
        // Resuming would only repeat a blow-up.
        let Some(BlownUp { cure: (key, value), .. }) = error.downcast_ref() else {
            return anyhow!(
                "{error:#}. The checkpoint at step {step} is safe; go on with:{}",
                advice::resume(&self.folder.path)
            );
        };
        let flags =
            pinned::flags_for_changes(&self.record.settings, Request::from_flags(&[(key, value)]));
        anyhow!(
            "{error}. The checkpoint at step {step} is untouched. To start again in a new \
             folder:{}",
            advice::new_run(&self.folder.path, &flags)
        )
    }
}
