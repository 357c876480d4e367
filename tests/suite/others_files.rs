//! Without `--overwrite`, a command replaces only what that same command wrote.

use crate::common::Scratch;

const RUN: &str = "--n 16 --device cpu --seed 1 --steps 300";

#[test]
fn analyze_and_sweep_refuse_to_replace_what_is_not_theirs() {
    let scratch = Scratch::new();
    scratch.run(&format!("{RUN} --out run"));
    let names = ["report.html", "figures/pdf.svg", "analysis/table.csv"];
    (0..).zip(names).for_each(|(i, name)| scratch.write(&format!("mine{i}/{name}"), "mine"));
    let contents = |folder: &str| {
        let mut files = scratch.files(folder);
        files.remove(".lock");
        files
    };
    for folder in ["mine0", "mine1", "mine2"] {
        let before = contents(folder);
        scratch.refuse(&format!("analyze run --out {folder}"), "--overwrite");
        scratch.refuse(&format!("sweep {RUN} --out {folder}"), "--overwrite");
        assert!(contents(folder) == before, "{folder}");
    }
    scratch.run("analyze run --out mine0 --overwrite");
    scratch.run("analyze run --out mine0 --t-average 0.6");
    scratch.run(&format!("sweep {RUN} --out mine1 --overwrite"));
    scratch.refuse("analyze run --out mine1", "a sweep's folder");
    scratch.run("analyze mine1");
    assert!(!scratch.run(&format!("sweep {RUN} --out mine1")).err.contains("warning"));

    scratch.write("s/h0.5-n16/theta.npy", "mine");
    scratch.expect(1, &format!("sweep {RUN} --out s"));
    assert_eq!(scratch.text("s/h0.5-n16/theta.npy"), "mine");
    scratch.refuse(
        &format!("sweep {RUN} --out mine1 --overwrite --init mine1/h0.5-n16/theta.npy"),
        "would erase",
    );
}

#[test]
fn a_file_that_was_added_or_edited_outlives_every_later_analysis() {
    let scratch = Scratch::new();
    scratch.run(&format!("{RUN} --out run"));
    let theirs = ["run/figures/pdf.svg", "run/figures/delta4.svg"];
    theirs.iter().for_each(|name| scratch.write(name, "mine"));
    for line in ["analyze run", "resume run --steps 600"] {
        assert!(scratch.run(line).err.contains("pdf.svg is kept"));
        theirs.iter().for_each(|name| assert_eq!(scratch.text(name), "mine"));
    }
    assert!(scratch.text("run/report.html").contains("to t = 3"));
}

#[test]
fn an_analysis_of_format_1_is_known_by_its_contents() {
    let scratch = Scratch::new();
    scratch.run(&format!("{RUN} --out run"));
    scratch.run("analyze run --out old");
    // Format 1 had none of these.
    for (folder, name) in itertools::iproduct!(
        ["run", "old"],
        [".written", "manifest.json", "figures/flux.svg", "analysis/exact_flux.npy"]
    ) {
        std::fs::remove_file(scratch.path(&format!("{folder}/{name}"))).unwrap();
    }
    for folder in ["run/figures", "old/figures"] {
        for name in scratch.files(folder).keys().filter(|name| name.ends_with(".json")) {
            std::fs::remove_file(scratch.path(folder).join(name)).unwrap();
        }
    }
    for (folder, name) in itertools::iproduct!(["run", "old"], ["zeta.npy", "lognormal.npy"]) {
        let [from, to] = ["effective_", ""].map(|start| format!("{folder}/analysis/{start}{name}"));
        std::fs::rename(scratch.path(&from), scratch.path(&to)).unwrap();
    }
    assert!(!scratch.run("resume run --steps 600").err.contains("warning"));
    scratch.run("analyze run --out old");
    assert!(scratch.text("old/report.html").contains("to t = 3"));
    assert!(!scratch.path("old/analysis/zeta.npy").exists());
}

#[test]
fn a_manifest_that_is_damaged_or_is_the_users_is_never_replaced() {
    let scratch = Scratch::new();
    let sweep = format!("sweep {RUN} --out s");
    scratch.run(&sweep);
    for folder in ["s", "s/h0.5-n16"] {
        scratch.write(&format!("{folder}/manifest.json"), r#"{ "name": "mine" }"#);
    }
    scratch.refuse(&format!("{sweep} --overwrite"), "Move it away");
    scratch.run("resume s/h0.5-n16");
    scratch.run("analyze s");
    assert!(scratch.run("list").out.contains("unreadable"));
    assert!(scratch.text("s/manifest.json").contains("mine"));
    std::fs::remove_file(scratch.path("s/manifest.json")).unwrap();
    assert!(scratch.run(&sweep).err.contains("1 finished"));
}
