//! ζ4 by particles: the Lagrangian Monte Carlo, in terms of shapes. A zero mode is a martingale, so
//! its function of shape decays by 2^(−ζ) each time a cloud doubles. This uses the covariance of
//! the flow alone, and so checks the algebra of the projection.

use nalgebra::DVector;
use rayon::prelude::*;

use super::basis::{Basis, Degrees};
use super::cloud::{LANES, Problem, Walk};
use super::generator::Generator;
use super::pencil::{Matrix, orthonormal, real_eigenvalues};
use crate::stats::Estimate;

/// Δt over the least |r|^g.
pub const DEFAULT_STEP: f64 = 0.003;
/// Euler's step lowers ζ4 in proportion to its length, by about as much as the step itself. So a
/// second set of walks takes a step this many times longer, and the two are extrapolated to a step
/// of zero.
const LONGER_STEP: f64 = 4.0;
/// A closer pair than this, in |r|^g, hardly moves any function of shape.
const FLOOR: f64 = 1e-3;
const FUNCTIONS: &[Degrees] = &[[4, 0, 0], [2, 1, 0], [2, 0, 1], [2, 0, 2]];
/// Independent walks at each step. Their number is fixed, so that the result does not depend on the
/// cores.
const WALKS: u32 = 64;
const DOUBLINGS_A_ROUND: usize = 100;
/// An error from fewer doublings than this is not trusted to end the run.
const FEWEST_DOUBLINGS: f64 = 20_000.0;

/// Σ x xᵀ and Σ x yᵀ over the doublings, where x holds 1 and the functions of shape before a
/// doubling, and y holds them after it.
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

/// ζ, from the largest eigenvalue of the lag-1 covariance against the lag-0 covariance.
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

/// ζ4 at the walkers' own step, and the count of their doublings.
fn estimate(walkers: &[Walker]) -> (Estimate, f64) {
    let total: Sums = [0, 1].map(|i| walkers.iter().map(|walker| &walker.sums[i]).sum());
    let without = |walker: &Walker| exponent(&[0, 1].map(|i| &total[i] - &walker.sums[i]));
    let replicas: Vec<f64> = walkers.par_iter().map(without).collect();
    let constant = total[0].nrows() - 1;
    (Estimate::from_replicas(exponent(&total), &replicas), total[0][(constant, constant)])
}

/// The line through two independent estimates, at a step of zero. `None` if either has no error.
fn extrapolated(short: Estimate, long: Estimate) -> Option<Estimate> {
    let weight = (LONGER_STEP - 1.0).recip();
    let error = ((1.0 + weight) * short.error?).hypot(weight * long.error?);
    Some(Estimate { value: short.value + weight * (short.value - long.value), error: Some(error) })
}

/// Runs until the jackknife's error is below `tolerance`, or `goes_on` says no. `goes_on` gets the
/// estimate so far, and the count of doublings. `None` if there were too few for an estimate.
pub fn solve(
    problem: Problem,
    step: f64,
    tolerance: f64,
    seed: u64,
    mut goes_on: impl FnMut(Option<Estimate>, u64) -> bool,
) -> Option<Estimate> {
    let generator = Generator::new(problem);
    let basis = Basis::new(problem, FUNCTIONS);
    let zeros = || [(); 2].map(|()| Matrix::zeros(basis.size + 1, basis.size + 1));
    let step_of = |stream: u32| if stream < WALKS { step } else { LONGER_STEP * step };
    let walker = |stream| Walker {
        walk: Walk::new(problem, step_of(stream), FLOOR, seed, stream),
        last: Default::default(),
        sums: zeros(),
    };
    let mut walkers: Vec<Walker> = (0..2 * WALKS).map(walker).collect();
    loop {
        walkers.par_iter_mut().with_max_len(1).for_each(|walker| {
            (0..DOUBLINGS_A_ROUND).for_each(|_| walker.take(&generator, &basis))
        });
        let (short, long) = walkers.split_at(WALKS as usize);
        let (short, doublings) = estimate(short);
        let (long, _) = estimate(long);
        let zeta = extrapolated(short, long);
        let is_known =
            doublings >= FEWEST_DOUBLINGS && zeta.is_some_and(|zeta| zeta.error <= Some(tolerance));
        if is_known || !goes_on(zeta, doublings as u64) {
            return zeta;
        }
    }
}

#[test]
fn a_bias_in_proportion_to_the_step_is_removed() {
    let at = |step: f64| Estimate { value: 0.75 - step, error: Some(0.003) };
    let Estimate { value, error } = extrapolated(at(0.01), at(0.01 * LONGER_STEP)).unwrap();
    crate::testing::assert_all_close(
        &[value, error.unwrap()],
        &[0.75, 0.001 * 17_f64.sqrt()],
        1e-12,
    );
}
