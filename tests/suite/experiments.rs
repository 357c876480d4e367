//! A correlated flow, tracers, decay and movies, as a user runs them.

use crate::common::{Scratch, distance};

const EVERYTHING: &str = "--n 16 --seed 3 --epsilon 0 --init wave.txt --flow-time 0.05 --tracers 7 \
                          --members 2 --movie 0.1 --sample-every 20 --snapshots 0";

fn with_wave() -> Scratch {
    let scratch = Scratch::new();
    scratch.write_wave("wave.txt", 1);
    scratch
}

#[track_caller]
fn assert_same(scratch: &Scratch, first: &str, second: &str) {
    scratch.assert_same_run(first, second);
    let [whole, parts] = [first, second].map(|folder| scratch.files(folder));
    // The run in parts may also hold the frames of its earlier end.
    let is_compared = |name: &&String| name.starts_with("tracers/") || name.contains("movie");
    whole.keys().filter(is_compared).for_each(|name| assert!(whole[name] == parts[name], "{name}"));
}

#[test]
fn each_keeps_every_bit_through_a_resume_on_both_engines() {
    let scratch = with_wave();
    for device in ["cpu", "gpu"] {
        scratch.run(&format!("{EVERYTHING} --device {device} --steps 150 --out {device}"));
        scratch.run(&format!("{EVERYTHING} --device {device} --steps 139 --out parts --overwrite"));
        scratch.run("resume parts --steps 150");
        assert_same(&scratch, device, "parts");
    }
    for name in ["theta", "tracers/position", "stats/decay_mixing_norm", "stats/flux"] {
        let [cpu, gpu] =
            ["cpu", "gpu"].map(|device| scratch.array(&format!("{device}/{name}.npy")));
        assert!(distance(&gpu, &cpu) < 1e-4, "{name}");
    }
    let times = scratch.array("cpu/tracers/time.npy");
    let positions = scratch.array("cpu/tracers/position.npy");
    // The start, seven samples, and the end.
    assert!(times.len() == 9 && times[0] == 0.0 && positions.len() == 9 * 7 * 2);
    assert_eq!(times[8], scratch.json("cpu/summary.json")["time"]);
    let sampled_at_the_end = EVERYTHING.replace("--sample-every 20", "--sample-every 150");
    scratch.run(&format!("{sampled_at_the_end} --device cpu --steps 150 --out end"));
    assert_eq!(scratch.array("end/tracers/position.npy")[14..], positions[8 * 14..]);
    assert!(
        ((positions[0] - positions[2]).hypot(positions[1] - positions[3])
            - std::f64::consts::TAU / 16.0)
            .abs()
            < 1e-8
    );
    let page = scratch.text("cpu/report.html");
    assert!(
        ["movie", "decay", "pair_dispersion"]
            .iter()
            .all(|name| page.contains(&format!("id=\"{name}\"")))
    );
}

#[test]
fn no_later_movie_removes_or_shrinks_a_frame() {
    let scratch = Scratch::new();
    scratch.run(
        "--n 256 --scheme remap --dt 0.004 --steps 20 --movie 0.04 --snapshots 0 --device cpu \
         --out run",
    );
    let frames = scratch.files("run/movie");
    assert_eq!(frames.len(), 11);
    for (flags, shown) in [("--movie 0.02", 6), ("--movie 1.5", 11), ("--movie 4 --steps 24", 13)] {
        scratch.run(&format!("resume run {flags}"));
        let now = scratch.files("run/movie");
        assert!(frames.iter().all(|(name, bytes)| now.get(name) == Some(bytes)), "{flags}");
        assert!(scratch.text("run/report.html").contains(&format!("in {shown} frames")), "{flags}");
    }
    scratch.run("resume run --movie 0 --steps 40");
    assert!(scratch.run("resume run --movie 0.2").err.contains("the movie lacks frames"));
}

