//! Whether some numbers are the coordinates of a grid's rows or columns, and which axis a name
//! means.

/// The labels of a table, in its own order.
pub struct Labels(pub Vec<f64>);

/// With fewer labels than this, a field's own values are too often in order by chance.
const FEWEST_TO_TRUST_ORDER: usize = 8;

impl Labels {
    pub fn is_descending(&self) -> bool {
        self.0.first() > self.0.last()
    }

    pub fn is_monotonic(&self) -> bool {
        let is_descending = self.is_descending();
        self.0.len() > 1 && self.0.is_sorted_by(|a, b| if is_descending { a > b } else { a < b })
    }

    /// Whether each label is within this share of the spacing from its place on an even grid.
    fn is_spaced_within(&self, tolerance: f64) -> bool {
        let [first, .., last] = self.0[..] else { return false };
        let spacing = (last - first) / (self.0.len() - 1) as f64;
        let is_in_place = |(i, label): (usize, &f64)| {
            (label - first - i as f64 * spacing).abs() < tolerance * spacing.abs()
        };
        self.0.iter().enumerate().all(is_in_place)
    }

    /// The tolerance allows for coordinates that were printed with few digits.
    pub fn is_evenly_spaced(&self) -> bool {
        self.is_spaced_within(0.25)
    }

    /// Whether they are too orderly to be a row or a column of a field.
    pub fn are_coordinates(&self) -> bool {
        match self.0[..] {
            [first, second] => first.abs() <= 1.0 && second == first + 1.0,
            _ if self.0.len() < FEWEST_TO_TRUST_ORDER => self.is_spaced_within(0.01),
            _ => self.is_monotonic(),
        }
    }

    /// The distinct values, ascending.
    pub fn distinct(mut self) -> Self {
        self.0.sort_by(f64::total_cmp);
        let rounding = self.0.last().map_or(0.0, |last| 1e-6 * (last - self.0[0]));
        self.0.dedup_by(|next, kept| *next - *kept <= rounding);
        self
    }

    /// Where a value stands among labels that ascend.
    pub fn position(&self, value: f64) -> usize {
        self.0.partition_point(|&label| label <= value).saturating_sub(1)
    }
}

/// Whether a column's name is that of this axis, as `x`, `X(m)`, `1:x` and `lon` are of x.
fn names_axis(name: &str, axis: char) -> bool {
    let name = name.to_lowercase();
    let stem =
        name.rsplit(':').next().and_then(|name| name.split(['(', '[', '_', '/', '\\']).next());
    let names = if axis == 'x' { ["x", "lon", "longitude"] } else { ["y", "lat", "latitude"] };
    stem.is_some_and(|stem| names.contains(&stem))
}

/// The column of this axis, if the heading has one name for each of `width` columns. Units are not
/// names, and nor is a lead-in such as "the columns:".
pub fn column_named(heading: &[String], width: usize, axis: char) -> Option<usize> {
    let after_lead_in = heading.rsplit(|word| word.ends_with(':')).next()?;
    let mut names = after_lead_in.iter().filter(|word| !word.starts_with(['(', '[']));
    (names.clone().count() == width).then(|| names.position(|name| names_axis(name, axis)))?
}
