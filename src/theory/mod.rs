//! Exact and asymptotic results, computed with no simulation. `model::Predictions` says which of
//! them hold for a flow, and docs/analysis.md gives the formulas.

pub mod asymptotics;
mod convolution;
pub mod decay;
pub mod hopf;
pub mod krylov;
pub mod lattice;
pub mod mean_field;
pub mod pairs;
#[cfg(test)]
mod tests;
pub mod zero_modes;

use crate::model::integrate;

/// A positive function known at increasing `xs`, as a power law between them and beyond them.
pub fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    let i = xs.partition_point(|&known| known <= x).clamp(1, xs.len() - 1) - 1;
    ys[i] * (ys[i + 1] / ys[i]).powf((x / xs[i]).ln() / (xs[i + 1] / xs[i]).ln())
}
