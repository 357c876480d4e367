//! A movie's frames: when they are taken, and their files. They fall on multiples of a stride that
//! does not depend on the run's length, so an extended run keeps those that it still needs.

use std::ops::Range;
use std::path::Path;

use anyhow::Result;

use super::{Files, Folder};
use crate::settings::Settings;

/// Over this time, times D0, the flow moves a point by a fiftieth of the box. More looks like a jump.
const SMOOTH_INTERVAL: f64 = 0.008;
/// The most frames of each side in pixels. Each comes to 63 MB.
const SIZES: [(u64, usize); 3] = [(240, 256), (960, 128), (3840, 64)];

#[derive(Clone, Copy, Debug)]
pub struct Movie {
    stride: u64,
    first: u64,
    last: u64,
    pub side: usize,
    /// The longest that is continuous, if this one is longer.
    pub too_long: Option<f64>,
}

impl Movie {
    pub fn of(settings: &Settings) -> Option<Self> {
        let p = &settings.parameters;
        let (steps, smooth) = (
            (settings.movie? / p.dt).ceil() as u64,
            ((SMOOTH_INTERVAL / (p.d0 * p.dt)) as u64).max(1),
        );
        let (frames, side) =
            SIZES.into_iter().find(|size| steps.div_ceil(size.0) <= smooth).unwrap_or(SIZES[2]);
        let stride = steps.div_ceil(frames).max(1);
        Some(Self {
            stride,
            first: settings.steps.saturating_sub(steps).next_multiple_of(stride),
            last: settings.steps,
            side: side.min(p.n),
            too_long: (stride > smooth).then(|| settings.time(frames * smooth)),
        })
    }

    pub fn steps(self) -> impl Iterator<Item = u64> {
        (self.first..=self.last).step_by(self.stride as usize)
    }

    pub fn next_frame(self, step: u64) -> u64 {
        (step + 1).next_multiple_of(self.stride).max(self.first)
    }

    pub fn has_frame(self, step: u64) -> bool {
        (self.first..=self.last).contains(&step) && step.is_multiple_of(self.stride)
    }

    /// How many frames of these steps have no file.
    pub fn missing(self, folder: &Path, steps: Range<u64>) -> usize {
        self.steps()
            .filter(|step| steps.contains(step) && !folder.join(frame_name(*step)).exists())
            .count()
    }

    /// Each pixel is the mean of the cells that it covers.
    pub fn write_frame(self, folder: &Folder, step: u64, field: &[f64]) -> Result<()> {
        let (n, side) = (field.len().isqrt(), self.side);
        let (mut sums, cells) = (vec![0.0; side * side], n / side);
        for (y, row) in field.chunks(n).enumerate() {
            sums[y / cells * side..]
                .iter_mut()
                .zip(row.chunks(cells))
                .for_each(|(sum, part)| *sum += part.iter().sum::<f64>());
        }
        folder.write_npy(
            &frame_name(step),
            &[side; 2],
            sums.iter().map(|sum| (sum / (cells * cells) as f64) as f32),
        )
    }

    /// Removes the frames of an earlier end.
    pub fn remove_others(self, folder: &Folder) -> Result<()> {
        folder.remove(|name| frame_step(name).is_some_and(|step| !self.has_frame(step)))
    }
}

pub fn frame_name(step: u64) -> String {
    format!("movie/theta_{step:013}.npy")
}

pub fn frame_step(name: &str) -> Option<u64> {
    let step = name.strip_prefix("movie/theta_")?.strip_suffix(".npy")?.parse().ok()?;
    (frame_name(step) == name).then_some(step)
}
