//! Reads the files that settings such as `--init` name, in the formats that people save them in. A
//! format is recognised by its content. `settings` calls these readers.

mod columns;
mod element;
mod field;
mod flow_spectrum;
mod grid;
mod heading;
mod layout;
mod matlab;
mod matlab4;
mod mean_flow;
mod npy;
mod octave;
mod other_formats;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod tracer_starts;

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read, Seek};
use std::path::Path;

use anyhow::Result;

use crate::error::{BadInput, bad_input, require};
pub use flow_spectrum::SpectrumOptions;
pub use grid::Square;
pub use npy::{first_square, write as write_npy};
pub use source::{Input, Source, digest};

use table::Table;
use text::{Limits, Lines};

const GZIP: &[u8] = b"\x1f\x8b";

/// The largest field, with labels. A line may hold a whole field of 2048² numbers.
const FIELD_LIMITS: Limits = Limits {
    rows: usize::MAX,
    cells: (grid::MAX_SIDE as usize + 1).pow(2),
    line_bytes: 128 << 20,
    refusal: "it is not an .npy, .npz or MATLAB file, nor UTF-8 text with rows of numbers. Write \
              the field with numpy.save",
};
/// Each kind of table has its own limit on the rows.
const TABLE_LIMITS: Limits = Limits {
    rows: usize::MAX,
    cells: 16 << 20,
    line_bytes: 32 << 20,
    refusal: "it is not an .npy file, nor UTF-8 text with rows of numbers. Save the two columns \
              as CSV in UTF-8, or as one .npy array",
};

/// The usual names of a velocity's x and y components, in lower case and without underscores.
const COMPONENTS: [heading::Names; 2] = [&["u", "ux", "vx"], &["v", "uy", "vy"]];

/// A component was wanted, but nothing in the file suggests that it holds a velocity.
#[derive(Debug, thiserror::Error)]
#[error("it holds no velocity. Give the arrays u and v, or lines of x, y, u and v")]
struct NoVelocity;

fn names_a_component(name: &str) -> bool {
    COMPONENTS.into_iter().any(|known| heading::is_exactly(name, known))
}

/// Which square array to take from a file.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    /// The flag that named the file. With `-name` after it, it is the flag that names the array.
    pub flag: &'static str,
    pub name: Option<&'a str>,
    /// 0 or 1 for a component of a velocity.
    pub component: Option<usize>,
}

impl Wanted<'_> {
    /// The file's only field. Its messages are those of `--init`.
    pub const FIELD: Self = Self { flag: "--init", name: None, component: None };

    /// Whether an array is the one named or, with no name, could be the one wanted.
    fn is_candidate(self, name: &str, shape: &[u64]) -> bool {
        let suits = |index: usize| heading::is_exactly(name, COMPONENTS[index]);
        let could_be = || grid::square_side(shape).is_some() && self.component.is_none_or(suits);
        self.name.map_or_else(could_be, |wanted| name == wanted)
    }
}

/// The array of a file as it is stored.
pub fn read(path: &Path, wanted: Wanted) -> Result<Square> {
    let mut file = open(path)?;
    other_formats::refuse(file.buffer(), path, wanted)?;
    read_from(&mut file, wanted)
}

/// The file, with its start in the buffer.
fn open(path: &Path) -> Result<BufReader<File>> {
    let unreadable = |error| bad_input!("cannot read it: {error}. Check the path");
    let file = File::open(path).map_err(unreadable)?;
    let mut file = BufReader::with_capacity(other_formats::SEARCHED_BYTES, file);
    file.fill_buf().map_err(unreadable)?;
    Ok(file)
}

/// Enough bytes to tell a file's format by.
fn start_of(file: &mut impl Read) -> std::io::Result<Vec<u8>> {
    let mut start = Vec::new();
    file.take(1024).read_to_end(&mut start).map(|_| start)
}

/// A file or its bytes. The readers take it as `dyn`, so that each is compiled once.
pub trait Stream: BufRead + Seek {}
impl<T: BufRead + Seek> Stream for T {}

pub fn read_from(mut file: &mut dyn Stream, wanted: Wanted) -> Result<Square> {
    let start = start_of(&mut file)?;
    file.rewind()?;
    // A matrix from MATLAB or Octave may have labels, as text may. One from numpy has none.
    let square = if start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06") {
        npy::read_archive(file, wanted).and_then(Square::from_table)
    } else if let Some(big_endian) = matlab::byte_order(&start) {
        matlab::read(file, big_endian, wanted).and_then(layout::field)
    } else if matlab4::is_matlab4(&start) {
        matlab4::read(file, wanted).and_then(layout::field)
    } else {
        read_stream(file, |file, start| {
            if octave::is_octave(start) {
                return layout::field(octave::read(Lines::new(file, FIELD_LIMITS), wanted)?);
            }
            let mut square = match (start.starts_with(npy::MAGIC), wanted.component) {
                (true, None) => Square::from_table(npy::read(file, grid::square)?),
                (true, Some(index)) => Square::from_table(npy::read_component(file, index)?),
                (false, None) => layout::field(text::read(Lines::new(file, FIELD_LIMITS))?),
                (false, Some(index)) => {
                    layout::component(text::read(Lines::new(file, FIELD_LIMITS))?, index)
                }
            }?;
            let unused =
                |_| format!("{}-name is not used, as the file holds one array", wanted.flag);
            let remarks = wanted.name.map(unused).into_iter().chain(square.assumption);
            square.assumption = remarks.reduce(|first, second| format!("{first}; {second}"));
            Ok(square)
        })
    };
    square.map_err(as_refusal)
}

