//! What a run in progress has found so far. The figures are the report's own, so a reader keeps
//! their place when the report replaces the live page.

use anyhow::Result;

use super::Estimates;
use super::exact::Exact;
use crate::analysis::topics::{decay, effective, intermittency, second_order, steadiness};
use crate::analysis::{Analysis, Ensemble, Options, StoredRun};
use crate::figure::Stroke;
use crate::report::page::{Picture, Prose, Section, data_address};
use crate::report::shading::{self, Shading};
use crate::run::LiveSnapshot;
use crate::stats::{Moments, Statistic, pile_up};
use crate::store::Record;
use crate::store::movie::coarsened;
use crate::text::number;

const LARGEST_SIDE: usize = 512;

fn field(values: &[f64], time: f64) -> Result<Picture> {
    let side = values.len().isqrt().min(LARGEST_SIDE);
    let values = coarsened(values, side);
    let shading = Shading::to_fit(values.iter());
    let mut png = Vec::new();
    let mut encoder = shading::encoder(&mut png, [side; 2]);
    encoder.set_compression(png::Compression::Fast);
    encoder.write_header()?.write_image_data(&shading.pixels(&values))?;
    Ok(Picture {
        name: "theta".to_owned(),
        title: Prose::new(format!("Scalar θ at t = {}", number(time))),
        caption: Prose::new("The box is 2π wide, with y upward."),
        address: data_address("image/png", &png),
        size: [side; 2],
        colour_bar: Some(shading.colour_bar()),
        ..Picture::default()
    })
}

/// The pictures, under the lines that say what they show. `early_norms` keeps (t, rms of θ) from
/// the pictures before the run's first sample, which on a large grid is long in coming.
pub fn section(
    LiveSnapshot { theta, latest }: LiveSnapshot,
    record: &Record,
    early_norms: &mut Vec<(f64, f64)>,
    exact: Option<&Exact>,
) -> Result<(Section, Estimates)> {
    let settings = &record.settings;
    let has_average = latest.is_none();
    if let Some(now) = latest.as_ref().filter(|_| record.statistics.blocks.is_empty()) {
        early_norms.push((settings.time(record.step), now.variance().sqrt()));
    }
    let record_now = Record { last_field: latest, ..record.clone() };
    let run = StoredRun::new("".as_ref(), record_now, (!has_average).then_some(f64::INFINITY));
    let options = Options { without_solvers: true, ..Options::default() };
    let mut analysis = Analysis::new(Ensemble(vec![run])).with_options(options)?;
    analysis.exact = exact.and_then(Exact::solution).cloned();

    let mut pictures = vec![field(&theta, settings.time(record.step))?];
    let in_time =
        if settings.is_decay() { (decay::TOPIC, "decay") } else { (steadiness::TOPIC, "norms") };
    for (topic, name) in
        [(second_order::TOPIC, "scalar_spectrum"), in_time, (intermittency::TOPIC, "flatness")]
    {
        let figures = topic.diagnostic(&analysis).figures;
        let Some(mut figure) = figures.into_iter().find(|it| it.name == name) else { continue };
        if name == "norms" {
            let measured = &mut figure.series[0];
            if measured.points.len() < 2 {
                measured.stroke = Stroke::Joined;
            }
            measured.points.splice(..0, early_norms.iter().copied());
        }
        // The laws of a steady state say nothing of a decay.
        if !topic.suits(&analysis) {
            figure.series.retain(|series| !series.is_guide);
            figure.caption = "It changes as the scalar decays.";
        }
        pictures.push(Picture::new(&figure.alone())?);
    }
    let estimates = Estimates {
        variance: has_average.then(|| analysis.averages.estimate(Moments::variance)),
        effective_delta4: effective::trusted(&analysis).map(|fits| fits.effective_delta4),
    };
    let mut section = Section::of_pictures("So far", pictures);
    section.explanations.push(Prose::new(description(&analysis, estimates)));
    section.explanations.extend(exact.and_then(Exact::reason_missing).map(Prose::new));
    let spectrum = &analysis.mean()[Statistic::ScalarSpectrum];
    let pile_up = pile_up::diagnosis(&settings.parameters, spectrum).filter(|_| has_average);
    section.warnings.extend(settings.warnings(true).into_iter().chain(pile_up).map(Prose::warning));
    Ok((section, estimates))
}

fn description(analysis: &Analysis, estimates: Estimates) -> String {
    let Record { settings, step, .. } = &analysis.ensemble.first().record;
    let now = number(settings.time(*step));
    let Some((start, variance)) = analysis.ensemble.averaged_from().zip(estimates.variance) else {
        let reason = match number(settings.t_average()) {
            _ if settings.is_decay() => "A decay has no average".to_owned(),
            start => format!("Averaging starts at t = {start}, and there is no average yet"),
        };
        return format!("{reason}, so the spectrum and the flatness are of the latest samples.");
    };
    let exact = analysis.exact.as_ref().map(|exact| number(exact.variance()));
    let exact = exact.map(|exact| format!(", against {exact} in exact theory"));
    let delta4 = estimates.effective_delta4.map(|fit| format!(" The effective Δ4 is {fit}."));
    format!(
        "The spectrum and the flatness are averages from t = {} to {now}. ⟨θ²⟩ is {variance}{}.{}",
        number(start),
        exact.unwrap_or_default(),
        delta4.unwrap_or_default()
    )
}
