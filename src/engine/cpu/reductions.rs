//! Spectra, structure functions and histograms. The order of every sum is fixed, so the result
//! does not depend on the number of threads.

use num_complex::Complex64;
use rayon::prelude::*;

use super::column::Columns;
use super::plane::Plane;
use super::real::Real;
use super::vector::{LANES, Vector, vectorised};
use crate::engine::sampling::{
    FlowSums, IncrementSums, LOWEST_OCTAVE, MAGNITUDE_BINS, Probe, ScalarSums, Scales, Spectra,
    accumulate, scale_for,
};
use crate::model::{Array, Band, FLOW_ORDERS, MAX_ORDER, pdf_probes};
use crate::stats::BINS_PER_OCTAVE;

/// About this many points are summed in the engine's precision before the sum moves to f64.
const POINTS_A_PART: usize = 8192;

/// One set of sums for each block of eight columns. Each starts from `zero`, and `add` adds a mode
/// to it, given the mode's |k|², its θ̂, and its entry in `Columns::stream`.
fn sums_over_modes<V: Vector, T: Clone + Send + Sync>(
    band: Band,
    columns: &[Columns<V>],
    min_tasks: usize,
    zero: &T,
    add: impl Fn(&mut T, i32, Complex64, Complex64) + Sync,
) -> Vec<T> {
    let of_block = |block: &Columns<V>| {
        let mut sums = zero.clone();
        for (lane, kx) in (block.first_kx as i32..=band.reach()).take(LANES).enumerate() {
            for ky in band.column(kx) {
                let index = block.top.wrapping_add_signed(ky as isize);
                let [theta, stream] = [&block.state[Array::Theta], &block.stream]
                    .map(|modes| modes[index].lane(lane));
                add(&mut sums, kx * kx + ky * ky, theta, stream);
            }
        }
        sums
    };
    columns.par_iter().with_min_len(min_tasks).map(of_block).collect()
}

pub fn spectra<V: Vector>(band: Band, columns: &[Columns<V>], min_tasks: usize) -> Spectra {
    let zeros = vec![0.0; band.shell_count()];
    let zero =
        Spectra { scalar: zeros.clone(), displacement: zeros, gradient_variance: 0.0, mixing: 0.0 };
    let parts = sums_over_modes(band, columns, min_tasks, &zero, |sums, k_squared, theta, psi| {
        let (shell, power) = (Band::shell(k_squared) - 1, 2.0 * theta.norm_sqr());
        sums.scalar[shell] += power;
        sums.mixing += power / f64::from(k_squared);
        sums.gradient_variance += f64::from(k_squared) * power;
        sums.displacement[shell] += 2.0 * f64::from(k_squared) * psi.norm_sqr();
    });
    Spectra::total(&parts, 1.0)
}

/// Adds what a trial's increment does to each shell's variance.
pub fn add_gains<V: Vector>(
    band: Band,
    columns: &[Columns<V>],
    min_tasks: usize,
    gains: &mut [f64],
) {
    let zero = vec![0.0; gains.len()];
    let parts =
        sums_over_modes(band, columns, min_tasks, &zero, |sums, k_squared, theta, change| {
            sums[Band::shell(k_squared) - 1] += 2.0 * ((2.0 * theta + change) * change.conj()).re;
        });
    parts.iter().for_each(|part| accumulate(gains, part));
}

/// Σ weight(|k|²) |θ̂|² over each shell.
pub fn weighted_spectrum<V: Vector>(
    band: Band,
    columns: &[Columns<V>],
    min_tasks: usize,
    weight: impl Fn(f64) -> f64 + Sync,
) -> Vec<f64> {
    let mut total = vec![0.0; band.shell_count()];
    let parts = sums_over_modes(band, columns, min_tasks, &total, |sums, k_squared, theta, _| {
        sums[Band::shell(k_squared) - 1] += 2.0 * weight(k_squared.into()) * theta.norm_sqr();
    });
    parts.iter().for_each(|part| accumulate(&mut total, part));
    total
}

/// Some rows of a grid whose padding repeats its start.
#[derive(Clone, Copy)]
struct Rows<'a, V: Vector> {
    grid: &'a Plane<V::Real>,
    first: usize,
    count: usize,
}

