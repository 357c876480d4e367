//! `exponents`. Most of these ladders are far too small for the model's values.

use serde_json::Value;

use crate::common::Scratch;

const SMALL: &str = "exponents --n 16,32,64 --device cpu --seed 1";

fn results(scratch: &Scratch, folder: &str) -> Value {
    scratch.json(&format!("{folder}/exponents.json"))["results"][0].take()
}

fn delta4(scratch: &Scratch, folder: &str) -> Value {
    results(scratch, folder)["delta4"].take()
}

fn value_and_error(anomaly: &Value) -> [f64; 2] {
    ["value", "statistical_error"].map(|key| anomaly[key].as_f64().unwrap())
}

/// Whether a process holds the lock of this folder, or of one inside it.
fn is_in_use(folder: &std::path::Path) -> bool {
    let lock = std::fs::File::open(folder.join(".lock"));
    let mut entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    lock.is_ok_and(|lock| lock.try_lock().is_err()) || entries.any(|entry| is_in_use(&entry.path()))
}

/// The share of the increments over 8 cells that exceed the rms of θ, from a run's own files.
fn share_of_large_increments(scratch: &Scratch, run: &str) -> f64 {
    let array = |name: &str| scratch.array(&format!("{run}/stats/{name}.npy"));
    let third_row = |name: &str| {
        let all = array(name);
        all.chunks(all.len() / array("pdf_separation").len()).nth(2).unwrap().to_vec()
    };
    let lengths = array("separation");
    let at = lengths.iter().position(|&length| length == array("pdf_separation")[2]).unwrap();
    let variance = scratch.json(&format!("{run}/summary.json"))["variance"]["mean"].as_f64();
    let threshold = (variance.unwrap() / array("scalar_structure")[lengths.len() + at]).sqrt();
    let beyond = |(bin, count): (&[f64], &f64)| {
        let outer = bin[0].abs().max(bin[1].abs());
        count * ((outer - threshold) / (bin[1] - bin[0])).clamp(0.0, 1.0)
    };
    let counts = third_row("pdf_counts");
    third_row("pdf_edges").windows(2).zip(&counts).map(beyond).sum::<f64>()
        / counts.iter().sum::<f64>()
}

/// The value is held to three of its stated errors, which is under 7%; grids this small fall about
/// one error short. Independent grids would have an error of 0.03 after this time.
#[test]
fn a_simulated_anomaly_is_the_zero_mode() {
    let scratch = Scratch::new();
    scratch.run("exponents --h 0.5 --n 64,128 --members 2 --seed 1 --device cpu --out e");
    let [value, error] = value_and_error(&delta4(&scratch, "e"));
    assert!(error <= 0.01 && (value - 0.4436).abs() < 3.0 * error, "{value} ± {error}");
    assert!(scratch.array("e/h0.5-n128/stats/time.npy").last() < Some(&150.0));

    let ladder = results(&scratch, "e");
    let [zeta6, error] = value_and_error(&ladder["zeta"][5]);
    assert!(error <= 0.04 && (zeta6 - 1.910).abs() < 3.0 * error, "{zeta6} ± {error}");
    assert_eq!(ladder["zeta"][3]["value"], 2.0 - value);
    let table = scratch.text("e/analysis/ladder_zeta.csv");
    assert!(table.lines().nth(6).unwrap().contains(&format!(",64,128,0,6,{zeta6:.5},{error:.5},")));
    let [coarse, fine] = ["e/partners/h0.5-n128-coarse64", "e/h0.5-n128"]
        .map(|run| share_of_large_increments(&scratch, run));
    let tail = &ladder["tail"]["thresholds"][1];
    let [exponent, error] = ["value", "error"].map(|key| tail["exponent"][key].as_f64().unwrap());
    assert!(tail["threshold"] == 1.0 && error < 0.1 * exponent, "{tail}");
    assert!((exponent - (coarse / fine).log2()).abs() < error, "{tail}: {coarse}, {fine}");
    let page = scratch.text("e/report.html");
    assert!(page.contains("id=\"ladder_zeta\"") && page.contains("id=\"ladder_tail\""));
}

