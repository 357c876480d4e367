//! The quadratic eigenvalue problem (A₀ + λ A₁ + λ² A₂) c = 0.

use itertools::Itertools;
use nalgebra::{DMatrix, DVector, Schur};

pub type Matrix = DMatrix<f64>;

/// The combinations of a basis that are orthonormal for its Gram matrix, as columns. A direction
/// whose mean square is below `dependent` times the largest is dropped.
pub fn orthonormal(gram: &Matrix, dependent: f64) -> Matrix {
    let scale = Matrix::from_diagonal(&gram.diagonal().map(|square| square.sqrt().recip()));
    let eigen = (&scale * gram * &scale).symmetric_eigen();
    let floor = dependent * eigen.eigenvalues.max();
    let pairs = eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues);
    let kept = pairs.filter(|(_, value)| **value > floor);
    let columns = kept.map(|(vector, value)| vector / value.sqrt()).collect::<Vec<_>>();
    scale * Matrix::from_columns(&columns)
}

/// The real eigenvalues, rising. Two close ones may have parted into a complex pair, and count too.
pub fn real_eigenvalues(matrix: Matrix) -> Vec<f64> {
    let limit = 100 * matrix.nrows();
    let all = Schur::try_new(matrix, 1e-14, limit).map(|schur| schur.complex_eigenvalues());
    let real = all.iter().flatten().filter(|value| value.im.abs() <= 2e-3 * value.re.abs());
    real.map(|value| value.re).sorted_by(f64::total_cmp).collect()
}

pub struct Pencil(pub [Matrix; 3]);

impl Pencil {
    /// The real roots, rising, but for the constant function's λ = 0 and those below it.
    pub fn positive_roots(&self) -> Vec<f64> {
        let [a0, a1, a2] = &self.0;
        let (size, Some(inverse)) = (a0.nrows(), a2.clone().try_inverse()) else {
            return Vec::new();
        };
        let mut companion = Matrix::zeros(2 * size, 2 * size);
        companion.view_mut((0, size), (size, size)).fill_with_identity();
        companion.view_mut((size, 0), (size, size)).copy_from(&-(&inverse * a0));
        companion.view_mut((size, size), (size, size)).copy_from(&-(&inverse * a1));
        real_eigenvalues(companion).into_iter().filter(|&root| root > 1e-3).collect()
    }

    /// The root nearest to `guess`, by inverse iteration. `None` if that one is not real.
    pub fn root_near(&self, guess: f64) -> Option<f64> {
        let [a0, a1, a2] = &self.0;
        // With λ = guess + 1/μ, the nearest root has the largest μ.
        let value = (a0 + a1 * guess + a2 * guess.powi(2)).lu();
        let slope = a1 + a2 * (2.0 * guess);
        let mut now = DVector::repeat(a0.nrows(), 1.0);
        let mut before = DVector::zeros(a0.nrows());
        for _ in 0..300 {
            let next = -value.solve(&(&slope * &now + a2 * &before))?;
            let mu = next.dot(&now) / now.norm_squared();
            if (&next - &now * mu).norm() <= 1e-9 * next.norm() {
                return Some(guess + mu.recip());
            }
            (before, now) = (&now / next.norm(), next.normalize());
        }
        None
    }
}
