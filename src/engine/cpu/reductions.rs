//! The twins of the statistics' shaders: shells, scalar_structure, flow_structure and histogram.
//! The order of every sum is fixed, so the result does not depend on the number of threads.

use num_complex::Complex64;
use rayon::prelude::*;

use super::column::Columns;
use super::plane::Plane;
use super::real::Real;
use super::vector::{LANES, Vector, vectorised};
use super::workspace::Workspace;
use crate::engine::sampling::{
    BIN_SHIFT, FIRST_BIN, FlowSums, IncrementSums, MAGNITUDE_BINS, Probe, ScalarSums, Scales,
    Spectra, accumulate, scale_for,
};
use crate::model::{Array, Band, FLOW_ORDERS, MAX_ORDER, pdf_probes};

/// About this many points are summed in the engine's precision before the sum moves to f64.
const CHUNK_POINTS: usize = 8192;

impl<V: Vector> Workspace<V> {
    /// One set of sums for each block of eight columns. Each starts from `zero`, and `add` adds a
    /// mode to it, given the mode's |k|², its θ̂, and its entry in `Columns::stream`.
    fn sums_over_modes<T: Clone + Send + Sync>(
        &self,
        zero: &T,
        add: impl Fn(&mut T, i32, Complex64, Complex64) + Sync,
    ) -> Vec<T> {
        let band = self.parameters.band();
        let sum_block = |block: &Columns<V>| {
            let mut sums = zero.clone();
            for (lane, kx) in (block.first_kx as i32..=band.reach()).take(LANES).enumerate() {
                for ky in band.column(kx) {
                    let index = block.top.wrapping_add_signed(ky as isize);
                    let theta = block.state[Array::Theta][index].lane(lane);
                    add(&mut sums, kx * kx + ky * ky, theta, block.stream[index].lane(lane));
                }
            }
            sums
        };
        self.columns.par_iter().with_min_len(self.transforms.min_tasks).map(sum_block).collect()
    }

    /// shaders/shells.wgsl. The sums are in f64, and so need no scaling by the shell's peak.
    pub(super) fn shells(&self) -> Spectra {
        let zeros = vec![0.0; self.parameters.band().shell_count()];
        let zero = Spectra { scalar: zeros.clone(), displacement: zeros, ..Spectra::default() };
        let parts = self.sums_over_modes(&zero, |sums, k_squared, theta, psi| {
            let shell = Band::shell(k_squared) - 1;
            let power = 2.0 * theta.norm_sqr();
            sums.scalar[shell] += power;
            sums.mixing += power / f64::from(k_squared);
            sums.gradient_variance += f64::from(k_squared) * power;
            sums.displacement[shell] += 2.0 * f64::from(k_squared) * psi.norm_sqr();
        });
        Spectra::total(&parts, 1.0)
    }

    /// shells.wgsl with GAINS: adds what a trial's increment does to each shell's variance.
    pub(super) fn add_gains(&self, gains: &mut [f64]) {
        let zero = vec![0.0; gains.len()];
        let parts = self.sums_over_modes(&zero, |sums, k_squared, theta, change| {
            sums[Band::shell(k_squared) - 1] += 2.0 * ((2.0 * theta + change) * change.conj()).re;
        });
        parts.iter().for_each(|part| accumulate(gains, part));
    }

    /// shells.wgsl with LOSS_TO_MEAN: Σ ℘ |k|² S(k) |θ̂|² over each shell.
    pub(super) fn loss_to_mean(&self) -> Vec<f64> {
        let amplitudes = &self.amplitudes;
        let mut total = vec![0.0; self.parameters.band().shell_count()];
        let parts = self.sums_over_modes(&total, |sums, k_squared, theta, _| {
            let rate = amplitudes.rate_of_loss_to_mean(k_squared.into());
            sums[Band::shell(k_squared) - 1] += 2.0 * rate * theta.norm_sqr();
        });
        parts.iter().for_each(|part| accumulate(&mut total, part));
        total
    }
}

/// Some neighbouring rows of a grid whose padding repeats its start.
#[derive(Clone, Copy)]
struct Chunk<'a, V: Vector> {
    grid: &'a Plane<V::Real>,
    first: usize,
    count: usize,
}

