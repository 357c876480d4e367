//! Owns one engine's buffers on a device, and runs lists of dispatches on them.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use itertools::Itertools;
use wgpu::BufferUsages;
use wgpu::util::{BufferInitDescriptor, DeviceExt};

use super::adapter::Adapter;
use super::buffers::{Buffer, Uniforms};
use super::connection::Connection;
use super::kernel::Kernel;
use super::plan::Plan;
use super::source;
use super::texture::SplineTexture;
use crate::contain::contain_panic;
use crate::error::bad_input;
use crate::text;

/// A dispatch, ready to record.
#[derive(Clone)]
pub struct Command {
    pipeline: wgpu::ComputePipeline,
    bindings: wgpu::BindGroup,
    workgroups: [u32; 3],
}

impl Command {
    pub fn record(&self, pass: &mut wgpu::ComputePass) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass.dispatch_workgroups(self.workgroups[0], self.workgroups[1], self.workgroups[2]);
    }
}

pub struct Executor {
    pub connection: Arc<Connection>,
    pub plan: Plan,
    pub adapter: Adapter,
    buffers: Vec<wgpu::Buffer>,
    pub(super) spline: Option<SplineTexture>,
    /// Buffers for reading back that are not in use.
    pub(super) spare: Vec<wgpu::Buffer>,
    /// What the device's own count of submissions and of writes should be.
    pub(super) stamps: [u32; 2],
    /// How long the host has waited for the device. Submitting counts, as some drivers block in it.
    pub(super) waited: Duration,
    /// Loses the next submission with no error, as Metal may.
    #[cfg(test)]
    pub drops_next: bool,
    uniforms: Uniforms,
    commands: HashMap<Kernel, Command>,
}

impl Executor {
    pub fn new(adapter: &Adapter, plan: Plan) -> Result<Self> {
        let name = &adapter.info.name;
        plan.ensure_fits(name, &adapter.limits)?;
        let connection = Connection::for_adapter(adapter)?;
        let scope = connection.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let allocate = |buffer: Buffer| {
            let size = if buffer == Buffer::Spline { 0 } else { plan.bytes(buffer) };
            connection.allocate(&buffer.name(), size, usage)
        };
        let buffers = Buffer::all().map(allocate).collect();
        let spline = SplineTexture::new(&connection.device, &plan);
        if pollster::block_on(scope.pop()).is_some() {
            return Err(bad_input!(
                "{} needs {} of device memory, more than {name} has free. Use a smaller --n, fewer \
                 --members, or --device cpu",
                plan.parameters.size(),
                text::bytes(plan.memory()),
            ));
        }
        Ok(Self {
            connection,
            uniforms: Uniforms::new(&plan),
            plan,
            adapter: adapter.clone(),
            buffers,
            spline,
            spare: Vec::new(),
            stamps: [0; 2],
            waited: Duration::ZERO,
            #[cfg(test)]
            drops_next: false,
            commands: HashMap::new(),
        })
    }

    pub(super) fn healthy(&self) -> Result<()> {
        match self.connection.failure.get() {
            Some(failure) => bail!("{} failed: {}", self.adapter.info.name, failure.trim()),
            None => Ok(()),
        }
    }

    fn bind(&self, kernel: Kernel) -> Command {
        let device = &self.connection.device;
        let pipeline = self.connection.pipelines()[&self.shader(kernel)].clone();
        let uniforms = self.uniforms.for_kernel(kernel, &self.plan.parameters);
        let uniforms = device.create_buffer_init(&BufferInitDescriptor {
            label: Some("SETTINGS"),
            contents: bytemuck::bytes_of(&uniforms),
            usage: BufferUsages::UNIFORM,
        });
        let entry = |source::Binding { buffer, .. }| {
            let resource = match (buffer, &self.spline) {
                (Buffer::Spline, Some(spline)) => wgpu::BindingResource::TextureView(&spline.view),
                (Buffer::Sampler, Some(spline)) => wgpu::BindingResource::Sampler(&spline.sampler),
                (Buffer::Settings, _) => uniforms.as_entire_binding(),
                _ => self.buffer(buffer).as_entire_binding(),
            };
            wgpu::BindGroupEntry { binding: buffer.binding() as u32, resource }
        };
        let entries = source::bindings(kernel, self.plan.shape).into_iter().map(entry);
        let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some(kernel.declaration().file),
            layout: &pipeline.get_bind_group_layout(0),
            entries: &entries.collect::<Vec<_>>(),
        });
        let workgroups = kernel.workgroups(self.plan.shape, &self.plan.parameters);
        Command { pipeline, bindings, workgroups }
    }

    /// Compiles each kernel the first time it is wanted.
    pub fn prepare(&mut self, kernels: &[Kernel]) -> Result<Vec<Command>> {
        let wanted = kernels.iter().copied().chain([Kernel::Stamp]);
        let is_unbound = |kernel: &Kernel| !self.commands.contains_key(kernel);
        let unbound: Vec<Kernel> = wanted.filter(is_unbound).unique().collect();
        self.compile_missing(&unbound);
        for kernel in unbound {
            self.healthy()?;
            self.commands.insert(kernel, self.bind(kernel));
        }
        self.healthy()?;
        Ok(kernels.iter().map(|kernel| self.commands[kernel].clone()).collect())
    }

    /// Records `commands`, `repeats` times over, in one pass that ends with a stamp.
    pub fn record(&self, commands: &[Command], repeats: u64) -> wgpu::CommandEncoder {
        let mut encoder = self.connection.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for _ in 0..repeats {
            commands.iter().for_each(|command| command.record(&mut pass));
        }
        self.commands[&Kernel::Stamp].record(&mut pass);
        drop(pass);
        encoder
    }

    /// `work` must have begun with `record`.
    pub fn submit(&mut self, work: wgpu::CommandBuffer) -> Result<wgpu::SubmissionIndex> {
        self.healthy()?;
        self.stamps[0] = self.stamps[0].wrapping_add(1);
        let work = Some(work);
        #[cfg(test)]
        let work = work.filter(|_| !std::mem::take(&mut self.drops_next));
        let start = Instant::now();
        let index = self.connection.queue.submit(work);
        self.waited += start.elapsed();
        self.healthy()?;
        let name = &self.adapter.info.name;
        index.with_context(|| format!("{name} failed: the device was lost, and takes no more work"))
    }

    pub fn run(&mut self, kernels: &[Kernel]) -> Result<wgpu::SubmissionIndex> {
        let commands = self.prepare(kernels)?;
        self.submit(self.record(&commands, 1).finish())
    }

    /// Waits for one submission, or for all of them.
    pub fn wait(&mut self, submission_index: Option<wgpu::SubmissionIndex>) -> Result<()> {
        self.healthy()?;
        let wait = wgpu::PollType::Wait { submission_index, timeout: None };
        let start = Instant::now();
        // wgpu panics if the device is lost during the wait.
        let polled = contain_panic(|| self.connection.device.poll(wait).map_err(|e| e.to_string()));
        self.waited += start.elapsed();
        if let Err(cause) = polled.flatten() {
            drop(self.connection.failure.set(format!("the device was lost: {cause}")));
        }
        self.healthy()
    }

    pub fn buffer(&self, buffer: Buffer) -> &wgpu::Buffer {
        &self.buffers[buffer.binding()]
    }
}

impl Drop for Executor {
    /// The device outlives this engine. Only a wait makes wgpu free the buffers that were last in
    /// use, and keeps the process from ending under a driver that is still at work.
    fn drop(&mut self) {
        drop(self.wait(None));
    }
}
