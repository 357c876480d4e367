//! How the GPU engine packs steps and samples into submissions.

use super::*;
use crate::engine::check;
use crate::engine::gpu::GpuEngine;
use crate::testing::parameters;

/// A batch ends where the wall clock puts it, so no bit may depend on that.
#[test]
fn a_hundred_steps_and_their_samples_are_one_submission_with_the_bits_of_a_hundred() {
    for case in ["scheme=remap members=3", "scheme=remap compressibility=0.3", "scheme=rk4"] {
        let p = parameters(&format!("n=16 {case}"));
        let mut engine = GpuEngine::new(&as_hardware(), &p).unwrap();
        let mut run = |is_whole: bool| {
            engine.set_state(&check::test_state(&p)).unwrap();
            engine.set_batch_steps(256);
            let before = engine.submissions();
            for step in 1..=100 {
                engine.advance(1).unwrap();
                if step % 5 == 0 {
                    engine.request_quick_sample().unwrap();
                }
                if !is_whole {
                    engine.wait().unwrap();
                }
            }
            engine.request_sample().unwrap();
            let samples = engine.take_samples(true).unwrap();
            let means: Vec<_> = samples.iter().map(|sample| sample.total().mean()).collect();
            (engine.submissions() - before, means, engine.state().unwrap())
        };
        let (submissions, samples, end) = run(true);
        let (many, split_samples, split_end) = run(false);
        assert!(submissions == 1 && many > 100 && samples.len() == 21, "{case}: {submissions}");
        assert!(samples == split_samples && end == split_end, "{case}");
        assert!(samples[0] != samples[1], "{case}");
    }
}

#[test]
fn more_quick_samples_than_a_batch_holds_match_the_cpu_engines() {
    let p = parameters("n=16 scheme=remap members=2");
    let mut gpu = GpuEngine::new(&as_hardware(), &p).unwrap();
    gpu.set_batch_steps(256);
    let [got, expected] = [&mut gpu, cpu::new(&p, Precision::Double).as_mut()].map(|engine| {
        for _ in 0..70 {
            engine.advance(1).unwrap();
            engine.request_quick_sample().unwrap();
        }
        let samples = engine.take_samples(true).unwrap();
        let moments = samples.iter().flat_map(|sample| sample.total().mean().arrays.into_values());
        moments.flatten().collect::<Vec<_>>()
    });
    assert_eq!(got.len(), 70 * 20);
    assert!(got.iter().zip(&expected).all(|(a, b)| (a / b - 1.0).abs() < 1e-3));
}
