//! The settings that are tables, as a user gives them.

use crate::common::{Scratch, distance};

const SMALL: &str = "--n 16 --scheme remap --seed 1 --device cpu --snapshots 0";

#[test]
fn a_run_keeps_its_spectrum_and_is_held_to_no_power_law() {
    let scratch = Scratch::new();
    scratch.write("e.csv", "E,k\n1,1\n0.1,4\n");
    scratch.run(&format!("{SMALL} --spectrum-file e.csv --steps 600 --out whole"));
    let printed = scratch.run(&format!("{SMALL} --spectrum-file e.csv --steps 250"));
    assert!(printed.err.contains("E(k) from a table") && !printed.err.contains("h = "));
    std::fs::remove_file(scratch.path("e.csv")).unwrap();
    scratch.run("resume runs/table-n16-remap --steps 600");
    scratch.assert_same_run("whole", "runs/table-n16-remap");
    scratch.run("--config whole/config.toml --out again");
    scratch.assert_same_run("whole", "again");
    assert_eq!(scratch.array("again/spectrum_table.npy"), [1.0, 1.0, 4.0, 0.1]);

    let results = scratch.results("whole");
    let page = scratch.text("whole/report.html");
    assert!(results["ideal"].is_null() && results["exact_edge"] == "absorbing");
    assert!(
        page.contains("id=\"hopf\"") && !page.contains("_compensated") && !page.contains("h = 0")
    );
    scratch.refuse("exponents --spectrum-file whole/spectrum_table.npy", "a ladder needs");
}

#[test]
fn a_sweep_tells_spectra_apart_by_their_rows_and_makes_no_ladder_of_them() {
    let scratch = Scratch::new();
    scratch.write("steep.txt", "1 1\n4 0.01\n");
    scratch.write("level.txt", "1 1\n4 1\n");
    let flags = "--scheme remap --device cpu --steps 800 --out s";
    scratch.run(&format!(
        "sweep --n 16,32 --spectrum-file steep.txt --spectrum-file level.txt {flags}"
    ));
    let names = scratch.files("s").into_keys().filter(|name| name.ends_with("/spectrum_table.npy"));
    let names: Vec<String> = names.map(|name| name[..15].to_owned()).collect();
    assert_eq!(names, ["table-n16-level", "table-n16-steep", "table-n32-level", "table-n32-steep"]);
    assert!(scratch.text("s/analysis/table.csv").lines().next().unwrap().contains("spectrum_file"));
    assert!(
        !scratch.path("s/exponents.json").exists()
            && !scratch.path("s/figures/effective_zeta2.svg").exists()
    );

    let one = "sweep --n 16 --spectrum-file steep.txt --kappa 0.1 --steps 5 --device cpu --out t";
    scratch.run(one);
    scratch.write("steep.txt", "1 1\n4 0.02\n");
    scratch.refuse(one, "another spectrum table");
}

/// A shell has at least 8 modes, in 4 independent pairs. So 400 samples give its energy to 2.5%,
/// and two runs differ by 3.5%. The tolerance is three times that.
#[test]
fn a_runs_own_flow_spectrum_can_be_fed_back() {
    for flow in ["--h 0.5", "--spectrum-file large.txt", "--spectrum-file ring.txt"] {
        let scratch = Scratch::new();
        scratch.write("large.txt", "1 1\n2.5 1");
        scratch.write("ring.txt", "7.5 1\n8.5 1");
        let flags = "--n 32 --scheme remap --steps 400 --sample-every 1 --t-average 0 --device cpu";
        scratch.run(&format!("{flags} {flow} --seed 1 --out first"));
        let fed_back = "--spectrum-file first/stats/flow_spectrum.npy";
        let printed = scratch.run(&format!("{flags} {fed_back} --seed 2 --out second"));
        assert!(printed.err.contains("shells k = 1 to 11") && !printed.err.contains("strain"));
        let [first, second] =
            ["first", "second"].map(|run| scratch.array(&format!("{run}/stats/flow_spectrum.npy")));
        assert!(distance(&second, &first) < 0.1, "{flow}: {first:?} {second:?}");
    }
}

/// Five tracers leave the two members uneven, and one of them with half a pair.
#[test]
fn tracers_start_where_the_table_says_and_form_no_pairs() {
    let scratch = Scratch::new();
    let starts = [0.5, 1.0, -3.0, 2.0, 1.0, 1.5, 2.0, 6.0, 3.0, 0.0];
    scratch.write("dye.csv", "x,y\n0.5,1\n-3,2\n1,1.5\n2,6\n3,0\n");
    let line = format!("{SMALL} --tracers-from dye.csv --members 2 --sample-every 20");
    let printed = scratch.run(&format!("{line} --steps 100 --out whole"));
    assert!(printed.err.contains("dealt to the members"));
    scratch.run(&format!("{line} --steps 30 --out parts"));
    std::fs::remove_file(scratch.path("dye.csv")).unwrap();
    scratch.run("resume parts --steps 100");
    scratch.run("--config parts/config.toml --device gpu --out gpu");
    let [whole, parts, gpu] =
        ["whole", "parts", "gpu"].map(|run| scratch.array(&format!("{run}/tracers/position.npy")));
    assert!(whole == parts && distance(&gpu, &whole) < 1e-5);
    assert!(distance(&whole[..10], &starts) < 1e-9 && distance(&whole[50..], &starts) > 0.05);

    let last = &scratch.results("whole")["dispersion"][5];
    assert!(last["displacement_squared"].is_f64() && last["separation_squared"].is_null());
    let page = scratch.text("whole/report.html");
    assert!(page.contains("id=\"tracer_displacement\"") && !page.contains("pair_dispersion"));
    assert!(page.find("id=\"tracers\"").unwrap() < page.find("id=\"theta\"").unwrap());
}

#[test]
fn columns_and_boxes_are_swept_and_a_runs_copy_is_not_read_in_another_way() {
    let scratch = Scratch::new();
    scratch.write("e.csv", "k,early,late\n0.1,1,1\n0.5,1,0.1\n");
    let file = "--spectrum-file e.csv --spectrum-box 40";
    let line = format!("sweep {SMALL} {file} --spectrum-column early,3 --steps 300 --out s");
    assert!(scratch.run(&line).err.contains("of the table's energy"));
    assert!(scratch.run(&line).err.contains("2 finished"));
    scratch.run(&format!("{SMALL} {file} --spectrum-column late --steps 300 --out alone"));
    scratch.assert_same_run("alone", "s/table-n16-spectrum_column3");
    // Much of this copy's energy lies below k = 1.
    scratch.run("--config alone/config.toml --out again");
    scratch.assert_same_run("alone", "again");
    scratch.run(&format!("theory --n 16 {file} --spectrum-column early"));
    scratch.refuse("theory --n 16 --spectrum-box 40", "says how to read --spectrum-file");
}
