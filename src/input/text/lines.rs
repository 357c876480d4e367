//! The lines of a text file in any encoding, one at a time, and the limits on their size.

use std::io::BufRead;

use anyhow::Result;

use super::{MAX_NUMBERS, MAX_SIDE};
use crate::error::{bad_input, require};
use crate::text::Encoding;

/// A line may be long enough to hold a whole field of 2048² numbers.
const MAX_LINE_BYTES: usize = 128 << 20;
/// A file may take this much for comments and blank lines, and then this much for each number.
const SPARE_BYTES: usize = 16 << 20;
const BYTES_A_NUMBER: usize = 128;

pub struct Lines<R> {
    file: R,
    encoding: Encoding,
    after_return: bool,
    bytes: usize,
    /// The number of the last line that was read, counting from 1.
    pub number: usize,
    /// What to say if the file is not text with numbers.
    pub refusal: &'static str,
}

impl<R: BufRead> Lines<R> {
    pub fn new(file: R, start: &[u8], refusal: &'static str) -> Self {
        let encoding = Encoding::of(start);
        Self { file, encoding, after_return: false, bytes: 0, number: 0, refusal }
    }

    /// The next line, whatever ends it.
    pub fn next_line(&mut self) -> Result<Option<String>> {
        let (mut line, mut unit) = (Vec::new(), [0; 2]);
        let unit = &mut unit[..self.encoding.unit_bytes()];
        self.number += 1;
        while !self.file.fill_buf()?.is_empty() {
            self.file.read_exact(unit)?;
            self.bytes += 1;
            let code = self.encoding.code(unit);
            match (code, std::mem::replace(&mut self.after_return, code == 13)) {
                (10, true) => {}
                // On Windows, Python's `csv` often ends a line with two returns and a line feed.
                (13, true) if self.file.fill_buf()?.starts_with(b"\n") => {}
                (10 | 13, _) => return Ok(Some(self.encoding.decode(&line))),
                (0, _) => return Err(bad_input!("{}", self.refusal)),
                _ => line.extend_from_slice(unit),
            }
            require!(
                line.len() <= MAX_LINE_BYTES,
                "line {} is over the limit of 128 MiB. Give one row of the grid a line",
                self.number
            );
        }
        Ok((!line.is_empty()).then(|| self.encoding.decode(&line)))
    }

    /// Refuses a file that is too large, given the count of numbers found in it so far. This holds
    /// for what a compressed file expands to.
    pub fn ensure_within_limits(&self, numbers: usize) -> Result<()> {
        require!(
            numbers <= MAX_NUMBERS,
            "by line {} it is over the limit of {}² numbers. Give a smaller field",
            self.number,
            MAX_SIDE - 1
        );
        require!(
            self.bytes <= SPARE_BYTES.saturating_add(numbers.saturating_mul(BYTES_A_NUMBER)),
            "by line {} it is over the limit of 16 MiB of text that is not numbers. Check the path",
            self.number
        );
        Ok(())
    }
}
