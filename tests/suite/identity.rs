//! Different experiments are never mixed, and an initial field counts by its content.

use crate::common::Scratch;

const SWEEP: &str = "sweep --n 16 --device cpu --steps 800";

/// A folder with three initial fields, of which `a.txt` and `copy.txt` are the same.
fn with_waves() -> Scratch {
    let scratch = Scratch::new();
    for (name, k) in [("a.txt", 1), ("copy.txt", 1), ("b.txt", 2)] {
        scratch.write_wave(name, k);
    }
    scratch
}

fn entries(scratch: &Scratch, folder: &str) -> Vec<usize> {
    let results = scratch.json(&format!("{folder}/analysis/analysis.json"))["results"].take();
    results
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| entry["runs"].as_array().unwrap().len())
        .collect()
}

#[test]
fn a_repeated_sweep_refuses_other_physics_and_applies_other_analysis_settings() {
    let scratch = with_waves();
    scratch.run(&format!("{SWEEP} --init a.txt --out s"));
    let before = scratch.files("s");
    scratch.refuse(&format!("{SWEEP} --init b.txt --out s"), "another initial field");
    scratch.refuse(&format!("{SWEEP} --out s"), "another initial field");
    scratch.refuse(
        &format!("{SWEEP} --init a.txt --precision double --out s"),
        "precision = single, not double",
    );
    assert!(scratch.files("s") == before);
    assert!(scratch.run(&format!("{SWEEP} --init copy.txt --out s")).err.contains("1 finished"));

    let first = scratch.results("s");
    scratch.run(&format!("{SWEEP} --init a.txt --out s --t-average 3 --fit-window 0.5,2"));
    let second = scratch.results("s");
    assert!(
        second["averaged_from"] == 3.0 && second["fit_window"] == serde_json::json!([0.5, 2.0])
    );
    assert_eq!(scratch.json("s/h0.5-n16/summary.json")["averaged_from"], 3.0);
    scratch.run(&format!("{SWEEP} --init a.txt --out s"));
    assert_eq!(scratch.results("s"), first);

    // With no --out, the same name with new contents gets a folder of its own.
    scratch.run(&format!("{SWEEP} --init a.txt"));
    scratch.write_wave("a.txt", 3);
    scratch.refuse(&format!("{SWEEP} --init a.txt --out s"), "another initial field");
    assert!(scratch.run(&format!("{SWEEP} --init a.txt")).err.contains(": 0 finished"));
}

#[test]
fn only_runs_from_the_same_field_are_pooled() {
    let scratch = with_waves();
    scratch.run(&format!("{SWEEP} --epsilon 0 --init a.txt --init copy.txt --init b.txt --out s"));
    assert_eq!(entries(&scratch, "s"), [2, 1]);
    assert_eq!(scratch.text("s/figures/decay.svg").matches("initial field").count(), 2);
    assert!(!scratch.path("s/figures/pdf.svg").exists());
    for (seed, name) in (1..).zip(["a", "b"]) {
        scratch.run(&format!(
            "--n 16 --device cpu --steps 800 --epsilon 0 --seed {seed} --init {name}.txt --out \
             {name}"
        ));
    }
    scratch.run("analyze a b --out both");
    assert_eq!(entries(&scratch, "both"), [1, 1]);
}

#[test]
fn a_run_keeps_its_folder_when_its_file_has_another_name() {
    let scratch = with_waves();
    let sweep = |first| scratch.run(&format!("{SWEEP} --seeds 2 --init {first} --init b.txt")).err;
    sweep("a.txt");
    assert!(sweep("copy.txt").contains("4 finished, 0 to do"));
    assert!(scratch.files("runs").keys().any(|name| name.contains("/h0.5-n16-a-")));
}
