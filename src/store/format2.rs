//! Format 2 of the `.bin` files. These types are frozen: settings and arrays go by name, so a new
//! one changes nothing here.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

#[derive(Serialize, Deserialize)]
pub struct Stored {
    /// Each setting's value, by its key.
    pub settings: serde_json::Map<String, serde_json::Value>,
    pub step: u64,
    pub wall_seconds: f64,
    /// Texts about the run, such as its device and its initial field's digest.
    pub notes: BTreeMap<String, String>,
    pub blocks: BTreeMap<String, Vec<Block>>,
    pub series: BTreeMap<String, Numbers>,
    /// Complex numbers, as (re, im). Empty in statistics.bin.
    pub state: BTreeMap<String, Numbers>,
}

#[derive(Serialize, Deserialize)]
pub struct Block {
    pub samples: u64,
    /// Each statistic's count of fields, and its sum over them.
    pub sums: BTreeMap<String, (u64, Numbers)>,
    /// From a bin to its counts of positive and of negative increments.
    pub histograms: Vec<BTreeMap<i32, [u64; 2]>>,
}

/// Little-endian.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Numbers {
    F32(ByteBuf),
    F64(ByteBuf),
}

impl Numbers {
    pub fn single(values: &[f64]) -> Self {
        let bytes = values.iter().flat_map(|&value| (value as f32).to_le_bytes());
        Self::F32(bytes.collect::<Vec<_>>().into())
    }

    pub fn double(values: &[f64]) -> Self {
        Self::F64(values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>().into())
    }

    pub fn values(&self) -> Vec<f64> {
        match self {
            Self::F32(bytes) => {
                bytes.as_chunks().0.iter().map(|&b| f32::from_le_bytes(b).into()).collect()
            }
            Self::F64(bytes) => {
                bytes.as_chunks().0.iter().map(|&b| f64::from_le_bytes(b)).collect()
            }
        }
    }
}
