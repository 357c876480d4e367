//! Whether some numbers are the coordinates of a grid's rows or columns.

/// With fewer labels than this, a field's own values are too often in order by chance.
const FEWEST_TO_TRUST_ORDER: usize = 8;

pub fn is_monotonic(labels: &[f64]) -> bool {
    labels.len() > 1 && (labels.is_sorted_by(|a, b| a < b) || labels.is_sorted_by(|a, b| a > b))
}

/// Whether each label is within this share of the spacing from its place on an even grid.
fn is_spaced_within(labels: &[f64], tolerance: f64) -> bool {
    let [first, .., last] = labels[..] else { return false };
    let spacing = (last - first) / (labels.len() - 1) as f64;
    let is_in_place = |(i, label): (usize, &f64)| {
        (label - first - i as f64 * spacing).abs() < tolerance * spacing.abs()
    };
    labels.iter().enumerate().all(is_in_place)
}

/// The tolerance allows for coordinates that were printed with few digits.
pub fn is_even(labels: &[f64]) -> bool {
    is_spaced_within(labels, 0.25)
}

/// Whether the labels are too orderly to be a row or a column of a field.
pub fn are_coordinates(labels: &[f64]) -> bool {
    match labels[..] {
        [first, second] => first.abs() <= 1.0 && second == first + 1.0,
        _ if labels.len() < FEWEST_TO_TRUST_ORDER => is_spaced_within(labels, 0.01),
        _ => is_monotonic(labels),
    }
}

/// The distinct values, ascending.
pub fn distinct(mut labels: Vec<f64>) -> Vec<f64> {
    labels.sort_by(f64::total_cmp);
    let rounding = labels.last().map_or(0.0, |last| 1e-6 * (last - labels[0]));
    labels.dedup_by(|next, kept| *next - *kept <= rounding);
    labels
}
