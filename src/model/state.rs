//! All that an engine needs to go on, as named arrays.

use std::collections::BTreeMap;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

/// Each holds modes, in the order of `Band::modes`, member after member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Array {
    Theta,
    /// What rounding left out of θ̂ in the last step; the next step adds it back.
    Carry,
    /// Ŷ of a multifractal flow.
    Medium,
    /// ψ̂ of the last step, in a flow with memory.
    Flow,
    /// Positions, not modes: x + iy in `tracers::UNIT`s.
    Tracers,
}

impl Array {
    /// In a checkpoint.
    pub fn name(self) -> &'static str {
        match self {
            Self::Theta => "theta",
            Self::Carry => "carry",
            Self::Medium => "medium",
            Self::Flow => "flow",
            Self::Tracers => "tracers",
        }
    }
}

/// An array that is left out starts afresh: as zero, or as the flow draws it. One that holds a
/// single member serves them all.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    pub step: u64,
    pub arrays: BTreeMap<Array, Vec<Complex64>>,
}

impl State {
    /// The state before the first step.
    pub fn initial(theta: Vec<Complex64>) -> Self {
        Self { step: 0, arrays: [(Array::Theta, theta)].into() }
    }

    /// Empty if it is left out.
    pub fn get(&self, array: Array) -> &[Complex64] {
        self.arrays.get(&array).map_or(&[], Vec::as_slice)
    }

    /// One member's part of an array that has `length` values for each; zeros if it is left out.
    pub fn part(
        &self,
        array: Array,
        member: usize,
        length: usize,
    ) -> impl Iterator<Item = Complex64> {
        let all = self.get(array);
        let own = all.get(member * length..).filter(|rest| !rest.is_empty()).unwrap_or(all);
        own.iter().copied().chain(std::iter::repeat(Complex64::ZERO)).take(length)
    }

    /// Every member's, from the start if they are left out.
    pub fn tracers(&self, parameters: &super::Parameters) -> Vec<Complex64> {
        self.arrays.get(&Array::Tracers).cloned().unwrap_or_else(|| parameters.first_positions())
    }

    pub fn theta(&self) -> &[Complex64] {
        self.get(Array::Theta)
    }

    /// The passes that an engine runs once it has taken these arrays.
    pub fn preparation(&self, flow: &super::Flow) -> Vec<super::Pass> {
        flow.prepare(self.arrays.contains_key(&Array::Medium))
    }
}

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Hash,
    Serialize,
    Deserialize,
    strum::Display,
    strum::VariantArray,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Precision {
    #[default]
    Single,
    Double,
}

impl Precision {
    /// The size of a real number.
    pub fn bytes(self) -> usize {
        match self {
            Self::Single => 4,
            Self::Double => 8,
        }
    }
}
