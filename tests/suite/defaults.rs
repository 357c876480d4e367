//! What a user gets by default is right, and is called what it is.

use serde_json::Value;

use crate::common::Scratch;
use crate::schemes::one_cell_over_exact;

const QUIET: &str = "--device cpu --snapshots 0";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// The cells of a column of analysis/table.csv, if it has that column.
fn column(scratch: &Scratch, folder: &str, name: &str) -> Option<Vec<f64>> {
    let table = scratch.text(&format!("{folder}/analysis/table.csv"));
    let mut lines = table.lines();
    let index = lines.next()?.split(',').position(|heading| heading == name)?;
    Some(lines.map(|line| line.split(',').nth(index).unwrap().parse().unwrap()).collect())
}

fn has_file_named(scratch: &Scratch, folder: &str, start: &str) -> bool {
    scratch.files(folder).keys().any(|name| name.rsplit('/').next().unwrap().starts_with(start))
}

#[test]
fn a_run_calls_its_fits_effective_and_points_to_the_true_exponent() {
    let scratch = Scratch::new();
    let flow = "--h 0.4 --compressibility 0.25";
    let printed = scratch.run(&format!("{flow} --n 64 --seed 1 {QUIET} --out run")).out;
    let mut of_delta4 = printed.lines().filter(|line| line.starts_with("Δ4"));
    assert!(of_delta4.next().unwrap().contains("ideal model") && of_delta4.next().is_none());
    assert!(printed.contains(&format!("kraichnan-gpu exponents {flow}\n")), "{printed}");
    assert!(printed.contains("effective Δ4") && printed.contains("no test"), "{printed}");

    let fits = scratch.results("run")["exponents"].take();
    assert!(fits.as_object().unwrap().keys().all(|key| key.starts_with("effective_")));
    let in_table = column(&scratch, "run", "effective_delta4").unwrap()[0];
    assert!((in_table - number(&fits["effective_delta4"]["value"])).abs() < 1e-5);
    assert!(column(&scratch, "run", "delta4").is_none());
    assert!(has_file_named(&scratch, "run", "effective_zeta.npy"));
    assert!(!has_file_named(&scratch, "run", "zeta"));
}

#[test]
fn a_ladders_folder_shows_one_answer() {
    let scratch = Scratch::new();
    scratch.run("exponents --n 32,64 --tolerance 1 --members 2 --seed 1 --device cpu --out e");
    let assert_one_answer = || {
        let answer = number(&scratch.json("e/exponents.json")["results"][0]["delta4"]["value"]);
        let in_table = column(&scratch, "e", "delta4").unwrap();
        assert!(in_table.len() == 2 && in_table.iter().all(|cell| (cell - answer).abs() < 1e-5));
        assert!(column(&scratch, "e", "effective_delta4").unwrap().iter().all(|it| it.is_nan()));
        let others = ["effective", "zeta", "delta4"];
        assert!(!others.iter().any(|start| has_file_named(&scratch, "e", start)));
        assert!(!scratch.text("e/report.html").contains("effective Δ4"));
    };
    assert_one_answer();
    assert!(scratch.run("analyze e --fit-window 0.4,1").out.contains("effective Δ4"));
    assert!(!scratch.run("analyze e").out.contains("effective Δ4"));
    assert_one_answer();
}

fn assert_resolved(cases: &[(&str, &str)]) {
    let scratch = Scratch::new();
    scratch.write("smooth.txt", "1 1\n2.5 1");
    for (flow, run) in cases {
        let (ratio, error) = one_cell_over_exact(&scratch, flow, &format!("--scheme rk4 {run}"));
        assert!((ratio - 1.0).abs() < 0.2 && error < 0.03, "{flow}: {ratio} ± {error}");
        assert!(!scratch.text("run/report.html").contains("Not resolved"), "{flow}");
    }
}

