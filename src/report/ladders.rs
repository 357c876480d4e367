//! The ladders among some analyses: their table and figures.

use itertools::Itertools;

use super::curves::{Described, MAX_CURVES, families, thinned};
use super::figure::{Figure, FigureAxis, Series, Stroke, colour, linear, log};
use crate::analysis::anomaly::Anomaly;
use crate::analysis::ladder::{self, Ladder, LadderResults};
use crate::analysis::medium::MediumResults;
use crate::model::Parameters;

pub struct Ladders<'a> {
    pub results: Vec<LadderResults>,
    /// The top rung of each ladder.
    tops: Vec<Described<'a>>,
}

impl<'a> Ladders<'a> {
    pub fn among(all: &[Described<'a>], comparisons: &[MediumResults]) -> Self {
        let found = ladder::find(all.iter().map(|one| one.analysis.rung()));
        let top = |ladder: &Ladder| {
            let top = ladder.top().ensemble;
            all.iter().find(|one| std::ptr::eq(&one.analysis.ensemble, top)).cloned()
        };
        let results = found.iter().map(|ladder| ladder.results(comparisons)).collect();
        Self { tops: found.iter().filter_map(top).collect(), results }
    }

    /// What tells each ladder from the others.
    pub fn labels(&self) -> Vec<String> {
        self.tops.iter().map(|top| top.plain_label(&["h"], &self.tops)).collect()
    }

    pub fn table(&self) -> Vec<Vec<String>> {
        ladder::table(&self.results, &self.labels())
    }

    /// One series for each family of ladders along the setting `key`.
    fn along(
        &self,
        key: &str,
        x: fn(&Parameters) -> f64,
        y: fn(&LadderResults) -> Anomaly,
    ) -> Vec<Series> {
        let families = thinned(&families(&self.tops, &[key, "n"]), MAX_CURVES);
        let series = |(i, family): (usize, &Vec<Described>)| {
            let members = self.results.iter().zip(&self.tops).filter(|(_, top)| top.is_in(family));
            let points = members
                .map(|(results, _)| (x(&results.parameters), y(results).value, y(results).error()))
                .filter(|point| point.1.is_finite());
            let label = family[0].label(&self.tops, &[key, "n"]).replace("measured", "simulation");
            Series::measured(label, points, colour(i, families.len()))
        };
        families.iter().enumerate().map(series).collect()
    }

    fn steps(&self) -> Figure {
        let shown =
            thinned(&self.results.iter().zip(self.labels()).collect::<Vec<_>>(), MAX_CURVES);
        let mut series = Vec::new();
        for (i, (results, label)) in shown.iter().enumerate() {
            let points = results.steps.iter().map(|step| {
                (step.n[1] as f64, step.one_cell4.value, step.one_cell4.error.unwrap_or(0.0))
            });
            let measured = Series::measured(label, points, colour(i, shown.len()));
            let ends = [results.n[0], results.n[results.n.len() - 1]].map(|n| n as f64);
            series.extend(results.zero_mode.map(|ideal| {
                Series::guide("", &ends, |_| ideal.delta4.value, measured.colour).in_view()
            }));
            series.extend(measured.joined());
        }
        let has_ideal = shown.iter().any(|(results, _)| results.zero_mode.is_some());
        series.extend(has_ideal.then(|| Series::key("zero modes", Stroke::Dashed)));
        let caption =
            "Each point is one step of a ladder. In a Gaussian, white flow it tends to Δ_{4}.";
        let sizes = shown.iter().flat_map(|(results, _)| &results.n).sorted().dedup();
        let ticks = sizes.map(|&n| n as f64).collect();
        let axes = [
            FigureAxis { ticks, ..log("the larger N of the step") },
            linear("one-cell exponent, order 4"),
        ];
        Figure::new("ladder_steps", "The steps of the ladder", caption, axes, series)
    }

    pub fn figures(&self) -> Vec<Figure> {
        if self.results.is_empty() {
            return Vec::new();
        }
        let caption = "Bars join the statistical error and any finite-size error.";
        let figure = |name, x: &str, series| {
            let axes = [linear(x), linear("Δ_{4} = 2ζ_{2} − ζ_{4}")];
            Figure::new(name, "Flatness exponent from ladders of grids", caption, axes, series)
        };
        let with_ideal = self.results.iter().filter(|results| results.zero_mode.is_some());
        let ideal = super::ideal::delta4_curves(with_ideal.map(|results| &results.parameters));
        let by_h = ideal.into_iter().chain(self.along("h", |p| p.h, |all| all.delta4)).collect();
        let has_delta4 = self.results.iter().any(LadderResults::has_delta4);
        let by_h = has_delta4.then(|| figure("ladder_delta4", "roughness exponent h", by_h));
        let mut figures = by_h.into_iter().chain([self.steps()]).collect_vec();
        let one_cell = self.along("gamma", |p| p.gamma, |all| all.one_cell.order4);
        let rings = |series| Series { label: String::new(), ..series }.stroked(Stroke::Rings);
        if one_cell.iter().any(|series| series.points.len() > 1) {
            let mut series = self.along("gamma", |p| p.gamma, |all| all.delta4);
            series.extend(one_cell.into_iter().map(rings));
            series.push(Series::key("one-cell exponent", Stroke::Rings));
            figures.push(figure("ladder_delta4_gamma", "intermittency γ", series));
        }
        let mut series = self.along("compressibility", |p| p.compressibility, |all| all.delta4);
        if series.iter().any(|series| series.points.len() > 1) {
            let ideal = |all: &LadderResults| {
                all.zero_mode
                    .map_or(Anomaly::UNKNOWN, |ideal| Anomaly::unbounded(ideal.delta4, None))
            };
            let ideal = self.along("compressibility", |p| p.compressibility, ideal);
            series.extend(ideal.into_iter().map(rings));
            series.push(Series::key("zero modes", Stroke::Rings));
            figures.push(figure("ladder_delta4_compressibility", "compressibility ℘", series));
        }
        figures
    }
}
