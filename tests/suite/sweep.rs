//! Sweeps, here and through a stand-in for sbatch. scripts/test-slurm uses a real Slurm.

use crate::common::Scratch;

const SWEEP: &str = "sweep --h 0.3,1/2 --n 16,32 --device cpu --scheme remap --out s";

#[test]
fn a_sweep_runs_each_combination_once_and_goes_on_when_repeated() {
    let scratch = Scratch::new();
    let listed = scratch.run(&format!("{SWEEP} --steps 400 --dry-run")).out;
    assert!(
        listed.contains("h0.5-n32") && listed.contains("4 runs") && !scratch.path("s").exists(),
        "{listed}"
    );

    scratch.run(&format!("{SWEEP} --steps 400 --workers cpu,cpu"));
    let names = ["h0.3-n16", "h0.3-n32", "h0.5-n16", "h0.5-n32"];
    let seeds = || {
        names.map(|name| scratch.json(&format!("s/{name}/summary.json"))["seed"].as_u64().unwrap())
    };
    let first_seeds = seeds();
    assert_eq!(std::collections::HashSet::from(first_seeds).len(), 4);
    assert!(scratch.path("s/figures/convergence_scalar_s2.svg").exists());

    let before = scratch.files("s/h0.3-n16");
    assert!(scratch.run(&format!("{SWEEP} --steps 400")).err.contains("4 finished, 0 to do"));
    scratch.refuse(&format!("{SWEEP} --steps 400 --epsilon 2"), "other settings");
    assert!(scratch.files("s/h0.3-n16") == before);

    assert!(scratch.run(&format!("{SWEEP} --steps 600")).err.contains("going on from step 400"));
    assert_eq!(seeds(), first_seeds);
    scratch.run(&format!(
        "--h 0.3 --n 16 --device cpu --scheme remap --steps 600 --seed {} --out alone",
        first_seeds[0]
    ));
    scratch.assert_same_run("alone", "s/h0.3-n16");
}

#[test]
fn a_file_gives_groups_and_repeatable_independent_seeds() {
    let scratch = Scratch::new();
    scratch.write(
        "plan.toml",
        "n = 16\ndevice = 'cpu'\nsteps = 200\nseeds = 2\nbase_seed = 9\n[[group]]\ngradient = [[1, \
         0], [0, 1]]\n[[group]]\nh = 0.2\n",
    );
    scratch.run("sweep plan.toml");
    scratch.run("sweep plan.toml --out again");
    scratch.assert_same_run(
        "runs/plan/h0.5-n16-gradient0_1-repeat2",
        "again/h0.5-n16-gradient0_1-repeat2",
    );
    let results = scratch.json("again/analysis/analysis.json")["results"].take();
    assert!(
        results
            .as_array()
            .unwrap()
            .iter()
            .map(|result| result["seeds"].as_array().unwrap().len())
            .eq([2, 2, 2])
    );
    scratch.refuse("sweep --h 0.5,0.5", "--seeds");
    scratch.refuse("sweep --h 0.5,1.5", "between 0 and 1");
}

#[test]
fn one_failed_run_does_not_stop_the_others() {
    let scratch = Scratch::new();
    let printed =
        scratch.expect(1, "sweep --n 32 --dt 0.3,0.004 --steps 400 --seed 1 --device cpu --out s");
    assert!(printed.err.contains("1 of 2 runs failed: h0.5-n32-dt0.3"), "{}", printed.err);
    assert_eq!(scratch.json("s/h0.5-n32-dt0.004/summary.json")["status"], "finished");
    assert!(scratch.path("s/report.html").exists());
}

#[test]
#[cfg(unix)]
fn stopping_a_sweep_stops_its_worker() {
    let scratch = Scratch::new();
    let child = scratch.spawn(&format!("{SWEEP} --steps 1e8"));
    scratch.wait_for("s/h0.3-n16/summary.json");
    crate::common::signal(&child, "TERM");
    child.expect(3);
    assert_eq!(scratch.json("s/h0.3-n16/summary.json")["status"], "stopped");
    assert!(!scratch.path("s/h0.5-n32").exists());
}

