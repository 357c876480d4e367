//! From stored statistics to exponents, budgets and predictions. See docs/analysis.md.

mod ensemble;
pub mod fit;
mod steadiness;
pub mod tables;
#[cfg(test)]
mod tests;

use anyhow::Result;
use serde::Serialize;

use crate::model::{Edge, MAX_ORDER, Parameters};
use crate::settings::ensure_resolved;
use crate::stats::{Direction, Estimate, Jackknife, MIN_GROUPS, Moments};
use crate::theory::asymptotics::{Coefficients, lognormal_zeta};
use crate::theory::lattice::{self, SteadyState};
use crate::theory::{hopf, interpolate};
pub use ensemble::{Ensemble, load};
use fit::Exponent;

/// Above this size the exact solution takes more than a few seconds, and is made on request.
const EXACT_BY_DEFAULT: usize = 512;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub fit_window: Option<[f64; 2]>,
    pub exact: bool,
}

/// A reason not to trust the exponents.
#[derive(Clone, Debug, Serialize)]
pub struct Caveat {
    pub kind: &'static str,
    pub detail: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Exponents {
    /// p = 1…10.
    pub zeta: Vec<Exponent>,
    pub delta4: Exponent,
    pub lognormal_zeta: Vec<f64>,
}

/// Rates of change of ⟨θ²⟩: injection = molecular + numerical + growth.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Budget {
    pub injection: f64,
    pub molecular: Estimate,
    /// What the others leave. It also holds the sampling error of the injection.
    pub numerical: Estimate,
    pub growth: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Results {
    pub runs: Vec<String>,
    pub seeds: Vec<u64>,
    /// With the first run's seed.
    pub parameters: Parameters,
    pub averaged_from: Option<f64>,
    pub samples: u64,
    pub independent_groups: usize,
    pub correlation_time: Option<f64>,
    pub caveats: Vec<Caveat>,
    pub notes: Vec<String>,
    pub fit_window: Option<[f64; 2]>,
    /// `None` if there is a caveat.
    pub exponents: Option<Exponents>,
    /// What the fits gave in spite of a caveat.
    pub tentative_exponents: Option<Exponents>,
    pub spectral_range: Option<[f64; 2]>,
    pub scalar_slope: Option<Exponent>,
    pub flow_slope: Option<Exponent>,
    /// Of the flow's longitudinal flatness; 4γ² in theory.
    pub flow_flatness_exponent: Option<Exponent>,
    pub variance: Estimate,
    pub gradient_variance: Estimate,
    /// At four cells, as are the skewnesses.
    pub flatness: Estimate,
    pub skewness_along_gradient: Option<Estimate>,
    pub skewness_across_gradient: Option<Estimate>,
    /// injection / (2⟨|∇θ|²⟩).
    pub kappa_eff: Estimate,
    /// The paper's definition, which is twice that.
    pub kappa_eff_paper: Estimate,
    pub budget: Budget,
    pub theory: Coefficients,
    pub exact_edge: Option<Edge>,
    /// Largest over smallest of S₂ / prediction, from two cells to the forcing's length.
    pub spread_about_power_law: f64,
    pub spread_about_hopf: f64,
}

/// The numbers, and the curves that the figures draw.
pub struct Analysis {
    pub ensemble: Ensemble,
    pub averages: Jackknife,
    pub results: Results,
    pub hopf: Vec<f64>,
    pub hopf_gaussian: Vec<f64>,
    pub exact: Option<SteadyState>,
}

const FOUR_CELLS: usize = 3;

impl Analysis {
    pub fn new(ensemble: Ensemble, options: Options) -> Result<Self> {
        let p = ensemble.parameters().clone();
        let (band, injection, windows) = (p.band(), p.injection(), ensemble.windows());
        let (lengths, averages) = (band.lengths(), Jackknife::new(&ensemble.groups()));
        let s2 = averages.mean.structure(2);

        let chosen = options.fit_window.or(ensemble.0[0].record.settings.fit_window);
        chosen.map_or(Ok(()), |window| ensure_resolved(window, &p))?;
        let fit_window = chosen.or_else(|| fit::plateau(band, &s2, p.h, p.k_f));
        let mut caveats = sampling_caveats(&ensemble, &averages);
        let well_sampled = caveats.is_empty();
        if fit_window.is_none() {
            let detail = "the compensated S₂ is not level to 10% over an octave. Use a larger --n, or choose a --fit-window";
            caveats.push(Caveat { kind: "no plateau", detail: detail.to_owned() });
        }
        let fitted = fit_window.map(|window| exponents(&averages, &p, window));

        let spectral_range = fit::spectral_range(band, p.k_f, p.k_eta);
        let smoothing = fit::shell_smoothing(band);
        let spectral_slope = |spectrum: fn(&Moments) -> &Vec<f64>| {
            let smoothed = |moments: &Moments| {
                spectrum(moments).iter().zip(&smoothing).map(|(e, factor)| e * factor).collect()
            };
            spectral_range
                .filter(|_| well_sampled)
                .map(|range| fit::exponent(&averages, &band.shells(), range, smoothed))
        };
        let flow_flatness_exponent = flow_range(&p).filter(|_| well_sampled).map(|range| {
            fit::exponent(&averages, &lengths, range, |moments| reciprocal(moments.flow_flatness()))
        });

        let kappa_eff = averages.estimate(|moments| injection / (2.0 * moments.gradient_variance));
        let longitudinal = &averages.mean.flow_longitudinal()[0];
        let hopf = hopf::scalar_s2(&lengths, longitudinal, kappa_eff.value, hopf::lattice_flux(&p));
        let hopf_gaussian =
            hopf::scalar_s2(&lengths, longitudinal, kappa_eff.value, hopf::gaussian_flux(&p));
        let spread = |prediction: &dyn Fn(f64) -> f64| {
            let inside =
                lengths.iter().zip(&s2).skip(1).filter(|(length, _)| **length <= 2.0 / p.k_f);
            let ratios = inside.map(|(&length, s2)| s2 / prediction(length));
            ratios.clone().fold(f64::NAN, f64::max) / ratios.fold(f64::NAN, f64::min)
        };
        let exact = (!windows.is_empty()).then(|| exact_solution(&p, options.exact)).flatten();
        let skewness = |direction| {
            p.has_gradient()
                .then(|| averages.estimate(|moments| moments.skewness(direction)[FOUR_CELLS]))
        };
        let molecular = averages.estimate(|moments| 2.0 * p.kappa * moments.gradient_variance);
        // An empty sum is −0; adding zero makes it 0.
        let growth =
            windows.iter().map(|window| window.growth() / windows.len() as f64).sum::<f64>() + 0.0;

        let results = Results {
            runs: ensemble.0.iter().map(|run| run.path.display().to_string()).collect(),
            seeds: ensemble.0.iter().map(|run| run.record.settings.parameters.seed).collect(),
            averaged_from: windows.iter().map(|window| window.start).reduce(f64::min),
            samples: averages.samples,
            independent_groups: averages.groups,
            correlation_time: windows
                .iter()
                .map(|window| window.correlation_time(injection))
                .reduce(f64::max),
            notes: notes(&ensemble),
            fit_window,
            exponents: fitted.clone().filter(|_| caveats.is_empty()),
            tentative_exponents: fitted.filter(|_| !caveats.is_empty()),
            caveats,
            spectral_range,
            scalar_slope: spectral_slope(|moments| &moments.scalar_spectrum),
            flow_slope: spectral_slope(|moments| &moments.flow_spectrum),
            flow_flatness_exponent,
            variance: averages.estimate(Moments::variance),
            gradient_variance: averages.estimate(|moments| moments.gradient_variance),
            flatness: averages.estimate(|moments| moments.flatness()[FOUR_CELLS]),
            skewness_along_gradient: skewness(Direction::AlongGradient),
            skewness_across_gradient: skewness(Direction::AcrossGradient),
            kappa_eff,
            kappa_eff_paper: averages.estimate(|moments| injection / moments.gradient_variance),
            budget: Budget {
                injection,
                molecular,
                numerical: Estimate { value: injection - molecular.value - growth, ..molecular },
                growth,
            },
            theory: Coefficients::new(&p),
            exact_edge: exact.as_ref().map(|exact| exact.edge),
            spread_about_power_law: spread(&|length| length.powf(2.0 - 2.0 * p.h)),
            spread_about_hopf: spread(&|length| interpolate(&lengths, &hopf, length)),
            parameters: p,
        };
        Ok(Self { ensemble, averages, results, hopf, hopf_gaussian, exact })
    }

