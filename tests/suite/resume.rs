//! Whatever happens to a run, what was saved opens and goes on.

use std::time::Duration;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::common::{Scratch, distance};

const RUN: &str = "--n 32 --seed 3 --sample-every 7";
#[cfg(unix)]
const ENDLESS: &str = "--n 32 --seed 3 --device cpu --steps 1e8 --out run";

#[test]
fn an_extended_run_is_the_unbroken_one_bit_for_bit() {
    let cases = [
        "--device cpu",
        "--device cpu --precision double --scheme exp-rk4",
        "--device gpu --scheme remap --gamma 0.2 --chaos-time 1 --gradient 1,1 --members 3",
        "--device cpu --members 20 --gamma 0.2",
    ];
    for case in cases {
        let scratch = Scratch::new();
        scratch.run(&format!("{RUN} {case} --steps 1000 --out whole"));
        scratch.run(&format!("{RUN} {case} --steps 3 --out pieces"));
        scratch.run("resume pieces --steps 452 --no-self-check");
        scratch.run("resume pieces --steps 1000");
        scratch.assert_same_run("whole", "pieces");
        assert_eq!(scratch.text("whole/config.toml"), scratch.text("pieces/config.toml"));
    }
}

#[test]
fn a_run_goes_on_with_another_engine_but_not_other_physics() {
    let scratch = Scratch::new();
    scratch.run(&format!("{RUN} --device cpu --steps 90 --out whole"));
    scratch.run(&format!("{RUN} --device cpu --steps 30 --out mixed"));
    scratch.run("resume mixed --steps 60 --device gpu");
    scratch.run("resume mixed --steps 90 --device cpu --precision double");
    for name in ["theta.npy", "stats/scalar_spectrum.npy"] {
        assert!(
            distance(
                &scratch.array(&format!("mixed/{name}")),
                &scratch.array(&format!("whole/{name}"))
            ) < 1e-5
        );
    }
    let before = scratch.files("mixed");
    scratch.refuse("resume mixed --h 0.7", "h = 0.5");
    scratch.refuse("resume mixed --steps 10", "totals");
    assert!(scratch.files("mixed") == before);
}

/// With a checkpoint after every slice of steps, most kills land in the middle of a save.
#[test]
fn a_run_killed_at_random_moments_ends_bit_for_bit_the_same() {
    let scratch = Scratch::new();
    let mut generator = StdRng::seed_from_u64(1);
    let run = format!("{RUN} --device cpu --scheme remap --snapshots 0 --members 2");
    let mut child = scratch.spawn(&format!("{run} --steps 1e7 --checkpoint-every 0 --out killed"));
    for life in 0..40 {
        // A quarter of the kills come while the process starts, and the rest once it has saved.
        if life % 4 != 3 {
            scratch.wait_for_checkpoint("killed");
        }
        std::thread::sleep(Duration::from_millis(generator.random_range(0..50)));
        assert_eq!(child.0.try_wait().unwrap(), None, "a resumed run ended by itself");
        drop(child);
        for name in scratch.files("killed").keys().filter(|name| name.ends_with(".npy")) {
            assert!(scratch.array(&format!("killed/{name}")).iter().all(|value| value.is_finite()));
        }
        assert_eq!(scratch.json("killed/summary.json")["status"], "running");
        child = scratch.spawn("resume killed");
    }
    drop(child);
    scratch.expect(3, "resume killed --max-wall-time 0");
    let reached = scratch.json("killed/summary.json")["steps"].as_u64().unwrap();
    assert!(reached > 20, "the run got no further than step {reached}");
    scratch.run(&format!("resume killed --steps {} --checkpoint-every 60", reached + 100));
    scratch.run(&format!("{run} --steps {} --out whole", reached + 100));
    scratch.assert_same_run("whole", "killed");
    assert!(!scratch.files("killed").keys().any(|name| name.ends_with(".partial")));
}

#[test]
#[cfg(unix)]
fn signals_stop_a_run_with_everything_saved() {
    for name in ["INT", "TERM", "USR1", "HUP"] {
        let scratch = Scratch::new();
        let child = scratch.spawn(ENDLESS);
        scratch.wait_for("run/summary.json");
        scratch.refuse("resume run", "another kraichnan-gpu is running");
        scratch.refuse(&format!("{ENDLESS} --overwrite"), "another kraichnan-gpu is running");
        crate::common::signal(&child, name);
        assert!(child.expect(3).err.contains("kraichnan-gpu resume run"));
        assert_eq!(scratch.json("run/summary.json")["status"], "stopped");
        assert!(scratch.run("analyze run").out.contains("has not reached its end"));
    }
}

