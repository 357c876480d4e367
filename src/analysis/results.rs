//! The numbers of an analysis, as analysis.json holds them.

use serde::Serialize;

use super::budget::Budget;
use super::fit::Exponent;
use crate::model::{Edge, Parameters};
use crate::stats::Estimate;
use crate::theory::asymptotics::Coefficients;
use crate::theory::zero_modes::table::Ideal;

/// A reason not to trust the exponents.
#[derive(Clone, Debug, Serialize)]
pub struct Caveat {
    pub kind: &'static str,
    pub detail: String,
}

/// Slopes over the fit window. One grid's range is too short for them to be the model's exponents.
#[derive(Clone, Debug, Serialize)]
pub struct Exponents {
    /// p = 1…10.
    pub effective_zeta: Vec<Exponent>,
    pub effective_delta4: Exponent,
    pub effective_lognormal_zeta: Vec<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Results {
    pub runs: Vec<String>,
    pub seeds: Vec<u64>,
    /// The parameters, with the first run's seed.
    pub parameters: Parameters,
    pub averaged_from: Option<f64>,
    pub samples: u64,
    pub independent_groups: usize,
    pub correlation_time: Option<f64>,
    pub caveats: Vec<Caveat>,
    pub notes: Vec<String>,
    pub fit_window: Option<[f64; 2]>,
    /// Whether the window was put where the slope of S₂ is near its law, which it then cannot test.
    pub fit_window_is_automatic: bool,
    /// `None` if there is a caveat, and in the folder of `exponents`.
    pub exponents: Option<Exponents>,
    /// What the fits gave in spite of a caveat.
    pub tentative_exponents: Option<Exponents>,
    /// The limit of large N, from the zero modes, where they apply.
    pub ideal: Option<Ideal>,
    pub spectral_range: Option<[f64; 2]>,
    pub scalar_slope: Option<Exponent>,
    pub flow_slope: Option<Exponent>,
    /// The exponent of the flow's longitudinal flatness, which is 4γ² in theory.
    pub flow_flatness_exponent: Option<Exponent>,
    /// The slope of ℓ dS₂/dℓ, for a flow that is a pure power law.
    pub effective_zeta2_from_derivative: Option<Exponent>,
    pub variance: Estimate,
    pub gradient_variance: Estimate,
    /// The flatness and the two skewnesses are those of increments over four cells.
    pub flatness: Estimate,
    pub skewness_along_gradient: Option<Estimate>,
    pub skewness_across_gradient: Option<Estimate>,
    /// Γ = Σ |k|² S(k), from the settings.
    pub strain_rate: f64,
    /// The injection, or where that is not known the dissipation, less any loss by compression,
    /// over 2⟨|∇θ|²⟩.
    pub kappa_eff: Estimate,
    /// The paper's definition, which is twice that.
    pub kappa_eff_paper: Estimate,
    pub budget: Budget,
    pub theory: Coefficients,
    pub exact_edge: Option<Edge>,
    /// Largest over smallest of S₂ / prediction, from two cells to the forcing's length.
    pub spread_about_power_law: f64,
    pub spread_about_hopf: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decay: Option<super::decay::DecayResults>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub dispersion: Vec<super::dispersion::Dispersion>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clustering: Option<super::clustering::Clustering>,
}
