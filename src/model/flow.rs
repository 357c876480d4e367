//! A flow: its spectrum, compressibility, medium and correlation time, and the passes that draw it.
//! `predictions` says which theory holds for it.

use std::f64::consts::TAU;

use super::pass::{Grid, Pass, Purpose, Renewal};
use super::spectrum::SpectrumFormula;
use super::{Band, MeanFlow, Spectrum, SpectrumTable};
use crate::text::number;

#[derive(Clone, Debug)]
pub struct Flow {
    pub band: Band,
    pub h: f64,
    pub k_eta: f64,
    pub spectrum: Spectrum,
    /// The rows of `Spectrum::Table`.
    pub table: Option<SpectrumTable>,
    /// ℘, the share of each mode's variance that is in the potential part of ΔU = ∇⊥ψ + ∇φ.
    pub compressibility: f64,
    /// `None` is Kraichnan's Gaussian flow.
    pub medium: Option<Medium>,
    /// The correlation time; `None` is white.
    pub correlation_time: Option<f64>,
    /// The steady flow that is added to the random one.
    pub mean: Option<MeanFlow>,
}

/// The Gaussian field Y of a multifractal flow, whose noise is weighted by w = exp(γY − γ² Var Y).
#[derive(Clone, Copy, Debug)]
pub struct Medium {
    pub gamma: f64,
    /// `None` is frozen.
    pub correlation_time: Option<f64>,
}

/// An Ornstein–Uhlenbeck step, z ← z + decay·z + gain·(a new draw), as [decay, gain].
pub fn relaxation(dt: f64, time: f64) -> [f64; 2] {
    [(-dt / time).exp_m1(), (-(-2.0 * dt / time).exp_m1()).sqrt()]
}

impl Flow {
    pub fn filter(&self, k_squared: f64) -> f64 {
        (-k_squared / self.k_eta.powi(2)).exp()
    }

    /// Z = Σ s(k).
    pub fn normalisation(&self) -> f64 {
        SpectrumFormula::new(self.clone()).normalisation()
    }

    /// The standard deviation of a mode of Y. The 1/2π makes its covariance −ln r.
    pub fn medium_amplitude(&self, k_squared: f64) -> f64 {
        (self.filter(k_squared) / (TAU * k_squared)).sqrt()
    }

    /// γ² Var Y, which w = exp(γY − γ² Var Y) takes off so that E w² = 1.
    pub fn log_weight_variance(&self) -> f64 {
        let variance = || self.band.sum(|k_squared| self.medium_amplitude(k_squared).powi(2));
        self.medium.map_or(0.0, |medium| medium.gamma.powi(2) * variance())
    }

    /// The strain rate is proportional to w², so its strain-weighted mean is E w⁴ times its plain
    /// mean. The default Δt is divided by that factor.
    pub fn strain_enhancement(&self) -> f64 {
        (4.0 * self.log_weight_variance()).exp()
    }

    /// The variance of ΔU in a medium's quiet places, over its mean: w² where Y is one standard
    /// deviation below zero. ΔU gathers its noise from all around, and so seldom has less.
    pub fn quiet_variance(&self) -> f64 {
        let variance = self.log_weight_variance();
        (-2.0 * (variance + variance.sqrt())).exp()
    }

    /// The variance of a step's ΔU, divided by that of the white flow. This ratio gives the two
    /// flows the same covariance when it is integrated over time.
    pub fn variance_ratio(&self, dt: f64) -> f64 {
        self.correlation_time.map_or(1.0, |time| (0.5 * dt / time).tanh())
    }

    /// The step of the RK4 schemes, given that of the white flow. A speed that lasts many steps
    /// must stay further inside their limit of stability, so its variance is kept to a quarter.
    pub fn rk4_step(&self, white: f64) -> f64 {
        self.correlation_time.map_or(white, |time| white.max((0.5 * time * white).sqrt()))
    }

