//! Chooses the device that `--device` names, and builds an engine on it if there is the memory.

use anyhow::Result;

use super::allocation::{self, Grant};
use super::gpu::{Adapter, GpuEngine, Plan};
use super::{Engine, check, cpu};
use crate::error::{bad_input, require};
use crate::model::{Parameters, Precision, State};
use crate::settings::Settings;
use crate::text;
use crate::theory::lattice::EXACT_FOR_LONG_RUNS;

/// The program itself, with its statistics and its report.
const PROGRAM_BYTES: usize = 40 << 20;
/// Snapshots, checkpoints and the self-check pass through the host.
const SAVING_BYTES_A_POINT: usize = 40;
/// The exact spectrum is solved beside the run.
const SOLVING_BYTES_A_POINT: usize = 40;

/// The members that a run takes in a frozen medium, if they fit.
const MEDIA: usize = 8;

#[derive(Clone, Debug)]
pub enum Device {
    Cpu,
    Gpu(Box<Adapter>),
}

impl Device {
    pub fn choose(wanted: &str, precision: Precision) -> Result<Self> {
        let wanted = wanted.to_lowercase();
        if wanted == "cpu" {
            return Ok(Self::Cpu);
        }
        let fall_back = |reason: &str| {
            static TOLD: std::sync::Once = std::sync::Once::new();
            TOLD.call_once(|| log::info!("Using the CPU engine: {reason}."));
            Ok(Self::Cpu)
        };
        if precision == Precision::Double {
            require!(
                wanted == "auto",
                "double precision is the CPU engine's alone, as WGSL has no f64. Use --device cpu, \
                 or --precision single"
            );
            return fall_back("only it has double precision");
        }
        let adapters = Adapter::all();
        let chosen = match wanted.as_str() {
            "auto" if adapters.is_empty() => return fall_back("no GPU driver was found"),
            "auto" if adapters[0].is_software() => {
                return fall_back(
                    "there is no hardware GPU, only a software driver, which is slower",
                );
            }
            "auto" if adapters[0].is_paravirtual() => {
                return fall_back("the only GPU is a virtual machine's, which can hang");
            }
            "auto" if Grant::here() == Grant::NoGpu => {
                return fall_back("Slurm gave this job no GPU");
            }
            "auto" | "gpu" => adapters.get(Self::hardware_gpus()?.first().copied().unwrap_or(0)),
            _ => match wanted.parse::<usize>() {
                Ok(index) if index < 100 => adapters.get(index),
                _ => adapters
                    .iter()
                    .find(|adapter| adapter.description().to_lowercase().contains(&wanted)),
            },
        };
        let adapter = chosen.ok_or_else(|| {
            if adapters.is_empty() {
                bad_input!(
                    "--device {wanted}: no Vulkan, Metal or DX12 driver was found. Install one, or \
                     use --device cpu"
                )
            } else {
                bad_input!(
                    "--device {wanted} matches no device. Use auto, gpu, cpu, or an index or part \
                     of a name from `kraichnan-gpu devices`"
                )
            }
        })?;
        Ok(Self::Gpu(Box::new(adapter.clone())))
    }

    /// The indices of the hardware GPUs that this process should work on.
    pub fn hardware_gpus() -> Result<Vec<usize>> {
        Grant::here().gpus(&Adapter::all().iter().map(|adapter| &adapter.info).collect::<Vec<_>>())
    }

    /// A warning with its cause, if this is a Slurm job with a GPU and this device is no GPU.
    pub fn idle_job_gpu(&self) -> Option<String> {
        let Grant::Gpus(numbers) = Grant::here() else { return None };
        let cause = match (self, Adapter::all().first()) {
            (Self::Gpu(adapter), _) if !adapter.is_software() => return None,
            (_, Some(best)) if !best.is_software() => {
                "--device or --precision chose the CPU. Change that, or ask for no GPU"
            }
            _ => {
                "the node has no Vulkan driver for it. CUDA alone is not enough, and MIG slices \
                 offer no Vulkan. Ask for a whole GPU on a node with its Vulkan driver, or for no \
                 GPU"
            }
        };
        Some(format!("the job's GPU (number {numbers}) is idle, because {cause}"))
    }

    pub fn is_real_gpu(&self) -> bool {
        matches!(self, Self::Gpu(adapter) if adapter.is_real_gpu())
    }

