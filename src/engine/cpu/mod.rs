//! The CPU engine: the GPU's passes on rustfft and rayon, in single or double precision.

mod column;
mod gather;
mod plane;
mod pointwise;
mod quad;
mod real;
mod reductions;
mod transforms;
mod transpose;

use anyhow::Result;
use num_complex::{Complex, Complex64};
use rayon::prelude::*;

use super::sampling::{IncrementSums, Probe, Spectra};
use super::{Engine, Field, Precision, State};
use crate::model::noise::Noise;
use crate::model::{Amplitudes, Parameters, Scheme};
use column::Column;
use plane::Plane;
pub use real::{Real, narrow, widen};
use transforms::{Emit, Transforms};

pub fn new(parameters: &Parameters, precision: Precision) -> Box<dyn Engine> {
    match precision {
        Precision::Single => Box::new(CpuEngine::<f32>::new(parameters)),
        Precision::Double => Box::new(CpuEngine::<f64>::new(parameters)),
    }
}

/// The engine's buffers, in bytes.
pub fn memory(parameters: &Parameters, precision: Precision) -> u64 {
    let (points, modes) = (parameters.n * parameters.n, parameters.band().mode_count());
    let (planes, grids, per_mode) = (7 * points / 3, 3 * points, 7 * modes);
    let medium = if parameters.is_multifractal() { points + 3 * modes } else { 0 };
    ((planes + grids + per_mode + medium) * precision.bytes()) as u64
}

struct CpuEngine<T> {
    parameters: Parameters,
    step: u64,
    columns: Vec<Column<T>>,
    transforms: Transforms<T>,
    scalar_grid: Plane<T>,
    vector_grid: Plane<Complex<T>>,
    /// w(x), for a multifractal flow.
    weight: Option<Plane<T>>,
    log_weight_offset: T,
}

impl<T: Real> CpuEngine<T> {
    fn new(parameters: &Parameters) -> Self {
        let n = parameters.n;
        let amplitudes = Amplitudes::new(parameters);
        let mut engine = Self {
            parameters: parameters.clone(),
            step: 0,
            columns: column::columns(parameters, &amplitudes),
            transforms: Transforms::new(n),
            scalar_grid: Plane::new(n + gather::OVERHANG, n),
            vector_grid: Plane::new(n, n),
            weight: parameters.is_multifractal().then(|| Plane::new(n, n)),
            log_weight_offset: T::of(amplitudes.log_weight_offset()),
        };
        engine.renew_medium(0.0, 1.0);
        engine
    }

    fn noise(&self) -> Noise {
        Noise { seed: self.parameters.seed, step: self.step }
    }

    /// Ŷ ← Ŷ + decay · Ŷ + renewal · (this step's draw), and w from it.
    fn renew_medium(&mut self, decay: f64, renewal: f64) {
        let noise = self.noise();
        let Some(weight) = &mut self.weight else { return };
        let renew = |column: &mut Column<T>, _: &[_]| {
            column::renew_medium(column, noise, T::of(decay), T::of(renewal));
        };
        self.transforms.columns(&mut self.columns, false, renew, Emit::Real);
        self.transforms.store_real(weight);
        let (gamma, offset) = (T::of(self.parameters.gamma), self.log_weight_offset);
        weight
            .blocks(1)
            .for_each(|row| row.iter_mut().for_each(|y| *y = (gamma * *y + offset).exp()));
    }

    /// Leaves ψ̂ of the coming step in each column's `work`.
    fn draw_flow(&mut self, emit: Emit) {
        let noise = self.noise();
        let Self { columns, transforms, .. } = self;
        if let Some(weight) = &self.weight {
            transforms.rows(false, |y, _, pair| pointwise::weighted_noise(weight, y, noise, pair));
            let unit_variance = T::of(self.parameters.n as f64 * std::f64::consts::SQRT_2);
            let scale = transforms.normalisation() * unit_variance;
            transforms.columns(
                columns,
                true,
                |c, noise| column::shape_stream(c, noise, scale),
                emit,
            );
        } else {
            transforms.columns(columns, false, |c, _| column::draw_stream(c, noise), emit);
        }
    }

    fn store_flow(&mut self) {
        self.draw_flow(Emit::Gradient);
        self.transforms.store_vector(&mut self.vector_grid);
    }

    /// Emits what `scheme` transports. `Scheme::Rk4` emits θ itself.
    fn emit_scalar(&mut self, scheme: Scheme, emit: Emit) {
        self.transforms.columns(&mut self.columns, false, |c, _| column::begin(c, scheme), emit);
    }

    fn store_scalar(&mut self, scheme: Scheme) {
        self.emit_scalar(scheme, Emit::Real);
        self.transforms.store_real(&mut self.scalar_grid);
    }

