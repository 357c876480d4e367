//! The anomalies that some analyses give together, from ladders and from comparisons of flows, as
//! the conclusion of their report.

use anyhow::Result;
use itertools::Itertools;

use super::anomaly::Anomaly;
use super::comparison::{self, MediumResults};
use super::estimate::{self, LadderResults};
use crate::analysis::Analysis;
use crate::analysis::families::{self, Along, Described, abscissae};
use crate::analysis::ideal::ideal_text;
use crate::figure::{Figure, Series};
use crate::report::Conclusion;
use crate::settings::keys::UsedBy;
use crate::store::{Bundle, EXPONENTS, FORMAT_VERSION, Files};
use crate::text::{number, row};
use crate::theory::zero_modes::table::Ideal;

const ERRORS_EXPLAINED: &str = "The stat error is one standard error. The finite-size error bounds \
                                how far the value may still move as N grows, where such a bound is \
                                known.";
const DELTA4_EXPLAINED: &str = "Δ4 = 2ζ2 − ζ4 is the exponent with which the flatness of the \
                                scalar's increments grows toward small scales. It is 0 in a \
                                self-similar field. The zero mode is its value in the ideal \
                                model, which has no grid and no box.";
const MEDIA_EXPLAINED: &str = "In a medium, an anomaly is the Gaussian flow's zero mode plus the \
                               change that is measured against that flow.";

/// Results, each with the analysis that stands for it: a ladder's top rung, or a flow with a
/// medium.
pub struct Labelled<'a, T> {
    pub results: Vec<T>,
    /// What tells each from the others, whatever its N.
    pub labels: Vec<String>,
    analyses: Vec<Described<'a>>,
}

