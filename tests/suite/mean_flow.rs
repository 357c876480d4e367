//! A mean flow and a source: their exact results, their defaults, and the average at each point.

use std::f64::consts::TAU;

use num_complex::Complex64;
use serde_json::Value as Json;

use crate::common::{Scratch, distance};

/// A field at 16 × 16 points, as text.
pub fn field_text(value: impl Fn(f64, f64) -> f64) -> String {
    let at = |index: usize| index as f64 * TAU / 16.0;
    let row = |y| (0..16).map(|x| format!("{} ", value(at(x), at(y)))).collect::<String>() + "\n";
    (0..16).map(row).collect()
}

/// The same for a velocity, as a list of points.
pub fn velocity_text(velocity: impl Fn(f64, f64) -> [f64; 2]) -> String {
    let line = |index: usize| {
        let [x, y] = [index % 16, index / 16].map(|i| i as f64 * TAU / 16.0);
        let [u, v] = velocity(x, y);
        format!("{x},{y},{u},{v}\n")
    };
    "x,y,u,v\n".to_owned() + &(0..256).map(line).collect::<String>()
}

fn with_fields() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("cells.txt", field_text(|x, y| x.sin() * y.sin()));
    scratch.write("wave.txt", field_text(|x, y| (2.0 * x + y).cos()));
    scratch.write("shear.txt", velocity_text(|_, y| [3.0 + 2.0 * y.sin(), 0.0]));
    scratch.write("wind.txt", "x y u v\n0 0 1 -3\n1 0 1 -3\n0 1 1 -3\n1 1 1 -3\n");
    scratch
}

/// Within four errors, which are small enough to catch a factor of 2 many times over.
#[track_caller]
fn assert_agrees(estimate: &Json, expected: f64) -> f64 {
    let [value, error] = ["value", "error"].map(|key| estimate[key].as_f64().unwrap());
    assert!(error < 0.06 * expected, "{estimate}");
    assert!((value - expected).abs() < 4.0 * error, "{estimate} is not {expected}");
    error
}

#[test]
fn a_source_in_a_wind_keeps_up_its_exact_mean() {
    let scratch = with_fields();
    // θ̂ = ŝ / (K|k|² + i k·W), at k = (2, 1).
    let response = Complex64::new(5.0 * (0.1 + 0.5), 2.0 - 3.0).inv();
    let exact = (0..1024).map(|index| {
        let [x, y] = [index % 32, index / 32].map(|i| f64::from(i) * TAU / 32.0);
        (response * Complex64::cis(2.0 * x + y)).re
    });
    let exact: Vec<f64> = exact.collect();
    // RK4's reflecting edge leaves out the eddies that would take the mode beyond the band.
    for (scheme, of_edge) in [("rk4", 0.01), ("remap", 1e-9)] {
        scratch.run(&format!(
            "--n 32 --kappa 0.1 --epsilon 0 --source wave.txt --mean-flow wind.txt --scheme \
             {scheme} --members 4 --t-end 60 --t-average 4 --device cpu --seed 1 --out {scheme}"
        ));
        let results = scratch.results(scheme);
        let error = assert_agrees(&results["budget"]["source"], response.re) / response.re;
        assert_agrees(&results["budget"]["balance"], response.re);
        let [mean, of_theory, variance] = ["theta_mean", "exact_theta_mean", "theta_variance"]
            .map(|name| scratch.array(&format!("{scheme}/analysis/{name}.npy")));
        assert!(distance(&of_theory, &exact) < of_edge, "{scheme}");

        // The mean scatters at each point as the fluctuations do, which last under a mixing time.
        let average = |values: &[f64]| values.iter().sum::<f64>() / 1024.0;
        let mean_square = 0.5 * response.norm_sqr();
        let scatter = (2.0 * average(&variance) / (56.0 * 4.0) / mean_square).sqrt();
        assert!(scatter < 0.15 && distance(&mean, &exact) < 2.0 * scatter, "{scheme}: {scatter}");
        let whole = &results["variance"];
        let parts = average(&variance) + mean_square;
        assert!((parts / whole["value"].as_f64().unwrap() - 1.0).abs() < 8.0 * error, "{scheme}");
        assert!(results["exact_edge"].is_null() && results["ideal"].is_null());
        assert!(scratch.text(&format!("{scheme}/report.html")).contains("makes places in the box"));
    }
}

