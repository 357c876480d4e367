//! The variance of each mode of the flow and of the forcing.

use super::Parameters;
use super::scheme::Diffusion;
use super::spectrum::SpectrumFormula;

/// Every function takes |k|².
#[derive(Clone, Debug)]
pub struct Amplitudes {
    parameters: Parameters,
    shape: SpectrumFormula,
    flow_scale: f64,
    variance_ratio: f64,
    forcing_scale: f64,
}

impl Amplitudes {
    pub fn new(parameters: &Parameters) -> Self {
        let band = parameters.band();
        let shape = SpectrumFormula::new(parameters.flow());
        let forcing_sum = band.sum(|k2| (-k2 / parameters.k_f.powi(2)).exp());
        Self {
            parameters: parameters.clone(),
            flow_scale: 2.0 * parameters.d0 / shape.normalisation(),
            shape,
            variance_ratio: parameters.flow().variance_ratio(parameters.dt),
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
        self.parameters.band().sum(|k_squared| k_squared * self.flow_variance(k_squared))
    }

    /// ℘ |k|² S(k), the rate at which a white flow moves a mode's variance into the mean of θ.
    pub fn rate_of_loss_to_mean(&self, k_squared: f64) -> f64 {
        self.parameters.compressibility * k_squared * self.flow_variance(k_squared)
    }

    /// Multiplies z_U to give the stream function ψ̂ of a step, where ΔU = (−∂yψ, ∂xψ).
    pub fn stream(&self, k_squared: f64) -> f64 {
        (self.flow_variance(k_squared) * self.parameters.dt * self.variance_ratio / k_squared)
            .sqrt()
    }

    /// Multiplies z_F to give what a step adds: ΔF̂, or f̂ where diffusion is exact.
    pub fn forcing(&self, k_squared: f64) -> f64 {
        let Parameters { kappa, dt, scheme, .. } = self.parameters;
        let r = kappa * k_squared * dt;
        let exact = scheme.recipe().diffusion == Diffusion::Exact && r > 0.0;
        let surviving = if exact { -(-2.0 * r).exp_m1() / (2.0 * r) } else { 1.0 };
        (self.forcing_variance(k_squared) * dt * surviving).sqrt()
    }

    /// The |k|² past which the forcing is under 10⁻¹⁸ of its peak, and so is not drawn.
    pub fn forcing_max_k_squared(&self) -> i32 {
        let cut = 1.0 + 2.0 * 1e18_f64.ln() * self.parameters.k_f.powi(2);
        (cut as i32).min(self.parameters.band().max_k_squared())
    }
}
