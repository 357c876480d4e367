//! The heart of `remap`: the spline's value at x − ΔU(x).

use std::ops::{Add, Mul, Sub};

use multiversion::multiversion;
use num_complex::Complex;

use super::plane::Plane;
use super::quad::Quad;
use super::real::Real;

/// Points prepared together, so that all but the taps themselves vectorise along x.
const RUN: usize = 64;
/// The spline's grid repeats this many rows and columns, so that no stencil wraps.
pub const OVERHANG: usize = 3;

/// The first of the four taps along one axis, and the fraction of a cell past the second.
/// It splits the shift, never the position, so that the fraction keeps its digits at any N.
#[inline(always)]
fn locate<T: Real>(n: usize, position: u32, shift: T) -> (u32, T) {
    let whole = shift.floor();
    let cells = whole - T::of(n as f64) * (whole * T::of(1.0 / n as f64)).floor();
    (cells.low_bits().wrapping_add(position).wrapping_sub(1) & (n as u32 - 1), shift - whole)
}

/// The weights of taps 0, 2 and 3. Tap 1 has what is left of 1.
#[inline(always)]
fn weights<T: Real>(t: T) -> [T; 3] {
    let (s, sixth) = (T::one() - t, T::of(1.0 / 6.0));
    [s * s * s * sixth, sixth + T::of(0.5) * t * (T::one() + t * s), t * t * t * sixth]
}

/// The spline less tap 1. In this form rounded weights cannot change a constant field.
#[inline(always)]
fn excess<V: Copy + Add<Output = V> + Sub<Output = V> + Mul<Output = V>>(
    [a, b, c, d]: [V; 4],
    weights: [V; 3],
) -> V {
    (a - b) * weights[0] + (c - b) * weights[1] + (d - b) * weights[2]
}

/// Rows y and y + 1 of: the spline at x − ΔU, less its coefficient at x, less G·ΔU. Leaving the
/// coefficient out keeps the large scales clear of the transforms' rounding; the column pass adds
/// it back exactly. `flow` is ∇ψ, so −ΔU = (Im, −Re).
#[multiversion(targets("x86_64+avx2"))]
pub fn gather<T: Real>(
    spline: &Plane<T>,
    y: usize,
    flow: [&[Complex<T>]; 2],
    mean: Complex<T>,
    pair: &mut [Complex<T>],
) {
    let n = pair.len();
    let per_cell = T::of(n as f64 / std::f64::consts::TAU);
    let (coefficients, stride) = (spline.all(), spline.stride);
    assert!(
        n.is_power_of_two()
            && stride >= n + OVERHANG
            && coefficients.len() >= (n + OVERHANG) * stride
    );
    let mut starts = [0_u32; RUN];
    let (mut x_fraction, mut rest) = ([T::zero(); RUN], [T::zero(); RUN]);
    let mut y_weights = [[T::zero(); RUN]; 3];
    let mut columns = [[T::zero(); 4]; RUN];
    let mut moved = [[T::zero(); RUN]; 2];
    let length = n.min(RUN);
    for (x, output) in (0..n).step_by(length).zip(pair.chunks_exact_mut(length)) {
        for (row, moved) in moved.iter_mut().enumerate() {
            let (flow, own) = (&flow[row][x..][..length], &spline.line(y + row)[x..][..length]);
            for (i, position) in (0..length).zip(x as u32..) {
                let (first_x, along_x) = locate(n, position, flow[i].im * per_cell);
                let (first_y, along_y) = locate(n, (y + row) as u32, -flow[i].re * per_cell);
                starts[i] = first_y.wrapping_mul(stride as u32).wrapping_add(first_x);
                x_fraction[i] = along_x;
                [y_weights[0][i], y_weights[1][i], y_weights[2][i]] = weights(along_y);
                rest[i] = flow[i].im * mean.re - flow[i].re * mean.im;
            }
            for i in 0..length {
                let tap_row = |tap: usize| {
                    let start = starts[i] as usize + tap * stride;
                    // SAFETY: both first taps are masked to below n, and the assertion above
                    // shows three more rows and columns.
                    T::Quad::load(unsafe { coefficients.get_unchecked(start..start + 4) })
                };
                let rows = [tap_row(0), tap_row(1), tap_row(2), tap_row(3)];
                let weight = |tap: usize| T::Quad::all(y_weights[tap][i]);
                columns[i] = (rows[1] + excess(rows, [weight(0), weight(1), weight(2)])).into();
            }
            for i in 0..length {
                moved[i] =
                    (columns[i][1] - own[i]) + excess(columns[i], weights(x_fraction[i])) + rest[i];
            }
        }
        for (output, (&even, &odd)) in output.iter_mut().zip(moved[0].iter().zip(&moved[1])) {
            *output = Complex::new(even, odd);
        }
    }
}
