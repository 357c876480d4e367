//! A folder knows what it holds, and nothing in it is lost or mixed.

use crate::common::Scratch;

const RUN: &str = "--n 16 --device cpu --seed 1 --steps 300 --snapshots 0";
const LADDER: &str = "exponents --members 1 --t-average 0.5 --tolerance 1 --seed 1 --device cpu";

fn rows(scratch: &Scratch, folder: &str) -> usize {
    scratch.text(&format!("{folder}/analysis/table.csv")).lines().count() - 1
}

#[test]
#[cfg(unix)]
fn work_that_is_queued_keeps_its_folder_and_its_physics() {
    let scratch = Scratch::new();
    let path = scratch.path_with_a_mock_of_slurm();
    scratch.write("a.txt", "1 1\n4 0.1");
    scratch.write("b.txt", "1 1\n4 0.2");
    let submit = |status, line: &str| {
        let mut command = scratch.command(&format!("{line} --slurm"));
        crate::common::finish(status, command.env("PATH", &path)).err
    };
    let folders = || std::fs::read_dir(scratch.path("runs")).map_or(0, Iterator::count);
    let ladder = "exponents --n 16,32 --seed 1";
    let cases = [
        (ladder, ["--compressibility 0.2", "--compressibility 0.4"]),
        (ladder, ["--dt-scale 0.5", "--dt-scale 0.25"]),
        ("sweep --n 16 --seed 1", ["--spectrum-file a.txt", "--spectrum-file b.txt"]),
    ];
    for (out, (command, [first, second])) in cases.into_iter().enumerate() {
        let before = folders();
        for flags in [first, second, first] {
            submit(0, &format!("{command} {flags}"));
        }
        assert_eq!(folders(), before + 2, "{first}");

        submit(0, &format!("{command} {first} --out {out}"));
        let queued = scratch.files(&out.to_string());
        assert!(submit(2, &format!("{command} {second} --out {out}")).contains("other settings"));
        assert!(scratch.files(&out.to_string()) == queued);
    }
    assert_eq!(scratch.run("list").out.matches("queued").count(), 9);
    scratch.refuse("analyze 0", "none of its runs has begun");
}

#[test]
fn a_sweep_over_tables_is_a_sweep() {
    let scratch = Scratch::new();
    scratch.write("a.txt", "1 1\n4 0.1");
    scratch.write("b.txt", "1 1\n4 0.2");
    let sweep = format!("sweep {RUN} --spectrum-file a.txt --spectrum-file b.txt --out s");
    scratch.run(&sweep);
    scratch.run("analyze s");
    let refusal = scratch.refuse("resume s", "a sweep's folder");
    assert!(scratch.follow(0, &refusal).err.contains("2 finished"));
}

#[test]
fn no_kind_of_folder_is_taken_over_by_another() {
    let scratch = Scratch::new();
    scratch.run(&format!("{RUN} --out other"));
    let commands = [
        RUN,
        &format!("sweep {RUN}"),
        &format!("{LADDER} --n 16,32"),
        "analyze other",
        "theory --n 16",
        "zero-modes --h 0.2 --method particles --tolerance 0.5 --step 0.03",
    ];
    for (out, command) in commands.iter().enumerate() {
        scratch.run(&format!("{command} --out {out}"));
        let before = scratch.files(&out.to_string());
        for other in commands.iter().filter(|&other| other != command) {
            scratch.refuse(&format!("{other} --out {out} --overwrite"), "even with --overwrite");
        }
        assert!(scratch.files(&out.to_string()) == before, "{command}");
    }
}

#[test]
fn overwrite_erases_nothing_in_a_folder_that_the_user_did_not_name() {
    let scratch = Scratch::new();
    let first = scratch.folder_of(&format!("{LADDER} --n 16,32"));
    let before = scratch.files(&first);
    let second = scratch.folder_of(&format!("{LADDER} --n 16,32 --overwrite"));
    assert!(second != first && scratch.files(&first) == before);
    assert_eq!(scratch.folder_of(&format!("{LADDER} --n 16,32")), second);

    scratch.run(&format!("sweep {RUN} --out runs/sweep-0123abcd"));
    assert_ne!(scratch.folder_of(&format!("sweep {RUN}")), "runs/sweep-0123abcd");

    scratch.write("plan.toml", "h = 0.3");
    let sweep = format!("sweep plan.toml {RUN} --overwrite");
    scratch.run(&sweep);
    scratch.refuse(&sweep, "only a folder that you name");
    scratch.run(&format!("{sweep} --out runs/plan"));
}

#[test]
fn a_comparison_is_replaced_only_by_one_that_has_all_its_runs() {
    let scratch = Scratch::new();
    for (run, h) in ["a", "b", "c"].into_iter().zip([0.3, 0.4, 0.5]) {
        scratch.run(&format!("{RUN} --h {h} --out {run}"));
    }
    assert_eq!(scratch.folder_of("analyze a b"), "runs/comparison");
    assert_eq!(scratch.folder_of("analyze b c --overwrite"), "runs/comparison-2");
    assert_eq!(scratch.folder_of("analyze ./c b --t-average 1"), "runs/comparison-2");
    assert_eq!(scratch.results("runs/comparison")["parameters"]["h"], 0.3);
    scratch.refuse("analyze a c --out runs/comparison", "those of ../../b");
    scratch.run("analyze a b c --out runs/comparison");
    scratch.run("analyze a c --out runs/comparison --overwrite");
    assert_eq!(rows(&scratch, "runs/comparison"), 2);
}

