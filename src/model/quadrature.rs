//! Integrals of smooth functions.

/// Simpson's rule on `intervals` (even) pieces.
pub fn integrate(from: f64, to: f64, intervals: usize, integrand: impl Fn(f64) -> f64) -> f64 {
    let width = (to - from) / intervals as f64;
    let weight = |i: usize| if i == 0 || i == intervals { 1.0 } else { (2 + 2 * (i % 2)) as f64 };
    (0..=intervals).map(|i| weight(i) * integrand(from + i as f64 * width)).sum::<f64>() * width
        / 3.0
}
