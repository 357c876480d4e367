//! Several members in one engine, and samples that are read late.

use super::*;
use crate::engine::check;
use crate::stats::{Direction, Statistic};
use crate::testing::{assert_all_close, mean, parameters};

#[test]
fn the_first_member_is_the_run_without_members() {
    let words = "n=32 scheme=remap gamma=0.2 chaos_time=1";
    let alone = parameters(words);
    let several = parameters(&format!("{words} members=3"));
    let start = check::test_state(&alone);
    for (mut one, mut all) in engines(&alone).into_iter().zip(engines(&several)) {
        let one = evolve(one.as_mut(), &start, 9);
        let all = evolve(all.as_mut(), &start, 9);
        let members: Vec<_> = all.theta().chunks(one.theta().len()).collect();
        assert!(members[0] == one.theta() && distance(members[1], members[2]) > 0.3);
    }
}

#[test]
fn more_members_than_a_texture_has_layers_take_the_same_steps() {
    let p = parameters("n=16 scheme=remap members=3");
    let start = check::test_state(&p);
    let mut cramped = adapter();
    cramped.limits.max_texture_array_layers = 2;
    let [textured, buffered] =
        [adapter(), cramped].map(|adapter| evolve(on(adapter, &p).as_mut(), &start, 5));
    assert!(distance(buffered.theta(), textured.theta()) < 1e-6);
}

#[test]
fn each_subensemble_has_the_statistics_of_its_members() {
    let p = parameters("n=16 scheme=remap members=19");
    for mut engine in engines(&p).into_iter().chain([on(adapter(), &p)]) {
        engine.advance(20).unwrap();
        engine.request_sample().unwrap();
        let sample = engine.take_samples(true).unwrap().remove(0);
        let fields = engine.field(Field::Scalar, p.members).unwrap();
        assert_eq!((sample.0.len(), sample.total().histograms[0].total()), (16, 19 * 512));
        for (first, subensemble) in
            sample.0.iter().map(|subensemble| subensemble.mean()).enumerate()
        {
            let members = || fields.chunks(256).skip(first).step_by(16);
            let fourth = members()
                .flat_map(|field| (0..256).map(|i| (field[(i + 16) % 256] - field[i]).powi(4)));
            assert_all_close(
                &[
                    subensemble[Statistic::Variance][0],
                    subensemble.structure_along(Direction::Y, 4)[0],
                ],
                &[mean(members().flatten().map(|value| value * value)), mean(fourth)],
                1e-5,
            );
        }
    }
}

#[test]
fn a_quick_sample_has_two_columns_of_the_full_one_and_changes_no_later_step() {
    let p = parameters("n=16 scheme=remap members=19");
    for mut engine in engines(&p).into_iter().chain([on(adapter(), &p)]) {
        engine.advance(20).unwrap();
        let before = engine.state().unwrap();
        engine.request_quick_sample().unwrap();
        engine.request_sample().unwrap();
        let [quick, full]: [_; 2] = engine.take_samples(true).unwrap().try_into().unwrap();
        assert!(quick.is_quick() && !full.is_quick() && quick.0.len() == full.0.len());
        for (quick, full) in quick.0.iter().zip(&full.0) {
            for (statistic, cells) in [(Statistic::OneCell, 1), (Statistic::QuarterBox, 4)] {
                let column = (1..=10).map(|order| full.mean().structure(order)[cells - 1]);
                assert_all_close(&quick.mean()[statistic], &column.collect::<Vec<_>>(), 1e-5);
            }
        }
        engine.request_quick_sample().unwrap();
        engine.advance(1).unwrap();
        let after = engine.state().unwrap();
        assert!(evolve(engine.as_mut(), &before, 1).theta() == after.theta());
    }
}

/// A new engine splits a sample over many submissions, and one that has timed its steps does not.
#[test]
fn a_sample_is_the_same_read_late_or_at_once_and_split_or_whole() {
    let p = parameters("n=32 scheme=remap gradient=1,2 members=2");
    // On a shared device, another test's wait would complete this one's reads.
    let mut late = on(as_hardware().isolated(), &p);
    let mut expected = Vec::new();
    for _ in 0..3 {
        late.advance(300).unwrap();
        let mut fresh = on(as_hardware(), &p);
        fresh.set_state(&late.state().unwrap()).unwrap();
        expected.push(fresh.sample().unwrap());
    }
    late.set_state(&State::default()).unwrap();
    let mut got = Vec::new();
    for taken in 0..3 {
        late.advance(300).unwrap();
        late.request_sample().unwrap();
        got.extend(late.take_samples(false).unwrap());
        assert_eq!(got.len(), taken, "the host waited for the newest sample, or left an old one");
    }
    got.extend(late.take_samples(true).unwrap());
    assert!(got.iter().map(|sample| sample.total().mean()).eq(expected));
}
