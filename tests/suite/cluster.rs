//! Inside a Slurm job, on a node whose GPU has no Vulkan driver.

use crate::common::{Printed, Scratch, finish};

fn in_job(scratch: &Scratch, status: i32, line: &str) -> Printed {
    let mut command = scratch.command(line);
    command.envs([("SLURM_JOB_ID", "7"), ("SLURM_JOB_GPUS", "1"), ("SLURM_MEM_PER_NODE", "200")]);
    finish(
        status,
        command.envs(["VK_DRIVER_FILES", "VK_ICD_FILENAMES"].map(|name| (name, "none.json"))),
    )
}

#[test]
fn an_idle_gpu_fails_check_and_is_a_warning_of_runs_and_of_their_summary() {
    let scratch = Scratch::new();
    let checked = in_job(&scratch, 1, "check --n 16");
    assert!(checked.err.contains("no Vulkan driver") && !checked.out.contains("passes"));
    assert!(in_job(&scratch, 0, "check --n 16 --device cpu").out.contains("passes: CPU engine"));
    assert!(in_job(&scratch, 0, "--n 16 --steps 1").err.contains("warning: the job's GPU"));
    let swept = in_job(&scratch, 0, "sweep --n 16 --h 0.3,0.5 --steps 1 --out s");
    assert!(swept.err.contains("warning: in 2 of the runs, the job's GPU"), "{}", swept.err);
    // The analysis job has no GPU of its own.
    assert!(
        scratch.run("analyze s").err.contains("is idle")
            && scratch.text("s/report.html").contains("is idle")
    );
}

#[test]
fn a_run_beyond_the_jobs_memory_is_refused() {
    let refusal = in_job(&Scratch::new(), 2, "--n 4096 --steps 1").err;
    assert!(refusal.contains("this job has 200.00 MiB") && refusal.contains("--mem"), "{refusal}");
}

#[test]
fn what_a_job_inherits_from_the_caller_of_sbatch_is_not_taken_for_its_own() {
    let scratch = Scratch::new();
    let mut command = scratch.command("--n 256 --steps 1 --snapshots 0 --device cpu");
    let own = [("SLURM_JOB_GPUS", "1"), ("SLURM_MEM_PER_CPU", "4096"), ("SLURM_CPUS_ON_NODE", "1")];
    command.envs(own).envs([("SLURM_STEP_GPUS", "0"), ("SLURM_MEM_PER_NODE", "1")]);
    assert!(finish(0, &mut command).err.contains("the job's GPU (number 1)"));
    let in_a_step = finish(0, command.env("SLURM_JOB_GPUS", "0,1"));
    assert!(in_a_step.err.contains("the job's GPU (number 0)"));
}

#[test]
fn a_driver_with_two_manifests_is_listed_once() {
    let scratch = Scratch::new();
    let manifests =
        std::fs::read_dir("/usr/share/vulkan/icd.d").unwrap().map(|entry| entry.unwrap().path());
    let copy = |(i, path): (usize, std::path::PathBuf)| {
        let copy = scratch.path(&format!("{i}.json"));
        std::fs::copy(&path, &copy).unwrap();
        [path, copy]
    };
    let pairs: Vec<_> = manifests.enumerate().map(copy).collect();
    let listed = |copies: usize| {
        let files = std::env::join_paths(pairs.iter().flat_map(|pair| &pair[..copies])).unwrap();
        finish(
            0,
            scratch
                .command("devices")
                .env("VK_DRIVER_FILES", &files)
                .env("VK_ICD_FILENAMES", &files),
        )
        .out
    };
    assert!(listed(1).contains("\n0 ") && listed(2) == listed(1), "{}", listed(2));
}
