//! `exponents`, on ladders that are far too small for the model's values.

use crate::common::Scratch;

const SMALL: &str = "exponents --n 16,32,64 --device cpu --seed 1";

fn delta4(scratch: &Scratch, folder: &str) -> serde_json::Value {
    scratch.json(&format!("{folder}/exponents.json"))["results"][0]["delta4"].take()
}

#[test]
fn it_reaches_its_tolerance_and_an_interruption_changes_nothing() {
    let scratch = Scratch::new();
    let printed = scratch.run(&format!("{SMALL} --tolerance 0.012 --members 2 --out whole"));
    let whole = delta4(&scratch, "whole");
    let [value, error] = ["value", "statistical_error"].map(|key| whole[key].as_f64().unwrap());
    assert!(
        (0.006..=0.012).contains(&error) && whole["finite_size_error"].as_f64().unwrap() > 0.0,
        "{whole}"
    );
    assert!(
        printed.out.contains(&format!("{value:.3} ± {error:.3}"))
            && scratch.text("whole/report.html").contains("ladder_steps")
    );

    let height = |n: usize, far: usize| {
        let structure = scratch.array(&format!("whole/h0.5-n{n}/stats/scalar_structure.npy"));
        let flatness = |i: usize| {
            structure[3 * structure.len() / 10 + i] / structure[structure.len() / 10 + i].powi(2)
        };
        (flatness(0) / flatness(far)).log2()
    };
    assert!((height(64, 13) - height(32, 7) - value).abs() < 1e-9);

    let killed = scratch.spawn(&format!(
        "{SMALL} --tolerance 0.012 --members 2 --checkpoint-every 0.2 --out pieces"
    ));
    scratch.wait_for("pieces/h0.5-n64/theta.npy");
    drop(killed);
    let stopped = scratch.expect(
        3,
        &format!("{SMALL} --tolerance 0.012 --members 2 --max-wall-time 0.3 --out pieces"),
    );
    scratch.follow(0, &stopped.err);
    assert_eq!(delta4(&scratch, "pieces"), whole);
    scratch.run("analyze whole --out again");
    assert_eq!(delta4(&scratch, "again"), whole);
    scratch.refuse(&format!("{SMALL} --dt-scale 0.5 --out whole"), "other settings");
}

#[test]
fn it_takes_lists_and_frozen_media_and_names_a_smooth_flow_as_not_asymptotic() {
    let scratch = Scratch::new();
    let printed =
        scratch.run("exponents --n 32,64 --h 0.9 --gamma 0,0.2 --tolerance 1 --device cpu --out s");
    assert!(
        printed.out.contains("is not asymptotic")
            && printed.out.contains("zero-modes")
            && printed.out.contains("from 4 cells")
    );
    let summaries = [32, 64].map(|n| scratch.json(&format!("s/h0.9-n{n}-gamma0.2/summary.json")));
    assert!(
        summaries
            .iter()
            .all(|summary| summary["members"] == 16 && summary["seed"] == summaries[0]["seed"])
    );
    assert!(scratch.path("s/figures/ladder_delta4_gamma.svg").exists());
}

#[test]
fn the_engines_agree_and_any_sweep_that_is_a_ladder_gets_the_estimate() {
    let scratch = Scratch::new();
    let value = |device: &str| {
        scratch.run(&format!(
            "exponents --n 16,32 --seed 1 --members 4 --tolerance 1 --device {device} --out \
             {device}"
        ));
        delta4(&scratch, device)["value"].as_f64().unwrap()
    };
    assert!((value("gpu") - value("cpu")).abs() < 1e-4);
    assert!(scratch.run("sweep --n 16,32 --t-end 40 --device cpu --out paper").out.contains("Δ6"));
    assert_eq!(scratch.json("paper/exponents.json")["results"][0]["parameters"]["scheme"], "rk4");
    scratch.run("sweep --n 16,32,64 --t-end 2 --device cpu --out short");
    assert_eq!(scratch.json("short/exponents.json")["results"][0]["asymptotic"], false);
}

#[test]
fn what_is_no_ladder_is_refused_before_anything_is_written() {
    let scratch = Scratch::new();
    for (more, words) in [
        ("--n 64", "two or more sizes"),
        ("--kappa 0.01", "--c-kappa"),
        ("--dt 0.001", "--dt-scale"),
        ("--t-end 5", "--tolerance"),
        ("--epsilon 0", "steady state"),
        ("--tolerance 0", "out of range"),
    ] {
        scratch.refuse(&format!("exponents {more}"), words);
    }
    assert!(!scratch.path("runs").exists());
}
