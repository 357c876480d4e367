//! `list`: a line for each folder of results below a path.

mod main_result;
mod settings;
mod status;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::Serialize;

use super::Frontend;
use crate::error::require;
use crate::store::{Kind, Manifest, folders_below};
use crate::text::{headed, row, table};
use main_result::MainResult;
use settings::ShownSettings;
use status::Status;

#[derive(Serialize)]
struct Entry {
    path: String,
    kind: Kind,
    made: Option<String>,
    status: Status,
    settings: ShownSettings,
    /// The runs that it holds or analyses, relative to it.
    runs: Vec<String>,
    result: Option<MainResult>,
}

impl Entry {
    fn new(path: &Path, kind: Kind, manifest: Option<&Manifest>) -> Self {
        let status = match manifest {
            None => Status::Unreadable,
            Some(_) if kind == Kind::Run => status::of_run(path),
            Some(manifest) if kind.holds_runs() => status::of_runs(path, manifest),
            Some(_) => Status::Finished,
        };
        let runs =
            manifest.filter(|_| kind != Kind::ZeroModes).into_iter().flat_map(Manifest::runs);
        let inner = path.strip_prefix(".").ok().filter(|inner| inner.file_name().is_some());
        Self {
            path: inner.unwrap_or(path).display().to_string(),
            kind,
            made: manifest.map(|manifest| manifest.made.clone()),
            status,
            settings: manifest
                .map(|manifest| ShownSettings::new(path, manifest))
                .unwrap_or_default(),
            runs: runs.map(|member| member.name.clone()).collect(),
            result: MainResult::of_folder(path),
        }
    }

    fn row(&self) -> Vec<String> {
        let kind = match self.kind {
            Kind::Sweep | Kind::Analysis => format!("{} of {}", self.kind, self.runs.len()),
            kind => kind.to_string(),
        };
        let minute = format!("{:.16}", self.made.clone().unwrap_or_default()).replace('T', " ");
        let result = self.result.as_ref().map(MainResult::text).unwrap_or_default();
        row![self.path, kind, minute, self.status, self.settings.text(), result]
    }
}

/// The runs of a sweep or a ladder get lines of their own only if that folder is `top` itself.
pub fn run(top: &Path, as_json: bool, frontend: &dyn Frontend) -> Result<()> {
    require!(top.is_dir(), "{} is no folder. Check the path", top.display());
    let mut entries = Vec::new();
    let mut covered: HashSet<PathBuf> = HashSet::new();
    for (path, kind) in folders_below(top) {
        if covered.contains(&path) {
            continue;
        }
        let manifest = Manifest::open(&path).inspect_err(|error| log::warn!("{error}"));
        let manifest = manifest.ok().flatten();
        if let Some(manifest) = manifest.as_ref().filter(|_| kind.holds_runs() && path != top) {
            covered.extend(manifest.members.iter().map(|member| path.join(&member.name)));
        }
        entries.push(Entry::new(&path, kind, manifest.as_ref()));
    }
    if as_json {
        frontend.print(&serde_json::to_string_pretty(&entries)?);
    } else if entries.is_empty() {
        log::info!("There are no results below {}.", top.display());
    } else {
        let headings = row!["folder", "kind", "made (UTC)", "status", "settings", "result"];
        frontend.print(&table(&headed(headings, entries.iter().map(Entry::row))));
    }
    Ok(())
}
