//! A compressible flow, as a user runs it.

use serde_json::Value;

use crate::common::Scratch;

/// Holds an estimate within four of its errors of `expected`, with `bias` to spare. That tolerance
/// must be under a fifth of the value.
#[track_caller]
fn assert_agrees(estimate: &Value, expected: &Value, bias: f64) {
    let error = estimate["error"].as_f64().or(estimate["statistical_error"].as_f64()).unwrap();
    let [value, expected] = [&estimate["value"], expected].map(|number| number.as_f64().unwrap());
    let tolerance = 4.0 * error + bias * expected;
    assert!(
        tolerance < 0.2 * expected && (value - expected).abs() < tolerance,
        "{value} ± {error} is not {expected}"
    );
}

/// Each has its default κ. `remap`'s own step may cost 2%. Without the loss to the mean, the budget
/// would be a quarter short.
#[test]
fn a_run_has_the_exact_variance_and_its_budget_closes() {
    let scratch = Scratch::new();
    for (scheme, edge) in [("remap", "absorbing"), ("rk4", "reflecting")] {
        let physics = "--n 32 --h 0.33 --compressibility 0.75";
        scratch.run(&format!(
            "{physics} --scheme {scheme} --members 8 --t-end 150 --t-average 5 --sample-every 50 \
             --seed 1 --device cpu --snapshots 0 --out {scheme}"
        ));
        scratch.run(&format!("theory {physics} --edge {edge} --out {edge}"));
        let run = scratch.results(scheme);
        let exact = scratch.json(&format!("{edge}/summary.json"));
        assert_agrees(&run["variance"], &exact["variance"], 0.02);
        assert_agrees(&run["gradient_variance"], &exact["gradient_variance"], 0.02);
        assert_agrees(&run["budget"]["compression"], &exact["loss_to_mean"], 0.02);
        assert_agrees(&run["budget"]["balance"], &exact["injection"], 0.0);
    }
}

/// This grid's own prediction is 1.22, so the ideal 1.2 is allowed that bias.
#[test]
fn tracers_cluster_with_the_predicted_dimension_and_the_report_shows_them() {
    let scratch = Scratch::new();
    scratch.run(
        "--n 64 --h 0.4 --compressibility 0.5 --spectrum scale-free --scheme remap --members 8 \
         --tracers 2000 --t-end 50 --t-average 5 --sample-every 30 --seed 1 --device cpu --out run",
    );
    let found = &scratch.results("run")["clustering"];
    assert!((found["ideal_dimension"].as_f64().unwrap() - 1.2).abs() < 1e-12);
    assert_agrees(&found["dimension"], &found["expected_dimension"], 0.0);
    assert_agrees(&found["dimension"], &found["ideal_dimension"], 0.02);
    let page = scratch.text("run/report.html");
    let places = ["id=\"tracers\"", "correlation dimension", "id=\"theta\"", "id=\"clustering\""];
    assert!(places.map(|words| page.find(words).expect(words)).is_sorted());
}

#[test]
fn beyond_the_threshold_a_run_says_so_and_draws_only_the_exact_spectrum() {
    let scratch = Scratch::new();
    let [below, beyond] = ["0.6", "0.63"].map(|compressibility| {
        let flow = format!("--h 0.9 --compressibility {compressibility}");
        scratch.run(&format!(
            "{flow} --n 32 --scheme remap --tracers 100 --t-end 10 --seed 1 --device cpu --out \
             {compressibility}"
        ))
    });
    let warning = "is at least 1/(2h²) = 0.6173";
    assert!(beyond.err.contains(warning) && !below.err.contains("1/(2h²)"));
    // At κ = 0 the smooth scales make tracers coalesce on either side.
    assert!(beyond.out.contains("they coalesce") && below.out.contains("they coalesce"));
    assert_eq!(scratch.results("0.63")["exact_edge"], "absorbing");
    for figure in ["scalar_spectrum_compensated", "scalar_s2_compensated"] {
        let exists = |run| scratch.path(&format!("{run}/figures/{figure}.svg")).exists();
        assert!(exists("0.6") && !exists("0.63"), "{figure}");
    }
    assert!(
        scratch.run("zero-modes --h 0.9 --compressibility 0.63").out.contains("inverse cascade")
    );
}

