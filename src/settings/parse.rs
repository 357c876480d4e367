//! The parsers and defaults that are too long for their line in the table of keys.

use std::ops::RangeInclusive;

use anyhow::Result;

use super::value::Value;
use super::{LENGTH, Settings};
use crate::error::require;
use crate::model::{Parameters, Scheme, Transport};
use crate::text::number;

pub const MAX_STEPS: u64 = 1_000_000_000_000;
/// A member has 12 bits of the noise's counter.
pub const MAX_MEMBERS: usize = 4096;
pub const TIME_STEPS: RangeInclusive<f64> = 1e-20..=1e9;

pub fn grid_sizes() -> impl DoubleEndedIterator<Item = usize> {
    (4..=13).map(|power| 1 << power)
}

pub fn grid_size(value: &Value) -> Result<usize> {
    let n = value.number()?;
    let below = grid_sizes().rfind(|&size| size as f64 <= n);
    let above = grid_sizes().find(|&size| size as f64 >= n);
    let nearest: Vec<String> =
        below.into_iter().chain(above).map(|size| size.to_string()).collect();
    require!(
        below == above,
        "{value}: N must be a power of two from 16 to 8192. Try {}",
        nearest.join(" or ")
    );
    Ok(n as usize)
}

pub fn roughness(value: &Value) -> Result<f64> {
    let h = value.number()?;
    require!(h > 0.0 && h < 1.0, "{value}: h must lie strictly between 0 and 1, like 0.5");
    Ok(h)
}

pub fn intermittency(value: &Value) -> Result<f64> {
    let gamma = value.number()?;
    require!(
        (0.0..1.0).contains(&gamma),
        "{value}: the multifractal measure exists only for γ from 0 to below 1. Use a value such \
         as 0.2"
    );
    Ok(gamma)
}

pub fn flow_time(value: &Value) -> Result<Option<f64>> {
    let time = if value.word() == "white" { 0.0 } else { value.zero_or_within(1e-18..=1e9)? };
    Ok((time > 0.0).then_some(time))
}

pub fn mean_gradient(value: &Value) -> Result<[f64; 2]> {
    let [x, y] = value.pair()?;
    let size = x.hypot(y);
    require!(
        size == 0.0 || (1e-9..=1e9).contains(&size),
        "{value} is out of range: use |G| = 0, or from 1e-9 to 1e9"
    );
    Ok([x, y])
}

/// `auto` keeps the scheme that a run has `already`.
pub fn scheme(value: &Value, already: Scheme) -> Result<Scheme> {
    if value.word() == "auto" {
        return Ok(already);
    }
    value.choice().map_err(|error| crate::error::bad_input!("{error}, or auto"))
}

/// Only `remap` has a spline, and the setting must not tell other runs apart.
pub fn excess_damping(value: &Value, scheme: Scheme) -> Result<f64> {
    let share = value.within(0.0..=1.0)?;
    Ok(if scheme.recipe().transport == Transport::Remap { share } else { 0.0 })
}

pub fn default_time_step(parameters: &Parameters) -> Result<f64> {
    let dt = parameters.default_dt(parameters.scheme);
    super::checks::scheme(parameters)?;
    require!(
        dt.is_finite() || parameters.source.is_none(),
        "nothing moves or spreads what the source adds. Give a --kappa above 0"
    );
    require!(
        TIME_STEPS.contains(&dt),
        "these settings have no usable default time step. Give one with --dt"
    );
    Ok(dt)
}

/// `auto` keeps the number that a run has `already`, which for a new one is 0.
pub fn members(value: &Value, already: usize) -> Result<usize> {
    if value.word() == "auto" {
        return Ok(already);
    }
    let count = value.count(1..=MAX_MEMBERS as u64).map_err(|_| {
        crate::error::bad_input!("{value}: use a whole number from 1 to {MAX_MEMBERS}, or auto")
    });
    Ok(count? as usize)
}

/// Where one medium would be the whole sample, the number is left open, for the device to say how
/// many fit. Tracers that were placed are dealt to the members, and their shape would be lost.
pub fn default_members(settings: &Settings) -> usize {
    let p = &settings.parameters;
    if p.needs_many_media() && !settings.has_placed_tracers() { p.members } else { 1 }
}

pub fn device(value: &Value) -> Result<String> {
    require!(
        !value.word().is_empty() && !value.text.contains(char::REPLACEMENT_CHARACTER),
        "{value} is no device. Use auto, gpu, cpu, or a name from `kraichnan-gpu devices`"
    );
    Ok(value.word())
}

pub fn gpu_shape(value: &Value) -> Result<Option<String>> {
    let shape = super::GpuShape::parse(&value.word());
    require!(
        shape.is_some() || value.word() == "auto",
        "{value}: use auto, or three powers of two like 16x4x4: a radix from 4 to 32, then lines \
         and a tile from 1 to 16"
    );
    Ok(shape.map(|shape| shape.to_string()))
}

pub fn steps_to_reach(t_end: f64, dt: f64) -> Result<u64> {
    // A time that is a whole number of steps but for rounding takes no extra step.
    let steps = (t_end / dt * (1.0 - 1e-14)).ceil();
    require!(
        steps <= MAX_STEPS as f64,
        "t = {} takes {} steps of Δt = {}, over the limit of 1e12. Use a smaller --t-end or a \
         larger --dt",
        number(t_end),
        number(steps),
        number(dt),
    );
    Ok(steps as u64)
}

pub fn default_steps(parameters: &Parameters) -> Result<u64> {
    steps_to_reach(LENGTH * parameters.mixing_time(), parameters.dt)
}

/// This default must not depend on the device or the run's length, or a resumed run would differ.
pub fn default_sample_every(parameters: &Parameters) -> u64 {
    let fewest = parameters.scheme.recipe().fewest_steps_a_sample;
    let is_steady = parameters.d0 == 0.0 && parameters.has_steady_fields();
    let rate = if is_steady { parameters.mixing_time().recip() } else { parameters.d0 };
    ((0.1 / (rate * parameters.dt)).round() as u64).clamp(fewest, 10_000)
}

pub fn time(value: &Value) -> Result<f64> {
    value.within(0.0..=1e30)
}

pub fn fit_window(value: &Value) -> Result<[f64; 2]> {
    let [low, high] = value.pair()?;
    require!(
        0.0 < low && low < high && high <= 3.15,
        "{value}: give two lengths with 0 < MIN < MAX ≤ π. The box is 2π wide, so a cell is 2π/N"
    );
    Ok([low, high])
}

/// Refuses a window that holds fewer than two separations of the grid.
pub fn resolved([low, high]: [f64; 2], parameters: &Parameters) -> Result<[f64; 2]> {
    let band = parameters.band();
    let is_inside = |length: &f64| (0.999 * low..=1.001 * high).contains(length);
    require!(
        band.lengths().into_iter().filter(is_inside).count() >= 2,
        "--fit-window {},{} holds fewer than two of the separations at N = {}, which run from {} \
         to π. Widen it",
        number(low),
        number(high),
        band.n,
        number(band.cell()),
    );
    Ok([low, high])
}
