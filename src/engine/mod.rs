//! The engines that step the field and reduce it to statistics.

pub mod check;
pub mod cpu;
pub mod device;
pub mod gpu;
pub mod sampling;
#[cfg(test)]
mod tests;

use anyhow::Result;
use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use sampling::{IncrementSums, Probe, Spectra};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Precision {
    Single,
    Double,
}

impl Precision {
    pub const ALL: [Self; 2] = [Self::Single, Self::Double];

    pub fn name(self) -> &'static str {
        match self {
            Self::Single => "single",
            Self::Double => "double",
        }
    }

    /// The size of a real number.
    pub fn bytes(self) -> usize {
        match self {
            Self::Single => 4,
            Self::Double => 8,
        }
    }
}

/// All that an engine needs to go on. Modes are in the order of `Band::modes`.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub step: u64,
    pub theta: Vec<Complex64>,
    /// What rounding left out of θ̂ in the last step; the next step adds it back.
    pub carry: Vec<Complex64>,
    /// Ŷ of a multifractal flow. Empty asks the engine to draw it.
    pub medium: Vec<Complex64>,
}

impl State {
    /// The state before the first step.
    pub fn initial(theta: Vec<Complex64>) -> Self {
        Self { step: 0, carry: vec![Complex64::ZERO; theta.len()], theta, medium: Vec::new() }
    }
}

/// A field on the grid, indexed `[y, x]`, with a vector's two components last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Scalar,
    /// ∇θ.
    Gradient,
    /// The ΔU of the coming step.
    Displacement,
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
}
