//! Holds a recurring job to a share of the wall-clock time.

use std::time::{Duration, Instant};

/// No job is done more often than this, however cheap it is.
const SHORTEST_PAUSE: Duration = Duration::from_secs(2);

/// The shares that the four jobs may take. Together they stay under 2%.
pub const WRITING_SHARE: f64 = 0.003;
pub const PICTURES_SHARE: f64 = 0.007;
pub const EXACT_SHARE: f64 = 0.006;
pub const SWEEP_SHARE: f64 = 0.003;
/// The runs of `exponents` have no pages of their own, so its page has no other job beside it.
pub const FOLLOWER_SHARE: f64 = 0.015;

pub struct Budget {
    share: f64,
    started: Instant,
    spent: Duration,
    due: Instant,
}

impl Budget {
    pub fn new(share: f64, now: Instant) -> Self {
        Self { share, started: now, spent: Duration::ZERO, due: now }
    }

    /// The share of the time so far that the jobs have taken.
    pub fn share_taken(&self) -> f64 {
        self.spent.div_duration_f64(self.started.elapsed())
    }

    pub fn is_due(&self, now: Instant) -> bool {
        now >= self.due
    }

    /// Whether a job of this cost would still be paid for when the work ends.
    pub fn affords(&self, seconds: f64, now: Instant, seconds_left: f64) -> bool {
        let whole = (now - self.started).as_secs_f64() + seconds_left;
        self.spent.as_secs_f64() + seconds <= self.share * whole
    }

    /// Counts a job. The next is due once all jobs so far are within the share, so the time that
    /// cheap ones have saved pays for one that was held up.
    pub fn spend(&mut self, from: Instant, to: Instant) {
        self.spent += to - from;
        self.due = (self.started + self.spent.div_f64(self.share)).max(to + SHORTEST_PAUSE);
    }

    /// The pause that a job of this cost would bring, in seconds.
    pub fn pause_after(&self, cost: Duration, now: Instant) -> f64 {
        let due = self.started + (self.spent + cost).div_f64(self.share);
        (due - now).max(SHORTEST_PAUSE).as_secs_f64()
    }
}

#[test]
fn jobs_of_any_cost_take_their_share_of_a_run_and_no_more() {
    for cost in [0.001, 0.05, 3.0, 40.0] {
        let start = Instant::now();
        let length = 3600.0;
        let mut budget = Budget::new(0.01, start);
        let mut time = 0.0;
        let mut spent = 0.0;
        let at = |time| start + Duration::from_secs_f64(time);
        while time < length {
            if budget.is_due(at(time)) && budget.affords(cost, at(time), length - time) {
                budget.spend(at(time), at(time + cost));
                (time, spent) = (time + cost, spent + cost);
            }
            time += 0.1;
        }
        // The cheapest job waits for the shortest pause, and the dearest is never affordable.
        let expected = f64::min(0.01 * length, cost * length / 2.0) * f64::from(cost < 36.0);
        assert!(spent <= 1.0001 * expected && spent >= 0.9 * expected, "{cost}: {spent}");
    }
}
