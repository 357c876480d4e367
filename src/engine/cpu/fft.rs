//! The FFT of eight lines at once: radix 4, in place, by decimation in time.
//!
//! A library FFT vectorises within one line, and spends much of its time on shuffles. Here lanes
//! never meet, and whoever fills a line puts each value straight in its bit-reversed slot.

use num_complex::Complex64;

use super::prefetch::{Fetcher, Region};
use super::real::Real;
use super::vector::{Complexes, Vector, vectorised};

/// A part of this many points stays in the first cache while it gets all its levels.
const IN_CACHE: usize = 256;

pub struct Fft<V: Vector> {
    n: usize,
    reversed: Vec<u32>,
    /// By log₂ of a part's length: w², w and w³ for each k in its first quarter.
    twiddles: Vec<Vec<[[V::Real; 2]; 3]>>,
}

/// a + wb and a − wb.
#[inline(always)]
fn butterfly<V: Vector>(a: Complexes<V>, b: Complexes<V>, w: &[V::Real; 2]) -> [Complexes<V>; 2] {
    let cos = V::splat(w[0]);
    let sin = V::splat(w[1]);
    let two = V::from_f64(2.0);
    let sum = Complexes {
        re: b.im.mul_take(sin, b.re.mul_add(cos, a.re)),
        im: b.re.mul_add(sin, b.im.mul_add(cos, a.im)),
    };
    [sum, Complexes { re: a.re.mul_sub(two, sum.re), im: a.im.mul_sub(two, sum.im) }]
}

#[inline(always)]
fn twiddled<V: Vector>(z: Complexes<V>, w: &[V::Real; 2]) -> Complexes<V> {
    let cos = V::splat(w[0]);
    let sin = V::splat(w[1]);
    Complexes { re: z.im.mul_take(sin, z.re * cos), im: z.re.mul_add(sin, z.im * cos) }
}

/// The transform of four points, which are given in bit-reversed order.
#[inline(always)]
fn radix_4<V: Vector>([a, b, c, d]: [Complexes<V>; 4]) -> [Complexes<V>; 4] {
    let even = a + b;
    let odd = a - b;
    let sum = c + d;
    let difference = c - d;
    [even + sum, odd.minus_i(difference), even - sum, odd.plus_i(difference)]
}

#[inline(always)]
fn radix_8<V: Vector>(x: &mut [Complexes<V>; 8]) {
    let root = V::from_f64(std::f64::consts::FRAC_1_SQRT_2);
    let [e0, e1, e2, e3] = radix_4([x[0], x[1], x[2], x[3]]);
    let [o0, o1, o2, o3] = radix_4([x[4], x[5], x[6], x[7]]);
    let o1 = o1.minus_i(o1);
    let o3 = o3.plus_i(o3);
    *x = [
        e0 + o0,
        o1.mul_add(root, e1),
        e2.minus_i(o2),
        o3.mul_take(root, e3),
        e0 - o0,
        o1.mul_take(root, e1),
        e2.plus_i(o2),
        o3.mul_add(root, e3),
    ];
}

impl<V: Vector> Fft<V> {
    pub fn new(n: usize) -> Self {
        let level_twiddles = |level: u32| {
            let root = |k: usize| {
                Complex64::cis(-std::f64::consts::TAU * k as f64 / f64::from(1 << level))
            };
            (0..(1 << level) / 4)
                .map(|k| {
                    [2, 1, 3].map(|power| root(power * k)).map(|w| [w.re, w.im].map(Real::from_f64))
                })
                .collect()
        };
        Self {
            n,
            reversed: (0..n as u32).map(|i| i.reverse_bits() >> (32 - n.ilog2())).collect(),
            twiddles: (0..=n.ilog2()).map(level_twiddles).collect(),
        }
    }

    /// The slot of the value at point x, in a forward transform.
    #[inline(always)]
    pub fn point_slot(&self, x: usize) -> usize {
        self.reversed[x] as usize
    }

    #[inline(always)]
    pub fn point_slots(&self, first: usize, count: usize) -> impl Iterator<Item = usize> {
        self.reversed[first..][..count].iter().map(|&slot| slot as usize)
    }

    /// The slot of mode k, in an inverse transform.
    #[inline(always)]
    pub fn mode_slot(&self, k: i32) -> usize {
        self.point_slot(-k as usize & (self.n - 1))
    }

    /// Zeroes the slots of the modes with |k| ≥ `from`.
    #[inline(always)]
    pub fn clear_beyond(&self, from: usize, line: &mut [Complexes<V>]) {
        for &slot in &self.reversed[from..=self.n - from] {
            line[slot as usize] = Complexes::zero();
        }
    }