#[test]
fn a_shear_has_taylors_diffusivity_by_tracers_and_by_a_gradient() {
    let scratch = with_fields();
    let random = "--kappa 0.1 --members 8 --t-end 60 --t-average 5";
    for (name, flags, plain) in [
        ("rk4", format!("--scheme rk4 {random}"), 0.6),
        ("remap", format!("--scheme remap {random}"), 0.6),
        ("steady", "--d0 0 --kappa 0.5".to_owned(), 0.5),
    ] {
        scratch.run(&format!(
            "--n 16 --mean-flow shear.txt --gradient 2,0 --epsilon 0 --tracers 1600 {flags} \
             --device cpu --seed 1 --out {name}"
        ));
        let results = scratch.results(name);
        let taylor = plain + 2.0 * 2.0 / (2.0 * plain);
        assert_agrees(&results["effective_diffusivity"], taylor);
        assert_agrees(&results["tracer_diffusivity_xx"], taylor);
        assert_agrees(&results["tracer_diffusivity_yy"], plain);
        // The gradient injects 2 (K_eff − κ) |G|².
        let kappa = results["parameters"]["kappa"].as_f64().unwrap();
        assert_agrees(&results["budget"]["balance"], 8.0 * (taylor - kappa));
        assert!(!scratch.text(&format!("{name}/figures/tracer_displacement.json")).contains("4κ"));
    }
}

#[test]
fn the_average_at_each_point_is_that_of_the_samples_from_any_start() {
    let scratch = with_fields();
    for device in ["cpu", "gpu"] {
        let flags = format!(
            "--n 16 --mean-flow cells.txt --source wave.txt --dt 0.002 --sample-every 5 \
             --t-average 0.03 --device {device} --seed 1"
        );
        let expect = |folder: &str, first: usize| {
            let snapshot = |sample| format!("{device}/snapshots/theta_{:013}.npy", 5 * sample);
            let fields: Vec<_> = (first..=20).map(|it| scratch.array(&snapshot(it))).collect();
            let moment = |point: usize, power: i32| {
                fields.iter().map(|it| it[point].powi(power)).sum::<f64>() / fields.len() as f64
            };
            let mean: Vec<f64> = (0..256).map(|point| moment(point, 1)).collect();
            let variance: Vec<f64> = (0..256).map(|i| moment(i, 2) - mean[i].powi(2)).collect();
            for (name, expected) in [("mean", mean), ("variance", variance)] {
                let got = scratch.array(&format!("{folder}/analysis/theta_{name}.npy"));
                assert!(distance(&got, &expected) < 1e-5, "{folder}: {name} from {first}");
            }
        };
        scratch.run(&format!("{flags} --steps 100 --snapshots 20 --out {device}"));
        expect(device, 3);
        // A later start takes the next stretch, and those begin where the count of samples doubles.
        scratch.run(&format!("analyze {device} --t-average 0.05"));
        expect(device, 8);
        assert_eq!(scratch.results(device)["pointwise"]["averaged_from"], 0.08);
        assert!(scratch.run(&format!("analyze {device} --t-average 0.17")).out.contains("no mean"));

        // A run goes back to an earlier checkpoint, as after a kill, with later files in its way.
        let again = format!("{device}-again");
        scratch.run(&format!("{flags} --steps 32 --out {again}"));
        let checkpoint = std::fs::read(scratch.path(&format!("{again}/checkpoint.bin"))).unwrap();
        scratch.run(&format!("resume {again} --steps 90 --t-average 0.11"));
        scratch.write(&format!("{again}/checkpoint.bin"), checkpoint);
        std::fs::remove_file(scratch.path(&format!("{again}/config.toml"))).unwrap();
        scratch.run(&format!("resume {again} --steps 100"));
        scratch.assert_same_run(device, &again);
        let [unbroken, resumed] =
            [device, &again].map(|it| scratch.files(&format!("{it}/averages")));
        assert!(unbroken == resumed && unbroken.len() == 4);
    }
}

