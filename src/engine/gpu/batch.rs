//! Gathers steps and samples into batches, and keeps the device busy with them.
//!
//! A batch is one submission with one compute pass. Its quick samples wait on the device, and come
//! back together. A full sample ends a batch, since the next one would overwrite its sums.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::GpuEngine;
use super::buffers::{Buffer, quick_sample_bytes};
use super::kernel::Kernel;
use super::sample::{self, SAMPLE_BUFFERS};
use crate::engine::Engine;
use crate::model::Field;
use crate::stats::Sample;

/// A much longer submission can make the system reset the GPU.
const BATCH_TIME: Duration = Duration::from_millis(50);
/// Bounds the memory of a command buffer.
pub const MAX_BATCH_STEPS: u64 = 256;
/// This many batches keep the device busy while the host records the next.
const BATCHES_IN_FLIGHT: usize = 2;

#[derive(Default)]
pub struct Batch {
    kernels: Vec<Kernel>,
    steps: u64,
    /// The time of its steps and of any parts of a full sample, counted in steps.
    cost: f64,
    quick_samples: usize,
    ends_with_sample: bool,
}

pub struct Submitted {
    index: wgpu::SubmissionIndex,
    at: Instant,
    steps: u64,
}

impl GpuEngine {
    pub(super) fn add_step(&mut self) -> Result<()> {
        let batch = &mut self.open;
        let joined = batch.kernels.last().and_then(|last| last.joined_with(self.step_kernels[0]));
        batch.kernels.pop_if(|_| joined.is_some());
        batch.kernels.push(joined.unwrap_or(self.step_kernels[0]));
        batch.kernels.extend(&self.step_kernels[1..]);
        batch.steps += 1;
        batch.cost += 1.0;
        if batch.cost >= self.fitting_steps as f64 { self.submit() } else { Ok(()) }
    }

    pub(super) fn add_sample(&mut self) -> Result<()> {
        let parts = sample::parts(&self.executor.plan, self.fitting_steps);
        // Kernels that are asked for together are compiled in parallel.
        let all: Vec<Kernel> = parts.iter().flat_map(|part| part.0.clone()).collect();
        self.executor.prepare(&all)?;
        for (kernels, cost) in parts {
            if self.open.cost + cost > self.fitting_steps as f64 {
                self.submit()?;
            }
            self.open.kernels.extend(kernels);
            self.open.cost += cost;
        }
        self.open.ends_with_sample = true;
        self.submit()
    }

    pub(super) fn add_quick_sample(&mut self) -> Result<()> {
        let plan = &self.executor.plan;
        self.open.kernels.extend(sample::quick_kernels(plan, self.open.quick_samples));
        self.open.quick_samples += 1;
        let used = self.open.quick_samples * self.quick_bytes();
        if used as u64 == plan.bytes(Buffer::QuickSums) { self.submit() } else { Ok(()) }
    }

    pub(super) fn add_averaging(&mut self) {
        let field = Kernel::for_passes(Field::Scalar.passes(&self.parameters().flow()));
        self.open.kernels.extend(field.into_iter().chain([Kernel::Average, Kernel::CountAveraged]));
    }

    fn quick_bytes(&self) -> usize {
        quick_sample_bytes(self.executor.plan.shape, self.executor.plan.parameters.members)
    }

    /// Submits the open batch, and waits until the device has only that batch left.
    pub(super) fn submit(&mut self) -> Result<()> {
        let Batch { kernels, steps, quick_samples, ends_with_sample, .. } =
            std::mem::take(&mut self.open);
        if kernels.is_empty() {
            return Ok(());
        }
        let quick = (Buffer::QuickSums, (quick_samples * self.quick_bytes()) as u64);
        let full = SAMPLE_BUFFERS.map(|buffer| (buffer, self.executor.plan.bytes(buffer)));
        let parts = [quick].into_iter().chain(full.into_iter().filter(|_| ends_with_sample));
        let parts: Vec<_> = (parts.filter(|part| part.1 > 0))
            .map(|(buffer, bytes)| (self.executor.buffer(buffer).clone(), 0, bytes))
            .collect();
        let index = if parts.is_empty() {
            self.executor.run(&kernels)?
        } else {
            let readback = self.executor.run_and_read(&kernels, &parts)?;
            let index = readback.submission.clone();
            self.unread.push_back((readback, quick_samples));
            index
        };
        self.in_flight.push_back(Submitted { index, at: Instant::now(), steps });
        self.wait_until_in_flight(BATCHES_IN_FLIGHT - 1)
    }

    /// Waits for the oldest batches, and sizes later ones by how long those took.
    pub(super) fn wait_until_in_flight(&mut self, count: usize) -> Result<()> {
        while self.in_flight.len() > count {
            let Submitted { index, at, steps } = self.in_flight.pop_front().expect("there is one");
            self.executor.wait(Some(index))?;
            let elapsed = at.max(self.last_finished).elapsed();
            self.last_finished = Instant::now();
            if steps > 0 {
                let fitting = (steps as f64 * BATCH_TIME.div_duration_f64(elapsed)) as u64;
                self.fitting_steps =
                    fitting.clamp(1, (2 * self.fitting_steps).min(MAX_BATCH_STEPS));
            }
        }
        Ok(())
    }

    /// The samples of the batches that are done, oldest first; with `wait`, of them all.
    pub(super) fn read_samples(&mut self, wait: bool) -> Result<Vec<Sample>> {
        if wait {
            self.wait()?;
        }
        let mut samples = Vec::new();
        while let Some((readback, quick_samples)) =
            self.unread.pop_front_if(|(oldest, _)| wait || oldest.is_ready())
        {
            let plan = self.executor.plan.clone();
            let length = self.quick_bytes();
            self.executor.finish_reading(readback, |bytes| {
                let (quick, full) = bytes.split_at(quick_samples * length);
                samples.extend(quick.chunks(length).map(|sums| sample::decode_quick(&plan, sums)));
                samples.extend((!full.is_empty()).then(|| sample::decode(&plan, full)));
            })?;
        }
        Ok(samples)
    }
}
