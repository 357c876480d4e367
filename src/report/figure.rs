//! A figure as data. In any text, `_{…}` is a subscript and `^{…}` a superscript.

use itertools::Itertools;
use plotters::style::RGBColor;

use crate::model::Edge;

pub const BLACK: RGBColor = RGBColor(0, 0, 0);
pub const GREY: RGBColor = RGBColor(110, 110, 110);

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stroke {
    Solid,
    Dashed,
    Dotted,
    /// Markers alone.
    Points,
    /// Open markers alone.
    Rings,
}

#[derive(Clone, Debug)]
pub struct Series {
    /// A series with an empty label stays out of the legend.
    pub label: String,
    pub points: Vec<(f64, f64)>,
    /// The error bars: none, or one for each point.
    pub errors: Vec<f64>,
    pub stroke: Stroke,
    pub colour: RGBColor,
    /// A guide is clipped to the axes that the data set.
    pub is_guide: bool,
    /// A decoration only helps the eye, and is left out of the figure's data.
    pub is_decoration: bool,
}

impl Series {
    pub fn line(label: impl Into<String>, xs: &[f64], ys: &[f64], colour: RGBColor) -> Self {
        let points = xs.iter().copied().zip(ys.iter().copied()).collect();
        let (label, errors) = (label.into(), Vec::new());
        Self {
            label,
            points,
            errors,
            stroke: Stroke::Solid,
            colour,
            is_guide: false,
            is_decoration: false,
        }
    }

    /// Markers with error bars, from (x, y, error).
    pub fn measured(
        label: impl Into<String>,
        values: impl IntoIterator<Item = (f64, f64, f64)>,
        colour: RGBColor,
    ) -> Self {
        let (points, errors) = values.into_iter().map(|(x, y, error)| ((x, y), error)).unzip();
        Self { points, errors, ..Self::line(label, &[], &[], colour).stroked(Stroke::Points) }
    }

    pub fn guide(
        label: impl Into<String>,
        xs: &[f64],
        function: impl Fn(f64) -> f64,
        colour: RGBColor,
    ) -> Self {
        let ys: Vec<f64> = xs.iter().copied().map(function).collect();
        Self { is_guide: true, ..Self::line(label, xs, &ys, colour).stroked(Stroke::Dashed) }
    }

    /// A curve of the exact solution with this edge.
    pub fn exact(edge: Edge, xs: &[f64], ys: &[f64]) -> Self {
        Self::line(format!("exact, {edge} edge"), xs, ys, DISTINCT[1]).stroked(Stroke::Dashed)
    }

    /// An entry of the legend that explains a stroke shared by several curves.
    pub fn key(label: &str, stroke: Stroke) -> Self {
        Self::line(label, &[], &[], GREY).stroked(stroke)
    }

    pub fn stroked(self, stroke: Stroke) -> Self {
        Self { stroke, ..self }
    }

    /// Markers, after a line through them.
    pub fn joined(self) -> [Self; 2] {
        let line = Self { label: String::new(), errors: Vec::new(), ..self.clone() };
        [line.stroked(Stroke::Solid).decorative(), self]
    }

    pub fn decorative(self) -> Self {
        Self { is_decoration: true, ..self }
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

#[derive(Clone, Debug)]
pub struct FigureAxis {
    pub label: String,
    pub is_log: bool,
    /// The values to mark. With none, round numbers are marked.
    pub ticks: Vec<f64>,
}

pub fn log(label: impl Into<String>) -> FigureAxis {
    FigureAxis { label: label.into(), is_log: true, ticks: Vec::new() }
}

pub fn linear(label: impl Into<String>) -> FigureAxis {
    FigureAxis { label: label.into(), is_log: false, ticks: Vec::new() }
}

#[derive(Clone, Debug)]
pub struct Figure {
    /// The name of its file, without the extension.
    pub name: &'static str,
    pub title: String,
    /// One line on what to look for.
    pub caption: &'static str,
    pub axes: [FigureAxis; 2],
    pub series: Vec<Series>,
    /// The fit window, shaded.
    pub window: Option<[f64; 2]>,
}

impl Figure {
    pub fn new(
        name: &'static str,
        title: impl Into<String>,
        caption: &'static str,
        axes: [FigureAxis; 2],
        series: Vec<Series>,
    ) -> Self {
        Self { name, title: title.into(), caption, axes, series, window: None }
    }

    pub fn shading(self, window: Option<[f64; 2]>) -> Self {
        Self { window, ..self }
    }

    /// A series that is not in the legend is named as a reader would find it there: by the curve of
    /// its colour, and by the key of its stroke.
    fn name_of(&self, series: &Series) -> String {
        if !series.label.is_empty() {
            return series.label.clone();
        }
        let legend = || self.series.iter().filter(|other| !other.label.is_empty());
        let is_key = |other: &Series| other.points.is_empty() && other.colour == GREY;
        let curve = legend().find(|other| other.colour == series.colour && !is_key(other));
        let key = legend().find(|other| other.stroke == series.stroke && is_key(other));
        let names = curve.into_iter().chain(key).map(|other| &other.label).join(": ");
        if names.is_empty() { "guide".to_owned() } else { names }
    }

    /// Every point that is drawn, a row for each. The first column numbers the series, as two may
    /// have one name.
    pub fn to_csv(&self) -> String {
        let quoted = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
        let [x, y] = self.axes.each_ref().map(|axis| quoted(&axis.label));
        let mut csv = format!("series,name,{x},{y},error\n");
        let shown = self.series.iter().filter(|one| !one.points.is_empty() && !one.is_decoration);
        for (number, series) in (1..).zip(shown) {
            let name = quoted(&self.name_of(series));
            for (i, (x, y)) in series.points.iter().enumerate() {
                // A bar of no length stands for an error that is not known.
                let error = series.errors.get(i).filter(|&&error| error > 0.0);
                let error = error.map_or(String::new(), |error| format!("{error:.6e}"));
                csv += &format!("{number},{name},{x:.6e},{y:.6e},{error}\n");
            }
        }
        csv
    }
}

/// `count` evenly spaced values.
pub fn spaced(from: f64, to: f64, count: u32) -> Vec<f64> {
    (0..count).map(|i| from + (to - from) * f64::from(i) / f64::from(count - 1)).collect()
}
