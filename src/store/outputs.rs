//! What users load: the `.npy` files and `summary.json`.

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use super::arrays::{self, Labelled};
use super::{FORMAT_VERSION, Files, Folder, Record, layout};
use crate::model::Precision;
use crate::settings::Settings;
use crate::stats::{Estimate, FEW_MEDIA, MIN_GROUPS, Moments, Statistic};

pub const SUMMARY: &str = "summary.json";

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Running,
    Stopped,
    Finished,
    Failed,
}

/// A field on the grid, in the run's precision. `leading` is the shape before `[y, x]`.
pub fn write_field(
    folder: &Folder,
    name: &str,
    settings: &Settings,
    leading: &[usize],
    values: impl Iterator<Item = f64>,
) -> Result<()> {
    let shape = [leading, &[settings.parameters.n; 2]].concat();
    match settings.precision {
        Precision::Single => folder.write_npy(name, &shape, values.map(|value| value as f32)),
        Precision::Double => folder.write_npy(name, &shape, values),
    }
}

pub fn snapshot_name(field: &str, step: u64) -> String {
    format!("snapshots/{field}_{step:013}.npy")
}

/// The step of the last snapshot, up to `step`, that has all three fields.
pub fn last_snapshot(folder: &Path, step: u64) -> Option<u64> {
    let files = Folder::unclaimed(folder).files();
    let has = |field, at| folder.join(snapshot_name(field, at)).exists();
    let whole = |&at: &u64| at <= step && has("gradient", at) && has("flow", at);
    files.iter().filter_map(|name| layout::step_in("snapshots/theta", name)).filter(whole).max()
}

pub fn write_array(folder: &Folder, Labelled { name, axes, values, .. }: Labelled) -> Result<()> {
    let shape: Vec<usize> = axes.iter().map(|axis| axis.1).collect();
    folder.write_npy(&format!("stats/{name}.npy"), &shape, values)
}

/// Everything that derives from the record. The summary goes last, so its status holds for all.
pub fn write_statistics(folder: &Folder, record: &Record, status: Status) -> Result<()> {
    let settings = &record.settings;
    let averages = record.averages();
    record.save(folder)?;
    arrays::of_run(record, &averages.mean)
        .into_iter()
        .try_for_each(|array| write_array(folder, array))?;

    let window = record.window(settings.t_average());
    let mean = |Estimate { value, error }| json!({ "mean": value, "error": error });
    let p = &settings.parameters;
    let note = match window {
        None => Some(
            "the run holds no sample to average, so these are the statistics of its last field",
        ),
        Some(_) => (!p.predictions().is_ergodic && p.members < MIN_GROUPS).then_some(FEW_MEDIA),
    };
    let flow_variance = |moments: &Moments| moments[Statistic::FlowSpectrum].iter().sum();
    let means = json!({
        "samples": window.map_or(0, |window| window.variance.len()),
        "averaged_from": window.map(|window| window.start),
        "variance": mean(averages.estimate(Moments::variance)),
        "gradient_variance": mean(averages.estimate(Moments::gradient_variance)),
        "flow_variance": mean(averages.estimate(flow_variance)),
        "note": note,
    });
    write_summary(folder, [heading(record, status), means])
}

fn heading(record: &Record, status: Status) -> Value {
    let Settings { parameters, steps, precision, .. } = &record.settings;
    json!({
        "format_version": FORMAT_VERSION,
        "program_version": env!("CARGO_PKG_VERSION"),
        "device": record.device,
        "status": status,
        "failure": null,
        "steps": record.step,
        "time": record.settings.time(record.step),
        "target_steps": steps,
        "dt": parameters.dt,
        "kappa": parameters.kappa,
        "h": parameters.h,
        "n": parameters.n,
        "scheme": parameters.scheme,
        "seed": parameters.seed,
        "members": parameters.members,
        "precision": precision,
        "wall_seconds": record.wall_seconds,
    })
}

/// Null if the file is missing or damaged.
pub fn read_json(file: &Path) -> Value {
    serde_json::from_slice(&std::fs::read(file).unwrap_or_default()).unwrap_or_default()
}

pub fn read_summary(folder: &Path) -> Value {
    read_json(&folder.join(SUMMARY))
}

/// Writes the keys of the second object over those of the first.
fn write_summary(folder: &Folder, parts: [Value; 2]) -> Result<()> {
    let merged: serde_json::Map<_, _> =
        parts.iter().filter_map(Value::as_object).flat_map(Clone::clone).collect();
    folder.write_json(SUMMARY, &merged)
}

/// Whether the summary, which is written last, says that all `steps` are done.
pub fn is_finished(folder: &Path, steps: u64) -> bool {
    let summary = read_summary(folder);
    summary["status"] == json!(Status::Finished) && summary["steps"].as_u64() >= Some(steps)
}

pub fn mark_running(folder: &Folder, record: &Record) -> Result<()> {
    let parts = [read_summary(&folder.path), heading(record, Status::Running)];
    write_summary(&folder.for_derived_files(), parts)
}

/// Leaves the summary's numbers, which describe the files saved before the failure.
pub fn mark_failed(folder: &Folder, cause: &str) -> Result<()> {
    let failure = json!({ "status": Status::Failed, "failure": cause });
    write_summary(folder, [read_summary(&folder.path), failure])
}
