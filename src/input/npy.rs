//! numpy's `.npy` files, and `.npz` archives of them.

use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::Path;

use anyhow::Result;
use npyz::{DType, NpyFile, NpyHeader, Order, TypeChar, WriterBuilder};

use super::grid::{Square, larger, side};
use super::table::{MAX_NUMBERS, Table};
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

/// The first values as they are stored, and their largest imaginary part. They grow as they arrive,
/// so a header alone can make no large allocation.
fn values(header: NpyHeader, reader: impl Read, count: usize) -> Result<(Vec<f64>, f64)> {
    let DType::Plain(kind) = header.dtype() else {
        return Err(bad_input!("it is a structured array. Save one real field of it"));
    };
    let npy = NpyFile::with_header(header, reader);
    let mut imaginary = 0.0;
    let mut real_part = |real: f64, other: f64| {
        imaginary = larger(imaginary, other);
        real
    };
    macro_rules! read_as {
        ($type:ty, $widen:expr) => {
            npy.data::<$type>()?
                .take(count)
                .map(|value| value.map($widen))
                .collect::<io::Result<Vec<f64>>>()?
        };
    }
    let values = match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 2) => read_as!(npyz::half::f16, f64::from),
        (TypeChar::Float, 4) => read_as!(f32, f64::from),
        (TypeChar::Float, 8) => read_as!(f64, f64::from),
        (TypeChar::Int, 1) => read_as!(i8, f64::from),
        (TypeChar::Int, 2) => read_as!(i16, f64::from),
        (TypeChar::Int, 4) => read_as!(i32, f64::from),
        (TypeChar::Int, 8) => read_as!(i64, |value| value as f64),
        (TypeChar::Uint, 1) => read_as!(u8, f64::from),
        (TypeChar::Uint, 2) => read_as!(u16, f64::from),
        (TypeChar::Uint, 4) => read_as!(u32, f64::from),
        (TypeChar::Uint, 8) => read_as!(u64, |value| value as f64),
        (TypeChar::Bool, 1) => read_as!(bool, f64::from),
        (TypeChar::Complex, 8) => {
            read_as!(num_complex::Complex32, |z| real_part(z.re.into(), z.im.into()))
        }
        (TypeChar::Complex, 16) => read_as!(num_complex::Complex64, |z| real_part(z.re, z.im)),
        _ => return Err(bad_input!("its type {kind} is not supported. Save field.astype(float)")),
    };
    Ok((values, imaginary))
}

fn square(header: NpyHeader, reader: impl Read, size: usize) -> Result<Square> {
    let by_column = header.order() == Order::Fortran;
    let (values, imaginary) = values(header, reader, size * size)?;
    Square::new(size, values, by_column, imaginary)
}

pub fn read_table(file: &mut dyn Read) -> Result<Table> {
    let (header, reader) = open(file)?;
    let (shape, by_column) = (header.shape(), header.order() == Order::Fortran);
    let [length, width] = match *shape {
        [length] => [length, 1],
        [length, width] => [length, width],
        _ => [0; 2],
    };
    require!(
        (1..=MAX_NUMBERS).contains(&length.saturating_mul(width)),
        "its shape is {shape:?}. Give an array with two columns, and from one row to a million"
    );
    let [length, width] = [length, width].map(|size| size as usize);
    let (stored, imaginary) = values(header, reader, length * width)?;
    require!(stored.len() == length * width, "it is truncated. Copy or save it again");
    require!(imaginary == 0.0, "its values are complex. Give real ones");
    let at = |i: usize| stored[if by_column { i % width * length + i / width } else { i }];
    let values = (0..stored.len()).map(at).collect();
    Ok(Table { width, values, ..Table::default() })
}

pub fn read(file: &mut dyn Read) -> Result<Square> {
    let (header, reader) = open(file)?;
    let size = side(header.shape())?;
    square(header, reader, size)
}

/// The first `[y, x]` of a snapshot, which may have a leading axis.
pub fn first_square(path: &Path) -> Result<Square> {
    let mut file = std::fs::File::open(path)?;
    let (header, reader) = open(&mut file)?;
    let size = side(&header.shape()[header.shape().len().saturating_sub(2)..])?;
    square(header, reader, size)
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

pub fn read_archive(file: impl Read + Seek, name: Option<&str>) -> Result<Square> {
    let mut archive = zip::ZipArchive::new(file)?;
    let (mut arrays, mut indices) = (Vec::new(), Vec::new());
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
    let mut entry = archive.by_index(indices[super::choose(&arrays, name)?])?;
    let square = read(&mut entry)?;
    // The archive checks an entry's CRC when it reaches the end.
    require!(entry.read(&mut [0])? == 0, "its array has more data than its shape. Save it again");
    Ok(square)
}
