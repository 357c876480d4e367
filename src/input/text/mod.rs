//! A field or a table as text, from `numpy.savetxt`, a spreadsheet, gnuplot, Fortran or Octave.
//!
//! `rows` finds the rows of numbers. `layout` then works out how they form a field, which Octave's
//! own format says itself, and `columns` how they form a table.

mod axis;
mod cells;
mod columns;
mod layout;
mod lines;
mod matrix;
mod missing;
mod octave;
mod points;
mod rows;
#[cfg(test)]
mod tests;

use std::io::BufRead;

use anyhow::Result;

use super::grid::{MAX_SIDE, Square};
use super::table::{NOT_A_TABLE, Table};
use crate::error::require;
use lines::Lines;
use matrix::Matrix;

const NOT_A_FIELD: &str = "it is not an .npy, .npz or MATLAB file, nor text with rows of numbers. \
                           Write the field with numpy.save";
/// The largest field, with labels.
const MAX_NUMBERS: usize = (MAX_SIDE as usize + 1).pow(2);

pub use octave::is_octave;

/// `start` is the first bytes of the file, which `file` also gives.
pub fn read(file: impl BufRead, start: &[u8], name: Option<&str>) -> Result<Square> {
    let lines = Lines::new(file, start, NOT_A_FIELD);
    if is_octave(start) {
        return octave::read(lines, name).and_then(without_labels);
    }
    let table = rows::read(lines)?;
    layout::find(&table)?.into_square(table.imaginary)
}

pub fn read_table(file: impl BufRead, start: &[u8]) -> Result<Table> {
    let table = columns::find(rows::read(Lines::new(file, start, NOT_A_TABLE))?)?;
    // Octave's variables are parted only by comments, so several would be read as one.
    let length = format!("# rows: {}", table.values.len() / table.width);
    require!(
        !is_octave(start) || String::from_utf8_lossy(start).lines().any(|line| line == length),
        "it is Octave's text, but not of one matrix. Save the two columns as one variable"
    );
    Ok(table)
}

/// A matrix from MATLAB or Octave without its labels, if it was saved as `[0 x; y' F]`.
pub fn without_labels(square: Square) -> Result<Square> {
    Matrix::new(&square.values, square.size).into_square_field()?.into_square(0.0)
}
