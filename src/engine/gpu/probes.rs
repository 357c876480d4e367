//! Parts of the GPU engine run alone, for `check` and `bench`. They overwrite scratch buffers.

use std::time::Instant;

use anyhow::Result;
use num_complex::Complex32;

use super::buffers::Buffer;
use super::{GpuEngine, Kernel};

/// Philox's words, and the two Gaussians made from them.
pub type Draw = ([u32; 4], [Complex32; 2]);

impl GpuEngine {
    /// The forward FFT of each row of length N.
    pub fn transform_rows(&mut self, rows: &[Complex32]) -> Result<Vec<Complex32>> {
        self.executor.write(Buffer::VectorGrid, rows)?;
        self.run(false, &[Kernel::ProbeFft])?;
        self.executor.read(Buffer::VectorGrid, rows.len())
    }

    /// The draw of each (counter, key).
    pub fn draw(&mut self, inputs: &[([u32; 4], [u32; 2])]) -> Result<Vec<Draw>> {
        let mut draws = Vec::new();
        for inputs in inputs.chunks(self.plan().shape.reducers) {
            let records: Vec<_> =
                inputs.iter().map(|&(counter, [low, high])| [counter, [low, high, 0, 0]]).collect();
            self.executor.write(Buffer::Sums, &records)?;
            self.run(false, &[Kernel::ProbeNoise])?;
            let records: Vec<[[u32; 4]; 2]> = self.executor.read(Buffer::Sums, inputs.len())?;
            draws.extend(
                records.into_iter().map(|[words, gaussians]| (words, bytemuck::cast(gaussians))),
            );
        }
        Ok(draws)
    }

    /// What one run of the copy kernel reads and writes.
    pub fn copy_bytes(&self) -> u64 {
        2 * self.plan().bytes(Buffer::ScalarGrid)
    }

    /// Seconds for `repeats` runs of the copy kernel.
    pub fn time_copy(&mut self, repeats: u64) -> Result<f64> {
        let commands = self.executor.prepare(&[Kernel::Copy.into()])?;
        let work = self.executor.record(&commands, repeats);
        let start = Instant::now();
        self.executor.wait(Some(self.executor.submit(work)?))?;
        Ok(start.elapsed().as_secs_f64())
    }

    /// The host's seconds a step: recording a batch and handing it to the driver.
    pub fn time_host(&mut self) -> Result<f64> {
        let steps = self.batch_steps;
        let commands = self.step_commands()?;
        let start = Instant::now();
        let submission = self.executor.submit(self.executor.record(&commands, steps))?;
        let seconds = start.elapsed().as_secs_f64();
        self.step += steps;
        self.executor.wait(Some(submission))?;
        Ok(seconds / steps as f64)
    }

    /// Takes a step, and gives the seconds of each dispatch; nothing if the device has no timestamps.
    pub fn time_dispatches(&mut self) -> Result<Vec<(Kernel, f64)>> {
        let commands = self.step_commands()?;
        let device = &self.executor.device;
        if !device.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            return Ok(Vec::new());
        }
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
        let mut encoder = device.create_command_encoder(&Default::default());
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
        encoder.resolve_query_set(&queries, 0..count, &resolved, 0);
        self.executor.submit(encoder.finish())?;
        self.step += 1;
        let ticks: Vec<[u64; 2]> = self.executor.read_from(&resolved, commands.len())?;
        let tick = 1e-9 * f64::from(self.executor.queue.get_timestamp_period());
        let seconds = ticks.into_iter().map(|[start, end]| end.saturating_sub(start) as f64 * tick);
        Ok(self.plan().step().into_iter().map(|dispatch| dispatch.kernel).zip(seconds).collect())
    }

    /// Loses the device, as a driver reset would.
    #[cfg(test)]
    pub fn lose_device(&self) {
        self.executor.device.destroy();
    }
}
