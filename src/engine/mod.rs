//! The two engines, which step the field and reduce it to samples of statistics. Both run the
//! passes that `model` lists. `run` and `simulation` use them through the `Engine` trait alone.

pub mod allocation;
pub mod check;
pub mod cpu;
pub mod device;
pub mod gpu;
pub mod pace;
pub mod sampling;
pub mod stopwatch;
#[cfg(test)]
mod tests;

use anyhow::Result;
use num_complex::{Complex32, Complex64};

use crate::model::{Array, Field, Parameters, State};
use crate::stats::Sample;
use sampling::Spectra;

fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

fn widen(value: Complex32) -> Complex64 {
    Complex64::new(value.re.into(), value.im.into())
}

/// An engine starts at step 0 with θ = 0. Only `advance`, `add_to_average` and the two setters
/// change its state.
pub trait Engine: Send {
    /// Takes more steps. A GPU may not have begun the last of them until `wait`, or until something
    /// is read.
    fn advance(&mut self, steps: u64) -> Result<()>;

    /// Like `advance`, but a GPU gets all the steps at once, as it does in a run once a step has
    /// been timed.
    fn advance_in_one_submission(&mut self, steps: u64) -> Result<()> {
        self.advance(steps)
    }

    /// Returns when every step asked for is done.
    fn wait(&mut self) -> Result<()>;

    /// The mean over the members.
    fn spectra(&mut self) -> Result<Spectra>;

    /// Asks for every statistic of the field as it is after the steps asked for so far.
    fn request_sample(&mut self) -> Result<()>;

    /// Asks for a quick sample, which takes its turn among the others and costs less than a step.
    fn request_quick_sample(&mut self) -> Result<()>;

    /// Adds the field, as it is after the steps asked for so far, to `Array::Average`.
    fn add_to_average(&mut self);

    /// The samples that are ready, oldest first; with `wait`, all that were asked for.
    fn take_samples(&mut self, wait: bool) -> Result<Vec<Sample>>;

    /// The means over the members, now. No earlier sample may be waiting.
    fn sample(&mut self) -> Result<crate::stats::Moments> {
        self.request_sample()?;
        Ok(self.take_samples(true)?[0].total().mean())
    }

    /// This field on the grid, for each of the first `members` members in turn.
    fn field(&mut self, field: Field, members: usize) -> Result<Vec<f64>>;

    /// The first member's ΔU/√Δt, by component.
    fn flow(&mut self) -> Result<Vec<f64>> {
        let displacement = self.field(Field::Displacement, 1)?;
        let dt = self.parameters().dt;
        let components =
            [0, 1].into_iter().flat_map(|first| displacement[first..].iter().step_by(2));
        Ok(components.map(|value| value / dt.sqrt()).collect())
    }

    fn parameters(&self) -> &Parameters;

    /// The steps that have been asked for.
    fn step(&self) -> u64;

    /// Every member's numbers of one array of the state.
    fn array(&mut self, array: Array) -> Result<Vec<f64>>;

    /// Replaces every member's numbers of one array, other than the medium.
    fn set_array(&mut self, array: Array, numbers: &[f64]) -> Result<()>;

    fn state(&mut self) -> Result<State> {
        let parameters = self.parameters().clone();
        let arrays = parameters.arrays().map(|(array, _)| Ok((array, self.array(array)?)));
        Ok(State { arrays: arrays.collect::<Result<_>>()?, step: self.step() })
    }

    fn set_state(&mut self, state: &State) -> Result<()>;

    /// Runs one pass, and gives what it made in a layout that the engines share.
    #[cfg(test)]
    fn inspect(&mut self, pass: crate::model::Pass) -> Vec<Complex64>;
}
