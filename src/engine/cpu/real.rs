//! The two precisions of the CPU engine.

use num_complex::Complex;

use crate::model::noise;

pub trait Real: Default + Send + Sync + bytemuck::Pod {
    fn from_f64(value: f64) -> Self;
    fn widen(self) -> f64;
    /// A whole number of magnitude under 2²², modulo 2²². Unlike a cast, this vectorises.
    fn low_bits(self) -> u32;
    fn gaussian(radius_word: u32, angle_word: u32) -> Complex<Self>;
}

impl Real for f64 {
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }

    #[inline(always)]
    fn low_bits(self) -> u32 {
        (self + (3_u64 << 51) as f64).to_bits() as u32
    }

    #[inline(always)]
    fn gaussian(radius_word: u32, angle_word: u32) -> Complex<Self> {
        noise::gaussian(radius_word, angle_word)
    }
}

impl Real for f32 {
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        f64::from(self)
    }

    #[inline(always)]
    fn low_bits(self) -> u32 {
        (self + (3 << 22) as f32).to_bits()
    }

    /// Box–Muller by series, so that it vectorises. The twin of shaders/include/noise.wgsl.
    #[inline(always)]
    fn gaussian(radius_word: u32, angle_word: u32) -> Complex<Self> {
        let uniform = |word: u32| ((word >> 9) as i32 as f32 + 0.5) / (1 << 23) as f32;
        let radius = (-logarithm(uniform(radius_word))).sqrt();
        let turn = uniform(angle_word) - 0.5;
        let far = turn.abs() > 0.25;
        let x = std::f32::consts::TAU * if far { turn - 0.5_f32.copysign(turn) } else { turn };
        let radius = if far { -radius } else { radius };
        let cosine = polynomial(x * x, COSINE);
        let sine = x * polynomial(x * x, SINE);
        Complex::new(radius * cosine, radius * sine)
    }
}

/// The Taylor series of cos x, and of sin x / x, in powers of x².
const COSINE: [f32; 7] = taylor_series(0.0);
const SINE: [f32; 7] = taylor_series(1.0);

/// (−1)ʲ / (2j + shift)! for j = 0, 1, ….
const fn taylor_series(shift: f64) -> [f32; 7] {
    let mut terms = [1.0; 7];
    let mut term = 1.0;
    let mut j = 1;
    while j < terms.len() {
        let order = 2.0 * j as f64 + shift;
        term /= -order * (order - 1.0);
        terms[j] = term as f32;
        j += 1;
    }
    terms
}

#[inline(always)]
fn polynomial(x: f32, [lower @ .., highest]: [f32; 7]) -> f32 {
    let mut sum = highest;
    for coefficient in lower.into_iter().rev() {
        sum = x * sum + coefficient;
    }
    sum
}

/// ln u = e ln 2 + 2 artanh((m − 1)/(m + 1)), for u = 2^e m with m in [1/√2, √2).
#[inline(always)]
fn logarithm(u: f32) -> f32 {
    let bits = u.to_bits() as i32;
    let exponent = bits.wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa = f32::from_bits(bits.wrapping_sub(exponent << 23) as u32);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let q = s * s;
    let series = 2.0 + q * (2.0 / 3.0 + q * (2.0 / 5.0 + q * (2.0 / 7.0 + q * (2.0 / 9.0))));
    exponent as f32 * std::f32::consts::LN_2 + s * series
}
