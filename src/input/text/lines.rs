//! The lines of a text file, one at a time, and the limits that hold while they are read.

use std::io::{BufRead, BufReader, Read};

use anyhow::Result;

use crate::error::require;
use crate::input::table::Line;
use crate::text::decoded;

/// A file may take this much for comments and blank lines, and then this much for each cell.
const SPARE_BYTES: usize = 16 << 20;
const BYTES_A_CELL: usize = 128;

/// How large a table may be. A compressed file is measured after it is expanded.
#[derive(Clone, Copy)]
pub struct Limits {
    pub rows: usize,
    pub cells: usize,
    pub line_bytes: usize,
    /// What to say if the file is not text with numbers.
    pub refusal: &'static str,
}

pub struct Lines<'a> {
    text: Box<dyn BufRead + 'a>,
    /// The text up to the next line feed, which is several lines if returns alone end them.
    chunk: String,
    /// Where the next line starts in `chunk`.
    next: Option<usize>,
    bytes: usize,
    /// The number of the last line that was read, counting from 1.
    number: usize,
    pub limits: Limits,
}

impl<'a> Lines<'a> {
    pub fn new(file: impl Read + 'a, limits: Limits) -> Self {
        let text = Box::new(BufReader::new(decoded(file)));
        Self { text, chunk: String::new(), next: None, bytes: 0, number: 0, limits }
    }

    /// `rows` and `cells` are what the caller has found so far.
    pub fn next_line(&mut self, rows: usize, cells: usize) -> Result<Option<Line>> {
        let Limits { line_bytes, refusal, .. } = self.limits;
        let other_text = self.bytes.saturating_sub(cells.saturating_mul(BYTES_A_CELL));
        for (count, limit, what) in [
            (rows, self.limits.rows, "rows"),
            (cells, self.limits.cells, "numbers"),
            (other_text, SPARE_BYTES, "bytes of other text"),
        ] {
            let line = self.number;
            require!(
                count <= limit,
                "by line {line} it is over the limit of {limit} {what}. Thin it"
            );
        }
        if self.next.is_none() {
            let mut bytes = std::mem::take(&mut self.chunk).into_bytes();
            bytes.clear();
            self.text.by_ref().take(line_bytes as u64).read_until(b'\n', &mut bytes)?;
            require!(!bytes.contains(&0), "{refusal}");
            require!(
                bytes.len() < line_bytes,
                "line {} is over the limit of {} MiB. Give one row a line",
                self.number + 1,
                line_bytes >> 20
            );
            self.chunk = String::from_utf8(bytes)?;
        }
        let start = self.next.unwrap_or(0);
        let rest = self.chunk[start..].trim_end_matches(['\r', '\n', '\x1a']);
        self.next = rest.find('\r').map(|end| start + end + 1);
        self.number += 1;
        let text = rest.split('\r').next().unwrap_or(rest).to_owned();
        self.bytes += text.len() + 1;
        // Splitting takes far more memory than the text does.
        let marks = || [",", ";", "\t", "|"].map(|mark| text.matches(mark).count());
        let cells = || marks().into_iter().fold(text.split_whitespace().count(), usize::max);
        let most = self.limits.rows.min(self.limits.cells);
        require!(
            text.len() <= most || cells() <= most,
            "line {} is over the limit of {most} cells",
            self.number
        );
        Ok((!self.chunk.is_empty()).then_some(Line { number: self.number, text }))
    }
}
