//! How the work in a folder stands.

use std::collections::HashSet;
use std::path::Path;

use serde::Serialize;
use serde_json::Value as Json;

use crate::ladder::Rounds;
use crate::report::live::Note;
use crate::store::{Folder, Manifest, Member, outputs};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Status {
    Finished,
    Running,
    /// Left to Slurm.
    Queued,
    Stopped,
    Killed,
    Failed,
    Unreadable,
}

pub fn of_run(path: &Path) -> Status {
    match outputs::read_summary(path)["status"].as_str() {
        Some("finished") => Status::Finished,
        _ if Folder::is_in_use(path) => Status::Running,
        Some("running") => Status::Killed,
        Some("failed") => Status::Failed,
        _ => Status::Stopped,
    }
}

/// The status of a sweep or a ladder, from those of its runs.
pub fn of_runs(root: &Path, manifest: &Manifest) -> Status {
    let status = |member: &Member| {
        let run = root.join(&member.name);
        let steps = member.settings.get("steps").and_then(Json::as_u64).unwrap_or(0);
        match of_run(&run) {
            Status::Finished if !outputs::is_finished(&run, steps) => Status::Stopped,
            status => status,
        }
    };
    let statuses: HashSet<Status> = manifest.members.iter().map(status).collect();
    let wants_more = || Rounds::of_folder(root, manifest).iter().any(Rounds::wants_more);
    if Folder::is_in_use(root) || statuses.contains(&Status::Running) {
        Status::Running
    } else if statuses.iter().all(|&status| status == Status::Finished) && !wants_more() {
        Status::Finished
    } else if statuses.contains(&Status::Failed) {
        Status::Failed
    } else if Note::awaits_slurm(root) {
        Status::Queued
    } else {
        Status::Stopped
    }
}
