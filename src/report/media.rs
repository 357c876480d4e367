//! The flows with a medium among some analyses, each against the Gaussian flow on its grid.

use itertools::Itertools;

use super::curves::{Described, MAX_CURVES, families, thinned};
use super::figure::{BLACK, Figure, GREY, Series, Stroke, colour, linear, log, spaced};
use crate::analysis::medium::{self, MediumResults};
use crate::model::separations;
use crate::stats::Estimate;

pub struct Media<'a> {
    pub results: Vec<MediumResults>,
    /// The analysis of each.
    flows: Vec<Described<'a>>,
}

impl<'a> Media<'a> {
    pub fn among(all: &[Described<'a>]) -> Self {
        let results = medium::compare(&all.iter().map(|one| one.analysis.rung()).collect_vec());
        let flow = |results: &MediumResults| {
            all.iter().find(|one| one.analysis.results.runs == results.runs).cloned()
        };
        Self { flows: results.iter().filter_map(flow).collect(), results }
    }

    /// What tells each flow from the others, whatever its N.
    pub fn labels(&self) -> Vec<String> {
        self.flows.iter().map(|flow| flow.plain_label(&["h", "gamma"], &self.flows)).collect()
    }

    pub fn table(&self) -> Vec<Vec<String>> {
        medium::table(&self.results, &self.labels())
    }

    /// A curve for each comparison, with the fitted range shaded if they all have the same.
    fn against_cells(
        &self,
        figure: Figure,
        level: f64,
        points: impl Fn(&MediumResults) -> Vec<(f64, Estimate)>,
    ) -> Figure {
        let shown = thinned(&self.results.iter().zip(self.labels()).collect_vec(), MAX_CURVES);
        let curve = |(i, (results, label)): (usize, &(&MediumResults, String))| {
            let bar = |(x, y): (f64, Estimate)| (x, y.value, y.error.unwrap_or(0.0));
            let (label, bars) =
                (format!("{label}, N = {}", results.n), points(results).into_iter());
            Series::measured(label, bars.map(bar), colour(i, shown.len())).joined()
        };
        let widest = self.results.iter().map(|results| results.n).max().unwrap_or(1);
        let cells = separations(widest).into_iter().map(|cells| cells as f64).collect_vec();
        let gaussian = Series::guide("Gaussian flow", &cells, |_| level, BLACK);
        let series = shown.iter().enumerate().flat_map(curve).chain([gaussian]).collect();
        let window = self.results.iter().map(|results| results.cells).all_equal_value().ok();
        Figure { series, ..figure }.shading(window)
    }

    fn against_gamma(&self) -> Figure {
        let families = thinned(&families(&self.flows, &["gamma"]), MAX_CURVES);
        let series = |(i, family): (usize, &Vec<Described>)| {
            let members = self.results.iter().zip(&self.flows).filter(|one| one.1.is_in(family));
            let point = |(results, _): (&MediumResults, _)| {
                (results.gamma, results.change4.value, results.change4.error())
            };
            let label = family[0].label(&self.flows, &["gamma"]);
            Series::measured(label, members.map(point), colour(i, families.len()))
        };
        let largest = self.results.iter().map(|results| results.gamma).fold(0.0, f64::max);
        let gammas = spaced(0.0, 1.1 * largest, 50);
        let guides = [
            Series::guide("no change", &gammas, |_| 0.0, BLACK).in_view(),
            Series::guide("4γ^{2}", &gammas, |gamma| 4.0 * gamma * gamma, GREY)
                .stroked(Stroke::Dotted),
        ];
        Figure::new(
            "medium_delta4",
            "What a medium adds to Δ_{4}",
            "Refined similarity, with no sweeping through the medium, would add 4γ². Bars are the \
             statistical errors.",
            [linear("intermittency γ"), linear("change in Δ_{4}")],
            families.iter().enumerate().map(series).chain(guides).collect(),
        )
    }

    pub fn figures(&self) -> Vec<Figure> {
        if self.results.is_empty() {
            return Vec::new();
        }
        let blank = |name, title, caption, y| {
            Figure::new(name, title, caption, [log("separation in cells"), y], Vec::new())
        };
        let ratio = blank(
            "medium_flatness",
            "Flatness in a medium, over that in the Gaussian flow",
            "Where it is level, the two flows have the same Δ_{4}.",
            linear("ratio of flatnesses"),
        );
        let octaves = blank(
            "medium_octaves",
            "What a medium adds to the local slope of the flatness",
            "Each point is one octave. Only those in the inertial range are a change in Δ_{4}.",
            linear("change in −d ln F / d ln ℓ"),
        );
        let of_ratio = |results: &MediumResults| {
            let cells = separations(results.n).into_iter().map(|cells| cells as f64);
            cells.zip(results.flatness_ratio.iter().copied()).collect()
        };
        let of_octaves = |results: &MediumResults| {
            let middle = |[low, high]: [usize; 2]| ((low * high) as f64).sqrt();
            results.by_octave.iter().map(|octave| (middle(octave.cells), octave.change4)).collect()
        };
        vec![
            self.against_gamma(),
            self.against_cells(octaves, 0.0, of_octaves),
            self.against_cells(ratio, 1.0, of_ratio),
        ]
    }
}