/// Whatever a reader fails on is a fault of the file.
fn as_refusal(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref::<std::io::Error>() {
        _ if error.is::<BadInput>() || error.is::<NoVelocity>() => error,
        Some(cause) if cause.kind() == std::io::ErrorKind::UnexpectedEof => {
            bad_input!("it is truncated. Copy or save it again")
        }
        _ => bad_input!("it is truncated or damaged ({error}). Copy or save it again"),
    }
}

/// A table of at most so many rows.
fn read_table(mut file: &mut dyn Stream, rows: usize) -> Result<Table> {
    let start = start_of(&mut file)?;
    file.rewind()?;
    require!(
        !start.starts_with(b"PK")
            && matlab::byte_order(&start).is_none()
            && !matlab4::is_matlab4(&start),
        "it is an .npz archive, a spreadsheet or a MATLAB file. Save the two columns as CSV or \
         other text, or as one .npy array"
    );
    let limits = Limits { rows, ..TABLE_LIMITS };
    let shape = |shape: &[u64]| {
        let [length, width] = [0, 1].map(|axis| shape.get(axis).map_or(1, |&size| size as usize));
        require!(
            shape.len() <= 2
                && length.max(width) <= rows
                && (1..=limits.cells).contains(&(length * width)),
            "its shape is {shape:?}. Give an array with two columns, and from 1 to {rows} rows"
        );
        Ok([length, width])
    };
    let read = |file: &mut dyn Read, start: &[u8]| match start.starts_with(npy::MAGIC) {
        true => npy::read(file, shape),
        false => text::read(Lines::new(file, limits)),
    };
    read_stream(file, read).map_err(as_refusal)
}

/// Gives `read` a file that may be compressed, and also the start of what it holds.
fn read_stream<T>(
    file: &mut dyn Stream,
    read: impl FnOnce(&mut dyn Read, &[u8]) -> Result<T>,
) -> Result<T> {
    let mut file: Box<dyn Read> = match file.fill_buf()?.starts_with(GZIP) {
        true => Box::new(flate2::bufread::MultiGzDecoder::new(file)),
        false => Box::new(file),
    };
    let start = start_of(&mut file)?;
    let mut whole = BufReader::new(Cursor::new(&start).chain(file));
    let read = read(&mut whole, &start)?;
    // gzip checks its sum when it reaches the end.
    whole.fill_buf()?;
    Ok(read)
}

/// The index of the array to take, given each one's name and shape.
fn choose(arrays: &[(String, Vec<u64>)], wanted: Wanted) -> Result<usize> {
    let flag = wanted.flag;
    let is_wanted = |&i: &usize| wanted.is_candidate(&arrays[i].0, &arrays[i].1);
    let shown =
        arrays.iter().take(30).map(|(name, shape)| format!("{} {shape:?}", name.escape_debug()));
    let listing =
        if arrays.is_empty() { "none".to_owned() } else { shown.collect::<Vec<_>>().join(", ") };
    match ((0..arrays.len()).filter(is_wanted).collect::<Vec<_>>().as_slice(), wanted.name) {
        (&[only], _) => {
            let side = grid::square_side(&arrays[only].1).unwrap_or(0);
            let is_larger =
                |shape: &[u64]| shape.iter().filter(|&&length| length > side).count() > 1;
            let is_guess = wanted.name.is_none() && wanted.component.is_none();
            if is_guess && arrays.iter().any(|(_, shape)| is_larger(shape)) {
                log::warn!(
                    "the field is taken to be {}, the file's only square array, although it has a \
                     larger one: {listing}",
                    arrays[only].0.escape_debug()
                );
            }
            Ok(only)
        }
        (_, Some(wanted)) => Err(bad_input!(
            "it has no numeric array {wanted}. Give {flag}-name one of those it has: {listing}"
        )),
        _ if wanted.component.is_some() => {
            let is_a_pair = |shape: &[u64]| matches!(shape, [2, _, _] | [_, _, 2]);
            require!(
                !arrays.iter().any(|(name, shape)| names_a_component(name) || is_a_pair(shape)),
                "it seems to hold a velocity, but has no two square arrays u and v: {listing}. \
                 Save the components so, or name two with {flag}-name east,north, or name one as \
                 the stream function"
            );
            require!(
                arrays.iter().filter_map(|(_, shape)| grid::square_side(shape)).count() < 2,
                "it has several square arrays: {listing}. Name the stream function with \
                 {flag}-name, or the velocity's components as in {flag}-name u,v"
            );
            Err(NoVelocity.into())
        }
        ([], None) => Err(bad_input!(
            "it has no 2D array of numbers that is square; its numeric arrays are: {listing}. Save \
             the field as a plain, dense matrix"
        )),
        (_, None) => {
            Err(bad_input!("it has several square arrays. Choose one with {flag}-name: {listing}"))
        }
    }
}
