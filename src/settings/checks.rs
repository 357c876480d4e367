//! What no single key can check: the refusals and warnings that depend on several.

use anyhow::Result;

use super::Settings;
use super::table::DEFAULT_H;
use crate::error::require;
use crate::model::Parameters;
use crate::model::path::MAX_TICKS_A_STEP;
use crate::text::{self, number};

const MAX_SAMPLES: u64 = 10_000_000;
const MAX_TRACK_BYTES: u64 = 4 << 30;
const MAX_SNAPSHOT_BYTES: u64 = 200 << 30;

/// A table that loses more than this share of its strain to the band gets a warning.
const MUCH_STRAIN: f64 = 0.2;

pub fn scheme(parameters: &Parameters) -> Result<()> {
    require!(
        parameters.scheme.recipe().suits(&parameters.flow()),
        "remap's step, x − ΔU(x), is right only for a flow that is white in time. With --flow-time \
         it would be Euler's step, which does not keep areas. Use --scheme exp-rk4 or rk4"
    );
    require!(
        parameters.allows(parameters.scheme),
        "remap follows a mean flow in a straight line, which is right only beside a random flow. \
         With --d0 0, use --scheme rk4 or exp-rk4"
    );
    Ok(())
}

pub fn physics(parameters: &Parameters) -> Result<()> {
    scheme(parameters)?;
    require!(
        parameters.compressibility == 0.0 || parameters.gamma == 0.0,
        "a multifractal flow cannot be compressible, as the medium weights only the stream \
         function's noise. Leave out --gamma or --compressibility"
    );
    require!(
        parameters.edge_diffusion() <= 1e12,
        "κ (N/3)² Δt = {} is over 1e12. Use a smaller --kappa or --dt",
        number(parameters.edge_diffusion())
    );
    let ticks = parameters.ticks_a_step();
    let dt = parameters.dt;
    let delta = number(parameters.noise_step.unwrap_or(dt));
    require!(
        ticks >= 1.0,
        "--noise-step {delta} is longer than Δt = {dt}, and the noise has no finer detail than its \
         own step. Give it the shortest Δt of the runs that you compare, or use a larger --dt"
    );
    require!(
        ticks <= MAX_TICKS_A_STEP,
        "Δt = {} is {} times --noise-step {delta}, over the limit of {MAX_TICKS_A_STEP}. Use a \
         larger --noise-step or a smaller --dt",
        number(dt),
        number(ticks)
    );
    Ok(())
}

pub fn volume(settings: &Settings) -> Result<()> {
    let Settings { steps, sample_every, snapshots, .. } = *settings;
    require!(
        steps / sample_every <= MAX_SAMPLES,
        "{steps} steps with a sample every {sample_every} is over the limit of 1e7 samples. Use \
         --sample-every {} or more, or a shorter run",
        steps.div_ceil(MAX_SAMPLES),
    );
    let row = 16 * settings.parameters.tracers as u64;
    require!(
        (steps / sample_every + 1) * row <= MAX_TRACK_BYTES,
        "the tracers' positions would take {}, over the limit of {}. Use fewer --tracers, a \
         shorter run, or --sample-every {} or more",
        text::bytes((steps / sample_every + 1) * row),
        text::bytes(MAX_TRACK_BYTES),
        steps.div_ceil(MAX_TRACK_BYTES / row - 1)
    );
    let each = (4 * settings.parameters.n.pow(2) * settings.precision.bytes()) as u64;
    require!(
        snapshots <= MAX_SNAPSHOT_BYTES / each,
        "{snapshots} snapshots would take {}, over the limit of {}. Use --snapshots {} or fewer",
        text::bytes(snapshots.saturating_mul(each)),
        text::bytes(MAX_SNAPSHOT_BYTES),
        MAX_SNAPSHOT_BYTES / each,
    );
    Ok(())
}

/// What is allowed, but likely to spoil the field.
fn physics_warnings(parameters: &Parameters) -> Vec<String> {
    let safe = parameters.default_dt(parameters.scheme);
    let biased = (parameters.dt > 2.01 * safe).then(|| number(parameters.dt / safe));
    let biased =
        biased.map(|ratio| format!("Δt is {ratio} times the default, which biases the statistics"));
    let instability = parameters.scheme.recipe().instability(parameters).or(biased);
    let step = instability
        .map(|instability| format!("{instability}. A safe step is --dt {}", number(safe)));
    let idle = (parameters.chaos_time.is_some() && parameters.flow().medium.is_none())
        .then(|| "--chaos-time has no effect without --gamma".to_owned());
    let unpaired = (parameters.pair_separation.is_some() && parameters.tracers == 0)
        .then(|| "--pair-separation has no effect without --tracers".to_owned());
    let unscaled = (parameters.mean_flow_scale != 1.0 && parameters.mean_flow.is_none())
        .then(|| "--mean-flow-scale has no effect without --mean-flow".to_owned());
    let of_edge = edge_warning(parameters);
    let of_flow = flow_warnings(parameters);
    itertools::chain!(step, of_edge, of_flow, idle, unpaired, unscaled).collect()
}

