//! Comparisons of synthetic statistics, whose anomalies and bends are chosen.

use super::*;
use crate::analysis::tests::{SETTINGS, run_of, synthetic};
use crate::ladder::estimate;
use crate::stats::{Direction, Statistic};
use crate::testing::{assert_close, parameters, settings};

/// Power laws with Δ4 = 0.24 − tilt/2, and with S₄ times `bend` of the cells.
fn flow(words: &str, tilt: f64, bend: impl Fn(f64) -> f64) -> Analysis {
    let words = format!("{SETTINGS} scheme=remap spectrum=scale-free {words}");
    let p = settings(&words).parameters;
    let mut sample = synthetic(&p, 1.0, tilt);
    let cells = separations(p.n);
    let structure = sample.arrays.get_mut(&Statistic::Structure(Direction::BothAxes)).unwrap();
    for (value, &cells) in structure[3 * cells.len()..].iter_mut().zip(&cells) {
        *value *= bend(cells as f64);
    }
    Analysis::new(Ensemble(vec![run_of(&words, std::iter::repeat_n(sample, 400))]))
}

fn rungs(flows: &[Analysis]) -> Vec<&Analysis> {
    flows.iter().collect()
}

#[test]
fn the_range_follows_the_grid_the_smoothing_and_the_source() {
    let range = |words| inertial_cells(&parameters(words)).map(|range| range.map(f64::round));
    assert_eq!(range("n=256"), Some([8.0, 32.0]));
    assert_eq!(range("n=512 k_eta=64"), Some([16.0, 64.0]));
    assert_eq!(range("n=512 k_f=8"), Some([8.0, 16.0]));
    assert_eq!((range("n=128"), range("n=64")), (Some([8.0, 16.0]), None));
}

#[test]
fn the_change_ignores_shared_bends_and_the_last_cells() {
    let shared = |cells: f64| 1.0 + cells / 20.0;
    let with_own = |cells: f64| shared(cells) * if cells < 8.0 { 2.0 } else { 1.0 };
    let flows = [flow("n=256", 0.0, shared), flow("n=256 gamma=0.3", -0.1, with_own)];
    let [results]: [_; 1] = compare(&rungs(&flows)).try_into().unwrap();
    assert_close(results.change4.value, 0.05, 1e-9);
    assert_close(results.change6.value, 0.15, 1e-9);
    assert_close(results.delta4.value, 0.4436 + 0.05, 1e-3);
    assert!(
        results.change4.finite_size_error.is_none() && results.by_octave[2].change4.value > 0.5
    );
}

#[test]
fn only_the_same_flow_without_its_medium_is_compared_with() {
    let count = |words: &str| {
        compare(&rungs(&[flow(words, 0.0, |_| 1.0), flow("gamma=0.3", 0.0, |_| 1.0)])).len()
    };
    assert_eq!(count("seed=5"), 1);
    assert_eq!(["n=256", "h=0.4", "c_kappa=9", "dt=0.0005", "k_f=1"].map(count), [0; 5]);
}

/// The medium's flatness at one cell grows faster with N, by 0.1 an octave.
#[test]
fn a_ladder_in_a_medium_takes_its_anomalies_from_the_comparison() {
    let grid = |(n, growth): (usize, f64)| {
        let at_one_cell = |cells| if cells == 1.0 { growth.exp2() } else { 1.0 };
        let gaussian = flow(&format!("n={n} dt=default"), 0.0, |_| 1.0);
        [gaussian, flow(&format!("n={n} dt=default gamma=0.3 t_average=1"), 0.0, at_one_cell)]
    };
    let flows: Vec<_> = [(128, 0.0), (256, 0.1)].into_iter().flat_map(grid).collect();
    let comparisons = compare(&rungs(&flows));
    let ladders = estimate::find(rungs(&flows));
    let results = ladders[1].results(&comparisons);
    assert_close(results.one_cell.order4.value, 0.34, 1e-9);
    assert_close(results.delta4.value, 0.4436, 1e-3);
    assert!(results.compared_n == Some(256) && results.delta4.drift.unwrap().value.abs() < 1e-9);
    assert!(ladders[1].results(&[]).delta4.value.is_nan());
}
