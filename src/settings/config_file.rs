//! Reads config files and explains the slips that people make in TOML.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use anyhow::Result;

use super::keys::{self, KEYS, Key, Kind};
use super::request::Request;
use super::value::Value;
use crate::error::{bad_input, require};
use crate::text::decoded;

const MAX_BYTES: u64 = 1 << 20;
/// How the config.toml that a run writes begins.
pub const RUN_HEADING: &str = "# Every resolved setting of this run";

/// The values of each setting: one for a run, any number for a sweep.
pub type Lists = BTreeMap<&'static str, Vec<Value>>;

pub struct ConfigFile<'a> {
    pub path: &'a Path,
    pub table: toml::Table,
    /// Whether a run wrote it, and it still fixes that run's length.
    pub is_of_a_run: bool,
}

impl<'a> ConfigFile<'a> {
    pub fn read(path: &'a Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let read = std::fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
        read.map_err(|error| {
            bad_input!("cannot read the config file {}: {error}. Check the path", path.display())
        })?;
        require!(
            bytes.len() as u64 <= MAX_BYTES,
            "{} is over 1 MiB, too large for a config file. Check the path",
            path.display()
        );
        Self::parse(path, &bytes)
    }

    pub fn parse(path: &'a Path, bytes: &[u8]) -> Result<Self> {
        let mut utf8 = Vec::new();
        std::io::copy(&mut decoded(bytes), &mut utf8)?;
        let text = String::from_utf8_lossy(&utf8).replace("\r\n", "\n").replace('\r', "\n");
        require!(!text.contains('\0'), "{} is not text in UTF-8. Save it as that", path.display());
        // Text pasted from a page may have no-break spaces, which TOML allows only in strings.
        let table = text.parse().or_else(|_| text.replace('\u{a0}', "  ").parse());
        let mut table: toml::Table = table.map_err(|error| syntax_error(path, &text, &error))?;
        // A run's own file has every setting. If it lacks this one, the run had all the damping.
        let is_remap = table.get("scheme").is_some_and(|name| name.as_str() == Some("remap"));
        let names_damping = table.keys().any(|key| keys::normalise(key) == "excess_damping");
        if text.contains(RUN_HEADING) && is_remap && !names_damping {
            table.insert("excess_damping".to_owned(), 1.into());
        }
        let is_of_a_run = text.contains(RUN_HEADING) && table.contains_key("steps");
        Ok(Self { path, table, is_of_a_run })
    }

    /// The settings of one run.
    pub fn request(&self) -> Result<Request> {
        let mut request = Request::default();
        for (key, mut values) in self.lists(&self.table, &[])? {
            require!(
                values.len() == 1,
                "{}: {key} is a list, and a run takes one value. Use `kraichnan-gpu sweep` for \
                 lists",
                self.path.display()
            );
            request.0.insert(key, values.remove(0));
        }
        Ok(request)
    }

    /// The run settings in `table`, which may also hold the keys named in `others`.
    pub fn lists(&self, table: &toml::Table, others: &[&'static str]) -> Result<Lists> {
        let file = self.path.display();
        let mut lists = Lists::new();
        for (written, value) in
            table.iter().filter(|(written, _)| !others.contains(&keys::normalise(written).as_str()))
        {
            require!(
                !value.is_table(),
                "{file}: a config has no sections. Remove the line [{written}]"
            );
            require!(
                !["group", "seeds", "base_seed"].contains(&keys::normalise(written).as_str()),
                "{file}: {written} belongs at the top of a sweep's file, which `kraichnan-gpu \
                 sweep` runs"
            );
            let key = keys::find(written).ok_or_else(|| {
                let known = KEYS.iter().map(|key| key.name).chain(others.iter().copied());
                bad_input!("{file}: unknown key `{written}`. {}", keys::suggestion(written, known))
            })?;
            let items = match value.as_array() {
                Some(pair) if key.kind == Kind::Pair && is_one_pair(pair) => {
                    std::slice::from_ref(value)
                }
                Some(list) => list,
                None => std::slice::from_ref(value),
            };
            require!(
                !items.is_empty(),
                "{file}: {written} is an empty list. Give it a value, or remove it"
            );
            let values = items.iter().map(|item| self.value(key, item)).collect::<Result<_>>()?;
            require!(
                lists.insert(key.name, values).is_none(),
                "{file}: {} is set twice. Keep one",
                key.name
            );
        }
        Ok(lists)
    }

    fn value(&self, key: &Key, item: &toml::Value) -> Result<Value> {
        let mut value = self.plain_value(key.name, item);
        require!(
            !value.text.contains('\u{fffd}'),
            "{value} is not valid text. Save the file as UTF-8"
        );
        if key.kind == Kind::Path && !value.text.is_empty() {
            let folder = self.path.parent().unwrap_or(Path::new(""));
            value.text =
                folder.join(super::expand_home(&value.text)).to_string_lossy().into_owned();
        }
        Ok(value)
    }

    pub fn plain_value(&self, name: &str, item: &toml::Value) -> Value {
        let origin = format!("{}: {name} =", self.path.display());
        Value { text: text_of(item), origin, array: None }
    }
}

fn is_one_pair(items: &[toml::Value]) -> bool {
    items.iter().all(|item| !text_of(item).contains(','))
}

fn text_of(item: &toml::Value) -> String {
    match item {
        toml::Value::String(text) => text.clone(),
        toml::Value::Float(number) => format!("{number:?}").trim_end_matches(".0").to_owned(),
        toml::Value::Array(items) => items.iter().map(text_of).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}

fn syntax_error(path: &Path, text: &str, error: &toml::de::Error) -> anyhow::Error {
    let at = error.span().map_or(0, |span| span.start.min(text.len()));
    let index = text.as_bytes()[..at].iter().filter(|&&byte| byte == b'\n').count();
    let line = text.lines().nth(index).unwrap_or_default().chars();
    let line: String = line.filter(|c| !c.is_control()).take(100).collect();
    let setting = line.split('#').next().unwrap_or_default();
    let digit_comma = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    let cure = if setting.as_bytes().windows(3).any(digit_comma) && !setting.contains('[') {
        "A decimal comma is not understood: write 0.5, and put a pair or a list in brackets, like \
         [1, 0]"
    } else if setting.contains('\\') {
        "Put a path with backslashes in single quotes"
    } else if error.message().contains("duplicate") {
        "Keep one"
    } else {
        "Write `key = value`, with names and fractions in straight quotes: scheme = \"remap\", h = \
         \"1/3\""
    };
    let file = path.display();
    let fault = error.message().trim();
    bad_input!("{file}, line {}: `{line}`: {fault}. {cure}", index + 1)
}
