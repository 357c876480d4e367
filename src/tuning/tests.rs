//! The search, on made-up times. tests/suite/tuning.rs runs it on a device.

use std::cell::Cell;

use super::*;

/// The seconds a step of some shape, given how many timings have been taken so far.
type Cost<'a> = &'a dyn Fn(GpuShape, u32) -> f64;

struct MadeUp<'a> {
    shape: GpuShape,
    cost: Cost<'a>,
    timings: &'a Cell<u32>,
}

const START: &str = "16x1x2";
/// The shape that fails the self-check.
const WRONG: &str = "16x16x2";

impl Candidate for MadeUp<'_> {
    fn seconds_per_step(&mut self) -> Result<f64> {
        Ok((self.cost)(self.shape, self.timings.replace(self.timings.get() + 1)))
    }

    fn self_check(&mut self) -> Result<()> {
        anyhow::ensure!(self.shape.to_string() != WRONG);
        Ok(())
    }
}

/// The shape that would be kept, if any.
fn search(usual: &str, has_room: bool, stop: &Stop, cost: Cost) -> Option<String> {
    let [start, usual] = [START, usual].map(|s| GpuShape::parse(s).unwrap());
    let timings = &Cell::new(0);
    let build = &|shape: GpuShape| {
        anyhow::ensure!(has_room, "the device has no room for a second engine");
        Ok(shape.has_kernels().then_some(MadeUp { shape, cost, timings }))
    };
    let baseline = &mut MadeUp { shape: start, cost, timings };
    match (Search { baseline, build, stop }).run(start, usual).unwrap() {
        Outcome::Winner { shape, .. } => Some(shape.to_string()),
        Outcome::NoneIsFaster => Some(START.to_owned()),
        Outcome::Undecided => None,
    }
}

fn found(cost: Cost) -> String {
    search(START, true, &Stop::default(), cost).unwrap()
}

fn bowl(shape: GpuShape) -> f64 {
    (1 + shape.points.abs_diff(8) + shape.lines.abs_diff(8) + shape.tile.abs_diff(4)) as f64
}

#[test]
fn the_search_finds_the_fastest_shape_that_is_right_and_ignores_a_small_gain() {
    assert_eq!(found(&|shape, _| bowl(shape)), "8x8x4");
    assert_eq!(found(&|shape, _| 1.0 / shape.lines as f64), "16x8x2");
    assert_eq!(found(&|shape, _| 1.0 + 0.02 / shape.lines as f64), START);
}

#[test]
fn a_search_keeps_nothing_untimed_and_nothing_slower_than_the_usual_shape() {
    let usual = "4x8x8";
    let stop = Stop::default();
    let only_usual_is_fast =
        |shape: GpuShape, _| if shape.to_string() == usual { 1.0 } else { 2.0 };
    assert_eq!(search(usual, true, &stop, &only_usual_is_fast).unwrap(), usual);
    assert_eq!(search(usual, false, &stop, &only_usual_is_fast), None);
}

#[test]
fn clocks_that_drift_neither_make_a_winner_nor_hide_one() {
    let cold: fn(f64) -> f64 = |time| 1.0 + 2.0 * (-time / 10.0).exp();
    for slowness in [cold, |time| 0.95_f64.powf(time), |time| 1.02_f64.powf(time)] {
        assert_eq!(found(&|_, time| slowness(time.into())), START);
        assert_eq!(found(&|shape, time| bowl(shape) * slowness(time.into())), "8x8x4");
    }
}

#[test]
fn a_shape_that_won_by_luck_is_not_kept() {
    let own_timings = Cell::new(0);
    let lucky_at_first = |shape: GpuShape, _| {
        let is_lucky =
            shape.to_string() == "16x2x2" && own_timings.replace(own_timings.get() + 1) < 4;
        if is_lucky { 0.8 } else { 1.0 }
    };
    assert_eq!(found(&lucky_at_first), START);
    assert!(own_timings.get() > 4, "it was never timed again");
}

#[test]
fn a_stop_ends_the_search_within_a_round() {
    for asked_at in [0, 21, 30, 60] {
        let stop = Stop::default();
        let cost = |shape, time| {
            assert!(time <= asked_at + 1, "timing {time} came after a stop at {asked_at}");
            if time == asked_at {
                stop.ask();
            }
            bowl(shape)
        };
        assert_eq!(search(START, true, &stop, &cost), None);
    }
}

#[test]
fn a_long_run_with_an_untuned_shape_is_reminded_once() {
    let reminders = |steps_left, stop: Stop| {
        let mut reminder = Reminder::new(true);
        // A step takes a second.
        (0..10).filter(|&step| reminder.is_due(step as f64, step, steps_left, &stop)).count()
    };
    assert_eq!(reminders(1000, Stop::default()), 1);
    assert_eq!(reminders(100, Stop::default()), 0);
    assert_eq!(reminders(1000, Stop::default().within(Some(100.0))), 0);
}
