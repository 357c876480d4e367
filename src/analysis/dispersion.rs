//! How far the tracers go, alone and in pairs.

use itertools::Itertools;
use serde::Serialize;

use super::Ensemble;
use crate::model::Parameters;
use crate::stats::mean;
use crate::store::tracks;
use crate::theory::asymptotics::Coefficients;

/// At most this many rows are read, evenly spaced in ln t.
const ROWS: i32 = 80;

/// Means over the tracers, or their pairs, at one time. Those over pairs are NaN if there are none.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Dispersion {
    pub time: f64,
    pub displacement_squared: f64,
    pub separation_squared: f64,
    /// ⟨r^(2−2h)⟩, which is NaN if the flow has no h.
    pub separation_power: f64,
}

/// d⟨|Δx|²⟩/dt.
pub fn displacement_rate(p: &Parameters) -> f64 {
    2.0 * p.d0 + 4.0 * p.kappa
}

/// d⟨r^(2−2h)⟩/dt in the inertial range. A flow with a correlation time gets the white flow's.
pub fn separation_rate(p: &Parameters) -> Option<f64> {
    let white = Parameters { flow_time: None, ..p.clone() };
    Some(Coefficients::new(&white).separation_rate()).filter(|rate| rate.is_finite())
}

fn read(ensemble: &Ensemble) -> std::io::Result<Vec<Dispersion>> {
    let (settings, h) =
        (ensemble.settings(), ensemble.parameters().holder_exponent().unwrap_or(f64::NAN));
    // Pooled runs may differ in length, and so in the time of a last row.
    let mut times = tracks::read_times(&ensemble.0[0].path)?;
    for run in &ensemble.0[1..] {
        let own = tracks::read_times(&run.path)?;
        times.truncate(times.iter().zip(own).take_while(|(a, b)| *a == b).count());
    }
    let last = times.len().checked_sub(1).ok_or(std::io::ErrorKind::UnexpectedEof)? as f64;
    let all = |row| -> std::io::Result<Vec<_>> {
        ensemble.0.iter().map(|run| tracks::read(&run.path, settings, row)).collect()
    };
    let square = |a: &[f64; 2], b: &[f64; 2]| (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2);
    let first = all(0)?.concat();
    let at = |row: u64| {
        let runs = all(row)?;
        let paired = runs.iter().filter(|_| !settings.has_placed_tracers());
        let pairs =
            paired.flat_map(|run| run.as_chunks().0).map(|[a, b]| square(a, b)).collect_vec();
        Ok(Dispersion {
            time: times[row as usize],
            displacement_squared: mean(
                runs.concat().iter().zip(&first).map(|(now, first)| square(now, first)),
            ),
            separation_squared: mean(&pairs),
            separation_power: mean(pairs.iter().map(|square| square.powf(1.0 - h))),
        })
    };
    let later =
        (0..=ROWS).map(|i| last.powf(f64::from(i) / f64::from(ROWS)).min(last).round() as u64);
    [0].into_iter().chain(later).dedup().map(at).collect()
}

/// Empty if there are no tracers.
pub fn of(ensemble: &Ensemble) -> Vec<Dispersion> {
    if ensemble.parameters().tracers == 0 {
        return Vec::new();
    }
    read(ensemble)
        .inspect_err(|error| {
            log::warn!("the tracers are left out, as their files cannot be read: {error}")
        })
        .unwrap_or_default()
}
