//! The device's buffers: their bindings and sizes, and the tables that fill them.

use anyhow::Result;
use num_complex::{Complex32, Complex64};
use rayon::prelude::*;
use strum::{IntoEnumIterator, VariantArray};

use super::executor::Executor;
use super::kernel::Kernel;
use super::plan::Plan;
use super::results::{FlowChunk, ScalarChunk, Shell};
use super::shape::Shape;
use crate::engine::narrow;
use crate::engine::sampling::{self, MAGNITUDE_BINS, Probe, Scales};
use crate::model::noise::split;
use crate::model::{
    Amplitudes, Array, Contents, Form, Parameters, Pass, Trial, pdf_probes, separations,
};

/// Fields pass to and from the device in pieces of at most this size.
pub const STAGING_BYTES: u64 = 8 << 20;
/// A batch holds at most this many quick samples, and fewer if they would not fit in a piece.
const MOST_QUICK_SAMPLES: usize = 64;

pub fn quick_sample_bytes(shape: Shape, members: usize) -> usize {
    2 * size_of::<[ScalarChunk; 2]>() * shape.chunks() * members
}

/// A shader binds a buffer by a constant, which is the buffer's name in capitals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::Display, strum::EnumIter)]
#[strum(serialize_all = "snake_case")]
pub enum Buffer {
    Settings,
    Twiddles,
    Axis,
    Clock,
    /// The tables of shaders/include/tables.wgsl, with any `Contents::SharedModes` among them.
    Amplitudes,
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
    /// The sums of a batch's quick samples.
    QuickSums,
    FlowSums,
    /// The submissions that have run, and the writes.
    Stamps,
    Counts,
    MediumAmplitudes,
    Weight,
    /// The variance that each trial adds, for each member and shell.
    TrialShells,
    /// θ times the source and the mean flow, for each member and column.
    Overlaps,
    /// The spline of `remap`, where that is a texture. It and its sampler are in `super::texture`.
    Spline,
    Sampler,
    #[strum(disabled)]
    State(Array),
}

impl Buffer {
    /// Every buffer, in the order of their bindings.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::iter().chain(Array::VARIANTS.iter().copied().map(Self::State))
    }

    pub fn binding(self) -> usize {
        Self::all().take_while(|&buffer| buffer != self).count()
    }

    pub fn name(self) -> String {
        if let Self::State(array) = self { array.to_string() } else { self.to_string() }
            .to_uppercase()
    }

    pub fn bytes(self, shape: Shape, parameters: &Parameters) -> u64 {
        let n = shape.n;
        let band = parameters.band();
        let flow = parameters.flow();
        let members = parameters.members;
        let modes = shape.mode_origins().1;
        let separations = separations(n).len();
        let probes = sampling::probes(parameters).len();
        (match self {
            Self::MediumAmplitudes | Self::Weight if flow.medium.is_none() => 0,
            Self::Stage if !parameters.step().contains(&Pass::BeginColumns(Form::Plain)) => 0,
            // Each dispatch has its own copy of the settings, and a sampler is no buffer.
            Self::Settings | Self::Sampler => 0,
            Self::Spline if !shape.textured || !parameters.step().contains(&Pass::GatherRows) => 0,
            Self::Twiddles => 8 * n,
            Self::Axis => 12 * (band.reach() as usize + 1),
            Self::Clock | Self::Stamps => 8,
            Self::Amplitudes => 8 * modes * (1 + shared_arrays(parameters).count()),
            Self::Overlaps if !parameters.has_steady_fields() => 0,
            Self::Overlaps => 16 * (band.reach() as usize + 1) * members,
            Self::MediumAmplitudes => 4 * modes,
            Self::Stage | Self::Stream => 8 * modes * members,
            Self::State(array) => match array.contents(parameters) {
                None | Some(Contents::SharedModes) => 0,
                Some(Contents::Average) => 8 + 8 * n * n,
                Some(Contents::Modes) => 8 * modes * members,
                Some(Contents::Positions) => 16 * parameters.tracers_a_member() * members,
            },
            Self::VectorPlane => 16 * shape.half_pitch() * n * members,
            Self::PairPlane => 8 * shape.half_pitch() * n * members,
            Self::VectorGrid => 8 * n * n * members,
            Self::ScalarGrid | Self::Weight | Self::Spline => 4 * n * n * members,
            Self::Probes => size_of::<Probe>() * probes,
            Self::Scales => size_of::<Scales>() * separations,
            Self::Shells => size_of::<Shell>() * band.shell_count() * members,
            Self::TrialShells => {
                size_of::<Shell>() * band.shell_count() * members * Trial::all(&flow).len()
            }
            Self::ScalarSums => size_of::<[ScalarChunk; 2]>() * probes * shape.chunks() * members,
            Self::QuickSums => {
                let each = quick_sample_bytes(shape, members.max(1));
                each * (STAGING_BYTES as usize / each).clamp(1, MOST_QUICK_SAMPLES)
            }
            Self::FlowSums => size_of::<FlowChunk>() * separations * shape.chunks() * members,
            Self::Counts => 8 * MAGNITUDE_BINS * pdf_probes(n).len(),
        }) as u64
    }
}

fn shared_arrays(parameters: &Parameters) -> impl Iterator<Item = Array> {
    let shared = parameters.arrays().filter(|(_, contents)| *contents == Contents::SharedModes);
    shared.map(|(array, _)| array)
}

