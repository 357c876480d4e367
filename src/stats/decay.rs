//! The history of a scalar that nothing feeds.

use crate::model::Precision;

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
    /// A step at which the run only stopped gives way to the next.
    pub fn add(&mut self, instant: Instant) {
        self.0.pop_if(|last| last.step == instant.step || !is_recorded(last.step));
        self.0.push(instant);
    }

    /// The instants before the field is lost in rounding.
    pub fn resolved(&self, precision: Precision) -> &[Instant] {
        // The smallest modes need room below the largest, and so does the square of a double.
        let least = match precision {
            Precision::Single => 1e-60,
            Precision::Double => 1e-280,
        };
        let first_lost = self.0.iter().skip(1).position(|instant| instant.variance() < least);
        &self.0[..first_lost.map_or(self.0.len(), |index| index + 1)]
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
