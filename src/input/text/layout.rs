//! How rows of numbers form a field. Below a header of a few numbers, they are one of:
//!
//! - a matrix, with a row of the grid a line, and perhaps coordinates as labels;
//! - a list of points, with x, y and the value on each line;
//! - a sequence of N² numbers, in one column, on one line or wrapped.

use anyhow::Result;

use super::axis::{Labels, column_named};
use super::cells::number;
use super::matrix::{Matrix, Reading};
use super::points;
use super::rows::{Group, Heading, MAX_HEADER_ROWS, Rows};
use crate::error::{bad_input, require};
use crate::input::grid::side;

const MAX_HEADER_WIDTH: usize = 8;
/// Programs wrap a sequence at up to this many numbers a line. A wider table that is not square is
/// more likely a field that is not.
const MAX_WRAPPED_WIDTH: usize = 12;

/// A table, split into its header and the rest.
#[derive(Clone, Copy)]
struct Body<'a> {
    header: &'a [f64],
    heading: &'a Heading,
    groups: &'a [Group],
    values: &'a [f64],
}

impl<'a> Body<'a> {
    fn below(table: &'a Rows, header_rows: usize) -> Self {
        let (above, groups) = table.groups.split_at(header_rows);
        let (header, values) = table.values.split_at(above.iter().map(|row| row.width).sum());
        Self { header, heading: &table.heading, groups, values }
    }

    fn declares(self, size: usize) -> bool {
        [size, size * size].iter().any(|&count| self.header.contains(&(count as f64)))
    }

    /// Its rows from the group `first` on, if they are of one width.
    fn matrix(self, first: usize) -> Option<Matrix<'a>> {
        let (width, start) = (self.groups.get(first)?.width, first * self.groups[0].width);
        let has_one_width = self.groups[first..].iter().all(|group| group.width == width);
        has_one_width.then(|| Matrix::new(&self.values[start..], width))
    }

    /// The matrix below a first row that labels its columns, if there is such a row.
    fn below_column_labels(self) -> Option<(Labels, Matrix<'a>)> {
        let (first, rest) = (self.groups[0], self.matrix(1)?);
        let labels = Labels(self.values[..first.width].to_vec());
        let [rows, width] = rest.shape();
        let has_empty_corner = first.indent > self.groups[1].indent && labels.is_monotonic();
        let is_extra = first.width.abs_diff(width) == 1 || (first.width == width && rows == width);
        (has_empty_corner || (is_extra && labels.are_coordinates())).then_some((labels, rest))
    }

    /// The labels that the heading gives the columns, after the name in its corner.
    fn labels_in_heading(self, count: usize) -> Option<Labels> {
        let labels = self.heading.cells.iter().skip(1).map(|cell| Some(number(cell)?.re));
        labels.collect::<Option<_>>().map(Labels).filter(|labels| labels.0.len() == count)
    }

    /// What is left of a table without its first column, which labels the rows. `x` labels the
    /// columns.
    fn beside_row_labels(self, table: Matrix, x: Option<Labels>) -> Result<Reading> {
        let (y, matrix) = (table.column(0), table.without_first_column());
        let [rows, width] = matrix.shape();
        if let Some(field) =
            (rows != width).then(|| points::read(matrix, &self.heading.cells)).flatten()
        {
            return field;
        }
        let field = matrix.into_field(x.or_else(|| self.labels_in_heading(rows)), Some(y))?;
        let has_rows_of_x = column_named(&self.heading.cells, width + 1, 'x') == Some(0);
        let assumption =
            "the table's corner names x, so its rows are taken to be x, and its columns y";
        Ok(if has_rows_of_x { field.transposed().assuming(assumption) } else { field })
    }

    /// Whether a table may have lost an empty last column. With a column of row labels, it then has
    /// the shape of a square without them. `x` is the labels above it, if they are numbers.
    fn may_lack_last_column(self, table: Matrix, x: Option<&Labels>) -> bool {
        let [rows, width] = table.shape();
        rows == width && (x.is_some() || self.groups[0].ends_with_an_empty_cell)
    }

    /// Whether a table's first column labels its rows.
    fn has_row_labels(self, table: Matrix, x: Option<&Labels>) -> bool {
        let ([rows, width], first) = (table.shape(), table.column(0));
        let (names, has_empty_corner) = match x {
            Some(labels) => (labels.0.len(), self.groups[0].indent > self.groups[1].indent),
            None => (self.heading.cells.len(), self.heading.indent > self.groups[0].indent),
        };
        if has_empty_corner && names + 1 >= width {
            return width > 1;
        }
        // The first column of a ramp is in order too, but so is its second.
        let is_unlike_the_second =
            first.is_evenly_spaced() && (!table.column(1).is_monotonic() || names > width);
        let has_room =
            rows + 1 == width || (self.may_lack_last_column(table, x) && is_unlike_the_second);
        has_room && first.are_coordinates()
    }

    /// A matrix or a list of points, if the rows are of one width.
    fn table(self) -> Option<Result<Reading>> {
        let (x, matrix) = match self.below_column_labels() {
            Some((labels, matrix)) => (Some(labels), matrix),
            None => (None, self.matrix(0)?),
        };
        if self.has_row_labels(matrix, x.as_ref()) {
            let is_short = self.may_lack_last_column(matrix, x.as_ref());
            let empty = if is_short { ", and its last is empty" } else { "" };
            let explained = |error| bad_input!("{error} (its first column is labels{empty})");
            return Some(self.beside_row_labels(matrix, x).map_err(explained));
        }
        let [rows, width] = matrix.shape();
        match (x, rows == width) {
            (None, true) => Some(matrix.into_square_field()),
            (None, false) => points::read(matrix, &self.heading.cells),
            (labels, _) => Some(matrix.into_field(labels, None)),
        }
    }

    /// N² numbers, in lines that are all as long but for the last of the file or of a grid's row.
    fn sequence(self) -> Result<Reading> {
        let (first, count, size) = (self.groups[0], self.values.len(), self.values.len().isqrt());
        let is_square = size > 1 && size * size == count;
        let mut taken = 0;
        for group in self.groups {
            taken += group.rows * group.width;
            let ends_a_row =
                is_square && group.rows == 1 && group.width < first.width && taken % size == 0;
            require!(
                group.width == first.width || ends_a_row,
                "line {} has {} numbers, and line {} has {}. Fill every cell of a square table, \
                 or give N² numbers in all",
                group.first_line,
                group.width,
                first.first_line,
                first.width
            );
        }
        let shape = [count / first.width, first.width];
        require!(
            is_square,
            "its shape is {shape:?}, and its {count} numbers are not a square's. \
             Give a square table, lines of x, y and value, or N² numbers"
        );
        let is_wrapped =
            first.width <= MAX_WRAPPED_WIDTH || first.width == count || self.matrix(0).is_none();
        require!(
            is_wrapped || self.declares(size),
            "its shape is {shape:?}, which may be a field that is not square, or a wrapped \
             {size} × {size} one. For the latter, put \"{size} {size}\" on a first line"
        );
        let assumption = format!(
            "the {count} numbers are taken as a {size} × {size} field in which x varies fastest, \
             as in Fortran's theta(x, y) and numpy's theta[y, x]. If y does, the field is \
             transposed"
        );
        Ok(Reading {
            size: side(&[size as u64; 2])?,
            values: self.values.to_vec(),
            assumption: Some(assumption),
        })
    }
}

