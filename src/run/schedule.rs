//! The steps at which something happens. They follow from the settings alone.

use crate::settings::Settings;
use crate::stats::decay;
use crate::store::movie::Movie;

/// The first snapshot after `step`.
fn next_snapshot(settings: &Settings, step: u64) -> Option<u64> {
    let count = settings.snapshots;
    let steps = settings.steps;
    (count > 0 && step < steps).then(|| ((step * count / steps + 1) * steps).div_ceil(count))
}

pub fn has_snapshot(settings: &Settings, step: u64) -> bool {
    step > 0 && next_snapshot(settings, step - 1) == Some(step)
}

pub fn has_sample(settings: &Settings, step: u64) -> bool {
    step.is_multiple_of(settings.sample_every)
}

/// A quick sample also follows each full one, so that every block of time has some.
pub fn has_quick_sample(settings: &Settings, step: u64) -> bool {
    settings
        .quick_every
        .is_some_and(|every| step.is_multiple_of(every) || has_sample(settings, step))
}

/// The first sample, record, frame, snapshot or end after `step`.
pub fn next_event(settings: &Settings, step: u64) -> u64 {
    let sample = (step + 1).next_multiple_of(settings.sample_every);
    let record = settings.is_decay().then(|| decay::next_record(step));
    let quick = settings.quick_every.map(|every| (step + 1).next_multiple_of(every));
    let frame = Movie::for_run(settings).map(|movie| movie.next_frame(step));
    [quick, next_snapshot(settings, step), record, frame]
        .into_iter()
        .flatten()
        .fold(sample.min(settings.steps), u64::min)
}

#[test]
fn snapshots_are_evenly_spaced_and_end_with_the_run() {
    let snapshots = |steps, count| {
        let request = crate::settings::Request::from_flags(&[
            ("n", "16"),
            ("steps", steps),
            ("snapshots", count),
        ]);
        let settings = Settings::resolve(&request).unwrap();
        (0..=settings.steps).filter(|&step| has_snapshot(&settings, step)).collect::<Vec<_>>()
    };
    assert_eq!(snapshots("10", "4"), [3, 5, 8, 10]);
    assert_eq!(snapshots("2", "4"), [1, 2]);
    assert!(snapshots("10", "0").is_empty());
}