#[test]
fn each_survives_a_kill() {
    let scratch = with_wave();
    let line = format!("{EVERYTHING} --device cpu --d0 1e-3 --dt 1e-4 --steps 30000");
    scratch.run(&format!("{line} --out whole"));
    let child = scratch.spawn(&format!("{line} --checkpoint-every 0.1 --out killed"));
    scratch.wait_for("killed/theta.npy");
    drop(child);
    assert_eq!(scratch.json("killed/summary.json")["status"], "running");
    scratch.run("resume killed --checkpoint-every 60");
    assert_same(&scratch, "whole", "killed");
}

/// The error is that of the members' own variances.
#[test]
fn the_members_of_a_decay_converge_on_the_exact_mean() {
    ["", "--compressibility 0.5 --scheme remap"].into_iter().for_each(assert_decays_as_it_should);
}

fn assert_decays_as_it_should(flow: &str) {
    let scratch = with_wave();
    let printed = scratch.run(&format!(
        "--n 32 --h 0.3 --seed 1 --device cpu --epsilon 0 --init wave.txt --t-end 2 --members 64 \
         --out a {flow}"
    ));
    assert!(
        printed.out.contains("late rate")
            && !printed.out.contains("exponents")
            && !printed.err.contains("averaging")
    );
    let [times, measured, exact] =
        ["stats/decay_time", "stats/decay_variance", "analysis/exact_decay_variance"]
            .map(|name| scratch.array(&format!("a/{name}.npy")));
    assert!(times.len() > 200 && times[0] == 0.0 && (measured[0] - 0.5).abs() < 1e-6);
    let mean = measured[times.len() - 1];
    let exact = exact[times.len() - 1];
    let own = |field: &[f64]| field.iter().map(|value| value * value).sum::<f64>() / 1024.0;
    let error = (scratch
        .array("a/members.npy")
        .chunks(1024)
        .map(|field| (own(field) - mean).powi(2))
        .sum::<f64>()
        / (64.0 * 63.0))
        .sqrt();
    assert!(
        error < 0.1 * exact && (mean - exact).abs() < 4.0 * error,
        "{mean} ± {error} is not {exact}"
    );
}

#[test]
fn a_correlated_flow_is_held_to_no_white_theory() {
    let scratch = Scratch::new();
    scratch.run("sweep --n 16 --device cpu --flow-time 0,0.1 --steps 2000 --out s");
    let [white, correlated] =
        ["0", "0.1"].map(|time| scratch.results(&format!("s/h0.5-n16-flow_time{time}")));
    assert!(
        !white["ideal"].is_null()
            && correlated["ideal"].is_null()
            && correlated["exact_edge"].is_null()
    );
    assert!(!scratch.path("s/h0.5-n16-flow_time0.1/figures/hopf.svg").exists());
    scratch.refuse("--flow-time 0.1 --scheme remap", "white in time");
    scratch.refuse("--tracers 1e6", "--sample-every");
    scratch.refuse("--tracers 1000001", "0 to 1000000");
}

/// The scalar is linear, so on one flow and one forcing the two fields differ only at small scales.
/// Independent fields would differ by about √2.
#[test]
fn two_diffusivities_with_one_seed_and_step_share_their_flow() {
    let scratch = Scratch::new();
    scratch.write("two.toml", include_str!("../../configs/two-scalars.toml"));
    for device in ["cpu", "gpu"] {
        scratch.run(&format!(
            "sweep two.toml --n 32 --steps 200 --snapshots 1 --device {device} --out {device}"
        ));
        let both = |name: &str| {
            ["0.003", "0.03"]
                .map(|kappa| scratch.array(&format!("{device}/h0.5-n32-kappa{kappa}/{name}.npy")))
        };
        let [flow, other_flow] = both("snapshots/flow_0000000000200");
        let [theta, other] = both("theta");
        assert!(flow == other_flow && flow.iter().any(|&speed| speed > 1.0));
        assert!((0.02..0.5).contains(&distance(&other, &theta)), "{}", distance(&other, &theta));
    }
}
