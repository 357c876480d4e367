//! Both engines against the reference values, and against the naive implementation.

use kraichnan_gpu::Simulation;

use crate::common::{Scratch, distance};
use crate::mean_flow::{field_text, velocity_text};
use crate::naive::{N, Naive};

/// (settings, the accuracy that their precision allows).
const ENGINES: [(&str, f64); 3] = [
    ("device = 'cpu'\nprecision = 'double'", 2e-9),
    ("device = 'cpu'", 1e-5),
    ("device = 'gpu'", 1e-5),
];

fn field(config: &str, steps: u64) -> Vec<f64> {
    let mut simulation = Simulation::from_toml(config).unwrap();
    simulation.advance(steps).unwrap();
    simulation.field().unwrap()
}

/// The lines of a config that name these two as files.
fn steady_files(scratch: &Scratch, mean_flow: String, source: String) -> String {
    let line = |(key, text): (&str, String)| {
        scratch.write(key, text);
        format!("{key} = '{}'\n", scratch.path(key).display())
    };
    [("mean_flow", mean_flow), ("source", source)].map(line).concat()
}

#[test]
fn every_engine_gives_the_reference_values() {
    let scratch = Scratch::new();
    let cells = field_text(|x, y| x.sin() * y.sin());
    let files = steady_files(&scratch, cells, field_text(|x, y| (2.0 * x + y).cos()));
    let steady = ["rk4", "exp-rk4", "remap"].map(|scheme| format!("{files}scheme = '{scheme}'"));
    let cases = [
        ("scheme = 'rk4'", 0.001, [0.115584436, 0.134155279, -0.409410953]),
        ("scheme = 'exp-rk4'", 0.001, [0.115533679, 0.133890464, -0.409392909]),
        ("scheme = 'remap'", 0.004, [0.362537226, 0.413828635, -0.488444980]),
        ("scheme = 'remap'\nexcess_damping = 1", 0.004, [0.362231549, 0.417601310, -0.487145186]),
        (
            "scheme = 'remap'\nspectrum = 'scale-free'",
            0.004,
            [0.368469755, 0.533919401, -0.339409342],
        ),
        ("noise_step = 0.0004", 0.001, [0.118188512, -0.134284242, -0.159113472]),
        ("scheme = 'remap'\nnoise_step = 0.0016", 0.004, [0.394728218, -0.387912648, -0.337149736]),
        (
            "scheme = 'rk4'\ncompressibility = 0.25\nc_kappa = 2.7",
            0.001,
            [0.119671545, -0.022514313, -0.429662150],
        ),
        (
            "compressibility = 0.25\nscheme = 'remap'",
            0.004,
            [0.396661978, 0.340227600, -0.559018921],
        ),
        (&steady[0], 0.001, [0.138383355, 0.230980941, -0.394285610]),
        (&steady[1], 0.001, [0.138326036, 0.230698676, -0.394280375]),
        (&steady[2], 0.004, [0.516488859, 0.747330084, -0.379181665]),
    ];
    for (scheme, dt, expected) in cases {
        for (engine, tolerance) in ENGINES {
            let theta =
                field(&format!("n = 64\nh = 0.33\nseed = 7\n{scheme}\ndt = {dt}\n{engine}"), 100);
            let got = [
                theta.iter().map(|value| value * value).sum::<f64>() / 4096.0,
                theta[0],
                theta[5 * 64 + 20],
            ];
            // The reference values have nine decimals.
            let got = got.map(|value| (value * 1e9).round() / 1e9);
            assert!(distance(&got, &expected) < tolerance, "{scheme}, {engine}: {got:?}");
        }
    }
}

/// The self-check is left out, as it would only compile the statistics again for each case.
#[track_caller]
fn assert_matches(naive: Naive, steps: u32, looser_by: f64) {
    let Naive {
        scheme, spectrum, h, kappa, dt, seed, gamma, chaos_time, flow_time, gradient, ..
    } = naive;
    let expected = naive.field(steps);
    let noise_step = dt / naive.ticks;
    let compressibility = naive.compressibility;
    let scratch = Scratch::new();
    let files = naive.steady.map_or(String::new(), |(velocity, source)| {
        steady_files(&scratch, velocity_text(velocity), field_text(source))
    });
    for (engine, tolerance) in ENGINES {
        let config = format!(
            "n = {N}\nscheme = '{scheme}'\nh = {h}\nkappa = {kappa}\ndt = {dt}\nseed = {seed}\n\
             gamma = {gamma}\nchaos_time = {chaos_time}\ngradient = {gradient:?}\n\
             spectrum = '{spectrum}'\nflow_time = {flow_time}\nno_self_check = true\n\
             noise_step = {noise_step}\ncompressibility = {compressibility}\n{files}{engine}"
        );
        let error = distance(&field(&config, steps.into()), &expected);
        assert!(error < looser_by * tolerance, "{config}: {error}");
    }
}

const GAUSSIAN: Naive = Naive {
    scheme: "rk4",
    spectrum: "paper",
    h: 0.6,
    compressibility: 0.0,
    kappa: 0.05,
    dt: 0.003,
    seed: 11,
    member: 0,
    gamma: 0.0,
    chaos_time: 0.1,
    flow_time: 0.0,
    gradient: [0.0; 2],
    steady: None,
    ticks: 1.0,
};