    /// Joins the four quarters of each part of `length` points, from `source` into `target`.
    ///
    /// # Safety
    /// `source` and `target` hold `count` points each, and are the same or do not overlap.
    #[inline(always)]
    unsafe fn join(
        &self,
        source: *const Complexes<V>,
        target: *mut Complexes<V>,
        count: usize,
        length: usize,
        fetch: &mut impl FnMut(),
    ) {
        let quarter = length / 4;
        let twiddles = &self.twiddles[length.ilog2() as usize];
        for start in (0..count).step_by(length) {
            for (k, [w2, w1, w3]) in (start..).zip(twiddles) {
                if k % 4 == 0 {
                    fetch();
                }
                // SAFETY: k + 3 · quarter < start + length ≤ count.
                unsafe {
                    let x = source.add(k);
                    let [even, odd] = butterfly(*x, *x.add(quarter), w2);
                    let (sum, difference) = {
                        let c = twiddled(*x.add(2 * quarter), w1);
                        let d = twiddled(*x.add(3 * quarter), w3);
                        (c + d, c - d)
                    };
                    let joined =
                        [even + sum, odd.minus_i(difference), even - sum, odd.plus_i(difference)];
                    for (i, value) in joined.into_iter().enumerate() {
                        *target.add(k + i * quarter) = value;
                    }
                }
            }
        }
    }

    /// Every level below the last, each part as soon as its quarters are ready.
    #[inline(always)]
    fn quarters(&self, line: &mut [Complexes<V>], fetch: &mut impl FnMut()) {
        let first: usize = if self.n.ilog2() % 2 == 1 { 8 } else { 4 };
        let part = (self.n / 4).min(IN_CACHE * 4 / first);
        let part = if part.ilog2() % 2 == first.ilog2() % 2 { part } else { part / 2 };
        for end in (part..=self.n).step_by(part) {
            let points = &mut line[end - part..end];
            if first == 8 {
                for points in points.as_chunks_mut().0 {
                    radix_8(points);
                }
            } else {
                for points in points.as_chunks_mut().0 {
                    *points = radix_4(*points);
                }
            }
            let mut length = 4 * first;
            while length < self.n && (length <= part || end.is_multiple_of(length)) {
                let count = length.max(part);
                let points = line[end - count..end].as_mut_ptr();
                // SAFETY: the slice just taken has `count` points.
                unsafe { self.join(points, points, count, length, fetch) };
                length *= 4;
            }
        }
    }

    /// Transforms the slots of `line`. The result is in order: in `output`, or else in `line`.
    /// Between butterflies, as much of `upcoming` is prefetched as there is time for.
    #[inline(never)]
    pub fn run(
        &self,
        line: &mut [Complexes<V>],
        output: Option<&mut [Complexes<V>]>,
        upcoming: &[Region],
    ) {
        // Even a fetcher with nothing to do would slow a small grid by some percent.
        if self.n <= IN_CACHE {
            return self.transform(line, output, || {});
        }
        let mut fetcher = Fetcher::new(upcoming);
        self.transform(
            line,
            output,
            #[inline(always)]
            move || fetcher.fetch_a_piece(),
        );
    }

    /// Calls `fetch` for every four butterflies.
    #[inline(always)]
    fn transform(
        &self,
        line: &mut [Complexes<V>],
        output: Option<&mut [Complexes<V>]>,
        fetch: impl FnMut(),
    ) {
        vectorised!(move || {
            let mut fetch = fetch;
            self.quarters(line, &mut fetch);
            let source = line[..self.n].as_mut_ptr();
            let target = output.map_or(source, |output| output[..self.n].as_mut_ptr());
            // SAFETY: both were just sliced to n points.
            unsafe { self.join(source, target, self.n, self.n, &mut fetch) }
        });
    }
}

#[test]
fn every_size_matches_a_library_fft() {
    use wide::f64x8;
    for n in crate::settings::parse::grid_sizes() {
        let fft = Fft::<f64x8>::new(n);
        let mut line = vec![Complexes::zero(); n];
        let mut expected: Vec<Complex64> =
            (0..n).map(|x| Complex64::cis((x * x % 1009) as f64)).collect();
        for (x, z) in expected.iter().enumerate() {
            line[fft.point_slot(x)] =
                Complexes { re: f64x8::from_f64(z.re), im: f64x8::from_f64(z.im) };
        }
        fft.run(&mut line, None, &[]);
        rustfft::FftPlanner::new().plan_fft_forward(n).process(&mut expected);
        assert!(
            line.iter()
                .zip(expected)
                .all(|(got, expected)| (got.lane(3) - expected).norm() < 1e-11),
            "N = {n}"
        );
    }
}
