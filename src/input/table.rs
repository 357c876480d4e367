//! A table of two columns, such as k and E or x and y, from text or from an npy file.

use std::io::{BufRead, BufReader, Cursor, Read};

use anyhow::Result;
use itertools::Itertools;

use super::{GZIP, Stream, as_refusal, matlab, matlab4, npy, start_of, text};
use crate::error::{bad_input, require};

/// No table has more numbers, whatever its further columns.
pub const MAX_NUMBERS: u64 = 16 << 20;
pub const NOT_A_TABLE: &str = "it is not an .npy file, nor text with rows of numbers. Write the \
                               two columns with numpy.savetxt, or as CSV";

/// The words by which a heading may name each of the two columns. A message shows the first.
pub type Names = [&'static [&'static str]; 2];

#[derive(Debug, PartialEq)]
pub struct Table {
    pub width: usize,
    /// Row after row. There is at least one.
    pub values: Vec<f64>,
    /// The first word of each column's name. It is empty unless every column has one.
    pub heading: Vec<String>,
}

impl Table {
    pub fn read(mut file: &mut dyn Stream) -> Result<Self> {
        let start = start_of(&mut file)?;
        file.rewind()?;
        require!(
            !start.starts_with(b"PK")
                && matlab::byte_order(&start).is_none()
                && !matlab4::is_matlab4(&start),
            "it is an .npz archive, a spreadsheet or a MATLAB file. Save the two columns as CSV or \
             other text, or as one .npy array"
        );
        let table = if start.starts_with(GZIP) {
            Self::read_stream(&mut flate2::bufread::MultiGzDecoder::new(file))
        } else {
            Self::read_stream(&mut file)
        };
        table.map_err(as_refusal)
    }

    fn read_stream(mut file: &mut dyn Read) -> Result<Self> {
        let start = start_of(&mut file)?;
        let mut whole = BufReader::new(Cursor::new(&start).chain(file));
        if !start.starts_with(npy::MAGIC) {
            return text::read_table(whole, &start);
        }
        let table = npy::read_table(&mut whole)?;
        // gzip checks its sum when it reaches the end.
        whole.fill_buf()?;
        Ok(table)
    }

    /// Its numbers, if they are one column, or one row that is not a pair.
    pub fn as_list(&self) -> Option<&[f64]> {
        let is_one_row = self.width == self.values.len() && self.width != 2;
        (self.width == 1 || (is_one_row && self.heading.is_empty())).then_some(&self.values)
    }

    /// The two columns that the heading names, or else the only two. Two long rows stand for two
    /// columns, as `numpy.savetxt(file, (x, y))` writes them.
    pub fn pairs(&self, names: Names) -> Result<Vec<[f64; 2]>> {
        let rows = self.values.chunks(self.width);
        let named = names.map(|words| {
            self.heading.iter().positions(|name| is_among(name, words)).exactly_one().ok()
        });
        let columns = match (named, self.width) {
            ([Some(first), Some(second)], _) => [first, second],
            ([Some(1), None] | [None, Some(0)], 2) => [1, 0],
            (_, 2) => [0, 1],
            (_, 3..) if rows.len() == 2 && self.heading.is_empty() => {
                let (first, second) = self.values.split_at(self.width);
                return Ok(first.iter().zip(second).map(|(&a, &b)| [a, b]).collect());
            }
            (_, width) => {
                let ([first, second], count) = (names.map(|words| words[0]), rows.len());
                return Err(bad_input!(
                    "its shape is [{count}, {width}]. Give just the two columns {first} and \
                     {second}, or use those names, once each, in a line above the numbers"
                ));
            }
        };
        Ok(rows.map(|row| columns.map(|column| row[column])).collect())
    }
}

fn is_among(name: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(name))
}

#[cfg(test)]
mod tests;
