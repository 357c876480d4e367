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
    /// What had to be assumed of the file's layout, which the user is told.
    pub assumption: Option<String>,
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
        Ok(Self { size, values, assumption: None })
    }

    /// The rms of a sum of rows, or of columns, each given as its index and its weight.
    fn rms_along(&self, rows: bool, terms: &[(usize, f64)]) -> f64 {
        let at =
            |line, i| self.values[if rows { line * self.size + i } else { i * self.size + line }];
        let sum = |i| terms.iter().map(|&(line, weight)| weight * at(line, i)).sum::<f64>();
        ((0..self.size).map(|i| sum(i).powi(2)).sum::<f64>() / self.size as f64).sqrt()
    }

    /// The rms difference between two rows, or two columns.
    fn gap(&self, rows: bool, [a, b]: [usize; 2]) -> f64 {
        self.rms_along(rows, &[(a, 1.0), (b, -1.0)])
    }

    /// How far the field departs from its mean.
    pub(super) fn variation(&self) -> f64 {
        let mean = self.values.iter().sum::<f64>() / self.values.len() as f64;
        self.values.iter().fold(0.0, |most, value| (value - mean).abs().max(most))
    }

    /// Whether the last row and column are the first again, to the rounding of `variation`. Only an
    /// odd side counts: on an even one, equal edges are more often a symmetric or compact field.
    pub(super) fn repeats_its_edge(&self, variation: f64) -> bool {
        let is_closed = |rows| self.gap(rows, [self.size - 1, 0]) <= ROUNDING * variation;
        self.size % 2 == 1 && is_closed(true) && is_closed(false)
    }

    pub(super) fn drop_edge(&mut self) {
        let last = self.size - 1;
        let rows = self.values.chunks(self.size).take(last);
        self.values = rows.flat_map(|row| &row[..last]).copied().collect();
        self.size = last;
    }

    /// The axis, if any, along which the slope changes far more at the box's edge than inside it.
    pub(super) fn kinked_axis(&self) -> Option<&'static str> {
        let size = self.size;
        let rounding = ROUNDING * self.variation();
        let is_kinked = |rows: bool| {
            let bend = |line: usize| {
                let [before, after] = [line + size - 1, line + 1].map(|other| other % size);
                self.rms_along(rows, &[(before, 1.0), (line, -2.0), (after, 1.0)])
            };
            let inside = (1..size - 1).map(bend).fold(rounding, f64::max);
            // A repeated edge is a small kink on a coarse grid, but is suspect in itself.
            let is_repeated = self.gap(rows, [size - 1, 0]) <= rounding;
            let most = if is_repeated { 0.5 * JUMP } else { JUMP };
            size > 4 && bend(0).max(bend(size - 1)) > most * inside
        };
        [("y", true), ("x", false)].into_iter().find(|it| is_kinked(it.1)).map(|it| it.0)
    }

    /// What to say of an edge that does not fit the torus, after the field's name.
    pub(super) fn jump(&self, variation: f64) -> Option<String> {
        let last = self.size - 1;
        [true, false].into_iter().find_map(|rows| {
            let across = self.gap(rows, [last, 0]);
            let inside = (0..last).map(|i| self.gap(rows, [i, i + 1])).fold(0.0, f64::max);
            (across > JUMP * inside && across > ROUNDING * variation).then(|| {
                format!(
                    "is far from periodic in {}: it jumps by {} across the edge, and by at most {} \
                     between neighbours inside",
                    if rows { "y" } else { "x" },
                    number(across),
                    number(inside),
                )
            })
        })
    }
}
