//! Signs that a value is missing. An initial field that lacks one is no longer square, and is
//! refused for that. In a table the other numbers would just move into its place.

use anyhow::Result;

use super::cells::{Cells, is_hidden_number};
use crate::error::bad_input;

/// Whether programs write this in place of a number. Fortran's stars mark one that overflows its
/// format, and LibreOffice numbers its errors. An empty cell counts too.
pub fn stands_for_no_value(cell: &str) -> bool {
    const WORDS: [&str; 9] = ["NA", "<NA>", "N/A", "null", "None", "missing", "-", "--", "?"];
    WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell))
        || cell.chars().all(|c| c == '*')
        || cell.starts_with("Err:")
}

#[derive(Default)]
pub struct MissingValues {
    /// The refusal for the first line that would spoil a table of any shape.
    fault: Option<String>,
    /// The first line that is empty or just ###, stands just before a row, and follows no comment.
    empty_line: Option<usize>,
    previous_line: LineKind,
    last_row_line: usize,
    pub filled_in_last_row: Vec<bool>,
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
    pub fn note_line_with_a_hash(&mut self, line: usize, cells: &Cells) {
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

    pub fn note_comment(&mut self, text: &str) {
        let may_be_a_number =
            is_hidden_number(text.trim()) && self.previous_line != LineKind::Comment;
        self.previous_line = if may_be_a_number { LineKind::Empty } else { LineKind::Comment };
    }

    pub fn note_line_without_cells(&mut self, text: &str) {
        if self.previous_line != LineKind::Comment || !text.trim().is_empty() {
            self.previous_line = LineKind::Empty;
        }
    }

    pub fn note_underline(&mut self) {
        self.previous_line = LineKind::Other;
    }

    pub fn note_words(&mut self, line: usize, cells: &Cells) {
        if self.fault.is_none() && cells.has_an_overflow() {
            self.fault = Some(format!(
                "line {line} has ***, which Fortran writes for a number that is too wide. Write \
                 it with a wider format, or delete that row"
            ));
        }
        self.previous_line = LineKind::Other;
    }

    pub fn note_row(&mut self, line: usize, cells: &Cells) {
        if std::mem::take(&mut self.previous_line) == LineKind::Empty {
            self.empty_line.get_or_insert(line - 1);
        }
        let row = cells.which_are_filled();
        let above = std::mem::replace(&mut self.filled_in_last_row, row);
        let line_above = std::mem::replace(&mut self.last_row_line, line);
        // Tabs that only align numbers vary in count from row to row. A spreadsheet's do not.
        let counts = |row: &[bool]| (row.len(), row.iter().filter(|&&is_filled| is_filled).count());
        if counts(&above) == counts(&self.filled_in_last_row) && above != self.filled_in_last_row {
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
        let filled_stretches =
            self.filled_in_last_row.chunk_by(bool::eq).filter(|cells| cells[0]).count();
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
