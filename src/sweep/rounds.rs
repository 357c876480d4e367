//! Lengthens a ladder's runs, round by round, until Δ4 is known well enough.
//!
//! Every decision follows from the statistics and from a count of operations, never from the clock.
//! So a seed gives the same answer however often it is interrupted.

use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::task::{open_task, task_file};
use crate::analysis::ladder::{self, Ladder, Ratio, Rung};
use crate::analysis::{self, Ensemble};
use crate::engine::device::Device;
use crate::run::{Run, Stop};
use crate::settings::config_file::ConfigFile;
use crate::settings::{Request, Settings};
use crate::stats::{Estimate, Jackknife};
use crate::store::outputs::{self, Status};
use crate::store::{Files, Folder, Record};

const ENDING: &str = "ladder";
/// The first round averages over this many spin-up times, counting every member: enough for about
/// twenty independent groups.
const FIRST_ROUND: f64 = 16.0;
/// A rough count of the spin-up times that a rung needs for an error of 0.01. It only limits the
/// members.
const USUAL_NEED: f64 = 150.0;
/// Members' spin-ups may add this share to the cost.
const SPIN_UP_SHARE: f64 = 0.25;
const FROZEN_MEDIA: usize = 16;
/// With frozen media the error has a floor, which a run reaches after this many spin-up times.
const LONGEST_IN_FROZEN_MEDIA: f64 = 10.0;
/// A round lengthens a run by a factor in this range, or not at all. Errors from a short run are
/// themselves rough, and a sliver of a round would stop on a lucky dip of the error.
const GROWTH: [f64; 2] = [1.15, 3.0];
/// How much the drift's variance counts beside that of Δ4 when time is shared out.
const DRIFT_WEIGHT: f64 = 0.05;
/// Within these limits a rung keeps its engine between rounds, and so is compiled and checked once.
const MOST_OPEN_RUNS: usize = 12;
const MOST_OPEN_BYTES: u64 = 512 << 20;

/// How far one ladder has got. It is kept in tasks/, so that an interrupted round can go on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rounds {
    /// The tasks' names, the smallest grid first.
    pub rungs: Vec<String>,
    tolerance: f64,
    /// The steps that each has at the end of the present round.
    targets: Vec<u64>,
    #[serde(skip)]
    estimate: Option<Estimate>,
}

impl Rounds {
    pub fn new(rungs: Vec<String>, tolerance: f64) -> Self {
        Self { rungs, tolerance, targets: Vec::new(), estimate: None }
    }

    /// The name of the ladder's file in tasks/, which is that of its top rung.
    pub fn name(&self) -> &str {
        &self.rungs[self.rungs.len() - 1]
    }

    pub fn file_name(&self) -> String {
        format!("{}.{ENDING}", self.name())
    }

    pub fn is_file(path: &Path) -> bool {
        path.extension().is_some_and(|ending| ending == ENDING)
    }

    pub fn read(file: &Path) -> Result<Self> {
        let read = || anyhow::Ok(serde_json::from_slice(&std::fs::read(file)?)?);
        read().with_context(|| {
            format!("cannot read {}; repeat the `exponents` command", file.display())
        })
    }

    /// Takes up the round that an earlier command with the same aim left.
    pub fn recall(&mut self, root: &Path) {
        let earlier = Self::read(&root.join("tasks").join(self.file_name())).ok();
        let same = earlier
            .filter(|earlier| earlier.rungs == self.rungs && earlier.tolerance == self.tolerance);
        self.targets = same.map(|same| same.targets).unwrap_or_default();
    }

    pub fn save(&self, root: &Path) -> Result<()> {
        Folder::writable(root)?.write_json(&format!("tasks/{}", self.file_name()), self)
    }