#[test]
fn the_defaults_allow_for_the_flow_and_for_the_source() {
    let scratch = with_fields();
    let resolved = |flags: &str| {
        scratch.expect(3, &format!("{flags} --device cpu --max-wall-time 0 --out run --overwrite"));
        let summary = scratch.json("run/summary.json");
        let [dt, kappa] = ["dt", "kappa"].map(|key| summary[key].as_f64().unwrap());
        (summary["scheme"].as_str().unwrap().to_owned(), dt, kappa)
    };
    let is_near = |got: f64, expected: f64| (got / expected - 1.0).abs() < 1e-9;
    let edge = 64.0 / 3.0;
    let (scheme, dt, kappa) = resolved("--n 64 --d0 0 --mean-flow cells.txt --mean-flow-scale 5");
    assert!(scheme == "rk4" && is_near(kappa, 8.0 * 5.0 / (edge * edge)));
    assert!(is_near(1.0 / dt, 5.0 * edge + kappa * edge * edge));

    // A mean flow of rms speed U allows remap 0.02 D0/U², and a source 0.04/(D0 k²).
    let long = "--n 64 --t-end 1e4";
    let (scheme, dt, _) = resolved(&format!("{long} --mean-flow cells.txt --mean-flow-scale 5"));
    assert!(scheme == "remap" && is_near(dt, 0.02 / 12.5));
    assert_eq!(resolved(&format!("{long} --mean-flow cells.txt --mean-flow-scale 50")).0, "rk4");
    scratch.write("fine.txt", field_text(|x, _| (4.0 * x).cos()));
    let (scheme, dt, _) = resolved(&format!("{long} --source fine.txt"));
    assert!(scheme == "remap" && is_near(dt, 0.04 / 16.0));

    // A flow that would blow the plain default step up.
    scratch.run("--n 32 --mean-flow cells.txt --mean-flow-scale 400 --t-end 0.5 --out fast");
    assert!(scratch.results("fast")["variance"]["value"].as_f64().unwrap() < 0.5);
}

#[test]
fn what_is_no_mean_flow_is_refused_with_its_cure() {
    let scratch = with_fields();
    scratch.write("diverging.txt", velocity_text(|x, y| [x.sin() + y.sin(), 0.0]));
    scratch.write("ramp.txt", field_text(|_, y| y));
    scratch.write("tilted.txt", field_text(|x, y| x.sin() * (2.0 * y).sin() + y.cos() - 0.3 * y));
    let closed = |at: f64| (at * 16.0 / 15.0).sin();
    scratch.write("closed.txt", field_text(|x, y| closed(x) * closed(y)));
    scratch.write("half.txt", "x,y,u\n0,0,1\n1,0,2\n0,1,3\n1,1,4\n");
    for (flags, words) in [
        ("--mean-flow diverging.txt", "70.71% of the velocity's rms has a divergence"),
        ("--mean-flow ramp.txt", "give the two components"),
        ("--mean-flow tilted.txt", "not smooth across the box's edge in y"),
        ("--mean-flow closed.txt", "repeat the first"),
        ("--mean-flow half.txt", "Keep x, y and the two components"),
        ("--source wave.txt --d0 0 --epsilon 0", "Give a --kappa"),
        ("--mean-flow missing.txt", "missing.txt: cannot read it"),
        ("--source diverging.txt", "Keep x, y and one value"),
        ("--mean-flow cells.txt --d0 0 --scheme remap", "use --scheme rk4"),
        ("--mean-flow shear.txt --mean-flow-scale 1e9", "Rescale it"),
        ("--mean-flow-name u,v", "Give that too"),
        ("exponents --source wave.txt", "alike everywhere"),
    ] {
        scratch.refuse(&format!("{flags} --n 16 --out refused"), words);
    }
    assert!(!scratch.path("refused").exists());
}

