//! The two methods for the zero modes, against each other and against known limits.

use std::array::from_fn;

use super::basis::Basis;
use super::cloud::{Cloud, Lanes, shapes};
use super::generator::Generator;
use super::projection::{Effort, solve};
use super::table::{Ideal, SIGNED, STORED};
use super::*;

fn problem(h: f64, points: usize, dimension: usize) -> Problem {
    Problem { h, points, dimension, compressibility: 0.0 }
}

fn compressible(compressibility: f64, problem: Problem) -> Problem {
    Problem { compressibility, ..problem }
}

/// Smaller than the command's, to be quick.
const MODEST: Effort =
    Effort { bases: [&[[4, 0, 0]], &[[5, 0, 0]], &[[5, 0, 0], [3, 1, 0]]], shapes: 4000 };

/// L = −½ Σ d_ab(x_i − x_j) ∂²/∂x_ia ∂x_jb over all ordered pairs, on a function that does not
/// change under translation. This shares no algebra with the generator.
#[test]
fn the_generator_matches_finite_differences() {
    const LAMBDA: f64 = 1.3;
    const STEP: f64 = 1e-4;
    let problems = [(0.3, 4, 2), (0.8, 4, 3), (0.55, 6, 2), (0.4, 3, 2), (0.7, 3, 3)]
        .map(|(h, points, dimension)| problem(h, points, dimension));
    for (compressibility, problem) in itertools::iproduct!([0.0, 0.4], problems) {
        let problem = compressible(compressibility, problem);
        let generator = Generator::new(problem);
        let basis = Basis::new(problem, &[[2, 0, 0], [1, 1, 1], [0, 0, 2]]);
        let cloud = shapes(problem, 1, 1)[0];
        let d = problem.dimension;
        let functions = |cloud: &Cloud| -> Vec<Lanes> {
            let variables = generator.at(cloud);
            let size = (variables.values[variables.values.len() - 1].ln() * LAMBDA).exp();
            basis.at(&variables).iter().map(|terms| terms[0] * size).collect()
        };
        let mut expected = vec![Lanes::ZERO; basis.size];
        for ([i, j], a, b) in itertools::iproduct!(problem.pairs(), 0..d, 0..d) {
            let r: [Lanes; 3] = from_fn(|c| cloud[i][c] - cloud[j][c]);
            let square = r[0] * r[0] + r[1] * r[1] + r[2] * r[2];
            let along = (d as f64 - 1.0) * (1.0 + compressibility * problem.xi());
            let across = d as f64 - 1.0 + problem.xi() - compressibility * problem.xi();
            let tensor = (square.ln() * problem.h).exp()
                * (f64::from(a == b) * across + (along - across) * r[a] * r[b] / square);
            for (first, second) in itertools::iproduct!([-1.0, 1.0], [-1.0, 1.0]) {
                let mut moved = cloud;
                moved[i][a] += first * STEP;
                moved[j][b] += second * STEP;
                let weight = tensor * (first * second / (4.0 * STEP * STEP));
                expected
                    .iter_mut()
                    .zip(functions(&moved))
                    .for_each(|(sum, value)| *sum -= weight * value);
            }
        }
        let variables = generator.at(&cloud);
        let size = (variables.values[variables.values.len() - 1].ln() * (LAMBDA - 1.0)).exp();
        for ([value, own, linear, square], expected) in
            basis.at(&variables).into_iter().zip(expected)
        {
            let got = (own + (linear + square * LAMBDA) * LAMBDA) * size;
            let error = ((got - expected).abs() / (expected.abs() + value * size)).to_array();
            assert!(
                error.iter().all(|&error| error < 1e-3),
                "{problem:?}: {got} is not {expected}"
            );
        }
    }
}

