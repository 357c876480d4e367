//! `zero-modes`.

use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use clap::{Arg, ArgAction, ArgMatches, Command};

use super::progress::Gauge;
use super::sweep::option;
use super::{Outcome, console, flags};
use crate::error::require;
use crate::report::ideal;
use crate::settings::{Session, Value, parse};
use crate::store::{Author, Clash, Folder};
use crate::text::{number, table};
use crate::theory::zero_modes::{Method, Problem, ZeroMode, particles};

const PAPERS_H: &str = "0.1,0.2,0.33,0.4,0.5,0.6,0.67,0.8,0.9";

pub fn command() -> Command {
    Command::new("zero-modes")
        .about("The ideal model's anomalous exponents, with no grid")
        .args(flags::only(&["h", "out", "overwrite", "max_wall_time"]))
        .mut_arg("h", |flag| {
            flag.value_name("H,...")
                .help(format!("Hölder exponents of the flow [default: {PAPERS_H}]"))
        })
        .mut_arg("out", |flag| flag.help("Also write npy files, a figure and a report here"))
        .mut_arg("max_wall_time", |flag| {
            flag.help("The particles' time limit for each h [default: 120]")
        })
        .arg(option("order", "N", "4 or 6 [default: 4]"))
        .arg(option("dimension", "D", "2 or 3 [default: 2]"))
        .arg(option("method", "NAME", "projection, or particles for order 4 [default: projection]"))
        .arg(option("tolerance", "ERROR", "The error at which the particles stop [default: 0.004]"))
        .arg(option(
            "step",
            "FACTOR",
            "The shorter of the particles' two Δt, over the least |r|^(2−2h) [default: 0.003]",
        ))
        .arg(option("seed", "SEED", "Seed of the particles' noise [default: 0]"))
        .arg(Arg::new("json").long("json").action(ArgAction::SetTrue).help("Print JSON"))
}

/// What to compute.
pub struct Plan {
    problems: Vec<Problem>,
    method: Method,
    tolerance: f64,
    step: f64,
    seed: u64,
    seconds: f64,
}

impl Plan {
    /// `given` looks up an option by its name.
    pub fn new(given: &dyn Fn(&str) -> Option<Value>) -> Result<Self> {
        let one_of = |name, [first, second]: [usize; 2]| {
            let Some(value) = given(name) else { return Ok(first) };
            let count = value.number()?;
            require!(
                [first as f64, second as f64].contains(&count),
                "{value}: use {first} or {second}"
            );
            Ok(count as usize)
        };
        let within =
            |name, range, default| given(name).map_or(Ok(default), |value| value.within(range));
        let (points, dimension) = (one_of("order", [4, 6])?, one_of("dimension", [2, 3])?);
        let method = given("method").map_or(Ok(Method::Projection), |value| value.choice())?;
        require!(
            points == 4 || method == Method::Projection,
            "particles give order 4 only. For order 6, use --method projection"
        );
        let list =
            given("h").unwrap_or(Value { text: PAPERS_H.to_owned(), origin: "--h".to_owned() });
        let problem = |text: &str| {
            Ok(Problem {
                h: parse::roughness(&Value { text: text.to_owned(), ..list.clone() })?,
                points,
                dimension,
            })
        };
        Ok(Self {
            problems: list.text.split(',').map(problem).collect::<Result<_>>()?,
            method,
            tolerance: within("tolerance", 1e-5..=1.0, 0.004)?,
            step: within("step", 1e-5..=0.05, particles::DEFAULT_STEP)?,
            seed: given("seed").map_or(Ok(0), |value| value.count(0..=u64::MAX))?,
            seconds: given("max_wall_time").map_or(Ok(120.0), |value| value.seconds())?,
        })
    }

