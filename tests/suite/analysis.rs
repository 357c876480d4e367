//! `analyze` and the report.

use crate::common::Scratch;

const RUN: &str = "--n 64 --h 0.33 --scheme remap --device cpu --t-end 60 --sample-every 40";

#[test]
fn a_run_analyses_itself_and_can_be_analysed_again() {
    let scratch = Scratch::new();
    // Windows allows no angle brackets in a name.
    let (name, escaped) = if cfg!(windows) {
        ("img & 'θ' {x}", "img &amp; ")
    } else {
        ("<img src=x onerror=alert(1)> & 'θ' {x}", "&lt;img src=x")
    };
    let printed = scratch.run(&format!("{RUN} --seed 1 --out \"{name}\"")).out;
    assert!(
        printed.contains(" 0.436\n") && printed.contains("it is not the model's exponent"),
        "{printed}"
    );
    let page = scratch.text(&format!("{name}/report.html"));
    assert!(page.contains(escaped) && !page.contains("<img src=x") && !page.contains("://"));
    for figure in "flow theta gradient norms scalar_spectrum_compensated flow_s2 flatness \
                   local_slopes pdf effective_zeta finite_band hopf"
        .split(' ')
    {
        assert!(
            page.contains(&format!("id=\"{figure}\""))
                && scratch.text(&format!("{name}/figures/{figure}.svg")).ends_with(['>', '\n'])
        );
    }

    std::fs::rename(scratch.path(name), scratch.path("run")).unwrap();
    let zeta = scratch.array("run/analysis/effective_zeta.npy");
    assert!(
        (2.0 * zeta[3]
            - zeta[9]
            - scratch.results("run")["exponents"]["effective_delta4"]["value"].as_f64().unwrap())
        .abs()
            < 1e-12
    );
    scratch.run("analyze run");
    assert_eq!(scratch.array("run/analysis/effective_zeta.npy"), zeta);

    // A later start of averaging needs no new run.
    scratch.run("analyze run --t-average 30 --fit-window 0.3,0.9");
    scratch.run(&format!("{RUN} --seed 1 --t-average 30 --fit-window 0.3,0.9 --out later"));
    assert_eq!(
        scratch.array("run/analysis/effective_zeta.npy"),
        scratch.array("later/analysis/effective_zeta.npy")
    );
    assert_ne!(scratch.array("run/analysis/effective_zeta.npy"), zeta);
    scratch.refuse("analyze run --t-average 100", "earlier --t-average");
    scratch.refuse("analyze run --out later", "a run's folder");
}

/// The commands that a report advises, without the program's name.
fn next_steps(scratch: &Scratch, folder: &str) -> Vec<String> {
    scratch.commands_in(folder, "<body", "<footer>")
}

#[test]
fn a_report_says_how_sound_its_run_is_and_its_advice_mends_it() {
    let scratch = Scratch::new();
    let says = |words: [&str; 3]| {
        let page = scratch.text("run/report.html");
        let places = words.map(|words| page.find(&format!("<strong>{words}")).expect(words));
        assert!(
            page.find("id=\"theta\"").unwrap() < places[0]
                && places[2] < page.find("<table>").unwrap()
        );
    };
    scratch.run(
        "--n 32 --scheme exp-rk4 --c-kappa 16 --t-end 2 --seed 1 --snapshots 0 --device cpu \
         --out run",
    );
    says(["Not steady.", "Resolved.", "Not yet comparable"]);
    scratch.run(&next_steps(&scratch, "run")[0]);
    says(["Steady.", "Resolved.", "Too noisy to test"]);
    assert_eq!(
        next_steps(&scratch, "run"),
        ["resume run --t-end 340 --t-average 20", "exponents --h 0.5"]
    );
    scratch.run(&next_steps(&scratch, "run")[0]);
    says(["Steady.", "Resolved.", "Agrees with exact theory."]);
    // An average that only starts too early needs no more steps.
    scratch.run("analyze run --t-average 0");
    assert_eq!(next_steps(&scratch, "run")[0], "analyze run --t-average 20");
    // Nor does one that starts too late. Its few samples do not measure the flux either.
    let late = "--n 32 --scheme remap --t-average 97 --movie 0.02 --seed 1 --device cpu";
    scratch.run(&format!("{late} --out late"));
    assert_eq!(next_steps(&scratch, "late")[0], "analyze late --t-average 20");
    let page = scratch.text("late/report.html");
    assert!(page.contains("Its resolution is not measured.") && page.contains("99.980 to 100.000"));
}

