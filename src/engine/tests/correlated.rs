//! A flow that is correlated in time.

use super::*;
use crate::testing::{assert_close, assert_mean, parameters};

fn displacement(engine: &mut dyn Engine, members: usize) -> Vec<f64> {
    engine.field(Field::Displacement, members).unwrap()
}

#[test]
fn the_flow_is_the_white_one_through_the_stated_recursion() {
    for more in ["", "gamma=0.2"] {
        let white = parameters(&format!("n=16 dt=0.004 {more}"));
        let p = Parameters { flow_time: Some(0.01), ..white.clone() };
        let rho = (-0.4_f64).exp();
        let size = 0.2_f64.tanh().sqrt();
        for mut engine in engines(&p) {
            let mut source = cpu::new(&white, Precision::Double);
            let mut z = Vec::new();
            for step in 0..4 {
                let xi = displacement(source.as_mut(), 1);
                let next = |(z, xi): (&f64, &f64)| rho * z + (1.0 - rho * rho).sqrt() * xi;
                z = if step == 0 { xi } else { z.iter().zip(&xi).map(next).collect() };
                let got = displacement(engine.as_mut(), 1);
                assert!(
                    got.iter().zip(&z).all(|(got, z)| (got - size * z).abs() < 1e-6),
                    "step {step}"
                );
                [&mut source, &mut engine]
                    .into_iter()
                    .for_each(|engine| engine.advance(1).unwrap());
            }
        }
    }
}

#[test]
fn its_autocorrelation_is_exponential_and_sums_to_the_white_flows() {
    let p = parameters("n=16 dt=0.004 flow_time=0.02 members=400");
    let mut engine = cpu::new(&p, Precision::Single);
    engine.advance(3).unwrap();
    let first = displacement(engine.as_mut(), p.members);
    // Σ exp(−|lag| Δt/τ) = coth(Δt/2τ).
    let variance = 2.0 * p.d0 * p.dt * 0.1_f64.tanh();
    for lag in 0..8 {
        let later = displacement(engine.as_mut(), p.members);
        let product =
            |(a, b): (&[f64], &[f64])| a.iter().zip(b).map(|(a, b)| a * b / 256.0).sum::<f64>();
        let products: Vec<f64> = first.chunks(512).zip(later.chunks(512)).map(product).collect();
        assert_mean(&products, variance * (-0.2 * f64::from(lag)).exp(), variance);
        engine.advance(1).unwrap();
    }
}

#[test]
fn a_vanishing_time_gives_the_white_flow_back_and_a_long_one_a_step_that_goes_as_one_over_n() {
    let field = |words| {
        evolve(cpu::new(&parameters(words), Precision::Double).as_mut(), &State::default(), 20)
    };
    assert!(distance(field("n=16 flow_time=1e-9").theta(), field("n=16").theta()) < 1e-12);
    let dt = |n: usize| parameters(&format!("n={n} scheme=exp-rk4 flow_time=1")).dt;
    assert_close(dt(1024) / dt(2048), 2.0, 1e-12);
}
