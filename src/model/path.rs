//! `--noise-step`: the noise as one Brownian path, which runs with different Δt can share.
//!
//! The path has steps of its own, its ticks, and tick i has the Gaussians that step i has without
//! a path. A step adds up the ticks that it spans, and a Brownian bridge splits any that it cuts.
//! shaders/include/path.wgsl is the twin of this file, and docs/model.md has the formula.

use super::Parameters;

/// The length of a tick. Times on the path are whole numbers, so every device finds the same ticks.
pub const TICK: u32 = 1 << 16;
/// A step draws a Gaussian for each of its ticks, so its cost grows with their number. This many
/// keep a GPU's dispatch short, and its loops within what lavapipe allows.
pub const MAX_TICKS_A_STEP: f64 = 256.0;

/// What a step does with a Gaussian, which decides the stretch of the path that it comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    /// The Gaussian is white noise that acts during the step.
    Increment,
    /// The Gaussian brings an Ornstein–Uhlenbeck process up to the start of the step. Tick 0 gives
    /// the first value, whatever Δt is, and the earlier steps' increments follow from tick 1.
    Renewal,
}

/// One of the Gaussians whose weighted sum is a step's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    pub tick: u64,
    /// Whether the term is the bridge that splits the tick, and not the tick's own increment.
    pub is_bridge: bool,
    pub weight: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Path {
    /// Δt, in the units in which a tick is `TICK`.
    pub step_length: u32,
}

impl Path {
    /// The terms of a step's Gaussian. The squares of their weights add up to 1.
    pub fn terms(self, step: u64, usage: Usage) -> Vec<Term> {
        let tick = u128::from(TICK);
        let length = u128::from(self.step_length);
        let (start, length) = match (usage, u128::from(step)) {
            (Usage::Increment, step) => (step * length, length),
            (Usage::Renewal, 0) => (0, tick),
            (Usage::Renewal, step) => (tick + (step - 1) * length, length),
        };
        let end = start + length;
        let in_ticks = |time: u128| time as f64 / f64::from(TICK);
        let term = |index: u128, is_bridge, weight: f64| Term {
            tick: index as u64,
            is_bridge,
            weight: weight / in_ticks(length).sqrt(),
        };
        let spanned = (start / tick..=end / tick)
            .map(|i| term(i, false, in_ticks(end.min((i + 1) * tick) - start.max(i * tick))));
        let bridge = |time: u128, sign: f64| {
            let fraction = in_ticks(time % tick);
            term(time / tick, true, sign * (fraction * (1.0 - fraction)).sqrt())
        };
        let all = spanned.chain([bridge(start, -1.0), bridge(end, 1.0)]);
        all.filter(|term| term.weight != 0.0).collect()
    }
}

impl Parameters {
    /// Δt/δ, rounded as the path has it. It is 1 without `--noise-step`.
    pub fn ticks_a_step(&self) -> f64 {
        let rounded = |delta: f64| (self.dt / delta * f64::from(TICK)).round() / f64::from(TICK);
        self.noise_step.map_or(1.0, rounded)
    }

    /// `None` if each step is one tick, and so has the plain noise.
    pub fn path(&self) -> Option<Path> {
        let step_length = (self.ticks_a_step() * f64::from(TICK)) as u32;
        (step_length > TICK).then_some(Path { step_length })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    /// The path's change over some steps, as the weight of each Gaussian.
    fn change(ticks: f64, steps: std::ops::Range<u64>, usage: Usage) -> BTreeMap<(u64, bool), f64> {
        let path = Path { step_length: (ticks * f64::from(TICK)) as u32 };
        let mut weights = BTreeMap::new();
        for term in steps.flat_map(|step| path.terms(step, usage)) {
            *weights.entry((term.tick, term.is_bridge)).or_default() += term.weight * ticks.sqrt();
        }
        weights
    }

    fn covariance(a: &BTreeMap<(u64, bool), f64>, b: &BTreeMap<(u64, bool), f64>) -> f64 {
        a.iter().map(|(key, weight)| weight * b.get(key).unwrap_or(&0.0)).sum()
    }

    #[test]
    fn the_steps_are_white_with_unit_variance() {
        let steps = [0, 1, 2, 3, 999_999_999_998, 999_999_999_999];
        for (ticks, usage) in itertools::iproduct!(
            [1.0, 1.0 + 1.0 / 65536.0, 1.375, 2.5, 255.75],
            [Usage::Increment, Usage::Renewal]
        ) {
            for (a, b) in itertools::iproduct!(steps, steps) {
                let [first, second] = [a, b].map(|step| change(ticks, step..step + 1, usage));
                let expected = f64::from(a == b);
                assert!((covariance(&first, &second) / ticks - expected).abs() < 1e-12, "{a}, {b}");
            }
        }
    }

    #[test]
    fn steps_of_any_length_follow_one_path() {
        // 9 steps of 1.25 ticks and 3 of 3.75 both end a quarter of the way through tick 11.
        for (usage, first) in [(Usage::Increment, 0), (Usage::Renewal, 1)] {
            let short = change(1.25, first..first + 9, usage);
            let long = change(3.75, first..first + 3, usage);
            for (a, b) in [(&short, &short), (&short, &long), (&long, &long)] {
                assert!((covariance(a, b) - 11.25).abs() < 1e-12);
            }
        }
        let start = Path { step_length: 5 * TICK / 2 }.terms(0, Usage::Renewal);
        assert_eq!(start, [Term { tick: 0, is_bridge: false, weight: 1.0 }]);
    }
}
