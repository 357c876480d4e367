//! The row and column passes of a pruned two-dimensional FFT, and the transposes between them.
//!
//! A column task takes eight kx, one in each lane. A row task takes eight rows from y and the eight
//! from y + N/2, which share a complex line wherever the field is real. Each writes its own lines
//! of a plane, and the next pass reads them across, in tiles of 8 × 8.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::column::Columns;
use super::fft::Fft;
use super::plane::Plane;
use super::prefetch::{Region, prefetch};
use super::vector::{Complexes, LANES, Vector, vectorised};
use crate::model::{Array, Emit};

pub type Line<V> = [Complexes<V>];
type Update<'a, V> = dyn Fn(&mut Columns<V>, &mut Line<V>) + Sync + 'a;
type Reads<'a> = dyn Fn(usize) -> Region + Sync + 'a;
type Fill<'a, V> = dyn Fn(&Fft<V>, usize, &Line<V>, &mut Line<V>) + Sync + 'a;

/// The half-transformed data between passes.
pub struct Transforms<V: Vector> {
    pub n: usize,
    pub fft: Fft<V>,
    /// A real field, or ∂x + i∂y. Each line holds eight kx, and runs along y.
    pub plus: Plane<Complexes<V>>,
    /// ∂x − i∂y.
    pub minus: Plane<Complexes<V>>,
    /// Twice a real field. Each line holds eight y, and runs along kx ≥ 0.
    pub rows: Plane<Complexes<V>>,
    /// Two lines for each thread.
    scratch: Vec<Mutex<Plane<Complexes<V>>>>,
    /// The tasks that a thread takes at a time: one if the work is shared, and else all of them.
    pub min_tasks: usize,
}

pub fn column_tasks(n: usize) -> usize {
    (n / 3 + 1).div_ceil(LANES)
}

/// The tasks of a pass on pairs of rows. A pass on single rows has twice as many.
pub fn row_tasks(n: usize) -> usize {
    n / 2 / LANES
}

fn thread_scratch<T>(scratch: &[Mutex<T>]) -> MutexGuard<'_, T> {
    let index = rayon::current_thread_index().unwrap_or(0) % scratch.len();
    scratch[index].lock().unwrap_or_else(PoisonError::into_inner)
}

/// Eight values from `at` in a line, transposed. Those of a later line are prefetched.
#[inline(always)]
fn tile<V: Vector>(plane: &Plane<Complexes<V>>, line: usize, at: usize) -> [Complexes<V>; LANES] {
    let all = plane.all();
    let start = line * plane.stride + at;
    let values = &all[start..][..LANES];
    let mut re = [V::zeroed(); LANES];
    let mut im = [V::zeroed(); LANES];
    for i in 0..LANES {
        prefetch(all, start + 2 * plane.stride + i);
        (re[i], im[i]) = (values[i].re, values[i].im);
    }
    let re = V::transpose(re);
    let im = V::transpose(im);
    let mut tile = [Complexes::zero(); LANES];
    for i in 0..LANES {
        tile[i] = Complexes { re: re[i], im: im[i] };
    }
    tile
}

/// The tiles at `at` in every line. Just past the last ones lies the padding.
#[inline(always)]
fn tiles<V: Vector>(plane: &Plane<Complexes<V>>, at: usize) -> Region {
    Region::repeated(&plane.all()[at..][..LANES], plane.lines, plane.stride)
}

impl<V: Vector> Transforms<V> {
    pub fn new(n: usize, threads: usize) -> Self {
        let blocks = column_tasks(n);
        Self {
            n,
            fft: Fft::new(n),
            plus: Plane::new(blocks, n),
            minus: Plane::new(blocks, n),
            rows: Plane::new(n / LANES, blocks * LANES),
            scratch: (0..threads).map(|_| Mutex::new(Plane::new(2, n))).collect(),
            min_tasks: if threads > 1 { 1 } else { usize::MAX },
        }
    }

