//! The numeric arrays of a MATLAB 5 file, as `save -v6`, `save -v7` and scipy write it.
//!
//! The crates for this format inflate a whole file before its shapes can be seen, so no size limit
//! could hold. This reads each array's heading from the stream, and then only the chosen one's
//! data.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use anyhow::{Result, bail, ensure};

use super::grid::{Square, larger, side};

const HEADER_BYTES: u64 = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
/// MATLAB's classes from double to uint64. The rest are cells, structs, text and the like.
const NUMERIC_CLASSES: std::ops::RangeInclusive<u32> = 6..=15;
const COMPLEX_FLAG: u32 = 0x800;

/// Whether the file is big-endian; `None` if it is not MATLAB 5.
pub fn byte_order(start: &[u8]) -> Option<bool> {
    match start.get(124..128)? {
        b"\x00\x01IM" => Some(false),
        b"\x01\x00MI" => Some(true),
        _ => None,
    }
}

/// The bytes that a number of this type takes.
pub fn width_of(kind: u32) -> Result<u32> {
    Ok(match kind {
        1 | 2 | 16 => 1,
        3 | 4 => 2,
        5..=7 => 4,
        9 | 12 | 13 => 8,
        _ => bail!("unknown type {kind}"),
    })
}

pub struct Elements<'a> {
    pub source: Box<dyn Read + 'a>,
    pub big_endian: bool,
}

struct ArrayHeading {
    name: String,
    shape: Vec<u64>,
    is_complex: bool,
}

impl Elements<'_> {
    /// The next number's bytes, put in little-endian order.
    fn bytes<const COUNT: usize>(&mut self) -> io::Result<[u8; COUNT]> {
        let mut bytes = [0; COUNT];
        self.source.read_exact(&mut bytes)?;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    fn word(&mut self) -> io::Result<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    pub fn number(&mut self, kind: u32) -> Result<f64> {
        Ok(match kind {
            1 => i8::from_le_bytes(self.bytes()?).into(),
            2 | 16 => u8::from_le_bytes(self.bytes()?).into(),
            3 => i16::from_le_bytes(self.bytes()?).into(),
            4 => u16::from_le_bytes(self.bytes()?).into(),
            5 => i32::from_le_bytes(self.bytes()?).into(),
            6 => u32::from_le_bytes(self.bytes()?).into(),
            7 => f32::from_le_bytes(self.bytes()?).into(),
            12 => i64::from_le_bytes(self.bytes()?) as f64,
            13 => u64::from_le_bytes(self.bytes()?) as f64,
            _ => f64::from_le_bytes(self.bytes()?),
        })
    }

    /// Hands each number of the next element to `take`. It may hold at most `most`.
    fn each(&mut self, most: usize, mut take: impl FnMut(f64)) -> Result<()> {
        // An element of up to four bytes shares its first word between the size and the type.
        let (kind, bytes, alignment) = match self.word()? {
            small if small >> 16 != 0 => (small & 0xffff, small >> 16, 4),
            kind => (kind, self.word()?, 8),
        };
        let width = width_of(kind)?;
        ensure!(bytes % width == 0 && (bytes / width) as usize <= most, "an element is too long");
        for _ in 0..bytes / width {
            take(self.number(kind)?);
        }
        let padding = u64::from(bytes).next_multiple_of(alignment) - u64::from(bytes);
        io::copy(&mut (&mut self.source).take(padding), &mut io::sink())?;
        Ok(())
    }

    fn numbers(&mut self, most: usize) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        self.each(most, |value| values.push(value))?;
        Ok(values)
    }

    /// `None` if the array is not numeric.
    fn heading(&mut self) -> Result<Option<ArrayHeading>> {
        let flags = self.numbers(2)?.first().map_or(0, |&flags| flags as u32);
        if !NUMERIC_CLASSES.contains(&(flags & 0xff)) {
            return Ok(None);
        }
        let shape = self.numbers(64)?.into_iter().map(|length| length as u64).collect();
        let name = self.numbers(4096)?.into_iter().map(|letter| char::from(letter as u8)).collect();
        Ok(Some(ArrayHeading { name, shape, is_complex: flags & COMPLEX_FLAG != 0 }))
    }
}

/// The inside of the variable at `offset`, if it is an array, and the offset of the next.
fn variable<'a>(
    file: &'a mut (impl BufRead + Seek),
    offset: u64,
    big_endian: bool,
) -> Result<(Option<Elements<'a>>, u64)> {
    file.seek(SeekFrom::Start(offset))?;
    let mut elements = Elements { source: Box::new(file), big_endian };
    let (mut kind, mut bytes) = (elements.word()?, u64::from(elements.word()?));
    let next = offset + 8 + bytes;
    elements.source = Box::new(elements.source.take(bytes));
    if kind == COMPRESSED {
        elements.source = Box::new(BufReader::new(flate2::read::ZlibDecoder::new(elements.source)));
        (kind, bytes) = (elements.word()?, elements.word()?.into());
    }
    Ok(((kind == MATRIX && bytes > 0).then_some(elements), next))
}

pub fn read(mut file: impl BufRead + Seek, big_endian: bool, name: Option<&str>) -> Result<Square> {
    let (mut offset, end) = (HEADER_BYTES, file.seek(SeekFrom::End(0))?);
    let (mut arrays, mut offsets) = (Vec::new(), Vec::new());
    while offset < end {
        let (elements, next) = variable(&mut file, offset, big_endian)?;
        let heading = elements.map(|mut elements| elements.heading()).transpose()?.flatten();
        // MATLAB keeps the insides of objects in an array with no name.
        if let Some(ArrayHeading { name, shape, .. }) =
            heading.filter(|found| !found.name.is_empty())
        {
            arrays.push((name, shape));
            offsets.push(offset);
        }
        offset = next;
    }
    ensure!(offset < end + 8, "its last variable is cut short");
    let chosen = super::choose(&arrays, name)?;
    let size = side(&arrays[chosen].1)?;
    let (Some(mut elements), _) = variable(&mut file, offsets[chosen], big_endian)? else {
        bail!("it changed while it was read");
    };
    let is_complex = elements.heading()?.is_some_and(|heading| heading.is_complex);
    let (values, mut imaginary) = (elements.numbers(size * size)?, 0.0);
    if is_complex {
        elements.each(size * size, |part| imaginary = larger(imaginary, part))?;
    }
    // zlib checks its sum when it reaches the end.
    ensure!(elements.source.read(&mut [0])? == 0, "an array has more data than its shape");
    Square::new(size, values, true, imaginary)
}
