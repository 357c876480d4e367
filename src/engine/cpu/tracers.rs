//! Moves the tracers on the CPU, as shaders/move_tracers.wgsl does on the GPU.

use num_complex::Complex64;
use rayon::prelude::*;

use super::draws::Source;
use super::plane::Plane;
use super::real::Real;
use crate::model::noise::Stream;
use crate::model::path::Term;
use crate::model::tracers::{Position, UNIT, rounded};

/// The first of four taps, and their weights.
fn taps(units: f64, n: usize) -> (usize, [f64; 4]) {
    let cells = units * (n as f64 / (1_u64 << 32) as f64);
    let t = cells - cells.floor();
    let (outer, inner) = (|t: f64| t * t * t / 6.0, |t: f64| 2.0 / 3.0 - t * t * (1.0 - 0.5 * t));
    (
        (cells.floor() as i64 as usize).wrapping_sub(1),
        [outer(1.0 - t), inner(t), inner(1.0 - t), outer(t)],
    )
}

/// ΔU at a position, both in units, from the spline's coefficients of (ΔUy, −ΔUx).
fn displacement<R: Real>(flow: &[Plane<R>; 2], at: Complex64) -> Complex64 {
    let n = flow[0].lines;
    let ((x, along_x), (y, along_y)) = (taps(at.re, n), taps(at.im, n));
    let [flow_y, minus_flow_x] = flow.each_ref().map(|grid| {
        let row = |j: usize| {
            let values = &grid.padded_line(y.wrapping_add(j) & (n - 1))[x & (n - 1)..][..4];
            along_y[j]
                * values
                    .iter()
                    .zip(along_x)
                    .map(|(value, weight)| value.widen() * weight)
                    .sum::<f64>()
        };
        (0..4).map(row).sum::<f64>()
    });
    Complex64::new(-minus_flow_x, flow_y) / UNIT
}

/// A thread takes at least `min_tasks` thousand tracers.
pub fn advance<R: Real>(
    tracers: &mut [Position],
    flow: &[Plane<R>; 2],
    staged: bool,
    kick: f64,
    Source { noise, terms }: &Source,
    min_tasks: usize,
) {
    let own = [noise.own_term()];
    let terms = terms.as_deref().unwrap_or(&own);
    let step = |(index, position): (usize, &mut Position)| {
        let start = Complex64::new(position[0], position[1]);
        let mut moved = displacement(flow, start);
        if staged {
            let second = displacement(flow, start + 0.5 * moved);
            let third = displacement(flow, start + 0.5 * second);
            moved = (moved + 2.0 * (second + third) + displacement(flow, start + third)) / 6.0;
        }
        let draw = |&term: &Term| {
            let [radius, angle, ..] = noise.words_of(term, Stream::Tracers, 0, index as i32);
            let drawn = R::gaussian(radius, angle);
            Complex64::new(drawn.re.widen(), drawn.im.widen()) * term.weight
        };
        let [x, y] = rounded(moved + terms.iter().map(draw).sum::<Complex64>() * (kick / UNIT));
        *position = [start.re + x, start.im + y];
    };
    tracers.par_iter_mut().enumerate().with_min_len(min_tasks.saturating_mul(1000)).for_each(step);
}
