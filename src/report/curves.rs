//! Which analyses share a figure, and what their legend says.

use std::collections::HashSet;

use plotters::style::RGBColor;

use super::figure::colour;
use crate::analysis::{Analysis, grouped};
use crate::settings::{FileSetting, Settings, flag_text, keys};
use crate::text::number;

/// More than this cannot be told apart.
pub const MAX_CURVES: usize = 12;

/// An analysis as one curve among others.
#[derive(Clone)]
pub struct Curve<'a> {
    pub analysis: &'a Analysis,
    pub label: String,
    pub colour: RGBColor,
}

/// An analysis with the settings of its identity, as (key, text).
#[derive(Clone)]
pub struct Described<'a> {
    pub analysis: &'a Analysis,
    traits: Vec<(&'static str, String)>,
}

pub const C_KAPPA: &str = "C_{κ}";

/// The ways to put a setting in a legend, the most usual first. Some move with h or N while what
/// the user chose stays the same.
fn readings(
    settings: &Settings,
    key: &str,
    value: &serde_json::Value,
    number: fn(f64) -> String,
) -> Vec<String> {
    let p = &settings.parameters;
    let plain =
        |symbol: &str| format!("{symbol} = {}", value.as_f64().map_or(flag_text(value), number));
    let ratio =
        |symbol: &str, ratio: f64, unit: &str| format!("{symbol} = {}{unit}", number(ratio));
    let mut readings = match key {
        // A table is named by its digest alone.
        "h" | "spectrum" if p.holder_exponent().is_none() => vec![String::new()],
        "spectrum_file" if p.holder_exponent().is_some() => vec![String::new()],
        "kappa" => vec![ratio(C_KAPPA, p.kappa / p.kappa_unit(), ""), plain("κ")],
        "dt" => vec![plain("Δt"), ratio("Δt", p.dt / p.default_dt(p.scheme), " × default")],
        "k_eta" => vec![plain("k_{η}"), ratio("k_{η}", p.k_eta / p.n as f64, " N")],
        "n" => vec![plain("N")],
        "d0" => vec![plain("D_{0}")],
        "k_f" => vec![plain("k_{f}")],
        "epsilon" => vec![plain("ε")],
        "compressibility" => vec![plain("℘")],
        "gamma" => vec![plain("γ")],
        "chaos_time" => vec![format!("τ = {}", p.chaos_time.map_or("∞".to_owned(), number))],
        "flow_time" => vec![ratio("τ_{u}", p.flow_time.unwrap_or(0.0), "")],
        "gradient" => vec![format!("G = ({}, {})", number(p.gradient[0]), number(p.gradient[1]))],
        _ if let Some(file) = FileSetting::of(key) => vec![match value.as_str() {
            Some(digest) => format!("{} {digest:.6}", file.noun()),
            None => format!("no {}", file.noun()),
        }],
        _ if value.is_string() => vec![flag_text(value)],
        _ => vec![plain(key)],
    };
    if let Some(key) = keys::find(key).filter(|key| !key.follows.is_empty()) {
        let mut default = settings.clone();
        let is_default = (key.apply)(&mut default, None).is_ok()
            && settings.identity().differences(&default.identity()).is_empty();
        let symbol = readings[0].split(" = ").next().unwrap_or_default();
        readings.insert(
            0,
            if is_default { format!("{symbol} = default") } else { readings[0].clone() },
        );
    }
    readings
}

/// Each setting is put in the way that gives it the fewest values among these analyses. Numbers get
/// more digits if the usual four would make two experiments look alike.
pub fn described(analyses: &[Analysis]) -> Vec<Described<'_>> {
    let in_full = |value: f64| format!("{value:.10e}").parse().unwrap_or(value).to_string();
    let [rounded, full] = [number, in_full].map(|number| described_with(analyses, number));
    let kinds = |all: &[Described]| all.iter().map(|one| &one.traits).collect::<HashSet<_>>().len();
    if kinds(&rounded) < kinds(&full) { full } else { rounded }
}

