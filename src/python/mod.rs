//! `kraichnan_gpu._core`, the front end that the package in python/ calls. It converts
//! arguments and calls `commands`, or reads a run for xarray. Structured results cross as JSON.

mod convert;
mod host;
mod signals;
mod simulation;
mod steering;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::Context;
use pyo3::prelude::*;
use serde_json::json;

use crate::analysis::{self, Analysis, Ensemble, StoredRun};
use crate::commands;
use crate::engine::device::Device;
use crate::engine::gpu::Adapter;
use crate::error::{FAILED_STATUS, require};
use crate::ladder::{self, comparison, estimate};
use crate::report::dataset;
use crate::settings::config_file::Lists;
use crate::settings::keys::{KEYS, Kind};
use crate::settings::{FileSetting, Named, Request, Settings, Value};
use crate::store::movie::Movie;
use crate::store::outputs::Status;
use crate::store::{Manifest, Record, arrays, outputs};
use crate::theory::lattice;
use convert::{Arrays, Files, Given, keys_and, option_names};
use host::Work;

/// The settings without the names of input files, which a simulation may not have.
fn attributes(settings: &Settings) -> Named {
    let mut named = settings.resolved();
    named.retain(|key, _| FileSetting::for_key(key).is_none());
    named
}

fn warn_if_stopped(status: Status, folder: &Path) {
    if status == Status::Stopped {
        log::warn!("{} was stopped early, with everything saved, and can go on", folder.display());
    }
}

/// The command itself. `program` is the words that start it again.
#[pyfunction]
fn main(py: Python, program: Vec<String>, arguments: Vec<OsString>) -> u8 {
    let command = || crate::cli::run_with(Some(program), arguments);
    py.detach(|| std::panic::catch_unwind(command).unwrap_or(FAILED_STATUS))
}

/// The interpreter calls this as it exits.
#[pyfunction]
fn finish_work(py: Python) {
    py.detach(host::finish_work)
}

/// The settings whose one value is two numbers.
#[pyfunction]
fn pairs() -> Vec<&'static str> {
    KEYS.iter().filter(|key| key.kind == Kind::Pair).map(|key| key.name).collect()
}

/// The settings whose value is a file, or an array in its place.
#[pyfunction]
fn files() -> Vec<&'static str> {
    FileSetting::all().map(|(key, _)| key).collect()
}

/// The settings whose defaults follow from others.
#[pyfunction]
fn derived() -> Vec<&'static str> {
    KEYS.iter().filter(|key| !key.follows.is_empty()).map(|key| key.name).collect()
}

#[pyfunction]
fn run(py: Python, given: Given, arrays: Files, progress: bool) -> PyResult<PathBuf> {
    let arrays = convert::request_of(arrays);
    host::work(py, progress, Work::Running, |call| {
        let (status, folder) = commands::run::start(&given.with_config(arrays)?, call)?;
        warn_if_stopped(status, &folder);
        Ok(folder)
    })
}

#[pyfunction]
fn resume(py: Python, folder: PathBuf, given: Given, progress: bool) -> PyResult<()> {
    host::work(py, progress, Work::Running, move |call| {
        let request = given.request(&keys_and(&[]))?;
        commands::run::resume(&folder, &request, call)
            .map(|status| warn_if_stopped(status, &folder))
    })
}

#[pyfunction]
fn expand_home(path: PathBuf) -> PathBuf {
    crate::settings::expand_home(path)
}

/// Whether a folder holds a run, readable or not.
#[pyfunction]
fn is_run(folder: PathBuf) -> bool {
    Record::exists(&folder)
}

/// The entries that exponents.json would have for these runs, which must each have an average.
#[pyfunction]
fn ladders(py: Python, runs: Vec<PathBuf>) -> PyResult<String> {
    host::work(py, false, Work::Reading, move |_| {
        let rungs: Vec<_> = analysis::load(&runs, None)?.into_iter().map(Analysis::new).collect();
        let comparisons = comparison::compare(&Vec::from_iter(&rungs));
        let results = estimate::find(&rungs).into_iter().map(|ladder| ladder.results(&comparisons));
        Ok(serde_json::to_string(&results.collect::<Vec<_>>())?)
    })
}

/// A folder's manifest, or null.
#[pyfunction]
fn manifest(py: Python, folder: PathBuf) -> PyResult<String> {
    host::work(py, false, Work::Reading, move |_| {
        Ok(serde_json::to_string(&Manifest::open(&folder)?)?)
    })
}

