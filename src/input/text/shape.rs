//! Finds a file's separator and its width, from the lines at its start.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::cells::{Splitter, is_error, is_number, means_a_gap, word_values};

/// A line takes the first of these that parts it into cells. A space stands for any white space.
const SEPARATORS: &str = ";|\t, ";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape {
    pub width: usize,
    pub separator: char,
    /// The first column that holds numbers.
    first_numeric: usize,
    numbers: usize,
}

/// A line's own shape, and its count of words. `None` if it has no number.
fn shape_of(line: &str, splitter: &mut Splitter) -> Option<(Shape, usize)> {
    let separator = splitter.separator;
    let cells = splitter.split(splitter.content(line));
    let words: Vec<_> =
        cells.iter().filter(|cell| !means_a_gap(cell) && !is_number(cell)).collect();
    // In "1,5 2,5" the commas are decimal marks, as a space stands between two numbers.
    let is_decimal = ",\t".contains(separator)
        && words.iter().any(|word| word.split_whitespace().all(is_number));
    let first_numeric = cells.iter().position(|cell| is_number(cell))?;
    let numbers = cells.iter().filter(|cell| is_number(cell)).count();
    let shape = Shape { width: cells.len(), separator, first_numeric, numbers };
    (!is_decimal && (separator == ' ' || cells.len() > 1)).then_some((shape, words.len()))
}

impl Shape {
    /// The shape of the lines which hold the most numbers and the fewest words.
    pub fn of_lines<'a>(lines: impl Iterator<Item = &'a str>) -> Option<Self> {
        let mut splitters: Vec<_> = SEPARATORS.chars().map(Splitter::new).collect();
        let mut weights = BTreeMap::<Self, f64>::new();
        for line in lines {
            let found = splitters.iter_mut().find_map(|splitter| shape_of(line, splitter));
            let Some((shape, words)) = found else { continue };
            *weights.entry(shape).or_default() +=
                shape.numbers as f64 / (1.0 + words as f64).powi(2);
        }
        let best = *weights.iter().max_by(|a, b| a.1.total_cmp(b.1))?.0;
        // Tabs that only align numbers vary from row to row. A spreadsheet's do not.
        let is_aligned_otherwise = |other: &Self| {
            other.numbers == best.numbers
                && (other.separator == '\t' && other.width != best.width
                    || other.separator == ' ' && other.width == other.numbers)
        };
        let spaced = Self { width: best.numbers, separator: ' ', first_numeric: 0, ..best };
        Some(if best.separator == '\t' && weights.keys().any(is_aligned_otherwise) {
            spaced
        } else {
            best
        })
    }

    /// Whether a line has a row's numbers side by side, though it may not split as a row does.
    pub fn has_a_rows_numbers(self, line: &str) -> bool {
        let mut runs = word_values(line).map(|word| word.is_some()).dedup_with_count();
        self.numbers > 1 && runs.any(|(length, are_numbers)| are_numbers && length >= self.numbers)
    }

    /// Whether a line is a row, if perhaps a faulty one, and not a title, names or a footnote.
    pub fn is_row(self, cells: &[&str]) -> bool {
        let is_mistyped = |cell: &str| {
            cell.contains(char::is_numeric) && cell.matches(char::is_alphabetic).count() <= 1
        };
        // pandas heads its index with nothing, and columns that have no names with 0, 1, ….
        if cells.len() > 1
            && cells[0].is_empty()
            && (0..).zip(&cells[1..]).all(|(i, cell)| cell.parse() == Ok(i))
        {
            return false;
        }
        let first = cells.get(self.first_numeric).copied().unwrap_or_default();
        let starts_as_one =
            [is_number, is_error, means_a_gap, is_mistyped].iter().any(|test| test(first));
        let has_a_value = cells.iter().any(|cell| is_number(cell) || is_error(cell));
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let has_its_width = cells.len() == self.width || filled == self.width;
        // Fortran's stars for a number that is too wide may touch the number beside them.
        let has_stars = cells.iter().any(|cell| cell.contains("**") && is_mistyped(cell));
        has_stars || (has_its_width && starts_as_one && (has_a_value || self.width == 1))
    }
}
