//! The exact mean decay on the lattice as Δt → 0: n(t) = exp(−At) n(0), by Chebyshev's series,
//! whose terms grow only as the root of the stiffness.

use super::lattice::Equation;
use crate::model::{Edge, Parameters};

/// The series is cut where its terms are below exp(−this) of the start.
const DEPTH: f64 = 25.0;
/// Below this share of the first variance, the error from cutting the series shows.
const FLOOR: f64 = 1e-8;
/// In a compressible flow A is not symmetric, and the polynomials may grow. The series is given up
/// where one is this many times the start, since the terms that are cut off would then show.
const LARGEST_TERM: f64 = 1e3;
/// The series has at most N times this many terms, which reaches to about t = 70/D0.
const MOST_TERMS: usize = 20;

fn terms(z: f64) -> usize {
    (2.0 * DEPTH * z).sqrt() as usize + DEPTH as usize
}

/// The c_j of exp(−z(1 − x)) = Σ c_j T_j(x), from Bessel's recurrence run backwards. They sum to 1.
fn coefficients(z: f64) -> Vec<f64> {
    let mut ratios = vec![0.0; 2 * terms(z)];
    (1..ratios.len() - 1).rev().for_each(|j| ratios[j] = z / (2.0 * j as f64 + z * ratios[j + 1]));
    let mut values = vec![2.0; terms(z)];
    (1..values.len()).for_each(|j| values[j] = values[j - 1] * ratios[j]);
    values[0] = 1.0;
    let total: f64 = values.iter().sum();
    values.iter().map(|value| value / total).collect()
}

/// ⟨θ²⟩ and the squared mixing norm at each time, from each stored mode's |θ̂|². The list ends
/// early where the norms are too small, or the times too late, for the series.
pub fn solve(parameters: &Parameters, edge: Edge, start: Vec<f64>, times: &[f64]) -> Vec<[f64; 2]> {
    let equation = Equation::new(parameters, edge);
    let Equation { k_squared, diagonal, .. } = &equation;
    // In an incompressible flow no mode gains more than it loses, so A's eigenvalues lie between 0
    // and twice this. `LARGEST_TERM` guards the others.
    let largest = diagonal.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let norms = |modes: &[f64]| {
        modes
            .iter()
            .zip(k_squared)
            .fold([0.0; 2], |[plain, mixing], (n, k2)| [plain + 2.0 * n, mixing + 2.0 * n / k2])
    };
    let mut moments = vec![norms(&start)];
    let mut before = vec![0.0; start.len()];
    let mut now = start;
    let mut solution = Vec::new();
    for time in times.iter().take_while(|&time| {
        largest * time < (MOST_TERMS * parameters.n).pow(2) as f64 / (2.0 * DEPTH)
    }) {
        while moments.len() < terms(largest * time) {
            let gain = equation.gain(&now);
            let factor = moments.len().min(2) as f64;
            (0..now.len()).for_each(|i| {
                before[i] =
                    factor * (now[i] + (gain[i] - diagonal[i] * now[i]) / largest) - before[i]
            });
            std::mem::swap(&mut before, &mut now);
            moments.push(norms(&now));
            if now.iter().map(|n| n.abs()).sum::<f64>() > LARGEST_TERM * moments[0][0] {
                return solution;
            }
        }
        let series = coefficients(largest * time);
        let sums = [0, 1].map(|part| {
            series.iter().zip(&moments).map(|(c, moment)| c * moment[part]).sum::<f64>()
        });
        if sums[0] <= FLOOR * moments[0][0] {
            break;
        }
        solution.push(sums);
    }
    solution
}

#[test]
fn it_is_the_equation_stepped_in_time() {
    let cases = ["n=16 h=0.3", "n=16 h=0.3 compressibility=0.8"].map(crate::testing::parameters);
    for (p, edge) in itertools::iproduct!(&cases, [Edge::Absorbing, Edge::Reflecting]) {
        let equation = Equation::new(p, edge);
        let Equation { k_squared, diagonal, .. } = &equation;
        let start: Vec<f64> = k_squared.iter().map(|&k2| f64::from(k2 == 2.0)).collect();
        let mut n = start.clone();
        for _ in 0..100 {
            let mut stage = n.clone();
            for divisor in [4.0, 3.0, 2.0, 1.0] {
                let gain = equation.gain(&stage);
                stage = (0..n.len())
                    .map(|i| n[i] + 0.005 / divisor * (gain[i] - diagonal[i] * stage[i]))
                    .collect();
            }
            n = stage;
        }
        let stepped = [n.iter().sum::<f64>(), n.iter().zip(k_squared).map(|(n, k2)| n / k2).sum()]
            .map(|half| 2.0 * half);
        crate::testing::assert_all_close(
            solve(p, edge, start, &[0.0, 0.5]).as_flattened(),
            &[4.0, 2.0, stepped[0], stepped[1]],
            1e-7,
        );
    }
}
