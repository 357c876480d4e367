//! `theory`.

use anyhow::Result;
use clap::{Arg, ArgMatches, Command};
use serde_json::json;

use super::progress::Gauge;
use super::{Outcome, console, flags};
use crate::model::{Edge, Parameters};
use crate::report;
use crate::run::Stop;
use crate::settings::{self, Request, Session, Value};
use crate::store::{Author, Clash, FORMAT_VERSION, Files, Folder, arrays, outputs};
use crate::text::number;
use crate::theory::asymptotics::Coefficients;
use crate::theory::lattice::{self, SteadyState, TOLERANCE};

pub fn command() -> Command {
    Command::new("theory")
        .about("The exact steady spectrum and S₂ on the lattice, with no simulation")
        .args(flags::only(&[&KEYS[..], &["out", "overwrite"]].concat()))
        .arg(Arg::new("edge").long("edge").value_name("EDGE").help(
            "absorbing (what remap approximates) or reflecting (the limit of the RK4 schemes) [default: absorbing]",
        ))
}

pub const KEYS: [&str; 10] =
    ["h", "n", "d0", "k_f", "epsilon", "k_eta", "spectrum", "c_kappa", "kappa", "gradient"];

pub fn problem(mut request: Request, edge: Option<Value>) -> Result<(Parameters, Edge)> {
    // The solution is the limit of small Δt, so any will do.
    request.set("dt", 1e-20);
    let parameters = settings::parameters(&request)?;
    let edge = edge.map_or(Ok(Edge::Absorbing), |value| value.choice())?;
    lattice::ensure_solvable(&parameters, edge).map(|()| (parameters, edge))
}

pub fn solve(parameters: &Parameters, edge: Edge, stop: &Stop) -> Result<SteadyState> {
    let (mut gauge, mut iteration) = (Gauge::new(), 0);
    lattice::solve(parameters, edge, &mut |residual| {
        anyhow::ensure!(!stop.is_due(), "it was interrupted");
        iteration += 1;
        gauge.show(
            residual.ln() / TOLERANCE.ln(),
            format!(
                "iteration {iteration}, residual {} of {}",
                number(residual),
                number(TOLERANCE)
            ),
        );
        Ok(())
    })
}

pub fn run(matches: &ArgMatches) -> Result<Outcome> {
    let request = flags::request(matches);
    let session = Session::resolve(&request)?;
    let (parameters, edge) = problem(request, flags::value(matches, "edge"))?;
    let folder = match &session.out {
        Some(path) => Folder::for_output(path, Author::Theory, session.overwrite, &[])?,
        None => Folder::claim_new(&format!(
            "theory-h{}-n{}-{edge}",
            number(parameters.h),
            parameters.n
        ))?,
    };
    log::info!(
        "Solving for h = {}, N = {}, κ = {}, {} edge.",
        number(parameters.h),
        parameters.n,
        number(parameters.kappa),
        edge
    );
    let steady = solve(&parameters, edge, &Stop::default())?;
    let (variance, flow) = (steady.spectrum.iter().sum::<f64>(), lattice::flow_s2(&parameters));
    folder.clear()?;
    for array in arrays::of_theory(parameters.band(), &steady, &flow) {
        outputs::write_array(&folder, array)?;
    }
    let summary = summary(&parameters, &steady);
    folder.write_json("summary.json", &summary)?;
    folder.publish(Author::Theory, report::of_theory(&parameters, &steady, &flow)?, Clash::Keep)?;
    console::print(format!(
        "⟨θ²⟩ = {}, ⟨|∇θ|²⟩ = {}, after {} iterations.\nFiles: {}",
        number(variance),
        number(steady.gradient_variance),
        steady.iterations,
        folder.path.display()
    ));
    Ok(Outcome::Done)
}

pub fn summary(parameters: &Parameters, steady: &SteadyState) -> serde_json::Value {
    json!({
        "format_version": FORMAT_VERSION,
        "program_version": env!("CARGO_PKG_VERSION"),
        "h": parameters.h,
        "n": parameters.n,
        "d0": parameters.d0,
        "k_f": parameters.k_f,
        "epsilon": parameters.epsilon,
        "k_eta": parameters.k_eta,
        "spectrum": parameters.spectrum,
        "kappa": parameters.kappa,
        "gradient": parameters.gradient,
        "edge": steady.edge,
        "iterations": steady.iterations,
        "variance": steady.spectrum.iter().sum::<f64>(),
        "gradient_variance": steady.gradient_variance,
        "injection": parameters.injection(),
        "theory": Coefficients::new(parameters),
    })
}
