//! What users stored with a released version opens in this one. Never regenerate tests/data.

use std::path::Path;

use crate::common::{Scratch, distance, files, native};

#[test]
fn a_run_folder_of_format_1_opens_resumes_and_pools() {
    assert_opens("format-1");
}

#[test]
fn a_run_folder_of_format_2_opens_resumes_and_pools() {
    assert_opens("format-2");
}

fn copy_stored(name: &str, scratch: &Scratch, folder: &str) {
    let stored = files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name));
    stored.iter().for_each(|(name, bytes)| scratch.write(&format!("{folder}/{name}"), bytes));
}

fn assert_opens(format: &str) {
    let scratch = Scratch::new();
    ["stored", "old"].iter().for_each(|copy| copy_stored(format, &scratch, copy));
    let assert_close = |folder: &str, reference: &str, tolerance: f64| {
        for name in [
            "theta",
            "stats/scalar_spectrum",
            "stats/scalar_structure",
            "stats/flow_transverse",
            "stats/flow_longitudinal",
            "stats/scalar_structure_y",
            "stats/scalar_signed_third",
            "stats/block_scalar_structure",
            "stats/variance",
        ] {
            let [got, expected] =
                [folder, reference].map(|folder| scratch.array(&format!("{folder}/{name}.npy")));
            assert!(distance(&got, &expected) < tolerance, "{folder}/{name}");
        }
    };
    scratch.run("analyze old");
    assert_eq!(
        scratch.results("old")["variance"]["value"],
        scratch.json("stored/summary.json")["variance"]["mean"]
    );

    scratch.run("resume old");
    assert_close("old", "stored", 1e-6);
    let stored = scratch.files("stored");
    let rewritten = scratch.files("old");
    assert!(stored.keys().all(|name| rewritten.contains_key(name)));
    assert!(stored["stats/pdf_counts.npy"] == rewritten["stats/pdf_counts.npy"]);
    let summary = scratch.json("old/summary.json");
    assert!(
        scratch
            .json("stored/summary.json")
            .as_object()
            .unwrap()
            .keys()
            .all(|key| summary.get(key).is_some())
    );

    scratch.run("resume old --steps 100");
    scratch.run("--config stored/config.toml --steps 100 --out new");
    assert_close("old", "new", 1e-4);

    scratch.run("--config stored/config.toml --seed 2 --out other");
    scratch.run("analyze stored other --out pooled");
    assert_eq!(scratch.results("pooled")["seeds"], serde_json::json!([1, 2]));
}

#[test]
fn every_shipped_config_is_a_valid_run_or_sweep() {
    let scratch = Scratch::new();
    let configs = files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("configs"));
    assert!(configs.len() > 10);
    configs.iter().for_each(|(name, bytes)| scratch.write(name, bytes));
    for name in configs.into_keys().filter(|name| name.ends_with(".toml")) {
        assert!(scratch.text(&name).contains("# Cost:"), "{name}");
        // A sweep checks and lists all its runs before it finds that it has no time for them.
        assert!(
            scratch
                .expect(3, &format!("sweep {name} --max-wall-time 0"))
                .err
                .contains("0 finished"),
            "{name}"
        );
    }
}

fn variance(scratch: &Scratch, run: &str) -> f64 {
    scratch.json(&format!("{run}/summary.json"))["variance"]["mean"].as_f64().unwrap()
}

/// Each sweep was made with `--steps 20`, and the released program goes on to these variances. The
/// first had not begun its second run, and the second named its runs after the paths of --init.
#[test]
fn a_sweep_of_each_format_goes_on_in_its_own_folders() {
    let scratch = Scratch::new();
    scratch.write("x.txt", "0 1 0 -1\n".repeat(4));
    scratch.write("y.txt", "0 0 0 0\n1 1 1 1\n0 0 0 0\n-1 -1 -1 -1\n");
    for (stored, root, flags, variances) in [
        (
            "sweep-format-1",
            "runs/sweep-9b01de1e",
            "--h 0.4,0.9 --seed 1",
            [("h0.4-n16", 0.1188558), ("h0.9-n16", 0.1475353)],
        ),
        (
            "sweep-init-format-2",
            "runs/sweep-c2d58ef6",
            "--init x.txt --init y.txt --scheme remap --base-seed 3",
            [("h0.5-n16-init864b8d6a", 0.8914217), ("h0.5-n16-initc1ebf7ba", 0.5386288)],
        ),
    ] {
        copy_stored(stored, &scratch, root);
        let sweep = format!("sweep --n 16 {flags} --device cpu --snapshots 0");
        scratch.run(&format!("{sweep} --steps 30"));
        assert_eq!(scratch.folder_of(&format!("{sweep} --steps 40")), root);
        for (run, expected) in variances {
            let found = variance(&scratch, &format!("{root}/{run}"));
            assert!((found / expected - 1.0).abs() < 1e-5, "{run}: {found}");
        }
        let manifest = scratch.json(&format!("{root}/manifest.json"));
        assert_eq!(manifest["members"].as_array().unwrap().len(), 2);
    }
}

