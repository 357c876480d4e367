//! Rows of equal width, and the field that they are once any labels are taken off.

use anyhow::Result;

use super::axis::Labels;
use crate::error::require;
use crate::input::grid::{Square, side, transpose};

/// One way to read a table as a field, indexed `[y, x]`.
pub struct Reading {
    pub size: usize,
    pub values: Vec<f64>,
    /// What had to be assumed, which the user is told.
    pub assumption: Option<String>,
}

impl Reading {
    pub fn assuming(self, assumption: &str) -> Self {
        Self { assumption: Some(assumption.to_owned()), ..self }
    }

    pub fn transposed(mut self) -> Self {
        transpose(&mut self.values, self.size);
        self
    }

    /// Warns of the assumption. `imaginary` is the largest imaginary part that the values had.
    pub fn into_square(self, imaginary: f64) -> Result<Square> {
        let square = Square::new(self.size, self.values, false, imaginary)?;
        self.assumption.inspect(|assumption| log::warn!("{assumption}"));
        Ok(square)
    }
}

/// Rows of equal width, of which the first `skipped` cells are left out.
#[derive(Clone, Copy)]
pub struct Matrix<'a> {
    values: &'a [f64],
    width: usize,
    skipped: usize,
}

impl<'a> Matrix<'a> {
    pub fn new(values: &'a [f64], width: usize) -> Self {
        Self { values, width, skipped: 0 }
    }

    pub fn rows(self) -> impl ExactSizeIterator<Item = &'a [f64]> {
        self.values.chunks(self.width).map(move |row| &row[self.skipped..])
    }

    pub fn shape(self) -> [usize; 2] {
        [self.rows().len(), self.width - self.skipped]
    }

    pub fn row(self, index: usize) -> Labels {
        Labels(self.rows().nth(index).unwrap_or_default().to_vec())
    }

    pub fn column(self, index: usize) -> Labels {
        Labels(self.rows().filter_map(|row| row.get(index).copied()).collect())
    }

    pub fn without_first_row(self) -> Self {
        Self { values: &self.values[self.width..], ..self }
    }

    pub fn without_first_column(self) -> Self {
        Self { skipped: 1, ..self }
    }

    /// The field, with both coordinates ascending.
    pub fn into_field(self, x: Option<Labels>, y: Option<Labels>) -> Result<Reading> {
        let size = side(&self.shape().map(|length| length as u64))?;
        let mut values: Vec<f64> = self.rows().flatten().copied().collect();
        for (labels, kind) in [(&x, "column"), (&y, "row")] {
            require!(
                labels.as_ref().is_none_or(Labels::is_evenly_spaced),
                "its {kind} labels are not evenly spaced. Give the field on a uniform grid"
            );
        }
        let [flip_x, flip_y] =
            [x, y].map(|labels| labels.is_some_and(|labels| labels.is_descending()));
        if flip_y {
            values.reverse();
        }
        if flip_x != flip_y {
            values.chunks_mut(size).for_each(<[f64]>::reverse);
        }
        Ok(Reading { size, values, assumption: None })
    }

    /// A square may still hold labels, with a number in the corner: their count from gnuplot, or
    /// NaN or 0 from MATLAB. A field may have a 0 there too, so it takes more to tell.
    pub fn into_square_field(self) -> Result<Reading> {
        let (x, y) = (self.without_first_column().row(0), self.without_first_row().column(0));
        if !(x.0.len() > 2 && x.are_coordinates() && y.are_coordinates()) {
            return self.into_field(None, None);
        }
        let (inside, corner) = (self.without_first_row().without_first_column(), self.values[0]);
        // A ramp may start at its own size by chance, but a count is not in step with the labels.
        let is_count = [self.width - 1, self.width].map(|count| count as f64).contains(&corner);
        let is_in_step = self.row(0).is_evenly_spaced() && self.column(0).is_evenly_spaced();
        if corner.is_nan() || (is_count && !is_in_step) {
            return inside.into_field(Some(x), Some(y));
        }
        let is_like_its_edge = inside.row(0).is_monotonic() && inside.column(0).is_monotonic();
        if !(x.is_evenly_spaced() && y.is_evenly_spaced()) {
            let field = self.into_field(None, None)?;
            Ok(if is_like_its_edge { field } else { field.assuming(EDGE_IS_DATA) })
        } else if corner != 0.0 || is_like_its_edge || self.width.is_power_of_two() {
            Ok(self.into_field(None, None)?.assuming(EDGE_IS_DATA))
        } else {
            Ok(inside.into_field(Some(x), Some(y))?.assuming(EDGE_IS_LABELS))
        }
    }
}

const EDGE_IS_DATA: &str = "the table's first row and column could be coordinates, but are read as \
    part of the field. If they are labels, put their count in the corner";
const EDGE_IS_LABELS: &str = "the table's first row and column are taken to be its x and y. If \
                              they are part of the field, save it with numpy.save";
