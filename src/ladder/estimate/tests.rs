//! Ladders of synthetic statistics, whose flatness at one cell is chosen.

use rand::SeedableRng;
use rand::rngs::StdRng;
use rand_distr::{Distribution, StandardNormal};

use super::*;
use crate::analysis::Ensemble;
use crate::analysis::tests::{SETTINGS, run_of, synthetic};
use crate::ladder::anomaly::Anomaly;
use crate::stats::{Direction, Statistic};
use crate::testing::{assert_close, mean, settings};

/// Exact power laws with Δ4 = 0.24, but for a factor 2^bend on S₄ at one cell, drawn for each
/// sample.
fn rung(words: &str, samples: usize, bend: impl FnMut() -> f64) -> Analysis {
    rung_bent_at(4, words, samples, bend)
}

fn rung_bent_at(
    order: usize,
    words: &str,
    samples: usize,
    mut bend: impl FnMut() -> f64,
) -> Analysis {
    let words = format!("{SETTINGS} {words}");
    let p = settings(&words).parameters;
    let straight = synthetic(&p, 1.0, 0.0);
    let sample = |_| {
        let mut sample = straight.clone();
        let structure = sample.arrays.get_mut(&Statistic::Structure(Direction::BothAxes)).unwrap();
        structure[(order - 1) * separations(p.n).len()] *= bend().exp2();
        sample
    };
    Analysis::new(Ensemble(vec![run_of(&words, (0..samples).map(sample))]))
}

/// Words for a run of `remap` with its default step, and samples about 0.1 apart.
fn by_remap(words: &str) -> String {
    let words = format!("scheme=remap dt=default {words}");
    format!("{words} sample_every={:.0}", 0.1 / settings(&words).parameters.dt)
}

fn results(rungs: &[Analysis]) -> Vec<LadderResults> {
    find(rungs).iter().map(|ladder| ladder.results(&[])).collect()
}

fn bent(words: &str, bends: &[(usize, f64)]) -> LadderResults {
    results(
        &bends
            .iter()
            .map(|&(n, bend)| rung(&by_remap(&format!("{words} n={n}")), 400, || bend))
            .collect::<Vec<_>>(),
    )
    .remove(0)
}

#[test]
fn exact_power_laws_give_back_their_anomalies_whatever_the_last_cell_does() {
    let results = bent("", &[(256, 0.7), (32, 0.7), (128, 0.7)]);
    assert_eq!((&results.n[..], &results.fitted_n[..]), (&[32, 128, 256][..], &[128, 256][..]));
    assert_close(results.delta4.value, 0.24, 1e-9);
    assert_close(results.delta6.value, 0.72, 1e-9);
    results.steps.iter().for_each(|step| assert_close(step.one_cell4.value, 0.24, 1e-9));
    assert!(results.delta4.finite_size_error.unwrap() < 1e-9 && results.by_cells.len() == 3);
}

#[test]
fn every_order_comes_back_with_its_errors_and_its_zero_mode() {
    let zetas = bent("", &[(32, 0.0), (64, 0.0), (128, 0.0)]).zeta;
    assert!(zetas.iter().map(|zeta| zeta.order).eq(1..=10));
    for zeta in zetas {
        let p = zeta.order as f64;
        assert_close(zeta.exponent.value, 0.5 * p - 0.03 * p * (p - 2.0), 1e-9);
        let errors = [zeta.exponent.statistical_error, zeta.exponent.finite_size_error];
        assert!(errors.iter().all(|error| error.unwrap() < 1e-8));
        assert_eq!(zeta.zero_mode.is_some(), [4, 6].contains(&zeta.order));
    }
}

