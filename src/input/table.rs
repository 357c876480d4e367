//! Rows of cells, as text or an array gives them. `layout` makes a field of them, and `columns` two
//! named columns.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::RangeInclusive;

use anyhow::Result;

use super::text::cells::means_a_gap;
use crate::error::{bad_input, require};

/// Words are remembered for messages in so many columns.
const MAX_WORDS: usize = 100;

#[derive(Clone, Debug)]
pub struct Line {
    pub number: usize,
    pub text: String,
}

#[derive(Debug, Default)]
pub struct Table {
    pub width: usize,
    /// Row after row. A gap is a plain NaN. A word is a NaN that carries the word's hash, so that
    /// the same words are the same bits.
    pub values: Vec<f64>,
    /// The largest imaginary part.
    pub imaginary: f64,
    /// Only text has this field and those below. A space stands for any white space.
    pub separator: Option<char>,
    /// The line of each row.
    pub lines: Vec<u32>,
    /// The titles, comments, names and headers above the first row.
    pub above: Vec<Line>,
    /// The lines of `above` that are all numbers, each with its line number.
    pub headers: Vec<(usize, Vec<f64>)>,
    /// The first comment between two rows.
    pub first_comment: Option<Line>,
    /// The first blank line that stands just before a row, and follows no comment.
    pub first_blank: Option<usize>,
    /// The refusal for the first row whose missing cells have no known places.
    pub first_short_row: Option<String>,
    /// The first word of each column, and its row.
    words: BTreeMap<usize, (usize, String)>,
}

/// The NaN that stands for a cell which is no number.
pub fn value_of_other(cell: &str) -> f64 {
    let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(cell) >> 13 | 1;
    f64::from_bits(f64::NAN.to_bits() | if means_a_gap(cell) { 0 } else { hash })
}

pub fn is_gap(value: f64) -> bool {
    value.abs().to_bits() == f64::NAN.abs().to_bits()
}

impl Table {
    /// `values` are in the order in which an array of this shape stores them.
    pub fn of_array(
        [rows, width]: [usize; 2],
        values: Vec<f64>,
        by_column: bool,
        imaginary: f64,
    ) -> Result<Self> {
        require!(values.len() == rows * width, "it is truncated. Copy or save it again");
        let stored =
            Self { width: if by_column { rows } else { width }, values, ..Self::default() };
        Ok(Self { imaginary, ..if by_column { stored.transposed(0..=rows - 1) } else { stored } })
    }

    /// These columns as rows.
    pub fn transposed(self, columns: RangeInclusive<usize>) -> Self {
        let values = columns.flat_map(|column| self.column(column)).collect();
        Self {
            width: self.rows(),
            values,
            separator: self.separator,
            above: self.above,
            ..Self::default()
        }
    }

    /// Refuses what no table of columns has. Its only header may be the count of its rows.
    pub fn ensure_one_real_block(&self) -> Result<()> {
        require!(self.imaginary == 0.0, "it has complex numbers. Give real ones");
        self.first_short_row.iter().try_for_each(|refusal| Err(bad_input!("{refusal}")))?;
        require!(
            !self.first_comment.as_ref().is_some_and(|line| line.text.starts_with("# name: ")),
            "it is Octave's text, but not of one matrix. Save the two columns as one variable"
        );
        for (line, numbers) in &self.headers {
            require!(
                numbers.len() != self.width && numbers.contains(&(self.rows() as f64)),
                "line {line} has numbers, but is no row of the table that starts at line {}, and \
                 does not count its rows. Correct the lines between, or start them with #",
                self.lines[0]
            );
        }
        Ok(())
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.width
    }

    pub fn at(&self, row: usize, column: usize) -> f64 {
        self.values[row * self.width + column]
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> + Clone {
        self.values.iter().copied().skip(column).step_by(self.width)
    }

    /// The columns that have a number from this row on.
    pub fn numeric_columns(&self, from: usize) -> Vec<usize> {
        (0..self.width).filter(|&column| !self.column(column).skip(from).all(f64::is_nan)).collect()
    }

    pub fn numbers_in_row(&self, row: usize) -> Vec<f64> {
        let cells = &self.values[row * self.width..][..self.width];
        cells.iter().copied().filter(|cell| !cell.is_nan()).collect()
    }

    pub fn turn_rows_into_headers(&mut self) {
        for row in 0..self.rows() {
            self.headers.push((self.lines[row] as usize, self.numbers_in_row(row)));
        }
        (self.values, self.lines, self.words, self.first_short_row) = Default::default();
    }

    /// Adds a cell that is no number.
    pub fn push_other(&mut self, cell: &str) {
        let value = value_of_other(cell);
        if !is_gap(value) && self.words.len() < MAX_WORDS {
            let row = self.rows();
            let column = self.values.len() % self.width;
            self.words.entry(column).or_insert_with(|| (row, format!("{cell:.30}")));
        }
        self.values.push(value);
    }

    pub fn has_words(&self) -> bool {
        !self.words.is_empty()
    }

    pub fn ascends(&self, column: usize) -> bool {
        self.column(column).is_sorted_by(|a, b| a < b)
    }

    pub fn counts_rows(&self, column: usize) -> bool {
        self.column(column).is_sorted_by(|a, b| a + 1.0 == *b)
    }

    /// Where a cell is, as the user would count.
    pub fn place(&self, row: usize, column: usize) -> String {
        match self.lines.get(row) {
            Some(line) => format!("line {line}, column {}", column + 1),
            None => format!("row {}, column {}", row + 1, column + 1),
        }
    }

    /// The value of a cell that has to be a number.
    pub fn number(&self, row: usize, column: usize) -> Result<f64> {
        let place = || self.place(row, column);
        match (self.at(row, column), self.words.get(&column)) {
            (value, _) if !value.is_nan() => Ok(value),
            (_, Some((first, word))) if *first == row => {
                Err(bad_input!("{} has {word:?}, which is not a number. Correct it", place()))
            }
            _ => Err(bad_input!("{} is empty or NaN. Give its value", place())),
        }
    }
}
