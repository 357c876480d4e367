//! What the reader has to know before trusting a number.

use itertools::Itertools;

use super::{Caveat, Ensemble, budget, ensemble, predictions, steadiness};
use crate::model::{Edge, Predictions};
use crate::stats::{FEW_MEDIA, Jackknife, MIN_GROUPS, Statistic, pile_up};
use crate::text::number;
use crate::theory::lattice;

/// S₂ at one cell, relative to 8 cells, may be this many times the exact absorbing solution's.
const LARGEST_EXCESS: f64 = 1.2;
/// The index of that separation.
const EIGHT_CELLS: usize = 7;

pub const PILED_UP: &str = "piled up";
pub const NO_PLATEAU: &str = "no plateau";
const BORROWED_LAWS: &str = "The flow has a correlation time, so the scalar's power laws are a \
                             white flow's, and only for comparison. So are any Hopf arrays.";
const INVERSE_CASCADE: &str = "No power law or anomalous exponent is predicted for the scalar, \
                               since a white flow this compressible has no cascade to small \
                               scales.";
const MAY_RUN_AWAY: &str = "⟨θ²⟩ has not settled and may never do so, since with this κ the \
                            scheme creates variance at the band's edge. Start again with a larger \
                            κ";
const TABLE: &str = "No power law or anomalous exponent is predicted, since the flow's spectrum is \
                     a table.";
const NO_LAWS: &str = "No power law is predicted for the scalar. That needs a flow that is rough \
                       for an octave beyond the forcing: D0 must be positive, and k_η and N/3 at \
                       least 4 and at least twice k_f.";

/// Whether κ is too small for a compressible flow, and the runs do not measure that the scheme
/// damps more variance than its edge creates.
pub fn edge_may_be_a_source(ensemble: &Ensemble) -> bool {
    let p = ensemble.parameters();
    let has_net_loss = || budget::numerical(p, &Jackknife::new(&ensemble.groups()).mean) > 0.0;
    p.edge_creates_variance() && !has_net_loss()
}

/// The reason why some run is not steady; `None` if they all are.
pub fn reason_not_steady(ensemble: &Ensemble) -> Option<String> {
    let reason = ensemble.0.iter().find_map(|run| {
        let window = run.window()?;
        steadiness::reason_not_steady(
            &window,
            run.record.injection(&window),
            !run.record.settings.has_initial_field(),
        )
    })?;
    Some(if edge_may_be_a_source(ensemble) { MAY_RUN_AWAY.to_owned() } else { reason })
}