#[test]
fn an_order_that_rests_on_one_event_has_no_value_until_the_run_is_as_long_as_it_says() {
    let tenth_order = |samples: usize| {
        let mut sample = 0;
        let burst = || {
            sample += 1;
            if sample == 300 { 8.0 } else { 0.0 }
        };
        let fine = rung_bent_at(10, &by_remap("n=64"), samples, burst);
        let results = results(&[rung(&by_remap("n=32"), samples, || 0.0), fine]).remove(0);
        assert!(results.zeta[8].exponent.value.is_finite());
        let has_remark = results.remarks.iter().any(|remark| remark.contains("--order 10"));
        assert_eq!(has_remark, results.zeta[9].lengthen_by.is_some());
        results.zeta[9]
    };
    let short = tenth_order(500);
    let factor = short.lengthen_by.unwrap();
    assert!(short.exponent.value.is_nan() && short.exponent.statistical_error.is_none());
    assert!(tenth_order((0.5 * factor * 500.0) as usize).exponent.value.is_nan());
    assert!(tenth_order((1.1 * factor * 500.0) as usize).exponent.value.is_finite());
}

/// The whole scalar has exact powers of ℓ along G, so θ's own moments have none.
#[test]
fn the_signed_third_order_is_that_of_the_whole_scalar() {
    for gradient in [[0.0, 2.0], [-0.6, 0.8]] {
        let on_grid = |n: usize| {
            let [x, y] = gradient;
            let words = format!("{SETTINGS} {}", by_remap(&format!("n={n} gradient={x},{y}")));
            let p = settings(&words).parameters;
            let mut sample = synthetic(&p, 1.0, 0.0);
            for (axis, g) in [Direction::X, Direction::Y].into_iter().zip(gradient) {
                let lengths = p.band().lengths();
                let second = |l: f64| 30.0 * l - (g * l).powi(2);
                let third = |l: f64| g * l.powf(1.65) - 3.0 * g * l * second(l) - (g * l).powi(3);
                let along = |moment: &dyn Fn(f64) -> f64| {
                    lengths.iter().map(|&l| moment(l)).collect::<Vec<_>>()
                };
                sample.arrays.insert(Statistic::Structure(axis), along(&second).repeat(10));
                sample.arrays.insert(Statistic::SignedThird(axis), along(&third));
            }
            Analysis::new(Ensemble(vec![run_of(&words, std::iter::repeat_n(sample, 400))]))
        };
        let results = results(&[32, 64].map(on_grid)).remove(0);
        assert_close(results.signed_zeta3.unwrap().value, 1.65, 1e-9);
        assert_close(results.signed_zeta3_zero_mode.unwrap().value, 1.6537, 1e-3);
    }
    assert!(bent("", &[(32, 0.0), (64, 0.0)]).signed_zeta3.is_none());
}

#[test]
fn only_a_level_and_well_known_tail_has_a_limit() {
    // Two replicas make this the error.
    let limit = |exponent: fn(f64) -> f64, error: fn(f64) -> f64| {
        let with_replicas =
            |at| [0.0, -1.0, 1.0].map(|side| exponent(at) + side * error(at)).into();
        tail::Tail::new([256, 512], with_replicas).zeta_infinity.map(|limit| limit.value)
    };
    assert_eq!(limit(|at| at.min(1.4), |_| 0.01), Some(1.4));
    assert_eq!(limit(|at| 1.0 + 0.2 * at, |_| 0.01), None, "it still rises");
    assert_eq!(limit(|_| 1.4, |at| 0.06 * (at - 4.5).max(0.0)), None, "a rise could hide");
    assert_eq!(limit(|_| 1.4, |at| if at < 3.0 { 0.01 } else { 0.2 }), None, "it is no tail");
    let verdict = |exponent: fn(f64) -> f64| {
        let with_replicas =
            |at: f64| [0.0, -1.0, 1.0].map(|side| exponent(at) + side * 0.035 * at).into();
        tail::Tail::new([256, 512], with_replicas).verdict()
    };
    assert!(verdict(|at| at).contains("still rising") && verdict(|_| 1.4).contains("too short"));
}

#[test]
fn a_drift_is_the_finite_size_error_and_is_named_with_its_direction() {
    let falling = bent("", &[(64, -0.16), (128, -0.08), (256, -0.04), (512, -0.02)]);
    assert_eq!(falling.fitted_n, [128, 256, 512]);
    assert_close(falling.delta4.value, 0.27, 1e-9);
    assert_close(falling.delta4.finite_size_error.unwrap(), 0.03, 1e-9);
    assert!(
        !falling.asymptotic
            && falling.remarks[0].contains("falling with N")
            && falling.remarks[0].contains("zero-modes")
    );
    assert!(bent("", &[(16, 0.08), (32, 0.0), (64, 0.0)]).remarks[0].contains("rising with N"));
    assert!(!bent("h=0.8", &[(16, 0.0), (32, 0.0), (64, 0.0)]).asymptotic);
    assert_eq!(bent("", &[(16, 0.0), (32, 0.0)]).delta4.finite_size_error, None);
}