    pub fn parameters(&self) -> &Parameters {
        &self.results.parameters
    }

    pub fn mean(&self) -> &Moments {
        &self.averages.mean
    }
}

fn reciprocal(values: Vec<f64>) -> Vec<f64> {
    values.into_iter().map(f64::recip).collect()
}

fn exponents(averages: &Jackknife, parameters: &Parameters, window: [f64; 2]) -> Exponents {
    let lengths = parameters.band().lengths();
    let delta4 =
        fit::exponent(averages, &lengths, window, |moments| reciprocal(moments.flatness()));
    Exponents {
        zeta: (1..=MAX_ORDER)
            .map(|order| {
                fit::exponent(averages, &lengths, window, |moments| moments.structure(order))
            })
            .collect(),
        lognormal_zeta: (1..=MAX_ORDER)
            .map(|order| lognormal_zeta(parameters.h, delta4.value, order as f64))
            .collect(),
        delta4,
    }
}

/// The flow's own scaling range, from η = 2π/k_η to 1, if that is an octave.
fn flow_range(parameters: &Parameters) -> Option<[f64; 2]> {
    let eta = (std::f64::consts::TAU / parameters.k_eta).max(2.0 * parameters.band().cell());
    (eta <= 0.5).then_some([eta, 1.0])
}

fn sampling_caveats(ensemble: &Ensemble, averages: &Jackknife) -> Vec<Caveat> {
    let too_few = |detail: String| Caveat { kind: "too few samples", detail };
    if ensemble.windows().is_empty() {
        return vec![too_few("the run holds no sample to average, so its statistics are those of its last field. Run longer".to_owned())];
    }
    let injection = ensemble.parameters().injection();
    let objection = ensemble.0.iter().find_map(|run| {
        steadiness::objection(&run.window()?, injection, !run.record.settings.has_initial_field)
    });
    let short = (averages.groups < MIN_GROUPS)
        .then(|| format!("an error needs {MIN_GROUPS} independent stretches of time, and there are {}. Run longer, or add seeds", averages.groups));
    objection
        .map(|detail| Caveat { kind: "not steady", detail })
        .into_iter()
        .chain(short.map(too_few))
        .collect()
}

fn notes(ensemble: &Ensemble) -> Vec<String> {
    let unfinished = ensemble.0.iter().filter(|run| run.record.step < run.record.settings.steps);
    let note = |run: &ensemble::StoredRun| {
        format!(
            "The run with seed {} has not reached its end.",
            run.record.settings.parameters.seed
        )
    };
    let mut notes: Vec<String> = unfinished.map(note).collect();
    if ensemble.has_frozen_medium() && ensemble.0.len() < MIN_GROUPS {
        notes.push(format!("A frozen medium is one sample, and these errors leave out its scatter. Pool {MIN_GROUPS} or more seeds."));
    }
    notes
}

/// The solution nearest to the run's scheme.
fn exact_solution(parameters: &Parameters, on_request: bool) -> Option<SteadyState> {
    // With no diffusion, a run is steady only by what the scheme loses.
    let edge =
        if parameters.kappa > 0.0 { parameters.scheme.recipe().edge } else { Edge::Absorbing };
    let applies = parameters.flow().theory().exact_spectrum && parameters.injection() > 0.0;
    let solve = || {
        lattice::solve(parameters, edge, &mut |_| ())
            .inspect_err(|error| log::warn!("no exact solution: {error}"))
            .ok()
    };
    (applies && (on_request || parameters.n <= EXACT_BY_DEFAULT)).then(solve).flatten()
}
