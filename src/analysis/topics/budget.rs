//! The budget of ⟨θ²⟩: injection = molecular dissipation + numerical dissipation + growth, and in a
//! compressible flow + the loss by compression.
//!
//! The terms on the right are each measured, so a known injection tests them. Where the settings do
//! not fix the random flow's injection, it is their sum. What a source or a mean flow injects is
//! measured by itself. A rate that was not measured is NaN.

use super::Topic;
use super::pointwise::ExactMean;
use super::second_order::exact_curve;
use crate::analysis::Analysis;
use crate::analysis::diagnostic::{COMPARED, Diagnostic, Output};
use crate::analysis::families::{Along, Described, abscissae, along, axis_of, having};
use crate::figure::{Figure, MEASURED, Series, Shown, Stroke, colour, linear, log};
use crate::stats::{Estimate, Moments, Statistic};
use crate::text::number;
use crate::theory::lattice::cumulative;

pub const TOPIC: Topic = Topic { across_runs, ..Topic::of_averages("Second order", diagnose) };

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// It has an error only where the settings do not fix it.
    pub injection: Estimate,
    /// The part of it that a steady source gives, 2⟨θs⟩.
    pub source: Option<Estimate>,
    /// The part that a mean flow gives as it stirs the gradient, −2G·⟨θu⟩.
    pub mean_flow: Option<Estimate>,
    /// 2κ⟨|∇θ|²⟩.
    pub molecular: Estimate,
    /// The flux out of the last shell, less the loss by compression.
    pub numerical: Estimate,
    /// What a white, compressible flow moves into the mean of θ. With a correlation time it is all
    /// that transport loses, from which the scheme's share cannot be told apart.
    pub compression: Option<Estimate>,
    pub growth: Estimate,
    /// The losses and the growth together, which equal the injection in the mean.
    pub balance: Estimate,
    /// The diffusivity that would, by itself, dissipate variance at the rate at which it reaches
    /// the small scales.
    pub effective_kappa: Estimate,
}

impl Budget {
    pub fn new(analysis: &Analysis) -> Self {
        let Analysis { averages, predictions, .. } = analysis;
        let p = analysis.parameters();
        let known_injection = p.known_injection();
        let molecular = |mean: &Moments| 2.0 * p.kappa * mean.gradient_variance();
        let transport = |mean: &Moments| mean.transport_loss().unwrap_or(f64::NAN);
        let dissipation = |mean: &Moments| molecular(mean) + transport(mean);
        // The loss by compression, where it can be told from the scheme's.
        let separated = |mean: &Moments| match mean.arrays.get(&Statistic::LossToMean) {
            Some(by_shell) => Some(by_shell.iter().sum()),
            None => predictions.keeps_areas.then_some(0.0),
        };
        let compression = |mean: &Moments| separated(mean).unwrap_or(transport(mean));
        let effective_kappa = |mean: &Moments| {
            let measured = Some(dissipation(mean)).filter(|rate| rate.is_finite());
            let rate = known_injection.filter(|&rate| rate > 0.0).or(measured);
            (rate.unwrap_or(p.injection()) - compression(mean)) / (2.0 * mean.gradient_variance())
        };

        let windows = analysis.ensemble.windows();
        let count = windows.len() as f64;
        let growth_errors = windows.iter().map(|window| window.growth_error() / count);
        let growth = Estimate {
            // An empty sum is −0; adding zero makes it 0.
            value: windows.iter().map(|window| window.growth() / count).sum::<f64>() + 0.0,
            error: growth_errors.reduce(f64::hypot).filter(|_| averages.has_errors()),
        };
        let balance = Estimate::sum([(1.0, averages.estimate(dissipation)), (1.0, growth)]);
        let [source, flux_x, flux_y] = Statistic::STEADY;
        let steady = |mean: &Moments, statistic: Statistic| {
            mean.arrays.get(&statistic).map_or(0.0, |values| values[0])
        };
        let of_source = |mean: &Moments| steady(mean, source);
        // Subtracting from 0 keeps a flux of zero from showing as −0.
        let of_mean_flow = |mean: &Moments| {
            0.0 - 2.0
                * (p.gradient[0] * steady(mean, flux_x) + p.gradient[1] * steady(mean, flux_y))
        };
        let injection = match p.known_random_injection() {
            None if balance.value.is_finite() => balance,
            Some(random) if p.has_steady_fields() => {
                averages.estimate(|mean| random + of_source(mean) + of_mean_flow(mean))
            }
            _ => p.injection().into(),
        };
        Self {
            injection,
            source: p.source.map(|_| averages.estimate(of_source)),
            mean_flow: p
                .mean_flow
                .filter(|_| p.has_gradient())
                .map(|_| averages.estimate(of_mean_flow)),
            molecular: averages.estimate(molecular),
            numerical: averages.estimate(|it| transport(it) - separated(it).unwrap_or(f64::NAN)),
            compression: (!predictions.keeps_areas).then(|| averages.estimate(compression)),
            growth,
            balance,
            effective_kappa: averages.estimate(effective_kappa),
        }
    }

    /// The rate at which variance goes down the cascade.
    pub fn cascade(&self) -> f64 {
        self.injection.value - self.compression.map_or(0.0, |loss| loss.value)
    }
}

