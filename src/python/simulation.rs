//! The library's `Simulation` as a Python class, whose calls run without the GIL.

use std::sync::{Arc, Mutex};

use anyhow::{Result, anyhow};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

use super::convert::{self, Arrays, Files, Given};
use super::host::{self, Work};
use crate::engine::device::Device;
use crate::error::{bad_input, require};
use crate::input::{Source, Wanted};
use crate::model::{Array, Field};
use crate::settings::parse::MAX_STEPS;
use crate::settings::{Settings, Value};
use crate::simulation as library;
use crate::stop::Stop;
use crate::store::{arrays, checkpoint};

#[pyclass(frozen, module = "kraichnan_gpu._core")]
pub struct Simulation(Arc<Mutex<library::Simulation>>);

impl Simulation {
    fn with<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&mut library::Simulation, &Stop) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let shared = self.0.clone();
        host::work(py, false, Work::Stepping, move |call| {
            let failed = |_| anyhow!("this simulation failed earlier. Make a new one");
            work(&mut *shared.lock().map_err(failed)?, &call.stop)
        })
    }
}

impl Drop for Simulation {
    /// In a fork, closing the parent's device could wait for ever.
    fn drop(&mut self) {
        if host::is_forked() {
            std::mem::forget(self.0.clone());
        }
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python, given: Given, arrays: Files) -> PyResult<Self> {
        let arrays = convert::request_of(arrays);
        host::work(py, false, Work::OpeningDevice, |_| {
            let settings = Settings::without_end(&given.with_config(arrays)?)?;
            Ok(Self(Arc::new(Mutex::new(library::Simulation::new(settings)?))))
        })
    }

    #[staticmethod]
    fn from_bytes(py: Python, saved: Bound<PyBytes>) -> PyResult<Self> {
        let bytes = saved.as_bytes().to_vec();
        host::work(py, false, Work::OpeningDevice, move |_| {
            let (settings, state) = checkpoint::from_bytes(&bytes)?;
            let device = Device::choose(&settings.device, settings.precision)?;
            let simulation = library::Simulation::on(&device, settings, &state, Vec::new())?;
            Ok(Self(Arc::new(Mutex::new(simulation))))
        })
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = self.with(py, |simulation, _| {
            checkpoint::to_bytes(&simulation.settings, &simulation.engine.state()?)
        })?;
        Ok(PyBytes::new(py, &bytes))
    }

    /// A number of steps from its text, which is called `name` if it is refused.
    fn count(&self, py: Python, name: String, text: String, least: u64) -> PyResult<u64> {
        let value = Value { origin: name, ..Value::of_flag("", text) };
        self.with(py, move |_, _| value.count(least..=MAX_STEPS))
    }

    fn advance(&self, py: Python, steps: String) -> PyResult<()> {
        self.with(py, |simulation, stop| {
            simulation.advance_until(Value::of_flag("steps", steps).count(0..=MAX_STEPS)?, stop)
        })
    }

    /// The step and the time.
    fn clock(&self, py: Python) -> PyResult<(u64, f64)> {
        self.with(py, |simulation, _| Ok((simulation.step, simulation.time())))
    }

    fn settings(&self, py: Python) -> PyResult<String> {
        self.with(py, |simulation, _| {
            Ok(serde_json::to_string(&super::attributes(&simulation.settings))?)
        })
    }

    /// The fields of the first `members` members.
    fn fields<'py>(&self, py: Python<'py>, members: usize) -> PyResult<Bound<'py, PyByteArray>> {
        let fields =
            self.with(py, move |simulation, _| simulation.engine.field(Field::Scalar, members))?;
        Ok(convert::bytes(py, &fields))
    }

    fn flow<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyByteArray>> {
        Ok(convert::bytes(py, &self.with(py, |simulation, _| simulation.engine.flow())?))
    }

    fn tracers<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyByteArray>> {
        let positions = self.with(py, |simulation, _| {
            Ok(simulation.settings.parameters.positions(&simulation.engine.array(Array::Tracers)?))
        })?;
        Ok(convert::bytes(py, positions.as_flattened()))
    }

    /// Gives each of the members from `first` on its field.
    fn set_fields(&self, py: Python, first: usize, fields: Vec<Bound<PyBytes>>) -> PyResult<()> {
        let arrays: Vec<_> =
            fields.iter().map(|npy| Source::Array(npy.as_bytes().into())).collect();
        self.with(py, move |simulation, _| {
            let n = simulation.settings.parameters.n;
            let mut values = Vec::new();
            for array in &arrays {
                let square = array
                    .square(Wanted::FIELD)
                    .map_err(|error| bad_input!("the field: {error}"))?;
                values.extend(square.values);
                require!(square.size == n, "the field must be {n} × {n} finite values");
            }
            simulation.set_members(first..first + arrays.len(), &values)
        })
    }

    /// Replaces whichever of the mean flow and the source is given, as a file or as an array.
    fn steer(&self, py: Python, given: Given, arrays: Files) -> PyResult<()> {
        let arrays = convert::request_of(arrays);
        self.with(py, move |simulation, _| {
            let request = given.request(&["mean_flow", "source"])?.under(arrays);
            request.read("mean_flow", |value| simulation.set_mean_flow(&value.source()?))?;
            request.read("source", |value| simulation.set_source(&value.source()?)).map(drop)
        })
    }

    fn statistics<'py>(&self, py: Python<'py>) -> PyResult<Arrays<'py>> {
        let arrays = self.with(py, |simulation, _| {
            Ok(arrays::of_moments(&simulation.engine.sample()?, &simulation.settings.parameters))
        })?;
        Ok(convert::arrays(py, arrays))
    }
}
