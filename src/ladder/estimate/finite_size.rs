//! The bound on how far a ladder's anomaly may still move as N grows.
//!
//! The drift alone is no bound: a slow correction hides from it, and so do two of opposite sign.
//! But the same grids also measure ζ2, which is known exactly, and their error in that shows how
//! far from scaling they are. The bound adds a term for each. docs/exponents.md has its coverage.

use super::{Ladder, Ratio, Weights};
use crate::ladder::anomaly::Anomaly;
use crate::model::Scheme;
use crate::stats::Estimate;

/// The size of an estimate, with its error added so that noise cannot hide it.
fn at_most(Estimate { value, error }: Estimate) -> f64 {
    value.abs() + error.unwrap_or(0.0)
}

impl Ladder<'_> {
    /// The exponent of a ratio, with no bound.
    pub(super) fn exponent(&self, ratio: Ratio) -> Anomaly {
        let drift = self.drift().map(|weights| self.estimate(&weights, ratio));
        Anomaly::unbounded(self.estimate(&self.fit(), ratio), drift)
    }

    /// The exponent of a ratio at one cell, with a bound where one is known to hold.
    pub(super) fn one_cell_exponent(&self, ratio: Ratio) -> Anomaly {
        let exponent = self.exponent(ratio);
        Anomaly { finite_size_error: self.bound(exponent), ..exponent }
    }

    /// Why the bound is not known to hold for this ladder, if it is not.
    pub(super) fn reason_unbounded(&self) -> Option<&'static str> {
        let top = self.top().ensemble.parameters();
        if !self.top().predictions.zero_modes.holds() {
            return Some("this flow has no converged zero mode by which to test one");
        }
        if top.scheme != Scheme::Remap {
            return Some("RK4's own damping is not the same on every grid. Use --scheme remap");
        }
        (top.kappa > 1.01 * top.default_kappa())
            .then_some("with more than the default κ, a ladder can be further off than it shows")
    }

    fn bound(&self, exponent: Anomaly) -> Option<f64> {
        let predictions = self.top().predictions;
        let zeta2 = predictions.zeta2.law().filter(|_| self.reason_unbounded().is_none())?;
        // S₂ has corrections that fall as N^(−ζ2) and as N to minus the tracers' correlation
        // dimension. The rest are taken to fall as 1/N.
        let omega = zeta2.min(predictions.correlation_dimension.law()?).min(1.0);
        let of_drift = self.drifts_to_go(&self.drift()?, omega) * at_most(exponent.drift?);

        let slope = self.estimate(&self.fit(), Ratio::SecondOrder);
        let miss = at_most(Estimate { value: slope.value + zeta2, ..slope });
        // An anomaly vanishes in proportion to ζ2 in smooth flows, and to 2 − ζ2 in rough ones.
        Some(of_drift + exponent.value.abs() * miss / zeta2.min(2.0 - zeta2))
    }

    /// The fit's distance to its limit, over its drift, if a correction falls as N^(−ω). On rungs
    /// an octave apart it is 1/(2^ω − 1).
    fn drifts_to_go(&self, drift: &Weights, omega: f64) -> f64 {
        let response = |weights: &Weights| -> f64 {
            weights.iter().zip(self.sizes()).map(|(w, n)| w * (n as f64).powf(-omega)).sum()
        };
        (response(&self.fit()) / response(drift)).abs()
    }
}
