//! Each command that the program advises is run as it was printed.

use crate::common::Scratch;

const RUN: &str = "--n 16 --device cpu --seed 1";

#[test]
#[cfg(unix)]
fn an_interrupted_sweep_goes_on_without_erasing_what_it_finished() {
    for overwrite in ["--overwrite", "plan.toml"] {
        let scratch = Scratch::new();
        scratch.write("plan.toml", "overwrite = true");
        scratch.write("a b/report.html", "mine");
        let child = scratch.spawn(&format!(
            "sweep {overwrite} --n 32 --h 0.3,0.5 --steps 20000 --device cpu --out 'a b'"
        ));
        scratch.wait_for("a b/h0.5-n32/summary.json");
        crate::common::signal(&child, "INT");
        let stopped = child.expect(3);
        let finished = scratch.files("a b/h0.3-n32");
        assert!(scratch.follow(0, &stopped.err).err.contains("1 finished, 1 to do"));
        let message = scratch.refuse("resume 'a b'", "a sweep's folder");
        assert!(scratch.follow(0, &message).err.contains("2 finished, 0 to do"));
        assert!(scratch.files("a b/h0.3-n32") == finished);
        assert!(scratch.text("a b/report.html").contains("2 runs"));
    }
}

#[test]
fn a_sweep_with_a_failed_run_tries_only_that_again() {
    let scratch = Scratch::new();
    let failed = scratch
        .expect(1, "sweep --n 32 --dt 0.3,0.004 --steps 400 --seed 1 --device cpu --overwrite");
    assert!(scratch.follow(1, &failed.err).err.contains("1 finished, 1 to do"));
}

#[test]
fn advice_about_one_run_keeps_that_run() {
    let scratch = Scratch::new();
    let stopped = scratch.expect(3, &format!("{RUN} --steps 300 --max-wall-time 0 --out=-odd"));
    scratch.follow(0, &stopped.err);
    scratch.follow(0, &scratch.refuse(&format!("{RUN} --out=-odd"), "already holds results"));
    scratch.follow(0, &scratch.refuse("resume ./-odd/checkpoint.bin", "the folder of one run"));
    let before = scratch.files("-odd");
    scratch.follow(0, &scratch.refuse("resume ./-odd --n 32", "cannot go on"));
    assert!(scratch.text("runs/h0.5-n32-rk4/config.toml").contains("k_eta = 8.0"));
    assert!(!scratch.refuse("resume ./-odd --seed 2", "cannot go on").contains("--kappa default"));
    assert!(scratch.files("-odd") == before);

    let checkpoints = ["-odd/checkpoint.bin", "-odd/checkpoint.previous.bin"];
    checkpoints.iter().for_each(|name| scratch.write(name, "damaged"));
    scratch.follow(0, &scratch.refuse("resume ./-odd", "Restore one"));
    checkpoints.iter().for_each(|name| std::fs::remove_file(scratch.path(name)).unwrap());
    scratch.follow(0, &scratch.refuse("resume ./-odd", "no checkpoint"));
    assert_eq!(
        scratch.array("runs/h0.5-n16-rk4-2/initial_field.npy"),
        scratch.array("-odd/theta.npy")
    );

    let blown_up = scratch.expect(1, "--n 32 --seed 1 --dt 0.2 --steps 100 --device cpu --out bad");
    assert!(scratch.follow(0, &blown_up.err).out.contains("Finished at t = 20"));
    assert!(!scratch.refuse("resume missing", "does not exist").contains("again"));
    assert!(!scratch.refuse(&format!("{RUN} --out=-odd"), "already holds").contains("resume"));
}

#[test]
fn a_blow_up_on_a_fixed_path_is_cured_as_advised() {
    let scratch = Scratch::new();
    let run = "--n 32 --seed 1 --dt 0.2 --noise-step 0.1 --steps 100 --device cpu --out bad";
    assert!(scratch.follow(0, &scratch.expect(1, run).err).out.contains("Finished at t = 20"));
    // It saved no field to start from.
    scratch.follow(0, &scratch.refuse("resume bad --dt 0.002 --t-end 1", "cannot go on"));
}

#[test]
fn advice_holds_when_the_checkpoints_were_deleted() {
    let scratch = Scratch::new();
    let sweep = format!("sweep {RUN} --out s");
    let ladder = "exponents --n 16,32 --members 1 --device cpu --out e";
    scratch.run(&format!("{sweep} --t-end 1"));
    scratch.run(&format!("{ladder} --tolerance 1"));
    for name in scratch.files(".").keys().filter(|name| name.contains("/checkpoint.")) {
        std::fs::remove_file(scratch.path(name)).unwrap();
    }
    let before = scratch.files("e");
    scratch.follow(0, &scratch.refuse(&format!("{sweep} --t-end 2"), "no checkpoint"));
    let refusal = scratch.refuse(&format!("{ladder} --tolerance 0.001"), "no checkpoint");
    assert!(!refusal.contains("--overwrite") && scratch.files("e") == before);
    scratch.follow(0, &refusal);
    let refusal = scratch.refuse("resume s/h0.5-n16 --t-end 3", "no checkpoint");
    assert!(scratch.follow(0, &refusal).out.contains("Finished at t = 3 "));
}

