//! How tracers cluster in a compressible flow. The density of pairs at a separation r goes as
//! r^(D − 2), where D is their correlation dimension.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use itertools::Itertools;

use super::Topic;
use crate::analysis::diagnostic::{Diagnostic, Output, Verdict};
use crate::analysis::fit::{self, Exponent};
use crate::analysis::gap::Gap;
use crate::analysis::{Analysis, StoredRun};
use crate::figure::{Figure, GREY, MEASURED, Series, Stroke, log};
use crate::model::Parameters;
use crate::stats::{Estimate, MIN_GROUPS};
use crate::store::tracks;
use crate::theory::{interpolate, pairs};

pub const TOPIC: Topic = Topic { is_in_dataset: true, ..Topic::new("Tracers", diagnose) };

/// The fit ends at this separation, beyond which the box bends the curve.
const LARGEST_LENGTH: f64 = 1.0;
const BINS_AN_OCTAVE: f64 = 3.0;
/// Tracers have forgotten where they started after this many mixing times.
const FORGETTING: f64 = 5.0;
/// Stretches that last this many mixing times count as independent.
const INDEPENDENT: f64 = 2.0;
/// The error comes from at most this many stretches of time, times as many sets of members.
const MOST_PARTS: usize = 8;
/// Each run has at most this many rows read, and about this many pairs counted. The error is then
/// that of the flow's own scatter, which more pairs would not lower.
const MOST_ROWS: usize = 400;
const MOST_PAIRS: usize = 20_000_000;

const TOO_FEW: &str = "The tracers have no correlation dimension. That needs an octave between \
                       2π/k_η and 1, some hundreds of tracers in each member, and samples from \
                       after t = 5/D0.";

const ONLY_A_SLOPE: &str = "Tracers coalesce in this flow, and only κ keeps them apart. Their \
                            fitted dimension is just a slope over its window, which depends on κ.";

const EXPLAINED: &str = "The number of tracers within a distance r of another grows as r to the \
                         power of their correlation dimension. That is 2 if they are spread \
                         evenly, 1 if they lie on lines, and 0 if they have gathered in points. \
                         Any ideal value is that of an endless rough range. The test is the same \
                         fit to the theory for this band and κ.";

const TABLE: Output = Output::Comparison("tracers");

/// Bins of equal width in ln r, from π down to a cell.
#[derive(Clone, Copy)]
struct Bins(usize);

impl Bins {
    fn new(p: &Parameters) -> Self {
        Self((BINS_AN_OCTAVE * (p.n as f64 / 2.0).log2()) as usize)
    }

    /// The separation at a bin's lower edge, or with a fraction inside it.
    fn length(self, bin: f64) -> f64 {
        PI * ((bin - self.0 as f64) / BINS_AN_OCTAVE).exp2()
    }

    fn middles(self) -> Vec<f64> {
        (0..self.0).map(|bin| self.length(bin as f64 + 0.5)).collect()
    }

    /// The bin of two points on the torus, if they have one.
    fn between(self, a: [f64; 2], b: [f64; 2]) -> Option<usize> {
        let [x, y] = [0, 1].map(|axis| PI - (PI - (a[axis] - b[axis]).abs()).abs());
        let bin = self.0 as f64 + 0.5 * BINS_AN_OCTAVE * ((x * x + y * y) / (PI * PI)).log2();
        (0.0..self.0 as f64).contains(&bin).then_some(bin as usize)
    }

    /// The density of pairs in each bin, over that of uniform tracers.
    /// `counts` has an entry for each bin, and then one for the pairs in none.
    fn density(self, counts: &[f64]) -> Vec<f64> {
        let all: f64 = counts.iter().sum();
        let of_bin = |(bin, count): (usize, &f64)| {
            let [inner, outer] = [bin, bin + 1].map(|edge| self.length(edge as f64));
            count / all * TAU * TAU / (PI * (outer * outer - inner * inner))
        };
        counts[..self.0].iter().enumerate().map(of_bin).collect()
    }
}

/// The counts of pairs in each independent part of a run.
fn count(run: &StoredRun, bins: Bins) -> std::io::Result<Vec<Vec<f64>>> {
    let settings = &run.record.settings;
    let times = tracks::read_times(&run.path)?;
    let p = &settings.parameters;
    let mixing_time = p.d0.recip() + p.predictions().memory;
    let first = times.partition_point(|&time| time < run.t_average.max(FORGETTING * mixing_time));
    let stride = (times.len() - first).div_ceil(MOST_ROWS).max(1);
    let rows = (first..times.len()).step_by(stride).collect_vec();
    let Some(&last) = rows.last() else { return Ok(Vec::new()) };
    let stretches = ((times[last] - times[first]) / (INDEPENDENT * mixing_time)) as usize;
    let taken = (2 * MOST_PAIRS / (rows.len() * p.members)).isqrt().max(4);

    let mut parts = BTreeMap::new();
    for (i, &row) in rows.iter().enumerate() {
        let mut by_member = vec![Vec::new(); p.members];
        let positions = tracks::read(&run.path, settings, row as u64)?;
        // Two tracers that started as a pair may still be one, so only the first is used.
        for (tracer, at) in positions.iter().enumerate().step_by(2).take(taken * p.members) {
            by_member[p.member_of_tracer(tracer)].push(at.map(|x| x.rem_euclid(TAU)));
        }
        for (member, points) in by_member.iter().enumerate().filter(|(_, all)| all.len() > 1) {
            let part = (i * stretches.clamp(1, MOST_PARTS) / rows.len(), member % MOST_PARTS);
            let counts = parts.entry(part).or_insert_with(|| vec![0.0; bins.0 + 1]);
            for (&a, &b) in points.iter().tuple_combinations() {
                counts[bins.between(a, b).unwrap_or(bins.0)] += 1.0;
            }
        }
    }
    Ok(parts.into_values().collect())
}

