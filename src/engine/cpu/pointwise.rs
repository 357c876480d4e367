//! What the row passes compute on the grid, eight rows at a time.
//!
//! The flow is held rotated, as ΔUy − iΔUx, which without compression is ∂xψ + i∂yψ.

use super::draws::{RUN, Source, draw};
use super::fft::Fft;
use super::transforms::Line;
use super::vector::{Complexes, Vector, vectorised};
use crate::model::noise::Stream;

/// Puts a value in a slot's real part, or in its imaginary part if y is in the upper half.
#[inline(always)]
pub fn put<V: Vector>(slots: &mut Line<V>, slot: usize, y: usize, value: V) {
    let part = usize::from(2 * y >= slots.len());
    bytemuck::cast_mut::<_, [V; 2]>(&mut slots[slot])[part] = value;
}

/// shaders/white_rows.wgsl: white noise times w, on the rows from y and from y + N/2. One counter
/// serves four points, half a box apart.
pub fn white_rows<V: Vector>(
    fft: &Fft<V>,
    y: usize,
    weight: &Line<V>,
    source: &Source,
    slots: &mut Line<V>,
) {
    vectorised!(move || {
        // A part of a complex Gaussian has variance 1/2.
        let half = weight.len() / 2;
        let unit = V::from_f64(std::f64::consts::SQRT_2);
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

/// shaders/product_rows.wgsl: −ΔU·(∇θ + G), on the eight rows from y. `points` holds ∇θ.
pub fn product_rows<V: Vector>(
    fft: &Fft<V>,
    y: usize,
    flow: &Line<V>,
    points: &Line<V>,
    mean_gradient: Complexes<V>,
    slots: &mut Line<V>,
) {
    vectorised!(move || {
        for (slot, (rotated, &point)) in fft.point_slots(0, flow.len()).zip(flow.iter().zip(points))
        {
            let gradient = point + mean_gradient;
            put(slots, slot, y, rotated.re.mul_take(gradient.im, rotated.im * gradient.re));
        }
    });
}
