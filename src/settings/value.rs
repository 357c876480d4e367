//! One setting as the user wrote it, and the ways to read it.

use std::ops::RangeInclusive;
use std::sync::Arc;

use anyhow::Result;
use itertools::Itertools;
use strum::VariantArray;

use super::keys;
use crate::error::{bad_input, require};
use crate::input::Source;
use crate::text;

#[derive(Clone, Debug, PartialEq)]
pub struct Value {
    pub text: String,
    /// Where it was written, such as `--h` or `run.toml: h =`.
    pub origin: String,
    /// What Python gave in place of a file.
    pub array: Option<Arc<[u8]>>,
}

impl std::fmt::Display for Value {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} {}", self.origin, self.text)
    }
}

impl Value {
    pub fn of_flag(key: &str, text: impl ToString) -> Self {
        Self { text: text.to_string(), origin: keys::flag(key), array: None }
    }

    pub fn word(&self) -> String {
        self.text.trim().to_lowercase()
    }

    fn parse(&self, text: &str) -> Result<f64> {
        require!(
            !text.contains(','),
            "{self}: a decimal comma or thousands separator is not understood. Write numbers like \
             0.5 or 1024 (lists are for `kraichnan-gpu sweep`)"
        );
        let plain = |text: &str| text.trim().replace('−', "-").parse::<f64>().ok();
        let number = match text.split_once('/') {
            Some((top, bottom)) => plain(top).zip(plain(bottom)).map(|(top, bottom)| top / bottom),
            None => plain(text),
        };
        // Adding zero turns −0 into 0.
        let finite = number.filter(|number| number.is_finite()).map(|number| number + 0.0);
        finite.ok_or_else(|| {
            bad_input!("{self} is not a finite number. Write one like 0.5, 1/3 or 1e-6")
        })
    }

    pub fn number(&self) -> Result<f64> {
        self.parse(&self.text)
    }

    pub fn within(&self, range: RangeInclusive<f64>) -> Result<f64> {
        let number = self.number()?;
        require!(range.contains(&number), "{self} is out of range: use {}", describe(&range));
        Ok(number)
    }

    pub fn zero_or_within(&self, range: RangeInclusive<f64>) -> Result<f64> {
        let number = self.number()?;
        require!(
            number == 0.0 || range.contains(&number),
            "{self} is out of range: use 0, or {}",
            describe(&range)
        );
        Ok(number)
    }

    pub fn count(&self, range: RangeInclusive<u64>) -> Result<u64> {
        let count = match self.text.trim().parse::<u64>() {
            Ok(exact) => Some(exact),
            Err(_) => {
                let number = self.number()?;
                (number.fract() == 0.0 && (0.0..=2_f64.powi(53)).contains(&number))
                    .then_some(number as u64)
            }
        };
        let allowed = count.filter(|count| range.contains(count));
        allowed.ok_or_else(|| {
            bad_input!("{self}: use a whole number from {} to {}", range.start(), range.end())
        })
    }

    pub fn pair(&self) -> Result<[f64; 2]> {
        match self.text.split(',').collect::<Vec<_>>()[..] {
            [first, second] => Ok([self.parse(first)?, self.parse(second)?]),
            _ => Err(bad_input!(
                "{self}: give two numbers with one comma between them, and no decimal comma, like \
                 0.1,0.5"
            )),
        }
    }

    /// Seconds, or a number with one of s, m, h and d after it.
    pub fn seconds(&self) -> Result<f64> {
        let word = self.word();
        let units = [("s", 1.0), ("min", 60.0), ("m", 60.0), ("h", 3600.0), ("d", 86_400.0)];
        let with_unit =
            units.iter().find_map(|(unit, seconds)| Some((word.strip_suffix(unit)?, *seconds)));
        let (number, unit) = with_unit.unwrap_or((&word, 1.0));
        let seconds = self.parse(number)? * unit;
        require!((0.0..=1e9).contains(&seconds), "{self} is out of range: use 0 to 1e9 seconds");
        Ok(seconds)
    }

    pub fn path(&self) -> Result<std::path::PathBuf> {
        require!(!self.text.is_empty(), "{} is empty. Give a path", self.origin);
        Ok(super::expand_home(&self.text))
    }

    pub fn source(&self) -> Result<Source> {
        match &self.array {
            Some(bytes) => Ok(Source::Array(bytes.clone())),
            None => self.path().map(Source::File),
        }
    }

    pub fn switch(&self) -> Result<bool> {
        match self.word().as_str() {
            "true" | "yes" | "1" => Ok(true),
            "false" | "no" | "0" => Ok(false),
            _ => Err(bad_input!("{self}: use true or false")),
        }
    }

    /// The variant of an enum that the text names.
    pub fn choice<T: Copy + VariantArray + ToString>(&self) -> Result<T> {
        let names = || T::VARIANTS.iter().map(T::to_string);
        let found = names().position(|name| keys::normalise(&name) == keys::normalise(&self.text));
        let refusal = || bad_input!("{self} is not known: use one of {}", names().join(", "));
        found.map(|index| T::VARIANTS[index]).ok_or_else(refusal)
    }
}

fn describe(range: &RangeInclusive<f64>) -> String {
    format!("a number from {} to {}", text::number(*range.start()), text::number(*range.end()))
}
