//! Draws the figures of `analysis` and of `theory`, and the page that holds them all. It returns
//! the files in memory, and a command then publishes them in a folder.

mod across;
mod anomalies;
mod curves;
mod decay;
mod figure;
mod flux;
pub mod ideal;
mod intermittency;
mod ladders;
mod media;
mod movie;
mod predictions;
mod scale;
mod second_order;
mod snapshot;
mod svg;
#[cfg(test)]
mod tests;
mod tracers;

use anyhow::Result;
use base64::Engine;
use minijinja::context;
use minijinja::value::Serde;

use crate::analysis::caveats::idle_gpus;
use crate::analysis::{Analysis, Ensemble, Options, tables};
use crate::model::Parameters;
use crate::store::{Bundle, Files, Record};
use crate::text::number;
use crate::theory::lattice::SteadyState;
use anomalies::Anomalies;
use curves::{Described, MAX_CURVES, described, finest};
use figure::Figure;

struct Picture {
    name: &'static str,
    caption: &'static str,
    svg: String,
}

#[derive(Default)]
struct Page {
    title: String,
    lines: Vec<String>,
    remarks: Vec<String>,
    tables: Vec<Vec<Vec<String>>>,
    movie: Option<minijinja::Value>,
    sections: Vec<(&'static str, Vec<Picture>)>,
}

fn data_address(kind: &str, bytes: &[u8]) -> String {
    format!("data:{kind};base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
}

fn drawn(figures: Vec<Figure>) -> Result<Vec<Picture>> {
    let draw = |figure: &Figure| {
        Ok(Picture { name: figure.name, caption: figure.caption, svg: svg::draw(figure)? })
    };
    figures.iter().map(draw).collect()
}

fn describe(parameters: &Parameters) -> String {
    format!("h = {}, N = {}", number(parameters.h), parameters.n)
}

pub struct Report {
    pub analyses: Vec<Analysis>,
    /// The tables and remarks of any ladders and comparisons, ready to print.
    pub anomalies: String,
    pub files: Bundle,
}

/// Analyses each ensemble, and makes the tables, the figures and the page.
pub fn of(ensembles: Vec<Ensemble>, options: Options) -> Result<Report> {
    if ensembles.iter().map(|ensemble| ensemble.0.len()).sum::<usize>() > 1 {
        idle_gpus(&ensembles).iter().for_each(|warning| log::warn!("{warning}"));
    }
    let analyse = |ensemble| Analysis::new(ensemble, options);
    let mut analyses = ensembles.into_iter().map(analyse).collect::<Result<Vec<_>>>()?;
    // The exact solution is slow, and is shown only beside a curve that stands alone.
    let alone = match &finest(&described(&analyses))[..] {
        [only] => analyses.iter().position(|analysis| std::ptr::eq(analysis, only.analysis)),
        _ => None,
    };
    if let Some(index) = alone {
        analyses[index].solve_exactly();
    }
    let all = described(&analyses);
    let anomalies = Anomalies::among(&all);
    let files = files(&analyses, &all, anomalies.as_ref())?;
    let anomalies = anomalies.map(|found| found.text()).unwrap_or_default();
    Ok(Report { analyses, anomalies, files })
}

fn files(
    analyses: &[Analysis],
    all: &[Described],
    anomalies: Option<&Anomalies>,
) -> Result<Bundle> {
    let files = Bundle::default();
    crate::analysis::files::write(&files, analyses)?;
    let mut page = match analyses {
        [only] => page_of_one(&files, only)?,
        many => page_of_many(many, all)?,
    };
    page.lines.push(tables::ERRORS_EXPLAINED.to_owned());
    page.remarks.extend(tables::departure(analyses));
    let idle = idle_gpus(analyses.iter().map(|analysis| &analysis.ensemble));
    page.remarks.extend(idle.iter().map(|warning| format!("Warning: {warning}.")));
    if let Some(anomalies) = anomalies {
        anomalies.write(&files, &mut page)?;
    }
    let curves = curves::curves(&finest(all));
    let mut sections = [
        ("Decay", decay::figures(&curves)),
        ("Intermittency", intermittency::figures(&curves)),
        ("Second order", second_order::figures(&curves)),
        ("Tracers", tracers::figures(&curves)),
    ];
    if let [only] = &curves[..] {
        let figures = sections.iter_mut().flat_map(|section| &mut section.1);
        figures.for_each(|figure| {
            figure.title += &format!(" ({})", describe(only.analysis.parameters()))
        });
    }
    for (heading, figures) in sections {
        page.sections.push((heading, drawn(figures)?));
    }
    if analyses.iter().all(|analysis| analysis.results.decay.is_some()) {
        // Time averages mean nothing for a decay. Their files stay, for the scripts that expect
        // them.
        let of_averages = |section: &mut (&str, _)| {
            ["Across runs", "Intermittency", "Second order"].contains(&section.0)
        };
        for Picture { name, svg, .. } in
            page.sections.extract_if(.., of_averages).flat_map(|section| section.1)
        {
            files.write(&format!("figures/{name}.svg"), svg)?;
        }
        page.lines.retain(|line| line != tables::ERRORS_EXPLAINED);
    }
    page.write(files)
}

fn page_of_many(analyses: &[Analysis], all: &[Described]) -> Result<Page> {
    let results = || analyses.iter().map(|analysis| &analysis.results);
    let remarks = results().flat_map(|results| {
        tables::remarks(results).into_iter().map(|remark| format!("{}: {remark}", results.runs[0]))
    });
    let count: usize = results().map(|results| results.runs.len()).sum();
    let shown =
        format!("Curves show the largest N of each setting, and at most {MAX_CURVES} settings.");
    Ok(Page {
        title: format!("Kraichnan model: {count} runs"),
        lines: vec![shown],
        remarks: remarks.collect(),
        tables: vec![tables::comparison(analyses), tables::against_ideal(analyses)],
        movie: None,
        sections: vec![("Across runs", drawn(across::figures(all))?)],
    })
}

fn page_of_one(files: &Bundle, analysis: &Analysis) -> Result<Page> {
    let Analysis { results, ensemble, .. } = analysis;
    let (p, Record { settings, step, device, .. }) = (&results.parameters, &ensemble.0[0].record);
    let (physics, dt, end) = (p.description(), number(p.dt), number(settings.time(*step)));
    let mut line = format!("{physics}; {} with Δt = {dt} to t = {end}, on {device}.", p.scheme);
    if let Some(from) = results.averaged_from.filter(|_| results.decay.is_none()).map(number) {
        let (samples, groups) = (results.samples, results.independent_groups);
        line += &format!(" {samples} samples from t = {from}, in {groups} independent groups.");
    }
    Ok(Page {
        title: format!("Kraichnan model: {}", describe(p)),
        lines: vec![results.runs.join(", "), line],
        remarks: tables::remarks(results),
        tables: vec![tables::summary(analysis), tables::all_orders(results)],
        movie: movie::film(files, analysis)?,
        sections: vec![("Snapshots", snapshot::pictures(files, analysis)?)],
    })
}

pub fn of_theory(
    parameters: &Parameters,
    steady: &SteadyState,
    flow: &[Vec<f64>; 2],
) -> Result<Bundle> {
    let [kappa, variance] = [parameters.kappa, steady.spectrum.iter().sum()].map(number);
    let page = Page {
        title: format!("Kraichnan model, exact theory: {}", describe(parameters)),
        lines: vec![format!("κ = {kappa}, {} edge: ⟨θ²⟩ = {variance}.", steady.edge)],
        sections: vec![("Theory", drawn(predictions::figures(parameters, steady, flow))?)],
        ..Page::default()
    };
    page.write(Bundle::default())
}

impl Page {
    /// Writes each figure, and then the page, which needs no other file.
    fn write(self, files: Bundle) -> Result<Bundle> {
        let mut sections = Vec::new();
        for (heading, pictures) in self.sections {
            let mut images = Vec::new();
            for Picture { name, caption, svg } in pictures {
                files.write(&format!("figures/{name}.svg"), &svg)?;
                let caption = caption.replace(['_', '{', '}'], "");
                let address = data_address("image/svg+xml", svg.as_bytes());
                images.push(context! { name, caption, address });
            }
            sections.push(context! { heading, images });
        }
        let (lines, remarks, tables) = (Serde(self.lines), Serde(self.remarks), Serde(self.tables));
        let (title, movie, version) = (self.title, self.movie, env!("CARGO_PKG_VERSION"));
        let context = context! { title, lines, remarks, tables, sections, movie, version };
        // The ending of the template's name turns on HTML escaping.
        let (environment, template) = (minijinja::Environment::new(), include_str!("page.html"));
        files
            .write("report.html", environment.render_named_str("page.html", template, context)?)?;
        Ok(files)
    }
}
