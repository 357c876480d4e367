//! Tuning the kernels' shape, and keeping it.

use crate::common::{Scratch, distance};

#[cfg(target_os = "linux")]
const CASE: &str = "--device gpu --n 16 --scheme remap";

fn shape(scratch: &Scratch, folder: &str) -> String {
    let config: toml::Table = scratch.text(&format!("{folder}/config.toml")).parse().unwrap();
    config["gpu_shape"].as_str().unwrap().to_owned()
}

#[test]
#[cfg(target_os = "linux")]
fn later_runs_take_the_tuned_shape() {
    let scratch = Scratch::new();
    // Which shape wins depends on the clock, so the search itself has a unit test with given times.
    let line = format!("bench {CASE} --members 32 --gpu-shape 4x1x1 --tune --seconds 0.01 --json");
    let printed: serde_json::Value = serde_json::from_str(&scratch.run(&line).out).unwrap();
    let tuned = printed["results"][0]["gpu"]["shape"].as_str().unwrap();

    let run = |out: &str| {
        scratch.run(&format!(
            "{CASE} --members 32 --steps 2 --no-self-check --snapshots 0 --out {out}"
        ));
        shape(&scratch, out)
    };
    assert_eq!(run("a"), tuned);
    let files = scratch.files("cache/kraichnan-gpu");
    let cached = format!("cache/kraichnan-gpu/{}", files.keys().next().unwrap());
    assert_eq!(scratch.text(&cached).trim(), tuned);
    scratch.write(&cached, "4x2x2@16");
    assert_eq!(run("b"), "4x2x2@16");
    scratch.write(&cached, "4x2x2");
    assert_ne!(run("c"), "4x2x2@16");
}

#[test]
fn a_run_keeps_its_shape_when_it_is_resumed_or_repeated() {
    let scratch = Scratch::new();
    let case = "--device gpu --n 32 --scheme remap --seed 1 --snapshots 0";
    scratch.run(&format!("{case} --gpu-shape 4x2x1 --steps 3 --out a"));
    scratch.run("resume a --steps 6");
    scratch.run("--config a/config.toml --out b");
    scratch.assert_same_run("a", "b");
    scratch.run(&format!("{case} --steps 6 --out usual"));
    let gap = distance(&scratch.array("a/theta.npy"), &scratch.array("usual/theta.npy"));
    assert!(shape(&scratch, "b") == "4x2x1@32" && 0.0 < gap && gap < 1e-5, "{gap}");

    let unfit = scratch.run(&format!("{case} --gpu-shape 32x1x1 --steps 1 --out unfit"));
    assert!(
        unfit.err.contains("does not fit") && shape(&scratch, "unfit") == shape(&scratch, "usual")
    );
    scratch.refuse("--gpu-shape 3x1x1", "powers of two");
    scratch.refuse("bench --tune --device cpu", "--device gpu");
}
