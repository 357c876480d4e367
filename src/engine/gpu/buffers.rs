//! The device's buffers: their bindings and sizes, and the tables that fill them.

use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use super::shape::Shape;
use crate::engine::cpu::narrow;
use crate::engine::sampling::{MAGNITUDE_BINS, Probe};
use crate::model::noise::split;
use crate::model::{Amplitudes, Band, PDF_CELLS, Parameters, separations};

/// Everything read back passes through one buffer of at most this size.
pub const STAGING_BYTES: u64 = 8 << 20;
/// The strictest alignment that a device may ask of a uniform binding.
pub const SETTINGS_STRIDE: u64 = 256;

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
    Stage,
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
    pub const ALL: [(Self, &str); 18] = [
        (Self::Settings, "SETTINGS"),
        (Self::Twiddles, "TWIDDLES"),
        (Self::Axis, "AXIS"),
        (Self::Clock, "CLOCK"),
        (Self::Amplitudes, "AMPLITUDES"),
        (Self::Theta, "THETA"),
        (Self::Carry, "CARRY"),
        (Self::Stage, "STAGE"),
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

    pub fn bytes(self, shape: Shape, multifractal: bool) -> u64 {
        let n = shape.n;
        let band = Band { n };
        let (reach, probes) = (band.reach() as usize, 2 * separations(n).len());
        (match self {
            Self::Medium | Self::MediumAmplitudes | Self::Weight if !multifractal => 0,
            Self::Settings => Coefficients::ALL.len() * SETTINGS_STRIDE as usize,
            Self::Twiddles => 8 * n,
            Self::Axis => 8 * (reach + 1),
            Self::Clock => 8,
            Self::Amplitudes | Self::Theta | Self::Carry | Self::Stage | Self::Medium => {
                8 * band.mode_count()
            }
            Self::MediumAmplitudes => 4 * band.mode_count(),
            Self::VectorPlane => 8 * (2 * reach + 1) * n,
            Self::PairPlane => 8 * (2 * reach + 1) * n / 2,
            Self::VectorGrid => 8 * n * n,
            Self::ScalarGrid | Self::Weight => 4 * n * n,
            Self::Probes => probes * size_of::<Probe>(),
            Self::Sums => (96 * probes * shape.chunks()).max(32 * (reach + 1).max(shape.reducers)),
            Self::Counts => 8 * MAGNITUDE_BINS * PDF_CELLS.len(),
        }) as u64
    }
}

/// Which copy of the settings a dispatch sees; they differ in `coefficients` alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Coefficients {
    Zero,
    Quarter,
    Third,
    Half,
    FirstMedium,
    NextMedium,
}

impl Coefficients {
    const ALL: [Self; 6] =
        [Self::Zero, Self::Quarter, Self::Third, Self::Half, Self::FirstMedium, Self::NextMedium];
}

/// The twin of shaders/include/settings.wgsl.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct Settings {
    seed: [u32; 2],
    mean_gradient: [f32; 2],
    coefficients: [f32; 2],
    kappa_dt: f32,
    gamma: f32,
    log_weight_offset: f32,
    forcing_max_k_squared: i32,
    /// `opaque_zero`, and padding.
    zeros: [u32; 2],
}

fn settings(parameters: &Parameters, amplitudes: &Amplitudes) -> Vec<u8> {
    let log_weight_offset = amplitudes.log_weight_offset() as f32;
    let copy = |which| {
        let (first, second) = match which {
            Coefficients::Zero => (0.0, 0.0),
            Coefficients::Quarter => (1.0 / 4.0, 0.0),
            Coefficients::Third => (1.0 / 3.0, 0.0),
            Coefficients::Half => (1.0 / 2.0, 0.0),
            Coefficients::FirstMedium => (0.0, 1.0),
            Coefficients::NextMedium => parameters.medium_step().unwrap_or_default(),
        };
        let settings = Settings {
            seed: split(parameters.seed),
            mean_gradient: parameters.gradient.map(|g| g as f32),
            coefficients: [first as f32, second as f32],
            kappa_dt: (parameters.kappa * parameters.dt) as f32,
            gamma: parameters.gamma as f32,
            log_weight_offset,
            forcing_max_k_squared: amplitudes.forcing_max_k_squared(),
            zeros: [0; 2],
        };
        let mut bytes = bytemuck::bytes_of(&settings).to_vec();
        bytes.resize(SETTINGS_STRIDE as usize, 0);
        bytes
    };
    Coefficients::ALL.into_iter().flat_map(copy).collect()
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
    let mut next = 0;
    let axis_entry = |kx: i32| {
        let origin = next - band.column(kx).start();
        next = origin + band.column(kx).end() + 1;
        [origin as u32, (amplitudes.spline_excess(kx) as f32).to_bits()]
    };
    let of_mode = |&k2: &f64| [amplitudes.stream(k2) as f32, amplitudes.forcing(k2) as f32];
    let mut tables = vec![
        (Buffer::Settings, settings(parameters, &amplitudes)),
        (Buffer::Twiddles, bytes(twiddles(band.n))),
        (Buffer::Axis, bytes((0..=band.reach()).map(axis_entry).collect())),
        (Buffer::Amplitudes, bytes(k_squared.par_iter().map(of_mode).collect())),
    ];
    if parameters.is_multifractal() {
        let medium = k_squared.iter().map(|&k2| amplitudes.medium(k2) as f32);
        tables.push((Buffer::MediumAmplitudes, bytes(medium.collect())));
    }
    tables
}
