//! The structs that the statistics kernels write, and their sums in f64 on the host.

use bytemuck::{Pod, Zeroable};

use crate::engine::sampling::{FlowSums, Overlaps, ScalarSums, Spectra};
use crate::model::{FLOW_ORDERS, MAX_ORDER, Parameters};

/// From shaders/shells.wgsl. The sums are in units of the peak's square.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Shell {
    theta_peak: f32,
    stream_peak: f32,
    unused: [f32; 2],
    theta: f32,
    theta_gradient: f32,
    stream_gradient: f32,
    mixing: f32,
}

/// From shaders/scalar_structure.wgsl: one direction over one band of rows.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct ScalarChunk {
    absolute: [f32; MAX_ORDER],
    signed_cube: f32,
    /// What the increments were multiplied by.
    scale: f32,
}

/// From shaders/flow_structure.wgsl: one order over one band of rows.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct FlowOrder {
    transverse_x: f32,
    longitudinal_x: f32,
    longitudinal_y: f32,
    transverse_y: f32,
}

pub type FlowChunk = [FlowOrder; FLOW_ORDERS.len()];

/// A stored mode stands for its mirror image too.
fn power(peak: f32, sum: f32) -> f64 {
    2.0 * f64::from(peak).powi(2) * f64::from(sum)
}

/// Each shell's loss to the mean of θ, summed over some members. A trial leaves that loss in the
/// place of the gradient's variance.
pub fn loss_to_mean<'a>(p: &Parameters, members: impl Iterator<Item = &'a [Shell]>) -> Vec<f64> {
    let mut total = vec![0.0; p.band().shell_count()];
    for (index, shell) in members.flat_map(|shells| shells.iter().enumerate()) {
        total[index] += p.compressibility / p.dt * power(shell.theta_peak, shell.theta_gradient);
    }
    total
}

pub fn spectra(shells: &[Shell]) -> Spectra {
    Spectra {
        scalar: shells.iter().map(|s| power(s.theta_peak, s.theta)).collect(),
        gradient_variance: shells.iter().map(|s| power(s.theta_peak, s.theta_gradient)).sum(),
        mixing: shells.iter().map(|s| power(s.theta_peak, s.mixing)).sum(),
        displacement: shells.iter().map(|s| power(s.stream_peak, s.stream_gradient)).collect(),
    }
}

/// From the columns of shaders/overlaps.wgsl.
pub fn overlaps<'a>(columns: impl Iterator<Item = &'a [f32; 4]> + Clone) -> Overlaps {
    let sum = |part: usize| 2.0 * columns.clone().map(|sums| f64::from(sums[part])).sum::<f64>();
    Overlaps { source: sum(0), flux: [sum(1), sum(2)] }
}

/// One probe's chunks, added in f64.
pub fn scalar_sums<'a>(chunks: impl Iterator<Item = &'a [ScalarChunk; 2]>) -> [ScalarSums; 2] {
    let mut totals = [ScalarSums::default(); 2];
    for directions in chunks {
        for (total, chunk) in totals.iter_mut().zip(directions) {
            let absolute = chunk.absolute.map(f64::from);
            total.add(&ScalarSums { absolute, signed_cube: chunk.signed_cube.into() });
        }
    }
    totals
}

/// The absolute sums of a quick sample's chunks, each with its own scale taken out.
pub fn unscaled_sums<'a>(chunks: impl Iterator<Item = &'a [ScalarChunk; 2]>) -> [ScalarSums; 2] {
    let mut totals = [ScalarSums::default(); 2];
    for directions in chunks {
        for (total, chunk) in totals.iter_mut().zip(directions) {
            let unit = f64::from(chunk.scale).recip();
            let mut power = 1.0;
            for (total, sum) in total.absolute.iter_mut().zip(chunk.absolute) {
                power *= unit;
                *total += f64::from(sum) * power;
            }
        }
    }
    totals
}

pub fn flow_sums<'a>(chunks: impl Iterator<Item = &'a FlowChunk>) -> FlowSums {
    let mut total = FlowSums::default();
    for chunk in chunks {
        total.add(&FlowSums {
            longitudinal: chunk.map(|o| f64::from(o.longitudinal_x) + f64::from(o.longitudinal_y)),
            transverse: chunk.map(|o| f64::from(o.transverse_x) + f64::from(o.transverse_y)),
        });
    }
    total
}
