//! The effective diffusivity that a mean flow and the random one have together, on scales far above
//! the box: from the flux down a mean gradient, and from the spreading of tracers.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::budget::Budget;
use super::{Topic, resolution};
use crate::analysis::diagnostic::{COMPARED, Diagnostic, Output, Quantity, Value, Verdict};
use crate::analysis::families::{Along, Described, along};
use crate::analysis::{Analysis, StoredRun};
use crate::figure::{Figure, Series, Stroke, colour, log};
use crate::model::Parameters;
use crate::stats::{Estimate, MIN_GROUPS};
use crate::store::tracks;
use crate::text::{number, with_errors};

pub const TOPIC: Topic = Topic { across_runs, is_in_dataset: true, ..Topic::new("", diagnose) };

/// Tracers are followed over this many of the longest times for which they can remember their
/// velocity. That leaves a bias under 0.5%.
const MEMORIES_A_LAG: f64 = 4.0;
/// The error comes from at most this many stretches of time, times as many sets of tracers.
const MOST_PARTS: usize = 16;
/// A longer run takes longer lags, so that no more than twice this many rows are read.
const MOST_STRETCHES: usize = 400;

/// With no noise, the error is at least this share, from single precision.
const ROUNDING: f64 = 1e-6;

/// K, the diffusivity with no mean flow. In a flow that is not white it is only a unit.
fn plain_diffusivity(p: &Parameters) -> f64 {
    p.kappa + 0.5 * p.d0
}

/// K_eff along the gradient, and its error from the grid. The gradient injects variance at the rate
/// 2 (K_eff − κ) |G|². The reason, if it cannot be measured.
fn from_gradient(analysis: &Analysis) -> Result<(Estimate, f64), &'static str> {
    let p = analysis.parameters();
    if p.source.is_some() {
        return Err("the source's flux is mixed with the gradient's");
    }
    if !analysis.sampling_caveats().is_empty() {
        return Err("that needs a steady, resolved average");
    }
    if p.known_random_injection().is_none() && !analysis.predictions.keeps_areas {
        return Err("this flow's budget does not tell its flux");
    }
    let Budget { injection, growth, .. } = Budget::new(analysis);
    let unit = 0.5 / (p.gradient[0].powi(2) + p.gradient[1].powi(2));
    let value = p.kappa + unit * (injection.value - p.epsilon);
    // With no noise, what is left of the start is the only doubt.
    let error = injection.error.or(p.is_noiseless().then_some(growth.value.abs()));
    let error = error.map(|error| (unit * error).max(ROUNDING * value));
    // Only the mean of θ carries the flux, and a random flow smooths that mean.
    let is_smoothed = p.d0 > 0.0 && plain_diffusivity(p) >= p.mean_flow_kappa();
    let share = if is_smoothed { 0.0 } else { resolution::share_at_the_edge(analysis) };
    Ok((Estimate { value, error }, share * (value - plain_diffusivity(p)).abs()))
}

/// The time over which a tracer's displacement is taken.
fn lag(analysis: &Analysis) -> f64 {
    let p = analysis.parameters();
    let of_random_flow = if p.d0 > 0.0 { 0.5 / p.mixing_time() } else { 0.0 };
    MEMORIES_A_LAG * ((p.kappa + of_random_flow).recip() + analysis.predictions.memory)
}

