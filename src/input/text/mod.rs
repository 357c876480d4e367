//! The one grammar of text, for fields, spectra and tracers.
//!
//! A file is any titles, headers and names; then rows that all have one separator; then any
//! footnotes. Comments and blank lines may stand anywhere. Empty cells keep their places. A cell
//! that is no number is an error only for a reader that needs it.

pub mod cells;
mod lines;
mod shape;

use anyhow::Result;

use super::grid::larger;
use super::table::{Line, Table, value_of_other};
use crate::error::{bad_input, require};
use cells::{Splitter, is_number, number, word_values};
pub use lines::{Limits, Lines};
use shape::Shape;

/// At most this many rows of numbers, such as "nx ny t", may come before the table.
pub const MAX_HEADER_ROWS: usize = 3;
/// The shape is found from the file's start: so many lines, or a few if they have so many digits.
const HEAD_LINES: usize = 5000;
const HEAD_DIGITS: usize = 1 << 20;

#[derive(Default)]
struct Reader {
    table: Table,
    /// The comments and the lines of words since the last row.
    between: Vec<Line>,
    /// The first line of words since the last row.
    words: Option<Line>,
    /// The line before this one, if it was blank.
    blank: Option<usize>,
    follows_a_comment: bool,
    follows_names: bool,
    /// Where the first number with a comma is.
    first_comma: Option<String>,
    has_a_decimal_comma: bool,
    has_point: bool,
}

impl Reader {
    fn take(&mut self, line: Line, shape: Shape, splitter: &mut Splitter) -> Result<()> {
        let has_begun = self.table.rows() > 0;
        let is_blank =
            |text: &str| !text.contains(|c: char| c.is_alphanumeric() || (has_begun && c == '*'));
        if is_blank(&line.text) {
            let is_underline = line.text.contains("---") || line.text.contains("===");
            let is_spacing = self.follows_a_comment && !line.text.contains('"');
            self.blank = (!is_spacing && !is_underline).then_some(line.number);
            return Ok(());
        }
        let blank = self.blank.take();
        let content = splitter.content(&line.text);
        self.follows_a_comment = is_blank(content);
        if !self.follows_a_comment {
            let cells = splitter.split(content);
            let has_a_number = cells.iter().any(|cell| is_number(cell));
            let is_full = cells.len() == shape.width;
            let is_header = || !has_begun && word_values(content).all(|word| word.is_some());
            // A row with a fault must not pass for a title or a footnote.
            let is_row = (has_begun && is_number(cells[0]))
                || shape.is_row(&cells)
                || (self.follows_names && has_a_number && (is_full || shape.width == 1))
                || (shape.has_a_rows_numbers(content) && !is_header());
            if is_row && !(has_begun && self.is_total(cells[0])) {
                self.begin_row()?;
                self.table.first_blank = self.table.first_blank.or(blank);
                return self.add_row(line.number, &cells);
            }
            if is_header() && !cells[0].is_empty() {
                self.table.headers.push((line.number, word_values(content).flatten().collect()));
            } else {
                self.follows_names = is_full && !has_a_number && !cells.contains(&"");
                self.words.get_or_insert_with(|| line.clone());
            }
        }
        self.between.extend((self.between.len() < HEAD_LINES).then_some(line));
        Ok(())
    }

    /// Whether a row that starts with this cell is a spreadsheet's sum of those above.
    fn is_total(&self, cell: &str) -> bool {
        ["total", "sum"].iter().any(|word| word.eq_ignore_ascii_case(cell))
            && self.table.at(0, 0).to_bits() != value_of_other(cell).to_bits()
    }

    /// Words before a row are its heading, if the rows before them are few enough to be a header.
    fn begin_row(&mut self) -> Result<()> {
        let table = &mut self.table;
        let words = self.words.take();
        if let Some(Line { number, text }) =
            words.as_ref().filter(|_| table.rows() > MAX_HEADER_ROWS)
        {
            return Err(bad_input!(
                "line {number} has {:?}, which is no row of numbers. Correct it, or start the line \
                 with #",
                format!("{:.40}", text.trim())
            ));
        }
        if words.is_some() || table.rows() == 0 {
            table.turn_rows_into_headers();
            table.above.append(&mut self.between);
        }
        table.first_comment = table.first_comment.take().or(self.between.drain(..).next());
        Ok(())
    }

    fn add_row(&mut self, line: usize, cells: &[&str]) -> Result<()> {
        let table = &mut self.table;
        let count = cells.len();
        let width = table.width;
        let uneven = || {
            format!(
                "line {line} has {count} cells, and the other rows have {width}. Give each the same"
            )
        };
        require!(cells.iter().skip(width).all(|cell| cell.is_empty()), "{}", uneven());
        if count < width && table.separator == Some(' ') {
            table.first_short_row.get_or_insert_with(uneven);
        }
        table.lines.push(line as u32);
        for cell in cells.iter().copied().chain(std::iter::repeat("")).take(width) {
            let Some(value) = number(cell) else {
                table.push_other(cell);
                continue;
            };
            table.values.push(value.re);
            table.imaginary = larger(table.imaginary, value.im);
            self.has_point |= cell.contains('.');
            if let Some((whole, fraction)) = cell.split_once(',') {
                self.first_comma.get_or_insert_with(|| format!("line {line} has {cell}"));
                self.has_a_decimal_comma |=
                    fraction.len() != 3 || whole.trim_start_matches('-') == "0";
            }
        }
        Ok(())
    }
}

/// The table has at least one row.
pub fn read(mut lines: Lines) -> Result<Table> {
    let mut head = Vec::new();
    let mut digits = 0;
    while head.len() < HEAD_LINES && (digits < HEAD_DIGITS || head.len() <= MAX_HEADER_ROWS + 2) {
        // How many cells these lines have is not known yet, so each digit counts as one.
        let Some(line) = lines.next_line(0, digits.min(lines.limits.cells))? else { break };
        digits += line.text.bytes().filter(u8::is_ascii_digit).count();
        head.push(line);
    }
    let shape = Shape::of_lines(head.iter().map(|line| line.text.as_str()));
    let shape = shape.ok_or_else(|| bad_input!("{}", lines.limits.refusal))?;
    let mut reader = Reader::default();
    let mut splitter = Splitter::new(shape.separator);
    reader.table.width = shape.width;
    reader.table.separator = Some(shape.separator);
    head.into_iter().try_for_each(|line| reader.take(line, shape, &mut splitter))?;
    while let Some(line) = lines.next_line(reader.table.rows(), reader.table.values.len())? {
        reader.take(line, shape, &mut splitter)?;
    }
    require!(reader.table.rows() > 0, "{}", lines.limits.refusal);
    if let Some(example) =
        reader.first_comma.filter(|_| reader.has_point || !reader.has_a_decimal_comma)
    {
        return Err(bad_input!(
            "{example}, whose comma may be a decimal mark or a thousands separator. Save the \
             numbers with a decimal point and nothing between thousands"
        ));
    }
    Ok(reader.table)
}
