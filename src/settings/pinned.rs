//! A run's config.toml fixes every setting, also those whose defaults would follow a flag. This
//! finds the flags that therefore do less than the user expects, and those that set it free.

use itertools::Itertools;

use super::keys::{self, KEYS, Key};
use super::{Request, Settings};
use crate::text::number;

/// The flags that make `changes` to a run's config.toml. Whatever follows a setting that changes
/// returns to its default, and the run keeps its end in time.
pub fn flags_for_changes(run: &Settings, changes: Request) -> Vec<String> {
    let changed = run.amended(&changes).map(|new| run.identity().differences(&new.identity()));
    let changed = changed.unwrap_or_default();
    let mut freed = Request::default();
    for key in KEYS.iter().filter(|key| changed.iter().any(|it| key.is_fixed_and_follows(it.key))) {
        freed.set(key.name, "default");
    }
    freed.set("t_end", number(run.time(run.steps)));
    // The step of the noise's path must suit Δt, whose new value may not be known yet.
    let moves_dt = freed.0.contains_key("dt") || changed.iter().any(|it| it.key == "dt");
    if moves_dt && run.parameters.noise_step.is_some() {
        freed.set("noise_step", "default");
    }
    freed.under(changes).flags()
}

/// The warnings for `flags` on top of a config `file`. Bad settings get none, only their error.
pub fn warnings(file: &Request, flags: &Request) -> Vec<String> {
    let both = file.clone().under(flags.clone());
    let (Ok(alone), Ok(settings)) = (Settings::resolve(file), Settings::resolve(&both)) else {
        return Vec::new();
    };
    let moved_end = (file.get("dt").and(file.get("steps")).is_some()
        && flags.get("steps").is_none()
        && settings.steps == alone.steps
        && settings.parameters.dt != alone.parameters.dt)
        .then(|| {
            let [end, own] = [&settings, &alone].map(|one| number(one.time(one.steps)));
            format!(
                "the config file fixes steps, so with the new Δt the run ends at t = {end}, not \
                 {own}. To keep that end, pass `--t-end {own}`"
            )
        });
    let of_change = |changed: &Key| {
        let mut names = [changed.name].into_iter().chain(changed.alternative());
        let flag = keys::flag(names.find(|name| flags.0.contains_key(name))?);
        let is_pinned = |key: &&Key| {
            key.is_fixed_and_follows(changed.name)
                && file.get(key.name).is_some()
                && !flags.mentions(key)
        };
        let pinned = KEYS.iter().filter(is_pinned).map(|key| key.name).collect_vec();
        let cure = pinned.iter().map(|name| keys::flag(name) + " default").join(" ");
        let pinned = pinned.join(", ");
        (!pinned.is_empty()).then(|| {
            format!(
                "the config file fixes {pinned}, which would otherwise follow {flag}. To change \
                 that, pass `{cure}`"
            )
        })
    };
    let differences = alone.identity().differences(&settings.identity());
    let kept = differences.iter().filter_map(|one| keys::find(one.key)).find_map(of_change);
    moved_end.into_iter().chain(kept).collect()
}
