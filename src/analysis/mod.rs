//! Turns the statistics that `store` reads into results. An `Analysis` is one set of pooled runs
//! with what all results share: the averages, the fit window, the caveats and the exact solution.
//! Each file of `topics` turns that into a `Diagnostic`, which `report` writes out. No engine is
//! needed. docs/analysis.md gives the methods.

pub mod caveats;
pub mod diagnostic;
mod ensemble;
pub mod exact;
pub mod families;
pub mod fit;
pub mod gap;
pub mod ideal;
#[cfg(test)]
pub mod tests;
pub mod topics;

use std::cell::OnceCell;

use anyhow::Result;

use crate::model::{Parameters, Predictions};
use crate::settings::parse;
use crate::stats::{Estimate, Jackknife, Moments};
use crate::theory::lattice::SteadyState;
use caveats::Caveat;
pub use ensemble::{Ensemble, StoredRun, load};

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub fit_window: Option<[f64; 2]>,
    /// Whether the exact solution is wanted however long it takes.
    pub exact: bool,
    /// For the runs of `exponents`, whose folder gives the ladder's answer and no other.
    pub without_fits: bool,
    /// For a live page, which is drawn too often to wait for any solver.
    pub without_solvers: bool,
    /// Whether fields on the grid are wanted, which would be too large for many analyses at once.
    pub with_maps: bool,
}

/// What is slow to find is found when it is first asked for.
pub struct Analysis {
    pub ensemble: Ensemble,
    pub averages: Jackknife,
    pub predictions: Predictions,
    /// Its fit window is the command's, or else the runs' own.
    pub options: Options,
    /// Whether `solve_exactly` was called.
    pub is_compared_exactly: bool,
    pub exact: Option<SteadyState>,
    sampling_caveats: OnceCell<Vec<Caveat>>,
}

/// Puts each item in the first group that it fits, or else in a new one.
pub fn grouped<T>(
    items: impl IntoIterator<Item = T>,
    fits: impl Fn(&[T], &T) -> bool,
) -> impl Iterator<Item = Vec<T>> {
    let mut groups: Vec<Vec<T>> = Vec::new();
    for item in items {
        match groups.iter_mut().find(|group| fits(group, &item)) {
            Some(group) => group.push(item),
            None => groups.push(vec![item]),
        }
    }
    groups.into_iter()
}

impl Analysis {
    pub fn new(ensemble: Ensemble) -> Self {
        Self {
            averages: Jackknife::new(&ensemble.groups()),
            predictions: ensemble.parameters().predictions(),
            options: Options { fit_window: ensemble.settings().fit_window, ..Options::default() },
            ensemble,
            is_compared_exactly: false,
            exact: None,
            sampling_caveats: OnceCell::new(),
        }
    }

    pub fn with_options(self, options: Options) -> Result<Self> {
        let given = options.fit_window.map(|window| parse::resolved(window, self.parameters()));
        let fit_window = given.transpose()?.or(self.options.fit_window);
        Ok(Self { options: Options { fit_window, ..options }, ..self })
    }

    pub fn parameters(&self) -> &Parameters {
        self.ensemble.parameters()
    }

    pub fn n(&self) -> usize {
        self.parameters().n
    }

    pub fn lengths(&self) -> Vec<f64> {
        self.parameters().band().lengths()
    }

    pub fn mean(&self) -> &Moments {
        &self.averages.mean
    }

    /// A curve over the separations, with its errors.
    pub fn curve(&self, quantity: impl Fn(&Moments) -> Vec<f64>) -> Vec<(f64, Estimate)> {
        self.lengths().into_iter().zip(self.averages.estimates(quantity)).collect()
    }

    /// Whether the runs recorded a decay, for which time averages mean nothing.
    pub fn is_decay(&self) -> bool {
        !self.ensemble.first().record.resolved_decay().is_empty()
    }

    /// The reasons not to trust any fit to the averages.
    pub fn sampling_caveats(&self) -> &[Caveat] {
        self.sampling_caveats.get_or_init(|| caveats::with_exact_test(self))
    }

    /// Whether the runs are to have effective exponents.
    pub fn is_fitted(&self) -> bool {
        !self.options.without_fits || self.options.fit_window.is_some()
    }

    /// The window that was given, or else the plateau of the compensated S₂.
    pub fn fit_window(&self) -> Option<[f64; 2]> {
        let p = self.parameters();
        let zeta2 = self.predictions.zeta2.for_comparison().filter(|_| self.is_fitted());
        let plateau = || fit::plateau(p.band(), &self.mean().structure(2), zeta2?, p.k_f);
        self.options.fit_window.or_else(plateau)
    }
}
