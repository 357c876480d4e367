//! The factor by which `remap` evens out the damping of its spline.
//!
//! Interpolation takes a fixed share of a mode's variance at each step, so a shorter step would
//! damp more in unit time. The mean of that loss is known, and is divided out. A part that grows
//! with the step is left in, as it offsets Euler's error. docs/model.md has the formulas.

use std::f64::consts::PI;

use super::scheme::DEFAULT_STRAIN_PER_STEP;
use super::{Amplitudes, Parameters, Transport};

/// The aliases on each side of a mode that are summed. Their weights fall as m⁻⁴.
const ALIASES: i32 = 16;
/// The most of the spline's damping that is left in, as a power of that of one long step.
const MOST_KEPT: f64 = 4.0;

/// The weights of the aliases into which the spline turns a mode of `waves` a cell.
fn alias_weights(waves: f64) -> Vec<f64> {
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
    let weights: Vec<f64> =
        (-ALIASES..=ALIASES).map(|m| sinc(waves + f64::from(m)).powi(4)).collect();
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

/// The mean squared gain of a mode under a Gaussian shift, whose `variance` is in cells squared.
fn mean_squared_gain(waves: f64, variance: f64) -> f64 {
    let weights = alias_weights(waves);
    let overlap = |lag: usize| weights.iter().zip(&weights[lag..]).map(|(a, b)| a * b).sum::<f64>();
    let coherence = |lag: usize| (-2.0 * PI * PI * variance * (lag * lag) as f64).exp();
    overlap(0) + 2.0 * (1..weights.len()).map(|lag| overlap(lag) * coherence(lag)).sum::<f64>()
}

impl Parameters {
    /// What multiplies a mode of θ along one axis, for k = 0…N/3. It is 1 except in `remap`.
    pub fn damping_correction(&self) -> Vec<f64> {
        let band = self.band();
        if self.scheme.recipe().transport != Transport::Remap {
            return vec![1.0; band.reach() as usize + 1];
        }
        // A medium's quiet places lose less than the mean, and would grow if given that back.
        let shift_variance = self.flow().quiet_variance() * self.d0 * self.dt / band.cell().powi(2);
        let strain = Amplitudes::new(self).strain_rate() * self.dt;
        let kept = (strain / DEFAULT_STRAIN_PER_STEP).powi(2).min(MOST_KEPT);
        let factor = |k: i32| {
            let gain = |variance| mean_squared_gain(f64::from(k) / self.n as f64, variance);
            let squared = gain(f64::INFINITY).powf(kept) / gain(shift_variance);
            squared.powf(0.5 * (1.0 - self.excess_damping))
        };
        (0..=band.reach()).map(factor).collect()
    }

    /// The spline's prefilter times `damping_correction`, less 1, for k = 0…N/3.
    pub fn remap_excess(&self) -> Vec<f64> {
        let excess = |(k, correction): (i32, f64)| {
            self.band().spline_excess(k) * correction + (correction - 1.0)
        };
        (0..).zip(self.damping_correction()).map(excess).collect()
    }
}
