//! ζ4 by particles: the Lagrangian Monte Carlo, in terms of shapes. A zero mode is a martingale, so
//! its function of shape decays by 2^(−ζ) each time a cloud doubles. This uses the covariance of the
//! flow alone, and so checks the algebra of the projection.

use nalgebra::DVector;
use rayon::prelude::*;

use super::basis::{Basis, Degrees};
use super::cloud::{LANES, Problem, Walk};
use super::generator::Generator;
use super::pencil::{Matrix, orthonormal, real_eigenvalues};
use crate::stats::Estimate;

/// Δt over the least |r|^g.
pub const DEFAULT_STEP: f64 = 0.002;
/// A closer pair than this, in |r|^g, hardly moves any function of shape.
const FLOOR: f64 = 1e-3;
const FUNCTIONS: &[Degrees] = &[[4, 0, 0], [2, 1, 0], [2, 0, 1], [2, 0, 2]];
/// Independent walks. Their number is fixed, so that the result does not depend on the cores.
const WALKS: u32 = 64;
const DOUBLINGS_A_ROUND: usize = 100;
/// An error from fewer doublings than this is not trusted to end the run.
const FEWEST_DOUBLINGS: f64 = 20_000.0;

/// Over the doublings, with x the functions and 1 before each and y after it: Σ x xᵀ and Σ x yᵀ.
type Sums = [Matrix; 2];

struct Walker {
    walk: Walk,
    last: [Option<DVector<f64>>; LANES],
    sums: Sums,
}

impl Walker {
    fn take(&mut self, generator: &Generator, basis: &Basis) {
        let doubled = self.walk.double();
        let terms = basis.at(&generator.at(&self.walk.cloud));
        for lane in (0..LANES).filter(|&lane| doubled[lane]) {
            let values = terms.iter().map(|terms| terms[0].as_array()[lane]).chain([1.0]);
            let now = DVector::from_iterator(basis.size + 1, values);
            if let Some(before) = &self.last[lane] {
                self.sums[0].ger(1.0, before, before, 1.0);
                self.sums[1].ger(1.0, before, &now, 1.0);
            }
            self.last[lane] = Some(now);
        }
    }
}

/// From the largest eigenvalue of the lag-1 covariance against the lag-0 covariance.
fn exponent(sums: &Sums) -> f64 {
    let size = sums[0].nrows() - 1;
    let [same, next] = sums.each_ref().map(|sum| {
        sum.view((0, 0), (size, size))
            - sum.view((0, size), (size, 1)) * sum.view((size, 0), (1, size)) / sum[(size, size)]
    });
    let columns = orthonormal(&same, 1e-7);
    real_eigenvalues(columns.transpose() * next * columns)
        .last()
        .map_or(f64::NAN, |decay| -decay.log2())
}

/// Runs until the jackknife's error is below `tolerance`, or `goes_on` says no. That is given the
/// estimate so far, and the count of doublings. `None` if there were too few for one.
pub fn solve(
    problem: Problem,
    step: f64,
    tolerance: f64,
    seed: u64,
    mut goes_on: impl FnMut(Option<Estimate>, u64) -> bool,
) -> Option<Estimate> {
    let (generator, basis) = (Generator::new(problem), Basis::new(problem, FUNCTIONS));
    let zeros = || [(); 2].map(|()| Matrix::zeros(basis.size + 1, basis.size + 1));
    let walker = |stream| Walker {
        walk: Walk::new(problem, step, FLOOR, seed, stream),
        last: Default::default(),
        sums: zeros(),
    };
    let mut walkers: Vec<Walker> = (0..WALKS).map(walker).collect();
    loop {
        walkers.par_iter_mut().for_each(|walker| {
            (0..DOUBLINGS_A_ROUND).for_each(|_| walker.take(&generator, &basis))
        });
        let total: Sums = [0, 1].map(|i| walkers.iter().map(|walker| &walker.sums[i]).sum());
        let without = |walker: &Walker| exponent(&[0, 1].map(|i| &total[i] - &walker.sums[i]));
        let estimate = Estimate::from_replicas(
            exponent(&total),
            &walkers.par_iter().map(without).collect::<Vec<_>>(),
        );
        let (doublings, estimate) =
            (total[0][(basis.size, basis.size)], estimate.error.map(|_| estimate));
        let is_known = doublings >= FEWEST_DOUBLINGS
            && estimate.is_some_and(|zeta| zeta.error <= Some(tolerance));
        if is_known || !goes_on(estimate, doublings as u64) {
            return estimate;
        }
    }
}
