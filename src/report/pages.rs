//! What each kind of report shows, and in which order. Each opens with its answer: a run with its
//! field and its findings, and a ladder with Δ4.

use std::path::Path;

use anyhow::Result;
use itertools::Itertools;

use super::anomalies::Anomalies;
use super::curves::{self, Curve, Described, MAX_CURVES, finest};
use super::figure::Figure;
use super::page::{Finding, Page, Prose, Section, drawn, relative_address};
use super::{across, decay, intermittency, movie, predictions, second_order, snapshot, tracers};
use crate::analysis::caveats::idle_gpus;
use crate::analysis::next_steps::NextStep;
use crate::analysis::{Analysis, findings, next_steps, tables};
use crate::model::Parameters;
use crate::store::{Bundle, REPORT, Record};
use crate::text::number;
use crate::theory::lattice::SteadyState;

/// The page for `folder`. It writes the figures' own files too.
pub fn of_analyses(
    files: &Bundle,
    analyses: &[Analysis],
    all: &[Described],
    anomalies: Option<&Anomalies>,
    folder: &Path,
) -> Result<Page> {
    // Time averages mean nothing for a decay.
    let is_decay = analyses.iter().all(|analysis| analysis.results.decay.is_some());
    let mut curves = curve_sections(files, all, is_decay)?;
    let (mut page, sections) = match (analyses, anomalies) {
        ([only], _) => {
            let mut page = of_one(files, only, folder)?;
            // One run may still be compared with its Gaussian partner.
            if let Some(anomalies) = anomalies {
                let Page { answer, warnings, sections, .. } = anomalies.page(files)?;
                page.answer = answer;
                page.warnings.extend(warnings);
                page.sections.splice(..0, sections);
            }
            (page, curves)
        }
        (_, None) => {
            let sections = across_runs(files, analyses, all, folder, is_decay)?;
            let mut page = Page { sections, ..of_many(analyses, folder) };
            if page.answer.is_some() {
                page.lead_with("effective_delta4");
            }
            (page, curves)
        }
        (_, Some(anomalies)) => {
            let mut fits = across_runs(files, analyses, all, folder, is_decay)?;
            fits[0].heading = "Single grids";
            let zeta = curves.iter_mut().find_map(|section| section.take_picture("effective_zeta"));
            fits[0].pictures.extend(zeta);
            let mut page = anomalies.page(files)?;
            page.lead_with(anomalies.leading_figure());
            (page, curves.into_iter().chain(fits).collect())
        }
    };
    page.sections.extend(sections);
    let idle = idle_gpus(analyses.iter().map(|analysis| &analysis.ensemble));
    page.warnings.extend(idle.iter().map(Prose::warning));
    Ok(page)
}

/// The figures with a curve for each setting, on its finest grid.
fn curve_sections(files: &Bundle, all: &[Described], is_decay: bool) -> Result<Vec<Section>> {
    let curves = curves::curves(&finest(all));
    let suffix = match &curves[..] {
        [only] => format!(" ({})", only.analysis.parameters().headline()),
        _ => String::new(),
    };
    let shown = match &curves[..] {
        _ if all.len() == curves.len() => None,
        [only] => Some(format!("These curves are for N = {}.", only.analysis.parameters().n)),
        _ => Some(format!(
            "Curves show the largest N of each setting, and at most {MAX_CURVES} settings."
        )),
    };
    let mut sections = Vec::new();
    let of_averages =
        |draw: fn(&[Curve]) -> Vec<Figure>| if is_decay { Vec::new() } else { draw(&curves) };
    for (heading, figures) in [
        ("Decay", decay::figures(&curves)),
        ("Intermittency", of_averages(intermittency::figures)),
        ("Second order", of_averages(second_order::figures)),
        ("Tracers", tracers::figures(&curves)),
    ] {
        let mut section = Section::of_pictures(heading, drawn(files, figures, &suffix)?);
        section.explanations.extend(shown.iter().map(Prose::of));
        sections.push(section);
    }
    Ok(sections)
}

/// It has an answer only if some of the runs give exponents.
fn of_many(analyses: &[Analysis], folder: &Path) -> Page {
    let count: usize = analyses.iter().map(|analysis| analysis.results.runs.len()).sum();
    let fits = analyses.iter().filter_map(|analysis| analysis.results.exponents.as_ref());
    let fits = fits.map(|fits| fits.effective_delta4).sorted_by(|a, b| a.value.total_cmp(&b.value));
    let of_all = format!("of the {} settings", analyses.len());
    let answer = match fits.as_slice() {
        [] => None,
        [only] => Some(format!("One {of_all} gives an effective Δ4, which is {only}.")),
        all @ [least, .., most] => {
            Some(format!("{} {of_all} give an effective Δ4, from {least} to {most}.", all.len()))
        }
    };
    Page {
        title: format!("Kraichnan model: {count} runs"),
        about: vec![Prose::verbatim(folder.display().to_string())],
        explanations: answer.iter().map(|_| Prose::of(tables::EFFECTIVE_EXPLAINED)).collect(),
        answer: answer.map(Prose::of),
        ..Page::default()
    }
}

