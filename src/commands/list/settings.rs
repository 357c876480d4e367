//! The settings that tell a folder apart: those that are not at their defaults.

use std::path::Path;

use itertools::Itertools;
use serde::Serialize;

use crate::settings::keys::{self, KEYS, Key, Role};
use crate::settings::{FileSetting, Named, Settings, flag_text, identity};
use crate::store::{Kind, Manifest, Member, Record};
use crate::text::number;

/// A longer list of values is shown by its ends.
const MOST_VALUES: usize = 4;

const ALWAYS: [&str; 4] = ["h", "n", "scheme", "seed"];

type Pairs = Vec<(String, String)>;

/// Each setting's values, as its flag takes them.
#[derive(Default, Serialize)]
pub struct ShownSettings(std::collections::BTreeMap<String, Vec<String>>);

fn only(settings: &Named, names: &[&str]) -> Pairs {
    let shown =
        settings.iter().filter(|(name, it)| names.contains(&name.as_str()) && !it.is_null());
    shown.map(|(name, value)| (name.clone(), flag_text(value))).collect()
}

fn of_run(settings: &Settings) -> Pairs {
    let is_changed = |key: &&Key| {
        (!key.role.may_change() || key.name == "precision") && !settings.has_default(key)
    };
    let changed = KEYS.iter().filter(|key| key.name != "seed").filter(is_changed);
    let files = settings.digests.keys().copied();
    let names = changed.map(|key| key.name).chain(files).chain(ALWAYS);
    let end = ("t_end".to_owned(), number(settings.time(settings.steps)));
    [only(&settings.planned(), &names.collect_vec()), vec![end]].concat()
}

/// What the user asked of one run of a sweep or a ladder.
fn of_member(kind: Kind, member: &Member) -> Pairs {
    let always: &[&str] = match kind {
        Kind::Ladder if member.settings.get("order").is_some_and(|order| order != "4") => {
            &["h", "n", "precision", "order", "tolerance"]
        }
        Kind::Ladder => &["h", "n", "precision", "tolerance"],
        _ => &["h", "n", "precision", "scheme"],
    };
    let is_shown = |name: &str| {
        let is_of_machine = keys::find(name).is_some_and(|key| key.role == Role::Machine);
        let is_of_every_ladder = kind == Kind::Ladder && ["steps", "snapshots"].contains(&name);
        !is_of_machine && !is_of_every_ladder && !always.contains(&name)
    };
    let asked = member.asked.clone().into_iter();
    let asked = asked.filter(|(name, _)| is_shown(name) && !member.leaves_open(name));
    asked.chain(only(&member.settings, always)).collect()
}

impl ShownSettings {
    pub fn new(path: &Path, manifest: &Manifest) -> Self {
        let pairs = match manifest.kind {
            Kind::Run => Record::load(path).map(|it| of_run(&it.settings)).unwrap_or_default(),
            Kind::Sweep | Kind::Ladder => {
                manifest.runs().flat_map(|member| of_member(manifest.kind, member)).collect()
            }
            Kind::Theory => only(&manifest.plan, &["h", "n", "compressibility", "kappa", "edge"]),
            Kind::ZeroModes => {
                let names = ["h", "compressibility", "order", "dimension", "method"];
                manifest.members.iter().flat_map(|mode| only(&mode.settings, &names)).collect()
            }
            Kind::Analysis => Vec::new(),
        };
        let size = |text: &String| text.parse().unwrap_or(0.0_f64);
        let sorted = pairs.into_iter().unique().sorted_by(|a, b| size(&a.1).total_cmp(&size(&b.1)));
        let mut shown = Self(sorted.into_group_map().into_iter().collect());
        let is_default = |name: &str, values: &[String]| {
            let is_plain = keys::find(name).is_some_and(|key| key.follows.is_empty());
            let default = identity::DEFAULTS.get(name).map(flag_text);
            is_plain && !ALWAYS.contains(&name) && values == default.as_slice()
        };
        shown.0.retain(|name, values| !is_default(name, values));
        // A flow whose spectrum is a table has no h.
        if shown.0.contains_key("spectrum_file") {
            shown.0.remove("h");
        }
        shown
    }

    pub fn text(&self) -> String {
        let setting = |(name, values): (&String, &Vec<String>)| {
            let short = |text: &String| match text.parse::<f64>() {
                _ if FileSetting::for_key(name).is_some() => format!("{text:.6}"),
                Ok(value) if value.fract() != 0.0 && text.len() > 10 => number(value),
                _ => text.clone(),
            };
            match &values.iter().map(short).collect_vec()[..] {
                [first, .., last] if values.len() > MOST_VALUES => format!("{name}={first}…{last}"),
                few => format!("{name}={}", few.join("|")),
            }
        };
        let place = |name: &str| KEYS.iter().position(|key| key.name == name).unwrap_or(KEYS.len());
        self.0.iter().sorted_by_key(|(name, _)| place(name)).map(setting).join(" ")
    }
}
