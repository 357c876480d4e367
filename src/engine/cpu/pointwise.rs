//! What the row passes compute on the grid, eight rows at a time.
//!
//! The flow is held as ΔUy − iΔUx, which without compression is ∂xψ + i∂yψ. So ΔU = (−Im, Re).

use super::draws::{RUN, Source, draw};
use super::fft::Fft;
use super::transforms::Line;
use super::vector::{Complexes, Vector, vectorised};
use crate::model::noise::Stream;

/// Puts a value of the rows from y where `Transforms::fill_rows` wants it.
#[inline(always)]
pub fn put<V: Vector>(slots: &mut Line<V>, slot: usize, y: usize, value: V) {
    let part = usize::from(2 * y >= slots.len());
    bytemuck::cast_mut::<_, [V; 2]>(&mut slots[slot])[part] = value;
}

/// −ΔU·(∇θ + G).
pub fn advect<V: Vector>(
    fft: &Fft<V>,
    y: usize,
    flow: &Line<V>,
    gradient: &Line<V>,
    mean: Complexes<V>,
    slots: &mut Line<V>,
) {
    vectorised!(move || {
        for (slot, (flow, &gradient)) in
            fft.point_slots(0, flow.len()).zip(flow.iter().zip(gradient))
        {
            let whole = gradient + mean;
            put(slots, slot, y, flow.re.mul_take(whole.im, flow.im * whole.re));
        }
    });
}

/// w ξ, on the rows from y and from y + N/2. One counter serves four points, half a box apart.
pub fn weighted_noise<V: Vector>(
    fft: &Fft<V>,
    y: usize,
    weight: &Line<V>,
    source: &Source,
    slots: &mut Line<V>,
) {
    vectorised!(move || {
        // A part of a complex Gaussian has variance 1/2.
        let (half, unit) = (weight.len() / 2, V::of(std::f64::consts::SQRT_2));
        for first in (0..half).step_by(RUN) {
            let drawn = draw::<V, 2>(source, Stream::White, |i, lane| {
                [(first as i32).wrapping_add(i), (y as i32).wrapping_add(lane)]
            });
            for (from, drawn) in [first, first + half].into_iter().zip(&drawn) {
                for (x, z) in (from..).zip(drawn) {
                    slots[fft.point_slot(x)] =
                        Complexes { re: z.re * weight[x].re, im: z.im * weight[x].im } * unit;
                }
            }
        }
    });
}
