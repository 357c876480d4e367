//! The exact solutions and closed forms, against reference values and each other.

use std::f64::consts::PI;

use super::asymptotics::{self, Coefficients};
use super::lattice;
use super::*;
use crate::model::{Amplitudes, Band, Edge};
use crate::testing::{assert_all_close, assert_close, parameters};

#[test]
fn steady_states_match_the_reference_values() {
    let cases = [
        ("n=64 h=0.33", Edge::Absorbing, [0.734950, 3.861918e-2, 8.371660e-4, 0.669552]),
        ("n=64 h=0.33", Edge::Reflecting, [0.739741, 3.883134e-2, 1.131597e-3, 0.678896]),
        ("n=128 h=0.5 c_kappa=1", Edge::Absorbing, [1.109495, 7.183352e-2, 5.263657e-3, 0.668461]),
        ("n=128 h=0.5 c_kappa=1", Edge::Reflecting, [1.149234, 7.206736e-2, 5.965858e-3, 0.748475]),
        ("n=128 h=0.9 kappa=0", Edge::Absorbing, [2.250257, 1.849338e-1, 2.566078e-2, 2.191888]),
    ];
    for (case, edge, expected) in cases {
        let steady = lattice::solve(&parameters(case), edge, &mut |_| Ok(())).unwrap();
        assert_all_close(
            &[steady.spectrum.iter().sum(), steady.spectrum[3], steady.spectrum[15], steady.s2[7]],
            &expected,
            1e-6,
        );
    }
}

#[test]
fn the_solver_agrees_with_dense_elimination() {
    [0.0, 0.3, 1.0].into_iter().for_each(assert_matches_dense_elimination);
}

fn assert_matches_dense_elimination(compressibility: f64) {
    let p = parameters(&format!("n=16 h=0.4 gradient=0.5,-1.5 compressibility={compressibility}"));
    let amplitudes = Amplitudes::new(&p);
    let modes: Vec<[f64; 2]> = p
        .band()
        .modes()
        .flat_map(|(kx, ky)| [[kx, ky], [-kx, -ky]])
        .map(|k| k.map(f64::from))
        .collect();
    let square = |[x, y]: [f64; 2]| x * x + y * y;
    // a·⟨ΔÛ(q) ΔÛ(q)*⟩·b, per unit time.
    let covariance = |q: [f64; 2], a: [f64; 2], b: [f64; 2]| {
        if square(q) == 0.0 || 9.0 * square(q) > 256.0 {
            return 0.0;
        }
        let across = (q[0] * a[1] - q[1] * a[0]) * (q[0] * b[1] - q[1] * b[0]);
        let along = (q[0] * a[0] + q[1] * a[1]) * (q[0] * b[0] + q[1] * b[1]);
        amplitudes.flow_variance(square(q))
            * ((1.0 - compressibility) * across + compressibility * along)
            / square(q)
    };
    for edge in [Edge::Absorbing, Edge::Reflecting] {
        let equation = |(i, &k): (usize, &[f64; 2])| {
            let q = |from: [f64; 2]| [k[0] - from[0], k[1] - from[1]];
            let mut row: Vec<f64> =
                modes.iter().map(|&from| -covariance(q(from), from, from)).collect();
            let loss = match edge {
                Edge::Absorbing => p.d0 * square(k),
                Edge::Reflecting => modes.iter().map(|&to| covariance(q(to), to, k)).sum(),
            };
            row[i] = loss + 2.0 * p.kappa * square(k);
            row.push(
                amplitudes.forcing_variance(square(k)) + covariance(k, p.gradient, p.gradient),
            );
            row
        };
        let mut rows: Vec<Vec<f64>> = modes.iter().enumerate().map(equation).collect();
        for pivot in 0..rows.len() {
            let unit: Vec<f64> =
                rows[pivot].iter().map(|value| value / rows[pivot][pivot]).collect();
            for row in &mut rows {
                let factor = row[pivot];
                row.iter_mut().zip(&unit).for_each(|(value, unit)| *value -= factor * unit);
            }
            rows[pivot] = unit;
        }
        let solution = || modes.iter().zip(rows.iter().map(|row| row[modes.len()]));
        let shell = |m: f64| {
            solution().filter(|(k, _)| square(**k).sqrt().round() == m).map(|(_, n)| n).sum()
        };
        let s2 = |length: f64| {
            solution().map(|(k, n)| n * (2.0 - (k[0] * length).cos() - (k[1] * length).cos())).sum()
        };
        let steady = lattice::solve(&p, edge, &mut |_| Ok(())).unwrap();
        assert_all_close(
            &steady.spectrum,
            &p.band().shells().into_iter().map(shell).collect::<Vec<_>>(),
            1e-8,
        );
        assert_all_close(
            &steady.s2,
            &p.band().lengths().into_iter().map(s2).collect::<Vec<_>>(),
            1e-8,
        );
        let to_mean = solution().map(|(&k, n)| covariance(k, k, k) * n).sum();
        assert_close(steady.loss_to_mean, to_mean, 1e-8);
        if edge == Edge::Reflecting && compressibility == 0.0 {
            assert_close(2.0 * p.kappa * steady.gradient_variance, 1.0 + 2.5, 1e-8);
        }
    }
}

