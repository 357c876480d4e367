//! How rows of numbers form a table of a few columns. Above it may stand titles, a count of its
//! rows and the names of its columns.

use anyhow::Result;
use itertools::Itertools;

use super::cells::number;
use super::missing::stands_for_no_value;
use super::rows::{Group, Heading, MAX_HEADER_ROWS, Rows, Words};
use crate::error::require;
use crate::input::table::Table;

/// The heading's names, without what stands in brackets: a unit, or the k of E(k).
fn names(heading: &Heading) -> Vec<String> {
    let mut depth = 0;
    let is_outside = |c: &char| {
        depth += i32::from("([".contains(*c));
        let is_outside = depth == 0;
        depth -= i32::from(")]".contains(*c));
        is_outside
    };
    let plain: String = heading.cells.join(" ").chars().filter(is_outside).collect();
    plain.split([' ', ',']).filter(|name| !name.is_empty()).map(str::to_owned).collect()
}

/// Whether a line of words is more likely a row of this width with a mistake in it. pandas heads a
/// series that has no name with 0.
fn is_damaged_row(words: &Words, width: usize) -> bool {
    let cells = &words.heading.cells;
    let numbers = cells.iter().filter(|cell| number(cell).is_some()).count();
    let is_near = cells.len() == width || (numbers >= width && cells.len() <= 2 * width);
    let is_like_a_row = numbers > 0 || cells.iter().all(|cell| stands_for_no_value(cell));
    is_like_a_row && is_near && !(words.rows_before == 0 && cells[1..] == ["0"])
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

/// The names over the last row's empty cells, in each line above that has a name for every cell.
fn empty_columns(rows: &Rows) -> Vec<String> {
    let in_line = |line: &Heading| {
        let (names, cells) = (names(line), rows.missing.filled_in_last_row.get(line.indent..));
        let cells = cells.filter(|cells| cells.len() == names.len()).unwrap_or_default();
        names.into_iter().zip(cells).filter(|(_, is_filled)| !**is_filled).map(|(name, _)| name)
    };
    std::iter::once(&rows.heading).chain(&rows.lines_above).flat_map(in_line).collect()
}

pub fn find(rows: Rows) -> Result<Table> {
    let (header, body) = rows.groups.split_at(header_rows(&rows));
    let Group { first_line, width, indent, .. } = body[0];
    rows.missing.ensure_none_in_table(body.iter().map(|group| group.rows).sum(), width)?;
    let title = rows.title.iter().filter(|title| title.rows_before > header.len());
    let damaged = rows.title.iter().chain(&rows.footer).filter(|it| is_damaged_row(it, width));
    if let Some(words) = title.chain(damaged).next() {
        return Err(words.refusal());
    }
    for group in body {
        require!(
            group.width == width,
            "its rows have different counts of numbers: line {first_line} has {width}, and line \
             {} has {}. Fill every cell, or start the line with #",
            group.first_line,
            group.width
        );
    }
    require!(rows.imaginary == 0.0, "it has complex numbers. Give real ones");

    let (values, mut heading) =
        (&rows.values[header.iter().map(|row| row.width).sum()..], names(&rows.heading));
    require!(
        width > 1 || heading.len() < 2 || !body[0].ends_with_an_empty_cell,
        "its second column is empty. Fill every cell"
    );
    let empty_columns = empty_columns(&rows);
    // pandas and R write each row's number before it, and give that column no name. Beside a single
    // other column it is no mere number, but the first of the two.
    let counts_rows = || values.iter().step_by(width).tuple_windows().all(|(a, b)| a + 1.0 == *b);
    let has_index = match header.last().filter(|row| row.indent > indent) {
        Some(row) => row.width + 1 == width,
        None if heading.len() + 1 != width => false,
        None => rows.heading.indent > indent || (rows.title.is_some() && counts_rows()),
    };
    let skipped = usize::from(has_index && width > 2);
    let lines_above = rows.lines_above.iter().map(names);
    let possible_headings = lines_above.filter(|line| line.len() + skipped == width).collect();
    let unmatched_heading =
        if heading.len() + skipped == width { Vec::new() } else { std::mem::take(&mut heading) };
    let warnings = doubt_about_first_row(values, width, first_line);
    let values = values.chunks(width).flat_map(|row| &row[skipped..]).copied().collect();
    let warnings = warnings.filter(|_| heading.is_empty()).into_iter().collect();
    Ok(Table {
        width: width - skipped,
        values,
        heading,
        possible_headings,
        unmatched_heading,
        empty_columns,
        warnings,
    })
}

/// A warning if the first row may be a header. pandas numbers unnamed columns from 0, and some
/// programs write the table's shape first.
fn doubt_about_first_row(values: &[f64], width: usize, line: usize) -> Option<String> {
    let (first, others) = (&values[..width], values.len() / width - 1);
    let may_be_a_header = match *first {
        [only] => only == 0.0 && values.get(1) != Some(&0.0),
        [a, b] => [[0.0, 1.0], [others as f64, 2.0]].contains(&[a, b]),
        _ => false,
    };
    (others > 2 && may_be_a_header).then(|| {
        format!(
            "line {line} of the table, with {}, is taken as data. If it is a heading, start it \
             with #",
            first.iter().join(" and ")
        )
    })
}
