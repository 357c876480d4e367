//! Signs that a value is missing. A field that lacks one is refused by its shape, but in a table
//! the other numbers would just move up.

use anyhow::Result;

use super::cells::{Cells, is_hidden_number};
use crate::error::bad_input;

#[derive(Default)]
pub struct MissingValues {
    /// The refusal for the first line that would spoil a table of any shape.
    fault: Option<String>,
    /// The first empty line that stands just before a row and does not follow a comment.
    empty_line: Option<usize>,
    previous_line: LineKind,
    last_row_line: usize,
    /// For each cell of the last row, whether it is filled.
    pub last_row: Vec<bool>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum LineKind {
    /// Any empty lines after a comment count as part of it.
    Comment,
    /// A line of ### alone counts as empty, as it may be a hidden number or a decoration.
    Empty,
    #[default]
    Other,
}

impl MissingValues {
    /// A spreadsheet's errors and its ### start with #, so they look like comments.
    pub fn take_line_with_a_hash(&mut self, line: usize, cells: &Cells) {
        let error = cells.spreadsheet_error().map(|error| {
            format!(
                "line {line} has {error}, a spreadsheet's error. Correct it, or delete that row"
            )
        });
        let hidden = cells.has_a_hidden_number().then(|| {
            format!(
                "line {line} has ###, which a spreadsheet shows for a number that is too wide. \
                 Widen the column and save it again, or delete that row"
            )
        });
        self.fault = self.fault.take().or(error).or(hidden);
    }

    pub fn take_comment(&mut self, text: &str) {
        if is_hidden_number(text.trim()) {
            self.take_line_without_cells("");
        } else {
            self.previous_line = LineKind::Comment;
        }
    }

    pub fn take_line_without_cells(&mut self, text: &str) {
        if self.previous_line != LineKind::Comment || !text.trim().is_empty() {
            self.previous_line = LineKind::Empty;
        }
    }

    pub fn take_words(&mut self) {
        self.previous_line = LineKind::Other;
    }

    pub fn take_row(&mut self, line: usize, cells: &Cells) {
        if std::mem::take(&mut self.previous_line) == LineKind::Empty {
            self.empty_line.get_or_insert(line - 1);
        }
        let row = cells.filling();
        let above = std::mem::replace(&mut self.last_row, row);
        let line_above = std::mem::replace(&mut self.last_row_line, line);
        // A spreadsheet gives every row as many cells, which tabs that only align numbers do not.
        let shape = |row: &[bool]| (row.len(), row.iter().filter(|&&is_filled| is_filled).count());
        if shape(&above) == shape(&self.last_row) && above != self.last_row {
            self.fault.get_or_insert_with(|| {
                format!(
                    "lines {line_above} and {line} have empty cells in different columns. Fill \
                     every cell, or delete those rows"
                )
            });
        }
    }

    pub fn ensure_none_in_table(&self, rows: usize, width: usize) -> Result<()> {
        if let Some(fault) = &self.fault {
            return Err(bad_input!("{fault}"));
        }
        if let Some(line) = self.empty_line.filter(|_| width == 1) {
            return Err(bad_input!(
                "line {line} is empty or just ###, which in a single column may be a missing \
                 value. Give the value, or delete the line"
            ));
        }
        let filled_stretches = self.last_row.chunk_by(bool::eq).filter(|cells| cells[0]).count();
        if rows == 1 && width > 2 && filled_stretches > 1 {
            return Err(bad_input!(
                "line {} has an empty cell, which in a single row may be a missing value. Give \
                 the value, or delete the cell",
                self.last_row_line
            ));
        }
        Ok(())
    }
}
