//! Vectors from `wide`: NEON on ARM, and SSE2 on an x86 processor without AVX2.
//!
//! `wide` fuses a multiply-add on NEON, but transposes lane by lane there. So the transposes here
//! are built from its interleavings, which are NEON's `zip1` and `zip2`.

use std::array::from_fn;

use wide::{f32x4, f32x8, f64x2, f64x4, f64x8};

use super::vector::{LANES, Vector};

#[inline(always)]
fn transpose_singles([a, b, c, d]: [f32x4; 4]) -> [f32x4; 4] {
    let ac_low = a.interleave_low(c);
    let ac_high = a.interleave_high(c);
    let bd_low = b.interleave_low(d);
    let bd_high = b.interleave_high(d);
    [
        ac_low.interleave_low(bd_low),
        ac_low.interleave_high(bd_low),
        ac_high.interleave_low(bd_high),
        ac_high.interleave_high(bd_high),
    ]
}

#[inline(always)]
fn transpose_doubles(rows: [f64x4; 4]) -> [f64x4; 4] {
    let [a, b, c, d]: [[f64x2; 2]; 4] = bytemuck::cast(rows);
    bytemuck::cast([
        [a[0].interleave_low(b[0]), c[0].interleave_low(d[0])],
        [a[0].interleave_high(b[0]), c[0].interleave_high(d[0])],
        [a[1].interleave_low(b[1]), c[1].interleave_low(d[1])],
        [a[1].interleave_high(b[1]), c[1].interleave_high(d[1])],
    ])
}

/// A `$quad` is half a `$vector`, and `$transpose` transposes four of them.
macro_rules! portable {
    ($vector:ty, $quad:ty, $real:ty, $transpose:ident, $transpose_strip:ident) => {
        /// Eight lines of four, as four lines of eight.
        #[inline(always)]
        fn $transpose_strip(lines: [$quad; LANES]) -> [$vector; 4] {
            let [low, high]: [[$quad; 4]; 2] = bytemuck::cast(lines);
            let [a, b, c, d] = $transpose(low);
            let [e, f, g, h] = $transpose(high);
            bytemuck::cast([a, e, b, f, c, g, d, h])
        }

        impl Vector for $vector {
            type Real = $real;

            #[inline(always)]
            fn vectorised<R>(work: impl FnOnce() -> R) -> R {
                work()
            }

            #[inline(always)]
            fn mul_add(self, b: Self, c: Self) -> Self {
                self.mul_add(b, c)
            }

            #[inline(always)]
            fn mul_sub(self, b: Self, c: Self) -> Self {
                self.mul_sub(b, c)
            }

            #[inline(always)]
            fn mul_take(self, b: Self, c: Self) -> Self {
                self.mul_neg_add(b, c)
            }

            #[inline(always)]
            fn floor(self) -> Self {
                self.floor()
            }

            #[inline(always)]
            fn abs(self) -> Self {
                self.abs()
            }

            #[inline(always)]
            fn unless_above(self, a: Self, b: Self) -> Self {
                self & a.simd_le(b)
            }

            #[inline(always)]
            fn transpose(rows: [Self; LANES]) -> [Self; LANES] {
                let halves: [[$quad; 2]; LANES] = bytemuck::cast(rows);
                let left = from_fn(|i| halves[i][0]);
                let right = from_fn(|i| halves[i][1]);
                bytemuck::cast([$transpose_strip(left), $transpose_strip(right)])
            }

            #[inline(always)]
            unsafe fn columns(
                grid: &[$real],
                starts: &[u32; LANES],
                stride: usize,
                weights: &[Self; 3],
            ) -> [Self; 4] {
                let mut lanes = [<$quad>::ZERO; LANES];
                for (lane, columns) in lanes.iter_mut().enumerate() {
                    // SAFETY: the caller's promise.
                    let line = |tap: usize| unsafe {
                        let first = grid.as_ptr().add(starts[lane] as usize + tap * stride);
                        first.cast::<$quad>().read_unaligned()
                    };
                    let weight = |i: usize| <$quad>::splat(weights[i].lanes()[lane]);
                    let b = line(1);
                    let mut excess = (line(0) - line(1)) * weight(0);
                    excess = (line(2) - b).mul_add(weight(1), excess);
                    *columns = b + (line(3) - b).mul_add(weight(2), excess);
                }
                $transpose_strip(lanes)
            }
        }
    };
}

portable!(f32x8, f32x4, f32, transpose_singles, transpose_strip_of_singles);
portable!(f64x8, f64x4, f64, transpose_doubles, transpose_strip_of_doubles);
