//! The library's interface: an engine with no run folder.

use std::ops::Range;

use crate::engine::Engine;
use crate::engine::device::Device;
use crate::engine::pace::Pace;
use crate::engine::sampling::ensure_finite;
use crate::error::require;
use crate::model::{Array, Field, State, project};
use crate::run::first_state;
use crate::settings::Settings;
use crate::settings::config_file::ConfigFile;
use crate::stop::Stop;
use crate::tuning::{self, When};

/// What went wrong; its text names the cause.
#[derive(Debug, thiserror::Error)]
#[error("{0:#}")]
pub struct Error(pub(crate) anyhow::Error);

/// A scalar field and the engine that steps it.
pub struct Simulation {
    pub(crate) settings: Settings,
    pub(crate) engine: Box<dyn Engine>,
    pub(crate) step: u64,
    pace: Pace,
    warnings: Vec<String>,
}

impl Simulation {
    /// Starts from the text of a config file. Keys about the run's length and output are checked,
    /// and have no effect. A GPU has to pass the self-check, unless `no_self_check` is set.
    pub fn from_toml(config: &str) -> Result<Self, Error> {
        let build = || {
            let request = ConfigFile::parse("config".as_ref(), config.as_bytes())?.request()?;
            Self::new(Settings::without_end(&request)?)
        };
        build().map_err(Error)
    }

    pub(crate) fn new(mut settings: Settings) -> anyhow::Result<Self> {
        let mut inputs = settings.read_files()?;
        settings.session.files.clear();
        let device = Device::choose(&settings.device, settings.precision)?;
        let settings = device.with_member_count(settings);
        let state = first_state(&mut inputs, &settings.parameters);
        let mut warnings = settings.warnings(false);
        warnings.extend(inputs.into_values().flat_map(|input| input.warnings));
        Self::on(&device, settings, &state, warnings)
    }

    pub(crate) fn on(
        device: &Device,
        mut settings: Settings,
        state: &State,
        mut warnings: Vec<String>,
    ) -> anyhow::Result<Self> {
        let (engine, _) =
            tuning::engine(device, &mut settings, state, When::ForSteps(0), &Stop::default())?;
        warnings.extend(device.idle_job_gpu());
        warnings.iter().for_each(|warning| log::warn!("{warning}"));
        Ok(Self { settings, engine, step: state.step, pace: Pace::default(), warnings })
    }

    /// What the command would warn of, such as an unsafe time step. Each has also gone to the
    /// `log` crate.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Takes this many more steps, and fails if the field has then blown up. That check costs
    /// about a third of a step.
    pub fn advance(&mut self, steps: u64) -> Result<(), Error> {
        self.advance_until(steps, &Stop::default()).map_err(Error)
    }

    pub(crate) fn advance_until(&mut self, steps: u64, stop: &Stop) -> anyhow::Result<()> {
        let end = self.step.saturating_add(steps);
        while self.step < end && !stop.is_due() {
            self.step += self.pace.advance(self.engine.as_mut(), end - self.step)?;
        }
        ensure_finite(self.engine.spectra()?.variances(), &self.settings.parameters, self.step)
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.step as f64 * self.settings.parameters.dt
    }

    /// θ on the grid: N rows of N values, indexed `[y, x]`. With several members, the first.
    pub fn field(&mut self) -> Result<Vec<f64>, Error> {
        self.engine.field(Field::Scalar, 1).map_err(Error)
    }

    /// The coming step's ΔU/√Δt, as the snapshots hold it: the x component, laid out as in
    /// [`Self::field`], and then the y component.
    pub fn flow(&mut self) -> Result<Vec<f64>, Error> {
        self.engine.flow().map_err(Error)
    }

    /// Every member's θ in turn, each laid out as in [`Self::field`].
    pub fn fields(&mut self) -> Result<Vec<f64>, Error> {
        self.engine.field(Field::Scalar, self.settings.parameters.members).map_err(Error)
    }

    /// Replaces θ by the part of `fields` that is in the band. It is laid out as in
    /// [`Self::fields`], so it has a field for each member.
    pub fn set_field(&mut self, fields: &[f64]) -> Result<(), Error> {
        self.set_members(0..self.settings.parameters.members, fields).map_err(Error)
    }

    /// The other members keep every bit.
    pub(crate) fn set_members(
        &mut self,
        members: Range<usize>,
        fields: &[f64],
    ) -> anyhow::Result<()> {
        let band = self.settings.parameters.band();
        let n = band.n;
        let count = members.len();
        let each =
            if count > 1 { format!(" for each of the {count} members") } else { String::new() };
        require!(
            fields.len() == count * n * n && fields.iter().all(|value| value.is_finite()),
            "the field must be {n} × {n} finite values{each}"
        );
        let modes = fields.chunks(n * n).flat_map(|field| project(field, n, band).modes);
        let theta: Vec<f64> = modes.flat_map(|mode| [mode.re, mode.im]).collect();
        for (array, numbers) in [(Array::Carry, vec![0.0; theta.len()]), (Array::Theta, theta)] {
            let mut all = self.engine.array(array)?;
            let first = members.start * 2 * band.mode_count();
            all[first..][..numbers.len()].copy_from_slice(&numbers);
            self.engine.set_array(array, &all)?;
        }
        Ok(())
    }

    /// The present field's spectrum over shells 1, 2, …. It sums to ⟨θ²⟩.
    pub fn spectrum(&mut self) -> Result<Vec<f64>, Error> {
        Ok(self.engine.spectra().map_err(Error)?.scalar)
    }
}
