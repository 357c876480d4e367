//! A figure as data: all of it as JSON, and its points as CSV.

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::{Figure, Series, plain};

impl Series {
    fn error(&self, point: usize) -> Option<f64> {
        self.errors.get(point).copied().filter(|&error| error > 0.0)
    }

    fn to_json(&self) -> Json {
        let (xs, ys): (Vec<f64>, Vec<f64>) = self.points.iter().copied().unzip();
        json!({
            "label": self.label,
            "is_in_legend": self.is_in_legend,
            "is_guide": self.is_guide,
            "stroke": self.stroke,
            "colour": format!("#{:02x}{:02x}{:02x}", self.colour.0, self.colour.1, self.colour.2),
            "x": xs,
            "y": ys,
            "error": (0..self.errors.len()).map(|point| self.error(point)).collect_vec(),
        })
    }
}

impl Figure {
    pub fn to_json(&self) -> Json {
        json!({
            "title": self.title,
            "caption": self.whole_caption(),
            "x": self.axes[0],
            "y": self.axes[1],
            "window": self.window,
            "series": self.series.iter().map(Series::to_json).collect_vec(),
        })
    }

    /// Every point that is drawn, a row for each. The first column numbers the series, as two may
    /// have one name.
    pub fn to_csv(&self) -> String {
        let quoted = |text: &str| format!("\"{}\"", plain(text).replace('"', "\"\""));
        let [x, y] = self.axes.each_ref().map(|axis| quoted(&axis.label));
        let mut csv = format!("series,name,{x},{y},error\n");
        for (number, series) in (1..).zip(self.series.iter().filter(|one| !one.points.is_empty())) {
            let name = quoted(&series.label);
            for (i, (x, y)) in series.points.iter().enumerate() {
                let error = series.error(i).map_or(String::new(), |error| format!("{error:.6e}"));
                csv += &format!("{number},{name},{x:.6e},{y:.6e},{error}\n");
            }
        }
        csv
    }
}
