//! Turns what the user gave, as flags, a config file or keywords, into checked `Settings`, and
//! writes them back as `config.toml`. Everything that it knows of a setting is in `table`.

pub mod auto_scheme;
mod checks;
pub mod config_file;
mod files;
mod from_files;
mod gpu_shape;
mod home;
pub mod identity;
pub mod keys;
pub mod labels;
pub mod parse;
pub mod pinned;
mod request;
mod seed;
mod table;
#[cfg(test)]
mod tests;
mod value;

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use serde_json::Value as Json;

use crate::error::require;
use crate::input::{Source, SpectrumOptions};
use crate::model::{Parameters, Precision};
use crate::text::number;
pub use checks::flow_warnings;
pub use files::{FileSetting, Inputs};
#[cfg(feature = "python")]
pub use from_files::ensure_moderate;
pub use gpu_shape::GpuShape;
pub use home::expand_home;
use keys::{KEYS, Key, Role};
pub use request::{Request, flag_words, overlay};
pub use value::Value;

/// The default length of a run, and of the spin-up before its average, in mixing times.
pub const LENGTH: f64 = 100.0;
pub const SPIN_UP: f64 = 20.0;

/// Resolved values, by the names of their keys.
pub type Named = serde_json::Map<String, Json>;

/// Everything that defines a run. `KEYS` explains each field, and `Default` gives only a blank.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    pub parameters: Parameters,
    /// The digest of each file that a setting names, by its key. `read_files` fills them in.
    pub digests: BTreeMap<&'static str, String>,
    pub steps: u64,
    /// `None` is the default, which follows the length of the run.
    pub t_average: Option<f64>,
    pub sample_every: u64,
    /// The steps between quick samples, if there are any.
    pub quick_every: Option<u64>,
    pub snapshots: u64,
    /// How much of the end is filmed.
    pub movie: Option<f64>,
    pub fit_window: Option<[f64; 2]>,
    pub precision: Precision,
    /// The text of `--device`, as the user gave it.
    pub device: String,
    /// The layout of the GPU's kernels, which decides the last bits. `None` until one is chosen.
    pub gpu_shape: Option<String>,
    pub checkpoint_every: f64,
    pub session: Session,
}

/// What holds for one command, and is not stored with the run.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Session {
    pub out: Option<PathBuf>,
    /// Where each setting that is a file is read from, by its key.
    pub files: BTreeMap<&'static str, Source>,
    pub array_names: ArrayNames,
    pub spectrum: SpectrumOptions,
    pub overwrite: bool,
    pub open: bool,
    pub max_wall_time: Option<f64>,
    pub no_self_check: bool,
    /// Whether `--members auto` was given.
    pub fills_device: bool,
    /// Why `--scheme auto` took its scheme. `None` if the scheme was named or stored.
    pub scheme_reason: Option<auto_scheme::Reason>,
}

/// The arrays to take from files that hold several.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ArrayNames {
    pub init: Option<String>,
    pub mean_flow: Option<String>,
    pub source: Option<String>,
}

impl Session {
    pub fn resolve(request: &Request) -> Result<Self> {
        Ok(Settings::default().with(request, |key| key.role == Role::Command)?.session)
    }

    pub fn has_files_of(&self, other: &Self) -> bool {
        self.files == other.files
            && self.array_names == other.array_names
            && self.spectrum == other.spectrum
    }
}

/// The model alone, for the commands that have no run.
pub fn parameters(request: &Request) -> Result<Parameters> {
    Ok(Settings::of_model(request)?.parameters)
}

impl Settings {
    /// Only what is fixed for a run is resolved.
    pub fn of_model(request: &Request) -> Result<Self> {
        Self::from_request(request, true, |key| !key.role.may_change())
    }

    pub fn resolve(request: &Request) -> Result<Self> {
        Self::checked(request, false)
    }

    /// For a `Simulation`, which its caller advances in steps.
    pub fn without_end(request: &Request) -> Result<Self> {
        Self::checked(request, true)
    }

    fn checked(request: &Request, has_no_end: bool) -> Result<Self> {
        let settings = Self::from_request(request, has_no_end, |_| true)?;
        checks::volume(&settings)?;
        Ok(settings)
    }

    /// `--scheme auto` is settled after the flow, and before the keys that follow the scheme.
    fn from_request(
        request: &Request,
        has_no_end: bool,
        chosen: impl Fn(&Key) -> bool,
    ) -> Result<Self> {
        FileSetting::check_options(request)?;
        let names = keys::in_order_of_resolution().map(|key| key.name);
        let early: Vec<_> = names.take_while(|&name| name != "scheme").collect();
        let is_early = |key: &Key| early.contains(&key.name);
        let mut settings = Self::default().with(request, |key| chosen(key) && is_early(key))?;
        if request.has_auto_scheme() {
            let reason = settings.weigh_schemes(request, has_no_end);
            settings.parameters.scheme = reason.scheme();
            settings.session.scheme_reason = Some(reason);
        }
        let settings = settings.with(request, |key| chosen(key) && !is_early(key))?;
        checks::physics(&settings.parameters)?;
        Ok(settings)
    }