#[test]
fn the_stored_table_has_the_reference_values() {
    let reference = [
        (0.1, 0.192),
        (0.2, 0.335),
        (0.33, 0.436),
        (0.4, 0.454),
        (0.5, 0.444),
        (0.6, 0.398),
        (0.67, 0.349),
        (0.8, 0.227),
        (0.9, 0.115),
    ];
    for (h, expected) in reference {
        assert!(
            (Ideal::at(h, 0.0).delta4.value - expected).abs()
                <= if h < 0.7 { 0.001 } else { 0.003 },
            "h = {h}"
        );
    }
    for (h, compressibility, expected, accuracy) in [
        (0.2, 0.25, 0.433, 0.003),
        (0.33, 0.25, 0.540, 0.003),
        (0.5, 0.1, 0.480, 0.003),
        (0.5, 0.25, 0.531, 0.003),
        (0.5, 0.5, 0.607, 0.01),
    ] {
        assert!(
            (Ideal::at(h, compressibility).delta4.value - expected).abs() <= accuracy,
            "{h}, {compressibility}"
        );
    }
    assert!((Ideal::at(0.2, 0.0).zeta6.value - 3.88).abs() <= 0.03);
    assert!(
        STORED[0][0]
            .iter()
            .all(|mode| mode.h > 0.9 || mode.error <= if mode.h <= 0.7 { 0.001 } else { 0.003 })
    );
    assert!(STORED[1][0].iter().all(|mode| mode.h > 0.7 || mode.error <= 0.03));
}

/// Between the table's entries, so that this holds its interpolation too.
#[test]
fn the_stored_table_is_what_the_solver_gives() {
    let fourth = ZeroMode::by_projection(problem(0.13, 4, 2));
    let sixth = solve(problem(0.18, 6, 2), &MODEST).unwrap();
    assert!(
        fourth.converged && (fourth.anomaly - Ideal::at(0.13, 0.0).delta4.value).abs() < 3e-4,
        "{fourth:?}"
    );
    // A mode of fewer points lies 0.2 below this one.
    assert!(
        sixth.error.unwrap() < 0.02
            && (sixth.value - Ideal::at(0.18, 0.0).zeta6.value).abs() < 0.02,
        "{sixth:?}"
    );
    assert!((solve(problem(0.5, 4, 3), &MODEST).unwrap().value - (2.0 - 0.383)).abs() < 0.002);
}

#[test]
#[ignore = "long"]
fn between_its_compressibilities_the_table_is_within_its_error_of_the_solver() {
    let solved = ZeroMode::by_projection(compressible(0.11, problem(0.65, 4, 2)));
    let Estimate { value, error } = Ideal::at(0.65, 0.11).delta4;
    assert!(error < Some(0.002) && Some((solved.anomaly - value).abs()) < error, "{solved:?}");
}

#[test]
fn entries_that_did_not_converge_leave_the_curves_falling_and_widen_their_errors() {
    let smooth = [0.85, 0.9, 0.925, 0.95, 0.975, 0.99].map(|h| Ideal::at(h, 0.5));
    for anomalies in [smooth.map(|ideal| ideal.delta4), smooth.map(|ideal| ideal.delta6)] {
        assert!(anomalies.is_sorted_by(|a, b| a.value > b.value && b.value > 0.0), "{anomalies:?}");
        assert!(anomalies[3].error > Some(0.03));
    }
}

#[test]
fn the_anomalies_follow_the_first_order_law() {
    const H: f64 = 0.002;
    let incompressible = itertools::iproduct!([4, 6], [2, 3], [0.0]);
    for (order, dimension, compressibility) in
        incompressible.chain([(4, 2, 1.0), (4, 3, 0.5), (6, 2, 0.5)])
    {
        let zeta =
            solve(compressible(compressibility, problem(H, order, dimension)), &MODEST).unwrap();
        let n = order as f64;
        let d = dimension as f64;
        let law = n * (n - 2.0) * H * (1.0 + 2.0 * compressibility) / (d + 2.0);
        let error = zeta.error.unwrap();
        // The next order is under 1% of this one.
        assert!(
            error < 0.03 * law
                && (n * (1.0 - H) - zeta.value - law).abs() < 0.01 * law + 4.0 * error,
            "{order}, {dimension}, {compressibility}: {zeta:?}"
        );
    }
}

/// The next order in h is under 1% of this one.
#[test]
fn the_signed_third_order_starts_as_3_less_3h() {
    const H: f64 = 0.002;
    let effort = Effort { shapes: 4000, ..Effort::for_points(3) };
    for (dimension, compressibility, slope) in [(2, 0.0, 3.0), (3, 0.0, 2.8), (2, 0.4, 3.8)] {
        let zeta = solve(compressible(compressibility, problem(H, 3, dimension)), &effort).unwrap();
        let found = (3.0 - zeta.value) / H;
        assert!((found - slope).abs() < 0.01 * slope && zeta.error < Some(0.01 * H), "{zeta:?}");
        let law = crate::theory::asymptotics::signed_anomaly_slope(dimension, compressibility);
        assert!((2.0 + law - slope).abs() < 1e-12);
    }
}

