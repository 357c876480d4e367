//! The GPU engine. The field stays on the device; see docs/architecture.md for the kernels.

mod adapter;
mod buffers;
mod executor;
#[cfg(test)]
mod inspection;
mod kernel;
mod plan;
mod probes;
mod results;
mod shape;
pub mod source;
mod timing;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use anyhow::Result;
use num_complex::{Complex32, Complex64};

use super::sampling::{IncrementSums, MAGNITUDE_BINS, Probe, Spectra, pdf_probes};
use super::{Engine, narrow, widen};
use crate::model::noise::split;
use crate::model::{Band, Field, Parameters, Pass, State, separations};
pub use adapter::Adapter;
use buffers::Buffer;
use executor::{Command, Executor};
pub use kernel::{Kernel, PROBE_ROWS};
pub use plan::Plan;
pub use probes::Probes;
pub use shape::{Shape, Tuning};

/// A much longer submission can make the system reset the GPU.
const BATCH_TIME: Duration = Duration::from_millis(50);
/// Bounds the memory of a command buffer.
const MAX_BATCH_STEPS: u64 = 256;
/// Enough to keep the device busy while the host records the next.
const BATCHES_IN_FLIGHT: usize = 2;

pub struct GpuEngine {
    executor: Executor,
    band: Band,
    step: u64,
    batch_steps: u64,
    /// Each submission, with when it was made and its steps.
    in_flight: VecDeque<(wgpu::SubmissionIndex, Instant, u64)>,
    last_finished: Instant,
}

impl GpuEngine {
    pub fn new(adapter: &Adapter, parameters: &Parameters) -> Result<Self> {
        let plan = Plan::new(parameters, adapter.tuning, &adapter.limits);
        let mut executor = Executor::new(adapter, plan)?;
        for (buffer, bytes) in buffers::tables(parameters) {
            executor.write(buffer, &bytes)?;
        }
        executor.run(&Kernel::of(parameters.flow().prepare(false)))?;
        Ok(Self {
            executor,
            band: parameters.band(),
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
        let fitting = (steps as f64 * BATCH_TIME.div_duration_f64(elapsed)) as u64;
        self.batch_steps = fitting.clamp(1, (2 * self.batch_steps).min(MAX_BATCH_STEPS));
        Ok(())
    }

    /// Runs `passes`, and then `reductions`.
    fn run(&mut self, passes: Vec<Pass>, reductions: &[Kernel]) -> Result<()> {
        self.wait()?;
        self.executor.run(&[&Kernel::of(passes), reductions].concat())
    }

    fn store(&mut self, field: Field, reductions: &[Kernel]) -> Result<()> {
        self.run(field.passes(&self.plan().parameters.flow()), reductions)
    }

    /// For each probe, the total of its chunks.
    fn read_sums<C: bytemuck::Pod, S>(
        &self,
        probes: usize,
        total: fn(&[C]) -> S,
    ) -> Result<Vec<S>> {
        let chunks = self.plan().shape.chunks();
        Ok(self.executor.read(Buffer::Sums, probes * chunks)?.chunks(chunks).map(total).collect())
    }

    fn read_complex(&self, buffer: Buffer) -> Result<Vec<Complex64>> {
        let modes: Vec<Complex32> =
            self.executor.read(buffer, self.plan().bytes(buffer) as usize / 8)?;
        Ok(modes.into_iter().map(widen).collect())
    }
}

impl Engine for GpuEngine {
    fn advance(&mut self, mut steps: u64) -> Result<()> {
        let commands = self.step_commands()?;
        while steps > 0 {
            let batch = steps.min(self.batch_steps);
            let submission = self.executor.submit(self.executor.record(&commands, batch))?;
            self.in_flight.push_back((submission, Instant::now(), batch));
            self.step += batch;
            steps -= batch;
            if self.in_flight.len() >= BATCHES_IN_FLIGHT {
                self.retire_batch()?;
            }
        }
        Ok(())
    }

    fn wait(&mut self) -> Result<()> {
        while !self.in_flight.is_empty() {
            self.retire_batch()?;
        }
        Ok(())
    }

    fn spectra(&mut self) -> Result<Spectra> {
        self.run(self.plan().parameters.flow().draw(true), &[Kernel::Shells])?;
        Ok(results::spectra(&self.executor.read(Buffer::Sums, self.band.shell_count())?))
    }

    fn increments(&mut self, probes: &[Probe]) -> Result<IncrementSums> {
        let axis_probes = separations(self.band.n).len();
        let bins = 2 * MAGNITUDE_BINS * pdf_probes(self.band.n).len();
        self.executor.write(Buffer::Probes, probes)?;
        self.executor.write(Buffer::Counts, &vec![0_u32; bins])?;
        self.store(
            Field::Scalar,
            &[Kernel::ScalarStructure { frames: probes.len() / axis_probes }, Kernel::Histogram],
        )?;
        let scalar = self.read_sums(probes.len(), results::scalar_sums)?;
        let counts: Vec<u32> = self.executor.read(Buffer::Counts, bins)?;
        self.store(Field::Displacement, &[Kernel::FlowStructure])?;
        let flow = self.read_sums(axis_probes, results::flow_sums)?;

        Ok(IncrementSums {
            scalar,
            flow,
            counts: counts
                .chunks(2 * MAGNITUDE_BINS)
                .map(|bins| bins.iter().copied().map(u64::from).collect())
                .collect(),
        })
    }

    fn field(&mut self, field: Field) -> Result<Vec<f64>> {
        let points = self.band.n * self.band.n;
        self.store(field, &[])?;
        if field == Field::Scalar {
            let values: Vec<f32> = self.executor.read(Buffer::ScalarGrid, points)?;
            return Ok(values.into_iter().map(f64::from).collect());
        }
        let vectors: Vec<[f32; 2]> = self.executor.read(Buffer::VectorGrid, points)?;
        Ok(vectors.into_iter().flat_map(|vector| field.components(vector.map(f64::from))).collect())
    }

    fn state(&mut self) -> Result<State> {
        self.wait()?;
        // A driver that drops work without a word would otherwise go unnoticed.
        let clock: Vec<u32> = self.executor.read(Buffer::Clock, 2)?;
        anyhow::ensure!(
            clock == split(self.step),
            "the device did not run every step that it was given"
        );
        let read = |array| Ok((array, self.read_complex(Buffer::of(array))?));
        let arrays = self.plan().parameters.state().into_iter().map(read).collect::<Result<_>>()?;
        Ok(State { step: self.step, arrays })
    }

    fn set_state(&mut self, state: &State) -> Result<()> {
        self.wait()?;
        self.step = state.step;
        self.executor.write(Buffer::Clock, &split(state.step))?;
        for array in self.plan().parameters.state() {
            let mut modes: Vec<_> = state.get(array).iter().copied().map(narrow).collect();
            modes.resize(self.plan().bytes(Buffer::of(array)) as usize / 8, Complex32::ZERO);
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