#[test]
fn a_reflecting_edge_without_diffusion_is_explained() {
    let error =
        lattice::solve(&parameters("n=32 h=0.9 kappa=0"), Edge::Reflecting, &mut |_| Ok(()))
            .unwrap_err();
    assert!(error.is::<crate::error::BadInput>() && error.to_string().contains("no steady state"));
}

fn steady_variance(words: &str, edge: Edge) -> anyhow::Result<f64> {
    Ok(lattice::solve(&parameters(words), edge, &mut |_| Ok(()))?.spectrum.iter().sum())
}

#[test]
fn compressible_steady_states_match_the_reference_values() {
    for (compressibility, expected) in [(0.25, 0.792848), (0.75, 0.897763)] {
        let words = format!("n=64 h=0.33 c_kappa=2.7 compressibility={compressibility}");
        assert_close(steady_variance(&words, Edge::Absorbing).unwrap(), expected, 1e-6);
    }
    let at = |compressibility: f64, edge| {
        steady_variance(&format!("n=64 h=0.5 c_kappa=1 compressibility={compressibility}"), edge)
    };
    let both = [Edge::Reflecting, Edge::Absorbing].map(|edge| at(0.5, edge).unwrap());
    assert_all_close(&both, &[2.47, 1.48], 0.003);
    assert_close(at(1.0, Edge::Absorbing).unwrap(), 1.72, 0.003);
    let error = at(1.0, Edge::Reflecting).unwrap_err();
    assert!(error.is::<crate::error::BadInput>() && error.to_string().contains("which remap has"));
}

#[test]
fn in_a_compressible_flow_rk4s_default_kappa_keeps_the_two_edges_within_a_tenth() {
    for (h, compressibility) in itertools::iproduct!([0.1, 0.5, 0.9], [0.05, 0.25, 0.5, 1.0]) {
        let words = format!("n=64 h={h} compressibility={compressibility} scheme=rk4");
        let [reflecting, absorbing] =
            [Edge::Reflecting, Edge::Absorbing].map(|edge| steady_variance(&words, edge).unwrap());
        assert!(reflecting < 1.1 * absorbing, "{words}: {reflecting} and {absorbing}");
    }
}

#[test]
fn a_table_gives_the_reference_values_in_any_units() {
    for rows in ["1,1;4,0.5;16,0.01", "1,1e300;4,5e299;16,1e298"] {
        let words = format!("n=64 spectrum_file={rows}");
        let p = parameters(&words);
        let got = [p.flow().normalisation(), Amplitudes::new(&p).strain_rate(), p.kappa];
        assert_all_close(&got, &[21.407110897, 36.918099483, 0.040559435], 2e-8);
        assert_close(steady_variance(&words, Edge::Absorbing).unwrap(), 0.788591, 1e-6);
    }
}

/// The forcing still feeds k = 6 a little, and diffusion already takes a little at k = 12.
#[test]
fn a_flow_of_large_scales_gives_batchelors_law_with_its_constant() {
    let p = parameters("n=512 spectrum_file=1,1;2.5,1");
    let spectrum = lattice::solve(&p, Edge::Absorbing, &mut |_| Ok(())).unwrap().spectrum;
    let smoothing = p.band().shell_smoothing();
    let strain = Amplitudes::new(&p).strain_rate();
    for k in [6, 8, 12] {
        let ratio = spectrum[k - 1] * smoothing[k - 1] * strain * k as f64 / (8.0 * p.epsilon);
        assert!((0.915..0.965).contains(&ratio), "{ratio} at k = {k}");
    }
}