    /// What turns the modes given to `update` into Fourier coefficients.
    pub fn normalisation(&self) -> f64 {
        0.5 / (self.n * self.n) as f64
    }

    /// A column pass: runs `update` on each block of eight columns, and emits the modes that it
    /// leaves. With `absorb`, `update` gets the modes of the field that the last row pass made.
    pub fn columns(
        &mut self,
        columns: &mut [Columns<V>],
        absorb: bool,
        update: &Update<V>,
        emit: Option<Emit>,
    ) {
        let Self { n, fft, rows, scratch, .. } = self;
        let outputs = self.plus.lines_mut(self.min_tasks).zip(self.minus.lines_mut(self.min_tasks));
        columns.par_iter_mut().zip(outputs).for_each(|(columns, (plus, minus))| {
            let mut scratch = thread_scratch(scratch);
            let [line, modes] = scratch.two();
            let top = columns.top;
            let modes = &mut modes[..2 * columns.top + 1];
            if absorb {
                absorb_columns(fft, rows, columns, line);
                modes[..top].copy_from_slice(&line[*n - top..]);
                modes[top..].copy_from_slice(&line[..=top]);
            }
            update(columns, modes);
            if let Some(emit) = emit {
                emit_columns(fft, columns, modes, emit, line, [plus, minus]);
            }
        });
    }

    /// After `Emit::Gradient`: ∂x + i∂y on the eight rows from y.
    fn vector_rows(
        &self,
        y: usize,
        line: &mut Line<V>,
        output: Option<&mut Line<V>>,
        upcoming: &[Region],
    ) {
        let slots = &mut *line;
        vectorised!(move || {
            for block in 0..self.plus.lines {
                for (kx, value) in ((block * LANES) as i32..).zip(tile(&self.plus, block, y)) {
                    slots[self.fft.mode_slot(kx)] = value;
                }
            }
            // Column 0 stores ky > 0 only, so its mirror image is added.
            let half = slots[0];
            for block in 0..self.minus.lines {
                for (kx, value) in ((block * LANES) as i32..).zip(tile(&self.minus, block, y)) {
                    slots[self.fft.mode_slot(-kx)] = value.conj();
                }
            }
            slots[0] = slots[0] + half;
            self.fft.clear_beyond(LANES * self.plus.lines, slots);
        });
        self.fft.run(line, output, upcoming);
    }

    /// After `Emit::Values`: the field on the eight rows from y, and as the imaginary part on those
    /// from y + N/2.
    fn real_rows(&self, y: usize, line: &mut Line<V>, outputs: [Region; 2]) {
        let slots = &mut *line;
        vectorised!(move || {
            for block in 0..self.plus.lines {
                let lower = tile(&self.plus, block, y);
                let upper = tile(&self.plus, block, y + self.n / 2);
                for (kx, (a, b)) in ((block * LANES) as i32..).zip(lower.into_iter().zip(upper)) {
                    let ahead = a.plus_i(b);
                    let mirror = a.minus_i(b).conj();
                    slots[self.fft.mode_slot(-kx)] = mirror;
                    slots[self.fft.mode_slot(kx)] = if kx == 0 { ahead + mirror } else { ahead };
                }
            }
            self.fft.clear_beyond(LANES * self.plus.lines, slots);
        });
        let next = [y, y + self.n / 2].map(|y| tiles(&self.plus, y + LANES));
        self.fft.run(line, None, [outputs, next].as_flattened());
    }

    /// What `vector_rows` reads for the rows from y.
    fn vector_tiles(&self, y: usize) -> [Region; 2] {
        [&self.plus, &self.minus].map(|plane| tiles(plane, y))
    }