/// For each independent part of a run, a count and that many times (K_xx, K_yy, K_xy). K is the
/// growth of ⟨Δx_i Δx_j⟩/2 from one lag to two, which takes out what the first lag's start adds.
fn tracer_parts(run: &StoredRun, lag: f64) -> std::io::Result<Vec<[f64; 4]>> {
    let settings = &run.record.settings;
    let p = &settings.parameters;
    let samples = tracks::read_times(&run.path)?.len().saturating_sub(1);
    let samples = samples.min((run.record.step / settings.sample_every) as usize);
    let rows =
        ((lag / settings.sample_interval()).ceil() as usize).max(samples / MOST_STRETCHES / 2);
    let lag = rows as f64 * settings.sample_interval();
    // Tracers that were placed take a lag to forget where.
    let first = if settings.has_placed_tracers() { rows } else { 0 };
    let stretches = samples.saturating_sub(first) / rows / 2;
    let drift = p.mean_flow.map_or([0.0; 2], |flow| flow.wind.map(|speed| speed * lag));

    let is_ergodic = p.predictions().is_ergodic;
    let mut parts = BTreeMap::<_, [f64; 4]>::new();
    for stretch in 0..stretches {
        let read =
            |lags| tracks::read(&run.path, settings, (first + rows * (2 * stretch + lags)) as u64);
        for (tracer, (start, middle, end)) in
            itertools::izip!(read(0)?, read(1)?, read(2)?).enumerate()
        {
            let moved = |from: [f64; 2], to: [f64; 2]| [0, 1].map(|i| to[i] - from[i] - drift[i]);
            let [a, b] = [moved(start, middle), moved(middle, end)];
            let growth = |i: usize, j: usize| {
                ((a[i] + b[i]) * (a[j] + b[j]) - 0.5 * (a[i] * a[j] + b[i] * b[j])) / (2.0 * lag)
            };
            // Tracers in one random flow are not independent.
            let set = if p.d0 > 0.0 { p.member_of_tracer(tracer) } else { tracer };
            let period = if is_ergodic { stretch * MOST_PARTS / stretches } else { 0 };
            let sums = parts.entry((period, set % MOST_PARTS)).or_default();
            let terms = [1.0, growth(0, 0), growth(1, 1), growth(0, 1)];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
    }
    Ok(parts.into_values().collect())
}

/// K_xx, K_yy and K_xy; `None` if there are too few independent parts for an error.
fn from_tracers(analysis: &Analysis) -> Option<[Estimate; 3]> {
    let lag =
        Some(lag(analysis)).filter(|lag| lag.is_finite() && analysis.parameters().tracers > 0)?;
    // `dispersion` warns of files that cannot be read.
    let parts = analysis.ensemble.0.iter().map(|run| tracer_parts(run, lag)).flatten_ok();
    let parts: Vec<[f64; 4]> = parts.try_collect().ok()?;
    let estimate = |index: usize| {
        Estimate::from_parts(&parts.iter().map(|part| [part[index], part[0]]).collect_vec())
    };
    Some([1, 2, 3].map(estimate))
        .filter(|all| parts.len() >= MIN_GROUPS && all[0].value.is_finite())
}

fn diagnose(analysis: &Analysis, found: &mut Diagnostic) {
    let p = analysis.parameters();
    if p.mean_flow.is_none() {
        return;
    }
    found.add("", p.kappa).column("κ");
    let plain = format!("κ + D0/2 = {} with no mean flow", number(plain_diffusivity(p)));
    let plain = Some(plain).filter(|_| analysis.predictions.gradient_injection);
    let mut measured = Vec::new();
    if p.has_gradient() {
        let result = from_gradient(analysis);
        let (estimate, of_grid) = result.ok().unzip();
        keep(found, "effective_diffusivity", estimate).column("K_eff along G");
        keep(found, "effective_diffusivity_grid_error", of_grid).column("± grid");
        match result {
            Ok((Estimate { value, error }, _)) => {
                let text = with_errors(value, [(error, "stat"), (of_grid, "grid")]);
                found.row("K_eff along G", text.clone()).against(plain.clone());
                measured.push(format!("Along the gradient it is {text}."));
            }
            Err(reason) => found
                .notes
                .push(format!("The gradient gives no effective diffusivity, since {reason}.")),
        }
    }
    if p.tracers > 0 {
        let tensor = from_tracers(analysis);
        let part = |index: usize| tensor.map(|all| all[index]);
        keep(found, "tracer_diffusivity_xx", part(0))
            .row("tracers' K_xx")
            .against(plain.clone())
            .also(COMPARED);
        keep(found, "tracer_diffusivity_yy", part(1))
            .row("tracers' K_yy")
            .against(plain)
            .also(COMPARED);
        keep(found, "tracer_diffusivity_xy", part(2)).row("tracers' K_xy");
        match tensor {
            Some([xx, yy, _]) => {
                measured.push(format!("Tracers give {xx} along x, and {yy} along y."))
            }
            None => found.notes.push(too_short(analysis)),
        }
    }
    let finding =
        Verdict::Neutral.saying("The effective diffusivity is measured.", measured.join(" "));
    found.findings.extend((!measured.is_empty()).then_some(finding));
}

/// Adds a number to every file.
fn keep<'a>(
    found: &'a mut Diagnostic,
    name: &'static str,
    value: impl Into<Value>,
) -> &'a mut Quantity {
    found.store(name, value).also(Output::Dataset).also(Output::Csv(13))
}

fn too_short(analysis: &Analysis) -> String {
    let cause = match 2.0 * lag(analysis) {
        f64::INFINITY => "with κ = 0 and D0 = 0 they keep to their streamlines".to_owned(),
        stretch => format!(
            "that takes {MIN_GROUPS} independent stretches of time, each {} long. Run longer, or \
             add --members",
            number(stretch)
        ),
    };
    format!("The tracers give no effective diffusivity, since {cause}.")
}

fn across_runs(all: &[Described]) -> Vec<Figure> {
    let stirs =
        |one: &&Described| one.analysis.parameters().mean_flow.is_some_and(|it| !it.is_uniform());
    let series = |family: &Along| {
        let curve = |label, value: &dyn Fn(&Analysis) -> Option<Estimate>| {
            let point = |&(_, one): &(f64, &Analysis)| {
                let unit = plain_diffusivity(one.parameters()).recip();
                let peclet = unit * one.parameters().mean_flow?.rms_speed;
                Some((peclet, Estimate::sum([(unit, value(one)?)])))
            };
            Series::measured(label, family.iter().filter_map(point))
        };
        let with_gradient = |one: &Analysis| {
            let (estimate, of_grid) =
                one.parameters().has_gradient().then(|| from_gradient(one).ok())??;
            Some(Estimate { error: estimate.error.map(|error| error.hypot(of_grid)), ..estimate })
        };
        let all = [
            curve("along G", &with_gradient),
            curve("tracers, along x", &|one| Some(from_tracers(one)?[0]))
                .stroked(Stroke::Rings)
                .coloured(colour(1, 3)),
            curve("tracers, along y", &|one| Some(from_tracers(one)?[1]))
                .stroked(Stroke::Rings)
                .coloured(colour(2, 3)),
        ];
        all.into_iter().filter(|series| !series.points.is_empty()).collect()
    };
    let blank = Figure::new(
        "effective_diffusivity",
        "Effective diffusivity",
        "U is the mean flow's rms speed, less any wind, and K = κ + D_{0}/2 is the diffusivity \
         that a white flow has alone. Any bars join the statistical error and the grid's.",
        [log("Péclet number U / K"), log("K_{eff} / K")],
        [],
    );
    let free = ["mean_flow_scale", "kappa", "d0", "dt"];
    let figure = along(&all.iter().filter(stirs).cloned().collect_vec(), &free, blank, series);
    (!figure.series.is_empty()).then_some(figure).into_iter().collect()
}
