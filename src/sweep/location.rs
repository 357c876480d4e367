//! Which folder a sweep or a ladder takes, and the runs that it then has.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use anyhow::Result;
use itertools::Itertools;
use serde_json::Value as Json;

use super::earlier::{Earlier, announce_kept};
use super::task::manifest_of;
use super::{Sweep, Task};
use crate::error::require;
use crate::settings::Session;
use crate::settings::keys::{self, Role};
use crate::store::{Kind, Manifest, RUNS, default_paths};

/// The folder that a command takes.
pub struct Place {
    pub root: PathBuf,
    has_default_name: bool,
}

impl Place {
    /// The manifest of a folder that has just these runs.
    pub fn manifest(&self, kind: Kind, tasks: &[Task]) -> Manifest {
        let mut manifest = manifest_of(kind, tasks);
        manifest.has_default_name = self.has_default_name;
        manifest
    }

    /// A folder that does not exist, named after the runs' resolved physics and any seeds given.
    pub fn new(kind: Kind, tasks: &[Task]) -> Self {
        let mut digest = crc32fast::Hasher::new();
        for task in tasks {
            let mut settings = task.member().settings;
            let is_fixed = |role| !matches!(role, Role::Output | Role::Machine);
            settings.retain(|key, _| keys::find(key).is_some_and(|key| is_fixed(key.role)));
            settings["seed"] = task.asked.get("seed").map(|seed| seed.text.clone()).into();
            digest.update(Json::Object(settings).to_string().as_bytes());
        }
        let name = format!("{}{:08x}", prefix(kind), digest.finalize());
        let root = default_paths(&name).find(|root| !root.exists()).expect("the names have no end");
        Self { root, has_default_name: true }
    }
}

fn prefix(kind: Kind) -> &'static str {
    if kind == Kind::Ladder { "exponents-" } else { "sweep-" }
}

/// A command's runs, and whatever goes with them.
pub trait HasTasks {
    fn tasks(&self) -> &[Task];
}

impl HasTasks for Vec<Task> {
    fn tasks(&self) -> &[Task] {
        self
    }
}

/// The folder for a command, and its work there. `plan` gives the work that goes on from a stored
/// plan, and `fresh` is the work of a new folder. `file` names the folder if `--out` does not.
pub fn locate<W: HasTasks>(
    kind: Kind,
    session: &Session,
    file: Option<&Path>,
    fresh: W,
    plan: impl Fn(&Earlier) -> Result<W>,
) -> Result<(Place, W)> {
    let go_on = |root: &Path, stored: &Manifest| {
        let earlier = Earlier::new(root, stored);
        let work = plan(&earlier)?;
        earlier.ensure_fit(work.tasks()).map(|()| work)
    };
    let after_file = file.and_then(Path::file_stem).map(|stem| Path::new(RUNS).join(stem));
    let (place, found) = match session.out.clone().or(after_file) {
        Some(root) => {
            kind.ensure_may_use(&root)?;
            let stored = Manifest::read(&root)?;
            require!(
                !(session.overwrite && session.out.is_none() && stored.is_some()),
                "--overwrite replaces only a folder that you name. To erase the runs in {0}, add \
                 --out {0}",
                root.display()
            );
            let stored = stored.filter(|_| !session.overwrite);
            let found = stored.map(|stored| go_on(&root, &stored)).transpose()?;
            (Place { root, has_default_name: false }, found)
        }
        None => {
            let used = if session.overwrite { Vec::new() } else { default_folders(kind) };
            let fitting = used.into_iter().find_map(|(root, stored)| {
                let work = go_on(&root, &stored).ok().filter(|it| is_meant(&stored, it.tasks()))?;
                Some((Place { root, has_default_name: true }, work))
            });
            let (place, found) = fitting.unzip();
            (place.unwrap_or_else(|| Place::new(kind, fresh.tasks())), found)
        }
    };
    let Some(work) = found else { return Ok((place, fresh)) };
    announce_kept(&place.root, fresh.tasks(), work.tasks());
    Ok((place, work))
}

/// The folders of this kind that no user named: those with the most members first, and then the
/// latest.
fn default_folders(kind: Kind) -> Vec<(PathBuf, Manifest)> {
    let entries = std::fs::read_dir(RUNS).into_iter().flatten().flatten();
    let roots = entries.filter(|it| it.file_name().to_string_lossy().starts_with(prefix(kind)));
    let with_manifest = |root: PathBuf| {
        let manifest = Manifest::read(&root).ok()??;
        (manifest.kind == kind && manifest.has_default_name).then_some((root, manifest))
    };
    // Of two that were made in one second, NAME-2 is the later.
    let rank = |(root, manifest): &(PathBuf, Manifest)| {
        Reverse((manifest.members.len(), manifest.made.clone(), root.clone()))
    };
    roots.filter_map(|entry| with_manifest(entry.path())).sorted_by_cached_key(rank).collect()
}

/// Whether a command with no `--out` means this folder: it asks for every run there, with the same
/// seeds and precision.
fn is_meant(stored: &Manifest, tasks: &[Task]) -> bool {
    let is_seeded = tasks.iter().any(|task| task.asked.get("seed").is_some());
    let wanted = manifest_of(stored.kind, tasks);
    let wanted = wanted.members_by_name();
    stored.runs().all(|member| {
        let is_alike = |key| {
            let own = wanted.get(member.name.as_str()).map(|own| own.settings.get(key));
            own == Some(member.settings.get(key))
        };
        is_alike("precision")
            && if is_seeded { is_alike("seed") } else { member.leaves_open("seed") }
    })
}

impl Sweep {
    /// The folder and the runs of the `sweep` command.
    pub fn plan(&self) -> Result<(Place, Vec<Task>)> {
        require!(
            self.seeds.is_none() || !self.names_a_seed(),
            "--seed names the seeds, while --seeds makes them. Use one or the other"
        );
        let fresh = self.tasks(|_| Ok(()))?;
        let go_on = |earlier: &Earlier| {
            let mut tasks = fresh.clone();
            earlier.apply(&mut tasks).map(|()| tasks)
        };
        locate(Kind::Sweep, &self.session()?, self.file.as_deref(), fresh.clone(), go_on)
    }
}
