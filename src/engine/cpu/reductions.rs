//! Spectra, structure functions and histograms. The order of every sum is fixed, so the result
//! does not depend on the number of threads.

use multiversion::multiversion;
use num_complex::Complex;
use rayon::prelude::*;

use super::column::Column;
use super::plane::Plane;
use super::real::{Real, widen};
use crate::engine::sampling::{
    FlowSums, IncrementSums, LOWEST_OCTAVE, MAGNITUDE_BINS, Probe, ScalarSums, Scales, Spectra,
    pdf_probes,
};
use crate::model::{Band, FLOW_ORDERS, MAX_ORDER};
use crate::stats::BINS_PER_OCTAVE;

const LANES: usize = 8;
/// Rows summed in the engine's precision before the sum moves to f64.
const ROWS: usize = 8;

pub fn spectra<T: Real>(band: Band, columns: &[Column<T>]) -> Spectra {
    let zeros = vec![0.0; band.shell_count()];
    let mut spectra =
        Spectra { scalar: zeros.clone(), displacement: zeros, gradient_variance: 0.0 };
    for column in columns {
        for ((ky, &theta), &stream) in band.column(column.kx).zip(&column.theta).zip(&column.stream)
        {
            let k_squared = column.kx * column.kx + ky * ky;
            let shell = Band::shell(k_squared) - 1;
            let power = 2.0 * widen(theta).norm_sqr();
            spectra.scalar[shell] += power;
            spectra.gradient_variance += f64::from(k_squared) * power;
            spectra.displacement[shell] += 2.0 * f64::from(k_squared) * widen(stream).norm_sqr();
        }
    }
    spectra
}

pub fn increments<T: Real>(
    scalar: &Plane<T>,
    flow: &Plane<Complex<T>>,
    probes: &[Probe],
    scales: &[Scales],
    grain: usize,
) -> IncrementSums {
    let (n, pdf_probes) = (flow.lines, pdf_probes(flow.lines));
    let of_rows = |block: usize| {
        let y = block * ROWS;
        let (mut scalar_row, mut flow_row) = (vec![T::zero(); n], vec![Complex::default(); n]);
        IncrementSums {
            scalar: (probes.iter().zip(scales.iter().cycle()))
                .map(|(probe, scales)| {
                    probe.map(|by| scalar_sums(scalar, y, by, scales.scalar, &mut scalar_row))
                })
                .collect(),
            flow: (probes.iter().zip(scales))
                .map(|(probe, scales)| flow_sums(flow, y, probe, scales.flow, &mut flow_row))
                .collect(),
            counts: (pdf_probes.iter())
                .map(|&i| counts(scalar, y, &probes[i], scales[i].scalar, &mut scalar_row))
                .collect(),
        }
    };
    let parts: Vec<_> = (0..n / ROWS).into_par_iter().with_min_len(grain).map(of_rows).collect();
    let mut total = parts[0].clone();
    parts[1..].iter().for_each(|part| total.add(part));
    total
}

/// Row y of the field at x + offset.
#[inline(always)]
fn shifted<'a, V: bytemuck::Pod + Send + Sync>(
    field: &'a Plane<V>,
    y: usize,
    offset: [i32; 2],
    buffer: &'a mut [V],
) -> &'a [V] {
    let n = buffer.len();
    let row = field.line((y as i32 + offset[1]) as usize & (n - 1));
    let x = offset[0] as usize & (n - 1);
    if x == 0 {
        return row;
    }
    buffer[..n - x].copy_from_slice(&row[x..]);
    buffer[n - x..].copy_from_slice(&row[..x]);
    buffer
}

/// A vector of the width that AVX gives f32.
#[derive(Clone, Copy)]
struct Lanes<T>([T; LANES]);

impl<T: Real> Lanes<T> {
    #[inline(always)]
    fn new(value: impl Fn(usize) -> T) -> Self {
        Self([value(0), value(1), value(2), value(3), value(4), value(5), value(6), value(7)])
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        Self::new(|i| self.0[i] * other.0[i])
    }

    #[inline(always)]
    fn add(&mut self, other: Self) {
        *self = Self::new(|i| self.0[i] + other.0[i]);
    }
}

