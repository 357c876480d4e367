//! Every pair of features, each with its default settings, in a rough flow and in a smooth one. A
//! feature that is right alone can still be wrong beside another.

use std::path::PathBuf;

use itertools::Itertools;
use rayon::prelude::*;

use super::*;
use crate::analysis::{self, Analysis, topics::budget::Budget};
use crate::engine::cpu;
use crate::model::{Amplitudes, Precision, State};
use crate::settings::{Request, Settings};
use crate::stats::{Estimate, Jackknife};
use crate::stop::Stop;
use crate::testing::{assert_mean, mean, mean_and_error, request};
use crate::theory::lattice;

/// A new feature joins the test with a line here.
const FEATURES: &[&str] = &[
    "scheme=exp-rk4",
    "scheme=remap",
    "spectrum=scale-free",
    "spectrum_file=1,1;4,0.5;16,0.01",
    "compressibility=0.3",
    "gamma=0.3",
    "gamma=0.2 chaos_time=0.5",
    "flow_time=0.3",
    "gradient=0.6,0.8",
    "mean_flow=0,0,0,0;0,2,0,-2;1,1,1,1;0,-2,0,2",
    "source=0,1,0,-1;1,0,-1,0;0,-1,0,1;-1,0,1,0",
    "members=2",
    "tracers=6",
    "tracers_from=0,0;1,1;2,1;3,2;4,3;-1,5",
    "noise_step=0.0015 quick_every=7",
    "epsilon=0 init=0,1,0,-1;0,1,0,-1;0,1,0,-1;0,1,0,-1",
];
/// The pairs that the program refuses.
const REFUSED: &[&str] = &[
    "scheme=remap flow_time=0.3",
    "spectrum=scale-free spectrum_file=1,1;4,0.5;16,0.01",
    "compressibility=0.3 gamma=0.3",
    "compressibility=0.3 gamma=0.2 chaos_time=0.5",
];
/// These change how a run is sampled, and none of its physics.
const OF_SAMPLING: [&str; 3] = ["members", "tracers", "noise_step"];
const ROUGHNESSES: [f64; 2] = [0.2, 0.8];

/// The settings of one case, and a folder for its runs.
struct Case {
    words: String,
    scratch: tempfile::TempDir,
}

fn cases() -> Vec<Case> {
    let first_key = |feature: &'static str| feature.split('=').next();
    let pairs = FEATURES.iter().tuple_combinations().filter(|(a, b)| first_key(a) != first_key(b));
    let (refused, allowed): (Vec<_>, Vec<_>) = pairs
        .map(|(a, b)| format!("{a} {b}"))
        .partition(|pair| Settings::resolve(&request(&format!("n=32 {pair}"))).is_err());
    assert_eq!(refused, REFUSED);
    let case = |(pair, h)| {
        // A case keeps its seed when features are added.
        let seed = crc32fast::hash(format!("h={h} {pair}").as_bytes());
        let words = format!("snapshots=0 seed={seed} h={h} {pair}");
        Case { words, scratch: tempfile::tempdir().unwrap() }
    };
    allowed.iter().cartesian_product(ROUGHNESSES).map(case).collect()
}

/// The cases, with the pairs taking turns at the two roughnesses, unless they need both.
fn cases_at_one_roughness_unless(needs_both: impl Fn(&Case) -> bool) -> Vec<Case> {
    let is_kept = |(i, case): &(usize, Case)| needs_both(case) || i % 2 == i / 2 % 2;
    cases().into_iter().enumerate().filter(is_kept).map(|(_, case)| case).collect()
}

fn finish(run: &mut Run) -> (Record, State) {
    finish_watched(run, &mut |_, _| Ok(()))
}

fn finish_watched(run: &mut Run, watcher: &mut Watcher) -> (Record, State) {
    assert_eq!(run.execute(&Stop::default(), watcher).unwrap(), Status::Finished);
    (run.record.clone(), run.engine.state().unwrap())
}

impl Case {
    fn has_any(&self, keys: &[&str]) -> bool {
        keys.iter().any(|key| self.words.contains(key))
    }

    fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    fn start(&self, folder: &str, more: &str) -> Run {
        let mut request = request(&format!("{} {more} no_self_check=true", self.words));
        request.set("out", self.path(folder).display());
        let opening = Opening::of_new_run(Settings::resolve(&request).unwrap()).unwrap();
        opening.into_run(&Stop::default()).unwrap()
    }

