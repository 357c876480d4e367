//! A field as text, from `numpy.savetxt`, a spreadsheet, gnuplot, Fortran or Octave.
//!
//! `rows` finds the rows of numbers, and `layout` then works out how they form a field. Octave's
//! own format says that itself.

mod axis;
mod cells;
mod layout;
mod lines;
mod matrix;
mod octave;
mod points;
mod rows;
#[cfg(test)]
mod tests;

use std::io::BufRead;

use anyhow::Result;

use super::grid::{MAX_SIDE, Square};
use lines::Lines;
use matrix::Matrix;

const NOT_A_FIELD: &str = "it is not an .npy, .npz or MATLAB file, nor text with rows of numbers. \
                           Write the field with numpy.save";
/// The largest field, with labels.
const MAX_NUMBERS: usize = (MAX_SIDE as usize + 1).pow(2);

pub use octave::is_octave;

/// `start` is the first bytes of the file, which `file` also gives.
pub fn read(file: impl BufRead, start: &[u8], name: Option<&str>) -> Result<Square> {
    let lines = Lines::new(file, start);
    if is_octave(start) {
        return octave::read(lines, name).and_then(without_labels);
    }
    let table = rows::read(lines)?;
    layout::find(&table)?.into_square(table.imaginary)
}

/// A matrix from MATLAB or Octave without its labels, if it was saved as `[0 x; y' F]`.
pub fn without_labels(square: Square) -> Result<Square> {
    Matrix::new(&square.values, square.size).into_square_field()?.into_square(0.0)
}
