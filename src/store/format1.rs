//! Format 1 of the `.bin` files, and its migration to format 2. These types are frozen.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use serde_bytes::ByteBuf;
use serde_json::{Map, Value};

use super::format2::{self, Numbers, Stored};
use crate::input;

/// checkpoint.bin. Modes are in the run's precision.
#[derive(Deserialize)]
pub struct Checkpoint {
    record: Record,
    theta: ByteBuf,
    carry: ByteBuf,
    medium: ByteBuf,
}

/// statistics.bin.
#[derive(Deserialize)]
pub struct Record {
    settings: Settings,
    step: u64,
    device: String,
    wall_seconds: f64,
    statistics: Statistics,
    last_field: Option<Moments>,
}

/// Its fields, and those of `parameters`, have the names of their keys.
#[derive(Deserialize)]
struct Settings {
    parameters: Map<String, Value>,
    has_initial_field: bool,
    #[serde(flatten)]
    others: Map<String, Value>,
}

#[derive(Deserialize)]
struct Statistics {
    blocks: Vec<Block>,
    variance: Vec<f64>,
    gradient_variance: Vec<f64>,
}

#[derive(Deserialize)]
struct Block {
    samples: u64,
    sum: Moments,
}

#[derive(Deserialize)]
struct Moments {
    scalar_spectrum: Vec<f64>,
    flow_spectrum: Vec<f64>,
    gradient_variance: f64,
    /// By direction, then |δθ|^p for p = 1…10 and the signed δθ³, then separation.
    scalar_structure: Vec<[Vec<f64>; 11]>,
    /// Three longitudinal orders and then three transverse ones, by separation.
    flow_structure: [Vec<f64>; 6],
    histograms: Vec<BTreeMap<i32, [u64; 2]>>,
}

impl Block {
    fn migrated(self) -> format2::Block {
        let Self { samples, sum } = self;
        let mut sums = BTreeMap::new();
        let mut put = |name: &str, values: &[f64]| {
            sums.insert(name.to_owned(), (samples, Numbers::double(values)));
        };
        put("scalar_spectrum", &sum.scalar_spectrum);
        put("flow_spectrum", &sum.flow_spectrum);
        put("variance", &[sum.scalar_spectrum.iter().sum()]);
        put("gradient_variance", &[sum.gradient_variance]);
        put("flow_longitudinal", &sum.flow_structure[..3].concat());
        put("flow_transverse", &sum.flow_structure[3..].concat());
        let both_axes = sum.scalar_structure.first_chunk().map(|[x, y]| {
            std::array::from_fn(|row| {
                x[row].iter().zip(&y[row]).map(|(x, y)| 0.5 * (x + y)).collect()
            })
        });
        let directions = both_axes.iter().chain(&sum.scalar_structure);
        for (ending, [orders @ .., signed]) in
            ["", "_x", "_y", "_along", "_across"].into_iter().zip(directions)
        {
            put(&format!("scalar_structure{ending}"), &orders.concat());
            put(&format!("scalar_signed_third{ending}"), signed);
        }
        format2::Block { samples, sums, histograms: sum.histograms }
    }
}

impl Record {
    /// Format 1 has no digest of the initial field, so it is taken from the copy in `folder`.
    pub fn migrated(self, folder: &Path) -> Stored {
        let Self { settings, statistics, .. } = self;
        let mut notes = BTreeMap::from([("device".to_owned(), self.device)]);
        if settings.has_initial_field {
            let lost = |_| format!("unknown, of seed {:?}", settings.parameters.get("seed"));
            let copy = input::read(&folder.join("initial_field.npy"), input::Wanted::FIELD);
            notes.insert(
                "initial_field".to_owned(),
                copy.map_or_else(lost, |field| input::digest(&field.values)),
            );
        }
        let last_field = self.last_field.map(|sum| Block { samples: 1, sum }.migrated());
        let blocks = [
            ("time", statistics.blocks.into_iter().map(Block::migrated).collect()),
            ("last_field", last_field.into_iter().collect()),
        ];
        let series = [
            ("variance", statistics.variance),
            ("gradient_variance", statistics.gradient_variance),
        ];
        Stored {
            settings: settings.parameters.into_iter().chain(settings.others).collect(),
            step: self.step,
            wall_seconds: self.wall_seconds,
            notes,
            blocks: blocks.map(|(name, blocks)| (name.to_owned(), blocks)).into(),
            series: series.map(|(name, values)| (name.to_owned(), Numbers::double(&values))).into(),
            state: BTreeMap::new(),
        }
    }
}

impl Checkpoint {
    pub fn migrated(self, folder: &Path) -> Stored {
        let stored = self.record.migrated(folder);
        let double = stored.settings.get("precision").is_some_and(|name| name == "double");
        let numbers = if double { Numbers::F64 } else { Numbers::F32 };
        let state = [("theta", self.theta), ("carry", self.carry), ("medium", self.medium)];
        Stored {
            state: state.map(|(name, bytes)| (name.to_owned(), numbers(bytes))).into(),
            ..stored
        }
    }
}
