//! The multifractal flow.

use super::*;
use crate::model::{Amplitudes, Scheme};
use crate::testing::{assert_all_close, assert_mean, mean, parameters};

/// One engine of each kind.
fn both(p: &Parameters) -> [Box<dyn Engine>; 2] {
    [cpu::new(p, Precision::Single), on(adapter(), p)]
}

/// What `measure` gives in each of `count` media. A fresh start at another step draws another.
/// The engines draw the same media, so the slower one is only held to the other's first few.
fn over_media(
    p: &Parameters,
    count: u64,
    measure: impl Fn(&mut dyn Engine) -> Vec<f64>,
) -> Vec<Vec<f64>> {
    let [mut cpu, mut gpu] = both(p);
    let in_medium = |engine: &mut dyn Engine, step| {
        engine.set_state(&State { step, ..State::default() }).unwrap();
        measure(engine)
    };
    let all: Vec<_> = (0..count).map(|step| in_medium(cpu.as_mut(), step)).collect();
    for (step, expected) in (0..10).zip(&all) {
        assert_all_close(&in_medium(gpu.as_mut(), step), expected, 1e-4);
    }
    all
}

#[test]
fn the_engines_agree_on_a_seed() {
    for (scheme, medium) in
        Scheme::VARIANTS.iter().copied().flat_map(|scheme| [(scheme, "frozen"), (scheme, "0.02")])
    {
        let p = parameters(&format!(
            "n=32 gamma=0.3 chaos_time={medium} gradient=1,2 scheme={}",
            scheme
        ));
        let ends: Vec<State> = engines(&p)
            .iter_mut()
            .map(|engine| evolve(engine.as_mut(), &state_of(&p, &[]), 30))
            .collect();
        for end in &ends[1..] {
            assert!(
                distance(end.theta(), ends[0].theta()) < 1e-5
                    && distance(end.modes(Array::Medium), ends[0].modes(Array::Medium)) < 1e-5,
                "{scheme:?}, {medium}"
            );
        }
    }
}

#[test]
fn the_mean_spectrum_is_that_of_the_gaussian_flow() {
    let p = parameters("n=32 gamma=0.3");
    let amplitudes = Amplitudes::new(&p);
    let band = p.band();
    let spectra = over_media(&p, 1500, |engine| engine.spectra().unwrap().displacement);
    for shell in 1..=band.shell_count() {
        let expected = p.dt
            * band.sum(|k2| {
                if k2.sqrt().round() as usize == shell { amplitudes.flow_variance(k2) } else { 0.0 }
            });
        assert_mean(
            &spectra.iter().map(|spectrum| spectrum[shell - 1]).collect::<Vec<_>>(),
            expected,
            expected,
        );
    }
}

/// From 8 to 32 cells of 256 the covariance falls by ln 4. The torus takes (r₂² − r₁²)/8π = 0.023
/// off that, as it has no k = 0.
#[test]
fn the_medium_has_a_logarithmic_covariance() {
    let band = parameters("n=256").band();
    let [near, far] = [8.0, 32.0].map(|cells| cells * band.cell());
    let fall = |engine: &mut dyn Engine| {
        let modes = band.modes().zip(engine.state().unwrap().modes(Array::Medium).to_vec());
        modes
            .map(|((kx, _), mode)| {
                2.0 * mode.norm_sqr() * ((f64::from(kx) * near).cos() - (f64::from(kx) * far).cos())
            })
            .sum::<f64>()
    };
    let expected = 4_f64.ln() - (far * far - near * near) / (8.0 * std::f64::consts::PI);
    let falls = over_media(&parameters("n=256 gamma=0.2"), 200, |engine| vec![fall(engine)]);
    assert_mean(&falls.concat(), expected, expected);
}

#[test]
fn the_medium_is_frozen_or_forgets_in_its_correlation_time() {
    for mut frozen in both(&parameters("n=32 gamma=0.2")) {
        let before = frozen.state().unwrap().modes(Array::Medium).to_vec();
        frozen.advance(5).unwrap();
        assert!(frozen.state().unwrap().modes(Array::Medium).to_vec() == before);
    }

    let p = parameters("n=32 gamma=0.2 chaos_time=0.01 dt=0.001");
    for mut engine in both(&p) {
        let mut whitened = |steps| {
            engine.advance(steps).unwrap();
            let modes = p.band().modes().zip(engine.state().unwrap().modes(Array::Medium).to_vec());
            modes
                .map(|((kx, ky), mode)| {
                    mode / p.flow().medium_amplitude(f64::from(kx * kx + ky * ky))
                })
                .collect::<Vec<_>>()
        };
        let mut variances = Vec::new();
        let mut correlations = Vec::new();
        for _ in 0..30 {
            let first = whitened(100);
            let second = whitened(10);
            variances.push(mean(second.iter().map(Complex64::norm_sqr)));
            correlations.push(mean(first.iter().zip(&second).map(|(a, b)| (a * b.conj()).re)));
        }
        assert_mean(&variances, 1.0, 1.0);
        assert_mean(&correlations, (-1.0_f64).exp(), (-1.0_f64).exp());
    }
}

