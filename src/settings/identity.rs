//! Whether two runs are the same. Resuming, sweeps, pooling and legends all ask here.

use std::path::Path;
use std::sync::LazyLock;

use anyhow::Result;
use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::keys::{self, KEYS, Key, Role};
use super::{FileSetting, Named, Request, Settings, flag_text};
use crate::error::require;

type Values = Vec<(&'static str, Json)>;

/// A plan may leave these null, and the run then chooses them when it starts.
pub const CHOSEN_BY_THE_RUN: [&str; 2] = ["seed", "members"];

#[derive(Clone, Debug)]
pub struct Identity {
    /// The physics, the precision, and each input file by its content.
    pub experiment: Values,
    /// Which sample of that experiment it is: the seed, the members, and the times at which it is
    /// measured.
    pub sample: Values,
}

/// A setting in which a wanted run is not the stored one.
#[derive(Clone, Debug)]
pub struct Difference {
    pub key: &'static str,
    pub stored: String,
    pub wanted: String,
}

impl std::fmt::Display for Difference {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match FileSetting::for_key(self.key) {
            Some(file) => write!(formatter, "another {}", file.noun()),
            None => write!(formatter, "{} = {}, not {}", self.key, self.stored, self.wanted),
        }
    }
}

/// Another machine may round the last digits of a default differently.
pub fn is_close(a: &Json, b: &Json) -> bool {
    let close = |(a, b): (f64, f64)| (a - b).abs() <= 1e-12 * a.abs();
    a == b || (a.is_f64() && a.as_f64().zip(b.as_f64()).is_some_and(close))
}

fn differences(stored: &Values, wanted: &Values) -> Vec<Difference> {
    let unequal = stored.iter().zip(wanted).filter(|(a, b)| !is_close(&a.1, &b.1));
    let difference = |((key, stored), (_, wanted)): (&(&'static str, Json), &(_, Json))| {
        Difference { key, stored: flag_text(stored), wanted: flag_text(wanted) }
    };
    unequal.map(difference).collect()
}

/// The plan of a run that is given only a seed.
pub static DEFAULTS: LazyLock<Named> = LazyLock::new(|| {
    Settings::resolve(&Request::from_flags(&[("seed", "0")]))
        .expect("the defaults are valid")
        .planned()
});

/// The keys in which a stored plan and a wanted one differ. A seed or a number of members that
/// either leaves to the run is no difference.
fn plan_differences(stored: &Named, wanted: &Named) -> impl Iterator<Item = (String, Json, Json)> {
    wanted.iter().filter_map(|(key, wanted)| {
        // A plan that was stored before a key existed has that key's default.
        let stored = stored.get(key).or_else(|| DEFAULTS.get(key))?;
        let is_open = CHOSEN_BY_THE_RUN.contains(&&**key) && (stored.is_null() || wanted.is_null());
        (!is_open && !is_close(stored, wanted))
            .then(|| (key.clone(), stored.clone(), wanted.clone()))
    })
}

/// Whether two plans ask for the same results, whatever machine they name.
pub fn agree(stored: &Named, wanted: &Named) -> bool {
    let is_of_machine = |name: &str| keys::find(name).is_some_and(|key| key.role == Role::Machine);
    plan_differences(stored, wanted).all(|(key, ..)| is_of_machine(&key))
}

/// What keeps the run of a stored plan from going on as the wanted one. Further steps may take
/// another precision.
pub fn conflicts(stored: &Named, wanted: &Named) -> Vec<Difference> {
    let conflict = |(name, stored, wanted): (String, Json, Json)| {
        let key = keys::find(&name).filter(|key| !key.role.may_change() || key.file.is_some())?;
        Some(Difference { key: key.name, stored: flag_text(&stored), wanted: flag_text(&wanted) })
    };
    plan_differences(stored, wanted).filter_map(conflict).collect()
}

/// Refuses a sweep's or a ladder's `run` if there are any conflicts.
pub fn ensure_no_conflicts(run: &Path, conflicts: &[Difference]) -> Result<()> {
    require!(
        conflicts.is_empty(),
        "{} is for a run with other settings: {}. Choose another --out, or erase these runs and \
         start afresh with --overwrite",
        run.display(),
        conflicts.iter().join("; ")
    );
    Ok(())
}

impl Settings {
    /// Every setting that a manifest holds. A file is known by its digest.
    pub fn planned(&self) -> Named {
        let roles = [Role::Physics, Role::Command, Role::Sample, Role::Output, Role::Machine];
        let values = roles.into_iter().flat_map(|role| self.values(role));
        values.map(|(key, value)| (key.to_owned(), value)).collect()
    }

    /// A file is known by its digest.
    fn values(&self, role: Role) -> Values {
        let value = |key: &Key| match key.file {
            Some(_) => Some((key.name, json!(self.digests.get(key.name)))),
            None => Some((key.name, (key.stored()?.get)(self))),
        };
        KEYS.iter().filter(|key| key.role == role).filter_map(value).collect()
    }

    pub fn identity(&self) -> Identity {
        let mut experiment = self.values(Role::Physics);
        experiment.push(("precision", json!(self.precision)));
        // The initial field is given to one command only, but stays part of the experiment.
        experiment.extend(self.values(Role::Command));
        Identity { experiment, sample: self.values(Role::Sample) }
    }

    /// The settings of one role in which `wanted` differs from these.
    pub fn differences(&self, wanted: &Self, role: Role) -> Vec<Difference> {
        differences(&self.values(role), &wanted.values(role))
    }
}

impl Identity {
    /// Whether the two runs are independent samples of one experiment, measured alike.
    pub fn pools_with(&self, other: &Self) -> bool {
        let keys: Vec<_> = self.differences(other).iter().map(|found| found.key).collect();
        keys == ["seed"] || keys == ["seed", "members"]
    }

    pub fn experiment_differences(&self, other: &Self) -> Vec<Difference> {
        differences(&self.experiment, &other.experiment)
    }

    /// What keeps `wanted` from being this run.
    pub fn differences(&self, wanted: &Self) -> Vec<Difference> {
        [self.experiment_differences(wanted), differences(&self.sample, &wanted.sample)].concat()
    }
}
