//! What one topic has found in one analysis. It says what each result is and where it is to
//! appear, and the writers in `report` do the rest.

use serde::Serialize;
use serde_json::{Value as Json, json};

use super::caveats::Caveat;
use super::fit::Exponent;
use crate::figure::Figure;
use crate::stats::Estimate;
use crate::text::{Rows, number};

#[derive(Default)]
pub struct Diagnostic {
    pub quantities: Vec<Quantity>,
    pub arrays: Vec<Array>,
    pub figures: Vec<Figure>,
    pub maps: Vec<Map>,
    /// Tables that only a run's page has room for, each with a heading row.
    pub tables: Vec<Rows>,
    /// The plain answers that a run's page opens with.
    pub findings: Vec<Finding>,
    pub caveats: Vec<Caveat>,
    /// Sentences that the reader has to know before using the numbers.
    pub notes: Vec<String>,
    /// Sentences that say what the quantities are.
    pub explanations: Vec<&'static str>,
    pub next_steps: Vec<NextStep>,
}

#[derive(Debug)]
pub struct Quantity {
    /// Its key in analysis.json, where a slash nests, and its name in table.csv and in a Dataset.
    /// It is empty if only people see the quantity.
    pub name: &'static str,
    /// What a table for people calls it.
    pub symbol: String,
    pub value: Value,
    /// What it is held against.
    pub theory: String,
    pub outputs: Vec<Output>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Output {
    /// analysis.json.
    Json,
    /// The same, but with an estimate's error under a key of its own, NAME_error.
    FlatJson,
    /// A row in the table of one run, if it has a value.
    Summary,
    /// A column in the table of this name that compares runs.
    Comparison(&'static str),
    /// table.csv and table.npy, at this rank. The order of their columns is a format.
    Csv(u8),
    /// A variable of Python's Dataset, if its topic `is_in_dataset`.
    Dataset,
}

/// The column of a quantity in the main table of several runs.
pub const COMPARED: Output = Output::Comparison("runs");

/// A number that is not known is NaN, which JSON shows as null.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub enum Value {
    Number(f64),
    Estimate(Option<Estimate>),
    Fit(Option<Exponent>),
    /// A fit for each order of the structure functions.
    FitByOrder(Vec<Option<Exponent>>),
    Text(String),
    Other(Json),
}

/// The file analysis/NAME.npy.
pub struct Array {
    pub name: &'static str,
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
    /// Whether it is also written for several analyses, along a first axis.
    pub is_stacked: bool,
}

/// A field on the grid. It becomes analysis/NAME.npy, a picture, and a variable of a Dataset.
pub struct Map {
    pub name: &'static str,
    pub title: String,
    /// What a colour bar calls its values.
    pub symbol: &'static str,
    pub caption: &'static str,
    pub is_signed: bool,
    /// Indexed `[y, x]`.
    pub values: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Good,
    Doubtful,
    Neutral,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub verdict: Verdict,
    pub headline: &'static str,
    pub detail: String,
}

/// A command to paste.
#[derive(Clone, Debug, Serialize)]
pub struct NextStep {
    pub purpose: &'static str,
    pub command: String,
}

impl Verdict {
    pub fn saying(self, headline: &'static str, detail: impl Into<String>) -> Finding {
        Finding { verdict: self, headline, detail: detail.into() }
    }
}

impl Diagnostic {
    /// Adds a quantity that appears nowhere yet.
    pub fn add(&mut self, name: &'static str, value: impl Into<Value>) -> &mut Quantity {
        self.quantities.push_mut(Quantity {
            name,
            symbol: String::new(),
            value: value.into(),
            theory: String::new(),
            outputs: Vec::new(),
        })
    }

    /// Adds a quantity to analysis.json.
    pub fn store(&mut self, name: &'static str, value: impl Into<Value>) -> &mut Quantity {
        self.add(name, value).also(Output::Json)
    }

    /// Adds anything else to analysis.json.
    pub fn store_other(&mut self, name: &'static str, value: impl Serialize) {
        self.store(name, Value::Other(json!(value)));
    }

