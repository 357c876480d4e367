//! What `--device` means.

use anyhow::Result;

use super::gpu::{Adapter, GpuEngine, Plan};
use super::{Engine, check, cpu};
use crate::error::{bad_input, require};
use crate::model::{Parameters, Precision, State};
use crate::settings::Settings;
use crate::text;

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
                "double precision is the CPU engine's alone, as WGSL has no f64. Use --device cpu, or --precision single"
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
            "auto" if std::env::var_os("SLURM_JOB_ID").is_some() && slurm_gpus().is_none() => {
                return fall_back("Slurm gave this job no GPU");
            }
            "auto" | "gpu" => best()?,
            _ => match wanted.parse::<usize>() {
                Ok(index) if index < 100 => adapters.get(index),
                _ => adapters
                    .iter()
                    .find(|adapter| adapter.description().to_lowercase().contains(&wanted)),
            },
        };
        let adapter = chosen.ok_or_else(|| {
            if adapters.is_empty() {
                bad_input!("--device {wanted}: no Vulkan, Metal or DX12 driver was found. Install one, or use --device cpu")
            } else {
                bad_input!("--device {wanted} matches no device. Use auto, gpu, cpu, or an index or part of a name from `kraichnan-gpu devices`")
            }
        })?;
        Ok(Self::Gpu(Box::new(adapter.clone())))
    }

    /// The indices of the hardware GPUs, each once though several backends may offer it.
    pub fn hardware_gpus() -> Vec<usize> {
        let adapters = Adapter::all();
        let usable = |&i: &usize| {
            !adapters[i].is_software() && adapters[i].info.backend == adapters[0].info.backend
        };
        (0..adapters.len()).filter(usable).collect()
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
        let (engine, on_host) = match self {
            Self::Cpu => (cpu::memory(parameters, precision), true),
            Self::Gpu(adapter) => {
                let plan = Plan::new(parameters, adapter);
                plan.ensure_fits(&adapter.info.name, &adapter.limits)?;
                (plan.memory(), adapter.info.device_type != wgpu::DeviceType::DiscreteGpu)
            }
        };
        // Snapshots, checkpoints and the self-check pass through the host.
        let needed = 40 * (parameters.n.pow(2) * parameters.members) as u64
            + if on_host { engine } else { 0 };
        let installed = host_memory();
        require!(
            installed == 0 || needed <= installed,
            "{} needs {} of main memory, and there is {}. Use a smaller --n, or fewer --members",
            parameters.size(),
            text::bytes(needed),
            text::bytes(installed),
        );
        Ok(engine)
    }

    /// As many members as keep the device busy, and fit in it.
    pub fn auto_members(&self, parameters: &Parameters, precision: Precision) -> usize {
        let mut members = match self {
            Self::Cpu => cpu::members_to_fill(parameters.n),
            Self::Gpu(adapter) => Plan::members_to_fill(parameters, adapter),
        };
        while members > 1
            && self.memory(&Parameters { members, ..parameters.clone() }, precision).is_err()
        {
            members /= 2;
        }
        members.min(crate::settings::parse::MAX_MEMBERS)
    }

    /// The settings with `auto` made a number.
    pub fn settled(&self, mut settings: Settings) -> Settings {
        if settings.parameters.members == 0 {
            settings.parameters.members =
                self.auto_members(&settings.parameters, settings.precision);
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

/// Zero if the system does not say.
fn host_memory() -> u64 {
    let Ok(mut system) = sysinfo::System::new() else { return 0 };
    system.refresh_memory();
    system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory)
}

/// The node-wide numbers of the GPUs that Slurm gave this job.
fn slurm_gpus() -> Option<String> {
    ["SLURM_STEP_GPUS", "SLURM_JOB_GPUS"].into_iter().find_map(|name| std::env::var(name).ok())
}

fn best() -> Result<Option<&'static Adapter>> {
    let adapters = Adapter::all();
    let mut gpus = Device::hardware_gpus();
    let Some(granted) = slurm_gpus().filter(|_| !gpus.is_empty()) else {
        return Ok(adapters.first());
    };
    // A node's own display chip is not among the GPUs that Slurm counts.
    gpus.retain(|&i| adapters[i].info.device_type == adapters[0].info.device_type);
    gpus.sort_by_key(|&i| &adapters[i].info.device_pci_bus_id);
    Ok(Some(&adapters[gpus[granted_position(&granted, gpus.len())?]]))
}

/// Which of the visible GPUs, in PCI order, is the job's. Vulkan does not read
/// CUDA_VISIBLE_DEVICES; but where cgroups hide the other GPUs, any visible one will do.
fn granted_position(granted: &str, visible: usize) -> Result<usize> {
    if visible <= granted.split(',').count() {
        return Ok(0);
    }
    let first = granted.split(',').next().and_then(|number| number.parse().ok());
    first.filter(|&number| number < visible).ok_or_else(|| {
        bad_input!("Slurm gave this job GPU {granted}, which is none of the {visible} found. Name one with --device")
    })
}

#[test]
fn a_slurm_job_takes_the_gpu_it_was_given() {
    assert_eq!(granted_position("2", 4).unwrap(), 2);
    assert_eq!(granted_position("1,3", 4).unwrap(), 1);
    assert_eq!(granted_position("3", 1).unwrap(), 0);
    assert!(granted_position("5", 4).is_err());
}
