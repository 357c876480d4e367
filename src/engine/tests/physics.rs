//! What a step must do, whatever computes it.

use num_complex::c64;

use super::*;
use crate::engine::check;
use crate::model::{Scheme, project};
use crate::testing::{assert_close, assert_mean, mean, parameters};

/// With k_η = 1e9 the flow fills the band. Its mode (10, 0) and the scalar's (10, 1) make (20, 1),
/// which 32 points alias to (−12, 1). Only the band keeps that from the result.
#[test]
fn a_product_that_would_alias_leaves_no_trace_in_the_band() {
    let p = parameters("n=32 h=0.01 k_eta=1e9 kappa=0 epsilon=0 dt=1e-14");
    let start = state_of(&p, &[((10, 1), c64(1.0, 0.0))]);
    for mut engine in engines(&p) {
        let flow = flow_modes(engine.as_mut(), &p);
        let end = evolve(engine.as_mut(), &start, 1);
        // So short a step is −ΔU·∇θ to a part in 10⁶: a convolution with no wrapping.
        let exact = |(kx, ky): (i32, i32)| {
            let term = |sign: i32| {
                let [ux, uy] = flow(kx - 10 * sign, ky - sign);
                -Complex64::I * f64::from(sign) * (10.0 * ux + uy)
            };
            term(1) + term(-1)
        };
        let change = check::gain(Array::Theta, &start, &end, &p);
        assert!(flow(10, 0)[1].norm() > 0.0);
        assert!(
            distance(
                bytemuck::cast_slice(&change),
                &p.band().modes().map(exact).collect::<Vec<_>>()
            ) < 2e-5
        );
    }
}

/// ΔÛ of the coming step at any k.
pub fn flow_modes(
    engine: &mut dyn Engine,
    p: &Parameters,
) -> impl Fn(i32, i32) -> [Complex64; 2] + use<> {
    let grid = engine.field(Field::Displacement, 1).unwrap();
    let band = p.band();
    let parts = [0, 1].map(|first| {
        project(&grid[first..].iter().step_by(2).copied().collect::<Vec<_>>(), p.n, band)
    });
    assert!(parts.iter().all(|part| part.dropped_variance < 1e-10 * part.variance));
    let index: std::collections::HashMap<_, _> = band.modes().zip(0_usize..).collect();
    move |kx, ky| {
        parts.each_ref().map(|part| match (index.get(&(kx, ky)), index.get(&(-kx, -ky))) {
            (Some(&i), _) => part.modes[i],
            (_, Some(&i)) => part.modes[i].conj(),
            _ => Complex64::ZERO,
        })
    }
}

/// The mean squares of the coming step's divergence and of its curl.
fn divergence_and_curl(engine: &mut dyn Engine, p: &Parameters) -> [f64; 2] {
    let flow = flow_modes(engine, p);
    let size = |part: fn(f64, f64, [Complex64; 2]) -> Complex64| {
        mean(p.band().modes().map(|(kx, ky)| part(kx.into(), ky.into(), flow(kx, ky)).norm_sqr()))
    };
    [size(|kx, ky, [x, y]| kx * x + ky * y), size(|kx, ky, [x, y]| kx * y - ky * x)]
}

#[test]
fn the_flow_has_no_divergence() {
    for case in ["n=32", "n=32 gamma=0.4"] {
        let p = parameters(case);
        for mut engine in engines(&p) {
            let [divergence, curl] = divergence_and_curl(engine.as_mut(), &p);
            assert!(divergence < 1e-12 * curl);
        }
    }
}

#[test]
fn the_compressibility_is_the_divergences_share_of_the_flows_gradient() {
    let p = parameters("n=32 scheme=remap compressibility=0.3");
    for mut engine in engines(&p) {
        let share = |_| {
            engine.advance(1).unwrap();
            let [divergence, curl] = divergence_and_curl(engine.as_mut(), &p);
            divergence / (divergence + curl)
        };
        assert_mean(&(0..20).map(share).collect::<Vec<_>>(), 0.3, 0.3);
    }
}

#[test]
fn the_flow_has_variance_2_d0_dt() {
    let p = parameters("n=32 d0=3 dt=1e-4");
    for mut engine in engines(&p) {
        let variance = |_| {
            engine.advance(1).unwrap();
            2.0 * mean(
                engine.field(Field::Displacement, 1).unwrap().into_iter().map(|part| part * part),
            )
        };
        assert_mean(&(0..200).map(variance).collect::<Vec<_>>(), 6e-4, 6e-4);
    }
}

#[test]
fn variance_is_injected_at_rate_epsilon_for_any_dt() {
    for (scheme, dt) in
        Scheme::VARIANTS.iter().copied().flat_map(|scheme| [(scheme, 1e-3), (scheme, 1e-6)])
    {
        let p = parameters(&format!("n=32 epsilon=3 kappa=0 dt={dt} scheme={}", scheme));
        for mut engine in engines(&p) {
            let rate = |step| {
                let end = evolve(engine.as_mut(), &State { step, ..state_of(&p, &[]) }, 1);
                2.0 * end.theta().iter().map(Complex64::norm_sqr).sum::<f64>() / dt
            };
            assert_mean(&(0..100).map(rate).collect::<Vec<_>>(), 3.0, 3.0);
        }
    }
}

