//! The movie: an animated PNG as its file, and a sheet of its frames in the page, since a browser
//! cannot pause the first.

use std::path::Path;

use anyhow::Result;
use itertools::Itertools;

use super::page::{Link, Picture, Prose, data_address, relative_address};
use super::shading::{self, Shading};
use crate::analysis::Analysis;
use crate::input::first_square;
use crate::store::movie::{Movie, coarsened, frame_name};
use crate::store::{Bundle, Files};

const FRAMES_A_SECOND: u16 = 25;
const FILE: &str = "figures/movie.png";

fn animated(frames: &[Vec<u8>], side: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = shading::encoder(&mut bytes, [side; 2]);
    encoder.set_animated(frames.len() as u32, 0)?;
    encoder.set_frame_delay(1, FRAMES_A_SECOND)?;
    let mut writer = encoder.write_header()?;
    frames.iter().try_for_each(|pixels| writer.write_image_data(pixels))?;
    writer.finish()?;
    Ok(bytes)
}

/// The frames in rows, on a sheet that is nearly square, as browsers limit an image's sides.
fn sheet(frames: &[Vec<u8>], side: usize) -> Result<Vec<u8>> {
    let columns = frames.len().isqrt();
    let [width, height] = [columns, frames.len().div_ceil(columns)].map(|count| count * side);
    let mut pixels = vec![0; width * height];
    for (i, frame) in frames.iter().enumerate() {
        let corner = (i / columns * width + i % columns) * side;
        for (y, row) in frame.chunks(side).enumerate() {
            pixels[corner + y * width..][..side].copy_from_slice(row);
        }
    }
    let mut bytes = Vec::new();
    shading::encoder(&mut bytes, [width, height]).write_header()?.write_image_data(&pixels)?;
    Ok(bytes)
}

/// Writes the movie's file, and returns its picture for a page in `folder`.
pub fn film(files: &Bundle, analysis: &Analysis, folder: &Path) -> Result<Option<Picture>> {
    let run = analysis.ensemble.first();
    let settings = &run.record.settings;
    let Some(movie) = Movie::for_run(settings) else { return Ok(None) };
    let frame = |step| {
        let frame = first_square(&run.path.join(frame_name(step))).ok()?;
        frame.size.is_power_of_two().then_some((settings.time(step), frame.values))
    };
    let steps = movie.stored_steps(&run.path, run.record.step);
    let (times, mut fields): (Vec<f64>, Vec<_>) = steps.into_iter().filter_map(frame).unzip();
    let [first, .., last] = times[..] else { return Ok(None) };
    let side = fields.iter().map(|values| values.len().isqrt()).min().unwrap_or(1);
    fields.iter_mut().for_each(|values| *values = coarsened(values, side));
    let shading = Shading::to_fit(fields.iter().flatten());
    let frames = fields.iter().map(|values| shading.pixels(values)).collect_vec();
    let (animated, sheet) = rayon::join(|| animated(&frames, side), || sheet(&frames, side));
    files.write(FILE, animated?)?;

    let count = frames.len();
    // Enough places to tell one frame from the next.
    let places = (count as f64 / (last - first)).log10().ceil().max(0.0) as usize;
    let data = relative_address(folder, &run.path.join("movie")).map(|at| Link::to("data", at));
    Ok(Some(Picture {
        name: "movie".to_owned(),
        title: Prose::new("Movie of the scalar θ"),
        caption: Prose::new(format!(
            "θ from t = {first:.places$} to {last:.places$}, in {count} frames on one colour scale."
        )),
        address: data_address("image/png", &sheet?),
        size: [side; 2],
        colour_bar: Some(shading.colour_bar()),
        frame_times: times.iter().map(|time| format!("{time:.places$}")).collect(),
        links: [Link::to("animated PNG", FILE.to_owned())].into_iter().chain(data).collect(),
    }))
}
