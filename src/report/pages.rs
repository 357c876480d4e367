//! What each kind of report shows, and in which order. Each opens with its answer: a run with its
//! field and its findings, and a ladder with Δ4.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use itertools::Itertools;

use super::page::{Finding, Link, Page, Prose, Section, Table, drawn, relative_address};
use super::{Conclusion, Results, movie, snapshot, tables};
use crate::analysis::caveats::{NO_PLATEAU, idle_gpus};
use crate::analysis::families::Described;
use crate::analysis::topics::{self, effective};
use crate::analysis::{StoredRun, diagnostic};
use crate::figure::{Figure, MAX_CURVES, overlay};
use crate::store::{Bundle, REPORT, Record};
use crate::text::{headed, number, row};

/// The page for `folder`. It writes the figures' own files too.
pub fn of_results(
    files: &Bundle,
    results: &[Results],
    all: &[Described],
    conclusion: Option<&Conclusion>,
    folder: &Path,
) -> Result<Page> {
    let mut page = match results {
        [only] => of_one(files, only, folder)?,
        _ => of_many(files, results, all, folder)?,
    };
    let is_single = results.len() == 1;
    let mut curves = curve_sections(files, results, all)?;
    if conclusion.is_some() && !is_single {
        // The fits on single grids are not the answer, and so come last.
        let fits = &mut page.sections[0];
        fits.heading = "Single grids";
        fits.pictures.extend(curves.iter_mut().find_map(|it| it.take_picture("effective_zeta")));
        page = Page { sections: [curves, page.sections].concat(), ..Page::default() };
    } else {
        page.sections.extend(curves);
    }
    // One run may have a conclusion too, from a comparison with its Gaussian partner.
    if let Some(conclusion) = conclusion {
        let pictures = drawn(files, conclusion.figures.clone(), "")?;
        let tables = Section::of_tables("Exponents", conclusion.tables.clone());
        page.sections.insert(0, Section { pictures, ..tables });
        page.answer = Some(Prose::new(&conclusion.answer));
        page.warnings.extend(conclusion.remarks.iter().map(Prose::new));
        if !is_single {
            page.title.clone_from(&conclusion.title);
            let explanations = conclusion.background.iter().chain(&conclusion.explanations);
            page.explanations = explanations.map(Prose::new).collect();
            page.lead_with(conclusion.leading_figure);
        }
    } else if !is_single && page.answer.is_some() {
        page.lead_with("effective_delta4");
    } else if !is_single {
        page.lead_with("effective_diffusivity");
    }
    page.parent = Link::to_parent(folder);
    let idle = idle_gpus(all.iter().map(|one| &one.analysis.ensemble));
    page.warnings.extend(idle.iter().map(Prose::warning));
    Ok(page)
}

/// Each section's figures, with a curve for each setting on its finest grid.
pub(super) fn curves(
    results: &[Results],
    all: &[Described],
) -> BTreeMap<&'static str, Vec<Figure>> {
    let (finest, results): (Vec<Described>, Vec<&Results>) =
        all.iter().cloned().zip(results).filter(|(one, _)| one.is_finest(all)).unzip();
    let of_section = |section: &'static str| {
        let figures = |results: &Results| {
            let found = results.by_section().filter(|(own, _)| *own == section);
            found.flat_map(|(_, diagnostic)| diagnostic.figures.clone()).collect_vec()
        };
        let labelled =
            finest.iter().zip(&results).map(|(one, it)| (one.label(&finest, &[]), figures(it)));
        match results[..] {
            [only] => (section, figures(only).into_iter().map(Figure::alone).collect()),
            _ => (section, overlay(labelled)),
        }
    };
    topics::ALL.iter().map(|topic| topic.section).unique().map(of_section).collect()
}

fn curve_sections(files: &Bundle, results: &[Results], all: &[Described]) -> Result<Vec<Section>> {
    let finest = all.iter().filter(|one| one.is_finest(all)).collect_vec();
    let only = finest.iter().exactly_one().ok().map(|one| one.analysis.parameters());
    let suffix = only.map_or(String::new(), |p| format!(" ({})", p.headline()));
    let which = (all.len() > finest.len().min(MAX_CURVES)).then(|| match only {
        Some(p) => format!("These curves are for N = {}.", p.n),
        None => {
            format!("Curves show the largest N of each setting, and at most {MAX_CURVES} settings.")
        }
    });
    let section = |(heading, figures)| {
        let explanations = which.iter().map(Prose::new).collect();
        Ok(Section {
            explanations,
            ..Section::of_pictures(heading, drawn(files, figures, &suffix)?)
        })
    };
    curves(results, all).into_iter().map(section).collect()
}

/// The figures with a point for each analysis.
pub(super) fn across_runs(all: &[Described]) -> Vec<Figure> {
    let figures = |topic: &topics::Topic| {
        let suited = all.iter().filter(|one| topic.suits(one.analysis)).cloned().collect_vec();
        (topic.across_runs)(&suited)
    };
    // The last topics build on the others, and so have the answer.
    topics::ALL.iter().rev().flat_map(figures).collect()
}

