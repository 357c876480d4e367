//! Counter-based noise: the same numbers on every device and at every N.

use num_complex::Complex64;

use super::path::Term;

/// Independent sequences from one seed.
#[derive(Clone, Copy, Debug)]
pub enum Stream {
    /// Counted by wavenumber. Words 0 and 1 give z_U; words 2 and 3 give z_F.
    FlowAndForcing = 0,
    /// Counted by wavenumber. Words 0 and 1 give the draw of the medium Y.
    Medium = 1,
    /// Counted by grid point (x, y) with x, y < N/2. Words 0 and 1 give ξ at (x, y) and (x, y +
    /// N/2); words 2 and 3 give it at x + N/2.
    White = 2,
    /// Counted by (0, a tracer's index in its member). Words 0 and 1 give its molecular kick.
    Tracers = 3,
    /// Counted by (0, a pair's index in its member). Words 0 to 2 give x, y and the angle.
    TracerStart = 4,
    /// Counted by wavenumber. Words 0 and 1 give z_P, the draw of a compressible flow's potential.
    Potential = 5,
}

/// Added to a stream's number for the Brownian bridges that split its ticks.
const BRIDGE_STREAMS: u32 = 8;

/// Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011).
#[inline(always)]
pub fn philox(mut counter: [u32; 4], mut key: [u32; 2]) -> [u32; 4] {
    for _ in 0..10 {
        let first = u64::from(counter[0]) * 0xD251_1F53;
        let second = u64::from(counter[2]) * 0xCD9E_8D57;
        counter = [
            (second >> 32) as u32 ^ counter[1] ^ key[0],
            second as u32,
            (first >> 32) as u32 ^ counter[3] ^ key[1],
            first as u32,
        ];
        key = [key[0].wrapping_add(0x9E37_79B9), key[1].wrapping_add(0xBB67_AE85)];
    }
    counter
}

/// The low and high words.
#[inline(always)]
pub fn split(value: u64) -> [u32; 2] {
    [value as u32, (value >> 32) as u32]
}

/// The noise of one step.
#[derive(Clone, Copy, Debug)]
pub struct Noise {
    pub seed: u64,
    pub step: u64,
    pub member: u32,
}

impl Noise {
    /// The four words at a stored wavenumber or a grid point.
    #[inline(always)]
    pub fn words(self, stream: Stream, x: i32, y: i32) -> [u32; 4] {
        self.words_of(self.single_term(), stream, x, y)
    }

    /// The only term of a step that is one tick long.
    #[inline(always)]
    pub fn single_term(self) -> Term {
        Term { tick: self.step, is_bridge: false, weight: 1.0 }
    }

    /// The words of one term of a Brownian path, whose tick takes the place of the step.
    #[inline(always)]
    pub fn words_of(self, term: Term, stream: Stream, x: i32, y: i32) -> [u32; 4] {
        let stream = stream as u32 | if term.is_bridge { BRIDGE_STREAMS } else { 0 };
        let [low, high] = split(term.tick);
        philox([x as u32 | stream << 16 | self.member << 20, y as u32, low, high], split(self.seed))
    }
}

/// A complex Gaussian with E|z|² = 1, by Box–Muller.
pub fn gaussian(radius_word: u32, angle_word: u32) -> Complex64 {
    let uniform = |word: u32| (f64::from(word >> 9) + 0.5) / f64::from(1 << 23);
    let angle = std::f64::consts::TAU * (uniform(angle_word) - 0.5);
    Complex64::from_polar((-uniform(radius_word).ln()).sqrt(), angle)
}
