//! The GPU engine. The field stays on the device; see docs/architecture.md for the kernels.

mod adapter;
pub mod bandwidth;
mod batch;
mod buffers;
mod compile;
mod connection;
mod executor;
#[cfg(test)]
mod inspection;
mod kernel;
mod plan;
mod probes;
mod results;
mod sample;
mod shape;
pub mod source;
mod state;
mod texture;
mod timing;
mod transfer;

use std::collections::VecDeque;
use std::time::Instant;

use anyhow::Result;

use super::Engine;
use super::sampling::Spectra;
use crate::model::noise::split;
use crate::model::{Array, Field, Parameters, Pass, Purpose, State};
use crate::stats::Sample;
pub use adapter::Adapter;
use batch::{Batch, Submitted};
use buffers::Buffer;
use executor::Executor;
pub use kernel::{Kernel, PROBE_ROWS};
pub use plan::Plan;
pub use probes::Probes;
pub use shape::{Shape, Tuning, WorkgroupLimits};
pub use timing::LadderTimes;
use transfer::Readback;

pub struct GpuEngine {
    executor: Executor,
    /// The steps that have been asked for.
    step: u64,
    step_kernels: Vec<Kernel>,
    /// The steps that take about `batch::BATCH_TIME`, with the samples between them.
    fitting_steps: u64,
    open: Batch,
    in_flight: VecDeque<Submitted>,
    last_finished: Instant,
    /// The batches whose samples have not been taken, each with its count of quick ones.
    unread: VecDeque<(Readback, usize)>,
}

impl GpuEngine {
    pub fn new(adapter: &Adapter, parameters: &Parameters) -> Result<Self> {
        let plan = Plan::new(parameters, adapter);
        let mut executor = Executor::new(adapter, plan)?;
        buffers::write_tables(&mut executor, parameters)?;
        let mut engine = Self {
            executor,
            step: 0,
            step_kernels: Kernel::of_step(parameters),
            fitting_steps: 1,
            open: Batch::default(),
            in_flight: VecDeque::new(),
            last_finished: Instant::now(),
            unread: VecDeque::new(),
        };
        engine.set_state(&State::default()).map(|()| engine)
    }

    pub fn plan(&self) -> &Plan {
        &self.executor.plan
    }

    /// Loses the device, as a driver reset would.
    #[cfg(test)]
    pub fn lose_device(&self) {
        self.executor.connection.device.destroy();
    }

    #[cfg(test)]
    pub fn drop_next_submission(&mut self) {
        self.executor.drops_next = true;
    }

    #[cfg(test)]
    pub fn set_batch_steps(&mut self, steps: u64) {
        self.fitting_steps = steps;
    }

    /// Runs `passes`, and then `reductions`.
    fn run(&mut self, passes: Vec<Pass>, reductions: &[Kernel]) -> Result<()> {
        self.wait()?;
        self.executor.run(&[&Kernel::for_passes(passes), reductions].concat()).map(drop)
    }
}

impl Engine for GpuEngine {
    fn advance(&mut self, steps: u64) -> Result<()> {
        self.step += steps;
        (0..steps).try_for_each(|_| self.add_step())
    }

    fn advance_in_one_submission(&mut self, steps: u64) -> Result<()> {
        self.fitting_steps = self.fitting_steps.max(steps);
        self.advance(steps)
    }

    fn wait(&mut self) -> Result<()> {
        self.submit()?;
        self.wait_until_in_flight(0)
    }

    fn spectra(&mut self) -> Result<Spectra> {
        let p = self.plan().parameters.clone();
        self.run(p.flow().draw(Purpose::Sample), &[Kernel::Shells])?;
        let shells = self.executor.read(Buffer::Shells, p.members * p.band().shell_count())?;
        let all: Vec<Spectra> =
            shells.chunks(p.band().shell_count()).map(results::spectra).collect();
        Ok(Spectra::total(&all, 1.0 / p.members as f64))
    }

    fn request_sample(&mut self) -> Result<()> {
        self.add_sample()
    }

    fn request_quick_sample(&mut self) -> Result<()> {
        self.add_quick_sample()
    }

    fn add_to_average(&mut self) {
        self.add_averaging()
    }

    fn take_samples(&mut self, wait: bool) -> Result<Vec<Sample>> {
        self.read_samples(wait)
    }

    fn field(&mut self, field: Field, members: usize) -> Result<Vec<f64>> {
        let points = members * self.plan().shape.n.pow(2);
        self.run(field.passes(&self.plan().parameters.flow()), &[])?;
        if field == Field::Scalar {
            let values: Vec<f32> = self.executor.read(Buffer::ScalarGrid, points)?;
            return Ok(values.into_iter().map(f64::from).collect());
        }
        let vectors: Vec<[f32; 2]> = self.executor.read(Buffer::VectorGrid, points)?;
        Ok(vectors.into_iter().flat_map(|vector| field.components(vector.map(f64::from))).collect())
    }

    fn parameters(&self) -> &Parameters {
        &self.plan().parameters
    }

    fn step(&self) -> u64 {
        self.step
    }

    fn array(&mut self, array: Array) -> Result<Vec<f64>> {
        let Some(contents) = array.contents(self.parameters()) else { return Ok(Vec::new()) };
        self.read_array(self.home(array, contents), contents)
    }

    fn set_array(&mut self, array: Array, numbers: &[f64]) -> Result<()> {
        let Some(contents) = array.contents(self.parameters()) else { return Ok(()) };
        self.write_array(self.home(array, contents), contents, numbers)
    }

    fn set_state(&mut self, state: &State) -> Result<()> {
        self.wait()?;
        self.step = state.step;
        self.executor.write(Buffer::Clock, &split(state.step))?;
        let parameters = self.parameters().clone();
        for (array, _) in parameters.arrays() {
            self.set_array(array, &state.whole(array, &parameters))?;
        }
        self.run(state.preparation(&parameters.flow()), &[])
    }

    #[cfg(test)]
    fn inspect(&mut self, pass: Pass) -> Vec<num_complex::Complex64> {
        self.run(vec![pass], &[]).unwrap();
        self.product_of(pass)
    }
}
