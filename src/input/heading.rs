//! The names that the lines above a table give its columns.

use itertools::Itertools;

use super::table::{Line, Table};
use super::text::cells::Splitter;

/// Two words that end in one of these, such as "Ek table", are a title.
const TITLE_ENDINGS: Names = &["table", "data", "file", "list", "output", "results"];
const LOGARITHMS: Names = &["log", "ln", "lg", "db"];

/// The names by which a quantity is known, in lower case.
pub type Names = &'static [&'static str];

/// A name without what stands in brackets: a unit, or the k of E(k).
pub fn bare(name: &str) -> String {
    let mut depth = 0;
    let is_outside = |c: &char| {
        depth += i32::from("([{".contains(*c));
        let is_outside = depth == 0;
        depth -= i32::from(")]}".contains(*c));
        is_outside
    };
    name.to_lowercase().chars().filter(is_outside).collect()
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
}

/// Whether the name is one of `known` and no more, as `E(k)`, `E_k` and `1:x` are.
pub fn is_exactly(name: &str, known: Names) -> bool {
    let letters: String = bare(name).matches(char::is_alphanumeric).collect();
    is_plain(name) && known.contains(&letters.trim_start_matches(char::is_numeric))
}

/// Whether one of the name's words, outside brackets, is among `known`.
pub fn has_a_word(name: &str, known: Names) -> bool {
    words(&bare(name)).any(|word| known.contains(&word))
}

/// A formula such as `k^-2` or `log_k` is no name.
fn is_plain(name: &str) -> bool {
    let bare = bare(name);
    !bare.contains(['^', '*', '+', '=']) && !words(&bare).any(|word| LOGARITHMS.contains(&word))
}

/// The columns that name one of two quantities: those that do so exactly, or else those whose first
/// known word does, as in `pos_x` or `E_t0`.
pub fn columns_named(names: &[String], both: [Names; 2], which: usize) -> Vec<usize> {
    let meaning = |name: &String| {
        words(&bare(name)).find_map(|word| both.iter().position(|known| known.contains(&word)))
    };
    let exact = names.iter().positions(|name| is_exactly(name, both[which])).collect_vec();
    let loose = names.iter().positions(|name| is_plain(name) && meaning(name) == Some(which));
    if exact.is_empty() { loose.collect() } else { exact }
}

/// A line's text without its comment mark, and without a lead-in such as "columns:".
pub fn text_of(line: &Line) -> &str {
    let text = line.text.trim_start_matches([' ', '#', '%', '/', '!']).trim_end_matches([' ', '#']);
    let splits = [": ", ":\t", " = "].iter().filter_map(|mark| text.split_once(mark));
    let lead_in = splits.min_by_key(|(lead_in, _)| lead_in.len());
    let lead_in = lead_in.filter(|(lead_in, _)| !lead_in.contains([',', ';', '\t', '(', '[']));
    lead_in.map_or(text, |(_, rest)| rest)
}

/// The names in a text that spaces or commas part. What is in brackets stays with its name.
fn spaced_names(text: &str) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for word in Splitter::new(' ').split(&text.replace([',', ';'], " ")) {
        let is_open =
            |name: &String| name.matches(['(', '[']).count() > name.matches([')', ']']).count();
        match names.last_mut() {
            Some(name) if is_open(name) || word.starts_with(['(', '[']) => {
                *name += &format!(" {word}")
            }
            _ => names.push(word.to_owned()),
        }
    }
    names
}

/// Whether a name or a short heading marks logarithms: `log10(E)`, `ln k`, `logE`, `E [dB]`.
pub fn says_logarithms(text: &str, both: [Names; 2]) -> bool {
    let lower = text.to_lowercase();
    let is_logarithm = |word: &str| {
        let rest = LOGARITHMS.iter().find_map(|log| word.strip_prefix(log));
        rest.is_some_and(|rest| rest.is_empty() || both.concat().contains(&rest))
    };
    // A "log" at the end, as in "Run log", means a record.
    words(&lower).count() <= 4
        && words(lower.trim_end_matches(" log")).any(is_logarithm)
        && lower != "log"
}

/// Whether these are more likely the parts of a title than names, of which only one is known.
pub fn is_a_title(names: [&str; 2]) -> bool {
    let is_phrase = |name: &str| bare(name).split_whitespace().count() > 1 || !is_plain(name);
    names.into_iter().any(is_phrase) || names[1].is_empty() || is_exactly(names[1], TITLE_ENDINGS)
}

/// The names in each line above the table that has one for each column of numbers.
pub fn all(table: &Table) -> Vec<Vec<String>> {
    let fewest = table.numeric_columns(0).last().map_or(0, |last| last + 1);
    let counts_rows = table.counts_rows(0);
    let mut splitter = Splitter::new(table.separator.filter(|&mark| mark != ' ').unwrap_or(','));
    let names = |line: &Line| {
        let text = text_of(line);
        let aligned = text.split("  ").flat_map(|part| part.split('\t')).map(str::trim);
        let splits = [
            splitter.split(text).into_iter().map(str::to_owned).collect(),
            spaced_names(text),
            aligned.filter(|name| !name.is_empty()).map(str::to_owned).collect(),
        ];
        // R leaves out the name of the column that counts the rows.
        let from_r = (counts_rows && splits[1].len() > 1 && !line.text.starts_with('#'))
            .then(|| [&[String::new()], &splits[1][..]].concat());
        splits.into_iter().chain(from_r).find(|names| (fewest..=table.width).contains(&names.len()))
    };
    table.above.iter().filter_map(names).collect()
}