/// The correlation dimension over a window, and the density that it is fitted to.
fn fitted(bins: Bins, parts: &[Vec<f64>], window: [f64; 2]) -> (Exponent, Vec<f64>) {
    let separations = bins.middles();
    let total = (0..=bins.0).map(|bin| parts.iter().map(|part| part[bin]).sum()).collect_vec();
    let dimension = |counts: &[f64]| 2.0 + fit::slope(&separations, &bins.density(counts), window);
    let without = |part: &Vec<f64>| {
        dimension(&total.iter().zip(part).map(|(all, own)| all - own).collect_vec())
    };
    let Estimate { value, error } =
        Estimate::from_replicas(dimension(&total), &parts.iter().map(without).collect_vec());
    let density = bins.density(&total);
    let window_error = fit::window_error(&separations, &density, window);
    let statistical_error = error.filter(|_| parts.len() >= MIN_GROUPS);
    (Exponent { value, window_error, statistical_error }, density)
}

fn diagnose(analysis: &Analysis, found: &mut Diagnostic) {
    let p = analysis.parameters();
    let predictions = analysis.predictions;
    if p.tracers == 0 || predictions.keeps_areas {
        return;
    }
    if let Some(reason) = predictions.pair_density.reason() {
        return found.notes.push(reason.to_owned());
    }
    let bins = Bins::new(p);
    let parts = analysis.ensemble.0.iter().map(|run| count(run, bins)).flatten_ok().try_collect();
    // `dispersion` warns of files that cannot be read.
    let Ok::<Vec<_>, _>(parts) = parts else { return };
    let window = [fit::smallest_rough_length(p), LARGEST_LENGTH];
    let fit = (2.0 * window[0] <= window[1]).then(|| fitted(bins, &parts, window));
    let Some((dimension, density)) = fit.filter(|fit| fit.0.value.is_finite()) else {
        return found.notes.push(TOO_FEW.to_owned());
    };

    // The ideal dimension holds in an endless rough range. The expected one is the same fit to the
    // density that this band and κ should give.
    let lengths = analysis.lengths();
    let ideal = predictions.correlation_dimension.law();
    let expected_density = predictions.eddy_diffusion.holds().then(|| pairs::density(p));
    let expected = expected_density.as_ref().map(|it| 2.0 + fit::slope(&lengths, it, window));
    let of_ideal = ideal.map(|ideal| format!("ideal {ideal:.3}"));
    let of_expected = expected.map(|expected| format!("{expected:.3} for this band and κ"));
    found.store_other("clustering/window", window);
    (found.store("clustering/dimension", Some(dimension)))
        .row("tracers' correlation dimension")
        .against(of_ideal.into_iter().chain(of_expected).join("; "));
    (found.add("correlation_dimension", Some(dimension)))
        .called("correlation dimension")
        .also(TABLE)
        .also(Output::Dataset);
    found.store("clustering/ideal_dimension", ideal).called("ideal").also(TABLE);
    found.store("clustering/expected_dimension", expected).called("this band and κ").also(TABLE);
    // A tabulated flow has no known threshold, so a fit of 0 or less also counts as coalescence.
    if predictions.inverse_cascade || dimension.value.min(expected.unwrap_or(f64::INFINITY)) <= 0.0
    {
        found.notes.push(ONLY_A_SLOPE.to_owned());
    }

    found.explanations.push(EXPLAINED);
    let measured = Estimate { value: dimension.value, error: dimension.statistical_error };
    // The theory is fitted over the same window, so the window's error is no part of the gap.
    let gap = expected.map(|theory| Gap { measured, theory, groups: parts.len() });
    let outcome = match gap {
        Some(gap) => format!("Here D is {}", gap.judged()),
        None => format!("Here D is {dimension}. This flow has no theory to test."),
    };
    let verdict = gap.map_or(Verdict::Neutral, |gap| gap.agreement().verdict());
    let meaning =
        "Their correlation dimension D would be 2 if they were spread evenly, and 1 on lines.";
    let headline = if measured.value + 2.0 * dimension.error() < 2.0 {
        "The tracers cluster."
    } else {
        "No clustering of the tracers shows."
    };
    found.findings.push(verdict.saying(headline, format!("{meaning} {outcome}")));

    let separations = bins.middles();
    found.matrix("pair_density", separations.iter().zip(&density).map(|(&r, &value)| [r, value]));
    // Each prediction is scaled to meet the measured curve in the middle of the fit window.
    let middle = (window[0] * window[1]).sqrt();
    let scaled = |label, law: &dyn Fn(f64) -> f64| {
        let level = interpolate(&separations, &density, middle) / law(middle);
        Series::guide(label, &separations, |r| level * law(r))
    };
    let series = [
        Some(Series::line(MEASURED, &separations, &density).stroked(Stroke::Points)),
        ideal.map(|dimension| scaled("theory, ideal", &|r| r.powf(dimension - 2.0))),
        expected_density.map(|expected| {
            let curve =
                scaled("theory, this band and κ", &|r| interpolate(&lengths, &expected, r));
            curve.stroked(Stroke::Solid).coloured(GREY)
        }),
    ];
    let figure = Figure::new(
        "clustering",
        "Clustering of tracers",
        "Tracers with a correlation dimension D have a density of pairs that goes as r^{D−2}, \
         and is level if they are spread evenly. Any line of theory is moved to meet the points in \
         the middle of the fit window, so only its slope is a test.",
        [log("separation r"), log("density of pairs, over uniform")],
        series.into_iter().flatten(),
    );
    found.figures.push(figure.shading(Some(window)).showing(outcome));
}
