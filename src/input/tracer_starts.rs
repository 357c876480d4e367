//! The table of `--tracers-from`, and its checks.

use std::f64::consts::TAU;

use anyhow::Result;
use itertools::Itertools;

use super::columns::{Columns, TIMES, Wanted};
use super::heading::{Names, has_a_word, is_exactly, words};
use super::{Input, Source};
use crate::error::require;
use crate::model::tracers::MAX_TRACERS;
use crate::text::number;

/// Up to this far from the origin, a position keeps every digit.
const FARTHEST: f64 = 1e6;

const POSITIONS: Wanted = Wanted {
    // ParaView calls the two Points:0 and Points:1.
    names: [
        &["x", "xp", "posx", "positionx", "coordinatex", "xcoordinate", "points0", "lon"],
        &["y", "yp", "posy", "positiony", "coordinatey", "ycoordinate", "points1", "lat"],
    ],
    is_another: [|name| has_a_word(name, NOT_POSITIONS); 2],
    symbols: ["x", "y"],
    cure: "Name the two columns x and y in a line above them, with one name for each column",
    most_rows: MAX_TRACERS as usize,
};
const NOT_POSITIONS: Names =
    &["r", "radius", "theta", "phi", "u", "v", "ux", "uy", "vx", "vy", "vel", "velocity"];
const IDS: Names =
    &["id", "pid", "particle", "particleid", "tracer", "tracerid", "trackid", "trajectory"];

/// Whether a name is such as `t` or `time_s`. `T` is a temperature.
fn is_time(name: &str) -> bool {
    let starts_as_one = words(name).next().is_some_and(|word| word.eq_ignore_ascii_case("time"));
    starts_as_one || (name != "T" && is_exactly(name, TIMES))
}

/// Refuses a table of whole paths, each of whose rows would become a tracer.
fn ensure_one_time(Columns { table, names, .. }: &Columns) -> Result<()> {
    let cure = "Keep one row for each tracer, all of one time";
    for (column, name) in names.iter().enumerate() {
        let mut cells = table.column(column).map(f64::to_bits);
        require!(
            !is_time(name) || cells.all_equal(),
            "its column {name:?} has several times. {cure}"
        );
        require!(
            !is_exactly(name, IDS) || cells.all_unique(),
            "its column {name:?} repeats an id. {cure}"
        );
    }
    if let Some(line) = &table.first_comment {
        let has_a_time = words(&line.text).any(is_time) && line.text.contains(char::is_numeric);
        require!(!has_a_time, "line {} starts the rows of another time. {cure}", line.number);
    }
    Ok(())
}

impl Input {
    /// Rows of x and y, in the user's order.
    pub fn of_positions(source: &Source) -> Result<Self> {
        let mut columns = Columns::new(source, &POSITIONS, None)?;
        // Programs in three dimensions write a z that is the same for every point.
        if let [first, _, z] = columns.usable[..]
            && columns.names[z].is_empty()
            && !columns.table.counts_rows(first)
            && columns.table.column(z).all_equal()
        {
            columns.usable.pop();
        }
        let [x, y] = columns.pair(None)?;
        ensure_one_time(&columns)?;
        let Columns { table, mut warnings, .. } = columns;
        let point = |row| anyhow::Ok([table.number(row, x)?, table.number(row, y)?]);
        let points: Vec<[f64; 2]> = (0..table.rows()).map(point).try_collect()?;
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
