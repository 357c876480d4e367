//! The ideal exponents in two dimensions, stored, because an analysis cannot wait for the solver.
//! scripts/zero-mode-table makes the files.

use std::sync::LazyLock;

use serde::Serialize;

use super::{Problem, ZeroMode};
use crate::model::Parameters;
use crate::stats::Estimate;

/// The compressibilities at which the table has every h.
const COMPRESSIBILITIES: [f64; 3] = [0.0, 0.25, 0.5];

/// Midway between those, the solver is 0.0001 to 0.0006 from the parabola up to h = 0.8.
const PARABOLAS_ERROR: f64 = 0.001;
/// Only the smoothest flows at ℘ = 0.5, which are near the inverse cascade, have a larger error.
const LARGEST_USABLE_ERROR: f64 = 0.03;

/// By order, and then by the index in `COMPRESSIBILITIES`.
pub static STORED: LazyLock<[[Vec<ZeroMode>; 3]; 2]> = LazyLock::new(|| {
    [include_str!("order4.json"), include_str!("order6.json")].map(|text| {
        let all: Vec<ZeroMode> = serde_json::from_str(text).expect("a test reads it");
        COMPRESSIBILITIES.map(|compressibility| {
            all.iter().copied().filter(|mode| mode.compressibility == compressibility).collect()
        })
    })
});

/// The signed third order, in an incompressible flow.
pub static SIGNED: LazyLock<Vec<ZeroMode>> =
    LazyLock::new(|| serde_json::from_str(include_str!("order3.json")).expect("a test reads it"));

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Ideal {
    pub zeta4: Estimate,
    pub zeta6: Estimate,
    pub delta4: Estimate,
    pub delta6: Estimate,
}

/// The weight of the node `at` in the polynomial through all the `nodes`, at x.
fn weight(nodes: impl Iterator<Item = f64>, at: f64, x: f64) -> f64 {
    nodes.filter(|&other| other != at).map(|other| (x - other) / (at - other)).product()
}

/// Interpolates by a cubic through the four nearest entries. Anomalies vanish at h = 0 and 1. An
/// entry whose value is only a guess lends its error, and not that value.
fn anomaly_at_one_compressibility(stored: &[ZeroMode], h: f64) -> Estimate {
    let inner = stored.iter().map(|mode| [mode.h, mode.anomaly, mode.error]);
    let mut known: Vec<[f64; 3]> =
        [[0.0; 3]].into_iter().chain(inner).chain([[1.0, 0.0, 0.0]]).collect();
    let next =
        |known: &[[f64; 3]]| known.partition_point(|it| it[0] <= h).clamp(1, known.len() - 1);
    let above = next(&known);
    let error = Some(known[above - 1][2].max(known[above][2]));
    known.retain(|entry| entry[2] < LARGEST_USABLE_ERROR);
    let nearest = &known[next(&known).saturating_sub(2).min(known.len() - 4)..][..4];
    let term = |&[at, value, _]: &[f64; 3]| value * weight(nearest.iter().map(|it| it[0]), at, h);
    Estimate { value: nearest.iter().map(term).sum(), error }
}

/// Interpolates in ℘ by a parabola.
fn anomaly(stored: &[Vec<ZeroMode>; 3], h: f64, compressibility: f64) -> Estimate {
    let term = |(at, stored): (f64, &Vec<ZeroMode>)| {
        (
            weight(COMPRESSIBILITIES.into_iter(), at, compressibility),
            anomaly_at_one_compressibility(stored, h),
        )
    };
    let parabola = Estimate::sum(COMPRESSIBILITIES.into_iter().zip(stored).map(term));
    let between = if COMPRESSIBILITIES.contains(&compressibility) { 0.0 } else { PARABOLAS_ERROR };
    Estimate { error: parabola.error.map(|error| error.hypot(between)), ..parabola }
}

/// `None` if the table does not cover the problem.
pub fn stored_anomaly(
    Problem { h, points, dimension, compressibility }: Problem,
) -> Option<Estimate> {
    match points {
        _ if dimension != 2 || compressibility > COMPRESSIBILITIES[2] => None,
        3 => (compressibility == 0.0).then(|| anomaly_at_one_compressibility(&SIGNED, h)),
        _ => Some(anomaly(&STORED[usize::from(points == 6)], h, compressibility)),
    }
}

impl Ideal {
    /// The compressibility is at most the last of `COMPRESSIBILITIES`.
    pub fn at(h: f64, compressibility: f64) -> Self {
        let [delta4, delta6] = STORED.each_ref().map(|stored| anomaly(stored, h, compressibility));
        let zeta = |order: f64, anomaly: Estimate| Estimate {
            value: order * (1.0 - h) - anomaly.value,
            ..anomaly
        };
        Self { zeta4: zeta(4.0, delta4), zeta6: zeta(6.0, delta6), delta4, delta6 }
    }

    /// `None` unless the run is of the ideal model, and forced.
    pub fn for_run(parameters: &Parameters) -> Option<Self> {
        let model = parameters.predictions().zero_modes.law();
        model.filter(|_| parameters.injection() > 0.0).map(|it| Self::at(it.h, it.compressibility))
    }

    /// The exponent of the signed third moment. `None` unless the run is of the ideal model, with
    /// no compressibility.
    pub fn signed_zeta3(parameters: &Parameters) -> Option<Estimate> {
        let model =
            parameters.predictions().zero_modes.law().filter(|it| it.compressibility == 0.0)?;
        let anomaly = anomaly_at_one_compressibility(&SIGNED, model.h);
        Some(Estimate { value: 3.0 - 2.0 * model.h - anomaly.value, ..anomaly })
    }

    pub fn zeta(&self, order: usize) -> Option<Estimate> {
        [(4, self.zeta4), (6, self.zeta6)]
            .into_iter()
            .find(|known| known.0 == order)
            .map(|known| known.1)
    }
}