/// The reference is an independent solver, with another basis and Gaussian shapes.
#[test]
fn the_signed_third_order_has_the_reference_values() {
    let stored = |h: f64| {
        Ideal::signed_zeta3(&crate::testing::parameters(&format!("h={h} gradient=0,1"))).unwrap()
    };
    let reference =
        [(0.1, 2.6985), (0.2, 2.4057), (0.33, 2.054), (0.5, 1.6537), (2.0 / 3.0, 1.333)];
    for (h, expected) in reference {
        assert!((stored(h).value - expected).abs() < 0.002, "h = {h}");
    }
    assert!(SIGNED.iter().all(|mode| mode.converged || mode.h > 0.9));
    // At this h the smallest basis has a stray root.
    let solved = ZeroMode::by_projection(problem(0.5, 3, 2));
    assert!(solved.converged && (solved.zeta - stored(0.5).value).abs() < 1e-5, "{solved:?}");
}

/// (Δ4 − 2h)/h² at h = 0, by the quartic through h = 0.05 to 0.25. Nearer to 0 the division leaves
/// only noise. The error is that of the five values, and the change from the cubic.
#[test]
fn the_second_order_coefficient_is_the_papers() {
    let modes = &STORED[0][0][1..6];
    assert!(modes.iter().map(|mode| mode.h).eq([0.05, 0.1, 0.15, 0.2, 0.25]));
    let at_zero = |weights: &[f64]| {
        weights
            .iter()
            .zip(modes)
            .map(|(w, mode)| w * (mode.anomaly - 2.0 * mode.h) / mode.h.powi(2))
            .sum::<f64>()
    };
    let weights = [5.0, -10.0, 10.0, -5.0, 1.0];
    let quartic = at_zero(&weights);
    let cubic = at_zero(&[4.0, -6.0, 4.0, -1.0]);
    let error = weights
        .iter()
        .zip(modes)
        .map(|(w, mode)| w * mode.error / mode.h.powi(2))
        .fold(quartic - cubic, f64::hypot);
    assert!(error < 0.12 && (quartic - 0.92624).abs() < 3.0 * error, "{quartic} ± {error}");
}

/// A problem, and its Δ4 by projection.
fn stored(h: f64, compressibility: f64) -> (Problem, f64) {
    (compressible(compressibility, problem(h, 4, 2)), Ideal::at(h, compressibility).delta4.value)
}

#[test]
fn particles_agree_with_the_projection() {
    assert_particles_give(&[stored(0.8, 0.0)]);
}

#[test]
#[ignore = "long"]
fn particles_agree_in_three_dimensions_and_in_a_compressible_flow() {
    assert_particles_give(&[(problem(0.5, 4, 3), 0.383), stored(0.5, 0.25)]);
}

fn assert_particles_give(cases: &[(Problem, f64)]) {
    for &(problem, expected) in cases {
        let mode = ZeroMode::new(
            problem,
            Method::Particles,
            particles::solve(problem, 0.008, 0.015, 0, |_, _| true),
            0.015,
        );
        assert!(mode.converged && (mode.anomaly - expected).abs() < 3.0 * mode.error, "{mode:?}");
    }
}

/// Sixteen seeds measure the scatter to 18%. The step is long, for speed.
#[test]
#[ignore = "long"]
fn over_seeds_the_particles_scatter_by_their_stated_error() {
    let solve = |seed| particles::solve(problem(0.9, 4, 2), 0.05, 1.0, seed, |_, _| true).unwrap();
    let (values, errors): (Vec<f64>, Vec<f64>) =
        (1..=16).map(solve).map(|zeta| (zeta.value, zeta.error.unwrap())).unzip();
    let scatter = 4.0 * crate::testing::mean_and_error(&values).error.unwrap();
    let ratio = scatter / crate::testing::mean(errors);
    assert!((ratio - 1.0).abs() < 2.5 * 0.18, "the scatter is {ratio} times the stated error");
}

#[test]
fn where_points_meet_the_projection_states_no_error_and_gives_no_other_root() {
    let at =
        |h| ZeroMode::by_projection(Problem { h, points: 4, dimension: 2, compressibility: 1.0 });
    let guess = at(0.3);
    let lost = at(0.5);
    assert!(guess.zeta > 1.4 && guess.error.is_nan() && !guess.converged, "{guess:?}");
    assert!(lost.zeta.is_nan() && !lost.converged, "{lost:?}");
}
