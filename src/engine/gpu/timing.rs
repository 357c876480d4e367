//! The timings that `bench` takes inside the GPU engine.

use std::time::Instant;

use anyhow::Result;

use super::batch::MAX_BATCH_STEPS;
use super::executor::Executor;
use super::{GpuEngine, Kernel};
use crate::engine::Engine;
use crate::engine::stopwatch::{median_of, timed};

/// A query set holds 4096 timestamps, and a dispatch takes two.
const MOST_STAMPED_STEPS: u64 = 64;
/// The steps between a ladder's quick samples, at the default step of `remap`.
const LADDER_QUICK_EVERY: u64 = 5;

/// A run like those of `exponents`, whose samples count as part of its steps.
#[derive(Debug, serde::Serialize)]
pub struct LadderTimes {
    pub ms_per_sampled_step: f64,
    pub submissions_per_100_steps: f64,
    /// The time in which the host records and decodes. It leaves out the call that submits.
    pub host_microseconds_per_sampled_step: f64,
}

impl GpuEngine {
    /// The host's seconds a step to record and validate a full batch, as it does when a small grid
    /// steps fast. The batch is not run.
    pub fn time_host(&mut self) -> Result<f64> {
        let executor = &mut self.executor;
        let commands = executor.prepare(&executor.plan.step())?;
        let start = Instant::now();
        drop(executor.record(&commands, MAX_BATCH_STEPS).finish());
        Ok(start.elapsed().as_secs_f64() / MAX_BATCH_STEPS as f64)
    }

    /// Steps and samples for about so many seconds, once the batches have been sized.
    pub fn time_ladder(&mut self, sample_every: u64, seconds: f64) -> Result<LadderTimes> {
        // The first quick sample compiles a kernel.
        self.request_quick_sample()?;
        self.take_samples(true)?;
        let first_submission = self.submissions();
        let waited_before = self.executor.waited;
        let start = Instant::now();
        let mut steps = 0;
        while steps == 0 || start.elapsed().as_secs_f64() < seconds {
            self.advance(LADDER_QUICK_EVERY)?;
            steps += LADDER_QUICK_EVERY;
            if steps % sample_every < LADDER_QUICK_EVERY {
                self.request_sample()?;
            }
            self.request_quick_sample()?;
            self.take_samples(false)?;
        }
        self.take_samples(true)?;
        let elapsed = start.elapsed();
        let host = elapsed.saturating_sub(self.executor.waited - waited_before);
        let submissions = self.submissions().wrapping_sub(first_submission);
        Ok(LadderTimes {
            ms_per_sampled_step: 1e3 * elapsed.as_secs_f64() / steps as f64,
            submissions_per_100_steps: 100.0 * f64::from(submissions) / steps as f64,
            host_microseconds_per_sampled_step: 1e6 * host.as_secs_f64() / steps as f64,
        })
    }

    /// The engine's submissions so far, modulo 2³².
    pub fn submissions(&self) -> u32 {
        self.executor.stamps[0]
    }

    /// The median seconds of each dispatch, over at least `fewest_steps`; nothing if a GPU has no
    /// timestamps. The engine's state is lost.
    pub fn time_dispatches(&mut self, fewest_steps: usize) -> Result<Vec<(Kernel, f64)>> {
        // Once lavapipe has used a texture, it writes timestamps late. A pretended GPU still
        // uses them, so that the tests run that path.
        let Executor { adapter, connection, .. } = &self.executor;
        let is_software = adapter.is_software();
        if !is_software && !connection.device.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            return Ok(Vec::new());
        }
        let step = self.plan().step();
        // A joined dispatch ends the step before, so one step is begun for it.
        self.wait()?;
        let whole = Kernel::of_step(self.parameters());
        self.executor.run(&whole[..whole.len() - step.len()])?;
        self.executor.prepare(&step)?;
        self.executor.wait(None)?;
        let mut seconds = Vec::new();
        while seconds.len() < fewest_steps * step.len() {
            let more = if is_software { self.time_by_the_clock() } else { self.time_by_stamps() };
            seconds.extend(more?);
        }
        let median_time = |(index, &kernel): (usize, &Kernel)| {
            (kernel, median_of(seconds[index..].iter().copied().step_by(step.len()).collect()))
        };
        Ok(step.iter().enumerate().map(median_time).collect())
    }

    fn time_by_the_clock(&mut self) -> Result<Vec<f64>> {
        let step = self.plan().step();
        let executor = &mut self.executor;
        let mut run = |kernel| executor.run(&[kernel]).and_then(|_| executor.wait(None));
        step.into_iter().map(|kernel| timed(|| run(kernel))).collect()
    }

    /// Times a batch of steps, since a fast card slows its clock between single ones.
    fn time_by_stamps(&mut self) -> Result<Vec<f64>> {
        let steps = self.fitting_steps.min(MOST_STAMPED_STEPS);
        let commands = self.executor.prepare(&self.plan().step().repeat(steps as usize))?;
        let connection = &self.executor.connection;
        let count = 2 * commands.len() as u32;
        let queries = connection.device.create_query_set(&wgpu::QuerySetDescriptor {
            label: None,
            ty: wgpu::QueryType::Timestamp,
            count,
        });
        let usage = wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC;
        let resolved = connection.allocate("timestamps", 8 * u64::from(count), usage);
        let tick = 1e-9 * f64::from(connection.queue.get_timestamp_period());
        let mut encoder = self.executor.record(&[], 0);
        for (i, command) in (0..).zip(&commands) {
            let timestamp_writes = Some(wgpu::ComputePassTimestampWrites {
                query_set: &queries,
                beginning_of_pass_write_index: Some(2 * i),
                end_of_pass_write_index: Some(2 * i + 1),
            });
            command.record(&mut encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
                label: None,
                timestamp_writes,
            }));
        }
        let submission = self.executor.submit(encoder.finish())?;
        // On Metal, timestamps that are resolved with their passes may not have been written yet.
        self.executor.wait(Some(submission))?;
        let mut encoder = self.executor.record(&[], 0);
        encoder.resolve_query_set(&queries, 0..count, &resolved, 0);
        self.executor.submit(encoder.finish())?;
        let ticks: Vec<[u64; 2]> = self.executor.read_from(&resolved, commands.len())?;
        let seconds = ticks.into_iter().map(|[start, end]| end.saturating_sub(start) as f64 * tick);
        Ok(seconds.collect())
    }
}
