//! The wgpu adapters of this machine.

use std::sync::OnceLock;

use wgpu::{Backend, DeviceType};

use super::connection::Shared;
use super::shape::{PROMISED_THREADS, Shape, Tuning, WorkgroupLimits};
use crate::engine::allocation::is_listed_twice;
use crate::settings::GpuShape;

/// If this variable is 1, a software driver passes for a GPU. The paths that only hardware takes
/// can then be tested: `--device auto`, the shapes of real GPUs, and automatic tuning.
const PRETEND_VARIABLE: &str = "KRAICHNAN_PRETEND_GPU";

/// An adapter, and how the kernels are to use it.
#[derive(Clone, Debug)]
pub struct Adapter {
    pub handle: wgpu::Adapter,
    pub info: wgpu::AdapterInfo,
    pub limits: wgpu::Limits,
    pub tuning: Tuning,
    pub has_int64: bool,
    /// Whether the adapter is a software driver that passes for a GPU.
    pub is_pretending: bool,
    /// The shape that the user or the tuner chose. It replaces the usual one if it fits.
    pub chosen: Option<GpuShape>,
    /// Whether wgpu adds bounds checks, loop bounds and zeroing. Only a test turns them on.
    pub guarded: bool,
    pub shared: Shared,
    /// Pieces of shaders and their replacements, to show that `check` notices.
    #[cfg(test)]
    pub faults: Vec<(&'static str, &'static str)>,
}

impl Adapter {
    /// Every adapter, best first.
    pub fn all() -> &'static [Self] {
        static ADAPTERS: OnceLock<Vec<Adapter>> = OnceLock::new();
        ADAPTERS.get_or_init(|| {
            let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
            // Vulkan's validation layers are slow, so even a debug build needs WGPU_VALIDATION=1.
            descriptor.flags = wgpu::InstanceFlags::empty();
            let instance = wgpu::Instance::new(descriptor.with_env());
            let handles = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY));
            let mut adapters: Vec<Self> = Vec::new();
            for adapter in handles.into_iter().map(Self::new) {
                if !adapters.iter().any(|known| is_listed_twice(&known.info, &adapter.info)) {
                    adapters.push(adapter);
                }
            }
            adapters.sort_by_key(Self::rank);
            adapters
        })
    }

    fn new(handle: wgpu::Adapter) -> Self {
        let mut info = handle.get_info();
        let is_pretending = info.device_type == DeviceType::Cpu
            && std::env::var_os(PRETEND_VARIABLE).is_some_and(|value| value == "1");
        if is_pretending {
            info.device_type = DeviceType::IntegratedGpu;
        }
        let has_int64 = handle.features().contains(wgpu::Features::SHADER_INT64);
        Self {
            limits: handle.limits(),
            // SwiftShader compiles large kernels slowly, so it takes the shapes of real GPUs.
            tuning: if info.name.contains("llvmpipe") && has_int64 && !is_pretending {
                Tuning::Software
            } else {
                Tuning::Hardware
            },
            has_int64,
            is_pretending,
            chosen: None,
            guarded: false,
            shared: Shared::default(),
            info,
            handle,
            #[cfg(test)]
            faults: Vec::new(),
        }
    }

    /// DX12 comes after Vulkan because its default shader compiler is slow.
    fn rank(&self) -> (u8, bool) {
        let kind = match self.info.device_type {
            DeviceType::DiscreteGpu => 0,
            DeviceType::IntegratedGpu => 1,
            DeviceType::VirtualGpu | DeviceType::Other => 2,
            DeviceType::Cpu => 3,
        };
        (kind, self.info.backend == Backend::Dx12)
    }

    pub fn workgroup_limits(&self) -> WorkgroupLimits {
        let limits = &self.limits;
        let threads =
            limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x);
        WorkgroupLimits {
            bytes: limits.max_compute_workgroup_storage_size as usize,
            threads: threads as usize,
        }
    }

    pub fn shape(&self, n: usize) -> Shape {
        let mut limits = self.workgroup_limits();
        // Apple's and Intel's GPUs probably spill registers in a wider workgroup. Tuning may still
        // choose one.
        if ["Apple", "Intel"].iter().any(|maker| self.info.name.contains(maker)) {
            limits.threads = limits.threads.min(PROMISED_THREADS);
        }
        let usual = Shape::choose(n, self.tuning, limits);
        let usual = Shape { has_int64: self.has_int64, ..usual };
        self.chosen.and_then(|chosen| usual.with(chosen, self.workgroup_limits())).unwrap_or(usual)
    }

    pub fn fits(&self, chosen: GpuShape, n: usize) -> bool {
        self.shape(n).with(chosen, self.workgroup_limits()).is_some()
    }

    pub fn with(&self, chosen: Option<GpuShape>) -> Self {
        Self { chosen, ..self.clone() }
    }

    /// This adapter with a device of its own, for work whose failure must not end other work.
    pub fn isolated(&self) -> Self {
        Self { shared: Shared::default(), ..self.clone() }
    }

    /// wgpu shares one DXC object between threads, which DXC does not allow. wgpu does not say
    /// which compiler it found, but only DXC gives these features of shader model 6.
    pub fn may_use_dxc(&self) -> bool {
        let features =
            wgpu::Features::SHADER_INT64 | wgpu::Features::SUBGROUP | wgpu::Features::SHADER_F16;
        self.info.backend == Backend::Dx12 && self.handle.features().intersects(features)
    }

    /// Whether timings on this adapter are those of a GPU.
    pub fn is_real_gpu(&self) -> bool {
        !self.is_software() && !self.is_pretending && !self.is_paravirtual()
    }

    /// A virtual Mac reaches its host's GPU through another driver, and shares it. wgpu calls that
    /// an integrated GPU.
    pub fn is_paravirtual(&self) -> bool {
        self.info.name.contains("Paravirtual")
    }

    pub fn is_software(&self) -> bool {
        self.info.device_type == DeviceType::Cpu
    }

    pub fn description(&self) -> String {
        let kind = match self.info.device_type {
            _ if self.is_pretending => "software driver, pretending to be a GPU",
            _ if self.is_paravirtual() => "a virtual machine's GPU",
            DeviceType::DiscreteGpu => "discrete GPU",
            DeviceType::IntegratedGpu => "integrated GPU",
            DeviceType::VirtualGpu | DeviceType::Other => "GPU",
            DeviceType::Cpu => "software driver, not a GPU",
        };
        format!("{} [{:?}, {kind}]", self.info.name, self.info.backend)
    }
}

