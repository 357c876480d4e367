//! A movie's frames: when they are taken, and their files. They fall on multiples of a stride that
//! does not depend on the run's length, so an extended run can use those that it already has.
//!
//! A frame cannot be made again once the run has passed it, so none is ever removed. A movie plays
//! all that lie in its span, even those taken for an earlier `--movie` at another stride or size.

use std::path::Path;

use anyhow::Result;
use itertools::Itertools;

use super::{Files, Folder, layout};
use crate::settings::Settings;

/// In this time over D0, the flow moves a point by a fiftieth of the box. More looks like a jump.
const SMOOTH_INTERVAL: f64 = 0.008;
/// How far a mean flow may carry θ between two frames.
const SMOOTH_DISTANCE: f64 = std::f64::consts::TAU / 50.0;
/// The most frames of each side in pixels. Each comes to 63 MB.
const SIZES: [(u64, usize); 3] = [(240, 256), (960, 128), (3840, 64)];

#[derive(Clone, Copy, Debug)]
pub struct Movie {
    stride: u64,
    /// The first and the last step of its span.
    start: u64,
    last: u64,
    side: usize,
    /// The length of the longest movie that plays smoothly, if this movie is longer.
    pub too_long: Option<f64>,
}

impl Movie {
    pub fn for_run(settings: &Settings) -> Option<Self> {
        let p = &settings.parameters;
        let steps = (settings.movie? / p.dt).ceil() as u64;
        let carried = SMOOTH_DISTANCE / p.mean_flow.map_or(0.0, |flow| flow.top_speed);
        let smooth = (((SMOOTH_INTERVAL / p.d0).min(carried) / p.dt) as u64).max(1);
        let (frames, side) =
            SIZES.into_iter().find(|size| steps.div_ceil(size.0) <= smooth).unwrap_or(SIZES[2]);
        let stride = steps.div_ceil(frames).max(1);
        Some(Self {
            stride,
            start: settings.steps.saturating_sub(steps),
            last: settings.steps,
            side: side.min(p.n),
            too_long: (stride > smooth).then(|| settings.time(frames * smooth)),
        })
    }

    /// The steps, up to `reached`, of the frames in its span that have a file.
    pub fn stored_steps(self, folder: &Path, reached: u64) -> Vec<u64> {
        let files = Folder::unclaimed(folder).files();
        let steps = files.iter().filter_map(|name| layout::step_in("movie/theta", name));
        steps.filter(|step| (self.start..=reached.min(self.last)).contains(step)).sorted().collect()
    }

    pub fn next_frame(self, step: u64) -> u64 {
        (step + 1).max(self.start).next_multiple_of(self.stride)
    }

    pub fn has_frame(self, step: u64) -> bool {
        (self.start..=self.last).contains(&step) && step.is_multiple_of(self.stride)
    }

    /// Whether a run at step `reached` has passed a part of the span without filming it. Frames of
    /// an earlier `--movie` may be a few strides apart.
    pub fn has_gap(self, folder: &Path, reached: u64) -> bool {
        let steps = [vec![self.start], self.stored_steps(folder, reached), vec![reached]].concat();
        steps.windows(2).any(|pair| pair[1].saturating_sub(pair[0]) > self.stride.saturating_mul(4))
    }

    /// Leaves a frame that is there already, which may be the larger.
    pub fn write_frame(self, folder: &Folder, step: u64, field: &[f64]) -> Result<()> {
        if folder.path.join(frame_name(step)).exists() {
            return Ok(());
        }
        let pixels = coarsened(field, self.side).into_iter().map(|value| value as f32);
        folder.write_npy(&frame_name(step), &[self.side; 2], pixels)
    }
}

/// A square field with `side` pixels a side, each the mean of the cells that it covers.
pub fn coarsened(field: &[f64], side: usize) -> Vec<f64> {
    let n = field.len().isqrt();
    let mut sums = vec![0.0; side * side];
    let cells = n / side;
    for (y, row) in field.chunks(n).enumerate() {
        for (sum, part) in sums[y / cells * side..].iter_mut().zip(row.chunks(cells)) {
            *sum += part.iter().sum::<f64>();
        }
    }
    sums.iter().map(|sum| sum / (cells * cells) as f64).collect()
}

pub fn frame_name(step: u64) -> String {
    format!("movie/theta_{step:013}.npy")
}
