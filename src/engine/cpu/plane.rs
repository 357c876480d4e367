//! Two-dimensional buffers, and the transposes between the row and the column passes.
//!
//! A column's spectrum sits at index N/2 + ky, so that its band is contiguous. That shift
//! multiplies row y by (−1)^y, which the transposes undo.

use multiversion::multiversion;
use num_complex::Complex;
use rayon::prelude::*;

use super::real::Real;

/// The lines that one task takes: a cache line of single-precision complex numbers.
pub const BLOCK: usize = 8;
/// Lines are this much longer than N, so that they fall in different cache sets.
/// Index N of a row stands for kx = −0.
pub const PADDING: usize = 8;

/// Lines of equal length, starting on a cache line.
pub struct Plane<V> {
    data: Vec<V>,
    start: usize,
    lines: usize,
    pub stride: usize,
}

impl<V: Copy + Default + Send + Sync> Plane<V> {
    pub fn new(lines: usize, n: usize) -> Self {
        const SLACK: usize = 16;
        let stride = n + PADDING;
        let data = vec![V::default(); lines * stride + SLACK];
        let start = data.as_ptr().align_offset(64).min(SLACK);
        Self { data, start, lines, stride }
    }

    #[inline(always)]
    pub fn all(&self) -> &[V] {
        &self.data[self.start..][..self.lines * self.stride]
    }

    pub fn all_mut(&mut self) -> &mut [V] {
        &mut self.data[self.start..][..self.lines * self.stride]
    }

    /// A line without its padding.
    #[inline(always)]
    pub fn line(&self, index: usize) -> &[V] {
        &self.all()[index * self.stride..][..self.stride - PADDING]
    }

    pub fn blocks(&mut self, lines: usize) -> rayon::slice::ChunksMut<'_, V> {
        let size = lines * self.stride;
        self.all_mut().par_chunks_mut(size)
    }

    /// Four lines from `line`, `LENGTH` values from `at`.
    #[inline(always)]
    fn tile<const LENGTH: usize>(&self, line: usize, at: usize) -> [&[V]; 4] {
        let rest = &self.all()[line * self.stride + at..];
        let part = |i: usize| &rest[i * self.stride..][..LENGTH];
        [part(0), part(1), part(2), part(3)]
    }
}

/// Stores four wavenumbers from `kx` in a row, and their negatives.
#[inline(always)]
fn put<V: Copy>(row: &mut [V], kx: usize, positive: [V; 4], [a, b, c, d]: [V; 4]) {
    let n = row.len() - PADDING;
    row[kx..][..4].copy_from_slice(&positive);
    row[n - kx - 3..][..4].copy_from_slice(&[d, c, b, a]);
}

/// Clears the wavenumbers beyond the columns, and joins the two halves of kx = 0.
#[inline(always)]
fn complete<T: Real>(rows: &mut [Complex<T>], stride: usize, columns: usize) {
    let n = stride - PADDING;
    for row in rows.chunks_exact_mut(stride) {
        row[columns..=n - columns].fill(Complex::default());
        row[0] = row[0] + row[n];
    }
}

#[inline(always)]
fn four<V>(value: impl Fn(usize) -> V) -> [V; 4] {
    [value(0), value(1), value(2), value(3)]
}

/// The spectra of `BLOCK` rows of a + ib from `y`, given the columns of a + ib and of a − ib.
#[multiversion(targets("x86_64+avx2"))]
pub fn vector_rows<T: Real>(
    plus: &Plane<Complex<T>>,
    minus: &Plane<Complex<T>>,
    y: usize,
    rows: &mut [Complex<T>],
) {
    let stride = plus.stride;
    for kx in (0..plus.lines).step_by(4) {
        let (plus, minus) = (plus.tile::<BLOCK>(kx, y), minus.tile::<BLOCK>(kx, y));
        for pair in 0..BLOCK / 2 {
            let (even, odd) = (2 * pair, 2 * pair + 1);
            let row = &mut rows[even * stride..][..stride];
            put(row, kx, four(|c| plus[c][even]), four(|c| minus[c][even].conj()));
            let row = &mut rows[odd * stride..][..stride];
            put(row, kx, four(|c| -plus[c][odd]), four(|c| -minus[c][odd].conj()));
        }
    }
    complete(rows, stride, plus.lines);
}

/// The spectra of `BLOCK` rows of a real field from `y`, two rows to a complex line.
#[multiversion(targets("x86_64+avx2"))]
pub fn paired_rows<T: Real>(columns: &Plane<Complex<T>>, y: usize, rows: &mut [Complex<T>]) {
    let stride = columns.stride;
    for kx in (0..columns.lines).step_by(4) {
        let tile = columns.tile::<BLOCK>(kx, y);
        for pair in 0..BLOCK / 2 {
            let (a, b) = (four(|c| tile[c][2 * pair]), four(|c| tile[c][2 * pair + 1]));
            put(
                &mut rows[pair * stride..][..stride],
                kx,
                four(|c| Complex::new(a[c].re + b[c].im, a[c].im - b[c].re)),
                four(|c| Complex::new(a[c].re - b[c].im, -a[c].im - b[c].re)),
            );
        }
    }
    complete(&mut rows[..BLOCK / 2 * stride], stride, columns.lines);
}

/// `BLOCK` columns of a real field from `kx`, doubled, given the spectra of its paired rows.
#[multiversion(targets("x86_64+avx2"))]
pub fn unpair_columns<T: Real>(pairs: &Plane<Complex<T>>, kx: usize, columns: &mut [Complex<T>]) {
    let stride = pairs.stride;
    let n = stride - PADDING;
    for pair in (0..pairs.lines).step_by(4) {
        let plus = pairs.tile::<BLOCK>(pair, kx);
        let minus = pairs.tile::<BLOCK>(pair, n - kx - (BLOCK - 1));
        for c in 0..BLOCK {
            let column = &mut columns[c * stride + 2 * pair..][..8];
            for i in 0..4 {
                let (p, m) = (plus[i][c], minus[i][BLOCK - 1 - c]);
                column[2 * i] = p + m.conj();
                column[2 * i + 1] = Complex::new(-p.im - m.im, p.re - m.re);
            }
        }
    }
}
