//! What the row passes compute on the grid. Each fills a pair of rows.
//!
//! The flow is held as ∇ψ = ∂xψ + i∂yψ, so ΔU = (−Im, Re).

use multiversion::multiversion;
use num_complex::Complex;

use super::plane::Plane;
use super::real::Real;
use crate::model::noise::{Noise, Stream};

/// −ΔU·(∇θ + G).
#[multiversion(targets("x86_64+avx2"))]
pub fn advect<T: Real>(
    flow: [&[Complex<T>]; 2],
    gradient: [&[Complex<T>]; 2],
    mean: Complex<T>,
    pair: &mut [Complex<T>],
) {
    let transport = |flow: Complex<T>, gradient: Complex<T>| {
        flow.im * (gradient.re + mean.re) - flow.re * (gradient.im + mean.im)
    };
    let (even, odd) = (flow[0].iter().zip(gradient[0]), flow[1].iter().zip(gradient[1]));
    for (output, (even, odd)) in pair.iter_mut().zip(even.zip(odd)) {
        *output = Complex::new(transport(*even.0, *even.1), transport(*odd.0, *odd.1));
    }
}

/// Points handled together, so that all but the taps themselves vectorise along x.
const RUN: usize = 16;

/// The first of four taps along one axis, and their weights, for a run of points.
struct Taps<T> {
    first: [u32; RUN],
    weights: [[T; RUN]; 4],
}

/// Splits the shift, never the position, so that the fraction keeps its digits at any N.
#[inline(always)]
fn taps<T: Real>(
    n: usize,
    position: impl Fn(usize) -> usize,
    shift: impl Fn(usize) -> T,
) -> Taps<T> {
    let mut taps = Taps { first: [0; RUN], weights: [[T::zero(); RUN]; 4] };
    let (period, per_period) = (T::of(n as f64), T::of(1.0 / n as f64));
    let (half, sixth, two_thirds) = (T::of(0.5), T::of(1.0 / 6.0), T::of(2.0 / 3.0));
    for i in 0..RUN {
        let whole = shift(i).floor();
        let t = shift(i) - whole;
        let s = T::one() - t;
        let cells = (whole - period * (whole * per_period).floor()).low_bits();
        taps.first[i] = cells.wrapping_add(position(i) as u32).wrapping_sub(1) & (n as u32 - 1);
        taps.weights[0][i] = s * s * s * sixth;
        taps.weights[1][i] = two_thirds - t * t * (T::one() - half * t);
        taps.weights[2][i] = two_thirds - s * s * (T::one() - half * s);
        taps.weights[3][i] = t * t * t * sixth;
    }
    taps
}

/// The spline at x − ΔU, less its coefficient at x, less G·ΔU. Leaving the coefficient out keeps
/// the large scales clear of the transforms' rounding; the column pass adds it back exactly.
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
    assert!(n.is_power_of_two() && stride >= n + 3 && coefficients.len() == n * stride);
    for (run, output) in pair.as_chunks_mut::<RUN>().0.iter_mut().enumerate() {
        let x = run * RUN;
        let mut moved = [[T::zero(); RUN]; 2];
        for row in 0..2 {
            let (flow, own) = (&flow[row][x..][..RUN], &spline.line(y + row)[x..][..RUN]);
            let along_x = taps(n, |i| x + i, |i| flow[i].im * per_cell);
            let along_y = taps(n, |_| y + row, |i| -flow[i].re * per_cell);
            let mut starts = [[0_u32; RUN]; 4];
            for (tap, starts) in starts.iter_mut().enumerate() {
                for (i, start) in starts.iter_mut().enumerate() {
                    let tap_row = along_y.first[i].wrapping_add(tap as u32) & (n as u32 - 1);
                    *start = tap_row.wrapping_mul(stride as u32).wrapping_add(along_x.first[i]);
                }
            }
            let mut columns = [[T::zero(); 4]; RUN];
            for (i, column) in columns.iter_mut().enumerate() {
                for (starts, weights) in starts.iter().zip(&along_y.weights) {
                    let start = starts[i] as usize;
                    // SAFETY: the row and the first tap are both masked to below n, and the
                    // assertion above shows n rows of at least n + 3 values.
                    let values = unsafe { coefficients.get_unchecked(start..start + 4) };
                    for (sum, &value) in column.iter_mut().zip(values) {
                        *sum += weights[i] * (value - own[i]);
                    }
                }
                // Keeps the four taps of a row in one vector, instead of gathering across points.
                std::hint::black_box(&*column);
            }
            let [w0, w1, w2, w3] = &along_x.weights;
            for (i, [c0, c1, c2, c3]) in columns.into_iter().enumerate() {
                let source = flow[i].im * mean.re - flow[i].re * mean.im;
                moved[row][i] = (w0[i] * c0 + w1[i] * c1) + (w2[i] * c2 + w3[i] * c3) + source;
            }
        }
        for (i, output) in output.iter_mut().enumerate() {
            *output = Complex::new(moved[0][i], moved[1][i]);
        }
    }
}

/// w ξ/√2. One counter serves four points, half a box apart, as it does on the GPU.
#[multiversion(targets("x86_64+avx2"))]
pub fn weighted_noise<T: Real>(weight: &Plane<T>, y: usize, noise: Noise, pair: &mut [Complex<T>]) {
    let half = pair.len() / 2;
    let upper = y >= half;
    let (left, right) = pair.split_at_mut(half);
    for row in 0..2 {
        let counter_y = ((y + row) % half) as i32;
        let (left_weight, right_weight) = weight.line(y + row).split_at(half);
        let outputs = left.iter_mut().zip(right.iter_mut());
        for (x, (outputs, weights)) in outputs.zip(left_weight.iter().zip(right_weight)).enumerate()
        {
            let [a, b, c, d] = noise.words(Stream::White, x as i32, counter_y);
            let part = |z: Complex<T>| if upper { z.im } else { z.re };
            // The first row goes in as the imaginary part, and the second pushes it along.
            *outputs.0 = Complex::new(outputs.0.im, *weights.0 * part(T::gaussian(a, b)));
            *outputs.1 = Complex::new(outputs.1.im, *weights.1 * part(T::gaussian(c, d)));
        }
    }
}
