//! What this process may use: which of the machine's GPUs, and how much of its memory.

use std::path::Path;

use anyhow::Result;
use itertools::Itertools;
use wgpu::{AdapterInfo, Backend, DeviceType};

use crate::error::bad_input;

const STEP_GPUS: &str = "SLURM_STEP_GPUS";
const JOB_GPUS: &str = "SLURM_JOB_GPUS";
const MEMORY_PER_NODE: &str = "SLURM_MEM_PER_NODE";
const MEMORY_PER_CPU: &str = "SLURM_MEM_PER_CPU";
const CPUS: &str = "SLURM_CPUS_ON_NODE";
/// The variables that say what a job was given. Slurm sets only those that apply to a job, and
/// sbatch passes on the rest from its caller, who may be in another job.
pub const JOB_VARIABLES: [&str; 5] = [STEP_GPUS, JOB_GPUS, MEMORY_PER_NODE, MEMORY_PER_CPU, CPUS];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Grant {
    /// The process is not in a Slurm job, and may use the whole machine.
    Machine,
    NoGpu,
    /// The node-wide numbers of the job's GPUs, with commas between them.
    Gpus(String),
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.trim().is_empty())
}

/// A step's GPUs are some of its job's. Any others were inherited from the caller of sbatch.
fn granted_gpus(step_gpus: Option<String>, job_gpus: Option<String>) -> Option<String> {
    let is_in_job = |gpu: &str| job_gpus.as_ref().is_none_or(|all| all.split(',').contains(&gpu));
    step_gpus.filter(|numbers| numbers.split(',').all(is_in_job)).or(job_gpus)
}

impl Grant {
    pub fn here() -> Self {
        match granted_gpus(variable(STEP_GPUS), variable(JOB_GPUS)) {
            Some(numbers) => Self::Gpus(numbers),
            None if variable("SLURM_JOB_ID").is_some() => Self::NoGpu,
            None => Self::Machine,
        }
    }

    /// The indices of the GPUs to work on, among adapters that are ranked best first. Each is there
    /// once, though several back ends or drivers may offer it. Only the best kind counts: a
    /// laptop's integrated GPU would hold a sweep up, and Slurm does not number a node's display
    /// chip.
    pub fn gpus(&self, adapters: &[&AdapterInfo]) -> Result<Vec<usize>> {
        let kind = |i: usize| (adapters[i].device_type, adapters[i].backend);
        let address = |i: usize| pci_address(adapters[i]);
        let mut gpus: Vec<usize> = (0..adapters.len())
            .filter(|&i| kind(i) == kind(0) && kind(i).0 != DeviceType::Cpu)
            .collect();
        gpus.sort_by_key(|&i| address(i));
        gpus.dedup_by(|a, b| address(*a).is_some() && address(*a) == address(*b));
        match self {
            Self::NoGpu => Ok(Vec::new()),
            // Vulkan does not read CUDA_VISIBLE_DEVICES. Slurm numbers GPUs in PCI order.
            Self::Gpus(numbers) if gpus.len() > numbers.split(',').count() => {
                let granted = numbers
                    .split(',')
                    .map(|number| gpus.get(number.trim().parse::<usize>().ok()?).copied());
                granted.collect::<Option<_>>().ok_or_else(|| {
                    bad_input!(
                        "Slurm gave this job GPU {numbers}, which is not among the {} found. Name \
                         one with --device",
                        gpus.len()
                    )
                })
            }
            // In a job, cgroups hide the other GPUs.
            _ => {
                gpus.sort_unstable();
                Ok(gpus)
            }
        }
    }
}

/// Where the card sits, if the back end knows. On DX12 wgpu looks the address up by vendor and
/// model, so two identical cards both get that of the first.
fn pci_address(adapter: &AdapterInfo) -> Option<&str> {
    let address = adapter.device_pci_bus_id.as_str();
    (adapter.backend != Backend::Dx12 && !address.is_empty()).then_some(address)
}

/// Whether two adapters are one device under one driver, which a second manifest lists again. Two
/// cards of one model are told apart by their addresses alone.
pub fn is_listed_twice(a: &AdapterInfo, b: &AdapterInfo) -> bool {
    a == b && (a.device_type == DeviceType::Cpu || pci_address(a).is_some())
}

