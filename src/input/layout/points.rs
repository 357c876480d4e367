//! A list of points, with x, y and the value on each line, in any order. A velocity has two values.

use anyhow::Result;
use itertools::Itertools;

use super::Part;
use super::labels::{distinct, is_even};
use crate::error::require;
use crate::input::COMPONENTS;
use crate::input::grid::{Square, square};
use crate::input::heading::{self, Names, is_exactly};

/// A table wider than this is not searched for coordinates.
const MAX_COLUMNS: usize = 12;
const AXES: [Names; 2] = [&["x", "lon", "longitude"], &["y", "lat", "latitude"]];

/// Whether a name such as `x`, `X(m)`, `x/L` or `lon` is that of an axis: 0 for x, and 1 for y.
pub fn names_axis(name: &str, axis: usize) -> bool {
    is_exactly(name.split(['_', '/', '\\']).next().unwrap_or(name), AXES[axis])
}

/// Two columns taken as coordinates.
struct Grid {
    columns: [usize; 2],
    /// The distinct values of each column.
    axes: [Vec<f64>; 2],
    /// Each line's place along the two axes.
    places: Vec<[usize; 2]>,
}

impl Grid {
    fn new(part: &Part, columns: [usize; 2]) -> Self {
        let axes = columns.map(|column| distinct(part.column(column)));
        let place = |row, axis: usize| {
            let value = part.table.at(row, columns[axis]);
            axes[axis].partition_point(|&label| label <= value).saturating_sub(1)
        };
        let places = part.rows.clone().map(|row| [place(row, 0), place(row, 1)]).collect();
        Self { columns, axes, places }
    }

    fn is_filled_once(&self) -> bool {
        let [x, y] = self.axes.each_ref().map(Vec::len);
        x.min(y) > 1
            && x.checked_mul(y) == Some(self.places.len())
            && self.places.iter().all_unique()
    }

    /// Whether the lines mostly go along an even grid, as they do if only some points are missing
    /// or repeated. A wrapped field of whole numbers has evenly spaced values too, but does not.
    fn is_walked_in_order(&self) -> bool {
        let steps =
            self.places.iter().tuple_windows().filter(|(a, b)| (a[0] == b[0]) != (a[1] == b[1]));
        self.axes.iter().all(|axis| is_even(axis)) && 3 * steps.count() > 2 * self.places.len()
    }

    fn field(&self, part: &Part, component: Option<usize>) -> Result<Square> {
        let lines = part.rows.len();
        let width = part.columns.len();
        let is_named = |column: usize, known| {
            let headings = heading::all(part.table);
            headings.iter().any(|names| names.get(column).is_some_and(|it| is_exactly(it, known)))
        };
        let mut others =
            part.columns.iter().filter(|column| !self.columns.contains(column)).collect_vec();
        if component.is_some() && others.len() > 2 {
            others.retain(|&&column| COMPONENTS.into_iter().any(|known| is_named(column, known)));
        }
        let (count, wanted) = component.map_or((1, "one value"), |_| (2, "the two components"));
        require!(
            others.len() == count,
            "it lists points with {width} numbers each. Keep x, y and {wanted}"
        );
        let is_swapped = count == 2 && is_named(*others[0], COMPONENTS[1]);
        let column = *others[component.unwrap_or(0) ^ usize::from(is_swapped)];
        part.values()?;
        require!(
            self.axes.iter().all(|axis| is_even(axis)),
            "its x and y are not evenly spaced. Give the field on a uniform grid"
        );
        let [size, _] = square(&[1, 0].map(|axis| self.axes[axis].len() as u64))?;
        require!(
            self.is_filled_once(),
            "its {lines} lines of x, y and value do not give each point of a {size} × {size} grid \
             once. Give one whole field"
        );
        let mut values = vec![0.0; lines];
        for ([x, y], value) in self.places.iter().zip(part.column(column)) {
            values[y * size + x] = value;
        }
        Ok(Square { size, values, assumption: None })
    }
}

/// `None` unless two of the columns are a grid's coordinates.
pub fn read(part: &Part, component: Option<usize>) -> Option<Result<Square>> {
    let width = Some(part.columns.len()).filter(|width| (3..=MAX_COLUMNS).contains(width))?;
    // pandas writes each row's number before it.
    let fewest = 3 + usize::from(component.is_some());
    let has_index = width > fewest && part.table.counts_rows(part.columns[0]);
    let part = &part.without(0, has_index.into());
    let named = heading::all(part.table).into_iter().rev().find_map(|names| {
        let place = |axis| names.iter().position(|name| names_axis(name, axis));
        Some([place(0)?, place(1)?])
    });
    if let Some(columns) = named {
        return Some(Grid::new(part, columns).field(part, component));
    }
    // With more columns, the coordinates are only looked for to name the fault.
    let pairs =
        part.columns.iter().copied().tuple_windows().take(if width == fewest { 1 } else { 3 });
    let mut grids = pairs.map(|(x, y)| Grid::new(part, [x, y]));
    let grid = grids.find(|grid| grid.is_filled_once() || grid.is_walked_in_order())?;
    let (values, names) = component.map_or(("the value", "theta"), |_| ("u and v", "v u"));
    let assumption = format!(
        "the columns are taken to be x, y and {values}. If y comes first, make the line above the \
         numbers read: y x {names}"
    );
    Some(grid.field(part, component).map(|field| field.assuming(&assumption)))
}
