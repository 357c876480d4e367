//! The choice of a scheme, and the convergence of `remap` as its step falls.

use crate::common::Scratch;
use crate::exact::standard_error;

/// The scheme that a run takes, and what it says before its first step.
fn chosen(flags: &str) -> (String, String) {
    let scratch = Scratch::new();
    let said = scratch.expect(3, &format!("{flags} --device cpu --max-wall-time 0 --out run")).err;
    let scheme = scratch.json("run/summary.json")["scheme"].as_str().unwrap().to_owned();
    assert!(scratch.text("run/config.toml").contains(&format!("scheme = \"{scheme}\"")));
    (scheme, said)
}

#[test]
fn auto_takes_rk4_unless_that_is_too_long_or_the_flow_is_compressible() {
    // At N = 16, five million steps of rk4 reach t = 25000.
    for (flags, scheme, reason) in [
        ("--n 16 --t-end 25000", "rk4", "no more than 5 million steps"),
        ("--n 16 --t-end 25001 --scheme AUTO", "remap", "over 5 million steps"),
        ("--n 16 --steps 6e6", "rk4", "--steps or --dt is given"),
        ("--n 16 --dt 1e-6", "rk4", "--steps or --dt is given"),
        ("--n 16 --compressibility 0.1 --steps 5", "remap", "compressible"),
        ("--n 16 --compressibility 0.1 --flow-time 0.1 --t-end 1e5", "rk4", "does not suit"),
    ] {
        let (taken, said) = chosen(flags);
        assert!(taken == scheme && said.contains(reason), "{flags}: {said}");
    }
    let (taken, said) = chosen("--n 512");
    assert!(taken == "remap" && said.contains("--scheme rk4 repeats the paper"), "{said}");
    assert!(said.contains("for 6250000 steps; remap") && said.contains("Projected"), "{said}");
    assert!(!chosen("--n 16 --scheme rk4").1.contains("auto"));
    Scratch::new().refuse("--scheme euler", "rk4, exp-rk4, remap, or auto");
}

#[test]
fn a_stored_run_or_sweep_keeps_its_scheme_when_it_is_extended() {
    let scratch = Scratch::new();
    scratch.run("--n 16 --t-end 1 --device cpu --out run");
    scratch.expect(3, "resume run --t-end 1e5 --scheme auto --max-wall-time 0");
    assert_eq!(scratch.json("run/summary.json")["scheme"], "rk4");

    let sweep = "sweep --n 16,32 --device cpu";
    scratch.run(&format!("{sweep} --t-end 1"));
    let said = scratch.expect(3, &format!("{sweep} --t-end 1e5 --max-wall-time 0")).err;
    assert!(said.contains("began with other defaults") && said.contains("scheme = rk4"), "{said}");
    assert_eq!(std::fs::read_dir(scratch.path("runs")).unwrap().count(), 1);
}

#[test]
fn a_default_folder_with_another_scheme_is_neither_erased_nor_taken_from_the_queue() {
    let sweep = "sweep --n 16 --h 0.3,0.5 --compressibility 0.5 --steps 5 --device cpu";
    let folders = |scratch: &Scratch| std::fs::read_dir(scratch.path("runs")).unwrap().count();

    let scratch = Scratch::new();
    scratch.run(&format!("{sweep} --scheme rk4"));
    let of_rk4 = scratch.files("runs");
    scratch.run(&format!("{sweep} --overwrite"));
    assert!(!scratch.run(sweep).err.contains("began with"));
    let after = scratch.files("runs");
    assert!(of_rk4.iter().all(|(name, bytes)| after.get(name) == Some(bytes)));
    assert_eq!(folders(&scratch), 2);

    let queue = |scratch: &Scratch, scheme: &str| {
        scratch.expect(3, &format!("{sweep} --scheme {scheme} --max-wall-time 0")).err
    };
    let scratch = Scratch::new();
    queue(&scratch, "auto");
    queue(&scratch, "rk4");
    assert_eq!(folders(&scratch), 2);
}

