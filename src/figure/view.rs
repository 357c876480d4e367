//! What lies inside a figure's axes. The legend and the stored data hold only what leaves a mark.

use super::scale::Scale;
use super::{Figure, Series, Stroke};

/// A point as the scales take it: with the logarithm of a value on a log axis.
pub type Place = (f64, f64);

pub struct View {
    pub scales: [Scale; 2],
    is_log: [bool; 2],
}

impl View {
    /// It has room for every series but the guides, with their error bars.
    pub fn of(figure: &Figure) -> Self {
        let is_log = figure.axes.each_ref().map(|axis| axis.is_log);
        let with_bars = figure.series.iter().filter(|it| !it.is_guide).flat_map(|series| {
            let bars = series.points.iter().zip(&series.errors);
            let ends = bars.flat_map(|(&(x, y), error)| [(x, y - error), (x, y + error)]);
            series.points.iter().copied().chain(ends)
        });
        let places = with_bars.map(|point| place(is_log, point));
        let (xs, ys): (Vec<f64>, Vec<f64>) =
            places.filter(|(x, y)| x.is_finite() && y.is_finite()).unzip();
        let scale = |axis: usize, all: Vec<f64>| Scale::around(all.into_iter(), &figure.axes[axis]);
        Self { scales: [scale(0, xs), scale(1, ys)], is_log }
    }

    pub fn place(&self, point: (f64, f64)) -> Place {
        place(self.is_log, point)
    }

    pub fn holds(&self, (x, y): Place) -> bool {
        self.scales[0].range.contains(&x) && self.scales[1].range.contains(&y)
    }

    /// The unbroken stretches of a series that leave a mark. Dashes and dots need two points.
    pub fn stretches(&self, series: &Series) -> Vec<Vec<Place>> {
        let fewest = 1 + usize::from(matches!(series.stroke, Stroke::Dashed | Stroke::Dotted));
        let places: Vec<Place> = series.points.iter().map(|&point| self.place(point)).collect();
        let stretches = places.split(|&at| !self.holds(at)).filter(|it| it.len() >= fewest);
        stretches.map(<[Place]>::to_vec).collect()
    }

    pub fn shows(&self, series: &Series) -> bool {
        !self.stretches(series).is_empty()
    }
}

fn place(is_log: [bool; 2], (x, y): (f64, f64)) -> Place {
    let position = |axis: usize, value: f64| if is_log[axis] { value.log10() } else { value };
    (position(0, x), position(1, y))
}

impl Figure {
    /// The figure without the series, and the window, that would leave no mark.
    pub fn without_unseen(mut self) -> Self {
        // A series that goes may have made room for a guide, which then goes too.
        for _ in 0..2 {
            let view = View::of(&self);
            self.series.retain(|series| series.is_key || view.shows(series));
            let range = &view.scales[0].range;
            let position = |end: f64| view.place((end, 1.0)).0;
            self.window.take_if(|it| position(it[0]) > range.end || position(it[1]) < range.start);
        }
        self
    }

    pub fn is_blank(&self) -> bool {
        self.series.iter().all(|series| series.is_key)
    }
}
