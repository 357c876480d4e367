//! Zero modes by projection. With f = T^λ φ, the residual T^(1−λ) L f is quadratic in λ, and is
//! made orthogonal to every basis function over a sample of shapes. An exact mode has no residual
//! at any shape, so the sample needs no weights.

use rayon::prelude::*;

use super::basis::{Basis, Degrees, Terms};
use super::cloud::{Cloud, LANES, Problem, shapes};
use super::generator::Generator;
use super::pencil::{Matrix, Pencil, orthonormal};
use crate::stats::Estimate;

/// The sample is in this many independent parts, for the jackknife.
const PARTS: u32 = 8;

/// Ever larger bases, and the size of the sample.
pub struct Effort {
    pub bases: [&'static [Degrees]; 3],
    pub shapes: usize,
}

impl Effort {
    pub fn for_points(points: usize) -> Self {
        match points {
            3 => Self {
                bases: [
                    &[[4, 1, 0], [3, 0, 1]],
                    &[[4, 2, 0], [4, 1, 1], [3, 0, 2]],
                    &[[5, 3, 0], [5, 1, 1], [4, 1, 2], [4, 0, 3]],
                ],
                shapes: 48_000,
            },
            4 => Self {
                bases: [
                    &[[5, 1, 0], [4, 0, 1]],
                    &[[4, 2, 0], [5, 1, 1], [4, 0, 2]],
                    &[[5, 2, 0], [5, 1, 1], [4, 1, 2], [4, 0, 3]],
                ],
                shapes: 48_000,
            },
            _ => Self {
                bases: [&[[5, 0, 0]], &[[6, 0, 0]], &[[6, 0, 0], [4, 1, 0], [4, 0, 1]]],
                shapes: 16_000,
            },
        }
    }
}

/// The Gram matrix, and A₀, A₁ and A₂.
fn project(generator: &Generator, basis: &Basis, shapes: &[Cloud]) -> [Matrix; 4] {
    let mut sums = [(); 4].map(|()| Matrix::zeros(basis.size, basis.size));
    for lot in shapes.chunks(64) {
        let terms: Vec<Vec<Terms>> =
            lot.iter().map(|cloud| basis.at(&generator.at(cloud))).collect();
        let entry = |term: usize, shape: usize, function: usize| {
            terms[shape / LANES][function][term].as_array()[shape % LANES]
        };
        let count = LANES * lot.len();
        let left = Matrix::from_fn(basis.size, count, |function, at| entry(0, at, function));
        for (term, sum) in sums.iter_mut().enumerate() {
            let right =
                Matrix::from_fn(count, basis.size, |at, function| entry(term, at, function));
            sum.gemm(1.0, &left, &right, 1.0);
        }
    }
    sums
}

fn sample(problem: Problem, count: usize) -> Vec<Vec<Cloud>> {
    (0..PARTS)
        .into_par_iter()
        .map(|part| shapes(problem, part, count / LANES / PARTS as usize))
        .collect()
}

/// The pencil of the whole sample, and then those with each part left out.
fn pencils(
    problem: Problem,
    degrees: &[Degrees],
    sample: &[Vec<Cloud>],
) -> (Pencil, impl Fn(usize) -> Pencil + use<>) {
    let generator = Generator::new(problem);
    let basis = Basis::new(problem, degrees);
    let parts: Vec<[Matrix; 4]> =
        sample.par_iter().map(|shapes| project(&generator, &basis, shapes)).collect();
    let total: [Matrix; 4] = std::array::from_fn(|i| parts.iter().map(|part| &part[i]).sum());
    let columns = orthonormal(&total[0], 1e-13);
    let reduce = move |matrix: &Matrix| columns.transpose() * matrix * &columns;
    (Pencil([1, 2, 3].map(|i| reduce(&total[i]))), move |part: usize| {
        Pencil([1, 2, 3].map(|i| reduce(&(&total[i] - &parts[part][i]))))
    })
}

fn nearest(roots: &[f64], wanted: f64) -> Option<usize> {
    (0..roots.len())
        .min_by(|&a, &b| (roots[a] - wanted).abs().total_cmp(&(roots[b] - wanted).abs()))
}

/// ζ, with an error from its change with the basis and with the sample. `None` if there is no root.
///
/// The roots include the modes of fewer points, which cancel in a structure function. A signed mode
/// has none, and for four points they all lie above ζ4. For six, each root of five points takes its
/// twin away. The lowest root left in the first basis is then followed through the larger ones.
pub fn solve(problem: Problem, effort: &Effort) -> Option<Estimate> {
    let fewer = Problem { points: problem.points - 1, ..problem };
    let reducible = match problem.points {
        3 | 4 => Vec::new(),
        _ => pencils(fewer, effort.bases[2], &sample(fewer, effort.shapes)).0.positive_roots(),
    };
    let sample = sample(problem, effort.shapes);
    let mut roots_by_basis = Vec::new();
    let mut left_out = None;
    for degrees in effort.bases {
        let (whole, without) = pencils(problem, degrees, &sample);
        let mut roots = whole.positive_roots();
        // An anomaly is positive, so the mode lies below λ = n/2, and twins above that do not
        // matter.
        for &twin in reducible.iter().take_while(|&&twin| twin < 0.5 * problem.points as f64) {
            roots.remove(nearest(&roots, twin)?);
        }
        roots_by_basis.push(roots);
        left_out = Some(without);
    }
    let follow = |&first: &f64| {
        let next = |roots: &[f64], last| Some(roots[nearest(roots, last)?]);
        let second = next(&roots_by_basis[1], first)?;
        Some([first, second, next(&roots_by_basis[2], second)?])
    };
    // A signed mode's small basis can have a stray root below the true one, which the next lacks.
    let mut followed = roots_by_basis[0].iter().filter_map(follow).peekable();
    let lowest = *followed.peek()?;
    let persists = |[first, second, _]: &[f64; 3]| (second / first - 1.0).abs() < 0.02;
    let [first, second, root] =
        followed.find(|roots| !problem.is_signed() || persists(roots)).unwrap_or(lowest);
    let without = left_out?;
    let replica = |part: usize| {
        let pencil = without(part);
        pencil.root_near(root).or_else(|| {
            let roots = pencil.positive_roots();
            Some(roots[nearest(&roots, root)?])
        })
    };
    let replicas: Vec<f64> =
        (0..sample.len()).into_par_iter().map(replica).collect::<Option<_>>()?;
    // Two bases may agree by chance, so half the change before counts too.
    let basis_error = (root - second).abs().max(0.5 * (second - first).abs());
    let error = Estimate::from_replicas(root, &replicas).error?.hypot(basis_error);
    Some(Estimate { value: problem.g() * root, error: Some(problem.g() * error) })
}
