//! The run settings as command-line flags.

use clap::{Arg, ArgAction, ArgMatches};

use crate::settings::config_file::Lists;
use crate::settings::keys::{KEYS, Key, Kind};
use crate::settings::{Request, Value};

fn flag(key: &Key) -> Arg {
    let flag = Arg::new(key.name).long(key.flag()).help(key.help).help_heading(key.heading);
    match key.kind {
        Kind::Switch => flag.action(ArgAction::SetTrue),
        Kind::Path => flag.value_name(key.placeholder),
        // So that a negative number reaches the check that can explain it.
        Kind::Plain | Kind::Pair => flag.value_name(key.placeholder).allow_hyphen_values(true),
    }
}

pub fn all() -> impl Iterator<Item = Arg> {
    KEYS.iter().map(flag)
}

pub fn only(names: &[&str]) -> Vec<Arg> {
    KEYS.iter()
        .filter(|key| names.contains(&key.name))
        .map(|key| flag(key).help_heading(None))
        .collect()
}

/// The same flags, each of which may be repeated.
pub fn repeatable(flags: impl IntoIterator<Item = Arg>) -> impl Iterator<Item = Arg> {
    flags.into_iter().map(|flag| {
        if flag.get_action().takes_values() { flag.action(ArgAction::Append) } else { flag }
    })
}

fn given(matches: &ArgMatches, key: &Key) -> Vec<String> {
    if key.kind == Kind::Switch {
        let on = matches.try_get_one::<bool>(key.name).ok().flatten() == Some(&true);
        return on.then(|| "true".to_owned()).into_iter().collect();
    }
    matches.try_get_many::<String>(key.name).ok().flatten().into_iter().flatten().cloned().collect()
}

pub fn request(matches: &ArgMatches) -> Request {
    let mut request = Request::default();
    KEYS.iter().for_each(|key| {
        given(matches, key).into_iter().for_each(|text| request.set(key.name, text))
    });
    request
}

/// Commas separate values, but not in a pair or a path: those flags are repeated instead.
pub fn lists(matches: &ArgMatches) -> Lists {
    let values = |key: &Key| {
        let texts = given(matches, key);
        let items =
            texts.iter().flat_map(|text| text.split(|c| c == ',' && key.kind == Kind::Plain));
        items
            .map(|text| Value { text: text.to_owned(), origin: format!("--{}", key.flag()) })
            .collect::<Vec<_>>()
    };
    KEYS.iter()
        .map(|key| (key.name, values(key)))
        .filter(|(_, values)| !values.is_empty())
        .collect()
}

/// A flag of one subcommand that is read like a setting.
pub fn value(matches: &ArgMatches, name: &str) -> Option<Value> {
    matches
        .get_one::<String>(name)
        .map(|text| Value { text: text.clone(), origin: format!("--{name}") })
}
