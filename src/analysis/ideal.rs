//! The zero modes as other results show them.

use itertools::Itertools;

use crate::figure::{Series, Stroke, spaced, thinned};
use crate::model::{IdealModel, Parameters};
use crate::stats::Estimate;
use crate::text::number;
use crate::theory::zero_modes::table::Ideal;

/// An ideal value to three places, with its error if that shows in them.
pub fn ideal_text(Estimate { value, error }: Estimate) -> String {
    let shown = error.filter(|&error| error >= 0.0015);
    let error = shown.map(|error| format!(" ± {error:.3} (numerical)"));
    format!("{value:.3}{}", error.unwrap_or_default())
}

/// The compressibility of each ideal model that some of these runs tend to, in order.
pub fn compressibilities<'a>(runs: impl IntoIterator<Item = &'a Parameters>) -> Vec<f64> {
    let forced = runs.into_iter().filter(|p| p.injection() > 0.0);
    let models = forced.filter_map(|p| p.predictions().zero_modes.law());
    let values = models.map(|IdealModel { compressibility, .. }| compressibility);
    values.sorted_by(f64::total_cmp).dedup().collect()
}

/// The ideal Δ4 against h, for up to three of these compressibilities.
pub fn delta4_curves(compressibilities: &[f64]) -> Vec<Series> {
    let curve = |(compressibility, stroke): (f64, Stroke)| {
        let at = (compressibilities != [0.0]).then(|| format!(", ℘ = {}", number(compressibility)));
        let label = format!("ideal: zero modes{}", at.unwrap_or_default());
        let delta4 = |h| Ideal::at(h, compressibility).delta4.value;
        Series::guide(label, &spaced(0.0, 1.0, 101), delta4).stroked(stroke).in_view()
    };
    let strokes = [Stroke::Solid, Stroke::Dashed, Stroke::Dotted];
    thinned(compressibilities, strokes.len()).into_iter().zip(strokes).map(curve).collect()
}
