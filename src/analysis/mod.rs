//! Turns the statistics that `store` reads into exponents, budgets and comparisons with `theory`.
//! It needs no engine, and hands its results to `report`. docs/analysis.md gives the methods.

pub mod anomaly;
mod budget;
pub mod caveats;
pub mod clustering;
pub mod decay;
pub mod dispersion;
mod ensemble;
pub mod files;
pub mod findings;
pub mod fit;
pub mod ladder;
mod main_table;
pub mod medium;
pub mod next_steps;
pub mod predictions;
mod results;
mod scaling;
mod steadiness;
pub mod tables;
#[cfg(test)]
pub mod tests;

use anyhow::Result;

use crate::model::Parameters;
use crate::settings::parse;
use crate::stats::{Direction, Jackknife, Moments, Statistic};
use crate::theory::asymptotics::Coefficients;
use crate::theory::lattice::{self, SteadyState};
use crate::theory::zero_modes::table::Ideal;
use budget::{Budget, effective_kappa};
pub use ensemble::{Ensemble, StoredRun, load};
use predictions::Hopf;
pub use results::{Caveat, Exponents, Results};

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub fit_window: Option<[f64; 2]>,
    pub exact: bool,
    /// For the runs of `exponents`, whose folder gives the ladder's answer and no other.
    pub without_fits: bool,
}

/// The numbers, and the curves that the figures draw.
pub struct Analysis {
    pub ensemble: Ensemble,
    pub averages: Jackknife,
    pub results: Results,
    pub hopf: Hopf,
    /// `None` until `solve_exactly`.
    pub exact: Option<SteadyState>,
}

const FOUR_CELLS: usize = 3;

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

/// The tracers' clustering, and every note on the runs, since that fit may add one.
pub fn clustering_and_notes(ensemble: &Ensemble) -> (Option<clustering::Clustering>, Vec<String>) {
    let (clustering, its_note) = clustering::of(ensemble);
    let mut notes = caveats::notes(ensemble);
    notes.extend(its_note.map(str::to_owned));
    (clustering, notes)
}

/// The scalar's effective exponents, and the reasons not to trust them.
pub struct Fits {
    pub fit_window: Option<[f64; 2]>,
    pub is_automatic: bool,
    pub caveats: Vec<Caveat>,
    /// What the fits give, with or without a caveat.
    pub fitted: Option<Exponents>,
}

impl Fits {
    pub fn new(ensemble: &Ensemble, averages: &Jackknife, options: Options) -> Result<Self> {
        Self::with_caveats(
            ensemble,
            averages,
            options,
            caveats::with_exact_test(ensemble, averages),
        )
    }

    pub fn with_caveats(
        ensemble: &Ensemble,
        averages: &Jackknife,
        options: Options,
        mut caveats: Vec<Caveat>,
    ) -> Result<Self> {
        let (p, law) = (ensemble.parameters(), ensemble.parameters().predictions().reference_zeta2);
        let given = options.fit_window.map(|window| parse::resolved(window, p)).transpose()?;
        let given = given.or(ensemble.settings().fit_window);
        if options.without_fits && given.is_none() {
            return Ok(Self { fit_window: None, is_automatic: false, caveats, fitted: None });
        }
        let fit_window =
            given.or_else(|| fit::plateau(p.band(), &averages.mean.structure(2), law?, p.k_f));
        if fit_window.is_none() && caveats.iter().all(|caveat| caveat.kind != caveats::PILED_UP) {
            caveats.push(caveats::no_plateau(law.is_some()));
        }
        let fitted = fit_window.map(|window| scaling::exponents(averages, p, window));
        Ok(Self { fit_window, is_automatic: given.is_none(), caveats, fitted })
    }
}

