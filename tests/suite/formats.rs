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
    let (stored, rewritten) = (scratch.files("stored"), scratch.files("old"));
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

/// The folder has the name that the released program gave this command, and its settings.
#[test]
fn a_released_sweep_goes_on_under_the_defaults_that_it_began_with() {
    let scratch = Scratch::new();
    let (sweep, root) =
        ("sweep --n 16 --h 0.7 --flow-time 0.1,1 --seed 1 --device cpu", "runs/sweep-f594ec92");
    scratch.run(&format!("{sweep} --steps 40 --kappa 0 --out {root}"));
    // A κ that the user chose is no earlier default.
    assert!(!scratch.run(&format!("{sweep} --steps 80 --dry-run")).out.contains(&native(root)));
    for (name, text) in scratch.files(&format!("{root}/tasks")) {
        let as_released = String::from_utf8(text).unwrap().replace("excess_damping = \"0\"", "");
        scratch.write(&format!("{root}/tasks/{name}"), as_released);
    }
    std::fs::remove_dir_all(scratch.path(&format!("{root}/h0.7-n16-flow_time1"))).unwrap();
    scratch.run(&format!("{sweep} --steps 60"));
    assert!(scratch.run(&format!("{sweep} --steps 80")).err.contains("earlier defaults"));
    assert!(!scratch.run(&format!("{sweep} --steps 80 --out new")).err.contains("earlier"));
    for run in ["h0.7-n16-flow_time0.1", "h0.7-n16-flow_time1"] {
        let [old, new] =
            [root, "new"].map(|root| scratch.json(&format!("{root}/{run}/summary.json")));
        assert!(old["steps"] == 80 && old["kappa"] == 0.0 && new["kappa"].as_f64() > Some(0.0));
    }

    scratch.run(&format!("{sweep} --steps 40 --overwrite"));
    assert!(!scratch.run(&format!("{sweep} --steps 80")).err.contains(&native(root)));
}

/// The released program, whose default was `rk4`, made and named this folder with `--steps 20`.
#[test]
fn a_released_sweep_keeps_its_scheme_and_its_damping() {
    let (scratch, root) = (Scratch::new(), "runs/sweep-07d27f6f");
    let sweep = "sweep --n 16 --compressibility 0.3 --h 0.4,0.9 --scheme default,remap --seed 1 \
                 --device cpu --snapshots 0";
    copy_stored("sweep-format-2", &scratch, root);
    // As Slurm would run a task that was queued before the upgrade.
    scratch.run(&format!("task {root}/tasks/h0.9-n16.toml"));
    assert!(scratch.run(&format!("{sweep} --steps 40")).err.contains(&native(root)));
    scratch.run(&format!("{sweep} --steps 40 --out new"));
    // The runs at h = 0.9 had not begun. The released program goes on to these variances.
    for (name, variance) in [
        ("h0.4-n16", 0.1140506),
        ("h0.4-n16-remap", 0.1053427),
        ("h0.9-n16", 0.12651),
        ("h0.9-n16-remap", 0.1303398),
    ] {
        let [old, new] = [root, "new"].map(|root| {
            scratch.json(&format!("{root}/{name}/summary.json"))["variance"]["mean"]
                .as_f64()
                .unwrap()
        });
        assert!((old / variance - 1.0).abs() < 1e-5, "{name}: {old}");
        assert!((new / variance - 1.0).abs() > 1e-4, "{name}: {new}");
    }
}

/// The released program made and named this folder. It had no floor on κ in the first run, took one
/// member in the second, and ran both to t = 100, averaging from 20, although D0 is 8.
#[test]
fn a_released_sweep_keeps_its_kappa_its_members_and_its_times() {
    let (scratch, root) = (Scratch::new(), "runs/sweep-8541cb30");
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
    assert!(scratch.run(sweep).err.contains("earlier defaults"));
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
}

/// The released program made this folder with `--n 16,32 --tolerance 1`, under its default scheme.
#[test]
fn a_released_ladder_is_found_goes_on_as_it_began_and_takes_another_grid() {
    let (scratch, root) = (Scratch::new(), "runs/exponents-ac48275c");
    copy_stored("ladder-format-2", &scratch, root);
    let ladder = "exponents --flow-time 0 --seed 1 --members 1 --t-average 0.2 --device cpu";
    let results = |root: &str| scratch.json(&format!("{root}/exponents.json"))["results"][0].take();
    assert!(
        scratch.run(&format!("{ladder} --n 16,32 --tolerance 0.03")).out.contains(&native(root))
    );
    // The released program goes on to the same step, and to this value.
    assert_eq!(scratch.json(&format!("{root}/h0.5-n32/summary.json"))["steps"], 22960);
    assert!((results(root)["delta4"]["value"].as_f64().unwrap() - 0.31085).abs() < 1e-4);

    scratch.run(&format!("{ladder} --n 16,32,64 --tolerance 1"));
    assert_eq!(results(root)["n"], serde_json::json!([16, 32, 64]));
    assert!(!scratch.path(&format!("{root}/partners")).exists());
    scratch.run(&format!("{ladder} --n 16,32 --tolerance 1 --out new"));
    let scheme = |root| results(root)["parameters"]["scheme"].take();
    assert_eq!([scheme(root), scheme("new")], ["exp-rk4", "remap"]);
}
