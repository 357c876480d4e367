//! `kraichnan_gpu._core`: what the Python package in python/ calls. Structured results cross as JSON.

mod convert;
mod host;
mod signals;
mod simulation;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use serde_json::json;

use crate::analysis::{Ensemble, Fits, caveats};
use crate::cli::{self, Outcome};
use crate::engine::device::Device;
use crate::engine::gpu::Adapter;
use crate::error::{FAILED_STATUS, require};
use crate::run::Run;
use crate::settings::config_file::ConfigFile;
use crate::settings::keys::{KEYS, Kind};
use crate::settings::{FileSetting, Named, Session, Settings, Value};
use crate::store::movie::Movie;
use crate::store::{Record, arrays, outputs};
use crate::sweep::{self, Experiment, Sweep};
use crate::theory::lattice;
use convert::{Arrays, Given};
use host::Work;

/// The settings without the names of input files, which a simulation may not have.
fn attributes(settings: &Settings) -> Named {
    let mut named = settings.resolved();
    named.retain(|key, _| FileSetting::of(key).is_none());
    named
}

fn warn_if_stopped(outcome: Outcome, folder: &Path) {
    if matches!(outcome, Outcome::Stopped) {
        log::warn!("{} was stopped early, with everything saved, and can go on", folder.display());
    }
}

/// The command itself. `program` is the words that start it again.
#[pyfunction]
fn main(py: Python, program: Vec<String>, arguments: Vec<OsString>) -> u8 {
    drop(sweep::HOSTED_AS.set(program));
    py.detach(|| std::panic::catch_unwind(|| cli::run_with(arguments)).unwrap_or(FAILED_STATUS))
}

/// For the interpreter's exit.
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
fn run(
    py: Python,
    given: Given,
    arrays: BTreeMap<String, Bound<PyBytes>>,
    progress: bool,
) -> PyResult<PathBuf> {
    let arrays = convert::sources(arrays);
    host::work(py, progress, Work::Running, |stop| {
        let settings = given.settings(arrays)?;
        let stop = stop.within(settings.session.max_wall_time);
        let run = Run::start(settings)?;
        let folder = run.folder.path.clone();
        warn_if_stopped(cli::run::execute(run, &stop)?, &folder);
        Ok(folder)
    })
}

