//! How a table forms a field. Below a header of a few numbers, it is one of:
//!
//! - a matrix, with a row of the grid a line, and perhaps coordinates as labels;
//! - a list of points, with x, y and the value on each line;
//! - a sequence of N² numbers, in one column, on one line or wrapped.

mod labels;
mod points;
#[cfg(test)]
mod tests;

use std::ops::Range;

use anyhow::Result;
use itertools::Itertools;

use super::grid::{Square, square};
use super::heading::text_of;
use super::table::{Table, is_gap};
use super::text::MAX_HEADER_ROWS;
use super::text::cells::{Splitter, number};
use super::{NoVelocity, heading, names_a_component};
use crate::error::{bad_input, require};
use labels::{are_coordinates, is_even, is_monotonic};

const MAX_HEADER_WIDTH: usize = 8;
/// Programs wrap a sequence at up to this many numbers a line. A wider table that is not square is
/// more likely a field that is not.
const MAX_WRAPPED_WIDTH: usize = 12;

const EDGE_IS_DATA: &str = "the table's first row and column could be coordinates, but are read as \
    part of the field. If they are labels, put their count in the corner";
const EDGE_IS_LABELS: &str = "the table's first row and column are taken to be its x and y. If \
                              they are part of the field, save it with numpy.save";
const ROWS_ARE_X: &str =
    "the table's corner names x, so its rows are taken to be x, and its columns y";

impl Square {
    fn assuming(self, assumption: &str) -> Self {
        Self { assumption: Some(assumption.to_owned()), ..self }
    }
}

/// Some rows and columns of a table.
struct Part<'a> {
    table: &'a Table,
    rows: Range<usize>,
    columns: Vec<usize>,
}

impl Part<'_> {
    fn without(&self, rows: usize, columns: usize) -> Self {
        let columns = self.columns[columns..].to_vec();
        Self { table: self.table, rows: self.rows.start + rows..self.rows.end, columns }
    }

    fn row(&self, row: usize) -> Vec<f64> {
        self.columns.iter().map(|&column| self.table.at(row, column)).collect()
    }

    fn column(&self, column: usize) -> Vec<f64> {
        self.rows.clone().map(|row| self.table.at(row, column)).collect()
    }

    fn top(&self) -> Vec<f64> {
        self.row(self.rows.start)
    }

    fn left(&self) -> Vec<f64> {
        self.column(self.columns[0])
    }

    fn values(&self) -> Result<Vec<f64>> {
        let cells = self.rows.clone().cartesian_product(&self.columns);
        cells.map(|(row, &column)| self.table.number(row, column)).collect()
    }

    /// The field, with both coordinates ascending. Labels that are not known are empty.
    fn matrix(&self, x: &[f64], y: &[f64]) -> Result<Square> {
        let mut values = self.values()?;
        let [size, _] = square(&[self.rows.len(), self.columns.len()].map(|length| length as u64))?;
        require!(
            [x, y].iter().all(|labels| labels.is_empty() || is_even(labels)),
            "its labels are not evenly spaced. Give the field on a uniform grid"
        );
        let [flip_x, flip_y] = [x, y].map(|labels| labels.first() > labels.last());
        if flip_y {
            values.reverse();
        }
        if flip_x != flip_y {
            values.chunks_mut(size).for_each(<[f64]>::reverse);
        }
        Ok(Square { size, values, assumption: None })
    }

    /// A square may still hold labels, with a number in the corner: their count from gnuplot, or 0
    /// from MATLAB. A field may have a 0 there too, so it takes more to tell.
    fn square(&self) -> Result<Square> {
        let top = self.top();
        let left = self.left();
        let width = self.columns.len();
        let x = &top[1..];
        let y = &left[1..];
        if !(x.len() > 2 && are_coordinates(x) && are_coordinates(y)) {
            return self.matrix(&[], &[]);
        }
        let inside = self.without(1, 1);
        // A ramp may start at its own size by chance, but a count is not in step with the labels.
        let is_count = [width - 1, width].map(|count| count as f64).contains(&top[0]);
        let is_like_its_edge = is_monotonic(&inside.top()) && is_monotonic(&inside.left());
        let is_spaced = is_even(x) && is_even(y);
        if is_count && !(is_even(&top) && is_even(&left)) {
            inside.matrix(x, y)
        } else if is_spaced && top[0] == 0.0 && !is_like_its_edge && !width.is_power_of_two() {
            Ok(inside.matrix(x, y)?.assuming(EDGE_IS_LABELS))
        } else if is_spaced || !is_like_its_edge {
            Ok(self.matrix(&[], &[])?.assuming(EDGE_IS_DATA))
        } else {
            self.matrix(&[], &[])
        }
    }

    /// The matrix that has its rows' labels in its first column, and `x` above the others.
    fn beside_labels(&self, x: &[f64], corner: &str) -> Result<Square> {
        let field = self.without(0, 1).matrix(x, &self.left());
        let mut field =
            field.map_err(|error| bad_input!("{error} (its first column is labels)"))?;
        if !points::names_axis(corner, 0) {
            return Ok(field);
        }
        field.values = Table::of_array([field.size; 2], field.values, true, 0.0)?.values;
        Ok(field.assuming(ROWS_ARE_X))
    }

    /// N² numbers, in lines that are all full but for the last of the file or of a grid's row.
    fn sequence(&self, has_header: bool) -> Result<Square> {
        let filled =
            |row| self.row(row).iter().rposition(|&cell| !is_gap(cell)).map_or(0, |i| i + 1);
        let count = self.rows.clone().map(filled).sum::<usize>();
        let width = self.columns.len();
        let size = count.isqrt();
        let mut values = Vec::new();
        let is_square = size > 1 && size * size == count;
        for row in self.rows.clone() {
            let ends_a_row = is_square && (values.len() + filled(row)) % size == 0;
            for &column in &self.columns[..if ends_a_row { filled(row) } else { width }] {
                values.push(self.table.number(row, column)?);
            }
        }
        let shape = [self.rows.len(), width];
        require!(
            is_square,
            "its shape is {shape:?}, and its {count} numbers are not a square's. Give a square \
             table, lines of x, y and value, or N² numbers"
        );
        require!(
            width <= MAX_WRAPPED_WIDTH || shape[0] == 1 || shape[0] * width > count || has_header,
            "its shape is {shape:?}, which may be a field that is not square, or a wrapped \
             {size} × {size} one. For the latter, put \"{size} {size}\" on a first line"
        );
        let field = Square { size: square(&[size as u64; 2])?[0], values, assumption: None };
        Ok(field.assuming(&format!(
            "the {count} numbers are taken as a {size} × {size} field in which x varies fastest, \
             as in Fortran's theta(x, y) and numpy's theta[y, x]. If y does, the field is \
             transposed"
        )))
    }
}

