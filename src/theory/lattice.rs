//! The exact steady mean spectrum on the lattice as Δt → 0: no fitted constant, and no noise.

use anyhow::{Result, bail};

use super::convolution::Convolution;
use crate::error::require;
use crate::model::{Amplitudes, Band, Edge, Parameters};

/// The solver stops when the preconditioned residual has fallen by this factor.
pub const TOLERANCE: f64 = 1e-10;

#[derive(Clone, Debug)]
pub struct SteadyState {
    pub edge: Edge,
    pub spectrum: Vec<f64>,
    /// S₂ over both axes, at the band's `lengths`.
    pub s2: Vec<f64>,
    /// Π(k): what the shells up to k are given, less what diffusion takes from them.
    pub flux: Vec<f64>,
    pub gradient_variance: f64,
    pub iterations: usize,
}

/// The rate at which a mode gains variance: F(k) + S(k) (G·k̂⊥)².
pub fn source(parameters: &Parameters, amplitudes: &Amplitudes, kx: i32, ky: i32) -> f64 {
    let k_squared = f64::from(kx * kx + ky * ky);
    let across = parameters.gradient[1] * f64::from(kx) - parameters.gradient[0] * f64::from(ky);
    let from_gradient = if across == 0.0 {
        0.0
    } else {
        amplitudes.flow_variance(k_squared) * across * across / k_squared
    };
    amplitudes.forcing_variance(k_squared) + from_gradient
}

pub fn cumulative(mut values: Vec<f64>) -> Vec<f64> {
    (1..values.len()).for_each(|i| values[i] += values[i - 1]);
    values
}

/// The mean variance of each stored mode obeys dn/dt = source + convolution(n) − diagonal · n.
pub struct Equation {
    pub convolution: Convolution,
    pub k_squared: Vec<f64>,
    pub diagonal: Vec<f64>,
}

impl Equation {
    pub fn new(parameters: &Parameters, edge: Edge) -> Self {
        let (band, amplitudes) = (parameters.band(), Amplitudes::new(parameters));
        let convolution = Convolution::new(band, &amplitudes);
        let k_squared: Vec<f64> =
            band.modes().map(|(kx, ky)| f64::from(kx * kx + ky * ky)).collect();
        let loss = match edge {
            Edge::Absorbing => k_squared.iter().map(|k2| parameters.d0 * k2).collect(),
            Edge::Reflecting => convolution.apply(&vec![1.0; k_squared.len()]),
        };
        let diagonal: Vec<f64> = loss
            .iter()
            .zip(&k_squared)
            .map(|(loss, k2)| loss + 2.0 * parameters.kappa * k2)
            .collect();
        Self { convolution, k_squared, diagonal }
    }
}

pub fn ensure_solvable(parameters: &Parameters, edge: Edge) -> Result<()> {
    require!(
        parameters.kappa > 0.0 || (edge == Edge::Absorbing && parameters.d0 > 0.0),
        "there is no steady state at κ = 0 when no variance can leave the band: nothing dissipates \
         it, so it grows without end. (The paper's κ = 0 runs rest on RK4's own dissipation.) Use \
         --edge absorbing with a flow, or a positive --kappa"
    );
    Ok(())
}

/// `progress` gets each iteration's residual, and may end the search.
pub fn solve(
    parameters: &Parameters,
    edge: Edge,
    progress: &mut dyn FnMut(f64) -> Result<()>,
) -> Result<SteadyState> {
    ensure_solvable(parameters, edge)?;
    let (band, amplitudes) = (parameters.band(), Amplitudes::new(parameters));
    let Equation { convolution, k_squared, diagonal } = Equation::new(parameters, edge);
    let sources: Vec<f64> =
        band.modes().map(|(kx, ky)| source(parameters, &amplitudes, kx, ky)).collect();
    let (variances, iterations) = conjugate_gradients(
        &diagonal,
        |modes| convolution.apply(modes),
        sources.clone(),
        100 * band.n,
        progress,
    )?;

    let surplus = (0..sources.len())
        .map(|i| sources[i] - 2.0 * parameters.kappa * k_squared[i] * variances[i]);
    Ok(SteadyState {
        edge,
        spectrum: band.by_shell(variances.iter().copied()),
        flux: cumulative(band.by_shell(surplus)),
        s2: structure(band, variances.iter().map(|&variance| [variance; 2])),
        gradient_variance: 2.0
            * k_squared.iter().zip(&variances).map(|(k2, variance)| k2 * variance).sum::<f64>(),
        iterations,
    })
}

/// Solves diagonal · x − gain(x) = `residual`, with the diagonal as preconditioner.
fn conjugate_gradients(
    diagonal: &[f64],
    gain: impl Fn(&[f64]) -> Vec<f64>,
    mut residual: Vec<f64>,
    max_iterations: usize,
    progress: &mut dyn FnMut(f64) -> Result<()>,
) -> Result<(Vec<f64>, usize)> {
    let count = diagonal.len();
    let size =
        |residual: &[f64]| residual.iter().zip(diagonal).map(|(r, d)| r * r / d).sum::<f64>();
    let (mut solution, mut direction) = (vec![0.0; count], vec![0.0; count]);
    let first = size(&residual);
    let (mut now, mut before) = (first, first);
    for iteration in 0..max_iterations {
        if now <= TOLERANCE * TOLERANCE * first {
            return Ok((solution, iteration));
        }
        let keep = now / before;
        (0..count).for_each(|i| direction[i] = residual[i] / diagonal[i] + keep * direction[i]);
        let mut image = gain(&direction);
        (0..count).for_each(|i| image[i] = diagonal[i] * direction[i] - image[i]);
        let step = now / direction.iter().zip(&image).map(|(a, b)| a * b).sum::<f64>();
        if step.is_nan() || step <= 0.0 {
            break;
        }
        for i in 0..count {
            solution[i] += step * direction[i];
            residual[i] -= step * image[i];
        }
        (before, now) = (now, size(&residual));
        progress((now / first).sqrt())?;
    }
    bail!("the exact solution did not converge, as too little dissipates. Use a larger --kappa")
}

/// S₂ over both axes, from each stored mode's variance in increments along x and along y.
fn structure(band: Band, variances: impl Iterator<Item = [f64; 2]>) -> Vec<f64> {
    let mut by_component = vec![0.0; band.reach() as usize + 1];
    for ((kx, ky), [along_x, along_y]) in band.modes().zip(variances) {
        by_component[kx as usize] += along_x;
        by_component[ky.unsigned_abs() as usize] += along_y;
    }
    let at = |length: f64| {
        (0..)
            .zip(&by_component)
            .map(|(k, sum)| 4.0 * sum * (0.5 * f64::from(k) * length).sin().powi(2))
            .sum()
    };
    band.lengths().into_iter().map(at).collect()
}

/// The flow's mean longitudinal and transverse S₂.
pub fn flow_s2(parameters: &Parameters) -> [Vec<f64>; 2] {
    let (band, amplitudes) = (parameters.band(), Amplitudes::new(parameters));
    let components = |(kx, ky): (i32, i32)| {
        let k_squared = f64::from(kx * kx + ky * ky);
        [ky * ky, kx * kx]
            .map(|part| amplitudes.flow_variance(k_squared) * f64::from(part) / k_squared)
    };
    [
        structure(band, band.modes().map(components)),
        structure(band, band.modes().map(components).map(|[x, y]| [y, x])),
    ]
}
