//! Expands a sweep's lists of settings into runs, and names their folders.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use itertools::Itertools;

use super::Task;
use crate::error::{bad_input, require};
use crate::settings::config_file::{ConfigFile, Lists};
use crate::settings::keys::{self, KEYS, Kind, Role};
use crate::settings::{
    FileSetting, Request, Session, Settings, Value, flag_words, overlay, pinned,
};

const MAX_RUNS: usize = 10_000;
/// These apply to the sweep as a whole.
const OWN_KEYS: [&str; 4] = ["out", "overwrite", "max_wall_time", "open"];

#[derive(Clone, Debug, Default)]
pub struct Sweep {
    /// Each group stands for every combination of its lists.
    groups: Vec<Lists>,
    /// The file that it was read from, which gives its folder's default name.
    pub file: Option<PathBuf>,
    /// Repeats of each run.
    pub seeds: Option<Value>,
    pub base_seed: Option<Value>,
}

impl Sweep {
    pub fn new(file: Option<&Path>, flags: &Lists) -> Result<Self> {
        let mut sweep = file.map_or(Ok(Self::of_lists(Lists::new())), Self::read)?;
        let is_empty = sweep.groups.iter().all(Lists::is_empty) && sweep.seeds.is_none();
        if let Some(file) = file.filter(|_| is_empty) {
            require!(
                flags.keys().any(|key| !OWN_KEYS.contains(key)),
                "{} holds no settings, so this would be one long run with every default. Check \
                 that the file was saved, and put lists in it such as h = [0.3, 0.5]",
                file.display()
            );
            log::warn!("{} holds no settings", file.display());
        }
        if file.is_some() {
            sweep.warn_of_pinned_defaults(flags);
        }
        sweep.groups.iter_mut().for_each(|group| overlay(group, flags.clone()));
        Ok(sweep)
    }

    pub fn of_lists(lists: Lists) -> Self {
        Self { groups: vec![lists], ..Self::default() }
    }

    /// Tries each value of each flag on the first run of each group.
    fn warn_of_pinned_defaults(&self, flags: &Lists) {
        let first = |lists: &Lists| {
            Request(lists.iter().map(|(&key, values)| (key, values[0].clone())).collect())
        };
        let values = flags.iter().flat_map(|(&key, all)| all.iter().map(move |one| (key, one)));
        let tried =
            values.map(|(key, one)| first(flags).under(Request([(key, one.clone())].into())));
        let pairs = tried.cartesian_product(&self.groups);
        let warnings = pairs.flat_map(|(flags, group)| pinned::warnings(&first(group), &flags));
        warnings.unique().for_each(|warning| log::warn!("{warning}"));
    }

    fn read(path: &Path) -> Result<Self> {
        let file = ConfigFile::read(path)?;
        let entry = |name: &str| {
            file.table.iter().find(|(key, _)| keys::normalise(key) == name).map(|entry| entry.1)
        };
        let value = |name: &str| entry(name).map(|item| file.plain_value(name, item));
        let shared = file.lists(&file.table, &["group", "seeds", "base_seed"])?;
        let not_tables =
            || bad_input!("{}: start each group with the line [[group]]", path.display());
        let group = |item: &toml::Value| -> Result<Lists> {
            let mut lists = shared.clone();
            overlay(&mut lists, file.lists(item.as_table().ok_or_else(not_tables)?, &[])?);
            Ok(lists)
        };
        let groups = match entry("group").map(toml::Value::as_array) {
            Some(Some(items)) if !items.is_empty() => items.iter().map(group).try_collect()?,
            Some(_) => return Err(not_tables()),
            None => vec![shared.clone()],
        };
        let [seeds, base_seed] = ["seeds", "base_seed"].map(value);
        Ok(Self { groups, file: Some(path.to_owned()), seeds, base_seed })
    }

    /// Gives a key to each group that does not set it.
    pub fn set_default(&mut self, key: &'static str, texts: &[&str]) {
        let values = || texts.iter().map(|text| Value::of_flag(key, text)).collect();
        for group in &mut self.groups {
            group.entry(key).or_insert_with(values);
        }
    }

    pub fn sets(&self, key: &str) -> bool {
        self.groups.iter().any(|group| group.contains_key(key))
    }

    pub fn names_a_seed(&self) -> bool {
        let mut seeds = self.groups.iter().filter_map(|group| group.get("seed")).flatten();
        seeds.any(|seed| seed.word() != "default")
    }

