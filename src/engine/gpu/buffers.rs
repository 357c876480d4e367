//! The device's buffers: their bindings and sizes, and the tables that fill them.

use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use super::results::{ScalarChunk, Shell};
use super::shape::Shape;
use crate::engine::narrow;
use crate::engine::sampling::{MAGNITUDE_BINS, Probe};
use crate::model::noise::split;
use crate::model::{Amplitudes, Array, Form, PDF_CELLS, Parameters, Pass, separations};

/// Everything read back passes through one buffer of at most this size.
pub const STAGING_BYTES: u64 = 8 << 20;

/// The discriminant is the binding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Buffer {
    Settings,
    Twiddles,
    Axis,
    Clock,
    Amplitudes,
    Theta,
    Carry,
    /// The last RK stage, where diffusion is explicit.
    Stage,
    /// ψ̂ of the last sample.
    Stream,
    VectorPlane,
    PairPlane,
    VectorGrid,
    ScalarGrid,
    Probes,
    Sums,
    Counts,
    Medium,
    MediumAmplitudes,
    Weight,
}

impl Buffer {
    /// Each buffer, with the constant that names its binding in WGSL.
    pub const ALL: [(Self, &str); 19] = [
        (Self::Settings, "SETTINGS"),
        (Self::Twiddles, "TWIDDLES"),
        (Self::Axis, "AXIS"),
        (Self::Clock, "CLOCK"),
        (Self::Amplitudes, "AMPLITUDES"),
        (Self::Theta, "THETA"),
        (Self::Carry, "CARRY"),
        (Self::Stage, "STAGE"),
        (Self::Stream, "STREAM"),
        (Self::VectorPlane, "VECTOR_PLANE"),
        (Self::PairPlane, "PAIR_PLANE"),
        (Self::VectorGrid, "VECTOR_GRID"),
        (Self::ScalarGrid, "SCALAR_GRID"),
        (Self::Probes, "PROBES"),
        (Self::Sums, "SUMS"),
        (Self::Counts, "COUNTS"),
        (Self::Medium, "MEDIUM"),
        (Self::MediumAmplitudes, "MEDIUM_AMPLITUDES"),
        (Self::Weight, "WEIGHT"),
    ];

    pub fn of(array: Array) -> Self {
        match array {
            Array::Theta => Self::Theta,
            Array::Carry => Self::Carry,
            Array::Medium => Self::Medium,
        }
    }

    pub fn bytes(self, shape: Shape, parameters: &Parameters) -> u64 {
        let (n, band, flow) = (shape.n, parameters.band(), parameters.flow());
        let (reach, probes) = (band.reach() as usize, 2 * separations(n).len());
        (match self {
            Self::Medium | Self::MediumAmplitudes | Self::Weight if flow.medium.is_none() => 0,
            Self::Stage if !parameters.step().contains(&Pass::BeginColumns(Form::Plain)) => 0,
            // Each dispatch has a copy of its own.
            Self::Settings => 0,
            Self::Twiddles => 8 * n,
            Self::Axis => 8 * (reach + 1),
            Self::Clock => 8,
            Self::Amplitudes
            | Self::Theta
            | Self::Carry
            | Self::Stage
            | Self::Stream
            | Self::Medium => 8 * band.mode_count(),
            Self::MediumAmplitudes => 4 * band.mode_count(),
            Self::VectorPlane => 8 * (2 * reach + 1) * n,
            Self::PairPlane => 8 * (2 * reach + 1) * n / 2,
            Self::VectorGrid => 8 * n * n,
            Self::ScalarGrid | Self::Weight => 4 * n * n,
            Self::Probes => probes * size_of::<Probe>(),
            Self::Sums => (size_of::<[ScalarChunk; 2]>() * probes * shape.chunks())
                .max(size_of::<Shell>() * (reach + 1).max(shape.reducers)),
            Self::Counts => 8 * MAGNITUDE_BINS * PDF_CELLS.len(),
        }) as u64
    }
}

/// The twin of shaders/include/settings.wgsl.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Uniforms {
    seed: [u32; 2],
    mean_gradient: [f32; 2],
    pub coefficients: [f32; 2],
    kappa_dt: f32,
    gamma: f32,
    log_weight_variance: f32,
    forcing_max_k_squared: i32,
    /// `opaque_zero`, and padding.
    zeros: [u32; 2],
}

impl Uniforms {
    pub fn new(parameters: &Parameters) -> Self {
        Self {
            seed: split(parameters.seed),
            mean_gradient: parameters.gradient.map(|g| g as f32),
            coefficients: [0.0; 2],
            kappa_dt: (parameters.kappa * parameters.dt) as f32,
            gamma: parameters.gamma as f32,
            log_weight_variance: parameters.flow().log_weight_variance() as f32,
            forcing_max_k_squared: Amplitudes::new(parameters).forcing_max_k_squared(),
            zeros: [0; 2],
        }
    }
}

/// exp(−2πi j/n) for j = 0…n − 1.
pub fn twiddles(n: usize) -> Vec<Complex32> {
    (0..n).map(|j| narrow(Complex64::cis(-std::f64::consts::TAU * j as f64 / n as f64))).collect()
}

/// The contents of the buffers that never change.
pub fn tables(parameters: &Parameters) -> Vec<(Buffer, Vec<u8>)> {
    fn bytes<T: bytemuck::Pod>(values: Vec<T>) -> Vec<u8> {
        bytemuck::cast_slice(&values).to_vec()
    }
    let (band, amplitudes) = (parameters.band(), Amplitudes::new(parameters));
    let k_squared: Vec<f64> = band.modes().map(|(kx, ky)| f64::from(kx * kx + ky * ky)).collect();
    let axis_entry = |(kx, start): (i32, usize)| {
        let origin = start as i32 - band.column(kx).start();
        [origin as u32, (amplitudes.spline_excess(kx) as f32).to_bits()]
    };
    let of_mode = |&k2: &f64| [amplitudes.stream(k2) as f32, amplitudes.forcing(k2) as f32];
    let mut tables = vec![
        (Buffer::Twiddles, bytes(twiddles(band.n))),
        (Buffer::Axis, bytes((0..).zip(band.column_starts()).map(axis_entry).collect())),
        (Buffer::Amplitudes, bytes(k_squared.par_iter().map(of_mode).collect())),
    ];
    let flow = parameters.flow();
    if flow.medium.is_some() {
        let medium = k_squared.iter().map(|&k2| flow.medium_amplitude(k2) as f32);
        tables.push((Buffer::MediumAmplitudes, bytes(medium.collect())));
    }
    tables
}
