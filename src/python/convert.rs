//! What crosses over: settings as the text of their flags, and arrays as bytes.

use std::collections::BTreeMap;

use anyhow::Result;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::error::bad_input;
use crate::input::{self, InitialField};
use crate::settings::keys::{self, KEYS};
use crate::settings::{Request, Settings, Value};
use crate::store::arrays::Labelled;

/// Keyword arguments.
#[derive(FromPyObject)]
pub struct Given(pub BTreeMap<String, String>);

pub fn value(name: &str, text: String) -> Value {
    Value { text, origin: format!("--{}", name.replace('_', "-")) }
}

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
        self.0.remove(name).map(|text| value(name, text))
    }

    pub fn only(&self, known: &[&str]) -> Result<()> {
        self.0
            .keys()
            .find(|name| !known.contains(&name.as_str()))
            .map_or(Ok(()), |name| Err(unknown(name, known.iter().copied())))
    }

    pub fn request(self) -> Result<Request> {
        let entry =
            |(name, text): (String, String)| Ok((key(&name, &["config"])?, value(&name, text)));
        self.0.into_iter().map(entry).collect::<Result<_>>().map(Request)
    }

    /// `array` is an initial field in npy's format, which wins over a file.
    pub fn settings(mut self, array: Option<Vec<u8>>) -> Result<(Settings, Option<InitialField>)> {
        let config = self.take("config").map(|value| value.path()).transpose()?;
        let mut settings = crate::cli::run::settings(self.request()?, config.as_ref())?;
        let Some(bytes) = array else {
            return InitialField::load(&mut settings).map(|field| (settings, field));
        };
        let field = square(bytes)
            .and_then(InitialField::new)
            .map_err(|error| bad_input!("init: {error}"))?;
        (settings.initial_field, settings.session.init) = (Some(field.square.digest()), None);
        Ok((settings, Some(field)))
    }
}

pub fn square(npy: Vec<u8>) -> Result<input::Square> {
    input::read_from(std::io::Cursor::new(npy), None)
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
