//! s(k), the flow's spectrum before it is normalised, and the diffusivity that goes with it.

use std::f64::consts::PI;

use libm::tgamma;
use serde::{Deserialize, Serialize};

use super::{Flow, integrate};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[derive(strum::Display, strum::VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Spectrum {
    /// exp(−|k|²/k_η²) (|k|² + 1)^(−1−h).
    #[default]
    Paper,
    /// A pure power law, with the scales beyond the box put back as a strain in the lowest modes,
    /// and those below the grid as a diffusivity.
    ScaleFree,
    /// E(|k|)/|k| from the user's table, with no filter. It has no h.
    Table,
}

/// A spectrum with its constants worked out.
#[derive(Clone, Debug)]
pub struct SpectrumFormula {
    flow: Flow,
    /// What is added to |k|² under the power.
    infrared: f64,
    /// What is added to s(k) where |k|² is 1 and 2.
    strain: [f64; 2],
}

/// What the lattice lacks of the continuum's mean-square strain: its isotropic part A, and its
/// fourfold part B.
pub fn missing_strain(h: f64) -> [f64; 2] {
    const K: f64 = 64.0;
    let mut isotropic = 0.0;
    let mut fourfold = 0.0;
    // An eighth of the plane: the axes and the diagonals have four images, and the rest eight.
    for (x, y) in (1..=6 * K as i32).flat_map(|x| (0..=x).map(move |y| (x, y))) {
        let k_squared = f64::from(x * x + y * y);
        let images = if y == 0 || y == x { 4.0 } else { 8.0 };
        let weight = images * (-h * k_squared.ln() - k_squared / (K * K)).exp();
        isotropic += weight;
        fourfold += weight * (1.0 - 8.0 * (f64::from(x * y) / k_squared).powi(2));
    }
    [PI * tgamma(1.0 - h) * K.powf(2.0 - 2.0 * h) - isotropic, -fourfold]
}

impl SpectrumFormula {
    pub fn new(flow: Flow) -> Self {
        match flow.spectrum {
            Spectrum::Paper | Spectrum::Table => Self { flow, infrared: 1.0, strain: [0.0; 2] },
            Spectrum::ScaleFree => {
                let [a, b] = missing_strain(flow.h);
                Self { flow, infrared: 0.0, strain: [(a + b) / 8.0, (a - b) / 16.0] }
            }
        }
    }

    /// s(k).
    pub fn at(&self, k_squared: f64) -> f64 {
        if let Some(table) = &self.flow.table {
            return table.at(k_squared.sqrt()) / k_squared.sqrt();
        }
        let law =
            self.flow.filter(k_squared) * (k_squared + self.infrared).powf(-1.0 - self.flow.h);
        // A + B is negative for the smallest h, and a k_η below 1 leaves nothing to take it from.
        (law + self.strain.get(k_squared as usize - 1).unwrap_or(&0.0)).max(0.0)
    }

    /// Z = Σ s(k).
    pub fn normalisation(&self) -> f64 {
        self.flow.band.sum(|k_squared| self.at(k_squared))
    }
}

impl Flow {
    /// The default κ, in units of `Parameters::kappa_unit`.
    pub fn default_c_kappa(&self) -> f64 {
        match self.spectrum {
            Spectrum::Paper => tabulated_c_kappa(self.h),
            Spectrum::Table => 1.0,
            // The eddy diffusivity of the modes that the filter and the band remove.
            Spectrum::ScaleFree => {
                let edge = (self.band.n as f64 / 3.0 / self.k_eta).powi(2);
                let integrand = |log_t: f64| (-self.h * log_t - log_t.exp()).exp();
                let beyond_the_band = integrate(edge.ln(), (edge + 50.0).ln(), 4000, integrand);
                0.5 * PI * (tgamma(1.0 - self.h) / self.h + beyond_the_band)
            }
        }
    }

    /// The longest default Δt of a scheme that only the strain limits, times D0. A scale-free flow
    /// has none, so that grids of different N are copies of one another at small scales.
    pub fn longest_strain_step(&self) -> f64 {
        match self.spectrum {
            Spectrum::Paper | Spectrum::Table => super::scheme::LONGEST_STEP,
            Spectrum::ScaleFree => f64::INFINITY,
        }
    }
}

/// The paper's table of C_κ, interpolated linearly in h.
pub fn tabulated_c_kappa(h: f64) -> f64 {
    const TABLE: [(f64, f64); 6] =
        [(0.1, 6.5), (0.2, 4.0), (0.33, 2.7), (0.4, 2.0), (0.5, 1.0), (0.6, 0.0)];
    let h = h.max(TABLE[0].0);
    TABLE.windows(2).find(|pair| h < pair[1].0).map_or(0.0, |pair| {
        let (h0, c0) = pair[0];
        let (h1, c1) = pair[1];
        c0 + (c1 - c0) * (h - h0) / (h1 - h0)
    })
}