    /// A rung's settings, with the members that it has or is to have and the steps that it has
    /// taken. The flag says whether its files were written with the present start of averaging.
    fn rung(&self, root: &Path, name: &str) -> Result<(Settings, bool)> {
        let mut settings =
            Settings::resolve(&ConfigFile::read(&task_file(root, name))?.request()?)?;
        let is_frozen = is_as_if_frozen(&settings);
        let p = &mut settings.parameters;
        if let Ok(record) = Record::load(&root.join(name)) {
            (p.members, settings.steps) = (record.settings.parameters.members, record.step);
            let is_current = record.settings.t_average == settings.t_average;
            return Ok((settings, is_current));
        } else if p.members == 0 && is_frozen {
            p.members = FROZEN_MEDIA;
        } else if p.members == 0 {
            let affordable =
                SPIN_UP_SHARE * FIRST_ROUND.max(USUAL_NEED * (0.01 / self.tolerance).powi(2));
            let device = Device::choose(&settings.device, settings.precision)?;
            p.members = device.auto_members(p, settings.precision).min(affordable as usize);
        }
        Ok((settings, false))
    }

    /// Runs each rung to its target, and sets the next targets. `Running` means that there are
    /// some. `open` holds the runs that keep their engines between rounds.
    fn round(
        &mut self,
        root: &Path,
        open: &mut HashMap<String, Run>,
        stop: &Stop,
        show: &mut dyn FnMut(f64, String),
    ) -> Result<Status> {
        self.targets.resize(self.rungs.len(), 0);
        let so_far = self
            .estimate
            .map_or("first round".to_owned(), |delta4| format!("Δ4 = {delta4} so far"));
        for (index, name) in self.rungs.iter().enumerate() {
            let (settings, is_current) = self.rung(root, name)?;
            let (spin_up, members) =
                (settings.t_average() / settings.parameters.dt, settings.parameters.members);
            let averaged = (spin_up * (FIRST_ROUND / members as f64).max(0.5))
                .max(32.0 * settings.sample_every as f64);
            let target = self.targets[index].max(settings.steps).max((spin_up + averaged) as u64);
            self.targets[index] = target;
            if is_current && outputs::is_finished(&root.join(name), target) {
                continue;
            }
            if stop.is_due() {
                return Ok(Status::Stopped);
            }
            let flags =
                Request::of(&[("steps", &target.to_string()), ("members", &members.to_string())]);
            let mut run = match open.remove(name) {
                Some(run) => run.extended(&flags)?,
                None => open_task(&task_file(root, name), flags)?,
            };
            let from = run.record.step;
            let share = |step| (step - from) as f64 / (target - from).max(1) as f64;
            let mut progress = |step| show(share(step), format!("{name}: {so_far}"));
            if run.execute(stop, &mut progress)? == Status::Stopped {
                return Ok(Status::Stopped);
            }
            let memory: u64 = open.values().chain([&run]).map(|run| run.memory).sum();
            if open.len() < MOST_OPEN_RUNS && memory <= MOST_OPEN_BYTES {
                open.insert(name.clone(), run);
            }
        }

        let paths: Vec<PathBuf> = self.rungs.iter().map(|name| root.join(name)).collect();
        let ensembles = analysis::load(&paths, None)?;
        let averages: Vec<Jackknife> =
            ensembles.iter().map(|ensemble| Jackknife::new(&ensemble.groups())).collect();
        let rungs =
            ensembles.iter().zip(&averages).map(|(ensemble, averages)| Rung { ensemble, averages });
        let ladder = ladder::find(rungs).pop().filter(|ladder| ladder.rungs.len() == paths.len());
        let ladder = ladder.context("the runs do not form a ladder. Use an earlier --t-average")?;
        self.estimate = Some(ladder.estimate(&ladder.fit(), Ratio::FLATNESS));
        let Some(factors) = self.lengthening(&ladder) else { return Ok(Status::Finished) };
        for ((target, factor), rung) in self.targets.iter_mut().zip(factors).zip(&ladder.rungs) {
            *target += ((factor - 1.0) * rung.ensemble.windows()[0].duration()
                / rung.ensemble.parameters().dt)
                .ceil() as u64;
        }
        self.save(root).map(|()| Status::Running)
    }