#[test]
fn a_sweep_takes_one_scheme_for_all_its_runs() {
    let scratch = Scratch::new();
    for (flags, scheme) in [
        ("--n 16,512", "remap"),
        ("--n 16 --compressibility 0,0.2", "remap"),
        ("--n 512 --flow-time 0,0.1", "rk4"),
    ] {
        let out = flags.replace(' ', "");
        let line = format!("sweep {flags} --device cpu --max-wall-time 0 --out=./{out}");
        assert!(scratch.expect(3, &line).err.contains(&format!("auto takes {scheme}")));
        let mut tasks = scratch.files(&format!("{out}/tasks"));
        tasks.retain(|name, _| name.ends_with(".toml"));
        let names_it = |text: &Vec<u8>| {
            String::from_utf8_lossy(text).contains(&format!("scheme = \"{scheme}\""))
        };
        assert!(tasks.len() == 2 && tasks.values().all(names_it), "{flags}");
    }
}

/// S₂ at one cell over S₂ at 8 cells, relative to the exact absorbing solution, and its error.
pub fn one_cell_over_exact(scratch: &Scratch, flow: &str, run: &str) -> (f64, f64) {
    scratch.run(&format!("{flow} {run} --seed 1 --device cpu --snapshots 0 --out run --overwrite"));
    let kappa = &scratch.json("run/summary.json")["kappa"];
    scratch.run(&format!("theory {flow} --kappa {kappa} --edge absorbing --out exact --overwrite"));
    let exact = scratch.array("exact/stats/scalar_s2.npy");
    let s2_of =
        |structure: &[f64], cells: usize| structure[exact.len() + cells - 1] / exact[cells - 1];
    let mean = scratch.array("run/stats/scalar_structure.npy");
    let ratio = s2_of(&mean, 1) / s2_of(&mean, 8);
    let residual = |block: &[f64]| (s2_of(block, 1) - ratio * s2_of(block, 8)) / s2_of(&mean, 8);
    let blocks = scratch.array("run/stats/block_scalar_structure.npy");
    (ratio, standard_error(&blocks.chunks(mean.len()).map(residual).collect::<Vec<_>>()))
}

/// With the spline's whole damping, the short steps among these are 14 to 38% low.
fn assert_converged(cases: &[(&str, &str)]) {
    let scratch = Scratch::new();
    scratch.write("e.txt", "1 1\n4 0.5\n10 0.1");
    for (flow, run) in cases {
        let (ratio, error) = one_cell_over_exact(&scratch, flow, &format!("--scheme remap {run}"));
        let is_near = (ratio - 1.0).abs() < 0.05 + 2.0 * error;
        assert!(is_near && error < 0.015, "{flow} {run}: {ratio} ± {error}");
    }
}

#[test]
fn remap_has_the_exact_shape_at_one_cell_however_short_its_step() {
    assert_converged(&[
        ("--n 32 --h 0.9", "--dt 0.002 --t-end 400"),
        ("--n 32 --h 0.5", "--dt 0.003 --t-end 300"),
    ]);
}

#[test]
#[ignore = "long"]
fn remap_converges_on_larger_grids_and_in_other_flows() {
    assert_converged(&[
        ("--n 32 --h 0.9", "--dt 0.0003 --t-end 400"),
        ("--n 64 --h 0.5", "--dt 0.002 --t-end 300"),
        ("--n 128 --h 0.9", "--dt 0.003 --t-end 200"),
        ("--n 256 --h 0.5", "--dt 0.001 --t-end 50"),
        ("--n 256 --h 0.9", "--t-end 150"),
        ("--n 32 --spectrum-file e.txt", "--dt 0.0005 --t-end 100"),
        ("--n 32 --h 0.7 --compressibility 0.25", "--dt 0.002 --t-end 800"),
    ]);
}

/// Restoring the mean damping would make a medium's quiet places grow without limit.
#[test]
fn a_short_step_stays_stable_in_a_medium() {
    let scratch = Scratch::new();
    let largest = |damping: f64| {
        scratch.run(&format!(
            "--n 32 --h 0.9 --gamma 0.5 --scheme remap --dt 0.0005 --t-end 6 --members 8 --seed 1 \
             --excess-damping {damping} --device cpu --snapshots 0 --out run --overwrite"
        ));
        scratch.array("run/stats/gradient_variance.npy").into_iter().fold(0.0, f64::max)
    };
    let gain = largest(0.0) / largest(1.0);
    assert!(gain > 1.0 && gain < 1.5, "{gain}");
}
