//! Going on from a folder's stored plan. Where neither that plan nor the command names a setting,
//! the stored value holds, so a change of the defaults never changes work that has begun.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use anyhow::Result;
use itertools::Itertools;
use serde_json::Value as Json;

use super::Task;
use super::task::manifest_of;
use crate::settings::auto_scheme::Reason;
use crate::settings::keys::{self, KEYS, Key, Role};
use crate::settings::{FileSetting, Request, flag_text, identity};
use crate::store::{Manifest, Member, Partner};

/// A run that joins a sweep takes these from the runs that are there, so that they compare.
const SHARED_KEYS: [&str; 2] = ["scheme", "excess_damping"];

/// What an earlier command left in a folder.
pub struct Earlier<'a> {
    pub root: &'a Path,
    manifest: &'a Manifest,
    members: HashMap<&'a str, &'a Member>,
}

/// The values of the `stored` run that a command which asks for `own` goes on with.
fn kept_values<'a>(own: &Member, stored: &'a Member) -> Vec<(&'static str, &'a Json)> {
    let is_kept = |key: &&Key| {
        let lasts = !key.role.may_change() || ["steps", "t_average"].contains(&key.name);
        let is_open = own.leaves_open(key.name) && stored.leaves_open(key.name);
        // Null leaves these to the run, so it is no value to keep and none to insist on.
        let [is_unchosen, was_unchosen] = [own, stored].map(|member| {
            identity::CHOSEN_BY_THE_RUN.contains(&key.name)
                && member.settings.get(key.name).is_none_or(Json::is_null)
        });
        lasts && !was_unchosen && key.file.is_none() && (is_open || is_unchosen)
    };
    let value = |key: &Key| Some((key.name, stored.settings.get(key.name)?));
    let kept = KEYS.iter().filter(is_kept).filter_map(value).collect_vec();
    let is_other_physics = |conflict: &identity::Difference| {
        let is_physics = keys::find(conflict.key).is_some_and(|key| key.role == Role::Physics);
        is_physics && kept.iter().all(|(key, _)| *key != conflict.key)
    };
    // Other physics is refused later, and mixing its defaults in would only hide the cause.
    let conflicts = identity::conflicts(&stored.settings, &own.settings);
    if conflicts.iter().any(is_other_physics) { Vec::new() } else { kept }
}

/// What tells a run that has input files from the others, whatever those files are called.
fn contents(member: &Member) -> Option<BTreeMap<String, String>> {
    let mut asked = member.asked.clone();
    let is_shown = |key: &str| member.name.contains(&format!("-{key}"));
    asked.retain(|key, _| is_shown(key) || !["seed", "t_end", "steps"].contains(&key.as_str()));
    let has_files = asked.keys().any(|key| FileSetting::for_key(key).is_some());
    let repeat = member.name.rsplit_once("-repeat").map_or("1", |parts| parts.1);
    asked.insert("repeat".to_owned(), repeat.to_owned());
    has_files.then_some(asked)
}

impl<'a> Earlier<'a> {
    pub fn new(root: &'a Path, manifest: &'a Manifest) -> Self {
        Self { root, manifest, members: manifest.members_by_name() }
    }

    /// A resolved setting of the stored run of this name. It is null if there is none.
    pub fn setting(&self, run: &str, key: &str) -> &Json {
        self.members.get(run).and_then(|member| member.settings.get(key)).unwrap_or(&Json::Null)
    }

    /// Refuses tasks that cannot go on in the folder.
    pub fn ensure_fit(&self, tasks: &[Task]) -> Result<()> {
        manifest_of(self.manifest.kind, tasks).joined(self.root, self.manifest)?;
        tasks.iter().try_for_each(|task| task.completion(self.root).map(drop))
    }

    /// Gives each task the name and the values of its stored run. A new repeat takes the first's.
    pub fn apply(&self, tasks: &mut [Task]) -> Result<()> {
        self.rename(tasks);
        let shared = SHARED_KEYS.map(|key| {
            let open = self.manifest.members.iter().filter(|member| member.leaves_open(key));
            // Only `remap` has a damping, and the other schemes store 0.
            (key, open.filter_map(|member| member.settings.get(key)).find(|&value| value != 0.0))
        });
        for task in tasks {
            let own = task.member();
            let first =
                self.members.get(&*task.name.replace(&format!("-repeat{}", task.repeat), ""));
            let kept = match self.members.get(task.name.as_str()) {
                Some(stored) => kept_values(&own, stored),
                None if let Some(first) = first => {
                    kept_values(&own, first).into_iter().filter(|(key, _)| *key != "seed").collect()
                }
                None if task.settings.session.scheme_reason == Some(Reason::RemapUnsuited) => {
                    continue;
                }
                None => {
                    let open = shared.iter().filter(|(key, _)| own.leaves_open(key));
                    open.filter_map(|&(key, value)| Some((key, value?))).collect()
                }
            };
            let differs = |(key, value): &(&str, &Json)| {
                own.settings.get(*key).is_some_and(|own| !identity::is_close(own, value))
            };
            if kept.iter().any(differs) {
                let mut changes = Request::default();
                kept.iter().for_each(|(key, value)| changes.set(key, flag_text(value)));
                task.resolve_with(changes)?;
            }
        }
        Ok(())
    }

    /// A file is known by its numbers, so a run keeps its folder when its file has another name.
    fn rename(&self, tasks: &mut [Task]) {
        let names: HashSet<String> = tasks.iter().map(|task| task.name.clone()).collect();
        let unclaimed = self.manifest.runs().filter(|it| !names.contains(&it.name));
        let mut by_contents =
            unclaimed.filter_map(|member| Some((contents(member)?, &member.name))).into_group_map();
        let is_new = |task: &&mut Task| {
            !self.members.contains_key(task.name.as_str()) && !Partner::is_name(&task.name)
        };
        for task in tasks.iter_mut().filter(is_new) {
            if let Some(name) =
                contents(&task.member()).and_then(|it| by_contents.get_mut(&it)?.pop())
            {
                task.rename(name.clone());
            }
        }
    }
}

/// Says which settings of the `fresh` tasks have given way to those of the stored plan.
pub fn announce_kept(root: &Path, fresh: &[Task], kept: &[Task]) {
    let mut changes = BTreeMap::new();
    for (fresh, kept) in fresh.iter().zip(kept) {
        let physics = kept.settings.differences(&fresh.settings, Role::Physics);
        let length = kept.settings.differences(&fresh.settings, Role::Output);
        for change in physics.into_iter().chain(length) {
            changes.entry(change.key).or_insert(change.stored);
        }
    }
    if !changes.is_empty() {
        log::info!(
            "{} began with other defaults, such as {}, and goes on with them. For today's, choose \
             another --out.",
            root.display(),
            changes.iter().map(|(key, value)| format!("{key} = {value}")).join(", ")
        );
    }
}