impl Analysis {
    pub fn new(ensemble: Ensemble, options: Options) -> Result<Self> {
        let p = ensemble.parameters().clone();
        let (injection, windows) = (p.injection(), ensemble.windows());
        let averages = Jackknife::new(&ensemble.groups());
        let s2 = averages.mean.structure(2);

        let Fits { fit_window, is_automatic, caveats, fitted } =
            Fits::new(&ensemble, &averages, options)?;
        let is_sampled = caveats.iter().all(|caveat| caveat.kind == caveats::NO_PLATEAU);
        let sampled = is_sampled.then_some(&averages);

        let kappa_eff = averages.estimate(|moments| effective_kappa(&p, moments));
        let hopf = Hopf::new(&p, &averages.mean, kappa_eff.value);
        let [spread_about_power_law, spread_about_hopf] = hopf.spreads(&p, &s2);
        let skewness = |direction| {
            p.has_gradient()
                .then(|| averages.estimate(|moments| moments.skewness(direction)[FOUR_CELLS]))
        };
        let decay = decay::DecayResults::of(&ensemble);
        let (clustering, notes) = clustering_and_notes(&ensemble);
        let samples: usize = windows.iter().map(|window| window.variance.len()).sum();
        let results = Results {
            runs: ensemble.paths(),
            seeds: ensemble.0.iter().map(|run| run.record.settings.parameters.seed).collect(),
            averaged_from: windows.iter().map(|window| window.start).reduce(f64::min),
            samples: samples.max(ensemble.0.len()) as u64,
            independent_groups: averages.groups,
            correlation_time: (ensemble.0.iter())
                .filter_map(|run| Some(run.record.correlation_time(&run.window()?)))
                .reduce(f64::max),
            notes,
            strain_rate: crate::model::Amplitudes::new(&p).strain_rate(),
            fit_window,
            fit_window_is_automatic: is_automatic,
            exponents: fitted.clone().filter(|_| caveats.is_empty()),
            tentative_exponents: fitted.filter(|_| !caveats.is_empty()),
            caveats,
            ideal: Ideal::of(&p),
            spectral_range: fit::spectral_range(p.band(), p.k_f, p.k_eta),
            scalar_slope: sampled.and_then(|of| scaling::slope(of, &p, Statistic::ScalarSpectrum)),
            flow_slope: sampled.and_then(|of| scaling::slope(of, &p, Statistic::FlowSpectrum)),
            flow_flatness_exponent: sampled.and_then(|of| scaling::flow_flatness(of, &p)),
            effective_zeta2_from_derivative: sampled
                .and_then(|of| scaling::zeta2_from_derivative(of, &p)),
            variance: averages.estimate(Moments::variance),
            gradient_variance: averages.estimate(Moments::gradient_variance),
            flatness: averages.estimate(|moments| moments.flatness()[FOUR_CELLS]),
            skewness_along_gradient: skewness(Direction::AlongGradient),
            skewness_across_gradient: skewness(Direction::AcrossGradient),
            kappa_eff,
            kappa_eff_paper: averages.estimate(|moments| 2.0 * effective_kappa(&p, moments)),
            budget: Budget::new(&p, &averages, &windows),
            theory: Coefficients::new(&p),
            exact_edge: predictions::exact_edge(&p)
                .filter(|_| options.exact || predictions::is_exact_quick(&ensemble.0[0].record))
                .filter(|_| decay.is_some() || (injection > 0.0 && !windows.is_empty())),
            decay,
            spread_about_power_law,
            spread_about_hopf,
            dispersion: dispersion::of(&ensemble),
            clustering,
            parameters: p,
        };
        Ok(Self { ensemble, averages, results, hopf, exact: None })
    }

    pub fn solve_exactly(&mut self) {
        if let Some((decay, edge)) = self.results.decay.as_mut().zip(self.results.exact_edge) {
            return decay.solve_exactly(&self.ensemble, edge).unwrap_or_else(|error| {
                log::warn!("no exact decay, as the run's initial_field.npy is lost: {error}")
            });
        }
        let solved = self
            .results
            .exact_edge
            .map(|edge| lattice::solve(self.parameters(), edge, &mut |_| Ok(())));
        self.exact = solved.and_then(|solved| {
            solved.inspect_err(|error| log::warn!("no exact solution: {error}")).ok()
        });
    }

    pub fn parameters(&self) -> &Parameters {
        &self.results.parameters
    }

    pub fn rung(&self) -> ladder::Rung<'_> {
        ladder::Rung { ensemble: &self.ensemble, averages: &self.averages }
    }

    pub fn mean(&self) -> &Moments {
        &self.averages.mean
    }
}