#[test]
fn fewer_grids_do_not_replace_the_answer_of_more() {
    let scratch = Scratch::new();
    let root = scratch.folder_of(&format!("{LADDER} --n 16,32,64"));
    let answer = || scratch.text(&format!("{root}/exponents.json"));
    let whole = answer();
    assert_ne!(scratch.folder_of(&format!("{LADDER} --n 16,32")), root);
    let printed = scratch.run(&format!(
        "{LADDER} --n 16,32 --out {}",
        shlex::try_quote(&crate::common::native(&root)).unwrap()
    ));
    assert!(printed.out.contains("16 to 32") && !printed.out.contains("32 to 64"));
    assert!(answer() == whole && printed.err.contains("also covers 1 of its runs"));
    assert_eq!(scratch.folder_of(&format!("{LADDER} --n 16,32,64")), root);
}

#[test]
fn a_sweeps_report_covers_its_members_and_overwrite_erases_no_other_run() {
    let scratch = Scratch::new();
    let sweep = |flags| scratch.run(&format!("sweep {RUN} --out s {flags}")).err;
    assert!(!(sweep("--h 0.3,0.4") + &sweep("--h 0.6")).contains("warning"));
    assert_eq!(rows(&scratch, "s"), 3);
    let warned = sweep("--h 0.6 --epsilon 2 --overwrite");
    assert_eq!(rows(&scratch, "s"), 1);
    scratch.follow(0, &warned);
    assert_eq!(rows(&scratch, "s"), 3);
}

#[test]
#[cfg(unix)]
fn work_goes_on_after_the_disk_was_full_before_the_first_checkpoint() {
    let scratch = Scratch::new();
    scratch.write_wave("a.txt", 1);
    let run = "--n 64 --steps 5 --init a.txt --tracers 4 --device cpu --snapshots 0";
    for (command, folder) in [("sweep", "s/h0.5-n64"), ("", "run")] {
        let line = format!("{command} {run} --out {}", folder.split('/').next().unwrap());
        scratch.expect_with_little_space(8, 1, &line);
        assert_eq!(scratch.json(&format!("{folder}/summary.json"))["status"], "failed");
        assert!(!scratch.path(&format!("{folder}/checkpoint.bin")).exists());
        scratch.run(&line);
    }
}

#[test]
#[cfg(unix)]
fn a_sweep_that_was_killed_is_waited_for_and_goes_on_bit_for_bit() {
    use std::io::BufRead;

    use crate::common::signal;
    let scratch = Scratch::new();
    let sweep = "sweep --n 32 --seed 1 --steps 10000 --device cpu --snapshots 0";
    // The workers share the sweep's process group, so a signal can hold them while it is killed.
    let mut command = scratch.command(&format!("{sweep} --out s"));
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let killed = crate::common::Child::piped(&mut command);
    let group = killed.0.id() as i32;
    // A member whose parent lives keeps the system from waking the group when the sweep dies.
    let mut keeper = scratch.program("sleep");
    std::os::unix::process::CommandExt::process_group(keeper.arg("300"), group);
    let _keeper = crate::common::Child::start(&mut keeper);
    scratch.wait_for("s/h0.5-n32/checkpoint.bin");
    // SAFETY: `kill` has no conditions, and the group is this test's own.
    let signal_group = |number| assert_eq!(unsafe { libc::kill(-group, number) }, 0);
    signal_group(libc::SIGSTOP);
    signal(&killed, "KILL");
    drop(killed);

    let mut again = scratch.spawn(&format!("{sweep} --out s"));
    let mut said = std::io::BufReader::new(again.0.stderr.take().unwrap()).lines();
    let first = said.next().unwrap().unwrap();
    signal_group(libc::SIGCONT);
    assert!(first.contains("Waiting for the workers"), "{first}");
    again.expect(0);
    scratch.run(&format!("{sweep} --out whole"));
    scratch.assert_same_run("s/h0.5-n32", "whole/h0.5-n32");
}

#[test]
fn analyze_finds_runs_at_any_depth_and_labels_each_differently() {
    let scratch = Scratch::new();
    scratch.run(&format!("sweep {RUN} --out all/one"));
    scratch.run(&format!("sweep {RUN} --epsilon 1.00001 --out all/deep/two"));
    scratch.run(&format!("{LADDER} --n 16,32 --out all/ladder"));
    let printed = scratch.run("analyze all").out.replace('\\', "/");
    assert_eq!(rows(&scratch, "all"), 4);
    for label in ["\none/h0.5-n16 ", "\ndeep/two/h0.5-n16 ", "\nladder/h0.5-n32 ", "16 to 32"] {
        assert!(printed.contains(label), "{label}: {printed}");
    }
    assert!(scratch.text("all/figures/scalar_spectrum.svg").contains("1.00001"));
}
