//! Fields of both signs as small PNG files with no colour bar, for the movie and the live page.

use itertools::Itertools;

use super::page::ColourBar;
use super::snapshot::colour_limit;
use crate::text::number;

/// More would hardly show, and would compress worse.
const SHADES: u8 = 64;

fn colours() -> impl Iterator<Item = colorous::Color> {
    (0..SHADES).rev().map(|i| colorous::RED_BLUE.eval_rational(i.into(), SHADES.into()))
}

/// One colour scale, from −limit to limit.
#[derive(Clone, Copy)]
pub struct Shading {
    limit: f64,
}

impl Shading {
    pub fn to_fit<'a>(values: impl Iterator<Item = &'a f64>) -> Self {
        Self { limit: colour_limit(values.step_by(7)) }
    }

    /// A square field as indices into the palette, top row first.
    pub fn pixels(self, field: &[f64]) -> Vec<u8> {
        let shade = |value: &f64| {
            (((0.5 + 0.5 * value / self.limit) * f64::from(SHADES)) as u8).min(SHADES - 1)
        };
        field.chunks(field.len().isqrt()).rev().flatten().map(shade).collect()
    }

    pub fn colour_bar(self) -> ColourBar {
        let colours = colours().map(|colour| format!("#{colour:x}")).join(",");
        ColourBar { limit: number(self.limit), colours }
    }
}

/// An encoder for such pixels.
pub fn encoder(bytes: &mut Vec<u8>, [width, height]: [usize; 2]) -> png::Encoder<'_, &mut Vec<u8>> {
    let mut encoder = png::Encoder::new(bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(colours().flat_map(|colour| colour.as_array()).collect_vec());
    encoder
}
