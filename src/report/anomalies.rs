//! The anomalies that need no fit window, from ladders and from comparisons of flows: their file,
//! their page, and their text for the terminal.

use anyhow::Result;
use itertools::Itertools;

use super::curves::Described;
use super::ladders::Ladders;
use super::media::Media;
use super::page::{Page, Prose, Section, drawn};
use crate::analysis::ladder::LadderResults;
use crate::analysis::tables::ideal_text;
use crate::store::{Bundle, EXPONENTS, FORMAT_VERSION, Files};
use crate::text::number;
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

pub struct Anomalies<'a> {
    ladders: Ladders<'a>,
    media: Media<'a>,
}

impl<'a> Anomalies<'a> {
    /// `None` if the analyses hold no ladder and no comparison.
    pub fn among(all: &[Described<'a>]) -> Option<Self> {
        let media = Media::among(all);
        let ladders = Ladders::among(all, &media.results);
        (!ladders.results.is_empty() || !media.results.is_empty())
            .then_some(Self { ladders, media })
    }

    pub fn ladders(&self) -> &[LadderResults] {
        &self.ladders.results
    }

    fn tables(&self) -> impl Iterator<Item = Vec<Vec<String>>> {
        [self.ladders.table(), self.media.table()].into_iter().filter(|table| table.len() > 1)
    }

    fn explanations(&self) -> impl Iterator<Item = String> {
        let of_media = (!self.media.results.is_empty()).then_some(MEDIA_EXPLAINED);
        [ERRORS_EXPLAINED].into_iter().chain(of_media).map(str::to_owned)
    }

    fn remarks(&self) -> Vec<String> {
        let Self { ladders, media } = self;
        let of_ladders = ladders.results.iter().map(|one| &one.remarks).zip(ladders.labels());
        let is_on_a_ladder = |run| ladders.results.iter().any(|one| one.runs.contains(run));
        let of_media = (media.results.iter().zip(media.labels()))
            .filter(|(one, _)| !is_on_a_ladder(&one.runs[0]))
            .map(|(one, label)| (&one.remarks, label));
        let labelled = |(remarks, label): (&Vec<String>, String)| {
            remarks.iter().map(|remark| format!("{label}: {remark}")).collect_vec()
        };
        of_ladders.chain(of_media).flat_map(labelled).collect()
    }

    pub fn text(&self) -> String {
        let tables = self.tables().map(|table| crate::text::table(&table) + "\n");
        tables.chain(self.explanations()).chain(self.remarks()).join("\n")
    }

    /// The result in one sentence.
    fn answer(&self) -> String {
        let Self { ladders, media } = self;
        match (&ladders.results[..], &media.results[..]) {
            ([only], _) => answer_of_ladder(only, &ladders.labels()[0]),
            ([], [only]) => {
                let (label, change) = (&media.labels()[0], only.change4);
                format!("At {label}, the medium changes Δ4 by {change}.")
            }
            ([], all) => format!("The table gives the change in Δ4 for {} media.", all.len()),
            (all, _) => answer_of_ladders(all),
        }
    }

    /// The name of the figure that shows the answer.
    pub fn leading_figure(&self) -> &'static str {
        if !self.media.results.is_empty() {
            "medium_delta4"
        } else if self.ladders.results.iter().any(LadderResults::has_delta4) {
            "ladder_delta4"
        } else {
            "ladder_steps"
        }
    }

    /// Writes exponents.json and the figures, and returns the page that gives the anomalies.
    pub fn page(&self, files: &Bundle) -> Result<Page> {
        let Self { ladders, media } = self;
        let json = serde_json::json!({
            "format_version": FORMAT_VERSION,
            "results": ladders.results,
            "comparisons": media.results,
        });
        files.write_json(EXPONENTS, &json)?;
        let of_ladders = ladders.results.iter().map(|results| results.h);
        let hs = of_ladders.chain(media.results.iter().map(|results| results.h));
        let at_h = hs.map(number).all_equal_value().map(|h| format!(" at h = {h}"));
        let figures = ladders.figures().into_iter().chain(media.figures()).collect();
        let pictures = drawn(files, figures, "")?;
        let gives_delta4 =
            !media.results.is_empty() || ladders.results.iter().any(LadderResults::has_delta4);
        Ok(Page {
            title: format!("Kraichnan model: anomalous exponents{}", at_h.unwrap_or_default()),
            answer: Some(Prose::of(self.answer())),
            explanations: (gives_delta4.then(|| DELTA4_EXPLAINED.to_owned()).into_iter())
                .chain(self.explanations())
                .map(Prose::of)
                .collect(),
            warnings: self.remarks().iter().map(Prose::of).collect(),
            sections: vec![Section { pictures, ..Section::of_tables("Exponents", self.tables()) }],
            ..Page::default()
        })
    }
}

fn answer_of_ladder(results: &LadderResults, label: &str) -> String {
    let p = &results.parameters;
    let gamma = p.flow().medium.map(|medium| format!(" and γ = {}", number(medium.gamma)));
    let correlated = p.flow().correlation_time.filter(|_| !label.contains('τ'));
    let correlated =
        correlated.map(|time| format!(", in a flow with a correlation time of {}", number(time)));
    let compressible = (p.flow().is_compressible() && !label.contains('℘'))
        .then(|| format!(" and ℘ = {}", number(p.compressibility)));
    let at = format!("At {label}{}", itertools::chain!(gamma, compressible, correlated).join(""));
    if !results.has_delta4() {
        let one_cell = results.one_cell.order4;
        return format!("{at}, this ladder gives no Δ4; its one-cell exponent is {one_cell}.");
    }
    let doubt = if results.asymptotic { "" } else { ", which may not be the limit of large N" };
    let ideal = match (results.zero_mode, results.compared_n) {
        (Some(ideal), _) => format!("; the zero mode is {}", ideal_text(ideal.delta4)),
        (None, Some(_)) => {
            format!("; the Gaussian flow's zero mode is {}", ideal_text(Ideal::at(p.h, 0.0).delta4))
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
