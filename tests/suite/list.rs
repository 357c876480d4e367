//! `list`.

use serde_json::{Value, json};

use crate::common::{Scratch, native};

const RUN: &str = "--n 16 --device cpu --seed 1 --snapshots 0";

fn listed(scratch: &Scratch, folder: &str) -> Vec<Value> {
    serde_json::from_str(&scratch.run(&format!("list {folder} --json")).out).unwrap()
}

#[test]
fn each_folder_has_a_line_with_its_settings_its_status_and_its_result() {
    let scratch = Scratch::new();
    assert!(listed(&scratch, "").is_empty());
    scratch.refuse("list missing", "is no folder");
    scratch.run(&format!("{RUN} --steps 900 --compressibility 0.2 --out a/run"));
    scratch.expect(3, &format!("sweep {RUN} --h 0.3,0.4 --max-wall-time 0 --out b/sweep"));
    scratch.run("exponents --n 16,32 --members 1 --tolerance 1 --device cpu --out c");

    let [run, sweep, ladder] = &listed(&scratch, "")[..] else { panic!() };
    assert_eq!([&run["kind"], &sweep["kind"], &ladder["kind"]], ["run", "sweep", "ladder"]);
    assert_eq!(
        [&run["status"], &sweep["status"], &ladder["status"]],
        ["finished", "stopped", "finished"]
    );
    assert_eq!(run["path"], native("a/run"));
    let made = humantime::parse_rfc3339(run["made"].as_str().unwrap()).unwrap();
    assert!(made.elapsed().unwrap().as_secs() < 600);
    assert!(
        run["settings"]["compressibility"] == json!(["0.2"]) && run["settings"]["dt"].is_null()
    );
    assert!(sweep["settings"]["h"] == json!(["0.3", "0.4"]) && sweep["result"].is_null());
    assert_eq!(run["result"]["values"][0]["value"], scratch.results("a/run")["variance"]["value"]);
    assert_eq!(
        ladder["result"]["values"][0]["value"],
        scratch.json("c/exponents.json")["results"][0]["delta4"]["value"]
    );
    assert_eq!(listed(&scratch, "c").len(), 3);
    let text = scratch.run("list").out;
    assert!(text.lines().count() == 4 && text.contains("h=0.3|0.4") && text.contains("Δ4 = 0.3"));
}

#[test]
fn a_run_that_was_killed_is_told_from_one_that_goes_on() {
    let scratch = Scratch::new();
    let child = scratch.spawn(&format!("{RUN} --steps 1e9 --out run"));
    scratch.wait_for("run/summary.json");
    assert_eq!(listed(&scratch, "")[0]["status"], "running");
    drop(child);
    assert_eq!(listed(&scratch, "")[0]["status"], "killed");
}