/// The least limit on a process's cgroups and their parents. `membership` is its /proc/self/cgroup.
fn cgroup_memory(membership: &str, mount: &Path) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (folder, file) = match controllers {
            "" => ("", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let read = |group: &Path| {
            let text = std::fs::read_to_string(mount.join(folder).join(group).join(file)).ok()?;
            text.trim().parse().ok()
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(read).min()
    };
    membership.lines().filter_map(limit).min()
}

/// The bytes of memory that may be used, and whether that is a job's share of the machine. `None`
/// if the system does not say.
pub fn memory() -> Option<(u64, bool)> {
    let installed = sysinfo::System::new().ok().map(|mut system| {
        system.refresh_memory();
        system.total_memory()
    });
    let membership = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let number = |name| variable(name)?.parse::<u64>().ok();
    let by_cpu = || number(MEMORY_PER_CPU)?.checked_mul(number(CPUS)?);
    // A job has one of the two. If both are set, one is inherited, and the larger refuses no run
    // that would fit.
    let requested =
        number(MEMORY_PER_NODE).max(by_cpu()).map(|mebibytes| mebibytes.saturating_mul(1 << 20));
    let limits = [installed, cgroup_memory(&membership, Path::new("/sys/fs/cgroup")), requested];
    let least = limits.into_iter().flatten().filter(|&limit| limit > 0).min()?;
    Some((least, Some(least) != installed && Grant::here() != Grant::Machine))
}

#[cfg(test)]
mod tests {
    use wgpu::Backend::{Dx12, Vulkan};
    use wgpu::DeviceType::{Cpu, DiscreteGpu, IntegratedGpu};

    use super::*;

    fn info((kind, backend, address): (DeviceType, Backend, &str)) -> AdapterInfo {
        AdapterInfo { device_pci_bus_id: address.to_owned(), ..AdapterInfo::new(kind, backend) }
    }

    fn gpus(grant: Grant, machine: &[(DeviceType, Backend, &str)]) -> Option<Vec<usize>> {
        let all: Vec<_> = machine.iter().copied().map(info).collect();
        grant.gpus(&all.iter().collect::<Vec<_>>()).ok()
    }

    #[test]
    fn a_hybrid_laptop_works_on_its_discrete_gpu_alone() {
        let laptop = [
            (DiscreteGpu, Vulkan, "01"),
            (DiscreteGpu, Dx12, "01"),
            (IntegratedGpu, Vulkan, "00"),
            (Cpu, Vulkan, ""),
        ];
        assert_eq!(gpus(Grant::Machine, &laptop), Some(vec![0]));
        assert_eq!(gpus(Grant::Machine, &laptop[2..]), Some(vec![0]));
        assert_eq!(gpus(Grant::Machine, &laptop[3..]), Some(vec![]));
    }

    #[test]
    fn two_identical_cards_are_both_kept_on_dx12() {
        let card = (DiscreteGpu, Dx12, "01");
        assert!(!is_listed_twice(&info(card), &info(card)));
        assert_eq!(gpus(Grant::Machine, &[card, card]), Some(vec![0, 1]));
    }

    #[test]
    fn a_job_takes_the_gpus_it_was_given_however_often_they_are_listed() {
        let node =
            ["3b", "3b", "af", "1a", "af", "1a"].map(|address| (DiscreteGpu, Vulkan, address));
        let granted = |numbers: &str, visible| gpus(Grant::Gpus(numbers.to_owned()), visible);
        assert_eq!(granted("1", &node), Some(vec![0]));
        assert_eq!(granted("0,2", &node), Some(vec![3, 2]));
        assert_eq!(granted("3", &node[..2]), Some(vec![0]));
        assert_eq!(granted("5", &node), None);
        assert_eq!(gpus(Grant::NoGpu, &node), Some(vec![]));
        assert_eq!(gpus(Grant::Machine, &node), Some(vec![0, 2, 3]));
        let unaddressed = info((DiscreteGpu, Vulkan, ""));
        assert!(
            is_listed_twice(&info(node[0]), &info(node[1]))
                && !is_listed_twice(&unaddressed, &unaddressed)
        );
    }

    #[test]
    fn the_limit_on_memory_is_that_of_the_job_and_not_of_the_root() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("slurm/job_7/memory.max", "4096"),
            ("slurm/job_7/step_batch/memory.max", "max"),
            ("slurm/job_8/memory.max", "1"),
            ("memory/memory.limit_in_bytes", "9223372036854771712"),
            ("memory/slurm/job_7/memory.limit_in_bytes", "2048"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, format!("{limit}\n")).unwrap();
        }
        assert_eq!(cgroup_memory("0::/slurm/job_7/step_batch\n", mount.path()), Some(4096));
        assert_eq!(
            cgroup_memory("5:cpu:/\n4:memory:/slurm/job_7/step_0\n", mount.path()),
            Some(2048)
        );
        assert_eq!(cgroup_memory("0::/user\n", mount.path()), None);
    }
}
