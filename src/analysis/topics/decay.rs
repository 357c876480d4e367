//! A decay: its mean history, its late rate, and the exact mean beside it.

use itertools::Itertools;

use super::{Topic, agreement};
use crate::analysis::diagnostic::{Diagnostic, Output, Verdict};
use crate::analysis::{Analysis, Ensemble, StoredRun};
use crate::figure::{Figure, MEASURED, Series, Shown, colour, linear, log, thinned};
use crate::input::{self, Input, Wanted};
use crate::model::Edge;
use crate::stats::decay::Instant;
use crate::stats::{Estimate, mean};
use crate::text::number;
use crate::theory;

pub const TOPIC: Topic = Topic::new("Decay", diagnose);

const SPECTRA_SHOWN: usize = 6;
/// The fitted time is cut into this many stretches, whose rates give the error.
const STRETCHES: usize = 8;
/// The correlation time of one field's decay rate, in mixing times.
const RATE_MEMORY: f64 = 0.5;

/// The time and ln⟨θ²⟩ over the last third of the time.
fn late_points(times: &[f64], variances: impl Iterator<Item = f64>) -> Vec<(f64, f64)> {
    let mut points = times.iter().copied().zip(variances.map(f64::ln)).collect_vec();
    let start = points.last().map_or(0.0, |last| 2.0 / 3.0 * last.0);
    points.retain(|point| point.0 >= start);
    points
}

/// The least-squares decay rate.
fn rate(points: &[(f64, f64)]) -> Option<f64> {
    let centre = mean(points.iter().map(|point| point.0));
    let covariance: f64 = points.iter().map(|(time, log)| (time - centre) * log).sum();
    let spread: f64 = points.iter().map(|(time, _)| (time - centre).powi(2)).sum();
    Some(-covariance / spread).filter(|rate| rate.is_finite())
}

/// The standard error of `rate`. ln⟨θ²⟩ wanders like a random walk, so the fit's residuals would
/// understate it. It comes from the scatter of the rate between stretches, which are correlated
/// over the time `memory`.
fn rate_error(points: &[(f64, f64)], memory: f64) -> Option<f64> {
    let intervals = points.len().checked_sub(1).filter(|&count| count >= STRETCHES)?;
    let ends = (0..=STRETCHES).map(|i| points[i * intervals / STRETCHES]);
    let rates = ends.tuple_windows().map(|(from, to)| (from.1 - to.1) / (to.0 - from.0));
    let rates = rates.collect_vec();
    let centre = mean(&rates);
    let scatter = mean(rates.iter().map(|rate| (rate - centre).powi(2)));
    // The share of the rate's variance that is left in its mean over a time.
    let share_left = |time: f64| {
        let memories = time / memory;
        2.0 * (memories + (-memories).exp_m1()) / memories.powi(2)
    };
    let span = points[intervals].0 - points[0].0;
    let of_whole = share_left(span);
    let of_stretch = share_left(span / STRETCHES as f64);
    // A random walk's fitted slope has 6/5 of the variance of its mean slope.
    Some((1.2 * scatter * of_whole / (of_stretch - of_whole)).sqrt()).filter(|it| it.is_finite())
}

/// The mean over the runs, at the steps that they share.
fn pooled(ensemble: &Ensemble) -> Vec<Instant> {
    let members = |run: &StoredRun| run.record.settings.parameters.members as f64;
    let total: f64 = ensemble.0.iter().map(members).sum();
    let decays = ensemble.0.iter().map(|run| run.record.resolved_decay()).collect_vec();
    let mean_at = |first: &Instant| {
        let mut mean = Instant { mixing: 0.0, spectrum: vec![0.0; first.spectrum.len()], ..*first };
        for (run, all) in ensemble.0.iter().zip(&decays) {
            let share = members(run) / total;
            let own = &all[all.binary_search_by_key(&first.step, |instant| instant.step).ok()?];
            mean.mixing += share * own.mixing;
            mean.spectrum.iter_mut().zip(&own.spectrum).for_each(|(sum, e)| *sum += share * e);
        }
        Some(mean)
    };
    decays[0].iter().filter_map(mean_at).collect()
}

/// The exact mean of the variance and of the squared mixing norm, at the first of the times.
fn solve(ensemble: &Ensemble, edge: Edge, times: &[f64]) -> anyhow::Result<Vec<[f64; 2]>> {
    let p = ensemble.parameters();
    let copy = ensemble.first().path.join("initial_field.npy");
    let modes = Input::of_field(input::read(&copy, Wanted::FIELD)?, "")?.initial_modes(p.band());
    Ok(theory::decay::solve(p, edge, modes.iter().map(|mode| mode.norm_sqr()).collect(), times))
}

