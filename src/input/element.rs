//! The numbers of a binary array, in numpy's and MATLAB's files alike.

use std::io::{self, Read};

use npyz::half::f16;

#[derive(Clone, Copy)]
pub struct Element {
    /// As numpy has it: `f` for a float, `i` for a signed integer, and else an unsigned one.
    pub kind: char,
    /// From 1 to 8.
    pub bytes: usize,
    pub is_big_endian: bool,
}

impl Element {
    pub fn read(self, source: &mut dyn Read) -> io::Result<f64> {
        let mut bytes = [0; 8];
        source.read_exact(&mut bytes[..self.bytes])?;
        if self.is_big_endian {
            bytes[..self.bytes].reverse();
        }
        let bits = u64::from_le_bytes(bytes);
        let unused = 64 - 8 * self.bytes;
        Ok(match (self.kind, self.bytes) {
            ('f', 2) => f16::from_bits(bits as u16).into(),
            ('f', 4) => f32::from_bits(bits as u32).into(),
            ('f', _) => f64::from_bits(bits),
            ('i', _) => ((bits << unused) as i64 >> unused) as f64,
            _ => bits as f64,
        })
    }

    /// The values grow as they arrive, so a header alone can make no large allocation.
    pub fn read_many(self, source: &mut dyn Read, count: usize) -> io::Result<Vec<f64>> {
        (0..count).map(|_| self.read(source)).collect()
    }
}
