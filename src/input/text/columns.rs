//! How rows of numbers form a table of a few columns. Above it may stand titles, a count of its
//! rows and the names of its columns.

use anyhow::Result;

use super::cells::number;
use super::rows::{Group, Heading, MAX_HEADER_ROWS, Rows, Words};
use crate::error::require;
use crate::input::table::Table;

/// The first word of each name, so that "E(k)" is E. A unit in brackets is no name.
fn names(heading: &Heading) -> Vec<String> {
    let mut depth = 0;
    let is_name = |cell: &&String| {
        let is_name = depth == 0 && !cell.starts_with(['(', '[']);
        depth += cell.matches(['(', '[']).count() as isize;
        depth -= cell.matches([')', ']']).count() as isize;
        is_name
    };
    let first_word = |cell: &String| cell.chars().take_while(|c| c.is_alphabetic()).collect();
    heading.cells.iter().filter(is_name).map(first_word).collect()
}

/// Whether a line of words is more likely a row of this width with a mistake in it.
fn is_damaged_row(words: &Words, width: usize) -> bool {
    let cells = &words.heading.cells;
    cells.len() == width && cells.iter().any(|cell| number(cell).is_some())
}

/// The rows above the table: any that gives its length, or that numbers its columns as pandas does.
fn header_rows(rows: &Rows) -> usize {
    let (width, mut values) = (rows.groups[rows.groups.len() - 1].width, &rows.values[..]);
    let length: usize =
        rows.groups.iter().filter(|group| group.width == width).map(|group| group.rows).sum();
    let is_header = |row: &&Group| {
        let own = values.split_off(..row.width).unwrap_or_default();
        let counts_columns = row.indent > 0 && own.iter().zip(0..).all(|(&x, i)| x == f64::from(i));
        row.width != width && (own.contains(&(length as f64)) || counts_columns)
    };
    rows.groups.iter().take(MAX_HEADER_ROWS).take_while(is_header).count()
}

pub fn find(rows: Rows) -> Result<Table> {
    let (header, body) = rows.groups.split_at(header_rows(&rows));
    let Group { first_line, width, indent, .. } = body[0];
    let title = rows.title.iter().filter(|title| title.rows_before > header.len());
    let damaged = rows.title.iter().chain(&rows.footer).filter(|it| is_damaged_row(it, width));
    if let Some(words) = title.chain(damaged).next() {
        return Err(words.refusal());
    }
    for group in body {
        require!(
            group.width == width,
            "line {first_line} has {width} numbers, and line {} has {}. Fill every cell, or start \
             the line with #",
            group.first_line,
            group.width
        );
    }
    require!(rows.imaginary == 0.0, "it has complex numbers. Give real ones");

    // pandas writes each row's number before it, under an empty cell.
    let mut heading = names(&rows.heading);
    let has_index = match header.last().filter(|row| row.indent > indent) {
        Some(row) => row.width + 1 == width,
        None => rows.heading.indent > indent && heading.len() + 1 == width,
    };
    let skipped = usize::from(has_index && width > 1);
    if heading.len() + skipped != width {
        heading.clear();
    }
    let values = rows.values[header.iter().map(|row| row.width).sum()..].chunks(width);
    let values = values.flat_map(|row| &row[skipped..]).copied().collect();
    Ok(Table { width: width - skipped, values, heading })
}
