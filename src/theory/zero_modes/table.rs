//! The ideal exponents in two dimensions, stored, because an analysis cannot wait for the solver.
//! scripts/zero-mode-table makes the two files.

use std::sync::LazyLock;

use serde::Serialize;

use super::ZeroMode;
use crate::model::Parameters;
use crate::stats::Estimate;

pub static STORED: LazyLock<[Vec<ZeroMode>; 2]> = LazyLock::new(|| {
    [include_str!("order4.json"), include_str!("order6.json")]
        .map(|text| serde_json::from_str(text).expect("a test reads it"))
});

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Ideal {
    pub zeta4: Estimate,
    pub zeta6: Estimate,
    pub delta4: Estimate,
    pub delta6: Estimate,
}

/// Interpolates by a cubic through the four nearest entries. Anomalies vanish at h = 0 and 1.
fn anomaly(stored: &[ZeroMode], h: f64) -> Estimate {
    let inner = stored.iter().map(|mode| [mode.h, mode.anomaly, mode.error]);
    let known: Vec<[f64; 3]> =
        [[0.0; 3]].into_iter().chain(inner).chain([[1.0, 0.0, 0.0]]).collect();
    let above = known.partition_point(|entry| entry[0] <= h).clamp(1, known.len() - 1);
    let nearest = &known[above.saturating_sub(2).min(known.len() - 4)..][..4];
    let term = |&[at, value, _]: &[f64; 3]| {
        let others = nearest.iter().filter(|other| other[0] != at);
        value * others.map(|other| (h - other[0]) / (at - other[0])).product::<f64>()
    };
    let error = Some(known[above - 1][2].max(known[above][2]));
    Estimate { value: nearest.iter().map(term).sum(), error }
}

impl Ideal {
    pub fn at(h: f64) -> Self {
        let [delta4, delta6] = STORED.each_ref().map(|stored| anomaly(stored, h));
        let zeta = |order: f64, anomaly: Estimate| Estimate {
            value: order * (1.0 - h) - anomaly.value,
            ..anomaly
        };
        Self { zeta4: zeta(4.0, delta4), zeta6: zeta(6.0, delta6), delta4, delta6 }
    }

    /// `None` unless the run is of the ideal model, and forced.
    pub fn of(parameters: &Parameters) -> Option<Self> {
        parameters.predictions().zero_modes.filter(|_| parameters.injection() > 0.0).map(Self::at)
    }

    pub fn zeta(&self, order: usize) -> Option<Estimate> {
        [(4, self.zeta4), (6, self.zeta6)]
            .into_iter()
            .find(|known| known.0 == order)
            .map(|known| known.1)
    }
}
