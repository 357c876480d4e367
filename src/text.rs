//! Numbers, sizes and tables as people read them, and text as they save it.

/// A number to four significant digits.
pub fn number(value: f64) -> String {
    if value == 0.0 || !value.is_finite() {
        return value.to_string();
    }
    let scientific = format!("{value:.3e}");
    let rounded: f64 = scientific.parse().unwrap_or(value);
    if (1e-4..1e6).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// A value and its errors, all rounded to the second digit of the largest error. An unknown error
/// says so, and no error is rounded to zero.
pub fn rounded<const COUNT: usize>(
    value: f64,
    errors: [Option<f64>; COUNT],
) -> (String, [String; COUNT]) {
    let or_unknown = |error: Option<String>| error.unwrap_or("unknown".to_owned());
    let largest = errors.into_iter().flatten().fold(0.0, f64::max);
    if largest == 0.0 || !(value + largest).is_finite() {
        return (number(value), errors.map(|error| or_unknown(error.map(number))));
    }
    let power_of = |size: f64| {
        let scientific = format!("{size:.1e}");
        scientific.split_once('e').and_then(|(_, power)| power.parse().ok()).unwrap_or(0)
    };
    let first: i32 = power_of(value.abs().max(largest));
    // An error that is only rounding would otherwise call for sixteen digits.
    let last = (power_of(largest) - 1).max(first - 7);
    let unit = 10_f64.powi(last);
    let shown_power = if (-4..6).contains(&first) { 0 } else { first };
    let suffix = if shown_power == 0 { String::new() } else { format!("e{shown_power}") };
    let text = |units: f64| {
        let places = (shown_power - last).max(0) as usize;
        // Adding zero takes the sign from −0.
        format!("{:.places$}{suffix}", units * 10_f64.powi(last - shown_power) + 0.0)
    };
    let error_text = |error: f64| text((error / unit).round().max((error / unit).ceil().min(1.0)));
    (text((value / unit).round()), errors.map(|error| or_unknown(error.map(error_text))))
}

/// A value with each of its errors named, as in "0.452 ± 0.009 (stat) ± 0.034 (finite size)".
pub fn with_errors<const COUNT: usize>(value: f64, errors: [(Option<f64>, &str); COUNT]) -> String {
    let (value, sizes) = rounded(value, errors.map(|(size, _)| size));
    let named = sizes.iter().zip(errors).map(|(size, (_, name))| format!(" ± {size} ({name})"));
    [value].into_iter().chain(named).collect()
}

/// A clause as a sentence of its own.
pub fn sentence(clause: &str) -> String {
    let (first, rest) = clause.split_at(clause.ceil_char_boundary(1));
    // A symbol such as θ keeps its case.
    format!("{}{rest}.", first.to_ascii_uppercase())
}

/// A text as lines of at most `width` letters, broken at spaces.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    let join = |line: String, word: String| match line.chars().count() + word.chars().count() {
        letters if letters < width => Ok(format!("{line} {word}")),
        _ => Err((line, word)),
    };
    itertools::Itertools::coalesce(text.split(' ').map(str::to_owned), join).collect()
}

/// A size in binary units.
pub fn bytes(count: u64) -> String {
    indicatif::HumanBytes(count).to_string()
}

/// A span of wall-clock time, in the unit that suits it.
pub fn duration(seconds: f64) -> String {
    match seconds {
        s if s < 10.0 => format!("{s:.1} s"),
        s if s < 120.0 => format!("{s:.0} s"),
        s if s < 7200.0 => format!("{:.0} min", s / 60.0),
        s if s < 172_800.0 => format!("{:.1} h", s / 3600.0),
        s => format!("{:.1} days", s / 86_400.0),
    }
}

/// A text file as UTF-8. It may be that already, or have a byte-order mark. Other bytes become
/// U+FFFD, which is harmless in a comment and refused in a value.
pub fn decoded(file: impl std::io::Read) -> impl std::io::Read {
    let mut builder = encoding_rs_io::DecodeReaderBytesBuilder::new();
    builder.encoding(Some(encoding_rs::UTF_8)).bom_override(true).strip_bom(true).build(file)
}

/// Rows of cells, of which the first holds the headings.
pub type Rows = Vec<Vec<String>>;

/// Rows of cells as left-aligned columns.
pub fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let line = |row: &Vec<String>| {
        let cells = row.iter().enumerate();
        let padded: String = cells.map(|(i, cell)| format!("{cell:0$}  ", width(i))).collect();
        padded.trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// The rows under a heading row; nothing if there are none.
pub fn headed(
    heading: Vec<String>,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Vec<Vec<String>> {
    let mut rows = rows.into_iter().peekable();
    rows.peek().map(|_| heading).into_iter().chain(rows).collect()
}

/// A row of a table, from anything that prints.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;

#[test]
fn a_value_is_rounded_to_its_largest_error() {
    for (value, errors, expected) in [
        (0.5291, [0.03, 0.0], "0.529 0.030 0.000"),
        (38.86, [2.3, 0.004], "38.9 2.3 0.1"),
        (6.004, [0.0996, 0.05], "6.00 0.10 0.05"),
        (-0.0002, [0.015, 0.004], "0.000 0.015 0.004"),
        (-1.9654, [0.054, 0.11], "-1.97 0.05 0.11"),
        (18594.0, [1234.0, 60.0], "18600 1200 100"),
        (1.2346e-7, [4.56e-9, 1e-9], "1.235e-7 0.046e-7 0.010e-7"),
        (1e-9, [2.5e7, 1e6], "0.0e7 2.5e7 0.1e7"),
        (0.5, [1e-17, 0.0], "0.50000000 0.00000001 0.00000000"),
        (0.123456, [0.0, 0.0], "0.1235 0 0"),
        (f64::NAN, [0.1, f64::NAN], "NaN 0.1 NaN"),
    ] {
        let (value, errors) = rounded(value, errors.map(Some));
        assert_eq!(format!("{value} {}", errors.join(" ")), expected);
    }
    let named = with_errors(0.45216, [(Some(0.0342), "stat"), (None, "finite size")]);
    assert_eq!(named, "0.452 ± 0.034 (stat) ± unknown (finite size)");
}
