//! The GPU's kernels and plans.

use rayon::prelude::*;

use super::*;
use crate::engine::check;
use crate::engine::gpu::{GpuEngine, Kernel, Plan, Probes, Shape, WorkgroupLimits, source};
use crate::error::BadInput;
use crate::model::Scheme;
use crate::settings::parse::grid_sizes;
use crate::testing::{PHILOX_ANSWERS, parameters};

#[test]
fn philox_gives_the_published_answers_on_the_device() {
    // The high word of a product comes from 64-bit integers on one, and from halves on the other.
    for adapter in [adapter(), as_hardware()] {
        let mut probes = Probes::new(&adapter, &parameters("n=32")).unwrap();
        let draws = probes.draw(&PHILOX_ANSWERS.map(|(counter, key, _)| (counter, key))).unwrap();
        assert_eq!(
            draws.iter().map(|draw| draw.0).collect::<Vec<_>>(),
            PHILOX_ANSWERS.map(|answer| answer.2)
        );
    }
}

#[test]
fn the_fft_is_accurate_up_to_the_papers_size() {
    assert_fft_is_accurate(..=2048);
}

#[test]
#[ignore = "long"]
fn the_fft_is_accurate_at_the_largest_sizes() {
    assert_fft_is_accurate(4096..);
}

fn assert_fft_is_accurate(sizes: impl std::ops::RangeBounds<usize>) {
    for n in grid_sizes().filter(|n| sizes.contains(n)) {
        for mut adapter in
            adapters().into_iter().chain([2048, 4096].contains(&n).then(as_roomy_hardware))
        {
            if n == 8192 {
                // The one size that is beyond WebGPU's default limits.
                adapter.limits = adapter.handle.limits();
            }
            let error = check::fft_error(
                &mut Probes::new(&adapter, &parameters(&format!("n={n}"))).unwrap(),
                n,
            )
            .unwrap();
            assert!(error < 1e-6, "N = {n}, {:?}: {error}", adapter.tuning);
        }
    }
}

#[test]
fn every_kernel_validates_and_translates_at_every_size() {
    use naga::back::{hlsl, msl};
    let shapes = grid_sizes().flat_map(|n| {
        [Tuning::Hardware, Tuning::Software].map(|tuning| {
            (
                tuning,
                Shape {
                    ensemble: n.ilog2() % 2 == 0,
                    has_path: n.ilog2() % 3 == 0,
                    textured: n != 64,
                    has_int64: tuning == Tuning::Software || n == 512,
                    ..Shape::choose(n, tuning, WorkgroupLimits::USUAL)
                },
            )
        })
    });
    let cases: Vec<_> = shapes
        .flat_map(|shape| Kernel::all().into_iter().map(move |kernel| (shape, kernel)))
        .collect();
    cases.into_par_iter().for_each(|((tuning, shape), kernel)| {
        let (module, info) = source::validate(&source::wgsl(kernel, shape), shape).unwrap();
        assert_eq!(source::spirv(&module, &info).unwrap()[0], 0x0723_0203);
        // The software shapes are for lavapipe, which is Vulkan.
        if tuning == Tuning::Hardware {
            let options = msl::Options { lang_version: (2, 3), ..Default::default() };
            let (metal, translation) =
                msl::write_string(&module, &info, &options, &Default::default()).unwrap();
            assert!(
                metal.contains("kernel void") && translation.entry_point_names[0].is_ok(),
                "{kernel:?}"
            );
            // Without this, Metal may use so many registers that a wide workgroup cannot run.
            assert!(metal.contains("max_total_threads_per_threadgroup"), "{kernel:?}");
            let mut direct3d = String::new();
            let options = hlsl::Options::default();
            let pipeline = hlsl::PipelineOptions::default();
            let reflection = hlsl::Writer::new(&mut direct3d, &options, &pipeline)
                .write(&module, &info, None)
                .unwrap();
            assert!(
                direct3d.contains("[numthreads") && reflection.entry_point_names[0].is_ok(),
                "{kernel:?}"
            );
        }
    });
}

