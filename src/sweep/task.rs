//! One run of a sweep: what its folder holds already, and the file that asks for the rest.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::advice;
use crate::error::require;
use crate::model::noise::{philox, split};
use crate::run::Opening;
use crate::settings::keys::{self, KEYS, Role};
use crate::settings::{FileSetting, Named, Request, Settings, flag_text, identity};
use crate::store::migrate::read_task_file;
use crate::store::{ASKED, Files, Folder, Kind, Manifest, Member, Record, TASKS};
use crate::store::{checkpoint, live_page, outputs};

#[derive(Clone, Debug)]
pub struct Task {
    /// The name of the run's folder.
    pub name: String,
    /// What the user gave.
    pub asked: Request,
    /// The same, with what the command and a stored plan add.
    pub request: Request,
    /// The resolved request. If that gives no seed, the one here is drawn and never used.
    pub settings: Settings,
    /// Which of the repeats of `--seeds` it is, from 1.
    pub repeat: u64,
    /// If there is one, the run's seed comes from this and from its name.
    pub base_seed: Option<u64>,
}

/// How far an earlier sweep got with a task.
#[derive(Clone, Copy, Debug, Default)]
pub struct Completion {
    pub steps: u64,
    /// Whether the run has all its steps, and was analysed as this sweep asks.
    pub is_finished: bool,
}

/// A task's file, relative to the sweep's folder. A partner's is directly in tasks/ too.
fn file_of(name: &str) -> String {
    format!("{TASKS}/{}.toml", name.rsplit('/').next().unwrap_or(name))
}

pub fn task_file(root: &Path, name: &str) -> PathBuf {
    root.join(file_of(name))
}

/// The folder of the sweep that a file in tasks/ belongs to.
pub fn root_of(file: &Path) -> &Path {
    let root = file.parent().and_then(Path::parent).filter(|root| !root.as_os_str().is_empty());
    root.unwrap_or(Path::new("."))
}

pub fn manifest_of(kind: Kind, tasks: &[Task]) -> Manifest {
    Manifest::new(kind, Named::new(), tasks.iter().map(Task::member).collect())
}

/// The settings that a run's task file asks for.
pub fn asked(root: &Path, name: &str) -> Result<Settings> {
    Settings::resolve(&read_task_file(&task_file(root, name))?)
}

impl Task {
    pub fn set(&mut self, key: &'static str, value: impl ToString) -> Result<()> {
        self.request.set(key, value);
        self.settings =
            self.settings.amended(&Request([(key, self.request.0[key].clone())].into()))?;
        Ok(())
    }

    /// Unlike `set`, this also renews the defaults that follow the keys.
    pub fn resolve_with(&mut self, changes: Request) -> Result<()> {
        self.request = self.request.clone().under(changes);
        let digests = std::mem::take(&mut self.settings.digests);
        self.settings = Settings { digests, ..Settings::resolve(&self.request)? };
        Ok(())
    }

    pub(super) fn rename(&mut self, name: String) {
        if let Some(base) = self.base_seed {
            let [low, high, ..] = philox([crc32fast::hash(name.as_bytes()), 0, 0, 0], split(base));
            self.settings.parameters.seed = u64::from(low) | u64::from(high & 0xffff) << 32;
            self.request.set("seed", self.settings.parameters.seed);
            self.asked.set("seed", self.settings.parameters.seed);
        }
        self.name = name;
    }

    pub(super) fn member(&self) -> Member {
        let has_seed = self.request.get("seed").is_some();
        Member::of_run(self.name.clone(), &self.asked, &self.settings, has_seed)
    }

