//! Starting a run: what it prints and writes, and what it refuses.

use std::process::Stdio;

use crate::common::{Child, SEED_FILE_VARIABLE, Scratch, finish, native};

const SMALL: &str = "--n 16 --device cpu --seed 1";

#[test]
fn a_run_announces_itself_and_fills_a_new_folder() {
    let scratch = Scratch::new();
    let printed = scratch.run("--h 1/3 --n 32 --steps 1000 --device cpu");
    assert!(
        ["CPU engine", "κ = ", "Δt = 0.004096", "1000 of rk4", "of main memory"]
            .iter()
            .all(|words| printed.err.contains(words)),
        "{}",
        printed.err
    );
    let folder = "runs/h0.3333-n32-rk4";
    assert!(printed.out.contains(&native(folder)));
    let summary = scratch.json(&format!("{folder}/summary.json"));
    assert!(
        summary["status"] == "finished"
            && summary["steps"] == 1000
            && summary["format_version"] == 2
            && summary["samples"] == 9
    );
    let array = |name: &str| scratch.array(&format!("{folder}/{name}.npy"));
    assert_eq!(
        array("stats/time"),
        (1..=10).map(|i| f64::from(100 * i) * 0.004096).collect::<Vec<_>>()
    );
    assert_eq!(array("theta"), array("snapshots/theta_0000000001000"));
    let variance = array("stats/variance")[1..].iter().sum::<f64>() / 9.0;
    assert!((array("stats/scalar_spectrum").iter().sum::<f64>() / variance - 1.0).abs() < 1e-12);

    // The drawn seed is recorded, so the folder's config repeats the run.
    scratch.run(&format!("--config {folder}/config.toml"));
    scratch.assert_same_run(folder, &format!("{folder}-2"));
    assert!(
        scratch
            .run(&format!("--config {folder}/config.toml --h 0.7 --steps 1"))
            .err
            .contains("fixes kappa, dt, sample_every")
    );
}

/// Two random seeds are the same once in 2^32 times.
#[test]
fn a_seed_is_drawn_at_random_unless_a_file_counts_the_seeds() {
    let scratch = Scratch::new();
    let command = || scratch.command("--n 16 --device cpu --steps 0 --out run --overwrite");
    let seed_of = |command: &mut std::process::Command| {
        finish(0, command);
        scratch.json("run/summary.json")["seed"].as_u64().unwrap()
    };
    let random = || seed_of(command().env_remove(SEED_FILE_VARIABLE));
    assert_ne!(random(), random());

    let two_counted = || {
        scratch.write("seeds", "7");
        [(); 2].map(|()| seed_of(command().env(SEED_FILE_VARIABLE, "seeds")))
    };
    let seeds = two_counted();
    assert!(seeds[0] != seeds[1] && seeds == two_counted(), "{seeds:?}");
    assert!(finish(2, command().env(SEED_FILE_VARIABLE, "missing")).err.contains("Unset it"));
}

#[test]
fn a_run_too_short_for_a_sample_reports_its_last_field() {
    let scratch = Scratch::new();
    assert!(scratch.run(&format!("{SMALL} --steps 5 --out run")).out.contains("last field"));
    assert!(scratch.json("run/summary.json")["note"].as_str().unwrap().contains("last field"));
    let variance =
        scratch.array("run/theta.npy").iter().map(|value| value * value).sum::<f64>() / 256.0;
    assert!((scratch.array("run/stats/variance.npy")[0] / variance - 1.0).abs() < 1e-6);
    assert_eq!(scratch.array("run/stats/time.npy"), [0.025]);
}

