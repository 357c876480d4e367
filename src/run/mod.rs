//! One run: it steps an engine, adds its samples to the statistics, and saves both in a folder.
//! `open` starts or resumes it, `execution` has its loop, and `commands::run` shows its progress.

mod averaging;
mod edits;
mod execution;
mod open;
mod schedule;
#[cfg(test)]
mod tests;
mod watch;

use std::time::Instant;

use anyhow::Result;

use crate::engine::Engine;
use crate::engine::pace::Pace;
use crate::engine::sampling::{Spectra, ensure_finite};
use crate::model::{Array, Field, Parameters};
use crate::stats::{Block, Statistic, decay, pile_up};
use crate::store::movie::Movie;
use crate::store::outputs::{self, Status};
use crate::store::{Files, Folder, Record, averages, checkpoint, tracks};
use crate::tuning::Reminder;
pub use open::{Opening, first_state};
pub use watch::{LiveSnapshot, Speed, Watcher};

pub struct Run {
    pub record: Record,
    pub folder: Folder,
    /// The engine's memory, in bytes.
    pub engine_memory: u64,
    /// The most main memory that the whole run takes, in bytes.
    pub peak_memory: u64,
    /// Whether the arrays are synced to the disk when the run finishes. A ladder's runs finish in
    /// every round, so the ladder looks for wiped files instead.
    pub syncs_results: bool,
    engine: Box<dyn Engine>,
    /// The samples in the engine's running average.
    averaged: u64,
    /// The step of the checkpoint on disk.
    saved_step: Option<u64>,
    /// Whether config.toml has yet to be written for the present settings.
    config_is_stale: bool,
    /// Whether the run has stayed open since it finished, and was then given more steps.
    is_extended: bool,
    has_warned_of_pile_up: bool,
    tuning_reminder: Reminder,
    /// When `record.wall_seconds` was last brought up to date.
    counted_until: Instant,
}

impl Run {
    /// Keeps the folder's lock, and lets go of the rest.
    pub fn into_folder(self) -> Folder {
        self.folder
    }

    /// Takes some steps, up to the next event at most, and does what is due there.
    fn take_slice(&mut self, pace: &mut Pace) -> Result<()> {
        let Record { settings, step, .. } = &mut self.record;
        *step +=
            pace.advance(self.engine.as_mut(), schedule::next_event(settings, *step) - *step)?;
        let step = *step;
        if schedule::has_sample(&self.record.settings, step) {
            self.engine.request_sample()?;
            self.add_to_average()?;
            self.record_tracers()?;
        }
        if schedule::has_quick_sample(&self.record.settings, step) {
            self.engine.request_quick_sample()?;
        }
        self.collect_samples(false)?;
        if self.record.settings.is_decay() && decay::is_recorded(step) {
            self.catch_up()?;
        }
        self.write_movie_frame()?;
        if schedule::has_snapshot(&self.record.settings, step) {
            self.write_snapshot()?;
        }
        Ok(())
    }

    /// Adds the samples that the engine has ready, which on a GPU lag a batch behind the steps.
    fn collect_samples(&mut self, wait: bool) -> Result<()> {
        let Record { settings, statistics, .. } = &mut self.record;
        for sample in self.engine.take_samples(wait)? {
            let is_quick = sample.is_quick();
            statistics.add(sample);
            if is_quick {
                continue;
            }
            let count = statistics.samples();
            let variances = [Statistic::Variance, Statistic::GradientVariance];
            let variances = variances.map(|statistic| statistics.series(statistic)[count - 1]);
            ensure_finite(variances, &settings.parameters, count as u64 * settings.sample_every)?;
        }
        Ok(())
    }

    /// Brings the record up to the present step, and makes sure that the field is fit to be saved.
    fn catch_up(&mut self) -> Result<()> {
        self.collect_samples(true)?;
        let spectra = self.engine.spectra()?;
        let Record { settings, step, decay, .. } = &mut self.record;
        ensure_finite(spectra.variances(), &settings.parameters, *step)?;
        if settings.is_decay() {
            let Spectra { mixing, scalar: spectrum, .. } = spectra;
            decay.add(decay::Instant { step: *step, mixing, spectrum });
        }
        Ok(())
    }

    fn record_tracers(&mut self) -> Result<()> {
        let Record { settings, step, .. } = &self.record;
        if settings.parameters.tracers == 0 {
            return Ok(());
        }
        let positions = settings.parameters.positions(&self.engine.array(Array::Tracers)?);
        tracks::write(&self.folder, settings, *step, &positions)
    }

