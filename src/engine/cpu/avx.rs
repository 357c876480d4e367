//! Vectors for x86 processors with AVX2 and FMA. With AVX-512 the same code gets twice the
//! registers, and the noise gets vectors twice as wide.

use std::arch::x86_64::*;
use std::array::from_fn;
use std::ops::{Add, Mul, Sub};
use std::sync::LazyLock;

use bytemuck::{Pod, Zeroable};

use super::vector::{LANES, Vector};

/// Whether the processor has AVX2 and FMA. Without them, no engine may be made of these types.
pub fn is_available() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")
}

/// KRAICHNAN_NO_AVX512 lets a newer processor time and test the code that most laptops run.
static USES_AVX512: LazyLock<bool> = LazyLock::new(|| {
    is_x86_feature_detected!("avx512vl") && std::env::var_os("KRAICHNAN_NO_AVX512").is_none()
});

macro_rules! avx {
    ($($code:tt)*) => {
        // SAFETY: these types are used only where `is_available`.
        unsafe { $($code)* }
    };
}

#[target_feature(enable = "avx2,fma")]
fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[target_feature(enable = "avx2,fma,avx512f,avx512vl")]
fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Singles(__m256);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Doubles([__m256d; 2]);

macro_rules! operators {
    ($($trait:ident $method:ident $single:ident $double:ident,)*) => {$(
        impl $trait for Singles {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(avx!($single(self.0, other.0)))
            }
        }

        impl $trait for Doubles {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(avx!([$double(self.0[0], other.0[0]), $double(self.0[1], other.0[1])]))
            }
        }
    )*};
}

operators! {
    Add add _mm256_add_ps _mm256_add_pd,
    Sub sub _mm256_sub_ps _mm256_sub_pd,
    Mul mul _mm256_mul_ps _mm256_mul_pd,
}

/// A 4 × 4 transpose in each half.
#[inline(always)]
fn transpose_halves([a, b, c, d]: [__m256; 4]) -> [Singles; 4] {
    avx! {
        let ab_low = _mm256_unpacklo_ps(a, b);
        let ab_high = _mm256_unpackhi_ps(a, b);
        let cd_low = _mm256_unpacklo_ps(c, d);
        let cd_high = _mm256_unpackhi_ps(c, d);
        [
            Singles(_mm256_shuffle_ps::<0x44>(ab_low, cd_low)),
            Singles(_mm256_shuffle_ps::<0xee>(ab_low, cd_low)),
            Singles(_mm256_shuffle_ps::<0x44>(ab_high, cd_high)),
            Singles(_mm256_shuffle_ps::<0xee>(ab_high, cd_high)),
        ]
    }
}

/// The columns of lanes `lane` and `lane + 4`. `PICK` copies that lane across each half.
#[inline(always)]
unsafe fn two_lanes<const PICK: i32>(
    grid: *const f32,
    starts: &[u32; LANES],
    lane: usize,
    stride: usize,
    weights: &[Singles; 3],
) -> __m256 {
    // SAFETY: as for `Vector::columns`.
    unsafe {
        let low = grid.add(starts[lane] as usize);
        let high = grid.add(starts[lane + 4] as usize);
        let b = _mm256_loadu2_m128(high.add(stride), low.add(stride));
        let mut excess = _mm256_mul_ps(
            _mm256_sub_ps(_mm256_loadu2_m128(high, low), b),
            _mm256_permute_ps::<PICK>(weights[0].0),
        );
        for tap in [2, 3] {
            let line =
                _mm256_sub_ps(_mm256_loadu2_m128(high.add(tap * stride), low.add(tap * stride)), b);
            excess = _mm256_fmadd_ps(line, _mm256_permute_ps::<PICK>(weights[tap - 1].0), excess);
        }
        _mm256_add_ps(b, excess)
    }
}

impl Vector for Singles {
    type Real = f32;

    #[inline(always)]
    fn vectorised<R>(work: impl FnOnce() -> R) -> R {
        avx!(if *USES_AVX512 { with_avx512(work) } else { with_avx2(work) })
    }

    #[inline(always)]
    fn mul_add(self, b: Self, c: Self) -> Self {
        Self(avx!(_mm256_fmadd_ps(self.0, b.0, c.0)))
    }

    #[inline(always)]
    fn mul_take(self, b: Self, c: Self) -> Self {
        Self(avx!(_mm256_fnmadd_ps(self.0, b.0, c.0)))
    }

