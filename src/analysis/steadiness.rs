//! Whether the averaged part of a run is statistically steady.

use crate::stats::Window;
use crate::text::number;

/// From θ = 0, the variance is within 5% of its steady value after this many relaxation times.
const SPIN_UP: f64 = 3.0;
/// A drift counts if it is both this many standard errors and this large a share of the mean.
const DRIFT_ERRORS: f64 = 4.0;
const DRIFT_SHARE: f64 = 0.05;
/// Fewer samples cannot show a drift.
pub const FEWEST_SAMPLES: usize = 8;

/// Why the window is not steady, if it is not.
pub fn reason_not_steady(window: &Window, injection: f64, from_zero: bool) -> Option<String> {
    if injection == 0.0 {
        return Some("nothing forces the scalar, so it only decays".to_owned());
    }
    let relaxation = window.relaxation_time(injection);
    if from_zero && window.start < SPIN_UP * relaxation {
        return Some(format!(
            "averaging starts at t = {}, before three relaxation times ({}) have passed. Run \
             longer, with a later --t-average",
            number(window.start),
            number(SPIN_UP * relaxation)
        ));
    }
    let drift_of = |(name, series): (&str, &[f64])| {
        let (early, late) = series.split_at(series.len() / 2);
        let [early, late] =
            [early, late].map(|half| mean_and_error(half, relaxation / window.interval));
        let (drift, mean) = (late.0 - early.0, 0.5 * (late.0 + early.0));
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
