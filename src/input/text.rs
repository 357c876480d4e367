//! A matrix as text, from `numpy.savetxt` or a spreadsheet.

use std::io::BufRead;

use anyhow::Result;
use num_complex::Complex64;

use super::grid::{MAX_SIDE, Square, larger, side};
use crate::error::{bad_input, require};
use crate::text::Encoding;

const NOT_A_FIELD: &str = "it is not an .npy, .npz or MATLAB 5 file, nor text with rows of numbers";
const MAX_LINE_BYTES: usize = 128 * MAX_SIDE as usize;

/// The next line, whatever ends it. Only one is held at a time.
fn next_line(
    file: &mut impl BufRead,
    encoding: Encoding,
    after_return: &mut bool,
) -> Result<Option<String>> {
    let (mut line, mut unit) = (Vec::new(), [0; 2]);
    let unit = &mut unit[..encoding.unit_bytes()];
    while !file.fill_buf()?.is_empty() {
        file.read_exact(unit)?;
        let code = encoding.code(unit);
        match (code, std::mem::replace(after_return, code == 13)) {
            (10, true) => {}
            (10 | 13, _) => return Ok(Some(encoding.decode(&line))),
            (0, _) => return Err(bad_input!("{NOT_A_FIELD}. Write the field with numpy.save")),
            _ => line.extend_from_slice(unit),
        }
        require!(
            line.len() <= MAX_LINE_BYTES,
            "a line of it is far longer than a row of {} numbers. Give one row a line",
            MAX_SIDE - 1
        );
    }
    Ok((!line.is_empty()).then(|| encoding.decode(&line)))
}

/// Commas part cells only where nothing else does; otherwise one inside a cell is a decimal mark.
fn cells(line: &str) -> Vec<String> {
    let line = line.split('#').next().unwrap_or_default().replace('−', "-");
    let unquote = |(i, part): (usize, &str)| {
        if i % 2 == 0 { part.replace(',', ";") } else { part.to_owned() }
    };
    let has_quotes = line.contains('"') && !line.contains([';', '\t']);
    let line = if has_quotes {
        line.split('"').enumerate().map(unquote).collect()
    } else {
        line.replace('"', "")
    };
    let words =
        line.split(|c: char| c == ';' || c.is_whitespace()).map(|word| word.trim_matches(','));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    // Numbers padded with a space for their sign leave commas in the middle of the words.
    let by_commas = words.len() == 1 || (!line.contains([';', '\t']) && line.contains('.'));
    let parts = words.into_iter().flat_map(|word| word.split(move |c| c == ',' && by_commas));
    parts.map(str::to_owned).collect()
}

fn value(cell: &str) -> Option<Complex64> {
    let plain = || cell.replace(',', ".").replace(['d', 'D'], "e").parse::<f64>().ok();
    let complex = || {
        let inside = cell.trim_matches(['(', ')']).replace("+-", "-");
        inside.parse().ok().filter(|_| inside.ends_with(['i', 'j']) && inside.len() > 1)
    };
    cell.parse::<f64>().ok().or_else(plain).map(Complex64::from).or_else(complex)
}

/// Whether the values count up from 0 or 1, as the labels of a table's rows or columns do.
fn is_counting(values: &[f64]) -> bool {
    values[0].abs() <= 1.0 && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
}

#[derive(Default)]
struct Table {
    /// Each with its line's number.
    rows: Vec<(usize, Vec<f64>)>,
    imaginary: f64,
    /// The last line of words that came before the numbers.
    title: Option<String>,
    /// A cell with a comma, and whether some cell shows that commas are decimal marks.
    comma: Option<(String, bool)>,
    has_point: bool,
}

impl Table {
    fn take(&mut self, number: usize, line: &str) -> Result<()> {
        let cells = cells(line);
        if cells.is_empty() || ["%", "//"].iter().any(|mark| cells[0].starts_with(mark)) {
            return Ok(());
        }
        let width = self.rows.last().map_or(0, |row| row.1.len());
        let values: Vec<Complex64> = cells.iter().map_while(|cell| value(cell)).collect();
        if let Some(cell) = cells.get(values.len()) {
            let fault = format!(
                "line {number} has {:?}, which is not a number",
                cell.chars().take(30).collect::<String>()
            );
            if self.rows.len() <= 1 && width <= 2 {
                *self = Self { title: Some(fault), ..Self::default() };
            } else {
                require!(
                    self.rows.len() >= width && values.is_empty(),
                    "{fault}. Correct it, or start the line with #"
                );
            }
            return Ok(());
        }
        match &self.rows[..] {
            // A title that is a year, or the grid's size.
            [(_, first)] if width <= 2 && first.len() < values.len() => self.rows.clear(),
            // Column labels, with none over the row labels.
            [(_, first)] if width + 1 == values.len() && is_counting(first) => {}
            [.., (before, _)] => {
                require!(
                    values.len() == width,
                    "line {number} has {} numbers, and line {before} has {width}. Fill every cell of a square table",
                    values.len()
                );
            }
            [] => {}
        }
        let side = values.len().max(self.rows.len()) as u64;
        require!(
            side <= MAX_SIDE && self.rows.len() <= values.len() + 1000,
            "its rows of {} numbers go on past line {number}: it is not square, or is over the limit of {} a side. Give one row of the grid a line",
            values.len(),
            MAX_SIDE - 1
        );
        for cell in &cells {
            self.has_point |= cell.contains('.');
            if let Some((whole, fraction)) = cell.split_once(',') {
                let decimal = fraction.len() != 3 || whole.trim_start_matches('-') == "0";
                self.comma.get_or_insert_with(|| (format!("line {number} has {cell}"), false)).1 |=
                    decimal;
            }
        }
        self.imaginary = values.iter().map(|value| value.im).fold(self.imaginary, larger);
        self.rows.push((number, values.iter().map(|value| value.re).collect()));
        Ok(())
    }

    fn into_square(self) -> Result<Square> {
        if let Some((example, decimal)) = &self.comma {
            require!(
                *decimal && !self.has_point,
                "{example}, whose comma may be a decimal mark or part thousands. Save the numbers with a decimal point and no thousands separator"
            );
        }
        let mut rows: Vec<Vec<f64>> = self.rows.into_iter().map(|row| row.1).collect();
        require!(!rows.is_empty(), "{NOT_A_FIELD}. Write the field with numpy.save");
        let width = rows[rows.len() - 1].len();
        if (rows.len() == width + 1 || rows[0].len() < width) && is_counting(&rows[0]) {
            rows.remove(0);
        }
        if rows.len() + 1 == width
            && width > 2
            && is_counting(&rows.iter().map(|row| row[0]).collect::<Vec<_>>())
        {
            rows.iter_mut().for_each(|row| drop(row.drain(..1)));
        }
        let size = side(&[rows.len() as u64, rows[0].len() as u64]).map_err(|error| match &self
            .title
        {
            Some(title) => bad_input!("{error} ({title}, so that line was taken for a title)"),
            None => error,
        })?;
        Square::new(size, rows.concat(), false, self.imaginary)
    }
}

pub fn read(mut file: impl BufRead, start: &[u8]) -> Result<Square> {
    let (encoding, mut table, mut after_return) = (Encoding::of(start), Table::default(), false);
    for number in 1.. {
        let Some(line) = next_line(&mut file, encoding, &mut after_return)? else { break };
        table.take(number, &line)?;
    }
    table.into_square()
}
