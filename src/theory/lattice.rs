//! The exact steady mean spectrum on the lattice as Δt → 0: no fitted constant, and no noise.

use anyhow::Result;

use super::convolution::Convolution;
use super::krylov::{Progress, System};
use crate::error::require;
use crate::model::{Amplitudes, Band, Edge, Parameters};

/// Up to this N, a long run gets its solution unasked. That takes as long as some hundreds of steps
/// on the CPU.
pub const EXACT_FOR_LONG_RUNS: usize = 2048;
/// The solver's error in a shell is below this share of the variance.
const NEGLIGIBLE: f64 = 1e-7;

#[derive(Clone, Debug)]
pub struct SteadyState {
    pub edge: Edge,
    pub spectrum: Vec<f64>,
    /// S₂ over both axes, at the band's `lengths`.
    pub s2: Vec<f64>,
    /// Π(k): what the shells up to k are given, less what diffusion takes from them.
    pub flux: Vec<f64>,
    pub gradient_variance: f64,
    /// The rate at which a compressible flow moves variance into the mean of θ.
    pub loss_to_mean: f64,
    pub iterations: usize,
}

impl SteadyState {
    pub fn variance(&self) -> f64 {
        self.spectrum.iter().sum()
    }
}

/// The variance of a mode's ΔU along `direction`, per unit time, times |direction|².
fn flow_variance_along(
    parameters: &Parameters,
    amplitudes: &Amplitudes,
    [x, y]: [f64; 2],
    (kx, ky): (i32, i32),
) -> f64 {
    let [kx, ky] = [kx, ky].map(f64::from);
    let across = y * kx - x * ky;
    let along = x * kx + y * ky;
    let k_squared = kx * kx + ky * ky;
    let compressibility = parameters.compressibility;
    let square = (1.0 - compressibility) * across * across + compressibility * along * along;
    if square == 0.0 { 0.0 } else { amplitudes.flow_variance(k_squared) * square / k_squared }
}

/// The rate at which a mode gains variance from the forcing and from the mean gradient.
pub fn source(parameters: &Parameters, amplitudes: &Amplitudes, kx: i32, ky: i32) -> f64 {
    amplitudes.forcing_variance(f64::from(kx * kx + ky * ky))
        + flow_variance_along(parameters, amplitudes, parameters.gradient, (kx, ky))
}

pub fn cumulative(mut values: Vec<f64>) -> Vec<f64> {
    (1..values.len()).for_each(|i| values[i] += values[i - 1]);
    values
}

/// The mean variance of each stored mode obeys dn/dt = source + gain(n) − diagonal · n.
pub struct Equation {
    convolution: Convolution,
    compressibility: f64,
    pub k_squared: Vec<f64>,
    pub diagonal: Vec<f64>,
}

impl Equation {
    pub fn new(parameters: &Parameters, edge: Edge) -> Self {
        let band = parameters.band();
        let amplitudes = Amplitudes::new(parameters);
        let mut equation = Self {
            convolution: Convolution::new(band, |q2| amplitudes.flow_variance(q2)),
            compressibility: parameters.compressibility,
            k_squared: band.modes().map(|(kx, ky)| f64::from(kx * kx + ky * ky)).collect(),
            diagonal: Vec::new(),
        };
        let loss = match edge {
            Edge::Absorbing => equation.k_squared.iter().map(|k2| parameters.d0 * k2).collect(),
            Edge::Reflecting => equation.reflecting_loss(band, &amplitudes),
        };
        let with_diffusion = |(loss, k2): (&f64, &f64)| loss + 2.0 * parameters.kappa * k2;
        equation.diagonal = loss.iter().zip(&equation.k_squared).map(with_diffusion).collect();
        equation
    }

