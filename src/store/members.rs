//! The members of a manifest, for each kind of folder that has some.

use std::collections::BTreeMap;
use std::path::Path;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::relative_path;
use crate::settings::keys::{self, Role};
use crate::settings::{Named, Request, Settings, Value};

/// A run of a sweep, a ladder or an analysis, or one zero mode.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Member {
    /// For a run, its folder relative to this one.
    pub name: String,
    /// The settings that the user gave. The others were left to their defaults.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub asked: BTreeMap<String, String>,
    /// Every resolved setting. The file leaves out those that are in the manifest's `plan`.
    #[serde(default, skip_serializing_if = "Named::is_empty")]
    pub settings: Named,
}

impl Member {
    /// A seed or a number of members that the run has yet to choose is null.
    pub fn of_run(name: String, asked: &Request, resolved: &Settings, has_seed: bool) -> Self {
        let entry = |(&key, value): (&&str, &Value)| match resolved.digests.get(key) {
            Some(digest) => Some((key.to_owned(), digest.clone())),
            None if keys::find(key).is_some_and(|key| key.role == Role::Command) => None,
            None => Some((key.to_owned(), value.text.clone())),
        };
        let mut settings = resolved.planned();
        if !has_seed {
            settings["seed"] = Json::Null;
        }
        if resolved.parameters.members == 0 {
            settings["members"] = Json::Null;
        }
        Self { name, asked: asked.0.iter().filter_map(entry).collect(), settings }
    }

    /// A run that the analysis in `folder` covers.
    pub fn of_analysed_run(folder: &Path, run: &Path) -> Self {
        let name = relative_path(folder, run).map(|parts| parts.iter().join("/"));
        Self { name: name.unwrap_or(run.display().to_string()), ..Self::default() }
    }

    /// `mode` has the keys of an entry of zero_modes.json.
    pub fn of_zero_mode(mode: &Json) -> Self {
        let is_seeded = mode["method"] == "particles";
        let settings = json!({
            "h": mode["h"],
            "order": mode["order"],
            "dimension": mode["dimension"],
            "compressibility": mode["compressibility"].as_f64().unwrap_or(0.0),
            "method": mode["method"],
            "seed": is_seeded.then(|| mode["seed"].as_u64().unwrap_or(0)),
        });
        let settings = settings.as_object().cloned().unwrap_or_default();
        Self { name: format!("h = {}", mode["h"]), settings, ..Self::default() }
    }

    pub fn asked_as_request(&self) -> Request {
        let mut request = Request::default();
        for name in keys::KEYS.iter().map(|key| key.name).chain(["dt_scale"]) {
            self.asked.get(name).into_iter().for_each(|text| request.set(name, text));
        }
        request
    }

    /// Whether the user left a setting to its default.
    pub fn leaves_open(&self, key: &str) -> bool {
        let alternative = keys::find(key).and_then(|key| key.alternative());
        let scale = (key == "dt").then_some("dt_scale");
        let mut texts = [Some(key), alternative, scale].into_iter().flatten();
        let is_default = |text: &String| ["default", "auto"].contains(&&*keys::normalise(text));
        texts.all(|name| self.asked.get(name).is_none_or(is_default))
    }
}
