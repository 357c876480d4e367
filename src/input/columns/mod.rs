//! Picks two columns of a table, such as k and E or x and y: by their names or by the user's
//! choice, and never against a name.

#[cfg(test)]
mod tests;

use anyhow::Result;
use itertools::Itertools;

use super::heading::{self, Names, columns_named, is_exactly, says_logarithms, spaced_names};
use super::table::{Table, is_gap};
use crate::error::{bad_input, require};

pub const TIMES: Names = &["t", "time", "step", "timestep", "frame", "iteration"];

pub struct Wanted {
    pub names: [Names; 2],
    /// How a message calls the two.
    pub symbols: [&'static str; 2],
    /// What to do about a table whose columns are unclear.
    pub cure: &'static str,
}

/// A table, and what its columns are called.
pub struct Columns {
    wanted: &'static Wanted,
    pub table: Table,
    /// Empty for a column that has none.
    pub names: Vec<String>,
    /// The columns that are named as each of the two.
    pub named: [Vec<usize>; 2],
    /// The columns that hold numbers, without one that only counts the rows.
    pub usable: Vec<usize>,
    pub warnings: Vec<String>,
}

impl Columns {
    /// `choice` is the user's choice of the second column, by its name or its number.
    pub fn new(mut table: Table, wanted: &'static Wanted, choice: Option<&str>) -> Result<Self> {
        table.ensure_one_real_block()?;
        let named = |names: &[String]| [0, 1].map(|it| columns_named(names, wanted.names, it));
        let merit = |names: &Vec<String>| {
            let count = named(names).iter().filter(|columns| !columns.is_empty()).count();
            (names.iter().any(|name| Some(name.as_str()) == choice), count)
        };
        // Of equals, this takes the last, which is the nearest to the numbers.
        let mut names = heading::all(&table).into_iter().max_by_key(merit).unwrap_or_default();
        let mut warnings = Vec::new();
        // `numpy.savetxt(file, (x, y))` writes each column as a row.
        let has_words = table.values.iter().any(|&value| value.is_nan() && !is_gap(value));
        let numeric = table.numeric_columns(0);
        if table.rows() <= 2
            && numeric.len() > 2
            && !has_words
            && choice.is_none()
            && merit(&names).1 == 0
        {
            let [first, second] = wanted.symbols;
            let doubt =
                format!("the table's first row is taken as {first}, and its second as {second}");
            warnings.extend((table.rows() == 2 && numeric.len() <= 6).then_some(doubt));
            table = table.transposed(numeric[0]..=numeric[numeric.len() - 1]);
            names.clear();
        }
        let mut usable = table.numeric_columns(0);
        // pandas and R give no name to the column that counts the rows.
        if usable.len() > 2 && names.get(usable[0]).is_some_and(String::is_empty) {
            usable.remove(0);
        }
        names.resize(table.width, String::new());
        let [firsts, seconds] = named(&names);
        if let Some(line) = table.above.iter().find(|line| says_logarithms(line, wanted.names)) {
            require!(
                !firsts.is_empty() && !seconds.is_empty(),
                "line {} says that it holds logarithms. Give the values themselves",
                line.number
            );
        }
        Ok(Self { wanted, table, names, named: [firsts, seconds], usable, warnings })
    }

    fn refusal(&self, cause: &str) -> anyhow::Error {
        let describe = |&column: &usize| {
            format!("{} {:.30}", column + 1, self.names[column].escape_debug().to_string())
        };
        let listing =
            self.usable.iter().take(30).map(|it| describe(it).trim().to_owned()).join(", ");
        bad_input!("{cause}. Its columns of numbers are: {listing}. {}", self.wanted.cure)
    }

    fn chosen(&self, choice: &str) -> Result<usize> {
        let with = |is_same: fn(&str, &str) -> bool| {
            self.names.iter().positions(|name| is_same(name, choice)).exactly_one().ok()
        };
        let by_number = (0..self.table.width).find(|column| choice.parse() == Ok(column + 1));
        let column = by_number.or(with(str::eq)).or(with(str::eq_ignore_ascii_case));
        column.ok_or_else(|| self.refusal(&format!("it has no one column {choice:?}")))
    }

    /// The places of the two columns.
    pub fn pair(&mut self, choice: Option<&str>) -> Result<[usize; 2]> {
        let ([first, second], [firsts, seconds]) = (self.wanted.symbols, &self.named);
        let is_unnamed = |column: &usize| !firsts.contains(column) && !seconds.contains(column);
        let other = |than| self.usable.iter().copied().filter(is_unnamed).find(|&it| it != than);
        let chosen = choice.map(|choice| self.chosen(choice)).transpose()?;
        let pair = match (&firsts[..], &seconds[..], chosen, &self.usable[..]) {
            ([a, ..], _, Some(b), _) => (!firsts.contains(&b)).then_some([*a, b]),
            ([], _, Some(b), _) => {
                other(b).filter(|&a| a < b || self.usable.len() == 2).map(|a| [a, b])
            }
            (&[a], &[b], None, _) => Some([a, b]),
            (&[a], [], None, [_, _]) => other(a).map(|b| [a, b]),
            ([], &[b], None, [_, _]) => other(b).map(|a| [a, b]),
            // Two words for one quantity, such as "Energy spectrum", are a title.
            ([], _, None, &[a, b]) => Some([a, b]),
            _ => None,
        };
        let pair = pair.filter(|pair| !pair.iter().any(|&it| is_exactly(&self.names[it], TIMES)));
        let unclear = || self.refusal(&format!("it is not clear which are {first} and {second}"));
        let [a, b] = pair.ok_or_else(unclear)?;
        if chosen.is_some() || firsts.len() * seconds.len() == 1 {
            return Ok([a, b]);
        }
        // A single name, or names in a line that does not fit the columns, may be words of a title.
        // The numbers must then bear out the order that is taken.
        let ascends = |column| self.table.column(column).is_sorted_by(|x, y| x < y);
        if a > b && ascends(b) && !ascends(a) {
            return Err(unclear());
        }
        let mut warnings = Vec::new();
        for line in &self.table.above {
            let names = spaced_names(heading::text_of(line));
            let places = [0, 1].map(|which| columns_named(&names, self.wanted.names, which).pop());
            let [Some(of_first), Some(of_second)] = places else { continue };
            if (of_first < of_second) != (a < b) && !ascends(a) {
                return Err(unclear());
            }
            warnings.push(format!(
                "line {} of the table does not have one name for each column, so column {} is \
                 taken as {first}",
                line.number,
                a + 1
            ));
        }
        // pandas numbers unnamed columns from 0, and some programs write the table's shape first.
        let (top, others) = ([a, b].map(|it| self.table.at(0, it)), self.table.rows() - 1);
        if [[0.0, 1.0], [others as f64, 2.0]].contains(&top)
            && others > 2
            && self.table.separator.is_some()
        {
            let place = self.table.place(0, a);
            warnings.push(format!("{place} is taken as data. If it is a heading, start it with #"));
        }
        self.warnings.extend(warnings);
        Ok([a, b])
    }
}
