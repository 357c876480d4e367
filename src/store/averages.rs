//! The mean and the variance of θ at each point, over stretches of time that follow one another.
//!
//! They are too large for the statistics' blocks, so each stretch has a file, which is named after
//! its first step. The checkpoint holds the last stretch, whose file each save writes again.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use itertools::Itertools;

use super::{Folder, Record, layout, outputs};
use crate::input::{self, Wanted};
use crate::settings::Settings;

const SERIES: &str = "averages/theta";

pub struct Stretch {
    /// The time of its first sample.
    pub start: f64,
    /// Its samples times the members.
    pub fields: u64,
    /// The mean and the variance, each indexed `[y, x]`.
    pub moments: [Vec<f64>; 2],
}

/// The first sample, counted from 1, that is not before this time.
pub fn first_sample(settings: &Settings, time: f64) -> u64 {
    ((time * (1.0 - 1e-12) / settings.sample_interval()).ceil() as u64).max(1)
}

fn name(step: u64) -> String {
    format!("{SERIES}_{step:013}.npy")
}

/// Writes the stretch that starts at the sample `first`, from `Array::Average`.
pub fn write(folder: &Folder, settings: &Settings, first: u64, average: &[f64]) -> Result<()> {
    let (_count, points) = average.as_chunks::<2>().0.split_at(1);
    let parts = (0..2).flat_map(|moment| points.iter().map(move |moments| moments[moment]));
    outputs::write_field(folder, &name(first * settings.sample_every), settings, &[2], parts)
}

/// Removes what a killed run wrote after its checkpoint.
pub fn remove_after(folder: &Folder, step: u64) -> Result<()> {
    folder.remove(|name| layout::step_in(SERIES, name).is_some_and(|first| first > step))
}

/// Reads a run's stretches one by one, from the first that starts at `t_average` or later.
pub fn read<'a>(
    folder: &'a Path,
    Record { settings, step, .. }: &'a Record,
    t_average: f64,
) -> impl Iterator<Item = Result<Stretch>> + 'a {
    let every = settings.sample_every;
    let end = step / every + 1;
    let wanted = first_sample(settings, t_average)..end;
    let files = Folder::unclaimed(folder).files();
    let firsts = files.iter().filter_map(|name| Some(layout::step_in(SERIES, name)? / every));
    let firsts = firsts.filter(|first| wanted.contains(first)).sorted();
    firsts.chain([end]).tuple_windows().map(move |(first, next)| {
        let path = folder.join(name(first * every));
        let part = |index| {
            let square = input::read(&path, Wanted { component: Some(index), ..Wanted::FIELD })?;
            ensure!(square.size == settings.parameters.n, "it is for another grid");
            Ok(square.values)
        };
        let moments = part(0).and_then(|mean| Ok([mean, part(1)?]));
        Ok(Stretch {
            start: settings.time(first * every),
            fields: (next - first) * settings.parameters.members as u64,
            moments: moments.with_context(|| path.display().to_string())?,
        })
    })
}
