//! Converts to and from Python: settings cross as the text of their flags, and arrays as bytes.

use std::collections::BTreeMap;

use anyhow::Result;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

use crate::commands::{OptionTable, run};
use crate::error::bad_input;
use crate::settings::keys::{self, KEYS};
use crate::settings::{FileSetting, Request, Value};
use crate::store::arrays::Labelled;

/// Keyword arguments.
#[derive(FromPyObject)]
pub struct Given(pub BTreeMap<String, String>);

/// The name among `known` that a keyword means.
pub fn name_among(known: &[&'static str], keyword: &str) -> Result<&'static str> {
    known.iter().copied().find(|&name| name == keys::normalise(keyword)).ok_or_else(|| {
        let suggestion = keys::suggestion(keyword, known.iter().copied());
        bad_input!("unknown setting `{keyword}`. {suggestion}")
    })
}

/// Every run setting, and these other names.
pub fn keys_and(others: &[&'static str]) -> Vec<&'static str> {
    KEYS.iter().map(|key| key.name).chain(others.iter().copied()).collect()
}

pub fn option_names(options: OptionTable) -> Vec<&'static str> {
    options.iter().map(|option| option[0]).collect()
}

impl Given {
    /// Every keyword must be one of the `known` names.
    pub fn request(self, known: &[&'static str]) -> Result<Request> {
        let entry = |(name, text): (String, _)| {
            Ok((name_among(known, &name)?, Value::of_flag(&name, text)))
        };
        self.0.into_iter().map(entry).collect::<Result<_>>().map(Request)
    }

    pub fn with_config(self, arrays: Request) -> Result<Request> {
        let mut request = self.request(&keys_and(&["config"]))?.under(arrays);
        let config = request.0.remove("config").map(|value| value.path()).transpose()?;
        run::request(request, config.as_deref())
    }
}

/// The settings that are given as arrays, each as the bytes of a file that would hold it.
pub type Files<'py> = BTreeMap<String, Bound<'py, PyBytes>>;

pub fn request_of(arrays: Files) -> Request {
    let value = |(key, _)| {
        let array = Some(arrays.get(key)?.as_bytes().into());
        Some((key, Value { array, ..Value::of_flag(key, "(an array)") }))
    };
    Request(FileSetting::all().filter_map(value).collect())
}

pub fn bytes<'py>(py: Python<'py>, values: &[f64]) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, bytemuck::cast_slice(values))
}

/// Each array's name, long name, axes with their lengths, and values.
pub type Arrays<'py> = Vec<(String, String, Vec<(&'static str, usize)>, Bound<'py, PyByteArray>)>;

pub fn arrays(py: Python<'_>, arrays: Vec<Labelled>) -> Arrays<'_> {
    arrays
        .into_iter()
        .map(|array| (array.name, array.description, array.axes, bytes(py, &array.values)))
        .collect()
}
