//! Lengthens runs, round by round, until what they measure is known well enough.
//!
//! Every decision follows from the statistics and from a count of operations, never from the clock.
//! So a seed gives the same answer however often it is interrupted.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use strum::VariantArray;

use super::estimator::{Estimator, Review, is_as_if_frozen};
use super::target::Target;
use crate::engine::device::Device;
use crate::run::Run;
use crate::settings::{Request, Settings};
use crate::stats::Estimate;
use crate::stop::Stop;
use crate::store::outputs::{self, Status};
use crate::store::{Files, Folder, Manifest, Record, TASKS, checkpoint};
use crate::sweep::{Overview, asked, ensure_can_go_on, open_task, task_file};

/// The first round averages over this many spin-up times, counting every member: enough for about
/// twenty independent groups.
const FIRST_ROUND: f64 = 16.0;
/// Members' spin-ups may add this share to the cost.
const SPIN_UP_SHARE: f64 = 0.25;
/// A run always takes this share of the members that fill its device. With so few, a step is mostly
/// the delay of its dispatches, so they cost next to nothing.
const NEARLY_FREE_SHARE: f64 = 0.125;
/// Runs with up to this many points in all their members take turns on a GPU. Larger ones each keep
/// it busy, and might not fit together.
const MOST_POINTS_TOGETHER: usize = 8 << 20;
const FROZEN_MEDIA: usize = 16;
/// Within these limits a run keeps its engine between rounds, and so is compiled and checked once.
const MOST_OPEN_RUNS: usize = 12;
const MOST_OPEN_BYTES: u64 = 512 << 20;

/// How far the runs with one estimator have got. It is kept in tasks/, so that an interrupted
/// round can go on, and is one task on Slurm.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Rounds {
    #[serde(default, rename = "aim")]
    pub(super) estimator: Estimator,
    /// The tasks' names: a ladder's from the smallest grid up, or a partner and then its rung.
    #[serde(rename = "rungs")]
    runs: Vec<String>,
    /// Small rungs that have no partner. They take the first round alone, for their own results.
    #[serde(default)]
    pub extras: Vec<String>,
    #[serde(default)]
    pub(super) target: Target,
    pub tolerance: f64,
    /// The steps that each of `runs` has at the end of the present round.
    #[serde(rename = "targets")]
    round_ends: Vec<u64>,
    /// For the live page: the estimate after each round, by the steps that all the runs then had.
    #[serde(default)]
    history: BTreeMap<u64, Estimate>,
    #[serde(default)]
    pub is_done: bool,
    /// Whether the runs' task files fix their lengths, so that one round is all.
    #[serde(default)]
    is_repeat: bool,
    #[serde(skip)]
    estimate: Option<Estimate>,
}

/// A run as a round finds it.
struct Segment {
    name: String,
    /// With the members that it has or is to have, and the steps that it is to reach.
    settings: Settings,
    /// Whether its files were written with the present start of averaging.
    is_current: bool,
}

/// What the rounds share.
struct Runner<'a> {
    root: &'a Path,
    stop: &'a Stop,
    /// Gets the share of the present run that is done, and a line about it.
    show: &'a mut dyn FnMut(f64, String),
    overview: &'a mut Overview,
    /// The runs that keep their engines between rounds.
    open: HashMap<String, Run>,
}

impl Rounds {
    pub fn new(estimator: Estimator, runs: Vec<String>, target: Target, tolerance: f64) -> Self {
        Self { estimator, runs, target, tolerance, ..Self::default() }
    }

    pub fn runs(&self) -> &[String] {
        &self.runs
    }

    pub fn top_run(&self) -> &str {
        &self.runs[self.runs.len() - 1]
    }

    /// The estimate after each round.
    pub fn estimates(&self) -> impl Iterator<Item = Estimate> {
        self.history.values().copied()
    }

    /// Its file in tasks/, which is named after the top rung and the estimator.
    pub fn file_name(&self) -> String {
        format!("{}.{}", self.top_run(), self.estimator)
    }

    pub fn is_file(path: &Path) -> bool {
        path.extension().is_some_and(|ending| ending.to_string_lossy().parse::<Estimator>().is_ok())
    }

    pub fn read(file: &Path) -> Result<Self> {
        let read = || anyhow::Ok(serde_json::from_slice(&std::fs::read(file)?)?);
        read().with_context(|| {
            format!("cannot read {}; repeat the `exponents` command", file.display())
        })
    }

    /// The rounds stored in a ladder's folder. A file that cannot be read is left out.
    pub fn of_folder(root: &Path, manifest: &Manifest) -> Vec<Self> {
        let names = manifest.members.iter().map(|member| &member.name);
        let file = |(name, estimator)| root.join(TASKS).join(format!("{name}.{estimator}"));
        let files = names.cartesian_product(Estimator::VARIANTS).map(file);
        files.filter_map(|file| Self::read(&file).ok()).collect()
    }

