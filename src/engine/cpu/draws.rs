//! The twin of `draw` in shaders/include/path.wgsl. Gaussians are drawn in bulk, because Philox and
//! Box–Muller vectorise better in two loops than in one.

use super::real::Real;
use super::vector::{Complexes, LANES, Vector};
use crate::model::noise::{Noise, Stream};
use crate::model::path::Term;

/// The vectors drawn together.
pub const RUN: usize = 8;

/// Where a step's Gaussians come from.
pub struct Source {
    pub noise: Noise,
    /// With `--noise-step`, the terms that add up to each Gaussian.
    pub terms: Option<Vec<Term>>,
}

/// The Gaussians of Philox's first `PAIRS` pairs of words, for `RUN` vectors. `place(i, lane)`
/// gives a counter's x and y, and should use wrapping sums: in the tests, a check for overflow
/// would keep Philox from vectorising.
#[inline(always)]
pub fn draw<V: Vector, const PAIRS: usize>(
    &Source { noise, ref terms }: &Source,
    stream: Stream,
    place: impl Fn(i32, i32) -> [i32; 2] + Copy,
) -> [[Complexes<V>; RUN]; PAIRS] {
    let Some(terms) = terms else { return draw_term(noise, noise.single_term(), stream, place) };
    let mut sums = [[Complexes::zero(); RUN]; PAIRS];
    for &term in terms {
        let drawn = draw_term::<V, PAIRS>(noise, term, stream, place);
        for (sum, z) in sums.as_flattened_mut().iter_mut().zip(drawn.as_flattened()) {
            *sum = z.mul_add(V::from_f64(term.weight), *sum);
        }
    }
    sums
}

#[inline(always)]
fn draw_term<V: Vector, const PAIRS: usize>(
    noise: Noise,
    term: Term,
    stream: Stream,
    place: impl Fn(i32, i32) -> [i32; 2],
) -> [[Complexes<V>; RUN]; PAIRS] {
    let mut words = [[[0; RUN * LANES]; 2]; PAIRS];
    for at in 0..RUN * LANES {
        let [x, y] = place((at / LANES) as i32, (at % LANES) as i32);
        let drawn = noise.words_of(term, stream, x, y);
        for (pair, words) in words.iter_mut().enumerate() {
            (words[0][at], words[1][at]) = (drawn[2 * pair], drawn[2 * pair + 1]);
        }
    }
    let mut gaussians = [[Complexes::zero(); RUN]; PAIRS];
    for (gaussians, [radius, angle]) in gaussians.iter_mut().zip(&words) {
        let mut re = [V::Real::default(); RUN * LANES];
        let mut im = [V::Real::default(); RUN * LANES];
        for at in 0..RUN * LANES {
            let z = V::Real::gaussian(radius[at], angle[at]);
            (re[at], im[at]) = (z.re, z.im);
        }
        for (i, z) in gaussians.iter_mut().enumerate() {
            *z = Complexes { re: V::load(&re[i * LANES..]), im: V::load(&im[i * LANES..]) };
        }
    }
    gaussians
}
