//! A flow's spectrum in shells, E(k), given as a table.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::Band;
use crate::text::number;

/// The last shell of the largest grid. No run uses one beyond it, so their modes are not counted.
const LAST_SHELL: u64 = 2731;
/// A row with less than this share of the rows' strain is not worth a warning.
const NOTABLE_STRAIN: f64 = 0.01;
const EVERY_K: [f64; 2] = [1e-30, f64::INFINITY];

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

/// Σ 1/|k| over the lattice's modes whose |k|² is from `least` to `most`.
fn inverse_lengths(least: u64, most: u64) -> f64 {
    // A quarter of the plane, with one of its two axes.
    let column_sum = |x: u64| {
        let first = if x * x < least { (least - x * x - 1).isqrt() + 1 } else { 0 };
        (first..=(most - x * x).isqrt())
            .map(|y| ((x * x + y * y) as f64).sqrt().recip())
            .sum::<f64>()
    };
    4.0 * (1..=most.isqrt()).map(column_sum).sum::<f64>()
}

impl SpectrumTable {
    /// The rows of a flow whose shells 1, 2, … hold these energies. E is level across each shell,
    /// and allows for the number of modes that the lattice has there.
    pub fn rows_of_shells(energies: &[f64]) -> Vec<[f64; 2]> {
        let shell_rows = |(shell, energy): (u64, &f64)| {
            let [least, most] = [shell * shell - shell + 1, shell * shell + shell];
            let weight = if shell <= LAST_SHELL { inverse_lengths(least, most) } else { TAU };
            [least, most].map(|k_squared| [(k_squared as f64).sqrt(), energy / weight * TAU])
        };
        (1..).zip(energies).flat_map(shell_rows).collect()
    }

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

    /// ∫ k^power E dk over a range of k.
    fn moment(&self, power: i32, [least, most]: [f64; 2]) -> f64 {
        let segment_integral = |pair: &[[f64; 2]]| {
            let ends = [pair[0][0].max(least), pair[1][0].min(most)];
            if ends[0] >= ends[1] {
                return 0.0;
            }
            // k^(power + 1) E is exponential in ln k, so it averages to its ends' logarithmic mean.
            let [a, b] = ends.map(|k| between(pair[0], pair[1], k) / self.peak * k.powi(power + 1));
            let mean = if (a - b).abs() <= 1e-9 * a { a } else { (a - b) / (a / b).ln() };
            mean * (ends[1] / ends[0]).ln()
        };
        self.rows.windows(2).map(segment_integral).sum()
    }

    /// The sum of k^power E over the rows in a range of k.
    fn moment_of_rows(&self, power: i32, [least, most]: [f64; 2]) -> f64 {
        let inside = self.rows.iter().filter(|[k, _]| (least..most).contains(k));
        inside.map(|[k, e]| e / self.peak * k.powi(power)).sum()
    }

    /// The share of ∫ k^power E dk that lies in a range of k: with 0 of the energy, with 2 of the
    /// strain.
    pub fn share(&self, power: i32, range: [f64; 2]) -> f64 {
        let whole = self.moment(power, EVERY_K);
        if whole > 0.0 {
            return self.moment(power, range) / whole;
        }
        // Rows that each stand between zeros have no integral.
        self.moment_of_rows(power, range) / self.moment_of_rows(power, EVERY_K)
    }

    /// The share of the table's strain that lies outside the band.
    pub fn strain_outside(&self, band: Band) -> f64 {
        // Each mode stands for the half shell on either side of it.
        1.0 - self.share(2, [0.5, band.n as f64 / 3.0 + 0.5])
    }

    /// The k of the first row that was likely meant as a whole shell, but gets only part of one. It
    /// has no positive neighbour, and E is zero between a positive row and a zero.
    pub fn first_cut_shell(&self) -> Option<f64> {
        let notable = NOTABLE_STRAIN * self.moment_of_rows(2, EVERY_K);
        let is_positive = |i: usize| self.rows.get(i).is_some_and(|row| row[1] > 0.0);
        let is_cut = |&(i, [k, e]): &(usize, &[f64; 2])| {
            e / self.peak * k * k > notable
                && !is_positive(i.wrapping_sub(1))
                && !is_positive(i + 1)
        };
        self.rows.iter().enumerate().find(is_cut).map(|(_, row)| row[0])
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
    let band = Band { n: 48 };
    let edge = 16.5_f64;
    for (rows, inside) in [
        ([[0.0, 1.0], [33.0, 1.0]], (edge.powi(3) - 0.125) / 33_f64.powi(3)),
        ([[1.0, 1.0], [100.0, 1e-6]], edge.ln() / 100_f64.ln()),
        ([[0.1, 100.0], [10.0, 0.01]], 9.5 / 9.9),
    ] {
        let outside = SpectrumTable::new(&rows).strain_outside(band);
        crate::testing::assert_close(outside, 1.0 - inside, 1e-9);
    }
}

#[test]
fn a_table_made_of_shells_gives_each_shell_its_energy() {
    let band = Band { n: 64 };
    let energies = [3.0, 1.0, 0.0, 0.0, 2.0, 0.0, 0.5, 0.25, 0.0, 0.0, 0.0, 0.0, 4.0];
    let table = SpectrumTable::new(&SpectrumTable::rows_of_shells(&energies));
    let lengths = band.modes().map(|(x, y)| f64::from(x * x + y * y).sqrt());
    let per_mode =
        lengths.map(|k| if k > 0.0 { table.peak * table.at(k) / (TAU * k) } else { 0.0 });
    let got = band.by_shell(per_mode);
    crate::testing::assert_all_close(&got[..13], &energies, 1e-12);
    assert!(got[13..].iter().all(|&energy| energy == 0.0) && table.first_cut_shell().is_none());
}
