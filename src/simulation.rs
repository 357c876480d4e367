//! The library's interface: an engine with no run folder.

use crate::engine::Engine;
use crate::engine::device::Device;
use crate::error::bad_input;
use crate::model::{Array, Field, Parameters, State, project};
use crate::settings::config_file::ConfigFile;
use crate::settings::{Session, Settings};
use crate::store::initial_field;

/// What went wrong; its text names the cause.
#[derive(Debug, thiserror::Error)]
#[error("{0:#}")]
pub struct Error(anyhow::Error);

/// A scalar field and the engine that steps it.
pub struct Simulation {
    parameters: Parameters,
    engine: Box<dyn Engine>,
    step: u64,
}

impl Simulation {
    /// Starts from the text of a config file. Keys about the run's length and output are checked,
    /// and have no effect.
    pub fn from_toml(config: &str) -> Result<Self, Error> {
        let build = || {
            let request = ConfigFile::parse("config".as_ref(), config.as_bytes())?.request()?;
            let Settings { parameters, device, precision, .. } = Settings::resolve(&request)?;
            let mut engine = Device::choose(&device, precision)?.engine(&parameters, precision)?;
            if let Some(path) = Session::resolve(&request)?.init {
                engine.set_state(&State::initial(
                    initial_field::load(&path, parameters.band())?.modes,
                ))?;
            }
            Ok(Self { parameters, engine, step: 0 })
        };
        build().map_err(Error)
    }

    /// Takes this many more steps.
    pub fn advance(&mut self, steps: u64) -> Result<(), Error> {
        self.engine.advance(steps).map_err(Error)?;
        self.step += steps;
        Ok(())
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.step as f64 * self.parameters.dt
    }

    /// θ on the grid: N rows of N values, indexed `[y, x]`.
    pub fn field(&mut self) -> Result<Vec<f64>, Error> {
        self.engine.field(Field::Scalar).map_err(Error)
    }

    /// Replaces θ by the part of `field`, laid out as in [`Self::field`], that is in the band.
    pub fn set_field(&mut self, field: &[f64]) -> Result<(), Error> {
        let n = self.parameters.n;
        if field.len() != n * n || !field.iter().all(|value| value.is_finite()) {
            return Err(Error(bad_input!("the field must be {n} × {n} finite values")));
        }
        let mut state = self.engine.state().map_err(Error)?;
        state.arrays.insert(Array::Theta, project(field, n, self.parameters.band()).modes);
        state.arrays.remove(&Array::Carry);
        self.engine.set_state(&state).map_err(Error)
    }

    /// The present field's spectrum over shells 1, 2, …. It sums to ⟨θ²⟩.
    pub fn spectrum(&mut self) -> Result<Vec<f64>, Error> {
        Ok(self.engine.spectra().map_err(Error)?.scalar)
    }
}