impl<'a, T> Labelled<'a, T> {
    /// `runs` gives the paths of a result's runs, of which the last is in its analysis.
    fn new(
        results: Vec<T>,
        runs: fn(&T) -> &Vec<String>,
        all: &[Described<'a>],
        leading: &[&str],
    ) -> Self {
        let analysis_of = |results: &T| {
            let last = runs(results).last()?;
            all.iter().find(|one| one.analysis.ensemble.paths().contains(last)).cloned()
        };
        let analyses = results.iter().filter_map(analysis_of).collect_vec();
        let labels = analyses.iter().map(|one| one.plain_label(leading, &analyses)).collect();
        Self { results, labels, analyses }
    }

    /// As `families::along`, with each analysis's results in its place.
    pub fn along(
        &self,
        free: &[&str],
        blank: Figure,
        series: impl Fn(&Along<T>) -> Vec<Series>,
    ) -> Figure {
        let with_results = |&(x, analysis): &(f64, &Analysis)| {
            let index = self.analyses.iter().position(|it| std::ptr::eq(it.analysis, analysis))?;
            Some((x, &self.results[index]))
        };
        let of_family =
            |family: &Along| series(&family.iter().filter_map(with_results).collect_vec());
        families::along(&self.analyses, free, blank, of_family)
    }
}

/// `None` if the analyses hold no ladder and no comparison.
pub fn conclusion(all: &[Described]) -> Result<Option<Conclusion>> {
    let analyses = all.iter().map(|one| one.analysis).collect_vec();
    let media = Labelled::new(comparison::compare(&analyses), |it| &it.runs, all, &["h", "gamma"]);
    let ladders = estimate::find(analyses).iter().map(|it| it.results(&media.results)).collect();
    let ladders = Labelled::<LadderResults>::new(ladders, |it| &it.runs, all, &["h"]);
    let answer = match (&ladders.results[..], &media.results[..]) {
        ([], []) => return Ok(None),
        ([only], _) => answer_of_ladder(only, &ladders.analyses[0]),
        ([], [only]) => {
            format!("At {}, the medium changes Δ4 by {}.", media.labels[0], only.change4)
        }
        ([], all) => format!("The table gives the change in Δ4 for {} media.", all.len()),
        (all, _) => answer_of_ladders(all),
    };
    let files = Bundle::default();
    let json = serde_json::json!({
        "format_version": FORMAT_VERSION,
        "results": ladders.results,
        "comparisons": media.results,
    });
    files.write_json(EXPONENTS, &json)?;
    if !ladders.results.is_empty() {
        files.write("analysis/ladder_zeta.csv", zeta_table(&ladders)?)?;
    }
    let hs = ladders.analyses.iter().chain(&media.analyses).map(|it| it.analysis.parameters().h);
    let at_h = hs.map(number).all_equal_value().map(|h| format!(" at h = {h}"));
    let has_media = !media.results.is_empty();
    let has_delta4 = ladders.results.iter().any(LadderResults::has_delta4);
    let tables = [
        estimate::table(&ladders.results, &ladders.labels),
        comparison::table(&media.results, &media.labels),
    ];
    Ok(Some(Conclusion {
        title: format!("Kraichnan model: anomalous exponents{}", at_h.unwrap_or_default()),
        answer,
        background: (has_media || has_delta4).then_some(DELTA4_EXPLAINED),
        tables: tables.into_iter().filter(|table| !table.is_empty()).collect(),
        explanations: [ERRORS_EXPLAINED]
            .into_iter()
            .chain(has_media.then_some(MEDIA_EXPLAINED))
            .collect(),
        remarks: remarks(&ladders, &media),
        figures: [ladders.figures(), media.figures()].concat(),
        leading_figure: match (has_media, has_delta4) {
            (true, _) => "medium_delta4",
            (false, true) if abscissae(&ladders.analyses).first() == Some(&"compressibility") => {
                "ladder_delta4_compressibility"
            }
            (false, true) => "ladder_delta4",
            (false, false) => "ladder_steps",
        },
        columns: columns(all, &ladders.results),
        files,
    }))
}

/// A row for each order of each ladder. A number that is not known is an empty cell.
fn zeta_table(ladders: &Labelled<LadderResults>) -> Result<Vec<u8>> {
    let mut table = csv::Writer::from_writer(Vec::new());
    let headings = "ladder h n_min n_max asymptotic order zeta statistical_error \
                    finite_size_error zero_mode";
    table.write_record(headings.split(' '))?;
    for (LadderResults { h, fitted_n, asymptotic, zeta, .. }, label) in
        ladders.results.iter().zip(&ladders.labels)
    {
        for zeta in zeta {
            let Anomaly { value, statistical_error, finite_size_error, .. } = zeta.exponent;
            let numbers = [Some(value), statistical_error, finite_size_error, zeta.zero_mode];
            let cell =
                |it: Option<f64>| it.filter(|it| it.is_finite()).map(|it| format!("{it:.5}"));
            let top = fitted_n[fitted_n.len() - 1];
            let mut cells = row![label, h, fitted_n[0], top, u8::from(*asymptotic), zeta.order];
            cells.extend(numbers.map(|number| cell(number).unwrap_or_default()));
            table.write_record(cells)?;
        }
    }
    Ok(table.into_inner()?)
}

fn remarks(ladders: &Labelled<LadderResults>, media: &Labelled<MediumResults>) -> Vec<String> {
    let of_ladders = ladders.results.iter().map(|one| &one.remarks).zip(&ladders.labels);
    let is_on_a_ladder = |run| ladders.results.iter().any(|one| one.runs.contains(run));
    let of_media = (media.results.iter().zip(&media.labels))
        .filter(|(one, _)| !is_on_a_ladder(&one.runs[0]))
        .map(|(one, label)| (&one.remarks, label));
    let labelled = |(remarks, label): (&Vec<String>, &String)| {
        remarks.iter().map(|remark| format!("{label}: {remark}")).collect_vec()
    };
    of_ladders.chain(of_media).flat_map(labelled).collect()
}

/// The answer of the ladder on which each analysis is a rung. There are no columns without one.
fn columns(all: &[Described], ladders: &[LadderResults]) -> Vec<(String, Vec<f64>)> {
    let column = |name: String, pick: &dyn Fn(&LadderResults) -> Option<f64>| {
        let cell = |one: &Described| {
            let run = &one.analysis.ensemble.paths()[0];
            ladders
                .iter()
                .find(|ladder| ladder.runs.contains(run))
                .and_then(pick)
                .unwrap_or(f64::NAN)
        };
        (name, all.iter().map(cell).collect())
    };
    let with_errors = |name: &str, anomaly: fn(&LadderResults) -> Anomaly| {
        [
            column(name.to_owned(), &|it| Some(anomaly(it).value)),
            column(format!("{name}_statistical_error"), &|it| anomaly(it).statistical_error),
            column(format!("{name}_finite_size_error"), &|it| anomaly(it).finite_size_error),
        ]
    };
    let columns = itertools::chain!(
        with_errors("delta4", |it| it.delta4),
        with_errors("delta6", |it| it.delta6),
        [column("asymptotic".to_owned(), &|it| Some(it.asymptotic.into()))],
    );
    columns.filter(|_| !ladders.is_empty()).collect()
}

fn answer_of_ladder(results: &LadderResults, top: &Described) -> String {
    let keys = top.analysis.ensemble.settings().keys_set_for(UsedBy::Anomalies);
    let at = format!("At {}", top.plain_label(&keys, &[]));
    if !results.has_delta4() {
        let one_cell = results.one_cell.order4;
        return format!("{at}, this ladder gives no Δ4; its one-cell exponent is {one_cell}.");
    }
    let doubt = if results.asymptotic { "" } else { ", which may not be the limit of large N" };
    let ideal = match (results.zero_mode, results.compared_n) {
        (Some(ideal), _) => format!("; the zero mode is {}", ideal_text(ideal.delta4)),
        (None, Some(_)) => {
            format!(
                "; the Gaussian flow's zero mode is {}",
                ideal_text(Ideal::at(results.h, 0.0).delta4)
            )
        }
        (None, None) => String::new(),
    };
    format!("{at}, the simulation gives Δ4 = {}{doubt}{ideal}.", results.delta4)
}

fn answer_of_ladders(all: &[LadderResults]) -> String {
    let measured = all.iter().filter(|results| results.has_delta4()).collect_vec();
    let by_delta4 =
        |a: &&&LadderResults, b: &&&LadderResults| a.delta4.value.total_cmp(&b.delta4.value);
    let Some((least, most)) = measured.iter().minmax_by(by_delta4).into_option() else {
        return format!("These {} ladders give no Δ4, only one-cell exponents.", all.len());
    };
    let is_near = |results: &&LadderResults| {
        let gap = results.delta4.value - results.zero_mode?.delta4.value;
        Some(gap.abs() <= 2.0 * results.delta4.error())
    };
    let near = measured.iter().filter_map(is_near).collect_vec();
    let agreement = (!near.is_empty()).then(|| {
        let count = near.iter().filter(|&&is_near| is_near).count();
        format!("; in {count} of {} it is within two errors of the zero mode", near.len())
    });
    let doubtful = measured.iter().filter(|results| !results.asymptotic).count();
    let doubt =
        (doubtful > 0).then(|| format!("; in {doubtful} it may not be the limit of large N"));
    format!(
        "Over {} ladders, Δ4 runs from {} to {}{}.",
        measured.len(),
        least.delta4,
        most.delta4,
        agreement.into_iter().chain(doubt).join("")
    )
}
