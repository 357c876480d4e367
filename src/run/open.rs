//! Starting and resuming. Whatever can be refused is refused before a file is changed.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};
use num_complex::Complex64;

use super::Run;
use crate::engine::check;
use crate::engine::device::Device;
use crate::error::require;
use crate::model::State;
use crate::settings::{INITIAL_FIELD, Request, Session, Settings};
use crate::store::{Folder, Record, checkpoint, initial_field};
use crate::text;

impl Run {
    pub fn start(settings: Settings, session: &Session) -> Result<Self> {
        let parameters = &settings.parameters;
        let theta = match &session.init {
            Some(path) => initial_field::load(path, parameters.band())?.modes,
            None => vec![Complex64::ZERO; parameters.band().mode_count()],
        };
        let device = Device::choose(&settings.device, settings.precision)?;
        device.memory(parameters, settings.precision)?;
        let folder = match &session.out {
            Some(path) => Folder::claim(path)?,
            None => {
                let name = format!(
                    "h{}-n{}-{}",
                    text::number(parameters.h),
                    parameters.n,
                    parameters.scheme.name()
                );
                Folder::claim_new(Path::new("runs"), &name)?
            }
        };
        folder.ensure_free(session.overwrite)?;
        let run = Self::assemble(
            Record::new(settings),
            &State::initial(theta),
            folder,
            &device,
            session,
        )?;
        // The initial field may be one of the files about to be removed.
        let original = session
            .init
            .as_ref()
            .map(std::fs::read)
            .transpose()
            .context("cannot read --init again")?;
        run.folder.clear("")?;
        if let Some(bytes) = original {
            run.folder.write(INITIAL_FIELD, bytes)?;
        }
        Ok(run)
    }

    pub fn resume(path: &Path, request: &Request, session: &Session) -> Result<Self> {
        if !checkpoint::exists(path) {
            // Gives the right message without making the folder.
            checkpoint::load(path)?;
        }
        let folder = Folder::claim(path)?;
        let checkpoint = checkpoint::load(path)?;
        let settings = checkpoint.record.settings.amended(request)?;
        let step = checkpoint.record.step;
        require!(
            settings.steps >= step,
            "the run has already reached step {step}, t = {}. --t-end and --steps are totals: give a larger one",
            text::number(settings.time(step))
        );
        let device = Device::choose(&settings.device, settings.precision)?;
        let record = Record { settings, ..checkpoint.record.clone() };
        let run = Self::assemble(record, &checkpoint.state, folder, &device, session)?;
        checkpoint.set_damaged_aside(&run.folder)?;
        if step < run.record.settings.steps {
            run.folder.clear_analysis()?;
        }
        Ok(Self { saved_step: Some(step), ..run })
    }

    fn assemble(
        record: Record,
        state: &State,
        folder: Folder,
        device: &Device,
        session: &Session,
    ) -> Result<Self> {
        let Settings { parameters, precision, .. } = &record.settings;
        let mut engine = device.engine(parameters, *precision)?;
        if session.self_check && matches!(device, Device::Gpu(_)) {
            check::self_check(engine.as_mut(), parameters)?;
        }
        engine.set_state(state)?;
        Ok(Self {
            memory: device.memory(parameters, *precision)?,
            record: Record { device: device.description(), ..record },
            folder,
            engine,
            saved_step: None,
            counted_until: Instant::now(),
        })
    }
}
