//! Between the live types and the stored ones. A checksum shows that the bytes are as written;
//! decoding shows that they can be indexed.

use std::collections::BTreeMap;

use super::container::Unreadable;
use super::format2::{self, Numbers, Stored};
use super::{Record, migrate};
use crate::model::{Array, Contents, Parameters, Precision, State, pdf_probes};
use crate::settings::{FileSetting, Settings, keys};
use crate::stats::decay::Decay;
use crate::stats::{Block, Histogram, Statistic, Statistics, Sum, subensemble_count};

const TIME_BLOCKS: &str = "time";
const LAST_FIELD: &str = "last_field";
/// A subensemble's blocks are stored under this name, followed by its number.
const SUBENSEMBLE: &str = "strand_";
/// For each instant: the step, the squared mixing norm, and the spectrum.
const DECAY: &str = "decay";
const DEVICE: &str = "device";
const IDLE_GPU: &str = "idle_gpu";

fn damaged<T>(cause: impl ToString) -> Result<T, Unreadable> {
    Err(Unreadable::Damaged(cause.to_string()))
}

fn encode_blocks(blocks: &[Block]) -> Vec<format2::Block> {
    let sum = |(statistic, sum): (&Statistic, &Sum)| {
        (statistic.declaration().name, (sum.count, Numbers::double(&sum.values)))
    };
    let block = |block: &Block| format2::Block {
        samples: block.samples,
        sums: block.sums.iter().map(sum).collect(),
        histograms: block.histograms.iter().map(|histogram| histogram.0.clone()).collect(),
    };
    blocks.iter().map(block).collect()
}

pub fn encode(record: &Record, state: &State) -> Stored {
    let Record { settings, statistics, .. } = record;
    let stored_array = |(array, contents): (Array, Contents)| {
        let numbers = match contents.precision(settings.precision) {
            Precision::Single => Numbers::single,
            Precision::Double => Numbers::double,
        };
        Some((array.to_string(), numbers(state.arrays.get(&array)?)))
    };
    let digests = FileSetting::all().map(|(key, file)| (file.stem, settings.digests.get(key)));
    let notes = [(DEVICE, Some(&record.device)), (IDLE_GPU, record.idle_gpu.as_ref())];
    let notes = notes.into_iter().chain(digests);
    let last_field = record.last_field.clone().map(Block::from_moments);
    let blocks = [(TIME_BLOCKS, &statistics.blocks[..]), (LAST_FIELD, last_field.as_slice())];
    let blocks = blocks.map(|(name, blocks)| (name.to_owned(), encode_blocks(blocks)));
    let subensemble =
        |(i, blocks): (_, &Vec<_>)| (format!("{SUBENSEMBLE}{i}"), encode_blocks(blocks));
    let subensembles = statistics.subensembles.iter().enumerate().map(subensemble);
    let series = statistics.series.iter().map(|(key, all)| (key.declaration().name, all.clone()));
    let decay = settings.is_decay().then(|| (DECAY.to_owned(), record.decay.to_numbers()));
    let mut named = settings.named();
    // Earlier releases stored their default start of averaging as null. Today's default differs,
    // and is left out, so that a reader can tell the two apart.
    named.retain(|key, value| key != "t_average" || !value.is_null());
    Stored {
        settings: named,
        step: record.step,
        wall_seconds: record.wall_seconds,
        notes: notes.filter_map(|(name, text)| Some((name.to_owned(), text?.clone()))).collect(),
        blocks: blocks.into_iter().chain(subensembles).collect(),
        series: series.chain(decay).map(|(name, all)| (name, Numbers::double(&all))).collect(),
        state: settings.parameters.arrays().filter_map(stored_array).collect(),
    }
}

/// Only what the program could not work with is refused.
pub fn decode_settings(stored: &Stored) -> Result<Settings, Unreadable> {
    if let Some(key) = stored.settings.keys().find(|key| keys::find(key).is_none()) {
        return Err(Unreadable::Newer(format!("the setting {key:?}")));
    }
    let n = stored.settings.get("n").and_then(|n| n.as_u64());
    if !n.is_some_and(|n| n.is_power_of_two() && (16..=1 << 15).contains(&n)) {
        return damaged("its grid has no usable size");
    }
    let settings = migrate::stored_settings(stored.settings.clone()).or_else(damaged)?;
    if settings.sample_every == 0 || settings.parameters.dt <= 0.0 || stored.step > settings.steps {
        return damaged("its steps make no sense");
    }
    if !(1..=u32::MAX as usize).contains(&settings.parameters.members) {
        return damaged("it has no members");
    }
    let digest = |(key, file): (_, FileSetting)| Some((key, stored.notes.get(file.stem)?.clone()));
    Ok(Settings { digests: FileSetting::all().filter_map(digest).collect(), ..settings })
}

