//! From what the user typed to checked settings, and back to `config.toml`.

pub mod config_file;
pub mod keys;
pub mod physics;
mod request;
mod session;
#[cfg(test)]
mod tests;
mod value;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::error::require;
use crate::model::Parameters;
use crate::model::Precision;
use crate::text::{self, number};
pub use request::{Request, overlay};
pub use session::Session;
pub use value::Value;

const MAX_STEPS: u64 = 1_000_000_000_000;
const MAX_SAMPLES: u64 = 10_000_000;
const MAX_SNAPSHOTS: u64 = 100_000;
const MAX_SNAPSHOT_BYTES: u64 = 200 << 30;
/// The name under which a run folder keeps its `--init`.
pub const INITIAL_FIELD: &str = "initial_field.npy";

/// All that a run is, and that its checkpoint keeps.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub parameters: Parameters,
    pub steps: u64,
    /// `None` is the default, which follows the length of the run.
    pub t_average: Option<f64>,
    pub sample_every: u64,
    pub snapshots: u64,
    pub fit_window: Option<[f64; 2]>,
    pub has_initial_field: bool,
    pub precision: Precision,
    /// As the user gave it.
    pub device: String,
    pub checkpoint_every: f64,
}

impl Settings {
    pub fn resolve(request: &Request) -> Result<Self> {
        let parameters = physics::resolve(request)?;
        let steps = read_steps(request, parameters.dt)?;
        let sample_every = request.read("sample_every", |v| v.count(1..=MAX_STEPS))?;
        let settings = Self {
            steps: steps.map_or_else(|| steps_to_reach(100.0, parameters.dt), Ok)?,
            t_average: request.read("t_average", time)?,
            sample_every: sample_every.unwrap_or_else(|| default_sample_every(&parameters)),
            snapshots: request.read("snapshots", |v| v.count(0..=MAX_SNAPSHOTS))?.unwrap_or(4),
            fit_window: request.read("fit_window", fit_window)?,
            has_initial_field: request.get("init").is_some(),
            precision: request
                .read("precision", |v| v.choice(&Precision::ALL, Precision::name))?
                .unwrap_or(Precision::Single),
            device: request.get("device").map_or("auto".to_owned(), Value::word),
            checkpoint_every: request.read("checkpoint_every", Value::seconds)?.unwrap_or(60.0),
            parameters,
        };
        settings.check_volume()?;
        settings
            .fit_window
            .map_or(Ok(()), |window| ensure_resolved(window, &settings.parameters))?;
        Ok(settings)
    }

    fn check_volume(&self) -> Result<()> {
        require!(
            !self.device.is_empty(),
            "--device is empty. Use auto, gpu, cpu, or a name from `kraichnan-gpu devices`"
        );
        require!(
            self.steps / self.sample_every <= MAX_SAMPLES,
            "{} steps with a sample every {} is over the limit of 1e7 samples. Use --sample-every {} or more, or a shorter run",
            self.steps,
            self.sample_every,
            self.steps.div_ceil(MAX_SAMPLES),
        );
        let each = (4 * self.parameters.n.pow(2) * self.precision.bytes()) as u64;
        require!(
            self.snapshots * each <= MAX_SNAPSHOT_BYTES,
            "{} snapshots would take {}, over the limit of {}. Use --snapshots {} or fewer",
            self.snapshots,
            text::bytes(self.snapshots * each),
            text::bytes(MAX_SNAPSHOT_BYTES),
            MAX_SNAPSHOT_BYTES / each,
        );
        Ok(())
    }

    /// The settings of a resumed run. What would change its physics or sampling is refused.
    pub fn amended(&self, request: &Request) -> Result<Self> {
        let mut stored = self.as_request();
        if self.t_average.is_none() {
            stored.0.remove("t_average");
        }
        let mut amended = Self::resolve(&stored.clone().under(request.clone()))?;
        let wanted = amended.as_request();
        for key in
            keys::KEYS.iter().map(|key| key.name).filter(|key| !keys::MAY_CHANGE.contains(key))
        {
            let text = |request: &Request| {
                request.get(key).map_or("unset".to_owned(), |value| value.text.clone())
            };
            require!(
                text(&stored) == text(&wanted),
                "this run has {key} = {}, and cannot go on with {}: its statistics would mix two different runs. \
                 Leave the setting out, or start a new run from its field with --init DIR/theta.npy",
                text(&stored),
                text(&wanted),
            );
        }
        amended.has_initial_field = self.has_initial_field;
        Ok(amended)
    }

    pub fn time(&self, step: u64) -> f64 {
        step as f64 * self.parameters.dt
    }

    pub fn t_average(&self) -> f64 {
        self.t_average.unwrap_or((self.time(self.steps) / 5.0).min(20.0))
    }

