//! When a run is held against the exact solution of its flow.

use super::Analysis;
use crate::model::{Edge, Parameters};
use crate::store::Record;
use crate::theory::lattice::{self, EXACT_FOR_LONG_RUNS};

/// Up to this size the exact solution takes at most a few seconds, and every run gets it.
const EXACT_BY_DEFAULT: usize = 512;
/// A run of this many steps hardly notices the solution for a larger grid.
const LONG_RUN_STEPS: u64 = 10_000;

/// The edge of the exact solution that a run is held against, if its flow has one.
pub fn edge(p: &Parameters) -> Option<Edge> {
    // With no diffusion, a run is steady only by what the scheme loses.
    let edge = if p.kappa > 0.0 { p.scheme.recipe().edge } else { Edge::Absorbing };
    // An edge that creates variance is no such loss.
    let has_a_loss = p.kappa > 0.0 || (p.d0 > 0.0 && !p.edge_creates_variance());
    (p.predictions().exact_spectrum.holds() && has_a_loss).then_some(edge)
}

/// Whether the exact solution is quick enough, beside this run, to be made without being asked for.
pub fn is_quick(Record { settings, step, .. }: &Record) -> bool {
    let is_long = *step >= LONG_RUN_STEPS && !settings.is_decay();
    settings.parameters.n <= if is_long { EXACT_FOR_LONG_RUNS } else { EXACT_BY_DEFAULT }
}

impl Analysis {
    /// The edge of the solution that there would be to compare with, however long it takes.
    fn comparable_edge(&self) -> Option<Edge> {
        edge(self.parameters()).filter(|_| self.is_decay() || self.ensemble.has_forced_average())
    }

    /// The edge of the solution that this analysis is to have.
    pub fn exact_edge(&self) -> Option<Edge> {
        self.comparable_edge()
            .filter(|_| self.options.exact || is_quick(&self.ensemble.first().record))
    }

    /// Whether `analyze --exact` would give a solution that this analysis lacks.
    pub fn lacks_exact_for_its_size(&self) -> bool {
        self.comparable_edge() != self.exact_edge()
    }

    /// Solves for the steady state. A decay's topic solves for its own history.
    pub fn solve_exactly(&mut self) {
        self.is_compared_exactly = true;
        let Some(edge) = self.exact_edge().filter(|_| !self.is_decay()) else { return };
        let solved = lattice::solve(self.parameters(), edge, &mut |_| Ok(()));
        self.exact = solved.inspect_err(|error| log::warn!("no exact solution: {error}")).ok();
    }
}

#[test]
fn the_papers_run_gets_its_exact_solution_unasked_but_a_short_trial_does_not() {
    let is_quick =
        |words, step| is_quick(&Record { step, ..Record::new(crate::testing::settings(words)) });
    assert!(is_quick("n=512", 1) && is_quick("n=2048", 20_000));
    assert!(!is_quick("n=1024", 100) && !is_quick("n=4096", 20_000));
}
