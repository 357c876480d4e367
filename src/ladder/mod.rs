//! Anomalous exponents from a ladder of grids. See docs/exponents.md.
//!
//! A ladder is a sweep over N, and the sweep knows nothing of it. Its grids are its *rungs*. A rung
//! may have a *partner*: a run that serves only to be compared with it.
//!
//! `plan`, `rungs` and `layout` choose the runs of `exponents`, and `rounds` lengthens them until
//! an `estimator` is precise enough. `estimate` and `comparison` give the exponents of any runs
//! that suit, and `conclusion` hands them to the report.

mod anomaly;
pub mod comparison;
mod conclusion;
pub mod estimate;
mod estimator;
mod layout;
mod lengthening;
mod live;
mod plan;
mod rounds;
mod rungs;
mod target;

pub use conclusion::conclusion;
pub use live::{overview, overview_of_folder};
pub use plan::{Experiment, repeat_command, sweep_for_ladders};
pub use rounds::{Rounds, run_rounds};
