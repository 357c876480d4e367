//! Tuning the kernels' shape, and keeping it.

use crate::common::{Scratch, distance};

fn shape(scratch: &Scratch, folder: &str) -> String {
    let config: toml::Table = scratch.text(&format!("{folder}/config.toml")).parse().unwrap();
    config["gpu_shape"].as_str().unwrap().to_owned()
}

/// Linux alone has a software driver to pretend with, and a cache folder that a test can move.
#[cfg(target_os = "linux")]
mod on_a_pretended_gpu {
    use std::io::{BufRead, BufReader};
    use std::process::Command;

    use super::*;
    use crate::common::{Child, finish, signal};

    const CASE: &str = "--n 16 --scheme remap --members 32 --snapshots 0";
    const TUNING: &str = "Timing shapes";

    fn pretending(scratch: &Scratch, line: &str) -> Command {
        let mut command = scratch.command(line);
        command.env("KRAICHNAN_PRETEND_GPU", "1");
        command
    }

    /// Presses Ctrl-C when the run prints `cue`, and returns all that it printed.
    fn interrupt(scratch: &Scratch, line: &str, cue: &str) -> String {
        // The time limit ends a run that never prints the cue. On a busy machine, the self-check
        // could compile for so long that tuning is skipped.
        let mut child = Child::piped(&mut pretending(
            scratch,
            &format!("{line} --max-wall-time 400 --no-self-check"),
        ));
        let mut printed = String::new();
        for line in BufReader::new(child.0.stderr.take().unwrap()).lines().map(Result::unwrap) {
            if line.contains(cue) {
                signal(&child, "INT");
            }
            printed += &(line + "\n");
        }
        child.expect(3);
        printed
    }

    #[test]
    fn a_long_run_is_tuned_unless_it_is_stopped_and_later_runs_take_its_shape() {
        let scratch = Scratch::new();
        let printed = interrupt(&scratch, &format!("{CASE} --steps 1000000000 --out long"), TUNING);
        assert!(printed.contains("pretending to be a GPU") && !scratch.path("cache").exists());
        // Which shape wins depends on the clock, so the search has unit tests with given times.
        let printed = interrupt(&scratch, "resume long", "Folder:");
        assert!(printed.contains(TUNING), "{printed}");
        let files = scratch.files("cache/kraichnan-gpu");
        let cached = format!("cache/kraichnan-gpu/{}", files.keys().next().unwrap());
        assert_eq!(scratch.text(&cached).trim(), shape(&scratch, "long"));

        let run = |out: &str| {
            finish(0, &mut pretending(&scratch, &format!("{CASE} --steps 2 --out {out}")));
            shape(&scratch, out)
        };
        scratch.write(&cached, "4x2x2@16");
        assert_eq!(run("a"), "4x2x2@16");
        scratch.write(&cached, "4x2x2");
        assert_ne!(run("b"), "4x2x2@16");
    }

    #[test]
    fn bench_tunes_when_asked_and_does_not_call_the_device_a_gpu() {
        let scratch = Scratch::new();
        let line = "bench --n 16 --scheme remap --members 32 --tune --seconds 0.01 --json";
        let report: serde_json::Value =
            serde_json::from_str(&finish(0, &mut pretending(&scratch, line)).out).unwrap();
        let gpu = &report["results"][0]["gpu"];
        assert!(report["hardware_gpu"] == false && gpu["kernels"].as_array().unwrap().len() == 3);
        let (_, cached) = scratch.files("cache/kraichnan-gpu").pop_first().unwrap();
        assert_eq!(String::from_utf8(cached).unwrap().trim(), gpu["shape"]);
    }

    #[test]
    fn a_short_run_is_not_tuned_and_is_told_how_to_be_once_it_is_long() {
        let scratch = Scratch::new();
        let limited = format!("{CASE} --steps 1000000000 --max-wall-time 1 --out limited");
        for (status, line) in [(0, format!("{CASE} --steps 2 --out short")), (3, limited)] {
            let printed = finish(status, &mut pretending(&scratch, &line)).err;
            assert!(!printed.contains(TUNING) && !printed.contains("--gpu-shape"), "{printed}");
        }
        let first = shape(&scratch, "short");
        let printed = interrupt(&scratch, "resume short --steps 1000000000", "--gpu-shape auto");
        assert!(!printed.contains(TUNING) && shape(&scratch, "short") == first, "{printed}");
        // When asked, it tunes for even one step. If that is stopped, it keeps its shape.
        let steps = scratch.json("short/summary.json")["steps"].as_u64().unwrap() + 1;
        let line = format!("resume short --steps {steps} --gpu-shape auto");
        let printed = interrupt(&scratch, &line, TUNING);
        assert!(printed.contains(TUNING) && shape(&scratch, "short") == first, "{printed}");
    }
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
