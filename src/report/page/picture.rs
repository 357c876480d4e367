//! A figure or a field as a page shows it, with the links under it.

use std::path::Path;

use anyhow::Result;
use base64::Engine;
use itertools::Itertools;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;

use super::Prose;
use crate::figure::Figure;
use crate::figure::svg::{self, Layout};
use crate::store::{Bundle, Files, Kind, REPORT};

#[derive(Clone, Default, Serialize)]
pub struct Picture {
    /// Its id in the page, and the name of its file.
    pub name: String,
    pub title: Prose,
    pub caption: Prose,
    /// The image itself, as a `data:` address.
    pub address: String,
    /// Its width and height, so that the page does not jump when it is replaced.
    pub size: [usize; 2],
    /// For a field that has no colour bar of its own.
    pub colour_bar: Option<ColourBar>,
    /// For a movie, the time of each frame. The image then holds the frames in rows.
    pub frame_times: Vec<String>,
    pub links: Vec<Link>,
}

#[derive(Clone, Serialize)]
pub struct ColourBar {
    /// The size at which the colours end.
    pub limit: String,
    /// The colours as CSS, from the most negative value up.
    pub colours: String,
}

#[derive(Clone, Serialize)]
pub struct Link {
    pub label: &'static str,
    pub address: String,
    /// The name under which to save a file that the page itself holds.
    pub download: Option<String>,
}

pub fn data_address(media_type: &str, bytes: &[u8]) -> String {
    format!("data:{media_type};base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
}

/// The address of `target` from a page in `folder`. `None` if either is missing, or if they are on
/// different drives.
pub fn relative_address(folder: &Path, target: &Path) -> Option<String> {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');
    let parts = crate::store::relative_path(folder, target)?;
    Some(parts.iter().map(|name| utf8_percent_encode(name, ESCAPED)).join("/"))
}

impl Link {
    /// A link to a file outside the page.
    pub fn to(label: &'static str, address: String) -> Self {
        Self { label, address, download: None }
    }

    /// A link from a page in `folder` to that of the sweep or ladder which holds it, if one does.
    pub fn to_parent(folder: &Path) -> Option<Self> {
        let folder = folder.canonicalize().ok()?;
        // A partner's run lies one level deeper than the others.
        (1..).zip(folder.ancestors().skip(1).take(2)).find_map(|(depth, parent)| {
            let kind = Kind::of_folder(parent).filter(|kind| kind.holds_runs())?;
            let label = if kind == Kind::Sweep { "The whole sweep" } else { "The whole ladder" };
            Some(Self::to(label, "../".repeat(depth) + REPORT))
        })
    }

    fn holding(label: &'static str, name: String, media_type: &str, text: &str) -> Self {
        Self { label, address: data_address(media_type, text.as_bytes()), download: Some(name) }
    }
}

impl Picture {
    /// A figure with no file and no links.
    pub fn new(figure: &Figure) -> Result<Self> {
        let figure = &figure.clone().without_unseen();
        Ok(Self {
            name: figure.name.clone(),
            title: Prose::new(&figure.title),
            caption: Prose::new(figure.whole_caption()),
            address: data_address("image/svg+xml", svg::draw(figure, Layout::Page)?.as_bytes()),
            size: Layout::Page.size(figure).map(|length| length as usize),
            ..Self::default()
        })
    }
}

/// Writes each figure as data, and as SVG with `suffix` after its title. The page holds the SVG
/// and the figure's numbers too, so that its links work wherever it is sent.
pub fn drawn(files: &Bundle, figures: Vec<Figure>, suffix: &str) -> Result<Vec<Picture>> {
    let draw = |mut figure: Figure| {
        let picture = Picture::new(&figure)?;
        let name = &picture.name;
        files.write(&format!("figures/{name}.json"), format!("{}\n", figure.to_json()))?;
        figure.title += suffix;
        let svg = svg::draw(&figure, Layout::File)?;
        files.write(&format!("figures/{name}.svg"), &svg)?;
        let links = vec![
            Link::holding("SVG", format!("{name}.svg"), "image/svg+xml", &svg),
            Link::holding("data", format!("{name}.csv"), "text/csv", &figure.to_csv()),
        ];
        Ok(Picture { links, ..picture })
    };
    figures.into_iter().map(Figure::without_unseen).filter(|it| !it.is_blank()).map(draw).collect()
}

#[test]
fn a_relative_address_climbs_and_escapes() {
    let scratch = tempfile::tempdir().unwrap();
    let [page, run] = ["out/both", "a #1/θ%"].map(|name| scratch.path().join(name));
    [&page, &run].iter().for_each(|folder| std::fs::create_dir_all(folder).unwrap());
    assert_eq!(relative_address(&page, &run).unwrap(), "../../a%20%231/%CE%B8%25");
    assert_eq!(relative_address(&page, &run.join("missing")), None);
}