#[test]
#[cfg(unix)]
fn slurm_scripts_survive_awkward_paths_and_requeue_a_stopped_run() {
    use crate::common::finish;
    let scratch = Scratch::new();
    let path = scratch.path_with_a_mock_of_slurm();
    let out = "it's $(touch hacked) 100%j \\ θ";
    let submit = |more: &str| {
        let line = format!(
            "sweep --h 0.3,0.5 --n 16 --device cpu --steps 300 --out {} --slurm {more}",
            shlex::try_quote(out).unwrap()
        );
        finish(0, scratch.command(&line).env("PATH", &path))
    };
    let job_in = |out: &str, status, script: &str| {
        let mut bash = scratch.program("bash");
        bash.arg(scratch.path(&format!("{out}/tasks/{script}"))).env("PATH", &path);
        finish(status, bash.env("SLURM_ARRAY_JOB_ID", "41").env("SLURM_ARRAY_TASK_ID", "1"))
    };
    let job = |status, script: &str| job_in(out, status, script);
    submit("--max-wall-time 0 -- --time=5 '--comment=two words'");
    let calls = scratch.text("sbatch.calls");
    assert!(
        calls.contains("[--time=5][--comment=two words][--parsable][--array=0-1]")
            && calls.contains("[--dependency=afterany:41]"),
        "{calls}"
    );
    job(3, "array.sh");
    assert_eq!(scratch.text("scontrol.calls"), "[show][config][requeue][41_1]");

    submit("");
    job(0, "array.sh");
    job(0, "analysis.sh");
    assert_eq!(scratch.results(out)["parameters"]["h"], 0.5);
    assert!(!scratch.path("hacked").exists());

    assert!(calls.contains("100%j \\\\ θ/logs/slurm.log]"), "{calls}");

    scratch.write("scontrol.says", "MaxArraySize            = 2\n");
    let many =
        "sweep --h 0.1,0.2,0.3,0.4,0.5 --n 16 --device cpu --steps 1 --out 5% --slurm --throttle 3";
    finish(0, scratch.command(many).env("PATH", &path));
    let calls = scratch.text("sbatch.calls");
    for part in [
        "5%%/logs/slurm-%A_%a.log][--parsable][--array=0-1%3][/",
        "[--array=0-0%3][--dependency=afterany:41:41]",
        "array.sh][4]",
        "afterany:41:41:41]",
    ] {
        assert!(calls.contains(part), "{calls}");
    }
    let mut second = scratch.program("bash");
    // A job may start in any folder.
    second.current_dir(env!("CARGO_MANIFEST_DIR"));
    finish(
        0,
        second.arg(scratch.path("5%/tasks/array.sh")).arg("2").env("SLURM_ARRAY_TASK_ID", "1"),
    );
    assert_eq!(scratch.json("5%/h0.4-n16/summary.json")["status"], "finished");

    let out = &format!("{out} e");
    let job = |status, script: &str| job_in(out, status, script);
    let ladders = format!(
        "exponents --n 16,32,64 --tolerance 1 --device cpu --out {} --slurm",
        shlex::try_quote(out).unwrap()
    );
    finish(0, scratch.command(&ladders).env("PATH", &path));
    let script = scratch.text(&format!("{out}/tasks/array.sh"));
    assert!(script.contains("files=(h0.5-n32.pair h0.5-n64.pair)"), "{script}");
    job(0, "array.sh");
    job(0, "analysis.sh");
    // The second task has run its own pair, and nothing else.
    assert!(scratch.path(&format!("{out}/partners/h0.5-n64-coarse32/theta.npy")).exists());
    assert!(!scratch.path(&format!("{out}/h0.5-n32")).exists());
}
