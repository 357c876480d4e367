//! From a line to its cells, and from a cell to its number.

use num_complex::Complex64;

/// A line whose cells are parted by semicolons or white space, so that any comma left in a cell is
/// a decimal mark.
pub struct Cells {
    text: String,
    /// Whether commas parted the cells. Only then does `iter` give an empty one between two others.
    by_commas: bool,
}

/// Whether a spreadsheet wrote this in place of a number, as it does #N/A, #DIV/0! and #NAME? in
/// English. These start as a comment does.
fn is_spreadsheet_error(cell: &str) -> bool {
    let Some(name) = cell.strip_prefix('#') else { return false };
    let is_in_capitals = name.contains(char::is_uppercase) && !name.contains(char::is_lowercase);
    // Many languages write #N/A as two letters around a slash. German writes #NV.
    let is_not_available = name.chars().nth(1) == Some('/') || name == "NV";
    is_in_capitals && (name.ends_with(['!', '?']) || is_not_available)
}

/// A spreadsheet fills a cell with # when its number is too wide for the column.
pub fn is_hidden_number(cell: &str) -> bool {
    cell.len() >= 2 && cell.bytes().all(|byte| byte == b'#')
}

impl Cells {
    pub fn new(line: &str) -> Self {
        let line = line.replace('−', "-");
        let (has_other_marks, has_quotes) = (line.contains([';', '\t']), line.contains('"'));
        // In "1,5 2,5" the commas are decimal marks, as a space stands between two of them.
        let by_commas = !has_other_marks
            && line.contains(',')
            && (has_quotes
                || line.contains('.')
                || line.split(',').all(|cell| !cell.trim().contains(char::is_whitespace)));
        let unquote = |(i, part): (usize, &str)| {
            if by_commas && i % 2 == 0 { part.replace(',', ";") } else { part.to_owned() }
        };
        Self { text: line.split('"').enumerate().map(unquote).collect(), by_commas }
    }

    fn is_mark(c: char) -> bool {
        c == ';' || c == '\t'
    }

    fn is_blank(c: char) -> bool {
        c == ';' || c.is_whitespace()
    }

    /// The empty cells before the first one that is filled.
    pub fn indent(&self) -> usize {
        self.text.chars().take_while(|&c| Self::is_blank(c)).filter(|&c| Self::is_mark(c)).count()
    }

    pub fn ends_with_an_empty_cell(&self) -> bool {
        self.text.chars().rev().take_while(|&c| Self::is_blank(c)).any(Self::is_mark)
    }

    /// The cells as a spreadsheet parts them: the empty ones too, and not at spaces.
    fn between_marks(&self) -> impl Iterator<Item = &str> {
        self.text.split(Self::is_mark).map(str::trim)
    }

    pub fn which_are_filled(&self) -> Vec<bool> {
        self.between_marks().map(|cell| !cell.is_empty()).collect()
    }

    /// Whether the line is a row of several numbers, with ### in place of any of them.
    pub fn has_a_hidden_number(&self) -> bool {
        let cells: Vec<_> = self.between_marks().filter(|cell| !cell.is_empty()).collect();
        let is_row = cells.iter().all(|cell| is_hidden_number(cell) || number(cell).is_some());
        is_row && cells.len() > 1 && cells.into_iter().any(is_hidden_number)
    }

    /// Whether the line is a row such as `1*******`. Fortran writes stars for a number that is too
    /// wide for its format, and they may touch the number beside them.
    pub fn has_an_overflow(&self) -> bool {
        let mut parts = self.iter().flat_map(|cell| cell.split('*'));
        parts.all(|part| part.is_empty() || number(part).is_some())
            && self.iter().any(|cell| cell.contains("**") && cell.contains(char::is_numeric))
    }

    /// The first cell that is a spreadsheet's error, if the line is otherwise numbers.
    pub fn spreadsheet_error(&self) -> Option<&str> {
        let is_row = self.iter().all(|cell| is_spreadsheet_error(cell) || number(cell).is_some());
        self.iter().find(|cell| is_spreadsheet_error(cell)).filter(|_| is_row)
    }

    /// The cells, from the first that is filled to the last.
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        let filled = Some(self.text.trim_matches(Self::is_blank)).filter(|text| !text.is_empty());
        filled.into_iter().flat_map(|text| text.split(';')).flat_map(|part| {
            let words = part.split_whitespace().map(|word| word.trim_matches(','));
            let gap = (self.by_commas && part.trim().is_empty()).then_some("");
            words.filter(|word| !word.is_empty()).chain(gap)
        })
    }
}

pub fn number(cell: &str) -> Option<Complex64> {
    let plain = || cell.replace(',', ".").replace(['d', 'D'], "e").parse::<f64>().ok();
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
    cell.parse::<f64>().ok().or_else(plain).or_else(fortran).map(Complex64::from).or_else(complex)
}
