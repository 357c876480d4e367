//! An axis's range and ticks. A log axis holds log₁₀ of its values.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use super::Axis;
use crate::text::number;

#[derive(Clone, Debug)]
pub struct Scale {
    pub range: Range<f64>,
    is_log: bool,
    /// The positions of the ticks, if the figure chooses them.
    ticks: Vec<f64>,
}

impl Scale {
    /// Takes finite positions, and leaves a margin around them.
    pub fn around(positions: impl Iterator<Item = f64>, axis: &Axis) -> Self {
        let is_log = axis.is_log;
        let ticks = axis.ticks.iter().map(|&tick| if is_log { tick.log10() } else { tick });
        let positions = positions.chain(axis.includes_zero.then_some(0.0));
        let (low, high) = positions.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), at| {
            (low.min(at), high.max(at))
        });
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        let least = if is_log { 0.01 } else { (1e-3 * high.abs()).max(1e-30) };
        let margin = if high > low { (0.05 * (high - low)).max(least) } else { least.max(0.5) };
        Self { range: low - margin..high + margin, is_log, ticks: ticks.collect() }
    }

    fn decades(&self, multiples: &[f64], every: i32) -> Vec<f64> {
        let powers = (self.range.start.floor() as i32..=self.range.end as i32 + 1)
            .filter(|power| power % every == 0);
        let positions = powers.flat_map(|power| {
            multiples.iter().map(move |multiple| f64::from(power) + multiple.log10())
        });
        positions.filter(|at| self.range.contains(at)).collect()
    }

    fn width(&self) -> f64 {
        self.range.end - self.range.start
    }

    fn labelled(&self) -> Vec<f64> {
        match self.width() {
            _ if !self.ticks.is_empty() => {
                self.ticks.iter().copied().filter(|at| self.range.contains(at)).collect()
            }
            _ if !self.is_log => round_numbers(self.range.start, self.range.end),
            ..0.8 => round_numbers(10_f64.powf(self.range.start), 10_f64.powf(self.range.end))
                .into_iter()
                .map(f64::log10)
                .collect(),
            ..2.7 => self.decades(&[1.0, 2.0, 5.0], 1),
            width => self.decades(&[1.0], (width / 9.0).ceil() as i32),
        }
    }
}

/// Up to eight multiples of 1, 2 or 5 times a power of ten.
fn round_numbers(low: f64, high: f64) -> Vec<f64> {
    let least = (high - low) / 8.0;
    let unit = 10_f64.powf(least.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|multiple| multiple * unit)
        .find(|&step| step >= least)
        .unwrap_or(10.0 * unit);
    ((low / step).ceil() as i64..=(high / step).floor() as i64)
        .take(10)
        .map(|i| i as f64 * step)
        .collect()
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, at: &f64, (first, last): (i32, i32)) -> i32 {
        first + (f64::from(last - first) * (at - self.range.start) / self.width()).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let has_minor_ticks = self.is_log && self.ticks.is_empty() && self.width() < 9.0;
        if hint.weight().allow_light_points() && has_minor_ticks {
            self.decades(&[2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0], 1)
        } else {
            self.labelled()
        }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, at: &f64) -> String {
        let text = match self.is_log {
            true if self.width() >= 2.7 && self.ticks.is_empty() => {
                format!("1e{}", at.round() + 0.0)
            }
            true => number(10_f64.powf(*at)),
            false => number(*at),
        };
        let typeset = match text.split_once('e') {
            Some(("1", power)) => format!("10^{{{power}}}"),
            Some((digits, power)) => format!("{digits}×10^{{{power}}}"),
            None => text,
        };
        typeset.replace('-', "−")
    }
}
