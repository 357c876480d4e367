//! The anomalies that need no fit window, from ladders and from comparisons of flows: their file,
//! their part of the page, and their text for the terminal.

use anyhow::Result;
use itertools::Itertools;

use super::curves::Described;
use super::ladders::Ladders;
use super::media::Media;
use super::{Page, drawn};
use crate::store::{Bundle, FORMAT_VERSION, Files};

const ERRORS_EXPLAINED: &str = "The stat error is one standard error. The finite-size error is how \
                                far the value may still move as N grows.";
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

    /// Writes exponents.json, and puts the anomalies at the head of the page.
    pub fn write(&self, files: &Bundle, page: &mut Page) -> Result<()> {
        let Self { ladders, media } = self;
        let json = serde_json::json!({
            "format_version": FORMAT_VERSION,
            "results": ladders.results,
            "comparisons": media.results,
        });
        files.write_json("exponents.json", &json)?;
        page.lines.extend(self.explanations());
        page.remarks.splice(..0, self.remarks());
        page.tables.splice(..0, self.tables());
        let sections = [("Ladders", drawn(ladders.figures())?), ("Media", drawn(media.figures())?)];
        page.sections.splice(..0, sections);
        Ok(())
    }
}