    fn write_movie_frame(&mut self) -> Result<()> {
        let step = self.record.step;
        let Some(movie) =
            Movie::for_run(&self.record.settings).filter(|movie| movie.has_frame(step))
        else {
            return Ok(());
        };
        movie.write_frame(&self.folder, step, &self.engine.field(Field::Scalar, 1)?)
    }

    fn write_snapshot(&mut self) -> Result<()> {
        self.catch_up()?;
        let Self { record: Record { settings, step, .. }, folder, engine, .. } = self;
        let write = |field, leading: &[usize], values: Vec<f64>| {
            let name = outputs::snapshot_name(field, *step);
            outputs::write_field(folder, &name, settings, leading, values.into_iter())
        };
        write("theta", &[], engine.field(Field::Scalar, 1)?)?;
        let size = |gradient: &[f64]| (gradient[0].powi(2) + gradient[1].powi(2)).sqrt();
        let sizes = engine.field(Field::Gradient, 1)?.chunks(2).map(size).collect();
        write("gradient", &[], sizes)?;
        write("flow", &[2], engine.flow()?)
    }

    fn save_checkpoint(&mut self) -> Result<()> {
        let state = self.engine.state()?;
        let has_tracers = self.record.settings.parameters.tracers > 0;
        if [0, self.record.settings.steps].contains(&self.record.step) {
            self.record_tracers()?;
        }
        if has_tracers {
            tracks::commit(&self.folder, &self.record.settings, self.record.step)?;
        }
        self.record.wall_seconds +=
            std::mem::replace(&mut self.counted_until, Instant::now()).elapsed().as_secs_f64();
        checkpoint::save(&self.folder, &self.record, &state)?;
        self.saved_step = Some(self.record.step);
        if std::mem::take(&mut self.config_is_stale) {
            self.folder.write(edits::CONFIG, self.record.settings.to_toml())?;
        }
        Ok(())
    }

    /// Makes the run resumable, with its present settings, before it takes a step. An extended run
    /// has its checkpoint already, and its ladder keeps its new length.
    fn save_start(&mut self) -> Result<()> {
        if self.record.settings.is_decay() {
            self.catch_up()?;
        }
        if !self.is_extended {
            self.save_checkpoint()?;
        }
        averages::remove_after(&self.folder, self.record.step)?;
        // The row of an earlier end is about to be written over.
        tracks::write_times(&self.folder, &self.record.settings, self.record.step)?;
        outputs::mark_running(&self.folder, &self.record)
    }

    fn save(&mut self, status: Status) -> Result<()> {
        self.catch_up()?;
        let settings = self.record.settings.clone();
        self.record.last_field = match self.record.window(settings.t_average()) {
            Some(_) => None,
            None => Some(self.engine.sample()?),
        };
        self.save_checkpoint()?;
        self.warn_of_pile_up();
        self.write_derived(status)
    }

    /// Called at each checkpoint, so that the user hears of a pile-up before a long run ends.
    fn warn_of_pile_up(&mut self) {
        let settings = &self.record.settings;
        let window = self.record.window(settings.t_average());
        let Some(window) = window.filter(|_| !self.has_warned_of_pile_up) else { return };
        let mean = Block::total(window.blocks).mean();
        if let Some(diagnosis) =
            pile_up::diagnosis(&settings.parameters, &mean[Statistic::ScalarSpectrum])
        {
            log::warn!("{diagnosis}");
            self.has_warned_of_pile_up = true;
        }
    }

    /// Writes what can be made again from the checkpoint.
    fn write_derived(&mut self, status: Status) -> Result<()> {
        let settings = &self.record.settings;
        let unsynced = self.folder.for_derived_files();
        let lenient = self.folder.skipping_held_files();
        let folder = match status {
            Status::Finished if self.syncs_results => &self.folder,
            Status::Finished => &unsynced,
            _ => &lenient,
        };
        let Parameters { n, members, .. } = settings.parameters;
        tracks::write_times(folder, settings, self.record.step)?;
        if self.averaged > 0 {
            let last = self.record.step / settings.sample_every;
            let average = self.engine.array(Array::Average)?;
            averages::write(folder, settings, last + 1 - self.averaged, &average)?;
        }
        let fields = self.engine.field(Field::Scalar, members)?;
        outputs::write_field(folder, "theta.npy", settings, &[], fields[..n * n].iter().copied())?;
        if members > 1 {
            outputs::write_field(folder, "members.npy", settings, &[members], fields.into_iter())?;
        }
        outputs::write_statistics(folder, &self.record, status)
    }
}
