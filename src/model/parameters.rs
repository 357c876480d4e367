//! Everything that decides the field at a given step, and the default time step.

use serde::{Deserialize, Serialize};

use super::{Amplitudes, Band};

/// Above this variance of a mode's turning angle, RK4 amplifies fourth moments.
pub const RK4_SAFE_ANGLE_VARIANCE: f64 = 0.7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scheme {
    Rk4,
    ExpRk4,
    Remap,
}

impl Scheme {
    pub const ALL: [Self; 3] = [Self::Rk4, Self::ExpRk4, Self::Remap];

    pub fn name(self) -> &'static str {
        match self {
            Self::Rk4 => "rk4",
            Self::ExpRk4 => "exp-rk4",
            Self::Remap => "remap",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Parameters {
    pub h: f64,
    pub n: usize,
    pub d0: f64,
    pub k_f: f64,
    pub epsilon: f64,
    pub k_eta: f64,
    pub kappa: f64,
    pub dt: f64,
    pub scheme: Scheme,
    pub seed: u64,
    /// The flow's intermittency; 0 is the Gaussian model.
    pub gamma: f64,
    /// The medium's correlation time; `None` is frozen.
    pub chaos_time: Option<f64>,
    /// The scalar's mean gradient.
    pub gradient: [f64; 2],
}

impl Parameters {
    pub fn band(&self) -> Band {
        Band { n: self.n }
    }

    pub fn is_multifractal(&self) -> bool {
        self.gamma > 0.0
    }

    pub fn has_gradient(&self) -> bool {
        self.gradient != [0.0; 2]
    }

    /// The mean rate at which variance enters: ε + D0 |G|².
    pub fn injection(&self) -> f64 {
        self.epsilon + self.d0 * (self.gradient[0].powi(2) + self.gradient[1].powi(2))
    }

    /// The κ of C_κ = 1: D0 k_η^(−2h) / Z.
    pub fn kappa_unit(&self) -> f64 {
        self.d0 * self.k_eta.powf(-2.0 * self.h) / self.flow_shape().normalisation()
    }

    pub fn flow_shape(&self) -> super::FlowShape {
        super::FlowShape { band: self.band(), h: self.h, k_eta: self.k_eta }
    }

    /// σ², the variance of the angle by which a mode at the band's edge turns in a step.
    pub fn edge_angle_variance(&self) -> f64 {
        (self.n as f64 / 3.0).powi(2) * self.d0 * self.dt
    }

    /// κ|k|²Δt at the band's edge.
    pub fn edge_diffusion(&self) -> f64 {
        (self.n as f64 / 3.0).powi(2) * self.kappa * self.dt
    }

    /// The default Δt of a scheme; `self.dt` is not read. Infinite if nothing limits it.
    pub fn default_dt(&self, scheme: Scheme) -> f64 {
        let amplitudes = Amplitudes::new(self);
        let n = self.n as f64;
        let transport = match scheme {
            Scheme::Rk4 | Scheme::ExpRk4 => 1e-6 * (2048.0 / n).powi(2) / self.d0,
            Scheme::Remap => 0.25 / amplitudes.strain_rate(),
        };
        // Strain gathers where w² is large; its own average of w² is E w⁴.
        let unevenness = (4.0 * self.gamma.powi(2) * amplitudes.medium_variance()).exp();
        let dt = (transport / unevenness).min(0.005 / self.d0);
        match scheme {
            Scheme::Rk4 => dt.min(1.0 / (self.kappa * (n / 3.0).powi(2))),
            Scheme::ExpRk4 | Scheme::Remap => dt,
        }
    }

    /// The medium's step Y ← Y + decay·Y + renewal·(a new draw), as (decay, renewal).
    pub fn medium_step(&self) -> Option<(f64, f64)> {
        let age = self.dt / self.chaos_time.filter(|_| self.is_multifractal())?;
        Some(((-age).exp_m1(), (-(-2.0 * age).exp_m1()).sqrt()))
    }
}

/// The paper's table of C_κ, interpolated linearly in h.
pub fn default_c_kappa(h: f64) -> f64 {
    const TABLE: [(f64, f64); 6] =
        [(0.1, 6.5), (0.2, 4.0), (0.33, 2.7), (0.4, 2.0), (0.5, 1.0), (0.6, 0.0)];
    let h = h.max(TABLE[0].0);
    TABLE.windows(2).find(|pair| h < pair[1].0).map_or(0.0, |pair| {
        let ((h0, c0), (h1, c1)) = (pair[0], pair[1]);
        c0 + (c1 - c0) * (h - h0) / (h1 - h0)
    })
}