/// Each error comes from 32 groups, and so is known to 13%. Their ratio is then 4 ± 0.7.
#[test]
#[ignore = "long"]
fn errors_shrink_as_the_root_of_the_members_and_auto_is_recorded() {
    let scratch = Scratch::new();
    let error = |members: u32| {
        scratch.run(&format!(
            "{SMALL} --scheme remap --t-end 70 --t-average 8 --sample-every 50 --members {members} \
             --out m{members}"
        ));
        scratch.results(&format!("m{members}"))["variance"]["error"].as_f64().unwrap()
    };
    let ratio = error(4) / error(64);
    assert!((2.4..6.4).contains(&ratio), "{ratio}");

    finish(
        0,
        scratch
            .command(&format!("{SMALL} --steps 5 --members auto --out auto"))
            .env("RAYON_NUM_THREADS", "3"),
    );
    scratch.run("resume auto --steps 9 --members auto");
    assert!(scratch.text("auto/config.toml").contains("members = 3"));
    scratch.refuse("resume auto --members 2", "members = 3");
    scratch.refuse("--members 5000", "1 to 4096, or auto");
    scratch.refuse("--members 4096 --n 8192 --device cpu", "fewer --members");
}

#[test]
fn degenerate_runs_end_cleanly() {
    let scratch = Scratch::new();
    for more in [
        "--steps 0",
        "--steps 300 --epsilon 0",
        "--steps 300 --d0 0 --dt 0.01",
        "--steps 300 --t-average 50",
        "--steps 300 --h 1e-9",
        "--steps 300 --k-eta 0.5 --k-f 1e6",
    ] {
        scratch.run(&format!("{SMALL} {more} --out run --overwrite"));
        assert!(
            scratch.array("run/stats/scalar_structure.npy").iter().all(|value| value.is_finite()),
            "{more}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_driver_auto_takes_the_cpu_engine_and_gpu_is_refused() {
    let scratch = Scratch::new();
    let without_driver = |status, line: &str| {
        finish(
            status,
            scratch.command(line).env("VK_ICD_FILENAMES", "none").env("VK_DRIVER_FILES", "none"),
        )
    };
    assert!(without_driver(0, "--n 16 --steps 1").err.contains("no GPU driver was found"));
    assert!(without_driver(2, "--n 16 --steps 1 --device gpu").err.contains("--device cpu"));
    assert!(without_driver(0, "devices").out.contains("CPU engine"));
}

#[test]
fn bad_usage_is_refused_before_anything_is_written() {
    let scratch = Scratch::new();
    scratch.refuse("--h -0.5", "between 0 and 1");
    scratch.refuse("--h 0,5", "decimal comma");
    scratch.refuse("--kapa 1", "--kappa");
    scratch.refuse("--device gpu --precision double", "--device cpu");
    scratch.refuse("--device nonesuch", "kraichnan-gpu devices");
    scratch.refuse("--config missing.toml", "missing.toml");
    scratch.refuse("--init missing.npy", "missing.npy");
    scratch.refuse("resume missing", "no checkpoint");
    scratch.refuse("analyze missing", "missing");
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 0);
    scratch.write("file", "");
    scratch.refuse("--n 2048 --device cpu --out file/run", "cannot write in");
}

#[test]
fn overwriting_needs_the_flag_and_removes_only_our_files() {
    let scratch = Scratch::new();
    scratch.run(&format!("{SMALL} --steps 400 --gradient 1,0 --gamma 0.1 --out run"));
    let theirs = ["notes.txt", "stats/mine.npy", "snapshots/theta_best.npy", "figures/talk.svg"];
    theirs.iter().for_each(|name| scratch.write(&format!("run/{name}"), "mine"));
    let before = scratch.files("run");
    scratch.refuse(&format!("{SMALL} --steps 3 --out run"), "--overwrite");
    scratch.refuse(
        &format!("{SMALL} --steps 3 --out run --overwrite --init run/notes.txt"),
        "not an .npy",
    );
    assert!(scratch.files("run") == before);

    scratch.run(&format!("{SMALL} --steps 3 --out fresh --init run/theta.npy"));
    scratch.run(&format!("{SMALL} --steps 3 --out run --overwrite --init run/theta.npy"));
    let mut after = scratch.files("run");
    theirs.iter().for_each(|&name| assert_eq!(after.remove(name).unwrap(), b"mine"));
    assert!(after.keys().eq(scratch.files("fresh").keys()));
    std::fs::remove_file(scratch.path("run/stats/mine.npy")).unwrap();
    scratch.run("--config run/config.toml --out again");
    scratch.assert_same_run("run", "again");
}

#[test]
fn closed_pipes_do_not_stop_a_run() {
    let scratch = Scratch::new();
    let closed = || Stdio::from(std::io::pipe().unwrap().1);
    for line in [
        &format!("{SMALL} --steps 300 --out run"),
        "analyze run",
        "--help",
        "check --device cpu --n 16",
    ] {
        Child::start(scratch.command(line).stdout(closed()).stderr(closed())).expect(0);
    }
    assert_eq!(scratch.json("run/summary.json")["status"], "finished");
}

#[test]
fn a_slow_rk4_run_mentions_remap_once() {
    const ADVICE: &str = "--scheme remap would take 62 times fewer steps";
    let scratch = Scratch::new();
    // The time limit ends only a run that never gives the advice.
    let run = scratch.spawn("--n 512 --scheme rk4 --device cpu --max-wall-time 120");
    let printed = run.printed_until(|printed| {
        printed.contains(ADVICE) && printed.matches("steps/s, ETA").count() >= 2
    });
    assert_eq!(printed.matches(ADVICE).count(), 1, "{printed}");
}

#[test]
fn bench_reports_the_plan_and_the_kernels() {
    let report: serde_json::Value = serde_json::from_str(
        &Scratch::new()
            .run("bench --device gpu --n 32 --scheme rk4,remap --seconds 0.01 --json")
            .out,
    )
    .unwrap();
    let [rk4, remap] = [0, 1].map(|i| &report["results"][i]);
    assert_ne!(rk4["ms_per_sample"], remap["ms_per_sample"], "each scheme's sample is timed");
    assert_eq!(remap["gpu"]["dispatches_per_step"], 3);
    let of_ladder = |key: &str| remap["gpu"]["ladder"][key].as_f64().unwrap();
    let host_share =
        1e-3 * of_ladder("host_microseconds_per_sampled_step") / of_ladder("ms_per_sampled_step");
    assert!(of_ladder("submissions_per_100_steps") > 0.0 && host_share > 0.0 && host_share < 1.0);
    let gpu = &rk4["gpu"];
    assert!(report["copy_bytes"].as_u64() >= Some(256_000_000));
    assert!(gpu["copy_gigabytes_per_second"].as_f64() > Some(0.0), "{gpu}");
    let total = |key: &str| {
        gpu["kernels"]
            .as_array()
            .unwrap()
            .iter()
            .map(|kernel| kernel[key].as_u64().unwrap())
            .sum::<u64>()
    };
    assert!(
        gpu["dispatches_per_step"] == 11
            && total("dispatches") == 11
            && gpu["bytes_per_step"] == total("bytes_per_step"),
        "{gpu}"
    );
}

#[test]
fn kernels_are_written_as_wgsl_and_spirv() {
    let scratch = Scratch::new();
    scratch.run("kernels --n 16 --out kernels");
    let files = scratch.files("kernels");
    assert!(files["hardware-16/product_rows.spv"].starts_with(&[0x03, 0x02, 0x23, 0x07]));
    assert!(files["software-16/gather_rows.wgsl"].starts_with(b"const N = 16u;"));
    // A row pass of `remap` has a thread for every four points of each pair of rows.
    let gather = &scratch.json("kernels/int64-16/steps.json")["remap"][1];
    assert!(gather["kernel"] == "gather_rows" && gather["threads"] == 16 * 8 / 4, "{gather}");
}

#[test]
#[cfg(unix)]
fn a_tilde_is_the_home_folder_unless_the_path_exists_as_written() {
    let scratch = Scratch::new();
    scratch.write("configs/run.toml", "n = 16\nsteps = 1\ndevice = 'cpu'\nout = '~/a'");
    for line in ["--config ~/configs/run.toml", "resume ~/a --steps 2", "analyze ~/a --out=~/b"] {
        scratch.run(line);
    }
    assert!(scratch.path("a/theta.npy").exists() && scratch.path("b/report.html").exists());
    assert!(!scratch.path("~").exists() && !scratch.path("configs/~").exists());
    scratch.run("--config configs/run.toml --out ./~/old");
    assert!(scratch.run("resume ~/old").out.contains("~/old"));
}
