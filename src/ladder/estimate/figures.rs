//! The figures of some ladders.

use itertools::Itertools;

use super::LadderResults;
use crate::analysis::families::{Along, axis_of};
use crate::analysis::ideal;
use crate::figure::{Axis, Figure, MEASURED, Series, Stroke, linear, log, overlay};
use crate::ladder::conclusion::Labelled;
use crate::stats::Estimate;

fn steps(results: &LadderResults) -> Figure {
    let points = results.steps.iter().map(|step| (step.n[1] as f64, step.one_cell4));
    let ticks = results.n.iter().map(|&n| n as f64).collect_vec();
    let ideal = (results.zero_mode)
        .map(|ideal| Series::guide("zero modes", &ticks, |_| ideal.delta4.value).in_view());
    Figure::new(
        "ladder_steps",
        "The steps of the ladder",
        "Each point is one step of a ladder. In a Gaussian, white flow it tends to Δ_{4}.",
        [Axis { ticks, ..log("the larger N of the step") }, linear("one-cell exponent, order 4")],
        [Series::measured(MEASURED, points).stroked(Stroke::Joined)].into_iter().chain(ideal),
    )
}

/// A further quantity to draw as rings, with its label.
type Beside = (&'static str, fn(&LadderResults) -> Option<Estimate>);

impl Labelled<'_, LadderResults> {
    /// Δ4 against the setting `key`, with a series for each family of ladders.
    fn delta4_along(&self, key: &str, name: &str, beside: Option<Beside>) -> Figure {
        let blank = Figure::new(
            name,
            "Flatness exponent from ladders of grids",
            "Bars join the statistical error and any finite-size error.",
            [axis_of(key), linear("Δ_{4} = 2ζ_{2} − ζ_{4}")],
            [],
        );
        let mut figure = self.along(&[key, "n"], blank, |family: &Along<LadderResults>| {
            let series = |(label, pick): Beside| {
                Series::measured(label, family.iter().filter_map(|&(x, it)| Some((x, pick(it)?))))
            };
            let delta4 = series((MEASURED, |it| it.has_delta4().then(|| it.delta4.into())));
            [delta4].into_iter().chain(beside.map(|it| series(it).stroked(Stroke::Rings))).collect()
        });
        figure.series.iter_mut().for_each(|it| it.label = it.label.replace(MEASURED, "simulation"));
        figure
    }

    pub fn figures(&self) -> Vec<Figure> {
        let by_h = self.results.iter().any(LadderResults::has_delta4).then(|| {
            let models = ideal::compressibilities(self.results.iter().map(|it| &it.parameters));
            let mut figure = self.delta4_along("h", "ladder_delta4", None);
            figure.series.splice(..0, ideal::delta4_curves(&models));
            figure
        });
        let steps =
            overlay(self.labels.iter().cloned().zip(self.results.iter().map(|it| vec![steps(it)])));
        let others: [(&str, Beside); 2] = [
            ("gamma", ("one-cell exponent", |it| Some(it.one_cell.order4.into()))),
            ("compressibility", ("zero modes", |it| it.zero_mode.map(|ideal| ideal.delta4))),
        ];
        let others = others.map(|(key, beside)| {
            let figure = self.delta4_along(key, &format!("ladder_delta4_{key}"), Some(beside));
            figure.series.iter().any(|series| series.points.len() > 1).then_some(figure)
        });
        by_h.into_iter().chain(steps).chain(others.into_iter().flatten()).collect()
    }
}
