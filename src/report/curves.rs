//! Which analyses share a figure, and what their legend says.

use plotters::style::RGBColor;

use super::figure::colour;
use crate::analysis::Analysis;
use crate::model::default_c_kappa;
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

/// An analysis with its settings as (symbol, text), in a form that does not move with h or N
/// when they take their defaults.
#[derive(Clone)]
pub struct Described<'a> {
    pub analysis: &'a Analysis,
    traits: Vec<(&'static str, String)>,
}

pub const C_KAPPA: &str = "C_{κ}";

impl<'a> Described<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        let (p, settings) = (analysis.parameters(), &analysis.ensemble.0[0].record.settings);
        let c_kappa = p.kappa / p.kappa_unit();
        let unless_default = |value: f64, default: f64| {
            if (value - default).abs() <= 1e-9 * default {
                "default".to_owned()
            } else {
                number(value)
            }
        };
        let traits = vec![
            ("h", number(p.h)),
            ("N", p.n.to_string()),
            ("", p.scheme.name().to_owned()),
            (C_KAPPA, unless_default(c_kappa, default_c_kappa(p.h))),
            ("γ", number(p.gamma)),
            ("τ", p.chaos_time.map_or("∞".to_owned(), number)),
            ("G", format!("({}, {})", number(p.gradient[0]), number(p.gradient[1]))),
            ("Δt", unless_default(p.dt, p.default_dt(p.scheme))),
            ("k_{η}", unless_default(p.k_eta, p.n as f64 / 4.0)),
            ("k_{f}", number(p.k_f)),
            ("D_{0}", number(p.d0)),
            ("ε", number(p.epsilon)),
            ("", settings.precision.name().to_owned()),
        ];
        Self { analysis, traits }
    }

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
            .filter(|&(i, (symbol, _))| varies(i) && !free.contains(symbol));
        let part = |(symbol, text): &(&str, String)| {
            if symbol.is_empty() { text.clone() } else { format!("{symbol} = {text}") }
        };
        let label = shown.map(|(_, setting)| part(setting)).collect::<Vec<_>>().join(", ");
        if label.is_empty() { "measured".to_owned() } else { label }
    }
}

/// The sets whose members differ only in the `free` settings.
pub fn families<'a>(all: &[Described<'a>], free: &[&str]) -> Vec<Vec<Described<'a>>> {
    let mut families: Vec<Vec<Described>> = Vec::new();
    for one in all {
        match families.iter_mut().find(|family| family[0].matches(one, free)) {
            Some(family) => family.push(one.clone()),
            None => families.push(vec![one.clone()]),
        }
    }
    families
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
