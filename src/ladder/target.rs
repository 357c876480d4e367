//! The exponent whose error `exponents` brings down to its tolerance.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::estimate::Ratio;
use crate::error::{bad_input, require};
use crate::model::{MAX_ORDER, Parameters};
use crate::settings::Value;
use crate::theory::zero_modes::table::Ideal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Target {
    /// The anomaly of this order, which has the same error as its ζ_p.
    Order(usize),
    SignedThird,
}

const SIGNED_THIRD: &str = "signed3";
pub const WEAK_GRADIENT: &str = "the signed third moment is lost in noise unless a mean gradient \
                                 injects a tenth of the variance or more. Use --gradient 0,1 \
                                 --epsilon 0";

pub fn has_strong_gradient(parameters: &Parameters) -> bool {
    parameters.has_gradient() && parameters.epsilon <= 0.9 * parameters.injection()
}

impl Default for Target {
    fn default() -> Self {
        Self::Order(4)
    }
}

/// As `--order` takes it.
impl std::fmt::Display for Target {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Order(order) => write!(formatter, "{order}"),
            Self::SignedThird => formatter.write_str(SIGNED_THIRD),
        }
    }
}

impl Target {
    pub fn parse(value: &Value) -> Result<Self> {
        if value.word() == SIGNED_THIRD {
            return Ok(Self::SignedThird);
        }
        let order = value.count(1..=MAX_ORDER as u64).map_err(|_| {
            bad_input!("{value}: give one whole number from 1 to {MAX_ORDER}, or {SIGNED_THIRD}")
        })?;
        require!(order != 2, "{value}: ζ2 is known exactly, and has no error. Give another order");
        Ok(Self::Order(order as usize))
    }

    /// Refuses a target that a ladder with these parameters would not report.
    pub fn ensure_is_measured(self, parameters: &Parameters) -> Result<()> {
        require!(
            parameters.predictions().has_self_similar_ladder()
                || matches!(self, Self::Order(4 | 6)),
            "--order {self}: this flow's grids are not copies of one another, so its ladder gives \
             only the orders 4 and 6. Give one of those"
        );
        require!(
            self != Self::SignedThird || has_strong_gradient(parameters),
            "--order {self}: {WEAK_GRADIENT}"
        );
        Ok(())
    }

    pub fn ratio(self) -> Ratio {
        match self {
            Self::Order(order) => Ratio::at_one_cell(order),
            Self::SignedThird => Ratio::SignedThird,
        }
    }

    /// Its statistical error over that of Δ4 in the same runs, roughly, as measured at h = 0.5.
    pub fn relative_error(self) -> f64 {
        match self {
            Self::Order(order) => [0.1, 0.0, 0.35, 1.0, 2.2, 4.0, 7.0, 11.0, 17.0, 25.0][order - 1],
            Self::SignedThird => 2.0,
        }
    }

    /// The order of its moment.
    pub fn order(self) -> usize {
        if let Self::Order(order) = self { order } else { 3 }
    }

    /// The anomaly that the rounds estimate, in the ideal model.
    pub fn ideal_anomaly(self, parameters: &Parameters) -> Option<f64> {
        let zeta2 = parameters.predictions().zeta2.law()?;
        Some(match self {
            Self::Order(p) => 0.5 * p as f64 * zeta2 - Ideal::for_run(parameters)?.zeta(p)?.value,
            Self::SignedThird => 1.0 + zeta2 - Ideal::signed_zeta3(parameters)?.value,
        })
    }

    /// The name of the anomaly that the rounds estimate.
    pub fn symbol(self) -> String {
        match self {
            Self::Order(order) => format!("Δ{order}"),
            Self::SignedThird => "1 + ζ2 − signed ζ3".to_owned(),
        }
    }
}
