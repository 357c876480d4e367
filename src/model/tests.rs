//! The model's constants and formulas, against reference values.

use super::noise::{Noise, Stream, gaussian, philox};
use super::*;
use crate::testing::{PHILOX_ANSWERS, assert_close, parameters};

#[test]
fn philox_gives_the_published_answers() {
    for (counter, key, output) in PHILOX_ANSWERS {
        assert_eq!(philox(counter, key), output);
    }
}

#[test]
fn constants_and_noise_match_the_reference_values() {
    let p = parameters("n=64 h=0.33");
    assert_close(p.flow().normalisation(), 6.524323510376, 1e-12);
    assert_close(p.kappa, 0.066390981339, 1e-10);
    assert_close(Amplitudes::new(&p).strain_rate(), 44.93434955211, 1e-12);
    let [a, b, c, d] = Noise { seed: 7, step: 0, member: 0 }.words(Stream::FlowAndForcing, 3, -2);
    assert!((gaussian(a, b) - num_complex::c64(0.341866947186, 0.613236877808)).norm() < 1e-11);
    assert!((gaussian(c, d) - num_complex::c64(-0.496891027910, -0.202645936760)).norm() < 1e-11);
}

#[test]
fn the_scale_free_constants_match_the_reference_values() {
    let p = parameters("n=64 h=0.33 spectrum=scale-free scheme=remap");
    let [a, b] = spectrum::missing_strain(p.h);
    let got = [a, b, p.flow().normalisation(), p.kappa, Amplitudes::new(&p).strain_rate(), p.dt];
    let expected =
        [2.383676802, -1.920705683, 11.450720189, 0.091009914, 27.616499431, 0.25 / 27.616499431];
    crate::testing::assert_all_close(&got, &expected, 1e-8);
}

#[test]
fn the_band_stores_half_of_the_disc() {
    for n in [16, 32, 64] {
        let band = Band { n };
        let every = (-40..=40).flat_map(|kx| (-40..=40).map(move |ky| (kx, ky)));
        let disc: Vec<(i32, i32)> = every
            .filter(|&(kx, ky)| (kx, ky) != (0, 0) && 9 * (kx * kx + ky * ky) <= (n * n) as i32)
            .collect();
        assert_eq!(
            band.modes().collect::<Vec<_>>(),
            disc.iter().copied().filter(|&k| k > (0, 0)).collect::<Vec<_>>()
        );
        assert_eq!(band.sum(|_| 1.0), disc.len() as f64);
        assert_eq!(
            disc.iter().map(|(kx, ky)| Band::shell(kx * kx + ky * ky)).max(),
            Some(band.shell_count())
        );
    }
}

#[test]
fn default_steps_follow_the_paper_and_their_caps() {
    assert_close(parameters("n=2048").dt, 1e-6, 1e-15);
    assert_close(parameters("n=2048 d0=4 scheme=exp-rk4").dt, 2.5e-7, 1e-15);
    assert_close(parameters("n=256").edge_angle_variance(), 0.466, 1e-3);
    for (h, fewer) in [(0.1, 12.0), (0.33, 64.0), (0.5, 249.0), (0.67, 955.0), (0.9, 4700.0)] {
        assert_close(
            parameters(&format!("n=2048 scheme=remap h={h}")).dt / 1e-6,
            fewer,
            0.5 / fewer + 0.003,
        );
    }
    assert_eq!(parameters("n=16").dt, 0.005);
    assert_close(parameters("n=64 kappa=100").edge_diffusion(), 1.0, 1e-12);
    assert_eq!(parameters("n=64 kappa=100 scheme=exp-rk4").dt, parameters("n=64").dt);
}

#[test]
fn c_kappa_interpolates_the_table() {
    for (h, expected) in
        [(0.01, 6.5), (0.15, 5.25), (0.33, 2.7), (0.5, 1.0), (0.55, 0.5), (0.6, 0.0), (0.99, 0.0)]
    {
        assert_close(spectrum::tabulated_c_kappa(h), expected, 1e-12);
    }
}

#[test]
fn separations_are_dense_then_six_an_octave() {
    assert_eq!(separations(16), [1, 2, 3, 4, 5, 6, 7, 8]);
    assert_eq!(separations(64)[8..], [9, 10, 11, 13, 14, 16, 18, 20, 23, 25, 29, 32]);
    assert!((0..=12).all(|power| separations(8192).contains(&(1 << power))));
}

#[test]
fn projection_resamples_and_accounts_for_what_it_drops() {
    // On 6 × 6 points, cos 3x is the Nyquist mode.
    let field = |size: usize, highest: f64| -> Vec<f64> {
        let at = |i: usize| std::f64::consts::TAU * i as f64 / size as f64;
        (0..size * size)
            .map(|i| {
                5.0 + (at(i % size) - 2.0 * at(i / size)).sin() + (highest * at(i % size)).cos()
            })
            .collect()
    };
    let band = Band { n: 16 };
    let coarse = project(&field(6, 3.0), 6, band);
    let fine = project(&field(40, 3.0), 40, band);
    assert!(coarse.modes.iter().zip(&fine.modes).all(|(a, b)| (a - b).norm() < 1e-14));
    let index = band.modes().position(|k| k == (1, -2)).unwrap();
    assert!((fine.modes[index] - num_complex::c64(0.0, -0.5)).norm() < 1e-14);
    assert!(coarse.dropped_variance < 1e-13 && fine.dropped_variance < 1e-13);
    let beyond = project(&field(40, 9.0), 40, band);
    assert_close(beyond.mean, 5.0, 1e-12);
    assert_close(beyond.dropped_variance, 0.5, 1e-12);
}
