//! The mean and the variance of θ in time at each point, in a run with a mean flow or a source.

use anyhow::Result;
use num_complex::Complex64;

use super::Topic;
use crate::analysis::diagnostic::{Diagnostic, Map};
use crate::analysis::{Analysis, Ensemble};
use crate::input::{self, Input, Wanted};
use crate::model::synthesise;
use crate::stats::merged_moments;
use crate::store::averages::{self, Stretch};
use crate::text::number;
use crate::theory::mean_field;

pub const TOPIC: Topic = Topic { is_in_dataset: true, ..Topic::of_averages("", diagnose) };

const NONE_YET: &str = "There is no mean of θ at each point, as none of its stretches of time \
                        starts at or after --t-average. Run longer, or give an earlier one.";

/// The exact mean of θ, and the rate at which the source then injects variance.
pub struct ExactMean {
    modes: Vec<Complex64>,
    pub injection: f64,
}

impl ExactMean {
    /// `None` if the flow has none, or this analysis is not to be compared with one.
    pub fn new(analysis: &Analysis) -> Option<Self> {
        let p = analysis.parameters();
        analysis.predictions.exact_mean.law().filter(|()| analysis.is_compared_exactly)?;
        let copy = analysis.ensemble.first().path.join("steady_source.npy");
        let source = input::read(&copy, Wanted::FIELD).and_then(|it| Input::of_field(it, "source"));
        let source = source.ok()?.source(p.band()).modes;
        let modes = mean_field::modes(p, &source)?;
        let overlap: f64 = modes.iter().zip(&source).map(|(mean, s)| (mean * s.conj()).re).sum();
        Some(Self { modes, injection: 4.0 * overlap })
    }
}

/// All the runs' stretches as one.
fn pooled(ensemble: &Ensemble) -> Result<Option<Stretch>> {
    let all =
        ensemble.0.iter().flat_map(|run| averages::read(&run.path, &run.record, run.t_average));
    let mut pooled = None::<Stretch>;
    for stretch in all {
        let Stretch { start, fields, moments } = stretch?;
        let Some(total) = &mut pooled else {
            pooled = Some(Stretch { start, fields, moments });
            continue;
        };
        total.start = total.start.min(start);
        total.fields += fields;
        let share = fields as f64 / total.fields as f64;
        let [means, variances] = &mut total.moments;
        for (point, (mean, variance)) in means.iter_mut().zip(variances).enumerate() {
            let added = moments.each_ref().map(|part| part[point]);
            [*mean, *variance] = merged_moments([*mean, *variance], added, share);
        }
    }
    Ok(pooled)
}

fn diagnose(analysis: &Analysis, found: &mut Diagnostic) {
    if !(analysis.options.with_maps && analysis.ensemble.settings().has_pointwise_average()) {
        return;
    }
    let Stretch { start, fields, moments: [mean, variance] } = match pooled(&analysis.ensemble) {
        Ok(Some(stretch)) => stretch,
        Ok(None) => return found.notes.push(NONE_YET.to_owned()),
        Err(error) => return log::warn!("the mean of θ at each point is left out: {error:#}"),
    };
    found.store("pointwise/averaged_from", start);
    found.store_other("pointwise/fields", fields);
    let band = analysis.parameters().band();
    let exact = ExactMean::new(analysis).map(|exact| synthesise(exact.modes.into_iter(), band));
    if let Some(exact) = &exact {
        let gap: f64 = mean.iter().zip(exact).map(|(mean, exact)| (mean - exact).powi(2)).sum();
        let share = (gap / exact.iter().map(|value| value * value).sum::<f64>()).sqrt();
        (found.store("pointwise/gap_from_exact", share))
            .row("mean of θ: rms gap over the exact rms")
            .against("falls as 1/√(time × members)".to_owned());
    }
    let span = format!("from t = {}", number(start));
    found.maps.push(Map {
        name: "theta_mean",
        symbol: "mean of θ",
        title: format!("Mean of θ {span}"),
        caption: "The mean in time at each point. θ is the scalar less its mean over the box, and \
                  less any mean gradient.",
        is_signed: true,
        values: mean,
    });
    found.maps.extend(exact.map(|values| Map {
        name: "exact_theta_mean",
        symbol: "exact mean of θ",
        title: "Exact mean of θ".to_owned(),
        caption: "In the mean, the random flow acts as a diffusivity of D0/2.",
        is_signed: true,
        values,
    }));
    found.maps.push(Map {
        name: "theta_variance",
        symbol: "variance of θ",
        title: format!("Variance of θ {span}"),
        caption: "The variance about that point's own mean. With no random flow and no forcing, it \
                  is only rounding and what is left of the start.",
        is_signed: false,
        values: variance,
    });
}
