//! Every setting, once: its name, role, help, parser and default. The flags, config files, sweeps,
//! checkpoints and a run's identity all read this table.

use anyhow::Result;
use serde_json::{Value as Json, json};

use super::{FileSetting, Settings, Value, parse};
use crate::input::Input;
use crate::model::{Precision, Scheme, Spectrum};

/// How a value is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// One number or name.
    Plain,
    /// Two numbers with a comma between them.
    Pair,
    /// Relative to the config file that holds it.
    Path,
    Switch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Decides the experiment. Runs that differ in one are never mixed.
    Physics,
    /// Decides which sample of the experiment a run takes, so it is fixed for that run.
    Sample,
    /// How long a run is, and what is made of it. A resumed run may change it.
    Output,
    /// What computes it. A resumed run may change it.
    Machine,
    /// Holds for one command, and is not stored.
    Command,
}

impl Role {
    pub fn may_change(self) -> bool {
        !matches!(self, Self::Physics | Self::Sample)
    }
}

/// Reads and writes a setting's resolved value, with no limit applied.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub get: fn(&Settings) -> Json,
    pub set: fn(&mut Settings, Json) -> serde_json::Result<()>,
}

#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub role: Role,
    /// As in a config file; the flag has hyphens.
    pub name: &'static str,
    pub placeholder: &'static str,
    pub kind: Kind,
    pub help: &'static str,
    /// The settings that its default, or its value `auto`, is computed from.
    pub follows: &'static [&'static str],
    /// Takes the user's value, or with `None` the default. Either may read the keys above it, and
    /// those that it follows.
    pub apply: fn(&mut Settings, Option<&Value>) -> Result<()>,
    /// `None` if it only sets another key's field.
    pub field: Option<Field>,
    /// How to read it, if its value is a file.
    pub file: Option<FileSetting>,
}

impl Key {
    const fn of_file(name: &'static str, file: FileSetting, help: &'static str) -> Self {
        let (role, kind, file) = (Role::Command, Kind::Path, Some(file));
        let apply = |_: &mut Settings, _: Option<&Value>| Ok(());
        Self { role, name, placeholder: "FILE", kind, help, follows: &[], apply, field: None, file }
    }

    const fn following(self, follows: &'static [&'static str]) -> Self {
        Self { follows, ..self }
    }

    /// Whether it is fixed for a run, and its default changes with the setting `name`. A config file
    /// that gives its value then keeps it from following that setting.
    pub fn is_fixed_and_follows(&self, name: &str) -> bool {
        !self.role.may_change() && self.depends_on(name)
    }

    /// Whether its default changes with the setting `name`, directly or through another default.
    pub fn depends_on(&self, name: &str) -> bool {
        let mut followed = self.follows.iter().filter_map(|name| find(name));
        followed
            .any(|key| key.name == name || key.alternative() == Some(name) || key.depends_on(name))
    }

    /// The other way to say the same thing. Giving either replaces both in a config file.
    pub fn alternative(&self) -> Option<&'static str> {
        let pair = ALTERNATIVES.iter().find(|pair| pair.contains(&self.name))?;
        pair.iter().copied().find(|&name| name != self.name)
    }

    pub fn stored(&self) -> Option<Field> {
        self.field.filter(|_| self.role != Role::Command)
    }
}

pub const ALTERNATIVES: [[&str; 2]; 2] = [["t_end", "steps"], ["c_kappa", "kappa"]];

/// `key!(role, name, placeholder, kind, s.field = |v| parsed, or default, help)`. With no default,
/// the key is another way to set a field that belongs to its alternative.
macro_rules! key {
    ($role:ident, $name:literal, $placeholder:literal, $kind:ident, $s:ident $(.$field:ident)+ = |$v:ident| $parsed:expr, or $default:expr, $help:literal) => {
        Key {
            apply: |$s, value| {
                $s$(.$field)+ = if let Some($v) = value { $parsed } else { $default };
                Ok(())
            },
            field: Some(Field {
                get: |settings| json!(settings$(.$field)+),
                set: |settings, value| serde_json::from_value(value).map(|value| settings$(.$field)+ = value),
            }),
            file: None, follows: &[], role: Role::$role, name: $name, placeholder: $placeholder, kind: Kind::$kind, help: $help,
        }
    };
    ($role:ident, $name:literal, $placeholder:literal, $kind:ident, $s:ident $(.$field:ident)+ = |$v:ident| $parsed:expr, $help:literal) => {
        Key {
            apply: |$s, value| {
                if let Some($v) = value {
                    $s$(.$field)+ = $parsed;
                }
                Ok(())
            },
            field: None,
            file: None, follows: &[], role: Role::$role, name: $name, placeholder: $placeholder, kind: Kind::$kind, help: $help,
        }
    };
}

