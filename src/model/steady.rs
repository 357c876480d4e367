//! A user's steady mean flow and source: their modes, the few numbers that describe them, and the
//! Δt and κ that they need. docs/mean-flow.md has the formulas.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::scheme::{Diffusion, Recipe, Transport};
use super::{Amplitudes, Band, Parameters, synthesise};

/// The default κ|k|² at the band's edge, over the mean flow's fastest strain.
const EDGE_DIFFUSION_OVER_STRAIN: f64 = 8.0;
/// `remap` follows the mean flow in a straight line. That error may be these shares of the random
/// flow's strain rate, and of its diffusivity.
const SHARE_OF_STRAIN: f64 = 0.05;
const SHARE_OF_DIFFUSIVITY: f64 = 0.02;
/// The share of the mean field by which `remap` may be off, as it adds a step's source unmoved.
const UNMOVED_SOURCE_SHARE: f64 = 0.01;
/// κ|k|²Δt on the scale of what feeds θ, where diffusion is split off. The error is its square
/// over 24.
const SPLIT_DIFFUSION: f64 = 0.25;

/// A field that does not change in time, as the engines take it.
#[derive(Clone, Debug, PartialEq)]
pub struct SteadyField {
    /// The uniform part of a mean flow's velocity. A source has none.
    pub wind: [f64; 2],
    /// ψ̂ or ŝ, over `Band::modes`.
    pub modes: Vec<Complex64>,
}

impl SteadyField {
    /// The numbers of its array in the state.
    pub fn into_numbers(self) -> Vec<f64> {
        [&self.wind, bytemuck::cast_slice(&self.modes)].concat()
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        self.modes.iter_mut().for_each(|mode| *mode *= factor);
        Self { wind: self.wind.map(|part| part * factor), ..self }
    }

    /// Each mode with its (kx, ky).
    fn by_wavenumber(&self, band: Band) -> impl Iterator<Item = (f64, f64, Complex64)> {
        band.modes().zip(&self.modes).map(|((kx, ky), &mode)| (kx.into(), ky.into(), mode))
    }

    /// Σ term(|k|², |mode|) over the whole band.
    fn sum(&self, band: Band, term: impl Fn(f64, f64) -> f64) -> f64 {
        let terms = self.by_wavenumber(band).map(|(x, y, mode)| term(x * x + y * y, mode.norm()));
        2.0 * terms.sum::<f64>()
    }
}

/// The mean flow u = wind + (−∂yψ, ∂xψ), in the numbers that the defaults and the results need.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MeanFlow {
    pub wind: [f64; 2],
    /// The rms of u less the wind.
    pub rms_speed: f64,
    pub top_speed: f64,
    /// The rms of |∇u|.
    pub rms_gradient: f64,
    /// The fastest rate at which it stretches a line.
    pub top_strain: f64,
}

impl MeanFlow {
    pub fn new(flow: &SteadyField, band: Band) -> Self {
        let on_grid = |derivative: fn(f64, f64) -> Complex64| {
            let modes = flow.by_wavenumber(band).map(|(kx, ky, psi)| psi * derivative(kx, ky));
            synthesise(modes, band)
        };
        let longest = |[a, b]: [Vec<f64>; 2], [a0, b0]: [f64; 2]| {
            let squares = a.iter().zip(b).map(|(a, b)| (a + a0).powi(2) + (b + b0).powi(2));
            squares.fold(0.0, f64::max).sqrt()
        };
        let velocity = [on_grid(|_, ky| -Complex64::I * ky), on_grid(|kx, _| Complex64::I * kx)];
        let top_speed = longest(velocity, flow.wind);
        let strain =
            [on_grid(|x, y| (x * y).into()), on_grid(|x, y| (0.5 * (x * x - y * y)).into())];
        Self {
            wind: flow.wind,
            rms_speed: flow.sum(band, |k2, psi| k2 * psi * psi).sqrt(),
            top_speed,
            rms_gradient: flow.sum(band, |k2, psi| (k2 * psi).powi(2)).sqrt(),
            top_strain: longest(strain, [0.0; 2]),
        }
    }

