//! Makes clap's arguments from the table of settings and from each command's options, and reads
//! them back as a `Request`.

use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::commands::OptionTable;
use crate::settings::config_file::Lists;
use crate::settings::keys::{self, KEYS, Key, Kind, Role, UsedBy};
use crate::settings::{Request, Value, expand_home, flag_words};

fn flag(key: &Key) -> Arg {
    let heading = match key.role {
        Role::Physics | Role::Sample => "Fixed for a run",
        Role::Output => "Length and analysis",
        Role::Machine => "Machine",
        Role::Command => "Files, and this command",
    };
    let flag = Arg::new(key.name).long(key.name.replace('_', "-")).help_heading(heading);
    let flag = with_help(flag, key, key.help);
    match key.kind {
        // `=false` undoes what a file says.
        Kind::Switch => flag
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("true")
            .value_name("false"),
        Kind::Path => flag.value_name(key.placeholder),
        // So that a negative number reaches the check that can explain it.
        Kind::Plain | Kind::Pair => flag.value_name(key.placeholder).allow_hyphen_values(true),
    }
}

/// An argument that names a file or a folder, and is not a run setting.
pub fn path(name: &'static str, placeholder: &'static str, help: &'static str) -> Arg {
    let parser = PathBufValueParser::new().map(expand_home);
    Arg::new(name).value_name(placeholder).value_parser(parser).help(help)
}

/// The value of a required argument that `path` made.
pub fn path_of<'a>(matches: &'a ArgMatches, name: &str) -> &'a Path {
    matches.get_one::<PathBuf>(name).expect("clap requires it")
}

pub fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue).help(help)
}

pub fn options(options: OptionTable) -> impl Iterator<Item = Arg> {
    options.iter().map(|&[name, placeholder, help]| {
        let flag = Arg::new(name).long(name.replace('_', "-")).allow_negative_numbers(true);
        flag.value_name(placeholder).help(help.lines().next().unwrap_or(help)).long_help(help)
    })
}

pub fn with_help(flag: Arg, key: &Key, help: &'static str) -> Arg {
    flag.help(help).long_help(format!("{help}\n\n{}", key.details))
}

/// Replaces the short help of the settings that mean something else, or have another default, here.
pub fn with_helps(command: Command, helps: &[(&str, &'static str)]) -> Command {
    helps.iter().fold(command, |command, &(name, help)| {
        command.mut_arg(name, |flag| with_help(flag, keys::find(name).expect("it is a key"), help))
    })
}

pub fn all() -> impl Iterator<Item = Arg> {
    KEYS.iter().map(flag)
}

/// The flags of a command that takes only some settings. An option of its own replaces the setting
/// of that name.
pub fn used_by(user: UsedBy, own: OptionTable) -> impl Iterator<Item = Arg> {
    let is_taken = move |key: &&Key| {
        key.used_by.contains(&user) && own.iter().all(|[name, ..]| *name != key.name)
    };
    options(own).chain(KEYS.iter().filter(is_taken).map(|key| flag(key).help_heading(None)))
}

/// The same flags, each of which may be repeated.
pub fn repeatable(flags: impl IntoIterator<Item = Arg>) -> impl Iterator<Item = Arg> {
    flags.into_iter().map(|flag| {
        if flag.is_require_equals_set() { flag } else { flag.action(ArgAction::Append) }
    })
}

fn given<'a>(matches: &'a ArgMatches, name: &str) -> impl Iterator<Item = &'a String> + use<'a> {
    matches.try_get_many::<String>(name).ok().flatten().into_iter().flatten()
}

/// The run settings that were given, and these options of the command's own.
pub fn request(matches: &ArgMatches, options: OptionTable) -> Request {
    let names = KEYS.iter().map(|key| key.name).chain(options.iter().map(|option| option[0]));
    let entry = |name| Some((name, Value::of_flag(name, given(matches, name).last()?)));
    Request(names.filter_map(entry).collect())
}

/// Commas separate values, but not in a pair or a path: those flags are repeated instead.
pub fn lists(matches: &ArgMatches) -> Lists {
    let values = |key: &Key| {
        let separates = |c| c == ',' && key.kind == Kind::Plain;
        let items = given(matches, key.name).flat_map(|text| text.split(separates));
        (key.name, items.map(|text| Value::of_flag(key.name, text)).collect::<Vec<_>>())
    };
    KEYS.iter().map(values).filter(|(_, values)| !values.is_empty()).collect()
}

/// The words that `command` was given, but for the arguments named in `without`: those before any
/// `--`, and those from it on.
pub fn retyped(command: &Command, matches: &ArgMatches, without: &[&str]) -> [Vec<String>; 2] {
    let mut words = vec![command.get_name().to_owned()];
    let mut trailing = Vec::new();
    for argument in command.get_arguments() {
        let name = argument.get_id().as_str();
        if without.contains(&name) || matches.value_source(name) != Some(ValueSource::CommandLine) {
            continue;
        }
        let texts = matches.get_raw(name).into_iter().flatten();
        let texts = texts.map(|text| text.to_string_lossy().into_owned());
        match argument.get_long().map(|long| format!("--{long}")) {
            None if argument.is_last_set() => {
                trailing = ["--".to_owned()].into_iter().chain(texts).collect()
            }
            None => words.extend(texts.map(|text| crate::advice::word(text.as_ref()))),
            Some(flag) if !argument.get_action().takes_values() => words.push(flag),
            Some(_) => words.extend(texts.flat_map(|text| flag_words(name, &text))),
        }
    }
    [words, trailing]
}

/// Refuses a long flag typed with one hyphen. `-h 0.5` would otherwise print the help and succeed.
pub fn refuse_single_hyphens(command: &Command, words: &[String]) -> anyhow::Result<()> {
    let commands = [command].into_iter().chain(command.get_subcommands());
    let longs: Vec<&str> =
        commands.flat_map(Command::get_arguments).filter_map(Arg::get_long).collect();
    let starts_number = |text: &str| {
        text.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit() || c == '.')
    };
    for (at, word) in words.iter().enumerate().take_while(|(_, word)| *word != "--") {
        let Some(typed) = word.strip_prefix('-') else { continue };
        let (name, attached) = match typed.split_once('=') {
            Some(parts) => parts,
            None if longs.contains(&typed) => (typed, ""),
            None => typed.split_at(typed.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(0)),
        };
        let next = words
            .get(at + 1)
            .map(String::as_str)
            .filter(|next| starts_number(next) || *next == "default");
        let value = if attached.is_empty() { next.unwrap_or_default() } else { attached };
        crate::error::require!(
            !longs.contains(&name) || (name == "h" && value.is_empty()),
            "-{name} is not the flag for that: it takes two hyphens. Write --{name} {value}"
        );
    }
    Ok(())
}
