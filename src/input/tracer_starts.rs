//! The table of `--tracers-from`, and its checks.

use std::f64::consts::TAU;

use anyhow::Result;
use itertools::Itertools;

use super::{Input, Source};
use crate::error::require;
use crate::model::tracers::MAX_TRACERS;
use crate::text::number;

/// Up to this far from the origin, a position keeps every digit.
const FARTHEST: f64 = 1e6;

impl Input {
    /// Rows of x and y, in the user's order.
    pub fn of_positions(source: &Source) -> Result<Self> {
        let mut table = source.table()?;
        let points = table.pairs([&["x"], &["y"]])?;
        let count = points.len();
        require!(
            count as u64 <= MAX_TRACERS,
            "it has {count} rows, over the limit of {MAX_TRACERS} tracers. Thin it"
        );
        for (row, [x, y]) in (1..).zip(&points) {
            require!(
                x.abs() <= FARTHEST && y.abs() <= FARTHEST,
                "its point {row} is ({x:?}, {y:?}). Give finite lengths, in a box that is 2π wide"
            );
        }
        let span = |axis: usize| {
            let ends = points.iter().map(|point| point[axis]).minmax().into_option();
            ends.map_or(0.0, |(least, most)| most - least)
        };
        // A line from edge to edge may have had its end rounded up.
        let wrapped = Some(span(0).max(span(1))).filter(|&span| span > 1.01 * TAU).map(|span| {
            format!(
                "the tracers' starts span {}, so they wrap around the box, which is 2π wide. If \
                 they are in cells or other units, rescale them",
                number(span)
            )
        });
        table.warnings.extend(wrapped);
        Ok(Self::of_pairs(points, table.warnings))
    }
}
