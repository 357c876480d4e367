//! The fits, on synthetic statistics whose answers are known.

use num_complex::c64;
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand_distr::{Distribution, StandardNormal};

use super::topics::effective::Exponents;
use super::*;
use crate::engine::cpu;
use crate::model::{Precision, State};
use crate::stats::{Direction, Statistic};
use crate::store::Record;
use crate::testing::{assert_all_close, assert_close, mean, settings};

/// Samples 0.1 apart.
pub const SETTINGS: &str = "n=128 h=0.5 dt=0.001 sample_every=100 t_average=5";

fn zeta(p: f64) -> f64 {
    0.5 * p - 0.03 * p * (p - 2.0)
}

/// Power laws with exponents ζ_p + tilt · p²/16, so that Δ4 = 0.24 − tilt/2.
pub fn synthetic(parameters: &Parameters, variance: f64, tilt: f64) -> Moments {
    let band = parameters.band();
    let smoothing = parameters.band().shell_smoothing();
    let power = |exponent: f64| {
        band.lengths().iter().map(|length| (length / 0.3).powf(exponent)).collect::<Vec<_>>()
    };
    let spectrum = |slope: f64| {
        band.shells()
            .iter()
            .zip(&smoothing)
            .map(|(k, factor)| k.powf(slope) / factor)
            .collect::<Vec<_>>()
    };
    let scalar_spectrum = spectrum(-1.7);
    let total: f64 = scalar_spectrum.iter().sum();
    let structure = (1..=10).map(f64::from).flat_map(|p| power(zeta(p) + tilt * p * p / 16.0));
    let arrays = [
        (Statistic::ScalarSpectrum, scalar_spectrum.iter().map(|e| e * variance / total).collect()),
        (Statistic::FlowSpectrum, spectrum(-2.2)),
        (Statistic::Variance, vec![variance]),
        (Statistic::Flux, vec![0.5 * variance; band.shell_count()]),
        (Statistic::GradientVariance, vec![50.0 * variance]),
        (Statistic::Structure(Direction::BothAxes), structure.collect()),
        (Statistic::FlowLongitudinal, [1.0, 1.8, 2.4].map(power).concat()),
    ];
    let about_gradient =
        [Direction::AlongGradient, Direction::AcrossGradient].into_iter().flat_map(|direction| {
            [
                (Statistic::Structure(direction), power(1.0).repeat(10)),
                (Statistic::SignedThird(direction), power(1.5)),
            ]
        });
    Moments {
        arrays: arrays
            .into_iter()
            .chain(about_gradient.filter(|_| parameters.has_gradient()))
            .collect(),
        histograms: vec![crate::stats::Histogram::from_counts(-16, &[3, 1], &[2, 2]); 2],
    }
}

pub fn run_of(words: &str, samples: impl Iterator<Item = Moments>) -> StoredRun {
    let mut record = Record::new(settings(words));
    samples.for_each(|sample| {
        record
            .statistics
            .add(crate::stats::Sample::from_blocks(&[crate::stats::Block::from_moments(sample)]))
    });
    StoredRun::new(words.as_ref(), record, None)
}

/// Of exact power laws, with Δ4 = 0.24 − tilt/2.
pub fn analysis_of(words: &str, tilt: f64) -> Analysis {
    let words = format!("{SETTINGS} fit_window=0.2,0.9 {words}");
    let run = run_of(
        &words,
        std::iter::repeat_n(synthetic(&settings(&words).parameters, 1.0, tilt), 400),
    );
    Analysis::new(Ensemble(vec![run]))
}

fn analyse(run: StoredRun, fit_window: Option<[f64; 2]>) -> Analysis {
    let options = Options { fit_window, ..Options::default() };
    Analysis::new(Ensemble(vec![run])).with_options(options).unwrap()
}

/// A number that some topic stores, or the value of an estimate or a fit.
fn stored(analysis: &Analysis, name: &str) -> f64 {
    let mut quantities = topics::ALL.iter().flat_map(|topic| topic.diagnostic(analysis).quantities);
    quantities.find(|quantity| quantity.name == name).unwrap().value.numbers()[0]
}

/// What the fits give, with or without a caveat.
fn fitted(analysis: &Analysis) -> Exponents {
    Exponents::over(analysis.fit_window().unwrap(), analysis)
}

fn kinds(analysis: &Analysis) -> Vec<&'static str> {
    let caveats = topics::effective::TOPIC.diagnostic(analysis).caveats;
    assert_eq!(stored(analysis, "effective_delta4").is_finite(), caveats.is_empty());
    caveats.iter().map(|caveat| caveat.kind).collect()
}