    /// After `Emit::Gradient`: writes ∂x + i∂y, by eight y and then x.
    pub fn store_vector(&self, grid: &mut Plane<Complexes<V>>) {
        grid.lines_mut(self.min_tasks).enumerate().for_each(|(block, output)| {
            let [plus, minus] = self.vector_tiles((block + 1) * LANES);
            let upcoming = [Region::whole(output), plus, minus];
            let mut scratch = thread_scratch(&self.scratch);
            self.vector_rows(block * LANES, scratch.two()[0], Some(output), &upcoming);
        });
    }

    /// After `Emit::Gradient`: writes ∂x and ∂y as two ordinary grids.
    pub fn store_components(&self, [along_x, along_y]: &mut [Plane<V::Real>; 2]) {
        let outputs =
            along_x.blocks(LANES, self.min_tasks).zip(along_y.blocks(LANES, self.min_tasks));
        outputs.enumerate().for_each(|(block, (along_x, along_y))| {
            let mut scratch = thread_scratch(&self.scratch);
            let [line, _] = scratch.two();
            let upcoming = [Region::whole(along_x), Region::whole(along_y)];
            self.vector_rows(block * LANES, line, None, &upcoming);
            spread(line, [along_x, along_y]);
        });
    }

    /// After `Emit::Values`: writes an ordinary grid. Any extra rows repeat it.
    pub fn store_real(&self, grid: &mut Plane<V::Real>) {
        let size = self.n * grid.stride;
        let stride = grid.stride;
        let (lower, upper) = grid.all_mut()[..size].split_at_mut(size / 2);
        let outputs =
            lower.par_chunks_mut(LANES * stride).zip(upper.par_chunks_mut(LANES * stride));
        outputs.with_min_len(self.min_tasks).with_max_len(1).enumerate().for_each(
            |(block, (lower, upper))| {
                let mut scratch = thread_scratch(&self.scratch);
                let [line, _] = scratch.two();
                self.real_rows(block * LANES, line, [Region::whole(lower), Region::whole(upper)]);
                spread(line, [lower, upper]);
            },
        );
        let extra = grid.lines * stride - size;
        grid.all_mut().copy_within(..extra, size);
    }

    /// After `Emit::Values`: writes rows y and y + N/2 as one complex line, then calls `map` on it.
    pub fn store_pairs(&self, grid: &mut Plane<Complexes<V>>, map: impl Fn(&mut Line<V>) + Sync) {
        grid.lines_mut(self.min_tasks).enumerate().for_each(|(block, line)| {
            self.real_rows(block * LANES, line, [Region::EMPTY; 2]);
            map(line);
        });
    }

    /// A row pass: transforms the real field that `fill` makes, for the next column pass to absorb.
    /// `fill(fft, y, gradient, slots)` puts the eight rows from y in each `point_slot`, as its real
    /// part or, from y = N/2 on, its imaginary part.
    ///
    /// With `reads`, `fill` gets those rows of the emitted gradient, and `reads(y)` is the other
    /// memory to prefetch for it. Without, `fill` is called for y < N/2 only, and fills both parts.
    pub fn fill_rows(&mut self, reads: Option<&Reads>, fill: &Fill<V>) {
        let mut rows = std::mem::take(&mut self.rows);
        let half = rows.all().len() / 2;
        let stride = rows.stride;
        let (lower, upper) = rows.all_mut().split_at_mut(half);
        let outputs = lower.par_chunks_mut(stride).zip(upper.par_chunks_mut(stride));
        outputs.with_min_len(self.min_tasks).with_max_len(1).enumerate().for_each(
            |(block, (lower, upper))| {
                let mut scratch = thread_scratch(&self.scratch);
                let [gradient, line] = scratch.two();
                if let Some(reads) = reads {
                    let ys = [block * LANES, block * LANES + self.n / 2];
                    let later =
                        [self.vector_tiles(ys[1]), [Region::whole(lower), Region::whole(upper)]];
                    for (y, [first, second]) in ys.into_iter().zip(later) {
                        self.vector_rows(y, gradient, None, &[reads(y), first, second]);
                        fill(&self.fft, y, gradient, line);
                    }
                } else {
                    fill(&self.fft, block * LANES, &[], line);
                }
                self.fft.run(line, None, &self.vector_tiles((block + 1) * LANES));
                vectorised!(|| {
                    for (kx, (lower, upper)) in
                        lower.iter_mut().zip(upper).enumerate().take(LANES * self.plus.lines)
                    {
                        let ahead = line[kx];
                        let mirror = line[(self.n - kx) & (self.n - 1)];
                        *lower = Complexes { re: ahead.re + mirror.re, im: ahead.im - mirror.im };
                        *upper = Complexes { re: ahead.im + mirror.im, im: mirror.re - ahead.re };
                    }
                });
            },
        );
        self.rows = rows;
    }
}

