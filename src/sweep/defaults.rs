//! A sweep stores its command, not the settings that the command resolves to. So when a default
//! changes, a sweep that began under the former one has to be recognised, and go on with it.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::folder::default_root;
use super::task::asked;
use super::{Sweep, Task};
use crate::settings::auto_scheme::Reason;
use crate::settings::{self, Request, Settings, flag_text};
use crate::store::Record;

/// Where its command leaves these open, a sweep keeps what its stored runs began with.
pub const KEPT_KEYS: [&str; 2] = ["scheme", "excess_damping"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Defaults {
    Present,
    /// Those of the first release: κ follows the flow's spectrum alone, and `exponents` takes
    /// exp-rk4 wherever a flow time is given, even 0.
    Former,
}

impl Defaults {
    /// Writes the former κ into a request that would otherwise get another.
    pub fn apply(self, request: &mut Request) -> Result<()> {
        if self == Self::Former && request.get("kappa").or(request.get("c_kappa")).is_none() {
            let parameters = settings::parameters(request)?;
            if parameters.kappa != parameters.spectrum_kappa() {
                request.0.remove("c_kappa");
                request.set("kappa", parameters.spectrum_kappa());
            }
        }
        Ok(())
    }
}

/// What the task's run in `root` began with, or is queued with.
fn stored_settings(task: &Task, root: &Path) -> Option<Settings> {
    let begun = Record::load(&root.join(&task.name)).map(|record| record.settings);
    begun.ok().or_else(|| asked(root, &task.name).ok())
}

/// The value of a key in the task's stored run, if that is not the task's own.
fn other_stored_value(task: &Task, root: &Path, key: &str) -> Option<String> {
    let stored = &stored_settings(task, root)?.named()[key];
    (*stored != task.settings.named()[key]).then(|| flag_text(stored))
}

pub fn agree_on_kept_keys(tasks: &[Task], root: &Path) -> bool {
    let agrees = |task| KEPT_KEYS.iter().all(|key| other_stored_value(task, root, key).is_none());
    tasks.iter().all(agrees)
}

/// The tasks, all with the `KEPT_KEYS` of those that `root` holds.
pub fn with_kept_keys(tasks: &[Task], root: &Path) -> Result<Vec<Task>> {
    let mut tasks = tasks.to_vec();
    for key in KEPT_KEYS {
        let mut open = tasks.iter().filter(|task| task.leaves_open(key));
        if let Some(value) = open.find_map(|task| other_stored_value(task, root, key)) {
            let mut open = tasks.iter_mut().filter(|task| task.leaves_open(key));
            open.try_for_each(|task| task.resolve_with(key, &value))?;
        }
    }
    Ok(tasks)
}

impl Task {
    fn leaves_open(&self, key: &str) -> bool {
        if key == "scheme" {
            let reason = self.settings.session.scheme_reason;
            return reason.is_some_and(|reason| reason != Reason::RemapUnsuited);
        }
        self.request.get(key).is_none()
    }
}

/// The sweep's folder and its runs, as `plan` makes them under the defaults that it began with.
/// `default_root` names the folder if there is no `--out`.
pub fn locate(
    sweep: &Sweep,
    default_root: impl Fn(&[Task]) -> PathBuf,
    plan: impl Fn(Defaults) -> Result<Vec<Task>>,
) -> Result<(PathBuf, Vec<Task>)> {
    let (session, present) = (sweep.session()?, plan(Defaults::Present)?);
    let root_of = |tasks: &[Task]| session.out.clone().unwrap_or_else(|| default_root(tasks));
    let holds = |root: &Path, task: &Task| {
        Record::exists(&root.join(&task.name)) && task.completion(root).is_ok()
    };
    let present_root = root_of(&present);
    if session.overwrite {
        return Ok((present_root, present));
    }
    let may_differ = sweep.sets("flow_time") || sweep.sets("gamma");
    if let Some(former) = may_differ.then(|| plan(Defaults::Former).ok()).flatten() {
        let root = root_of(&former);
        let (former, present) = (with_kept_keys(&former, &root)?, with_kept_keys(&present, &root)?);
        // --overwrite starts afresh under today's defaults, and so under another default name.
        let is_superseded = root != present_root && present_root.exists();
        let began_earlier = |(old, new)| holds(&root, old) && !holds(&root, new);
        if !is_superseded && former.iter().zip(&present).any(began_earlier) {
            log::warn!(
                "{} began under an earlier default of κ or of the scheme, and goes on with that. \
                 For today's defaults, choose another --out",
                root.display()
            );
            let own = |(old, new)| if holds(&root, &new) { new } else { old };
            let tasks = former.into_iter().zip(present).map(own).collect();
            return Ok((root, tasks));
        }
    }
    let tasks = with_kept_keys(&present, &present_root)?;
    for key in KEPT_KEYS {
        let changed = |(kept, fresh): (&Task, &Task)| {
            kept.request.get(key).filter(|&value| fresh.request.get(key) != Some(value)).cloned()
        };
        if let Some(kept) = tasks.iter().zip(&present).find_map(changed) {
            let root = present_root.display();
            log::info!(
                "{root} began with {kept}, and goes on with it. For the default, choose another \
                 --out."
            );
        }
    }
    Ok((present_root, tasks))
}

impl Sweep {
    /// The folder and the runs of the `sweep` command.
    pub fn plan(&self) -> Result<(PathBuf, Vec<Task>)> {
        let overwrite = self.session()?.overwrite;
        let root = |tasks: &[Task]| default_root("sweep", self.file.as_deref(), overwrite, tasks);
        locate(self, root, |defaults| self.tasks(|request| defaults.apply(request)))
    }
}
