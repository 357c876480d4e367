//! From a line to its cells, and from a cell to its number.

use std::io::{Cursor, SeekFrom};

use itertools::Itertools;
use num_complex::Complex64;

/// What programs write for a value that is missing.
const GAPS: [&str; 11] = ["", "NaN", "-NaN", "NA", "<NA>", "N/A", "null", "None", "-", "--", "?"];

/// Splits single lines, so that a stray quote in a title cannot swallow the lines below it.
pub struct Splitter {
    /// A space stands for any run of white space.
    pub separator: char,
    reader: csv::Reader<Cursor<Vec<u8>>>,
    record: csv::StringRecord,
}

impl Splitter {
    pub fn new(separator: char) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(separator as u8).has_headers(false).flexible(true);
        Self {
            separator,
            reader: builder.from_reader(Cursor::default()),
            record: Default::default(),
        }
    }

    pub fn split(&mut self, line: &str) -> Vec<&str> {
        let by_spaces = self.separator == ' ';
        let line = if by_spaces { line.split_whitespace().join(" ") } else { line.to_owned() };
        *self.reader.get_mut() = Cursor::new(line.into_bytes());
        let rewound = self.reader.seek_raw(SeekFrom::Start(0), csv::Position::new());
        rewound.and_then(|()| self.reader.read_record(&mut self.record)).expect("it is in memory");
        self.record.iter().map(|cell| cell.trim().trim_matches(['"', ';', ',']).trim()).collect()
    }

    /// A line without its comment.
    pub fn content<'a>(&self, line: &'a str) -> &'a str {
        let start = line.trim_start_matches([' ', '\t', '"', ';', ',']);
        if start.starts_with(['%', '!']) || start.starts_with("//") {
            return "";
        }
        let starts_comment = |&at: &usize| {
            let cell = line[at..].split([self.separator, '"']).next().unwrap_or_default().trim();
            let is_cell =
                is_error(cell) && (self.separator != ' ' || cell.contains(char::is_alphabetic));
            let before = line[..at].trim_end_matches([' ', '\t', '"', ';', ',', ')', ']', '.']);
            !is_cell && before.chars().next_back().is_none_or(char::is_numeric)
        };
        let end = line.match_indices('#').map(|found| found.0).find(starts_comment);
        &line[..end.unwrap_or(line.len())]
    }
}

pub fn means_a_gap(cell: &str) -> bool {
    GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(cell))
}

/// Whether a spreadsheet wrote this in place of a number: #N/A, #DIV/0! and the like in any
/// language, or ### in a narrow column.
pub fn is_error(cell: &str) -> bool {
    let Some(name) = cell.strip_prefix('#') else { return cell.starts_with("Err:") };
    let is_named = name.ends_with(['!', '?']) || name.chars().nth(1) == Some('/') || name == "NV";
    (is_named && !name.contains(char::is_lowercase))
        || (cell.len() > 1 && cell.trim_matches('#').is_empty())
}

/// NaN is no number. A comma is a decimal mark. A bracket on one side belongs to the row, as in
/// `(1.5 0.8)`, while brackets on both may be an accountant's minus sign.
pub fn number(cell: &str) -> Option<Complex64> {
    let opened = cell.trim_start_matches(['(', '[', '{']);
    let closed = cell.trim_end_matches([')', ']', '}']);
    let cell = if opened == cell {
        closed
    } else if closed == cell {
        opened
    } else {
        cell
    };
    let spelled = || cell.replace(',', ".").replace(['d', 'D'], "e").replace('−', "-").parse().ok();
    // Fortran drops the E from an exponent of three digits.
    let fortran = || {
        let (mantissa, exponent) = cell.split_at_checked(cell.len().checked_sub(4)?)?;
        let is_such = mantissa.contains('.') && exponent.starts_with(['+', '-']);
        is_such.then(|| format!("{mantissa}e{exponent}").parse().ok())?
    };
    let complex = || {
        let inside = cell.trim_matches(['(', ')']).replace("+-", "-");
        (inside.ends_with(['i', 'j']) && inside.len() > 1).then(|| inside.parse().ok())?
    };
    let real = cell.parse::<f64>().ok().or_else(spelled).or_else(fortran);
    real.map(Complex64::from).or_else(complex).filter(|value| !value.re.is_nan())
}

/// A line's words, whatever parts them, each with its value if it is a number.
pub fn word_values(line: &str) -> impl Iterator<Item = Option<f64>> {
    let words = line.split(|c: char| c.is_whitespace() || ",;|\"".contains(c));
    // A unit such as [1] is no number, but what follows `array([[` is.
    let value = |word: &str| number(&word[word.rfind(['(', '[']).unwrap_or(0)..]);
    words
        .filter(|word| !word.trim_matches(['(', ')', '[', ']']).is_empty())
        .map(move |word| Some(value(word)?.re))
}

pub fn is_number(cell: &str) -> bool {
    number(cell).is_some()
}