#[test]
fn only_runs_that_differ_in_seed_alone_are_pooled() {
    let scratch = Scratch::new();
    let run = "--n 16 --device cpu --t-end 30";
    for (folder, more) in [
        ("a", "--seed 1"),
        ("b", "--seed 2"),
        ("twin", "--seed 1"),
        ("other", "--seed 3 --c-kappa 3"),
        ("fine", "--seed 4 --h 0.2"),
    ] {
        scratch.run(&format!("{run} {more} --out {folder}"));
    }
    scratch.run("analyze a b a --out pooled");
    let variance = |folder: &str| scratch.results(folder)["variance"]["value"].as_f64().unwrap();
    assert_eq!(scratch.results("pooled")["seeds"], serde_json::json!([1, 2]));
    assert!((2.0 * variance("pooled") - variance("a") - variance("b")).abs() < 1e-12);
    scratch.run("analyze a b twin other fine");
    assert_eq!(
        scratch.json("runs/comparison/analysis/analysis.json")["results"].as_array().unwrap().len(),
        4
    );
    assert!(
        ["norms", "kappa_eff", "c_kappa_spectrum"]
            .iter()
            .all(|name| scratch.path(&format!("runs/comparison/figures/{name}.svg")).exists())
    );
}

#[test]
fn a_spectrum_that_piles_up_is_named_with_a_cure_that_works() {
    let scratch = Scratch::new();
    let run = "--h 0.7 --n 64 --flow-time 0.1 --t-end 40 --seed 1 --device cpu --snapshots 0";
    let piled = scratch.run(&format!("{run} --kappa 0 --out piled"));
    assert!(piled.err.contains("warning: variance piles up") && !piled.out.contains("Run longer"));
    assert_eq!(scratch.results("piled")["caveats"][0]["kind"], "piled up");
    let cure = piled.err.split("such as ").nth(1).unwrap().lines().next().unwrap();
    assert!(scratch.text("piled/report.html").contains("Not resolved."));
    assert!(!scratch.text("piled/report.html").contains("Run longer"));
    let advised = &next_steps(&scratch, "piled")[0];
    assert!(!scratch.run(&format!("{advised} --device cpu")).err.contains("warning"), "{advised}");
    for (folder, flags) in [("cured", cure), ("default", "")] {
        assert!(!scratch.run(&format!("{run} {flags} --out {folder}")).err.contains("piles up"));
        // It is about 2, and 25 with no diffusion.
        assert!(scratch.results(folder)["variance"]["value"].as_f64().unwrap() < 3.0);
    }
}

/// The flow's own injection, −2G·⟨uθ⟩, is about half of the white flow's.
#[test]
fn a_resolved_run_has_no_numerical_dissipation_whatever_its_injection() {
    let scratch = Scratch::new();
    let printed = scratch.run(
        "--n 32 --scheme exp-rk4 --flow-time 1 --gradient 1,0 --epsilon 0 --c-kappa 6 --t-end 200 \
         --seed 1 --device cpu --out run",
    );
    let results = scratch.results("run");
    let number = |path: &str| results.pointer(path).unwrap().as_f64().unwrap();
    assert!(number("/budget/numerical/value").abs() < 1e-6, "{}", printed.out);
    assert!((number("/kappa_eff/value") / number("/parameters/kappa") - 1.0).abs() < 1e-5);
    assert!(number("/budget/injection") + 4.0 * number("/budget/injection_error") < 1.0);
}

#[test]
fn errors_from_too_few_frozen_media_say_so_wherever_they_stand() {
    let scratch = Scratch::new();
    let printed = scratch
        .run("sweep --n 16 --gamma 0.2 --members 1,4 --t-end 20 --seed 1 --device cpu --out s");
    assert!(printed.out.contains("h0.5-n16-members1: A frozen medium is one sample"));
    let note =
        |members| scratch.json(&format!("s/h0.5-n16-members{members}/summary.json"))["note"].take();
    assert!(note(1).as_str().unwrap().contains("scatter between media") && note(4).is_null());
}

#[test]
fn the_table_ends_with_a_column_for_each_setting_that_differs() {
    let scratch = Scratch::new();
    let run = "--n 16 --steps 1 --seed 1 --kappa 0.1 --dt 0.001 --sample-every 1 --device cpu";
    let others = ["", "--spectrum scale-free", "--gradient 0,2", "--flow-time 0.5", "--members 2"];
    for (i, other) in others.iter().enumerate() {
        scratch.run(&format!("{run} {other} --out all/{i}"));
    }
    scratch.run("analyze all");
    let table = scratch.text("all/analysis/table.csv");
    let ends: Vec<&str> = table.lines().map(|line| line.splitn(23, ',').last().unwrap()).collect();
    let expected = [
        "scheme,spectrum,flow_time,gradient_y,members",
        "rk4,paper,0,0,1",
        "rk4,scale-free,0,0,1",
        "rk4,paper,0,2,1",
        "rk4,paper,0.5,0,1",
        "rk4,paper,0,0,2",
    ];
    assert_eq!(ends, expected);
    assert!(scratch.text("all/0/analysis/table.csv").contains("kappa_eff_error,scheme\n"));
}
