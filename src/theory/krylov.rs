//! Two iterative solvers of diagonal · x − gain(x) = source, each with the diagonal as its
//! preconditioner. They return x, and the number of their iterations.

use anyhow::{Result, bail};

/// A solver stops when the preconditioned residual has fallen by this factor.
pub const TOLERANCE: f64 = 1e-10;
const NOT_CONVERGED: &str =
    "the exact solution did not converge, as too little dissipates. Use a larger --kappa";

/// Gets each iteration's residual, and may end the search.
pub type Progress<'a> = dyn FnMut(f64) -> Result<()> + 'a;

pub struct System<'a> {
    pub diagonal: &'a [f64],
    pub gain: &'a dyn Fn(&[f64]) -> Vec<f64>,
    pub max_iterations: usize,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// sum ← sum + factor · term.
fn add(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

impl System<'_> {
    fn image(&self, x: &[f64]) -> Vec<f64> {
        let mut image = (self.gain)(x);
        (0..x.len()).for_each(|i| image[i] = self.diagonal[i] * x[i] - image[i]);
        image
    }

    fn preconditioned(&self, residual: &[f64]) -> Vec<f64> {
        residual.iter().zip(self.diagonal).map(|(r, d)| r / d).collect()
    }

    /// The inner product in which residuals are measured.
    fn product(&self, a: &[f64], b: &[f64]) -> f64 {
        itertools::izip!(a, b, self.diagonal).map(|(a, b, d)| a * b / d.abs()).sum()
    }

    /// For a gain that is symmetric.
    pub fn conjugate_gradients(
        &self,
        source: &[f64],
        progress: &mut Progress,
    ) -> Result<(Vec<f64>, usize)> {
        let count = source.len();
        let mut residual = source.to_vec();
        let mut solution = vec![0.0; count];
        let mut direction = vec![0.0; count];
        let first = self.product(source, source);
        let mut now = first;
        let mut before = first;
        for iteration in 0..self.max_iterations {
            if now <= TOLERANCE * TOLERANCE * first {
                return Ok((solution, iteration));
            }
            let keep = now / before;
            (0..count)
                .for_each(|i| direction[i] = residual[i] / self.diagonal[i] + keep * direction[i]);
            let image = self.image(&direction);
            let step = now / dot(&direction, &image);
            if step.is_nan() || step <= 0.0 {
                break;
            }
            add(&mut solution, step, &direction);
            add(&mut residual, -step, &image);
            (before, now) = (now, self.product(&residual, &residual));
            progress((now / first).sqrt())?;
        }
        bail!(NOT_CONVERGED)
    }

    /// Van der Vorst's BiCGSTAB, for any gain. Its residual is updated and not recomputed, and can
    /// drift from the true one. So the search restarts from the true residual until that is small.
    pub fn biconjugate_gradients(
        &self,
        source: &[f64],
        progress: &mut Progress,
    ) -> Result<(Vec<f64>, usize)> {
        let first = self.product(source, source) + f64::MIN_POSITIVE;
        let size = |residual: &[f64]| (self.product(residual, residual) / first).sqrt();
        let mut solution = vec![0.0; source.len()];
        let mut iterations = 0;
        while iterations < self.max_iterations {
            let mut residual = source.to_vec();
            add(&mut residual, -1.0, &self.image(&solution));
            match size(&residual) {
                ..=TOLERANCE => return Ok((solution, iterations)),
                size if size.is_nan() => break,
                _ => {}
            }
            let shadow = residual.clone();
            let mut direction = residual.clone();
            let mut overlap = self.product(&shadow, &residual);
            while iterations < self.max_iterations {
                iterations += 1;
                let along = self.preconditioned(&direction);
                let image = self.image(&along);
                let step = overlap / self.product(&shadow, &image);
                add(&mut solution, step, &along);
                add(&mut residual, -step, &image);
                // A step of steepest descent damps what the first one overshoots.
                let along = self.preconditioned(&residual);
                let descent = self.image(&along);
                let damping = self.product(&descent, &residual)
                    / (self.product(&descent, &descent) + f64::MIN_POSITIVE);
                add(&mut solution, damping, &along);
                add(&mut residual, -damping, &descent);
                progress(size(&residual))?;
                let before = std::mem::replace(&mut overlap, self.product(&shadow, &residual));
                let keep = overlap / before * step / damping;
                if size(&residual) <= 0.5 * TOLERANCE || !keep.is_normal() {
                    break;
                }
                add(&mut direction, -damping, &image);
                direction.iter_mut().zip(&residual).for_each(|(d, r)| *d = r + keep * *d);
            }
        }
        bail!(NOT_CONVERGED)
    }
}