#[test]
fn plans_keep_to_their_budgets() {
    let limits = wgpu::Limits::default();
    for n in grid_sizes() {
        for (scheme, bytes, dispatches) in
            [("rk4", 150, 12), ("exp-rk4", 150, 12), ("remap", 40, 3)]
        {
            for tuning in [Tuning::Hardware, Tuning::Software] {
                let plan = |more: &str| {
                    Plan::new(
                        &parameters(&format!("n={n} scheme={scheme} kappa=0 dt=1e-6 {more}")),
                        &Adapter { tuning, ..as_hardware() },
                    )
                };
                let plain = plan("");
                let largest = plan("gamma=0.2 chaos_time=1");
                let points = (n * n) as u64;
                assert!(plain.step().len() <= dispatches);
                assert!(n < 256 || plain.step_traffic() <= bytes * points, "{scheme} at N = {n}");
                assert!(largest.memory() <= 64 * points + (32 << 20));
                assert_eq!(largest.ensure_fits("", &limits).is_ok(), n <= 4096);
            }
        }
    }
}

/// With the kernels of a real GPU that has the usual room in a workgroup.
fn as_roomy_hardware() -> Adapter {
    Adapter { tuning: Tuning::Hardware, ..adapter() }
}

#[test]
fn a_warp_uses_whole_sectors_and_a_workgroup_whole_cache_lines() {
    let adapter = as_roomy_hardware();
    let warp = 32;
    let widest = adapter.workgroup_limits().threads.min(512);
    let probes = |adapter: &Adapter, n| Probes::new(adapter, &parameters(&format!("n={n}")));
    for n in grid_sizes().filter(|n| (64..=8 * widest).contains(n)) {
        let mut probes = probes(&adapter, n).unwrap();
        let shares = probes.used_shares(warp, 32).unwrap();
        assert!(shares.iter().all(|&share| share >= 0.9), "N = {n}: {shares:?}");
        // To fill cache lines, a workgroup needs four lines of the grid.
        for bytes in [64, 128].into_iter().filter(|_| n <= 4 * widest) {
            let shape = adapter.shape(n);
            let [columns, ..] = probes.used_shares(warp, bytes).unwrap();
            assert!(columns >= 0.9, "N = {n}, {bytes} bytes: {columns}");
            // Negative kx and the columns of modes do not start on a cache line, so neighbouring
            // warps share some. On a small grid, much of the last one is beyond the band.
            let [_, rows, _] = probes.used_shares(shape.threads(), bytes).unwrap();
            let [.., modes] = probes.used_shares(shape.threads() * shape.points, bytes).unwrap();
            assert!(n < 512 || rows.min(modes) >= 0.9, "N = {n}, {bytes} bytes: {rows}, {modes}");
        }
    }
    // The measure can fail. Within WebGPU's default limits, a workgroup has two lines at N = 2048
    // and one at 4096.
    assert!(probes(&as_hardware(), 2048).unwrap().used_shares(256, 128).unwrap()[0] <= 0.25);
    assert_eq!(probes(&as_hardware(), 4096).unwrap().used_shares(warp, 32).unwrap()[1], 0.25);
}

#[test]
fn auto_members_fill_a_real_gpu() {
    for (n, scheme) in
        grid_sizes().filter(|n| (64..=4096).contains(n)).flat_map(|n| [(n, "rk4"), (n, "remap")])
    {
        let device = Device::Gpu(Box::new(as_hardware()));
        let p = device
            .with_member_count(crate::testing::settings(&format!(
                "n={n} scheme={scheme} members=auto"
            )))
            .parameters;
        let plan = Plan::new(&p, &as_hardware());
        let alone = Plan::new(&Parameters { members: 1, ..p.clone() }, &as_hardware());
        assert!(plan.fewest_threads() >= 32_000 && plan.step() == alone.step(), "N = {n}");
        assert!(p.members == 1 || plan.memory() < 256 << 20, "N = {n}");
        let mut card = as_hardware();
        card.info.device_type = wgpu::DeviceType::DiscreteGpu;
        let members = Plan::members_to_fill(&p, &card);
        let threads = Plan::new(&Parameters { members, ..p }, &card).fewest_threads();
        assert!(threads >= 128_000 && (members == 1 || threads < 256_000), "N = {n}");
    }
}

#[test]
fn a_dropped_submission_is_an_error_and_not_an_old_result() {
    type Work = fn(&mut GpuEngine) -> anyhow::Result<()>;
    let works: [Work; 5] = [
        |engine| engine.sample().map(drop),
        |engine| engine.spectra().map(drop),
        |engine| engine.field(Field::Scalar, 1).map(drop),
        |engine| engine.advance(1).and_then(|()| engine.state()).map(drop),
        |engine| engine.set_state(&State::default()),
    ];
    for work in works {
        let mut engine = GpuEngine::new(&as_hardware(), &parameters("n=16")).unwrap();
        work(&mut engine).unwrap();
        engine.drop_next_submission();
        assert!(work(&mut engine).unwrap_err().to_string().contains("dropped some of its work"));
    }
}