#[test]
fn the_tolerance_applies_to_the_order_that_is_asked_for() {
    let scratch = Scratch::new();
    let ladder = "exponents --n 16,32 --members 2 --seed 1 --device cpu --tolerance 0.06 --out e";
    let error = || results(&scratch, "e")["zeta"][7]["statistical_error"].as_f64();
    scratch.run(ladder);
    assert!(error().is_none_or(|error| error > 0.06));
    scratch.run(&format!("{ladder} --order 8"));
    assert!(error().is_some_and(|error| error <= 0.06));
    assert!(scratch.run("list").out.contains("order"));
}

#[test]
fn the_advice_for_an_order_with_too_few_events_gives_it_a_value() {
    let scratch = Scratch::new();
    let ladder = "exponents --n 16,32 --members 2 --seed 1 --device cpu --out e";
    let advice = "--order 10 --tolerance 1";
    let tenth = || results(&scratch, "e")["zeta"][9].take();
    let printed = scratch.run(&format!("{ladder} --tolerance 1")).out;
    assert!(tenth()["value"].is_null() && printed.contains(advice), "{printed}");
    scratch.run(&format!("{ladder} {advice}"));
    assert!(tenth()["value"].is_f64() && tenth()["lengthen_by"].is_null());
}

/// θ alone would give 0.2 to 0.3 less, which is over twice what is allowed here.
fn assert_signed_zeta3(flags: &str, zero_mode: f64) {
    let scratch = Scratch::new();
    scratch.run(&format!(
        "exponents {flags} --epsilon 0 --order signed3 --tolerance 0.025 --members 2 --seed 1 \
         --device cpu --out e"
    ));
    let [value, error] = value_and_error(&results(&scratch, "e")["signed_zeta3"]);
    assert!(
        error <= 0.025 && (value - zero_mode).abs() < 3.0 * error,
        "{flags}: {value} ± {error}"
    );
}

#[test]
fn a_simulated_signed_third_order_is_the_zero_mode() {
    assert_signed_zeta3("--h 0.5 --n 32,64 --gradient 0,1", 1.6537);
}

#[test]
#[ignore = "long"]
fn the_signed_third_order_holds_in_other_flows_and_with_an_oblique_gradient() {
    assert_signed_zeta3("--h 0.33 --n 64,128 --gradient 0,1", 2.054);
    assert_signed_zeta3("--h 0.5 --n 64,128 --gradient -1,1", 1.6537);
    assert_signed_zeta3("--h 2/3 --n 128,256 --gradient 1,0", 1.333);
}

#[test]
fn it_reaches_its_tolerance_and_an_interruption_changes_nothing() {
    let scratch = Scratch::new();
    let printed = scratch.run(&format!("{SMALL} --tolerance 0.012 --members 2 --out whole"));
    let whole = delta4(&scratch, "whole");
    let [value, error] = value_and_error(&whole);
    assert!(
        (0.006..=0.012).contains(&error) && whole["finite_size_error"].as_f64().unwrap() > 0.0,
        "{whole}"
    );
    let numbers = format!("{value:.2} ± {error:.2} (stat) ± ");
    let page = scratch.text("whole/report.html");
    assert!(printed.out.contains(&numbers), "{}", printed.out);
    let places = [
        &format!("gives Δ4 = {numbers}"),
        "zero mode is 0.444",
        "id=\"ladder_delta4\"",
        "<table>",
        "id=\"ladder_steps\"",
        "id=\"flatness\"",
        "<th>κ_eff",
    ];
    assert!(places.map(|words| page.find(words).expect(words)).is_sorted());
    assert!(!page.split("<footer>").next().unwrap().contains("kraichnan-gpu exponents"));

    let height = |run: &str| {
        let flatness = |place: &str| {
            let orders = scratch.array(&format!("whole/{run}/stats/scalar_structure_{place}.npy"));
            orders[3] / orders[1].powi(2)
        };
        (flatness("one_cell") / flatness("quarter_box")).log2()
    };
    // The files of the two may start their averages a sample apart.
    assert!(
        (height("h0.5-n64") - height("partners/h0.5-n64-coarse32") - value).abs() < 0.5 * error
    );

    let killed = scratch.spawn(&format!(
        "{SMALL} --tolerance 0.012 --members 2 --checkpoint-every 0.2 --out pieces"
    ));
    scratch.wait_for("pieces/h0.5-n64/theta.npy");
    drop(killed);
    crate::common::wait_until("its worker has saved", || !is_in_use(&scratch.path("pieces")));
    let stopped = scratch.expect(
        3,
        &format!("{SMALL} --tolerance 0.012 --members 2 --max-wall-time 0 --out pieces"),
    );
    scratch.follow(0, &stopped.err);
    assert_eq!(delta4(&scratch, "pieces"), whole);
    scratch.run("analyze whole --out again");
    assert_eq!(delta4(&scratch, "again"), whole);
    scratch.refuse(&format!("{SMALL} --dt-scale 0.5 --out whole"), "other settings");
    scratch.refuse("exponents --n 16,32,64 --seed 2 --out whole", "began with --seed 1.");
    assert_eq!(results(&scratch, "whole")["parameters"]["seed"], 1);
    std::fs::remove_dir_all(scratch.path("whole/partners/h0.5-n64-coarse32")).unwrap();
    assert!(scratch.run("analyze whole").out.contains("N = 64: it has no partner"));
}