#[test]
fn diffusion_alone_decays_each_mode_exactly() {
    for &scheme in Scheme::VARIANTS {
        let p = parameters(&format!("n=32 d0=0 epsilon=0 kappa=0.1 dt=0.002 scheme={}", scheme));
        let start = check::test_state(&p);
        let decayed = |((kx, ky), mode): ((i32, i32), &Complex64)| {
            mode * (-0.1 * f64::from(kx * kx + ky * ky) * 0.1).exp()
        };
        let expected: Vec<_> = p.band().modes().zip(start.theta()).map(decayed).collect();
        for mut engine in engines(&p) {
            assert!(
                distance(evolve(engine.as_mut(), &start, 50).theta(), &expected) < 3e-6,
                "{scheme:?}"
            );
        }
    }
}

/// One step's decay is a tenth of f32's last digit, so a plain sum would never move.
#[test]
fn diffusion_is_kept_where_a_step_decays_by_1e_minus_8() {
    // `remap` moves the field through the grid, whose rounding is about 1e-7/N of a mode a step.
    for (case, steps, tolerance) in [
        ("n=32 scheme=rk4", 300, 1e-4),
        ("n=32 scheme=exp-rk4", 300, 1e-4),
        ("n=128 scheme=remap", 100, 0.1),
    ] {
        let p = parameters(&format!("{case} d0=0 epsilon=0 kappa=1e-5 dt=1e-3"));
        let start = state_of(&p, &[((1, 0), c64(0.75, 0.0))]);
        let index = p.band().modes().position(|k| k == (1, 0)).unwrap();
        for mut engine in engines(&p) {
            let end = evolve(engine.as_mut(), &start, steps);
            assert_close(
                (end.theta()[index] + end.modes(Array::Carry)[index]).re - 0.75,
                0.75 * (-1e-8 * steps as f64).exp_m1(),
                tolerance,
            );
            assert!(end.theta()[index].re < 0.75);
        }
    }
}

#[test]
fn the_bits_do_not_depend_on_batching_sampling_or_a_restart() {
    for case in [
        "scheme=rk4",
        "scheme=exp-rk4",
        "scheme=remap",
        "scheme=remap gamma=0.2 chaos_time=1 gradient=0.6,-0.8 members=3",
    ] {
        let p = parameters(&format!("n=32 {case}"));
        let start = check::test_state(&p);
        for (mut whole, mut pieces) in engines(&p).into_iter().zip(engines(&p)) {
            let midway = evolve(whole.as_mut(), &start, 7);
            let expected = evolve(whole.as_mut(), &start, 40);
            pieces.set_state(&midway).unwrap();
            for steps in [1, 0, 2, 30] {
                pieces.advance(steps).unwrap();
                pieces.sample().unwrap();
                pieces.field(Field::Gradient, 1).unwrap();
            }
            assert!(pieces.state().unwrap() == expected, "{case}");
            assert!(pieces.sample().unwrap() == whole.sample().unwrap(), "{case}");
        }
    }
}

#[test]
fn the_bits_do_not_depend_on_the_number_of_threads() {
    let p = parameters("n=128 scheme=remap members=3 gamma=0.2 chaos_time=1 tracers=30");
    let with = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut engine = cpu::new(&p, Precision::Single);
            (evolve(engine.as_mut(), &check::test_state(&p), 5), engine.sample().unwrap())
        })
    };
    // Two threads take turns with the members, three take one each, four make two teams that take
    // turns, and nine make a team for each member.
    let alone = with(1);
    assert!([2, 3, 4, 9].into_iter().all(|threads| with(threads) == alone));
}

/// Every size of FFT has its own mix of radices, and every kind of vector its own gather.
#[test]
fn the_portable_vectors_match_this_processors_at_every_size() {
    for (n, case) in [16, 32, 64, 128, 512]
        .into_iter()
        .flat_map(|n| [(n, "scheme=rk4"), (n, "scheme=remap gamma=0.2 gradient=1,2")])
    {
        let p = parameters(&format!("n={n} {case}"));
        let run = |mut engine: Box<dyn Engine>| {
            (
                evolve(engine.as_mut(), &check::test_state(&p), 2),
                engine.sample().unwrap().flatness(),
            )
        };
        let expected = run(cpu::new(&p, Precision::Double));
        for (precision, tolerance) in [(Precision::Single, 1e-5), (Precision::Double, 1e-13)] {
            let got = run(cpu::portable(&p, precision));
            assert!(distance(got.0.theta(), expected.0.theta()) < tolerance, "N = {n}, {case}");
            crate::testing::assert_all_close(&got.1, &expected.1, 10.0 * tolerance);
        }
    }
}

#[test]
fn the_step_counter_and_the_seed_have_64_bits() {
    let p = parameters("n=32 seed=18446744073709551615");
    let start = State { step: (1 << 32) - 2, ..state_of(&p, &[]) };
    let ends: Vec<State> =
        engines(&p).iter_mut().map(|engine| evolve(engine.as_mut(), &start, 4)).collect();
    assert!(
        ends.iter()
            .all(|end| end.step == (1 << 32) + 2 && distance(end.theta(), ends[0].theta()) < 1e-5)
    );
    let once = |p: &Parameters, step| {
        evolve(cpu::new(p, Precision::Single).as_mut(), &State { step, ..start.clone() }, 1)
            .theta()
            .to_vec()
    };
    assert!(distance(&once(&p, 1 << 32), &once(&p, 0)) > 0.5);
    assert!(distance(&once(&p, 0), &once(&parameters("n=32 seed=4294967295"), 0)) > 0.5);
}
