//! Picks two columns of a table, such as k and E or x and y: by their names or by the user's
//! choice, and never against a name.

#[cfg(test)]
mod tests;

use anyhow::Result;
use itertools::Itertools;

use super::Source;
use super::heading::{self, Names, bare, columns_named, is_a_title, is_exactly, says_logarithms};
use super::table::Table;
use crate::error::{bad_input, require};

pub const TIMES: Names = &["t", "time", "step", "timestep", "frame", "iteration"];

pub struct Wanted {
    pub names: [Names; 2],
    /// Whether a name is that of another quantity, which must not pass for the first or the second.
    pub is_another: [fn(&str) -> bool; 2],
    /// What a message calls the two columns.
    pub symbols: [&'static str; 2],
    /// What to do about a table whose columns are unclear.
    pub cure: &'static str,
    pub most_rows: usize,
}

/// A table, and what its columns are called.
pub struct Columns {
    wanted: &'static Wanted,
    pub table: Table,
    /// Each column's name, which is empty if it has none.
    pub names: Vec<String>,
    /// The columns that are named as each of the two quantities.
    pub named: [Vec<usize>; 2],
    /// The columns that hold numbers, without one that only counts the rows.
    pub usable: Vec<usize>,
    pub warnings: Vec<String>,
}

impl Columns {
    /// `choice` is the user's choice of the second column, by its name or its number.
    pub fn new(source: &Source, wanted: &'static Wanted, choice: Option<&str>) -> Result<Self> {
        let mut table = source.table(wanted.most_rows)?;
        table.ensure_one_real_block()?;
        let named = |names: &[String]| [0, 1].map(|i| columns_named(names, wanted.names, i));
        let known_names = |names: &Vec<String>| {
            let is_chosen = names.iter().any(|name| Some(name.as_str()) == choice);
            named(names).iter().filter(|columns| !columns.is_empty()).count()
                + 2 * usize::from(is_chosen)
        };
        // Of equally good headings, this takes the last, which is the nearest to the numbers.
        let mut names =
            heading::all(&table).into_iter().max_by_key(known_names).unwrap_or_default();
        let mut warnings = Vec::new();
        // `numpy.savetxt(file, (x, y))` writes each column as a row.
        let numeric = table.numeric_columns(0);
        if table.rows() <= 2 && numeric.len() > 2 && !table.has_words() && known_names(&names) == 0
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
        Ok(Self { wanted, table, named: named(&names), names, usable, warnings })
    }

    fn refusal(&self, cause: &str) -> anyhow::Error {
        let describe = |&column: &usize| {
            format!("{} {:.30}", column + 1, self.names[column].escape_debug().to_string())
        };
        let listing =
            self.usable.iter().take(30).map(|column| describe(column).trim().to_owned()).join(", ");
        bad_input!("{cause}. Its columns of numbers are: {listing}. {}", self.wanted.cure)
    }

    pub fn chosen(&self, choice: &str) -> Result<usize> {
        let with = |is_same: fn(&str, &str) -> bool| {
            self.names.iter().positions(|name| is_same(name, choice)).exactly_one().ok()
        };
        let by_number = (0..self.table.width).find(|column| choice.parse() == Ok(column + 1));
        if let Some((at, named)) = by_number.zip(with(str::eq)).filter(|(at, named)| at != named) {
            let [at, named] = [at + 1, named + 1];
            return Err(bad_input!(
                "{choice} may mean column {at}, or column {named}, which has that name. Give the \
                 columns names that are no whole numbers, such as E_{choice}"
            ));
        }
        let column = by_number.or(with(str::eq)).or(with(|a, b| bare(a).trim() == bare(b)));
        column.ok_or_else(|| self.refusal(&format!("it has no one column {choice:?}")))
    }

    /// Refuses logarithms in these columns. Unless both are named, any line above counts.
    pub fn ensure_no_logarithms(&self, columns: &[usize]) -> Result<()> {
        let lines = self.table.above.iter().filter(|_| self.named.iter().any(Vec::is_empty));
        let names = columns.iter().map(|&column| self.names[column].as_str());
        for text in lines.map(heading::text_of).chain(names) {
            require!(
                !says_logarithms(text, self.wanted.names),
                "its heading {text:?} says that it holds logarithms. Give the values themselves"
            );
        }
        Ok(())
    }

