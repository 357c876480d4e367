//! GPU work as plain lists of dispatches. A plan needs no device, so tests can inspect it.

use anyhow::Result;

use super::buffers::{Buffer, Coefficients, STAGING_BYTES};
use super::kernel::{Grid, Kernel, PROBE_ROWS};
use super::shape::{Shape, Tuning};
use crate::error::require;
use crate::model::{Parameters, Scheme};
use crate::text;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dispatch {
    pub kernel: Kernel,
    pub coefficients: Coefficients,
}

impl From<Kernel> for Dispatch {
    fn from(kernel: Kernel) -> Self {
        Self { kernel, coefficients: Coefficients::Zero }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub shape: Shape,
    pub multifractal: bool,
    scheme: Scheme,
    medium_evolves: bool,
    /// Allocates only what the probe kernels need, so that any N fits.
    pub probes_only: bool,
}

impl Plan {
    pub fn new(parameters: &Parameters, tuning: Tuning, limits: &wgpu::Limits) -> Self {
        Self {
            shape: Shape::choose(
                parameters.n,
                tuning,
                limits.max_compute_workgroup_storage_size as usize,
            ),
            multifractal: parameters.is_multifractal(),
            scheme: parameters.scheme,
            medium_evolves: parameters.medium_step().is_some(),
            probes_only: false,
        }
    }

    /// Leaves ∇ψ of the coming step in the vector plane.
    pub fn flow(&self, sampling: bool) -> Vec<Dispatch> {
        let white = self.multifractal.then_some(Kernel::WhiteRows);
        let columns = Kernel::FlowColumns { multifractal: self.multifractal, sampling };
        white.into_iter().chain([columns]).map(Dispatch::from).collect()
    }

    /// Updates Y, and w from it.
    pub fn medium(&self, coefficients: Coefficients) -> Vec<Dispatch> {
        if !self.multifractal {
            return Vec::new();
        }
        vec![
            Dispatch { kernel: Kernel::MediumColumns, coefficients },
            Kernel::ScalarRows(Grid::Weight).into(),
        ]
    }

    pub fn step(&self) -> Vec<Dispatch> {
        let scheme = self.scheme;
        let mut step = Vec::new();
        if scheme == Scheme::Remap {
            let spline = if self.shape.packed { Grid::Overlapped } else { Grid::Scalar };
            step.extend(
                [Kernel::BeginColumns(scheme), Kernel::ScalarRows(spline)].map(Dispatch::from),
            );
            step.extend(self.flow(false));
            step.push(Kernel::GatherRows(spline).into());
        } else {
            step.extend(self.flow(false));
            step.extend(
                [Kernel::VectorRows, Kernel::BeginColumns(scheme), Kernel::ProductRows]
                    .map(Dispatch::from),
            );
            for coefficients in [Coefficients::Quarter, Coefficients::Third, Coefficients::Half] {
                step.push(Dispatch { kernel: Kernel::StageColumns(scheme), coefficients });
                step.push(Kernel::ProductRows.into());
            }
        }
        step.push(Kernel::FinishColumns(scheme).into());
        if self.medium_evolves {
            step.extend(self.medium(Coefficients::NextMedium));
        }
        step
    }

    pub fn bytes(&self, buffer: Buffer) -> u64 {
        match (self.probes_only, buffer) {
            (false, _) | (true, Buffer::Twiddles | Buffer::Sums) => {
                buffer.bytes(self.shape, self.multifractal)
            }
            (true, Buffer::VectorGrid) => (8 * PROBE_ROWS * self.shape.n) as u64,
            (true, _) => 0,
        }
    }

    /// The bytes that one dispatch of a stepping kernel moves through device memory.
    pub fn traffic(&self, kernel: Kernel) -> u64 {
        kernel.traffic().into_iter().map(|buffer| self.bytes(buffer)).sum()
    }

    pub fn step_traffic(&self) -> u64 {
        self.step().iter().map(|dispatch| self.traffic(dispatch.kernel)).sum()
    }

    pub fn staging_bytes(&self) -> u64 {
        self.largest_buffer().min(STAGING_BYTES)
    }

    fn largest_buffer(&self) -> u64 {
        Buffer::ALL.iter().map(|&(buffer, _)| self.bytes(buffer)).max().unwrap_or(0)
    }

    /// All the device memory that a run allocates.
    pub fn memory(&self) -> u64 {
        Buffer::ALL.iter().map(|&(buffer, _)| self.bytes(buffer)).sum::<u64>()
            + self.staging_bytes()
    }

    /// Refuses a size that a device with these limits cannot hold.
    pub fn ensure_fits(&self, device: &str, limits: &wgpu::Limits) -> Result<()> {
        let threads =
            limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x);
        let needs = [
            (
                self.largest_buffer(),
                limits.max_storage_buffer_binding_size.min(limits.max_buffer_size),
                "in one buffer",
                text::bytes as fn(u64) -> String,
            ),
            (
                self.shape.workgroup_bytes() as u64,
                limits.max_compute_workgroup_storage_size.into(),
                "of workgroup memory",
                text::bytes,
            ),
            (
                (self.shape.span() * self.shape.lines).max(self.shape.reducers) as u64,
                threads.into(),
                "threads a workgroup",
                |count| count.to_string(),
            ),
        ];
        for (needed, allowed, what, show) in needs {
            require!(
                needed <= allowed,
                "N = {} needs {} of device memory, and {} {what}; {device} allows {}. Use a smaller --n, or --device cpu",
                self.shape.n,
                text::bytes(self.memory()),
                show(needed),
                show(allowed),
            );
        }
        Ok(())
    }
}
