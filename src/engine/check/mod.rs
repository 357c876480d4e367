//! Holds a device against the CPU engine. Nobody can test every driver, so each machine does.

use anyhow::{Result, ensure};
use num_complex::{Complex32, Complex64};

use super::cpu::{self, Real};
use super::device::Device;
use super::gpu::{PROBE_ROWS, Probes};
use super::{Engine, widen};
use crate::model::noise::{self, Noise, Stream};
use crate::model::{Amplitudes, Array, Parameters, Precision, State, separations};
use crate::stats::{Moments, Statistic};
use crate::text;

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

    /// False for a NaN too.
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

/// A random field with equal variance in each octave, sized so that neither its transport nor the
/// forcing hides the other.
pub fn test_state(parameters: &Parameters) -> State {
    let injected = (parameters.injection() * parameters.dt).sqrt();
    let size = if injected > 0.0 { injected } else { 1.0 };
    let mode = |(kx, ky): (i32, i32)| {
        let [_, _, a, b] = Noise { seed: 0, step: 0, member: 0 }.words(Stream::Medium, kx, ky);
        let mode = f32::gaussian(a, b) * (size / f64::from(kx * kx + ky * ky).sqrt()) as f32;
        widen(mode)
    };
    let mut state = State::initial(parameters.band().modes().map(mode).collect());
    if parameters.flow_time.is_some() {
        // The first step has no flow to remember.
        let amplitudes = Amplitudes::new(parameters);
        let last = |(kx, ky): (i32, i32)| {
            Complex64::cis(f64::from(kx + 3 * ky)) * amplitudes.stream(f64::from(kx * kx + ky * ky))
        };
        state.arrays.insert(Array::Flow, parameters.band().modes().map(last).collect());
        state.step = 1;
    }
    state
}

/// What θ̂ gained from a start with no carry, with the digits that rounding kept out of it.
pub fn change(start: &State, end: &State) -> Vec<Complex64> {
    let parts = end.theta().iter().zip(start.theta().iter().cycle()).zip(end.get(Array::Carry));
    parts.map(|((end, start), carry)| end - start + carry).collect()
}

/// Relative to how far they moved, or to 10⁵ of the units to which a position is rounded.
fn tracer_error(start: &[Complex64], [got, expected]: [&[Complex64]; 2]) -> f64 {
    let distance = |other: &[Complex64]| norm(other.iter().zip(expected).map(|(a, b)| a - b));
    distance(got) / (distance(start) + 1e5 * (start.len() as f64).sqrt().max(1.0))
}

/// Compares what one step changes, which is far stricter than comparing the fields.
fn compare_step(
    name: &str,
    engine: &mut dyn Engine,
    reference: &mut dyn Engine,
    parameters: &Parameters,
) -> Result<Comparison> {
    let start = test_state(parameters);
    let stepped = |engine: &mut dyn Engine| -> Result<State> {
        engine.set_state(&start)?;
        engine.advance(1)?;
        engine.state()
    };
    let ends = [stepped(engine)?, stepped(reference)?];
    let [got, expected] = ends.each_ref().map(|end| change(&start, end));
    let size = norm(expected.iter().copied())
        + 1e-2 * norm(start.theta().iter().copied().cycle().take(expected.len()));
    let error = norm(got.iter().zip(&expected).map(|(a, b)| a - b)) / size;
    let error = worst(
        [
            error,
            tracer_error(
                &start.tracers(parameters),
                ends.each_ref().map(|end| end.get(Array::Tracers)),
            ),
        ]
        .into_iter(),
    );
    // f32 holds a displacement to a few parts in 10⁷ of its size, so a long one moves the taps.
    let cells = (parameters.d0 * parameters.dt).sqrt() / parameters.band().cell();
    // A Δt that overflows on the CPU too is no fault of the device; the run will report it.
    Ok(Comparison::new(name, if size < 1e25 { error } else { 0.0 }, 1e-4 + 2e-6 * cells))
}