/// The tables with a row for each analysis, and then the figures with a point for each.
fn across_runs(
    files: &Bundle,
    analyses: &[Analysis],
    all: &[Described],
    folder: &Path,
    is_decay: bool,
) -> Result<Vec<Section>> {
    let rows = [tables::comparison(analyses), tables::dimensions(analyses)];
    let mut numbers = Section::of_tables("Runs", rows);
    let report_of =
        |analysis: &Analysis| relative_address(folder, &analysis.ensemble.0[0].path.join(REPORT));
    numbers.tables[0].links = analyses.iter().map(report_of).collect();
    numbers.explanations.extend(tables::explanations(analyses).map(Prose::of));
    for results in analyses.iter().map(|analysis| &analysis.results) {
        let named =
            |remark| Prose::verbatim(format!("{}: ", results.runs[0])).then(Prose::of(remark));
        numbers.warnings.extend(tables::remarks(results).into_iter().map(named));
    }
    let figures = if is_decay { Vec::new() } else { across::figures(all) };
    Ok(vec![numbers, Section::of_pictures("Across runs", drawn(files, figures, "")?)])
}

/// The line that says what a run is.
pub fn settings_line(Record { settings, device, .. }: &Record, end: f64) -> Prose {
    let p = &settings.parameters;
    let (physics, dt, end) = (p.description(), number(p.dt), number(end));
    Prose::verbatim(format!("{physics}; {} with Δt = {dt} to t = {end}, on {device}.", p.scheme))
}

fn of_one(files: &Bundle, analysis: &Analysis, folder: &Path) -> Result<Page> {
    let (results, record) = (&analysis.results, &analysis.ensemble.0[0].record);
    let mut numbers =
        Section::of_tables("Numbers", [tables::summary(analysis), tables::all_orders(results)]);
    if results.decay.is_none() {
        let explanations = tables::explanations(std::slice::from_ref(analysis));
        numbers.explanations.extend(explanations.map(Prose::of));
        numbers.warnings.extend(tables::missing_plateau(results).map(Prose::of));
    }
    let finding = |found: findings::Finding| Finding {
        verdict: found.verdict,
        headline: found.headline,
        detail: Prose::of(found.detail),
    };
    let warnings = record.settings.warnings(true).into_iter().map(Prose::warning);
    let mut page = Page {
        title: format!("Kraichnan model: {}", results.parameters.headline()),
        about: vec![
            Prose::verbatim(results.runs.join(", ")),
            settings_line(record, record.settings.time(record.step)),
        ],
        lead: movie::film(files, analysis, folder)?,
        findings: findings::of(analysis).into_iter().map(finding).collect(),
        warnings: warnings.chain(results.notes.iter().map(Prose::of)).collect(),
        next_steps: next_steps::of(analysis),
        sections: vec![
            numbers,
            Section::of_pictures("Snapshots", snapshot::pictures(files, analysis, folder)?),
        ],
        ..Page::default()
    };
    // Tracers that cluster, or that draw a shape, say more than the field alone.
    let shows_tracers =
        results.parameters.flow().is_compressible() || record.settings.has_placed_tracers();
    for picture in shows_tracers.then_some("tracers").into_iter().chain(["theta"]) {
        if page.lead.is_none() {
            page.lead_with(picture);
        }
    }
    Ok(page)
}

pub fn of_theory(
    parameters: &Parameters,
    steady: &SteadyState,
    flow: &[Vec<f64>; 2],
    repeat: NextStep,
) -> Result<Bundle> {
    let files = Bundle::default();
    let [kappa, variance] = [parameters.kappa, steady.spectrum.iter().sum()].map(number);
    let pictures = drawn(&files, predictions::figures(parameters, steady, flow), "")?;
    let answer = format!("With κ = {kappa} and the {} edge, ⟨θ²⟩ = {variance}.", steady.edge);
    let page = Page {
        title: format!("Kraichnan model, exact theory: {}", parameters.headline()),
        answer: Some(Prose::of(answer)),
        sections: vec![Section::of_pictures("Theory", pictures)],
        repeat: Some(repeat),
        ..Page::default()
    };
    page.write(files)
}
