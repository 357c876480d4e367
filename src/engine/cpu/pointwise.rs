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