/// It has an answer only if some of the runs give exponents.
fn of_many(files: &Bundle, results: &[Results], all: &[Described], folder: &Path) -> Result<Page> {
    let mut numbers = Section::of_tables("Runs", tables::comparisons(results));
    let report_of = |run: &StoredRun| relative_address(folder, &run.path.join(REPORT));
    let reports = |one: &Described| one.analysis.ensemble.0.iter().map(report_of).collect();
    numbers.tables[0].links = all.iter().map(reports).collect();
    numbers.explanations.extend(tables::explanations(results).into_iter().map(Prose::new));
    for (runs, remark) in tables::shared(results, |it| it.remarks().collect()) {
        numbers.warnings.push(Prose::verbatim(runs + ": ").then(Prose::new(remark)));
    }

    let fits = all.iter().filter_map(|one| effective::trusted(one.analysis));
    let fits = fits.map(|fits| fits.effective_delta4).sorted_by(|a, b| a.value.total_cmp(&b.value));
    let of_all = format!("of the {} settings", all.len());
    let answer = match fits.as_slice() {
        [] => None,
        [only] => Some(format!("One {of_all} gives an effective Δ4, which is {only}.")),
        all @ [least, .., most] => {
            Some(format!("{} {of_all} give an effective Δ4, from {least} to {most}.", all.len()))
        }
    };
    let count: usize = all.iter().map(|one| one.analysis.ensemble.0.len()).sum();
    let across = Section::of_pictures("Across runs", drawn(files, across_runs(all), "")?);
    Ok(Page {
        title: format!("Kraichnan model: {count} runs"),
        about: vec![Prose::verbatim(folder.display().to_string())],
        explanations: answer.iter().map(|_| Prose::new(effective::EXPLAINED)).collect(),
        answer: answer.map(Prose::new),
        sections: vec![numbers, across],
        ..Page::default()
    })
}

/// The line that says what a run is.
pub fn settings_line(Record { settings, device, .. }: &Record, end: f64) -> Prose {
    let p = &settings.parameters;
    let [dt, end] = [p.dt, end].map(number);
    let physics = p.description();
    Prose::verbatim(format!("{physics}; {} with Δt = {dt} to t = {end}, on {device}.", p.scheme))
}

fn of_one(files: &Bundle, results: &Results, folder: &Path) -> Result<Page> {
    let analysis = results.analysis;
    let record = &analysis.ensemble.first().record;
    let further = results.shown(|it| &it.tables).cloned();
    let mut numbers =
        Section::of_tables("Numbers", [tables::summary(results)].into_iter().chain(further));
    if analysis.ensemble.0.len() > 1 {
        let runs = analysis.ensemble.0.iter();
        let line = |run: &StoredRun| row![run.path.display(), run.record.settings.parameters.seed];
        let link = |run: &StoredRun| vec![relative_address(folder, &run.path.join(REPORT))];
        let rows = headed(row!["pooled run", "seed"], runs.clone().map(line));
        numbers.tables.push(Table { rows, links: runs.map(link).collect() });
    }
    let explanations = tables::explanations(std::slice::from_ref(results));
    numbers.explanations.extend(explanations.into_iter().map(Prose::new));
    // The findings give the other caveats.
    let plateau = results.shown(|it| &it.caveats).filter(|caveat| caveat.kind == NO_PLATEAU);
    numbers.warnings.extend(plateau.map(|caveat| Prose::new(caveat.sentence())));
    let finding = |found: &diagnostic::Finding| Finding {
        verdict: found.verdict,
        headline: found.headline,
        detail: Prose::new(&found.detail),
    };
    let warnings = record.settings.warnings(true).into_iter().map(Prose::warning);
    let maps = results.shown(|it| &it.maps).map(|map| snapshot::of_map(files, map));
    let mut page = Page {
        title: format!("Kraichnan model: {}", analysis.parameters().headline()),
        about: vec![
            Prose::verbatim(analysis.ensemble.paths().join(", ")),
            settings_line(record, record.settings.time(record.step)),
        ],
        lead: movie::film(files, analysis, folder)?,
        findings: results.shown(|it| &it.findings).map(finding).collect(),
        warnings: warnings.chain(results.shown(|it| &it.notes).map(Prose::new)).collect(),
        next_steps: results.shown(|it| &it.next_steps).cloned().collect(),
        sections: vec![
            numbers,
            Section::of_pictures("Averages at each point", maps.try_collect()?),
            Section::of_pictures("Snapshots", snapshot::pictures(files, analysis, folder)?),
        ],
        ..Page::default()
    };
    // Tracers that cluster, or that draw a shape, say more than the field alone.
    let shows_tracers = !analysis.predictions.keeps_areas || record.settings.has_placed_tracers();
    let first_map = results.shown(|it| &it.maps).map(|map| map.name).next();
    for picture in itertools::chain!(shows_tracers.then_some("tracers"), first_map, ["theta"]) {
        if page.lead.is_none() {
            page.lead_with(picture);
        }
    }
    Ok(page)
}
