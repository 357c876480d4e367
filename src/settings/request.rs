//! The settings that the user gave, before defaults and checks.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use anyhow::Result;

use super::FileSetting;
use super::keys::{self, ALTERNATIVES, KEYS, Key, Kind};
use super::value::Value;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Request(pub BTreeMap<&'static str, Value>);

impl Request {
    /// Settings as if given as flags.
    pub fn from_flags(pairs: &[(&'static str, &str)]) -> Self {
        let mut request = Self::default();
        pairs.iter().for_each(|(key, text)| request.set(key, text));
        request
    }

    pub fn set(&mut self, key: &'static str, text: impl ToString) {
        self.0.insert(key, Value::of_flag(key, text));
    }

    /// Sets a key, unless it or its alternative is given.
    pub fn set_if_open(&mut self, key: &'static str, text: impl ToString) {
        let alternative = keys::find(key).and_then(Key::alternative);
        if self.get(key).or(alternative.and_then(|other| self.get(other))).is_none() {
            overlay(&mut self.0, [(key, Value::of_flag(key, text))].into());
        }
    }

    /// The word `default` counts as not given, so that a sweep can list it beside other values.
    /// In a path or a name it is only a word.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.0.get(key).filter(|value| {
            value.word() != "default"
                || key == "out"
                || key.ends_with("_name")
                || FileSetting::for_key(key).is_some()
        })
    }

    /// Whether the key or its alternative is there, even as `default`.
    pub fn mentions(&self, key: &Key) -> bool {
        [key.name].into_iter().chain(key.alternative()).any(|name| self.0.contains_key(name))
    }

    pub fn read<T>(&self, key: &str, read: impl FnOnce(&Value) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// A number in this range, or the default.
    pub fn within(&self, key: &str, range: RangeInclusive<f64>, default: f64) -> Result<f64> {
        self.get(key).map_or(Ok(default), |value| value.within(range))
    }

    /// The words that give these settings on the command line.
    pub fn flags(&self) -> Vec<String> {
        self.flags_of(KEYS.iter().map(|key| key.name))
    }

    /// The same for these names alone, which may also be a command's own options.
    pub fn flags_of<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
        let words = |name: &str| Some(flag_words(name, &self.0.get(name)?.text));
        names.into_iter().filter_map(words).flatten().collect()
    }

    /// `self`, with `winner` on top.
    pub fn under(mut self, winner: Self) -> Self {
        overlay(&mut self.0, winner.0);
        self
    }
}

/// The words that give a setting, or a command's own option, this value on the command line.
pub fn flag_words(name: &str, text: &str) -> Vec<String> {
    let flag = keys::flag(name);
    let is_switch = keys::find(name).is_some_and(|key| key.kind == Kind::Switch);
    let is_joined = is_switch || text.starts_with('-');
    if is_joined { vec![format!("{flag}={text}")] } else { vec![flag, text.to_owned()] }
}

/// Puts `winner` on top of `base`. Either of two alternatives replaces both.
pub fn overlay<V>(base: &mut BTreeMap<&'static str, V>, winner: BTreeMap<&'static str, V>) {
    for keys in ALTERNATIVES {
        if keys.iter().any(|key| winner.contains_key(key)) {
            base.retain(|key, _| !keys.contains(key));
        }
    }
    base.extend(winner);
}
