//! The dealiased disc 0 < |k| ≤ N/3, and the order in which its modes are stored.

use std::ops::RangeInclusive;

/// A real field has θ̂(−k) = conj θ̂(k), so only kx > 0, and kx = 0 with ky > 0, are stored:
/// column by column in kx, with ky ascending. Checkpoints rely on this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Band {
    pub n: usize,
}

impl Band {
    /// The largest wavenumber along an axis.
    pub fn reach(self) -> i32 {
        (self.n / 3) as i32
    }

    pub fn max_k_squared(self) -> i32 {
        (self.n * self.n / 9) as i32
    }

    /// The stored ky of a column.
    pub fn column(self, kx: i32) -> RangeInclusive<i32> {
        let top = (self.max_k_squared() - kx * kx).isqrt();
        (if kx == 0 { 1 } else { -top })..=top
    }

    /// The stored modes, in order.
    pub fn modes(self) -> impl Iterator<Item = (i32, i32)> {
        (0..=self.reach()).flat_map(move |kx| self.column(kx).map(move |ky| (kx, ky)))
    }

    /// Where each column's modes start.
    pub fn column_starts(self) -> Vec<usize> {
        let lengths = (0..=self.reach()).map(|kx| self.column(kx).count());
        lengths.scan(0, |next, length| Some(std::mem::replace(next, *next + length))).collect()
    }

    pub fn mode_count(self) -> usize {
        (0..=self.reach()).map(|kx| self.column(kx).count()).sum()
    }

    /// Shells run from 1 to this.
    pub fn shell_count(self) -> usize {
        Self::shell(self.max_k_squared())
    }

    /// round(|k|).
    pub fn shell(k_squared: i32) -> usize {
        (f64::from(k_squared).sqrt() + 0.5) as usize
    }

    /// Σ term(|k|²) over the whole band, by its fourfold symmetry.
    pub fn sum(self, term: impl Fn(f64) -> f64) -> f64 {
        let column = |kx: i32| {
            let quadrant = 0..=*self.column(kx).end();
            quadrant.map(|ky| term(f64::from(kx * kx + ky * ky))).sum::<f64>()
        };
        4.0 * (1..=self.reach()).map(column).sum::<f64>()
    }

    /// The wavenumber of each shell.
    pub fn shells(self) -> Vec<f64> {
        (1..=self.shell_count()).map(|shell| shell as f64).collect()
    }

    /// The shells but the last, which the band cuts through.
    pub fn whole_shells(self) -> Vec<f64> {
        (1..self.shell_count()).map(|shell| shell as f64).collect()
    }

    /// Sums over each shell, of one value for each stored mode and its mirror image.
    pub fn by_shell(self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut sums = vec![0.0; self.shell_count()];
        for ((kx, ky), value) in self.modes().zip(values) {
            sums[Self::shell(kx * kx + ky * ky) - 1] += 2.0 * value;
        }
        sums
    }

    /// For each shell m, 2πm over its number of modes: the factor that takes the lattice's uneven
    /// counts out of a spectrum.
    pub fn shell_smoothing(self) -> Vec<f64> {
        let counts = self.by_shell(std::iter::repeat(1.0));
        self.shells()
            .iter()
            .zip(counts)
            .map(|(m, count)| std::f64::consts::TAU * m / count)
            .collect()
    }

    /// The separations of the structure functions, as lengths.
    pub fn lengths(self) -> Vec<f64> {
        super::separations(self.n).into_iter().map(|cells| cells as f64 * self.cell()).collect()
    }

    /// 3/(2 + cos(2πk/N)) − 1: what the interpolating spline's prefilter adds along one axis.
    pub fn spline_excess(self, k: i32) -> f64 {
        let versine = 2.0 * (std::f64::consts::PI * f64::from(k) / self.n as f64).sin().powi(2);
        versine / (3.0 - versine)
    }

    /// The width of a grid cell.
    pub fn cell(self) -> f64 {
        std::f64::consts::TAU / self.n as f64
    }
}
