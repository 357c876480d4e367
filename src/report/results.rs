//! Every topic's diagnostic of one analysis.

use crate::analysis::Analysis;
use crate::analysis::diagnostic::{Diagnostic, Output, Quantity};
use crate::analysis::topics::{self, Topic};

pub struct Results<'a> {
    pub analysis: &'a Analysis,
    diagnostics: Vec<(&'static Topic, Diagnostic)>,
}

impl<'a> Results<'a> {
    pub fn new(analysis: &'a Analysis, is_wanted: fn(&&Topic) -> bool) -> Self {
        let topics = topics::ALL.iter().filter(is_wanted);
        Self { analysis, diagnostics: topics.map(|it| (it, it.diagnostic(analysis))).collect() }
    }

    /// The diagnostics for files.
    pub fn stored(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().map(|(_, diagnostic)| diagnostic)
    }

    /// The diagnostics for people, each with its section of the page.
    pub fn by_section(&self) -> impl Iterator<Item = (&'static str, &Diagnostic)> {
        let shown = self.diagnostics.iter().filter(|(topic, _)| topic.suits(self.analysis));
        shown.map(|(topic, diagnostic)| (topic.section, diagnostic))
    }

    /// One part of each of the diagnostics for people.
    pub fn shown<T: 'a>(&self, part: fn(&Diagnostic) -> &Vec<T>) -> impl Iterator<Item = &T> {
        self.by_section().flat_map(move |(_, diagnostic)| part(diagnostic))
    }

    /// The quantities for a table that people read.
    pub fn shown_in(&self, output: Output) -> impl Iterator<Item = &Quantity> {
        self.shown(|it| &it.quantities).filter(move |it| it.outputs.contains(&output))
    }

    /// The same for several analyses, topic by topic.
    pub fn shown_by_any(all: &[Self], output: Output) -> impl Iterator<Item = &Quantity> {
        let by_topic = itertools::iproduct!(0..all[0].diagnostics.len(), all);
        let shown = by_topic.filter(|(i, it)| it.diagnostics[*i].0.suits(it.analysis));
        let quantities = shown.flat_map(|(i, it)| &it.diagnostics[i].1.quantities);
        quantities.filter(move |it| it.outputs.contains(&output))
    }

    /// Each quantity with each of its outputs.
    pub fn outputs(&self) -> impl Iterator<Item = (Output, &Quantity)> {
        let quantities = self.stored().flat_map(|diagnostic| &diagnostic.quantities);
        quantities.flat_map(|quantity| quantity.outputs.iter().map(move |&it| (it, quantity)))
    }

    /// What the reader has to know before using the numbers.
    pub fn remarks(&self) -> impl Iterator<Item = String> {
        let caveats = self.shown(|it| &it.caveats).map(|caveat| caveat.sentence());
        caveats.chain(self.shown(|it| &it.notes).cloned())
    }
}
