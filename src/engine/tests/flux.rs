//! The spectral flux.

use super::*;
use crate::engine::check;
use crate::model::Scheme;
use crate::stats::Statistic;
use crate::testing::{assert_mean, parameters};
use crate::theory::lattice::cumulative;

/// With nothing but transport, the coming step is the trial.
#[test]
fn it_is_what_the_coming_step_does_to_the_shells_and_changes_nothing() {
    for scheme in ["rk4", "exp-rk4"] {
        let p = parameters(&format!("n=32 scheme={scheme} flow_time=0.1 gradient=1,0 members=2"));
        let mut bare = cpu::new(
            &Parameters { kappa: 0.0, epsilon: 0.0, gradient: [0.0; 2], ..p.clone() },
            Precision::Double,
        );
        let start = check::test_state(&p);
        let [before, after] = [0, 1].map(|steps| {
            evolve(bare.as_mut(), &start, steps);
            cumulative(bare.spectra().unwrap().scalar)
        });
        for mut engine in engines(&p) {
            let unsampled = evolve(engine.as_mut(), &start, 2);
            engine.set_state(&start).unwrap();
            let sample = engine.sample().unwrap();
            for (i, flux) in sample[Statistic::Flux].iter().enumerate() {
                assert!(
                    (flux * p.dt - (before[i] - after[i])).abs() < 1e-6 * before[i],
                    "{scheme}, shell {i}"
                );
            }
            engine.advance(2).unwrap();
            assert!(engine.state().unwrap() == unsampled);
        }
    }
}

/// A lone mode loses its variance at the rate D0 |k|², and the noise of order √Δt is gone.
#[test]
fn a_white_flow_drains_a_mode_at_the_eddy_diffusivity() {
    for &scheme in Scheme::VARIANTS {
        let p = parameters(&format!("n=16 k_eta=2 dt=1e-3 members=64 scheme={}", scheme));
        let start = state_of(&p, &[((1, 0), Complex64::ONE), ((0, 1), Complex64::I)]);
        let mut engine = cpu::new(&p, Precision::Single);
        let mut first_shell = |step| {
            engine.set_state(&State { step, ..start.clone() }).unwrap();
            engine.sample().unwrap()[Statistic::Flux][0]
        };
        let fluxes: Vec<f64> = (0..16).map(&mut first_shell).collect();
        // What moves between the eight modes of the first shell stays in it.
        let amplitudes = crate::model::Amplitudes::new(&p);
        let staying = 2.0 * amplitudes.flow_variance(1.0)
            + amplitudes.flow_variance(2.0)
            + 0.4 * amplitudes.flow_variance(5.0);
        assert_mean(&fluxes, 4.0 * (p.d0 - staying), 4.0 * (p.d0 - staying));
    }
}
