//! What a setting is: its name, role, help, parser and default. `table` lists them all.

use anyhow::Result;
use serde_json::Value as Json;

pub use super::table::KEYS;
use super::{FileSetting, Settings, Value};
use crate::model::Parameters;

/// How a value is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// One number or name.
    Plain,
    /// Two numbers with a comma between them.
    Pair,
    /// A path, which in a config file is relative to that file.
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

/// The commands that take only some of the settings. A run, `sweep` and `exponents` take them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UsedBy {
    Analyze,
    Bench,
    Check,
    Kernels,
    Task,
    Theory,
    ZeroModes,
    /// Not a command: the anomalous exponents depend on the setting.
    Anomalies,
}

/// A unit that moves with other settings, so that several runs can share a value in it.
#[derive(Clone, Copy, Debug)]
pub struct Unit {
    pub size: fn(&Parameters) -> f64,
    /// How a legend gives a value in it, with # for the number.
    pub text: &'static str,
    /// Whether a legend prefers it to the plain value.
    pub is_usual: bool,
}

/// Reads and writes a setting's resolved value, with no limit applied.
#[derive(Clone, Copy, Debug)]
pub struct Accessor {
    pub get: fn(&Settings) -> Json,
    pub set: fn(&mut Settings, Json) -> serde_json::Result<()>,
}

#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub role: Role,
    /// The name in a config file. The flag has hyphens in place of the underscores.
    pub name: &'static str,
    pub placeholder: &'static str,
    pub kind: Kind,
    /// The line that `-h` shows.
    pub help: &'static str,
    /// What `--help` adds to that.
    pub details: &'static str,
    /// What a legend calls it, with `_{…}` for a subscript.
    pub symbol: &'static str,
    /// What an axis puts before the symbol.
    pub noun: &'static str,
    pub unit: Option<Unit>,
    /// The number that a legend or a table gives for a value of "none".
    pub number_when_unset: Option<f64>,
    pub used_by: &'static [UsedBy],
    /// The settings that its default, or its value `auto`, is computed from.
    pub follows: &'static [&'static str],
    /// Takes the user's value, or with `None` the default. Either may read the keys above it, and
    /// those that it follows.
    pub apply: fn(&mut Settings, Option<&Value>) -> Result<()>,
    /// `None` if it only sets another key's field.
    pub field: Option<Accessor>,
    /// How to read it, if its value is a file.
    pub file: Option<FileSetting>,
}

impl Key {
    /// A key that sets nothing yet.
    pub(super) const fn new(
        role: Role,
        name: &'static str,
        placeholder: &'static str,
        kind: Kind,
        help: &'static str,
        details: &'static str,
    ) -> Self {
        Self {
            role,
            name,
            placeholder,
            kind,
            help,
            details,
            symbol: name,
            noun: "",
            unit: None,
            number_when_unset: None,
            used_by: &[],
            follows: &[],
            apply: |_, _| Ok(()),
            field: None,
            file: None,
        }
    }

    pub(super) const fn of_file(
        role: Role,
        name: &'static str,
        file: FileSetting,
        help: &'static str,
        details: &'static str,
    ) -> Self {
        Self { file: Some(file), ..Self::new(role, name, "FILE", Kind::Path, help, details) }
    }

    pub(super) const fn following(self, follows: &'static [&'static str]) -> Self {
        Self { follows, ..self }
    }

    pub(super) const fn called(self, noun: &'static str, symbol: &'static str) -> Self {
        Self { noun, symbol, ..self }
    }

    pub(super) const fn in_unit(self, unit: Unit) -> Self {
        Self { unit: Some(unit), ..self }
    }

    pub(super) const fn unset_as(self, number: f64) -> Self {
        Self { number_when_unset: Some(number), ..self }
    }

    pub(super) const fn used_by(self, used_by: &'static [UsedBy]) -> Self {
        Self { used_by, ..self }
    }

    /// Whether it is fixed for a run, and its default changes with the setting `name`. A config
    /// file that gives its value then keeps it from following that setting.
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

    pub fn stored(&self) -> Option<Accessor> {
        self.field.filter(|_| self.role != Role::Command)
    }
}

pub const ALTERNATIVES: [[&str; 2]; 2] = [["t_end", "steps"], ["c_kappa", "kappa"]];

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

pub fn used_by(user: UsedBy) -> impl Iterator<Item = &'static str> {
    KEYS.iter().filter(move |key| key.used_by.contains(&user)).map(|key| key.name)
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

/// What to tell a user who wrote an unknown name: the nearest known one, if it is close.
pub fn suggestion<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let written = normalise(written);
    let edits = |name: &&str| strsim::damerau_levenshtein(&written, name);
    let is_close = |name: &&str| {
        3 * edits(name) <= name.len().max(written.len())
            || (written.len() > 3 && name.contains(&written))
    };
    match known
        .into_iter()
        .filter(is_close)
        .min_by_key(|name| (!name.contains(&written), edits(name)))
    {
        Some(name) => format!("Did you mean `{name}`?"),
        None => "`kraichnan-gpu -h` lists the settings".to_owned(),
    }
}
