//! The plan of `exponents`: a sweep whose runs form ladders, with the settings that suit them.

use std::path::PathBuf;

use anyhow::Result;
use itertools::Itertools;

use super::defaults::{Defaults, locate};
use super::{Rounds, Sweep, Task};
use crate::analysis::grouped;
use crate::analysis::ladder::are_rungs;
use crate::error::require;
use crate::model::{Edge, Parameters};
use crate::report::{self, Report};
use crate::settings::{Request, parse};
use crate::store::{Author, Clash, Folder, Record};
use crate::theory::lattice;

/// Averaging starts after this many relaxation times of a small Gaussian run. A larger grid or a
/// medium lengthens that time by up to two thirds, and the analysis asks for three.
const SPIN_UP: f64 = 6.0;
/// The small scales forget in a few times this, over D0.
const SAMPLE_INTERVAL: f64 = 0.1;
/// A sample costs about a fifth of this many steps.
const FEWEST_STEPS_A_SAMPLE: u64 = 48;

pub struct Experiment {
    pub root: PathBuf,
    pub tasks: Vec<Task>,
    pub ladders: Vec<Rounds>,
    tolerance: f64,
    overwrite: bool,
}

/// The start of averaging, to two digits. A relaxation time is the exact ⟨θ²⟩ over the injection.
fn spin_up(parameters: &Parameters) -> Result<f64> {
    let mut small = Parameters { n: 64, k_eta: 16.0, ..parameters.clone() };
    small.kappa = parameters.kappa / parameters.kappa_unit() * small.kappa_unit();
    let variance: f64 =
        lattice::solve(&small, Edge::Absorbing, &mut |_| Ok(()))?.spectrum.iter().sum();
    Ok(format!("{:.1e}", SPIN_UP * variance / small.injection()).parse()?)
}

impl Task {
    fn set(&mut self, key: &'static str, value: impl ToString) -> Result<()> {
        self.request.set(key, value);
        self.settings =
            self.settings.amended(&Request([(key, self.request.0[key].clone())].into()))?;
        Ok(())
    }

    fn fit_for_a_ladder(&mut self, dt_scale: f64) -> Result<()> {
        let p = self.settings.parameters.clone();
        require!(
            p.d0 > 0.0 && p.injection() > 0.0,
            "exponents need a steady state, with a flow and a source. Use a positive --d0, and a \
             positive --epsilon or a --gradient"
        );
        if dt_scale != 1.0 {
            self.set("dt", dt_scale * p.dt)?;
        }
        if self.request.get("sample_every").is_none() {
            let steps = (SAMPLE_INTERVAL / (p.d0 * self.settings.parameters.dt)).round() as u64;
            self.set("sample_every", steps.max(FEWEST_STEPS_A_SAMPLE))?;
        }
        if self.request.get("t_average").is_none() {
            self.set("t_average", spin_up(&p)?)?;
        }
        Ok(())
    }
}