impl<V: Vector> Chunk<'_, V> {
    /// Calls `take` on the scaled increments at an offset, eight at a time. Each row is cut where
    /// the offset wraps around the torus, so that the loads are contiguous.
    #[inline(always)]
    fn visit_increments(self, [dx, dy]: [i32; 2], scale: f32, mut take: impl FnMut(V)) {
        let n = self.grid.line(0).len();
        let scale = V::from_f64(scale.into());
        let dx = dx as usize & (n - 1);
        let unwrapped = (n - dx).next_multiple_of(LANES);
        for y in self.first..self.first + self.count {
            let here = self.grid.line(y);
            let there = self.grid.padded_line(y.wrapping_add_signed(dy as isize) & (n - 1));
            for (here, there) in [
                (&here[..unwrapped], &there[dx..]),
                (&here[unwrapped..], &there[dx + unwrapped - n..]),
            ] {
                for (&here, &there) in
                    here.as_chunks::<LANES>().0.iter().zip(there.as_chunks::<LANES>().0)
                {
                    take((V::new(there) - V::new(here)) * scale);
                }
            }
        }
    }

    /// Σ|δ|, unscaled.
    fn absolute_sum(self, offset: [i32; 2]) -> f64 {
        total(vectorised!(move || {
            // Two sums take turns, so that one need not wait for the other.
            let mut sums = [V::zeroed(); 2];
            self.visit_increments(
                offset,
                1.0,
                #[inline(always)]
                |increment| sums = [sums[1], sums[0] + increment.abs()],
            );
            sums[0] + sums[1]
        }))
    }

    /// shaders/scalar_structure.wgsl: Σ|δ|^p for p = 1…10, and then Σδ³.
    fn scalar_structure(self, offset: [i32; 2], scale: f32) -> ScalarSums {
        let sums = vectorised!(move || {
            let mut sums = [V::zeroed(); MAX_ORDER + 1];
            self.visit_increments(
                offset,
                scale,
                #[inline(always)]
                |increment| {
                    let size = increment.abs();
                    let square = increment * increment;
                    let cube = size * square;
                    let fifth = cube * square;
                    (sums[0], sums[1], sums[2], sums[4]) =
                        (sums[0] + size, sums[1] + square, sums[2] + cube, sums[4] + fifth);
                    sums[3] = square.mul_add(square, sums[3]);
                    sums[5] = cube.mul_add(cube, sums[5]);
                    sums[6] = fifth.mul_add(square, sums[6]);
                    sums[7] = fifth.mul_add(cube, sums[7]);
                    sums[8] = (fifth * square).mul_add(square, sums[8]);
                    sums[9] = fifth.mul_add(fifth, sums[9]);
                    sums[10] = increment.mul_add(square, sums[10]);
                },
            );
            sums
        });
        let [absolute @ .., signed_cube] = sums.map(total);
        ScalarSums { absolute, signed_cube }
    }

    /// shaders/flow_structure.wgsl, for one component and one direction.
    fn flow_structure(self, offset: [i32; 2], scale: f32) -> [f64; FLOW_ORDERS.len()] {
        let sums = vectorised!(move || {
            // Two sets take turns, so that a sum need not wait for the one before it.
            let mut sums = [V::zeroed(); 3];
            let mut others = [V::zeroed(); 3];
            self.visit_increments(
                offset,
                scale,
                #[inline(always)]
                |increment| {
                    let square = increment * increment;
                    let fourth = square * square;
                    (sums, others) = (
                        others,
                        [sums[0] + square, sums[1] + fourth, fourth.mul_add(square, sums[2])],
                    );
                },
            );
            [sums[0] + others[0], sums[1] + others[1], sums[2] + others[2]]
        });
        sums.map(total)
    }

    /// shaders/histogram.wgsl. All the bins are found before any is counted, as only the finding
    /// vectorises.
    fn histogram(self, probe: Probe, scale: f32) -> Vec<u64> {
        let mut counts = vec![0_u32; 2 * MAGNITUDE_BINS];
        let mut increments = vec![V::zeroed(); self.count * self.grid.line(0).len() / LANES];
        let mut bins = vec![0_u16; LANES * increments.len()];
        for offset in probe {
            vectorised!(|| {
                let mut next = 0;
                self.visit_increments(
                    offset,
                    scale,
                    #[inline(always)]
                    |increment| {
                        increments[next] = increment;
                        next += 1;
                    },
                );
                for (bin, increment) in
                    bins.iter_mut().zip(bytemuck::cast_slice::<V, V::Real>(&increments))
                {
                    let bits = (increment.widen() as f32).to_bits();
                    let size = ((bits & 0x7fff_ffff) >> BIN_SHIFT) as i32 - FIRST_BIN;
                    *bin = (bits >> 31) as u16 * MAGNITUDE_BINS as u16
                        + size.clamp(0, MAGNITUDE_BINS as i32 - 1) as u16;
                }
            });
            bins.iter().for_each(|&bin| counts[usize::from(bin)] += 1);
        }
        counts.into_iter().map(u64::from).collect()
    }
}