impl<V: Vector> Rows<'_, V> {
    /// Hands over the scaled increments at an offset, eight at a time.
    #[inline(always)]
    fn each(self, [dx, dy]: [i32; 2], scale: f32, mut take: impl FnMut(V)) {
        let (n, scale) = (self.grid.line(0).len(), V::of(scale.into()));
        let dx = dx as usize & (n - 1);
        let unwrapped = (n - dx).next_multiple_of(LANES);
        for y in self.first..self.first + self.count {
            let (here, there) = (
                self.grid.line(y),
                self.grid.padded_line(y.wrapping_add_signed(dy as isize) & (n - 1)),
            );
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
    fn size(self, offset: [i32; 2]) -> f64 {
        total(vectorised!(move || {
            // Two sums take turns, so that one need not wait for the other.
            let mut sums = [V::zeroed(); 2];
            self.each(
                offset,
                1.0,
                #[inline(always)]
                |increment| sums = [sums[1], sums[0] + increment.abs()],
            );
            sums[0] + sums[1]
        }))
    }

    fn scalar_sums(self, offset: [i32; 2], scale: f32) -> ScalarSums {
        let sums = vectorised!(move || {
            let mut sums = [V::zeroed(); MAX_ORDER + 1];
            self.each(
                offset,
                scale,
                #[inline(always)]
                |increment| {
                    let (first, second) = (increment.abs(), increment * increment);
                    let third = first * second;
                    let fifth = third * second;
                    (sums[0], sums[1], sums[2], sums[4]) =
                        (sums[0] + first, sums[1] + second, sums[2] + third, sums[4] + fifth);
                    sums[3] = second.mul_add(second, sums[3]);
                    sums[5] = third.mul_add(third, sums[5]);
                    sums[6] = fifth.mul_add(second, sums[6]);
                    sums[7] = fifth.mul_add(third, sums[7]);
                    sums[8] = (fifth * second).mul_add(second, sums[8]);
                    sums[9] = fifth.mul_add(fifth, sums[9]);
                    sums[10] = increment.mul_add(second, sums[10]);
                },
            );
            sums
        });
        let [absolute @ .., signed_cube] = sums.map(total);
        ScalarSums { absolute, signed_cube }
    }

    fn flow_sums(self, offset: [i32; 2], scale: f32) -> [f64; FLOW_ORDERS.len()] {
        let sums = vectorised!(move || {
            // Two sets take turns, so that a sum need not wait for the one before it.
            let (mut sums, mut others) = ([V::zeroed(); 3], [V::zeroed(); 3]);
            self.each(
                offset,
                scale,
                #[inline(always)]
                |increment| {
                    let second = increment * increment;
                    let fourth = second * second;
                    (sums, others) = (
                        others,
                        [sums[0] + second, sums[1] + fourth, fourth.mul_add(second, sums[2])],
                    );
                },
            );
            [sums[0] + others[0], sums[1] + others[1], sums[2] + others[2]]
        });
        sums.map(total)
    }

    /// A float's exponent and leading mantissa bits are its bin.
    fn counts(self, probe: Probe, scale: f32) -> Vec<u64> {
        let mut counts = vec![0_u32; 2 * MAGNITUDE_BINS];
        let mut increments = vec![V::zeroed(); self.count * self.grid.line(0).len() / LANES];
        let mut bins = vec![0_u16; LANES * increments.len()];
        for offset in probe {
            vectorised!(|| {
                let mut next = 0;
                self.each(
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
                    let size = ((bits & 0x7fff_ffff) >> (23 - BINS_PER_OCTAVE.ilog2())) as i32
                        - (127 + LOWEST_OCTAVE) * BINS_PER_OCTAVE;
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

/// The scale of θ's increments over some cells, and their sums along x and y. The scale comes from
/// the increments themselves, which is quicker than from a spectrum.
pub fn at_one_separation<V: Vector>(
    grid: &Plane<V::Real>,
    cells: usize,
    min_tasks: usize,
) -> (f32, [ScalarSums; 2]) {
    let n = grid.line(0).len();
    let (count, probe) = ((POINTS_A_PART / n).clamp(1, n), [[cells as i32, 0], [0, cells as i32]]);
    let parts = || {
        let rows = move |part: usize| Rows::<V> { grid, first: part * count, count };
        (0..n / count).into_par_iter().with_min_len(min_tasks).map(rows)
    };
    let sizes: Vec<[f64; 2]> = parts().map(|rows| probe.map(|offset| rows.size(offset))).collect();
    let mean_size = sizes.as_flattened().iter().sum::<f64>() / (2 * n * n) as f64;
    let scale = scale_for(mean_size.powi(2));
    let sums: Vec<_> =
        parts().map(|rows| probe.map(|offset| rows.scalar_sums(offset, scale))).collect();
    let mut totals = [ScalarSums::default(); 2];
    sums.iter().for_each(|part| totals.iter_mut().zip(part).for_each(|(sum, own)| sum.add(own)));
    (scale, totals)
}

/// `flow` is ∂xψ = ΔUy, and ∂yψ = −ΔUx.
pub fn increments<V: Vector>(
    scalar: &Plane<V::Real>,
    flow: &[Plane<V::Real>; 2],
    probes: &[Probe],
    scales: &[Scales],
    min_tasks: usize,
) -> IncrementSums {
    let n = flow[0].lines;
    let (count, pdf_probes) = ((POINTS_A_PART / n).clamp(1, n), pdf_probes(n));
    let of_rows = |part: usize| {
        let [scalar, uy, ux] =
            [scalar, &flow[0], &flow[1]].map(|grid| Rows::<V> { grid, first: part * count, count });
        let of_flow = |(&[along_x, along_y], scales): (&Probe, &Scales)| {
            let of = |offset, along: Rows<V>, across: Rows<V>| FlowSums {
                longitudinal: along.flow_sums(offset, scales.flow),
                transverse: across.flow_sums(offset, scales.flow),
            };
            let mut sums = of(along_x, ux, uy);
            sums.add(&of(along_y, uy, ux));
            sums
        };
        let of_scalar = |(probe, scales): (&Probe, &Scales)| {
            probe.map(|offset| scalar.scalar_sums(offset, scales.scalar))
        };
        IncrementSums {
            scalar: probes.iter().zip(scales.iter().cycle()).map(of_scalar).collect(),
            flow: probes.iter().zip(scales).map(of_flow).collect(),
            counts: pdf_probes
                .iter()
                .map(|&i| scalar.counts(probes[i], scales[i].scalar))
                .collect(),
        }
    };
    let add = |mut total: IncrementSums, part| {
        total.add(&part);
        total
    };
    let sum = |parts: &[usize]| parts.iter().copied().map(of_rows).reduce(add);
    let parts: Vec<usize> = (0..n / count).collect();
    let sums: Vec<_> =
        parts.par_chunks(parts.len().div_ceil(64)).with_min_len(min_tasks).map(sum).collect();
    sums.into_iter().flatten().reduce(add).expect("a grid has rows")
}
