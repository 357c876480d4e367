//! A run without its field: all that analysis needs.

use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::container::{self, Unreadable};
use super::{Folder, checkpoint};
use crate::engine::sampling::{FLOW_SUMS, SCALAR_SUMS, pdf_probes};
use crate::error::bad_input;
use crate::model::separations;
use crate::settings::Settings;
use crate::stats::{Block, Moments, Statistics, Window};

const FILE: &str = "statistics.bin";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub settings: Settings,
    /// The steps done.
    pub step: u64,
    /// The device that last ran it.
    pub device: String,
    pub wall_seconds: f64,
    pub statistics: Statistics,
    /// The statistics of the last field, kept only while there is no sample to average.
    pub last_field: Option<Moments>,
}

impl Record {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            step: 0,
            device: String::new(),
            wall_seconds: 0.0,
            statistics: Statistics::default(),
            last_field: None,
        }
    }

    /// Whether a folder holds a run, readable or not.
    pub fn exists(folder: &Path) -> bool {
        folder.join(FILE).is_file() || checkpoint::exists(folder)
    }

    /// From statistics.bin, or else from the checkpoint.
    pub fn load(folder: &Path) -> Result<Self> {
        match container::read(&folder.join(FILE)).and_then(Self::validated) {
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
        folder.write(FILE, container::pack(self)?)
    }

    pub fn window(&self, t_average: f64) -> Option<Window<'_>> {
        Window::new(&self.statistics, self.settings.sample_interval(), t_average)
    }

    /// Independent groups of the samples from `t_average` on; failing that, the last field.
    pub fn groups(&self, t_average: f64) -> Vec<Block> {
        match self.window(t_average) {
            Some(window) => window.groups(self.settings.parameters.injection()),
            None => self.last_field.iter().cloned().map(Block::of).collect(),
        }
    }

    /// The times of the samples.
    pub fn times(&self) -> Vec<f64> {
        (1..=self.statistics.variance.len() as u64)
            .map(|i| self.settings.time(i * self.settings.sample_every))
            .collect()
    }

    /// A checksum shows that the bytes are as written. This shows that they can be indexed.
    pub(super) fn validated(self) -> Result<Self, Unreadable> {
        let damaged = |cause: &str| Unreadable::Damaged(cause.to_owned());
        Settings::resolve(&self.settings.as_request())
            .map_err(|error| damaged(&error.to_string()))?;
        let parameters = &self.settings.parameters;
        let (shells, count) = (parameters.band().shell_count(), separations(parameters.n).len());
        let rows_fit = |rows: &Vec<Vec<f64>>, length| {
            rows.len() == length && rows.iter().all(|row| row.len() == count)
        };
        let fits = |moments: &Moments| {
            [moments.scalar_spectrum.len(), moments.flow_spectrum.len()] == [shells; 2]
                && moments.scalar_structure.len() == if parameters.has_gradient() { 4 } else { 2 }
                && moments.scalar_structure.iter().all(|rows| rows_fit(rows, SCALAR_SUMS))
                && rows_fit(&moments.flow_structure, FLOW_SUMS)
                && moments.histograms.len() == pdf_probes(parameters.n).len()
        };
        let Statistics { blocks, variance, gradient_variance } = &self.statistics;
        let (samples, length) =
            (self.step / self.settings.sample_every, self.statistics.block_samples());
        let consistent = [variance.len() as u64, gradient_variance.len() as u64] == [samples; 2]
            && self.step <= self.settings.steps
            && blocks.len() as u64 == samples.div_ceil(length)
            && (0..)
                .zip(blocks)
                .all(|(i, block)| block.samples == length.min(samples - i * length))
            && blocks.iter().map(|block| &block.sum).chain(&self.last_field).all(fits);
        if consistent { Ok(self) } else { Err(damaged("its statistics do not match its settings")) }
    }
}