#[test]
fn a_size_beyond_the_adapter_is_refused_with_the_memory_needed() {
    let error = GpuEngine::new(&as_hardware(), &parameters("n=8192")).err().unwrap();
    assert!(
        error.is::<BadInput>() && error.to_string().contains("needs 1.70 GiB of device memory"),
        "{error}"
    );
}

#[test]
fn the_papers_grid_matches_the_cpu_engine_within_default_limits() {
    assert_match_the_cpu_engine(&["n=2048 scheme=rk4"]);
}

#[test]
#[ignore = "long"]
fn other_large_grids_match_the_cpu_engine_within_default_limits() {
    assert_match_the_cpu_engine(&["n=2048 scheme=remap", "n=4096 scheme=rk4"]);
}

#[test]
fn the_headline_runs_512_threads_pass_the_self_check() {
    let p = parameters("n=2048 scheme=remap");
    assert_eq!(as_roomy_hardware().shape(p.n).threads(), 512);
    check::self_check(on(as_roomy_hardware(), &p).as_mut(), &p).unwrap();
}

#[test]
#[ignore = "long"]
fn check_passes_with_512_threads() {
    let device = Device::Gpu(Box::new(as_roomy_hardware()));
    let comparisons = check::check(&device, &parameters("n=2048")).unwrap();
    assert!(comparisons.iter().all(check::Comparison::passes), "{comparisons:?}");
    for case in ["n=4096 scheme=remap", "n=4096 scheme=rk4"] {
        let p = parameters(case);
        assert_eq!(as_roomy_hardware().shape(p.n).threads(), 512);
        check::self_check(on(as_roomy_hardware(), &p).as_mut(), &p).expect(case);
    }
}

fn assert_match_the_cpu_engine(cases: &[&str]) {
    for case in cases {
        let p = parameters(case);
        let start = check::test_state(&p);
        let got = evolve(on(as_hardware(), &p).as_mut(), &start, 2);
        let expected = evolve(cpu::new(&p, Precision::Double).as_mut(), &start, 2);
        assert!(distance(got.theta(), expected.theta()) < 1e-5, "{case}");
        assert!(distance(got.theta(), start.theta()) > 0.1, "{case}");
    }
}

fn assert_check_passes(adapter: Adapter) {
    let comparisons = check::check(&Device::Gpu(Box::new(adapter)), &parameters("n=32")).unwrap();
    assert_eq!(comparisons.len(), 33);
    assert!(comparisons.iter().all(check::Comparison::passes), "{comparisons:?}");
}

#[test]
#[cfg_attr(target_os = "linux", ignore = "the test of the validation layers runs it")]
fn check_passes_on_a_real_gpus_kernels_with_guards() {
    assert_check_passes(Adapter { guarded: true, ..as_hardware() });
}

#[test]
#[ignore = "long"]
fn check_passes_on_every_tuning_with_and_without_guards() {
    let guarded = adapters().into_iter().map(|adapter| Adapter { guarded: true, ..adapter });
    adapters().into_iter().chain(guarded).for_each(assert_check_passes);
}

/// A piece of a shader, and what a fault puts in its place.
type Fault = (&'static str, &'static str);
const WRONG_POWER: Fault = ("middle.xy * low.w", "middle.xy * low.z");
const SLIGHTLY_SHORT: Fault =
    ("displacement * -CELLS_PER_LENGTH", "displacement * -0.999 * CELLS_PER_LENGTH");
const LOST_CARRY: Fault = ("owed - opaque(sum - old)", "vec2f()");
const STOPPED_CLOCK: Fault = ("clock += vec2u(1u", "clock += vec2u(0u");

fn broken(faults: &[Fault]) -> Adapter {
    Adapter { faults: faults.to_vec(), ..as_hardware() }
}

#[test]
fn each_fault_of_a_kernel_fails_its_own_rows_of_check() {
    let failures = |faults| {
        let device = Device::Gpu(Box::new(broken(faults)));
        let rows = check::check(&device, &parameters("n=32")).unwrap();
        assert!(check::verdict(&rows, &device).is_err());
        rows.into_iter().filter(|row| !row.passes()).map(|row| row.name).collect::<Vec<_>>()
    };
    assert_eq!(
        failures(&[SLIGHTLY_SHORT, LOST_CARRY, WRONG_POWER]),
        [
            "remap step with --noise-step",
            "remap step",
            "remap step in a compressible flow",
            "remap step with extensions",
            "remap step with a mean flow and a source",
            "compensated sum",
            "structure functions"
        ]
    );
    let stopped = failures(&[STOPPED_CLOCK]);
    assert!(Scheme::VARIANTS.iter().all(|scheme| stopped.contains(&format!("{scheme} step"))));
}

