//! The figures of flows with a medium, each against the Gaussian flow on its grid.

use itertools::Itertools;

use super::MediumResults;
use crate::analysis::families::{Along, axis_of};
use crate::figure::{Figure, MEASURED, Series, Shown, Stroke, linear, log, overlay, spaced};
use crate::ladder::conclusion::Labelled;
use crate::model::separations;
use crate::stats::Estimate;

fn against_cells(results: &MediumResults) -> Vec<Figure> {
    let cells = separations(results.n).into_iter().map(|cells| cells as f64).collect_vec();
    let series = |points: Vec<(f64, Estimate)>, gaussian: f64| {
        [
            Series::measured(MEASURED, points).stroked(Stroke::Joined),
            Series::guide("Gaussian flow", &cells, |_| gaussian).shown(Shown::Once),
        ]
    };
    let middle = |[low, high]: [usize; 2]| ((low * high) as f64).sqrt();
    let octaves = results.by_octave.iter().map(|octave| (middle(octave.cells), octave.change4));
    let figures = [
        Figure::new(
            "medium_octaves",
            "What a medium adds to the local slope of the flatness",
            "Each point is one octave. Only those in the inertial range are a change in Δ_{4}.",
            [log("separation in cells"), linear("change in −d ln F / d ln ℓ")],
            series(octaves.collect(), 0.0),
        ),
        Figure::new(
            "medium_flatness",
            "Flatness in a medium, over that in the Gaussian flow",
            "Where it is level, the two flows have the same Δ_{4}.",
            [log("separation in cells"), linear("ratio of flatnesses")],
            series(cells.iter().copied().zip(results.flatness_ratio.clone()).collect(), 1.0),
        ),
    ];
    figures.map(|figure| figure.shading(Some(results.cells))).into()
}

impl Labelled<'_, MediumResults> {
    fn against_gamma(&self) -> Option<Figure> {
        let largest = self.results.iter().map(|results| results.gamma).reduce(f64::max)?;
        let blank = Figure::new(
            "medium_delta4",
            "What a medium adds to Δ_{4}",
            "Refined similarity, with no sweeping through the medium, would add 4γ², which may be \
             off the scale. Bars are the statistical errors.",
            [axis_of("gamma"), linear("change in Δ_{4}")],
            [],
        );
        let mut figure = self.along(&["gamma"], blank, |family: &Along<MediumResults>| {
            vec![Series::measured(MEASURED, family.iter().map(|&(x, it)| (x, it.change4)))]
        });
        let gammas = spaced(0.0, 1.1 * largest, 50);
        figure.series.push(Series::guide("no change", &gammas, |_| 0.0).in_view());
        figure.series.push(Series::guide("4γ^{2}", &gammas, |gamma| 4.0 * gamma * gamma).faint());
        Some(figure)
    }

    pub fn figures(&self) -> Vec<Figure> {
        let labelled = |(label, results): (&String, &MediumResults)| {
            (format!("{label}, N = {}", results.n), against_cells(results))
        };
        let curves = overlay(self.labels.iter().zip(&self.results).map(labelled));
        self.against_gamma().into_iter().chain(curves).collect()
    }
}
