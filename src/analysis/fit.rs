//! Power-law fits, their window, and their two errors.

use serde::{Deserialize, Serialize};

use crate::model::{Band, Parameters};
use crate::stats::{Estimate, Jackknife, Moments};
use crate::text::with_errors;
use crate::theory::interpolate;

/// On a plateau, the compensated S₂ varies by no more than this factor.
const PLATEAU_TOLERANCE: f64 = 1.1;
/// A plateau, or a spectral range, spans at least this factor.
const LEAST_SPAN: f64 = 2.0;
/// A dealiased field is smooth on shorter separations, whatever the physics.
const SMALLEST_CELLS: f64 = 2.0;
/// The paper moves its window by factors in this range.
const SHIFTS: [f64; 2] = [0.75, 1.25];

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Exponent {
    pub value: f64,
    /// Half the range of the fits over shifted windows: the paper's error.
    pub window_error: f64,
    /// One standard error, from resampling time blocks.
    pub statistical_error: Option<f64>,
}

impl Exponent {
    /// Both errors, in quadrature.
    pub fn error(&self) -> f64 {
        self.window_error.hypot(self.statistical_error.unwrap_or(0.0))
    }
}

impl From<Exponent> for Estimate {
    fn from(fit: Exponent) -> Self {
        Self { value: fit.value, error: Some(fit.error()) }
    }
}

impl std::fmt::Display for Exponent {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let errors = [(self.statistical_error, "stat"), (Some(self.window_error), "window")];
        formatter.write_str(&with_errors(self.value, errors))
    }
}

fn log_spaced([low, high]: [f64; 2], count: u32) -> impl Iterator<Item = f64> {
    (0..count).map(move |i| low * (high / low).powf(f64::from(i) / f64::from(count - 1)))
}

/// The least-squares slope of ln y on ln x, weighting each part of the window by its width in
/// ln x. So it does not jump when an end of the window passes a point.
pub fn slope(xs: &[f64], ys: &[f64], [low, high]: [f64; 2]) -> f64 {
    let window = [low.max(xs[0]), high.min(xs[xs.len() - 1])];
    let centre = (window[0] * window[1]).sqrt();
    let point = |x: f64| ((x / centre).ln(), interpolate(xs, ys, x).ln());
    let sums = log_spaced(window, 101)
        .map(point)
        .fold((0.0, 0.0), |(xy, xx), (x, y)| (xy + x * y, xx + x * x));
    sums.0 / sums.1
}

/// The exponent of `curve`, with both errors.
pub fn exponent(
    averages: &Jackknife,
    xs: &[f64],
    window: [f64; 2],
    curve: impl Fn(&Moments) -> Vec<f64>,
) -> Exponent {
    let Estimate { value, error } = averages.estimate(|moments| slope(xs, &curve(moments), window));
    let window_error = window_error(xs, &curve(&averages.mean), window);
    Exponent { value, window_error, statistical_error: error }
}

/// Half the range of the slopes over shifted windows.
pub fn window_error(xs: &[f64], ys: &[f64], window: [f64; 2]) -> f64 {
    let value = slope(xs, ys, window);
    let shifted = log_spaced(SHIFTS, 9).map(|factor| slope(xs, ys, window.map(|end| end * factor)));
    let (least, most) =
        shifted.fold((value, value), |(least, most), slope| (least.min(slope), most.max(slope)));
    0.5 * (most - least)
}

/// The widest run of separations, from two cells to the forcing's length 2/k_f, over which
/// S₂/ℓ^ζ2 stays within 10%. `None` if that is less than an octave.
pub fn plateau(band: Band, s2: &[f64], zeta2: f64, k_f: f64) -> Option<[f64; 2]> {
    let allowed =
        (SMALLEST_CELLS - 0.5) * band.cell()..=(2.0 / k_f).min(std::f64::consts::FRAC_PI_2);
    let compensated =
        band.lengths().into_iter().zip(s2).map(|(length, s2)| (length, s2 / length.powf(zeta2)));
    let points: Vec<(f64, f64)> =
        compensated.filter(|(length, _)| allowed.contains(length)).collect();
    let run_from = |first: usize| {
        let mut least = f64::INFINITY;
        let mut most = 0.0_f64;
        let level = points[first..].iter().take_while(|&&(_, value)| {
            (least, most) = (least.min(value), most.max(value));
            value > 0.0 && most <= PLATEAU_TOLERANCE * least
        });
        Some([points[first].0, level.last()?.0])
    };
    let span = |[low, high]: &[f64; 2]| high / low;
    (0..points.len())
        .filter_map(run_from)
        .max_by(|a, b| span(a).total_cmp(&span(b)))
        .filter(|window| span(window) >= LEAST_SPAN - 1e-9)
}

/// The wavenumbers clear of both the forcing and the flow's cutoff, if they span an octave.
pub fn spectral_range(band: Band, k_f: f64, k_eta: f64) -> Option<[f64; 2]> {
    let range = [(2.0 * k_f).max(4.0), k_eta.min(band.reach().into()) / 4.0];
    (range[1] >= LEAST_SPAN * range[0]).then_some(range)
}

/// η = 2π/k_η, below which the flow is smooth, and at least two cells.
pub fn smallest_rough_length(p: &Parameters) -> f64 {
    (std::f64::consts::TAU / p.k_eta).max(SMALLEST_CELLS * p.band().cell())
}

/// d ln y / d ln x at each point, from its neighbours.
pub fn local_slopes(xs: &[f64], ys: &[f64]) -> Vec<f64> {
    let at = |i: usize| {
        let before = i.saturating_sub(1);
        let after = (i + 1).min(xs.len() - 1);
        (ys[after] / ys[before]).ln() / (xs[after] / xs[before]).ln()
    };
    (0..xs.len()).map(at).collect()
}
