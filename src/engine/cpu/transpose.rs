//! The transposes between the row and the column passes.
//!
//! A column's spectrum sits at index N/2 + ky, so that its band is contiguous. That shift
//! multiplies row y by (−1)^y, which the signs here undo. Index N of a row stands for kx = −0.

use multiversion::multiversion;
use num_complex::Complex;

use super::plane::{PADDING, Plane, prefetch};
use super::quad::Quad;
use super::real::Real;

/// The lines that one task takes: a cache line of single-precision complex numbers.
pub const BLOCK: usize = 8;
const PREFETCH_LINES: usize = 16;

#[inline(always)]
fn signs<T: Real>(signs: [i8; 4]) -> T::Quad {
    signs.map(|sign| T::of(sign.into())).into()
}

/// `BLOCK` values from `at` in two neighbouring lines.
#[inline(always)]
fn tile<V>(plane: &[V], stride: usize, line: usize, at: usize) -> [&[V]; 2] {
    let start = line * stride + at;
    prefetch(plane, start + PREFETCH_LINES * stride);
    prefetch(plane, start + (PREFETCH_LINES + 1) * stride);
    [&plane[start..][..BLOCK], &plane[start + stride..][..BLOCK]]
}

/// Clears the wavenumbers beyond the columns, and joins the two halves of kx = 0.
#[inline(always)]
fn complete<T: Real>(rows: &mut [Complex<T>], stride: usize, columns: usize) {
    let n = stride - PADDING;
    for row in rows.chunks_exact_mut(stride) {
        row[columns..=n - columns].fill(Complex::default());
        let mirror = row[n];
        row[0] += mirror;
    }
}

/// The spectra of `BLOCK` rows of a + ib from `y`, given the columns of a + ib and of a − ib.
#[multiversion(targets("x86_64+avx2"))]
pub fn vector_rows<T: Real>(
    plus: &Plane<Complex<T>>,
    minus: &Plane<Complex<T>>,
    y: usize,
    rows: &mut [Complex<T>],
) {
    let (stride, columns) = (plus.stride, plus.lines);
    let n = stride - PADDING;
    for (plane, negative) in [(plus.all(), false), (minus.all(), true)] {
        let signs = signs::<T>(if negative { [1, -1, -1, 1] } else { [1, 1, -1, -1] });
        for kx in (0..columns).step_by(2) {
            let [low, high] = tile(plane, stride, kx, y);
            let (first, second, at) =
                if negative { (high, low, n - kx - 1) } else { (low, high, kx) };
            for pair in 0..BLOCK / 2 {
                let (first, second) =
                    (T::Quad::load(&first[2 * pair..]), T::Quad::load(&second[2 * pair..]));
                let [even, odd] = (first * signs).interleave(second * signs);
                let target = &mut rows[2 * pair * stride + at..][..stride + 2];
                even.store(target);
                odd.store(&mut target[stride..]);
            }
        }
    }
    complete(rows, stride, columns);
}

/// The spectra of `BLOCK` rows of a real field from `y`, two rows to a complex line.
#[multiversion(targets("x86_64+avx2"))]
pub fn paired_rows<T: Real>(columns: &Plane<Complex<T>>, y: usize, rows: &mut [Complex<T>]) {
    let (plane, stride) = (columns.all(), columns.stride);
    let n = stride - PADDING;
    let conjugate = signs::<T>([1, -1, 1, -1]);
    for kx in (0..columns.lines).step_by(2) {
        let [low, high] = tile(plane, stride, kx, y);
        for pair in 0..BLOCK / 2 {
            let (low, high) = (T::Quad::load(&low[2 * pair..]), T::Quad::load(&high[2 * pair..]));
            let row = &mut rows[pair * stride..][..stride];
            let [even, odd] = low.interleave(high);
            (even + odd.swap_parts() * conjugate).store(&mut row[kx..]);
            let [even, odd] = high.interleave(low);
            (even * conjugate - odd.swap_parts()).store(&mut row[n - kx - 1..]);
        }
    }
    complete(&mut rows[..BLOCK / 2 * stride], stride, columns.lines);
}

/// `BLOCK` columns of a real field from `kx`, doubled, given the spectra of its paired rows.
#[multiversion(targets("x86_64+avx2"))]
pub fn unpair_columns<T: Real>(pairs: &Plane<Complex<T>>, kx: usize, columns: &mut [Complex<T>]) {
    let (plane, stride) = (pairs.all(), pairs.stride);
    let n = stride - PADDING;
    let conjugate = signs::<T>([1, -1, 1, -1]);
    for pair in (0..pairs.lines).step_by(2) {
        let (plus, minus) =
            (tile(plane, stride, pair, kx), tile(plane, stride, pair, n - kx - (BLOCK - 1)));
        // The negative wavenumbers straddle two cache lines.
        tile(plane, stride, pair, n - kx);
        for c in (0..BLOCK).step_by(2) {
            let at = BLOCK - 2 - c;
            let plus = T::Quad::load(&plus[0][c..]).interleave(T::Quad::load(&plus[1][c..]));
            let minus = T::Quad::load(&minus[0][at..]).interleave(T::Quad::load(&minus[1][at..]));
            for i in 0..2 {
                let (plus, minus) = (plus[i], minus[1 - i] * conjugate);
                let [first, second] =
                    (plus + minus).interleave((minus - plus).swap_parts() * conjugate);
                let target = &mut columns[(c + i) * stride + 2 * pair..][..4];
                first.store(target);
                second.store(&mut target[2..]);
            }
        }
    }
}
