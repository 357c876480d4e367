//! Octave's default format, in which comments such as `# name: theta` and `# rows: 64` head each
//! variable.

use anyhow::Result;

use super::table::{Line, Table};
use super::text::Lines;
use super::text::cells::number;
use crate::error::{bad_input, require};
use crate::input::grid::{larger, square};
use crate::input::{Wanted, choose};

const MAX_AXES: usize = 64;
const MAX_VARIABLES: usize = 100_000;
/// One of these words is in the name of each of Octave's types.
const KINDS: [&str; 8] =
    ["matrix", "scalar", "string", "range", "bool", "struct", "cell", "function"];

pub fn is_octave(start: &[u8]) -> bool {
    let start = String::from_utf8_lossy(start);
    let mut lines =
        start.lines().skip_while(|line| line.starts_with('#') && !line.starts_with("# name: "));
    let kind = lines.nth(1).and_then(|line| line.strip_prefix("# type: "));
    kind.is_some_and(|kind| KINDS.iter().any(|known| kind.contains(known)))
}

#[derive(Default)]
struct Variable {
    name: String,
    /// Dense and of numbers, unlike a string, a range or a sparse matrix.
    is_matrix: bool,
    shape: Vec<u64>,
    /// After `# ndims`, a line gives the shape, and the values go column by column.
    by_column: bool,
}

impl Variable {
    fn describe(&mut self, key: &str, value: &str) {
        match key {
            "type" => {
                let is_special =
                    ["sparse", "diagonal", "permutation"].iter().any(|kind| value.contains(kind));
                self.is_matrix = value.ends_with("matrix") && !is_special;
            }
            "rows" | "columns" if self.shape.len() < 2 => {
                self.shape.push(value.parse().unwrap_or(0))
            }
            "ndims" => self.by_column = true,
            _ => {}
        }
    }
}

/// A real number, or a complex one as (re,im).
fn parts(cell: &str) -> Option<[f64; 2]> {
    let (re, im) = cell.trim_matches(['(', ')']).split_once(',').unwrap_or((cell, "0"));
    Some([number(re)?.re, number(im)?.re])
}

/// The file may be compressed, so it is read once, and the values of the first candidate are kept.
pub fn read(mut lines: Lines, wanted: Wanted) -> Result<Table> {
    let mut variables = Vec::<Variable>::new();
    let mut kept = None;
    let mut values = Vec::new();
    let mut imaginary = 0.0;
    let mut numbers = 0;
    while let Some(Line { number: at, text: line }) = lines.next_line(0, numbers)? {
        let entry = line.strip_prefix("# ").and_then(|entry| entry.split_once(": "));
        if let Some(("name", name)) = entry {
            require!(
                variables.len() < MAX_VARIABLES,
                "it has too many variables. Save the field alone"
            );
            variables.push(Variable { name: name.trim().to_owned(), ..Variable::default() });
        }
        let index = variables.len().saturating_sub(1);
        let Some(variable) = variables.last_mut() else { continue };
        entry.inspect(|(key, value)| variable.describe(key, value.trim()));
        if line.starts_with('#') || !variable.is_matrix {
            continue;
        }
        let cells = line.split_whitespace();
        numbers += cells.clone().count();
        if variable.by_column && variable.shape.is_empty() {
            variable.shape =
                cells.take(MAX_AXES).map(|length| length.parse().unwrap_or(0)).collect();
        } else if wanted.is_candidate(&variable.name, &variable.shape)
            && *kept.get_or_insert(index) == index
        {
            square(&variable.shape)?;
            for cell in cells {
                let [re, im] = parts(cell).ok_or_else(|| {
                    bad_input!(
                        "line {} has {:?}, which is not a number. Correct it",
                        at,
                        cell.chars().take(30).collect::<String>()
                    )
                })?;
                values.push(re);
                imaginary = larger(imaginary, im);
            }
        }
    }
    variables.retain(|variable| variable.is_matrix);
    let arrays: Vec<_> =
        variables.iter().map(|array| (array.name.clone(), array.shape.clone())).collect();
    let chosen = &variables[choose(&arrays, wanted)?];
    Table::of_array(square(&chosen.shape)?, values, chosen.by_column, imaginary)
}