    /// Σ_p W(k, p) n(p). As (q·p)² = |q|²|p|² − (q × k)², W = S(q) [(1 − 2℘)(q × k)²/|q|² + ℘|p|²].
    pub fn gain(&self, modes: &[f64]) -> Vec<f64> {
        let compressibility = self.compressibility;
        let mut gain = self.convolution.transverse(modes);
        if compressibility > 0.0 {
            let weighted: Vec<f64> =
                modes.iter().zip(&self.k_squared).map(|(n, p2)| n * p2).collect();
            for (gain, plain) in gain.iter_mut().zip(self.convolution.plain(&weighted)) {
                *gain = (1.0 - 2.0 * compressibility) * *gain + compressibility * plain;
            }
        }
        gain
    }

    /// L(k), which is Σ_p W(k, p) with p·k = (|p|² + |k|² − |q|²)/2 in the place of |p|².
    fn reflecting_loss(&self, band: Band, amplitudes: &Amplitudes) -> Vec<f64> {
        let ones = vec![1.0; self.k_squared.len()];
        let mut loss = self.gain(&ones);
        if self.compressibility > 0.0 {
            let q2_sums =
                Convolution::new(band, |q2| q2 * amplitudes.flow_variance(q2)).plain(&ones);
            let [sums, p2_sums] = [&ones, &self.k_squared].map(|n| self.convolution.plain(n));
            for (i, (loss, k2)) in loss.iter_mut().zip(&self.k_squared).enumerate() {
                *loss += 0.5 * self.compressibility * (k2 * sums[i] - q2_sums[i] - p2_sums[i]);
            }
        }
        loss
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

pub fn solve(parameters: &Parameters, edge: Edge, progress: &mut Progress) -> Result<SteadyState> {
    ensure_solvable(parameters, edge)?;
    let band = parameters.band();
    let amplitudes = Amplitudes::new(parameters);
    let equation = Equation::new(parameters, edge);
    let Equation { k_squared, diagonal, .. } = &equation;
    let sources: Vec<f64> =
        band.modes().map(|(kx, ky)| source(parameters, &amplitudes, kx, ky)).collect();
    let system = System { diagonal, gain: &|n| equation.gain(n), max_iterations: 100 * band.n };
    let (variances, iterations) = if parameters.flow().is_compressible() {
        system.biconjugate_gradients(&sources, progress)?
    } else {
        system.conjugate_gradients(&sources, progress)?
    };
    // W ≥ 0, so a negative solution means that some mode grows.
    let spectrum = band.by_shell(variances.iter().copied());
    let size: f64 = spectrum.iter().map(|shell| shell.abs()).sum();
    require!(
        spectrum.iter().all(|&shell| shell >= -NEGLIGIBLE * size),
        "there is no steady state: in this compressible flow the reflecting edge of the RK4 \
         schemes creates variance faster than κ removes it. Use a larger --kappa, or the \
         absorbing edge, which remap has"
    );

    let total = |weight: &dyn Fn(f64) -> f64| {
        2.0 * k_squared.iter().zip(&variances).map(|(&k2, n)| weight(k2) * n).sum::<f64>()
    };
    let surplus = (0..sources.len())
        .map(|i| sources[i] - 2.0 * parameters.kappa * k_squared[i] * variances[i]);
    Ok(SteadyState {
        edge,
        spectrum,
        flux: cumulative(band.by_shell(surplus)),
        s2: structure(band, variances.iter().map(|&variance| [variance; 2])),
        gradient_variance: total(&|k2| k2),
        loss_to_mean: total(&|k2| amplitudes.rate_of_loss_to_mean(k2)),
        iterations,
    })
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
    let band = parameters.band();
    let amplitudes = Amplitudes::new(parameters);
    let components = |k| {
        [[1.0, 0.0], [0.0, 1.0]].map(|axis| flow_variance_along(parameters, &amplitudes, axis, k))
    };
    [
        structure(band, band.modes().map(components)),
        structure(band, band.modes().map(components).map(|[x, y]| [y, x])),
    ]
}
