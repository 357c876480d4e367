//! Square real arrays from `.npy` files, as numpy writes them.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

use anyhow::Result;
use npyz::{DType, NpyFile, Order, TypeChar};

use crate::contain::contain_panic;
use crate::error::{bad_input, require};
use crate::model::{Band, Projection, project};
use crate::text::number;

const MAX_SIZE: u64 = 16_384;
/// numpy's own limit. The header's length is checked before anything is allocated for it.
const MAX_HEADER_BYTES: u32 = 10_000;

/// Indexed `[y, x]`.
pub struct Square {
    pub size: usize,
    pub values: Vec<f64>,
}

/// The field's modes in the band, with a note of what was dropped.
pub fn load(path: &Path, band: Band) -> Result<Projection> {
    let name = path.display();
    let Square { size, values } =
        read_square(path, &[]).map_err(|error| bad_input!("--init {name}: {error}"))?;
    let projection = project(&values, size, band);
    let Projection { mean, variance, dropped_variance, .. } = projection;
    let largest = values.iter().fold(0.0, |largest, value| (value - mean).abs().max(largest));
    require!(
        largest == 0.0 || (1e-18..=1e18).contains(&largest),
        "--init {name}: the field varies by {}, outside the range from 1e-18 to 1e18. Rescale it",
        number(largest)
    );
    if size != band.n {
        log::info!("The initial field is resampled spectrally from {size}² to {}².", band.n);
    }
    if mean.abs() > 1e-6 * variance.sqrt() {
        log::warn!("the initial field's mean, {}, was dropped", number(mean));
    }
    if dropped_variance > 1e-6 * variance {
        let share = number(100.0 * dropped_variance / variance);
        log::warn!(
            "{share}% of the initial field's variance lies outside the band |k| ≤ N/3, and was dropped"
        );
    }
    Ok(projection)
}

/// The first square of an array whose shape is `leading` and then two equal, even lengths.
pub fn read_square(path: &Path, leading: &[u64]) -> Result<Square> {
    let unreadable = |error: io::Error| bad_input!("cannot read it: {error}. Check the path");
    let mut file = File::open(path).map_err(unreadable)?;
    let mut start = Vec::new();
    (&file).take(12 + u64::from(MAX_HEADER_BYTES)).read_to_end(&mut start).map_err(unreadable)?;
    check_start(&start)?;
    let length = file.metadata().map_err(unreadable)?.len();
    file.rewind().map_err(unreadable)?;
    let mut reader = BufReader::new(file);
    // With overflow checks on, npyz panics over a shape whose product is beyond 2⁶⁴.
    let header = contain_panic(|| {
        npyz::NpyHeader::from_reader(&mut reader).map_err(|error| error.to_string())
    });
    let header = header.flatten().map_err(|error| {
        bad_input!(
            "its header is truncated or not understood ({error}). Save it again with numpy.save"
        )
    })?;
    let available = length.saturating_sub(reader.stream_position().map_err(unreadable)?);

    let size = match header.shape().strip_prefix(leading) {
        Some(&[rows, columns]) if rows == columns && rows % 2 == 0 && rows > 0 => rows,
        _ => {
            return Err(bad_input!(
                "its shape is {:?}. Give a square 2D array with an even side",
                header.shape()
            ));
        }
    };
    require!(
        size <= MAX_SIZE,
        "its header claims {size} × {size} points, over the limit of {MAX_SIZE} a side. Give a smaller array"
    );
    let DType::Plain(kind) = header.dtype() else {
        return Err(bad_input!("it is a structured array. Save one real field of it"));
    };
    let (count, needed) = ((size * size) as usize, (size * size).saturating_mul(kind.size_field()));
    let transposed = header.order() == Order::Fortran;
    let npy = NpyFile::with_header(header, reader);
    macro_rules! read_as {
        ($type:ty, $widen:expr) => {{
            require!(needed <= available, "it is truncated: {available} of {needed} bytes of data are there. Copy or save it again");
            npy.data::<$type>()?.take(count).map(|value| value.map($widen)).collect::<io::Result<Vec<f64>>>()?
        }};
    }
    let mut values = match (kind.type_char(), kind.size_field()) {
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
        (TypeChar::Complex, _) => {
            return Err(bad_input!(
                "its values are complex. Save the real field on the grid, such as field.real"
            ));
        }
        _ => return Err(bad_input!("its type {kind} is not supported. Save field.astype(float)")),
    };
    let size = size as usize;
    if transposed {
        (0..size).for_each(|y| (0..y).for_each(|x| values.swap(y * size + x, x * size + y)));
    }
    if let Some(at) = values.iter().position(|value| !value.is_finite()) {
        return Err(bad_input!(
            "it holds {} at [{}, {}]. Replace every NaN and infinity",
            values[at],
            at / size,
            at % size
        ));
    }
    Ok(Square { size, values })
}

fn check_start(start: &[u8]) -> Result<()> {
    require!(
        !start.starts_with(b"PK"),
        "it is an .npz archive. Save one array of it with numpy.save"
    );
    let header_bytes = match start.strip_prefix(b"\x93NUMPY") {
        Some(&[1, _, low, high, ..]) => u16::from_le_bytes([low, high]).into(),
        Some(&[_, _, a, b, c, d, ..]) => u32::from_le_bytes([a, b, c, d]),
        Some(_) => return Err(bad_input!("it is truncated. Copy or save it again")),
        None => return Err(bad_input!("it is not an .npy file. Write the field with numpy.save")),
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
    Ok(())
}
