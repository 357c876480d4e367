//! A sweep stores its command, not the settings that the command resolves to. So when a default
//! changes, a sweep that began under the former one has to be recognised, and go on with it.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::folder::default_root;
use super::task::{asked, began_in_earlier_release};
use super::{Sweep, Task};
use crate::model::{Amplitudes, Parameters, Scheme};
use crate::settings::auto_scheme::Reason;
use crate::settings::{self, Request, Settings, flag_text};
use crate::store::Record;

/// Where its command leaves these open, a sweep keeps what its stored runs began with.
pub const KEPT_KEYS: [&str; 2] = ["scheme", "excess_damping"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Defaults {
    Present,
    /// A run takes rk4 and one member, its Δt ignores RK4's damping, and its unit of time is 1.
    /// Only a correlated, multifractal or compressible flow has a floor on κ, which is lower.
    SecondRelease,
    /// The same, but κ follows the flow's spectrum alone, and `exponents` takes exp-rk4 wherever a
    /// flow time is given, even 0.
    FirstRelease,
}

impl Defaults {
    /// Writes an earlier release's defaults into a request, where it would otherwise get others.
    pub fn apply(self, request: &mut Request) -> Result<()> {
        if self == Self::Present {
            return Ok(());
        }
        if request.has_auto_scheme() {
            request.set("scheme", Scheme::Rk4);
        }
        let is_open =
            |request: &Request, keys: &[&str]| keys.iter().all(|k| request.get(k).is_none());
        let p = settings::parameters(request)?;
        if is_open(request, &["kappa", "c_kappa"]) && p.kappa != self.former_kappa(&p) {
            request.0.remove("c_kappa");
            request.set("kappa", self.former_kappa(&p));
        }
        let p = settings::parameters(request)?;
        if is_open(request, &["dt"]) && p.dt != p.scheme.recipe().stable_dt(&p) {
            request.set("dt", p.scheme.recipe().stable_dt(&p));
        }
        if is_open(request, &["members"]) && p.members != 1 {
            request.set("members", 1);
        }
        if is_open(request, &["t_end", "steps"]) && p.mixing_time() != 1.0 {
            request.0.remove("steps");
            request.set("t_end", settings::LENGTH);
        }
        if let Some(start) = Settings::resolve(request)?.former_t_average() {
            request.set("t_average", start);
        }
        Ok(())
    }

    fn former_kappa(self, p: &Parameters) -> f64 {
        let scheme_damps = p.scheme == Scheme::Remap || p.flow().keeps_rk4_damping();
        if self == Self::FirstRelease || scheme_damps {
            return p.spectrum_kappa();
        }
        let strain = Amplitudes::new(p).strain_rate();
        let of_cascade = p.holder_exponent().map(|h| 3.0 * h * strain / (p.n as f64).powi(2));
        p.spectrum_kappa().max(of_cascade.unwrap_or(0.0)).max(p.kappa_against_compression())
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
    fn differs_in_defaults(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|task| task.settings.named());
        let keys = ["scheme", "kappa", "dt", "members", "steps", "t_average"];
        keys.into_iter().any(|key| own[key] != others[key])
    }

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
    let began_earlier =
        |root: &Path| present.iter().any(|task| began_in_earlier_release(root, &task.name));
    // Planning takes a while, so it is repeated only if some folder may be an earlier release's.
    let mut default_roots = std::fs::read_dir("runs").into_iter().flatten().flatten();
    let may_be_former = began_earlier(&present_root)
        || (session.out.is_none() && default_roots.any(|it| began_earlier(&it.path())));
    let releases = [Defaults::SecondRelease, Defaults::FirstRelease].into_iter();
    for former in releases.filter(|_| may_be_former).filter_map(|release| plan(release).ok()) {
        let root = root_of(&former);
        let (former, present) = (with_kept_keys(&former, &root)?, with_kept_keys(&present, &root)?);
        // --overwrite starts afresh under today's defaults, and so under another default name.
        let is_superseded = root != present_root && present_root.exists();
        let is_former = |old: &Task| old.completion(&root).is_ok();
        let pairs = || former.iter().zip(&present);
        let fits = || pairs().all(|(old, new)| is_former(old) || holds(&root, new));
        let matters = || pairs().any(|(old, new)| is_former(old) && old.differs_in_defaults(new));
        if began_earlier(&root) && !is_superseded && fits() && matters() {
            log::warn!(
                "{} began under earlier defaults, and goes on with those. For today's defaults, \
                 choose another --out",
                root.display()
            );
            let own = |(old, new)| {
                if is_former(&old) { Task { has_former_defaults: true, ..old } } else { new }
            };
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
