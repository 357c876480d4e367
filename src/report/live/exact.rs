//! The exact spectrum for a live page. It can take seconds, so it is solved beside the run.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use anyhow::ensure;

use crate::analysis;
use crate::contain::contain_panic;
use crate::settings::Settings;
use crate::theory::lattice::{self, EXACT_FOR_LONG_RUNS, SteadyState};

/// The solver is seldom faster than this on one core.
const LEAST_SECONDS_A_POINT: f64 = 4e-7;

enum Outcome {
    NotPredicted,
    TooSlow,
    Solved(SteadyState),
}

/// A solution in the making. Dropping it ends the work.
#[derive(Default)]
pub struct Exact {
    outcome: Arc<OnceLock<Outcome>>,
    is_dropped: Arc<AtomicBool>,
}

impl Exact {
    /// The solver gives up after `most_seconds`.
    pub fn start(settings: &Settings, most_seconds: f64) -> Self {
        let p = settings.parameters.clone();
        let exact = Self::default();
        let Some(edge) = analysis::exact::edge(&p).filter(|_| p.injection() > 0.0) else {
            return exact.ended_with(Outcome::NotPredicted);
        };
        let least_seconds = LEAST_SECONDS_A_POINT * p.n.pow(2) as f64;
        let is_worth_trying = p.n <= EXACT_FOR_LONG_RUNS && least_seconds < most_seconds;
        // A pool of its own keeps the solver's tasks from holding up the engine's.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1);
        let Some(Ok(pool)) = is_worth_trying.then(|| pool.build()) else {
            return exact.ended_with(Outcome::TooSlow);
        };
        let outcome = exact.outcome.clone();
        let is_dropped = exact.is_dropped.clone();
        pool.spawn(move || {
            let started = Instant::now();
            let mut go_on = |_| {
                let is_late = started.elapsed().as_secs_f64() > most_seconds;
                ensure!(!is_late && !is_dropped.load(Ordering::Relaxed), "it is not wanted");
                Ok(())
            };
            let solved = contain_panic(|| lattice::solve(&p, edge, &mut go_on).ok());
            log::debug!("the exact spectrum took {:.3} s", started.elapsed().as_secs_f64());
            outcome.get_or_init(|| solved.ok().flatten().map_or(Outcome::TooSlow, Outcome::Solved));
        });
        exact
    }

    fn ended_with(self, outcome: Outcome) -> Self {
        self.outcome.get_or_init(|| outcome);
        self
    }

    pub fn solution(&self) -> Option<&SteadyState> {
        if let Outcome::Solved(solution) = self.outcome.get()? { Some(solution) } else { None }
    }

    /// Why a solution that exists is not drawn, if it is not.
    pub fn reason_missing(&self) -> Option<&'static str> {
        match self.outcome.get() {
            None => Some("The exact spectrum is still being solved."),
            Some(Outcome::TooSlow) => Some(
                "The exact spectrum is left out, as solving for it would slow this run. \
                 `kraichnan-gpu theory` gives it.",
            ),
            Some(Outcome::NotPredicted | Outcome::Solved(_)) => None,
        }
    }
}

impl Drop for Exact {
    fn drop(&mut self) {
        self.is_dropped.store(true, Ordering::Relaxed);
    }
}
