//! From a request to the model's parameters: defaults and limits.

use anyhow::Result;

use super::request::Request;
use super::value::Value;
use crate::error::require;
use crate::model::{Parameters, Scheme, default_c_kappa};
use crate::text::number;

pub fn grid_sizes() -> impl DoubleEndedIterator<Item = usize> {
    (4..=13).map(|power| 1 << power)
}

fn grid_size(value: &Value) -> Result<usize> {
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

fn roughness(value: &Value) -> Result<f64> {
    let h = value.number()?;
    require!(h > 0.0 && h < 1.0, "{value}: h must lie strictly between 0 and 1, like 0.5");
    Ok(h)
}

fn intermittency(value: &Value) -> Result<f64> {
    let gamma = value.number()?;
    require!(
        (0.0..1.0).contains(&gamma),
        "{value}: the multifractal measure exists only for γ from 0 to below 1. Use a value such as 0.2"
    );
    Ok(gamma)
}

fn mean_gradient(value: &Value) -> Result<[f64; 2]> {
    let [x, y] = value.pair()?;
    let size = x.hypot(y);
    require!(
        size == 0.0 || (1e-9..=1e9).contains(&size),
        "{value} is out of range: use |G| = 0, or from 1e-9 to 1e9"
    );
    Ok([x, y])
}

/// The limits keep every intermediate value of a step inside f32's range.
pub fn resolve(request: &Request) -> Result<Parameters> {
    let n = request.read("n", grid_size)?.unwrap_or(256);
    let not_frozen = request.get("chaos_time").filter(|value| value.word() != "frozen");
    let mut parameters = Parameters {
        h: request.read("h", roughness)?.unwrap_or(0.5),
        n,
        d0: request.read("d0", |v| v.zero_or_within(1e-9..=1e9))?.unwrap_or(1.0),
        k_f: request.read("k_f", |v| v.within(0.1..=1e6))?.unwrap_or(2.0),
        epsilon: request.read("epsilon", |v| v.zero_or_within(1e-18..=1e18))?.unwrap_or(1.0),
        k_eta: request.read("k_eta", |v| v.within(0.5..=1e9))?.unwrap_or(n as f64 / 4.0),
        kappa: 0.0,
        dt: 0.0,
        scheme: request
            .read("scheme", |v| v.choice(&Scheme::ALL, Scheme::name))?
            .unwrap_or(Scheme::Rk4),
        seed: request
            .read("seed", |v| v.count(0..=u64::MAX))?
            .unwrap_or_else(|| rand::random::<u32>().into()),
        gamma: request.read("gamma", intermittency)?.unwrap_or(0.0),
        chaos_time: not_frozen.map(|v| v.within(1e-18..=1e18)).transpose()?,
        gradient: request.read("gradient", mean_gradient)?.unwrap_or_default(),
    };
    let c_kappa = request.read("c_kappa", |v| v.within(0.0..=1e6))?;
    let kappa = request.read("kappa", |v| v.within(0.0..=1e18))?;
    require!(
        c_kappa.is_none() || kappa.is_none(),
        "both kappa and c_kappa are given, and each sets the diffusivity. Keep one"
    );
    parameters.kappa = kappa.unwrap_or_else(|| {
        c_kappa.unwrap_or(default_c_kappa(parameters.h)) * parameters.kappa_unit()
    });

    const TIME_STEPS: std::ops::RangeInclusive<f64> = 1e-20..=1e9;
    let dt = request.read("dt", |v| v.within(TIME_STEPS))?;
    parameters.dt = dt.unwrap_or_else(|| parameters.default_dt(parameters.scheme));
    require!(
        TIME_STEPS.contains(&parameters.dt),
        "these settings have no usable default time step. Give one with --dt"
    );
    require!(
        parameters.edge_diffusion() <= 1e12,
        "κ (N/3)² Δt = {} is over 1e12. Use a smaller --kappa or --dt",
        number(parameters.edge_diffusion())
    );
    Ok(parameters)
}

/// What is allowed, but likely to spoil the result.
pub fn warnings(parameters: &Parameters) -> Vec<String> {
    let mut warnings = Vec::new();
    let safe = parameters.default_dt(parameters.scheme);
    let cure = format!("A safe step is --dt {}", number(safe));
    if let Some(hazard) = parameters.scheme.recipe().hazard(parameters) {
        warnings.push(format!("{hazard}. {cure}"));
    } else if parameters.dt > 2.01 * safe {
        warnings.push(format!(
            "Δt is {} times the default, which biases the statistics. {cure}",
            number(parameters.dt / safe)
        ));
    }
    if parameters.chaos_time.is_some() && parameters.flow().medium.is_none() {
        warnings.push("--chaos-time has no effect without --gamma".to_owned());
    }
    warnings
}