#[test]
fn the_gpu_of_a_virtual_mac_does_not_pass_for_hardware() {
    let named = |name: &str| {
        let info = wgpu::AdapterInfo::new(DeviceType::IntegratedGpu, Backend::Metal);
        let info = wgpu::AdapterInfo { name: name.to_owned(), ..info };
        Adapter { info, is_pretending: false, ..Adapter::all()[0].clone() }
    };
    let real = named("Apple M1");
    let shared = named("Apple Paravirtual device");
    assert!(real.is_real_gpu() && real.description().contains("integrated GPU"));
    assert!(!shared.is_real_gpu() && shared.description().contains("a virtual machine's GPU"));
}

#[test]
fn gpus_with_few_registers_start_narrow_and_may_be_tuned_wider() {
    let limits = wgpu::Limits {
        max_compute_invocations_per_workgroup: 1024,
        max_compute_workgroup_size_x: 1024,
        max_compute_workgroup_storage_size: 32 << 10,
        ..Default::default()
    };
    let mut adapter = Adapter { limits, tuning: Tuning::Hardware, ..Adapter::all()[0].clone() };
    let wide = Shape::choose(2048, Tuning::Hardware, WorkgroupLimits::USUAL).setting();
    for (name, threads) in [("Apple M1", 256), ("Intel(R) Iris(R) Xe", 256), ("NVIDIA H100", 512)] {
        adapter.info.name = name.to_owned();
        assert_eq!(adapter.shape(2048).threads(), threads);
        assert_eq!(adapter.with(Some(wide)).shape(2048).threads(), 512);
    }
}
