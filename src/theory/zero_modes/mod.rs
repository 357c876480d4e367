//! The anomalous exponents of the ideal model, with no grid: ζ_n is the degree of a function of n
//! points that their motion conserves in the mean. See docs/exponents.md.

mod basis;
mod cloud;
mod generator;
pub mod particles;
mod pencil;
pub mod projection;
pub mod table;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use crate::stats::Estimate;
pub use cloud::Problem;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[derive(strum::Display, strum::VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Method {
    Projection,
    Particles,
    /// Interpolated in the projection's stored results.
    Stored,
}

/// One result, as `zero-modes --json` prints it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ZeroMode {
    pub h: f64,
    pub order: usize,
    pub dimension: usize,
    #[serde(default)]
    pub compressibility: f64,
    pub method: Method,
    pub zeta: f64,
    /// n ζ2/2 − ζ_n, or for the signed third order 1 + ζ2 − ζ3.
    pub anomaly: f64,
    pub error: f64,
    pub converged: bool,
    /// The seed of the particles; the projection has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
}

impl ZeroMode {
    /// With no estimate of ζ, the mode's numbers are NaN. Where two points can meet, neither method
    /// is known to converge, whatever its error says.
    pub fn new(problem: Problem, method: Method, zeta: Option<Estimate>, tolerance: f64) -> Self {
        let (zeta, error) =
            zeta.map_or((f64::NAN, f64::NAN), |zeta| (zeta.value, zeta.error.unwrap_or(f64::NAN)));
        Self {
            h: problem.h,
            order: problem.points,
            dimension: problem.dimension,
            compressibility: problem.compressibility,
            method,
            zeta,
            anomaly: problem.dimensional_zeta() - zeta,
            error,
            converged: error <= tolerance && problem.compressibility <= problem.meeting_threshold(),
            seed: None,
        }
    }

    pub fn has_inverse_cascade(&self) -> bool {
        let Self { h, order: points, dimension, compressibility, .. } = *self;
        compressibility >= Problem { h, points, dimension, compressibility }.threshold()
    }

    /// The mode counts as converged if its error is under 0.003, or 0.03 at order 6, and
    /// under a tenth of the anomaly.
    pub fn by_projection(problem: Problem) -> Self {
        let mut zeta = projection::solve(problem, &projection::Effort::for_points(problem.points));
        if problem.compressibility > problem.meeting_threshold() {
            // The basis lacks the pairs' own zero mode, so its changes say nothing of the error.
            // The search may also fall on another root, which gives itself away by lying under ζ2.
            let plausible = zeta.filter(|zeta| zeta.value >= problem.g());
            zeta = plausible.map(|zeta| Estimate { error: None, ..zeta });
        }
        Self::judged(problem, Method::Projection, zeta)
    }

    pub fn stored(problem: Problem) -> Self {
        let of_anomaly =
            |it: Estimate| Estimate { value: problem.dimensional_zeta() - it.value, ..it };
        Self::judged(problem, Method::Stored, table::stored_anomaly(problem).map(of_anomaly))
    }

    fn judged(problem: Problem, method: Method, zeta: Option<Estimate>) -> Self {
        let tolerance = if problem.points == 6 { 0.03 } else { 0.003 };
        let mode = Self::new(problem, method, zeta, tolerance);
        Self { converged: mode.converged && mode.error <= 0.1 * mode.anomaly, ..mode }
    }
}
