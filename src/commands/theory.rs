//! `theory`: the exact steady spectrum on the lattice, with no simulation.

use anyhow::Result;
use serde_json::json;

use super::{Frontend, OptionTable};
use crate::model::{Amplitudes, Edge, Parameters, Scheme};
use crate::report;
use crate::settings::keys::{self, Role, UsedBy};
use crate::settings::{Named, Request, Session, Settings, Value, flow_warnings};
use crate::stop::Stop;
use crate::store::{Clash, FORMAT_VERSION, Files, Folder, Kind, Manifest, arrays, outputs};
use crate::text::number;
use crate::theory::asymptotics::Coefficients;
use crate::theory::krylov::TOLERANCE;
use crate::theory::lattice::{self, SteadyState};

pub const OPTIONS: OptionTable = &[[
    "edge",
    "EDGE",
    "absorbing (what remap approximates) or reflecting (the limit of the RK4 schemes) [default: \
     absorbing]\n\nAn absorbing edge removes the variance that the flow carries out of the band. A \
     reflecting one keeps it in, and so needs κ > 0.",
]];

/// The settings and the options that the solution depends on.
pub fn names() -> Vec<&'static str> {
    let is_of_model = |name: &&str| keys::find(name).is_some_and(|key| key.role == Role::Physics);
    let settings = keys::used_by(UsedBy::Theory).filter(is_of_model);
    settings.chain(OPTIONS.iter().map(|[name, ..]| *name)).collect()
}

pub fn problem(mut request: Request) -> Result<(Parameters, Edge)> {
    // The solution is the limit of small Δt, so any Δt will do.
    request.set("dt", 1e-20);
    let edge = request.read("edge", Value::choice)?.unwrap_or(Edge::Absorbing);
    // The default κ is that of a run under the scheme which has this edge.
    request.set("scheme", if edge == Edge::Absorbing { Scheme::Remap } else { Scheme::Rk4 });
    let mut settings = Settings::of_model(&request)?;
    let of_files = settings.read_files()?.into_values().flat_map(|input| input.warnings);
    let parameters = settings.parameters;
    of_files.chain(flow_warnings(&parameters)).for_each(|warning| log::warn!("{warning}"));
    lattice::ensure_solvable(&parameters, edge).map(|()| (parameters, edge))
}

pub fn solve(
    p: &Parameters,
    edge: Edge,
    stop: &Stop,
    frontend: &dyn Frontend,
) -> Result<SteadyState> {
    let mut bar = frontend.progress_bar();
    let mut iteration = 0;
    lattice::solve(p, edge, &mut |residual| {
        anyhow::ensure!(!stop.is_due(), "it was interrupted");
        iteration += 1;
        let [now, goal] = [residual, TOLERANCE].map(number);
        bar(
            residual.ln() / TOLERANCE.ln(),
            format!("iteration {iteration}, residual {now} of {goal}"),
        );
        Ok(())
    })
}

/// Solves, and writes the arrays and a report in a folder.
pub fn run(request: Request, frontend: &dyn Frontend) -> Result<()> {
    let repeat = report::repeat::of_calculation("theory", &request, names());
    let session = Session::resolve(&request)?;
    let (p, edge) = problem(request)?;
    let new_path = || Folder::new_path(&format!("theory-{}-{edge}", p.stem(number)));
    let path = session.out.clone().map_or_else(new_path, Ok)?;
    let wanted = Manifest::new(Kind::Theory, plan(&p, edge), Vec::new());
    let (folder, manifest) = Folder::for_output(&path, wanted, session.overwrite)?;
    if !session.overwrite {
        folder.ensure_no_results(&[])?;
    }
    log::info!("Solving for {}, {}, {edge} edge.", p.headline(), p.description());
    let steady = solve(&p, edge, &Stop::default(), frontend)?;
    let flow = lattice::flow_s2(&p);
    folder.clear()?;
    manifest.save(&folder)?;
    for array in arrays::of_theory(p.band(), &steady, &flow) {
        outputs::write_array(&folder, array)?;
    }
    folder.write_json("summary.json", &summary(&p, &steady))?;
    folder.publish(report::theory::files(&p, &steady, &flow, repeat)?, Clash::Keep)?;
    let [variance, gradient] = [steady.variance(), steady.gradient_variance].map(number);
    frontend.print(&format!(
        "⟨θ²⟩ = {variance}, ⟨|∇θ|²⟩ = {gradient}, after {} iterations.\nFiles: {}",
        steady.iterations,
        folder.path.display()
    ));
    if session.open {
        report::browser::show(&folder.path);
    }
    Ok(())
}

/// All that the solution depends on. A table is known by its digest.
fn plan(parameters: &Parameters, edge: Edge) -> Named {
    let table = parameters.spectrum_table.as_ref();
    let digest = table.map(|table| crate::input::digest(table.rows().as_flattened()));
    let all = entries(json!(parameters));
    let entry = |name: &str| match name {
        "spectrum_file" => Some(("spectrum_digest".to_owned(), json!(digest))),
        "edge" => Some((name.to_owned(), json!(edge))),
        _ => Some((name.to_owned(), all.get(name)?.clone())),
    };
    names().into_iter().filter_map(entry).collect()
}

fn entries(object: serde_json::Value) -> Named {
    serde_json::from_value(object).expect("it is an object")
}

pub fn summary(parameters: &Parameters, steady: &SteadyState) -> serde_json::Value {
    let versions =
        json!({ "format_version": FORMAT_VERSION, "program_version": env!("CARGO_PKG_VERSION") });
    let results = json!({
        "iterations": steady.iterations,
        "variance": steady.variance(),
        "gradient_variance": steady.gradient_variance,
        "strain_rate": Amplitudes::new(parameters).strain_rate(),
        "injection": parameters.injection(),
        "loss_to_mean": steady.loss_to_mean,
        "theory": Coefficients::new(parameters),
    });
    [entries(versions), plan(parameters, steady.edge), entries(results)]
        .into_iter()
        .flatten()
        .collect()
}
