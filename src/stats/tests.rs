//! Time blocks and histograms, on made-up samples.

use super::*;

fn sample(variance: f64, count: u64) -> Moments {
    let arrays = [Statistic::ScalarSpectrum, Statistic::Variance, Statistic::GradientVariance];
    Moments {
        arrays: arrays.map(|statistic| (statistic, vec![variance])).into(),
        histograms: vec![Histogram::from_counts(0, &[count], &[0])],
    }
}

#[test]
fn merged_blocks_keep_every_sample_in_order() {
    let mut statistics = Statistics::default();
    for count in 1..=1000_u32 {
        statistics.add(Sample::from_blocks(&[Block::from_moments(sample(
            count.into(),
            u32::MAX.into(),
        ))]));
        assert!(statistics.blocks.len() <= MAX_BLOCKS);
    }
    assert_eq!((statistics.block_samples(), statistics.blocks.len()), (8, 125));
    assert!(
        (0..)
            .zip(&statistics.blocks)
            .all(|(i, block)| block.mean().variance() == 4.5 + 8.0 * f64::from(i))
    );
    assert_eq!(Block::total(&statistics.blocks).histograms[0].total(), 1000 * u64::from(u32::MAX));

    let window = Window::new(&statistics, 0.5, 100.0).unwrap();
    assert_eq!((window.start, window.variance[0], window.growth()), (100.5, 201.0, 2.0));
    assert_eq!(Block::total(window.blocks).mean().variance(), 600.5);
    assert!(Window::new(&statistics, 0.5, 499.0).is_none());
}

#[test]
fn the_jackknife_error_of_a_mean_is_the_standard_error() {
    let groups = [1.0, 2.0, 4.0, 9.0].map(|variance| Block::from_moments(sample(variance, 1)));
    let Estimate { value, error } = Jackknife::new(&groups).estimate(Moments::variance);
    assert_eq!(value, 4.0);
    crate::testing::assert_close(error.unwrap(), (38.0_f64 / 3.0 / 4.0).sqrt(), 1e-12);
    assert_eq!(Jackknife::new(&groups[..3]).estimate(Moments::variance).error, None);
}

#[test]
fn a_statistic_that_is_newer_than_a_run_is_averaged_over_its_own_samples() {
    let mut newer = sample(3.0, 1);
    newer.arrays.insert(Statistic::FlowSpectrum, vec![5.0]);
    let mean = Block::total(&[sample(1.0, 1), newer].map(Block::from_moments)).mean();
    assert_eq!((mean.variance(), mean[Statistic::FlowSpectrum][0]), (2.0, 5.0));
}

#[test]
fn members_are_averaged_in_bounded_memory_and_their_scatter_is_the_error() {
    let mut statistics = Statistics::default();
    let members: Vec<Block> =
        (0..64).map(|member| Block::from_moments(sample(f64::from(member % 16), 1))).collect();
    (0..1000).for_each(|_| statistics.add(Sample::from_blocks(&members)));
    assert_eq!(statistics.subensembles.iter().map(Vec::len).collect::<Vec<_>>(), [32; 16]);
    assert_eq!(statistics.series(Statistic::Variance), [7.5; 1000]);
    let averages = Jackknife::new(&Window::new(&statistics, 1.0, 0.0).unwrap().groups(1.0, false));
    assert_eq!(averages.mean.histograms[0].total(), 64_000);
    let Estimate { value, error } = averages.estimate(Moments::variance);
    crate::testing::assert_all_close(
        &[value, error.unwrap()],
        &[7.5, (17.0_f64 / 12.0).sqrt()],
        1e-12,
    );
}

/// Counts that fall exponentially are what the interpolation within a bin takes them to be.
#[test]
fn the_share_beyond_a_size_counts_both_signs_and_parts_of_a_bin() {
    let beyond = |size: f64| (-3.0 * size).exp();
    let edge = |bin: i32| (1.0 + f64::from(bin % 16) / 16.0) * 2_f64.powi(bin / 16);
    let counts = (0..64).map(|bin| (1e15 * (beyond(edge(bin)) - beyond(edge(bin + 1)))) as u64);
    let counts: Vec<u64> = counts.collect();
    let histogram = Histogram::from_counts(0, &counts, &counts);
    for size in [1.0, 1.3, 2.0, 3.21] {
        let ratio = histogram.share_beyond(size) / beyond(size - 1.0);
        assert!((ratio - 1.0).abs() < 1e-6, "{size}: {ratio}");
    }
    assert_eq!(histogram.share_beyond(100.0), 0.0);
}