fn diagnose(analysis: &Analysis, found: &mut Diagnostic) {
    let ensemble = &analysis.ensemble;
    let instants = pooled(ensemble);
    let times = instants.iter().map(|now| ensemble.settings().time(now.step)).collect_vec();
    let variances = instants.iter().map(Instant::variance).collect_vec();
    // The last time is the run's end, or else the last at which its field was not lost in rounding.
    let Some((&last_time, &last)) = times.last().zip(variances.last()) else { return };
    let edge = analysis.exact_edge().filter(|_| analysis.is_compared_exactly);
    let exact = edge.map_or(Ok(Vec::new()), |edge| solve(ensemble, edge, &times));
    let exact = exact.unwrap_or_else(|error| {
        log::warn!("no exact decay, as the run's initial_field.npy is lost: {error}");
        Vec::new()
    });
    let exact_variances = exact.iter().map(|norms| norms[0]).collect_vec();
    let exact_last = exact_variances.get(times.len() - 1).copied();
    let exact_rate = rate(&late_points(&times, exact_variances.iter().copied()));
    let late = late_points(&times, variances.iter().copied());
    let late_rate = Estimate {
        value: rate(&late).unwrap_or(f64::NAN),
        error: rate_error(&late, RATE_MEMORY * ensemble.parameters().mixing_time()),
    };

    let at = |time: f64| format!("⟨θ²⟩ at t = {}", number(time));
    let of_theory = |value: Option<f64>| value.map(|it| format!("{} (exact mean)", number(it)));
    found.store("decay/first_variance", variances[0]).row(at(times[0]));
    found.store("decay/last_time", last_time);
    found.store("decay/last_variance", last).row(at(last_time)).against(of_theory(exact_last));
    (found.add("decay/late_rate", late_rate).also(Output::FlatJson))
        .row("late rate, −d ln⟨θ²⟩/dt")
        .against(of_theory(exact_rate));
    found.store("decay/exact_last_variance", exact_last);
    found.store("decay/exact_late_rate", exact_rate);
    found.add("", ensemble.parameters().kappa).column("κ");
    found.add("", variances[0]).column("first ⟨θ²⟩");
    found.add("", last).column("last ⟨θ²⟩");
    found.add("", late_rate).column("late rate");
    if !exact.is_empty() {
        let padded = exact_variances.iter().copied().pad_using(times.len(), |_| f64::NAN);
        found.vector("exact_decay_variance", padded.collect());
    }

    let [first, last] = [variances[0], last].map(number);
    let detail = format!("Nothing forces the scalar, and ⟨θ²⟩ went from {first} to {last}.");
    found.findings.push(Verdict::Neutral.saying("A decay, with no steady state.", detail));
    found.findings.push(match exact_last.map(number) {
        None => agreement::without_exact_solution(analysis),
        Some(exact) => Verdict::Neutral.saying(
            "Exact theory gives the mean decay.",
            format!(
                "⟨θ²⟩ ends at {last}, and its exact mean over all flows at {exact}. An average \
                 over few flows scatters about that mean, and mostly falls below it."
            ),
        ),
    });
    found.figures = figures(analysis, &times, &instants, &exact);
}

fn figures(
    analysis: &Analysis,
    times: &[f64],
    instants: &[Instant],
    exact: &[[f64; 2]],
) -> Vec<Figure> {
    // `pick` takes the variance and the squared mixing norm.
    let in_time = |pick: fn([f64; 2]) -> f64| {
        let measured = instants.iter().map(|now| pick([now.variance(), now.mixing])).collect_vec();
        let exact = (!exact.is_empty()).then(|| {
            let points = times.iter().zip(exact).map(|(&time, &norms)| (time, pick(norms)));
            Series { points: points.collect(), ..Series::guide("exact mean", &[], |x| x).in_view() }
        });
        [Series::line(MEASURED, times, &measured)].into_iter().chain(exact)
    };
    let shells = analysis.parameters().band().whole_shells();
    let spectrum = |(shade, i): (usize, usize)| {
        let line =
            Series::line(format!("t = {}", number(times[i])), &shells, &instants[i].spectrum);
        line.coloured(colour(shade, SPECTRA_SHOWN)).shown(Shown::Alone)
    };
    // The start is left out, as its empty shells would stretch the axis.
    let shown = thinned(&(times.len() / 16..times.len()).collect_vec(), SPECTRA_SHOWN);
    let caption = match exact {
        [] => "Nothing forces the scalar, so its variance is lost as it reaches small scales.",
        _ => {
            "The exact curve is the mean over all flows. A mean over few --members scatters about \
             it, and mostly falls below it."
        }
    };
    vec![
        Figure::new(
            "decay",
            "Decay of the variance",
            caption,
            [linear("time t"), log("⟨θ^{2}⟩")],
            in_time(|[variance, _]| variance),
        ),
        Figure::new(
            "decay_mixing_norm",
            "Mixing norm",
            "It falls as stirring moves the variance to small scales, even before any is \
             dissipated.",
            [linear("time t"), log("H^{−1} norm of θ")],
            in_time(|[_, mixing]| mixing.sqrt()),
        ),
        Figure::new(
            "decay_spectrum",
            "Spectrum in time",
            "The spectrum fills the band, and then sinks with a fixed shape.",
            [log("wavenumber k"), log("E_{θ}(k)")],
            shown.into_iter().enumerate().map(spectrum),
        ),
    ]
}
