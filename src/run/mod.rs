//! The loop: step, sample, save.

mod open;
mod schedule;
mod stop;

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use crate::engine::Engine;
use crate::engine::sampling::{self, Spectra};
use crate::model::Field;
use crate::store::outputs::{self, Status};
use crate::store::{Folder, Record, checkpoint};
use crate::text;
pub use stop::Stop;

/// About how long the engine runs between looks at the clock and the signals.
const SLICE: Duration = Duration::from_millis(100);

/// The field has blown up. Resuming would only repeat it.
#[derive(Debug, thiserror::Error)]
#[error(
    "the field had overflowed or was no longer finite at step {step}. Start again with a smaller time step: \
     --dt {safe_dt} is safe. The checkpoint at step {saved} is untouched"
)]
struct BlownUp {
    step: u64,
    safe_dt: String,
    saved: u64,
}

pub struct Run {
    pub record: Record,
    pub folder: Folder,
    /// The engine's memory, in bytes.
    pub memory: u64,
    engine: Box<dyn Engine>,
    /// The step of the checkpoint on disk.
    saved_step: Option<u64>,
    /// When `record.wall_seconds` was last brought up to date.
    counted_until: Instant,
}

impl Run {
    /// Runs to the end or until told to stop, and saves. `progress` gets each new step count.
    pub fn execute(&mut self, stop: &Stop, progress: &mut dyn FnMut(u64)) -> Result<Status> {
        self.advance(stop, progress).map_err(|error| {
            // The disk may be what failed; the error to report is the first.
            drop(outputs::mark_failed(&self.folder, &format!("{error:#}")));
            match self.saved_step {
                Some(step) if !error.is::<BlownUp>() => {
                    anyhow!(
                        "{error:#}. The checkpoint at step {step} is safe; go on with: {}",
                        self.resume_command()
                    )
                }
                _ => error,
            }
        })
    }

    /// Keeps the folder's lock, and lets go of the rest.
    pub fn into_folder(self) -> Folder {
        self.folder
    }

    pub fn resume_command(&self) -> String {
        format!("kraichnan-gpu resume {}", text::quoted_path(&self.folder.path))
    }

    fn advance(&mut self, stop: &Stop, progress: &mut dyn FnMut(u64)) -> Result<Status> {
        let settings = self.record.settings.clone();
        let mut slice_steps = 1_u64;
        if self.record.step < settings.steps {
            self.save_start()?;
        }
        let mut last_save = Instant::now();
        progress(self.record.step);
        while self.record.step < settings.steps && !stop.is_due() {
            if last_save.elapsed().as_secs_f64() >= settings.checkpoint_every
                && self.saved_step != Some(self.record.step)
            {
                self.save(Status::Running)?;
                last_save = Instant::now();
            }
            let steps = slice_steps
                .min(schedule::next_event(&settings, self.record.step) - self.record.step);
            let started = Instant::now();
            self.engine.advance(steps)?;
            let fitting = steps as f64 * SLICE.div_duration_f64(started.elapsed());
            slice_steps = (fitting as u64).clamp(1, 2 * slice_steps.min(1 << 20));
            self.record.step += steps;
            if schedule::has_sample(&settings, self.record.step) {
                let spectra = self.finite_spectra()?;
                let sample = sampling::sample(self.engine.as_mut(), &settings.parameters, spectra)?;
                self.record.statistics.add(sample);
            }
            if schedule::has_snapshot(&settings, self.record.step) {
                self.write_snapshot()?;
            }
            progress(self.record.step);
        }
        let status =
            if self.record.step < settings.steps { Status::Stopped } else { Status::Finished };
        self.save(status)?;
        Ok(status)
    }

    fn finite_spectra(&mut self) -> Result<Spectra> {
        let spectra = self.engine.spectra()?;
        if spectra.is_finite() {
            return Ok(spectra);
        }
        let parameters = &self.record.settings.parameters;
        let safe_dt =
            text::number(parameters.default_dt(parameters.scheme).min(0.5 * parameters.dt));
        Err(BlownUp { step: self.record.step, safe_dt, saved: self.saved_step.unwrap_or(0) }.into())
    }

    fn write_snapshot(&mut self) -> Result<()> {
        self.finite_spectra()?;
        let Self { record: Record { settings, step, .. }, folder, engine, .. } = self;
        let write = |field, leading: &[usize], values: &mut dyn Iterator<Item = f64>| {
            outputs::write_field(
                folder,
                &outputs::snapshot_name(field, *step),
                settings,
                leading,
                values,
            )
        };
        write("theta", &[], &mut engine.field(Field::Scalar)?.into_iter())?;
        write(
            "gradient",
            &[],
            &mut engine
                .field(Field::Gradient)?
                .chunks(2)
                .map(|g| (g[0] * g[0] + g[1] * g[1]).sqrt()),
        )?;
        let (displacement, root_dt) =
            (engine.field(Field::Displacement)?, settings.parameters.dt.sqrt());
        let components =
            [0, 1].into_iter().flat_map(|first| displacement[first..].iter().step_by(2));
        write("flow", &[2], &mut components.map(|value| value / root_dt))
    }

    fn save_checkpoint(&mut self) -> Result<()> {
        let state = self.engine.state()?;
        self.record.wall_seconds +=
            std::mem::replace(&mut self.counted_until, Instant::now()).elapsed().as_secs_f64();
        checkpoint::save(&self.folder, &self.record, &state)?;
        self.saved_step = Some(self.record.step);
        Ok(())
    }

    /// Makes the run resumable, with its present settings, before it takes a step.
    fn save_start(&mut self) -> Result<()> {
        self.save_checkpoint()?;
        self.folder.write("config.toml", self.record.settings.to_toml())?;
        outputs::mark_running(&self.folder, &self.record)
    }

    fn save(&mut self, status: Status) -> Result<()> {
        let spectra = self.finite_spectra()?;
        let settings = self.record.settings.clone();
        self.record.last_field = match self.record.window(settings.t_average()) {
            Some(_) => None,
            None => Some(sampling::sample(self.engine.as_mut(), &settings.parameters, spectra)?),
        };
        self.save_checkpoint()?;
        outputs::write_field(
            &self.folder,
            "theta.npy",
            &settings,
            &[],
            self.engine.field(Field::Scalar)?.into_iter(),
        )?;
        outputs::write_statistics(&self.folder, &self.record, status)
    }
}