#[test]
fn coefficients_match_the_papers_table() {
    let table = [
        (0.1, 0.31, 0.98),
        (0.2, 0.30, 0.96),
        (0.33, 0.32, 0.96),
        (0.4, 0.29, 0.96),
        (0.5, 0.19, 1.0),
        (0.6, 0.0, 1.1),
        (0.67, 0.0, 1.2),
        (0.8, 0.0, 1.6),
        (0.9, 0.0, 2.8),
    ];
    for (h, diffusivity, d1) in table {
        // The table uses a sharp cutoff, and gives two digits.
        let sharp_z = Band { n: 1024 }.sum(|k2| (k2 + 1.0).powf(-1.0 - h));
        assert!(
            (parameters(&format!("n=16 h={h}")).flow().default_c_kappa() / sharp_z - diffusivity)
                .abs()
                <= 0.01,
            "h = {h}"
        );
        assert!((asymptotics::d1(h) - d1).abs() <= if d1 < 1.0 { 0.01 } else { 0.1 }, "h = {h}");
    }
}

/// The midpoint rule in ln q, which shares nothing with the product's quadrature.
fn quadrature(from: f64, to: f64, integrand: impl Fn(f64) -> f64) -> f64 {
    let steps = 400_000;
    let span = (to / from).ln();
    let points = (0..steps).map(|i| from * (span * (f64::from(i) + 0.5) / f64::from(steps)).exp());
    points.map(|q| q * integrand(q)).sum::<f64>() * span / f64::from(steps)
}

#[test]
fn closed_forms_match_quadrature() {
    for h in [0.2, 0.5, 0.8] {
        // With Z = π/h, D0 − D(ℓ) = h D0 ∫ (1 − J0 ∓ J2)(kℓ) k^(−1−2h) dk along and across ℓ.
        let kernel = |sign: f64| {
            move |q: f64| (1.0 - libm::j0(q) - sign * libm::jn(2, q)) * q.powf(-1.0 - 2.0 * h)
        };
        let rough = |sign: f64| {
            let low = 1e-3_f64;
            let high = 1e4_f64;
            let ends = (0.25 - sign / 8.0) * low.powf(2.0 - 2.0 * h) / (2.0 - 2.0 * h)
                + high.powf(-2.0 * h) / (2.0 * h);
            2.0 * h * (quadrature(low, high, kernel(sign)) + ends)
        };
        let theory = Coefficients::new(&parameters(&format!("n=16 h={h} kappa=0.01")));
        assert_all_close(
            &[theory.d1, theory.d1_longitudinal, theory.d1_transverse],
            &[rough(0.0), rough(1.0), rough(-1.0)],
            1e-4,
        );
        let smooth = 2.0 * h * quadrature(1e-20, 10.0, |u| u.powf(1.0 - 2.0 * h) * (-u * u).exp());
        assert_all_close(
            &[theory.d2, theory.d2_longitudinal, theory.d2_transverse],
            &[smooth / 4.0, smooth / 8.0, 3.0 * smooth / 8.0],
            1e-4,
        );
        assert_close(
            asymptotics::d2_sharp(h),
            0.5 * h * quadrature(1e-20, 1.0, |u| u.powf(1.0 - 2.0 * h)),
            1e-4,
        );
        assert_close(theory.d1 * theory.eta_theta.powf(2.0 * h), 0.02, 1e-12);
        for length in [0.01, 0.3, PI] {
            assert_close(
                asymptotics::finite_band(
                    &parameters(&format!("n=2048 h={h} kappa=0 dt=1")),
                    length,
                ),
                quadrature(length, length * 2048.0 / 3.0, kernel(1.0)),
                1e-4,
            );
        }
    }
}