#[test]
fn a_sweep_over_the_flows_strength_is_drawn_and_a_run_repeats_from_its_copies() {
    let scratch = with_fields();
    scratch.run(
        "sweep --n 16 --d0 0 --kappa 1 --epsilon 0 --gradient 1,0 --mean-flow shear.txt \
         --mean-flow-scale 1,2 --device cpu --out shears",
    );
    let figure = scratch.json("shears/figures/effective_diffusivity.json");
    let numbers =
        |axis: &str| serde_json::from_value::<Vec<f64>>(figure["series"][0][axis].clone());
    assert!(distance(&numbers("x").unwrap(), &[2_f64.sqrt(), 8_f64.sqrt()]) < 1e-6);
    assert!(distance(&numbers("y").unwrap(), &[3.0, 9.0]) < 1e-5);

    scratch.run(
        "--n 16 --mean-flow shear.txt --source wave.txt --mean-flow-scale 2 --steps 120 --out a",
    );
    ["shear.txt", "wave.txt"]
        .iter()
        .for_each(|name| std::fs::remove_file(scratch.path(name)).unwrap());
    scratch.run("--config a/config.toml --out b");
    scratch.assert_same_run("a", "b");
    assert!(scratch.run("list").out.contains("mean_flow_scale=2"));
}

#[test]
fn a_velocity_is_found_with_no_heading_and_among_other_columns() {
    let scratch = with_fields();
    scratch.write("bare.txt", "0 0 1 -3\n1 0 1 -3\n0 1 1 -3\n1 1 1 -3\n");
    scratch.write("wide.txt", "x y p v u\n0 0 7 -3 1\n1 0 7 -3 1\n0 1 8 -3 1\n1 1 9 -3 1\n");
    for name in ["bare", "wide"] {
        scratch.run(&format!("--n 16 --steps 1 --device cpu --mean-flow {name}.txt --out {name}"));
        let wind = &scratch.results(name)["parameters"]["mean_flow"]["wind"];
        assert_eq!(wind, &serde_json::json!([1.0, -3.0]));
    }
}

#[test]
fn warnings_speak_of_the_velocity_and_of_the_scheme_that_is_used() {
    let scratch = with_fields();
    scratch.write("fine.txt", field_text(|_, y| y.cos() + (7.0 * y).cos() / 7.0));
    let flags = "--n 16 --steps 1 --device cpu --compressibility 0.3 --mean-flow fine.txt";
    let said = scratch.run(&format!("{flags} --out run")).err;
    assert!(said.contains("50% of the velocity's variance"), "{said}");
    assert!(!said.contains("creates variance"), "{said}");
}

#[test]
fn a_sweep_over_the_strength_shares_one_kappa_and_needs_no_groups_without_noise() {
    let scratch = with_fields();
    scratch.write("sine.txt", field_text(|_, y| y.cos()));
    let said = scratch.run(
        "sweep --n 16,32 --d0 0 --epsilon 0 --gradient 1,0 --mean-flow sine.txt --mean-flow-scale \
         1,2 --t-end 160 --t-average 150 --sample-every 5 --device cpu --out shears",
    );
    assert!(!said.out.contains("one-cell"), "{}", said.out);
    let all = scratch.json("shears/analysis/analysis.json");
    for (row, (n, scale)) in [(16.0, 1.0), (16.0, 2.0), (32.0, 1.0), (32.0, 2.0)].iter().enumerate()
    {
        let results = &all["results"][row];
        let kappa: f64 = 8.0 * 2.0 * 9.0 / (n * n);
        let taylor = kappa + scale * scale / (2.0 * kappa);
        let measured = results["effective_diffusivity"]["value"].as_f64().unwrap();
        assert!((measured / taylor - 1.0).abs() < 1e-4, "{measured} is not {taylor}");
    }
}
