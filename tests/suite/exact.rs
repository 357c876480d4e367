//! Long seeded runs against the exact steady spectrum.

use crate::common::Scratch;

/// A run at its default Δt may be this far from the exact Δt → 0 solution, beyond sampling error.
const BIAS_ALLOWED: f64 = 0.05;
/// The runs must be long enough that, with four standard errors, the tolerance is under these: for
/// any one shell, and for the mean over the shells.
const LARGEST_TOLERANCES: [f64; 2] = [0.18, 0.12];
/// The schemes differ from their limits nearer the band's edge, which is at shell 11.
const SHELLS: usize = 7;
const PHYSICS: &str = "--n 32 --h 0.33";

fn assert_matches_theory(scratch: &Scratch, more: &str, scheme: &str, edge: &str) {
    // The flux of `remap` is the noisiest, and its steps are the cheapest.
    let end = if scheme == "remap" { 2400 } else { 1200 };
    scratch.run(&format!(
        "{PHYSICS} {more} --scheme {scheme} --t-end {end} --sample-every 100 --seed 5 --device cpu \
         --snapshots 0 --out run --overwrite"
    ));
    scratch.run(&format!("theory {PHYSICS} {more} --edge {edge} --out exact --overwrite"));
    let spectrum = scratch.array("exact/stats/scalar_spectrum.npy");
    let flux = scratch.array("run/analysis/exact_flux.npy");
    for (name, exact) in [("scalar_spectrum", spectrum), ("flux", flux)] {
        let [mean, blocks] =
            ["", "block_"].map(|kind| scratch.array(&format!("run/stats/{kind}{name}.npy")));
        let each = (0..SHELLS).map(|shell| (shell..shell + 1, LARGEST_TOLERANCES[0]));
        for (shells, largest) in each.chain([(0..SHELLS, LARGEST_TOLERANCES[1])]) {
            let ratio = |row: &[f64]| {
                shells.clone().map(|i| row[i] / exact[i]).sum::<f64>() / shells.len() as f64
            };
            let error = standard_error(&blocks.chunks(exact.len()).map(ratio).collect::<Vec<_>>());
            let ratio = ratio(&mean);
            let tolerance = BIAS_ALLOWED + 4.0 * error;
            assert!(
                tolerance < largest && (ratio - 1.0).abs() < tolerance,
                "{scheme}, {name}, {shells:?}: {ratio} ± {error}"
            );
        }
    }
}

/// From the means of the last twenty batches of a series, each of over 40 correlation times.
pub fn standard_error(series: &[f64]) -> f64 {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let batches: Vec<f64> = series.rchunks_exact(series.len() / 21).take(20).map(mean).collect();
    let squares: Vec<f64> = batches.iter().map(|batch| (batch - mean(&batches)).powi(2)).collect();
    (mean(&squares) / 19.0).sqrt()
}

const SCHEMES: [(&str, &str); 3] =
    [("rk4", "reflecting"), ("exp-rk4", "reflecting"), ("remap", "absorbing")];

#[test]
fn the_papers_scheme_reaches_the_exact_spectrum() {
    assert_matches_theory(&Scratch::new(), "", "rk4", "reflecting");
}

#[test]
#[ignore = "long"]
fn the_other_schemes_reach_the_exact_spectrum() {
    for (scheme, edge) in &SCHEMES[1..] {
        assert_matches_theory(&Scratch::new(), "", scheme, edge);
    }
}

#[test]
#[ignore = "long"]
fn a_tabulated_flow_reaches_the_exact_spectrum() {
    let scratch = Scratch::new();
    scratch.write("e.txt", "1 1\n4 0.5\n10 0.1");
    assert_matches_theory(&scratch, "--spectrum-file e.txt", "rk4", "reflecting");
}

#[test]
#[ignore = "long"]
fn a_mean_gradient_gives_the_exact_spectrum_and_skewness_along_it() {
    // (G, the axis that it lies along, its sign).
    for ((scheme, edge), (gradient, axis, sign)) in
        SCHEMES.into_iter().zip([("2,0", "x", 1.0), ("-2,0", "x", -1.0), ("0,-2", "y", -1.0)])
    {
        let scratch = Scratch::new();
        assert_matches_theory(
            &scratch,
            &format!("--epsilon 0 --gradient {gradient}"),
            scheme,
            edge,
        );
        let along = scratch.array("run/analysis/skewness_along.npy");
        let across = scratch.array("run/analysis/skewness_across.npy");
        assert!(
            along[0] > 10.0 * along[1] && across[0].abs() < 4.0 * across[1],
            "{scheme}: {:?}, {:?}",
            &along[..2],
            &across[..2]
        );
        assert!(
            sign * scratch.array(&format!("run/stats/scalar_signed_third_{axis}.npy"))[0] > 0.0
        );
        assert_eq!(scratch.results("run")["budget"]["injection"], 4.0);
    }
}

#[test]
fn theory_writes_its_files_or_explains_why_not() {
    let scratch = Scratch::new();
    scratch.run("theory --n 64 --h 0.33 --out exact");
    assert!((scratch.array("exact/stats/scalar_s2.npy")[7] - 0.669552).abs() < 1e-6);
    assert_eq!(scratch.array("exact/stats/separation.npy")[7], std::f64::consts::TAU / 8.0);
    assert_eq!(scratch.array("exact/stats/k.npy"), (1..=21).map(f64::from).collect::<Vec<_>>());
    assert!(scratch.text("exact/figures/coefficients.svg").contains("<polyline"));
    scratch.refuse("theory --n 64 --out exact", "--overwrite");
    scratch.refuse("theory --h 0.9 --edge reflecting", "no steady state");
}

#[test]
fn zero_modes_prints_and_writes_its_values_or_says_that_they_have_not_converged() {
    let scratch = Scratch::new();
    let line =
        "zero-modes --method particles --h 0.8,0.9 --max-wall-time 0 --step 0.01 --out ideal";
    let printed = scratch.run(&format!("{line} --json"));
    let modes: serde_json::Value = serde_json::from_str(&printed.out).unwrap();
    let [zeta, anomaly, error] =
        ["zeta", "anomaly", "error"].map(|key| modes[1][key].as_f64().unwrap());
    assert!(
        modes[1]["h"] == 0.9
            && modes[1]["order"] == 4
            && modes[1]["dimension"] == 2
            && modes[1]["method"] == "particles"
    );
    assert!(
        (zeta + anomaly - 0.4).abs() < 1e-12
            && error < 0.03
            && printed.err.contains("has not converged")
    );
    assert_eq!(scratch.array("ideal/anomaly.npy")[1], anomaly);
    assert!(
        scratch.run(line).out.contains("not converged")
            && scratch.text("ideal/report.html").contains("id=\"anomaly\"")
    );
    scratch.refuse("zero-modes --h 0.3 --out ideal", "--overwrite");
    scratch.refuse(&format!("{line} --seed 1"), "--overwrite");
    let reseeded = scratch.run(&format!("{line}-again --json --seed 1")).out;
    let reseeded: serde_json::Value = serde_json::from_str(&reseeded).unwrap();
    let gap = (reseeded[1]["zeta"].as_f64().unwrap() - zeta).abs();
    assert!(gap > 0.0 && gap < 4.0 * 2_f64.sqrt() * error, "{reseeded}");
    for (more, words) in [
        ("--order 5", "4 or 6"),
        ("--dimension 1", "2 or 3"),
        ("--h 0.5,1", "between 0 and 1"),
        ("--order 6 --method particles", "order 4 only"),
    ] {
        scratch.refuse(&format!("zero-modes {more}"), words);
    }
}
