//! An anomalous exponent with its two errors.

use serde::Serialize;

use crate::stats::Estimate;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Anomaly {
    /// NaN if the runs do not measure it.
    pub value: f64,
    pub statistical_error: Option<f64>,
    /// How far the value may still move as N grows. `None` if there is no drift to tell by.
    pub finite_size_error: Option<f64>,
    /// The estimate, less the same one rung lower.
    pub drift: Option<Estimate>,
}

impl Anomaly {
    pub const UNKNOWN: Self =
        Self { value: f64::NAN, statistical_error: None, finite_size_error: None, drift: None };

    /// `drift` holds the drift, and the factor that turns it into the distance to the limit of
    /// large N. Its standard error is added to it first, so that noise cannot hide it.
    pub fn new(Estimate { value, error }: Estimate, drift: Option<(Estimate, f64)>) -> Self {
        let bound = |(drift, to_go): (Estimate, f64)| {
            to_go * (drift.value.abs() + drift.error.unwrap_or(0.0))
        };
        let (finite_size_error, drift) = (drift.map(bound), drift.map(|drift| drift.0));
        Self { value, statistical_error: error, finite_size_error, drift }
    }

    /// Both errors, in quadrature.
    pub fn error(&self) -> f64 {
        [self.statistical_error, self.finite_size_error].into_iter().flatten().fold(0.0, f64::hypot)
    }
}

fn three_places(error: Option<f64>) -> String {
    error.map_or("?".to_owned(), |error| format!("{error:.3}"))
}

pub fn with_error(Estimate { value, error }: Estimate) -> String {
    format!("{value:.3} ± {}", three_places(error))
}

impl std::fmt::Display for Anomaly {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        if self.value.is_nan() {
            return write!(formatter, "not measured");
        }
        let [statistical, finite_size] =
            [self.statistical_error, self.finite_size_error].map(three_places);
        // A change that rounds to zero has no sign.
        let value = if self.value.abs() < 5e-4 { 0.0 } else { self.value };
        write!(formatter, "{value:.3} ± {statistical} ± {finite_size}")
    }
}
