//! The table of `--tracers-from`, and its checks.

use std::f64::consts::TAU;

use anyhow::Result;
use itertools::Itertools;

use super::columns::{Columns, TIMES, Wanted};
use super::heading::{Names, is_exactly, words};
use super::{Input, Source};
use crate::error::require;
use crate::model::tracers::MAX_TRACERS;
use crate::text::number;

/// Up to this far from the origin, a position keeps every digit.
const FARTHEST: f64 = 1e6;

const POSITIONS: Wanted = Wanted {
    // ParaView calls the two Points:0 and Points:1.
    names: [&["x", "points0"], &["y", "points1"]],
    symbols: ["x", "y"],
    cure: "Name the two columns x and y in a line above them, with one name for each column",
};
const IDS: Names = &["id", "pid", "particle", "particleid", "tracer", "tracerid", "trajectory"];

/// Refuses a table of whole paths, each of whose rows would become a tracer.
fn ensure_one_time(Columns { table, names, .. }: &Columns) -> Result<()> {
    let cure = "Keep one row for each tracer, all of one time";
    for (column, name) in names.iter().enumerate() {
        let mut cells = table.column(column).map(f64::to_bits);
        require!(
            !is_exactly(name, TIMES) || cells.all_equal(),
            "its column {name:?} has several times. {cure}"
        );
        require!(
            !is_exactly(name, IDS) || cells.all_unique(),
            "its column {name:?} repeats an id. {cure}"
        );
    }
    if let Some(line) = &table.first_comment {
        let is_time = words(&line.text).next().is_some_and(|word| is_exactly(word, TIMES));
        require!(!is_time, "line {} starts the rows of another time. {cure}", line.number);
    }
    Ok(())
}

impl Input {
    /// Rows of x and y, in the user's order.
    pub fn of_positions(source: &Source) -> Result<Self> {
        let mut columns = Columns::new(source.table(MAX_TRACERS as usize)?, &POSITIONS, None)?;
        // Programs in three dimensions write a z that is the same for every point.
        if let [_, _, z] = columns.usable[..]
            && columns.table.column(z).all_equal()
        {
            columns.usable.pop();
        }
        let [x, y] = columns.pair(None)?;
        ensure_one_time(&columns)?;
        let Columns { table, mut warnings, .. } = columns;
        let point = |row| anyhow::Ok([table.number(row, x)?, table.number(row, y)?]);
        let points: Vec<[f64; 2]> = (0..table.rows()).map(point).try_collect()?;
        require!(
            points.len() as u64 <= MAX_TRACERS,
            "it is over the limit of {MAX_TRACERS} tracers"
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
        warnings.extend(wrapped);
        Ok(Self::of_pairs(points, warnings))
    }
}