#[test]
fn the_finite_size_error_is_the_gap_that_the_drift_leaves_plus_the_relative_error_of_zeta2() {
    // The synthetic S₂ has ζ2 = 1 at any h.
    for (h, omega, miss) in [(0.2, 1.0, 0.6 / 0.4), (0.5, 1.0, 0.0), (0.87, 0.26, 0.74 / 0.26)] {
        for sizes in [[32, 64, 128], [16, 64, 128], [16, 32, 128]] {
            let bends = sizes.map(|n| (n, -(n as f64).powf(-omega)));
            let Anomaly { value, finite_size_error, .. } = bent(&format!("h={h}"), &bends).delta4;
            assert_close(finite_size_error.unwrap(), value - 0.24 + value * miss, 1e-6);
        }
    }
}

#[test]
fn a_bound_is_stated_only_where_it_has_been_tested() {
    let level = [(32, 0.0), (64, 0.0), (128, 0.0)];
    for words in ["", "spectrum=scale-free", "compressibility=0.5", "c_kappa=0.5"] {
        assert!(bent(words, &level).delta4.finite_size_error.is_some(), "{words}");
    }
    for words in ["compressibility=0.6", "scheme=rk4", "gamma=0.2", "k_f=20", "c_kappa=2"] {
        let results = bent(words, &level);
        assert!(results.one_cell.order4.finite_size_error.is_none(), "{words}");
        assert!(results.delta4.finite_size_error.is_none() && !results.asymptotic, "{words}");
    }
}

#[test]
fn a_correlated_flow_has_one_cell_exponents_and_no_anomalies() {
    let results = bent("scheme=exp-rk4 flow_time=0.1", &[(32, 0.0), (64, 0.0), (128, 0.0)]);
    assert_close(results.one_cell.order4.value, 0.24, 1e-9);
    assert!(results.delta4.value.is_nan() && results.delta6.value.is_nan());
    assert!(results.zeta.iter().all(|zeta| zeta.exponent.value.is_nan()) && results.tail.is_none());
    assert!(results.steps[0].delta4.is_none() && results.by_cells[0].delta4.is_none());
}

#[test]
fn only_sound_rungs_that_could_show_a_drift_are_asymptotic() {
    let mut generator = StdRng::seed_from_u64(1);
    let mut is_asymptotic = |words: &str, samples, scatter: f64| {
        let mut noise = || scatter * Distribution::<f64>::sample(&StandardNormal, &mut generator);
        let of_size = |n| rung(&by_remap(&format!("n={n} {words}")), samples, &mut noise);
        results(&[16, 32, 64].map(of_size))[0].asymptotic
    };
    assert!(is_asymptotic("", 500, 0.1));
    assert!(!is_asymptotic("", 100, 0.1), "it has no error");
    assert!(!is_asymptotic("t_average=1", 500, 0.1), "it is not steady");
    assert!(!is_asymptotic("gamma=0.2", 500, 0.1), "it has no Gaussian flow to compare with");
    assert!(
        !is_asymptotic("scheme=rk4 flow_time=0.1", 500, 0.1),
        "its grids are no copies of one another"
    );
    assert!(!is_asymptotic("", 500, 2.0), "its drift is lost in the noise");
}

