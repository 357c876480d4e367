//! numpy's `.npy` files, and `.npz` archives of them.

use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::Path;

use anyhow::Result;
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, WriterBuilder};

use super::Wanted;
use super::element::Element;
use super::grid::{Square, larger, square, square_side};
use super::table::Table;
use crate::contain::contain_panic;
use crate::error::{bad_input, require};

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// numpy's own limit. The header's length is checked before anything is allocated for it.
const MAX_HEADER_BYTES: u32 = 10_000;

/// The header, and a reader of the data after it.
fn open(file: &mut dyn Read) -> Result<(NpyHeader, impl Read)> {
    let mut start = Vec::new();
    file.take(12 + u64::from(MAX_HEADER_BYTES)).read_to_end(&mut start)?;
    let header_bytes = match start.strip_prefix(MAGIC) {
        Some(&[1, _, low, high, ..]) => u16::from_le_bytes([low, high]).into(),
        Some(&[_, _, a, b, c, d, ..]) => u32::from_le_bytes([a, b, c, d]),
        _ => return Err(bad_input!("it is truncated. Copy or save it again")),
    };
    require!(
        header_bytes <= MAX_HEADER_BYTES,
        "its header claims to be {header_bytes} bytes long. Save it again with numpy.save"
    );
    // The parser recurses on brackets. A plain array's header has two pairs.
    let brackets =
        start.iter().skip(10).take(header_bytes as usize).filter(|byte| b"([{".contains(byte));
    require!(
        brackets.count() <= 8,
        "it is a structured array, or its header is damaged. Save one real field"
    );
    let mut reader = BufReader::new(Cursor::new(start).chain(file));
    // With overflow checks on, npyz panics over a shape whose product is beyond 2⁶⁴.
    let header = contain_panic(|| NpyHeader::from_reader(&mut reader).map_err(|e| e.to_string()));
    let header = header.flatten().map_err(|error| {
        bad_input!(
            "its header is truncated or not understood ({error}). Save it again with numpy.save"
        )
    })?;
    Ok((header, reader))
}

/// `shape` gives the rows and columns to read of an array of some shape, or refuses it.
pub fn read(file: &mut dyn Read, shape: impl Fn(&[u64]) -> Result<[usize; 2]>) -> Result<Table> {
    let (header, mut reader) = open(file)?;
    let shape = shape(header.shape())?;
    let (values, imaginary) = read_values(&header, &mut reader, shape[0] * shape[1])?;
    Table::of_array(shape, values, header.order() == Order::Fortran, imaginary)
}

/// One component of an array whose first or last axis has a length of 2.
pub fn read_component(file: &mut dyn Read, index: usize) -> Result<Table> {
    let (header, mut reader) = open(file)?;
    let (is_first, grid) = match header.shape() {
        [2, grid @ ..] if grid.len() == 2 => (true, square(grid)?),
        [grid @ .., 2] if grid.len() == 2 => (false, square(grid)?),
        shape if square_side(shape).is_some() => return Err(super::NoVelocity.into()),
        shape => {
            let wanted = "[N, N] for a stream function, or [2, N, N] or [N, N, 2] for a velocity";
            return Err(bad_input!("its shape is {shape:?}. Give {wanted}"));
        }
    };
    let points = grid[0] * grid[1];
    let (values, imaginary) = read_values(&header, &mut reader, 2 * points)?;
    let by_column = header.order() == Order::Fortran;
    let (first, stride) = if is_first == by_column { (index, 2) } else { (index * points, 1) };
    let own = values[first..].iter().step_by(stride).take(points).copied();
    Table::of_array(grid, own.collect(), by_column, imaginary)
}

/// The real parts in the order of the file, and the largest imaginary part.
fn read_values(header: &NpyHeader, mut reader: impl Read, count: usize) -> Result<(Vec<f64>, f64)> {
    let DType::Plain(dtype) = header.dtype() else {
        return Err(bad_input!("it is a structured array. Save one real field of it"));
    };
    let (kind, parts) = match (dtype.type_char(), dtype.size_field()) {
        (TypeChar::Float, 2 | 4 | 8) => ('f', 1),
        (TypeChar::Complex, 8 | 16) => ('f', 2),
        (TypeChar::Int, 1..=8) => ('i', 1),
        (TypeChar::Uint | TypeChar::Bool, 1..=8) => ('u', 1),
        _ => return Err(bad_input!("its type {dtype} is not supported. Save field.astype(float)")),
    };
    let is_big_endian = dtype.endianness() == Endianness::Big;
    let element = Element { kind, bytes: dtype.size_field() as usize / parts, is_big_endian };
    let mut values = Vec::new();
    let mut imaginary = 0.0;
    for _ in 0..count {
        values.push(element.read(&mut reader)?);
        imaginary = if parts == 2 { larger(imaginary, element.read(&mut reader)?) } else { 0.0 };
    }
    Ok((values, imaginary))
}

/// The first `[y, x]` of a snapshot, which may have a leading axis.
pub fn first_square(path: &Path) -> Result<Square> {
    let last_two = |shape: &[u64]| square(&shape[shape.len().saturating_sub(2)..]);
    Square::from_table(read(&mut std::fs::File::open(path)?, last_two)?)
}

pub fn write<T: npyz::AutoSerialize>(
    writer: impl io::Write,
    shape: &[usize],
    values: impl IntoIterator<Item = T>,
) -> io::Result<()> {
    let shape: Vec<u64> = shape.iter().map(|&length| length as u64).collect();
    let mut npy =
        npyz::WriteOptions::new().default_dtype().shape(&shape).writer(writer).begin_nd()?;
    npy.extend(values)?;
    npy.finish()
}

pub fn read_archive(file: impl Read + Seek, wanted: Wanted) -> Result<Table> {
    let mut archive = zip::ZipArchive::new(file)?;
    let mut arrays = Vec::new();
    let mut indices = Vec::new();
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index)?;
        let whole = String::from_utf8_lossy(entry.name_raw()).into_owned();
        require!(
            !["[Content_Types].xml", "mimetype"].contains(&whole.as_str()),
            "it is a spreadsheet or another office document. Export the sheet as CSV"
        );
        // An array that could not be the field, such as a table of records, is passed over.
        if let (Some(stem), Ok((header, _))) = (whole.strip_suffix(".npy"), open(&mut entry)) {
            arrays.push((stem.to_owned(), header.shape().to_vec()));
            indices.push(index);
        }
    }
    let mut entry = archive.by_index(indices[super::choose(&arrays, wanted)?])?;
    let table = read(&mut entry, square)?;
    // The archive checks an entry's CRC when it reaches the end.
    require!(entry.read(&mut [0])? == 0, "its array has more data than its shape. Save it again");
    Ok(table)
}