    /// The two columns when the user has chosen the second. `None` if the first is unclear.
    fn beside_choice(&self, second: usize) -> Option<[usize; 2]> {
        let [firsts, seconds] = &self.named;
        if let Some(&first) = firsts.first() {
            return (!firsts.contains(&second)).then_some([first, second]);
        }
        let mut others =
            self.usable.iter().filter(|other| **other != second && !seconds.contains(other));
        let first = *others.next()?;
        let may_be_the_first = |other| !self.names[first].is_empty() || self.table.ascends(other);
        let may_be_an_index = self.table.counts_rows(first)
            && others.any(|&other| other < second && may_be_the_first(other));
        let is_clear = first < second && self.table.ascends(first) && !may_be_an_index;
        (self.usable.len() == 2 || is_clear).then_some([first, second])
    }

    /// The two columns by their names, or else by their order. `None` if they are unclear.
    fn by_names(&mut self) -> Option<[usize; 2]> {
        let table = &self.table;
        let [firsts, seconds] = &self.named;
        if let (&[a], &[b]) = (&firsts[..], &seconds[..]) {
            // Among many columns only exact names count: `u_x` is not x, nor is `E_error` E.
            let is_exact = |column: usize, which: usize| {
                is_exactly(&self.names[column], self.wanted.names[which])
            };
            return (self.usable.len() <= 2 || is_exact(a, 0) && is_exact(b, 1)).then_some([a, b]);
        }
        let [left, right] = self.usable[..] else { return None };
        // `E0` and `E1` are two spectra with no k. "Energy spectrum" is a title, and may stand.
        let names = [left, right].map(|column| &self.names[column..=column]);
        let is_second = |name| !columns_named(name, self.wanted.names, 1).is_empty();
        let is_prose = |name: &[String]| heading::words(&name[0]).all(|word| word.len() > 1);
        if names.into_iter().all(is_second) && !names.into_iter().all(is_prose) {
            return None;
        }
        if firsts[..] == [right] || seconds[..] == [left] {
            // One name may be a word of a title. If the numbers suggest otherwise, it is unclear.
            let [a, b] = if is_a_title([left, right].map(|column| &*self.names[column])) {
                [left, right]
            } else {
                [right, left]
            };
            return (table.ascends(a) || !table.ascends(b)).then_some([a, b]);
        }
        // A line that does not fit the columns may still have both names. Their order is a hint.
        let above = table.above.iter().map(|line| line.text.as_str()).join(" ");
        let words = heading::words(&above).collect_vec();
        let places =
            self.wanted.names.map(|known| words.iter().rposition(|word| is_exactly(word, known)));
        if let ([Some(a), Some(b)], true) = (places, firsts.len() != 1 && seconds.len() != 1) {
            let [first, second] = self.wanted.symbols;
            let doubt = "the table does not have one name for each column";
            self.warnings.push(format!("{doubt}, so they are taken as {first} and then {second}"));
            return (a < b || table.ascends(left)).then_some([left, right]);
        }
        // pandas numbers unnamed columns from 0, and some programs write the table's shape first.
        let top = [left, right].map(|column| table.at(0, column));
        let others = table.rows() - 1;
        if [[0.0, 1.0], [others as f64, 2.0]].contains(&top)
            && others > 2
            && !table.lines.is_empty()
        {
            let place = table.place(0, left);
            self.warnings
                .push(format!("{place} is taken as data. If it is a heading, start it with #"));
        }
        Some([left, right])
    }

    /// The places of the two columns.
    pub fn pair(&mut self, choice: Option<&str>) -> Result<[usize; 2]> {
        // No other column stands in for one that is named but holds no number.
        for named in self.named.iter().filter(|_| choice.is_none() && self.usable.len() > 1) {
            if let [column] = named[..]
                && !self.usable.contains(&column)
            {
                self.table.number(0, column)?;
            }
        }
        let pair = match choice {
            Some(choice) => self.beside_choice(self.chosen(choice)?),
            None => self.by_names(),
        };
        self.ensure_no_logarithms(pair.as_ref().map_or(&[], |pair| pair))?;
        let [first, second] = self.wanted.symbols;
        // The user's own choice stands, whatever that column is called.
        let guessed = pair.iter().flatten().take(if choice.is_some() { 1 } else { 2 });
        for (which, &column) in guessed.enumerate() {
            let name = &self.names[column];
            let symbol = self.wanted.symbols[which];
            require!(
                !is_exactly(name, TIMES) && !self.wanted.is_another[which](name),
                "its column {name:?} is named as another quantity than {symbol}. Convert it if it \
                 is one, and name it {symbol}"
            );
        }
        pair.ok_or_else(|| self.refusal(&format!("it is not clear which are {first} and {second}")))
    }
}