#[test]
fn only_grids_that_are_copies_at_small_scales_form_a_ladder() {
    let is_ladder = |words: &str| {
        are_rungs(&settings(&format!("n=32 {words}")), &settings(&format!("n=256 seed=2 {words}")))
    };
    for words in [
        "spectrum=scale-free",
        "c_kappa=1 dt=1e-5",
        "c_kappa=3",
        "scheme=remap",
        "scheme=remap spectrum=scale-free gamma=0.2",
        "h=0.9 kappa=0",
        "h=0.9 flow_time=0.1",
    ] {
        assert!(is_ladder(words), "{words}");
    }
    for words in ["", "kappa=0.01", "c_kappa=1 k_eta=8", "scheme=remap dt=0.001"] {
        assert!(!is_ladder(words), "{words}");
    }
    assert!(!are_rungs(&settings("n=32"), &settings("n=64 gamma=0.1")));
}

/// 300 trials measure the ratio of the scatter to the stated error to 4%.
#[test]
fn the_errors_of_the_fit_and_of_the_drift_match_their_scatter() {
    let mut generator = StdRng::seed_from_u64(1);
    let mut noise = || 0.3 * Distribution::<f64>::sample(&StandardNormal, &mut generator);
    let mut trial =
        |_| results(&[16, 32, 64].map(|n| rung(&format!("n={n}"), 500, &mut noise)))[0].delta4;
    let trials: Vec<Anomaly> = (0..300).map(&mut trial).collect();
    let fit =
        trials.iter().map(|trial| (trial.value - 0.24, trial.statistical_error.unwrap())).collect();
    let drift = trials
        .iter()
        .map(|trial| trial.drift.unwrap())
        .map(|drift| (drift.value, drift.error.unwrap()))
        .collect();
    for pairs in [fit, drift] as [Vec<(f64, f64)>; 2] {
        let ratio = mean(pairs.iter().map(|pair| pair.0.powi(2)))
            / mean(pairs.iter().map(|pair| pair.1.powi(2)));
        assert_close(ratio.sqrt(), 1.0, 0.16);
    }
}

/// Both grids have the same large noise in each sample, and a small one of their own. The coarse
/// one takes two ticks a step, and has got further. A longer run with no partner is passed over.
/// 200 trials measure the ratio to 5%.
#[test]
fn what_a_pair_shares_cancels_from_its_step_and_from_its_error() {
    let mut generator = StdRng::seed_from_u64(1);
    let mut normal = || Distribution::<f64>::sample(&StandardNormal, &mut generator);
    let mut trial = |coarse_seed: u32| {
        let shared: Vec<f64> = (0..700).map(|_| 0.5 * normal()).collect();
        let mut on_path = |words: &str, samples| {
            let mut shared = shared.iter();
            rung(words, samples, || shared.next().unwrap() + 0.02 * normal())
        };
        let words = format!("n=16 seed={coarse_seed} dt=0.002 noise_step=0.001 sample_every=50");
        let coarse = on_path(&words, 700);
        let mut fine = on_path("n=32 seed=1", 500);
        fine.ensemble.0[0].partners = coarse.ensemble.0;
        let lower = rung("n=16 seed=3", 500, || 0.5 * normal());
        results(&[lower, rung("n=32 seed=4", 600, || 1.0), fine]).remove(0)
    };
    let steps: Vec<Estimate> = (0..200).map(|_| trial(1).steps[0].one_cell4).collect();
    let scatter = mean(steps.iter().map(|step| (step.value - 0.24).powi(2))).sqrt();
    let stated = mean(steps.iter().map(|step| step.error.unwrap().powi(2))).sqrt();
    assert_close(scatter / stated, 1.0, 0.2);
    let unpaired = trial(2).steps.remove(0);
    assert!(unpaired.partners.is_empty() && unpaired.one_cell4.error.unwrap() > 10.0 * stated);
}

#[test]
fn what_a_medium_does_to_every_rung_cancels_from_the_error() {
    let pooled = |n: usize, first_seed: u32| {
        let run = |medium: u32| {
            rung(&format!("n={n} gamma=0.2 seed={}", first_seed + medium), 400, || {
                f64::from(medium)
            })
            .ensemble
            .0
        };
        Analysis::new(Ensemble((0..6).flat_map(run).collect()))
    };
    let error = |second_seed| {
        results(&[pooled(16, 0), pooled(32, second_seed)])[0]
            .one_cell
            .order4
            .statistical_error
            .unwrap()
    };
    assert!(error(0) < 1e-9 && error(100) > 0.3);
}
