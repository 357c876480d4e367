//! Four reals, or two complex numbers, in a SIMD register.

use std::ops::{Add, Mul, Sub};

use bytemuck::Pod;

pub trait Quad<T: Pod>:
    Pod + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + From<[T; 4]> + Into<[T; 4]>
{
    /// From the first four reals of `values`.
    #[inline(always)]
    fn load<V: Pod>(values: &[V]) -> Self {
        bytemuck::pod_read_unaligned(&bytemuck::cast_slice(values)[..size_of::<Self>()])
    }

    #[inline(always)]
    fn store<V: Pod>(self, values: &mut [V]) {
        bytemuck::cast_slice_mut(values)[..size_of::<Self>()]
            .copy_from_slice(bytemuck::bytes_of(&self));
    }

    #[inline(always)]
    fn all(value: T) -> Self {
        [value; 4].into()
    }

    /// Exchanges the parts of each complex number.
    #[inline(always)]
    fn swap_parts(self) -> Self {
        let [a, b, c, d] = self.into();
        [b, a, d, c].into()
    }

    /// Transposes a 2 × 2 matrix of complex numbers, given as rows.
    #[inline(always)]
    fn interleave(self, other: Self) -> [Self; 2] {
        let ([a, b, c, d], [e, f, g, h]) = (self.into(), other.into());
        [[a, b, e, f].into(), [c, d, g, h].into()]
    }
}

impl Quad<f32> for wide::f32x4 {}
impl Quad<f64> for wide::f64x4 {}