impl Experiment {
    /// Writes nothing. `options` may hold --tolerance and --dt-scale.
    pub fn plan(mut sweep: Sweep, options: &Request) -> Result<Self> {
        let tolerance = options.within("tolerance", 1e-4..=10.0, 0.01)?;
        let dt_scale = options.within("dt_scale", 0.01..=10.0, 1.0)?;
        require!(
            !["t_end", "steps"].iter().any(|key| sweep.sets(key))
                && sweep.seeds.is_none()
                && sweep.base_seed.is_none(),
            "`exponents` chooses the length of its runs, and gives a ladder one seed. Use \
             --tolerance, --max-wall-time, --members and --seed in place of t_end, steps, seeds \
             and base_seed"
        );
        sweep.set_default("n", &["64", "128", "256"]);
        for (key, text) in
            [("spectrum", "scale-free"), ("members", "auto"), ("snapshots", "0"), ("steps", "0")]
        {
            sweep.set_default(key, &[text]);
        }
        let plan = |defaults| {
            let mut tasks = sweep.tasks(|request| {
                let is_correlated = match defaults {
                    Defaults::Present => {
                        request.read("flow_time", parse::flow_time)?.flatten().is_some()
                    }
                    Defaults::Former => sweep.sets("flow_time"),
                };
                if !request.0.contains_key("scheme") {
                    request.set("scheme", if is_correlated { "exp-rk4" } else { "remap" });
                }
                defaults.apply(request)
            })?;
            tasks.iter_mut().try_for_each(|task| task.fit_for_a_ladder(dt_scale))?;
            tasks.sort_by_key(|task| task.settings.parameters.n);
            Ok(tasks)
        };
        let (session, (root, mut tasks)) = (sweep.session()?, locate(&sweep, "exponents", plan)?);

        // The rungs share a seed, and so their media; one that is not given is kept from before.
        let stored = |task: &Task| Record::load(&root.join(&task.name)).ok();
        let earlier = tasks.iter().filter(|_| !session.overwrite).find_map(stored);
        let seed = earlier
            .map_or(tasks[0].settings.parameters.seed, |record| record.settings.parameters.seed);
        for task in tasks.iter_mut().filter(|task| task.request.get("seed").is_none()) {
            task.set("seed", seed)?;
        }

        let is_next_rung = |ladder: &[&Task], task: &&Task| {
            let (below, above) = (&ladder[ladder.len() - 1].settings, &task.settings);
            let (p, q) = (&below.parameters, &above.parameters);
            are_rungs(below, above) && p.seed == q.seed && p.n < q.n
        };
        let ladders: Vec<_> = grouped(&tasks, is_next_rung).collect();
        if let Some(lone) = ladders.iter().find(|ladder| ladder.len() < 2) {
            return Err(crate::error::bad_input!(
                "{} is on no ladder. Give --n two or more sizes, such as 64,128,256, and let κ, \
                 k_η and Δt follow N: leave out --k-eta, and use --c-kappa and --dt-scale in place \
                 of --kappa and --dt",
                lone[0].name
            ));
        }
        let rounds = |ladder: &Vec<&Task>| {
            Rounds::new(ladder.iter().map(|task| task.name.clone()).collect(), tolerance)
        };
        let ladders = ladders.iter().map(rounds).collect();
        for task in tasks.iter().filter(|_| !session.overwrite) {
            task.completion(&root)?;
        }
        Ok(Self { root, tasks, ladders, tolerance, overwrite: session.overwrite })
    }

    /// Takes the folder, and writes the files that the ladders are run from. A round that was
    /// interrupted keeps its targets.
    pub fn begin(&mut self) -> Result<Folder> {
        let folder = super::prepare(&self.root, &self.tasks, self.overwrite)?;
        self.tasks.iter().try_for_each(|task| task.write(&folder))?;
        for rounds in &mut self.ladders {
            if !self.overwrite {
                rounds.recall(&folder.path);
            }
            rounds.save(&folder.path)?;
        }
        let (count, root) = (self.tasks.len(), self.root.display());
        log::info!("{count} runs in {root}, until Δ4 is known to ±{}.", self.tolerance);
        let warnings = self.tasks.iter().flat_map(|task| task.settings.warnings(false));
        warnings.unique().for_each(|warning| log::warn!("{warning}"));
        Ok(folder)
    }

    /// Analyses the runs that have something to average, and returns the ladders' table, if they
    /// form any.
    pub fn publish(&self, folder: &Folder) -> Result<Option<String>> {
        let is_averaged = |record: Record| record.window(record.settings.t_average()).is_some();
        let runs = self.tasks.iter().map(|task| self.root.join(&task.name));
        let runs: Vec<PathBuf> =
            runs.filter(|run| Record::load(run).is_ok_and(is_averaged)).collect();
        if runs.len() < 2 {
            return Ok(None);
        }
        let Report { anomalies, files, .. } =
            report::of(crate::analysis::load(&runs, None)?, Default::default())?;
        folder.publish(Author::Sweep, files, Clash::Keep)?;
        Ok(Some(anomalies).filter(|table| !table.is_empty()))
    }
}