#[test]
fn exact_power_laws_give_back_their_exponents() {
    let words = format!("{SETTINGS} n=512 kappa=0.004 scheme=remap");
    let sample = synthetic(&settings(&words).parameters, 1.0, 0.0);
    let results = analyse(run_of(&words, std::iter::repeat_n(sample, 400)), None);
    let exponents = fitted(&results);
    let fitted: Vec<f64> = exponents.effective_zeta.iter().map(|zeta| zeta.value).collect();
    assert_all_close(&fitted, &(1..=10).map(f64::from).map(zeta).collect::<Vec<_>>(), 1e-10);
    assert_all_close(&exponents.effective_lognormal_zeta, &fitted, 1e-10);
    assert!(exponents.effective_delta4.error() < 1e-10);
    let names = ["effective_delta4", "scalar_slope", "flow_slope", "flow_flatness_exponent"];
    assert_all_close(&names.map(|name| stored(&results, name)), &[0.24, -1.7, -2.2, 0.2], 1e-10);
    let names = ["budget/molecular", "budget/numerical", "kappa_eff", "kappa_eff_paper"];
    assert_all_close(&names.map(|name| stored(&results, name)), &[0.4, 0.5, 0.01, 0.02], 1e-10);
}

#[test]
fn an_injection_that_the_settings_do_not_fix_is_what_is_dissipated() {
    for flow in ["flow_time=1", "gamma=0.2"] {
        let words = format!("{SETTINGS} kappa=0.004 epsilon=0 gradient=3,0 {flow}");
        let sample = synthetic(&settings(&words).parameters, 1.0, 0.0);
        let results = analyse(run_of(&words, std::iter::repeat_n(sample, 400)), None);
        let found =
            ["budget/injection", "kappa_eff", "correlation_time"].map(|it| stored(&results, it));
        assert_all_close(&found, &[0.9, 0.009, 1.0 / 0.9], 1e-10);
    }
}

#[test]
fn stretches_of_time_in_one_slow_medium_give_no_error() {
    let error = |time: u32| {
        let words = format!("{SETTINGS} gamma=0.2 chaos_time={time}");
        let sample = synthetic(&settings(&words).parameters, 1.0, 0.0);
        analyse(run_of(&words, std::iter::repeat_n(sample, 400)), None)
            .averages
            .estimate(Moments::variance)
            .error
    };
    assert!(error(1).is_some() && error(100).is_none());
}

#[test]
fn the_derivative_gives_zeta2_whatever_constant_s2_lacks() {
    let words = format!("{SETTINGS} n=512 spectrum=scale-free");
    let mut sample = synthetic(&settings(&words).parameters, 1.0, 0.0);
    let structure = sample.arrays.get_mut(&Statistic::Structure(Direction::BothAxes)).unwrap();
    structure.iter_mut().for_each(|value| *value -= 0.03);
    let analysis = analyse(run_of(&words, std::iter::repeat_n(sample, 400)), Some([0.05, 0.25]));
    assert_close(stored(&analysis, "effective_zeta2_from_derivative"), 1.0, 2e-3);
    assert!(fitted(&analysis).effective_zeta[1].value > 1.05);
}

#[test]
fn the_window_error_is_half_the_range_over_shifted_windows() {
    // ln S₂ = (ln ℓ)²/2 has slope ln ℓ, so a shift by a factor adds its logarithm.
    let p = settings("n=8192").parameters;
    let lengths = p.band().lengths();
    let averages = Jackknife::new(&[crate::stats::Block::from_moments(synthetic(&p, 1.0, 0.0))]);
    let bent = fit::exponent(&averages, &lengths, [0.05, 0.8], |_| {
        lengths.iter().map(|length| (0.5 * length.ln().powi(2)).exp()).collect()
    });
    assert_all_close(
        &[bent.value, bent.window_error],
        &[0.2_f64.ln(), 0.5 * (1.25_f64 / 0.75).ln()],
        1e-3,
    );
}

#[test]
fn the_plateau_is_where_the_compensated_s2_is_level() {
    let band = settings("n=1024").parameters.band();
    let [low, high] = [8.0, 64.0].map(|cells| cells * band.cell());
    let with_plateau: Vec<f64> = band
        .lengths()
        .iter()
        .map(|&length| length * (length / low).min(high / length).min(1.0))
        .collect();
    assert_eq!(fit::plateau(band, &with_plateau, 1.0, 2.0), Some([low, high]));
    assert_eq!(fit::plateau(band, &band.lengths(), 0.4, 2.0), None);
}

/// The noise has the correlation time of a real run, ten samples. One standard error should cover
/// 68%, less about 5 points for so few groups; 200 trials measure that to 3.4 points. An error
/// half or twice the right size would cover 38% or 95%.
#[test]
#[ignore = "long"]
fn statistical_errors_cover_at_about_their_nominal_rate() {
    let p = settings(SETTINGS).parameters;
    let mut generator = StdRng::seed_from_u64(1);
    let memory = (-0.1_f64).exp();
    let trial = |_| {
        let mut wander: f64 = StandardNormal.sample(&mut generator);
        let sample = |_| {
            let kick: f64 = StandardNormal.sample(&mut generator);
            wander = memory * wander + (1.0 - memory * memory).sqrt() * kick;
            synthetic(&p, 1.0 + 0.1 * wander, 0.02 * wander)
        };
        let results = analyse(run_of(SETTINGS, (0..1000).map(sample)), Some([0.1, 0.9]));
        let delta4 = fitted(&results).effective_delta4;
        f64::from((delta4.value - 0.24).abs() < delta4.statistical_error.unwrap())
    };
    let coverage = mean((0..200).map(trial));
    assert!((0.53..0.78).contains(&coverage), "{coverage}");
}

