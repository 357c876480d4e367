//! Several analyses side by side: what tells them apart, and which of them form a family in which
//! only one setting varies.

use std::cmp::Reverse;
use std::collections::HashSet;

use itertools::Itertools;

use super::{Analysis, grouped};
use crate::figure::{Axis, Figure, MEASURED, Series, linear, overlay};
use crate::settings::keys;
use crate::settings::labels::NumberFormat;
use crate::text::number;

/// An analysis with the settings of its identity, as (key, text).
#[derive(Clone)]
pub struct Described<'a> {
    pub analysis: &'a Analysis,
    traits: Vec<(&'static str, String)>,
}

/// Each setting is put in the way that gives it the fewest values among these analyses. Numbers get
/// more digits if the usual four would make two experiments look alike.
pub fn described(analyses: &[Analysis]) -> Vec<Described<'_>> {
    let in_full = |value: f64| format!("{value:.10e}").parse().unwrap_or(value).to_string();
    let [rounded, full] = [number, in_full].map(|format| described_with(analyses, format));
    let kinds = |all: &[Described]| all.iter().map(|one| &one.traits).collect::<HashSet<_>>().len();
    if kinds(&rounded) < kinds(&full) { full } else { rounded }
}

fn described_with(analyses: &[Analysis], format: NumberFormat) -> Vec<Described<'_>> {
    let readings_of = |analysis: &Analysis| {
        let settings = analysis.ensemble.settings();
        let readings =
            |(name, value)| Some((name, settings.readings(keys::find(name)?, &value, format)));
        settings.identity().experiment.into_iter().filter_map(readings).collect_vec()
    };
    let all = analyses.iter().map(readings_of).collect_vec();
    let plainest = |setting: usize| {
        let values = |&way: &usize| all.iter().map(|one| &one[setting].1[way]).unique().count();
        (0..all[0][setting].1.len()).min_by_key(values).unwrap_or(0)
    };
    let ways = (0..all.first().map_or(0, Vec::len)).map(plainest).collect_vec();
    let describe = |(analysis, readings): (_, &Vec<(_, Vec<String>)>)| {
        let chosen = readings.iter().zip(&ways).map(|((key, all), &way)| (*key, all[way].clone()));
        Described { analysis, traits: chosen.collect() }
    };
    analyses.iter().zip(&all).map(describe).collect()
}

impl Described<'_> {
    /// Whether the two differ in nothing but the `free` settings.
    pub fn matches(&self, other: &Self, free: &[&str]) -> bool {
        let mut pairs = self.traits.iter().zip(&other.traits);
        pairs.all(|(mine, theirs)| mine == theirs || free.contains(&mine.0))
    }

    /// Whether the same settings were not also run on a larger grid.
    pub fn is_finest(&self, all: &[Self]) -> bool {
        !all.iter()
            .any(|other| other.matches(self, &["n"]) && other.analysis.n() > self.analysis.n())
    }

    /// The settings that tell this one from the others in `all`, but for the `free` ones.
    pub fn label(&self, all: &[Self], free: &[&str]) -> String {
        let label = self.distinguishing(all, free).join(", ");
        if label.is_empty() { MEASURED.to_owned() } else { label }
    }

    fn distinguishing(&self, all: &[Self], free: &[&str]) -> impl Iterator<Item = &String> {
        let is_shown = move |(i, (key, text)): &(usize, &(&str, String))| {
            let varies = all.iter().any(|other| other.traits[*i].1 != *text);
            varies && !text.is_empty() && !free.contains(key)
        };
        self.traits.iter().enumerate().filter(is_shown).map(|(_, (_, text))| text)
    }

    /// The `leading` settings, and then any others but N that tell it apart, in plain text.
    pub fn plain_label(&self, leading: &[&str], all: &[Self]) -> String {
        let first = self.traits.iter().filter(|(key, _)| leading.contains(key));
        let free = [leading, &["n"]].concat();
        let mut texts = first.map(|(_, text)| text).chain(self.distinguishing(all, &free));
        texts.join(", ").replace(['_', '{', '}'], "")
    }
}

/// The sets whose members differ only in the `free` settings.
pub fn families<'a>(all: &[Described<'a>], free: &[&str]) -> Vec<Vec<Described<'a>>> {
    grouped(all.iter().cloned(), |family, one| family[0].matches(one, free)).collect()
}

/// The families in which the setting `key` does vary.
pub fn varying<'a>(all: &[Described<'a>], key: &str) -> Vec<Vec<Described<'a>>> {
    let varies = |family: &Vec<Described>| families(family, &[]).len() > 1;
    families(all, &[key]).into_iter().filter(varies).collect()
}

/// Orders the settings that might be an x axis: h first, N last, and the rest by their count of
/// values.
pub fn precedence(key: &'static str, count: usize) -> impl Ord {
    (key != "h", key == "n", Reverse(count), key)
}

/// The settings to plot against: those that vary and are numbers, or else any h.
pub fn abscissae(all: &[Described]) -> Vec<&'static str> {
    let Some(first) = all.first() else { return Vec::new() };
    let has_h = all.iter().any(|one| one.analysis.predictions.holder_exponent.holds());
    let varied = first.traits.iter().enumerate().filter_map(|(i, &(key, _))| {
        let count =
            all.iter().map(|one| &one.traits[i].1).filter(|it| !it.is_empty()).unique().count();
        let is_number =
            all.iter().all(|one| one.analysis.ensemble.settings().number(key).is_finite());
        (count > 1 && is_number).then_some((key, count))
    });
    let keys =
        varied.sorted_by_key(|&(key, count)| precedence(key, count)).map(|it| it.0).collect_vec();
    if keys.is_empty() && has_h { vec!["h"] } else { keys }
}

/// The analyses that have a value of the setting `key`. A flow from a table has no h.
pub fn having<'a>(all: &[Described<'a>], key: &str) -> Vec<Described<'a>> {
    let has_it = |one: &&Described| key != "h" || one.analysis.predictions.holder_exponent.holds();
    all.iter().filter(has_it).cloned().collect()
}

/// The axis of the setting `key`.
pub fn axis_of(key: &str) -> Axis {
    let label = keys::find(key).map(keys::Key::axis_label).unwrap_or_default();
    Axis { is_log: key == "n", ..linear(label.trim()) }
}

/// The members of a family, each with its value of the setting that varies.
pub type Along<'a, T = Analysis> = [(f64, &'a T)];

/// Fills `blank` with the `series` of each family. Its members differ in the `free` settings, and
/// the first of those is the x axis.
pub fn along<'a>(
    all: &[Described<'a>],
    free: &[&str],
    blank: Figure,
    series: impl Fn(&Along<'a>) -> Vec<Series>,
) -> Figure {
    let of_family = |family: Vec<Described<'a>>| {
        let x = |one: &Described| one.analysis.ensemble.settings().number(free[0]);
        let members = family.iter().map(|one| (x(one), one.analysis)).collect_vec();
        (family[0].label(all, free), vec![Figure { series: series(&members), ..blank.clone() }])
    };
    let mut figure = overlay(families(all, free).into_iter().map(of_family)).pop().unwrap_or(blank);
    if free[0] == "n" {
        figure.axes[0].ticks =
            all.iter().map(|one| one.analysis.n()).sorted().dedup().map(|n| n as f64).collect();
    }
    figure
}
