//! Turns the rungs of ladders into the runs that measure them, and groups those runs by what they
//! measure together.

use std::path::Path;

use anyhow::Result;
use itertools::Itertools;

use super::aim::Aim;
use super::{Rounds, Task};
use crate::analysis::grouped;
use crate::analysis::ladder::are_rungs;
use crate::analysis::medium::inertial_cells;
use crate::error::require;
use crate::settings::Settings;
use crate::store::{Partner, Record};

#[derive(Clone, Copy)]
pub struct Method {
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

fn is_unseeded(task: &Task) -> bool {
    task.asked.get("seed").is_none()
}

/// Whether a stored rung was begun as an independent one, by the first release. Every rung of a
/// pair takes quick samples, and that release had none.
fn is_unpaired(stored: Settings) -> bool {
    stored.quick_every.is_none()
}

/// The rungs of each ladder. `rungs` are in order of size.
fn ladders(rungs: Vec<Task>) -> Result<Vec<Vec<Task>>> {
    let is_next_rung = |ladder: &[Task], task: &Task| {
        let (below, above) = (&ladder[ladder.len() - 1].settings, &task.settings);
        let (p, q) = (&below.parameters, &above.parameters);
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

impl Layout {
    /// The runs that `rungs` call for. They go on from those in `earlier`, if that is given, and
    /// any there with other settings are refused.
    pub fn new(mut rungs: Vec<Task>, method: Method, earlier: Option<&Path>) -> Result<Self> {
        let stored = |task: &Task| Some(Record::load(&earlier?.join(&task.name)).ok()?.settings);
        let drawn = rungs[0].settings.parameters.seed;
        for rung in rungs.iter_mut().filter(|rung| is_unseeded(rung)) {
            rung.set("seed", drawn)?;
        }
        let mut layout = Self::default();
        for ladder in ladders(rungs)? {
            let began_unpaired = ladder.iter().filter_map(stored).any(is_unpaired);
            layout.add_ladder(ladder, method, began_unpaired)?;
        }
        // Every seed is the command's plus a constant, so a stored run tells the earlier command's.
        let seed_shift = |task: &Task| {
            Some(stored(task)?.parameters.seed.wrapping_sub(task.settings.parameters.seed))
        };
        let shift = layout.tasks.iter().filter(|task| is_unseeded(task)).find_map(seed_shift);
        for task in layout.tasks.iter_mut().filter(|task| is_unseeded(task)) {
            task.set("seed", task.settings.parameters.seed.wrapping_add(shift.unwrap_or(0)))?;
            layout.drawn_seed = Some(drawn.wrapping_add(shift.unwrap_or(0)));
        }
        let Some(root) = earlier else { return Ok(layout) };
        // Rungs come first, since their settings are the ones that the user gave.
        for task in layout.tasks.iter().sorted_by_key(|task| Partner::is_name(&task.name)) {
            let given = task.asked.read("seed", |seed| seed.count(0..=u64::MAX))?;
            if let Some((given, shift)) = given.zip(seed_shift(task)) {
                require!(
                    shift == 0,
                    "{} holds a ladder with other settings: it began with --seed {}. Give that \
                     seed, choose another --out, or start afresh with --overwrite",
                    root.display(),
                    given.wrapping_add(shift)
                );
            }
            task.completion(root)?;
        }
        Ok(layout)
    }

    fn add_ladder(
        &mut self,
        ladder: Vec<Task>,
        method: Method,
        began_unpaired: bool,
    ) -> Result<()> {
        let Task { name, settings, .. } = &ladder[ladder.len() - 1];
        match settings.parameters.flow().medium {
            None if !began_unpaired => return self.add_pairs(ladder, method),
            None => {}
            Some(_) if inertial_cells(&settings.parameters).is_some() => {
                return self.add_comparisons(ladder, method);
            }
            Some(_) => self.warnings.push(format!(
                "{name} has no octave of inertial range, so its ladder gives only the one-cell \
                 exponent. Δ4 in a medium needs a larger grid, by default 128 or more"
            )),
        }
        self.add(Aim::Ladder, ladder, method);
        Ok(())
    }

    fn add(&mut self, aim: Aim, runs: Vec<Task>, method: Method) {
        let names = runs.iter().map(|run| run.name.clone()).collect();
        self.rounds.push(Rounds::new(aim, names, method.tolerance));
        self.tasks.extend(runs);
    }

    /// `partners` belong to the top rungs. Any rungs below those are run beside the first.
    fn add_partnered(&mut self, aim: Aim, ladder: Vec<Task>, partners: Vec<Task>, method: Method) {
        let mut extras = ladder;
        let (rungs, first) = (extras.split_off(extras.len() - partners.len()), self.rounds.len());
        for (partner, rung) in partners.into_iter().zip(rungs) {
            self.add(aim, vec![partner, rung], method);
        }
        self.rounds[first].extras = extras.iter().map(|extra| extra.name.clone()).collect();
        self.tasks.extend(extras);
    }

    fn add_pairs(&mut self, mut ladder: Vec<Task>, method: Method) -> Result<()> {
        ladder.iter_mut().try_for_each(Task::fit_for_a_pair)?;
        let partners =
            ladder.windows(2).map(|step| step[1].coarse_partner(&step[0])).try_collect()?;
        self.add_partnered(Aim::Pair, ladder, partners, method);
        Ok(())
    }

    fn add_comparisons(&mut self, ladder: Vec<Task>, method: Method) -> Result<()> {
        let compared =
            ladder.iter().filter(|rung| inertial_cells(&rung.settings.parameters).is_some());
        let partners = compared.map(|rung| rung.gaussian_partner(method.dt_scale)).try_collect()?;
        self.add_partnered(Aim::Comparison, ladder, partners, method);
        Ok(())
    }
}
