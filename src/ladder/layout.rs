//! Turns the rungs of ladders into the runs that measure them, and groups those runs by what they
//! measure together.

use std::collections::HashSet;
use std::path::Path;

use anyhow::Result;
use itertools::Itertools;

use super::Rounds;
use super::comparison::inertial_cells;
use super::estimate::are_rungs;
use super::estimator::Estimator;
use super::target::Target;
use crate::advice;
use crate::analysis::grouped;
use crate::error::{bad_input, require};
use crate::model::Intermittency;
use crate::settings::{Request, Settings};
use crate::store::migrate::read_task_file;
use crate::store::{Kind, Manifest, Member, Record, pair_seed_offset};
use crate::sweep::{Earlier, HasTasks, Repeat, Task, task_file};

/// What each further repeat of `--seeds` adds to the seed. It is above any pair's offset.
const REPEAT_SEED_STEP: u64 = 1 << 48;

#[derive(Clone, Copy)]
pub struct Method {
    pub target: Target,
    pub tolerance: f64,
    pub dt_scale: f64,
}

#[derive(Default)]
pub struct Layout {
    /// The rungs and their partners.
    pub tasks: Vec<Task>,
    pub rounds: Vec<Rounds>,
    /// What `--seed` would have to be to repeat the runs that were given none.
    pub drawn_seed: Option<u64>,
    pub warnings: Vec<String>,
}

impl HasTasks for Layout {
    fn tasks(&self) -> &[Task] {
        &self.tasks
    }
}

/// The rungs of each ladder. `rungs` are in order of size.
fn ladders(rungs: Vec<Task>) -> Result<Vec<Vec<Task>>> {
    let is_next_rung = |ladder: &[Task], task: &Task| {
        let below = &ladder[ladder.len() - 1].settings;
        let above = &task.settings;
        let p = &below.parameters;
        let q = &above.parameters;
        are_rungs(below, above) && p.seed == q.seed && p.n < q.n
    };
    let checked = |ladder: Vec<Task>| {
        require!(
            ladder.len() > 1,
            "{} is on no ladder. Give --n two or more sizes, such as 64,128,256, and let κ, k_η \
             and Δt follow N: leave out --k-eta, and use --c-kappa and --dt-scale in place of \
             --kappa and --dt",
            ladder[0].name
        );
        Ok(ladder)
    };
    grouped(rungs, is_next_rung).map(checked).collect()
}

/// The `--seed` with which a stored ladder began. Each rung's own is that plus a constant.
fn stored_seed(ladder: &[Task], earlier: &Earlier) -> Option<u64> {
    ladder.iter().find_map(|rung| {
        let p = &rung.settings.parameters;
        let of_pair =
            if p.predictions().intermittency.is_none() { pair_seed_offset(p.n) } else { 0 };
        let stored = earlier.setting(&rung.name, "seed").as_u64()?;
        Some(stored.wrapping_sub(of_pair).wrapping_sub(repeat_offset(rung)))
    })
}

fn repeat_offset(rung: &Task) -> u64 {
    (rung.repeat - 1) * REPEAT_SEED_STEP
}

fn ensure_paired(ladder: &[Task], earlier: &Earlier) -> Result<()> {
    let root = earlier.root;
    let is_unpaired = |rung: &Task| {
        let stored = |key| earlier.setting(&rung.name, key);
        stored("gamma") == 0.0 && stored("quick_every").is_null()
    };
    require!(
        !ladder.iter().any(is_unpaired),
        "{} holds a ladder of independent grids, and `exponents` now runs pairs of grids, which \
         need far less time. For a smaller error or a further grid, choose another --out. This \
         still gives the stored ladder's answer:{}",
        root.display(),
        advice::command(&["analyze", &advice::word(root)])
    );
    Ok(())
}

impl Layout {
    /// The runs that `rungs` call for. They go on from those of any `earlier` plan. `command` is
    /// the one that was typed.
    pub fn new(
        mut rungs: Vec<Task>,
        method: Method,
        earlier: Option<&Earlier>,
        command: Option<&Repeat>,
    ) -> Result<Self> {
        let drawn = rungs[0].settings.parameters.seed;
        earlier.iter().try_for_each(|earlier| earlier.apply(&mut rungs))?;
        let unseeded = rungs.iter().filter(|rung| rung.asked.get("seed").is_none()).cloned();
        let unseeded = unseeded.collect_vec();
        let drawn = earlier.and_then(|earlier| stored_seed(&unseeded, earlier)).unwrap_or(drawn);
        let given_seed = |rung: &Task| rung.asked.read("seed", |seed| seed.count(0..=u64::MAX));
        let set_seed =
            |rung: &mut Task, seed: u64| rung.set("seed", seed.wrapping_add(repeat_offset(rung)));
        for rung in &mut rungs {
            set_seed(rung, given_seed(rung)?.unwrap_or(drawn))?;
        }
        let mut layout = Self { drawn_seed: unseeded.first().map(|_| drawn), ..Self::default() };
        let ladders = ladders(rungs).map_err(|error| match earlier {
            Some(Earlier { root, .. }) => bad_input!(
                "{} holds a ladder with other settings, which these grids do not fit. Choose \
                 another --out",
                root.display()
            ),
            None => error,
        })?;
        let mut other_seed = None;
        for mut ladder in ladders {
            earlier.iter().try_for_each(|earlier| ensure_paired(&ladder, earlier))?;
            if let Some(stored) = earlier.and_then(|earlier| stored_seed(&ladder, earlier)) {
                other_seed = given_seed(&ladder[0])?
                    .filter(|&it| it != stored)
                    .and(Some(stored))
                    .or(other_seed);
                ladder.iter_mut().try_for_each(|rung| set_seed(rung, stored))?;
            }
            layout.add_ladder(ladder, method)?;
        }
        let Some(earlier) = earlier else { return Ok(layout) };
        // The partners have stored plans too.
        earlier.apply(&mut layout.tasks)?;
        if let Some(stored) = other_seed {
            // The advice below works only if nothing else is in the way.
            earlier.ensure_fit(&layout.tasks)?;
            let command = command.map(|it| format!(":{}", it.with_stored_seeds(earlier.root)));
            return Err(bad_input!(
                "{} holds a ladder with other settings: it began with --seed {stored}. For another \
                 seed choose another --out, and for independent repeats add --seeds. To go on, \
                 give no seed{}",
                earlier.root.display(),
                command.unwrap_or_default()
            ));
        }
        Ok(layout)
    }

