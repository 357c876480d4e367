//! A run goes on from its checkpoint, and `config.toml` only describes it. People edit that file
//! all the same, and must not find the edit ignored or undone.

use std::path::Path;

use anyhow::Result;

use crate::advice;
use crate::error::bad_input;
use crate::settings::config_file::ConfigFile;
use crate::settings::keys::{KEYS, Key, Role};
use crate::settings::{Request, Settings, Value, flag_text};
use crate::store::checkpoint::{self, Checkpoint};

pub const CONFIG: &str = "config.toml";

/// The lines of the file that do not describe these settings.
fn edits<'a>(file: &'a Request, settings: &Settings) -> Vec<(&'static Key, &'a Value)> {
    let resolved = settings.resolved();
    let is_edited = |&(key, value): &(&Key, &Value)| {
        if key.role == Role::Command || key.file.is_some() {
            let is_own_copy = |name| value.text.ends_with(&flag_text(name));
            return key.file.is_some() && !resolved.get(key.name).is_some_and(is_own_copy);
        }
        // A stored value need not be one that may be typed today, so the text is tried first.
        let as_stored = resolved.get(key.name).is_some_and(|stored| {
            flag_text(stored) == value.text
                || (stored.is_f64() && stored.as_f64() == value.number().ok())
        });
        let alone = Request([(key.name, value.clone())].into());
        !as_stored && !settings.amended(&alone).is_ok_and(|amended| amended.resolved() == resolved)
    };
    KEYS.iter().filter_map(|key| Some((key, file.0.get(key.name)?))).filter(is_edited).collect()
}

/// Refuses an edit that no flag settles. Returns whether the file has to be written again for the
/// `wanted` settings; otherwise it is left alone, with any comments.
pub fn check(
    folder: &Path,
    checkpoint: &Checkpoint,
    flags: &Request,
    wanted: &Settings,
) -> Result<bool> {
    let path = folder.join(CONFIG);
    let stored = &checkpoint.record.settings;
    if !path.exists() {
        return Ok(true);
    }
    let file = ConfigFile::read(&path).and_then(|file| file.request()).map_err(|error| {
        bad_input!(
            "{error}. `resume` does not need this file: correct it, or move it away and a new one \
             is written"
        )
    })?;
    let found = edits(&file, stored);
    let is_stale = !found.is_empty() || wanted.resolved() != stored.resolved();
    // A kill between the checkpoint and this file leaves the two a save apart.
    let lags = || {
        checkpoint::previous_settings(folder).is_some_and(|before| edits(&file, &before).is_empty())
    };
    if found.is_empty() || checkpoint.is_fallback || lags() {
        return Ok(is_stale);
    }
    let (settled, open): (Vec<_>, Vec<_>) = found.iter().partition(|(key, _)| flags.mentions(key));
    if open.is_empty() {
        let lost = edits(&file, wanted)
            .into_iter()
            .filter(|(key, _)| settled.iter().any(|edit: &&(&Key, _)| edit.0.name == key.name));
        lost.for_each(|(_, value)| log::warn!("{value} gives way to this command's own setting"));
        return Ok(true);
    }
    let resolved = stored.resolved();
    let difference = |(key, value): &&(&Key, &Value)| {
        let name = key.alternative().filter(|_| key.field.is_none()).unwrap_or(key.name);
        let actual = resolved.get(name).map(|value| format!("{name} = {}", flag_text(value)));
        let actual = actual.unwrap_or(format!("no {name}"));
        format!("{} = {} where the run has {actual}", key.name, value.text)
    };
    let cure = if open.iter().all(|(key, _)| matches!(key.role, Role::Output | Role::Machine)) {
        let edited = open.iter().map(|(key, value)| (key.name, (*value).clone())).collect();
        let words = [
            vec!["resume".to_owned(), advice::word(folder)],
            Request(edited).under(flags.clone()).flags(),
        ]
        .concat();
        format!("To go on with what the file says:{}", advice::command(&words))
    } else {
        format!(
            "A run's physics cannot change. Undo the edit to go on with it, or start what the file \
             describes in a new folder:{}",
            advice::new_run(folder, &[] as &[&str])
        )
    };
    Err(bad_input!(
        "{} was edited: it has {}. `resume` goes on from the checkpoint, and does not take \
         settings from that file. {cure}",
        path.display(),
        open.iter().map(difference).collect::<Vec<_>>().join(", and "),
    ))
}
