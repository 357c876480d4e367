//! A sweep on Slurm: a job array, and an analysis job that waits for it.

use std::process::Command;

use anyhow::{Context, Result, ensure};
use itertools::Itertools;

use super::absolute;
use crate::advice::quoted;
use crate::engine::allocation::JOB_VARIABLES;
use crate::error::{STOPPED_STATUS, bad_input, require};
use crate::store::{Files, Folder};

/// Slurm's own default.
const MAX_ARRAY_SIZE: usize = 1001;

/// The most tasks that this cluster takes in one array.
fn largest_array() -> usize {
    let shown = Command::new("scontrol").args(["show", "config"]).output();
    let config = shown
        .map(|shown| String::from_utf8_lossy(&shown.stdout).to_lowercase())
        .unwrap_or_default();
    let setting = |name: &str| {
        let value = config.split_once(name)?.1.trim_start_matches([' ', '=']);
        value.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
    };
    let size = setting("maxarraysize").unwrap_or(MAX_ARRAY_SIZE);
    setting("max_array_tasks").unwrap_or(size).min(size).max(1)
}

/// Where Slurm's own messages go, such as that a job ran out of memory. In this path % starts a
/// pattern; a backslash turns patterns off, so the jobs then share a file.
fn output_option(logs: &str, pattern: &str) -> String {
    if logs.contains('\\') {
        format!("--output={}/slurm.log", logs.replace('\\', "\\\\"))
    } else {
        format!("--output={}/slurm-{pattern}.log", logs.replace('%', "%%"))
    }
}

pub struct Slurm {
    /// The user's, for sbatch.
    options: Vec<String>,
    /// The most tasks that may run at once.
    throttle: Option<u64>,
}

impl Slurm {
    pub fn new(options: Vec<String>, throttle: Option<u64>) -> Result<Self> {
        let sets_array =
            |option: &String| option.starts_with("--array") || option.starts_with("-a");
        require!(
            !options.iter().any(sets_array),
            "the sweep sets sbatch's --array itself. Leave it out; --throttle limits how many runs \
             go at once"
        );
        let found = Command::new("sbatch").arg("--version").output();
        found.map(|_| Self { options, throttle }).map_err(|error| {
            bad_input!(
                "cannot run sbatch: {error}. Use --slurm on a cluster's login node, or leave it out"
            )
        })
    }

    /// `files` are in tasks/. Returns the ids of the arrays and of the analysis job.
    pub fn submit(
        &self,
        program: &[String],
        root: &Folder,
        files: &[String],
        max_wall_time: Option<f64>,
    ) -> Result<[String; 2]> {
        let words = |all: &[String]| all.iter().map(|word| quoted(word)).join(" ");
        let limit = max_wall_time.map(|limit| format!("--max-wall-time={limit}"));
        let context = minijinja::context! {
            program => words(program),
            root => quoted(&absolute(&root.path)?),
            names => words(files),
            stopped => STOPPED_STATUS,
            options => limit.unwrap_or_default(),
        };
        std::fs::create_dir_all(root.path.join("logs"))
            .context("cannot make the folder for logs")?;
        let scripts = [include_str!("array.sh"), include_str!("analysis.sh")];
        for (name, template) in ["array", "analysis"].into_iter().zip(scripts) {
            let script = minijinja::Environment::new().render_str(template, context.clone())?;
            root.write(&format!("tasks/{name}.sh"), script + "\n")?;
        }
        let logs = absolute(&root.path.join("logs"))?;
        let sbatch = |name: &str, pattern: &str, own_options: Vec<String>, first: usize| {
            let mut command = Command::new("sbatch");
            for variable in JOB_VARIABLES {
                command.env_remove(variable);
            }
            let output = command
                .arg(output_option(&logs, pattern))
                .args(&self.options)
                .arg("--parsable")
                .args(own_options)
                .arg(absolute(&root.path.join("tasks").join(name))?)
                .args((first > 0).then(|| first.to_string()))
                .output()?;
            ensure!(
                output.status.success(),
                "sbatch refused {name}: {}. Correct its options, which go after `--`",
                String::from_utf8_lossy(&output.stderr).trim()
            );
            // --parsable prints ID or ID;CLUSTER.
            let printed = String::from_utf8_lossy(&output.stdout);
            Ok(printed.trim().split(';').next().unwrap_or_default().to_owned())
        };
        let after = |jobs: &[String]| format!("--dependency=afterany:{}", jobs.join(":"));
        let unfinished = |arrays: &[String], error: anyhow::Error| match arrays {
            [] => error,
            _ => error.context(format!(
                "runs were submitted as job {}, but not the rest of the sweep and its analysis. \
                 Repeat the command when they have ended",
                arrays.join(", ")
            )),
        };
        let size = largest_array();
        let mut arrays = Vec::new();
        for first in (0..files.len()).step_by(size) {
            let throttle = self.throttle.map_or(String::new(), |most| format!("%{most}"));
            let mut options =
                vec![format!("--array=0-{}{throttle}", size.min(files.len() - first) - 1)];
            // Slurm throttles each array by itself, so they take turns.
            options.extend((first > 0 && self.throttle.is_some()).then(|| after(&arrays)));
            let array = sbatch("array.sh", "%A_%a", options, first);
            arrays.push(array.map_err(|error| unfinished(&arrays, error))?);
        }
        let analysis = sbatch("analysis.sh", "%j", vec![after(&arrays)], 0)
            .map_err(|error| unfinished(&arrays, error))?;
        Ok([arrays.join(", "), analysis])
    }
}