    /// The finished ladders in `source`, each run with the members and the steps that it has there.
    pub fn of_folder(source: &Path, machine: &Request) -> Result<Self> {
        let manifest = Manifest::read(source)?.filter(|manifest| manifest.kind == Kind::Ladder);
        let manifest = manifest.ok_or_else(|| {
            bad_input!("--repeat {}: give a folder that `exponents` made", source.display())
        })?;
        let mut rounds = Rounds::of_folder(source, &manifest);
        require!(
            !rounds.is_empty() && rounds.iter().all(|rounds| rounds.is_done),
            "{} has not finished, so it cannot be repeated yet. {}",
            source.display(),
            Repeat::advice_for(source)
        );
        rounds.iter_mut().for_each(Rounds::make_a_repeat);
        // A rung that had one partner and then another keeps only the later round.
        let covered: HashSet<_> =
            rounds.iter().flat_map(|it| [it.runs(), &it.extras].concat()).collect();
        let names = manifest.members.iter().map(|member| member.name.clone());
        rounds[0].extras.extend(names.filter(|name| !covered.contains(name)));
        let task = |member: &Member| {
            let Record { step, settings, .. } = Record::load(&source.join(&member.name))?;
            let mut request = read_task_file(&task_file(source, &member.name))?;
            request.0.remove("out");
            request.set("steps", step);
            request.set("members", settings.parameters.members);
            request = request.under(machine.clone());
            let mut settings = Settings::resolve(&request)?;
            settings.read_files()?;
            let name = member.name.clone();
            let asked = member.asked_as_request();
            anyhow::Ok(Task { name, asked, request, settings, repeat: 1, base_seed: None })
        };
        let tasks = manifest.members.iter().map(task).try_collect()?;
        Ok(Self { tasks, rounds, ..Self::default() })
    }

    fn add_ladder(&mut self, ladder: Vec<Task>, method: Method) -> Result<()> {
        let Task { name, settings, .. } = &ladder[ladder.len() - 1];
        match settings.parameters.predictions().intermittency {
            None => return self.add_pairs(ladder, method),
            Some(medium) if inertial_cells(&settings.parameters).is_some() => {
                return self.add_comparisons(ladder, medium, method);
            }
            Some(_) => self.warnings.push(format!(
                "{name} has no octave of inertial range, so its ladder gives only the one-cell \
                 exponent. Δ4 in a medium needs a larger grid, by default 128 or more"
            )),
        }
        self.add(Estimator::Ladder, ladder, method);
        Ok(())
    }

    fn add(&mut self, estimator: Estimator, runs: Vec<Task>, method: Method) {
        let names = runs.iter().map(|run| run.name.clone()).collect();
        self.rounds.push(Rounds::new(estimator, names, method.target, method.tolerance));
        self.tasks.extend(runs);
    }

    /// `partners` belong to the top rungs. Any rungs below those are run beside the first.
    fn add_partnered(
        &mut self,
        estimator: Estimator,
        ladder: Vec<Task>,
        partners: Vec<Task>,
        method: Method,
    ) {
        let mut extras = ladder;
        let rungs = extras.split_off(extras.len() - partners.len());
        let first = self.rounds.len();
        for (partner, rung) in partners.into_iter().zip(rungs) {
            self.add(estimator, vec![partner, rung], method);
        }
        self.rounds[first].extras = extras.iter().map(|extra| extra.name.clone()).collect();
        self.tasks.extend(extras);
    }

    fn add_pairs(&mut self, mut ladder: Vec<Task>, method: Method) -> Result<()> {
        ladder.iter_mut().try_for_each(Task::fit_for_a_pair)?;
        let partners =
            ladder.windows(2).map(|step| step[1].coarse_partner(&step[0])).try_collect()?;
        self.add_partnered(Estimator::Pair, ladder, partners, method);
        Ok(())
    }

    fn add_comparisons(
        &mut self,
        ladder: Vec<Task>,
        medium: Intermittency,
        method: Method,
    ) -> Result<()> {
        let compared =
            ladder.iter().filter(|rung| inertial_cells(&rung.settings.parameters).is_some());
        let partners =
            compared.map(|rung| rung.gaussian_partner(medium, method.dt_scale)).try_collect()?;
        self.add_partnered(Estimator::Comparison, ladder, partners, method);
        Ok(())
    }
}
