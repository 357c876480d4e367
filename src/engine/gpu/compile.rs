//! Compiles kernels into wgpu pipelines, the first time that each is needed.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use itertools::Itertools;
use rayon::prelude::*;

use super::connection::Shader;
use super::executor::Executor;
use super::kernel::Kernel;
use super::{source, texture};

/// Progress is reported at least this often.
const REPORT_INTERVAL: Duration = Duration::from_secs(4);
const FXC_IS_SLOW: &str = " FXC is slow: dxcompiler.dll beside the program is quicker \
                           (docs/platforms.md).";

impl Executor {
    /// Compiles on every core where the compiler allows it, and reports progress if it is slow.
    pub(super) fn compile_missing(&self, kernels: &[Kernel]) {
        let mut missing: Vec<Kernel> = kernels.iter().copied().unique_by(|k| k.name()).collect();
        missing.retain(|&kernel| !self.connection.pipelines().contains_key(&self.shader(kernel)));
        if missing.is_empty() {
            return;
        }
        let (sender, receiver) = mpsc::channel::<()>();
        let min_tasks = if self.adapter.may_use_dxc() { usize::MAX } else { 1 };
        let is_fxc =
            self.adapter.info.backend == wgpu::Backend::Dx12 && !self.adapter.may_use_dxc();
        let started = Instant::now();
        let mut reports = 0;
        let mut done = 0;
        std::thread::scope(|scope| {
            scope.spawn(|| {
                let compile = |sender: &mut mpsc::Sender<()>, &kernel: &Kernel| {
                    self.compile(kernel);
                    let _ = sender.send(());
                };
                missing.par_iter().with_min_len(min_tasks).for_each_with(sender, compile);
            });
            loop {
                let timeout = (REPORT_INTERVAL * (reports + 1)).saturating_sub(started.elapsed());
                match receiver.recv_timeout(timeout) {
                    Ok(()) => done += 1,
                    Err(RecvTimeoutError::Disconnected) => return,
                    Err(RecvTimeoutError::Timeout) => {
                        let cure = if is_fxc && reports == 0 { FXC_IS_SLOW } else { "" };
                        let all = missing.len();
                        let time = started.elapsed().as_secs();
                        log::info!("Compiling kernels: {done} of {all} after {time} s.{cure}");
                        reports += 1;
                    }
                }
            }
        })
    }

    pub(super) fn shader(&self, kernel: Kernel) -> Shader {
        let wgsl = source::wgsl(kernel, self.plan.shape);
        #[cfg(test)]
        let wgsl = self
            .adapter
            .faults
            .iter()
            .fold(wgsl, |wgsl, (right, wrong)| wgsl.replace(right, wrong));
        (wgsl, self.adapter.guarded)
    }

    fn compile(&self, kernel: Kernel) {
        let device = &self.connection.device;
        let (wgsl, guarded) = self.shader(kernel);
        let label = &kernel.name();
        let checks = if guarded {
            wgpu::ShaderRuntimeChecks::checked()
        } else {
            wgpu::ShaderRuntimeChecks::unchecked()
        };
        let descriptor = wgpu::ShaderModuleDescriptor {
            label: Some(label),
            source: wgpu::ShaderSource::Wgsl(wgsl.as_str().into()),
        };
        // SAFETY: the shaders are embedded, and no index or loop bound in them depends on the
        // field's values except through a modulus or a clamp. A test runs them with the checks on.
        let module = unsafe { device.create_shader_module_trusted(descriptor, checks) };
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(label),
            layout: texture::layout(device, kernel, self.plan.shape).as_ref(),
            module: &module,
            entry_point: None,
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &[],
                zero_initialize_workgroup_memory: guarded,
            },
            cache: None,
        });
        self.connection.pipelines().insert((wgsl, guarded), pipeline);
    }
}