#[test]
#[cfg(unix)]
fn every_stored_folder_gets_its_manifest_and_opens_without_one_if_it_cannot_be_written() {
    let scratch = Scratch::new();
    copy_stored("", &scratch, "old");
    let before = scratch.files("old");
    let listed = scratch.expect_with_little_space(0, 0, "list old --json").out;
    assert!(scratch.files("old") == before);
    for _ in ["migrates", "reads the manifests"] {
        assert_eq!(scratch.run("list old --json").out, listed);
    }
    let listed: Vec<serde_json::Value> = serde_json::from_str(&listed).unwrap();
    let kinds = listed.iter().map(|entry| {
        let manifest = scratch.json(&format!("{}/manifest.json", entry["path"].as_str().unwrap()));
        format!(
            "{} {}",
            manifest["kind"].as_str().unwrap(),
            entry["runs"].as_array().unwrap().len()
        )
    });
    assert_eq!(
        kinds.collect::<Vec<_>>().join(", "),
        "run 0, run 0, ladder 2, ladder 2, analysis 1, theory 0, zero-modes 0, sweep 2, sweep 2, \
         sweep 4, sweep 2, sweep 2"
    );
    let modes = "zero-modes --method particles --tolerance 0.5 --step 0.03";
    scratch.refuse(&format!("{modes} --h 0.3 --out old/results-format-2/zero-modes"), "h = 0.2");
    scratch.refuse("analyze old/format-1 --out old/results-format-2/analysis", "other results");
}

/// The released program, whose default was `rk4`, made and named this folder with `--steps 20`.
#[test]
fn a_released_sweep_keeps_its_scheme_and_its_damping() {
    let scratch = Scratch::new();
    let root = "runs/sweep-07d27f6f";
    let sweep = "sweep --n 16 --compressibility 0.3 --h 0.4,0.9 --scheme default,remap --seed 1 \
                 --device cpu --snapshots 0";
    copy_stored("sweep-format-2", &scratch, root);
    // As Slurm would run a task that was queued before the upgrade.
    scratch.run(&format!("task {root}/tasks/h0.9-n16.toml"));
    assert!(scratch.run(&format!("{sweep} --steps 40")).err.contains(&native(root)));
    scratch.run(&format!("{sweep} --steps 40 --out new"));
    // A run that joins the sweep takes its scheme and its damping.
    scratch.run(&format!("{} --steps 1 --out {root}", sweep.replace("0.4,0.9", "0.6")));
    assert_eq!(scratch.json(&format!("{root}/h0.6-n16/summary.json"))["scheme"], "rk4");
    let config = scratch.text(&format!("{root}/h0.6-n16-remap/config.toml"));
    assert!(config.contains("excess_damping = 1.0"));
    // The runs at h = 0.9 had not begun. The released program goes on to these variances.
    for (name, expected) in [
        ("h0.4-n16", 0.1140506),
        ("h0.4-n16-remap", 0.1053427),
        ("h0.9-n16", 0.12651),
        ("h0.9-n16-remap", 0.1303398),
    ] {
        let [old, new] = [root, "new"].map(|root| variance(&scratch, &format!("{root}/{name}")));
        assert!((old / expected - 1.0).abs() < 1e-5, "{name}: {old}");
        assert!((new / expected - 1.0).abs() > 1e-4, "{name}: {new}");
    }
}

/// The released program made and named this folder. It had no floor on κ in the first run, took one
/// member in the second, and ran both to t = 100, averaging from 20, although D0 is 8.
#[test]
fn a_released_sweep_keeps_its_kappa_its_members_and_its_times() {
    let scratch = Scratch::new();
    let root = "runs/sweep-8541cb30";
    let sweep = "sweep --n 16 --h 0.7 --d0 8 --gamma 0,0.2 --sample-every 20000 --seed 1 \
                 --device cpu --snapshots 0";
    copy_stored("sweep-default-times-format-2", &scratch, root);
    let summaries = || {
        ["h0.7-n16-gamma0", "h0.7-n16-gamma0.2"]
            .map(|run| scratch.json(&format!("{root}/{run}/summary.json")))
    };
    let stored = summaries();
    scratch.run(&format!("analyze {root}/h0.7-n16-gamma0 --out again"));
    assert_eq!(scratch.results("again")["variance"]["value"], stored[0]["variance"]["mean"]);
    scratch.run(&format!("resume {root}/h0.7-n16-gamma0"));
    assert!(scratch.run(sweep).err.contains("began with other defaults"));
    for (now, stored) in summaries().iter().zip(&stored) {
        for key in ["kappa", "members", "steps", "variance"] {
            assert_eq!(now[key], stored[key], "{key}");
        }
    }
    assert_eq!(std::fs::read_dir(scratch.path("runs")).unwrap().count(), 1);
    // A run that had not begun takes the same.
    std::fs::remove_dir_all(scratch.path(&format!("{root}/h0.7-n16-gamma0.2"))).unwrap();
    scratch.run(&format!("{sweep} --steps 10"));
    assert!(summaries()[1]["members"] == 1 && summaries()[1]["kappa"] == stored[1]["kappa"]);
    // So does a further repeat.
    scratch.run(&format!("{} --steps 10 --out {root}", sweep.replace("--seed 1", "--seeds 2")));
    let repeat = scratch.json(&format!("{root}/h0.7-n16-gamma0-repeat2/summary.json"));
    assert!(repeat["kappa"] == stored[0]["kappa"] && repeat["seed"] != 1);
}

