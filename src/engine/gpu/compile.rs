//! Compiles kernels into wgpu pipelines, the first time that each is needed.

use std::sync::PoisonError;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::executor::Executor;
use super::kernel::Kernel;
use super::{source, texture};

/// Progress is reported at least this often.
const REPORT_INTERVAL: Duration = Duration::from_secs(4);
const FXC_IS_SLOW: &str = " FXC is slow: dxcompiler.dll beside the program is quicker \
                           (docs/platforms.md).";

impl Executor {
    /// Compiles on every core where the compiler allows it, and reports progress if it is slow.
    pub(super) fn compile_all(&self, kernels: &[Kernel]) -> Vec<(String, wgpu::ComputePipeline)> {
        if kernels.is_empty() {
            return Vec::new();
        }
        let (sender, receiver) = mpsc::channel();
        let min_tasks = if self.adapter.may_use_dxc() { usize::MAX } else { 1 };
        let is_fxc =
            self.adapter.info.backend == wgpu::Backend::Dx12 && !self.adapter.may_use_dxc();
        let started = Instant::now();
        let mut reports = 0;
        let mut compiled = Vec::new();
        std::thread::scope(|scope| {
            scope.spawn(|| {
                let send = |sender: &mut mpsc::Sender<_>, &kernel: &Kernel| {
                    drop(sender.send((kernel.name(), self.compile(kernel))))
                };
                kernels.par_iter().with_min_len(min_tasks).for_each_with(sender, send);
            });
            loop {
                let timeout = (REPORT_INTERVAL * (reports + 1)).saturating_sub(started.elapsed());
                match receiver.recv_timeout(timeout) {
                    Ok(pipeline) => compiled.push(pipeline),
                    Err(RecvTimeoutError::Disconnected) => return compiled,
                    Err(RecvTimeoutError::Timeout) => {
                        let cure = if is_fxc && reports == 0 { FXC_IS_SLOW } else { "" };
                        let done = compiled.len();
                        let all = kernels.len();
                        let time = started.elapsed().as_secs();
                        log::info!("Compiling kernels: {done} of {all} after {time} s.{cure}");
                        reports += 1;
                    }
                }
            }
        })
    }

    fn compile(&self, kernel: Kernel) -> wgpu::ComputePipeline {
        let wgsl = source::wgsl(kernel, self.plan.shape);
        #[cfg(test)]
        let wgsl = self
            .adapter
            .faults
            .iter()
            .fold(wgsl, |wgsl, (right, wrong)| wgsl.replace(right, wrong));
        let key = (wgsl, self.adapter.guarded);
        let pipelines = &self.connection.pipelines;
        let known = || pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = known().get(&key).cloned();
        let pipeline = earlier.unwrap_or_else(|| self.pipeline(kernel, &key.0, key.1));
        known().entry(key).or_insert(pipeline).clone()
    }

    fn pipeline(&self, kernel: Kernel, wgsl: &str, guarded: bool) -> wgpu::ComputePipeline {
        let label = &kernel.name();
        let checks = if guarded {
            wgpu::ShaderRuntimeChecks::checked()
        } else {
            wgpu::ShaderRuntimeChecks::unchecked()
        };
        let descriptor = wgpu::ShaderModuleDescriptor {
            label: Some(label),
            source: wgpu::ShaderSource::Wgsl(wgsl.into()),
        };
        // SAFETY: the shaders are embedded, and no index or loop bound in them depends on the
        // field's values except through a modulus or a clamp. A test runs them with the checks on.
        let module = unsafe { self.device.create_shader_module_trusted(descriptor, checks) };
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(label),
            layout: texture::layout(&self.device, kernel, self.plan.shape).as_ref(),
            module: &module,
            entry_point: None,
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &[],
                zero_initialize_workgroup_memory: guarded,
            },
            cache: None,
        })
    }
}