    /// A different run in the task's folder is refused.
    pub fn completion(&self, root: &Path) -> Result<Completion> {
        let path = root.join(&self.name);
        // An unreadable run is its own task's failure to report.
        let Some(record) = Record::load(&path).ok() else {
            return Ok(Completion::default());
        };
        let stored = &record.settings;
        let wanted = &self.settings;
        let has_all_steps = record.step >= wanted.steps;
        let mut conflicts = identity::conflicts(&stored.planned(), &self.member().settings);
        // Only further steps could take another precision.
        if has_all_steps {
            let of_machine = stored.differences(wanted, Role::Machine);
            conflicts.extend(of_machine.into_iter().filter(|change| change.key == "precision"));
        }
        identity::ensure_no_conflicts(&path, &conflicts)?;
        let mut changes = stored.differences(wanted, Role::Output);
        changes.retain(|change| !["steps", "snapshots"].contains(&change.key));
        if !has_all_steps || !changes.is_empty() {
            ensure_can_go_on(root, &path)?;
        }
        let is_analysed = live_page::has_other_report(&path) || !checkpoint::exists(&path);
        let is_finished =
            changes.is_empty() && is_analysed && outputs::is_finished(&path, wanted.steps);
        Ok(Completion { steps: record.step, is_finished })
    }

    /// Writes the config file that `kraichnan-gpu task` runs, with every setting resolved. Input
    /// files are copied beside it, as the originals may change before the task starts.
    pub fn write(&self, root: &Folder) -> Result<()> {
        let mut request = self.request.clone();
        let Member { asked, settings, .. } = self.member();
        for (key, value) in settings.iter().filter(|(_, value)| !value.is_null()) {
            let key = keys::find(key).expect("a run's plan has only settings").name;
            request = request.under(Request::from_flags(&[(key, &flag_text(value))]));
        }
        let entries = request.0.iter().filter(|(key, _)| !FileSetting::uses(key));
        let mut table: toml::Table =
            entries.map(|(key, value)| (key.to_string(), value.text.as_str().into())).collect();
        for (&key, digest) in &self.settings.digests {
            let name = FileSetting::shared_copy_name(key, digest);
            if !root.path.join(TASKS).join(&name).exists() {
                let source = &self.settings.session.files[key];
                let input = &self.settings.clone().read_files()?[key];
                // The runs read the copy, which no longer shows what was assumed of the original.
                input.announce();
                root.write(&format!("{TASKS}/{name}"), input.to_npy(source)?)?;
            }
            table.insert(key.to_owned(), name.into());
        }
        table.insert("out".to_owned(), format!("../{}", self.name).into());
        root.write(
            &file_of(&self.name),
            format!("{ASKED}{}\n{table}", serde_json::to_string(&asked)?),
        )
    }
}

/// Refuses a run of the sweep in `root` that has results, but has lost its checkpoints.
pub fn ensure_can_go_on(root: &Path, run: &Path) -> Result<()> {
    require!(
        checkpoint::exists(run) || !Record::exists(run),
        "{} has no checkpoint any more, so it cannot be extended or saved with other settings. \
         Restore it from a backup, or choose another --out. The results can still be analysed, \
         also with --t-average and --fit-window:{}",
        run.display(),
        advice::command(&["analyze", &advice::word(root)])
    );
    Ok(())
}

/// Starts or resumes the run that a task's file describes, with `flags` on top.
pub fn open_task(file: &Path, flags: Request) -> Result<Opening> {
    let mut request = read_task_file(file)?.under(flags);
    let mut settings = Settings::resolve(&request)?;
    let folder = settings.session.out.as_deref().map(without_parent_steps).unwrap_or_default();
    ensure_can_go_on(root_of(file), &folder)?;
    if !checkpoint::exists(&folder) {
        settings.session.out = Some(folder);
        return Opening::of_new_run(settings);
    }
    // The sweep has compared the rest.
    request.0.retain(|key, _| keys::find(key).is_some_and(|key| key.role.may_change()));
    // A setting that is missing from the file returns to its default.
    let mut defaults = Request::default();
    let restorable = KEYS.iter().filter(|key| matches!(key.role, Role::Output | Role::Machine));
    restorable.for_each(|key| defaults.set(key.name, "default"));
    let steps = settings.steps.max(Record::load(&folder)?.step).to_string();
    Opening::of_stored_run(
        &folder,
        &defaults.under(request).under(Request::from_flags(&[("steps", &steps)])),
    )
}

/// `sweep/tasks/../name` as `sweep/name`, for messages.
fn without_parent_steps(path: &Path) -> PathBuf {
    let mut short = PathBuf::new();
    for part in path.components() {
        if part == std::path::Component::ParentDir && short.ends_with(TASKS) {
            short.pop();
        } else {
            short.push(part);
        }
    }
    short
}