    /// Whether it is a wind and no more, but for a file's rounding.
    pub fn is_uniform(self) -> bool {
        self.rms_speed <= 1e-6 * self.top_speed
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SteadySource {
    pub rms: f64,
    /// Σ|ŝ| over Σ|ŝ|/|k|², which is its peak over that of the field that it would keep up.
    pub k_squared: f64,
}

impl SteadySource {
    pub fn new(source: &SteadyField, band: Band) -> Self {
        let response = source.sum(band, |k2, size| size / k2).max(f64::MIN_POSITIVE);
        Self {
            rms: source.sum(band, |_, size| size * size).sqrt(),
            k_squared: source.sum(band, |_, size| size) / response,
        }
    }
}

impl Parameters {
    /// Whether a mean flow or a source makes one place in the box differ from another.
    pub fn has_steady_fields(&self) -> bool {
        self.mean_flow.is_some() || self.source.is_some()
    }

    /// Whether θ is fed steadily: by a source, or by a mean flow that stirs a gradient.
    pub fn has_steady_input(&self) -> bool {
        let stirs = self.mean_flow.is_some_and(|flow| !flow.is_uniform());
        self.source.is_some_and(|source| source.rms > 0.0) || (stirs && self.has_gradient())
    }

    /// Whether nothing random acts on θ, whose steady state then needs no averaging.
    pub fn is_noiseless(&self) -> bool {
        self.d0 == 0.0 && self.epsilon == 0.0
    }

    /// The κ that keeps the mean flow's thinnest filaments inside the band; 0 if there is none.
    pub fn mean_flow_kappa(&self) -> f64 {
        let Some(MeanFlow { top_strain, top_speed, .. }) = self.mean_flow else { return 0.0 };
        // With no random flow, nothing but κ spreads what a wind carries off.
        let rate = if self.d0 == 0.0 { top_strain.max(top_speed) } else { top_strain };
        EDGE_DIFFUSION_OVER_STRAIN * rate / (self.n as f64 / 3.0).powi(2)
    }
}

impl Recipe {
    /// The default Δt, given the one that the random flow and diffusion would have alone.
    pub(super) fn allowing_for_steady_fields(&self, dt: f64, p: &Parameters) -> f64 {
        if !p.has_steady_fields() {
            return dt;
        }
        let flow = p.mean_flow.unwrap_or_default();
        let source = p.source.unwrap_or_default();
        // A limit that is 0/0 does not apply, and `min` and `max` pass over it.
        let transport = match self.transport {
            // The two flows turn a mode at the band's edge together, the mean one by a radian at
            // most.
            Transport::Stages(_) => 1.0 / (1.0 / dt + flow.top_speed * p.n as f64 / 3.0),
            Transport::Remap => {
                let of_strain = Amplitudes::new(p).strain_rate() / flow.rms_gradient.powi(2);
                let of_diffusivity = p.d0 / flow.rms_speed.powi(2);
                let k = source.k_squared.sqrt();
                let source_error = 0.25 * p.d0 * k * k + 0.5 * flow.top_speed * k;
                dt.min(SHARE_OF_STRAIN * of_strain)
                    .min(SHARE_OF_DIFFUSIVITY * of_diffusivity)
                    .min(UNMOVED_SOURCE_SHARE / source_error)
            }
        };
        let of_flow = (!flow.is_uniform()).then(|| (flow.rms_gradient / flow.rms_speed).powi(2));
        let k_squared = source.k_squared.max(of_flow.unwrap_or(0.0));
        match self.diffusion {
            Diffusion::Explicit => transport,
            Diffusion::Exact => transport.min(SPLIT_DIFFUSION / (p.kappa * k_squared)),
        }
    }
}
