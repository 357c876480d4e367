//! A ladder's exponents of every order, and which of them can be trusted.
//!
//! A high moment comes from rare events. A jackknife knows only the events that a run has seen, so
//! where one of them carries the moment, the error is too small and the value is withheld.

use serde::Serialize;

use super::{Ladder, Ratio};
use crate::ladder::anomaly::Anomaly;
use crate::model::MAX_ORDER;
use crate::stats::Jackknife;
use crate::text::{number, row};
use crate::theory::zero_modes::table::Ideal;

/// One stretch of a run may hold this share of a moment, beyond its even share. With more, the
/// moment rests on about four events or fewer.
pub const LARGEST_SHARE: f64 = 0.25;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Zeta {
    pub order: usize,
    /// Its value is NaN if the moment rests on a few events, or if the ladder does not measure it.
    #[serde(flatten)]
    pub exponent: Anomaly,
    /// The most that one stretch of the runs holds of S_p at one cell, beyond its even share.
    pub largest_share: Option<f64>,
    /// If there are too few events, how many times as long the runs must be at least.
    pub lengthen_by: Option<f64>,
    pub zero_mode: Option<f64>,
}

impl Zeta {
    pub(super) fn row(&self, grids: &str) -> Vec<String> {
        let value = match self.lengthen_by {
            Some(factor) => format!("too few events: run at least {factor} times as long"),
            None if self.order == 2 => format!("{} (exact)", number(self.exponent.value)),
            None => self.exponent.to_string(),
        };
        let ideal = self.zero_mode.map(|ideal| format!("{ideal:.3}")).unwrap_or_default();
        row![format!("ζ{}", self.order), grids, value, ideal]
    }
}

/// The most that one group holds of S_p at one cell, beyond its even share. `None` if there are too
/// few groups for an error.
pub fn largest_share(averages: &Jackknife, n: usize, order: usize) -> Option<f64> {
    let moment = |moments: &_| Ratio::structure(moments, n, order, 1)[0];
    let lowest = averages.replicas(moment).into_iter().reduce(f64::min)?;
    let groups = averages.groups as f64;
    Some((1.0 - lowest / moment(&averages.mean)) * (groups - 1.0) / groups)
}

impl Ladder<'_> {
    /// The largest share on any of the grids that the exponents rest on.
    fn largest_share(&self, order: usize) -> Option<f64> {
        match self.pairs.last()? {
            Some(pair) => pair.largest_share(order),
            None => (self.rungs[self.fitted()].iter())
                .filter_map(|rung| largest_share(&rung.averages, rung.n(), order))
                .reduce(f64::max),
        }
    }

    /// ζ_p = p ζ2/2 − Δ_p, with the exact ζ2. A ladder that is not self-similar has at most the
    /// `known` Δ4 and Δ6, and one with no anomalies has no ζ_p.
    pub(super) fn zetas(&self, known: [Anomaly; 2]) -> Vec<Zeta> {
        let top = self.top();
        let is_self_similar = top.predictions.has_self_similar_ladder();
        let zeta2 = top.predictions.zeta2.law().unwrap_or(f64::NAN);
        let ideal = Ideal::for_run(top.parameters());
        let zeta = |order: usize| {
            let anomaly = match order {
                2 => Anomaly::EXACTLY_ZERO,
                _ if is_self_similar => self.one_cell_exponent(Ratio::at_one_cell(order)),
                4 => known[0],
                6 => known[1],
                _ => Anomaly::UNKNOWN,
            };
            let largest_share = self.largest_share(order).filter(|_| is_self_similar);
            let excess = largest_share.map(|share| share / LARGEST_SHARE);
            let lengthen_by = (excess.filter(|&excess| excess > 1.0 && order != 2))
                .map(|excess| (10.0 * excess).ceil() / 10.0);
            let exponent = match lengthen_by {
                None => anomaly.taken_from(0.5 * order as f64 * zeta2),
                Some(_) => Anomaly::UNKNOWN,
            };
            let zero_mode = ideal.and_then(|ideal| ideal.zeta(order)).map(|zeta| zeta.value);
            Zeta { order, exponent, largest_share, lengthen_by, zero_mode }
        };
        (1..=MAX_ORDER).map(zeta).collect()
    }

    /// The exponent of the whole scalar's signed third moment, if there is a mean gradient G.
    pub(super) fn signed_zeta3(&self) -> Option<Anomaly> {
        let top = self.top();
        let is_measured =
            top.parameters().has_gradient() && top.predictions.has_self_similar_ladder();
        // Gℓ S₂ goes as ℓ^(1 + ζ2).
        let zeta2 = top.predictions.zeta2.law().filter(|_| is_measured)?;
        let mut anomaly = self.one_cell_exponent(Ratio::SignedThird);
        // The bound is tested only where there is a zero mode to test it by.
        anomaly.finite_size_error.take_if(|_| Ideal::signed_zeta3(top.parameters()).is_none());
        Some(anomaly.taken_from(1.0 + zeta2))
    }
}

/// Which orders have no value because they rest on a few events, and the cure.
pub(super) fn remark_on_rare_events(zetas: &[Zeta]) -> Option<String> {
    let highest = zetas.iter().rfind(|zeta| zeta.lengthen_by.is_some())?.order;
    Some(format!(
        "A moment that rests on a few events has no honest error, and so gets no exponent. \
         `exponents` with --order {highest} --tolerance 1 runs until ζ{highest} has one."
    ))
}