/// The index in `Buffer::Amplitudes` at which an array of `Contents::SharedModes` starts.
pub fn table_start(array: Array, plan: &Plan) -> usize {
    let before = shared_arrays(&plan.parameters).take_while(|&other| other != array);
    (1 + before.count()) * plan.shape.mode_origins().1
}

/// The twin of shaders/include/settings.wgsl.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Uniforms {
    seed: [u32; 2],
    mean_gradient: [f32; 2],
    coefficients: [f32; 2],
    part_weights: [f32; 2],
    kappa_dt: f32,
    gamma: f32,
    log_weight_variance: f32,
    forcing_max_k_squared: i32,
    members: u32,
    first_probe: u32,
    flow_sign: f32,
    tracers_a_member: u32,
    step_length: u32,
    opaque_zero: u32,
    advances_clock: u32,
    ends_step: u32,
    begins_step: u32,
    source_start: i32,
    mean_flow_dt: f32,
    source_dt: f32,
}

impl Uniforms {
    pub fn new(plan: &Plan) -> Self {
        let parameters = &plan.parameters;
        Self {
            source_start: table_start(Array::Source, plan) as i32,
            mean_flow_dt: parameters.dt as f32,
            source_dt: parameters.dt as f32,
            seed: split(parameters.seed),
            mean_gradient: parameters.gradient.map(|g| g as f32),
            part_weights: parameters.flow().part_weights().map(|weight| weight as f32),
            kappa_dt: (parameters.kappa * parameters.dt) as f32,
            gamma: parameters.gamma as f32,
            log_weight_variance: parameters.flow().log_weight_variance() as f32,
            forcing_max_k_squared: Amplitudes::new(parameters).forcing_max_k_squared(),
            members: parameters.members as u32,
            flow_sign: 1.0,
            tracers_a_member: parameters.tracers_a_member() as u32,
            step_length: parameters.path().map_or(0, |path| path.step_length),
            ..bytemuck::Zeroable::zeroed()
        }
    }

    /// The run's uniforms, with the numbers that differ by dispatch filled in.
    pub fn for_kernel(mut self, kernel: Kernel, parameters: &Parameters) -> Self {
        if let Kernel::Pass(pass) | Kernel::Tried(pass, _) = kernel {
            self.coefficients = pass.coefficients(parameters).map(|c| c as f32);
        }
        match kernel {
            Kernel::Pass(pass) => self.advances_clock = pass.advances_clock().into(),
            Kernel::Tried(_, trial) | Kernel::Gains { trial, .. } => {
                self.kappa_dt = 0.0;
                self.source_dt = 0.0;
                self.mean_gradient = [0.0; 2];
                self.flow_sign = trial.sign() as f32;
            }
            Kernel::JoinedColumns { ends_step, begins_step, .. } => {
                self.ends_step = ends_step.into();
                self.begins_step = begins_step.into();
            }
            Kernel::ScalarStructure(slice)
            | Kernel::FlowStructure(slice)
            | Kernel::Histogram(slice) => self.first_probe = slice.first as u32,
            // The overlaps are those of the fields themselves.
            Kernel::Overlaps { .. } => (self.mean_flow_dt, self.source_dt) = (1.0, 1.0),
            // A quick sample has two probes.
            Kernel::QuickStructure(place) => self.first_probe = 2 * place as u32,
            _ => {}
        }
        self
    }
}

/// exp(−2πi j/n) for j = 0…n − 1.
pub fn twiddles(n: usize) -> Vec<Complex32> {
    (0..n).map(|j| narrow(Complex64::cis(-std::f64::consts::TAU * j as f64 / n as f64))).collect()
}

/// The twin of `AxisEntry` in shaders/include/modes.wgsl, for each kx.
pub fn axis(parameters: &Parameters, shape: Shape) -> Vec<[u32; 3]> {
    let remap_excess = parameters.remap_excess();
    let entry = |(kx, origin): (i32, _)| {
        let excesses = [parameters.band().spline_excess(kx), remap_excess[kx as usize]];
        let [spline, remap] = excesses.map(|excess| (excess as f32).to_bits());
        [origin as u32, spline, remap]
    };
    (0..).zip(shape.mode_origins().0).map(entry).collect()
}

/// Fills the buffers that never change.
pub fn write_tables(executor: &mut Executor, parameters: &Parameters) -> Result<()> {
    let shape = executor.plan.shape;
    let band = parameters.band();
    let flow = parameters.flow();
    let amplitudes = Amplitudes::new(parameters);
    // The gaps between columns are never read.
    let mut k_squared = vec![1.0; shape.mode_origins().1];
    for ((kx, ky), at) in band.modes().zip(shape.mode_indices()) {
        k_squared[at] = f64::from(kx * kx + ky * ky);
    }
    let per_mode = |&k2: &f64| [amplitudes.stream(k2) as f32, amplitudes.forcing(k2) as f32];
    executor.write(Buffer::Twiddles, &twiddles(band.n))?;
    executor.write(Buffer::Axis, &axis(parameters, shape))?;
    executor.write(Buffer::Amplitudes, &k_squared.par_iter().map(per_mode).collect::<Vec<_>>())?;
    executor.write(Buffer::Probes, &sampling::probes(parameters))?;
    if flow.medium.is_some() {
        let medium = k_squared.iter().map(|&k2| flow.medium_amplitude(k2) as f32);
        executor.write(Buffer::MediumAmplitudes, &medium.collect::<Vec<_>>())?;
    }
    Ok(())
}
