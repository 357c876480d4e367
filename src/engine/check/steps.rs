//! Compares what some steps do to each array of the state. That is far stricter than comparing the
//! arrays themselves, which a step hardly changes.

use anyhow::Result;
use num_complex::Complex64;

use super::{Comparison, worst};
use crate::engine::cpu::Real;
use crate::engine::{Engine, widen};
use crate::model::noise::{Noise, Stream};
use crate::model::{Amplitudes, Array, Contents, Parameters, State, SteadyField};

/// The steps that follow one another in one submission, as a run's do.
const STEPS: u64 = 3;
/// The steps from a restored state start here, so that the clock has to carry into its upper word.
const LATE_STEP: u64 = (1 << 32) - 2;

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
        state = state.with_modes(Array::Flow, parameters.band().modes().map(last).collect());
        state.step = 1;
    }
    // Each of these has a part in step with θ, so that its overlap does not vanish. The flow turns
    // the band's edge by some tenths of a radian in a step.
    let speed = 0.3 / (parameters.n as f64 * parameters.dt);
    let psi = |(kx, ky): (i32, i32)| {
        let factor = f64::from(ky - 2 * kx) / f64::from(kx * kx + ky * ky).powi(2);
        mode((kx, ky)) * Complex64::I * (factor * speed / size)
    };
    let source = |k| mode(k) * Complex64::new(0.2, 0.1) / parameters.dt;
    let mut add = |array: Array, wind, mode: &dyn Fn((i32, i32)) -> Complex64| {
        if array.contents(parameters).is_some() {
            let modes = parameters.band().modes().map(mode).collect();
            state.arrays.insert(array, SteadyField { wind, modes }.into_numbers());
        }
    };
    add(Array::MeanFlow, [0.6 * speed, -0.8 * speed], &psi);
    add(Array::Source, [0.0; 2], &source);
    state
}

/// What an array gained from one state to another. θ̂'s gain includes the digits that rounding kept
/// in the carry.
pub fn gain(array: Array, start: &State, end: &State, parameters: &Parameters) -> Vec<f64> {
    let change = |array| {
        let [before, after] = [start, end].map(|state| state.whole(array, parameters));
        after.iter().zip(before.iter()).map(|(after, before)| after - before).collect::<Vec<_>>()
    };
    let mut gain = change(array);
    if array == Array::Theta {
        gain.iter_mut().zip(change(Array::Carry)).for_each(|(theta, carry)| *theta += carry);
    }
    gain
}

fn norm(numbers: &[f64]) -> f64 {
    numbers.iter().map(|number| number * number).sum::<f64>().sqrt()
}

/// The gap between two engines' changes to an array, relative to the second one's change. A floor
/// allows for the array's own rounding, where the change is too small to show.
fn error(array: Array, start: &State, ends: &[State; 2], parameters: &Parameters) -> f64 {
    let [mut gap, expected] = ends.each_ref().map(|end| gain(array, start, end, parameters));
    gap.iter_mut().zip(&expected).for_each(|(got, expected)| *got -= expected);
    let floor = match array.contents(parameters) {
        // 10⁵ of the units to which each position is rounded.
        Some(Contents::Positions) => 1e5 * (expected.len() as f64 / 2.0).sqrt(),
        _ => 1e-2 * norm(&start.whole(array, parameters)),
    };
    let size = norm(&expected) + floor + f64::MIN_POSITIVE;
    // A Δt that overflows on the CPU too is no fault of the device; the run will report it.
    if size < 1e25 { norm(&gap) / size } else { 0.0 }
}

/// The start of a resumed run, in which every array is restored: the test field, a carry that is
/// large enough to be missed, and the rest as `stepped` has them in single precision.
fn restored_start(theta: &[Complex64], mut stepped: State, parameters: &Parameters) -> State {
    for (array, numbers) in &mut stepped.arrays {
        if array.contents(parameters) == Some(Contents::Modes) {
            numbers.iter_mut().for_each(|number| *number = f64::from(*number as f32));
        }
    }
    let carry = theta.iter().map(|mode| mode * Complex64::I / 64.0).collect();
    let start = State { step: LATE_STEP, ..stepped };
    start.with_modes(Array::Theta, theta.to_vec()).with_modes(Array::Carry, carry)
}

/// A run's first step, and then several from a restored state. There is a comparison for each
/// array that a step changes, but the carry counts as part of θ̂.
pub fn compare_steps(
    name: &str,
    engine: &mut dyn Engine,
    reference: &mut dyn Engine,
    parameters: &Parameters,
) -> Result<Vec<Comparison>> {
    let is_stepped = |&(array, contents): &(Array, Contents)| {
        array != Array::Carry && matches!(contents, Contents::Modes | Contents::Positions)
    };
    let arrays: Vec<Array> = parameters.arrays().filter(is_stepped).map(|it| it.0).collect();
    let mut errors_after = |start: &State, steps| -> Result<(Vec<f64>, State)> {
        let stepped = |engine: &mut dyn Engine| {
            engine.set_state(start)?;
            engine.advance_in_one_submission(steps)?;
            engine.state()
        };
        let ends = [stepped(engine)?, stepped(reference)?];
        let errors = arrays.iter().map(|&array| error(array, start, &ends, parameters)).collect();
        let [_, expected] = ends;
        Ok((errors, expected))
    };
    let mut fresh = State { step: 0, ..test_state(parameters) };
    fresh.arrays.remove(&Array::Flow);
    let (first, stepped) = errors_after(&fresh, 1)?;
    let (later, _) = errors_after(&restored_start(fresh.theta(), stepped, parameters), STEPS)?;

    // f32 holds a displacement to a few parts in 10⁷ of its size, so a long one moves the taps.
    let cells = (parameters.d0 * parameters.dt).sqrt() / parameters.band().cell();
    let compare = |(array, first, later): (Array, f64, f64)| {
        let name = if array == Array::Theta { name.into() } else { format!("{name}: {array}") };
        Comparison::new(&name, worst([first, later].into_iter()), 1e-4 + 2e-6 * cells)
    };
    Ok(itertools::izip!(arrays, first, later).map(compare).collect())
}

/// Whether an engine in single precision, which has taken some steps, keeps what rounding leaves
/// out of θ̂. That is about a fifth of θ̂'s last digit, and fast-math would make it zero. The error
/// is in powers of ten.
pub fn compare_carry(engine: &mut dyn Engine) -> Result<Comparison> {
    let [theta, carry] = [engine.array(Array::Theta)?, engine.array(Array::Carry)?];
    let expected = 0.2 * f64::from(f32::EPSILON) * norm(&theta);
    Ok(Comparison::new("compensated sum", (norm(&carry) / expected).log10().abs(), 1.0))
}