/// The limits keep every intermediate value of a step inside f32's range. A run that was stored
/// before a key existed gets its default, so a new key's default must be "off".
#[rustfmt::skip]
pub const KEYS: &[Key] = &[
    key!(Physics, "h", "H", Plain, s.parameters.h = |v| parse::roughness(v)?, or 0.5,
        "Hölder exponent of the flow, in (0, 1); a fraction such as 1/3 works [default: 0.5]"),
    key!(Physics, "n", "N", Plain, s.parameters.n = |v| parse::grid_size(v)?, or 256,
        "Grid points a side: a power of two from 16 to 8192 [default: 256]"),
    key!(Physics, "d0", "D0", Plain, s.parameters.d0 = |v| v.zero_or_within(1e-9..=1e9)?, or 1.0,
        "Strength of the flow: E|ΔU|² = 2 D0 Δt [default: 1]"),
    key!(Physics, "k_f", "K", Plain, s.parameters.k_f = |v| v.within(0.1..=1e6)?, or 2.0,
        "Wavenumber of the forcing [default: 2]"),
    key!(Physics, "epsilon", "RATE", Plain, s.parameters.epsilon = |v| v.zero_or_within(1e-18..=1e18)?, or 1.0,
        "Rate at which the forcing injects ⟨θ²⟩; 0 lets --init decay [default: 1]"),
    key!(Physics, "k_eta", "K", Plain, s.parameters.k_eta = |v| v.within(0.5..=1e9)?, or s.parameters.n as f64 / 4.0,
        "Wavenumber above which the flow is smooth [default: N/4]").following(&["n"]),
    key!(Physics, "spectrum", "NAME", Plain, s.parameters.spectrum = |v| v.choice()?, or Spectrum::Paper,
        "The flow's spectrum: paper, or scale-free, which puts back the scales beyond the box and below the grid [default: paper]"),
    key!(Physics, "c_kappa", "C", Plain, s.parameters.kappa = |v| v.within(0.0..=1e6)? * s.parameters.kappa_unit(),
        "Diffusivity as κ = C D0 k_η^(−2h) / Z [default: the paper's table, from 6.5 at h = 0.1 to 0 at h ≥ 0.6; for scale-free, that of the missing eddies; with --flow-time or --gamma under the RK4 schemes, at least enough to end the spectrum inside the band]"),
    key!(Physics, "kappa", "KAPPA", Plain, s.parameters.kappa = |v| v.within(0.0..=1e18)?, or s.parameters.default_kappa(),
        "Diffusivity itself, in place of --c-kappa").following(&["h", "n", "d0", "k_eta", "spectrum", "gamma", "flow_time", "scheme"]),
    key!(Physics, "gamma", "GAMMA", Plain, s.parameters.gamma = |v| parse::intermittency(v)?, or 0.0,
        "Intermittency of a multifractal flow, in [0, 1); 0 is the Gaussian model [default: 0]"),
    key!(Physics, "chaos_time", "TAU", Plain, s.parameters.chaos_time = |v| (v.word() != "frozen").then(|| v.within(1e-18..=1e18)).transpose()?, or None,
        "Correlation time of the multifractal medium [default: frozen]"),
    key!(Physics, "flow_time", "TAU", Plain, s.parameters.flow_time = |v| parse::flow_time(v)?, or None,
        "Correlation time of the flow, for the RK4 schemes; 0 is white [default: 0]"),
    key!(Physics, "gradient", "GX,GY", Pair, s.parameters.gradient = |v| parse::mean_gradient(v)?, or [0.0; 2],
        "Mean gradient G: the whole scalar is G·x + θ [default: 0,0]"),
    Key::of_file("init", FileSetting { stem: "initial_field", options: &["init_name"], read: |source, session| Input::of_field(source.square(session.init_name.as_deref())?) },
        "Initial θ, indexed [y, x], on any square grid: .npy, .npz, MATLAB .mat or text [default: zero]"),
    key!(Command, "init_name", "NAME", Plain, s.session.init_name = |v| Some(v.text.clone()), or None,
        "Which array of an .npz, MATLAB or Octave file --init takes [default: its one square array]"),
    key!(Sample, "seed", "SEED", Plain, s.parameters.seed = |v| v.count(0..=u64::MAX)?, or rand::random::<u32>().into(),
        "Seed of the noise [default: drawn, and recorded]"),
    key!(Sample, "members", "COUNT", Plain, s.parameters.members = |v| parse::members(v, s.parameters.members)?, or 1,
        "Independent realisations, stepped together and averaged: 1 to 4096, or auto to fill the device [default: 1]").following(&["device"]),
    key!(Sample, "tracers", "COUNT", Plain, s.parameters.tracers = |v| v.count(0..=crate::model::tracers::MAX_TRACERS)? as usize, or 0,
        "Tracers, up to a million, which start in pairs and are recorded at each sample [default: 0]"),
    key!(Sample, "pair_separation", "LENGTH", Plain, s.parameters.pair_separation = |v| Some(v.zero_or_within(1e-7..=6.3)?), or None,
        "Distance at which the tracers of a pair start, in a box of 2π [default: one cell]"),
    key!(Physics, "scheme", "NAME", Plain, s.parameters.scheme = |v| v.choice()?, or Scheme::Rk4,
        "rk4 (the paper's), exp-rk4 (exact diffusion), or remap (far fewer steps) [default: rk4]"),
    key!(Physics, "dt", "DT", Plain, s.parameters.dt = |v| v.within(parse::TIME_STEPS)?, or parse::default_time_step(&s.parameters)?,
        "Time step [default: 1e-6 (2048/N)²/D0 for the RK4 schemes, longer with --flow-time; 0.25/strain rate for remap]").following(&["h", "n", "d0", "k_eta", "spectrum", "kappa", "gamma", "flow_time", "scheme"]),
    key!(Output, "t_end", "TIME", Plain, s.steps = |v| parse::steps_to_reach(parse::time(v)?, s.parameters.dt)?,
        "End time [default: 100]"),
    key!(Output, "steps", "COUNT", Plain, s.steps = |v| v.count(0..=parse::MAX_STEPS)?, or parse::steps_to_reach(100.0, s.parameters.dt)?,
        "Number of steps in all, in place of --t-end").following(&["dt"]),
    key!(Output, "t_average", "TIME", Plain, s.t_average = |v| Some(parse::time(v)?), or None,
        "Start of averaging [default: 20, or a fifth of the run if that is earlier]").following(&["steps"]),
    key!(Sample, "sample_every", "STEPS", Plain, s.sample_every = |v| v.count(1..=parse::MAX_STEPS)?, or parse::default_sample_every(&s.parameters),
        "Steps between samples of the statistics [default: about 0.1/D0 in time, kept under a tenth of the cost]").following(&["d0", "scheme", "dt"]),
    key!(Output, "snapshots", "COUNT", Plain, s.snapshots = |v| v.count(0..=100_000)?, or 4,
        "Snapshots of θ, |∇θ| and the flow, evenly spaced to the end [default: 4]"),
    key!(Output, "movie", "TIME", Plain, s.movie = |v| Some(parse::time(v)?).filter(|&time| time > 0.0), or None,
        "Film θ over this much time at the run's end, for the report; 1 suits D0 = 1 [default: 0]"),
    key!(Output, "fit_window", "MIN,MAX", Pair, s.fit_window = |v| Some(parse::resolved(parse::fit_window(v)?, &s.parameters)?), or None,
        "Separations, as lengths in a box of 2π, over which exponents are fitted [default: the plateau of the compensated S₂]"),
    key!(Command, "out", "DIR", Path, s.session.out = |v| Some(v.path()?), or None,
        "Folder to write [default: a new one under runs/]"),
    key!(Command, "overwrite", "", Switch, s.session.overwrite = |v| v.switch()?, or false,
        "Replace the results in --out; other files there are kept"),
    key!(Machine, "device", "DEVICE", Plain, s.device = |v| parse::device(v)?, or "auto".to_owned(),
        "auto (a hardware GPU, else the CPU engine), gpu (any adapter), cpu, or an index or part of a name from `devices` [default: auto]"),
    key!(Machine, "precision", "NAME", Plain, s.precision = |v| v.choice()?, or Precision::Single,
        "single, or double on the CPU engine [default: single]"),
    key!(Machine, "gpu_shape", "SHAPE", Plain, s.gpu_shape = |v| parse::gpu_shape(v)?, or s.gpu_shape.clone(),
        "Radix, lines and tile of the GPU's kernels, such as 16x4x4, or auto [default: auto, and recorded]").following(&["device"]),
    key!(Machine, "checkpoint_every", "SECONDS", Plain, s.checkpoint_every = |v| v.seconds()?, or 60.0,
        "Wall-clock time between checkpoints [default: 60]"),
    key!(Command, "max_wall_time", "SECONDS", Plain, s.session.max_wall_time = |v| Some(v.seconds()?), or None,
        "Stop after this long, ready to resume; 90m and 12h work too"),
    key!(Command, "no_self_check", "", Switch, s.session.no_self_check = |v| v.switch()?, or false,
        "Skip the check of a few GPU steps and their statistics against the CPU engine"),
];

