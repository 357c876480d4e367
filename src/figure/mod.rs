//! A figure as a value: its axes, series and caption. `svg` draws it and `data` stores it, so the
//! two cannot disagree, and `overlay` joins the figures of several runs.
//!
//! In any text, `_{…}` is a subscript and `^{…}` a superscript.

mod data;
mod overlay;
mod scale;
pub mod svg;
#[cfg(test)]
pub mod tests;
mod view;

use plotters::style::RGBColor;
use serde::Serialize;

use crate::stats::Estimate;
pub use overlay::{MAX_CURVES, overlay, thinned};

pub const BLACK: RGBColor = RGBColor(0, 0, 0);
pub const GREY: RGBColor = RGBColor(110, 110, 110);
/// The label of a run's own curve. An overlay puts the run's name in its place.
pub const MEASURED: &str = "measured";

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
const DISTINCT: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// The colour of one of `count` curves. Many curves are ordered by lightness.
pub fn colour(index: usize, count: usize) -> RGBColor {
    if count <= DISTINCT.len() {
        return DISTINCT[index];
    }
    let shade = colorous::VIRIDIS.eval_continuous(0.9 * index as f64 / (count - 1) as f64);
    RGBColor(shade.r, shade.g, shade.b)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Stroke {
    Solid,
    Dashed,
    Dotted,
    /// Markers alone.
    Points,
    /// Markers, and a line through them.
    Joined,
    /// Open markers alone.
    Rings,
}

/// When a series is drawn: in the figure of one run, or in the overlay of several.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shown {
    /// In both. An overlay gives it its run's colour.
    Always,
    /// Only in the figure of one run.
    Alone,
    /// Only in an overlay, in its run's colour.
    Overlaid,
    /// In both. It is the same for every run, so an overlay draws it once.
    Once,
}

#[derive(Clone, Debug)]
pub struct Series {
    pub label: String,
    pub is_in_legend: bool,
    pub points: Vec<(f64, f64)>,
    /// The error bars: none, or one for each point. A bar of no length is an unknown error.
    pub errors: Vec<f64>,
    pub stroke: Stroke,
    pub colour: RGBColor,
    /// A guide is clipped to the axes that the other series set.
    pub is_guide: bool,
    /// A key has no points. It is an entry of the legend, which explains a stroke or a colour.
    pub is_key: bool,
    pub shown: Shown,
}

impl Series {
    pub fn line(label: impl Into<String>, xs: &[f64], ys: &[f64]) -> Self {
        Self {
            label: label.into(),
            is_in_legend: true,
            points: xs.iter().copied().zip(ys.iter().copied()).collect(),
            errors: Vec::new(),
            stroke: Stroke::Solid,
            colour: DISTINCT[0],
            is_guide: false,
            is_key: false,
            shown: Shown::Always,
        }
    }

    pub fn key(label: impl Into<String>, stroke: Stroke, colour: RGBColor) -> Self {
        Self { is_key: true, stroke, colour, ..Self::line(label, &[], &[]) }
    }

    /// Markers with error bars.
    pub fn measured(
        label: impl Into<String>,
        values: impl IntoIterator<Item = (f64, impl Into<Estimate>)>,
    ) -> Self {
        let values = values.into_iter().map(|(x, y)| (x, y.into()));
        let (points, errors) = values.map(|(x, y)| ((x, y.value), y.error.unwrap_or(0.0))).unzip();
        Self { points, errors, ..Self::line(label, &[], &[]).stroked(Stroke::Points) }
    }

    /// A black, dashed curve of theory.
    pub fn guide(label: impl Into<String>, xs: &[f64], function: impl Fn(f64) -> f64) -> Self {
        let ys: Vec<f64> = xs.iter().copied().map(function).collect();
        let line = Self::line(label, xs, &ys).stroked(Stroke::Dashed).coloured(BLACK);
        Self { is_guide: true, ..line }
    }

    /// A guide that is grey and dotted, to stand beside another.
    pub fn faint(self) -> Self {
        self.coloured(GREY).stroked(Stroke::Dotted)
    }

    pub fn stroked(self, stroke: Stroke) -> Self {
        Self { stroke, ..self }
    }

    pub fn coloured(self, colour: RGBColor) -> Self {
        Self { colour, ..self }
    }

    pub fn shown(self, shown: Shown) -> Self {
        Self { shown, ..self }
    }

    /// A guide that the axes must make room for.
    pub fn in_view(self) -> Self {
        Self { is_guide: false, ..self }
    }

    /// Divides each y by a function of its x.
    pub fn over(mut self, divisor: impl Fn(f64) -> f64) -> Self {
        self.points.iter_mut().for_each(|(x, y)| *y /= divisor(*x));
        self
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Axis {
    pub label: String,
    pub is_log: bool,
    /// The values to mark. With none, round numbers are marked.
    pub ticks: Vec<f64>,
    /// Whether its range includes zero, whatever the data are.
    pub includes_zero: bool,
}

pub fn linear(label: impl Into<String>) -> Axis {
    Axis { label: label.into(), is_log: false, ticks: Vec::new(), includes_zero: false }
}

pub fn log(label: impl Into<String>) -> Axis {
    Axis { is_log: true, ..linear(label) }
}

#[derive(Clone, Debug)]
pub struct Figure {
    /// The name of its files, without the extension.
    pub name: String,
    pub title: String,
    /// What to look for.
    pub caption: &'static str,
    /// What this run's curve shows, and whether theory agrees. An overlay leaves it out.
    pub outcome: String,
    pub axes: [Axis; 2],
    pub series: Vec<Series>,
    /// The fit window, shaded.
    pub window: Option<[f64; 2]>,
}

impl Figure {
    pub fn new(
        name: impl Into<String>,
        title: impl Into<String>,
        caption: &'static str,
        axes: [Axis; 2],
        series: impl IntoIterator<Item = Series>,
    ) -> Self {
        let series = series.into_iter().collect();
        let [name, title, outcome] = [name.into(), title.into(), String::new()];
        Self { name, title, caption, outcome, axes, series, window: None }
    }

    pub fn showing(self, outcome: impl Into<String>) -> Self {
        Self { outcome: outcome.into(), ..self }
    }

    pub fn whole_caption(&self) -> String {
        format!("{} {}", self.caption, self.outcome).trim().to_owned()
    }

    pub fn shading(self, window: Option<[f64; 2]>) -> Self {
        Self { window, ..self }
    }

    /// The figure as it is drawn for one run.
    pub fn alone(mut self) -> Self {
        self.series.retain(|series| series.shown != Shown::Overlaid);
        self
    }
}

/// A text with no markup, for a file: `E_θ(k)`, `ℓ^(2−2h)`.
pub fn plain(text: &str) -> String {
    let mut pieces = text.split('{');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for (script, rest) in pieces.map(|piece| piece.split_once('}').unwrap_or((piece, ""))) {
        let is_long_power = plain.ends_with('^') && script.chars().count() > 1;
        plain.extend(if is_long_power { ["(", script, ")", rest] } else { ["", script, "", rest] });
    }
    plain
}

/// `count` evenly spaced values.
pub fn spaced(from: f64, to: f64, count: u32) -> Vec<f64> {
    (0..count).map(|i| from + (to - from) * f64::from(i) / f64::from(count - 1)).collect()
}
