//! What the reader has to know before trusting a number.

use itertools::Itertools;
use serde::Serialize;

use super::topics::steadiness;
use super::{Analysis, Ensemble, StoredRun, exact};
use crate::model::Edge;
use crate::stats::{FEW_MEDIA, MIN_GROUPS, Statistic, pile_up};
use crate::text::number;
use crate::theory::lattice;

/// S₂ at one cell, relative to 8 cells, may be this many times the exact absorbing solution's.
const LARGEST_EXCESS: f64 = 1.2;
/// The index of 8 cells among the separations.
const EIGHT_CELLS: usize = 7;

pub const PILED_UP: &str = "piled up";
pub const NO_PLATEAU: &str = "no plateau";

/// A reason not to trust the effective exponents.
#[derive(Clone, Debug, Serialize)]
pub struct Caveat {
    pub kind: &'static str,
    pub detail: String,
}

impl Caveat {
    pub fn sentence(&self) -> String {
        format!("No effective exponents ({}): {}.", self.kind, self.detail)
    }
}

/// A pile-up that is too slight to make the spectrum rise still shows against the exact solution
/// with an absorbing edge. `None` also where κ is the default or more, or that solution is missing
/// or slow.
fn excess_at_one_cell(analysis: &Analysis) -> Option<String> {
    let p = analysis.parameters();
    let can_be_tested = !analysis.options.without_solvers
        && p.scheme.recipe().edge == Edge::Reflecting
        && p.kappa < p.default_kappa()
        && analysis.predictions.exact_spectrum.holds()
        && analysis.ensemble.has_forced_average()
        && exact::is_quick(&analysis.ensemble.first().record);
    if !can_be_tested {
        return None;
    }
    // A forked Python process may open runs, and the shared pool's threads do not survive a fork.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().ok()?;
    let exact = pool.install(|| lattice::solve(p, Edge::Absorbing, &mut |_| Ok(()))).ok()?;
    let shape = |s2: &[f64]| s2[0] / s2[EIGHT_CELLS];
    let ratio = analysis.averages.estimate(|mean| shape(&mean.structure(2)) / shape(&exact.s2));
    (ratio.value - 2.0 * ratio.error? > LARGEST_EXCESS).then(|| {
        let evidence = format!(
            "where S₂ at one cell, relative to 8 cells, is {:.2} times what an absorbing edge \
             gives",
            ratio.value
        );
        pile_up::message(p, &evidence)
    })
}

/// The caveats of `of_sampling`, unless the exact solution shows a pile-up that they missed.
pub(super) fn with_exact_test(analysis: &Analysis) -> Vec<Caveat> {
    let quick = of_sampling(analysis);
    let has_found_one = quick.iter().any(|caveat| caveat.kind == PILED_UP);
    let missed = (!has_found_one).then(|| excess_at_one_cell(analysis)).flatten();
    missed.map_or(quick, |detail| vec![Caveat { kind: PILED_UP, detail }])
}

/// The caveats that the statistics show by themselves.
pub fn of_sampling(analysis: &Analysis) -> Vec<Caveat> {
    let too_few = |detail: String| Caveat { kind: "too few samples", detail };
    if analysis.ensemble.windows().is_empty() {
        let detail = "the run holds no sample to average, so its statistics are those of its last \
                      field. Run longer";
        return vec![too_few(detail.to_owned())];
    }
    // A longer run would only pile up more, so no other advice is given.
    let spectrum = &analysis.mean()[Statistic::ScalarSpectrum];
    if let Some(detail) = pile_up::diagnosis(analysis.parameters(), spectrum) {
        return vec![Caveat { kind: PILED_UP, detail }];
    }
    let groups = analysis.averages.groups;
    let short = (groups < MIN_GROUPS && !analysis.parameters().is_noiseless()).then(|| {
        too_few(format!(
            "an error needs {MIN_GROUPS} independent stretches of time, and this has {groups}. Run \
             longer, or add seeds"
        ))
    });
    let unsteady = steadiness::reason_not_steady(analysis);
    unsteady.map(|detail| Caveat { kind: "not steady", detail }).into_iter().chain(short).collect()
}

/// The sentences that hold for every result of these runs.
pub fn notes(Analysis { ensemble, predictions, .. }: &Analysis) -> Vec<String> {
    let unfinished = ensemble.0.iter().filter(|run| run.record.step < run.record.settings.steps);
    let seeds = unfinished.map(|run| run.record.settings.parameters.seed);
    let unfinished = seeds.map(|seed| format!("The run with seed {seed} has not reached its end."));
    let time_lost = |StoredRun { record, .. }: &StoredRun| {
        let resolved = record.resolved_decay();
        let last = resolved.last().filter(|_| resolved.len() < record.decay.0.len())?;
        Some(record.settings.time(last.step))
    };
    let lost = ensemble.0.iter().filter_map(time_lost).reduce(f64::min).map(number).map(|time| {
        format!("The field is lost in rounding after t = {time}, so the decay ends there.")
    });
    let of_flow = [ensemble.has_too_few_media().then_some(FEW_MEDIA), predictions.zeta2.reason()];
    unfinished.chain(lost).chain(of_flow.into_iter().flatten().map(str::to_owned)).collect()
}

/// The caveats of sampling and the notes, as sentences.
pub fn doubts(analysis: &Analysis) -> Vec<String> {
    let caveats = analysis.sampling_caveats().iter().map(|caveat| format!("{}.", caveat.detail));
    caveats.chain(notes(analysis)).collect()
}

/// A warning for each reason why runs left a Slurm job's GPU idle.
pub fn idle_gpus<'a>(ensembles: impl IntoIterator<Item = &'a Ensemble>) -> Vec<String> {
    let runs = ensembles.into_iter().flat_map(|ensemble| &ensemble.0);
    let causes = runs.filter_map(|run| run.record.idle_gpu.as_ref()).sorted().dedup_with_count();
    causes.map(|(count, cause)| format!("in {count} of the runs, {cause}")).collect()
}
