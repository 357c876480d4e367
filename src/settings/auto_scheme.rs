//! `--scheme auto`. The choice reads the settings alone, and never the device, so that a seed
//! gives the same run everywhere.

use anyhow::Result;

use super::{Request, Settings};
use crate::model::Scheme;

/// A run that would take more steps of `rk4` than this takes `remap`.
pub const MOST_RK4_STEPS: u64 = 5_000_000;

/// What decided the choice. Among the runs of a sweep, a later reason overrules an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    /// The user gave Δt, or counts in steps as a `Simulation`'s caller does. Either would mean
    /// something else to `remap`.
    StepsGiven,
    FewSteps,
    /// A mean flow or a source leaves `remap` a step no longer than that of `rk4`.
    RemapNoQuicker,
    ManySteps,
    Compressible,
    RemapUnsuited,
}

impl Reason {
    pub fn scheme(self) -> Scheme {
        match self {
            Self::FewSteps | Self::StepsGiven | Self::RemapNoQuicker | Self::RemapUnsuited => {
                Scheme::Rk4
            }
            Self::ManySteps | Self::Compressible => Scheme::Remap,
        }
    }

    /// Completes "auto takes this scheme, as …".
    pub fn clause(self) -> String {
        let millions = MOST_RK4_STEPS / 1_000_000;
        match self {
            Self::FewSteps => format!("that needs no more than {millions} million steps"),
            Self::StepsGiven => "--steps or --dt is given".to_owned(),
            Self::RemapNoQuicker => {
                "remap would need as many steps for this mean flow or source".to_owned()
            }
            Self::RemapUnsuited => "remap does not suit a correlation time, or D0 = 0".to_owned(),
            Self::ManySteps => format!("a run would need over {millions} million steps of rk4"),
            Self::Compressible => "rk4 would create variance in a compressible flow".to_owned(),
        }
    }
}

impl Request {
    pub fn has_auto_scheme(&self) -> bool {
        self.get("scheme").is_none_or(|name| name.word() == "auto")
    }
}

impl Settings {
    /// These settings with the κ, Δt and steps that the request gives under another scheme. They
    /// are not checked.
    pub fn under_scheme(&self, scheme: Scheme, request: &Request) -> Result<Self> {
        let mut other = self.clone();
        other.parameters.scheme = scheme;
        other.with(request, |key| ["kappa", "dt", "t_end", "steps"].contains(&key.name))
    }

    /// The flow must be resolved. A run that `has_no_end` is advanced in steps by its caller.
    pub(super) fn weigh_schemes(&self, request: &Request, has_no_end: bool) -> Reason {
        let flow = self.parameters.flow();
        if !Scheme::Remap.recipe().suits(&flow) || self.parameters.d0 == 0.0 {
            return Reason::RemapUnsuited;
        }
        if flow.is_compressible() {
            return Reason::Compressible;
        }
        if has_no_end || request.get("steps").or(request.get("dt")).is_some() {
            return Reason::StepsGiven;
        }
        // A bad value fails under `remap` too, and is reported there.
        let steps = |scheme| self.under_scheme(scheme, request).map_or(u64::MAX, |it| it.steps);
        match steps(Scheme::Rk4) {
            ..=MOST_RK4_STEPS => Reason::FewSteps,
            rk4 if self.parameters.has_steady_fields() && rk4 <= steps(Scheme::Remap) => {
                Reason::RemapNoQuicker
            }
            _ => Reason::ManySteps,
        }
    }
}