    /// Whether a round has shown that the runs must be longer.
    pub fn wants_more(&self) -> bool {
        !self.is_done && !self.history.is_empty()
    }

    /// Refuses a tolerance that needs longer runs, if they have lost their checkpoints.
    pub fn ensure_can_go_on(&self, root: &Path) -> Result<()> {
        let error = self.history.values().last().and_then(|estimate| estimate.error);
        let mut longer = self.runs.iter().filter(|_| error.is_some_and(|it| it > self.tolerance));
        longer.try_for_each(|run| ensure_can_go_on(root, &root.join(run)))
    }

    pub fn make_a_repeat(&mut self) {
        self.is_repeat = true;
        self.is_done = false;
        self.history.clear();
    }

    /// Takes up the round that an earlier command with the same estimator and target left.
    pub fn recall(&mut self, root: &Path) {
        let earlier = Self::read(&root.join(TASKS).join(self.file_name())).ok();
        let Some(earlier) =
            earlier.filter(|earlier| earlier.runs == self.runs && earlier.target == self.target)
        else {
            return;
        };
        self.history = earlier.history;
        if earlier.tolerance == self.tolerance {
            self.round_ends = earlier.round_ends;
        }
    }

    pub fn save(&self, root: &Path) -> Result<()> {
        Folder::writable(root)?.write_json(&format!("{TASKS}/{}", self.file_name()), self)
    }

    /// The members of a run that has not started.
    fn members(&self, settings: &Settings) -> Result<usize> {
        Ok(match settings.parameters.members {
            0 if is_as_if_frozen(settings) => FROZEN_MEDIA,
            0 => {
                let excess = 0.01 * self.target.relative_error() / self.tolerance;
                let need = FIRST_ROUND.max(self.estimator.usual_need() * excess.powi(2));
                let device = Device::choose(&settings.device, settings.precision)?;
                let most = device.auto_members(&settings.parameters, settings.precision);
                most.min(f64::max(SPIN_UP_SHARE * need, NEARLY_FREE_SHARE * most as f64) as usize)
            }
            given => given,
        })
    }

    /// Some runs that are to have the same members, each up to the end of the first round or to
    /// the step that it has reached.
    fn segments(&self, root: &Path, names: &[String]) -> Result<Vec<Segment>> {
        let records = names.iter().map(|name| Record::load(&root.join(name)).ok()).collect_vec();
        let members = match records.iter().flatten().next() {
            Some(record) => record.settings.parameters.members,
            None => self.members(&asked(root, &names[names.len() - 1])?)?,
        };
        let mut segments = Vec::new();
        for (name, record) in names.iter().zip(records) {
            let mut settings = asked(root, name)?;
            let spin_up = settings.t_average() / settings.parameters.dt;
            let averaged = (spin_up * (FIRST_ROUND / members as f64).max(0.5))
                .max(32.0 * settings.sample_every as f64);
            let reached = record.as_ref().map_or(0, |record| record.step).max(settings.steps);
            (settings.parameters.members, settings.steps) =
                (members, reached.max((spin_up + averaged) as u64));
            let is_current = record.is_some_and(|old| old.settings.t_average == settings.t_average);
            segments.push(Segment { name: name.clone(), settings, is_current });
        }
        Ok(segments)
    }

    /// The present round. A pair's two runs have the same members, and end on the same sample.
    fn plan_round(&mut self, root: &Path) -> Result<Vec<Segment>> {
        let alike = self.runs.chunks(if self.estimator == Estimator::Pair { 2 } else { 1 });
        let mut segments: Vec<Segment> =
            alike.map(|names| self.segments(root, names)).flatten_ok().try_collect()?;
        for (segment, &end) in segments.iter_mut().zip(&self.round_ends) {
            segment.settings.steps = segment.settings.steps.max(end);
        }
        if self.estimator == Estimator::Pair {
            let samples =
                |segment: &Segment| segment.settings.steps.div_ceil(segment.settings.sample_every);
            let most = segments.iter().map(samples).max().unwrap_or(0);
            for Segment { settings, .. } in &mut segments {
                settings.steps = most * settings.sample_every;
            }
        }
        self.round_ends = segments.iter().map(|segment| segment.settings.steps).collect();
        Ok(segments)
    }