    pub fn description(&self) -> String {
        match self {
            Self::Cpu => match rayon::current_num_threads() {
                1 => "CPU engine [1 thread]".to_owned(),
                threads => format!("CPU engine [{threads} threads]"),
            },
            Self::Gpu(adapter) => adapter.description(),
        }
    }

    /// The engine's memory in bytes, or a refusal if it cannot be had. Allocates nothing.
    pub fn memory(&self, parameters: &Parameters, precision: Precision) -> Result<u64> {
        let engine = match self {
            Self::Cpu => cpu::memory(parameters, precision),
            Self::Gpu(adapter) => {
                let plan = Plan::new(parameters, adapter);
                plan.ensure_fits(&adapter.info.name, &adapter.limits)?;
                plan.memory()
            }
        };
        let needed = self.peak_main_memory(parameters, engine);
        if let Some((available, is_a_share)) = allocation::memory() {
            require!(
                needed <= available,
                "{} needs {} of main memory, and {} {}. Use a smaller --n, or fewer --members{}",
                parameters.size(),
                text::bytes(needed),
                if is_a_share { "this job has" } else { "there is" },
                text::bytes(available),
                if is_a_share { ", or give the job more with --mem" } else { "" }
            );
        }
        Ok(engine)
    }

    /// The most main memory that a run takes, without a GPU driver's own.
    pub fn peak_main_memory(&self, parameters: &Parameters, engine_bytes: u64) -> u64 {
        let has_own_memory =
            matches!(self, Self::Gpu(gpu) if gpu.info.device_type == wgpu::DeviceType::DiscreteGpu);
        let saving = SAVING_BYTES_A_POINT * parameters.n.pow(2) * parameters.members;
        let solving = SOLVING_BYTES_A_POINT * parameters.n.min(EXACT_FOR_LONG_RUNS).pow(2);
        (PROGRAM_BYTES + saving + solving) as u64 + if has_own_memory { 0 } else { engine_bytes }
    }

    /// `wanted`, halved until that many members fit.
    fn members_that_fit(&self, wanted: usize, p: &Parameters, precision: Precision) -> usize {
        let mut members = wanted.min(crate::settings::parse::MAX_MEMBERS);
        while members > 1 && self.memory(&Parameters { members, ..p.clone() }, precision).is_err() {
            members /= 2;
        }
        members
    }

    /// As many members as keep the device busy, and fit in it.
    pub fn auto_members(&self, parameters: &Parameters, precision: Precision) -> usize {
        let to_fill = match self {
            Self::Cpu => cpu::members_to_fill(parameters.n),
            Self::Gpu(adapter) => Plan::members_to_fill(parameters, adapter),
        };
        self.members_that_fit(to_fill, parameters, precision)
    }

    /// The settings with a number of members, for work that takes no time averages.
    pub fn with_member_count(&self, settings: Settings) -> Settings {
        self.with_at_least(1, settings)
    }

    /// The settings with a number of members, for a run. A frozen medium needs several for errors.
    pub fn with_members_of_a_run(&self, settings: Settings) -> Settings {
        let fewest = if settings.parameters.needs_many_media() { MEDIA } else { 1 };
        self.with_at_least(fewest, settings)
    }

    fn with_at_least(&self, fewest: usize, mut settings: Settings) -> Settings {
        let Settings { parameters: p, precision, session, .. } = &settings;
        if p.members == 0 {
            let to_fill = if session.fills_device { self.auto_members(p, *precision) } else { 1 };
            settings.parameters.members = self.members_that_fit(fewest.max(to_fill), p, *precision);
        }
        settings
    }

    /// An engine in this state, which has passed the self-check unless the settings waive it.
    pub fn checked_engine(&self, settings: &Settings, state: &State) -> Result<Box<dyn Engine>> {
        let mut engine = self.engine(&settings.parameters, settings.precision)?;
        if matches!(self, Self::Gpu(_)) && !settings.session.no_self_check {
            check::self_check(engine.as_mut(), &settings.parameters)?;
        }
        engine.set_state(state)?;
        Ok(engine)
    }

    pub fn engine(&self, parameters: &Parameters, precision: Precision) -> Result<Box<dyn Engine>> {
        self.memory(parameters, precision)?;
        Ok(match self {
            Self::Cpu => cpu::new(parameters, precision),
            Self::Gpu(adapter) => Box::new(GpuEngine::new(adapter, parameters)?),
        })
    }
}