/// The flatness is 3 ∬ K²(x) K²(y) exp(4γ² C(x − y)) / (∫K²)², for the increment's kernel K and
/// the medium's covariance C. With C = −ln r it scales as ℓ^(−4γ²); a finite grid falls
/// short of that. So the test holds the flow to the formula, and the formula to that limit.
#[test]
fn the_flatness_grows_as_the_medium_dictates() {
    const N: usize = 256;
    let p = parameters("n=256 gamma=0.2");
    let gamma = p.gamma;
    let separations = [8, 32];
    let moments = |engine: &mut dyn Engine| {
        let flow = engine.field(Field::Displacement, 1).unwrap();
        separations
            .map(|cells| {
                let squares = (0..N * N)
                    .map(|i| (flow[2 * (i - i % N + (i + cells) % N)] - flow[2 * i]).powi(2));
                [mean(squares.clone()), mean(squares.map(|square| square * square))]
            })
            .concat()
    };

    let exponent = |samples: &[Vec<f64>]| {
        let flatness = |i: usize| {
            mean(samples.iter().map(|sample| sample[2 * i + 1]))
                / mean(samples.iter().map(|sample| sample[2 * i])).powi(2)
        };
        (flatness(0) / flatness(1)).ln() / 4_f64.ln()
    };
    let predicted = |p: &Parameters, [near, far]: [usize; 2]| {
        (exact_flatness(p, near) / exact_flatness(p, far)).ln() / (far as f64 / near as f64).ln()
    };
    let exponents: Vec<f64> = over_media(&p, 1200, moments).chunks(60).map(exponent).collect();
    assert_mean(&exponents, predicted(&p, separations), 4.0 * gamma * gamma);

    // Both ends of the scaling range recede as N grows, so what is missing should shrink each time.
    let missing = [(128, 8), (512, 8), (2048, 16)].map(|(n, cells)| {
        4.0 * gamma * gamma
            - predicted(&parameters(&format!("n={n} gamma=0.2")), [cells, 2 * cells])
    });
    assert!(
        missing.windows(2).all(|pair| pair[1] > 0.0 && pair[1] < 0.75 * pair[0]),
        "{missing:?}"
    );
}

/// The flatness of longitudinal increments along x, over all media.
fn exact_flatness(p: &Parameters, cells: usize) -> f64 {
    let n = p.n;
    let band = p.band();
    let amplitudes = Amplitudes::new(p);
    let fft = rustfft::FftPlanner::new().plan_fft_inverse(n);
    let transform = |mut values: Vec<Complex64>| {
        for _ in 0..2 {
            fft.process(&mut values);
            values = (0..n * n).map(|i| values[i % n * n + i / n]).collect();
        }
        values
    };
    let on_grid = |mode: &dyn Fn(f64, f64) -> Complex64| {
        let mut modes = vec![Complex64::ZERO; n * n];
        band.modes().for_each(|(kx, ky)| {
            modes[(ky as usize % n) * n + kx as usize] = 2.0 * mode(kx.into(), ky.into())
        });
        transform(modes).into_iter().map(|value| value.re)
    };
    let increment = |kx: f64| Complex64::cis(kx * cells as f64 * band.cell()) - 1.0;
    let kernel = on_grid(&|kx, ky| {
        -Complex64::I * ky * amplitudes.stream(kx * kx + ky * ky) * increment(kx)
    });
    let power = transform(kernel.map(|value| (value * value).into()).collect());
    let covariance = on_grid(&|kx, ky| p.flow().medium_amplitude(kx * kx + ky * ky).powi(2).into());
    let weights =
        transform(covariance.map(|c| (4.0 * p.gamma * p.gamma * c).exp().into()).collect());
    3.0 * mean(power.iter().zip(&weights).map(|(power, weight)| power.norm_sqr() * weight.re))
        / power[0].norm_sqr()
}
