//! How rows of numbers form a field. Below a header of a few numbers, they are one of:
//!
//! - a matrix, with a row of the grid a line, and perhaps coordinates as labels;
//! - a list of points, with x, y and the value on each line;
//! - a sequence of N² numbers, in one column, on one line or wrapped.

use anyhow::Result;
use itertools::Itertools;

use super::axis::Labels;
use super::cells::number;
use super::rows::{Group, Heading, MAX_HEADER_ROWS, Table};
use crate::error::{bad_input, require};
use crate::input::grid::side;

const MAX_HEADER_WIDTH: usize = 8;
/// Programs wrap a sequence at up to this many numbers a line. A wider table that is not square is
/// more likely a field that is not.
const MAX_WRAPPED_WIDTH: usize = 12;

/// Indexed `[y, x]`.
pub struct Field {
    pub size: usize,
    pub values: Vec<f64>,
    /// What had to be assumed, which the user is told.
    pub assumption: Option<String>,
}

/// A table, split into its header and the rest.
#[derive(Clone, Copy)]
struct Body<'a> {
    header: &'a [f64],
    heading: &'a Heading,
    groups: &'a [Group],
    values: &'a [f64],
}

/// Rows of equal width, of which the first `skipped` cells are left out.
#[derive(Clone, Copy)]
struct Matrix<'a> {
    values: &'a [f64],
    width: usize,
    skipped: usize,
}

