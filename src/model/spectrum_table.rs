//! A flow's spectrum in shells, E(k), given as a table.

use std::sync::Arc;

use super::Band;
use crate::text::number;

/// Rows of k and E(k), in the user's units. k ascends from 0 or more, and no E is negative.
#[derive(Clone, Debug, PartialEq)]
pub struct SpectrumTable {
    rows: Arc<[[f64; 2]]>,
    /// The largest E, by which all are divided so that no sum overflows.
    peak: f64,
}

/// E at a k between two rows: ln E is linear in ln k. That makes it level from a row at k = 0.
fn between([k0, e0]: [f64; 2], [k1, e1]: [f64; 2], k: f64) -> f64 {
    if e0 == 0.0 || e1 == 0.0 {
        return 0.0;
    }
    let share = if k0 > 0.0 { (k / k0).ln() / (k1 / k0).ln() } else { 1.0 };
    e0.powf(1.0 - share) * e1.powf(share)
}

impl SpectrumTable {
    pub fn new(rows: &[[f64; 2]]) -> Self {
        let peak = rows.iter().fold(f64::MIN_POSITIVE, |peak, row| row[1].max(peak));
        Self { rows: rows.into(), peak }
    }

    pub fn rows(&self) -> &[[f64; 2]] {
        &self.rows
    }

    /// Enough for the user to see that the table was read as it was meant.
    pub fn description(&self) -> String {
        let [first, last] = [self.rows.first(), self.rows.last()]
            .map(|row| row.map(|row| number(row[0])).unwrap_or_default());
        format!("rows from k = {first} to {last}")
    }

    /// E(k) over its peak. It is zero outside the table.
    pub fn at(&self, k: f64) -> f64 {
        let energy = match self.rows.split_at(self.rows.partition_point(|row| row[0] < k)) {
            (_, [[listed, energy], ..]) if *listed == k => *energy,
            ([.., below], [above, ..]) => between(*below, *above, k),
            _ => 0.0,
        };
        energy / self.peak
    }

    /// ∫ k² E dk over a range of k.
    fn strain(&self, [least, most]: [f64; 2]) -> f64 {
        let of_segment = |pair: &[[f64; 2]]| {
            let ends = [pair[0][0].max(least), pair[1][0].min(most)];
            if ends[0] >= ends[1] {
                return 0.0;
            }
            // k³E is exponential in ln k, so its mean is the logarithmic mean of its two ends.
            let [a, b] = ends.map(|k| between(pair[0], pair[1], k) / self.peak * k.powi(3));
            let mean = if (a - b).abs() <= 1e-9 * a { a } else { (a - b) / (a / b).ln() };
            mean * (ends[1] / ends[0]).ln()
        };
        self.rows.windows(2).map(of_segment).sum()
    }

    /// The share of the table's strain that lies outside the band. A table of lone rows has NaN.
    pub fn strain_outside(&self, band: Band) -> f64 {
        // Each mode stands for the half shell on either side of it.
        1.0 - self.strain([0.5, band.n as f64 / 3.0 + 0.5]) / self.strain([1e-30, f64::INFINITY])
    }
}

#[test]
fn it_is_a_power_law_between_rows_and_zero_beside_a_zero() {
    let table = SpectrumTable::new(&[[0.0, 8.0], [2.0, 4.0], [8.0, 0.25], [9.0, 0.0], [10.0, 2.0]]);
    let got = [1.0, 2.0, 4.0, 8.0, 8.5, 9.5, 10.0, 10.1].map(|k| 8.0 * table.at(k));
    crate::testing::assert_all_close(&got, &[4.0, 4.0, 1.0, 0.25, 0.0, 0.0, 2.0, 0.0], 1e-14);
}

#[test]
fn the_strain_outside_the_band_is_that_of_the_power_law() {
    let (band, edge) = (Band { n: 48 }, 16.5_f64);
    for (rows, inside) in [
        ([[0.0, 1.0], [33.0, 1.0]], (edge.powi(3) - 0.125) / 33_f64.powi(3)),
        ([[1.0, 1.0], [100.0, 1e-6]], edge.ln() / 100_f64.ln()),
        ([[0.1, 100.0], [10.0, 0.01]], 9.5 / 9.9),
    ] {
        let outside = SpectrumTable::new(&rows).strain_outside(band);
        crate::testing::assert_close(outside, 1.0 - inside, 1e-9);
    }
}
