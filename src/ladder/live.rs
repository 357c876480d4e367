//! What the live page of `exponents` adds to a sweep's: each estimate, round by round.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::Rounds;
use super::estimator::Estimator;
use crate::figure::{Axis, Figure, MEASURED, Series, Stroke, linear, overlay};
use crate::model::Parameters;
use crate::report::live::overview::{RunRow, RunState, SoFar};
use crate::stats::Estimate;
use crate::store::{Manifest, TASKS};
use crate::sweep::{Overview, asked};
use crate::text::{headed, number, row};

/// Something that is being measured.
struct Convergence {
    rounds: Rounds,
    h: String,
    quantity: String,
    /// The grids, such as "128 to 256".
    grids: String,
    zero_mode: Option<f64>,
}

struct Follower {
    root: PathBuf,
    /// The rounds' files in tasks/.
    files: Vec<String>,
    /// The parameters that tasks ask for, which are slow to resolve.
    parameters: HashMap<String, Parameters>,
}

/// A sweep's page that also follows these rounds, if there are any.
pub fn overview(mut page: Overview, rounds: &[Rounds]) -> Overview {
    if !rounds.is_empty() {
        let files = rounds.iter().map(Rounds::file_name).collect();
        let mut follower = Follower { root: page.root().into(), files, parameters: HashMap::new() };
        page.follow(Box::new(move |runs| follower.so_far(runs)));
    }
    page
}

/// The page of a sweep or of `exponents`, for a process that knows the work only by its folder.
pub fn overview_of_folder(root: &Path) -> Overview {
    let manifest = Manifest::open(root).ok().flatten();
    let rounds = manifest.iter().flat_map(|manifest| Rounds::of_folder(root, manifest));
    let rounds = rounds.collect_vec();
    let names = manifest.into_iter().flat_map(|it| it.members).map(|member| member.name);
    overview(Overview::new(root, names.collect(), false), &rounds)
}

impl Follower {
    fn parameters_of(&mut self, name: &str) -> Option<Parameters> {
        if !self.parameters.contains_key(name) {
            self.parameters.insert(name.to_owned(), asked(&self.root, name).ok()?.parameters);
        }
        self.parameters.get(name).cloned()
    }

    fn read(&mut self, file: &str) -> Option<Convergence> {
        let rounds = Rounds::read(&self.root.join(TASKS).join(file)).ok()?;
        let lowest_n = self.parameters_of(rounds.runs().first()?)?.n;
        let top = self.parameters_of(rounds.runs().last()?)?;
        Some(Convergence {
            h: number(top.h),
            quantity: match rounds.estimator {
                Estimator::Comparison => format!("the change in {}", rounds.target.symbol()),
                _ if top.predictions().has_self_similar_ladder() => rounds.target.symbol(),
                _ => "the one-cell exponent".to_owned(),
            },
            grids: [lowest_n, top.n].iter().dedup().join(" to "),
            zero_mode: rounds.target.ideal_anomaly(&top),
            rounds,
        })
    }

    fn so_far(&mut self, runs: &mut [RunRow]) -> SoFar {
        let all = self.files.clone().iter().filter_map(|file| self.read(file)).collect_vec();
        for run in runs.iter_mut() {
            match all.iter().find(|one| one.rounds.runs().contains(&run.name)) {
                Some(one) if one.rounds.is_done => run.state = RunState::Finished,
                // It has finished one round, and may be given another.
                Some(_) if run.state == RunState::Finished => run.state = RunState::Waiting,
                _ => {}
            }
        }
        let running = runs.iter().filter(|run| run.state == RunState::Running).collect_vec();
        let is_in_hand =
            |one: &&Convergence| running.iter().any(|it| one.rounds.runs().contains(&it.name));
        let mut by_interest = all.iter().rev().filter(is_in_hand).chain(all.iter().rev());
        let headings = row!["run", "quantity", "N", "estimate", "error to reach", "zero mode"];
        SoFar {
            title: "anomalous exponents",
            answer: by_interest.find_map(Convergence::answer),
            table: headed(headings, all.iter().map(Convergence::row)),
            figures: overlay(all.iter().filter_map(Convergence::figure)),
        }
    }
}

impl Convergence {
    fn latest(&self) -> Option<Estimate> {
        self.rounds.estimates().last()
    }

    fn answer(&self) -> Option<String> {
        let Self { h, quantity, grids, .. } = self;
        let ideal =
            self.zero_mode.map_or(String::new(), |it| format!("; the zero mode is {it:.3}"));
        Some(format!(
            "So far, at h = {h} and N = {grids}, {quantity} is {}{ideal}.",
            self.latest()?
        ))
    }

    fn row(&self) -> Vec<String> {
        let Rounds { tolerance, is_done, .. } = self.rounds;
        row![
            self.rounds.top_run(),
            self.quantity,
            self.grids,
            self.latest().map_or("first round".to_owned(), |estimate| estimate.to_string()),
            number(tolerance) + if is_done { ", done" } else { "" },
            self.zero_mode.map_or(String::new(), |ideal| format!("{ideal:.3}")),
        ]
    }

    fn figure(&self) -> Option<(String, Vec<Figure>)> {
        let points = (1..).map(f64::from).zip(self.rounds.estimates()).collect_vec();
        let ticks = points.iter().map(|point| point.0).collect_vec();
        let ends = [0.5, ticks.last()? + 0.5];
        let ideal = self.zero_mode.map(|it| Series::guide("zero modes", &ends, |_| it).in_view());
        let figure = Figure::new(
            "rounds",
            "The estimates, round by round",
            "Each round lengthens the runs, until the statistical error is small enough. The \
             finite-size error comes with the report.",
            [Axis { ticks, ..linear("round") }, linear("estimate")],
            [Series::measured(MEASURED, points).stroked(Stroke::Joined)].into_iter().chain(ideal),
        );
        Some((format!("h = {}, N = {}", self.h, self.grids), vec![figure]))
    }
}