/// The released program read this table's rows at whole k as points of a curve. It made the sweep
/// with `--steps 20` but did not begin its second run, and goes on to these variances.
#[test]
fn a_stored_run_keeps_the_flow_of_its_table() {
    let scratch = Scratch::new();
    copy_stored("sweep-table-format-2", &scratch, "s");
    scratch.run("--config s/table-n16/config.toml --steps 40 --out again");
    scratch.run("resume s/table-n16 --steps 40");
    scratch.run("task s/tasks/table-n32.toml");
    for (run, expected) in
        [("again", 0.1245819), ("s/table-n16", 0.1245819), ("s/table-n32", 0.1183990)]
    {
        assert!((variance(&scratch, run) / expected - 1.0).abs() < 1e-5, "{run}");
    }
}

fn ladder(scratch: &Scratch, root: &str) -> serde_json::Value {
    scratch.json(&format!("{root}/exponents.json"))["results"][0].take()
}

/// The released program made this folder with `--n 16,32 --seed 1 --tolerance 1`.
#[test]
fn a_released_ladder_goes_on_as_it_began_takes_another_grid_and_can_be_repeated() {
    let scratch = Scratch::new();
    let root = "runs/exponents-95854f64";
    copy_stored("paired-ladder-format-2", &scratch, root);
    let command = "exponents --members 1 --t-average 0.2 --sample-every 20 --device cpu";
    assert_eq!(scratch.folder_of(&format!("{command} --n 16,32 --tolerance 0.007")), root);
    // The released program goes on to the same step, and to this value.
    assert_eq!(scratch.json(&format!("{root}/h0.5-n32/summary.json"))["steps"], 29560);
    assert!((ladder(&scratch, root)["delta4"]["value"].as_f64().unwrap() - 0.31248).abs() < 1e-4);

    // A manifest that is made again knows that the damping was not asked for.
    std::fs::remove_file(scratch.path(&format!("{root}/manifest.json"))).unwrap();
    scratch.run(&format!("{command} --n 16,32,64 --seed 1 --tolerance 1"));
    let extended = ladder(&scratch, root);
    assert_eq!(extended["n"], serde_json::json!([16, 32, 64]));
    assert_eq!(extended["parameters"]["excess_damping"], 1.0);
    let again = scratch.folder_of(&scratch.commands_in(root, "<footer>", "</footer>")[0]);
    assert!(again != root && ladder(&scratch, &again)["delta4"] == extended["delta4"]);
}

#[test]
fn a_released_ladder_that_was_given_its_seed_is_not_taken_by_a_command_with_none() {
    let scratch = Scratch::new();
    let root = "runs/exponents-95854f64";
    copy_stored("paired-ladder-format-2", &scratch, root);
    let words = r#"{ "directory": ".", "words": ["exponents", "--seed", "1"], "trailing": [] }"#;
    scratch.write(&format!("{root}/tasks/command.json"), words);
    let command = "exponents --n 16,32 --members 1 --t-average 0.2 --sample-every 20 \
                   --tolerance 1 --device cpu";
    assert_ne!(scratch.folder_of(command), root);
    assert_eq!(scratch.folder_of(&format!("{command} --seed 1")), root);
}

/// The first release made this ladder, whose grids are independent.
#[test]
fn an_unpaired_ladder_gives_its_answer_and_says_how_to_go_further() {
    let scratch = Scratch::new();
    copy_stored("ladder-format-2", &scratch, "old");
    let command = "exponents --n 16,32 --flow-time 0 --seed 1 --members 1 --t-average 0.2 \
                   --tolerance 1 --device cpu";
    let refusal = scratch.refuse(&format!("{command} --out old"), "choose another --out");
    assert!(scratch.follow(0, &refusal).out.contains("run `exponents` with a new --out"));
    let answer = ladder(&scratch, "old")["delta4"]["value"].as_f64().unwrap();
    // This is what the released program gives.
    assert!((answer - 0.28443).abs() < 1e-4, "{answer}");
    assert!(!scratch.run(&format!("{command} --out new")).out.contains("with a new --out"));
}