    /// Adds a row to the table of one run, for a value that is stored in another form.
    pub fn row(&mut self, symbol: impl ToString, value: impl Into<Value>) -> &mut Quantity {
        self.add("", value).row(symbol)
    }

    pub fn vector(&mut self, name: &'static str, values: Vec<f64>) {
        self.arrays.push(Array { name, shape: vec![values.len()], values, is_stacked: false });
    }

    pub fn matrix<Row: AsRef<[f64]>>(
        &mut self,
        name: &'static str,
        rows: impl IntoIterator<Item = Row>,
    ) -> &mut Array {
        let rows: Vec<Row> = rows.into_iter().collect();
        let shape = vec![rows.len(), rows.first().map_or(0, |row| row.as_ref().len())];
        let values = rows.iter().flat_map(AsRef::as_ref).copied().collect();
        self.arrays.push_mut(Array { name, shape, values, is_stacked: false })
    }

    /// Adds a curve as `[separation, (value, error)]`.
    pub fn curve(&mut self, name: &'static str, curve: &[(f64, Estimate)]) {
        self.matrix(name, curve.iter().map(|point| Value::from(point.1).numbers()));
    }
}

impl Quantity {
    pub fn also(&mut self, output: Output) -> &mut Self {
        self.outputs.push(output);
        self
    }

    pub fn called(&mut self, symbol: impl ToString) -> &mut Self {
        self.symbol = symbol.to_string();
        self
    }

    /// Gives it a row in the table of one run.
    pub fn row(&mut self, symbol: impl ToString) -> &mut Self {
        self.called(symbol).also(Output::Summary)
    }

    pub fn row_if(&mut self, is_shown: bool, symbol: impl ToString) -> &mut Self {
        if is_shown { self.row(symbol) } else { self }
    }

    /// Gives it a column in the main table of several runs.
    pub fn column(&mut self, symbol: impl ToString) -> &mut Self {
        self.called(symbol).also(COMPARED)
    }

    pub fn against(&mut self, theory: impl Into<Option<String>>) -> &mut Self {
        self.theory = theory.into().unwrap_or_default();
        self
    }
}

impl Value {
    /// The endings of the names of `numbers`.
    pub fn endings(&self) -> &'static [&'static str] {
        match self {
            Self::Estimate(_) => &["", "_error"],
            Self::Fit(_) | Self::FitByOrder(_) => &["", "_window_error", "_statistical_error"],
            Self::Number(_) | Self::Text(_) | Self::Other(_) => &[""],
        }
    }

    /// The value and then its errors, for each order if it has orders.
    pub fn numbers(&self) -> Vec<f64> {
        let known = match self {
            Self::Number(value) => vec![Some(*value)],
            Self::Estimate(Some(Estimate { value, error })) => vec![Some(*value), *error],
            Self::Fit(Some(fit)) => {
                vec![Some(fit.value), Some(fit.window_error), fit.statistical_error]
            }
            Self::FitByOrder(fits) => {
                return fits.iter().flat_map(|&fit| Self::Fit(fit).numbers()).collect();
            }
            _ => vec![None; self.endings().len()],
        };
        known.into_iter().map(|number| number.unwrap_or(f64::NAN)).collect()
    }

    /// As a table for people shows it. `None` if it is not known.
    pub fn text(&self) -> Option<String> {
        match self {
            Self::Text(text) => Some(text.clone()),
            _ if !self.numbers()[0].is_finite() => None,
            Self::Number(value) => Some(number(*value)),
            Self::Estimate(estimate) => estimate.map(|estimate| estimate.to_string()),
            Self::Fit(fit) => fit.map(|fit| fit.to_string()),
            Self::FitByOrder(_) | Self::Other(_) => None,
        }
    }
}

macro_rules! value_from {
    ($($type:ty => $convert:expr),* $(,)?) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                $convert(value)
            }
        }
    )*};
}

value_from! {
    f64 => Self::Number,
    Option<f64> => |value: Option<f64>| Self::Number(value.unwrap_or(f64::NAN)),
    Estimate => |estimate| Self::Estimate(Some(estimate)),
    Option<Estimate> => Self::Estimate,
    Option<Exponent> => Self::Fit,
    String => Self::Text,
}