    /// Sets each chosen key from the request, or else to its default.
    fn with(mut self, request: &Request, chosen: impl Fn(&Key) -> bool) -> Result<Self> {
        for key in keys::in_order_of_resolution().filter(|key| chosen(key)) {
            let value = request.get(key.name);
            if let Some(value) = value.filter(|_| key.file.is_some()) {
                self.session.files.insert(key.name, value.source()?);
            }
            match key.alternative().filter(|other| request.get(other).is_some()) {
                Some(other) => {
                    require!(
                        value.is_none(),
                        "both {} and {other} are given, and they set the same thing. Keep one",
                        key.name
                    );
                }
                None => (key.apply)(&mut self, value)?,
            }
        }
        Ok(self)
    }

    /// These settings with the request's on top. The rest stay as they are, and are not checked.
    pub fn amended(&self, request: &Request) -> Result<Self> {
        let amended = self.clone().with(request, |key| request.mentions(key))?;
        if (amended.steps, amended.snapshots) != (self.steps, self.snapshots) {
            checks::volume(&amended)?;
        }
        Ok(amended)
    }

    /// Every stored setting. Null is "none", or for `t_average` the default.
    pub fn named(&self) -> Named {
        let entry = |key: &Key| Some((key.name.to_owned(), (key.stored()?.get)(self)));
        KEYS.iter().filter_map(entry).collect()
    }

    /// The inverse of `named`. Stored values are not held to the limits on input, which may have
    /// changed since, and a key that is missing takes its default.
    pub fn from_named(named: &Named) -> Result<Self> {
        let mut settings = Self::default();
        for (key, field) in KEYS.iter().filter_map(|key| Some((key, key.stored()?))) {
            match named.get(key.name) {
                Some(value) => (field.set)(&mut settings, value.clone())?,
                None => (key.apply)(&mut settings, None)?,
            }
        }
        Ok(settings)
    }

    pub fn is_decay(&self) -> bool {
        !self.parameters.is_fed() && self.has_initial_field()
    }

    /// Whether the run keeps the mean and the variance of θ in time, at each point.
    pub fn has_pointwise_average(&self) -> bool {
        self.parameters.has_steady_fields() && !self.is_decay()
    }

    pub fn time(&self, step: u64) -> f64 {
        step as f64 * self.parameters.dt
    }

    pub fn t_average(&self) -> f64 {
        self.t_average.unwrap_or_else(|| self.default_t_average(self.parameters.mixing_time()))
    }

    /// `unit` is the time in which the spin-up is counted.
    pub fn default_t_average(&self, unit: f64) -> f64 {
        (self.time(self.steps) / 5.0).min(SPIN_UP * unit)
    }

    pub fn sample_interval(&self) -> f64 {
        self.time(self.sample_every)
    }

    /// What `config.toml` holds: every setting that has a value.
    pub fn resolved(&self) -> Named {
        let mut named = Self { t_average: Some(self.t_average()), ..self.clone() }.named();
        named.retain(|_, value| !value.is_null());
        let files = FileSetting::all().filter(|(key, _)| self.digests.contains_key(key));
        named.extend(files.map(|(key, file)| (key.to_owned(), file.copy_name().into())));
        named
    }

    pub fn to_toml(&self) -> String {
        let line = |(key, value): (String, Json)| match value.as_u64() {
            Some(0) if key == "members" => "members = \"auto\"\n".to_owned(),
            // TOML's integers end at 2⁶³.
            Some(large) if large > i64::MAX as u64 => format!("{key} = \"{large}\"\n"),
            _ => format!("{key} = {}\n", toml::Value::try_from(value).expect("it is not null")),
        };
        format!(
            "{}, which ends at t = {}. --config on this file repeats it.\n{}",
            config_file::RUN_HEADING,
            number(self.time(self.steps)),
            self.resolved().into_iter().map(line).collect::<String>()
        )
    }
}

/// A resolved value as its flag would take it.
pub fn flag_text(value: &Json) -> String {
    match value {
        Json::Null => "default".to_owned(),
        Json::String(text) => text.clone(),
        Json::Array(items) => items.iter().map(flag_text).collect::<Vec<_>>().join(","),
        other => other.to_string().trim_end_matches(".0").to_owned(),
    }
}