#[test]
fn a_broken_kernel_fails_the_self_check() {
    let p = parameters("n=32 scheme=remap");
    let error = check::self_check(on(broken(&[WRONG_POWER]), &p).as_mut(), &p).unwrap_err();
    assert!(error.to_string().contains("self-check failed (structure functions)"), "{error}");
    // This is how both a run and the library get their engine.
    let device = Device::Gpu(Box::new(broken(&[SLIGHTLY_SHORT])));
    let mut settings = crate::testing::settings("n=32 scheme=remap");
    let error = device.checked_engine(&settings, &State::default()).err().unwrap();
    settings.session.no_self_check = true;
    assert!(device.checked_engine(&settings, &State::default()).is_ok());
    assert!(error.to_string().contains("self-check failed"));
    check::self_check(on(as_hardware(), &p).as_mut(), &p).unwrap();
}

#[test]
fn a_fault_in_what_one_step_hands_to_the_next_fails_the_self_check() {
    let p = parameters("n=16 flow_time=0.05 gamma=0.2 chaos_time=1");
    for (right, wrong) in [
        STOPPED_CLOCK,
        ("u32(clock.x == 0xffffffffu)", "0u"),
        ("last_psi[origin + ky] = pack(psi)", ""),
        ("settings.coefficients.x * last", "0.99 * settings.coefficients.x * last"),
        ("settings.coefficients.x * value + ", ""),
        ("medium[origin + ky] = pack(value)", "medium[origin + ky] = pack(drawn)"),
        ("pack(unpack(carry[origin + ky]) + z", "pack(z"),
    ] {
        let error =
            check::self_check(on(broken(&[(right, wrong)]), &p).as_mut(), &p).expect_err(right);
        assert!(error.to_string().contains("self-check failed (rk4 step"), "{right}: {error}");
    }
    check::self_check(on(as_hardware(), &p).as_mut(), &p).unwrap();
}

#[test]
fn the_self_check_passes_at_the_limits_of_the_settings() {
    for case in [
        "d0=0 dt=0.01",
        "k_eta=0.5",
        "gamma=0.99 k_eta=0.5",
        "d0=1e-9 dt=1e-20",
        "epsilon=1e18",
        "epsilon=1e-18 h=0.999",
        "gamma=0.5 chaos_time=1e18 tracers=2",
        "scheme=exp-rk4 flow_time=1e9 d0=1e-9 dt=1e-20",
        "scheme=exp-rk4 flow_time=1e9 d0=0 dt=0.01 kappa=1e6",
        "scheme=rk4 dt=1000",
        "spectrum_file=1,1 compressibility=0.5",
        "spectrum_file=1,1e-100;20,1e-30;21,1",
        "compressibility=1 d0=1e-9 dt=1e-20",
        "compressibility=1e-30 epsilon=1e18 k_eta=0.5",
    ] {
        let p = parameters(&format!("n=64 scheme=remap {case}"));
        check::self_check(on(adapter(), &p).as_mut(), &p).expect(case);
    }
}

/// The layers are chosen when a process starts, so this runs an ignored test in another.
#[cfg(target_os = "linux")]
fn assert_clean_under_the_validation_layers(test: &str) {
    let mut tests = std::process::Command::new(std::env::current_exe().unwrap());
    let printed = crate::testing::child::validated(tests.args([test, "--ignored", "--nocapture"]));
    assert!(printed.contains("1 passed"), "{printed}");
}

#[test]
#[cfg(target_os = "linux")]
fn check_passes_and_is_clean_under_the_validation_layers() {
    assert_clean_under_the_validation_layers("check_passes_on_a_real_gpus_kernels");
}

#[test]
#[ignore = "long"]
#[cfg(target_os = "linux")]
fn every_tuning_is_clean_under_the_validation_layers() {
    assert_clean_under_the_validation_layers("check_passes_on_every_tuning");
}

#[test]
fn a_lost_device_is_an_error() {
    let own = as_hardware().isolated();
    let mut engine = GpuEngine::new(&own, &parameters("n=32")).unwrap();
    engine.advance(3).unwrap();
    engine.lose_device();
    let error = engine.advance(3).and_then(|()| engine.state()).unwrap_err();
    assert!(error.to_string().contains("failed"), "{error}");
    assert!(engine.spectra().is_err());
    GpuEngine::new(&own, &parameters("n=32")).unwrap().spectra().unwrap();
}
