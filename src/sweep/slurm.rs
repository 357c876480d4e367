//! A sweep on Slurm: a job array, and an analysis job that waits for it.

use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::absolute;
use crate::advice::quoted;
use crate::error::{STOPPED_STATUS, bad_input, require};
use crate::store::{Files, Folder};

pub struct Slurm {
    /// The user's, for sbatch.
    options: Vec<String>,
}

impl Slurm {
    pub fn new(options: Vec<String>) -> Result<Self> {
        let sets_array =
            |option: &String| option.starts_with("--array") || option.starts_with("-a");
        require!(
            !options.iter().any(sets_array),
            "the sweep sets sbatch's --array itself. Leave it out"
        );
        let found = Command::new("sbatch").arg("--version").output();
        found.map(|_| Self { options }).map_err(|error| {
            bad_input!(
                "cannot run sbatch: {error}. Use --slurm on a cluster's login node, or leave it out"
            )
        })
    }

    /// `files` are in tasks/. Returns the ids of the array and of the analysis job.
    pub fn submit(
        &self,
        root: &Folder,
        files: &[String],
        max_wall_time: Option<f64>,
    ) -> Result<[String; 2]> {
        let names: Vec<String> = files.iter().map(|file| quoted(file)).collect();
        let context = minijinja::context! {
            program => quoted(&absolute(&std::env::current_exe()?)?),
            root => quoted(&absolute(&root.path)?),
            names => names.join(" "),
            stopped => STOPPED_STATUS,
            options => max_wall_time.map_or(String::new(), |limit| format!("--max-wall-time={limit}")),
        };
        std::fs::create_dir_all(root.path.join("logs"))
            .context("cannot make the folder for logs")?;
        let sbatch = |name: &str, template: &str, own_option: String| {
            root.write(
                name,
                minijinja::Environment::new().render_str(template, context.clone())? + "\n",
            )?;
            let output = Command::new("sbatch")
                .args(&self.options)
                .args(["--parsable", &own_option])
                .arg(absolute(&root.path.join(name))?)
                .output()?;
            ensure!(
                output.status.success(),
                "sbatch refused {name}: {}. Correct its options, which go after `--`",
                String::from_utf8_lossy(&output.stderr).trim()
            );
            // --parsable prints ID or ID;CLUSTER.
            Ok(String::from_utf8_lossy(&output.stdout)
                .trim()
                .split(';')
                .next()
                .unwrap_or_default()
                .to_owned())
        };
        let array = sbatch(
            "tasks/array.sh",
            include_str!("array.sh"),
            format!("--array=0-{}", files.len() - 1),
        )?;
        let analysis = sbatch(
            "tasks/analysis.sh",
            include_str!("analysis.sh"),
            format!("--dependency=afterany:{array}"),
        );
        let analysis = analysis.with_context(|| {
            format!("the runs were submitted as job {array}, but not their analysis")
        })?;
        Ok([array, analysis])
    }
}
