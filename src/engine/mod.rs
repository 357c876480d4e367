//! The engines that step the field and reduce it to statistics.

pub mod check;
pub mod cpu;
pub mod device;
pub mod gpu;
pub mod sampling;
#[cfg(test)]
mod tests;

use anyhow::Result;
use num_complex::{Complex32, Complex64};

use crate::model::{Field, State};
use sampling::{IncrementSums, Probe, Spectra};

fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

fn widen(value: Complex32) -> Complex64 {
    Complex64::new(value.re.into(), value.im.into())
}

/// An engine starts at step 0 with θ = 0. Only `advance` and `set_state` change its state.
pub trait Engine: Send {
    /// Takes more steps. It may return while the last few are still running.
    fn advance(&mut self, steps: u64) -> Result<()>;

    /// Returns when every step asked for is done.
    fn wait(&mut self) -> Result<()>;

    fn spectra(&mut self) -> Result<Spectra>;

    fn increments(&mut self, probes: &[Probe]) -> Result<IncrementSums>;

    fn field(&mut self, field: Field) -> Result<Vec<f64>>;

    fn state(&mut self) -> Result<State>;

    fn set_state(&mut self, state: &State) -> Result<()>;

    /// Runs one pass, and gives what it made in a layout that the engines share.
    #[cfg(test)]
    fn inspect(&mut self, pass: crate::model::Pass) -> Vec<Complex64>;
}