    /// Takes 25 steps, with samples among them, both unbroken and through a checkpoint. The second
    /// is also looked at as a live page would, which must change no bit.
    fn short_run(&self, device: &str) -> State {
        let mut unbroken =
            self.start(device, &format!("n=16 device={device} sample_every=10 steps=13"));
        finish(&mut unbroken);
        let copy = self.path(&format!("{device}-resumed"));
        std::fs::create_dir(&copy).unwrap();
        std::fs::copy(self.path(device).join("checkpoint.bin"), copy.join("checkpoint.bin"))
            .unwrap();
        let longer = Request::from_flags(&[("steps", "25"), ("no_self_check", "true")]);
        let mut resumed =
            Opening::of_stored_run(&copy, &longer).unwrap().into_run(&Stop::default()).unwrap();
        let (resumed, resumed_state) = finish_watched(&mut resumed, &mut |run, _| {
            run.settle()?;
            run.live_snapshot().map(drop)
        });
        let (record, state) = finish(&mut unbroken.extended(&longer).unwrap());
        let is_same = resumed.statistics == record.statistics && resumed.decay == record.decay;
        assert!(is_same && resumed_state == state, "{} on {device}", self.words);
        state
    }
}

#[test]
fn in_every_pair_of_features_the_engines_agree_and_a_resume_is_exact() {
    in_parallel(|case| {
        let [cpu, gpu] = ["cpu", "gpu"].map(|device| case.short_run(device));
        // The carry is rounding, which the engines do not share.
        for (array, expected) in cpu.arrays.iter().filter(|(array, _)| **array != Array::Carry) {
            let gap: f64 =
                gpu.arrays[array].iter().zip(expected).map(|(a, b)| (a - b).powi(2)).sum();
            let size: f64 = expected.iter().map(|value| value * value).sum();
            assert!(gap.sqrt() <= 1e-5 * size.sqrt(), "{}: {array:?}", case.words);
        }
    });
}

/// On threads of its own: a GPU engine waits for rayon's pool while it compiles.
fn in_parallel(test: impl Fn(&Case) + Sync) {
    // The kernels are the same at any h.
    let cases = cases_at_one_roughness_unless(|_| false);
    std::thread::scope(|scope| {
        for part in cases.chunks(cases.len().div_ceil(rayon::current_num_threads())) {
            scope.spawn(|| part.iter().for_each(&test));
        }
    });
}

/// A steady run's length, and the stretches of time whose scatter gives the errors.
const END: f64 = 60.0;
const STRETCHES: usize = 16;

/// The injection, measured from the fields of a run with these parameters and not from its budget.
/// A step adds s = −G·ΔU, and so 2⟨θs⟩ + ⟨s²⟩ − ⟨s ΔU·∇θ⟩ to second order. The first term has no
/// mean in a white flow, and the last has one in a medium, which is not homogeneous.
fn measured_injection(p: &Parameters, from: f64) -> Estimate {
    const STRIDE: u64 = 16;
    let mut engine = cpu::new(p, Precision::Single);
    engine.advance((from / p.dt) as u64).unwrap();
    let correlation = if p.flow().is_white() { 0.0 } else { 2.0 };
    let mut rate = |_| {
        engine.advance(STRIDE).unwrap();
        let [theta, slope, flow] = [Field::Scalar, Field::Gradient, Field::Displacement]
            .map(|field| engine.field(field, p.members).unwrap());
        let gain = |(theta, slope, du): (f64, &[f64], &[f64])| {
            let s = -(p.gradient[0] * du[0] + p.gradient[1] * du[1]);
            s * (correlation * theta + s - (du[0] * slope[0] + du[1] * slope[1]))
        };
        p.epsilon + mean(itertools::izip!(theta, slope.chunks(2), flow.chunks(2)).map(gain)) / p.dt
    };
    let each = ((END - from) / p.dt) as usize / STRIDE as usize / STRETCHES;
    mean_and_error(&(0..STRETCHES).map(|_| mean((0..each).map(&mut rate))).collect::<Vec<_>>())
}

