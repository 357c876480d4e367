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

/// How a text file is stored, with or without a byte-order mark.
#[derive(Clone, Copy)]
pub enum Encoding {
    Utf8,
    Utf16(fn([u8; 2]) -> u16),
}

impl Encoding {
    pub fn of(start: &[u8]) -> Self {
        match start {
            [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => Self::Utf16(u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => Self::Utf16(u16::from_be_bytes),
            _ => Self::Utf8,
        }
    }

    pub fn unit_bytes(self) -> usize {
        if matches!(self, Self::Utf8) { 1 } else { 2 }
    }

    pub fn code(self, unit: &[u8]) -> u16 {
        match self {
            Self::Utf8 => unit[0].into(),
            Self::Utf16(code) => code([unit[0], unit[1]]),
        }
    }

    /// Bytes of a legacy code page become U+FFFD, which is harmless in a comment and refused in a
    /// value.
    pub fn decode(self, bytes: &[u8]) -> String {
        let text = match self {
            Self::Utf8 => String::from_utf8_lossy(bytes).into_owned(),
            Self::Utf16(code) => String::from_utf16_lossy(
                &bytes.as_chunks().0.iter().copied().map(code).collect::<Vec<_>>(),
            ),
        };
        text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').to_owned()
    }
}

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
