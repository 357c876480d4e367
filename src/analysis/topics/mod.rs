//! The topics of a run's results. Each is one file, which declares a `Topic`. To add one, name it
//! below.

pub mod agreement;
pub mod budget;
pub mod clustering;
pub mod decay;
pub mod diffusivity;
pub mod dispersion;
pub mod effective;
pub mod finite_band;
pub mod intermittency;
pub mod next_steps;
pub mod pointwise;
pub mod resolution;
pub mod runs;
pub mod second_order;
pub mod steadiness;

use super::Analysis;
use super::diagnostic::Diagnostic;
use super::families::Described;
use crate::figure::Figure;

/// In the order of their rows, findings and figures.
pub const ALL: &[Topic] = &[
    runs::TOPIC,
    decay::TOPIC,
    steadiness::TOPIC,
    resolution::TOPIC,
    agreement::TOPIC,
    diffusivity::TOPIC,
    pointwise::TOPIC,
    budget::TOPIC,
    intermittency::TOPIC,
    second_order::TOPIC,
    finite_band::TOPIC,
    effective::TOPIC,
    clustering::TOPIC,
    dispersion::TOPIC,
    next_steps::TOPIC,
];

#[derive(Clone, Copy)]
pub struct Topic {
    /// The section of a page that its figures go in. Sections stand in alphabetical order.
    pub section: &'static str,
    pub diagnose: fn(&Analysis, &mut Diagnostic),
    /// The figures that only several runs can give.
    pub across_runs: fn(&[Described]) -> Vec<Figure>,
    /// Whether it rests on time averages. A decay then stores its numbers, but does not show them.
    pub needs_steady_state: bool,
    /// Whether opening a run in Python computes it, for its notes and the variables of a Dataset.
    #[cfg_attr(not(feature = "python"), expect(dead_code, reason = "only Python asks"))]
    pub is_in_dataset: bool,
}

impl Topic {
    const fn new(section: &'static str, diagnose: fn(&Analysis, &mut Diagnostic)) -> Self {
        Self {
            section,
            diagnose,
            across_runs: |_| Vec::new(),
            needs_steady_state: false,
            is_in_dataset: false,
        }
    }

    const fn of_averages(section: &'static str, diagnose: fn(&Analysis, &mut Diagnostic)) -> Self {
        Self { needs_steady_state: true, ..Self::new(section, diagnose) }
    }

    /// Whether people are shown its results for this analysis.
    pub fn suits(&self, analysis: &Analysis) -> bool {
        !(self.needs_steady_state && analysis.is_decay())
    }

    pub fn diagnostic(&self, analysis: &Analysis) -> Diagnostic {
        let mut found = Diagnostic::default();
        (self.diagnose)(analysis, &mut found);
        found
    }
}
