//! The two precisions of the CPU engine.

use num_complex::Complex;

use crate::model::noise;

pub trait Real: Default + Send + Sync + bytemuck::Pod {
    fn of(value: f64) -> Self;
    fn widen(self) -> f64;
    /// A whole number of magnitude under 2²², modulo 2²². Unlike a cast, this vectorises.
    fn low_bits(self) -> u32;
    fn gaussian(radius_word: u32, angle_word: u32) -> Complex<Self>;
}

impl Real for f64 {
    #[inline(always)]
    fn of(value: f64) -> Self {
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
    fn of(value: f64) -> Self {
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
        let cosine = alternating_series(x * x, [132.0, 90.0, 56.0, 30.0, 12.0, 2.0]);
        let sine = x * alternating_series(x * x, [156.0, 110.0, 72.0, 42.0, 20.0, 6.0]);
        Complex::new(radius * cosine, radius * sine)
    }
}

/// 1 − x/dₙ (1 − x/dₙ₋₁ (…)), innermost divisor first.
#[inline(always)]
fn alternating_series(x: f32, divisors: [f32; 6]) -> f32 {
    let mut sum = 1.0;
    for divisor in divisors {
        sum = 1.0 - x * divisor.recip() * sum;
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