/// The keys in the table's order, except that each waits for those that it follows. The table's own
/// order is fixed, because the names of a sweep's folders show it.
pub fn in_order_of_resolution() -> impl Iterator<Item = &'static Key> {
    let mut waiting: Vec<&Key> = KEYS.iter().collect();
    std::iter::from_fn(move || {
        let is_ready = |key: &&Key| !waiting.iter().any(|other| key.follows.contains(&other.name));
        let next = waiting.iter().position(is_ready)?;
        Some(waiting.remove(next))
    })
}

/// The key that a config file means by `written`, in any letter case and with hyphens or not.
pub fn find(written: &str) -> Option<&'static Key> {
    let name = normalise(written);
    KEYS.iter().find(|key| key.name == name)
}

/// The flag of a key, such as `--k-eta`.
pub fn flag(key: &str) -> String {
    format!("--{}", key.replace('_', "-"))
}

pub fn normalise(written: &str) -> String {
    written.trim().to_lowercase().replace('-', "_")
}

/// The known name that is fewest edits from `written`.
pub fn nearest<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> &'a str {
    let written = normalise(written);
    let likeness = |name: &&str| {
        strsim::normalized_damerau_levenshtein(&written, name)
            + strsim::jaro_winkler(&written, name)
    };
    known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or_default()
}
