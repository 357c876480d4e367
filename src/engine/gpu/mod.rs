//! The GPU engine. The field stays on the device; see docs/architecture.md for the kernels.

mod adapter;
mod buffers;
mod compile;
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
mod timing;
mod transfer;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use anyhow::Result;
use num_complex::{Complex32, Complex64};

use super::sampling::Spectra;
use super::{Engine, narrow, widen};
use crate::model::noise::split;
use crate::model::{Array, Field, Parameters, Pass, Purpose, State};
use crate::stats::Sample;
pub use adapter::Adapter;
use buffers::Buffer;
use executor::{Command, Executor};
pub use kernel::{Kernel, PROBE_ROWS};
pub use plan::Plan;
pub use probes::Probes;
pub use shape::{Room, Shape, Tuning};
use transfer::Readback;

/// A much longer submission can make the system reset the GPU.
const BATCH_TIME: Duration = Duration::from_millis(50);
/// Bounds the memory of a command buffer.
const MAX_BATCH_STEPS: u64 = 256;
/// Enough to keep the device busy while the host records the next.
const BATCHES_IN_FLIGHT: usize = 2;

pub struct GpuEngine {
    executor: Executor,
    step: u64,
    batch_steps: u64,
    /// Each submission, with when it was made and its steps; a sample has none.
    in_flight: VecDeque<(wgpu::SubmissionIndex, Instant, u64)>,
    last_finished: Instant,
    samples: VecDeque<Readback>,
}

impl GpuEngine {
    pub fn new(adapter: &Adapter, parameters: &Parameters) -> Result<Self> {
        let plan = Plan::new(parameters, adapter);
        let mut executor = Executor::new(adapter, plan)?;
        for (buffer, bytes) in buffers::tables(parameters, executor.plan.shape) {
            executor.write(buffer, &bytes)?;
        }
        executor.run(&Kernel::of(parameters.flow().prepare(false)))?;
        Ok(Self {
            executor,
            samples: VecDeque::new(),
            step: 0,
            batch_steps: 1,
            in_flight: VecDeque::new(),
            last_finished: Instant::now(),
        })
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

    /// Runs `passes`, and then `reductions`.
    fn run(&mut self, passes: Vec<Pass>, reductions: &[Kernel]) -> Result<()> {
        self.wait()?;
        self.executor.run(&[&Kernel::of(passes), reductions].concat()).map(drop)
    }

    /// Every member's modes.
    fn read_modes(&mut self, buffer: Buffer) -> Result<Vec<Complex64>> {
        let shape = self.plan().shape;
        let stored: Vec<Complex32> =
            self.executor.read(buffer, self.plan().bytes(buffer) as usize / 8)?;
        let members = stored.chunks(shape.mode_origins().1);
        Ok(members.flat_map(|modes| shape.mode_indices().map(|at| widen(modes[at]))).collect())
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
        let whole = |buffer| (self.executor.buffer(buffer).clone(), 0, self.plan().bytes(buffer));
        let readback = self.executor.start_reading(&sample::SAMPLE_BUFFERS.map(whole))?;
        self.in_flight.push_back((readback.submission.clone(), Instant::now(), 0));
        self.samples.push_back(readback);
        Ok(())
    }

    fn take_samples(&mut self, wait: bool) -> Result<Vec<Sample>> {
        let mut samples = Vec::new();
        while let Some(readback) = self.samples.pop_front_if(|oldest| wait || oldest.is_ready()) {
            let plan = self.plan().clone();
            samples.push(
                self.executor.finish_reading(readback, |bytes| sample::decode(&plan, bytes))?,
            );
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

    fn array(&mut self, array: Array) -> Result<Vec<Complex64>> {
        if array != Array::Tracers {
            return self.read_modes(Buffer::of(array));
        }
        let words = self
            .executor
            .read(Buffer::Tracers, self.plan().bytes(Buffer::Tracers) as usize / 16)?;
        Ok(words.into_iter().map(buffers::tracer_position).collect())
    }

    fn state(&mut self) -> Result<State> {
        self.wait()?;
        let arrays = self.plan().parameters.state();
        let read = |array| Ok((array, self.array(array)?));
        let arrays = arrays.into_iter().map(read).collect::<Result<_>>()?;
        Ok(State { step: self.step, arrays })
    }

    fn set_state(&mut self, state: &State) -> Result<()> {
        self.wait()?;
        self.step = state.step;
        self.executor.write(Buffer::Clock, &split(state.step))?;
        let tracers: Vec<_> =
            state.tracers(&self.plan().parameters).into_iter().map(buffers::tracer_words).collect();
        self.executor.write(Buffer::Tracers, &tracers)?;
        for array in
            self.plan().parameters.state().into_iter().filter(|&array| array != Array::Tracers)
        {
            let Plan { shape, parameters, .. } = self.plan();
            let (room, count) = (shape.mode_origins().1, parameters.band().mode_count());
            let mut modes = vec![Complex32::ZERO; room * parameters.members];
            for (member, modes) in modes.chunks_mut(room).enumerate() {
                shape
                    .mode_indices()
                    .zip(state.part(array, member, count))
                    .for_each(|(at, value)| modes[at] = narrow(value));
            }
            self.executor.write(Buffer::of(array), &modes)?;
        }
        self.run(state.preparation(&self.plan().parameters.flow()), &[])
    }

    #[cfg(test)]
    fn inspect(&mut self, pass: Pass) -> Vec<Complex64> {
        self.run(vec![pass], &[]).unwrap();
        self.product_of(pass)
    }
}
