//! From a field on any square grid to its modes in the band, and back, on the host.

use num_complex::Complex64;
use rayon::prelude::*;

use super::Band;

#[derive(Clone, Debug)]
pub struct Projection {
    pub modes: Vec<Complex64>,
    pub mean: f64,
    /// The field's variance about its mean.
    pub variance: f64,
    /// The part of that variance outside the band.
    pub dropped_variance: f64,
}

/// `values` is `size` × `size`, indexed `[y, x]`.
pub fn project(values: &[f64], size: usize, band: Band) -> Projection {
    let points = values.len() as f64;
    let mean = values.iter().sum::<f64>() / points;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / points;
    let nyquist = size as i32 / 2;
    let fft = rustfft::FftPlanner::new().plan_fft_forward(size);
    let transform_row = |row: &[f64]| {
        let mut line: Vec<Complex64> =
            row.iter().map(|value| ((value - mean) / points).into()).collect();
        fft.process(&mut line);
        line[..=band.reach().min(nyquist) as usize].to_vec()
    };
    let rows: Vec<_> = values.par_chunks(size).map(transform_row).collect();

    // A coarse, even grid cannot tell +size/2 from −size/2, so each gets half.
    let share = |k: i32| match k.abs().cmp(&nyquist) {
        std::cmp::Ordering::Less => 1.0,
        std::cmp::Ordering::Equal if size % 2 == 1 => 1.0,
        std::cmp::Ordering::Equal => 0.5,
        std::cmp::Ordering::Greater => 0.0,
    };
    let mut modes = Vec::with_capacity(band.mode_count());
    let mut kept = 0.0;
    for kx in 0..=band.reach() {
        let mut line: Vec<Complex64> =
            rows.iter().map(|row| row.get(kx as usize).copied().unwrap_or_default()).collect();
        fft.process(&mut line);
        for ky in band.column(kx) {
            let mode = line[ky.rem_euclid(size as i32) as usize];
            let weight = share(kx) * share(ky);
            modes.push(mode * weight);
            kept += 2.0 * weight * mode.norm_sqr();
        }
    }
    Projection { modes, mean, variance, dropped_variance: (variance - kept).max(0.0) }
}

/// The field on the band's own grid, indexed `[y, x]`, from its modes over `Band::modes`.
pub fn synthesise(modes: impl Iterator<Item = Complex64>, band: Band) -> Vec<f64> {
    let n = band.n;
    let fft = rustfft::FftPlanner::new().plan_fft_inverse(n);
    let mut columns = vec![Complex64::ZERO; (band.reach() as usize + 1) * n];
    for ((kx, ky), mode) in band.modes().zip(modes) {
        columns[kx as usize * n + ky.rem_euclid(n as i32) as usize] = mode;
    }
    fft.process(&mut columns);
    let mut line = Vec::new();
    let mut values = Vec::with_capacity(n * n);
    for y in 0..n {
        line.clear();
        line.extend(columns[y..].iter().step_by(n));
        line.resize(n, Complex64::ZERO);
        fft.process(&mut line);
        // A stored mode stands for its mirror image too.
        values.extend(line.iter().map(|value| 2.0 * value.re));
    }
    values
}
