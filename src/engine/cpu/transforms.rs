//! The parallel row and column passes of a pruned two-dimensional FFT.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use multiversion::multiversion;
use num_complex::Complex;
use rayon::prelude::*;
use rustfft::{Fft, FftPlanner};

use super::column::Column;
use super::plane::{PADDING, Plane};
use super::real::Real;
use super::transpose::{self, BLOCK};
use crate::model::Emit;

/// One thread's transforms.
struct LineFft<T> {
    forward: Arc<dyn Fft<T>>,
    inverse: Arc<dyn Fft<T>>,
    scratch: Vec<Complex<T>>,
}

impl<T: Real> LineFft<T> {
    fn forward(&mut self, line: &mut [Complex<T>]) {
        self.forward.process_with_scratch(&mut line[..self.forward.len()], &mut self.scratch);
    }

    fn inverse(&mut self, line: &mut [Complex<T>]) {
        self.inverse.process_with_scratch(&mut line[..self.inverse.len()], &mut self.scratch);
    }
}

struct Worker<T> {
    fft: LineFft<T>,
    rows: Plane<Complex<T>>,
}

struct Workers<T>(Vec<Mutex<Worker<T>>>);

impl<T: Real> Workers<T> {
    fn mine(&self) -> MutexGuard<'_, Worker<T>> {
        let index = rayon::current_thread_index().unwrap_or(0) % self.0.len();
        self.0[index].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The half-transformed data between passes.
pub struct Transforms<T> {
    n: usize,
    pub plus: Plane<Complex<T>>,
    pub minus: Plane<Complex<T>>,
    pub pairs: Plane<Complex<T>>,
    workers: Workers<T>,
    /// The fewest blocks that a thread takes: all of them, unless the work is shared.
    pub grain: usize,
}

impl<T: Real> Transforms<T> {
    pub fn new(n: usize, shared: bool) -> Self {
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(n), planner.plan_fft_inverse(n));
        let scratch = forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len());
        let worker = |_| {
            let (forward, inverse) = (forward.clone(), inverse.clone());
            let fft = LineFft { forward, inverse, scratch: vec![Complex::default(); scratch] };
            Mutex::new(Worker { fft, rows: Plane::new(BLOCK, n) })
        };
        let columns = (n / 3 + 1).next_multiple_of(BLOCK);
        Self {
            n,
            plus: Plane::new(columns, n),
            minus: Plane::new(columns, n),
            pairs: Plane::new(n / 2, n),
            grain: if shared { 1 } else { usize::MAX },
            workers: Workers(
                (0..if shared { rayon::current_num_threads() } else { 1 }).map(worker).collect(),
            ),
        }
    }

    /// What turns the spectrum given to `update` into Fourier coefficients.
    pub fn normalisation(&self) -> T {
        T::of(0.5 / (self.n * self.n) as f64)
    }

    /// Runs `update` on every column. If `absorb`, it gets the column's modes of the field that
    /// the last row pass made. What it leaves in their place is emitted.
    pub fn columns(
        &mut self,
        columns: &mut [Column<T>],
        absorb: bool,
        update: impl Fn(&mut Column<T>, &mut [Complex<T>]) + Sync,
        emit: Option<Emit>,
    ) {
        let stride = self.n + PADDING;
        let blocks = columns.par_chunks_mut(BLOCK).zip(self.plus.blocks(BLOCK, self.grain));
        blocks.zip(self.minus.blocks(BLOCK, self.grain)).for_each(|((columns, plus), minus)| {
            let fft = &mut self.workers.mine().fft;
            if absorb {
                transpose::unpair_columns(&self.pairs, columns[0].kx as usize, plus);
                plus[columns.len() * stride..].fill(Complex::default());
            }
            let lines = plus.chunks_exact_mut(stride).zip(minus.chunks_exact_mut(stride));
            for (column, (plus, minus)) in columns.iter_mut().zip(lines) {
                if absorb {
                    fft.forward(plus);
                }
                let span = column.span.clone();
                update(column, &mut plus[span]);
                match emit {
                    None => {}
                    Some(Emit::Values) => {
                        clear_around(plus, column);
                        fft.inverse(plus);
                    }
                    Some(Emit::Gradient) => {
                        gradient(column, clear_around(plus, column), clear_around(minus, column));
                        fft.inverse(plus);
                        fft.inverse(minus);
                    }
                }
            }
        });
    }

    /// After `Emit::Gradient`: writes ∂x + i∂y on the grid.
    pub fn store_vector(&self, grid: &mut Plane<Complex<T>>) {
        grid.blocks(BLOCK, self.grain).enumerate().for_each(|(block, rows)| {
            let fft = &mut self.workers.mine().fft;
            transpose::vector_rows(&self.plus, &self.minus, block * BLOCK, rows);
            rows.chunks_exact_mut(self.n + PADDING).for_each(|row| fft.inverse(row));
        });
    }

    /// After `Emit::Values`: writes the field on the grid. Its padding and any extra rows repeat it.
    pub fn store_real(&self, grid: &mut Plane<T>) {
        let (n, stride) = (self.n, self.n + PADDING);
        grid.blocks(BLOCK, self.grain).take(n / BLOCK).enumerate().for_each(|(block, output)| {
            let Worker { fft, rows } = &mut *self.workers.mine();
            transpose::paired_rows(&self.plus, block * BLOCK, rows.all_mut());
            let lines = rows.all_mut().chunks_exact_mut(stride);
            for (line, output) in lines.zip(output.chunks_exact_mut(2 * stride)) {
                fft.inverse(line);
                line.copy_within(..PADDING, n);
                let (even, odd) = output.split_at_mut(stride);
                unzip(line, even, odd);
            }
        });
        let extra = (grid.lines - n) * stride;
        grid.all_mut().copy_within(..extra, n * stride);
    }

    /// Transforms a real field for the next column pass to absorb. `fill(y, vectors, pair)` puts
    /// rows y and y + 1 in the real and imaginary parts of `pair`. If `with_vectors`, it gets
    /// those rows of what the last column pass emitted as a gradient.
    pub fn rows(
        &mut self,
        with_vectors: bool,
        fill: impl Fn(usize, [&[Complex<T>]; 2], &mut [Complex<T>]) + Sync,
    ) {
        let (n, stride) = (self.n, self.n + PADDING);
        self.pairs.blocks(BLOCK / 2, self.grain).enumerate().for_each(|(block, pairs)| {
            let Worker { fft, rows } = &mut *self.workers.mine();
            if with_vectors {
                transpose::vector_rows(&self.plus, &self.minus, block * BLOCK, rows.all_mut());
            }
            let rows = rows.all_mut().chunks_exact_mut(2 * stride);
            for (i, (pair, rows)) in pairs.chunks_exact_mut(stride).zip(rows).enumerate() {
                let (even, odd) = rows.split_at_mut(stride);
                if with_vectors {
                    fft.inverse(even);
                    fft.inverse(odd);
                }
                fill(block * BLOCK + 2 * i, [&even[..n], &odd[..n]], &mut pair[..n]);
                fft.forward(pair);
                pair[n] = pair[0];
            }
        });
    }
}

/// Zeroes a line outside a column's band, and returns the part inside.
fn clear_around<'a, T: Real>(
    line: &'a mut [Complex<T>],
    column: &Column<T>,
) -> &'a mut [Complex<T>] {
    line[..column.span.start].fill(Complex::default());
    line[column.span.end..].fill(Complex::default());
    &mut line[column.span.clone()]
}

/// The modes of ∂x + i∂y and of ∂x − i∂y, from those of the field in `plus`.
#[multiversion(targets("x86_64+avx2"))]
fn gradient<T: Real>(column: &Column<T>, plus: &mut [Complex<T>], minus: &mut [Complex<T>]) {
    let kx = T::of(f64::from(column.kx));
    for ((plus, minus), &ky) in plus.iter_mut().zip(minus).zip(column.ky.iter()) {
        let mode = *plus;
        let along_x = Complex::new(-mode.im, mode.re) * kx;
        *plus = along_x - mode * ky;
        *minus = along_x + mode * ky;
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn unzip<T: Real>(line: &[Complex<T>], real: &mut [T], imaginary: &mut [T]) {
    for (value, (real, imaginary)) in line.iter().zip(real.iter_mut().zip(imaginary)) {
        (*real, *imaginary) = (value.re, value.im);
    }
}
