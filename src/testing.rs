//! What the unit tests share.

#[cfg(target_os = "linux")]
#[path = "../tests/suite/child.rs"]
pub mod child;

use crate::model::Parameters;
use crate::settings::{Request, Settings, Value, keys};
use crate::stats::Estimate;

/// Counter, key and output, as published with Philox.
pub const PHILOX_ANSWERS: [([u32; 4], [u32; 2], [u32; 4]); 3] = [
    ([0; 4], [0; 2], [0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8]),
    ([u32::MAX; 4], [u32::MAX; 2], [0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd]),
    (
        [0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344],
        [0xa4093822, 0x299f31d0],
        [0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1],
    ),
];

/// From words like `n=64 h=0.3`. The seed and the members are 1 unless given. In place of a
/// file's name stands its text, with a semicolon between lines.
pub fn request(words: &str) -> Request {
    let mut request = Request::from_flags(&[("seed", "1"), ("members", "1")]);
    for (key, text) in words.split_whitespace().map(|word| word.split_once('=').unwrap()) {
        let key = keys::find(key).unwrap();
        let array = key.file.map(|_| text.replace(';', "\n").into_bytes().into());
        request.0.insert(key.name, Value { array, ..Value::of_flag(key.name, text) });
    }
    request
}

pub fn settings(words: &str) -> Settings {
    Settings::resolve(&request(words)).unwrap()
}

pub fn parameters(words: &str) -> Parameters {
    crate::settings::parameters(&request(words)).unwrap()
}

#[track_caller]
pub fn assert_close(got: f64, expected: f64, relative: f64) {
    assert!(
        (got - expected).abs() <= relative * expected.abs(),
        "{got} is not within {relative} of {expected}"
    );
}

#[track_caller]
pub fn assert_all_close(got: &[f64], expected: &[f64], relative: f64) {
    assert_eq!(got.len(), expected.len());
    got.iter().zip(expected).for_each(|(&got, &expected)| assert_close(got, expected, relative));
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// The mean of independent values, with its standard error.
pub fn mean_and_error(values: &[f64]) -> Estimate {
    let value = mean(values.iter().copied());
    let variance = mean(values.iter().map(|one| (one - value).powi(2))) / (values.len() - 1) as f64;
    Estimate { value, error: Some(variance.sqrt()) }
}

/// Holds the mean of independent values within four standard errors of `expected`, and makes sure
/// that those are under a quarter of `scale`, so that a factor of 2 in it could not pass.
#[track_caller]
pub fn assert_mean(values: &[f64], expected: f64, scale: f64) {
    let Estimate { value: centre, error } = mean_and_error(values);
    let error = error.unwrap();
    assert!(
        4.0 * error < 0.25 * scale.abs(),
        "an error of {error} is too large to test a value of size {scale}"
    );
    assert!((centre - expected).abs() <= 4.0 * error, "{centre} ± {error} is not {expected}");
}

/// Seeded and quick, with no file of past failures.
pub fn property_config(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
