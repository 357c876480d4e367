//! The plan of `exponents`: a sweep whose runs form ladders, with the settings that suit them.

use std::path::{Path, PathBuf};

use anyhow::Result;
use itertools::Itertools;

use super::Rounds;
use super::layout::{Layout, Method};
use super::target::Target;
use crate::advice;
use crate::analysis::diagnostic::NextStep;
use crate::error::{bad_input, require};
use crate::model::Scheme;
use crate::settings::config_file::{ConfigFile, Lists};
use crate::settings::keys::{self, Role};
use crate::settings::{self, Request, Session, Value, overlay};
use crate::store::outputs::read_summary;
use crate::store::{Kind, Manifest, Partner, Record};
use crate::sweep::{self, Earlier, Place, Prepared, Repeat, Sweep, Task, locate};

/// With those that follow N, these say how a flow is computed, and not which flow it is.
const GRID_KEYS: [&str; 4] = ["n", "c_kappa", "scheme", "excess_damping"];
const DEFAULT_TOLERANCE: f64 = 0.01;
const NEEDS_A_FOLDER: &str = "--repeat needs a folder of its own. Choose another --out";

pub struct Experiment {
    pub place: Place,
    pub layout: Layout,
    overwrite: bool,
    /// The flags that give these ladders again, if flags can.
    flags: Option<Vec<String>>,
}

/// The lists of `exponents`, which takes only the flow and the device from a run's own config.toml.
/// The rest of that file suits one grid.
pub fn sweep_for_ladders(file: Option<&Path>, flags: &Lists) -> Result<Sweep> {
    let config = file.map(ConfigFile::read).transpose()?;
    let Some(config) = config.filter(|config| config.is_of_a_run) else {
        return Sweep::new(file, flags);
    };
    let is_of_the_flow = |key: &keys::Key| {
        let is_of_the_grid = key.depends_on("n") || GRID_KEYS.contains(&key.name);
        key.role == Role::Physics && !is_of_the_grid
    };
    let mut lists = config.lists(&config.table, &[])?;
    lists.retain(|&name, _| name == "device" || keys::find(name).is_some_and(is_of_the_flow));
    overlay(&mut lists, flags.clone());
    log::info!(
        "{} gives the flow, its spectrum and the forcing. The ladder has grids, κ, Δt and a seed \
         of its own. It converges fastest with --spectrum scale-free.",
        config.path.display()
    );
    Ok(Sweep::of_lists(lists))
}

/// The rungs of every ladder that the sweep asks for, in order of size.
fn rungs(mut sweep: Sweep, dt_scale: f64) -> Result<Vec<Task>> {
    sweep.set_default("n", &["64", "128", "256"]);
    for (key, text) in
        [("spectrum", "scale-free"), ("members", "auto"), ("snapshots", "0"), ("steps", "0")]
    {
        sweep.set_default(key, &[text]);
    }
    let mut rungs = sweep.tasks(|request| {
        if request.has_auto_scheme() {
            // Bad settings are refused later, under the scheme that a ladder usually takes.
            let model =
                settings::parameters(&request.clone().under(Request::from_flags(&[("seed", "0")])));
            let can_remap = model.ok().is_none_or(|p| p.allows(Scheme::Remap));
            request.set("scheme", if can_remap { Scheme::Remap } else { Scheme::ExpRk4 });
        }
        Ok(())
    })?;
    for rung in &mut rungs {
        rung.take_one_rule_for_kappa()?;
        rung.fit_for_a_ladder(dt_scale)?;
    }
    rungs.sort_by_key(|rung| rung.settings.parameters.n);
    Ok(rungs)
}

/// A ladder's flags, with the members that the machine chose for it. `None` if those differ from
/// run to run, or are not all known yet.
fn flags_with_members(root: &Path, manifest: &Manifest) -> Option<Vec<String>> {
    let mut flags = manifest.flags.clone()?;
    if !manifest.members.iter().any(|run| run.leaves_open("members")) {
        return Some(flags);
    }
    let count = |name: &String| read_summary(&root.join(name))["members"].as_u64();
    let counts = manifest.members.iter().map(|run| count(&run.name));
    let members = counts.dedup().exactly_one().ok()??;
    if let Some(at) = flags.iter().position(|flag| flag == "--members") {
        flags.drain(at..at + 2);
    }
    Some([flags, vec!["--members".to_owned(), members.to_string()]].concat())
}

/// The command that gives a folder's estimates again: on any machine, if it has finished.
pub fn repeat_command(root: &Path, manifest: &Manifest) -> Option<NextStep> {
    let is_done = || Rounds::of_folder(root, manifest).iter().all(|rounds| rounds.is_done);
    let of_folder = || vec!["--repeat".to_owned(), advice::word(root)];
    let flags = flags_with_members(root, manifest).or_else(|| is_done().then(of_folder));
    let flags = flags.or_else(|| manifest.flags.clone())?;
    let command = advice::command(&[vec!["exponents".to_owned()], flags].concat());
    Some(NextStep { purpose: "To repeat this estimate, with its seed:", command })
}

