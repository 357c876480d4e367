//! A run's statistics as labelled arrays: the files of stats/.

use super::Record;
use crate::model::{Band, PDF_CELLS};
use crate::stats::decay::Decay;
use crate::stats::{Axis, Moments, Pdf, Reduction, Statistic};

/// The arrays that are neither a statistic nor one of their axes.
const OTHERS: &str = "time block_time block_samples pdf_separation pdf_edges pdf_counts pdf \
    decay_time decay_variance decay_mixing_norm decay_spectrum";

pub struct Labelled {
    pub name: String,
    #[expect(dead_code, reason = "the files have no place for it")]
    pub description: String,
    /// Each axis's name and length. An array with only its own name here is a coordinate.
    pub axes: Vec<(&'static str, usize)>,
    pub values: Vec<f64>,
}

fn labelled(
    name: &str,
    description: &str,
    axes: &[(&'static str, usize)],
    values: Vec<f64>,
) -> Labelled {
    Labelled {
        name: name.to_owned(),
        description: description.to_owned(),
        axes: axes.to_vec(),
        values,
    }
}

fn coordinate([name, description]: [&'static str; 2], values: Vec<f64>) -> Labelled {
    labelled(name, description, &[(name, values.len())], values)
}

pub fn axis(axis: Axis, band: Band) -> Labelled {
    coordinate(axis.names(), axis.values(band))
}

/// Whether a run can have an array of this name.
pub fn is_name(name: &str) -> bool {
    let statistic = name.strip_prefix("block_").unwrap_or(name);
    OTHERS.split(' ').any(|other| other == name)
        || Axis::ALL.iter().any(|axis| axis.names()[0] == name)
        || Statistic::all().iter().any(|known| known.declaration().name == statistic)
}

fn pdfs(mean: &Moments, band: Band) -> [Labelled; 4] {
    let pdfs = mean.pdfs(band.n);
    let array = |name, description, bins, values: fn(&Pdf) -> Vec<f64>| {
        let axes = [("pdf_separation", pdfs.len()), (bins, values(&pdfs[0]).len())];
        labelled(name, description, &axes, pdfs.iter().flat_map(values).collect())
    };
    let lengths = PDF_CELLS[..pdfs.len()].iter().map(|&cells| cells as f64 * band.cell());
    [
        coordinate(["pdf_separation", "separation"], lengths.collect()),
        array("pdf_edges", "bin edges of the increment over its rms", "pdf_edge", |pdf| {
            pdf.edges.clone()
        }),
        array("pdf_counts", "increments in each bin", "pdf_bin", |pdf| pdf.counts.clone()),
        array("pdf", "probability density of the increment over its rms", "pdf_bin", Pdf::density),
    ]
}

fn decay(Record { decay: Decay(instants), settings, .. }: &Record) -> Vec<Labelled> {
    let Some(first) = instants.first() else { return Vec::new() };
    let (axes, each) =
        ([("decay_time", instants.len()), ("k", first.spectrum.len())], instants.iter());
    vec![
        coordinate(
            ["decay_time", "time"],
            each.clone().map(|now| settings.time(now.step)).collect(),
        ),
        labelled(
            "decay_variance",
            "variance of the scalar",
            &axes[..1],
            each.clone().map(|now| now.variance()).collect(),
        ),
        labelled(
            "decay_mixing_norm",
            "mixing norm of the scalar",
            &axes[..1],
            each.clone().map(|now| now.mixing.sqrt()).collect(),
        ),
        labelled(
            "decay_spectrum",
            "spectrum of the scalar",
            &axes,
            each.flat_map(|now| now.spectrum.clone()).collect(),
        ),
    ]
}

/// `mean` is the record's own average.
pub fn of(record: &Record, mean: &Moments) -> Vec<Labelled> {
    let (statistics, settings) = (&record.statistics, &record.settings);
    let band = settings.parameters.band();
    let is_sampled = record.step > 0 && record.step.is_multiple_of(settings.sample_every);
    let last = record.last_field.as_ref().filter(|_| !is_sampled);
    let mut times = record.times();
    let block_times = times.iter().copied().step_by(statistics.block_samples() as usize).collect();
    times.extend(last.map(|_| settings.time(record.step)));
    let blocks: Vec<Moments> = statistics.blocks.iter().map(|block| block.mean()).collect();
    let (by_time, by_block) = (("time", times.len()), ("block_time", blocks.len()));
    let block_samples = statistics.blocks.iter().map(|block| block.samples as f64).collect();

    let mut arrays = Vec::from(Axis::ALL.map(|name| axis(name, band)));
    arrays.extend([
        coordinate(["time", "time"], times),
        coordinate(["block_time", "time of a block's first sample"], block_times),
        labelled("block_samples", "samples in a block", &[by_block], block_samples),
    ]);
    arrays.extend(pdfs(mean, band).into_iter().chain(decay(record)));
    for (&statistic, values) in &mean.arrays {
        let declaration = statistic.declaration();
        let names = declaration.axes.iter().map(|axis| axis.names()[0]);
        let own: Vec<_> = names.zip(declaration.shape(band)).collect();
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
