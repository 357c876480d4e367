//! Finds a file's rows of numbers, and keeps what the lines of words above them may tell.

use std::io::BufRead;

use anyhow::Result;

use super::MAX_SIDE;
use super::axis::column_named;
use super::cells::{Cells, number};
use super::lines::Lines;
use super::missing::MissingValues;
use crate::error::{bad_input, require};
use crate::input::grid::larger;

/// At most this many rows of numbers, such as "nx ny t", may come before the field.
pub const MAX_HEADER_ROWS: usize = 3;
/// The names of a table's columns are sought in this many lines above its numbers.
const MAX_HEADING_LINES: usize = 4;
/// Each row of the grid may be wrapped into full lines and a short one.
const MAX_GROUPS: usize = 2 * MAX_SIDE as usize + MAX_HEADER_ROWS + 2;

/// Consecutive rows of one width. Each row that may be a header or labels is a group of its own.
#[derive(Clone, Copy)]
pub struct Group {
    pub first_line: usize,
    pub rows: usize,
    pub width: usize,
    /// The empty cells before the first row's numbers.
    pub indent: usize,
    pub ends_with_an_empty_cell: bool,
}

/// The last line of words, or comment, before the field. It may name the columns.
#[derive(Clone, Default)]
pub struct Heading {
    pub cells: Vec<String>,
    pub indent: usize,
}

/// A line that is not all numbers.
pub struct Words {
    pub rows_before: usize,
    /// Names the line and the cell, in case it was meant to be numbers.
    pub fault: String,
    pub heading: Heading,
}

#[derive(Default)]
pub struct Rows {
    /// Row after row.
    pub values: Vec<f64>,
    pub groups: Vec<Group>,
    /// The largest imaginary part.
    pub imaginary: f64,
    pub heading: Heading,
    /// The last few comments and lines of words before the first row, the nearest first.
    pub lines_above: Vec<Heading>,
    /// The last line of words above the field.
    pub title: Option<Words>,
    /// The last line of words since the last row. If a further row comes, it becomes the title.
    pub footer: Option<Words>,
    pub missing: MissingValues,
    rows: usize,
    commas: Commas,
}

/// Whether commas inside numbers are surely decimal marks.
#[derive(Default)]
struct Commas {
    example: Option<String>,
    some_are_decimal: bool,
    has_point: bool,
}

impl Commas {
    fn take(&mut self, line: usize, cell: &str) {
        self.has_point |= cell.contains('.');
        if let Some((whole, fraction)) = cell.split_once(',') {
            self.example.get_or_insert_with(|| format!("line {line} has {cell}"));
            self.some_are_decimal |= fraction.len() != 3 || whole.trim_start_matches('-') == "0";
        }
    }

    fn ensure_clear(&self) -> Result<()> {
        match self.example.as_ref().filter(|_| self.has_point || !self.some_are_decimal) {
            None => Ok(()),
            Some(example) => Err(bad_input!(
                "{example}, whose comma may be a decimal mark or a thousands separator. \
                 Save the numbers with a decimal point and nothing between thousands"
            )),
        }
    }
}

impl Words {
    pub fn refusal(&self) -> anyhow::Error {
        bad_input!("{}. Correct it, or start the line with #", self.fault)
    }
}

impl Heading {
    fn of(cells: &Cells) -> Self {
        let words = cells.iter().take(MAX_SIDE as usize + 2).map(str::to_owned);
        Self { cells: words.collect(), indent: cells.indent() }
    }
}

impl Rows {
    /// Words before a row are a title if the rows before them are few enough to be a header.
    fn add_row(&mut self, row: Group) -> Result<()> {
        if let Some(words) = self.footer.take() {
            if words.rows_before > MAX_HEADER_ROWS {
                return Err(words.refusal());
            }
            self.heading = words.heading.clone();
            self.title = Some(words);
        }
        match self.groups.last_mut() {
            Some(last) if last.width == row.width && self.rows > MAX_HEADER_ROWS + 1 => {
                last.rows += 1
            }
            _ => self.groups.push(row),
        }
        self.rows += 1;
        require!(
            self.groups.len() <= MAX_GROUPS,
            "its lines keep changing in length, up to line {}. Give one row of the grid a line",
            row.first_line
        );
        Ok(())
    }

    fn keep_line_above(&mut self, words: &Heading) {
        if self.rows == 0 {
            self.lines_above.insert(0, words.clone());
            self.lines_above.truncate(MAX_HEADING_LINES);
        }
    }

    fn take(&mut self, line: usize, text: &str) -> Result<()> {
        if text.contains('#') {
            self.missing.note_line_with_a_hash(line, &Cells::new(text));
        }
        let is_comment = ["#", "%", "//"]
            .iter()
            .any(|mark| text.trim_start_matches([' ', '\t', '"', ';', ',']).starts_with(mark));
        // A banner or an underline does not replace the names above it.
        let is_decoration = !text.contains(char::is_alphanumeric);
        if is_comment {
            self.missing.note_comment(text);
            let names_columns =
                ['x', 'y'].iter().all(|&axis| column_named(&self.heading.cells, 3, axis).is_some());
            if self.rows == 0 && !is_decoration {
                let words = text.trim_matches([' ', '#', '%', '/']);
                let words = Heading { indent: 0, ..Heading::of(&Cells::new(words)) };
                self.keep_line_above(&words);
                if self.footer.is_none() && !names_columns {
                    self.heading = words;
                }
            }
            return Ok(());
        }
        if self.rows == 0 && is_decoration && (text.contains("---") || text.contains("===")) {
            self.missing.note_underline();
            return Ok(());
        }
        let (cells, start) =
            (Cells::new(text.split('#').next().unwrap_or_default()), self.values.len());
        let mut imaginary = self.imaginary;
        for cell in cells.iter() {
            let Some(value) = number(cell) else {
                let is_damaged_row = self.values.len() > start && self.rows > MAX_HEADER_ROWS;
                self.values.truncate(start);
                let shown: String = cell.chars().take(30).collect();
                let fault = format!("line {line} has {shown:?}, which is not a number");
                let words = Words { rows_before: self.rows, fault, heading: Heading::of(&cells) };
                if is_damaged_row {
                    return Err(words.refusal());
                }
                self.keep_line_above(&words.heading);
                self.footer = Some(words);
                self.missing.note_words(line, &cells);
                return Ok(());
            };
            self.values.push(value.re);
            imaginary = larger(imaginary, value.im);
        }
        self.imaginary = imaginary;
        if self.values.len() == start {
            self.missing.note_line_without_cells(text);
            return Ok(());
        }
        self.missing.note_row(line, &cells);
        cells.iter().for_each(|cell| self.commas.take(line, cell));
        self.add_row(Group {
            first_line: line,
            rows: 1,
            width: self.values.len() - start,
            indent: cells.indent(),
            ends_with_an_empty_cell: cells.ends_with_an_empty_cell(),
        })
    }
}

/// The table has at least one row.
pub fn read(mut lines: Lines<impl BufRead>) -> Result<Rows> {
    let mut table = Rows::default();
    while let Some(line) = lines.next_line()? {
        table.take(lines.number, &line)?;
        lines.ensure_within_limits(table.values.len())?;
    }
    let last_fault =
        table.footer.as_ref().map_or(String::new(), |words| format!(" ({})", words.fault));
    require!(table.rows > 0, "{}{last_fault}", lines.refusal);
    table.commas.ensure_clear().map(|()| table)
}
