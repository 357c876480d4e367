//! The twin of shaders/move_tracers.wgsl. Positions are whole numbers of `UNIT`s here too, but f64
//! holds them exactly, so they need no carry between words.

use num_complex::Complex64;
use rayon::prelude::*;

use super::draws::Source;
use super::plane::Plane;
use super::real::Real;
use crate::model::noise::Stream;
use crate::model::path::Term;
use crate::model::tracers::{Position, UNIT, rounded};

/// The cubic B-spline's weights, at a fraction t of a cell past the second of four taps.
fn tap_weights(t: f64) -> [f64; 4] {
    let outer = |t: f64| t * t * t / 6.0;
    let inner = |t: f64| 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    [outer(1.0 - t), inner(t), inner(1.0 - t), outer(t)]
}

/// ΔU at a place, both in `UNIT`s, from the spline's coefficients of (ΔUy, −ΔUx).
fn displacement<R: Real>(flow: &[Plane<R>; 2], place: Complex64) -> Complex64 {
    let n = flow[0].lines;
    let cells = [place.re, place.im].map(|units| units * (n as f64 / (1_u64 << 32) as f64));
    let [first_x, first_y] = cells.map(|cells| (cells.floor() as i64 as usize).wrapping_sub(1));
    let [along_x, along_y] = cells.map(|cells| tap_weights(cells - cells.floor()));
    let rotated = flow.each_ref().map(|grid| {
        let row = |tap: usize| {
            let line = grid.padded_line(first_y.wrapping_add(tap) & (n - 1));
            let taps = line[first_x & (n - 1)..][..4].iter().zip(along_x);
            along_y[tap] * taps.map(|(value, weight)| value.widen() * weight).sum::<f64>()
        };
        (0..4).map(row).sum::<f64>()
    });
    Complex64::new(-rotated[1], rotated[0]) / UNIT
}

/// A thread takes at least `min_tasks` thousand tracers.
pub fn move_tracers<R: Real>(
    tracers: &mut [Position],
    flow: &[Plane<R>; 2],
    staged: bool,
    kick: f64,
    Source { noise, terms }: &Source,
    min_tasks: usize,
) {
    let single_term = [noise.single_term()];
    let terms = terms.as_deref().unwrap_or(&single_term);
    let step = |(tracer, position): (usize, &mut Position)| {
        let start = Complex64::new(position[0], position[1]);
        let mut moved = displacement(flow, start);
        if staged {
            let second = displacement(flow, start + 0.5 * moved);
            let third = displacement(flow, start + 0.5 * second);
            moved = (moved + 2.0 * (second + third) + displacement(flow, start + third)) / 6.0;
        }
        let draw = |&term: &Term| {
            let [radius, angle, ..] = noise.words_of(term, Stream::Tracers, 0, tracer as i32);
            let drawn = R::gaussian(radius, angle);
            Complex64::new(drawn.re.widen(), drawn.im.widen()) * term.weight
        };
        let [x, y] = rounded(moved + terms.iter().map(draw).sum::<Complex64>() * (kick / UNIT));
        *position = [start.re + x, start.im + y];
    };
    tracers.par_iter_mut().enumerate().with_min_len(min_tasks.saturating_mul(1000)).for_each(step);
}
