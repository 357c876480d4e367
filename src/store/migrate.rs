//! Turns what earlier releases stored into today's types. Their folders had no manifest, and some
//! of their files left out a setting whose default has changed since.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::Result;
use itertools::Itertools;
use serde_json::Value as Json;

use super::layout::{self, ANALYSIS_RESULTS, ASKED, REPORT, TASKS, ZERO_MODES};
use super::outputs::{read_json, read_summary};
use super::{Folder, Kind, Manifest, Member, Partner, Record};
use crate::model::{Amplitudes, Parameters, Scheme};
use crate::settings::config_file::ConfigFile;
use crate::settings::{self, Named, Request, Settings};

/// `exponents` wrote these into every task file, whether or not the user had given them.
const ADDED_BY_EXPONENTS: [&str; 5] =
    ["sample_every", "quick_every", "t_average", "noise_step", "seed"];

/// The endings of the files in tasks/ that hold the rounds of `exponents`.
const ROUNDS: [&str; 3] = ["pair", "ladder", "comparison"];

fn files_in_tasks(folder: &Path, endings: &[&str]) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder.join(TASKS)).into_iter().flatten().flatten();
    let has_ending = |file: &PathBuf| {
        file.extension().is_some_and(|found| endings.iter().any(|end| found == *end))
    };
    entries.map(|entry| entry.path()).filter(has_ending).sorted().collect()
}

/// What a folder with no manifest is, from its files.
pub(super) fn kind(folder: &Path) -> Option<Kind> {
    let is_task = |file: &PathBuf| {
        std::fs::read_to_string(file).is_ok_and(|text| text.contains("\nout = \"../"))
    };
    let summary = LazyCell::new(|| read_summary(folder));
    if Record::exists(folder) {
        Some(Kind::Run)
    } else if files_in_tasks(folder, &["toml"]).iter().any(is_task) {
        let rounds = files_in_tasks(folder, &ROUNDS);
        Some(if rounds.is_empty() { Kind::Sweep } else { Kind::Ladder })
    } else if summary.get("status").and(summary.get("failure")).is_some() {
        Some(Kind::Run)
    } else if summary.get("format_version").and(summary.get("edge")).is_some() {
        Some(Kind::Theory)
    } else if read_json(&folder.join(ZERO_MODES))[0].get("anomaly").is_some() {
        Some(Kind::ZeroModes)
    } else {
        has_analysis(folder).then_some(Kind::Analysis)
    }
}

fn has_analysis(folder: &Path) -> bool {
    let analysis = read_json(&folder.join(ANALYSIS_RESULTS));
    analysis.get("format_version").and(analysis.get("results")).is_some()
}

/// The manifest that a folder would have had.
pub(super) fn manifest(folder: &Path) -> Option<Manifest> {
    let kind = kind(folder)?;
    let items = |list: &Json| list.as_array().cloned().unwrap_or_default();
    let plan = match kind {
        Kind::Run => Record::load(folder).map(|record| record.settings.planned()).ok(),
        Kind::Theory => read_summary(folder).as_object().cloned(),
        _ => None,
    };
    let members = match kind {
        Kind::Run | Kind::Theory => Vec::new(),
        Kind::Sweep | Kind::Ladder => {
            let files = files_in_tasks(folder, &["toml"]);
            let mut members =
                files.iter().filter_map(|file| member(folder, kind, file).ok()).collect_vec();
            if let Some(rounds) = files_in_tasks(folder, &ROUNDS).first() {
                let tolerance = read_json(rounds)["tolerance"].take();
                for member in &mut members {
                    member.settings.insert("tolerance".into(), tolerance.clone());
                    supply_order(&mut member.settings);
                }
            }
            members
        }
        Kind::ZeroModes => {
            items(&read_json(&folder.join(ZERO_MODES))).iter().map(Member::of_zero_mode).collect()
        }
        Kind::Analysis => {
            let results = items(&read_json(&folder.join(ANALYSIS_RESULTS))["results"]);
            let runs = results.iter().flat_map(|results| items(&results["runs"]));
            let member = |run: Json| Some(Member::of_analysed_run(folder, run.as_str()?.as_ref()));
            runs.filter_map(member).collect()
        }
    };
    let mut manifest = Manifest::new(kind, plan.unwrap_or_default(), members);
    manifest.has_default_name = kind.holds_runs() && is_named_by_a_digest(folder);
    let entries = std::fs::read_dir(folder).ok()?.flatten();
    let times = entries.filter_map(|entry| entry.metadata().ok()?.modified().ok());
    if let Some(oldest) = times.filter(|time| (UNIX_EPOCH..SystemTime::now()).contains(time)).min()
    {
        manifest.made = humantime::format_rfc3339_seconds(oldest).to_string();
    }
    Some(manifest)
}

/// A ladder's tolerance that was stored without an order applies to Δ4.
pub(super) fn supply_order(settings: &mut Named) {
    if settings.contains_key("tolerance") {
        settings.entry("order").or_insert("4".into());
    }
}