    /// The factor by which each rung's average is to grow; `None` if the ladder is done.
    fn lengthening(&self, ladder: &Ladder) -> Option<Vec<f64>> {
        let errors: Vec<Option<f64>> =
            ladder.rungs.iter().map(|rung| rung.estimate(Ratio::FLATNESS).error).collect();
        let top = ladder.rungs[ladder.rungs.len() - 1].ensemble;
        if is_as_if_frozen(top.settings())
            && top.windows()[0].duration() > LONGEST_IN_FROZEN_MEDIA * top.settings().t_average()
        {
            if self.estimate?.error? > self.tolerance {
                log::warn!(
                    "{}: the scatter between frozen media keeps the error above --tolerance. Start \
                     again with more --members",
                    self.name()
                );
            }
            return None;
        }
        let Some((errors, error)) =
            errors.iter().copied().collect::<Option<Vec<f64>>>().zip(self.estimate?.error)
        else {
            // A field with no variance at some scale has no flatness, however long it runs.
            let doubled = errors.iter().map(|error| if error.is_some() { 1.0 } else { 2.0 });
            return (self.estimate?.value.is_finite() && errors.contains(&None))
                .then(|| doubled.collect());
        };
        let costs: Vec<f64> = ladder.rungs.iter().map(|rung| cost(rung.ensemble)).collect();
        (error > self.tolerance)
            .then(|| share_out(ladder, &errors, &costs, (self.tolerance / error).powi(2)))
    }
}

/// Whether the medium is frozen, or changes too slowly for a longer run to average over it.
fn is_as_if_frozen(settings: &Settings) -> bool {
    let longest = LONGEST_IN_FROZEN_MEDIA * settings.t_average();
    let medium = settings.parameters.flow().medium;
    medium.is_some_and(|medium| medium.correlation_time.is_none_or(|time| time > longest))
}

/// The operations that a run's average has taken so far, in arbitrary units.
fn cost(ensemble: &Ensemble) -> f64 {
    let p = ensemble.parameters();
    (p.members * p.n * p.n) as f64 * ensemble.windows()[0].duration() / p.dt
}

/// The cheapest growth of each rung that multiplies the variance of Δ4 by `wanted`.
fn share_out(ladder: &Ladder, errors: &[f64], costs: &[f64], wanted: f64) -> Vec<f64> {
    let (fit, drift) = (ladder.fit(), ladder.drift().unwrap_or(vec![0.0; errors.len()]));
    let variance = |factors: &[f64]| {
        (0..errors.len()).map(|i| (fit[i] * errors[i]).powi(2) / factors[i]).sum::<f64>()
    };
    // At the optimum a rung's growth goes as the root of its variance over its cost.
    let merit = |i: usize| {
        errors[i] * ((fit[i].powi(2) + DRIFT_WEIGHT * drift[i].powi(2)) / costs[i]).sqrt()
    };
    let best = (0..errors.len()).map(merit).fold(0.0, f64::max);
    let factors = |effort: f64| {
        (0..errors.len()).map(|i| (effort * merit(i) / best).max(1.0)).collect::<Vec<_>>()
    };
    let goal = wanted * variance(&factors(0.0));
    let efforts = (0..1000).map(|i| 1.02_f64.powi(i));
    let effort = efforts
        .into_iter()
        .find(|&effort| variance(&factors(effort)) <= goal)
        .unwrap_or(f64::MAX.sqrt());
    factors(effort)
        .into_iter()
        .map(|factor| if factor > 1.0 { factor.clamp(GROWTH[0], GROWTH[1]) } else { 1.0 })
        .collect()
}

/// Takes the ladders in turn, a round each, so that a time limit leaves them all an estimate.
/// `show` gets the share of the present run that is done, and a line about it.
pub fn run_rounds(
    root: &Path,
    ladders: &mut [Rounds],
    stop: &Stop,
    show: &mut dyn FnMut(f64, String),
) -> Result<Status> {
    let (mut unfinished, mut open) = (VecDeque::from_iter(ladders), HashMap::new());
    while let Some(ladder) = unfinished.pop_front() {
        match ladder.round(root, &mut open, stop, show)? {
            Status::Running => unfinished.push_back(ladder),
            Status::Finished => open.retain(|name, _| !ladder.rungs.contains(name)),
            ended => return Ok(ended),
        }
    }
    Ok(Status::Finished)
}
