//! A list of points, with x, y and the value on each line, in any order.

use anyhow::Result;
use itertools::Itertools;

use super::axis::{Labels, column_named};
use super::matrix::{Matrix, Reading};
use crate::error::require;
use crate::input::grid::side;

/// A table wider than this is not searched for coordinates.
const MAX_COLUMNS: usize = 12;

/// Two columns taken as coordinates, with their distinct values.
struct Coordinates {
    columns: [usize; 2],
    axes: [Labels; 2],
}

impl Coordinates {
    fn new(table: Matrix, columns: [usize; 2]) -> Self {
        Self { columns, axes: columns.map(|column| table.column(column).distinct()) }
    }

    /// The index of a line's point in the field.
    fn index(&self, row: &[f64]) -> usize {
        let [x, y] = [0, 1].map(|axis| self.axes[axis].position(row[self.columns[axis]]));
        y * self.axes[0].0.len() + x
    }

    fn is_filled_once(&self, table: Matrix) -> bool {
        let ([x, y], [lines, _]) = (self.axes.each_ref().map(|axis| axis.0.len()), table.shape());
        x.min(y) > 1
            && x.checked_mul(y) == Some(lines)
            && table.rows().map(|row| self.index(row)).all_unique()
    }

    /// Whether the lines mostly go along an even grid, as they do if only some points are missing
    /// or repeated. A wrapped field of whole numbers has evenly spaced values too, but does not do
    /// that.
    fn is_walked_in_order(&self, table: Matrix) -> bool {
        let [x, y] = self.columns;
        let steps = table.rows().tuple_windows().filter(|(a, b)| (a[x] == b[x]) != (a[y] == b[y]));
        self.axes.iter().all(Labels::is_evenly_spaced) && 3 * steps.count() > 2 * table.shape()[0]
    }

    fn field(&self, table: Matrix) -> Result<Reading> {
        let [lines, width] = table.shape();
        require!(width == 3, "it lists points with {width} numbers each. Keep x, y and one value");
        require!(
            self.axes.iter().all(Labels::is_evenly_spaced),
            "its x and y are not evenly spaced. Give the field on a uniform grid"
        );
        let size = side(&[1, 0].map(|axis| self.axes[axis].0.len() as u64))?;
        require!(
            self.is_filled_once(table),
            "its {lines} lines of x, y and value do not give each point of a {size} × {size} grid \
             once. Give one whole field"
        );
        let (mut values, column) = (vec![0.0; lines], 3 - self.columns[0] - self.columns[1]);
        table.rows().for_each(|row| values[self.index(row)] = row[column]);
        Ok(Reading { size, values, assumption: None })
    }
}

/// `None` unless two of the columns are a grid's coordinates. `heading` may name them.
pub fn read(table: Matrix, heading: &[String]) -> Option<Result<Reading>> {
    let width = Some(table.shape()[1]).filter(|width| (3..=MAX_COLUMNS).contains(width))?;
    if let [Some(x), Some(y)] = ['x', 'y'].map(|axis| column_named(heading, width, axis)) {
        return Some(Coordinates::new(table, [x, y]).field(table));
    }
    // With more than three columns, the coordinates are only looked for to name the fault.
    let firsts = if width == 3 { 0..1 } else { 0..3 };
    let mut grids = firsts.map(|first| Coordinates::new(table, [first, first + 1]));
    let grid = grids.find(|grid| grid.is_filled_once(table) || grid.is_walked_in_order(table))?;
    let assumption = "the columns are taken to be x, y and the value. If y comes first, make the \
                      line above the numbers read: y x theta";
    Some(grid.field(table).map(|field| field.assuming(assumption)))
}