    /// Refuses a folder that holds a value which this plan would not compute again.
    fn ensure_nothing_is_lost(&self, folder: &Path) -> Result<()> {
        let stored = std::fs::read(folder.join(ideal::RESULTS)).unwrap_or_default();
        let stored: Vec<serde_json::Value> = serde_json::from_slice(&stored).unwrap_or_default();
        let is_repeated = |mode: &serde_json::Value| {
            let is_its_problem = |problem: &Problem| {
                mode["h"] == problem.h
                    && mode["order"] == problem.points
                    && mode["dimension"] == problem.dimension
            };
            let has_its_seed = self.method == Method::Projection
                || mode["seed"].as_u64().unwrap_or(0) == self.seed;
            mode["method"] == self.method.to_string()
                && has_its_seed
                && self.problems.iter().any(is_its_problem)
        };
        require!(
            stored.iter().all(is_repeated),
            "{} holds other zero modes. Choose another --out, or replace them with --overwrite",
            folder.display()
        );
        Ok(())
    }

    fn by_particles(
        &self,
        problem: Problem,
        gauge: &mut Gauge,
        goes_on: &dyn Fn() -> bool,
    ) -> ZeroMode {
        let start = Instant::now();
        let zeta =
            particles::solve(problem, self.step, self.tolerance, self.seed, |zeta, doublings| {
                let share = zeta
                    .and_then(|zeta| zeta.error)
                    .map_or(0.0, |error| (self.tolerance / error).powi(2));
                let so_far = zeta.map_or("?".to_owned(), |zeta| zeta.to_string());
                gauge.show(
                    share,
                    format!("h = {}: ζ4 = {so_far} after {doublings} doublings", number(problem.h)),
                );
                start.elapsed().as_secs_f64() < self.seconds && goes_on()
            });
        let mode = ZeroMode::new(problem, Method::Particles, zeta, self.tolerance);
        ZeroMode { seed: Some(self.seed), ..mode }
    }

    /// Ends early once `goes_on` says no.
    pub fn solve(&self, goes_on: &dyn Fn() -> bool) -> Vec<ZeroMode> {
        let mut gauge = Gauge::new();
        let solve = |(i, &problem): (usize, &Problem)| {
            gauge.show(i as f64 / self.problems.len() as f64, format!("h = {}", number(problem.h)));
            let (mode, cure) = match self.method {
                Method::Projection => (
                    ZeroMode::by_projection(problem),
                    "its value still moves with the basis, so take its error as a guess",
                ),
                Method::Particles => (
                    self.by_particles(problem, &mut gauge, goes_on),
                    "the time limit came first. Give a longer --max-wall-time",
                ),
            };
            if !mode.converged {
                log::warn!(
                    "h = {} has not converged: {}",
                    number(problem.h),
                    if mode.zeta.is_nan() { "no real root was found" } else { cure }
                );
            }
            mode
        };
        self.problems.iter().enumerate().take_while(|_| goes_on()).map(solve).collect()
    }
}

pub fn run(matches: &ArgMatches) -> Result<Outcome> {
    let (plan, session) = (
        Plan::new(&|name| flags::value(matches, name))?,
        Session::resolve(&flags::request(matches))?,
    );
    let open = |path| Folder::for_output(path, Author::ZeroModes, session.overwrite, &[]);
    let folder = session.out.as_deref().map(open).transpose()?;
    let clash = if session.overwrite { Clash::Overwrite } else { Clash::Refuse };
    if let Some(folder) = folder.as_ref().filter(|_| !session.overwrite) {
        plan.ensure_nothing_is_lost(&folder.path)?;
    }
    let modes = plan.solve(&|| true);
    console::print(if matches.get_flag("json") {
        serde_json::to_string_pretty(&modes)?
    } else {
        table(&ideal::table(&modes))
    });
    if let Some(folder) = folder {
        folder.publish(Author::ZeroModes, ideal::files(&modes)?, clash)?;
        log::info!("Report: {}", folder.path.join("report.html").display());
    }
    Ok(Outcome::Done)
}
