//! What a run needs of a device: its shape and its buffers. A plan needs no device itself, so tests
//! can inspect it.

use anyhow::Result;

use super::adapter::Adapter;
use super::buffers::{Buffer, STAGING_BYTES};
use super::kernel::Kernel;
use super::sample::SAMPLE_BUFFERS;
use super::shape::{Shape, Tuning};
use super::source;
use crate::error::require;
use crate::model::{Array, Parameters, Pass};
use crate::text;

#[derive(Clone, Debug)]
pub struct Plan {
    pub shape: Shape,
    pub parameters: Parameters,
    /// Each buffer's size in bytes, in the order of `Buffer::all`.
    pub sizes: Vec<u64>,
}

impl Plan {
    pub fn new(parameters: &Parameters, adapter: &Adapter) -> Self {
        let ensemble = parameters.members > 1;
        let has_path = parameters.path().is_some();
        let textured = parameters.members <= adapter.limits.max_texture_array_layers as usize;
        let shape = adapter.shape(parameters.n);
        Self::of_shape(parameters, Shape { ensemble, has_path, textured, ..shape })
    }

    pub fn of_shape(parameters: &Parameters, shape: Shape) -> Self {
        let sizes = Buffer::all().map(|buffer| buffer.bytes(shape, parameters)).collect();
        Self { shape, parameters: parameters.clone(), sizes }
    }

    /// This plan with only the given buffers, at the given sizes. The stamps stay, since every
    /// submission needs them.
    pub fn with_only(&self, buffers: &[(Buffer, u64)]) -> Self {
        let mut sizes = vec![0; self.sizes.len()];
        for &(buffer, bytes) in
            buffers.iter().chain([&(Buffer::Stamps, self.bytes(Buffer::Stamps))])
        {
            sizes[buffer.binding()] = bytes;
        }
        Self { sizes, ..self.clone() }
    }

    /// The threads in one dispatch of a row or column pass.
    pub fn threads(&self, kernel: Kernel) -> usize {
        let workgroups: u32 = kernel.workgroups(self.shape, &self.parameters).iter().product();
        workgroups as usize * self.shape.threads()
    }

    /// The threads of a step's smallest dispatch.
    pub fn fewest_threads(&self) -> usize {
        self.step().into_iter().map(|kernel| self.threads(kernel)).min().unwrap_or(1)
    }

    pub fn members_to_fill(parameters: &Parameters, adapter: &Adapter) -> usize {
        // A GPU's core has the registers for 500 to 800 threads of these kernels. The largest
        // discrete GPUs have some 150 cores, and integrated ones up to 40.
        let wanted: usize = match (adapter.tuning, adapter.info.device_type) {
            (Tuning::Software, _) => 512,
            (Tuning::Hardware, wgpu::DeviceType::DiscreteGpu) => 131_072,
            (Tuning::Hardware, _) => 32_768,
        };
        let alone = Parameters { members: 1, tracers: 0, ..parameters.clone() };
        wanted.div_ceil(Self::new(&alone, adapter).fewest_threads())
    }

    /// The dispatches of a step in the middle of a batch, which is joined to its neighbours.
    pub fn step(&self) -> Vec<Kernel> {
        let step = Kernel::of_step(&self.parameters);
        let [first, ref between @ .., last] = step[..] else { return step };
        last.joined_with(first).map_or(step.clone(), |joined| [between, &[joined]].concat())
    }

    pub fn bytes(&self, buffer: Buffer) -> u64 {
        self.sizes[buffer.binding()]
    }

    /// The bytes that one dispatch of a stepping kernel moves through device memory.
    pub fn traffic(&self, kernel: Kernel) -> u64 {
        // The forcing touches only a few modes.
        let is_forcing = |buffer| {
            buffer == Buffer::State(Array::Carry)
                && matches!(kernel, Kernel::Pass(Pass::FlowColumns { .. }))
        };
        let moved = |bound: source::Binding| {
            (u64::from(bound.is_read) + u64::from(bound.is_written)) * self.bytes(bound.buffer)
        };
        let bound = source::bindings(kernel, self.shape).into_iter();
        bound.filter(|bound| !is_forcing(bound.buffer)).map(moved).sum()
    }

    pub fn step_traffic(&self) -> u64 {
        self.step().into_iter().map(|kernel| self.traffic(kernel)).sum()
    }

    pub fn piece_bytes(&self) -> u64 {
        self.largest_buffer().min(STAGING_BYTES)
    }

    fn largest_buffer(&self) -> u64 {
        self.sizes.iter().copied().max().unwrap_or(0)
    }

    /// All the device memory that a run allocates.
    pub fn memory(&self) -> u64 {
        let read_back = SAMPLE_BUFFERS.into_iter().chain([Buffer::QuickSums]);
        self.sizes.iter().sum::<u64>()
            + self.piece_bytes()
            + 2 * read_back.map(|buffer| self.bytes(buffer)).sum::<u64>()
    }

    /// Refuses a size that a device with these limits cannot hold.
    pub fn ensure_fits(&self, device: &str, limits: &wgpu::Limits) -> Result<()> {
        let threads =
            limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x);
        let buffer = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size);
        let shape = self.shape;
        let storage = limits.max_compute_workgroup_storage_size.into();
        let [bytes, count]: [fn(u64) -> String; 2] = [text::bytes, |count| count.to_string()];
        let widest = shape.threads().max(shape.reducers) as u64;
        for (needed, allowed, what, show) in [
            (self.largest_buffer(), buffer, "in one buffer", bytes),
            (shape.workgroup_bytes() as u64, storage, "of workgroup memory", bytes),
            (widest, threads.into(), "threads a workgroup", count),
        ] {
            require!(
                needed <= allowed,
                "{} needs {} of device memory, and {} {what}; {device} allows {}. Use a smaller \
                 --n, fewer --members, or --device cpu",
                self.parameters.size(),
                text::bytes(self.memory()),
                show(needed),
                show(allowed),
            );
        }
        Ok(())
    }
}