    pub fn sample_interval(&self) -> f64 {
        self.time(self.sample_every)
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = physics::warnings(&self.parameters);
        if self.parameters.injection() == 0.0 && !self.has_initial_field {
            warnings.push(
                "with --epsilon 0 and neither --init nor --gradient, θ stays zero".to_owned(),
            );
        }
        if self.t_average() > self.time(self.steps) {
            warnings.push(format!(
                "averaging starts at t = {}, after the run ends",
                number(self.t_average())
            ));
        }
        warnings
    }

    /// Every resolved setting but `init`.
    pub fn table(&self) -> toml::Table {
        let p = &self.parameters;
        // TOML's integers end at 2⁶³.
        let whole = |count: u64| {
            i64::try_from(count).map_or_else(|_| count.to_string().into(), toml::Value::from)
        };
        let entries: [(&str, Option<toml::Value>); 21] = [
            ("h", Some(p.h.into())),
            ("n", Some(whole(p.n as u64))),
            ("d0", Some(p.d0.into())),
            ("k_f", Some(p.k_f.into())),
            ("epsilon", Some(p.epsilon.into())),
            ("k_eta", Some(p.k_eta.into())),
            ("kappa", Some(p.kappa.into())),
            ("gamma", Some(p.gamma.into())),
            ("chaos_time", p.chaos_time.map(Into::into)),
            ("gradient", Some(p.gradient.to_vec().into())),
            ("seed", Some(whole(p.seed))),
            ("scheme", Some(p.scheme.name().into())),
            ("dt", Some(p.dt.into())),
            ("steps", Some(whole(self.steps))),
            ("t_average", Some(self.t_average().into())),
            ("sample_every", Some(whole(self.sample_every))),
            ("snapshots", Some(whole(self.snapshots))),
            ("fit_window", self.fit_window.map(|window| window.to_vec().into())),
            ("device", Some(self.device.as_str().into())),
            ("precision", Some(self.precision.name().into())),
            ("checkpoint_every", Some(self.checkpoint_every.into())),
        ];
        entries.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect()
    }

    pub fn as_request(&self) -> Request {
        let file = config_file::ConfigFile { path: "config.toml".as_ref(), table: self.table() };
        let entry = |(key, value): (&String, &toml::Value)| {
            Some((keys::find(key)?.name, file.plain_value(key, value)))
        };
        Request(file.table.iter().filter_map(entry).collect())
    }

    pub fn to_toml(&self) -> String {
        let mut table = self.table();
        if self.has_initial_field {
            table.insert("init".to_owned(), INITIAL_FIELD.into());
        }
        let end = number(self.time(self.steps));
        format!(
            "# Every resolved setting of this run, which ends at t = {end}. --config on this file repeats it.\n{table}"
        )
    }
}

fn read_steps(request: &Request, dt: f64) -> Result<Option<u64>> {
    let steps = request.read("steps", |v| v.count(0..=MAX_STEPS))?;
    let t_end = request.read("t_end", time)?;
    require!(
        steps.is_none() || t_end.is_none(),
        "both t_end and steps are given, and each sets the length of the run. Keep one"
    );
    Ok(t_end.map(|t_end| steps_to_reach(t_end, dt)).transpose()?.or(steps))
}

fn steps_to_reach(t_end: f64, dt: f64) -> Result<u64> {
    // A time that is a whole number of steps but for rounding takes no extra step.
    let steps = (t_end / dt * (1.0 - 1e-14)).ceil();
    require!(
        steps <= MAX_STEPS as f64,
        "t = {} takes {} steps of Δt = {}, over the limit of 1e12. Use a smaller --t-end or a larger --dt",
        number(t_end),
        number(steps),
        number(dt),
    );
    Ok(steps as u64)
}

/// It must not depend on the device or the run's length, or a resumed run would differ.
fn default_sample_every(parameters: &Parameters) -> u64 {
    // With fewer steps than these between them, samples would cost over a tenth of the run.
    let fewest = parameters.scheme.recipe().fewest_steps_a_sample;
    ((0.1 / (parameters.d0 * parameters.dt)).round() as u64).clamp(fewest, 10_000)
}

pub fn time(value: &Value) -> Result<f64> {
    value.within(0.0..=1e30)
}

pub fn fit_window(value: &Value) -> Result<[f64; 2]> {
    let [low, high] = value.pair()?;
    require!(
        0.0 < low && low < high && high <= 3.15,
        "{value}: give two lengths with 0 < MIN < MAX ≤ π. The box is 2π wide, so a cell is 2π/N"
    );
    Ok([low, high])
}

/// Refuses a window that holds fewer than two separations of the grid.
pub fn ensure_resolved([low, high]: [f64; 2], parameters: &Parameters) -> Result<()> {
    let band = parameters.band();
    require!(
        band.lengths()
            .iter()
            .filter(|&&length| (0.999 * low..=1.001 * high).contains(&length))
            .count()
            >= 2,
        "--fit-window {},{} holds fewer than two of the separations at N = {}, which run from {} to π. Widen it",
        number(low),
        number(high),
        band.n,
        number(band.cell()),
    );
    Ok(())
}
