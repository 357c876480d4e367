//! The ladders among some analyses: their table, file and figures.

use super::curves::{Described, MAX_CURVES, families, thinned};
use super::figure::{Figure, Series, Stroke, colour, linear, log};
use crate::analysis::Analysis;
use crate::analysis::ladder::{self, LadderResults, Rung};
use crate::model::Parameters;
use crate::text::number;

pub struct Ladders<'a> {
    pub results: Vec<LadderResults>,
    /// The top rung of each ladder.
    tops: Vec<Described<'a>>,
}

impl<'a> Ladders<'a> {
    pub fn among(all: &[Described<'a>]) -> Self {
        let rung = |one: &'a Analysis| Rung { ensemble: &one.ensemble, averages: &one.averages };
        let found = ladder::find(all.iter().map(|one| rung(one.analysis)));
        let top = |ladder: &ladder::Ladder| {
            let top = ladder.0[ladder.0.len() - 1].ensemble;
            all.iter().find(|one| std::ptr::eq(&one.analysis.ensemble, top)).cloned()
        };
        let results = found.iter().map(ladder::Ladder::results).collect();
        Self { tops: found.iter().filter_map(top).collect(), results }
    }

    /// What tells each ladder from the others, in plain text.
    pub fn labels(&self) -> Vec<String> {
        let label = |top: &Described| {
            let others = top.label(&self.tops, &["h", "n"]).replace(['_', '{', '}'], "");
            let h = format!("h = {}", number(top.analysis.parameters().h));
            if others == "measured" { h } else { format!("{h}, {others}") }
        };
        self.tops.iter().map(label).collect()
    }

    pub fn table(&self) -> Vec<Vec<String>> {
        ladder::table(&self.results, &self.labels())
    }

    pub fn remarks(&self) -> Vec<String> {
        let of = |(results, label): (&LadderResults, String)| {
            results.remarks.iter().map(|remark| format!("{label}: {remark}")).collect::<Vec<_>>()
        };
        self.results.iter().zip(self.labels()).flat_map(of).collect()
    }

    /// One series for each family of ladders along the setting `key`.
    fn along(&self, key: &str, x: fn(&Parameters) -> f64) -> Vec<Series> {
        let families = thinned(&families(&self.tops, &[key, "n"]), MAX_CURVES);
        let series = |(i, family): (usize, &Vec<Described>)| {
            let is_member =
                |top: &Described| family.iter().any(|one| std::ptr::eq(one.analysis, top.analysis));
            let members = self.results.iter().zip(&self.tops).filter(|(_, top)| is_member(top));
            let point = |(LadderResults { parameters, delta4, .. }, _): (&LadderResults, _)| {
                let errors = [delta4.statistical_error, delta4.finite_size_error];
                (x(parameters), delta4.value, errors.into_iter().flatten().fold(0.0, f64::hypot))
            };
            let label = family[0].label(&self.tops, &[key, "n"]).replace("measured", "simulation");
            Series::measured(label, members.map(point), colour(i, families.len()))
        };
        families.iter().enumerate().map(series).collect()
    }

    fn steps(&self) -> Figure {
        let shown =
            thinned(&self.results.iter().zip(self.labels()).collect::<Vec<_>>(), MAX_CURVES);
        let mut series = Vec::new();
        for (i, (results, label)) in shown.iter().enumerate() {
            let points = results.steps.iter().map(|step| {
                (step.n[1] as f64, step.delta4.value, step.delta4.error.unwrap_or(0.0))
            });
            let measured = Series::measured(label, points, colour(i, shown.len()));
            let ends = [results.n[0], results.n[results.n.len() - 1]].map(|n| n as f64);
            series.extend(results.zero_mode.map(|ideal| {
                Series::guide("", &ends, |_| ideal.delta4.value, measured.colour).in_view()
            }));
            let line = Series { label: String::new(), errors: Vec::new(), ..measured.clone() };
            series.extend([line.stroked(Stroke::Solid), measured]);
        }
        let has_ideal = shown.iter().any(|(results, _)| results.zero_mode.is_some());
        series.extend(has_ideal.then(|| Series::key("zero modes", Stroke::Dashed)));
        let caption = "Each point is one step of a ladder, and neighbours share a run.";
        let axes = [log("the larger N of the step"), linear("Δ_{4}")];
        Figure::new("ladder_steps", "Δ_{4} along the ladder", caption, axes, series)
    }

    pub fn figures(&self) -> Vec<Figure> {
        if self.results.is_empty() {
            return Vec::new();
        }
        let caption = "From the growth of the flatness with N. Bars join the statistical and \
                       finite-size errors.";
        let figure = |name, x: &str, series| {
            let axes = [linear(x), linear("Δ_{4} = 2ζ_{2} − ζ_{4}")];
            Figure::new(name, "Flatness exponent from ladders of grids", caption, axes, series)
        };
        let has_ideal = self.results.iter().any(|results| results.zero_mode.is_some());
        let ideal = has_ideal.then(super::ideal::delta4_curve);
        let by_h = ideal.into_iter().chain(self.along("h", |p| p.h)).collect();
        let mut figures = vec![figure("ladder_delta4", "roughness exponent h", by_h), self.steps()];
        let by_gamma = self.along("gamma", |p| p.gamma);
        if by_gamma.iter().any(|series| series.points.len() > 1) {
            figures.push(figure("ladder_delta4_gamma", "intermittency γ", by_gamma));
        }
        figures
    }
}
