//! Eight reals at once. The engine works on eight lines of the grid together, one in each lane, so
//! that nothing but a transpose ever moves data between lanes.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use bytemuck::{Pod, Zeroable};

use super::real::Real;

pub const LANES: usize = 8;

/// `V::vectorised` on a closure, which must be inlined to be compiled for the better instructions.
macro_rules! vectorised {
    ($closure:expr) => {
        V::vectorised(
            #[inline(always)]
            $closure,
        )
    };
}
pub(super) use vectorised;

/// A vector's methods are fast only inside `vectorised`, with everything between them inlined.
pub trait Vector:
    Pod + Send + Sync + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    type Real: Real;

    /// Runs `work` compiled for the best instructions that this processor has.
    fn vectorised<R>(work: impl FnOnce() -> R) -> R;

    /// self · b + c. This and the next two are each one instruction where the processor has FMA.
    fn mul_add(self, b: Self, c: Self) -> Self;
    /// self · b − c.
    fn mul_sub(self, b: Self, c: Self) -> Self;
    /// c − self · b.
    fn mul_take(self, b: Self, c: Self) -> Self;
    fn floor(self) -> Self;
    fn abs(self) -> Self;
    /// Zero in the lanes where a > b.
    fn unless_above(self, a: Self, b: Self) -> Self;
    fn transpose(rows: [Self; LANES]) -> [Self; LANES];

    /// The index of the grid point at whole (x, y), on a torus of `n` with lines `stride` apart.
    #[inline(always)]
    fn wrapped_index(x: Self, y: Self, n: u32, stride: u32) -> [u32; LANES] {
        let x = x.lanes();
        let y = y.lanes();
        from_fn(|i| (y[i].low_bits() & (n - 1)) * stride + (x[i].low_bits() & (n - 1)))
    }

    /// For each lane, four neighbouring columns from its start, each interpolated over four lines
    /// as `super::gather::interpolate` does.
    ///
    /// # Safety
    /// Those 4 × 4 values must be inside `grid`.
    unsafe fn columns(
        grid: &[Self::Real],
        starts: &[u32; LANES],
        stride: usize,
        weights: &[Self; 3],
    ) -> [Self; 4];

    #[inline(always)]
    fn new(lanes: [Self::Real; LANES]) -> Self {
        bytemuck::cast(lanes)
    }

    #[inline(always)]
    fn lanes(self) -> [Self::Real; LANES] {
        bytemuck::cast(self)
    }

    #[inline(always)]
    fn splat(value: Self::Real) -> Self {
        Self::new([value; LANES])
    }

    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        Self::splat(Real::from_f64(value))
    }

    /// first, first + 1, ….
    #[inline(always)]
    fn counting(first: usize) -> Self {
        Self::new(from_fn(|i| Real::from_f64((first + i) as f64)))
    }

    #[inline(always)]
    fn load(values: &[Self::Real]) -> Self {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..LANES]))
    }

    #[inline(always)]
    fn store(self, values: &mut [Self::Real]) {
        values[..LANES].copy_from_slice(&self.lanes());
    }
}

/// Eight complex numbers.
#[derive(Clone, Copy, Zeroable)]
#[repr(C)]
pub struct Complexes<V> {
    pub re: V,
    pub im: V,
}

// SAFETY: two fields of one `Pod` type leave no padding.
unsafe impl<V: Pod> Pod for Complexes<V> {}

impl<V: Vector> Complexes<V> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self::zeroed()
    }

    /// self · factor + other.
    #[inline(always)]
    pub fn mul_add(self, factor: V, other: Self) -> Self {
        Self { re: self.re.mul_add(factor, other.re), im: self.im.mul_add(factor, other.im) }
    }

    /// other − self · factor.
    #[inline(always)]
    pub fn mul_take(self, factor: V, other: Self) -> Self {
        Self { re: self.re.mul_take(factor, other.re), im: self.im.mul_take(factor, other.im) }
    }

    /// self + i · other.
    #[inline(always)]
    pub fn plus_i(self, other: Self) -> Self {
        Self { re: self.re - other.im, im: self.im + other.re }
    }

    /// self − i · other.
    #[inline(always)]
    pub fn minus_i(self, other: Self) -> Self {
        Self { re: self.re + other.im, im: self.im - other.re }
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        Self { re: self.re, im: V::zeroed() - self.im }
    }

    pub fn lane(self, lane: usize) -> num_complex::Complex64 {
        num_complex::c64(self.re.lanes()[lane].widen(), self.im.lanes()[lane].widen())
    }
}

impl<V: Vector> Add for Complexes<V> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<V: Vector> Sub for Complexes<V> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<V: Vector> Mul<V> for Complexes<V> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: V) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }
}
