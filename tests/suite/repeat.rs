//! The last lines of each kind of report: whom to cite, and a command that gives the same numbers.

use crate::common::Scratch;

const RUN: &str = "--n 32 --scheme remap --device cpu --snapshots 0";

/// Runs the command at the foot of a report, into the folder `again`.
fn repeat(scratch: &Scratch, folder: &str) {
    let commands = scratch.commands_in(folder, "<footer>", "</footer>");
    let [command] = &commands[..] else { panic!("{commands:?}") };
    scratch.run(&format!("{command} --out again"));
}

#[test]
fn a_run_is_repeated_with_its_random_seed_and_with_the_choices_of_its_analysis() {
    let scratch = Scratch::new();
    // Four members are enough independent groups for exponents, whatever the seed.
    scratch.run(&format!("{RUN} --members 4 --t-end 10 --out \"it's mine\""));
    scratch.run("resume \"it's mine\" --t-end 60");
    scratch.run("analyze \"it's mine\" --t-average 30 --fit-window 0.3,0.9 --out analysis");
    repeat(&scratch, "analysis");
    assert_eq!(scratch.array("again/theta.npy"), scratch.array("it's mine/theta.npy"));
    let zeta = |folder| scratch.array(&format!("{folder}/analysis/effective_zeta.npy"));
    assert_eq!(zeta("again"), zeta("analysis"));
}

#[test]
fn the_first_run_of_a_sweep_is_repeated() {
    let scratch = Scratch::new();
    scratch.run(&format!("sweep {RUN} --h 0.3,0.5 --steps 400 --out all"));
    repeat(&scratch, "all");
    scratch.assert_same_run("again", "all/h0.3-n32");
}

#[test]
fn ladders_are_repeated_whole_with_their_drawn_seed_and_without_their_file() {
    let scratch = Scratch::new();
    scratch.write("plan.toml", "h = [0.4, 0.5]\ngradient = [-1, 0.5]");
    scratch.run("exponents plan.toml --n 16,32 --tolerance 1 --dt-scale 2 --device cpu --out all");
    std::fs::remove_file(scratch.path("plan.toml")).unwrap();
    // Another machine would choose other members.
    assert!(scratch.commands_in("all", "<footer>", "</footer>")[0].contains(" --members "));
    repeat(&scratch, "all");
    let [first, again] = ["all", "again"].map(|folder| {
        let results = scratch.json(&format!("{folder}/exponents.json"))["results"].take();
        [0, 1].map(|ladder| results[ladder]["delta4"]["value"].as_f64().unwrap())
    });
    assert_eq!(first, again);
}

#[test]
fn a_ladder_is_repeated_after_a_tighter_tolerance_and_after_its_analysis() {
    let scratch = Scratch::new();
    let ladder = "exponents --n 16,32 --device cpu --out all";
    scratch.run(&format!("{ladder} --tolerance 1"));
    scratch.run(&format!("{ladder} --tolerance 0.004"));
    scratch.run("analyze all");
    repeat(&scratch, "all");
    for run in ["h0.5-n16", "h0.5-n32", "partners/h0.5-n32-coarse16"] {
        scratch.assert_same_run(&format!("all/{run}"), &format!("again/{run}"));
    }
    scratch.refuse("exponents --repeat again --out all", "a folder of its own");
    scratch.refuse("exponents --repeat all --h 0.3", "Leave out");
    scratch.refuse("exponents --repeat all --out all --overwrite", "a folder of its own");
    scratch.refuse("exponents --repeat all/h0.5-n16", "that `exponents` made");
}

#[test]
fn a_rung_that_has_had_two_partners_is_repeated_with_both() {
    let scratch = Scratch::new();
    let ladder = "exponents --members 1 --t-average 0.5 --tolerance 1 --seed 1 --device cpu";
    for grids in ["16,32,64", "16,64"] {
        scratch.run(&format!("{ladder} --n {grids} --out all"));
    }
    repeat(&scratch, "all");
    let [first, again] = ["all", "again"].map(|folder| {
        scratch.json(&format!("{folder}/exponents.json"))["results"][0]["delta4"].take()
    });
    assert_eq!(first, again);
}

#[test]
fn a_calculation_is_repeated() {
    for (line, file) in [
        (
            "theory --n 16 --spectrum-file k.txt --gradient=-1,0.5 --edge reflecting",
            "stats/scalar_spectrum.npy",
        ),
        (
            "zero-modes --h 0.2,0.3 --dimension 3 --compressibility 0.1 --method particles \
             --tolerance 0.5 --step 0.03 --seed 5",
            "zeta.npy",
        ),
    ] {
        let scratch = Scratch::new();
        scratch.write("k.txt", "1 1\n4 0.1");
        scratch.run(&format!("{line} --out first"));
        repeat(&scratch, "first");
        assert_eq!(scratch.files("again")[file], scratch.files("first")[file]);
    }
}

#[test]
fn a_report_cites_what_the_citation_file_does() {
    let scratch = Scratch::new();
    scratch.run(&format!("{RUN} --steps 1 --out run"));
    let page = scratch.text("run/report.html");
    let footer = page.split_once("<footer>").unwrap().1;
    let entries = include_str!("../../CITATION.cff").lines().filter_map(|line| {
        let (key, value) = line.trim().split_once(": ")?;
        ["title", "version", "family-names"].contains(&key).then_some(value)
    });
    let found: Vec<_> = entries.map(|value| (value, footer.contains(value))).collect();
    assert!(found.len() == 6 && found.iter().all(|entry| entry.1), "{found:?}");
}
