//! The settings that the user gave, before defaults and checks.

use std::collections::BTreeMap;

use anyhow::Result;

use super::keys::ALTERNATIVES;
use super::value::Value;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Request(pub BTreeMap<&'static str, Value>);

impl Request {
    /// Settings as if given as flags.
    pub fn of(pairs: &[(&'static str, &str)]) -> Self {
        let mut request = Self::default();
        pairs.iter().for_each(|(key, text)| request.set(key, text));
        request
    }

    pub fn set(&mut self, key: &'static str, text: impl ToString) {
        self.0.insert(
            key,
            Value { text: text.to_string(), origin: format!("--{}", key.replace('_', "-")) },
        );
    }

    /// The word `default` counts as not given, so that a sweep can list it beside other values.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.0.get(key).filter(|value| matches!(key, "out" | "init") || value.word() != "default")
    }

    pub fn read<T>(&self, key: &str, read: impl FnOnce(&Value) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// `self`, with `winner` on top.
    pub fn under(mut self, winner: Self) -> Self {
        overlay(&mut self.0, winner.0);
        self
    }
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