fn total<V: Vector>(sums: V) -> f64 {
    sums.lanes().iter().map(|value| value.widen()).sum()
}

/// scalar_structure.wgsl with QUICK: the scale of θ's increments over some cells, and their sums
/// along x and y. The scale comes from the increments, which is quicker than from a spectrum.
pub fn quick_structure<V: Vector>(
    grid: &Plane<V::Real>,
    cells: usize,
    min_tasks: usize,
) -> (f32, [ScalarSums; 2]) {
    let n = grid.line(0).len();
    let count = (CHUNK_POINTS / n).clamp(1, n);
    let probe = [[cells as i32, 0], [0, cells as i32]];
    let chunk = move |index: usize| Chunk::<V> { grid, first: index * count, count };
    let chunks = || (0..n / count).into_par_iter().with_min_len(min_tasks).map(chunk);
    let sizes: Vec<[f64; 2]> =
        chunks().map(|chunk| probe.map(|offset| chunk.absolute_sum(offset))).collect();
    let mean_size = sizes.as_flattened().iter().sum::<f64>() / (2 * n * n) as f64;
    let scale = scale_for(mean_size.powi(2));
    let sums: Vec<_> =
        chunks().map(|chunk| probe.map(|offset| chunk.scalar_structure(offset, scale))).collect();
    let mut totals = [ScalarSums::default(); 2];
    sums.iter().for_each(|both| totals.iter_mut().zip(both).for_each(|(sum, part)| sum.add(part)));
    (scale, totals)
}

/// The structure functions and histograms of a full sample. `flow` holds ΔUy and −ΔUx.
pub fn increment_sums<V: Vector>(
    scalar: &Plane<V::Real>,
    flow: &[Plane<V::Real>; 2],
    probes: &[Probe],
    scales: &[Scales],
    min_tasks: usize,
) -> IncrementSums {
    let n = flow[0].lines;
    let count = (CHUNK_POINTS / n).clamp(1, n);
    let pdf_probes = pdf_probes(n);
    let sum_chunk = |index: usize| {
        let chunk = |grid| Chunk::<V> { grid, first: index * count, count };
        let [scalar, uy, ux] = [scalar, &flow[0], &flow[1]].map(chunk);
        let flow_sums = |(&[along_x, along_y], scales): (&Probe, &Scales)| {
            let at = |offset, along: Chunk<V>, across: Chunk<V>| FlowSums {
                longitudinal: along.flow_structure(offset, scales.flow),
                transverse: across.flow_structure(offset, scales.flow),
            };
            let mut sums = at(along_x, ux, uy);
            sums.add(&at(along_y, uy, ux));
            sums
        };
        let scalar_sums = |(probe, scales): (&Probe, &Scales)| {
            probe.map(|offset| scalar.scalar_structure(offset, scales.scalar))
        };
        let histogram = |&i: &usize| scalar.histogram(probes[i], scales[i].scalar);
        IncrementSums {
            scalar: probes.iter().zip(scales.iter().cycle()).map(scalar_sums).collect(),
            flow: probes.iter().zip(scales).map(flow_sums).collect(),
            counts: pdf_probes.iter().map(histogram).collect(),
        }
    };
    let add = |mut total: IncrementSums, part| {
        total.add(&part);
        total
    };
    let sum = |indices: &[usize]| indices.iter().copied().map(sum_chunk).reduce(add);
    let indices: Vec<usize> = (0..n / count).collect();
    let sums: Vec<_> =
        indices.par_chunks(indices.len().div_ceil(64)).with_min_len(min_tasks).map(sum).collect();
    sums.into_iter().flatten().reduce(add).expect("a grid has rows")
}
