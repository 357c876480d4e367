//! Pictures of the fields, with a perceptual colour map and a colour bar.

use std::f64::consts::TAU;
use std::path::Path;

use anyhow::Result;
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster};

use super::page::{Link, Picture, Prose, data_address, relative_address};
use crate::analysis::diagnostic::Map;
use crate::analysis::{Analysis, StoredRun};
use crate::input::{Square, first_square};
use crate::store::{Bundle, Files, outputs, relative_path, tracks};
use crate::text::{number, wrapped};

/// The field's side in pixels.
const SIDE: usize = 1024;
const BAR: std::ops::Range<usize> = SIDE + 24..SIDE + 56;
const WIDTH: usize = SIDE + 220;
/// The index of black in the palette.
const BLACK: u8 = u8::MAX - 31;
/// The colours end at this quantile, so that a few peaks do not darken the rest.
const QUANTILE: f64 = 0.998;
const CAPTION_LETTERS: usize = 78;

/// (file, title, symbol, caption, whether it has both signs).
const FIELDS: [(&str, &str, &str, &str, bool); 3] = [
    (
        "flow",
        "Flow, x component",
        "ΔU_{x} / Δt^{1/2}",
        "The random flow, whose increments stir the scalar. The box is 2π wide, with y upward.",
        true,
    ),
    ("theta", "Scalar θ", "θ", "Red is above the mean, and blue below it.", true),
    ("gradient", "Scalar gradient |∇θ|", "|∇θ|", "The dissipation is 2κ times its square.", false),
];

/// A field to draw. Its map has no values until they are read.
struct Subject {
    map: Map,
    /// The file, relative to the run's folder.
    field: String,
    /// The positions to mark on it.
    dots: Vec<[f64; 2]>,
}

/// The last snapshot's fields. A run with no snapshot has only its last θ.
fn fields(run: &StoredRun) -> impl Iterator<Item = Subject> {
    let step = outputs::last_snapshot(&run.path, run.record.step);
    let time = number(run.record.settings.time(step.unwrap_or(run.record.step)));
    let has_random_flow = run.record.settings.parameters.d0 > 0.0;
    let shown = FIELDS.into_iter().filter(move |field| field.0 != "flow" || has_random_flow);
    shown.filter_map(move |(name, title, symbol, caption, is_signed)| {
        let field = match step {
            Some(step) => outputs::snapshot_name(name, step),
            None => last_field(run).filter(|_| name == "theta")?,
        };
        let title = format!("{title} at t = {time}");
        let map = Map { name, title, symbol, caption, is_signed, values: Vec::new() };
        Some(Subject { map, field, dots: Vec::new() })
    })
}

fn last_field(run: &StoredRun) -> Option<String> {
    Some("theta.npy".to_owned()).filter(|name| run.path.join(name).exists())
}

/// The first member's tracers on its last θ. A run that stopped between two samples has no
/// positions for that time, and so no such picture.
fn tracers(run: &StoredRun) -> Option<Subject> {
    let settings = &run.record.settings;
    let p = &run.record.settings.parameters;
    let time = settings.time(run.record.step);
    let times = tracks::read_times(&run.path).ok()?;
    let row = times.iter().position(|&known| known == time).filter(|_| p.tracers > 0)?;
    let all = tracks::read(&run.path, settings, row as u64).ok()?.into_iter().enumerate();
    let caption = if p.predictions().keeps_areas {
        "The flow keeps areas, so it spreads the tracers but cannot gather them."
    } else {
        "A compressible flow gathers the tracers where it has converged."
    };
    Some(Subject {
        map: Map {
            name: "tracers",
            title: format!("Tracers on the scalar θ at t = {}", number(time)),
            symbol: "θ",
            caption,
            is_signed: true,
            values: Vec::new(),
        },
        field: last_field(run)?,
        dots: all.filter(|(i, _)| p.member_of_tracer(*i) == 0).map(|(_, at)| at).collect(),
    })
}

/// Writes the files of the snapshots' pictures, and returns them for a page in `folder`.
pub fn pictures(files: &Bundle, analysis: &Analysis, folder: &Path) -> Result<Vec<Picture>> {
    let run = analysis.ensemble.first();
    let mut pictures = Vec::new();
    for Subject { map, field, dots } in fields(run).chain(tracers(run)) {
        let field = run.path.join(field);
        let Ok(Square { values, .. }) = first_square(&field)
            .inspect_err(|error| log::warn!("{} is not drawn: {error}", field.display()))
        else {
            continue;
        };
        let stored = relative_path(folder, &field).map(|parts| parts.join("/"));
        let stored = stored.unwrap_or_else(|| field.display().to_string());
        let data = if dots.is_empty() { field } else { run.path.join(tracks::POSITIONS) };
        let data = relative_address(folder, &data);
        pictures.push(picture(files, &Map { values, ..map }, &dots, &stored, data)?);
    }
    Ok(pictures)
}

/// The same for a topic's own field.
pub fn of_map(files: &Bundle, map: &Map) -> Result<Picture> {
    let field = format!("analysis/{}.npy", map.name);
    picture(files, map, &[], &field, Some(field.clone()))
}