/// Leaves the modes of eight columns in `line`.
fn absorb_columns<V: Vector>(
    fft: &Fft<V>,
    rows: &Plane<Complexes<V>>,
    columns: &Columns<V>,
    line: &mut Line<V>,
) {
    let kx = columns.first_kx;
    let slots = &mut *line;
    vectorised!(move || {
        for block in 0..rows.lines {
            for (y, value) in (block * LANES..).zip(tile(rows, block, kx)) {
                slots[fft.point_slot(y)] = value;
            }
        }
    });
    let [theta, carry] =
        [Array::Theta, Array::Carry].map(|array| Region::whole(&columns.state[array]));
    fft.run(line, None, &[theta, carry, tiles(rows, kx + LANES)]);
}

fn emit_columns<V: Vector>(
    fft: &Fft<V>,
    columns: &Columns<V>,
    modes: &mut Line<V>,
    emit: Emit,
    line: &mut Line<V>,
    outputs: [&mut Line<V>; 2],
) {
    // The factor of i∂y in ∂x ± i∂y.
    let signs: &[f64] = if emit == Emit::Values { &[0.0] } else { &[-1.0, 1.0] };
    for (&sign, output) in signs.iter().zip(outputs) {
        if emit == Emit::CompressibleFlow {
            // ∂x + i∂y acts on ψ − iφ, and then ∂x − i∂y on ψ + iφ.
            columns.add_potential(modes, if sign < 0.0 { -1.0 } else { 2.0 });
        }
        let slots = &mut *line;
        let modes = &*modes;
        vectorised!(move || {
            let kx = V::counting(columns.first_kx);
            let step = V::from_f64(sign);
            let mut along_y = V::from_f64(-sign * columns.top as f64);
            for (ky, &mode) in (-(columns.top as i32)..).zip(modes) {
                slots[fft.mode_slot(ky)] = match emit {
                    Emit::Values => mode,
                    Emit::Gradient | Emit::CompressibleFlow => Complexes {
                        re: mode.im.mul_take(kx, mode.re * along_y),
                        im: mode.re.mul_add(kx, mode.im * along_y),
                    },
                };
                along_y = along_y + step;
            }
            fft.clear_beyond(columns.top + 1, slots);
        });
        let upcoming = [Region::whole(output)];
        fft.run(line, Some(output), &upcoming);
    }
}

/// Writes the real and the imaginary part of a line as eight ordinary rows each. A row's padding
/// repeats its start.
fn spread<V: Vector>(line: &Line<V>, mut outputs: [&mut [V::Real]; 2]) {
    vectorised!(|| {
        let stride = outputs[0].len() / LANES;
        let tiles = line.as_chunks::<LANES>().0;
        for (at, values) in tiles.iter().chain(&tiles[..1]).enumerate() {
            for (part, output) in outputs.iter_mut().enumerate() {
                let mut parts = [V::zeroed(); LANES];
                for i in 0..LANES {
                    parts[i] = if part == 0 { values[i].re } else { values[i].im };
                }
                for (row, vector) in V::transpose(parts).into_iter().enumerate() {
                    vector.store(&mut output[row * stride + at * LANES..]);
                }
            }
        }
    });
}
