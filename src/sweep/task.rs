//! One run of a sweep: what its folder holds already, and the file that asks for the rest.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Task;
use super::defaults::{Defaults, KEPT_KEYS};
use crate::error::require;
use crate::run::Opening;
use crate::settings::config_file::ConfigFile;
use crate::settings::keys::{self, KEYS, Role};
use crate::settings::{FileSetting, Request, Settings, flag_text};
use crate::store::{Files, Folder, Record, checkpoint, live_page, outputs};

const FORMER_DEFAULTS: &str = "# Some of these are the defaults of an earlier release.\n";

/// How far an earlier sweep got with a task.
#[derive(Clone, Copy, Debug, Default)]
pub struct Completion {
    pub steps: u64,
    /// Whether the run has all its steps, and was analysed as this sweep asks.
    pub is_finished: bool,
}

/// A task's file, relative to the sweep's folder. A partner's is directly in tasks/ too.
fn file_of(name: &str) -> String {
    format!("tasks/{}.toml", name.rsplit('/').next().unwrap_or(name))
}

pub fn task_file(root: &Path, name: &str) -> PathBuf {
    root.join(file_of(name))
}

/// A task file names its damping. One that does not is of an earlier release, and has its defaults.
fn read_task_file(file: &Path) -> Result<Request> {
    let mut request = ConfigFile::read(file)?.request()?;
    if request.get("excess_damping").is_none() {
        request.set("excess_damping", 1);
        Defaults::SecondRelease.apply(&mut request)?;
    }
    Ok(request)
}

/// Whether an earlier release began this task. The same values may also be a user's own choice.
pub fn began_in_earlier_release(root: &Path, name: &str) -> bool {
    let text = std::fs::read_to_string(task_file(root, name));
    text.is_ok_and(|text| text.starts_with(FORMER_DEFAULTS) || !text.contains("excess_damping"))
}

/// The settings that a run's task file asks for.
pub fn asked(root: &Path, name: &str) -> Result<Settings> {
    Settings::resolve(&read_task_file(&task_file(root, name))?)
}

impl Task {
    pub(super) fn set(&mut self, key: &'static str, value: impl ToString) -> Result<()> {
        self.request.set(key, value);
        self.settings =
            self.settings.amended(&Request([(key, self.request.0[key].clone())].into()))?;
        Ok(())
    }

    /// Unlike `set`, this also renews the defaults that follow the key.
    pub(super) fn resolve_with(&mut self, key: &'static str, value: impl ToString) -> Result<()> {
        self.request.set(key, value);
        let digests = std::mem::take(&mut self.settings.digests);
        self.settings = Settings { digests, ..Settings::resolve(&self.request)? };
        Ok(())
    }

    /// A different run in the task's folder is refused.
    pub fn completion(&self, root: &Path) -> Result<Completion> {
        let path = root.join(&self.name);
        // An unreadable run is its own task's failure to report.
        let Some(record) = Record::load(&path).ok() else {
            return Ok(Completion::default());
        };
        let (stored, mut wanted) = (&record.settings, self.settings.clone());
        if self.request.get("seed").is_none() {
            wanted.parameters.seed = stored.parameters.seed;
        }
        if wanted.parameters.members == 0 {
            wanted.parameters.members = stored.parameters.members;
        }
        let has_all_steps = record.step >= wanted.steps;
        let conflicts = if has_all_steps {
            stored.identity().differences(&wanted.identity())
        } else {
            stored.identity().conflicts(&wanted.identity())
        };
        require!(
            conflicts.is_empty(),
            "{} holds a run with other settings: {}. Choose another --out, or erase this sweep's \
             runs and start afresh with --overwrite",
            path.display(),
            conflicts.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
        );
        let mut changes = stored.differences(&wanted, Role::Output);
        changes.retain(|change| !["steps", "snapshots"].contains(&change.key));
        require!(
            checkpoint::exists(&path) || (has_all_steps && changes.is_empty()),
            "{} has no checkpoint any more, so it cannot be extended or saved with other settings. \
             `kraichnan-gpu analyze` needs none, and takes --t-average and --fit-window",
            path.display()
        );
        let is_analysed = live_page::has_other_report(&path) || !checkpoint::exists(&path);
        let is_finished =
            changes.is_empty() && is_analysed && outputs::is_finished(&path, wanted.steps);
        Ok(Completion { steps: record.step, is_finished })
    }

    /// Writes the config file that `kraichnan-gpu task` runs. Input files are copied beside it, as
    /// the originals may change before the task starts.
    pub fn write(&self, root: &Folder) -> Result<()> {
        let entries = self.request.0.iter().filter(|(key, _)| !FileSetting::uses(key));
        let mut table: toml::Table =
            entries.map(|(key, value)| (key.to_string(), value.text.as_str().into())).collect();
        let resolved = self.settings.named();
        table.extend(KEPT_KEYS.map(|key| (key.to_owned(), flag_text(&resolved[key]).into())));
        for (&key, digest) in &self.settings.digests {
            let name = format!("{key}-{digest}.npy");
            if !root.path.join("tasks").join(&name).exists() {
                let source = &self.settings.session.files[key];
                let input = &self.settings.clone().read_files()?[key];
                // The runs read the copy, which no longer shows what was assumed of the original.
                input.warnings.iter().for_each(|warning| log::warn!("{warning}"));
                root.write(&format!("tasks/{name}"), input.to_npy(source)?)?;
            }
            table.insert(key.to_owned(), name.into());
        }
        table.insert("out".to_owned(), format!("../{}", self.name).into());
        let heading = if self.has_former_defaults { FORMER_DEFAULTS } else { "" };
        root.write(&file_of(&self.name), format!("{heading}{table}"))
    }
}

/// Starts or resumes the run that a task's file describes, with `flags` on top.
pub fn open_task(file: &Path, flags: Request) -> Result<Opening> {
    let mut request = read_task_file(file)?.under(flags);
    let mut settings = Settings::resolve(&request)?;
    let folder = settings.session.out.as_deref().map(without_parent_steps).unwrap_or_default();
    if !checkpoint::exists(&folder) {
        settings.session.out = Some(folder);
        return Opening::of_new_run(settings);
    }
    // The sweep has compared the rest. Another node might round a default differently.
    request.0.retain(|key, _| keys::find(key).is_some_and(|key| key.role.may_change()));
    // A setting that is missing from the file returns to its default.
    let mut defaults = Request::default();
    let restorable = KEYS.iter().filter(|key| matches!(key.role, Role::Output | Role::Machine));
    restorable.for_each(|key| defaults.set(key.name, "default"));
    let steps = settings.steps.max(Record::load(&folder)?.step).to_string();
    Opening::of_stored_run(
        &folder,
        &defaults.under(request).under(Request::of(&[("steps", &steps)])),
    )
}

/// `sweep/tasks/../name` as `sweep/name`, for messages.
fn without_parent_steps(path: &Path) -> PathBuf {
    let mut short = PathBuf::new();
    for part in path.components() {
        if part == std::path::Component::ParentDir && short.ends_with("tasks") {
            short.pop();
        } else {
            short.push(part);
        }
    }
    short
}