/// `field` is the path of the map's values from the page's folder, and `data` the address to link.
fn picture(
    files: &Bundle,
    map: &Map,
    dots: &[[f64; 2]],
    field: &str,
    data: Option<String>,
) -> Result<Picture> {
    let Map { name, title, symbol, caption, .. } = map;
    let (png, limits) = paint(&map.values, map.is_signed, dots)?;
    // Ten thousandths are finer than any print, and keep the file short.
    let in_box = |x: f64| (1e4 * x.rem_euclid(TAU)).floor() / 1e4;
    let dots: Vec<_> = dots.iter().map(|at| at.map(in_box)).collect();
    let stored = serde_json::json!({
        "title": title, "caption": caption, "label": symbol,
        "field": field, "limits": limits, "dots": dots,
    });
    files.write(&format!("figures/{name}.json"), format!("{stored}\n"))?;
    let address = data_address("image/png", &png);
    let lines = wrapped(caption, CAPTION_LETTERS);
    let context = minijinja::context! { title, lines, image => &address };
    let svg = minijinja::Environment::new().render_str(include_str!("snapshot.svg"), context)?;
    let [png_file, svg_file] = ["png", "svg"].map(|ending| format!("figures/{name}.{ending}"));
    files.write(&png_file, png)?;
    files.write(&svg_file, svg)?;
    let data = data.map(|address| Link::to("data", address));
    Ok(Picture {
        name: (*name).to_owned(),
        title: Prose::new(title),
        caption: Prose::new(caption),
        address,
        size: [WIDTH, SIDE],
        links: [Link::to("SVG", svg_file)].into_iter().chain(data).collect(),
        ..Picture::default()
    })
}

/// The field at `side` points a side, top row first. Each is the mean of the cells that it covers.
fn resample(values: &[f64], side: usize) -> Vec<f64> {
    let size = values.len().isqrt();
    let cells = |point: usize| point * size / side..(point + 1) * size / side;
    let mean = |x: usize, y: usize| {
        cells(y).map(|row| values[row * size..][cells(x)].iter().sum::<f64>()).sum::<f64>()
            / (cells(x).len() * cells(y).len()) as f64
    };
    (0..side).rev().flat_map(|y| (0..side).map(move |x| mean(x, y))).collect()
}

/// The size at which the colours end, to two digits.
pub fn colour_limit<'a>(values: impl Iterator<Item = &'a f64>) -> f64 {
    let mut sizes: Vec<f64> = values.map(|value| value.abs()).collect();
    let rank = (QUANTILE * sizes.len() as f64) as usize;
    format!("{:.1e}", sizes.select_nth_unstable_by(rank, f64::total_cmp).1)
        .parse()
        .ok()
        .filter(|&top| top > 0.0)
        .unwrap_or(1.0)
}

/// The PNG, and the values at which its colours end.
fn paint(field: &[f64], signed: bool, dots: &[[f64; 2]]) -> Result<(Vec<u8>, [f64; 2])> {
    let size = field.len().isqrt();
    let side = size.min(SIDE);
    let values = resample(field, side);
    let top = colour_limit(values.iter());
    let bottom = if signed { -top } else { 0.0 };
    // The palette is 224 shades of the map, then 32 greys for the text, ending in white.
    let map = if signed { colorous::RED_BLUE } else { colorous::INFERNO };
    let shades: f64 = 223.0;
    let colours = (0..=shades as u8)
        .map(|i| f64::from(i) / shades)
        .flat_map(|t| map.eval_continuous(if signed { 1.0 - t } else { t }).as_array());
    let palette: Vec<u8> = colours.chain((0..32).flat_map(|i| [(i * 255 / 31) as u8; 3])).collect();
    let shade = |share: f64| (share.clamp(0.0, 1.0) * shades).round() as u8;

    let mut pixels = vec![u8::MAX; WIDTH * SIDE];
    // A small grid is shaded before it is enlarged, which is much less work.
    let shaded: Vec<u8> =
        values.iter().map(|value| shade((value - bottom) / (top - bottom))).collect();
    for (y, row) in pixels.chunks_mut(WIDTH).enumerate() {
        let cells = &shaded[y * side / SIDE * side..];
        (0..SIDE).for_each(|x| row[x] = cells[x * side / SIDE]);
        row[BAR].fill(shade(1.0 - y as f64 / (SIDE - 1) as f64));
    }
    mark(&mut pixels, dots, size);
    for tick in 0..=4 {
        let y = tick * (SIDE - 1) / 4;
        pixels[y * WIDTH + BAR.end..][..8].fill(BLACK);
        let label = number(top + (bottom - top) * tick as f64 / 4.0);
        write_text(&mut pixels, &label, BAR.end + 12, y.saturating_sub(16).min(SIDE - 32));
    }

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, WIDTH as u32, SIDE as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette);
    encoder.write_header()?.write_image_data(&pixels)?;
    Ok((bytes, [bottom, top]))
}

/// Draws a black square at each position on the torus, the smaller the more there are.
fn mark(pixels: &mut [u8], dots: &[[f64; 2]], grid_size: usize) {
    let width = (400 / (dots.len() + 1).isqrt()).clamp(1, 7);
    for at in dots.iter().filter(|at| at.iter().all(|x| x.is_finite())) {
        // A grid point is in the middle of its cell's pixels.
        let [left, bottom] = at.map(|x| {
            let centre = (x / TAU + 0.5 / grid_size as f64).rem_euclid(1.0) * SIDE as f64;
            centre as usize + SIDE - width / 2
        });
        for (x, y) in itertools::iproduct!(left..left + width, bottom..bottom + width) {
            pixels[(SIDE - 1 - y % SIDE) * WIDTH + x % SIDE] = BLACK;
        }
    }
}

fn write_text(pixels: &mut [u8], text: &str, mut left: usize, top: usize) {
    for glyph in text
        .chars()
        .filter_map(|letter| get_raster(letter, FontWeight::Regular, RasterHeight::Size32))
    {
        for (row, inks) in pixels.chunks_mut(WIDTH).skip(top).zip(glyph.rows()) {
            row.iter_mut().skip(left).zip(inks).for_each(|(pixel, ink)| *pixel = u8::MAX - ink / 8);
        }
        left += glyph.width();
    }
}
