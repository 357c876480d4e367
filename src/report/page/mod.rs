//! A page as data, and as the one HTML file that shows it. The fields stand in the page's order.

mod picture;
mod prose;

use anyhow::Result;
use base64::Engine;
use itertools::Itertools;
use minijinja::value::Serde;
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::analysis::diagnostic::{NextStep, Verdict};
use crate::store::outputs::Status;
use crate::store::{Bundle, Files, REPORT};
pub use picture::{ColourBar, Link, Picture, data_address, drawn, relative_address};
pub use prose::Prose;

/// A page with more figures than this lists them.
const MOST_UNLISTED: usize = 5;
/// A table with more columns than this is split.
const MOST_COLUMNS: usize = 16;
const SCRIPT: &str = concat!(include_str!("movie.js"), "\n", include_str!("follow.js"));

#[derive(Default, Serialize)]
pub struct Page {
    /// The sweep or ladder that it is a part of.
    pub parent: Option<Link>,
    pub title: String,
    /// What was run, in small print.
    pub about: Vec<Prose>,
    /// How the work stands, unless it has finished.
    pub banner: Option<Banner>,
    /// Whether this is an analysis of work that goes on, which the browser then keeps following.
    pub is_interim: bool,
    /// The result, in one sentence.
    pub answer: Option<Prose>,
    /// The one picture that the page opens with. The next four fields stand beside it.
    pub lead: Option<Picture>,
    pub findings: Vec<Finding>,
    pub explanations: Vec<Prose>,
    pub warnings: Vec<Prose>,
    pub next_steps: Vec<NextStep>,
    pub sections: Vec<Section>,
    /// How to repeat the work. A live page has none.
    pub repeat: Option<NextStep>,
}

#[derive(Clone, Serialize)]
pub struct Banner {
    pub status: Status,
    pub headline: &'static str,
    /// It is shown as it is, with its line breaks.
    pub detail: String,
    pub share_done: Option<f64>,
    /// When the page was written, in seconds since 1970.
    pub written: f64,
    /// The seconds after which a page that has not been written again has gone silent.
    pub patience: Option<f64>,
}

#[derive(Serialize)]
pub struct Finding {
    pub verdict: Verdict,
    pub headline: &'static str,
    pub detail: Prose,
}

/// A section with no table and no picture is left out.
#[derive(Clone, Default, Serialize)]
pub struct Section {
    pub heading: &'static str,
    pub tables: Vec<Table>,
    pub explanations: Vec<Prose>,
    pub warnings: Vec<Prose>,
    pub pictures: Vec<Picture>,
}

#[derive(Clone, Default, Serialize)]
pub struct Table {
    /// The first row holds the headings.
    pub rows: Vec<Vec<String>>,
    /// The pages of each later row's runs. Its first cell leads to the first of them.
    pub links: Vec<Vec<Option<String>>>,
}

pub fn seconds_since_1970() -> f64 {
    std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64()
}

impl Banner {
    pub fn running(headline: &'static str, detail: String, share_done: Option<f64>) -> Self {
        let status = Status::Running;
        let written = seconds_since_1970();
        Self { status, headline, detail, share_done, written, patience: None }
    }

    pub fn stopped(detail: String) -> Self {
        Self { status: Status::Stopped, ..Self::running("Stopped.", detail, None) }
    }

    pub fn failed(error: &anyhow::Error) -> Self {
        let detail = format!("The error was: {error:#}");
        Self { status: Status::Failed, ..Self::running("Failed.", detail, None) }
    }
}

impl Table {
    /// A table that is too wide for a laptop, as several that each repeat the first column. An
    /// error stays beside its value.
    fn in_parts(&self) -> Vec<Self> {
        let headings = &self.rows[0];
        let parts = headings.len().div_ceil(MOST_COLUMNS);
        // A part starts at its even share of the columns, or at the last value before that.
        let is_a_start = |at: &usize| !headings[*at].starts_with('±');
        let start = |part: usize| {
            (1..=(part * headings.len() / parts).max(1)).rfind(is_a_start).unwrap_or(1)
        };
        let part = |(from, to): (usize, usize)| {
            let cells = |row: &Vec<String>| {
                let own = row.iter().take(to).skip(from);
                row.iter().take(1).chain(own).cloned().collect()
            };
            Self { rows: self.rows.iter().map(cells).collect(), links: self.links.clone() }
        };
        match parts {
            1 => vec![self.clone()],
            _ => (0..parts).map(start).chain([usize::MAX]).tuple_windows().map(part).collect(),
        }
    }
}

impl Section {
    pub fn of_pictures(heading: &'static str, pictures: Vec<Picture>) -> Self {
        Self { heading, pictures, ..Self::default() }
    }

    /// A table with no rows is left out.
    pub fn of_tables(
        heading: &'static str,
        tables: impl IntoIterator<Item = Vec<Vec<String>>>,
    ) -> Self {
        let tables = tables.into_iter().filter(|rows| !rows.is_empty());
        let tables = tables.map(|rows| Table { rows, links: Vec::new() }).collect();
        Self { heading, tables, ..Self::default() }
    }

    pub fn take_picture(&mut self, name: &str) -> Option<Picture> {
        self.pictures.extract_if(.., |picture| picture.name == name).next()
    }
}

impl Page {
    /// Takes a picture out of its section, to open the page with it.
    pub fn lead_with(&mut self, name: &str) {
        self.lead = self.sections.iter_mut().find_map(|section| section.take_picture(name));
    }

    pub fn into_html(mut self) -> Result<String> {
        self.sections.retain(|section| section.tables.len() + section.pictures.len() > 0);
        for section in &mut self.sections {
            section.tables = section.tables.iter().flat_map(Table::in_parts).collect();
        }
        let figures: usize = self.sections.iter().map(|section| section.pictures.len()).sum();
        // A browser turns CRLF into LF before it checks the hash, and git may check out CRLF.
        let script = SCRIPT.replace("\r\n", "\n");
        let script_hash = base64::engine::general_purpose::STANDARD.encode(Sha256::digest(&script));
        let context = minijinja::context! {
            page => Serde(&self),
            has_contents => figures > MOST_UNLISTED,
            style => include_str!("page.css"),
            script_hash,
            script,
            version => env!("CARGO_PKG_VERSION"),
        };
        // The ending of the template's name turns on HTML escaping.
        let environment = minijinja::Environment::new();
        let template = include_str!("page.html");
        Ok(environment.render_named_str("page.html", template, context)?)
    }

    /// Adds the page to the files that go with it.
    pub fn write(self, files: Bundle) -> Result<Bundle> {
        files.write(REPORT, self.into_html()?)?;
        Ok(files)
    }
}
