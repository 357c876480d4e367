//! Whether some numbers are the coordinates of a grid's rows or columns.

/// The labels of a table, in its own order.
pub struct Labels(pub Vec<f64>);

/// With fewer labels than this, a field's own values are too often in order by chance.
const CONVINCING: usize = 8;

impl Labels {
    pub fn is_descending(&self) -> bool {
        self.0.first() > self.0.last()
    }

    pub fn is_monotonic(&self) -> bool {
        let is_descending = self.is_descending();
        self.0.len() > 1 && self.0.is_sorted_by(|a, b| if is_descending { a > b } else { a < b })
    }

    /// To within this share of the spacing.
    fn is_even_within(&self, tolerance: f64) -> bool {
        let [first, .., last] = self.0[..] else { return false };
        let spacing = (last - first) / (self.0.len() - 1) as f64;
        let is_in_place = |(i, label): (usize, &f64)| {
            (label - first - i as f64 * spacing).abs() < tolerance * spacing.abs()
        };
        self.0.iter().enumerate().all(is_in_place)
    }

    /// Allowing for coordinates that were printed with few digits.
    pub fn is_even(&self) -> bool {
        self.is_even_within(0.25)
    }

    /// Whether they are too orderly to be a row or a column of a field.
    pub fn are_coordinates(&self) -> bool {
        match self.0[..] {
            [first, second] => first.abs() <= 1.0 && second == first + 1.0,
            _ if self.0.len() < CONVINCING => self.is_even_within(0.01),
            _ => self.is_monotonic(),
        }
    }

    /// The distinct values of one column of a list of points, ascending, if they are evenly spaced.
    pub fn of_points(mut column: Vec<f64>) -> Option<Self> {
        column.sort_by(f64::total_cmp);
        let rounding = 1e-6 * (column.last()? - column[0]);
        column.dedup_by(|next, kept| *next - *kept <= rounding);
        Some(Self(column)).filter(Self::is_even)
    }

    /// Where a value stands among labels that ascend.
    pub fn position(&self, value: f64) -> usize {
        self.0.partition_point(|&label| label <= value).saturating_sub(1)
    }
}