/// With the paper's κ these are 1.3 to 2.7 times the exact value.
#[test]
fn rk4_has_the_exact_shape_at_one_cell_on_small_grids() {
    assert_resolved(&[
        ("--n 16 --h 0.5", "--t-end 200"),
        ("--n 16 --spectrum-file smooth.txt", "--t-end 200"),
        ("--n 32 --h 0.6", ""),
        ("--n 32 --h 0.9", ""),
        ("--n 64 --h 0.6", "--t-end 30"),
    ]);
}

/// With the paper's step the smooth flows among these are 24 to 36% low.
#[test]
#[ignore = "long"]
fn rk4_has_the_exact_shape_at_one_cell_on_larger_grids() {
    assert_resolved(&[
        ("--n 128 --h 0.5", "--t-end 20"),
        ("--n 128 --spectrum-file smooth.txt", "--t-end 20"),
        ("--n 256 --h 0.9", "--t-end 5 --t-average 2"),
    ]);
}

/// The spectrum of this run rises too little at the band's edge to show it.
#[test]
fn a_kappa_that_is_too_small_is_caught_and_its_cure_works() {
    let scratch = Scratch::new();
    scratch.run(&format!("--n 32 --c-kappa 1 --seed 1 {QUIET} --out run"));
    let caveat = scratch.results("run")["caveats"][0].take();
    assert!(caveat["kind"] == "piled up" && caveat["detail"].to_string().contains("absorbing"));
    assert!(scratch.text("run/report.html").contains("Not resolved."));
    let cure = scratch.commands_in("run", "What to run next", "<footer>").remove(0);
    assert!(!scratch.run(&cure).out.contains("piled up"));
}

fn decay(scratch: &Scratch, flags: &str) -> Value {
    scratch.write_wave("wave.txt", 1);
    scratch.run(&format!(
        "--n 16 --scheme remap --epsilon 0 --init wave.txt {flags} {QUIET} --out run --overwrite"
    ));
    scratch.results("run")["decay"].take()
}

/// Diffusion alone takes the variance of sin x at the rate 2κ, here by 10⁻¹⁷³ in all.
#[test]
fn a_decay_is_fitted_only_where_its_field_is_resolved() {
    let scratch = Scratch::new();
    let found = decay(&scratch, "--d0 0 --kappa 2 --dt 0.01 --t-end 100");
    assert!((number(&found["late_rate"]) - 4.0).abs() < 1e-4, "{found}");
    assert!(number(&found["last_time"]) < 35.0);
    assert_eq!(
        scratch.array("run/stats/decay_time.npy").last(),
        Some(&number(&found["last_time"]))
    );
    assert!(scratch.text("run/report.html").contains("lost in rounding"));

    // From sin 3x the rate is 18κ, until only rounding errors at smaller k are left.
    scratch.write_wave("fine.txt", 3);
    let run = "--n 16 --d0 0 --kappa 0.1 --dt 0.01 --epsilon 0 --init fine.txt --t-end 100";
    scratch.run(&format!("{run} {QUIET} --out fine"));
    assert!((number(&scratch.results("fine")["decay"]["late_rate"]) - 1.8).abs() < 1e-3);

    let [slow, fast] = ["", "--d0 7 --t-end 100"].map(|flags| decay(&scratch, flags));
    let [rate, error] = ["late_rate", "late_rate_error"].map(|key| number(&slow[key]) * 7.0);
    let gap = (number(&fast["late_rate"]) - rate).abs();
    assert!(gap < 3.0 * error.hypot(number(&fast["late_rate_error"])) && error < 0.15 * rate);
}

/// 24 seeds measure the ratio of the scatter to the stated error to 15%.
#[test]
fn the_error_of_a_decay_rate_matches_its_scatter() {
    let scratch = Scratch::new();
    scratch.write_wave("wave.txt", 1);
    for end in [3, 40] {
        let of_seed = |seed| {
            let found = decay(&scratch, &format!("--t-end {end} --seed {seed}"));
            ["late_rate", "late_rate_error"].map(|key| number(&found[key]))
        };
        let (rates, errors): (Vec<_>, Vec<_>) = (1..=24).map(of_seed).map(|[a, b]| (a, b)).unzip();
        let stated = errors.iter().map(|error| error * error).sum::<f64>().sqrt() / 24.0;
        let centre = rates.iter().sum::<f64>() / 24.0;
        let squares: f64 = rates.iter().map(|rate| (rate - centre).powi(2)).sum();
        let ratio = (squares / (23.0 * 24.0)).sqrt() / stated;
        assert!((ratio - 1.0).abs() < 0.45, "to t = {end}: {ratio}");
    }
}