#[test]
fn a_grid_can_be_added_later_and_the_ladder_is_as_if_it_had_been_there() {
    let scratch = Scratch::new();
    let ladder = "exponents --members 1 --tolerance 1 --device cpu";
    let first = scratch.run(&format!("{ladder} --n 16,32"));
    let seed = first.err.split("--seed ").nth(1).unwrap().split(',').next().unwrap().to_owned();
    let root = scratch.folder_of(&format!("{ladder} --n 16,32,64"));
    assert!(first.out.contains(&crate::common::native(&root)));
    scratch.run(&format!("{ladder} --n 32,64 --seed {seed} --out named"));
    scratch.run(&format!("{ladder} --n 16,32,64 --out named"));
    assert_eq!(delta4(&scratch, "named"), delta4(&scratch, &root));
    assert_ne!(scratch.folder_of(&format!("{ladder} --n 16,32,64 --c-kappa 3")), root);
}

#[test]
fn it_takes_lists_and_frozen_media_and_names_a_smooth_flow_as_not_asymptotic() {
    let scratch = Scratch::new();
    let printed =
        scratch.run("exponents --n 16,32 --h 0.9 --gamma 0,0.2 --tolerance 1 --device cpu --out s");
    for words in ["is not asymptotic", "zero-modes", "not measured", "one-cell", "N ≥ 128"] {
        assert!(printed.out.contains(words), "{words}");
    }
    assert!(printed.err.contains("only the one-cell exponent"));
    let summaries = [16, 32].map(|n| scratch.json(&format!("s/h0.9-n{n}-gamma0.2/summary.json")));
    assert!(
        summaries
            .iter()
            .all(|summary| summary["members"] == 16 && summary["seed"] == summaries[0]["seed"])
    );
    assert!(scratch.path("s/figures/ladder_delta4_gamma.svg").exists());
    // A second command still leaves the members to the machine.
    scratch.run("exponents --n 16,32 --h 0.9 --gamma 0,0.2 --tolerance 1 --device cpu --out s");
    assert!(scratch.json("s/manifest.json")["plan"].get("members").is_some_and(Value::is_null));
}

#[test]
fn a_medium_is_compared_with_the_gaussian_flow_on_its_grid() {
    let scratch = Scratch::new();
    let brief = "--members 4 --t-average 0.2 --sample-every 8 --tolerance 1 --device cpu";
    let printed = scratch.run(&format!("exponents --n 64,128 --gamma 0.2 {brief} --out m"));
    let ladder = results(&scratch, "m");
    let all = scratch.json("m/exponents.json");
    let [change, error] = value_and_error(&all["comparisons"][0]["change4"]);
    let [value, stated] = value_and_error(&ladder["delta4"]);
    assert!((value - change - 0.4436).abs() < 1e-3 && stated == error);
    assert!(ladder["compared_n"] == 128 && ladder["one_cell"]["order4"]["value"] != value);
    let [medium, gaussian] = ["h0.5-n128", "partners/h0.5-n128-gaussian"]
        .map(|run| scratch.json(&format!("m/{run}/summary.json")));
    assert!(gaussian["kappa"] == medium["kappa"] && gaussian["seed"] != medium["seed"]);
    assert!(printed.out.contains("change in Δ4") && printed.out.contains("8 to 16"));
    assert!(scratch.path("m/figures/medium_octaves.svg").exists());
}