/// The field below the first `skipped` rows, which then belong to the header.
fn below_header(table: &Table, skipped: usize) -> Result<Square> {
    let mut headers = table.headers.clone();
    headers.extend((0..skipped).map(|row| (table.lines[row] as usize, table.numbers_in_row(row))));
    // A row with an empty corner is labels, and a column that only its label fills is empty.
    let mut columns = table.numeric_columns(skipped + usize::from(is_gap(table.at(skipped, 0))));
    if columns.is_empty() || table.separator.is_none() {
        columns = (0..table.width).collect();
    }
    let part = Part { table, rows: skipped..table.rows(), columns };
    let rows = part.rows.len();
    let width = part.columns.len();
    // With an empty last column, a matrix that has labels has the shape of one that has none.
    let may_lack_a_column = rows == width && part.columns[width - 1] + 1 < table.width;
    let has_row_labels = (rows + 1 == width && are_coordinates(&part.left()))
        || (may_lack_a_column
            && width > 2
            && is_even(&part.left())
            && !is_monotonic(&part.without(0, 1).left()));

    let field = if width > 1 && rows > 1 && is_gap(part.top()[0]) {
        part.without(1, 0).beside_labels(&part.top()[1..], "")?
    } else if has_row_labels {
        let mut splitter = Splitter::new(table.separator.unwrap_or(' '));
        let names =
            table.above.last().map(|line| splitter.split(text_of(line))).unwrap_or_default();
        let mut labels = names.iter().filter_map(|name| Some(number(name)?.re)).collect_vec();
        labels.truncate(if labels.len() >= rows && are_coordinates(&labels) { rows } else { 0 });
        headers.pop_if(|header| header.1 == labels);
        part.beside_labels(&labels, names.first().unwrap_or(&""))?
    } else if rows == width {
        part.square()?
    } else if rows == width + 1 && are_coordinates(&part.top()) {
        part.without(1, 0).matrix(&part.top(), &[])?
    } else if let Some(field) = points::read(&part, None) {
        field?
    } else {
        return part.sequence(!headers.is_empty()).and_then(|field| declared(field, &headers, 0));
    };
    // Above a table, a line of one or two numbers may also be a title, such as a year.
    let longest_title = 2.min(width - 1);
    declared(field, &headers, longest_title)
}

/// Refuses a field whose header does not give its size, unless no line has over `spare` numbers.
fn declared(field: Square, headers: &[(usize, Vec<f64>)], spare: usize) -> Result<Square> {
    let size = field.size;
    let longest = headers.iter().map(|header| header.1.len()).max().unwrap_or(0);
    let mut numbers = headers.iter().flat_map(|header| &header.1);
    let has_size = numbers.any(|&number| number == size as f64 || number == (size * size) as f64);
    require!(
        longest <= spare || (has_size && longest <= MAX_HEADER_WIDTH),
        "the numbers below line {} would make a {size} × {size} field, but that line does not give \
         this size. Check that the field is square, and that no label or cell is missing",
        headers[headers.len() - 1].0
    );
    Ok(field)
}

/// The fault to report is that of the reading with no further header.
fn find(table: &Table) -> Result<Square> {
    let mut skips = 1..table.lines.len().min(MAX_HEADER_ROWS + 1);
    below_header(table, 0)
        .or_else(|error| skips.find_map(|skipped| below_header(table, skipped).ok()).ok_or(error))
}

fn checked(Square { size, values, assumption }: Square, imaginary: f64) -> Result<Square> {
    let square = Square::from_table(Table::of_array([size; 2], values, false, imaginary)?)?;
    Ok(Square { assumption, ..square })
}

/// The field that a table holds.
pub fn field(table: Table) -> Result<Square> {
    checked(find(&table)?, table.imaginary)
}

/// One component of a velocity, from lines of x, y and both components.
pub fn component(table: Table, index: usize) -> Result<Square> {
    let part = Part { table: &table, rows: 0..table.rows(), columns: table.numeric_columns(0) };
    let is_named = heading::all(&table).iter().flatten().any(|name| names_a_component(name));
    match points::read(&part, Some(index)) {
        Some(field) if is_named || field.is_ok() => checked(field?, table.imaginary),
        _ => Err(NoVelocity.into()),
    }
}
