//! What crosses over: settings as the text of their flags, and arrays as bytes.

use std::collections::BTreeMap;

use anyhow::Result;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

use crate::error::bad_input;
use crate::input::Source;
use crate::settings::keys::{self, KEYS};
use crate::settings::{FileSetting, Request, Settings, Value};
use crate::store::arrays::Labelled;

/// Keyword arguments.
#[derive(FromPyObject)]
pub struct Given(pub BTreeMap<String, String>);

/// `known` is what the function takes.
pub fn unknown<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> anyhow::Error {
    bad_input!("unknown setting `{name}`. Did you mean `{}`?", keys::nearest(name, known))
}

/// `others` are the function's own keywords.
pub fn key(name: &str, others: &[&str]) -> Result<&'static str> {
    keys::find(name)
        .map(|key| key.name)
        .ok_or_else(|| unknown(name, KEYS.iter().map(|key| key.name).chain(others.iter().copied())))
}

impl Given {
    pub fn take(&mut self, name: &str) -> Option<Value> {
        self.0.remove(name).map(|text| Value::of_flag(name, text))
    }

    pub fn only(&self, known: &[&str]) -> Result<()> {
        self.0
            .keys()
            .find(|name| !known.contains(&name.as_str()))
            .map_or(Ok(()), |name| Err(unknown(name, known.iter().copied())))
    }

    pub fn request(self) -> Result<Request> {
        let entry = |(name, text): (String, String)| {
            Ok((key(&name, &["config"])?, Value::of_flag(&name, text)))
        };
        self.0.into_iter().map(entry).collect::<Result<_>>().map(Request)
    }

    /// `arrays` stand for files, and win over any that a config names.
    pub fn settings(mut self, arrays: Sources) -> Result<Settings> {
        let config = self.take("config").map(|value| value.path()).transpose()?;
        let mut settings = crate::cli::run::settings(self.request()?, config.as_ref())?;
        settings.session.files.extend(arrays);
        Ok(settings)
    }
}

pub type Sources = Vec<(&'static str, Source)>;

/// Arrays in npy's format, by the keys of the files that they stand for.
pub fn sources(arrays: BTreeMap<String, Bound<PyBytes>>) -> Sources {
    let source = |(key, _)| Some((key, Source::Array(arrays.get(key)?.as_bytes().into())));
    FileSetting::all().filter_map(source).collect()
}

pub fn bytes<'py>(py: Python<'py>, values: &[f64]) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, bytemuck::cast_slice(values))
}

/// Each one's name, long name, axes with their lengths, and values.
pub type Arrays<'py> = Vec<(String, String, Vec<(&'static str, usize)>, Bound<'py, PyByteArray>)>;

pub fn arrays(py: Python<'_>, arrays: Vec<Labelled>) -> Arrays<'_> {
    arrays
        .into_iter()
        .map(|array| (array.name, array.description, array.axes, bytes(py, &array.values)))
        .collect()
}