    /// Its settings for the machine, if it has no others and no lists.
    pub fn machine_alone(&self) -> Option<Request> {
        let [lists] = &self.groups[..] else { return None };
        let entry = |(&name, values): (&&'static str, &Vec<Value>)| {
            let role = keys::find(name).filter(|_| !FileSetting::uses(name))?.role;
            let is_of_machine = matches!(role, Role::Machine | Role::Command) && values.len() == 1;
            is_of_machine.then(|| (name, values[0].clone()))
        };
        let settings = lists.iter().filter(|(name, _)| !OWN_KEYS.contains(name)).map(entry);
        settings.collect::<Option<_>>().map(Request).filter(|_| self.seeds.is_none())
    }

    /// The flags that give these runs, with `drawn_seed` where they name no seed. Several groups
    /// cannot be written as flags.
    pub fn flags(&self, drawn_seed: Option<u64>) -> Option<Vec<String>> {
        let [lists] = &self.groups[..] else { return None };
        let mut words = Vec::new();
        for key in KEYS.iter().filter(|key| !OWN_KEYS.contains(&key.name)) {
            let values = lists.get(key.name).into_iter().flatten();
            let mut texts = values.map(|value| value.text.clone()).collect_vec();
            if let Some(seed) = drawn_seed.filter(|_| key.name == "seed") {
                texts.retain(|text| text.parse::<f64>().is_ok());
                texts.push(seed.to_string());
            }
            if key.kind == Kind::Plain && !texts.is_empty() {
                texts = vec![texts.join(",")];
            }
            words.extend(texts.iter().flat_map(|text| flag_words(key.name, text)));
        }
        words.extend(self.seeds.iter().flat_map(|seeds| flag_words("seeds", &seeds.text)));
        Some(words)
    }

    pub fn session(&self) -> Result<Session> {
        let mut request = Request::default();
        for key in OWN_KEYS {
            let mut values = self.groups.iter().filter_map(|group| group.get(key)).flatten();
            if let Some(first) = values.next() {
                require!(
                    values.all(|value| value == first),
                    "{key} applies to the whole sweep. Give it one value"
                );
                request.0.insert(key, first.clone());
            }
        }
        Session::resolve(&request)
    }

    fn requests(&self, repeats: usize) -> Result<Vec<Request>> {
        let size = |group: &Lists| {
            group.values().fold(repeats, |size, values| size.saturating_mul(values.len()))
        };
        let count = self.groups.iter().map(size).fold(0, usize::saturating_add);
        require!(
            count <= MAX_RUNS,
            "this sweep has {count} runs, over the limit of {MAX_RUNS}. Shorten its lists"
        );
        let combinations = |group: &Lists| {
            let lists = group.iter().filter(|(key, _)| !OWN_KEYS.contains(key));
            let choices = lists.map(|(&key, values)| values.iter().map(move |v| (key, v.clone())));
            choices
                .multi_cartesian_product()
                .map(|all| Request(all.into_iter().collect()))
                .collect_vec()
        };
        Ok(self.groups.iter().flat_map(combinations).collect())
    }

    /// Every run, checked. The same sweep always gives the same names, so that it can go on.
    /// `add_defaults` may give a run further settings, which its name does not show.
    pub fn tasks(&self, add_defaults: impl Fn(&mut Request) -> Result<()>) -> Result<Vec<Task>> {
        let repeats =
            self.seeds.as_ref().map(|value| value.count(1..=MAX_RUNS as u64)).transpose()?;
        let base_seed =
            self.base_seed.as_ref().map(|value| value.count(0..=u64::MAX)).transpose()?;
        let requests = self.requests(repeats.unwrap_or(1) as usize)?;
        let named = naming_keys(&requests);
        let mut tasks = Vec::new();
        let mut names = HashSet::new();
        let mut read = Vec::<Settings>::new();
        for asked in &requests {
            let mut request = asked.clone();
            add_defaults(&mut request)?;
            require!(
                request.get("seed").is_none() || base_seed.is_none(),
                "--seed names the seeds, while --base-seed makes them. Use one or the other"
            );
            let mut settings = Settings::resolve(&request)?;
            // Runs with the same files share one reading of them.
            match read.iter().find(|earlier| earlier.session.has_files_of(&settings.session)) {
                Some(earlier) => settings.digests = earlier.digests.clone(),
                None => settings.read_files().map(|_| read.push(settings.clone()))?,
            }
            let mut stem = settings.parameters.stem(|h| ((h * 1e6).round() / 1e6).to_string());
            for (key, value) in named.iter().filter_map(|&key| Some((key, asked.get(key)?))) {
                stem += &label(key, value, &settings);
            }
            require!(
                settings.parameters.predictions().holder_exponent.holds()
                    || !names.contains(&stem)
                    || asked.get("h").is_none(),
                "--h has no effect with --spectrum-file, so two runs of this sweep are the same. \
                 Leave it out"
            );
            for repeat in 1..=repeats.unwrap_or(1) {
                let name =
                    if repeat == 1 { stem.clone() } else { format!("{stem}-repeat{repeat}") };
                require!(
                    names.insert(name.clone()),
                    "two runs of this sweep are both {name}. Remove the repeated value, or ask for \
                     repeats with --seeds"
                );
                let mut task = Task {
                    name: String::new(),
                    asked: asked.clone(),
                    request: request.clone(),
                    settings: settings.clone(),
                    repeat,
                    base_seed,
                };
                task.rename(name);
                tasks.push(task);
            }
        }
        take_one_scheme(&mut tasks)?;
        take_one_kappa(&mut tasks)?;
        Ok(tasks)
    }
}