    #[inline(always)]
    fn mul_sub(self, b: Self, c: Self) -> Self {
        Self(avx!(_mm256_fmsub_ps(self.0, b.0, c.0)))
    }

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self(avx!(_mm256_set1_ps(value)))
    }

    #[inline(always)]
    fn floor(self) -> Self {
        Self(avx!(_mm256_floor_ps(self.0)))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(avx!(_mm256_andnot_ps(_mm256_set1_ps(-0.0), self.0)))
    }

    #[inline(always)]
    fn unless_above(self, a: Self, b: Self) -> Self {
        Self(avx!(_mm256_and_ps(self.0, _mm256_cmp_ps::<_CMP_LE_OQ>(a.0, b.0))))
    }

    #[inline(always)]
    fn transpose(rows: [Self; LANES]) -> [Self; LANES] {
        let mut low = [rows[0].0; 4];
        let mut high = [rows[0].0; 4];
        for i in 0..4 {
            low[i] = avx!(_mm256_permute2f128_ps::<0x20>(rows[i].0, rows[i + 4].0));
            high[i] = avx!(_mm256_permute2f128_ps::<0x31>(rows[i].0, rows[i + 4].0));
        }
        bytemuck::cast([transpose_halves(low), transpose_halves(high)])
    }

    #[inline(always)]
    fn wrapped_index(x: Self, y: Self, n: u32, stride: u32) -> [u32; LANES] {
        bytemuck::cast(avx! {
            let mask = _mm256_set1_epi32(n as i32 - 1);
            let x = _mm256_and_si256(_mm256_cvttps_epi32(x.0), mask);
            let y = _mm256_and_si256(_mm256_cvttps_epi32(y.0), mask);
            _mm256_add_epi32(_mm256_mullo_epi32(y, _mm256_set1_epi32(stride as i32)), x)
        })
    }

    #[inline(always)]
    unsafe fn columns(
        grid: &[f32],
        starts: &[u32; LANES],
        stride: usize,
        weights: &[Self; 3],
    ) -> [Self; 4] {
        // SAFETY: the caller's promise.
        transpose_halves(unsafe {
            [
                two_lanes::<0x00>(grid.as_ptr(), starts, 0, stride, weights),
                two_lanes::<0x55>(grid.as_ptr(), starts, 1, stride, weights),
                two_lanes::<0xaa>(grid.as_ptr(), starts, 2, stride, weights),
                two_lanes::<0xff>(grid.as_ptr(), starts, 3, stride, weights),
            ]
        })
    }
}

#[inline(always)]
fn transpose_quads([a, b, c, d]: [__m256d; 4]) -> [__m256d; 4] {
    avx! {
        let ab_even = _mm256_unpacklo_pd(a, b);
        let ab_odd = _mm256_unpackhi_pd(a, b);
        let cd_even = _mm256_unpacklo_pd(c, d);
        let cd_odd = _mm256_unpackhi_pd(c, d);
        [
            _mm256_permute2f128_pd::<0x20>(ab_even, cd_even),
            _mm256_permute2f128_pd::<0x20>(ab_odd, cd_odd),
            _mm256_permute2f128_pd::<0x31>(ab_even, cd_even),
            _mm256_permute2f128_pd::<0x31>(ab_odd, cd_odd),
        ]
    }
}

/// Eight lines of four, as four lines of eight.
#[inline(always)]
fn transpose_strip(lines: [__m256d; LANES]) -> [Doubles; 4] {
    let [low, high]: [[__m256d; 4]; 2] = bytemuck::cast(lines);
    let low = transpose_quads(low);
    let high = transpose_quads(high);
    from_fn(|i| Doubles([low[i], high[i]]))
}

macro_rules! halves {
    ($half:ident => $($code:tt)*) => {
        Doubles(avx!([{ let $half = 0; $($code)* }, { let $half = 1; $($code)* }]))
    };
}

impl Vector for Doubles {
    type Real = f64;

    #[inline(always)]
    fn vectorised<R>(work: impl FnOnce() -> R) -> R {
        avx!(with_avx2(work))
    }

    #[inline(always)]
    fn mul_add(self, b: Self, c: Self) -> Self {
        halves!(i => _mm256_fmadd_pd(self.0[i], b.0[i], c.0[i]))
    }

    #[inline(always)]
    fn mul_take(self, b: Self, c: Self) -> Self {
        halves!(i => _mm256_fnmadd_pd(self.0[i], b.0[i], c.0[i]))
    }

    #[inline(always)]
    fn mul_sub(self, b: Self, c: Self) -> Self {
        halves!(i => _mm256_fmsub_pd(self.0[i], b.0[i], c.0[i]))
    }

    #[inline(always)]
    fn floor(self) -> Self {
        halves!(i => _mm256_floor_pd(self.0[i]))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        halves!(i => _mm256_andnot_pd(_mm256_set1_pd(-0.0), self.0[i]))
    }

    #[inline(always)]
    fn unless_above(self, a: Self, b: Self) -> Self {
        halves!(i => _mm256_and_pd(self.0[i], _mm256_cmp_pd::<_CMP_LE_OQ>(a.0[i], b.0[i])))
    }

    #[inline(always)]
    fn transpose(rows: [Self; LANES]) -> [Self; LANES] {
        bytemuck::cast([
            transpose_strip(from_fn(|i| rows[i].0[0])),
            transpose_strip(from_fn(|i| rows[i].0[1])),
        ])
    }

    #[inline(always)]
    unsafe fn columns(
        grid: &[f64],
        starts: &[u32; LANES],
        stride: usize,
        weights: &[Self; 3],
    ) -> [Self; 4] {
        let mut lanes = [weights[0].0[0]; LANES];
        for (lane, columns) in lanes.iter_mut().enumerate() {
            // SAFETY: the caller's promise.
            unsafe {
                let first = grid.as_ptr().add(starts[lane] as usize);
                let b = _mm256_loadu_pd(first.add(stride));
                let mut excess = _mm256_setzero_pd();
                for (tap, weight) in [0, 2, 3].into_iter().zip(weights) {
                    let line = _mm256_sub_pd(_mm256_loadu_pd(first.add(tap * stride)), b);
                    excess = _mm256_fmadd_pd(line, _mm256_set1_pd(weight.lanes()[lane]), excess);
                }
                *columns = _mm256_add_pd(b, excess);
            }
        }
        transpose_strip(lanes)
    }
}