#[test]
#[cfg(unix)]
fn under_nohup_a_hangup_changes_nothing() {
    let scratch = Scratch::new();
    let mut nohup = scratch.program("nohup");
    nohup.arg(crate::common::PROGRAM).args(ENDLESS.split(' ')).args(["--checkpoint-every", "0.1"]);
    let child = crate::common::Child::piped(&mut nohup);
    scratch.wait_for("run/summary.json");
    crate::common::signal(&child, "HUP");
    // A run that heeded it would finish the checkpoint in hand, and save at most once more.
    (0..3).for_each(|_| scratch.wait_for_checkpoint("run"));
    assert_eq!(scratch.json("run/summary.json")["status"], "running");
    crate::common::signal(&child, "TERM");
    child.expect(3);
}

#[test]
fn a_damaged_checkpoint_gives_way_to_the_one_before() {
    let scratch = Scratch::new();
    scratch.run(&format!("{RUN} --device cpu --steps 300 --out whole"));
    scratch.run(&format!("{RUN} --device cpu --steps 100 --out run"));
    scratch.run("resume run --steps 200");
    let truncate =
        |name: &str| scratch.write(name, &std::fs::read(scratch.path(name)).unwrap()[..1000]);
    truncate("run/checkpoint.bin");
    assert!(
        scratch
            .run("resume run --steps 300")
            .err
            .contains("using the checkpoint before it, at step 100")
    );
    scratch.assert_same_run("whole", "run");
    ["run/checkpoint.bin", "run/checkpoint.previous.bin"].into_iter().for_each(truncate);
    scratch.refuse("resume run", "--init");
    scratch.run("analyze run");
}

/// A limit on the size of files fails a write midway, as a full disk does.
#[test]
#[cfg(unix)]
fn a_full_disk_fails_the_run_and_loses_nothing_saved() {
    use crate::common::{PROGRAM, finish};
    let scratch = Scratch::new();
    scratch.run(&format!("{RUN} --device cpu --steps 700 --out whole"));
    scratch.run(&format!("{RUN} --device cpu --steps 7 --out run"));
    let mut limited = scratch.program("sh");
    let printed = finish(
        1,
        limited.args(["-c", "ulimit -f 200; exec \"$0\" resume run --steps 700", PROGRAM]),
    );
    assert!(
        ["Free some space", "step 7 is safe", "kraichnan-gpu resume run"]
            .iter()
            .all(|words| printed.err.contains(words)),
        "{}",
        printed.err
    );
    assert_eq!(scratch.json("run/summary.json")["status"], "failed");
    scratch.run("resume run");
    scratch.assert_same_run("whole", "run");
}

#[test]
fn a_blown_up_field_stops_the_run_and_leaves_the_checkpoint() {
    for device in ["cpu", "gpu"] {
        let scratch = Scratch::new();
        scratch.run(&format!(
            "--n 32 --seed 1 --dt 0.2 --steps 2 --snapshots 0 --device {device} --out run"
        ));
        let field = scratch.array("run/theta.npy");
        let printed = scratch.expect(1, "resume run --steps 1e6");
        assert!(
            ["at step 100.", "--dt 0.004096", "step 2 is untouched"]
                .iter()
                .all(|words| printed.err.contains(words)),
            "{}",
            printed.err
        );
        assert_eq!(scratch.json("run/summary.json")["status"], "failed");
        scratch.run("resume run --steps 2");
        assert_eq!(scratch.array("run/theta.npy"), field);
    }
}

#[test]
fn what_a_power_cut_wipes_comes_back_from_the_checkpoint() {
    let scratch = Scratch::new();
    let ladder = "exponents --n 16,32 --tolerance 1 --seed 1 --device cpu --out";
    for folder in ["whole", "cut"] {
        scratch.run(&format!("{ladder} {folder}"));
    }
    // The summary of a run says that it has finished, and may be the one file that was kept.
    let is_synced = |name: &str| {
        let kept = ["checkpoint", "config", "manifest", "tasks/", ".lock", ".written", "summary"];
        kept.iter().any(|part| name.contains(part))
    };
    let files = scratch.files("cut");
    for (index, (name, bytes)) in files.iter().filter(|file| !is_synced(file.0)).enumerate() {
        scratch.write(&format!("cut/{name}"), vec![0; index % 2 * bytes.len()]);
    }
    assert!(!scratch.run(&format!("{ladder} cut")).err.contains("is kept"));
    scratch.assert_same_run("cut/h0.5-n32", "whole/h0.5-n32");
    assert!(scratch.files("cut").iter().all(|(name, bytes)| is_synced(name) || bytes[0] != 0));
}
