//! `zero-modes`: the anomalous exponents of the ideal model, with no grid.

use std::time::Instant;

use anyhow::Result;
use itertools::Itertools;

use super::{Frontend, OptionTable};
use crate::error::{bad_input, require};
use crate::report::{self, browser, repeat};
use crate::settings::{Named, Request, Session, Value, parse};
use crate::stats::Estimate;
use crate::stop::Stop;
use crate::store::{Clash, Folder, Kind, Manifest, Member, REPORT};
use crate::text::{number, table};
use crate::theory::zero_modes::table::stored_anomaly;
use crate::theory::zero_modes::{Method, Problem, ZeroMode, particles};

const PAPERS_H: &str = "0.1,0.2,0.33,0.4,0.5,0.6,0.67,0.8,0.9";

pub const OPTIONS: OptionTable = &[
    ["h", "H,...", "Hölder exponents of the flow [default: the paper's nine, from 0.1 to 0.9]"],
    ["compressibility", "P", "Compressibility ℘ of the flow, from 0 to 1 [default: 0]"],
    [
        "order",
        "N",
        "The order of the structure function: 3, 4 or 6 [default: 4]\n\nOrder 3 is the signed \
         moment along a mean gradient.",
    ],
    ["dimension", "D", "The dimension of space: 2 or 3 [default: 2]"],
    [
        "method",
        "NAME",
        "projection, stored, or particles for order 4 [default: projection]\n\nProjection solves \
         an eigenproblem in seconds. Stored interpolates its results at once, by default at 99 \
         values of h. Particles are a slower, independent Monte Carlo check.",
    ],
    ["tolerance", "ERROR", "The error at which the particles stop [default: 0.004]"],
    [
        "step",
        "FACTOR",
        "The particles' time step [default: 0.003]\n\nIt is a share of |r|^(2−2h), the time in \
         which the closest pair moves by its own distance r.",
    ],
    ["seed", "SEED", "Seed of the particles' noise [default: 0]"],
    ["max_wall_time", "SECONDS", "The particles' time limit for each h [default: 120]"],
];

/// The zero modes that were asked for, and how to compute them.
pub struct Calculation {
    problems: Vec<Problem>,
    method: Method,
    tolerance: f64,
    step: f64,
    seed: u64,
    seconds: f64,
}

impl Calculation {
    pub fn new(request: &Request) -> Result<Self> {
        let one_of = |name, allowed: &[usize], default| {
            let Some(value) = request.get(name) else { return Ok(default) };
            let given = value.number()?;
            let found = allowed.iter().copied().find(|&count| count as f64 == given);
            let choices = allowed.iter().join(" or ").replacen(" or", ",", allowed.len() - 2);
            found.ok_or_else(|| bad_input!("{value}: use {choices}"))
        };
        let points = one_of("order", &[3, 4, 6], 4)?;
        let dimension = one_of("dimension", &[2, 3], 2)?;
        let method = request.read("method", Value::choice)?.unwrap_or(Method::Projection);
        require!(
            points == 4 || method != Method::Particles,
            "particles give order 4 only. For order {points}, use --method projection"
        );
        let curve = (1..100).map(|percent| format!("0.{percent:02}")).join(",");
        let default = if method == Method::Stored { &curve } else { PAPERS_H };
        let list = request.get("h").map_or(default, |value| &value.text).split(',');
        if let Some(value) = request.get("compressibility") {
            require!(
                !value.text.contains(','),
                "{value}: give one number, with a decimal point. Only --h takes a list here"
            );
        }
        let compressibility = request.within("compressibility", 0.0..=1.0, 0.0)?;
        require!(
            method != Method::Stored
                || stored_anomaly(Problem { h: 0.5, points, dimension, compressibility }).is_some(),
            "the stored results are for two dimensions, and for ℘ up to 0.5, or 0 at order 3. Use \
             --method projection"
        );
        let problem = |text| {
            let h = parse::roughness(&Value::of_flag("h", text))?;
            Ok(Problem { h, points, dimension, compressibility })
        };
        Ok(Self {
            problems: list.map(problem).collect::<Result<_>>()?,
            method,
            tolerance: request.within("tolerance", 1e-5..=1.0, 0.004)?,
            step: request.within("step", 1e-5..=0.05, particles::DEFAULT_STEP)?,
            seed: request.read("seed", |value| value.count(0..=u64::MAX))?.unwrap_or(0),
            seconds: request.read("max_wall_time", Value::seconds)?.unwrap_or(120.0),
        })
    }