    /// Takes each run to the end of the round. `Running` means that a further round is planned.
    fn round(&mut self, runner: &mut Runner) -> Result<Status> {
        let root = runner.root;
        let so_far = self.estimate.map_or("first round".to_owned(), |estimate| {
            let quantity = self.estimator.quantity();
            format!("{quantity} = {estimate} so far, for {}", self.target.symbol())
        });
        let extras = self.extras.chunks(1).map(|name| self.segments(root, name)).flatten_ok();
        let extras: Vec<Segment> = extras.try_collect()?;
        let segments = self.plan_round(root)?;
        let groups =
            segments.chunks(if should_step_together(&segments)? { segments.len() } else { 1 });
        for group in extras.chunks(1).chain(groups) {
            if runner.take(group, &so_far, self.runs.contains(&group[0].name))? == Status::Stopped {
                return Ok(Status::Stopped);
            }
        }
        let paths: Vec<PathBuf> = self.runs.iter().map(|name| root.join(name)).collect();
        let Review { estimate, further_steps } =
            self.estimator.review(&paths, self.target, self.tolerance)?;
        self.estimate = Some(estimate);
        // JSON has no NaN, and the file must stay readable.
        if estimate.value.is_finite() {
            self.history.insert(self.round_ends.iter().sum(), estimate);
        }
        let further_steps = further_steps.filter(|_| !self.is_repeat);
        self.is_done = further_steps.is_none();
        let Some(further_steps) = further_steps else {
            runner.open.retain(|name, _| !self.runs.contains(name));
            return self.save(root).map(|()| Status::Finished);
        };
        for (end, further) in self.round_ends.iter_mut().rev().zip(further_steps.iter().rev()) {
            *end += further;
        }
        self.save(root).map(|()| Status::Running)
    }
}

fn should_step_together(segments: &[Segment]) -> Result<bool> {
    let points =
        |Segment { settings: Settings { parameters: p, .. }, .. }: &Segment| p.members * p.n * p.n;
    let settings = &segments[0].settings;
    Ok(segments.iter().map(points).sum::<usize>() <= MOST_POINTS_TOGETHER
        && matches!(Device::choose(&settings.device, settings.precision)?, Device::Gpu(_)))
}

impl Runner<'_> {
    /// Brings some runs up to their steps. With `keep`, their engines stay open if there is room.
    fn take(&mut self, segments: &[Segment], so_far: &str, keep: bool) -> Result<Status> {
        // Each run's name and first step, by its folder.
        let mut starts = HashMap::new();
        let mut runs = Vec::new();
        for Segment { name, settings: Settings { steps, parameters, .. }, is_current } in segments {
            let path = self.root.join(name);
            let needs_repair = || checkpoint::exists(&path) && Folder::has_wiped_results(&path);
            if *is_current && outputs::is_finished(&path, *steps) && !needs_repair() {
                // A run that is not kept takes no further round, so it has finished for good.
                if !keep {
                    self.overview.record_end(name, Status::Finished);
                }
                continue;
            }
            if self.stop.is_due() {
                return Ok(Status::Stopped);
            }
            let flags = Request::from_flags(&[
                ("steps", &steps.to_string()),
                ("members", &parameters.members.to_string()),
            ]);
            let mut run = match self.open.remove(name) {
                Some(run) => run.extended(&flags)?,
                None => open_task(&task_file(self.root, name), flags)?.into_run(self.stop)?,
            };
            run.syncs_results = false;
            starts.insert(run.folder.path.clone(), (name, run.record.step));
            runs.push(run);
        }
        if runs.is_empty() {
            return Ok(Status::Finished);
        }
        let status = Run::execute_together(&mut runs, self.stop, &mut |run, speed| {
            let (name, from) = starts[&run.folder.path];
            let steps = (run.record.settings.steps - from).max(1);
            (self.show)(
                (run.record.step - from) as f64 / steps as f64,
                format!("{name}: {so_far}"),
            );
            self.overview.refresh(Some((name, &run.record, speed)));
            Ok(())
        })?;
        for run in runs {
            let (name, _) = starts[&run.folder.path];
            let memory: u64 = self.open.values().chain([&run]).map(|run| run.engine_memory).sum();
            if keep && self.open.len() < MOST_OPEN_RUNS && memory <= MOST_OPEN_BYTES {
                self.open.insert(name.clone(), run);
            }
        }
        Ok(status)
    }
}

/// Gives each its first round, so that a time limit leaves them all an estimate. Then it finishes
/// them one by one, so that few engines need be open at once. `show` gets the share of the present
/// run that is done, and a line about it.
pub fn run_rounds(
    root: &Path,
    all: &mut [Rounds],
    stop: &Stop,
    show: &mut dyn FnMut(f64, String),
    overview: &mut Overview,
) -> Result<Status> {
    let mut runner = Runner { root, stop, show, overview, open: HashMap::new() };
    let mut queue: VecDeque<&mut Rounds> = all.iter_mut().collect();
    while let Some(rounds) = queue.pop_front() {
        let is_first = rounds.estimate.is_none();
        match rounds.round(&mut runner)? {
            Status::Running if is_first => queue.push_back(rounds),
            Status::Running => queue.push_front(rounds),
            Status::Finished => {}
            ended => return Ok(ended),
        }
    }
    Ok(Status::Finished)
}