    /// Whether RK4 at the default Δt damps the band's edge as it does in the paper's flow. That
    /// damping goes as the sixth power of a step's displacement, and both a correlation time and a
    /// medium make the default displacement smaller. A compressible flow feeds that edge instead.
    pub fn keeps_rk4_damping(&self) -> bool {
        self.is_white_and_gaussian() && !self.is_compressible()
    }

    pub fn is_compressible(&self) -> bool {
        self.compressibility > 0.0
    }

    /// Whether the flow's steps move variance into the mean of θ. That loss is of second order in
    /// ΔU, and so vanishes with Δt in a flow that has a correlation time.
    pub fn loses_variance_to_mean(&self) -> bool {
        self.is_compressible() && self.is_white()
    }

    /// What multiplies ψ̂ and φ̂, each drawn with the amplitude of the whole flow.
    pub fn part_weights(&self) -> [f64; 2] {
        [1.0 - self.compressibility, self.compressibility].map(f64::sqrt)
    }

    /// The passes that emit the coming step's flow, as (ΔUy, −ΔUx). That is ∇ψ if φ is zero.
    pub fn draw(&self, purpose: Purpose) -> Vec<Pass> {
        let weighted = self.medium.is_some();
        let correlated = !self.is_white();
        let compressible = self.is_compressible();
        // The flow's statistics are those of its random part.
        let mean = self.mean.is_some() && purpose != Purpose::Sample;
        let columns = Pass::FlowColumns { weighted, correlated, compressible, mean, purpose };
        if weighted { vec![Pass::WhiteRows { correlated }, columns] } else { vec![columns] }
    }

    /// The passes that update the medium and its weight w; none in a Gaussian flow.
    pub(super) fn renew(&self, renewal: Renewal) -> Vec<Pass> {
        let passes = |_| vec![Pass::MediumColumns(renewal), Pass::ScalarRows(Grid::Weight)];
        self.medium.map(passes).unwrap_or_default()
    }

    pub fn after_step(&self) -> Vec<Pass> {
        if self.has_frozen_medium() { Vec::new() } else { self.renew(Renewal::Next) }
    }

    /// The Ornstein–Uhlenbeck coefficients [decay, gain] that update the medium in one step.
    pub fn renewal(&self, renewal: Renewal, dt: f64) -> [f64; 2] {
        match (renewal, self.medium.and_then(|medium| medium.correlation_time)) {
            (Renewal::First, _) => [0.0, 1.0],
            (Renewal::Next, Some(time)) => relaxation(dt, time),
            (Renewal::Keep, _) | (Renewal::Next, None) => [0.0; 2],
        }
    }

    /// Whether part of the flow is drawn once, so that time averages do not remove its scatter.
    pub fn has_frozen_medium(&self) -> bool {
        self.medium.is_some_and(|medium| medium.correlation_time.is_none())
    }

    /// The longest time for which the flow, or a medium that evolves, stays correlated; 0 if white.
    pub fn longest_correlation_time(&self) -> f64 {
        let medium_time = self.medium.and_then(|medium| medium.correlation_time);
        self.correlation_time.into_iter().chain(medium_time).fold(0.0, f64::max)
    }

    pub fn is_white(&self) -> bool {
        self.correlation_time.is_none()
    }

    pub fn is_white_and_gaussian(&self) -> bool {
        self.is_white() && self.medium.is_none()
    }

    /// What sets this flow apart from the paper's flow.
    pub fn description(&self) -> Vec<String> {
        let has_name = !matches!(self.spectrum, Spectrum::Paper | Spectrum::Table);
        let spectrum = has_name.then(|| self.spectrum.to_string());
        spectrum
            .into_iter()
            .chain(self.table.as_ref().map(SpectrumTable::description))
            .chain(self.is_compressible().then(|| format!("℘ = {}", number(self.compressibility))))
            .chain(self.medium.map(|medium| format!("γ = {}", number(medium.gamma))))
            .chain(self.correlation_time.map(|time| format!("flow time {}", number(time))))
            .chain(self.mean.map(|mean| format!("mean flow up to {}", number(mean.top_speed))))
            .collect()
    }
}
