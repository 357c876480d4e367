//! The GPU engine. The field stays on the device; see docs/architecture.md for the kernels.

mod adapter;
pub mod bandwidth;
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
use std::time::{Duration, Instant};

use anyhow::Result;

use super::Engine;
use super::sampling::Spectra;
use crate::model::noise::split;
use crate::model::{Array, Field, Parameters, Pass, Purpose, State};
use crate::stats::Sample;
pub use adapter::Adapter;
use buffers::Buffer;
use executor::{Command, Executor};
pub use kernel::{Kernel, PROBE_ROWS};
pub use plan::Plan;
pub use probes::Probes;
pub use shape::{Shape, Tuning, WorkgroupLimits};
use transfer::Readback;

/// A much longer submission can make the system reset the GPU.
const BATCH_TIME: Duration = Duration::from_millis(50);
/// Bounds the memory of a command buffer.
const MAX_BATCH_STEPS: u64 = 256;
/// This many batches keep the device busy while the host records the next.
const BATCHES_IN_FLIGHT: usize = 2;

pub struct GpuEngine {
    executor: Executor,
    step: u64,
    batch_steps: u64,
    /// Each submission, with when it was made and its steps; a sample has none.
    in_flight: VecDeque<(wgpu::SubmissionIndex, Instant, u64)>,
    last_finished: Instant,
    samples: VecDeque<(Readback, Decoder)>,
}

/// Turns the bytes that were read back into a sample.
type Decoder = fn(&Plan, &[u8]) -> Sample;

impl GpuEngine {
    pub fn new(adapter: &Adapter, parameters: &Parameters) -> Result<Self> {
        let plan = Plan::new(parameters, adapter);
        let mut executor = Executor::new(adapter, plan)?;
        for (buffer, bytes) in buffers::tables(parameters, executor.plan.shape) {
            executor.write(buffer, &bytes)?;
        }
        let mut engine = Self {
            executor,
            samples: VecDeque::new(),
            step: 0,
            batch_steps: 1,
            in_flight: VecDeque::new(),
            last_finished: Instant::now(),
        };
        engine.set_state(&State::default()).map(|()| engine)
    }

    pub fn plan(&self) -> &Plan {
        &self.executor.plan
    }

    /// Loses the device, as a driver reset would.
    #[cfg(test)]
    pub fn lose_device(&self) {
        self.executor.device.destroy();
    }

    #[cfg(test)]
    pub fn drop_next_submission(&mut self) {
        self.executor.drops_next = true;
    }

    fn step_commands(&mut self) -> Result<Vec<Command>> {
        self.executor.prepare(&self.plan().step())
    }

    /// Waits for the oldest batch, and sizes later ones by how long it took.
    fn retire_batch(&mut self) -> Result<()> {
        let Some((submission, submitted, steps)) = self.in_flight.pop_front() else {
            return Ok(());
        };
        self.executor.wait(Some(submission))?;
        let elapsed = submitted.max(self.last_finished).elapsed();
        self.last_finished = Instant::now();
        if steps > 0 {
            let fitting = (steps as f64 * BATCH_TIME.div_duration_f64(elapsed)) as u64;
            self.batch_steps = fitting.clamp(1, (2 * self.batch_steps).min(MAX_BATCH_STEPS));
        }
        Ok(())
    }

    /// Starts to read some (buffer, offset, size) parts, which `take_samples` will decode.
    fn read_sample(&mut self, parts: &[(Buffer, u64, u64)], decode: Decoder) -> Result<()> {
        let part = |&(buffer, offset, size)| (self.executor.buffer(buffer).clone(), offset, size);
        let readback = self.executor.start_reading(&parts.iter().map(part).collect::<Vec<_>>())?;
        self.in_flight.push_back((readback.submission.clone(), Instant::now(), 0));
        self.samples.push_back((readback, decode));
        Ok(())
    }

    /// Runs `passes`, and then `reductions`.
    fn run(&mut self, passes: Vec<Pass>, reductions: &[Kernel]) -> Result<()> {
        self.wait()?;
        self.executor.run(&[&Kernel::of(passes), reductions].concat()).map(drop)
    }
}

impl Engine for GpuEngine {
    fn advance(&mut self, mut steps: u64) -> Result<()> {
        let commands = self.step_commands()?;
        while steps > 0 {
            let batch = steps.min(self.batch_steps);
            let submission =
                self.executor.submit(self.executor.record(&commands, batch).finish())?;
            self.in_flight.push_back((submission, Instant::now(), batch));
            self.step += batch;
            steps -= batch;
            while self.in_flight.len() >= BATCHES_IN_FLIGHT {
                self.retire_batch()?;
            }
        }
        Ok(())
    }

    fn advance_in_one_submission(&mut self, steps: u64) -> Result<()> {
        self.batch_steps = self.batch_steps.max(steps);
        self.advance(steps)
    }

    fn wait(&mut self) -> Result<()> {
        while !self.in_flight.is_empty() {
            self.retire_batch()?;
        }
        Ok(())
    }

    fn spectra(&mut self) -> Result<Spectra> {
        let p = self.plan().parameters.clone();
        self.run(p.flow().draw(Purpose::Sample), &[Kernel::Shells])?;
        let shells = self.executor.read(Buffer::Shells, p.members * p.band().shell_count())?;
        let all: Vec<Spectra> =
            shells.chunks(p.band().shell_count()).map(results::spectra).collect();
        Ok(Spectra::total(&all, 1.0 / p.members as f64))
    }

    /// Nothing here waits: the result is read behind the next batch of steps.
    fn request_sample(&mut self) -> Result<()> {
        let lists = sample::submissions(self.plan(), self.batch_steps);
        self.executor.prepare(&lists.concat())?;
        lists.iter().try_for_each(|kernels| self.executor.run(kernels).map(drop))?;
        let whole = |buffer| (buffer, 0, self.plan().bytes(buffer));
        self.read_sample(&sample::SAMPLE_BUFFERS.map(whole), sample::decode)
    }

    fn request_quick_sample(&mut self) -> Result<()> {
        self.executor.run(&sample::quick_kernels(self.plan()))?;
        self.read_sample(&sample::quick_parts(self.plan()), sample::decode_quick)
    }

    fn take_samples(&mut self, wait: bool) -> Result<Vec<Sample>> {
        let mut samples = Vec::new();
        while let Some((readback, decode)) =
            self.samples.pop_front_if(|(oldest, _)| wait || oldest.is_ready())
        {
            let plan = self.plan().clone();
            samples.push(self.executor.finish_reading(readback, |bytes| decode(&plan, bytes))?);
        }
        Ok(samples)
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
        let contents = array.contents(self.parameters());
        contents.map_or(Ok(Vec::new()), |contents| self.read_array(Buffer::State(array), contents))
    }

    fn set_state(&mut self, state: &State) -> Result<()> {
        self.wait()?;
        self.step = state.step;
        self.executor.write(Buffer::Clock, &split(state.step))?;
        let parameters = self.parameters().clone();
        for (array, contents) in parameters.arrays() {
            self.write_array(Buffer::State(array), contents, &state.whole(array, &parameters))?;
        }
        self.run(state.preparation(&parameters.flow()), &[])
    }

    #[cfg(test)]
    fn inspect(&mut self, pass: Pass) -> Vec<num_complex::Complex64> {
        self.run(vec![pass], &[]).unwrap();
        self.product_of(pass)
    }
}
