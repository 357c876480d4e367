//! A table of two columns, such as k and E or x and y, from text or from an npy file.

use std::io::{BufRead, BufReader, Cursor, Read};

use anyhow::Result;
use itertools::Itertools;

use super::{GZIP, Stream, as_refusal, matlab, matlab4, npy, start_of, text};
use crate::error::{bad_input, require};

/// No table has more numbers, whatever its further columns.
pub const MAX_NUMBERS: u64 = 16 << 20;
/// Two rows of up to this many numbers may well be a short table with further columns.
const FEW_COLUMNS: usize = 6;
pub const NOT_A_TABLE: &str = "it is not an .npy file, nor text with rows of numbers. Write the \
                               two columns with numpy.savetxt, or as CSV";

/// The words by which a heading may name each of the two columns. A message shows the first.
pub type Names = [&'static [&'static str]; 2];

#[derive(Debug, Default, PartialEq)]
pub struct Table {
    pub width: usize,
    /// Row after row. There is at least one.
    pub values: Vec<f64>,
    /// Each column's name. It is empty unless every column has one.
    pub heading: Vec<String>,
    /// The last few lines above the numbers that have a word for each column, the nearest first.
    /// The names may stand above units or an underline.
    pub possible_headings: Vec<Vec<String>>,
    /// The heading's words, if there is not one for each column.
    pub unmatched_heading: Vec<String>,
    /// The names over the last row's empty cells, which `width` does not count.
    pub empty_columns: Vec<String>,
    /// What the reader assumed, and the user should check.
    pub warnings: Vec<String>,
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

    /// Its numbers, if they are one row that is not a pair, or one column that is not named as the
    /// first of the two.
    pub fn as_list(&self, names: Names) -> Option<&[f64]> {
        let is_list = match &self.heading[..] {
            [] => self.width == 1 || (self.width == self.values.len() && self.width != 2),
            [name] => meaning(name, names) != Some(0),
            _ => false,
        };
        is_list.then_some(&self.values)
    }

    /// The two columns that the heading names, or else the only two. Two long rows stand for two
    /// columns, as `numpy.savetxt(file, (x, y))` writes them.
    pub fn pairs(&mut self, names: Names) -> Result<Vec<[f64; 2]>> {
        let names_both = |words: &&Vec<String>| positions(words, names).iter().all(Option::is_some);
        let mut candidates = std::iter::once(&self.heading).chain(&self.possible_headings);
        if let Some(heading) = candidates.find(names_both) {
            self.heading = heading.clone();
        }
        self.check_heading(names)?;
        let (rows, [first, second]) = (self.values.chunks(self.width), names.map(|words| words[0]));
        let named = positions(&self.heading, names);
        let columns = match (named, self.width) {
            ([Some(a), Some(b)], _) => [a, b],
            (_, 2) => {
                // One word may be part of a title, and is too little to swap the columns for.
                self.warnings.extend((named[0] == Some(1) || named[1] == Some(0)).then(|| {
                    let heading = self.heading.join(" ");
                    format!(
                        "the columns are taken as {first} and then {second}, despite {heading:?}"
                    )
                }));
                [0, 1]
            }
            (_, 3..) if rows.len() == 2 && self.heading.is_empty() => {
                self.warnings.extend((self.width <= FEW_COLUMNS).then(|| {
                    format!("the table's first row is taken as {first}, and its second as {second}")
                }));
                let (upper, lower) = self.values.split_at(self.width);
                return Ok(upper.iter().zip(lower).map(|(&a, &b)| [a, b]).collect());
            }
            (_, width) => {
                return Err(bad_input!(
                    "its shape is [{}, {width}]. Give just the two columns {first} and {second}, \
                     or a line above the numbers with one word for each column, and those two \
                     among them",
                    rows.len()
                ));
            }
        };
        Ok(rows.map(|row| columns.map(|column| row[column])).collect())
    }

    /// Refuses a table in which one of the two columns is empty, as another would be read in its
    /// place. Where spaces part the numbers, the only sign is a spare name, which gets a warning.
    fn check_heading(&mut self, names: Names) -> Result<()> {
        let words = if self.heading.is_empty() { &self.unmatched_heading } else { &self.heading };
        let [first, second] = names.map(|words| words[0]);
        let both = match positions(words, names) {
            [Some(a), Some(b)] => Some([words[a].as_str(), words[b].as_str()]),
            _ => None,
        };
        // Alone, a word such as "energy" may be part of a title, so only the usual names count.
        for name in both.into_iter().flatten().chain([first, second]) {
            require!(
                self.empty_columns.iter().all(|empty| empty != name),
                "its column {name} is empty. Fill every cell"
            );
        }
        let filled = words.iter().filter(|word| !self.empty_columns.contains(word));
        let filled = filled.map(String::as_str).collect_vec();
        // Words before the two names, as in "columns: k E", leave no doubt.
        if self.heading.is_empty() && both.is_some_and(|both| !filled.ends_with(&both)) {
            self.warnings.push(format!(
                "{:?} does not have one word for each column of numbers, so they are taken as \
                 {first} and then {second}",
                words.join(" ")
            ));
        }
        Ok(())
    }
}

/// The place in a heading of each of the two columns, if just one word names it.
fn positions(heading: &[String], names: Names) -> [Option<usize>; 2] {
    [0, 1].map(|which| {
        heading.iter().positions(|name| meaning(name, names) == Some(which)).exactly_one().ok()
    })
}

/// Which of the two columns a name such as `pos_x` or `E_k` stands for: that of its first known
/// word. A formula such as `k^-2` is no name.
fn meaning(name: &str, names: Names) -> Option<usize> {
    let is_plain = name.chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
    let mut words = name.split(|c: char| !c.is_alphabetic()).filter(|_| is_plain);
    words.find_map(|word| {
        names.iter().position(|known| known.iter().any(|one| one.eq_ignore_ascii_case(word)))
    })
}

#[cfg(test)]
mod tests;
