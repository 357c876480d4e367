//! MATLAB 4 files, as `save -v4` writes them. Each matrix is five whole numbers, its name, and its
//! values column by column.

use std::io::{BufRead, Seek, SeekFrom};

use anyhow::{Context, Result, ensure};

use super::Wanted;
use super::element::Element;
use super::grid::{larger, square};
use super::table::Table;

const HEADING_BYTES: u64 = 20;

struct MatrixHeading {
    element: Element,
    /// False for text and for sparse matrices.
    is_numeric: bool,
    shape: [u64; 2],
    is_complex: bool,
    name_bytes: u64,
}

impl MatrixHeading {
    /// The first number's decimal digits give the byte order, a zero, the type of the values, and
    /// the kind of matrix.
    fn parse(bytes: &[u8]) -> Option<Self> {
        let words: &[[u8; 4]; 5] = bytes.as_chunks().0.first_chunk()?;
        let big_endian = u32::from_le_bytes(words[0]) >= 1000;
        let [code, rows, columns, complex, name_bytes] =
            words.map(if big_endian { u32::from_be_bytes } else { u32::from_le_bytes });
        let digits = code.checked_sub(if big_endian { 1000 } else { 0 })?;
        let as_in_matlab5 = *[9, 7, 5, 3, 4, 2].get(digits as usize / 10)?;
        (digits % 10 <= 2 && complex <= 1 && (1..=4096).contains(&name_bytes)).then_some(Self {
            element: super::matlab::element(as_in_matlab5, big_endian).ok()?,
            is_numeric: digits % 10 == 0,
            shape: [rows.into(), columns.into()],
            is_complex: complex == 1,
            name_bytes: name_bytes.into(),
        })
    }

    fn data_bytes(&self) -> u64 {
        (self.shape[0] * self.shape[1])
            .saturating_mul((self.element.bytes as u64) << u8::from(self.is_complex))
    }
}

pub fn is_matlab4(start: &[u8]) -> bool {
    MatrixHeading::parse(start).is_some()
}

pub fn read(mut file: impl BufRead + Seek, wanted: Wanted) -> Result<Table> {
    let mut offset = 0;
    let end = file.seek(SeekFrom::End(0))?;
    let mut arrays = Vec::new();
    let mut found = Vec::new();
    while offset < end {
        let mut bytes = [0; HEADING_BYTES as usize];
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(&mut bytes)?;
        let heading = MatrixHeading::parse(&bytes).context("a variable has no valid heading")?;
        let mut letters = vec![0; heading.name_bytes as usize];
        file.read_exact(&mut letters)?;
        let data = offset + HEADING_BYTES + heading.name_bytes;
        offset = data.saturating_add(heading.data_bytes());
        if heading.is_numeric {
            let array_name = String::from_utf8_lossy(&letters).trim_end_matches('\0').to_owned();
            arrays.push((array_name, heading.shape.to_vec()));
            found.push((heading, data));
        }
    }
    ensure!(offset == end, "its last variable is cut short");
    let (heading, data) = &found[super::choose(&arrays, wanted)?];
    let [size, _] = square(&heading.shape)?;
    file.seek(SeekFrom::Start(*data))?;
    let mut part = || heading.element.read_many(&mut file, size * size);
    let values = part()?;
    let imaginary = if heading.is_complex { part()?.into_iter().fold(0.0, larger) } else { 0.0 };
    Table::of_array([size; 2], values, true, imaginary)
}