/// A pile-up that is too slight to make the spectrum rise still shows against the exact solution
/// with an absorbing edge. `None` also where κ is the default or more, or that solution is missing
/// or slow.
fn excess_at_one_cell(ensemble: &Ensemble, averages: &Jackknife) -> Option<String> {
    let p = ensemble.parameters();
    let can_be_tested = p.scheme.recipe().edge == Edge::Reflecting
        && p.kappa < p.default_kappa()
        && p.predictions().exact_spectrum
        && p.injection() > 0.0
        && !ensemble.windows().is_empty()
        && predictions::is_exact_quick(&ensemble.0[0].record);
    if !can_be_tested {
        return None;
    }
    // A forked Python process may open runs, and the shared pool's threads do not survive a fork.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().ok()?;
    let exact = pool.install(|| lattice::solve(p, Edge::Absorbing, &mut |_| Ok(()))).ok()?;
    let shape = |s2: &[f64]| s2[0] / s2[EIGHT_CELLS];
    let ratio = averages.estimate(|moments| shape(&moments.structure(2)) / shape(&exact.s2));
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
pub fn with_exact_test(ensemble: &Ensemble, averages: &Jackknife) -> Vec<Caveat> {
    let quick = of_sampling(ensemble, averages);
    if quick.iter().any(|caveat| caveat.kind == PILED_UP) {
        return quick;
    }
    match excess_at_one_cell(ensemble, averages) {
        Some(detail) => vec![Caveat { kind: PILED_UP, detail }],
        None => quick,
    }
}

pub fn of_sampling(ensemble: &Ensemble, averages: &Jackknife) -> Vec<Caveat> {
    let too_few = |detail: String| Caveat { kind: "too few samples", detail };
    if ensemble.windows().is_empty() {
        return vec![too_few(
            "the run holds no sample to average, so its statistics are those of its last field. \
             Run longer"
                .to_owned(),
        )];
    }
    // A longer run would only pile up more, so no other advice is given.
    let spectrum = &averages.mean[Statistic::ScalarSpectrum];
    if let Some(detail) = pile_up::diagnosis(ensemble.parameters(), spectrum) {
        return vec![Caveat { kind: PILED_UP, detail }];
    }
    let short = (averages.groups < MIN_GROUPS).then(|| {
        format!(
            "an error needs {MIN_GROUPS} independent stretches of time, and this has {}. Run \
             longer, or add seeds",
            averages.groups
        )
    });
    reason_not_steady(ensemble)
        .map(|detail| Caveat { kind: "not steady", detail })
        .into_iter()
        .chain(short.map(too_few))
        .collect()
}

pub fn notes(ensemble: &Ensemble) -> Vec<String> {
    let unfinished = ensemble.0.iter().filter(|run| run.record.step < run.record.settings.steps);
    let note = |run: &ensemble::StoredRun| {
        format!(
            "The run with seed {} has not reached its end.",
            run.record.settings.parameters.seed
        )
    };
    let mut notes: Vec<String> = unfinished.map(note).collect();
    let time_lost = |run: &ensemble::StoredRun| {
        let resolved = run.record.resolved_decay();
        let last = resolved.last().filter(|_| resolved.len() < run.record.decay.0.len())?;
        Some(run.record.settings.time(last.step))
    };
    notes.extend(ensemble.0.iter().filter_map(time_lost).reduce(f64::min).map(|time| {
        format!(
            "The field is lost in rounding after t = {}, so the decay ends there.",
            number(time)
        )
    }));
    if ensemble.has_too_few_media() {
        notes.push(FEW_MEDIA.to_owned());
    }
    let Predictions { zeta2, reference_zeta2, inverse_cascade, .. } =
        ensemble.parameters().predictions();
    notes.extend(match (zeta2, reference_zeta2) {
        (Some(_), _) => None,
        (None, Some(_)) => Some(BORROWED_LAWS.to_owned()),
        (None, None) if inverse_cascade => Some(INVERSE_CASCADE.to_owned()),
        (None, None) if ensemble.parameters().holder_exponent().is_none() => Some(TABLE.to_owned()),
        (None, None) => Some(NO_LAWS.to_owned()),
    });
    notes
}

/// The caveats of sampling and the notes, as sentences.
pub fn doubts(ensemble: &Ensemble, averages: &Jackknife) -> Vec<String> {
    let caveats = with_exact_test(ensemble, averages).into_iter();
    caveats.map(|caveat| caveat.detail + ".").chain(notes(ensemble)).collect()
}

pub fn no_plateau(has_law: bool) -> Caveat {
    let detail = if has_law {
        "the compensated S₂ is not level to 10% over an octave. Use a larger --n, or choose a \
         --fit-window"
    } else {
        "there is no power law by which to find a scaling range. Choose a --fit-window"
    };
    Caveat { kind: NO_PLATEAU, detail: detail.to_owned() }
}

/// A warning for each reason why runs left a Slurm job's GPU idle.
pub fn idle_gpus<'a>(ensembles: impl IntoIterator<Item = &'a Ensemble>) -> Vec<String> {
    let runs = ensembles.into_iter().flat_map(|ensemble| &ensemble.0);
    let causes = runs.filter_map(|run| run.record.idle_gpu.as_ref()).sorted().dedup_with_count();
    causes.map(|(count, cause)| format!("in {count} of the runs, {cause}")).collect()
}
