//! `theory`.

use std::path::Path;

use anyhow::Result;
use clap::{Arg, ArgMatches, Command};
use serde_json::json;

use super::progress::Gauge;
use super::{Outcome, console, flags};
use crate::error::require;
use crate::model::Edge;
use crate::report;
use crate::settings::{self, Session};
use crate::stats::Axis;
use crate::store::{Author, Clash, FORMAT_VERSION, Files, Folder, Record, arrays, outputs};
use crate::text::number;
use crate::theory::asymptotics::Coefficients;
use crate::theory::lattice::{self, TOLERANCE};

pub fn command() -> Command {
    Command::new("theory")
        .about("The exact steady spectrum and S₂ on the lattice, with no simulation")
        .args(flags::only(&["h", "n", "d0", "k_f", "epsilon", "k_eta", "spectrum", "c_kappa", "kappa", "gradient", "out", "overwrite"]))
        .arg(Arg::new("edge").long("edge").value_name("EDGE").help(
            "absorbing (what remap approximates) or reflecting (the limit of the RK4 schemes) [default: absorbing]",
        ))
}

pub fn run(matches: &ArgMatches) -> Result<Outcome> {
    let mut request = flags::request(matches);
    // The solution is the limit of small Δt, so any will do.
    request.set("dt", 1e-20);
    let (parameters, session) = (settings::parameters(&request)?, Session::resolve(&request)?);
    let edge = flags::value(matches, "edge")
        .map_or(Ok(Edge::Absorbing), |value| value.choice(&Edge::ALL, Edge::name))?;
    lattice::ensure_solvable(&parameters, edge)?;
    let folder = match &session.out {
        Some(path) => Folder::claim(path)?,
        None => Folder::claim_new(
            Path::new("runs"),
            &format!("theory-h{}-n{}-{}", number(parameters.h), parameters.n, edge.name()),
        )?,
    };
    require!(
        session.overwrite || !Record::exists(&folder.path),
        "{} holds a run. Choose another --out",
        folder.path.display()
    );
    if !session.overwrite {
        folder.ensure_free(None)?;
    }

    log::info!(
        "Solving for h = {}, N = {}, κ = {}, {} edge.",
        number(parameters.h),
        parameters.n,
        number(parameters.kappa),
        edge.name()
    );
    let (mut gauge, mut iteration) = (Gauge::new(), 0);
    let steady = lattice::solve(&parameters, edge, &mut |residual| {
        iteration += 1;
        gauge.show(
            residual.ln() / TOLERANCE.ln(),
            format!(
                "iteration {iteration}, residual {} of {}",
                number(residual),
                number(TOLERANCE)
            ),
        );
    })?;
    drop(gauge);

    let (variance, flow) = (steady.spectrum.iter().sum::<f64>(), lattice::flow_s2(&parameters));
    folder.clear()?;
    for axis in [Axis::Shell, Axis::Separation] {
        outputs::write_array(&folder, arrays::axis(axis, parameters.band()))?;
    }
    folder.write_vector("stats/scalar_spectrum.npy", &steady.spectrum)?;
    folder.write_vector("stats/scalar_s2.npy", &steady.s2)?;
    folder.write_vector("stats/flow_s2_longitudinal.npy", &flow[0])?;
    folder.write_vector("stats/flow_s2_transverse.npy", &flow[1])?;
    let summary = json!({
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
        "edge": edge,
        "iterations": steady.iterations,
        "variance": variance,
        "gradient_variance": steady.gradient_variance,
        "injection": parameters.injection(),
        "theory": Coefficients::new(&parameters),
    });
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
