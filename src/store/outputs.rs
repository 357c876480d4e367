//! What users load: the `.npy` files and `summary.json`.

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use super::{FORMAT_VERSION, Folder, Record};
use crate::model::Precision;
use crate::model::{Band, FLOW_ORDERS, MAX_ORDER, PDF_CELLS, separations};
use crate::settings::Settings;
use crate::stats::{Direction, Estimate, Jackknife, Moments};

const SUMMARY: &str = "summary.json";

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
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
    let entries = std::fs::read_dir(folder.join("snapshots")).ok()?.flatten();
    let step_of = |name: &str| name.strip_prefix("theta_")?.strip_suffix(".npy")?.parse().ok();
    let whole = |&at: &u64| {
        at <= step
            && ["gradient", "flow"]
                .iter()
                .all(|field| folder.join(snapshot_name(field, at)).exists())
    };
    entries.filter_map(|entry| step_of(entry.file_name().to_str()?)).filter(whole).max()
}

/// The axes that runs and `theory` share.
pub fn write_axes(folder: &Folder, band: Band) -> Result<()> {
    folder.write_vector("stats/k.npy", &band.shells())?;
    folder.write_vector("stats/separation.npy", &band.lengths())
}

/// Everything that derives from the record. The summary goes last, so its status holds for all.
pub fn write_statistics(folder: &Folder, record: &Record, status: Status) -> Result<()> {
    let settings = &record.settings;
    let averages = Jackknife::new(&record.groups(settings.t_average()));
    record.save(folder)?;
    folder.write("config.toml", settings.to_toml())?;
    write_means(folder, &averages.mean, settings.parameters.band())?;
    write_series(folder, record)?;

    let window = record.window(settings.t_average());
    let mean = |Estimate { value, error }| json!({ "mean": value, "error": error });
    let note = "the run holds no sample to average, so these are the statistics of its last field";
    let means = json!({
        "samples": window.map_or(0, |window| window.variance.len()),
        "averaged_from": window.map(|window| window.start),
        "variance": mean(averages.estimate(Moments::variance)),
        "gradient_variance": mean(averages.estimate(|moments| moments.gradient_variance)),
        "flow_variance": mean(averages.estimate(|moments| moments.flow_spectrum.iter().sum())),
        "note": window.is_none().then_some(note),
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
        "precision": precision,
        "wall_seconds": record.wall_seconds,
    })
}

fn write_means(folder: &Folder, mean: &Moments, band: Band) -> Result<()> {
    let vector =
        |name: &str, values: &[f64]| folder.write_vector(&format!("stats/{name}.npy"), values);
    let matrix =
        |name: &str, rows: &[Vec<f64>]| folder.write_matrix(&format!("stats/{name}.npy"), rows);
    write_axes(folder, band)?;
    vector("scalar_spectrum", &mean.scalar_spectrum)?;
    vector("flow_spectrum", &mean.flow_spectrum)?;
    vector("order", &(1..=MAX_ORDER).map(|order| order as f64).collect::<Vec<_>>())?;
    matrix(
        "scalar_structure",
        &(1..=MAX_ORDER).map(|order| mean.structure(order)).collect::<Vec<_>>(),
    )?;
    vector("scalar_signed_third", &mean.signed_structure())?;
    for (axis, direction) in [("x", Direction::X), ("y", Direction::Y)] {
        matrix(
            &format!("scalar_structure_{axis}"),
            &mean.scalar_structure[direction as usize][..MAX_ORDER],
        )?;
        vector(&format!("scalar_signed_third_{axis}"), mean.signed_third(direction))?;
    }
    vector("flow_order", &FLOW_ORDERS.map(f64::from))?;
    matrix("flow_longitudinal", mean.flow_longitudinal())?;
    matrix("flow_transverse", mean.flow_transverse())?;
    let pdfs = mean.pdfs(band.n);
    vector("pdf_separation", &PDF_CELLS.map(|cells| cells as f64 * band.cell())[..pdfs.len()])?;
    matrix("pdf_edges", &pdfs.iter().map(|pdf| pdf.edges.clone()).collect::<Vec<_>>())?;
    matrix("pdf_counts", &pdfs.iter().map(|pdf| pdf.counts.clone()).collect::<Vec<_>>())?;
    matrix("pdf", &pdfs.iter().map(|pdf| pdf.density()).collect::<Vec<_>>())
}

/// The time series, and the means of each time block.
fn write_series(folder: &Folder, record: &Record) -> Result<()> {
    let (statistics, band) = (&record.statistics, record.settings.parameters.band());
    let times = record.times();
    let last = record
        .last_field
        .as_ref()
        .filter(|_| !record.step.is_multiple_of(record.settings.sample_every) || record.step == 0);
    let series = |name: &str, values: &[f64], end: Option<f64>| {
        folder.write_vector(&format!("stats/{name}.npy"), &[values, end.as_slice()].concat())
    };
    series("time", &times, last.map(|_| record.settings.time(record.step)))?;
    series("variance", &statistics.variance, last.map(Moments::variance))?;
    series(
        "gradient_variance",
        &statistics.gradient_variance,
        last.map(|last| last.gradient_variance),
    )?;

    let means: Vec<Moments> = statistics.blocks.iter().map(|block| block.mean()).collect();
    let blocks = means.len();
    folder.write_npy(
        "stats/block_time.npy",
        &[blocks],
        times.iter().copied().step_by(statistics.block_samples() as usize),
    )?;
    folder.write_npy(
        "stats/block_samples.npy",
        &[blocks],
        statistics.blocks.iter().map(|block| block.samples as f64),
    )?;
    let spectra = means.iter().flat_map(|mean| mean.scalar_spectrum.clone());
    folder.write_npy("stats/block_scalar_spectrum.npy", &[blocks, band.shell_count()], spectra)?;
    let structure =
        means.iter().flat_map(|mean| (1..=MAX_ORDER).flat_map(|order| mean.structure(order)));
    folder.write_npy(
        "stats/block_scalar_structure.npy",
        &[blocks, MAX_ORDER, separations(band.n).len()],
        structure,
    )
}

/// Null if there is none.
fn read_summary(folder: &Path) -> Value {
    std::fs::read(folder.join(SUMMARY))
        .ok()
        .and_then(|bytes| serde_json::from_slice(&bytes).ok())
        .unwrap_or_default()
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
    write_summary(folder, [read_summary(&folder.path), heading(record, Status::Running)])
}

/// Leaves the summary's numbers, which describe the files saved before the failure.
pub fn mark_failed(folder: &Folder, cause: &str) -> Result<()> {
    write_summary(
        folder,
        [read_summary(&folder.path), json!({ "status": Status::Failed, "failure": cause })],
    )
}
