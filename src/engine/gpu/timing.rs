//! The timings that `bench` takes inside the GPU engine.

use std::time::Instant;

use anyhow::Result;

use super::{GpuEngine, Kernel, MAX_BATCH_STEPS};
use crate::engine::stopwatch::{median_of, timed};

/// A query set holds 4096 timestamps, and a dispatch takes two.
const MOST_STAMPED_STEPS: u64 = 64;

impl GpuEngine {
    /// The host's seconds a step to record and validate a full batch, as it does when a small grid
    /// steps fast. The batch is not run.
    pub fn time_host(&mut self) -> Result<f64> {
        let commands = self.step_commands()?;
        let start = Instant::now();
        drop(self.executor.record(&commands, MAX_BATCH_STEPS).finish());
        Ok(start.elapsed().as_secs_f64() / MAX_BATCH_STEPS as f64)
    }

    /// The median seconds of each dispatch, over at least `fewest_steps`; nothing if a GPU has no
    /// timestamps.
    pub fn time_dispatches(&mut self, fewest_steps: usize) -> Result<Vec<(Kernel, f64)>> {
        // Once lavapipe has used a texture, it writes timestamps late. A pretended GPU still
        // uses them, so that the tests run that path.
        let is_software = self.executor.adapter.is_software();
        if !is_software
            && !self.executor.device.features().contains(wgpu::Features::TIMESTAMP_QUERY)
        {
            return Ok(Vec::new());
        }
        let step = self.plan().step();
        let mut seconds = Vec::new();
        while seconds.len() < fewest_steps * step.len() {
            seconds.extend(if is_software {
                self.time_by_the_clock()
            } else {
                self.time_by_stamps()
            }?);
        }
        let of_dispatch = |(index, &kernel): (usize, &Kernel)| {
            (kernel, median_of(seconds[index..].iter().copied().step_by(step.len()).collect()))
        };
        Ok(step.iter().enumerate().map(of_dispatch).collect())
    }

    fn time_by_the_clock(&mut self) -> Result<Vec<f64>> {
        let step = self.plan().step();
        self.step += 1;
        let mut run = |kernel| self.executor.run(&[kernel]).and_then(|_| self.executor.wait(None));
        step.into_iter().map(|kernel| timed(|| run(kernel))).collect()
    }

    /// Times a batch of steps, since a fast card slows its clock between single ones.
    fn time_by_stamps(&mut self) -> Result<Vec<f64>> {
        let steps = self.batch_steps.min(MOST_STAMPED_STEPS);
        let commands = vec![self.step_commands()?; steps as usize].concat();
        let device = &self.executor.device;
        let count = 2 * commands.len() as u32;
        let queries = device.create_query_set(&wgpu::QuerySetDescriptor {
            label: None,
            ty: wgpu::QueryType::Timestamp,
            count,
        });
        let resolved = device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: 8 * u64::from(count),
            usage: wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC,
            mapped_at_creation: false,
        });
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
        self.step += steps;
        let ticks: Vec<[u64; 2]> = self.executor.read_from(&resolved, commands.len())?;
        let tick = 1e-9 * f64::from(self.executor.queue.get_timestamp_period());
        let seconds = ticks.into_iter().map(|[start, end]| end.saturating_sub(start) as f64 * tick);
        Ok(seconds.collect())
    }
}
