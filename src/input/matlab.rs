//! The numeric arrays of a MATLAB 5 file, as `save -v6`, `save -v7` and scipy write it.
//!
//! The crates for this format inflate a whole file before its shapes can be seen, so no size limit
//! could hold. This reads each array's heading from the stream, and then only the chosen one's
//! data.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use anyhow::{Result, bail, ensure};

use super::Wanted;
use super::element::Element;
use super::grid::{larger, square};
use super::table::Table;

const HEADER_BYTES: u64 = 128;
const UINT32: u32 = 6;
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

/// The type of number that MATLAB 5 gives this code.
pub fn element(code: u32, is_big_endian: bool) -> Result<Element> {
    let (kind, bytes) = match code {
        1 | 3 | 5 => ('i', 1 << (code / 2)),
        2 | 4 | 6 => ('u', 1 << (code / 2 - 1)),
        7 => ('f', 4),
        9 => ('f', 8),
        12 => ('i', 8),
        13 => ('u', 8),
        16 => ('u', 1),
        _ => bail!("unknown type {code}"),
    };
    Ok(Element { kind, bytes, is_big_endian })
}

struct Elements<'a> {
    source: Box<dyn Read + 'a>,
    big_endian: bool,
}

struct ArrayHeading {
    name: String,
    shape: Vec<u64>,
    is_complex: bool,
}

impl Elements<'_> {
    fn word(&mut self) -> Result<u32> {
        Ok(element(UINT32, self.big_endian)?.read(&mut self.source)? as u32)
    }

    /// The numbers of the next element, which may hold at most `most`.
    fn numbers(&mut self, most: usize) -> Result<Vec<f64>> {
        // An element of up to four bytes shares its first word between the size and the type.
        let (code, bytes, alignment) = match self.word()? {
            small if small >> 16 != 0 => (small & 0xffff, small as usize >> 16, 4),
            code => (code, self.word()? as usize, 8),
        };
        let element = element(code, self.big_endian)?;
        ensure!(
            bytes % element.bytes == 0 && bytes / element.bytes <= most,
            "an element is too long"
        );
        let values = element.read_many(&mut self.source, bytes / element.bytes)?;
        let padding = (bytes.next_multiple_of(alignment) - bytes) as u64;
        io::copy(&mut (&mut self.source).take(padding), &mut io::sink())?;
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
    let mut kind = elements.word()?;
    let mut bytes = u64::from(elements.word()?);
    let next = offset + 8 + bytes;
    elements.source = Box::new(elements.source.take(bytes));
    if kind == COMPRESSED {
        elements.source = Box::new(BufReader::new(flate2::read::ZlibDecoder::new(elements.source)));
        (kind, bytes) = (elements.word()?, elements.word()?.into());
    }
    Ok(((kind == MATRIX && bytes > 0).then_some(elements), next))
}

pub fn read(mut file: impl BufRead + Seek, big_endian: bool, wanted: Wanted) -> Result<Table> {
    let mut offset = HEADER_BYTES;
    let end = file.seek(SeekFrom::End(0))?;
    let mut arrays = Vec::new();
    let mut offsets = Vec::new();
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
    let chosen = super::choose(&arrays, wanted)?;
    let [size, _] = square(&arrays[chosen].1)?;
    let (Some(mut elements), _) = variable(&mut file, offsets[chosen], big_endian)? else {
        bail!("it changed while it was read");
    };
    let is_complex = elements.heading()?.is_some_and(|heading| heading.is_complex);
    let values = elements.numbers(size * size)?;
    let imaginary = if is_complex { elements.numbers(size * size)? } else { Vec::new() };
    // zlib checks its sum when it reaches the end.
    ensure!(elements.source.read(&mut [0])? == 0, "an array has more data than its shape");
    Table::of_array([size; 2], values, true, imaginary.into_iter().fold(0.0, larger))
}
