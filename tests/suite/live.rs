//! The page that stands in for the report while a run, a sweep or `exponents` goes on. How a
//! browser follows it is tested in tests/python/test_browser.py.

use std::time::{Duration, Instant};

use base64::prelude::*;

use crate::common::{Child, Scratch, finish};

const ENDLESS: &str = "--n 32 --scheme remap --device cpu --seed 1 --t-end 1e6";

/// Waits until the folder's page says all of `words`, and returns it.
#[track_caller]
fn page_saying(scratch: &Scratch, folder: &str, words: &[&str]) -> String {
    let started = Instant::now();
    loop {
        let file = scratch.path(folder).join("report.html");
        let page = std::fs::read_to_string(file).unwrap_or_default();
        if words.iter().all(|word| page.contains(word)) {
            return page;
        }
        assert!(started.elapsed() < Duration::from_secs(60), "{folder} never said {words:?}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[test]
fn a_run_shows_its_latest_sample_and_then_its_average_and_neither_changes_a_bit() {
    let scratch = Scratch::new();
    let early = scratch.spawn(&format!("{ENDLESS} --t-average 9e5 --out run"));
    let pictures =
        ["theta", "scalar_spectrum", "norms", "flatness"].map(|id| format!("id=\"{id}\""));
    let page = page_saying(&scratch, "run", &["Running.", "Time left: ", "of the latest sample"]);
    assert!(pictures.iter().all(|picture| page.contains(picture)));
    drop(early);

    // Only Windows, which has no signal to stop it with, waits for the time limit.
    let mut resumed = scratch.command("resume run --t-average 5 --max-wall-time 50");
    let resumed = Child::piped(resumed.env("RUST_LOG", "kraichnan_gpu=debug"));
    page_saying(&scratch, "run", &["Running.", "are averages from", "in exact theory"]);
    #[cfg(unix)]
    crate::common::signal(&resumed, "TERM");
    let printed = resumed.expect(3).err;
    assert!(printed.contains("the live page took"), "{printed}");
    let words = ["Stopped.", "kraichnan-gpu resume run", "are averages from", "in exact theory"];
    page_saying(&scratch, "run", &words);

    // An unbroken run is looked at after other steps, if at all.
    let steps = scratch.json("run/summary.json")["steps"].as_u64().unwrap();
    let unbroken = "--n 32 --scheme remap --device cpu --seed 1 --t-average 5";
    scratch.run(&format!("{unbroken} --steps {steps} --out whole"));
    scratch.assert_same_run("run", "whole");
}

#[test]
fn the_norm_is_drawn_before_the_runs_first_sample() {
    let scratch = Scratch::new();
    let _running = scratch.spawn(&format!("{ENDLESS} --sample-every 1e7 --out run"));
    let page = page_saying(&scratch, "run", &["id=\"norms\""]);
    let figure = page.split_once("id=\"norms\"").unwrap().1;
    let encoded = figure.split_once("base64,").unwrap().1.split_once('"').unwrap().0;
    let svg = String::from_utf8(BASE64_STANDARD.decode(encoded).unwrap()).unwrap();
    // One marker is the legend's.
    assert!(svg.matches("<circle").count() >= 2, "{svg}");
}

#[test]
fn a_page_that_cannot_be_written_fails_nothing_and_replaces_nothing() {
    let scratch = Scratch::new();
    scratch.expect(3, &format!("{ENDLESS} --max-wall-time 0.1 --out run"));
    let edited = scratch.text("run/report.html").replace("Stopped.", "Mine.");
    scratch.write("run/report.html", &edited);
    let printed = scratch.expect(3, "resume run --max-wall-time 0.1").err;
    assert_eq!(printed.matches("the live page is not up to date").count(), 1, "{printed}");
    assert_eq!(scratch.text("run/report.html"), edited);
}

#[test]
fn a_failure_shows_on_the_page_of_its_run_and_of_its_sweep() {
    let scratch = Scratch::new();
    let sweep = "sweep --n 16 --dt 0.001,1 --steps 300 --seed 1 --device cpu --out s";
    scratch.expect(1, sweep);
    page_saying(&scratch, "s/h0.5-n16-dt1", &["Failed.", "It needs a smaller time step"]);
    page_saying(&scratch, "s", &["Failed.", "1 of 2 runs failed", "id=\"flatness\""]);
}

#[test]
fn a_sweep_shows_each_runs_state_and_takes_no_live_page_for_a_report() {
    let scratch = Scratch::new();
    let sweep = "sweep --n 32 --scheme remap --device cpu --seed 1 --out s --t-end";
    let going = scratch.spawn(&format!("{sweep} 30,1e6,2e6"));
    let page = page_saying(&scratch, "s", &["1 finished, 1 running, 1 waiting", "(stat)"]);
    assert!(page.contains("/report.html\">h0.5-n32-"), "no run is linked");
    drop(going);

    // A run that is killed while it is analysed leaves its live page beside a finished summary.
    scratch.expect(3, &format!("{ENDLESS} --max-wall-time 0.1 --out stopped"));
    let short = "sweep --n 16 --steps 1 --device cpu --out short";
    scratch.run(short);
    scratch.write("short/h0.5-n16/report.html", scratch.text("stopped/report.html"));
    assert!(scratch.run(short).err.contains("1 to do"));
    page_saying(&scratch, "short/h0.5-n16", &["What to run next"]);
}

/// The tasks are run by hand, as the jobs of a stand-in for sbatch.
#[cfg(unix)]
#[test]
fn on_slurm_the_tasks_keep_the_page_and_no_failure_goes_unsaid() {
    let scratch = Scratch::new();
    write_program(&scratch, "sbatch", "echo 41");
    let submit = |h: &str| {
        let line =
            format!("sweep --n 16 --steps 300 --seed 1 --device cpu --out s --slurm --h {h}");
        finish(0, scratch.command(&line).env("PATH", scratch.path("bin")));
    };
    let on_a_bad_node =
        |h: &str| scratch.expect(2, &format!("task s/tasks/h{h}-n16.toml --device 99"));
    submit("0.3,0.5");
    page_saying(&scratch, "s", &["Waiting for Slurm.", "Of 2 runs: 2 waiting."]);
    on_a_bad_node("0.3");
    page_saying(&scratch, "s", &["Waiting for Slurm.", "1 waiting, 1 failed."]);
    on_a_bad_node("0.5");
    page_saying(&scratch, "s", &["Failed.", "2 of 2 runs failed"]);

    scratch.run("task s/tasks/h0.5-n16.toml");
    scratch.run("analyze s");
    let report = page_saying(&scratch, "s", &["1 of 2 runs failed or were killed: h0.3-n16."]);
    assert!(report.contains("id=\"flatness\"") && !report.contains(" data-interim>"));
    submit("0.3,0.5,0.7");
    page_saying(&scratch, "s", &["Waiting for Slurm.", "1 finished, 2 waiting."]);
}

#[cfg(unix)]
fn write_program(scratch: &Scratch, name: &str, script: &str) {
    use std::os::unix::fs::PermissionsExt;
    let file = format!("bin/{name}");
    scratch.write(&file, format!("#!/bin/sh\n{script}\n"));
    std::fs::set_permissions(scratch.path(&file), std::fs::Permissions::from_mode(0o755)).unwrap();
}

#[test]
fn exponents_shows_its_estimate_as_it_converges() {
    let scratch = Scratch::new();
    let _going = scratch
        .spawn("exponents --n 16,32 --tolerance 0.0001 --members 2 --seed 1 --device cpu --out e");
    let words = ["So far, at h = 0.5 and N = 16 to 32, Δ4 is 0.", "id=\"rounds\"", "1 running"];
    page_saying(&scratch, "e", &words);
}

#[cfg(target_os = "linux")]
#[test]
fn open_hands_the_report_to_the_desktop_once_or_else_prints_its_path() {
    let scratch = Scratch::new();
    write_program(&scratch, "xdg-open", r#"test -s "$1" && echo "$1" >>opened"#);
    let with_display = |display: &str, line: &str| {
        let mut command = scratch.command(&format!("{line} --open"));
        command.env("PATH", scratch.path("bin")).env("DISPLAY", display);
        finish(0, command.env_remove("WAYLAND_DISPLAY").env_remove("WSL_DISTRO_NAME")).err
    };
    let run = "--n 16 --steps 1 --device cpu";
    let report = |folder| {
        format!("{}/report.html\n", scratch.path(folder).canonicalize().unwrap().display())
    };
    let printed = with_display("", &format!("{run} --out a"));
    assert!(printed.contains(&format!("open this file yourself: {}", report("a"))), "{printed}");
    assert!(!scratch.path("opened").exists());
    for (line, folder) in [
        (format!("{run} --out b"), "b"),
        ("resume b --steps 2".to_owned(), "b"),
        ("analyze b".to_owned(), "b"),
        (format!("sweep {run} --h 0.3,0.4 --out s"), "s"),
        (format!("sweep {run} --h 0.3,0.4 --out s"), "s"),
        ("theory --n 16 --out t".to_owned(), "t"),
    ] {
        with_display(":0", &line);
        scratch.wait_for("opened");
        crate::common::wait_until("it is written", || scratch.text("opened").ends_with('\n'));
        assert_eq!(scratch.text("opened"), report(folder), "{line}");
        std::fs::remove_file(scratch.path("opened")).unwrap();
    }
}