#[test]
fn a_ladder_with_another_seed_is_told_how_to_go_on() {
    let scratch = Scratch::new();
    let ladder = "exponents --n 16,32 --members 1 --tolerance 1 --device cpu --out e";
    scratch.run(&format!("{ladder} --h 0.3"));
    scratch.run(&format!("{ladder} --h 0.5"));
    let before = scratch.files("e/h0.5-n32");
    // The two ladders drew different seeds, so no one seed could serve.
    let refusal = scratch.refuse(&format!("{ladder} --h 0.3,0.5 --seed 7"), "began with --seed");
    scratch.follow(0, &refusal);
    scratch.refuse(&format!("{ladder} --seed 7 --k-f 3"), "k_f = 2, not 3");
    scratch.follow(0, &scratch.refuse("resume e", "a ladder's folder"));
    assert!(scratch.files("e/h0.5-n32") == before);
}

#[test]
fn an_edited_config_is_neither_ignored_nor_undone() {
    let scratch = Scratch::new();
    scratch.run(&format!("{RUN} --steps 200 --out run"));
    let edit = |from: &str, to: &str| {
        scratch.write("run/config.toml", scratch.text("run/config.toml").replace(from, to))
    };
    edit("# Every", "# Mine. Every");
    scratch.run("resume run");
    assert!(scratch.text("run/config.toml").contains("Mine"));

    edit("steps = 200", "steps = 500");
    let message = scratch.refuse("resume run", "steps = 500 where the run has steps = 200");
    assert!(scratch.text("run/config.toml").contains("steps = 500"));
    assert!(scratch.follow(0, &message).out.contains("after 500 steps"));

    edit("epsilon = 1.0", "epsilon = 2");
    scratch.follow(0, &scratch.refuse("resume run", "epsilon = 2 where the run has epsilon = 1"));
    assert_eq!(scratch.results("runs/h0.5-n16-rk4")["parameters"]["epsilon"], 2.0);
    assert!(scratch.run("resume run --epsilon 1").err.contains("gives way"));
}

#[test]
fn a_flag_that_a_runs_config_keeps_from_moving_a_default_gets_a_warning() {
    let scratch = Scratch::new();
    scratch.run(&format!("{RUN} --steps 1 --out run"));
    let warned = |flags| scratch.run(&format!("--config run/config.toml {flags}")).err;
    let kept = "fixes kappa, dt, sample_every, which would otherwise follow --k-eta";
    assert!(warned("--k-eta 2").contains(kept) && warned("--c-kappa 3").contains("--c-kappa"));
    let swept = |flags| scratch.run(&format!("sweep run/config.toml --dry-run {flags}")).err;
    assert_eq!(swept("--k-eta 4,2,3").matches(kept).count(), 1);
    assert!(swept("--dt 0.005,0.001").contains("ends at t") && swept("--seed 1,2").is_empty());
    assert!(warned("--dt 0.001").contains("ends at t = 0.001, not 0.005"));
    let followed = "--k-eta 2 --kappa default --dt default --sample-every default";
    assert!(
        !warned(followed).contains("warning")
            && !warned("--h 1/2 --flow-time 0").contains("warning")
    );
}

#[test]
fn a_flag_with_one_hyphen_is_named_and_a_bare_h_is_help() {
    let scratch = Scratch::new();
    for (line, flag) in [
        ("-h 0.5", "--h 0.5"),
        ("--n 16 -h0.5", "--h 0.5"),
        ("-h=1/3", "--h 1/3"),
        ("sweep -h .3,.5", "--h .3,.5"),
        ("-n 2048", "--n 2048"),
        ("theory -d0 2", "--d0 2"),
        ("-scheme remap", "--scheme"),
    ] {
        scratch.refuse(line, flag);
    }
    for line in ["-h", "sweep -h", "-h sweep", "--n 16 -h --steps 1"] {
        assert!(scratch.run(line).out.contains("Usage"), "{line}");
    }
    let explains = |line| scratch.run(line).out.contains("eddy diffusivity");
    assert!(explains("--help") && explains("sweep --help") && !explains("-h"));
}

#[test]
fn an_empty_sweep_file_starts_nothing() {
    let scratch = Scratch::new();
    scratch.write("empty.toml", "# to do");
    scratch.refuse("sweep empty.toml", "holds no settings");
    assert!(!scratch.path("runs").exists());
    assert!(
        scratch.run(&format!("sweep empty.toml {RUN} --steps 1")).err.contains("holds no settings")
    );
}
