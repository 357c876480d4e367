//! Text for a page. Ours may hold markup, and a user's never does.

use serde::Serialize;

/// A stretch of text with the HTML element that sets it, or with none.
#[derive(Clone, Debug, PartialEq, Serialize)]
struct Piece {
    element: Option<&'static str>,
    text: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Prose(Vec<Piece>);

/// The marks that open and close each element.
const MARKUP: [(&str, &str, &str); 3] =
    [("`", "`", "code"), ("_{", "}", "sub"), ("^{", "}", "sup")];

impl Prose {
    /// Our own words, with `code` in backticks, and `_{…}` and `^{…}` as in a figure.
    pub fn new(text: impl AsRef<str>) -> Self {
        let text = text.as_ref();
        let marked = MARKUP.iter().filter_map(|&(open, close, element)| {
            let (before, rest) = text.split_once(open)?;
            Some((before, element, rest.split_once(close)?))
        });
        let Some((before, element, (inside, after))) = marked.min_by_key(|found| found.0.len())
        else {
            return Self::with_flags(text);
        };
        let inside = Self(vec![Piece { element: Some(element), text: inside.to_owned() }]);
        Self::with_flags(before).then(inside).then(Self::new(after))
    }

    /// A warning as the terminal prints it, made a sentence.
    pub fn warning(clause: impl AsRef<str>) -> Self {
        Self::new(format!("Warning: {}.", clause.as_ref()))
    }

    /// Sets each flag, such as --t-end, as code.
    fn with_flags(text: &str) -> Self {
        let Some(start) = text.find("--") else { return Self::verbatim(text) };
        let (before, rest) = text.split_at(start);
        let end = rest.find(|c: char| !(c.is_ascii_alphanumeric() || c == '-'));
        let (flag, after) = rest.split_at(end.unwrap_or(rest.len()));
        let flag = Self(vec![Piece { element: Some("code"), text: flag.to_owned() }]);
        Self::verbatim(before).then(flag).then(Self::with_flags(after))
    }

    /// Text that is shown as it is, such as the name of a folder.
    pub fn verbatim(text: impl Into<String>) -> Self {
        Self(vec![Piece { element: None, text: text.into() }])
    }

    pub fn then(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }
}

#[test]
fn markup_becomes_elements_and_an_open_mark_stays_text() {
    let pieces = Prose::new("Δ_{4} from `exponents`, as ℓ^{2h}, or --t-end `a").0;
    let shown = |piece: &Piece| format!("{}:{}", piece.element.unwrap_or(""), piece.text);
    assert_eq!(
        pieces.iter().map(shown).collect::<Vec<_>>(),
        [
            ":Δ",
            "sub:4",
            ": from ",
            "code:exponents",
            ":, as ℓ",
            "sup:2h",
            ":, or ",
            "code:--t-end",
            ": `a"
        ]
    );
}
