//! The norms of θ in time, and whether the averaged part of a run is statistically steady.

use super::{Topic, resolution};
use crate::analysis::Analysis;
use crate::analysis::diagnostic::{COMPARED, Diagnostic, Finding, Verdict};
use crate::figure::{Figure, MEASURED, Series, Shown, linear, log};
use crate::stats::{MIN_GROUPS, Moments, Statistic, Window};
use crate::text::{number, sentence};

pub const TOPIC: Topic = Topic::of_averages("Second order", diagnose);

/// From θ = 0, the variance is within 5% of its steady value after this many relaxation times.
const RELAXATIONS_TO_SETTLE: f64 = 3.0;
/// A drift counts if it is both this many standard errors and this large a share of the mean.
const DRIFT_ERRORS: f64 = 4.0;
const DRIFT_SHARE: f64 = 0.05;
/// Fewer samples cannot show a drift.
pub const FEWEST_SAMPLES: usize = 8;

const MOST_POINTS: usize = 2000;

const MAY_RUN_AWAY: &str = "⟨θ²⟩ has not settled and may never do so, since with this κ the \
                            scheme creates variance at the band's edge. Start again with a larger \
                            κ";

fn diagnose(analysis: &Analysis, found: &mut Diagnostic) {
    let exact = analysis.exact.as_ref();
    let theory =
        exact.map(|exact| format!("{} (exact, {} edge)", number(exact.variance()), exact.edge));
    let variance = analysis.averages.estimate(Moments::variance);
    found.store("variance", variance).row("⟨θ²⟩").against(theory).also(COMPARED);
    let gradient_variance = analysis.averages.estimate(Moments::gradient_variance);
    found.store("gradient_variance", gradient_variance).row("⟨|∇θ|²⟩");

    let mut of_field = norm_in_time(analysis, "norms", "θ", Statistic::Variance);
    let times: Vec<f64> = of_field.series[0].points.iter().map(|point| point.0).collect();
    of_field.series.extend(exact.zip(times.last()).map(|(exact, &last)| {
        let level = Series::guide("root of the exact ⟨θ^{2}⟩", &[times[0], last], |_| {
            exact.variance().sqrt()
        });
        level.in_view().shown(Shown::Alone)
    }));
    let of_gradient = norm_in_time(analysis, "gradient_norms", "∇θ", Statistic::GradientVariance);
    found.figures = vec![of_field, of_gradient];
    found.findings.push(finding(analysis));
}

fn norm_in_time(analysis: &Analysis, name: &str, symbol: &str, square: Statistic) -> Figure {
    let record = &analysis.ensemble.first().record;
    let squares = record.statistics.series(square);
    let points = record.times().into_iter().zip(squares.iter().map(|square| square.sqrt()));
    let (times, norms): (Vec<_>, Vec<_>) = points.step_by(squares.len() / MOST_POINTS + 1).unzip();
    Figure::new(
        name,
        format!("Norm of {symbol} in time"),
        "The norm should settle about a steady level, and averaging must start after it has.",
        [linear("time t"), log(format!("rms of {symbol}"))],
        [Series::line(MEASURED, &times, &norms)],
    )
}

pub fn finding(analysis: &Analysis) -> Finding {
    let ensemble = &analysis.ensemble;
    let Some(from) = ensemble.averaged_from().map(number) else {
        let detail = "The run holds no sample to average, so its numbers are its last field's.";
        return Verdict::Doubtful.saying("Too short to be steady.", detail);
    };
    if let Some(reason) = reason_not_steady(analysis) {
        let detail = match resolution::pile_up(analysis) {
            Some(_) => "A longer run would not help, as its variance piles up.".to_owned(),
            None => sentence(&reason),
        };
        return Verdict::Doubtful.saying("Not steady.", detail);
    }
    let samples = ensemble.samples();
    let groups = analysis.averages.groups;
    let is_short = ensemble.windows().iter().any(|window| window.variance.len() < FEWEST_SAMPLES);
    if is_short || (groups < MIN_GROUPS && !analysis.parameters().is_noiseless()) {
        let detail = format!(
            "That takes {FEWEST_SAMPLES} samples from each run, and {MIN_GROUPS} independent \
             groups. The average from t = {from} has {samples} in {groups}."
        );
        return Verdict::Doubtful.saying("Too short to tell whether it is steady.", detail);
    }
    let detail = format!(
        "Neither ⟨θ²⟩ nor ⟨|∇θ|²⟩ drifts over the average, which has {samples} samples from t = \
         {from}, in {groups} independent groups."
    );
    Verdict::Good.saying("Steady.", detail)
}

/// The reason why some run is not steady; `None` if they all are.
pub fn reason_not_steady(analysis: &Analysis) -> Option<String> {
    let reason = analysis.ensemble.0.iter().find_map(|run| {
        let window = run.window()?;
        let is_from_zero = !run.record.settings.has_initial_field();
        reason_in_window(&window, run.record.injection(&window), is_from_zero)
    })?;
    Some(if resolution::edge_may_be_a_source(analysis) { MAY_RUN_AWAY.to_owned() } else { reason })
}

fn reason_in_window(window: &Window, injection: f64, from_zero: bool) -> Option<String> {
    if injection == 0.0 {
        return Some("nothing forces the scalar, so it only decays".to_owned());
    }
    let relaxation = window.relaxation_time(injection);
    if from_zero && window.start < RELAXATIONS_TO_SETTLE * relaxation {
        return Some(format!(
            "averaging starts at t = {}, before three relaxation times ({}) have passed. Run \
             longer, with a later --t-average",
            number(window.start),
            number(RELAXATIONS_TO_SETTLE * relaxation)
        ));
    }
    let drift_of = |(name, series): (&str, &[f64])| {
        let (early, late) = series.split_at(series.len() / 2);
        let [early, late] =
            [early, late].map(|half| mean_and_error(half, relaxation / window.interval));
        let drift = late.0 - early.0;
        let mean = 0.5 * (late.0 + early.0);
        let least = (DRIFT_ERRORS * early.1.hypot(late.1)).max(DRIFT_SHARE * mean);
        (series.len() >= FEWEST_SAMPLES && drift.abs() > least).then(|| {
            format!(
                "the {name} moves by {:+.0}% between the halves of the average. Run longer, with a \
                 later --t-average",
                100.0 * drift / mean
            )
        })
    };
    drift_of(("variance", window.variance))
        .or(drift_of(("gradient variance", window.gradient_variance)))
}

/// `correlation` is in samples.
fn mean_and_error(series: &[f64], correlation: f64) -> (f64, f64) {
    let count = series.len() as f64;
    let mean = series.iter().sum::<f64>() / count;
    let variance = series.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count;
    (mean, (variance * ((2.0 * correlation).max(1.0) / count).min(1.0)).sqrt())
}
