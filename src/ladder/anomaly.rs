//! An anomalous exponent with its two errors.

use serde::Serialize;

use crate::stats::Estimate;
use crate::text::with_errors;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Anomaly {
    /// NaN if the runs do not measure it.
    pub value: f64,
    pub statistical_error: Option<f64>,
    /// How far the value may still move as N grows. `None` where no bound is known to hold.
    pub finite_size_error: Option<f64>,
    /// The estimate, less the same one rung lower.
    pub drift: Option<Estimate>,
}

impl Anomaly {
    pub const UNKNOWN: Self =
        Self { value: f64::NAN, statistical_error: None, finite_size_error: None, drift: None };

    pub const EXACTLY_ZERO: Self = Self {
        value: 0.0,
        statistical_error: Some(0.0),
        finite_size_error: Some(0.0),
        drift: None,
    };

    /// The exponent that falls short of `dimensional` by this anomaly.
    pub fn taken_from(self, dimensional: f64) -> Self {
        let value = dimensional - self.value;
        let drift = self.drift.map(|drift| Estimate { value: -drift.value, ..drift });
        if value.is_finite() { Self { value, drift, ..self } } else { Self::UNKNOWN }
    }

    /// With no bound on how far it may move.
    pub fn unbounded(Estimate { value, error }: Estimate, drift: Option<Estimate>) -> Self {
        Self { value, statistical_error: error, finite_size_error: None, drift }
    }

    /// Both errors, in quadrature.
    pub fn error(&self) -> f64 {
        [self.statistical_error, self.finite_size_error].into_iter().flatten().fold(0.0, f64::hypot)
    }
}

impl From<Anomaly> for Estimate {
    fn from(anomaly: Anomaly) -> Self {
        Self { value: anomaly.value, error: Some(anomaly.error()) }
    }
}

impl std::fmt::Display for Anomaly {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        if self.value.is_nan() {
            return write!(formatter, "not measured");
        }
        let errors = [(self.statistical_error, "stat"), (self.finite_size_error, "finite size")];
        formatter.write_str(&with_errors(self.value, errors))
    }
}