/// Gives the runs that name no scheme the same one, so that they can be compared.
fn take_one_scheme(tasks: &mut [Task]) -> Result<()> {
    let reasons = tasks.iter().filter_map(|task| task.settings.session.scheme_reason);
    let Some(reason) = reasons.max() else { return Ok(()) };
    for task in tasks.iter_mut().filter(|task| task.request.has_auto_scheme()) {
        if task.settings.parameters.scheme != reason.scheme() {
            task.resolve_with(Request::from_flags(&[("scheme", &reason.scheme().to_string())]))?;
        }
        task.settings.session.scheme_reason = Some(reason);
    }
    Ok(())
}

/// Gives runs that differ only in their mean flow the largest of their default κ. Each one's own
/// would grow with its flow, and so keep the Péclet number that the sweep is meant to vary.
fn take_one_kappa(tasks: &mut [Task]) -> Result<()> {
    let others = |task: &Task| {
        let given = task.request.0.iter().filter(|(key, _)| !key.starts_with("mean_flow"));
        let given = given.filter(|(key, _)| **key != "seed");
        given.map(|(&key, value)| (key, value.text.clone())).collect_vec()
    };
    let is_open = |task: &Task| task.request.get("kappa").or(task.request.get("c_kappa")).is_none();
    let open = tasks.iter_mut().filter(|task| is_open(task));
    for family in open.into_group_map_by(|task| others(task)).into_values() {
        let kappas = family.iter().map(|task| task.settings.parameters.kappa);
        let largest = kappas.fold(0.0, f64::max);
        for task in family.into_iter().filter(|task| task.settings.parameters.kappa < largest) {
            task.resolve_with(Request::from_flags(&[("kappa", &largest.to_string())]))?;
        }
    }
    Ok(())
}

/// The settings, besides h and N, that a folder's name shows: those that vary. The length is left
/// out unless it alone tells two runs apart, so that a longer one extends the same folder.
fn naming_keys(requests: &[Request]) -> Vec<&'static str> {
    let distinct = |keys: &[&str]| {
        let texts = |request: &Request| {
            keys.iter().map(|key| request.get(key).map(|value| value.text.clone())).collect()
        };
        requests.iter().map(texts).collect::<HashSet<Vec<_>>>().len()
    };
    let mut keys: Vec<_> =
        KEYS.iter().map(|key| key.name).filter(|key| distinct(&[key]) > 1).collect();
    let without_length: Vec<_> =
        keys.iter().copied().filter(|key| !["t_end", "steps"].contains(key)).collect();
    if distinct(&without_length) == requests.len() {
        keys = without_length;
    }
    keys.retain(|key| !["h", "n"].contains(key));
    keys
}

/// A setting as part of a folder's name, in characters that every file system takes.
fn label(key: &str, value: &Value, settings: &Settings) -> String {
    let (key, text) = match settings.digests.get(key) {
        // A legend shows the same digits.
        Some(digest) => {
            let name = Path::new(&value.text).file_stem().unwrap_or_default().to_string_lossy();
            ("", format!("{:.30}-{digest:.6}", name.to_lowercase()))
        }
        None => (key, value.word().replace('/', "over")),
    };
    let safe = |c: char| if c.is_ascii_alphanumeric() || ".-".contains(c) { c } else { '_' };
    let shown_key = if ["scheme", "precision", "device"].contains(&key) { "" } else { key };
    format!("-{shown_key}{}", text.chars().take(40).map(safe).collect::<String>())
}