/// Kept out of line, so that the loop that made the sums keeps them in whole vectors.
#[inline(never)]
fn totals<T: Real, const COUNT: usize>(sums: &[Lanes<T>; COUNT]) -> [f64; COUNT] {
    sums.map(|lanes| lanes.0.iter().map(|value| value.widen()).sum())
}

#[multiversion(targets("x86_64+avx2"))]
fn scalar_sums<T: Real>(
    field: &Plane<T>,
    y: usize,
    offset: [i32; 2],
    scale: f32,
    buffer: &mut [T],
) -> ScalarSums {
    let scale = T::of(f64::from(scale));
    let mut sums = [Lanes([T::zero(); LANES]); MAX_ORDER + 1];
    for y in y..y + ROWS {
        let (here, there) = (field.line(y), shifted(field, y, offset, buffer));
        for (here, there) in here.as_chunks::<LANES>().0.iter().zip(there.as_chunks::<LANES>().0) {
            let increment = Lanes::new(|i| (there[i] - here[i]) * scale);
            let size = Lanes::new(|i| increment.0[i].abs());
            let square = size.times(size);
            let (mut odd, mut even) = (size, square);
            for p in 0..MAX_ORDER / 2 {
                sums[2 * p].add(odd);
                sums[2 * p + 1].add(even);
                (odd, even) = (odd.times(square), even.times(square));
            }
            sums[MAX_ORDER].add(increment.times(square));
        }
    }
    let [absolute @ .., signed_cube] = totals(&sums);
    ScalarSums { absolute, signed_cube }
}

#[multiversion(targets("x86_64+avx2"))]
fn flow_sums<T: Real>(
    flow: &Plane<Complex<T>>,
    y: usize,
    probe: &Probe,
    scale: f32,
    buffer: &mut [Complex<T>],
) -> FlowSums {
    let scale = T::of(f64::from(scale));
    let mut result = FlowSums::default();
    for (axis, offset) in probe.iter().copied().enumerate() {
        // Even lanes sum ∂xψ = ΔUy, and odd lanes ∂yψ = −ΔUx.
        let mut sums = [Lanes([T::zero(); LANES]); FLOW_ORDERS.len()];
        for y in y..y + ROWS {
            let here = bytemuck::cast_slice::<_, T>(flow.line(y)).as_chunks::<LANES>().0;
            let there = bytemuck::cast_slice::<_, T>(shifted(flow, y, offset, buffer));
            for (here, there) in here.iter().zip(there.as_chunks::<LANES>().0) {
                let increment = Lanes::new(|i| (there[i] - here[i]) * scale);
                let square = increment.times(increment);
                let mut power = square;
                for sum in &mut sums {
                    sum.add(power);
                    power = power.times(square);
                }
            }
        }
        for (order, lanes) in std::hint::black_box(&sums).iter().enumerate() {
            for (lane, value) in lanes.0.iter().enumerate() {
                let part = if lane % 2 == axis {
                    &mut result.transverse
                } else {
                    &mut result.longitudinal
                };
                part[order] += value.widen();
            }
        }
    }
    result
}

/// A float's exponent and leading mantissa bits are its bin.
fn counts<T: Real>(
    field: &Plane<T>,
    y: usize,
    probe: &Probe,
    scale: f32,
    buffer: &mut [T],
) -> Vec<u64> {
    let scale = T::of(f64::from(scale));
    let mut counts = vec![0; 2 * MAGNITUDE_BINS];
    for y in y..y + ROWS {
        for offset in *probe {
            for (&here, &there) in field.line(y).iter().zip(shifted(field, y, offset, buffer)) {
                let bits = (((there - here) * scale).widen() as f32).to_bits();
                let bin = (bits & 0x7fff_ffff) >> (23 - BINS_PER_OCTAVE.ilog2());
                let bin = bin as i32 - (127 + LOWEST_OCTAVE) * BINS_PER_OCTAVE;
                let side = (bits >> 31) as usize * MAGNITUDE_BINS;
                counts[side + bin.clamp(0, MAGNITUDE_BINS as i32 - 1) as usize] += 1;
            }
        }
    }
    counts
}
