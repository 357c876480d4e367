//! Exact and asymptotic predictions. docs/analysis.md gives the formulas.

pub mod asymptotics;
mod convolution;
pub mod hopf;
pub mod lattice;
#[cfg(test)]
mod tests;

/// Simpson's rule on `intervals` (even) pieces.
fn integrate(from: f64, to: f64, intervals: usize, integrand: impl Fn(f64) -> f64) -> f64 {
    let width = (to - from) / intervals as f64;
    let weight = |i: usize| if i == 0 || i == intervals { 1.0 } else { (2 + 2 * (i % 2)) as f64 };
    (0..=intervals).map(|i| weight(i) * integrand(from + i as f64 * width)).sum::<f64>() * width
        / 3.0
}

/// A positive function known at increasing `xs`, as a power law between them and beyond them.
pub fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    let i = xs.partition_point(|&known| known <= x).clamp(1, xs.len() - 1) - 1;
    ys[i] * (ys[i + 1] / ys[i]).powf((x / xs[i]).ln() / (xs[i + 1] / xs[i]).ln())
}