impl Experiment {
    /// Writes nothing. `options` are those of `exponents` alone, and `command` is what was typed.
    pub fn plan(mut sweep: Sweep, options: &Request, command: Option<&Repeat>) -> Result<Self> {
        let session = sweep.session()?;
        if let Some(source) = options.read("repeat", Value::path)? {
            let others = options.flags_of(["order", "tolerance", "dt_scale", "seeds"]);
            let machine = sweep.machine_alone().filter(|_| others.is_empty()).ok_or_else(|| {
                bad_input!(
                    "--repeat takes every setting from its folder. Leave out all but --out and \
                     those of the machine, such as --device"
                )
            })?;
            return Self::plan_repeat(&source, machine, &session);
        }
        let tolerance = options.within("tolerance", 1e-4..=10.0, DEFAULT_TOLERANCE)?;
        let dt_scale = options.within("dt_scale", 0.01..=10.0, 1.0)?;
        require!(
            !["t_end", "steps"].iter().any(|key| sweep.sets(key)),
            "`exponents` chooses the length of its runs. Use --tolerance and --max-wall-time in \
             place of t_end and steps"
        );
        require!(
            sweep.base_seed.is_none(),
            "`exponents` derives all its seeds from one. Use --seed in place of base_seed"
        );
        require!(
            !sweep.sets("spectrum_file"),
            "a ladder needs a flow that is the same power law on every grid, which a table is not. \
             Make a run with --spectrum-file, and fit it over a --fit-window"
        );
        require!(
            !sweep.sets("mean_flow") && !sweep.sets("source"),
            "a ladder needs a scalar that is alike everywhere in the box, which a mean flow or a \
             steady source prevents. Make a run with them, and fit it over a --fit-window"
        );
        sweep.seeds = options.get("seeds").cloned().or(sweep.seeds);
        let target = options.read("order", Target::parse)?.unwrap_or_default();
        let method = Method { target, tolerance, dt_scale };
        let rungs = rungs(sweep.clone(), dt_scale)?;
        rungs.iter().try_for_each(|rung| target.ensure_is_measured(&rung.settings.parameters))?;
        let fresh = Layout::new(rungs.clone(), method, None, None)?;
        let go_on = |earlier: &Earlier| Layout::new(rungs.clone(), method, Some(earlier), command);
        let (place, layout) = locate(Kind::Ladder, &session, sweep.file.as_deref(), fresh, go_on)?;
        let of_options = options.flags_of(["order", "tolerance", "dt_scale"]);
        let flags = sweep.flags(layout.drawn_seed).map(|flags| [flags, of_options].concat());
        Ok(Self { place, layout, overwrite: session.overwrite, flags })
    }

    /// The ladders in `source` again, with these settings for the machine.
    fn plan_repeat(source: &Path, machine: Request, session: &Session) -> Result<Self> {
        let layout = Layout::of_folder(source, &machine)?;
        let go_on = |earlier: &Earlier| {
            let is_its_own =
                |task: &Task| earlier.setting(&task.name, "steps") == task.settings.steps;
            require!(layout.tasks.iter().all(is_its_own), "{NEEDS_A_FOLDER}");
            Layout::of_folder(source, &machine)
        };
        let place = match &session.out {
            None => Place::new(Kind::Ladder, &layout.tasks),
            Some(out) => {
                require!(out.canonicalize().ok() != source.canonicalize().ok(), "{NEEDS_A_FOLDER}");
                locate(Kind::Ladder, session, None, Layout::default(), go_on)?.0
            }
        };
        Ok(Self { place, layout, overwrite: session.overwrite, flags: None })
    }

    /// Takes the folder, and writes the files that the ladders are run from. A round that was
    /// interrupted keeps its length.
    pub fn begin(&mut self) -> Result<Prepared> {
        let Layout { tasks, rounds, drawn_seed, warnings } = &mut self.layout;
        let root = &self.place.root;
        let Rounds { target, tolerance, .. } = rounds[0];
        for rounds in rounds.iter_mut().filter(|_| !self.overwrite) {
            rounds.recall(root);
            rounds.ensure_can_go_on(root)?;
        }
        let mut wanted = self.place.manifest(Kind::Ladder, tasks);
        wanted.flags.clone_from(&self.flags);
        for member in &mut wanted.members {
            member.settings.insert("tolerance".to_owned(), tolerance.into());
            member.settings.insert("order".to_owned(), target.to_string().into());
        }
        let prepared = sweep::prepare(root, wanted, tasks, self.overwrite)?;
        tasks.iter().try_for_each(|task| task.write(&prepared.folder))?;
        rounds.iter().try_for_each(|rounds| rounds.save(root))?;
        let count = tasks.len();
        let root = root.display();
        let at = (target != Target::default()).then(|| format!(" at order {target}"));
        let at = at.unwrap_or_default();
        let seed = drawn_seed.map_or(String::new(), |seed| format!(" with --seed {seed}"));
        log::info!("{count} runs in {root}{seed}, to a statistical error of {tolerance}{at}.");
        let cost = (DEFAULT_TOLERANCE * target.relative_error() / tolerance).powi(2);
        if target != Target::default() && cost >= 10.0 {
            log::info!(
                "That may take {cost:.0} times as long as the default, Δ4 to {DEFAULT_TOLERANCE}."
            );
        }
        let of_runs = tasks.iter().flat_map(|task| task.settings.warnings(false));
        of_runs.chain(warnings.clone()).unique().for_each(|warning| log::warn!("{warning}"));
        Ok(prepared)
    }

    /// The rungs among the runs of these names that have something to average.
    pub fn averaged<'a>(&self, names: impl Iterator<Item = &'a String>) -> Vec<PathBuf> {
        let is_averaged = |record: Record| record.window(record.settings.t_average()).is_some();
        let rungs =
            names.filter(|name| !Partner::is_name(name)).map(|name| self.place.root.join(name));
        rungs.filter(|rung| Record::load(rung).is_ok_and(is_averaged)).collect()
    }

    /// This command's own rungs that have something to average.
    pub fn own_rungs(&self) -> Vec<PathBuf> {
        self.averaged(self.layout.tasks.iter().map(|task| &task.name))
    }
}