#[test]
fn the_lattice_flow_approaches_both_limits() {
    // Each limit has corrections of relative size k_η ℓ or its inverse, ℓ, and 1/k_η: a few
    // percent.
    let smooth = parameters("n=2048 h=0.5 k_eta=64");
    let [longitudinal, transverse] = lattice::flow_s2(&smooth);
    assert_close(
        longitudinal[0],
        Coefficients::new(&smooth).smooth_flow(smooth.band().cell()),
        0.05,
    );
    assert_close(transverse[0], 3.0 * longitudinal[0], 0.01);
    let rough = parameters("n=4096 h=0.5 k_eta=1e9");
    let longitudinal = &lattice::flow_s2(&rough)[0];
    assert_close(
        interpolate(&rough.band().lengths(), longitudinal, 0.05),
        Coefficients::new(&rough).rough_flow(0.05),
        0.05,
    );
}

/// What the lattice still lacks at 16 cells of 512 is of relative order ℓ², about a percent.
#[test]
fn the_scale_free_flow_with_its_diffusivity_is_the_ideal_one() {
    for (h, compressibility) in [(0.1, 0.0), (0.5, 0.0), (0.9, 0.0), (0.2, 1.0), (0.7, 0.4)] {
        let flow = format!("h={h} spectrum=scale-free compressibility={compressibility}");
        let p = parameters(&format!("n=512 scheme=remap {flow}"));
        let theory = Coefficients::new(&p);
        let length = 16.0 * p.band().cell();
        let longitudinal = interpolate(&p.band().lengths(), &lattice::flow_s2(&p)[0], length);
        assert_close(longitudinal + 4.0 * p.kappa, theory.rough_flow(length), 0.01);
        let banded = 4.0
            * h
            * theory.lattice_factor
            * length.powf(2.0 * h)
            * asymptotics::finite_band(&p, length);
        assert_close(longitudinal, banded, 0.01);
    }
}

/// The lattice differs from the ideal flow by about a percent.
#[test]
fn in_the_scale_free_flow_the_density_of_pairs_has_the_ideal_dimension() {
    let p = parameters("n=512 h=0.4 spectrum=scale-free scheme=remap compressibility=0.75");
    let lengths = p.band().lengths();
    let density = pairs::density(&p);
    let [near, far] = [0.1, 0.2].map(|length| interpolate(&lengths, &density, length));
    assert_close(p.predictions().correlation_dimension.law().unwrap(), 0.95, 1e-12);
    assert_close(2.0 + (far / near).log2(), 0.95, 0.02);
}

#[test]
fn the_hopf_integral_gives_both_limits_of_the_scalar() {
    let p = parameters("n=16 h=0.3 epsilon=3");
    let theory = Coefficients::new(&p);
    let lengths: Vec<f64> = (-60..-20).map(|i| 10_f64.powf(f64::from(i) / 10.0)).collect();
    let flow: Vec<f64> = lengths.iter().map(|&length| theory.rough_flow(length)).collect();
    let s2 = |kappa| hopf::scalar_s2(&lengths, &flow, kappa, hopf::gaussian_flux(&p))[39];
    assert_close(s2(1e-9), theory.rough_scalar(3.0, lengths[39]), 1e-3);
    assert_close(s2(1e3), asymptotics::smooth_scalar(3.0, 1e3, lengths[39]), 1e-3);
}

/// The two solutions share no method. They differ by the lattice's anisotropy, which grows with ℓ.
#[test]
fn the_hopf_prediction_matches_the_exact_solution() {
    for case in [
        "n=128 h=0.33 c_kappa=10",
        "n=128 h=0.33 c_kappa=10 epsilon=0 gradient=1,1",
        "n=128 h=0.33 c_kappa=10 spectrum=scale-free",
        "n=128 c_kappa=3 spectrum_file=1,1;4,0.5;16,0.01",
    ] {
        let p = parameters(case);
        let predicted = hopf::scalar_s2(
            &p.band().lengths(),
            &lattice::flow_s2(&p)[0],
            p.kappa,
            hopf::lattice_flux(&p),
        );
        assert_all_close(
            &predicted[..14],
            &lattice::solve(&p, Edge::Reflecting, &mut |_| Ok(())).unwrap().s2[..14],
            0.01,
        );
    }
}

#[test]
fn the_curves_for_delta4_and_the_lognormal_form_are_the_papers() {
    assert_close(asymptotics::delta4_rough(0.1), 0.2092624, 1e-12);
    let zeta = |p| asymptotics::lognormal_zeta(1.4, 0.4, p);
    assert_all_close(&[zeta(2.0), 2.0 * zeta(2.0) - zeta(4.0)], &[1.4, 0.4], 1e-12);
}
