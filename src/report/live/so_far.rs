//! What a run in progress has found so far: its curves, and the lines that say what they are.

use anyhow::Result;

use super::exact::Exact;
use super::{Estimates, figures};
use crate::analysis::{Ensemble, Fits, Options, caveats};
use crate::model::separations;
use crate::report::page::{Picture, Prose, Section};
use crate::run::Glimpse;
use crate::stats::{Estimate, Moments, Statistic, pile_up};
use crate::store::Record;
use crate::text::number;
use crate::theory::lattice::SteadyState;

/// The flatness of one instant is taken over this many rows, which is cheap at any N.
const MOST_ROWS: usize = 64;

/// The spectrum and the flatness that the page draws, and what it says of them.
struct Curves {
    label: &'static str,
    spectrum: Vec<f64>,
    flatness: Vec<Estimate>,
    estimates: Estimates,
    description: String,
}

impl Curves {
    fn of_instant(Glimpse { field, spectrum }: &Glimpse, record: &Record) -> Self {
        let without_error = |value| Estimate { value, error: None };
        Self {
            label: "latest sample",
            spectrum: spectrum.clone(),
            flatness: flatness_of_some_rows(field).into_iter().map(without_error).collect(),
            estimates: Estimates::default(),
            description: about_a_sample(record),
        }
    }

    fn of_average(record: &Record, exact: Option<&SteadyState>) -> Result<Self> {
        let (averages, ensemble) = (record.averages(), Ensemble::of("".as_ref(), record.clone()));
        // The page is drawn too often to wait for an exact solution each time.
        let quick = caveats::of_sampling(&ensemble, &averages);
        let Fits { caveats, fitted, .. } =
            Fits::with_caveats(&ensemble, &averages, Options::default(), quick)?;
        let estimates = Estimates {
            variance: Some(averages.estimate(Moments::variance)),
            effective_delta4: fitted.filter(|_| caveats.is_empty()).map(|it| it.effective_delta4),
        };
        Ok(Self {
            label: "average",
            spectrum: averages.mean[Statistic::ScalarSpectrum].to_vec(),
            flatness: averages.estimates(Moments::flatness),
            estimates,
            description: about_the_average(record, estimates, exact),
        })
    }
}

/// S₄/S₂² over both axes at each separation, from the increments that start in evenly spread rows.
fn flatness_of_some_rows(field: &[f64]) -> Vec<f64> {
    let n = field.len().isqrt();
    let row = |y: usize| &field[y % n * n..][..n];
    let at = |cells: usize| {
        let (mut count, mut squares, mut fourths) = (0.0, 0.0, 0.0);
        for y in (0..n).step_by(n.div_ceil(MOST_ROWS)) {
            let along_x = row(y)[cells..].iter().chain(row(y)).zip(row(y));
            for (to, from) in along_x.chain(row(y + cells).iter().zip(row(y))) {
                let square = (to - from) * (to - from);
                (count, squares, fourths) =
                    (count + 1.0, squares + square, fourths + square * square);
            }
        }
        count * fourths / (squares * squares)
    };
    separations(n).into_iter().map(at).collect()
}

/// The pictures, under the lines that say what they show. The glimpse's variance joins `glimpsed`.
pub fn section(
    glimpse: Glimpse,
    record: &Record,
    glimpsed: &mut Vec<(f64, f64)>,
    exact: Option<&Exact>,
) -> Result<(Section, Estimates)> {
    let (settings, now) = (&record.settings, record.settings.time(record.step));
    let (p, solution) = (&settings.parameters, exact.and_then(Exact::solution));
    let has_average = !settings.is_decay() && record.window(settings.t_average()).is_some();
    let curves = if has_average {
        Curves::of_average(record, solution)?
    } else {
        glimpsed.push((now, glimpse.spectrum.iter().sum()));
        Curves::of_instant(&glimpse, record)
    };
    let plots = [
        figures::spectrum(p, &curves.spectrum, curves.label, solution),
        figures::variance(record, glimpsed, solution),
        figures::flatness(p, curves.flatness, curves.label),
    ];
    let pictures =
        [figures::field(&glimpse.field, now)].into_iter().chain(plots.iter().map(Picture::of));
    let mut section = Section::of_pictures("So far", pictures.collect::<Result<_>>()?);
    section.explanations.push(Prose::of(curves.description));
    section.explanations.extend(exact.and_then(Exact::excuse).map(Prose::of));
    let pile_up = pile_up::diagnosis(p, &curves.spectrum).filter(|_| has_average);
    let warnings = settings.warnings(true).into_iter().chain(pile_up);
    section.warnings.extend(warnings.map(Prose::warning));
    Ok((section, curves.estimates))
}

fn about_a_sample(Record { settings, step, .. }: &Record) -> String {
    let [now, start] = [settings.time(*step), settings.t_average()].map(number);
    let reason = if settings.is_decay() {
        "A decay has no average".to_owned()
    } else {
        format!("Averaging starts at t = {start}, and there is no average yet")
    };
    format!("{reason}, so the spectrum and the flatness are of the latest sample, at t = {now}.")
}

fn about_the_average(record: &Record, estimates: Estimates, exact: Option<&SteadyState>) -> String {
    let start = record.window(record.settings.t_average()).map_or(0.0, |window| window.start);
    let [start, now] = [start, record.settings.time(record.step)].map(number);
    let mut line = format!("The spectrum and the flatness are averages from t = {start} to {now}.");
    line.extend(estimates.variance.map(|variance| {
        let exact = exact.map(|exact| {
            format!(", against {} in exact theory", number(exact.spectrum.iter().sum()))
        });
        format!(" ⟨θ²⟩ is {variance}{}.", exact.unwrap_or_default())
    }));
    line.extend(estimates.effective_delta4.map(|fit| format!(" The effective Δ4 is {fit}.")));
    line
}

#[test]
fn the_flatness_of_an_instant_is_the_engines_where_it_takes_every_row() {
    use crate::model::{Field, Precision};
    let p = crate::testing::settings("n=32 scheme=remap seed=1").parameters;
    let mut engine = crate::engine::cpu::new(&p, Precision::Double);
    engine.advance(200).unwrap();
    let own = flatness_of_some_rows(&engine.field(Field::Scalar, 1).unwrap());
    crate::testing::assert_all_close(&own, &engine.sample().unwrap().flatness(), 1e-9);
}
