//! The plan of `exponents`: a sweep whose runs form ladders, with the settings that suit them.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Climb, Sweep, Task, default_root};
use crate::analysis::ladder::are_rungs;
use crate::error::require;
use crate::model::{Edge, Parameters};
use crate::settings::{Request, Settings};
use crate::store::{Folder, Record};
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
    pub climbs: Vec<Climb>,
}

/// From the exact solution's ⟨θ²⟩ over the injection, to two digits.
fn spin_up(parameters: &Parameters) -> Result<f64> {
    let mut small = Parameters { n: 64, k_eta: 16.0, ..parameters.clone() };
    small.kappa = parameters.kappa / parameters.kappa_unit() * small.kappa_unit();
    let variance: f64 = lattice::solve(&small, Edge::Absorbing, &mut |_| ())?.spectrum.iter().sum();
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
            "exponents need a steady state, with a flow and a source. Use a positive --d0, and a positive --epsilon or a --gradient"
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
    /// Writes nothing.
    pub fn plan(
        mut sweep: Sweep,
        file: Option<&Path>,
        tolerance: f64,
        dt_scale: f64,
    ) -> Result<Self> {
        require!(
            !["t_end", "steps"].iter().any(|key| sweep.sets(key))
                && sweep.seeds.is_none()
                && sweep.base_seed.is_none(),
            "`exponents` chooses the length of its runs, and gives a ladder one seed. Use --tolerance, --max-wall-time, --members and --seed in place of t_end, steps, seeds and base_seed"
        );
        sweep.set_default("n", &["64", "128", "256"]);
        for (key, text) in [
            ("scheme", if sweep.sets("flow_time") { "exp-rk4" } else { "remap" }),
            ("spectrum", "scale-free"),
            ("members", "auto"),
            ("snapshots", "0"),
            ("steps", "0"),
        ] {
            sweep.set_default(key, &[text]);
        }
        let (session, mut tasks) = (sweep.session()?, sweep.tasks()?);
        tasks.iter_mut().try_for_each(|task| task.fit_for_a_ladder(dt_scale))?;
        tasks.sort_by_key(|task| task.settings.parameters.n);
        let root = session.out.unwrap_or_else(|| default_root("exponents", file, &tasks));

        // The rungs share a seed, and so their media; one that is not given is kept from before.
        let stored = |task: &Task| {
            Record::exists(&root.join(&task.name))
                .then(|| Record::load(&root.join(&task.name)).ok())
                .flatten()
        };
        let earlier = tasks.iter().filter(|_| !session.overwrite).find_map(stored);
        let seed = earlier
            .map_or(tasks[0].settings.parameters.seed, |record| record.settings.parameters.seed);
        for task in tasks.iter_mut().filter(|task| task.request.get("seed").is_none()) {
            task.set("seed", seed)?;
        }

        let mut ladders: Vec<Vec<&Task>> = Vec::new();
        for task in &tasks {
            let takes = |ladder: &&mut Vec<&Task>| {
                let [below, above]: [&Settings; 2] =
                    [&ladder[ladder.len() - 1].settings, &task.settings];
                are_rungs(below, above)
                    && below.parameters.seed == above.parameters.seed
                    && below.parameters.n < above.parameters.n
            };
            match ladders.iter_mut().find(takes) {
                Some(ladder) => ladder.push(task),
                None => ladders.push(vec![task]),
            }
        }
        if let Some(lone) = ladders.iter().find(|ladder| ladder.len() < 2) {
            return Err(crate::error::bad_input!(
                "{} is on no ladder. Give --n two or more sizes, such as 64,128,256, and let κ, k_η and Δt follow N: use --c-kappa and --dt-scale in place of --kappa and --dt",
                lone[0].name
            ));
        }
        let climb = |ladder: &Vec<&Task>| {
            Climb::new(ladder.iter().map(|task| task.name.clone()).collect(), tolerance)
        };
        let climbs = ladders.iter().map(climb).collect();
        Ok(Self { root, tasks, climbs })
    }

    /// Writes the files that the ladders are climbed from. Without `afresh`, a round that was
    /// interrupted keeps its targets.
    pub fn write(&mut self, folder: &Folder, afresh: bool) -> Result<()> {
        self.tasks.iter().try_for_each(|task| task.write(folder))?;
        for climb in &mut self.climbs {
            if !afresh {
                climb.recall(&folder.path);
            }
            climb.save(&folder.path)?;
        }
        Ok(())
    }
}