#[pyfunction]
fn read_run(py: Python<'_>, folder: PathBuf, with_maps: bool) -> PyResult<(String, Arrays<'_>)> {
    let (about, arrays) = host::work(py, false, Work::Reading, move |_| {
        let mut analysis =
            Analysis::new(Ensemble(vec![StoredRun::new(&folder, Record::load(&folder)?, None)]));
        analysis.options.with_maps = with_maps;
        let record = &analysis.ensemble.first().record;
        let (variables, results) = dataset::of_run(&analysis);
        let movie =
            Movie::for_run(&record.settings).map(|movie| movie.stored_steps(&folder, record.step));
        let digests = files().into_iter().map(|key| (key, record.settings.digests.get(key)));
        let about = json!({
            "settings": attributes(&record.settings),
            "files": BTreeMap::from_iter(digests),
            "movie_steps": movie.unwrap_or_default(),
            "step": record.step,
            "device": record.device,
            "status": outputs::read_summary(&folder)["status"],
            "analysis": results,
        });
        let statistics = arrays::of_run(record, analysis.mean());
        Ok((about.to_string(), statistics.into_iter().chain(variables).collect()))
    })?;
    Ok((about, convert::arrays(py, arrays)))
}

#[pyfunction]
fn theory<'py>(
    py: Python<'py>,
    given: Given,
    arrays: Files,
    progress: bool,
) -> PyResult<(String, Arrays<'py>)> {
    use commands::theory::{names, problem, solve, summary};
    let arrays = convert::request_of(arrays);
    let (summary, arrays) = host::work(py, progress, Work::Computing, move |call| {
        let known = names();
        arrays.0.keys().try_for_each(|key| convert::name_among(&known, key).map(drop))?;
        let (p, edge) = problem(given.request(&known)?.under(arrays))?;
        let steady = solve(&p, edge, &call.stop, call)?;
        let arrays = arrays::of_theory(p.band(), &steady, &lattice::flow_s2(&p));
        Ok((summary(&p, &steady).to_string(), arrays))
    })?;
    Ok((summary, convert::arrays(py, arrays)))
}

#[pyfunction]
fn zero_modes(py: Python, given: Given, progress: bool) -> PyResult<String> {
    use commands::zero_modes::{Calculation, OPTIONS};
    host::work(py, progress, Work::Computing, move |call| {
        let calculation = Calculation::new(&given.request(&option_names(OPTIONS))?)?;
        Ok(serde_json::to_string(&calculation.solve(&call.stop, call))?)
    })
}

/// Returns the folder, and this call's own rungs in it.
#[pyfunction]
fn exponents(
    py: Python,
    given: BTreeMap<String, Vec<String>>,
    progress: bool,
) -> PyResult<(PathBuf, Vec<PathBuf>)> {
    host::work(py, progress, Work::Running, move |call| {
        let own = [&["config"], &option_names(commands::exponents::OPTIONS)[..]].concat();
        let mut options = Request::default();
        let mut lists = Lists::new();
        for (keyword, texts) in given {
            let name = convert::name_among(&keys_and(&own), &keyword)?;
            require!(
                !texts.is_empty(),
                "{name} is an empty list. Give it a value, or leave it out"
            );
            if own.contains(&name) {
                options.set(name, texts.join(","));
            } else {
                lists.insert(name, texts.iter().map(|text| Value::of_flag(name, text)).collect());
            }
        }
        let config = options.0.remove("config").as_ref().map(Value::path).transpose()?;
        let sweep = ladder::sweep_for_ladders(config.as_deref(), &lists)?;
        let (status, experiment) = commands::exponents::run(sweep, &options, None, call)?;
        let experiment = experiment
            .context("there is no estimate yet. Call it again, with a longer max_wall_time")?;
        warn_if_stopped(status, &experiment.place.root);
        Ok((experiment.place.root.clone(), experiment.own_rungs()))
    })
}

#[pyfunction]
fn devices(py: Python) -> PyResult<String> {
    host::work(py, false, Work::OpeningDevice, |_| {
        let entry =
            |id, name, is_gpu| json!({ "device": id, "name": name, "hardware_gpu": is_gpu });
        let gpus = Adapter::all().iter().enumerate();
        let gpus = gpus.map(|(i, gpu)| entry(i.to_string(), gpu.description(), gpu.is_real_gpu()));
        let cpu = entry("cpu".to_owned(), Device::Cpu.description(), false);
        Ok(serde_json::to_string(&gpus.chain([cpu]).collect::<Vec<_>>())?)
    })
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::{
        derived, devices, expand_home, exponents, files, finish_work, is_run, ladders, main,
        manifest, pairs, read_run, resume, run, simulation::Simulation, theory, zero_modes,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