#[test]
fn a_gaussian_field_has_flatness_3_and_no_anomaly() {
    let p = settings(SETTINGS).parameters;
    let mut generator = StdRng::seed_from_u64(2);
    let mut engine = cpu::new(&p, Precision::Single);
    let sample = |_| {
        let mut normal = || -> f64 { StandardNormal.sample(&mut generator) };
        let mode = |(kx, ky): (i32, i32)| {
            c64(normal(), normal()) * 0.2 * f64::from(kx * kx + ky * ky).powf(-0.75)
        };
        engine.set_state(&State::initial(p.band().modes().map(mode).collect())).unwrap();
        engine.sample().unwrap()
    };
    let results = analyse(run_of(SETTINGS, (0..1000).map(sample)), Some([0.1, 0.8]));
    let flatness = results.curve(Moments::flatness)[3].1;
    let delta4 = topics::effective::trusted(&results).unwrap().effective_delta4;
    assert!(
        flatness.error.unwrap() < 0.01
            && (flatness.value - 3.0).abs() < 4.0 * flatness.error.unwrap(),
        "{flatness}"
    );
    let error = delta4.statistical_error.unwrap();
    assert!(error < 0.005 && delta4.value.abs() < 4.0 * error, "{delta4:?}");
}

#[test]
fn doubtful_runs_get_a_reason_in_place_of_exponents() {
    let p = settings(SETTINGS).parameters;
    let of = |words: &str, count: u32, variance: fn(f64) -> f64, tilt| {
        analyse(
            run_of(
                &format!("{SETTINGS} {words}"),
                (0..count).map(|i| synthetic(&p, variance(0.1 * f64::from(i)), tilt)),
            ),
            None,
        )
    };
    assert!(kinds(&of("", 400, |_| 1.0, 0.0)).is_empty());
    assert_eq!(kinds(&of("", 150, |_| 1.0, 0.0)), ["too few samples"]);
    assert_eq!(kinds(&of("", 400, |_| 1.0, 2.0)), ["no plateau"]);
    assert_eq!(kinds(&of("t_average=1", 400, |_| 1.0, 0.0)), ["not steady"]);
    assert_eq!(kinds(&of("", 2000, |t| 1.0 + 0.002 * t, 0.0))[0], "not steady");
    let decay = of("epsilon=0", 400, |t| (-t).exp(), 0.0);
    assert_eq!(kinds(&decay)[0], "not steady");
    assert_close(fitted(&decay).effective_delta4.value, 0.24, 1e-9);
}

/// Holds a steady run, whose samples scatter by 2%, against a solution `factor` times its mean.
#[test]
fn a_run_agrees_with_exact_theory_only_within_its_errors() {
    let verdict = |factor: f64| {
        let p = settings(SETTINGS).parameters;
        let mut random = StdRng::seed_from_u64(1);
        let sample = |_| {
            let noise: f64 = StandardNormal.sample(&mut random);
            let mut moments = synthetic(&p, 1.0 + 0.02 * noise, 0.0);
            let structure = moments.arrays.get_mut(&Statistic::Structure(Direction::BothAxes));
            structure.unwrap().iter_mut().for_each(|value| *value *= 1.0 + 0.02 * noise);
            moments
        };
        let run = run_of(SETTINGS, (0..1000).map(sample));
        let mut analysis = Analysis::new(Ensemble(vec![run]));
        let truth = synthetic(&p, 1.0, 0.0);
        analysis.exact = Some(SteadyState {
            edge: crate::model::Edge::Absorbing,
            spectrum: truth[Statistic::ScalarSpectrum].to_vec(),
            s2: truth.structure(2).iter().map(|s2| factor * s2).collect(),
            flux: Vec::new(),
            gradient_variance: 0.0,
            loss_to_mean: 0.0,
            iterations: 0,
        });
        let findings = topics::ALL.iter().flat_map(|topic| topic.diagnostic(&analysis).findings);
        findings.map(|finding| finding.headline).collect::<Vec<_>>()
    };
    let [steady, resolved, agrees] = verdict(1.0)[..] else { panic!() };
    assert_eq!([steady, agrees], ["Steady.", "Agrees with exact theory."]);
    // The scheme removes 0.5 of the variance in unit time, and diffusion about as much.
    assert_eq!(resolved, "Resolved but for the last few cells.");
    // The mean's error is 0.02 / √950, so this is eight errors.
    assert_eq!(verdict(1.005)[2], "Differs from exact theory.");
}
