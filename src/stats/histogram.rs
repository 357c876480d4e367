//! Increment counts in bins that are fixed for all time and cover every size.
//!
//! The bins are those of a float with four mantissa bits. So samples add exactly however the
//! field's size changes, no tail is clipped, and the rms need not be known until the end.

use std::collections::BTreeMap;

pub const BINS_PER_OCTAVE: i32 = 16;

/// From a bin to its counts of positive and of negative increments.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Histogram(pub BTreeMap<i32, [u64; 2]>);

fn lower_edge(bin: i32) -> f64 {
    let fraction = f64::from(bin.rem_euclid(BINS_PER_OCTAVE)) / f64::from(BINS_PER_OCTAVE);
    (1.0 + fraction) * 2_f64.powi(bin.div_euclid(BINS_PER_OCTAVE))
}

impl Histogram {
    pub fn from_counts(first_bin: i32, positive: &[u64], negative: &[u64]) -> Self {
        let counts =
            positive.iter().zip(negative).map(|(&positive, &negative)| [positive, negative]);
        Self((first_bin..).zip(counts).filter(|(_, counts)| *counts != [0, 0]).collect())
    }

    pub fn add(&mut self, other: &Self) {
        for (&bin, [positive, negative]) in &other.0 {
            let sum = self.0.entry(bin).or_default();
            *sum = [sum[0].saturating_add(*positive), sum[1].saturating_add(*negative)];
        }
    }

    pub fn total(&self) -> u64 {
        self.0.values().flatten().fold(0, |sum, &count| sum.saturating_add(count))
    }

    /// The share of the increments that are larger than `size`. Within a bin it is taken to fall
    /// exponentially, as a tail does.
    pub fn share_beyond(&self, size: f64) -> f64 {
        let octave = size.log2().floor();
        let place = (size / octave.exp2() - 1.0 + octave) * f64::from(BINS_PER_OCTAVE);
        let from =
            |bin: i32| self.0.range(bin..).flat_map(|it| it.1).map(|&it| it as f64).sum::<f64>();
        let bin = place.floor() as i32;
        let inside = place - place.floor();
        from(bin).powf(1.0 - inside) * from(bin.saturating_add(1)).powf(inside)
            / self.total() as f64
    }

    /// The share of `other`'s increments that would have to change bins to match.
    pub fn distance(&self, other: &Self) -> f64 {
        let mut both = self.clone();
        both.add(other);
        let count = |histogram: &Self, bin, side: usize| {
            histogram.0.get(bin).map_or(0, |counts| counts[side])
        };
        let differences = both.0.keys().flat_map(|bin| {
            [0, 1].map(|side| count(self, bin, side).abs_diff(count(other, bin, side)))
        });
        differences.sum::<u64>() as f64 / (2 * other.total()) as f64
    }
}

/// The distribution of δθ / rms.
#[derive(Clone, Debug)]
pub struct Pdf {
    pub edges: Vec<f64>,
    pub counts: Vec<f64>,
}

impl Pdf {
    /// The PDF of each histogram, which comes with its rms. Up to the power of two above the rms,
    /// the narrow bins are joined into sixteen equal ones. Beyond that size the bins run to the
    /// largest increment seen, and for at least `octaves`.
    pub fn of_all(histograms: &[(&Histogram, f64)], octaves: i32) -> Vec<Self> {
        let usable = |rms: f64| if rms.is_normal() { rms } else { 1.0 };
        let first_outer = |rms: f64| (usable(rms).log2().floor() as i32 + 1) * BINS_PER_OCTAVE;
        let outer_bins = |&(histogram, rms): &(&Histogram, f64)| {
            histogram.0.last_key_value().map_or(0, |(last, _)| last + 1 - first_outer(rms))
        };
        let outer_bins =
            histograms.iter().map(outer_bins).fold(octaves * BINS_PER_OCTAVE, i32::max);
        let pdf = |&(histogram, rms): &(&Histogram, f64)| {
            let first = first_outer(rms);
            let inner = (0..BINS_PER_OCTAVE)
                .map(|i| lower_edge(first) * f64::from(i) / f64::from(BINS_PER_OCTAVE));
            let sizes: Vec<f64> =
                inner.chain((first..=first + outer_bins).map(lower_edge)).collect();
            let half = sizes.len() - 1;
            let mut counts = vec![0.0; 2 * half];
            for (&bin, &[positive, negative]) in &histogram.0 {
                let index = sizes.partition_point(|&size| size <= lower_edge(bin)) - 1;
                counts[half + index] += positive as f64;
                counts[half - 1 - index] += negative as f64;
            }
            let signed = sizes[1..].iter().rev().map(|size| -size).chain(sizes.iter().copied());
            Self { edges: signed.map(|edge| edge / usable(rms)).collect(), counts }
        };
        histograms.iter().map(pdf).collect()
    }

    pub fn centres(&self) -> Vec<f64> {
        self.edges.windows(2).map(|bin| 0.5 * (bin[0] + bin[1])).collect()
    }

    pub fn density(&self) -> Vec<f64> {
        let total: f64 = self.counts.iter().sum();
        self.counts
            .iter()
            .zip(self.edges.windows(2))
            .map(|(count, bin)| count / (total * (bin[1] - bin[0])))
            .collect()
    }
}
