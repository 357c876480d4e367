//! A run without its field: all that analysis needs.

use std::path::Path;

use anyhow::Result;

use super::container::{self, Unreadable};
use super::{Files, Folder, checkpoint, codec, format1};
use crate::error::bad_input;
use crate::model::State;
use crate::settings::Settings;
use crate::stats::decay::{self, Decay};
use crate::stats::{Block, Jackknife, MIN_GROUPS, Moments, Statistics, Window};

const FILE: &str = "statistics.bin";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record {
    pub settings: Settings,
    /// The steps done.
    pub step: u64,
    /// The device that last ran it.
    pub device: String,
    /// Why it left a Slurm job's GPU idle, if it did.
    pub idle_gpu: Option<String>,
    pub wall_seconds: f64,
    pub statistics: Statistics,
    /// Empty unless the run is a decay.
    pub decay: Decay,
    /// The statistics of the last field, kept only while there is no sample to average.
    pub last_field: Option<Moments>,
}

impl Record {
    pub fn new(settings: Settings) -> Self {
        Self { settings, ..Self::default() }
    }

    /// Whether a folder holds a run, readable or not.
    pub fn exists(folder: &Path) -> bool {
        folder.join(FILE).is_file() || checkpoint::exists(folder)
    }

    /// Reads statistics.bin, or the checkpoint if that fails.
    pub fn load(folder: &Path) -> Result<Self> {
        match container::read(&folder.join(FILE), format1::Record::migrated)
            .and_then(|stored| codec::decode_record(&stored))
        {
            Ok(record) => Ok(record),
            Err(_) if checkpoint::exists(folder) => Ok(checkpoint::load(folder)?.record),
            Err(problem @ Unreadable::Newer(_)) => {
                Err(bad_input!("{} {problem}", folder.join(FILE).display()))
            }
            Err(problem) => Err(bad_input!(
                "{} {problem}, and there is no checkpoint. Give the folder that a run wrote",
                folder.join(FILE).display()
            )),
        }
    }

    pub fn save(&self, folder: &Folder) -> Result<()> {
        folder.write(FILE, container::pack(&codec::encode(self, &State::default()))?)
    }

    pub fn window(&self, t_average: f64) -> Option<Window<'_>> {
        Window::new(&self.statistics, self.settings.sample_interval(), t_average)
    }

    /// The rate at which variance enters during a window. Where the settings do not fix it, it is
    /// what is dissipated or stays in the field.
    pub fn injection(&self, window: &Window) -> f64 {
        let p = &self.settings.parameters;
        let balance =
            || Some(window.dissipation(p.kappa)? + window.growth()).filter(|&rate| rate > 0.0);
        p.known_injection().or_else(balance).unwrap_or(p.injection())
    }

    /// The time over which samples are correlated. They cannot forget faster than the flow does.
    pub fn correlation_time(&self, window: &Window) -> f64 {
        let of_flow = self.settings.parameters.predictions().memory;
        window.correlation_time(self.injection(window)).max(of_flow)
    }

    /// Independent groups of the samples from `t_average` on; failing that, the last field.
    /// Without `split`, none is divided in time.
    pub fn groups(&self, t_average: f64, split: bool) -> Vec<Block> {
        match self.window(t_average) {
            Some(window) => window.groups(self.correlation_time(&window), split),
            None => self.last_field.iter().cloned().map(Block::from_moments).collect(),
        }
    }

    pub fn averages(&self) -> Jackknife {
        let p = &self.settings.parameters;
        let by_medium = !p.predictions().is_ergodic && p.members >= MIN_GROUPS;
        Jackknife::new(&self.groups(self.settings.t_average(), !by_medium))
    }

    pub fn resolved_decay(&self) -> &[decay::Instant] {
        self.decay.resolved(&self.settings)
    }

    /// The times of the samples.
    pub fn times(&self) -> Vec<f64> {
        (1..=self.statistics.samples() as u64)
            .map(|i| self.settings.time(i * self.settings.sample_every))
            .collect()
    }
}