/// Default names were such as sweep-07d27f6f and exponents-ac48275c-2. A date is no digest.
fn is_named_by_a_digest(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let (["sweep" | "exponents", digest] | ["sweep" | "exponents", digest, _]) =
        name.split('-').collect_vec()[..]
    else {
        return false;
    };
    let is_date = digest.starts_with("20") && digest.parse::<u32>().is_ok();
    digest.len() == 8 && u32::from_str_radix(digest, 16).is_ok() && !is_date
}

/// A run that has begun knows its own settings. One that is queued has only its task file.
fn member(root: &Path, kind: Kind, file: &Path) -> Result<Member> {
    let name = Partner::folder_of(&file.file_stem().unwrap_or_default().to_string_lossy());
    let mut asked = ConfigFile::read(file)?.request()?;
    let mut has_seed = asked.get("seed").is_some();
    asked.0.retain(|key, _| kind != Kind::Ladder || !ADDED_BY_EXPONENTS.contains(key));
    let command = read_json(&root.join(TASKS).join("command.json"));
    let mut words = command["words"].as_array().into_iter().flatten().filter_map(Json::as_str);
    if let Some(seed) = words.find(|&word| word == "--seed").and(words.next()) {
        asked.set_if_open("seed", seed);
    }
    let settings = match Record::load(&root.join(&name)) {
        Ok(record) => {
            has_seed = true;
            record.settings
        }
        Err(_) => {
            let mut queued = Settings::resolve(&read_task_file(file)?)?;
            queued.read_files().map(|_| queued)?
        }
    };
    let member = Member::of_run(name, &asked, &settings, has_seed);
    // A folder that has lost its manifest has today's task files, which say what was asked.
    let text = std::fs::read_to_string(file)?;
    let stated = text.lines().next().and_then(|line| line.strip_prefix(ASKED));
    let stated = stated.and_then(|json| serde_json::from_str(json).ok());
    Ok(Member { asked: stated.unwrap_or(member.asked), ..member })
}

/// Today's task files name every setting. An earlier one has only what the user gave, and means
/// the defaults of its time.
pub fn read_task_file(file: &Path) -> Result<Request> {
    let mut request = ConfigFile::read(file)?.request()?;
    if request.get("excess_damping").is_some() {
        return Ok(request);
    }
    request.set("excess_damping", 1);
    if request.has_auto_scheme() {
        request.set("scheme", Scheme::Rk4);
    }
    let kappa = former_kappa(&settings::parameters(&request)?);
    request.set_if_open("kappa", kappa);
    let p = settings::parameters(&request)?;
    request.set_if_open("dt", p.scheme.recipe().stable_dt(&p));
    request.set_if_open("members", 1);
    request.set_if_open("t_end", settings::LENGTH);
    if let Some(start) = former_t_average(&Settings::resolve(&request)?) {
        request.set("t_average", start);
    }
    Ok(request)
}

/// Only a correlated, multifractal or compressible flow had a floor on κ, and a lower one.
fn former_kappa(p: &Parameters) -> f64 {
    if p.scheme == Scheme::Remap || p.flow().keeps_rk4_damping() {
        return p.spectrum_kappa();
    }
    let strain = Amplitudes::new(p).strain_rate();
    let cascade_floor = p.holder_exponent().map(|h| 3.0 * h * strain / (p.n as f64).powi(2));
    p.spectrum_kappa().max(cascade_floor.unwrap_or(0.0)).max(p.kappa_against_compression())
}

/// The default start of averaging when the unit of time was 1, if that is not today's.
fn former_t_average(settings: &Settings) -> Option<f64> {
    let former = settings.default_t_average(1.0);
    (settings.t_average.is_none() && former != settings.t_average()).then_some(former)
}

/// The settings of a checkpoint. A `remap` run that does not store its damping had all of it, and a
/// null start of averaging is the former default.
pub(super) fn stored_settings(mut named: Named) -> Result<Settings> {
    if named.get("scheme").is_some_and(|scheme| scheme == "remap") {
        named.entry("excess_damping").or_insert(1.0.into());
    }
    let mut settings = Settings::from_named(&named)?;
    if named.get("t_average").is_some_and(Json::is_null) {
        settings.t_average = former_t_average(&settings);
    }
    Ok(settings)
}

/// An analysis of format 1 left no list of checksums. Its files go by their names, and its page by
/// its signature.
pub(super) fn written_files(folder: &Folder) -> BTreeMap<String, Vec<u32>> {
    let is_signed = || {
        let page = std::fs::read_to_string(folder.path.join(REPORT));
        page.is_ok_and(|page| page.contains("Made by kraichnan-gpu"))
    };
    let is_ours = |name: &String| layout::is_analysis(name) && (name != REPORT || is_signed());
    let listed = |name: String| (name.clone(), Vec::from_iter(folder.checksum(&name)));
    let names = if has_analysis(&folder.path) { folder.files() } else { Vec::new() };
    names.into_iter().filter(is_ours).map(listed).collect()
}
