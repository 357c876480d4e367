//! What was run, and how much of it is averaged.

use itertools::Itertools;

use super::Topic;
use crate::analysis::diagnostic::{Diagnostic, Output::Csv};
use crate::analysis::{Analysis, caveats};
use crate::model::Amplitudes;
use crate::theory::asymptotics::Coefficients;

pub const TOPIC: Topic = Topic { is_in_dataset: true, ..Topic::new("", diagnose) };

fn diagnose(analysis: &Analysis, found: &mut Diagnostic) {
    let ensemble = &analysis.ensemble;
    let p = ensemble.parameters();
    let seeds = ensemble.0.iter().map(|run| run.record.settings.parameters.seed).collect_vec();
    let correlation_times =
        ensemble.0.iter().filter_map(|run| Some(run.record.correlation_time(&run.window()?)));

    found.add("h", analysis.predictions.holder_exponent.law()).column("h").also(Csv(0));
    found.add("n", p.n as f64).column("N").also(Csv(1));
    for (rank, key) in (2..).zip(["kappa", "gamma", "dt"]) {
        found.add(key, ensemble.settings().number(key)).also(Csv(rank));
    }
    found.add("seeds", seeds.len() as f64).column("seeds").also(Csv(5));

    found.store_other("runs", ensemble.paths());
    found.store_other("seeds", seeds);
    // They have the first run's seed.
    found.store_other("parameters", p);
    found.store("averaged_from", ensemble.averaged_from());
    found.store_other("samples", ensemble.samples());
    found.store_other("independent_groups", analysis.averages.groups);
    found.store("correlation_time", correlation_times.reduce(f64::max));
    found.store("strain_rate", Amplitudes::new(p).strain_rate());
    found.store_other("theory", Coefficients::new(p));
    found.notes = caveats::notes(analysis);
}
