//! Tracers.

use super::*;
use crate::model::tracers::UNIT;
use crate::testing::{assert_mean, mean, parameters};
use crate::theory::asymptotics::{Coefficients, displacement_rate};

/// The tracers' positions, as x + iy.
fn points(state: &State, p: &Parameters) -> Vec<Complex64> {
    bytemuck::cast_slice(&state.whole(Array::Tracers, p)).to_vec()
}

/// θ at any point, from its modes.
fn value_at(p: &Parameters, state: &State, at: Complex64) -> f64 {
    let term = |((kx, ky), mode): ((i32, i32), &Complex64)| {
        2.0 * (mode * Complex64::cis((f64::from(kx) * at.re + f64::from(ky) * at.im) * UNIT)).re
    };
    p.band().modes().zip(state.theta()).map(term).sum()
}

#[test]
fn under_rk4_a_tracer_keeps_its_value_of_theta() {
    let p = parameters("n=64 k_eta=2 kappa=0 epsilon=0 tracers=40");
    let start = state_of(&p, &[((1, 0), Complex64::ONE), ((1, 2), Complex64::I)]);
    for mut engine in engines(&p) {
        let end = evolve(engine.as_mut(), &start, 30);
        let before = points(&start, &p);
        let after = &points(&end, &p);
        let change = |moved: &[Complex64]| {
            mean(
                before
                    .iter()
                    .zip(moved)
                    .map(|(&a, &b)| (value_at(&p, &start, a) - value_at(&p, &end, b)).abs()),
            )
        };
        assert!(change(after) < 1e-4 && change(&before) > 0.1, "{}", change(after));
    }
}

#[test]
fn far_from_the_start_a_tracer_keeps_every_digit() {
    let p = parameters("n=16 scheme=remap tracers=100 dt=4");
    let far = Complex64::new(-1e5, 3e5) * (1_u64 << 32) as f64;
    let mut away = State::default();
    let moved = p.first_positions().into_iter().flat_map(|[x, y]| [x + far.re, y + far.im]);
    away.arrays.insert(Array::Tracers, moved.collect());
    let mut moves = Vec::new();
    for mut engine in engines(&p) {
        let [near, distant] =
            [&State::default(), &away].map(|start| points(&evolve(engine.as_mut(), start, 1), &p));
        assert!(near.iter().zip(&distant).all(|(near, distant)| near + far == *distant));
        moves.push(Product::moves(bytemuck::cast_slice(&near), &p));
    }
    // Some of these steps cross a whole box.
    assert!(
        moves[0].iter().any(|step| step.re.abs() * UNIT > 3.2)
            && distance(&moves[2], &moves[0]) < 1e-5
    );
}

/// Each member's mean rate of a quantity, which is given a pair at the start and at the end.
fn by_member(
    words: &str,
    steps: u64,
    quantity: impl Fn(&[Complex64; 2], &[Complex64; 2]) -> f64,
) -> (Parameters, Vec<f64>) {
    let p = parameters(words);
    let end =
        points(&evolve(cpu::new(&p, Precision::Single).as_mut(), &State::default(), steps), &p);
    let rates: Vec<f64> = points(&State::default(), &p)
        .as_chunks()
        .0
        .iter()
        .zip(end.as_chunks().0)
        .map(|(a, b)| quantity(a, b) / (steps as f64 * p.dt))
        .collect();
    let means =
        rates.chunks(p.tracers_a_member() / 2).map(|member| mean(member.iter().copied())).collect();
    (p, means)
}

#[test]
fn single_tracers_diffuse_at_the_flows_and_the_molecular_rate() {
    for scheme in ["exp-rk4", "remap"] {
        let words = format!("n=16 kappa=0.5 scheme={scheme} members=400 tracers=16000");
        let (p, rates) =
            by_member(&words, 20, |start, end| ((end[0] - start[0]) * UNIT).norm_sqr());
        assert_mean(&rates, displacement_rate(&p), 1.0);
    }
}

#[test]
fn pairs_part_at_the_rate_of_the_inertial_range() {
    for compressibility in [0.0, 0.5] {
        let words = format!(
            "n=128 h=0.4 spectrum=scale-free scheme=remap members=64 tracers=200000 \
             pair_separation=0.4 compressibility={compressibility}"
        );
        let power = |pair: &[Complex64; 2]| ((pair[0] - pair[1]).norm() * UNIT).powf(1.2);
        let (p, rates) = by_member(&words, 10, |start, end| power(end) - power(start));
        let expected = Coefficients::new(&p).separation_rate();
        assert_mean(&rates, expected, expected);
    }
}
