//! A run's statistics as labelled arrays: the files of stats/.

use super::Record;
use crate::model::{Band, PDF_CELLS};
use crate::stats::decay::Instant;
use crate::stats::{Axis, Moments, Pdf, Reduction, Statistic};
use crate::theory::lattice::SteadyState;

/// The arrays that are neither a statistic nor one of their axes.
const OTHERS: &str = "time block_time block_samples pdf_separation pdf_edges pdf_counts pdf \
    decay_time decay_variance decay_mixing_norm decay_spectrum";

pub struct Labelled {
    pub name: String,
    #[cfg_attr(
        not(feature = "python"),
        expect(dead_code, reason = "the files have no place for it")
    )]
    pub description: String,
    /// Each axis's name and length. An array with only its own name here is a coordinate.
    pub axes: Vec<(&'static str, usize)>,
    pub values: Vec<f64>,
}

type Axes<'a> = &'a [(&'static str, usize)];

fn labelled(name: &str, description: &str, axes: Axes, values: Vec<f64>) -> Labelled {
    Labelled { name: name.into(), description: description.into(), axes: axes.into(), values }
}

fn coordinate([name, description]: [&'static str; 2], values: Vec<f64>) -> Labelled {
    labelled(name, description, &[(name, values.len())], values)
}

fn axis(axis: Axis, band: Band) -> Labelled {
    coordinate(axis.names(), axis.values(band))
}

/// Whether a run can have an array of this name.
pub fn is_name(name: &str) -> bool {
    let statistic = name.strip_prefix("block_").unwrap_or(name);
    OTHERS.split(' ').any(|other| other == name)
        || Axis::ALL.iter().any(|axis| axis.names()[0] == name)
        || Statistic::all().iter().any(|known| known.declaration().name == statistic)
}

fn pdfs(mean: &Moments, band: Band, octaves: i32) -> Vec<Labelled> {
    if mean.histograms.is_empty() {
        return Vec::new();
    }
    let pdfs = mean.pdfs_reaching(band.n, octaves);
    let array = |name, description, bins, values: fn(&Pdf) -> Vec<f64>| {
        let axes = [("pdf_separation", pdfs.len()), (bins, values(&pdfs[0]).len())];
        labelled(name, description, &axes, pdfs.iter().flat_map(values).collect())
    };
    let lengths = PDF_CELLS[..pdfs.len()].iter().map(|&cells| cells as f64 * band.cell());
    vec![
        coordinate(["pdf_separation", "separation"], lengths.collect()),
        array("pdf_edges", "bin edges of the increment over its rms", "pdf_edge", |pdf| {
            pdf.edges.clone()
        }),
        array("pdf_counts", "increments in each bin", "pdf_bin", |pdf| pdf.counts.clone()),
        array("pdf", "probability density of the increment over its rms", "pdf_bin", Pdf::density),
    ]
}

/// `flow` is the longitudinal and the transverse S₂.
pub fn of_theory(band: Band, steady: &SteadyState, flow: &[Vec<f64>; 2]) -> Vec<Labelled> {
    let along = |axis: Axis, name, description, values: &Vec<f64>| {
        labelled(name, description, &[(axis.names()[0], values.len())], values.clone())
    };
    let s2 = |name, description, values| along(Axis::Separation, name, description, values);
    vec![
        axis(Axis::Shell, band),
        axis(Axis::Separation, band),
        along(Axis::Shell, "scalar_spectrum", "spectrum of the scalar", &steady.spectrum),
        along(Axis::Shell, "flux", "flux of variance out of the shells up to k", &steady.flux),
        s2("scalar_s2", "second-order structure function of the scalar", &steady.s2),
        s2("flow_s2_longitudinal", "longitudinal structure function of the flow", &flow[0]),
        s2("flow_s2_transverse", "transverse structure function of the flow", &flow[1]),
    ]
}

/// The statistics at one time. Their shapes follow from the settings alone, so that they can be
/// stacked.
#[cfg(feature = "python")]
pub fn of_moments(moments: &Moments, parameters: &crate::model::Parameters) -> Vec<Labelled> {
    let band = parameters.band();
    // Of M increments, none can exceed √M times their rms.
    let increments = 2 * band.n * band.n * parameters.members;
    let octaves = increments.ilog2() as i32 / 2 + 1;
    let array = |(statistic, values): (&Statistic, &Vec<f64>)| {
        let about = statistic.declaration();
        labelled(&about.name, &about.description, &about.named_shape(band), values.clone())
    };
    let axes = Axis::ALL.map(|name| axis(name, band)).into_iter();
    axes.chain(pdfs(moments, band, octaves)).chain(moments.arrays.iter().map(array)).collect()
}

fn decay(record: &Record) -> Vec<Labelled> {
    let instants = record.resolved_decay();
    let settings = &record.settings;
    let Some(first) = instants.first() else { return Vec::new() };
    let axes = [("decay_time", instants.len()), ("k", first.spectrum.len())];
    let each = |value: &dyn Fn(&Instant) -> f64| instants.iter().map(value).collect();
    let variances = each(&Instant::variance);
    let norms = each(&|now| now.mixing.sqrt());
    let spectra = instants.iter().flat_map(|now| now.spectrum.clone()).collect();
    vec![
        coordinate(["decay_time", "time"], each(&|now| settings.time(now.step))),
        labelled("decay_variance", "variance of the scalar", &axes[..1], variances),
        labelled("decay_mixing_norm", "mixing norm of the scalar", &axes[..1], norms),
        labelled("decay_spectrum", "spectrum of the scalar", &axes, spectra),
    ]
}

/// `mean` is the record's own average.
pub fn of_run(record: &Record, mean: &Moments) -> Vec<Labelled> {
    let statistics = &record.statistics;
    let settings = &record.settings;
    let band = settings.parameters.band();
    let is_sampled = record.step > 0 && record.step.is_multiple_of(settings.sample_every);
    let last = record.last_field.as_ref().filter(|_| !is_sampled);
    let mut times = record.times();
    let block_times = times.iter().copied().step_by(statistics.block_samples() as usize).collect();
    times.extend(last.map(|_| settings.time(record.step)));
    let blocks: Vec<Moments> = statistics.blocks.iter().map(|block| block.mean()).collect();
    let by_time = ("time", times.len());
    let by_block = ("block_time", blocks.len());
    let block_samples = statistics.blocks.iter().map(|block| block.samples as f64).collect();

    let mut arrays = Vec::from(Axis::ALL.map(|name| axis(name, band)));
    arrays.extend([
        coordinate(["time", "time"], times),
        coordinate(["block_time", "time of a block's first sample"], block_times),
        labelled("block_samples", "samples in a block", &[by_block], block_samples),
    ]);
    arrays.extend(pdfs(mean, band, 0).into_iter().chain(decay(record)));
    for (&statistic, values) in &mean.arrays {
        let declaration = statistic.declaration();
        let own = declaration.named_shape(band);
        let array = |prefix: &str, leading: &[_], values| {
            let name = [prefix, &declaration.name].concat();
            labelled(&name, &declaration.description, &[leading, &own].concat(), values)
        };
        let of = |moments: &Moments| {
            moments.arrays.get(&statistic).cloned().unwrap_or(vec![f64::NAN; values.len()])
        };
        if declaration.reduction == Reduction::Series {
            let mut series = statistics.series(statistic).to_vec();
            series.resize(statistics.samples() * values.len(), f64::NAN);
            series.extend(last.into_iter().flat_map(of));
            arrays.push(array("", &[by_time], series));
        } else {
            arrays.push(array("", &[], values.clone()));
        }
        if declaration.reduction == Reduction::MeanAndBlocks {
            arrays.push(array("block_", &[by_block], blocks.iter().flat_map(of).collect()));
        }
    }
    arrays
}
