//! Tracers: where they start, and how their positions are held.
//!
//! A position is a whole number of `UNIT`s on each axis, so it has the same digits however far it
//! has gone. Tracers 2p and 2p + 1 are a pair, and pair p moves in the flow of member p mod M.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::Parameters;
use super::noise::{Noise, Stream};

/// The box is 2³² of these.
pub const UNIT: f64 = TAU / (1_u64 << 32) as f64;
pub const MAX_TRACERS: u64 = 1_000_000;

/// (x, y), in `UNIT`s.
pub type Position = [f64; 2];

impl Parameters {
    /// Every member has as many tracers, so some may have a pair more than was asked for.
    pub fn tracers_a_member(&self) -> usize {
        2 * self.tracers.div_ceil(2).div_ceil(self.members.max(1))
    }

    /// The member in whose flow a tracer moves, given its index in the user's order.
    pub fn member_of_tracer(&self, tracer: usize) -> usize {
        tracer / 2 % self.members
    }

    /// A tracer's index in the array that an engine holds.
    fn held_index(&self, tracer: usize) -> usize {
        let pair = tracer / 2 / self.members;
        self.member_of_tracer(tracer) * self.tracers_a_member() + 2 * pair + tracer % 2
    }

    /// Where the tracers start, member after member. Each pair is at a random place and angle.
    pub fn first_positions(&self) -> Vec<Position> {
        let half = 0.5 * self.pair_separation.unwrap_or(self.band().cell()) / UNIT;
        let pair = |member: usize, index: usize| {
            let noise = Noise { seed: self.seed, step: 0, member: member as u32 };
            let [x, y, angle, _] = noise.words(Stream::TracerStart, 0, index as i32).map(f64::from);
            let centre = Complex64::new(x, y);
            let arm = Complex64::from_polar(half, angle * UNIT);
            [centre - arm, centre + arm].map(rounded)
        };
        let pairs = self.tracers_a_member() / 2;
        (0..self.members * pairs).flat_map(|i| pair(i / pairs, i % pairs)).collect()
    }

    /// `first_positions`, with the user's tracers moved to these points, which are lengths.
    pub fn placed_positions(&self, points: &[[f64; 2]]) -> Vec<Position> {
        let mut positions = self.first_positions();
        for (tracer, &[x, y]) in (0..self.tracers).zip(points) {
            positions[self.held_index(tracer)] = rounded(Complex64::new(x, y) / UNIT);
        }
        positions
    }

    /// The positions as lengths and in the user's order, from the array that an engine holds.
    pub fn positions(&self, held: &[f64]) -> Vec<[f64; 2]> {
        let position = |index: usize| [held[2 * index] * UNIT, held[2 * index + 1] * UNIT];
        (0..self.tracers).map(|tracer| position(self.held_index(tracer))).collect()
    }
}

/// The point x + iy, to the nearest unit.
pub fn rounded(units: Complex64) -> Position {
    [units.re.round(), units.im.round()]
}
