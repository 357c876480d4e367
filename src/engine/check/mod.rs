//! Compares a device with the CPU engine: briefly before each GPU run, and in full for `check`.
//! Nobody can test every driver, so each machine tests its own.

mod statistics;
mod steps;

use anyhow::{Result, ensure};
use num_complex::{Complex32, Complex64};

use super::cpu::{self, Real};
use super::device::Device;
use super::gpu::{PROBE_ROWS, Probes};
use super::{Engine, widen};
use crate::model::noise::{self, Noise, Stream};
use crate::model::{Parameters, Precision, Scheme};
use crate::text;
use statistics::compare_statistics;
#[cfg(test)]
pub use steps::gain;
pub use steps::test_state;
use steps::{compare_carry, compare_steps};

#[derive(Clone, Debug)]
pub struct Comparison {
    pub name: String,
    pub error: f64,
    pub tolerance: f64,
}

impl Comparison {
    fn new(name: &str, error: f64, tolerance: f64) -> Self {
        Self { name: name.to_owned(), error, tolerance }
    }

    /// An error of NaN fails.
    pub fn passes(&self) -> bool {
        self.error <= self.tolerance
    }
}

fn norm(values: impl Iterator<Item = Complex64>) -> f64 {
    values.map(|value| value.norm_sqr()).sum::<f64>().sqrt()
}

/// The largest of some errors; NaN if any is.
fn worst(errors: impl Iterator<Item = f64>) -> f64 {
    errors.map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

/// A few steps and one sample of a test field at the run's own settings. Leaves `engine` in the
/// test's state.
pub fn self_check(engine: &mut dyn Engine, parameters: &Parameters) -> Result<()> {
    let mut reference = cpu::new(parameters, Precision::Single);
    let name = format!("{} step", parameters.scheme);
    // The statistics go first, as steps of an unstable Δt may leave NaN in an engine's work space.
    let statistics = compare_statistics(engine, reference.as_mut(), parameters)?;
    let steps = compare_steps(&name, engine, reference.as_mut(), parameters)?;
    for comparison in steps.into_iter().chain(statistics) {
        ensure!(
            comparison.passes(),
            "self-check failed ({}): at N = {} this device differs from the CPU engine by {} \
             (allowed: {}), so its results cannot be trusted. Run `kraichnan-gpu check` for \
             details, then update the driver or use --device cpu. --no-self-check skips this test",
            comparison.name,
            parameters.n,
            text::number(comparison.error),
            text::number(comparison.tolerance),
        );
    }
    Ok(())
}

/// The relative L2 error of the device's FFT against f64.
pub fn fft_error(probes: &mut Probes, n: usize) -> Result<f64> {
    let point = |i: usize| {
        let [a, b, ..] = Noise { seed: 1, step: 0, member: 0 }.words(Stream::White, 0, i as i32);
        f32::gaussian(a, b)
    };
    let rows: Vec<Complex32> = (0..PROBE_ROWS * n).map(point).collect();
    let mut expected: Vec<Complex64> = rows.iter().copied().map(widen).collect();
    rustfft::FftPlanner::new().plan_fft_forward(n).process(&mut expected);
    let got = probes.transform_rows(&rows)?;
    Ok(norm(got.iter().zip(&expected).map(|(a, b)| widen(*a) - b)) / norm(expected.iter().copied()))
}

fn compare_noise(probes: &mut Probes) -> Result<[Comparison; 2]> {
    let input = |i: u32| (noise::philox([i; 4], [0; 2]), [i, !i]);
    let inputs: Vec<_> = (0..1024).map(input).collect();
    let draws = probes.draw(&inputs)?;
    let words = inputs.iter().map(|&(counter, key)| noise::philox(counter, key));
    let wrong = words.clone().zip(&draws).filter(|(words, draw)| *words != draw.0).count();
    let errors = words.zip(&draws).flat_map(|(words, draw)| {
        [0, 1].map(|i| (noise::gaussian(words[2 * i], words[2 * i + 1]) - widen(draw.1[i])).norm())
    });
    Ok([
        Comparison::new("Philox words", wrong as f64, 0.0),
        Comparison::new("Gaussian noise", worst(errors), 2e-6),
    ])
}

/// Every part of `device` in single precision against the CPU engine in double.
pub fn check(device: &Device, base: &Parameters) -> Result<Vec<Comparison>> {
    let mut comparisons = Vec::new();
    if let Device::Gpu(adapter) = device {
        let mut probes = Probes::new(adapter, base)?;
        comparisons.push(Comparison::new("FFT", fft_error(&mut probes, base.n)?, 1e-6));
        comparisons.extend(compare_noise(&mut probes)?);
    }
    let with_dt = |p: Parameters| Parameters { dt: p.default_dt(p.scheme), ..p };
    let remap = with_dt(Parameters { scheme: Scheme::Remap, ..base.clone() });
    // A step that is not a whole number of ticks needs the Brownian bridge too.
    let on_a_path = Parameters { noise_step: Some(remap.dt / 2.375), ..remap };
    let variants: Vec<_> =
        [on_a_path].into_iter().chain(base.variants().into_iter().map(with_dt)).collect();
    for (index, parameters) in variants.iter().cloned().enumerate() {
        let extensions = match (parameters.path(), parameters.has_gradient()) {
            (Some(_), _) => " with --noise-step",
            _ if parameters.has_steady_fields() => " with a mean flow and a source",
            (None, true) if parameters.flow().is_compressible() => " in a compressible flow",
            (None, true) => " with extensions",
            (None, false) => "",
        };
        let name = format!("{} step{extensions}", parameters.scheme);
        let mut engine = device.engine(&parameters, Precision::Single)?;
        let mut reference = Device::Cpu.engine(&parameters, Precision::Double)?;
        let engine = engine.as_mut();
        let reference = reference.as_mut();
        comparisons.extend(compare_steps(&name, engine, reference, &parameters)?);
        if index + 1 == variants.len() {
            comparisons.push(compare_carry(engine)?);
            comparisons.extend(compare_statistics(engine, reference, &parameters)?);
        }
    }
    Ok(comparisons)
}

/// Fails unless every comparison passes.
pub fn verdict(comparisons: &[Comparison], device: &Device) -> Result<()> {
    ensure!(
        comparisons.iter().all(Comparison::passes),
        "this device computes wrong results: {}. Update its driver or use another --device, and \
         please report the table above",
        device.description()
    );
    Ok(())
}