fn diagnose(analysis: &Analysis, found: &mut Diagnostic) {
    let p = analysis.parameters();
    let budget = Budget::new(analysis);
    (found.store("kappa_eff", budget.effective_kappa))
        .row("κ_eff")
        .against(format!("κ = {}", number(p.kappa)))
        .also(COMPARED)
        .also(Output::Csv(12));
    found.store("kappa_eff_paper", Estimate::sum([(2.0, budget.effective_kappa)]));

    let is_known = p.known_injection().is_some();
    found.add("budget/injection", budget.injection).also(Output::FlatJson);
    found.store_other("budget/injection_is_known", is_known);
    if let Some(rate) = budget.source {
        let exact = ExactMean::new(analysis).map(|exact| number(exact.injection) + " (exact)");
        found.store("budget/source", rate).row("injection by the source").against(exact);
    }
    if let Some(rate) = budget.mean_flow {
        found.store("budget/mean_flow", rate).row("injection by the mean flow");
    }
    found
        .store("budget/molecular", budget.molecular)
        .row_if(p.kappa > 0.0, "molecular dissipation");
    found.store("budget/numerical", budget.numerical).row("numerical dissipation");
    if let Some(loss) = budget.compression {
        let is_separated = analysis.mean().arrays.contains_key(&Statistic::LossToMean);
        let exact = analysis.exact.as_ref().map(|exact| number(exact.loss_to_mean) + " (exact)");
        let symbol = if is_separated { "loss to the mean of θ" } else { "loss by compression" };
        found.store("budget/compression", loss).row(symbol).against(exact);
    }
    let has_growth = analysis.ensemble.samples() > analysis.ensemble.0.len();
    let growth = found.add("budget/growth", budget.growth).also(Output::FlatJson);
    growth.row_if(has_growth, "growth of ⟨θ²⟩");
    let losses = if budget.compression.is_some() { "losses" } else { "dissipation" };
    let injection = match number(p.injection()) {
        nominal if is_known => format!("injection = {nominal}"),
        _ if p.known_random_injection().is_some() => format!("injection = {}", budget.injection),
        _ if p.has_steady_input() => "the injection".to_owned(),
        nominal => format!("the injection; {nominal} in a white, Gaussian flow"),
    };
    let balance = found.store("budget/balance", budget.balance);
    balance.row_if(has_growth, format!("{losses} + growth")).against(injection);
    found.figures.extend(flux(analysis, &budget));
}

/// The spectral flux, with the budget beside it. `None` for runs that were stored without it.
fn flux(analysis: &Analysis, budget: &Budget) -> Option<Figure> {
    let mean = analysis.mean();
    let flux = mean.arrays.get(&Statistic::Flux)?;
    let shells = analysis.parameters().band().shells();
    // A shell's k² stands for its modes', and the total is then made exact.
    let gradients = shells.iter().zip(&mean[Statistic::ScalarSpectrum]).map(|(k, e)| k * k * e);
    let molecular = cumulative(gradients.collect());
    let total = molecular[molecular.len() - 1];
    let (loss, caption) = match budget.compression {
        None => (
            "numerical dissipation",
            "In an inertial range the flux would be level, at the rate of injection. Diffusion \
             lowers it, and what is left at the last shell is the scheme's loss.",
        ),
        Some(_) => (
            "compression and scheme",
            "Π(k) is all that transport takes from the shells up to k, so in a compressible flow \
             it includes the loss by compression. That and the scheme's loss are left at the end.",
        ),
    };
    let to_mean = mean.arrays.get(&Statistic::LossToMean).cloned().map(cumulative);
    let beside = [
        Some(Series::guide("injection", &shells, |_| budget.injection.value).in_view()),
        Some(
            Series::line("molecular dissipation up to k", &shells, &molecular)
                .coloured(colour(2, 4))
                .over(|_| total / budget.molecular.value),
        ),
        Some(Series::guide(loss, &shells, |_| flux[flux.len() - 1]).in_view().faint()),
        to_mean.map(|loss| {
            Series::line("loss to the mean up to k", &shells, &loss).coloured(colour(3, 4))
        }),
        analysis.exact.as_ref().map(|exact| exact_curve(exact, &shells, &exact.flux)),
    ];
    let beside = beside.into_iter().flatten().map(|series| series.shown(Shown::Alone));
    let series = [Series::line(MEASURED, &shells, flux)].into_iter().chain(beside);
    let axes = [log("wavenumber k"), linear("Π(k)")];
    Some(Figure::new("flux", "Spectral flux of variance", caption, axes, series))
}

fn across_runs(all: &[Described]) -> Vec<Figure> {
    let Some(&key) = abscissae(all).first() else { return Vec::new() };
    let all = having(all, key);
    let caption = "κ_{eff} = (injection − any loss by compression) / 2⟨|∇θ|^{2}⟩. It exceeds κ by \
                   what the scheme dissipates, and so stays positive at κ = 0. The paper's κ_{eff} \
                   is twice this one.";
    let axes = [axis_of(key), log("κ_{eff}")];
    let blank = Figure::new("kappa_eff", "Effective molecular diffusivity", caption, axes, []);
    let series = |family: &Along| {
        let effective = family.iter().map(|&(x, one)| (x, Budget::new(one).effective_kappa));
        let prescribed = family.iter().map(|&(x, one)| (x, one.parameters().kappa));
        vec![
            Series::measured(MEASURED, effective),
            Series::measured("κ", prescribed).stroked(Stroke::Rings),
        ]
    };
    vec![along(&all, &[key], blank, series)]
}