/// `None` if a statistic is missing or has the wrong size.
fn decode_blocks(stored: &Stored, name: &str, parameters: &Parameters) -> Option<Vec<Block>> {
    let declared = |statistic: Statistic| {
        let declaration = statistic.declaration();
        let length: usize = declaration.shape(parameters.band()).iter().product();
        (statistic, length, declaration.name)
    };
    let declared: Vec<_> = Statistic::all().into_iter().map(declared).collect();
    let block = |block: &format2::Block| {
        let mut sums = BTreeMap::new();
        for (statistic, length, name) in &declared {
            match block.sums.get(name).map(|(count, sum)| (*count, sum.values())) {
                Some((count @ 1.., values)) if values.len() == *length => {
                    sums.insert(*statistic, Sum { count, values });
                }
                None if !statistic.is_always_in(parameters) => {}
                _ => return None,
            }
        }
        let histograms: Vec<_> = block.histograms.iter().cloned().map(Histogram).collect();
        let whole =
            name.starts_with(SUBENSEMBLE) || histograms.len() == pdf_probes(parameters.n).len();
        whole.then_some(Block { samples: block.samples, sums, histograms })
    };
    stored.blocks.get(name).into_iter().flatten().map(block).collect()
}

fn decode_statistics(stored: &Stored, settings: &Settings) -> Option<Statistics> {
    let series = |statistic: Statistic| {
        Some((statistic, stored.series.get(&statistic.declaration().name)?.values()))
    };
    let members = settings.parameters.members;
    let subensembles = if members > 1 && stored.step >= settings.sample_every {
        subensemble_count(members)
    } else {
        0
    };
    let subensemble = |i| decode_blocks(stored, &format!("{SUBENSEMBLE}{i}"), &settings.parameters);
    let statistics = Statistics {
        subensembles: (0..subensembles).map(subensemble).collect::<Option<_>>()?,
        blocks: decode_blocks(stored, TIME_BLOCKS, &settings.parameters)?,
        series: Statistic::all()
            .into_iter()
            .filter_map(series)
            .filter(|(_, values)| !values.is_empty())
            .collect(),
    };
    let samples = stored.step / settings.sample_every;
    let length = statistics.block_samples();
    let is_whole = |statistic| statistics.series(statistic).len() as u64 == samples;
    let consistent = is_whole(Statistic::Variance)
        && is_whole(Statistic::GradientVariance)
        && statistics.subensembles.iter().all(|blocks| blocks.len() == statistics.blocks.len())
        && statistics.blocks.len() as u64 == samples.div_ceil(length)
        && (0..)
            .zip(&statistics.blocks)
            .all(|(i, block)| block.samples == length.min(samples - i * length));
    consistent.then_some(statistics)
}

pub fn decode_record(stored: &Stored) -> Result<Record, Unreadable> {
    let settings = decode_settings(stored)?;
    let last_field = decode_blocks(stored, LAST_FIELD, &settings.parameters);
    let numbers = stored.series.get(DECAY).map(Numbers::values).unwrap_or_default();
    let decay = Decay::from_numbers(&numbers, settings.parameters.band().shell_count());
    let statistics = decode_statistics(stored, &settings);
    let (Some(statistics), Some(last_field), Some(decay)) = (statistics, last_field, decay) else {
        return damaged("its statistics do not match its settings");
    };
    Ok(Record {
        settings,
        step: stored.step,
        device: stored.notes.get(DEVICE).cloned().unwrap_or_default(),
        idle_gpu: stored.notes.get(IDLE_GPU).cloned(),
        wall_seconds: stored.wall_seconds,
        statistics,
        decay,
        last_field: last_field.first().map(Block::mean),
    })
}

pub fn decode_state(stored: &Stored, parameters: &Parameters) -> Result<State, Unreadable> {
    let mut state = State { step: stored.step, ..State::default() };
    for (array, contents) in parameters.arrays() {
        let numbers = stored.state.get(&array.to_string()).map(Numbers::values).unwrap_or_default();
        let is_whole = numbers.len() == contents.copies(parameters) * contents.length(parameters);
        if !(is_whole && numbers.iter().all(|number| number.is_finite())) {
            return damaged("its field does not match its settings");
        }
        state.arrays.insert(array, numbers);
    }
    Ok(state)
}