fn described_with(analyses: &[Analysis], number: fn(f64) -> String) -> Vec<Described<'_>> {
    let of = |analysis: &Analysis| -> Vec<_> {
        let settings = analysis.ensemble.settings();
        let experiment = settings.identity().experiment.into_iter();
        experiment.map(|(key, value)| (key, readings(settings, key, &value, number))).collect()
    };
    let all: Vec<_> = analyses.iter().map(of).collect();
    let plainest = |setting: usize| {
        let values =
            |&way: &usize| all.iter().map(|one| &one[setting].1[way]).collect::<HashSet<_>>().len();
        (0..all[0][setting].1.len()).min_by_key(values).unwrap_or(0)
    };
    let ways: Vec<usize> = (0..all.first().map_or(0, Vec::len)).map(plainest).collect();
    let describe = |(analysis, readings): (_, &Vec<(_, Vec<String>)>)| Described {
        analysis,
        traits: readings
            .iter()
            .zip(&ways)
            .map(|((key, texts), &way)| (*key, texts[way].clone()))
            .collect(),
    };
    analyses.iter().zip(&all).map(describe).collect()
}

/// The analyses whose settings were not also run on a larger grid.
pub fn finest<'a>(all: &[Described<'a>]) -> Vec<Described<'a>> {
    let n = |one: &Described| one.analysis.parameters().n;
    let is_finest =
        |one: &&Described| !all.iter().any(|other| other.matches(one, &["n"]) && n(other) > n(one));
    all.iter().filter(is_finest).cloned().collect()
}

impl Described<'_> {
    /// Whether the two differ in nothing but the `free` settings.
    pub fn matches(&self, other: &Self, free: &[&str]) -> bool {
        self.traits
            .iter()
            .zip(&other.traits)
            .all(|(mine, theirs)| mine == theirs || free.contains(&mine.0))
    }

    /// The settings that tell this one from the others in `all`, but for the `free` ones.
    pub fn label(&self, all: &[Self], free: &[&str]) -> String {
        let varies = |i: usize| all.iter().any(|other| other.traits[i] != self.traits[i]);
        let shown = self
            .traits
            .iter()
            .enumerate()
            .filter(|&(i, (key, text))| varies(i) && !text.is_empty() && !free.contains(key));
        let label = shown.map(|(_, (_, text))| text.as_str()).collect::<Vec<_>>().join(", ");
        if label.is_empty() { "measured".to_owned() } else { label }
    }

    /// The `leading` settings, and then any others but N that tell it apart, in plain text.
    pub fn plain_label(&self, leading: &[&str], all: &[Self]) -> String {
        let shown = self.traits.iter().filter(|(key, _)| leading.contains(key));
        let first = shown.map(|(_, text)| text.as_str()).collect::<Vec<_>>().join(", ");
        let others = self.label(all, &[leading, &["n"]].concat()).replace(['_', '{', '}'], "");
        if others == "measured" { first } else { format!("{first}, {others}") }
    }

    pub fn is_in(&self, family: &[Self]) -> bool {
        family.iter().any(|one| std::ptr::eq(one.analysis, self.analysis))
    }
}

/// The sets whose members differ only in the `free` settings.
pub fn families<'a>(all: &[Described<'a>], free: &[&str]) -> Vec<Vec<Described<'a>>> {
    grouped(all.iter().cloned(), |family, one| family[0].matches(one, free)).collect()
}

/// At most `most` items, evenly spread from the first to the last.
pub fn thinned<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    let count = items.len().min(most);
    (0..count).map(|i| items[i * (items.len() - 1) / (count - 1).max(1)].clone()).collect()
}

pub fn curves<'a>(shown: &[Described<'a>]) -> Vec<Curve<'a>> {
    let shown = thinned(shown, MAX_CURVES);
    let curve = |(i, one): (usize, &Described<'a>)| Curve {
        analysis: one.analysis,
        label: one.label(&shown, &[]),
        colour: colour(i, shown.len()),
    };
    shown.iter().enumerate().map(curve).collect()
}
