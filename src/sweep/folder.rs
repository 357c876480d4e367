//! A sweep's folder: its default name, and getting it ready.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::Task;
use super::defaults::{agree_on_kept_keys, with_kept_keys};
use crate::advice;
use crate::error::require;
use crate::input::Source;
use crate::model::Scheme;
use crate::settings::keys;
use crate::store::{Author, Folder, Partner, Record, default_paths};

/// The digest has only these, so that a command keeps its folder when settings are added.
const NAMING_KEYS: &str = "h n d0 k_f epsilon k_eta kappa dt scheme seed gamma chaos_time gradient";
/// Those of them that do not follow N.
const LADDER_NAMING_KEYS: &str = "h d0 k_f epsilon scheme gamma chaos_time gradient";

fn named_after(file: Option<&Path>) -> Option<PathBuf> {
    Some(Path::new("runs").join(file?.file_stem()?))
}

/// The seed that a task was given, if any, and the values of some of its settings.
fn description(task: &Task, keys: &str) -> [Json; 2] {
    // What `auto` takes can change with the runs' length, and the folder must not.
    let as_rk4 = |_| task.settings.under_scheme(Scheme::Rk4, &task.request).ok();
    let as_rk4 = task.settings.session.scheme_reason.and_then(as_rk4);
    let mut named = as_rk4.as_ref().unwrap_or(&task.settings).named();
    named.insert("seed".to_owned(), 0.into());
    let physics = keys.split(' ').map(|key| (key.to_owned(), named[key].clone())).collect();
    [json!(task.request.get("seed").map(|seed| &seed.text)), Json::Object(physics)]
}

/// The first of `roots` that the tasks `fit` as they are, or else with its scheme and damping.
/// `overwrite` takes none of the second kind, as it would erase runs that it does not make again.
fn fitting_root(
    roots: &[PathBuf],
    tasks: &[Task],
    overwrite: bool,
    fit: impl Fn(&[Task], &Path) -> bool,
) -> Option<PathBuf> {
    let fit = |tasks: &[Task], root: &Path| agree_on_kept_keys(tasks, root) && fit(tasks, root);
    let fit_if_continued = |root: &&PathBuf| {
        !overwrite && with_kept_keys(tasks, root).is_ok_and(|tasks| fit(&tasks, root))
    };
    let exact = roots.iter().find(|root| fit(tasks, root));
    exact.or_else(|| roots.iter().find(fit_if_continued)).cloned()
}

/// The default folders with the digest of `text` that exist, and the next one.
fn used_and_free_roots(prefix: &str, text: &str) -> (Vec<PathBuf>, PathBuf) {
    let name = format!("{prefix}-{:08x}", crc32fast::hash(text.as_bytes()));
    let used: Vec<_> = default_paths(&name).take_while(|root| root.exists()).collect();
    let free = default_paths(&name).nth(used.len()).expect("the names have no end");
    (used, free)
}

/// The folder of a sweep with no `--out`. Its name depends on the command alone, so that the same
/// command finds it again. One that holds other runs is passed over for NAME-2, and so on.
pub fn default_root(prefix: &str, file: Option<&Path>, overwrite: bool, tasks: &[Task]) -> PathBuf {
    let describe = |task: &Task| {
        let [seed, physics] = description(task, NAMING_KEYS);
        json!([task.name, seed, physics]).to_string()
    };
    let fit = |tasks: &[Task], root: &Path| tasks.iter().all(|task| task.completion(root).is_ok());
    named_after(file).unwrap_or_else(|| {
        let (used, free) = used_and_free_roots(prefix, &tasks.iter().map(describe).join(""));
        fitting_root(&used, tasks, overwrite, fit).unwrap_or(free)
    })
}

/// The same for `exponents`, but the name does not depend on the grids, so that one can be added.
/// `can_go_on` says whether a folder's runs have the settings that some rungs would have there.
pub fn default_root_of_ladders(
    file: Option<&Path>,
    overwrite: bool,
    rungs: &[Task],
    can_go_on: impl Fn(&[Task], &Path) -> bool,
) -> PathBuf {
    let fit = |rungs: &[Task], root: &Path| {
        let (held, wanted) = (rungs_in(root), rungs.iter().map(|rung| rung.name.clone()).collect());
        (held.is_subset(&wanted) || held.is_superset(&wanted)) && can_go_on(rungs, root)
    };
    named_after(file).unwrap_or_else(|| {
        let flows =
            rungs.iter().map(|rung| json!(description(rung, LADDER_NAMING_KEYS)).to_string());
        let (mut used, free) = used_and_free_roots("exponents", &flows.sorted().dedup().join(""));
        used.extend(released_root(rungs).filter(|_| !overwrite));
        fitting_root(&used, rungs, overwrite, fit).unwrap_or(free)
    })
}

/// The runs that a folder's task files ask for, without their partners.
fn rungs_in(root: &Path) -> HashSet<String> {
    let files = std::fs::read_dir(root.join("tasks")).into_iter().flatten().flatten();
    let name = |file: std::fs::DirEntry| {
        Some(file.file_name().to_str()?.strip_suffix(".toml")?.to_owned())
    };
    files.filter_map(name).filter(|name| !Partner::is_name(name)).collect()
}

/// The first release named a ladder's folder after its grids. This finds the one that has the most
/// of these.
fn released_root(rungs: &[Task]) -> Option<PathBuf> {
    let size = |rung: &Task| rung.settings.parameters.n;
    let root = |sizes: Vec<usize>| {
        let some = rungs.iter().filter(|rung| sizes.contains(&size(rung))).cloned().collect_vec();
        default_root("exponents", None, false, &some)
    };
    let ladders = rungs.iter().map(size).unique().powerset().filter(|sizes| sizes.len() > 1);
    ladders.map(root).filter(|root| root.exists()).last()
}

/// Locks the folder, and makes sure that the sweep will replace nothing but its own results, or
/// with `overwrite` removes what it would.
pub fn prepare(root: &Path, tasks: &[Task], overwrite: bool) -> Result<Folder> {
    let folder = Folder::for_output(root, Author::Sweep, overwrite, &[])?;
    let is_other = |entry: &std::fs::DirEntry| {
        tasks.iter().all(|task| entry.file_name() != *task.name) && Record::exists(&entry.path())
    };
    if let Some(other) = std::fs::read_dir(root)?.flatten().find(is_other) {
        log::warn!(
            "the folder also holds other runs, such as {}. They are kept, but the new report \
             replaces theirs. To analyse them all together afterwards:{}",
            other.path().display(),
            advice::command(&["analyze", &advice::word(root)])
        );
    }
    if !overwrite {
        return Ok(folder);
    }
    let existing = tasks.iter().map(|task| root.join(&task.name)).filter(|path| path.exists());
    // None is erased while another is in use.
    let runs =
        existing.map(|path| Folder::claim(&path).map(|_| path)).collect::<Result<Vec<_>>>()?;
    for (key, source) in tasks.iter().flat_map(|task| &task.settings.session.files) {
        let Source::File(path) = source else { continue };
        let whole = path.canonicalize()?;
        require!(
            !runs.iter().any(|run| run.canonicalize().is_ok_and(|run| whole.starts_with(run))),
            "{} {} is in a run that --overwrite would erase. Copy it elsewhere, or choose another \
             --out",
            keys::flag(key),
            path.display()
        );
    }
    folder.clear_analysis_by_name()?;
    runs.iter().try_for_each(|path| Folder::claim(path)?.clear())?;
    Ok(folder)
}
