//! The device's buffers: their bindings and sizes, and the tables that fill them.

use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use super::results::{FlowChunk, ScalarChunk, Shell};
use super::shape::Shape;
use crate::engine::narrow;
use crate::engine::sampling::{self, MAGNITUDE_BINS, Probe, Scales};
use crate::model::noise::split;
use crate::model::{Amplitudes, Array, Form, Parameters, Pass, Trial, pdf_probes, separations};

/// Fields pass to and from the device in pieces of at most this size.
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
    /// ψ̂ of the last sample, or a trial's increment.
    Stream,
    VectorPlane,
    PairPlane,
    VectorGrid,
    ScalarGrid,
    Probes,
    Scales,
    Shells,
    ScalarSums,
    FlowSums,
    /// The submissions that have run, and the writes.
    Stamps,
    Counts,
    Medium,
    MediumAmplitudes,
    Weight,
    Flow,
    /// By trial, member and shell.
    TrialShells,
    Tracers,
}

impl Buffer {
    /// Each buffer, with the constant that names its binding in WGSL.
    pub const ALL: [(Self, &str); 26] = [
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
        (Self::Scales, "SCALES"),
        (Self::Shells, "SHELLS"),
        (Self::ScalarSums, "SCALAR_SUMS"),
        (Self::FlowSums, "FLOW_SUMS"),
        (Self::Stamps, "STAMPS"),
        (Self::Counts, "COUNTS"),
        (Self::Medium, "MEDIUM"),
        (Self::MediumAmplitudes, "MEDIUM_AMPLITUDES"),
        (Self::Weight, "WEIGHT"),
        (Self::Flow, "FLOW"),
        (Self::TrialShells, "TRIAL_SHELLS"),
        (Self::Tracers, "TRACERS"),
    ];

    pub fn of(array: Array) -> Self {
        match array {
            Array::Theta => Self::Theta,
            Array::Carry => Self::Carry,
            Array::Medium => Self::Medium,
            Array::Flow => Self::Flow,
            Array::Tracers => Self::Tracers,
        }
    }

    pub fn bytes(self, shape: Shape, parameters: &Parameters) -> u64 {
        let (n, band, flow) = (shape.n, parameters.band(), parameters.flow());
        let (members, modes) = (parameters.members, shape.mode_origins().1);
        let (separations, probes) = (separations(n).len(), sampling::probes(parameters).len());
        (match self {
            Self::Medium | Self::MediumAmplitudes | Self::Weight if flow.medium.is_none() => 0,
            Self::Stage if !parameters.step().contains(&Pass::BeginColumns(Form::Plain)) => 0,
            Self::Flow if flow.memory.is_none() => 0,
            // Each dispatch has a copy of its own.
            Self::Settings => 0,
            Self::Twiddles => 8 * n,
            Self::Tracers => 16 * parameters.tracers_a_member() * members,
            Self::Axis => 8 * (band.reach() as usize + 1),
            Self::Clock | Self::Stamps => 8,
            Self::Amplitudes => 8 * modes,
            Self::MediumAmplitudes => 4 * modes,
            Self::Theta | Self::Carry | Self::Stage | Self::Stream | Self::Medium | Self::Flow => {
                8 * modes * members
            }
            Self::VectorPlane => 16 * shape.half_pitch() * n * members,
            Self::PairPlane => 8 * shape.half_pitch() * n * members,
            Self::VectorGrid => 8 * n * n * members,
            Self::ScalarGrid | Self::Weight => 4 * n * n * members,
            Self::Probes => size_of::<Probe>() * probes,
            Self::Scales => size_of::<Scales>() * separations,
            Self::Shells => size_of::<Shell>() * band.shell_count() * members,
            Self::TrialShells => {
                size_of::<Shell>() * band.shell_count() * members * Trial::all(&flow).len()
            }
            Self::ScalarSums => size_of::<[ScalarChunk; 2]>() * probes * shape.chunks() * members,
            Self::FlowSums => size_of::<FlowChunk>() * separations * shape.chunks() * members,
            Self::Counts => 8 * MAGNITUDE_BINS * pdf_probes(n).len(),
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
    members: u32,
    pub first_probe: u32,
    flow_sign: f32,
    tracers_a_member: u32,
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
            members: parameters.members as u32,
            first_probe: 0,
            flow_sign: 1.0,
            tracers_a_member: parameters.tracers_a_member() as u32,
            zeros: [0; 2],
        }
    }

    pub fn for_trial(self, trial: Trial) -> Self {
        Self { kappa_dt: 0.0, mean_gradient: [0.0; 2], flow_sign: trial.sign() as f32, ..self }
    }
}

/// A position as shaders/move_tracers.wgsl holds it.
pub fn tracer_words(position: Complex64) -> [u32; 4] {
    let [x, y] = [position.re, position.im].map(|units| split(units as i64 as u64));
    [x[0], y[0], x[1], y[1]]
}

pub fn tracer_position(words: [u32; 4]) -> Complex64 {
    let units =
        |axis: usize| (i64::from(words[axis + 2] as i32) << 32 | i64::from(words[axis])) as f64;
    Complex64::new(units(0), units(1))
}

/// exp(−2πi j/n) for j = 0…n − 1.
pub fn twiddles(n: usize) -> Vec<Complex32> {
    (0..n).map(|j| narrow(Complex64::cis(-std::f64::consts::TAU * j as f64 / n as f64))).collect()
}

/// The twin of `AxisEntry` in shaders/include/modes.wgsl, for each kx.
pub fn axis(parameters: &Parameters, shape: Shape) -> Vec<[u32; 2]> {
    let entry =
        |(kx, origin)| [origin as u32, (parameters.band().spline_excess(kx) as f32).to_bits()];
    (0..).zip(shape.mode_origins().0).map(entry).collect()
}

/// The contents of the buffers that never change, and the tracers' start.
pub fn tables(parameters: &Parameters, shape: Shape) -> Vec<(Buffer, Vec<u8>)> {
    fn bytes<T: bytemuck::Pod>(values: Vec<T>) -> Vec<u8> {
        bytemuck::cast_slice(&values).to_vec()
    }
    let (band, flow, amplitudes) =
        (parameters.band(), parameters.flow(), Amplitudes::new(parameters));
    // The gaps between columns are never read.
    let mut k_squared = vec![1.0; shape.mode_origins().1];
    band.modes()
        .zip(shape.mode_indices())
        .for_each(|((kx, ky), at)| k_squared[at] = f64::from(kx * kx + ky * ky));
    let of_mode = |&k2: &f64| [amplitudes.stream(k2) as f32, amplitudes.forcing(k2) as f32];
    let mut tables = vec![
        (Buffer::Twiddles, bytes(twiddles(band.n))),
        (Buffer::Axis, bytes(axis(parameters, shape))),
        (Buffer::Amplitudes, bytes(k_squared.par_iter().map(of_mode).collect())),
        (Buffer::Probes, bytes(sampling::probes(parameters))),
    ];
    tables.push((
        Buffer::Tracers,
        bytes(parameters.first_positions().into_iter().map(tracer_words).collect()),
    ));
    if flow.medium.is_some() {
        let medium = k_squared.iter().map(|&k2| flow.medium_amplitude(k2) as f32);
        tables.push((Buffer::MediumAmplitudes, bytes(medium.collect())));
    }
    tables
}