    fn manifest(&self) -> Manifest {
        let member = |&problem: &Problem| {
            let mode = ZeroMode::new(problem, self.method, None, 0.0);
            Member::of_zero_mode(&serde_json::json!(ZeroMode { seed: Some(self.seed), ..mode }))
        };
        Manifest::new(Kind::ZeroModes, Named::new(), self.problems.iter().map(member).collect())
    }

    fn by_particles(
        &self,
        problem: Problem,
        stop: &Stop,
        bar: &mut dyn FnMut(f64, String),
    ) -> ZeroMode {
        let start = Instant::now();
        let h = number(problem.h);
        let goes_on = |zeta: Option<Estimate>, doublings| {
            let error = zeta.and_then(|zeta| zeta.error).unwrap_or(f64::INFINITY);
            let so_far = zeta.map_or("?".to_owned(), |zeta| zeta.to_string());
            let line = format!("h = {h}: ζ4 = {so_far} after {doublings} doublings");
            bar((self.tolerance / error).powi(2), line);
            start.elapsed().as_secs_f64() < self.seconds && !stop.is_due()
        };
        let zeta = particles::solve(problem, self.step, self.tolerance, self.seed, goes_on);
        let mode = ZeroMode::new(problem, Method::Particles, zeta, self.tolerance);
        ZeroMode { seed: Some(self.seed), ..mode }
    }

    pub fn solve(&self, stop: &Stop, frontend: &dyn Frontend) -> Vec<ZeroMode> {
        let mut bar = frontend.progress_bar();
        let solve = |(i, &problem): (usize, &Problem)| {
            let h = number(problem.h);
            bar(i as f64 / self.problems.len() as f64, format!("h = {h}"));
            if problem.compressibility >= problem.threshold() {
                log::warn!(
                    "h = {h} has no anomalous exponent: from ℘ = {} up, points coalesce and the \
                     cascade turns toward large scales",
                    number(problem.threshold())
                );
                return ZeroMode::new(problem, self.method, None, 0.0);
            }
            let (mode, cure) = match self.method {
                Method::Projection => (
                    ZeroMode::by_projection(problem),
                    "its value still moves with the basis, so take its error as a guess",
                ),
                // The curve's ends are known to be rough, and `converged` says where.
                Method::Stored => return ZeroMode::stored(problem),
                Method::Particles => (
                    self.by_particles(problem, stop, &mut bar),
                    "the time limit came first. Give a longer --max-wall-time",
                ),
            };
            if !mode.converged {
                let cause = if mode.zeta.is_nan() {
                    "no root was found that could be the exponent".to_owned()
                } else if problem.compressibility > problem.meeting_threshold() {
                    format!(
                        "above ℘ = {} two points can meet, which neither method is known to \
                         resolve, so take its value as a guess",
                        number(problem.meeting_threshold())
                    )
                } else {
                    cure.to_owned()
                };
                log::warn!("h = {h} has not converged: {cause}");
            }
            mode
        };
        self.problems.iter().enumerate().take_while(|_| !stop.is_due()).map(solve).collect()
    }
}

pub fn run(request: &Request, as_json: bool, frontend: &dyn Frontend) -> Result<()> {
    let calculation = Calculation::new(request)?;
    let session = Session::resolve(request)?;
    let open = |path| Folder::for_output(path, calculation.manifest(), session.overwrite);
    let output = session.out.as_deref().map(open).transpose()?;
    let modes = calculation.solve(&Stop::default(), frontend);
    let json = serde_json::to_string_pretty(&modes)?;
    frontend.print(&if as_json { json } else { table(&report::zero_modes::table(&modes)) });
    if let Some((folder, manifest)) = output {
        let clash = if session.overwrite { Clash::Overwrite } else { Clash::Refuse };
        let names = OPTIONS.iter().map(|[name, ..]| *name);
        let repeat = repeat::of_calculation("zero-modes", request, names);
        folder.publish_and_sync(report::zero_modes::files(&modes, repeat)?, clash)?;
        manifest.save(&folder)?;
        log::info!("Report: {}", folder.path.join(REPORT).display());
        if session.open {
            browser::show(&folder.path);
        }
    }
    Ok(())
}
