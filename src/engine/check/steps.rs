//! Compares what some steps do to each array of the state. That is far stricter than comparing the
//! arrays themselves, which a step hardly changes.

use anyhow::Result;
use num_complex::Complex64;

use super::{Comparison, norm, worst};
use crate::engine::cpu::Real;
use crate::engine::{Engine, narrow, widen};
use crate::model::noise::{Noise, Stream};
use crate::model::{Amplitudes, Array, Parameters, State};

/// The steps that follow one another in one submission, as a run's do.
const STEPS: u64 = 3;
/// They start here, so that the clock has to carry into its upper word.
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
        state.arrays.insert(Array::Flow, parameters.band().modes().map(last).collect());
        state.step = 1;
    }
    state
}

/// What θ̂ gained, with the digits that rounding kept out of it.
pub fn change(start: &State, end: &State) -> Vec<Complex64> {
    let parts = gain(start, end, Array::Theta).into_iter().zip(gain(start, end, Array::Carry));
    parts.map(|(theta, carry)| theta + carry).collect()
}

/// The start may hold one member for all, or leave the array out.
fn gain(start: &State, end: &State, array: Array) -> Vec<Complex64> {
    let before = start.get(array).iter().copied().cycle().chain(std::iter::repeat(Complex64::ZERO));
    end.get(array).iter().zip(before).map(|(after, before)| after - before).collect()
}

/// The gap between two engines' changes to an array, relative to the second one's change. A floor
/// allows for the array's own rounding, where the change is too small to show.
fn error(array: Array, start: &State, ends: &[State; 2]) -> f64 {
    let changed =
        |end| if array == Array::Theta { change(start, end) } else { gain(start, end, array) };
    let [got, expected] = ends.each_ref().map(changed);
    let floor = match array {
        // 10⁵ of the units to which a position is rounded.
        Array::Tracers => 1e5 * (expected.len() as f64).sqrt(),
        _ => 1e-2 * norm(start.get(array).iter().copied().cycle().take(expected.len())),
    };
    let size = norm(expected.iter().copied()) + floor + f64::MIN_POSITIVE;
    // A Δt that overflows on the CPU too is no fault of the device; the run will report it.
    if size < 1e25 { norm(got.iter().zip(&expected).map(|(a, b)| a - b)) / size } else { 0.0 }
}

/// The start of a new run, with the test field.
fn fresh_start(parameters: &Parameters) -> State {
    let mut start = State::initial(test_state(parameters).theta().to_vec());
    if parameters.tracers > 0 {
        start.arrays.insert(Array::Tracers, parameters.first_positions());
    }
    start
}

/// The start of a resumed run, in which every array is restored: the test field, a carry that is
/// large enough to be missed, and the rest as `stepped` has them.
fn restored_start(fresh: &State, mut stepped: State) -> State {
    for (_, modes) in stepped.arrays.iter_mut().filter(|(array, _)| **array != Array::Tracers) {
        modes.iter_mut().for_each(|mode| *mode = widen(narrow(*mode)));
    }
    let carry = fresh.theta().iter().map(|mode| mode * Complex64::I / 64.0).collect();
    stepped.arrays.extend([(Array::Theta, fresh.theta().to_vec()), (Array::Carry, carry)]);
    State { step: LATE_STEP, ..stepped }
}

/// A run's first step, and then several from a restored state. There is a comparison for each array,
/// but the carry counts as part of θ̂.
pub fn compare_steps(
    name: &str,
    engine: &mut dyn Engine,
    reference: &mut dyn Engine,
    parameters: &Parameters,
) -> Result<Vec<Comparison>> {
    let mut arrays = parameters.state();
    arrays.retain(|&array| array != Array::Carry);
    let mut errors_after = |start: &State, steps| -> Result<(Vec<f64>, State)> {
        let stepped = |engine: &mut dyn Engine| {
            engine.set_state(start)?;
            engine.advance_in_one_submission(steps)?;
            engine.state()
        };
        let ends = [stepped(engine)?, stepped(reference)?];
        let errors = arrays.iter().map(|&array| error(array, start, &ends)).collect();
        let [_, expected] = ends;
        Ok((errors, expected))
    };
    let fresh = fresh_start(parameters);
    let (first, stepped) = errors_after(&fresh, 1)?;
    let (later, _) = errors_after(&restored_start(&fresh, stepped), STEPS)?;

    // f32 holds a displacement to a few parts in 10⁷ of its size, so a long one moves the taps.
    let cells = (parameters.d0 * parameters.dt).sqrt() / parameters.band().cell();
    let compare = |(array, first, later): (Array, f64, f64)| {
        let part =
            if array == Array::Theta { String::new() } else { format!(": {}", array.name()) };
        Comparison::new(
            &[name, &part].concat(),
            worst([first, later].into_iter()),
            1e-4 + 2e-6 * cells,
        )
    };
    Ok(itertools::izip!(arrays, first, later).map(compare).collect())
}

/// Whether an engine in single precision, which has taken some steps, keeps what rounding leaves out
/// of θ̂. That is about a fifth of θ̂'s last digit, and fast-math would make it zero. The error is in
/// powers of ten.
pub fn compare_carry(engine: &mut dyn Engine) -> Result<Comparison> {
    let [theta, carry] = [engine.array(Array::Theta)?, engine.array(Array::Carry)?];
    let expected = 0.2 * f64::from(f32::EPSILON) * norm(theta.into_iter());
    Ok(Comparison::new("compensated sum", (norm(carry.into_iter()) / expected).log10().abs(), 1.0))
}