/// Holds a steady run to its budget. Returns what dissipates or stays in the field, over the
/// injection.
fn steady_balance(case: &Case) -> f64 {
    // With no forcing, all the variance enters through a few large modes, and so is noisier.
    let end = if case.words.contains("epsilon=0") { 3.0 * END } else { END };
    // The flux of one step is very noisy in a smooth flow, so samples are at most 0.03 apart.
    let every =
        (0.03 / crate::testing::parameters(&format!("n=32 {}", case.words)).dt).max(1.0) as u64;
    let words = format!("n=32 device=cpu t_end={end} sample_every={every}");
    let (record, _) = finish(&mut case.start("long", &words));
    let ensemble = analysis::load(&[case.path("long")], None).unwrap().remove(0);
    let analysis = Analysis::new(ensemble);
    let p = analysis.parameters().clone();
    let budget = Budget::new(&analysis);
    let variance = analysis.averages.estimate(crate::stats::Moments::variance);
    let window = record.window(record.settings.t_average()).unwrap();
    let injection = match p.known_injection() {
        Some(value) => Estimate { value, error: Some(0.0) },
        None if p.has_steady_input() => {
            let stretches = window.groups(window.duration() / (4 * STRETCHES) as f64, true);
            let rate = |mean: &crate::stats::Moments| {
                let term = |it| mean.arrays.get(&it).map_or(0.0, |values| values[0]);
                let [source, x, y] = Statistic::STEADY.map(term);
                source - 2.0 * (p.gradient[0] * x + p.gradient[1] * y)
            };
            Estimate { error: Jackknife::new(&stretches).estimate(rate).error, ..budget.injection }
        }
        None => measured_injection(&p, window.start),
    };
    // ⟨θ²⟩ over the injection is at most 4 in these flows. With no dissipation it would be END/2.
    assert!(variance.value < END / 10.0 * injection.value, "{}: ⟨θ²⟩ = {variance}", case.words);

    // A step's random source f adds 2⟨θf⟩, whose variance is 4Δt Σ (source of k) |θ̂(k)|².
    let amplitudes = Amplitudes::new(&p);
    let band = p.band();
    let sources =
        band.by_shell(band.modes().map(|(kx, ky)| lattice::source(&p, &amplitudes, kx, ky)));
    let spectrum = &record.averages().mean[Statistic::ScalarSpectrum];
    let overlap: f64 = itertools::izip!(sources, spectrum, band.by_shell(std::iter::repeat(1.0)))
        .map(|(source, variance, modes)| source * variance / modes)
        .sum();
    let source_error = (4.0 * overlap / (window.duration() * p.members as f64)).sqrt();
    // The rest is the error of sampling the dissipation at intervals.
    let stretches = window.groups(window.duration() / (4 * STRETCHES) as f64, true);
    let flux = Jackknife::new(&stretches).estimate(|moments| moments.transport_loss().unwrap());
    let error =
        source_error.hypot(flux.error.unwrap()).hypot(injection.error.unwrap()) / injection.value;

    let balance = budget.balance.value / injection.value;
    assert!(
        error < 0.2 && (balance - 1.0).abs() < 4.0 * error,
        "{}: {balance} ± {error}",
        case.words
    );
    balance
}

/// A decay loses what it dissipates. Every step is sampled, since the flux of one step is noisy.
/// What is left is the error of the time step in the diffusion, of order κk²Δt, or about 1%.
///
/// A compressible flow also moves the variance up and down at random. One member's balance was
/// measured to scatter by 0.6 at most, so the mean over 64 of them has an error of 0.075.
fn assert_decay_balances(case: &Case) {
    let (more, tolerance) =
        if case.has_any(&["compressibility"]) { ("members=64", 0.3) } else { ("", 0.04) };
    let words = format!("n=32 device=cpu t_end=2 t_average=0 sample_every=1 {more}");
    let (record, _) = finish(&mut case.start("long", &words));
    let window = record.window(0.0).unwrap();
    let balance = window.dissipation(record.settings.parameters.kappa).unwrap() / -window.growth();
    assert!((balance - 1.0).abs() < tolerance, "{}: {balance}", case.words);
    assert!(window.variance.iter().all(|&variance| variance < 0.51), "{}", case.words);
}

#[test]
fn in_every_pair_of_physical_features_the_variance_is_bounded_and_the_budget_closes() {
    let mut cases = cases_at_one_roughness_unless(|_| false);
    cases.retain(|case| !case.has_any(&OF_SAMPLING));
    assert_budgets_close(cases);
}

#[test]
#[ignore = "long"]
fn in_every_pair_of_features_and_at_both_roughnesses_the_budget_closes() {
    let depends_on_h =
        |case: &Case| !case.has_any(&OF_SAMPLING) && !case.has_any(&["spectrum_file"]);
    assert_budgets_close(cases_at_one_roughness_unless(depends_on_h));
}

fn assert_budgets_close(cases: Vec<Case>) {
    let (decays, steady): (Vec<_>, Vec<_>) = cases
        .into_iter()
        .partition(|case| !crate::testing::parameters(&format!("n=32 {}", case.words)).is_fed());
    decays.par_iter().for_each(assert_decay_balances);
    // The cases have their own seeds, so together they hold the budget far more tightly than each
    // does.
    assert_mean(&steady.par_iter().map(steady_balance).collect::<Vec<_>>(), 1.0, 0.25);
}
