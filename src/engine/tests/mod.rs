//! Each test of the physics runs on every engine.

mod batches;
mod correlated;
mod flux;
mod kernels;
mod members;
mod multifractal;
mod passes;
mod path;
mod physics;
mod statistics;
mod tracers;

use num_complex::Complex64;
use strum::VariantArray;

use super::device::Device;
use super::gpu::{Adapter, Tuning};
use super::{Engine, cpu};
use crate::model::{Array, Field, Parameters, Precision, State};
pub use passes::Product;

/// The best adapter, as the product would use it.
fn adapter() -> Adapter {
    Adapter::all()
        .first()
        .expect("the GPU tests need an adapter; scripts/test installs a software one")
        .clone()
}

/// The best adapter with the kernels of a real GPU, held to what WebGPU promises.
fn as_hardware() -> Adapter {
    let limits = wgpu::Limits::default();
    Adapter { tuning: Tuning::Hardware, limits, has_int64: false, ..adapter() }
}

/// One adapter for each tuning that can run here.
fn adapters() -> Vec<Adapter> {
    [as_hardware()]
        .into_iter()
        .chain(Some(adapter()).filter(|adapter| adapter.tuning != Tuning::Hardware))
        .collect()
}

fn on(adapter: Adapter, parameters: &Parameters) -> Box<dyn Engine> {
    Device::Gpu(Box::new(adapter)).engine(parameters, Precision::Single).unwrap()
}

/// The CPU engine in both precisions, and the kernels of a real GPU.
fn engines(parameters: &Parameters) -> Vec<Box<dyn Engine>> {
    vec![
        cpu::new(parameters, Precision::Double),
        cpu::new(parameters, Precision::Single),
        on(as_hardware(), parameters),
    ]
}

fn state_of(parameters: &Parameters, modes: &[((i32, i32), Complex64)]) -> State {
    let mode = |k| modes.iter().find(|mode| mode.0 == k).map_or(Complex64::ZERO, |mode| mode.1);
    State::initial(parameters.band().modes().map(mode).collect())
}

fn evolve(engine: &mut dyn Engine, start: &State, steps: u64) -> State {
    engine.set_state(start).unwrap();
    engine.advance(steps).unwrap();
    engine.state().unwrap()
}

/// The relative distance in L2.
fn distance(got: &[Complex64], expected: &[Complex64]) -> f64 {
    let error: f64 = got.iter().zip(expected).map(|(a, b)| (a - b).norm_sqr()).sum();
    (error / expected.iter().map(Complex64::norm_sqr).sum::<f64>()).sqrt()
}