#[test]
fn every_engine_matches_the_naive_implementation() {
    for scheme in ["rk4", "exp-rk4", "remap"] {
        assert_matches(Naive { scheme, ..GAUSSIAN }, 100, 1.0);
        assert_matches(Naive { scheme, gamma: 0.25, gradient: [0.7, -1.2], ..GAUSSIAN }, 100, 1.0);
    }
    assert_matches(Naive { scheme: "remap", spectrum: "scale-free", ..GAUSSIAN }, 100, 1.0);
    let correlated = Naive { flow_time: 0.05, ..GAUSSIAN };
    assert_matches(correlated, 100, 1.0);
    assert_matches(
        Naive { scheme: "exp-rk4", spectrum: "scale-free", gamma: 0.25, ..correlated },
        100,
        1.0,
    );
}

#[test]
fn every_engine_follows_the_naive_implementation_in_a_compressible_flow() {
    let sloped = Naive { gradient: [0.7, -1.2], ..GAUSSIAN };
    assert_matches(Naive { scheme: "remap", compressibility: 1.0, ..sloped }, 30, 1.0);
    let correlated = Naive { flow_time: 0.05, ticks: 2.375, ..sloped };
    assert_matches(Naive { compressibility: 0.4, ..correlated }, 30, 1.0);
}

#[test]
fn every_engine_follows_the_naive_implementation_with_a_mean_flow_and_a_source() {
    let velocity = |x: f64, y: f64| [1.5 + (x + 2.0 * y).sin() * 2.0, -0.7 - (x + 2.0 * y).sin()];
    let source = |x: f64, y: f64| (3.0 * x - y).cos() + y.sin();
    let steady = Naive { steady: Some((velocity, source)), gradient: [0.7, -1.2], ..GAUSSIAN };
    assert_matches(Naive { scheme: "remap", compressibility: 0.4, ..steady }, 20, 1.0);
    assert_matches(Naive { scheme: "exp-rk4", gamma: 0.25, flow_time: 0.05, ..steady }, 20, 1.0);
}

#[test]
fn every_engine_follows_the_naive_brownian_path_in_every_kind_of_flow() {
    for (gamma, flow_time) in [(0.25, 0.0), (0.0, 0.05), (0.25, 0.05)] {
        assert_matches(Naive { gamma, flow_time, ticks: 2.375, ..GAUSSIAN }, 10, 1.0);
    }
}

#[test]
fn each_member_matches_the_naive_implementation_with_its_counter() {
    for (scheme, gamma) in [("rk4", 0.0), ("remap", 0.25)] {
        let expected =
            [0, 1, 2].map(|member| Naive { scheme, gamma, member, ..GAUSSIAN }.field(20));
        for device in ["cpu", "gpu"] {
            let scratch = Scratch::new();
            scratch.run(&format!(
                "--n {N} --scheme {scheme} --gamma {gamma} --h 0.6 --kappa 0.05 --dt 0.003 --seed \
                 11 --chaos-time 0.1 --steps 20 --members 3 --device {device} --out run"
            ));
            let members = scratch.array("run/members.npy");
            assert!(distance(&members, &expected.concat()) < 1e-5, "{scheme}, {device}");
            assert_eq!(scratch.array("run/theta.npy"), members[..N * N]);
        }
    }
}

/// The displacement is about 100 cells, three times the box, so f32 holds it to 1e-5 of a cell.
#[test]
fn remap_wraps_a_displacement_longer_than_the_box() {
    assert_matches(Naive { scheme: "remap", dt: 400.0, kappa: 1e-5, ..GAUSSIAN }, 2, 10.0);
}

#[test]
fn the_library_sets_and_measures_a_field() {
    let mut simulation = Simulation::from_toml(
        "n = 16\nd0 = 0\nepsilon = 0\nkappa = 0.5\ndt = 0.01\nscheme = 'exp-rk4'\ndevice = 'cpu'",
    )
    .unwrap();
    simulation
        .set_field(
            &(0..256)
                .map(|i| (f64::from(i) * std::f64::consts::TAU / 8.0).cos())
                .collect::<Vec<_>>(),
        )
        .unwrap();
    simulation.advance(25).unwrap();
    assert_eq!(simulation.time(), 0.25);
    assert!(
        distance(&simulation.spectrum().unwrap(), &[0.0, 0.5 * (-1.0_f64).exp(), 0.0, 0.0, 0.0])
            < 1e-6
    );
    assert!(simulation.set_field(&[0.0; 3]).unwrap_err().to_string().contains("16 × 16"));

    let mut two = Simulation::from_toml("n = 16\nmembers = 2\ndevice = 'cpu'").unwrap();
    two.advance(3).unwrap();
    let fields = two.fields().unwrap();
    assert!(two.set_field(&fields[..256]).unwrap_err().to_string().contains("the 2 members"));
    let swapped = [&fields[256..], &fields[..256]].concat();
    two.set_field(&swapped).unwrap();
    assert!(distance(&two.fields().unwrap(), &swapped) < 1e-6);
}

#[test]
fn the_library_warns_of_an_unsafe_step_and_reports_the_blow_up() {
    for (engine, _) in ENGINES {
        assert!(Simulation::from_toml(&format!("n = 32\n{engine}")).unwrap().warnings().is_empty());
        let mut simulation =
            Simulation::from_toml(&format!("n = 32\ndt = 0.2\nseed = 1\n{engine}")).unwrap();
        assert!(simulation.warnings()[0].contains("--dt 0.004096"));
        assert!(
            simulation
                .advance(100)
                .unwrap_err()
                .to_string()
                .contains("no longer finite at step 100")
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_kernels_are_clean_under_the_validation_layers() {
    use crate::child::validated;
    let scratch = Scratch::new();
    validated(&mut scratch.command("check --device gpu --n 32"));
    validated(&mut scratch.command("--device gpu --n 32 --steps 120"));
    validated(&mut scratch.command("bench --device gpu --n 32 --scheme remap --seconds 0.01"));
}
