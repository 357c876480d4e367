//! The figures of some ladders.

use itertools::Itertools;

use super::LadderResults;
use crate::analysis::families::{Along, axis_of};
use crate::analysis::ideal;
use crate::figure::{Axis, BLACK, Figure, MEASURED, Series, Stroke, linear, log, overlay, spaced};
use crate::ladder::conclusion::Labelled;
use crate::model::MAX_ORDER;
use crate::stats::Estimate;
use crate::theory::asymptotics::anomaly_slope;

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

/// `None` unless the ladder measures every order.
fn against_order(results: &LadderResults) -> Option<Figure> {
    let predictions = results.parameters.predictions();
    let zeta2 = predictions.zeta2.law().filter(|_| predictions.has_self_similar_ladder())?;
    let orders = spaced(0.0, MAX_ORDER as f64, 101);
    let measured = results.zeta.iter().filter(|zeta| zeta.exponent.value.is_finite());
    let mut series = vec![
        Series::measured(MEASURED, measured.map(|zeta| (zeta.order as f64, zeta.exponent))),
        Series::guide("no anomaly, p ζ_{2}/2", &orders, |p| 0.5 * p * zeta2).faint(),
    ];
    if let Some(model) = predictions.zero_modes.law() {
        let ideal = results.zeta.iter().filter_map(|it| Some((it.order as f64, it.zero_mode?)));
        let first_order =
            |p| 0.5 * p * zeta2 - model.h * anomaly_slope(p, 2, model.compressibility);
        series.push(Series::measured("zero modes", ideal).stroked(Stroke::Rings).coloured(BLACK));
        series.push(Series::guide("first order in h", &orders, first_order));
    }
    Some(Figure::new(
        "ladder_zeta",
        "Exponents of every order",
        "Bars join the statistical error and any finite-size error. The law of first order in h \
         holds only where p h is small. An order that rests on a few events is left out.",
        ["order p", "ζ_{p}"].map(|label| Axis { includes_zero: true, ..linear(label) }),
        series,
    ))
}

fn tail(results: &LadderResults) -> Option<Figure> {
    let tail = results.tail.as_ref().filter(|tail| !tail.thresholds.is_empty())?;
    let points = tail.thresholds.iter().map(|point| (point.threshold, point.exponent));
    let thresholds = points.clone().map(|point| point.0).collect_vec();
    let limit = tail.zeta_infinity.map(|it| Series::guide("ζ_{∞}", &thresholds, |_| it.value));
    Some(Figure::new(
        "ladder_tail",
        "Do the exponents saturate?",
        "P is the chance that |δθ| over 8 cells exceeds the threshold. If ζ_{p} has a limit, the \
         curve levels off there.",
        [linear("threshold, over the rms of θ"), linear("−d ln P / d ln N")],
        [Series::measured(MEASURED, points).stroked(Stroke::Joined)].into_iter().chain(limit),
    ))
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
        let of_ladder =
            |it| [against_order(it), Some(steps(it)), tail(it)].into_iter().flatten().collect();
        let of_each = overlay(self.labels.iter().cloned().zip(self.results.iter().map(of_ladder)));
        let others: [(&str, Beside); 2] = [
            ("gamma", ("one-cell exponent", |it| Some(it.one_cell.order4.into()))),
            ("compressibility", ("zero modes", |it| it.zero_mode.map(|ideal| ideal.delta4))),
        ];
        let others = others.map(|(key, beside)| {
            let figure = self.delta4_along(key, &format!("ladder_delta4_{key}"), Some(beside));
            figure.series.iter().any(|series| series.points.len() > 1).then_some(figure)
        });
        by_h.into_iter().chain(of_each).chain(others.into_iter().flatten()).collect()
    }
}