#[test]
fn a_run_whose_edge_creates_variance_is_told_to_start_again_and_not_to_run_longer() {
    let scratch = Scratch::new();
    scratch.run(
        "--n 32 --scheme rk4 --compressibility 1 --c-kappa 0.1 --t-end 20 --seed 1 --device cpu \
         --out a",
    );
    let page = scratch.text("a/report.html");
    assert!(page.contains("Not resolved.") && !page.contains("Run longer"));
    let [cure, _ladder] = &scratch.commands_in("a", "<body", "<footer>")[..] else {
        panic!("{page}")
    };
    assert!(!scratch.run(&format!("{cure} --out b")).err.contains("without limit"));
    let variance = |run| scratch.results(run)["variance"]["value"].as_f64().unwrap();
    assert!(variance("a") > 1e3 && variance("b") < 10.0);
}

/// In each, κ is below the default. At the smaller ℘, RK4 damps more than its edge creates, so that
/// only a run which is long enough to show its pile-up has to start again.
#[test]
fn a_run_is_told_to_start_again_if_its_edge_is_a_source_or_piles_up() {
    let scratch = Scratch::new();
    for (flags, finding, advice) in [
        ("0.01 --members 4 --t-end 60", "Not resolved.", "To start again"),
        ("0.01 --t-end 5", "Not steady.", "To reach a steady average"),
        ("0.4 --members 4 --t-end 60", "Not resolved.", "To start again"),
        ("0.01 --t-end 5 --flow-time 0.1", "Perhaps not resolved.", "To start again"),
    ] {
        scratch.run(&format!(
            "--n 32 --c-kappa 1 --compressibility {flags} --seed 1 --device cpu \
             --scheme rk4 --snapshots 0 --out a --overwrite"
        ));
        let page = scratch.text("a/report.html");
        assert!(page.contains(&format!("<strong>{finding}")) && page.contains(advice), "{flags}");
        let starts_again = advice == "To start again";
        assert_eq!(page.to_lowercase().contains("start again"), starts_again, "{flags}");
        let has_net_loss = flags.starts_with("0.01") && !flags.contains("flow-time");
        let numerical = scratch.results("a")["budget"]["numerical"]["value"].as_f64();
        assert_eq!(numerical.is_some_and(|loss| loss > 0.0), has_net_loss, "{flags}");
    }
}

#[test]
fn the_slope_of_tracers_that_coalesce_is_not_passed_off_as_a_dimension() {
    let scratch = Scratch::new();
    scratch.write("smooth.txt", "1 1\n2.5 1");
    for (flow, coalesce) in
        [("--h 0.9 --kappa 0.005", true), ("--spectrum-file smooth.txt", true), ("--h 0.3", false)]
    {
        let printed = scratch.run(&format!(
            "{flow} --compressibility 0.9 --n 64 --scheme remap --tracers 300 --t-end 10 --seed 1 \
             --device cpu --snapshots 0"
        ));
        assert!(printed.out.contains("tracers' correlation dimension"), "{}", printed.out);
        assert_eq!(printed.out.contains("just a slope"), coalesce, "{flow}");
    }
}

/// Grids this small fall short: by 3% in the incompressible flow at h = 0.5, which is allowed here
/// too. Without the compressibility Δ4 would be 0.436. docs/validation.md has a larger ladder.
#[test]
#[ignore = "long"]
fn a_ladder_gives_the_zero_mode() {
    let scratch = Scratch::new();
    scratch.run(
        "exponents --h 0.33 --compressibility 0.25 --n 64,128 --members 2 --seed 1 --device cpu \
         --out e",
    );
    let ladder = &scratch.json("e/exponents.json")["results"][0];
    let ideal = &ladder["zero_mode"]["delta4"]["value"];
    assert!((ideal.as_f64().unwrap() - 0.540).abs() < 0.003);
    assert_agrees(&ladder["delta4"], ideal, 0.03);
}