/// D0 only sets the unit of time and ε that of θ², and powers of 4 change no digit of either.
#[test]
fn a_run_is_the_same_in_any_units() {
    let scratch = Scratch::new();
    for scheme in ["remap", "auto"] {
        let of_units = |d0: f64, epsilon: f64| {
            scratch.run(&format!(
                "--n 16 --scheme {scheme} --d0 {d0} --epsilon {epsilon} --seed 1 {QUIET} \
                 --out run --overwrite"
            ));
            let found = scratch.results("run");
            [
                number(&found["variance"]["value"]) * d0 / epsilon,
                number(&found["variance"]["error"]) * d0 / epsilon,
                number(&found["averaged_from"]) * d0,
                number(&found["flatness"]["value"]),
            ]
        };
        let usual = of_units(1.0, 1.0);
        for other in [of_units(1.0 / 64.0, 1.0), of_units(16.0, 1.0 / 1024.0)] {
            assert!(crate::common::distance(&other, &usual) < 1e-5, "{other:?}, {usual:?}");
        }
    }
}

#[test]
fn a_default_run_in_a_slow_flow_becomes_steady() {
    let scratch = Scratch::new();
    scratch.run(&format!("--n 16 --flow-time 20 --seed 1 {QUIET} --out run"));
    assert!(scratch.text("run/report.html").contains("Steady."));
}

#[test]
fn a_frozen_medium_gets_eight_members() {
    let scratch = Scratch::new();
    scratch.write("line.txt", "1 1\n1 2\n1 3\n1 4");
    for (flags, members) in [
        ("--gamma 0.2", 8),
        ("--gamma 0.2 --members auto", 8),
        ("--gamma 0.2 --chaos-time 50", 8),
        ("--gamma 0.2 --chaos-time 1", 1),
        ("--gamma 0.2 --members 2", 2),
        ("--gamma 0.2 --tracers-from line.txt", 1),
        ("", 1),
    ] {
        scratch.run(&format!("--n 16 {flags} --steps 5 {QUIET} --out run --overwrite"));
        assert_eq!(scratch.json("run/summary.json")["members"], members, "{flags}");
    }
    let sweep = format!("sweep --n 16 --gamma 0,0.2 {QUIET} --out s");
    scratch.run(&format!("{sweep} --steps 5"));
    scratch.run(&format!("{sweep} --steps 9"));
    scratch.run("resume s/h0.5-n16-gamma0.2 --steps 12 --members default");
    assert_eq!(scratch.json("s/h0.5-n16-gamma0.2/summary.json")["members"], 8);
}

/// Over these grids the drift alone all but vanishes, while Δ4 is 0.06, 0.03 and 0.1 off.
#[test]
#[ignore = "long"]
fn the_finite_size_error_covers_the_zero_mode_where_the_drift_hides_it() {
    let scratch = Scratch::new();
    for flow in ["--h 0.6 --compressibility 0.3", "--spectrum paper", "--spectrum paper --h 0.1"] {
        scratch.run(&format!(
            "exponents {flow} --n 32,64,128 --seed 1 --device cpu --out e --overwrite"
        ));
        let found = scratch.json("e/exponents.json")["results"][0].take();
        let [value, statistical, finite_size] = ["value", "statistical_error", "finite_size_error"]
            .map(|key| number(&found["delta4"][key]));
        let gap = (value - number(&found["zero_mode"]["delta4"]["value"])).abs();
        assert!(gap < finite_size + 2.0 * statistical && finite_size < 5.0 * gap, "{found}");
    }
}