    fn take_step(&mut self) {
        let (scheme, noise) = (self.parameters.scheme, self.noise());
        let [gx, gy] = self.parameters.gradient;
        let mean = Complex::new(T::of(gx), T::of(gy));
        let scale = self.transforms.normalisation();
        if scheme == Scheme::Remap {
            self.store_scalar(scheme);
            self.draw_flow(Emit::Gradient);
            let spline = &self.scalar_grid;
            self.transforms.rows(true, |y, flow, pair| gather::gather(spline, y, flow, mean, pair));
        } else {
            self.store_flow();
            self.emit_scalar(scheme, Emit::Gradient);
            let flow = &self.vector_grid;
            let advect = |y: usize, gradient: [&[Complex<T>]; 2], pair: &mut [Complex<T>]| {
                pointwise::advect([flow.line(y), flow.line(y + 1)], gradient, mean, pair);
            };
            for weight in [1.0 / 4.0, 1.0 / 3.0, 1.0 / 2.0].map(T::of) {
                self.transforms.rows(true, advect);
                let stage = |c: &mut Column<T>, transport: &[_]| {
                    column::stage(c, scheme, transport, scale, weight)
                };
                self.transforms.columns(&mut self.columns, true, stage, Emit::Gradient);
            }
            self.transforms.rows(true, advect);
        }
        let finish =
            |c: &mut Column<T>, transport: &[_]| column::finish(c, scheme, transport, scale, noise);
        self.transforms.columns(&mut self.columns, true, finish, Emit::Nothing);
        self.step += 1;
        if let Some((decay, renewal)) = self.parameters.medium_step() {
            self.renew_medium(decay, renewal);
        }
    }

    fn modes(&self, part: impl Fn(&Column<T>) -> &Vec<Complex<T>>) -> Vec<Complex64> {
        self.columns.iter().flat_map(part).copied().map(widen).collect()
    }

    fn set_modes(
        &mut self,
        part: impl Fn(&mut Column<T>) -> &mut Vec<Complex<T>>,
        modes: &[Complex64],
    ) {
        let targets = self.columns.iter_mut().flat_map(part);
        targets.zip(modes).for_each(|(target, &mode)| *target = narrow(mode));
    }
}

impl<T: Real> Engine for CpuEngine<T> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        // From inside the pool, a pass starts without waking this thread.
        rayon::scope(|_| (0..steps).for_each(|_| self.take_step()));
        Ok(())
    }

    fn wait(&mut self) -> Result<()> {
        Ok(())
    }

    fn spectra(&mut self) -> Result<Spectra> {
        self.draw_flow(Emit::Nothing);
        Ok(reductions::spectra(self.parameters.band(), &self.columns))
    }

    fn increments(&mut self, probes: &[Probe]) -> Result<IncrementSums> {
        self.store_scalar(Scheme::Rk4);
        self.store_flow();
        Ok(reductions::increments(self.parameters.n, &self.scalar_grid, &self.vector_grid, probes))
    }

    fn field(&mut self, field: Field) -> Result<Vec<f64>> {
        let rows = 0..self.parameters.n;
        let components: fn(Complex64) -> [f64; 2] = match field {
            Field::Scalar => {
                self.store_scalar(Scheme::Rk4);
                return Ok(rows
                    .flat_map(|y| self.scalar_grid.line(y))
                    .map(|v| v.widen())
                    .collect());
            }
            Field::Gradient => {
                self.emit_scalar(Scheme::Rk4, Emit::Gradient);
                self.transforms.store_vector(&mut self.vector_grid);
                |gradient| [gradient.re, gradient.im]
            }
            Field::Displacement => {
                self.store_flow();
                |stream_gradient| [-stream_gradient.im, stream_gradient.re]
            }
        };
        Ok(rows
            .flat_map(|y| self.vector_grid.line(y))
            .flat_map(|&v| components(widen(v)))
            .collect())
    }

    fn state(&mut self) -> Result<State> {
        Ok(State {
            step: self.step,
            theta: self.modes(|column| &column.theta),
            carry: self.modes(|column| &column.carry),
            medium: self.modes(|column| &column.medium),
        })
    }

    fn set_state(&mut self, state: &State) -> Result<()> {
        self.step = state.step;
        self.set_modes(|column| &mut column.theta, &state.theta);
        self.set_modes(|column| &mut column.carry, &state.carry);
        self.set_modes(|column| &mut column.medium, &state.medium);
        if state.medium.is_empty() {
            self.columns.iter_mut().for_each(|column| column.medium.fill(Complex::default()));
            self.renew_medium(0.0, 1.0);
        } else {
            self.renew_medium(0.0, 0.0);
        }
        Ok(())
    }
}
