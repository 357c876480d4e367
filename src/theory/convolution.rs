//! The two sums over p of the lattice equation, by FFTs. With q = k − p, and D_ij(r) the covariance
//! of an incompressible flow, Σ S(q) (q × k)²/|q|² n(p) is k_i k_j times the transform of
//! D_ij(r) C(r). Σ S(q) n(p) is the trace of that transform.
//!
//! Every field here is real and even in both spaces, so kx ≥ 0 and 0 ≤ y ≤ N/2 hold all of it.

use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;
use rustfft::{Fft, FftPlanner};

use crate::model::Band;

pub struct Convolution {
    band: Band,
    /// Where each column's modes start.
    starts: Vec<usize>,
    /// An even field's inverse transform is its forward one.
    fft: Arc<dyn Fft<f64>>,
    /// D_xx, D_yy and D_xy, by row and x.
    tensor: [Vec<Vec<f64>>; 3],
}

impl Convolution {
    /// `variance` is S, as a function of |q|².
    pub fn new(band: Band, variance: impl Fn(f64) -> f64) -> Self {
        let mut convolution = Self {
            band,
            starts: band.column_starts(),
            fft: FftPlanner::new().plan_fft_forward(band.n),
            tensor: Default::default(),
        };
        let parts: [fn(i32, i32) -> i32; 3] = [|_, ky| ky * ky, |kx, _| kx * kx, |kx, ky| -kx * ky];
        convolution.tensor = parts.map(|part| {
            let mode = |(kx, ky): (i32, i32)| {
                let k_squared = f64::from(kx * kx + ky * ky);
                variance(k_squared) * f64::from(part(kx, ky)) / k_squared
            };
            convolution.on_rows(&band.modes().map(mode).collect::<Vec<_>>(), |_, row, _| {
                row.iter().map(|value| value.re).collect()
            })
        });
        convolution
    }

    fn scratch(&self) -> Vec<Complex64> {
        vec![Complex64::ZERO; self.fft.get_inplace_scratch_len()]
    }

    fn index(&self, k: i32) -> usize {
        k as usize & (self.band.n - 1)
    }

    /// Brings `modes` to the grid, and maps each row with `each(y, row, scratch)`.
    fn on_rows<T: Send>(
        &self,
        modes: &[f64],
        each: impl Fn(usize, &mut [Complex64], &mut [Complex64]) -> T + Sync,
    ) -> Vec<T> {
        let n = self.band.n;
        let column = |scratch: &mut Vec<Complex64>, kx: i32| {
            let mut line = vec![Complex64::ZERO; n];
            for (ky, &mode) in self.band.column(kx).zip(&modes[self.starts[kx as usize]..]) {
                line[self.index(ky)] = mode.into();
            }
            self.fft.process_with_scratch(&mut line, scratch);
            line
        };
        let columns: Vec<_> = (0..self.band.reach() + 1)
            .into_par_iter()
            .map_init(|| self.scratch(), column)
            .collect();
        let row = |(row, scratch): &mut (Vec<Complex64>, Vec<Complex64>), y: usize| {
            row.fill(Complex64::ZERO);
            for (kx, column) in (0..).zip(&columns) {
                row[kx as usize] = column[y];
                row[self.index(-kx)] += column[y].conj();
            }
            self.fft.process_with_scratch(row, scratch);
            each(y, row, scratch)
        };
        (0..n / 2 + 1)
            .into_par_iter()
            .map_init(|| (vec![Complex64::ZERO; n], self.scratch()), row)
            .collect()
    }

    /// Σ_p S(q) (q × k)²/|q|² n(p), for each stored k.
    pub fn transverse(&self, modes: &[f64]) -> Vec<f64> {
        self.contracted(modes, |[xx, yy, xy], kx| [yy, xy * (2.0 * kx), xx * (kx * kx)])
    }

    /// Σ_p S(q) n(p), for each stored k.
    pub fn plain(&self, modes: &[f64]) -> Vec<f64> {
        self.contracted(modes, |[xx, yy, _], _| [Complex64::ZERO, Complex64::ZERO, xx + yy])
    }

    /// `contract` gets the three components at some kx, and gives the factors of ky², ky and 1.
    fn contracted(
        &self,
        modes: &[f64],
        contract: fn([Complex64; 3], f64) -> [Complex64; 3],
    ) -> Vec<f64> {
        let n = self.band.n;
        let reach = self.band.reach();
        let rows = self.on_rows(modes, |y, row, scratch| {
            let [xx, yy, xy] = self.tensor.each_ref().map(|part| &part[y]);
            let mut diagonal: Vec<Complex64> =
                (0..n).map(|x| Complex64::new(xx[x], yy[x]) * row[x].re).collect();
            row.iter_mut().zip(xy).for_each(|(value, xy)| *value = (value.re * xy).into());
            self.fft.process_with_scratch(&mut diagonal, scratch);
            self.fft.process_with_scratch(row, scratch);
            let parts = |kx: i32| {
                let plus = diagonal[kx as usize];
                let minus = diagonal[self.index(-kx)].conj();
                let xx = (plus + minus) * 0.5;
                let yy = (plus - minus) * Complex64::new(0.0, -0.5);
                contract([xx, yy, row[kx as usize]], kx.into())
            };
            (0..reach + 1).map(parts).collect::<Vec<_>>()
        });
        let column =
            |(both, single, scratch): &mut (Vec<Complex64>, Vec<Complex64>, Vec<Complex64>),
             kx: i32| {
                // Each transform is real, so two share a line.
                for (y, row) in rows.iter().enumerate() {
                    let [square, linear, constant] = row[kx as usize];
                    let mirror = (n - y) % n;
                    (both[y], both[mirror]) = (
                        square + Complex64::I * linear,
                        square.conj() + Complex64::I * linear.conj(),
                    );
                    (single[y], single[mirror]) = (constant, constant.conj());
                }
                self.fft.process_with_scratch(both, scratch);
                self.fft.process_with_scratch(single, scratch);
                let mode = |ky: i32| {
                    let at = self.index(ky);
                    let k = f64::from(ky);
                    ((both[at].re * k + both[at].im) * k + single[at].re) / (n * n) as f64
                };
                self.band.column(kx).map(mode).collect::<Vec<_>>()
            };
        let lines = || (vec![Complex64::ZERO; n], vec![Complex64::ZERO; n], self.scratch());
        (0..reach + 1).into_par_iter().map_init(lines, column).collect::<Vec<_>>().concat()
    }
}