/// One step and one sample of a test field at the run's own settings. Leaves `engine` in the
/// test's state.
pub fn self_check(engine: &mut dyn Engine, parameters: &Parameters) -> Result<()> {
    let mut reference = cpu::new(parameters, Precision::Single);
    let name = format!("{} step", parameters.scheme.name());
    let step = compare_step(&name, engine, reference.as_mut(), parameters)?;
    let statistics = compare_statistics(engine, reference.as_mut(), parameters)?;
    for comparison in [step].into_iter().chain(statistics) {
        ensure!(
            comparison.passes(),
            "self-check failed ({}): at N = {} this device differs from the CPU engine by {} (allowed: {}), so its \
             results cannot be trusted. Run `kraichnan-gpu check` for details, then update the driver or use \
             --device cpu. --no-self-check skips this test",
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

/// The worst relative error. A value that the flow's filter has all but removed has few digits.
fn relative(got: &[f64], expected: &[f64]) -> f64 {
    let floor = 1e-24 * worst(expected.iter().copied()) + f64::MIN_POSITIVE;
    worst(got.iter().zip(expected).map(|(a, b)| (a - b) / (b.abs() + floor)))
}

fn compare_statistics(
    engine: &mut dyn Engine,
    reference: &mut dyn Engine,
    parameters: &Parameters,
) -> Result<[Comparison; 3]> {
    let state = State { step: 1, ..test_state(parameters) };
    let sample = |engine: &mut dyn Engine| -> Result<Moments> {
        engine.set_state(&state)?;
        engine.sample()
    };
    let (got, expected) = (sample(engine)?, sample(reference)?);
    let (mut spectra, mut structure) = (Vec::new(), Vec::new());
    for (&statistic, values) in &expected.arrays {
        let got = &got[statistic];
        match statistic {
            // It may vanish, so it is held to the size of the unsigned moment.
            Statistic::SignedThird(direction) => {
                let sizes = expected.structure_along(direction, 3);
                structure.extend((0..got.len()).map(|i| (got[i] - values[i]) / sizes[i]));
            }
            Statistic::Structure(_) | Statistic::FlowLongitudinal | Statistic::FlowTransverse => {
                let count = separations(parameters.n).len();
                structure.extend(
                    got.chunks(count).zip(values.chunks(count)).map(|(a, b)| relative(a, b)),
                );
            }
            // It is a small difference, so it is held to the size of what one trial moves.
            Statistic::Flux => {
                let still = expected.variance() / parameters.dt;
                let moved = (parameters.d0 * expected.gradient_variance() * still).sqrt();
                let size = 1e-2 * still + moved + worst(values.iter().copied());
                spectra.extend(
                    got.iter()
                        .zip(values)
                        .map(|(a, b)| (a - b) / size)
                        .filter(|_| size < 1e25 * still),
                );
            }
            _ => spectra.push(relative(got, values)),
        }
    }
    let moved = got
        .histograms
        .iter()
        .zip(&expected.histograms)
        .map(|(got, expected)| got.distance(expected));
    Ok([
        Comparison::new("spectra", worst(spectra.into_iter()), 1e-4),
        Comparison::new("structure functions", worst(structure.into_iter()), 1e-4),
        // Rounding moves the few increments that lie at a bin's edge: allow 0.1% and four more.
        Comparison::new(
            "increment PDFs",
            worst(moved),
            1e-3 + 4.0 / got.histograms[0].total().max(1) as f64,
        ),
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
    let variants = base.variants();
    for (index, mut parameters) in variants.iter().cloned().enumerate() {
        parameters.dt = parameters.default_dt(parameters.scheme);
        let extensions = if parameters.has_gradient() { " with extensions" } else { "" };
        let name = format!("{} step{extensions}", parameters.scheme.name());
        let mut engine = device.engine(&parameters, Precision::Single)?;
        let mut reference = Device::Cpu.engine(&parameters, Precision::Double)?;
        comparisons.push(compare_step(&name, engine.as_mut(), reference.as_mut(), &parameters)?);
        if index + 1 == variants.len() {
            comparisons.extend(compare_statistics(
                engine.as_mut(),
                reference.as_mut(),
                &parameters,
            )?);
        }
    }
    Ok(comparisons)
}

/// Fails unless every comparison passes.
pub fn verdict(comparisons: &[Comparison], device: &Device) -> Result<()> {
    ensure!(
        comparisons.iter().all(Comparison::passes),
        "this device computes wrong results: {}. Update its driver or use another --device, and please report the table above",
        device.description()
    );
    Ok(())
}
