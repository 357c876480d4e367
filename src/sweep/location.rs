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

/// A command's runs, and whatever goes with them.
pub trait Work {
    fn tasks(&self) -> &[Task];
}

impl Work for Vec<Task> {
    fn tasks(&self) -> &[Task] {
        self
    }
}

/// The folder for a command, and its work there. `plan` gives the work that goes on from a stored
/// plan, and `fresh` is the work of a new folder. `file` names the folder if `--out` does not.
pub fn locate<W: Work>(
    kind: Kind,
    session: &Session,
    file: Option<&Path>,
    fresh: W,
    plan: impl Fn(&Earlier) -> Result<W>,
) -> Result<(PathBuf, W)> {
    let go_on = |root: &Path, stored: &Manifest| {
        let work = plan(&Earlier::new(root, stored))?;
        manifest_of(kind, work.tasks()).compare(root, Some(stored), false)?;
        anyhow::Ok(work)
    };
    let after_file = file.and_then(Path::file_stem).map(|stem| Path::new(RUNS).join(stem));
    let (root, found) = match session.out.clone().or(after_file) {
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
            (root, found)
        }
        None => {
            let prefix = if kind == Kind::Ladder { "exponents" } else { "sweep" };
            let used = if session.overwrite { Vec::new() } else { default_folders(kind, prefix) };
            let fitting = used.into_iter().find_map(|(root, stored)| {
                let work = go_on(&root, &stored).ok()?;
                is_same_work(&root, &stored, fresh.tasks(), work.tasks()).then_some((root, work))
            });
            let (root, found) = fitting.unzip();
            (root.unwrap_or_else(|| new_root(prefix, fresh.tasks())), found)
        }
    };
    let Some(work) = found else { return Ok((root, fresh)) };
    announce_kept(&root, fresh.tasks(), work.tasks());
    Ok((root, work))
}

/// The folders of this kind that no user named: those with the most members first, and then the
/// latest.
fn default_folders(kind: Kind, prefix: &str) -> Vec<(PathBuf, Manifest)> {
    let is_default = |name: &str| {
        let digest = name.strip_prefix(prefix).and_then(|rest| rest.split('-').nth(1));
        digest.is_some_and(|digest| digest.len() == 8 && u32::from_str_radix(digest, 16).is_ok())
    };
    let entries = std::fs::read_dir(RUNS).into_iter().flatten().flatten();
    let roots = entries.filter(|entry| is_default(&entry.file_name().to_string_lossy()));
    let with_manifest = |root: PathBuf| {
        let manifest = Manifest::read(&root).ok()??;
        (manifest.kind == kind).then_some((root, manifest))
    };
    let rank = |(root, manifest): &(PathBuf, Manifest)| {
        Reverse((
            manifest.members.len(),
            manifest.made.clone(),
            root.as_os_str().len(),
            root.clone(),
        ))
    };
    roots.filter_map(|entry| with_manifest(entry.path())).sorted_by_cached_key(rank).collect()
}

/// Whether a command with no `--out` means this folder: it asks for every run there, with the same
/// seeds and precision, and can go on with each.
fn is_same_work(root: &Path, stored: &Manifest, fresh: &[Task], tasks: &[Task]) -> bool {
    let is_seeded = fresh.iter().any(|task| task.asked.get("seed").is_some());
    let wanted = manifest_of(stored.kind, tasks);
    let wanted = wanted.members_by_name();
    let asks_for_all = stored.runs().all(|member| {
        let is_alike = |key| {
            let own = wanted.get(member.name.as_str()).map(|own| own.settings.get(key));
            own == Some(member.settings.get(key))
        };
        is_alike("precision")
            && if is_seeded { is_alike("seed") } else { member.leaves_open("seed") }
    });
    asks_for_all && tasks.iter().all(|task| task.completion(root).is_ok())
}

/// A folder that does not exist, named after the runs' resolved physics and any seeds given.
fn new_root(prefix: &str, tasks: &[Task]) -> PathBuf {
    let mut digest = crc32fast::Hasher::new();
    for task in tasks {
        let mut settings = task.member().settings;
        let is_fixed = |role| !matches!(role, Role::Output | Role::Machine);
        settings.retain(|key, _| keys::find(key).is_some_and(|key| is_fixed(key.role)));
        settings["seed"] = task.asked.get("seed").map(|seed| seed.text.clone()).into();
        digest.update(Json::Object(settings).to_string().as_bytes());
    }
    let name = format!("{prefix}-{:08x}", digest.finalize());
    default_paths(&name).find(|root| !root.exists()).expect("the names have no end")
}

impl Sweep {
    /// The folder and the runs of the `sweep` command.
    pub fn plan(&self) -> Result<(PathBuf, Vec<Task>)> {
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
