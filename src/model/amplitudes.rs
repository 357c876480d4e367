//! The variance of each mode of the flow, the forcing and the multifractal medium.

use std::f64::consts::{PI, TAU};

use super::{Band, Parameters, Scheme};

/// The flow's spectrum before it is normalised.
#[derive(Clone, Copy, Debug)]
pub struct FlowShape {
    pub band: Band,
    pub h: f64,
    pub k_eta: f64,
}

impl FlowShape {
    fn filter(&self, k_squared: f64) -> f64 {
        (-k_squared / self.k_eta.powi(2)).exp()
    }

    /// s(k).
    fn at(&self, k_squared: f64) -> f64 {
        self.filter(k_squared) * (k_squared + 1.0).powf(-1.0 - self.h)
    }

    /// Z = Σ s(k).
    pub fn normalisation(&self) -> f64 {
        self.band.sum(|k_squared| self.at(k_squared))
    }
}

/// Every function takes |k|².
#[derive(Clone, Debug)]
pub struct Amplitudes {
    parameters: Parameters,
    shape: FlowShape,
    flow_scale: f64,
    forcing_scale: f64,
}

impl Amplitudes {
    pub fn new(parameters: &Parameters) -> Self {
        let shape = parameters.flow_shape();
        let forcing_sum = shape.band.sum(|k2| (-k2 / parameters.k_f.powi(2)).exp());
        Self {
            parameters: parameters.clone(),
            shape,
            flow_scale: 2.0 * parameters.d0 / shape.normalisation(),
            forcing_scale: parameters.epsilon / forcing_sum,
        }
    }

    /// S(k).
    pub fn flow_variance(&self, k_squared: f64) -> f64 {
        self.flow_scale * self.shape.at(k_squared)
    }

    /// F(k).
    pub fn forcing_variance(&self, k_squared: f64) -> f64 {
        self.forcing_scale * (-k_squared / self.parameters.k_f.powi(2)).exp()
    }

    /// Γ = Σ |k|² S(k).
    pub fn strain_rate(&self) -> f64 {
        self.shape.band.sum(|k_squared| k_squared * self.flow_variance(k_squared))
    }

    /// Multiplies z_U to give the stream function ψ̂ of a step, where ΔU = (−∂yψ, ∂xψ).
    pub fn stream(&self, k_squared: f64) -> f64 {
        (self.flow_variance(k_squared) * self.parameters.dt / k_squared).sqrt()
    }

    /// Multiplies z_F to give what a step adds: ΔF̂ for `rk4`, f̂ for the other schemes.
    pub fn forcing(&self, k_squared: f64) -> f64 {
        let Parameters { kappa, dt, scheme, .. } = self.parameters;
        let r = kappa * k_squared * dt;
        let exact = scheme != Scheme::Rk4 && r > 0.0;
        let surviving = if exact { -(-2.0 * r).exp_m1() / (2.0 * r) } else { 1.0 };
        (self.forcing_variance(k_squared) * dt * surviving).sqrt()
    }

    /// The |k|² past which the forcing is under 10⁻¹⁸ of its peak, and so is not drawn.
    pub fn forcing_max_k_squared(&self) -> i32 {
        let cut = 1.0 + 2.0 * 1e18_f64.ln() * self.parameters.k_f.powi(2);
        (cut as i32).min(self.shape.band.max_k_squared())
    }

    /// The standard deviation of a mode of Y. The 1/2π makes its covariance −ln r.
    pub fn medium(&self, k_squared: f64) -> f64 {
        (self.shape.filter(k_squared) / (TAU * k_squared)).sqrt()
    }

    /// Var Y.
    pub fn medium_variance(&self) -> f64 {
        self.shape.band.sum(|k_squared| self.medium(k_squared).powi(2))
    }

    /// ln w − γY, which makes E w² = 1.
    pub fn log_weight_offset(&self) -> f64 {
        -self.parameters.gamma.powi(2) * self.medium_variance()
    }

    /// 3/(2 + cos(2πk/N)) − 1: what the interpolating spline's prefilter adds along one axis.
    pub fn spline_excess(&self, k: i32) -> f64 {
        let versine = 2.0 * (PI * f64::from(k) / self.parameters.n as f64).sin().powi(2);
        versine / (3.0 - versine)
    }
}
