//! Settings as a legend, an axis or a suggested command shows them.

use itertools::Itertools;
use serde_json::Value as Json;

use super::keys::{self, Key, UsedBy};
use super::{Request, Settings, flag_text, identity};

/// Writes a number, with as many digits as the caller needs.
pub type NumberFormat = fn(f64) -> String;

impl Key {
    /// Such as "roughness exponent h".
    pub fn axis_label(&self) -> String {
        format!("{} {}", self.noun, self.symbol)
    }

    /// Its value as a number, where it has one.
    pub fn number(&self, value: &Json) -> Option<f64> {
        value.as_f64().or(self.number_when_unset.filter(|_| value.is_null()))
    }

    fn reading(&self, value: &Json, format: NumberFormat) -> String {
        let text = match (value, self.number(value), self.file) {
            (Json::String(digest), _, Some(file)) => return format!("{} {digest:.6}", file.noun()),
            (_, _, Some(file)) => return format!("no {}", file.noun()),
            (Json::String(name), ..) => return name.clone(),
            (Json::Array(parts), ..) => {
                format!("({})", parts.iter().filter_map(Json::as_f64).map(format).join(", "))
            }
            (_, Some(f64::INFINITY), _) => "∞".to_owned(),
            (_, Some(number), _) => format(number),
            (_, None, _) => flag_text(value),
        };
        format!("{} = {text}", self.symbol)
    }
}

impl Settings {
    /// The ways to put a setting in a legend, the most usual first. Some values move with h or N
    /// while what the user chose stays the same.
    pub fn readings(&self, key: &Key, value: &Json, format: NumberFormat) -> Vec<String> {
        // A spectrum is named by its h, or else by its table's digest alone.
        let has_h = self.parameters.holder_exponent().is_some();
        let unused: &[&str] = if has_h { &["spectrum_file"] } else { &["h", "spectrum"] };
        if unused.contains(&key.name) {
            return vec![String::new()];
        }
        let mut readings = vec![key.reading(value, format)];
        if let Some((unit, value)) = key.unit.zip(value.as_f64()) {
            let multiple = Some(value / (unit.size)(&self.parameters)).filter(|it| it.is_finite());
            let in_unit = multiple.map(|multiple| unit.text.replace('#', &format(multiple)));
            readings.insert(usize::from(!unit.is_usual), in_unit.unwrap_or(readings[0].clone()));
        }
        if !key.follows.is_empty() {
            let symbol = readings[0].split(" = ").next().unwrap_or_default();
            let default = self.has_default(key).then(|| format!("{symbol} = default"));
            readings.insert(0, default.unwrap_or(readings[0].clone()));
        }
        readings
    }

    /// Whether a setting that is part of the run's identity is at its default.
    pub fn has_default(&self, key: &Key) -> bool {
        let mut default = self.clone();
        (key.apply)(&mut default, None).is_ok()
            && self.identity().differences(&default.identity()).is_empty()
    }

    /// The setting `name` as a number, or NaN.
    pub fn number(&self, name: &str) -> f64 {
        let number = |key: &Key| key.number(&(key.field?.get)(self));
        keys::find(name).and_then(number).unwrap_or(f64::NAN)
    }

    /// h, and each other setting that `user` reads and that is not at its default.
    pub fn keys_set_for(&self, user: UsedBy) -> Vec<&'static str> {
        let planned = self.planned();
        let is_set =
            |name: &&str| *name == "h" || planned.get(*name) != identity::DEFAULTS.get(*name);
        keys::used_by(user).filter(is_set).collect()
    }

    /// The settings of `keys_set_for`, as flags.
    pub fn flags_for(&self, user: UsedBy) -> Vec<String> {
        let planned = self.planned();
        let mut request = Request::default();
        for name in self.keys_set_for(user) {
            request.set(name, flag_text(&planned[name]));
        }
        request.flags()
    }
}
