//! The history of a scalar that nothing feeds.

use crate::model::Precision;
use crate::settings::Settings;

/// The steps between records stay under this share of those taken, so the start is resolved and a
/// long run's record stays small.
const RECORDS_AN_OCTAVE: u64 = 64;

/// The first step after `step` that is recorded. It does not depend on the run's length.
pub fn next_record(step: u64) -> u64 {
    (step + 1).next_multiple_of(1 << (step / RECORDS_AN_OCTAVE).max(1).ilog2())
}

pub fn is_recorded(step: u64) -> bool {
    step == 0 || next_record(step - 1) == step
}

/// Means over the members.
#[derive(Clone, Debug, PartialEq)]
pub struct Instant {
    pub step: u64,
    /// The square of the H⁻¹ norm.
    pub mixing: f64,
    pub spectrum: Vec<f64>,
}

impl Instant {
    pub fn variance(&self) -> f64 {
        self.spectrum.iter().sum()
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Decay(pub Vec<Instant>);

impl Decay {
    /// An instant that was added only because the run stopped there is replaced by the next.
    pub fn add(&mut self, instant: Instant) {
        self.0.pop_if(|last| last.step == instant.step || !is_recorded(last.step));
        self.0.push(instant);
    }

    /// The instants before the field is lost in rounding. The field may underflow. Or it may lack
    /// the largest scales, and so decay faster than the rounding errors that it leaves in them.
    pub fn resolved(&self, settings: &Settings) -> &[Instant] {
        // Both limits lie at least 10⁴ times above the variance of the rounding errors.
        let (least_variance, least_share): (f64, f64) = match settings.precision {
            Precision::Single => (1e-60, 1e-10),
            Precision::Double => (1e-280, 1e-26),
        };
        // The modes with |k| = 1 decay no faster than this, with room for one flow's scatter.
        let slowest_rate = 2.0 * (settings.parameters.kappa + settings.parameters.d0);
        // `level` is ln⟨θ²⟩ with that decay taken out, so an error made earlier keeps its level.
        let mut highest = f64::NEG_INFINITY;
        let is_resolved = |instant: &&Instant| {
            let level = instant.variance().ln() + slowest_rate * settings.time(instant.step);
            highest = highest.max(level);
            let is_above_rounding = level >= highest + least_share.ln();
            instant.step == self.0[0].step
                || (instant.variance() >= least_variance && is_above_rounding)
        };
        &self.0[..self.0.iter().take_while(is_resolved).count()]
    }

    pub fn to_numbers(&self) -> Vec<f64> {
        let row = |now: &Instant| [&[now.step as f64, now.mixing], &now.spectrum[..]].concat();
        self.0.iter().flat_map(row).collect()
    }

    pub fn from_numbers(numbers: &[f64], shells: usize) -> Option<Self> {
        let instant = |row: &[f64]| Instant {
            step: row[0] as u64,
            mixing: row[1],
            spectrum: row[2..].into(),
        };
        let rows = numbers.chunks_exact(shells + 2);
        rows.remainder().is_empty().then(|| Self(rows.map(instant).collect()))
    }
}