/// The field below the first `header_rows` rows. A header has to give the field's size. Above a
/// table, a line of one or two numbers may also be a title, such as a year.
fn below_header(table: &Rows, header_rows: usize) -> Result<Reading> {
    let body = Body::below(table, header_rows);
    let (field, is_table) = match body.table() {
        Some(field) => (field?, true),
        None => (body.sequence()?, false),
    };
    // Words below a sequence are more likely rows that could not be read than a footnote.
    require!(
        is_table || table.footer.is_none(),
        "it has lines that are not rows of numbers. Remove any names of rows"
    );
    let is_title = |row: &Group| is_table && row.width <= 2 && row.width < body.groups[0].width;
    require!(
        body.declares(field.size) || table.groups[..header_rows].iter().all(is_title),
        "the numbers below line {} would make a {size} × {size} field, but that line does not give \
         this size. Check that the field is square, and that no label or cell is missing",
        table.groups[0].first_line,
        size = field.size
    );
    Ok(field)
}

pub fn find(table: &Rows) -> Result<Reading> {
    let groups = &table.groups;
    let may_be_header = groups[..MAX_HEADER_ROWS.min(groups.len() - 1)].iter();
    let may_be_header = may_be_header.take_while(|row| row.width <= MAX_HEADER_WIDTH);
    let (fewest, most) =
        (table.title.as_ref().map_or(0, |title| title.rows_before), may_be_header.clone().count());
    if let Some(field) = (fewest..=most).find_map(|rows| below_header(table, rows).ok()) {
        return Ok(field);
    }
    if let Some(title) = table.title.as_ref().filter(|title| title.rows_before > 0) {
        return Err(title.refusal());
    }
    // The fault to report is that of the likeliest reading, in which the rows of another width are
    // the header.
    let usual_width = groups[MAX_HEADER_ROWS.min(groups.len() - 1)].width;
    let likeliest = may_be_header.take_while(|row| row.width != usual_width).count();
    below_header(table, likeliest).map_err(|error| match (&table.footer, &table.title) {
        (Some(words), _) => {
            bad_input!("{error} ({}, so that line was taken for a footnote)", words.fault)
        }
        (_, Some(words)) => {
            bad_input!("{error} ({}, so that line was taken for a title)", words.fault)
        }
        _ => error,
    })
}