/// The RK4 schemes suit a compressible flow only with enough diffusion.
fn edge_warning(p: &Parameters) -> Option<String> {
    let cause = format!("in a compressible flow {} creates variance at the band's edge", p.scheme);
    let can_remap = p.flow().is_white();
    if p.edge_creates_variance() {
        let cures =
            if can_remap { "--scheme remap, or --kappa default" } else { "--kappa default" };
        let kappa = number(p.kappa);
        return Some(format!(
            "{cause}, and with κ = {kappa} it may grow without limit. Use {cures}"
        ));
    }
    let of_remap = || p.spectrum_kappa().max(p.mean_flow_kappa());
    let is_raised = || p.kappa == p.default_kappa() && p.kappa > of_remap();
    (can_remap && p.flow().is_compressible() && is_raised()).then(|| {
        let [own, usual] = [p.kappa, of_remap()].map(number);
        format!(
            "{cause}, so its default κ is {own} and not {usual}. --scheme remap needs no such \
             diffusion, and so has a longer scaling range"
        )
    })
}

/// What the user should know of the flow itself, whatever the scheme.
pub fn flow_warnings(p: &Parameters) -> Vec<String> {
    let inverse = p.predictions().inverse_cascade.then(|| {
        format!(
            "℘ = {} is at least 1/(2h²) = {}, so tracers coalesce and a white flow's cascade \
             turns toward large scales",
            number(p.compressibility),
            number(0.5 / (p.h * p.h))
        )
    });
    inverse.into_iter().chain(table_warnings(p)).collect()
}

fn table_warnings(p: &Parameters) -> Vec<String> {
    let Some(table) = &p.spectrum_table else { return Vec::new() };
    let outside = Some(table.strain_outside(p.band())).filter(|&share| share > MUCH_STRAIN);
    let cut = outside.map(|share| {
        format!(
            "{:.0}% of the table's strain, ∫ k² E dk, lies outside the band 1 ≤ k ≤ {}, and is \
             dropped. Use a larger --n or a spectrum that ends sooner, with k as the number of \
             waves across the box",
            100.0 * share,
            p.band().reach()
        )
    });
    let of_zero = table.first_cut_shell().map(|k| {
        format!(
            "the table's row at k = {} fills only part of its shell, since E is positive only \
             between positive rows. If the rows are the energies of shells, give one for each \
             whole k. For a ring, give a row at each of its edges",
            number(k)
        )
    });
    let of_h = (p.h != DEFAULT_H).then(|| "--h has no effect with --spectrum-file".to_owned());
    let of_filter = (p.k_eta != p.n as f64 / 4.0 && p.flow().medium.is_none()).then(|| {
        "--k-eta does not filter the spectrum of --spectrum-file, and only moves the ranges of fits"
            .to_owned()
    });
    itertools::chain!(cut, of_zero, of_h, of_filter).collect()
}

impl Settings {
    /// What is allowed, but likely to spoil the result. Without `as_run`, only about the physics.
    pub fn warnings(&self, as_run: bool) -> Vec<String> {
        let mut warnings = physics_warnings(&self.parameters);
        let Parameters { members, pair_separation, .. } = self.parameters;
        if self.has_placed_tracers() && pair_separation.is_some() {
            warnings.push("--pair-separation has no effect with --tracers-from".to_owned());
        }
        if self.has_placed_tracers() && members != 1 {
            warnings.push(
                "the rows of --tracers-from are dealt to the members two at a time, so no member \
                 has them all. For the whole shape in several flows, use `sweep --seeds`"
                    .to_owned(),
            );
        }
        if as_run && !self.parameters.is_fed() && !self.has_initial_field() {
            warnings.push(
                "with --epsilon 0 and no --init, --source or stirred --gradient, θ stays zero"
                    .to_owned(),
            );
        }
        if as_run && self.t_average() > self.time(self.steps) {
            let start = number(self.t_average());
            warnings.push(format!("averaging starts at t = {start}, after the run ends"));
        }
        warnings
    }
}
