//! A square of values: what every reader gives, and the checks that they share.

use anyhow::Result;
use itertools::Itertools;

use super::table::Table;
use crate::error::{bad_input, require};
use crate::text::number;

/// 16,384, and a repeated edge.
pub const MAX_SIDE: u64 = 16_385;
/// Rounding, as a share of the largest value. A single-precision FFT leaves a few parts in 10⁷.
const ROUNDING: f64 = 5e-6;
/// A step across the box's edge this many times the largest inside it is a discontinuity.
const JUMP: f64 = 3.0;

/// Indexed `[y, x]`.
#[derive(Debug, PartialEq)]
pub struct Square {
    pub size: usize,
    pub values: Vec<f64>,
}

/// The side, if this shape is a square once its axes of length 1 are dropped.
pub fn square_side(shape: &[u64]) -> Option<u64> {
    let (rows, columns) = shape.iter().copied().filter(|&length| length != 1).collect_tuple()?;
    (rows == columns && rows > 0).then_some(rows)
}

/// The rows and columns of a field of this shape. Readers ask before they allocate anything.
pub fn square(shape: &[u64]) -> Result<[usize; 2]> {
    let size = square_side(shape)
        .ok_or_else(|| bad_input!("its shape is {shape:?}. Give a square 2D array"))?;
    require!(
        size <= MAX_SIDE,
        "it claims {size} × {size} points, over the limit of {} a side. Give a smaller array",
        MAX_SIDE - 1
    );
    Ok([size as usize; 2])
}

/// The larger size; NaN if either is.
pub fn larger(largest: f64, value: f64) -> f64 {
    std::cmp::max_by(largest, value.abs(), f64::total_cmp)
}

impl Square {
    /// The table must be square.
    pub(super) fn from_table(Table { width: size, values, imaginary, .. }: Table) -> Result<Self> {
        if let Some(at) = values.iter().position(|value| !value.is_finite()) {
            let value = values[at];
            let y = at / size;
            let x = at % size;
            return Err(bad_input!(
                "it holds {value} at [{y}, {x}]. Replace every NaN and infinity"
            ));
        }
        require!(
            imaginary <= ROUNDING * values.iter().copied().fold(0.0, larger),
            "its values are complex, with an imaginary part of up to {}. Save the real field on \
             the grid, such as field.real",
            number(imaginary)
        );
        Ok(Self { size, values })
    }

    /// The rms difference between two rows, or two columns.
    fn gap(&self, rows: bool, [a, b]: [usize; 2]) -> f64 {
        let at =
            |line, i| self.values[if rows { line * self.size + i } else { i * self.size + line }];
        ((0..self.size).map(|i| (at(a, i) - at(b, i)).powi(2)).sum::<f64>() / self.size as f64)
            .sqrt()
    }

    /// Drops a repeated edge, or warns of an edge that does not fit the torus. The field departs
    /// from its mean by up to `variation`.
    pub(super) fn make_periodic(&mut self, variation: f64) -> Option<String> {
        let size = self.size;
        let last = self.size - 1;
        let across = [true, false].map(|rows| self.gap(rows, [last, 0]));
        // Only an odd side: on an even one, equal edges are more often a symmetric or compact
        // field.
        if size % 2 == 1 && across.iter().all(|&gap| gap <= ROUNDING * variation) {
            log::info!(
                "The initial field repeats its periodic edge, so its last row and column are \
                 dropped."
            );
            let rows = self.values.chunks(size).take(last);
            *self =
                Self { size: last, values: rows.flat_map(|row| &row[..last]).copied().collect() };
            return None;
        }
        let jump = |(rows, across): (bool, f64)| {
            let inside = (0..last).map(|i| self.gap(rows, [i, i + 1])).fold(0.0, f64::max);
            (across > JUMP * inside && across > ROUNDING * variation).then(|| {
                format!(
                    "the initial field is far from periodic in {}: it jumps by {} across the edge, \
                     and by at most {} between neighbours inside. The box is a torus, so that jump \
                     becomes a sharp front",
                    if rows { "y" } else { "x" },
                    number(across),
                    number(inside),
                )
            })
        };
        [true, false].into_iter().zip(across).find_map(jump)
    }
}
