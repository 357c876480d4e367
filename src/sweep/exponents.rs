//! The plan of `exponents`: a sweep whose runs form ladders, with the settings that suit them.

use std::path::{Path, PathBuf};

use anyhow::Result;
use itertools::Itertools;

use super::defaults::{Defaults, locate};
use super::folder::default_root_of_ladders;
use super::layout::{Layout, Method};
use super::{Sweep, Task};
use crate::analysis::{self, Options};
use crate::error::require;
use crate::report::{self, Banner, Report, Standing};
use crate::settings::{Request, parse};
use crate::store::{Author, Clash, Folder, Partner, Record};

pub struct Experiment {
    pub root: PathBuf,
    pub layout: Layout,
    tolerance: f64,
    overwrite: bool,
    /// The flags that give these ladders again, if flags can.
    flags: Option<Vec<String>>,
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
        require!(
            !sweep.sets("spectrum_file"),
            "a ladder needs a flow that is the same power law on every grid, which a table is not. \
             Make a run with --spectrum-file, and fit it over a --fit-window"
        );
        let mut asked = sweep.clone();
        sweep.set_default("n", &["64", "128", "256"]);
        for (key, text) in
            [("spectrum", "scale-free"), ("members", "auto"), ("snapshots", "0"), ("steps", "0")]
        {
            sweep.set_default(key, &[text]);
        }
        let plan = |defaults| {
            let mut tasks = sweep.tasks(|request| {
                let is_correlated = match defaults {
                    Defaults::Present | Defaults::SecondRelease => {
                        request.read("flow_time", parse::flow_time)?.flatten().is_some()
                    }
                    Defaults::FirstRelease => sweep.sets("flow_time"),
                };
                if request.has_auto_scheme() {
                    request.set("scheme", if is_correlated { "exp-rk4" } else { "remap" });
                }
                defaults.apply(request)
            })?;
            if defaults == Defaults::Present {
                tasks.iter_mut().try_for_each(Task::take_one_rule_for_kappa)?;
            }
            tasks.iter_mut().try_for_each(|task| task.fit_for_a_ladder(dt_scale))?;
            tasks.sort_by_key(|task| task.settings.parameters.n);
            Ok(tasks)
        };
        let (overwrite, method) = (sweep.session()?.overwrite, Method { tolerance, dt_scale });
        let default_root = |rungs: &[Task]| {
            let can_go_on = |rungs: &[Task], root: &Path| {
                Layout::new(rungs.to_vec(), method, Some(root)).is_ok()
            };
            default_root_of_ladders(sweep.file.as_deref(), overwrite, rungs, can_go_on)
        };
        let (root, rungs) = locate(&sweep, default_root, plan)?;
        // A stored ladder may have kept a damping that its command does not name.
        if let Some(kept) = rungs.iter().find_map(|rung| rung.request.get("excess_damping")) {
            asked.set_default("excess_damping", &[&kept.text]);
        }
        let layout = Layout::new(rungs, method, (!overwrite).then_some(&root))?;
        let of_options = options.flags_of(["tolerance", "dt_scale"]);
        let flags = asked.flags(layout.drawn_seed).map(|flags| [flags, of_options].concat());
        Ok(Self { root, layout, tolerance, overwrite, flags })
    }

    /// Takes the folder, and writes the files that the ladders are run from. A round that was
    /// interrupted keeps its targets.
    pub fn begin(&mut self) -> Result<Folder> {
        let Layout { tasks, rounds, drawn_seed, warnings } = &mut self.layout;
        let folder = super::prepare(&self.root, tasks, self.overwrite)?;
        tasks.iter().try_for_each(|task| task.write(&folder))?;
        for rounds in rounds {
            if !self.overwrite {
                rounds.recall(&folder.path);
            }
            rounds.save(&folder.path)?;
        }
        let (count, root) = (tasks.len(), self.root.display());
        let seed = drawn_seed.map_or(String::new(), |seed| format!(" with --seed {seed}"));
        log::info!("{count} runs in {root}{seed}, to a statistical error of {}.", self.tolerance);
        let of_runs = tasks.iter().flat_map(|task| task.settings.warnings(false));
        of_runs.chain(warnings.clone()).unique().for_each(|warning| log::warn!("{warning}"));
        Ok(folder)
    }

    /// Analyses the runs that have something to average, and returns the ladders' table, if they
    /// form any.
    pub fn publish(&self, folder: &Folder, banner: Option<Banner>) -> Result<Option<String>> {
        let is_averaged = |record: Record| record.window(record.settings.t_average()).is_some();
        let rungs = self.layout.tasks.iter().filter(|task| !Partner::is_name(&task.name));
        let runs = rungs.map(|rung| self.root.join(&rung.name));
        let runs: Vec<PathBuf> =
            runs.filter(|run| Record::load(run).is_ok_and(is_averaged)).collect();
        if runs.len() < 2 {
            return Ok(None);
        }
        let repeat = self.flags.as_ref().map(|flags| report::repeat::of_ladders(flags));
        let standing = Standing { banner, is_interim: false, repeat };
        let Report { anomalies, files, .. } = report::of(
            analysis::load(&runs, None)?,
            Options { without_fits: true, ..Options::default() },
            &folder.path,
            standing,
        )?;
        folder.publish(Author::Sweep, files, Clash::Keep)?;
        Ok(Some(anomalies).filter(|table| !table.is_empty()))
    }
}
