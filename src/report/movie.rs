//! The movie, as an animated PNG, which every browser plays by itself.

use anyhow::Result;
use itertools::Itertools;

use super::data_address;
use super::snapshot::colour_limit;
use crate::analysis::Analysis;
use crate::input::first_square;
use crate::store::movie::{Movie, coarsened, frame_name};
use crate::store::{Bundle, Files};
use crate::text::number;

/// More would hardly show, and would compress worse.
const SHADES: u8 = 64;
const FRAMES_A_SECOND: u16 = 25;

/// Writes figures/movie.png, and returns what the page needs to show it.
pub fn film(files: &Bundle, analysis: &Analysis) -> Result<Option<minijinja::Value>> {
    let run = &analysis.ensemble.0[0];
    let Some(movie) = Movie::of(&run.record.settings) else { return Ok(None) };
    let frame = |step| {
        let frame = first_square(&run.path.join(frame_name(step))).ok()?;
        frame.size.is_power_of_two().then_some((step, frame.values))
    };
    let steps = movie.stored_steps(&run.path, run.record.step);
    let mut frames: Vec<(u64, Vec<f64>)> = steps.into_iter().filter_map(frame).collect();
    let side = frames.iter().map(|(_, values)| values.len().isqrt()).min().unwrap_or(1);
    frames.iter_mut().for_each(|(_, values)| *values = coarsened(values, side));
    let [(first, _), .., (last, _)] = frames[..] else { return Ok(None) };

    let limit = colour_limit(frames.iter().flat_map(|frame| frame.1.iter().step_by(7)));
    let colours: Vec<_> = (0..SHADES)
        .rev()
        .map(|i| colorous::RED_BLUE.eval_rational(i.into(), SHADES.into()))
        .collect();
    let shade =
        |value: &f64| (((0.5 + 0.5 * value / limit) * f64::from(SHADES)) as u8).min(SHADES - 1);
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, side as u32, side as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(colours.iter().flat_map(|colour| colour.as_array()).collect::<Vec<_>>());
    encoder.set_animated(frames.len() as u32, 0)?;
    encoder.set_frame_delay(1, FRAMES_A_SECOND)?;
    let mut writer = encoder.write_header()?;
    for (_, values) in &frames {
        writer.write_image_data(
            &values.chunks(side).rev().flatten().map(shade).collect::<Vec<_>>(),
        )?;
    }
    writer.finish()?;
    files.write("figures/movie.png", &bytes)?;

    let [from, to] = [first, last].map(|step| number(run.record.settings.time(step)));
    let count = frames.len();
    Ok(Some(minijinja::context! {
        address => data_address("image/png", &bytes),
        caption => format!("θ from t = {from} to {to}, in {count} frames on one colour scale."),
        limit => number(limit),
        colours => colours.iter().map(|colour| format!("#{colour:x}")).join(","),
    }))
}