#[test]
fn the_engines_agree_and_any_sweep_that_is_a_ladder_gets_the_estimate() {
    let scratch = Scratch::new();
    let value = |device: &str| {
        let mut command = scratch.command(&format!(
            "exponents --n 16,32 --seed 1 --members 4 --t-average 1 --sample-every 10 \
             --tolerance 1 --device {device} --out {device}"
        ));
        let printed = crate::common::finish(0, command.env("RUST_LOG", "kraichnan_gpu=debug")).err;
        assert_eq!(printed.matches("Opening ").count(), usize::from(device == "gpu"));
        // Each of the three runs syncs two checkpoints, a config, a manifest and a task file.
        assert!((15..=20).contains(&printed.matches("Syncing ").count()), "{printed}");
        delta4(&scratch, device)["value"].as_f64().unwrap()
    };
    assert!((value("gpu") - value("cpu")).abs() < 1e-4);
    // On a GPU the rung took turns with its partner.
    scratch.run("--config gpu/h0.5-n32/config.toml --out alone");
    scratch.assert_same_run("alone", "gpu/h0.5-n32");
    assert!(scratch.run("sweep --n 16,32 --t-end 40 --device cpu --out paper").out.contains("Δ6"));
    assert_eq!(scratch.json("paper/exponents.json")["results"][0]["parameters"]["scheme"], "rk4");
    scratch.run("sweep --n 16,32,64 --t-end 2 --device cpu --out short");
    assert_eq!(scratch.json("short/exponents.json")["results"][0]["asymptotic"], false);
}

#[test]
fn a_runs_own_config_gives_the_flow() {
    let scratch = Scratch::new();
    let flow = "--h 0.3 --compressibility 0.2 --k-f 1.5 --device cpu";
    scratch.run(&format!("{flow} --n 32 --scheme rk4 --tracers 8 --steps 5 --out run"));
    let brief = "--n 16,32 --seed 1 --members 1 --tolerance 1";
    let root = scratch.folder_of(&format!("exponents run/config.toml {brief}"));
    scratch.run(&format!("exponents {flow} --spectrum paper {brief} --out flags"));
    assert!(root.starts_with("runs/exponents-"));
    assert_eq!(delta4(&scratch, &root), delta4(&scratch, "flags"));
}

#[test]
fn further_seeds_are_independent_ladders_that_are_pooled() {
    let scratch = Scratch::new();
    let ladder = "exponents --n 16,32 --members 2 --tolerance 1 --device cpu --out e";
    scratch.run(ladder);
    let [_, alone] = value_and_error(&delta4(&scratch, "e"));
    let first = scratch.files("e/h0.5-n32");
    scratch.run(&format!("{ladder} --seeds 4"));
    assert!(scratch.files("e/h0.5-n32") == first);
    assert_eq!(results(&scratch, "e")["steps"][0]["partners"].as_array().unwrap().len(), 4);
    // Each error rests on about ten groups, so their ratio of 2 is known to a quarter.
    let [_, pooled] = value_and_error(&delta4(&scratch, "e"));
    assert!((1.2..3.3).contains(&(alone / pooled)), "{alone} {pooled}");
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
        ("--order 11", "from 1 to 10"),
        ("--order 2", "known exactly"),
        ("--order signed3", "--gradient 0,1"),
        ("--order signed3 --gradient 0,0.01", "--epsilon 0"),
        ("--order 8 --gamma 0.2", "only the orders 4 and 6"),
    ] {
        scratch.refuse(&format!("exponents {more}"), words);
    }
    assert!(!scratch.path("runs").exists());
}
