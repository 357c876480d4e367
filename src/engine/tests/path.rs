//! Runs with different Δt on one Brownian path.

use super::*;
use crate::testing::parameters;

/// The state at t = 0.256, in steps of this many ticks.
fn end(words: &str, ticks: f64) -> State {
    let noise_step = 0.0002;
    let words = format!("n=32 h=0.7 kappa=0.05 noise_step={noise_step} {words}");
    let p = parameters(&format!("{words} dt={}", ticks * noise_step));
    let steps = (1280.0 / ticks) as u64;
    evolve(cpu::new(&p, Precision::Double).as_mut(), &State::default(), steps)
}

/// A step that is 16 times shorter divides the error by 4 at strong order 1/2, and by 16 at order
/// 1. On unrelated paths the fields would differ by √2 at every Δt.
#[test]
fn every_scheme_and_flow_converges_along_the_path() {
    for words in [
        "scheme=rk4",
        "scheme=exp-rk4 gradient=1,0",
        "scheme=remap",
        "scheme=remap gamma=0.3",
        "scheme=remap gamma=0.3 chaos_time=0.1",
        "scheme=remap compressibility=0.5",
        "flow_time=0.05",
        "flow_time=0.05 gamma=0.3",
    ] {
        let finest = end(words, 1.0);
        let [short, long] =
            [2.5, 40.0].map(|ticks| distance(end(words, ticks).theta(), finest.theta()));
        assert!(long < 0.2 && short < long / 3.0, "{words}: {short} and {long}");
    }
}

#[test]
fn the_tracers_molecular_kicks_follow_the_path_too() {
    let words = "d0=0 tracers=10";
    let [fine, coarse] = [1.0, 2.5].map(|ticks| end(words, ticks).arrays[&Array::Tracers].clone());
    let start = parameters(&format!("n=32 dt=1 {words}")).first_positions();
    for ((fine, coarse), start) in fine.iter().zip(coarse).zip(start.as_flattened()) {
        // Each step is rounded to a whole unit.
        assert!((fine - coarse).abs() < 100.0 && (fine - start).abs() > 1e5);
    }
}