#[pyfunction]
fn resume(py: Python, folder: PathBuf, given: Given, progress: bool) -> PyResult<()> {
    host::work(py, progress, Work::Running, move |stop| {
        let request = given.request()?;
        let stop = stop.within(Session::resolve(&request)?.max_wall_time);
        warn_if_stopped(cli::run::execute(cli::run::reopen(&folder, &request)?, &stop)?, &folder);
        Ok(())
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

/// What a sweep asked of the run in this folder, as opposed to what followed from that.
fn asked_of(folder: &Path) -> anyhow::Result<BTreeMap<&'static str, String>> {
    let whole = std::path::absolute(folder)?;
    let name = format!("{}.toml", whole.file_name().unwrap_or_default().display());
    let task = whole.with_file_name("tasks").join(name);
    let asked = ConfigFile::read(&task).and_then(|file| file.request()).unwrap_or_default();
    Ok(asked.0.into_iter().map(|(key, value)| (key, value.text)).collect())
}

#[pyfunction]
fn read_run(py: Python<'_>, folder: PathBuf) -> PyResult<(String, Arrays<'_>)> {
    let (about, arrays) = host::work(py, false, Work::Reading, move |_| {
        let ensemble = Ensemble::of(&folder, Record::load(&folder)?);
        let (record, averages) = (&ensemble.0[0].record, ensemble.0[0].record.averages());
        let mut analysis = json!({});
        if averages.groups > 0 {
            let Fits { fit_window, caveats, fitted } =
                Fits::new(&ensemble, &averages, Default::default())?;
            analysis = json!({
                "exponents": fitted.filter(|_| caveats.is_empty()),
                "caveats": caveats,
                "notes": caveats::notes(&ensemble),
                "fit_window": fit_window,
                "averaged_from": ensemble.0[0].window().map(|window| window.start),
            });
        }
        let movie =
            Movie::of(&record.settings).map(|movie| movie.stored_steps(&folder, record.step));
        let about = json!({
            "settings": attributes(&record.settings),
            "asked": asked_of(&folder)?,
            "files": files().into_iter().map(|key| (key, record.settings.digests.get(key))).collect::<BTreeMap<_, _>>(),
            "movie_steps": movie.unwrap_or_default(),
            "step": record.step,
            "device": record.device,
            "status": outputs::read_summary(&folder)["status"],
            "analysis": analysis,
        });
        Ok((about.to_string(), arrays::of(record, &averages.mean)))
    })?;
    Ok((about, convert::arrays(py, arrays)))
}

#[pyfunction]
fn theory(py: Python<'_>, mut given: Given, progress: bool) -> PyResult<(String, Arrays<'_>)> {
    let (summary, arrays) = host::work(py, progress, Work::Computing, move |stop| {
        given.only(&[&cli::theory::KEYS[..], &["edge"]].concat())?;
        let edge = given.take("edge");
        let (parameters, edge) = cli::theory::problem(given.request()?, edge)?;
        let steady = cli::theory::solve(&parameters, edge, stop)?;
        Ok((
            cli::theory::summary(&parameters, &steady).to_string(),
            arrays::of_theory(parameters.band(), &steady, &lattice::flow_s2(&parameters)),
        ))
    })?;
    Ok((summary, convert::arrays(py, arrays)))
}

#[pyfunction]
fn zero_modes(py: Python, given: Given, progress: bool) -> PyResult<String> {
    host::work(py, progress, Work::Computing, move |stop| {
        given.only(&[
            "h",
            "order",
            "dimension",
            "method",
            "tolerance",
            "step",
            "seed",
            "max_wall_time",
        ])?;
        let plan = cli::zero_modes::Plan::new(&|name| {
            given.0.get(name).map(|text| Value::of_flag(name, text.clone()))
        })?;
        Ok(serde_json::to_string(&plan.solve(&|| !stop.is_due()))?)
    })
}

/// Returns the folder, which then holds exponents.json.
#[pyfunction]
fn exponents(
    py: Python,
    mut given: BTreeMap<String, Vec<String>>,
    progress: bool,
) -> PyResult<PathBuf> {
    host::work(py, progress, Work::Running, move |stop| {
        let own = ["config", "tolerance", "dt_scale"];
        let [config, tolerance, dt_scale] =
            own.map(|name| given.remove(name).map(|texts| Value::of_flag(name, texts.join(","))));
        let list = |(name, texts): (String, Vec<String>)| {
            require!(
                !texts.is_empty(),
                "{name} is an empty list. Give it a value, or leave it out"
            );
            Ok((
                convert::key(&name, &own)?,
                texts.into_iter().map(|text| Value::of_flag(&name, text)).collect(),
            ))
        };
        let file = config.map(|value| value.path()).transpose()?;
        let file = file.as_deref();
        let sweep = Sweep::new(file, &given.into_iter().map(list).collect::<anyhow::Result<_>>()?)?;
        let stop = stop.within(sweep.session()?.max_wall_time);
        let mut experiment = Experiment::plan(sweep, file, &|name| {
            if name == "tolerance" { &tolerance } else { &dt_scale }.clone()
        })?;
        let folder = experiment.begin()?;
        warn_if_stopped(
            cli::exponents::climb(&folder.path, &mut experiment.climbs, &stop)?,
            &folder.path,
        );
        let table = experiment.publish(&folder)?;
        anyhow::ensure!(
            table.is_some(),
            "there is no estimate yet. Call it again, with a longer max_wall_time"
        );
        table.into_iter().for_each(cli::console::print);
        Ok(folder.path)
    })
}

#[pyfunction]
fn devices(py: Python) -> PyResult<String> {
    host::work(py, false, Work::OpeningDevice, |_| {
        let describe = |(index, adapter): (usize, &Adapter)| json!({ "device": index.to_string(), "name": adapter.description(), "hardware_gpu": !adapter.is_software() });
        let cpu =
            json!({ "device": "cpu", "name": Device::Cpu.description(), "hardware_gpu": false });
        Ok(serde_json::to_string(
            &Adapter::all().iter().enumerate().map(describe).chain([cpu]).collect::<Vec<_>>(),
        )?)
    })
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::{
        derived, devices, expand_home, exponents, files, finish_work, is_run, main, pairs,
        read_run, resume, run, simulation::Simulation, theory, zero_modes,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
