//! manifest.json, by which a folder knows what it holds: its kind, when it was made, its resolved
//! plan and its members. A command describes its own work as a manifest too, and `joined` says
//! whether that work may go into a folder.

use std::collections::HashMap;
use std::path::Path;
use std::time::SystemTime;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::layout::MANIFEST;
use super::{FORMAT_VERSION, Files, Folder, Member, Partner, migrate};
use crate::error::{bad_input, require};
use crate::settings::{Named, identity};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Kind {
    Run,
    Sweep,
    /// The folder of `exponents`, which may hold several ladders.
    Ladder,
    /// The analysis of runs that have folders of their own.
    Analysis,
    Theory,
    ZeroModes,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    format_version: u32,
    pub kind: Kind,
    /// In UTC, as RFC 3339 writes it.
    pub made: String,
    /// Whether the program chose the folder of a sweep or a ladder, and so may choose it again.
    #[serde(default)]
    pub has_default_name: bool,
    /// The settings that hold for the whole folder.
    pub plan: Named,
    pub members: Vec<Member>,
    /// The flags of the one command that made all of this, if one did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flags: Option<Vec<String>>,
}

impl Kind {
    /// `None` for a folder that holds no results of its own.
    pub fn of_folder(path: &Path) -> Option<Self> {
        #[derive(Deserialize)]
        struct Heading {
            kind: Kind,
        }
        let bytes = std::fs::read(path.join(MANIFEST)).unwrap_or_default();
        let stated = serde_json::from_slice(&bytes).map(|heading: Heading| heading.kind);
        stated.ok().or_else(|| migrate::kind(path))
    }

    /// Whether a folder of this kind makes its members as runs, and keeps them inside it.
    pub fn holds_runs(self) -> bool {
        matches!(self, Self::Sweep | Self::Ladder)
    }

    pub fn folder(self) -> &'static str {
        match self {
            Self::Run => "a run's folder",
            Self::Sweep => "a sweep's folder",
            Self::Ladder => "a ladder's folder",
            Self::Analysis => "the folder of an analysis",
            Self::Theory => "the folder of `theory`",
            Self::ZeroModes => "the folder of `zero-modes`",
        }
    }

    /// Refuses a folder of any other kind.
    pub fn ensure_may_use(self, path: &Path) -> Result<()> {
        match Self::of_folder(path) {
            Some(other) if other != self => Err(bad_input!(
                "{} is {}, and cannot become {}, even with --overwrite. Choose another --out",
                path.display(),
                other.folder(),
                self.folder()
            )),
            _ => Ok(()),
        }
    }
}

impl Manifest {
    pub fn new(kind: Kind, plan: Named, members: Vec<Member>) -> Self {
        let made = humantime::format_rfc3339_seconds(SystemTime::now()).to_string();
        Self {
            format_version: FORMAT_VERSION,
            kind,
            made,
            has_default_name: false,
            plan,
            members,
            flags: None,
        }
    }

    /// Changes nothing. `None` for a folder that holds no results of its own.
    pub fn read(folder: &Path) -> Result<Option<Self>> {
        let file = folder.join(MANIFEST);
        if !file.exists() {
            return Ok(migrate::manifest(folder));
        }
        let parsed = || anyhow::Ok(serde_json::from_slice::<Self>(&std::fs::read(&file)?)?);
        let mut manifest = parsed().map_err(|error| {
            bad_input!(
                "{} is damaged, or is not this program's ({error}). Move it away, and a new one is \
                 made from what the folder holds",
                file.display()
            )
        })?;
        require!(
            manifest.format_version <= FORMAT_VERSION,
            "{} has format {}, which this version does not know. Upgrade kraichnan-gpu",
            file.display(),
            manifest.format_version
        );
        for member in &mut manifest.members {
            let overrides = std::mem::replace(&mut member.settings, manifest.plan.clone());
            member.settings.extend(overrides);
            migrate::supply_order(&mut member.settings);
        }
        Ok(Some(manifest))
    }

    /// Like `read`, but an older folder keeps the manifest that it gets, if it can be written.
    pub fn open(folder: &Path) -> Result<Option<Self>> {
        let manifest = Self::read(folder)?;
        if let Some(manifest) = manifest.as_ref().filter(|_| !folder.join(MANIFEST).exists()) {
            drop(manifest.save(&Folder::unclaimed(folder)));
        }
        Ok(manifest)
    }

    pub fn save(&self, folder: &Folder) -> Result<()> {
        let mut stored = self.clone();
        if let Some(first) = self.members.first() {
            stored.plan = first.settings.clone();
        }
        for member in &self.members {
            stored.plan.retain(|key, value| member.settings.get(key) == Some(value));
        }
        for member in &mut stored.members {
            member.settings.retain(|key, _| !stored.plan.contains_key(key));
        }
        folder.write_json(MANIFEST, &stored)
    }

    /// The members, without a ladder's partners.
    pub fn runs(&self) -> impl Iterator<Item = &Member> {
        self.members.iter().filter(|member| !Partner::is_name(&member.name))
    }

    pub fn members_by_name(&self) -> HashMap<&str, &Member> {
        self.members.iter().map(|member| (member.name.as_str(), member)).collect()
    }

    /// The manifest that `path` has once this work has joined the `stored` work there, which is of
    /// the same kind. The error says why it may not.
    pub fn joined(mut self, path: &Path, stored: &Self) -> Result<Self> {
        let wanted = self.members_by_name();
        let mut unchanged = 0;
        let mut others = Vec::new();
        for member in &stored.members {
            let new = wanted.get(member.name.as_str());
            let is_same = new.is_some_and(|new| identity::agree(&member.settings, &new.settings));
            // The other kinds write all of their results anew.
            require!(
                is_same || self.kind.holds_runs(),
                "{} holds other results, such as those of {}, which this would replace. Choose \
                 another --out, or replace them with --overwrite",
                path.display(),
                member.name
            );
            if let Some(new) = new {
                let conflicts = identity::conflicts(&member.settings, &new.settings);
                identity::ensure_no_conflicts(&path.join(&member.name), &conflicts)?;
            } else {
                others.push(member.clone());
            }
            unchanged += usize::from(is_same);
        }
        // No one command made a folder to which a later one has added members or steps.
        let flags = stored.flags.clone().filter(|_| unchanged == wanted.len());
        self.members.extend(others);
        let made = stored.made.clone();
        Ok(Self { made, has_default_name: stored.has_default_name, flags, ..self })
    }
}