impl<'a> Matrix<'a> {
    fn rows(self) -> impl ExactSizeIterator<Item = &'a [f64]> {
        self.values.chunks(self.width).map(move |row| &row[self.skipped..])
    }

    fn shape(self) -> [usize; 2] {
        [self.rows().len(), self.width - self.skipped]
    }

    fn row(self, index: usize) -> Labels {
        Labels(self.rows().nth(index).unwrap_or_default().to_vec())
    }

    fn column(self, index: usize) -> Labels {
        Labels(self.rows().filter_map(|row| row.get(index).copied()).collect())
    }

    fn without_first_row(self) -> Self {
        Self { values: &self.values[self.width..], ..self }
    }

    fn without_first_column(self) -> Self {
        Self { skipped: 1, ..self }
    }

    /// The field, with both coordinates ascending.
    fn into_field(self, x: Option<Labels>, y: Option<Labels>) -> Result<Field> {
        let size = side(&self.shape().map(|length| length as u64))?;
        let mut values: Vec<f64> = self.rows().flatten().copied().collect();
        for (labels, kind) in [(&x, "column"), (&y, "row")] {
            require!(
                labels.as_ref().is_none_or(Labels::is_even),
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
        Ok(Field { size, values, assumption: None })
    }

    /// A square may still hold labels, with a number in the corner as gnuplot and MATLAB put it.
    fn square(self) -> Result<Field> {
        let (x, y) = (self.without_first_column().row(0), self.without_first_row().column(0));
        if !(x.0.len() > 2 && x.are_coordinates() && y.are_coordinates()) {
            return self.into_field(None, None);
        }
        let inside = self.without_first_row().without_first_column();
        if !(inside.row(0).is_monotonic() && inside.column(0).is_monotonic()) {
            log::info!("The table's first row and column are taken as its x and y.");
            return inside.into_field(Some(x), Some(y));
        }
        let assumption = "the table's first row and column could be coordinates, but are read as part of \
            the field, since the next ones are in order too. If they are labels, remove them";
        Ok(Field { assumption: Some(assumption.to_owned()), ..self.into_field(None, None)? })
    }

    /// `None` unless two of the columns are a grid's coordinates.
    fn points(self, heading: &Heading) -> Option<Result<Field>> {
        let [count, width] = self.shape();
        let names = &heading.cells[heading.cells.len().saturating_sub(width)..];
        let named = |axis| {
            names.iter().position(|name| names_axis(name, axis)).filter(|_| names.len() == width)
        };
        let named = named('x').zip(named('y'));
        let (x_column, y_column) = named.unwrap_or((0, 1));
        let [x, y] = [x_column, y_column].map(|column| Labels::of_points(self.column(column).0));
        let (x, y) = x.zip(y)?;
        let shape = [y.0.len(), x.0.len()];
        // A wrapped field of whole numbers has evenly spaced values too. So if the points do not make up
        // a grid, they must at least run along its lines, for the fault to be put down to them.
        let shares_a_line = |(a, b): &(&[f64], &[f64])| {
            (a[x_column] == b[x_column]) != (a[y_column] == b[y_column])
        };
        let runs_along_lines =
            3 * self.rows().tuple_windows().filter(shares_a_line).count() > 2 * count;
        let is_grid =
            shape[0].saturating_mul(shape[1]) == count || named.is_some() || runs_along_lines;
        (width > 2 && is_grid).then(|| {
            require!(width == 3, "it lists points with {width} numbers each. Keep x, y and one value");
            let size = side(&shape.map(|length| length as u64))?;
            let cell = |row: &[f64]| y.position(row[y_column]) * size + x.position(row[x_column]);
            let mut points: Vec<_> = self.rows().map(|row| (cell(row), row[3 - x_column - y_column])).collect();
            points.sort_by_key(|point| point.0);
            require!(
                points.iter().map(|point| point.0).eq(0..size * size),
                "its {count} lines of x, y and value do not give each point of a {size} × {size} grid once. \
                 Give one whole field"
            );
            let assumption = named.is_none().then(|| {
                "the columns are taken to be x, y and the value. If y comes first, name them in a first \
                 line: y x theta"
                    .to_owned()
            });
            Ok(Field { size, values: points.into_iter().map(|point| point.1).collect(), assumption })
        })
    }
}

/// Whether a column's name is that of this axis, such as `x`, `X` or `x(m)`.
fn names_axis(name: &str, axis: char) -> bool {
    let name = name.to_lowercase();
    name.strip_prefix(axis).is_some_and(|rest| !rest.starts_with(char::is_alphabetic))
}

impl<'a> Body<'a> {
    fn below(table: &'a Table, header_rows: usize) -> Self {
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
        let is_even = self.groups[first..].iter().all(|group| group.width == width);
        is_even.then(|| Matrix { values: &self.values[start..], width, skipped: 0 })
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

    /// A matrix or a list of points, if the rows are of one width.
    fn table(self) -> Option<Result<Field>> {
        let (x, matrix) = match self.below_column_labels() {
            Some((labels, matrix)) => (Some(labels), matrix),
            None => (None, self.matrix(0)?),
        };
        let ([rows, width], first) = (matrix.shape(), self.groups[usize::from(x.is_some())]);
        let (labels_above, indent_above) = match &x {
            Some(labels) => (labels.0.len(), self.groups[0].indent),
            None => (self.heading.cells.len(), self.heading.indent),
        };
        let has_empty_corner = indent_above > first.indent && labels_above + 1 >= width;
        let lacks_last_column =
            first.ends_with_an_empty_cell && labels_above + usize::from(has_empty_corner) > width;
        let y = matrix.column(0);
        if width > 1
            && (has_empty_corner
                || ((rows + 1 == width || lacks_last_column) && y.are_coordinates()))
        {
            let matrix = matrix.without_first_column();
            let in_heading = || {
                let labels = self.heading.cells.iter().skip(1).map(|cell| Some(number(cell)?.re));
                labels.collect::<Option<_>>().map(Labels).filter(|labels| labels.0.len() == rows)
            };
            let points = (rows + 1 != width).then(|| matrix.points(self.heading)).flatten();
            let field = points.unwrap_or_else(|| matrix.into_field(x.or_else(in_heading), Some(y)));
            let empty = if lacks_last_column { ", and its last is empty" } else { "" };
            return Some(
                field.map_err(|error| bad_input!("{error} (its first column is labels{empty})")),
            );
        }
        match (x, rows == width) {
            (None, true) => Some(matrix.square()),
            (None, false) => matrix.points(self.heading),
            (labels, _) => Some(matrix.into_field(labels, None)),
        }
    }

    /// N² numbers, in lines that are all as long but for the last of the file or of a grid's row.
    fn sequence(self) -> Result<Field> {
        let (first, count, size) = (self.groups[0], self.values.len(), self.values.len().isqrt());
        let is_square = size > 1 && size * size == count;
        let mut taken = 0;
        for group in self.groups {
            taken += group.rows * group.width;
            let ends_a_row =
                is_square && group.rows == 1 && group.width < first.width && taken % size == 0;
            require!(
                group.width == first.width || ends_a_row,
                "line {} has {} numbers, and line {} has {}. Fill every cell of a square table, or give N² numbers in all",
                group.first_line,
                group.width,
                first.first_line,
                first.width
            );
        }
        let shape = [count / first.width, first.width];
        require!(
            is_square,
            "its shape is {shape:?}, and its {count} numbers are not a square's. Give a square table, lines of x, y and value, or N² numbers"
        );
        let is_wrapped =
            first.width <= MAX_WRAPPED_WIDTH || first.width == count || self.matrix(0).is_none();
        require!(
            is_wrapped || self.declares(size),
            "its shape is {shape:?}, which may be a field that is not square, or a wrapped {size} × {size} one. \
             For the latter, put \"{size} {size}\" on a first line"
        );
        let assumption = format!(
            "the {count} numbers are taken as a {size} × {size} field in which x varies fastest, as in \
             Fortran's theta(x, y) and numpy's theta[y, x]. If y does, the field is transposed"
        );
        Ok(Field {
            size: side(&[size as u64; 2])?,
            values: self.values.to_vec(),
            assumption: Some(assumption),
        })
    }
}

/// The field below the first `header_rows` rows. A header has to give the field's size, unless it is as
/// short as a year and stands above a table.
fn below_header(table: &Table, header_rows: usize) -> Result<Field> {
    let body = Body::below(table, header_rows);
    let (field, is_table) = match body.table() {
        Some(field) => (field?, true),
        None => (body.sequence()?, false),
    };
    let is_title = |row: &Group| is_table && row.width <= 2 && row.width < body.groups[0].width;
    require!(
        body.declares(field.size) || table.groups[..header_rows].iter().all(is_title),
        "line {} is neither a row of the {size} × {size} field below it nor gives that size. Start it with #",
        table.groups[0].first_line,
        size = field.size
    );
    Ok(field)
}

pub fn find(table: &Table) -> Result<Field> {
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
    // The fault to report is that of the likeliest reading, in which the rows of another width are the header.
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
