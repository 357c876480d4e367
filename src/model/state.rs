//! The state: all that one step hands to the next, as named arrays. Each array is declared here
//! once. Both engines allocate it, count its memory, check it and save it from that declaration.

use std::borrow::Cow;
use std::collections::BTreeMap;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};
use strum::VariantArray;

use super::Parameters;
use super::pass::Renewal;

/// An array of the state. Checkpoints know it by its name in snake case, so the name never changes.
/// Shaders bind it by the same name in capitals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[derive(strum::Display, VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum Array {
    Theta,
    /// What rounding left out of θ̂ in the last step; the next step adds it back.
    Carry,
    /// Ŷ of a multifractal flow.
    Medium,
    /// ψ̂ of the last step, in a flow with a correlation time.
    Flow,
    Tracers,
    /// φ̂ of the last step, in a compressible flow with a correlation time.
    Potential,
    /// The wind, and then ψ̂ of the mean flow.
    MeanFlow,
    /// Zero, and then ŝ.
    Source,
    /// The running average of a run with either of those two.
    Average,
}

impl Array {
    /// What the array holds in a run with these parameters; `None` if that run does not have it.
    pub fn contents(self, parameters: &Parameters) -> Option<Contents> {
        let flow = parameters.flow();
        match self {
            Self::Theta | Self::Carry => Some(Contents::Modes),
            Self::Medium => flow.medium.and(Some(Contents::Modes)),
            Self::Flow => flow.correlation_time.and(Some(Contents::Modes)),
            Self::Potential => Self::Flow.contents(parameters).filter(|_| flow.is_compressible()),
            Self::Tracers => (parameters.tracers > 0).then_some(Contents::Positions),
            Self::MeanFlow => parameters.mean_flow.and(Some(Contents::SharedModes)),
            Self::Source => parameters.source.and(Some(Contents::SharedModes)),
            Self::Average => parameters.has_steady_fields().then_some(Contents::Average),
        }
    }
}

/// The kinds of array. The kind fixes an array's length, its precision and its first value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contents {
    /// (re, im) for each mode of `Band::modes`, in the run's precision. They start at zero.
    Modes,
    /// (x, y) for each tracer, as whole numbers of `tracers::UNIT`, which need double precision.
    Positions,
    /// A pair for k = 0, and then modes. The members share them, and no step changes them.
    SharedModes,
    /// (the count of samples, 0), and then θ's (mean, variance) at each point of the grid, over
    /// those samples and the members.
    Average,
}

impl Contents {
    /// The count of numbers that each member has, or that they share.
    pub fn length(self, parameters: &Parameters) -> usize {
        match self {
            Self::Modes => 2 * parameters.band().mode_count(),
            Self::Positions => 2 * parameters.tracers_a_member(),
            Self::SharedModes => 2 + Self::Modes.length(parameters),
            Self::Average => 2 + 2 * parameters.n.pow(2),
        }
    }

    /// How many times the whole array has `length` numbers.
    pub fn copies(self, parameters: &Parameters) -> usize {
        if matches!(self, Self::Modes | Self::Positions) { parameters.members } else { 1 }
    }

    pub fn precision(self, run: Precision) -> Precision {
        if self == Self::Positions { Precision::Double } else { run }
    }
}

impl Parameters {
    /// The arrays that a run with these parameters has.
    pub fn arrays(&self) -> impl Iterator<Item = (Array, Contents)> {
        Array::VARIANTS.iter().filter_map(|&array| Some((array, array.contents(self)?)))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    pub step: u64,
    /// Each array's numbers, member after member. An array may be left out, to start afresh, or
    /// hold one member, which then serves for all.
    pub arrays: BTreeMap<Array, Vec<f64>>,
}

impl State {
    /// The state before the first step.
    pub fn initial(theta: Vec<Complex64>) -> Self {
        Self::default().with_modes(Array::Theta, theta)
    }

    pub fn with_modes(mut self, array: Array, modes: Vec<Complex64>) -> Self {
        self.arrays.insert(array, bytemuck::cast_vec(modes));
        self
    }

    /// Empty if the array is left out.
    pub fn modes(&self, array: Array) -> &[Complex64] {
        self.arrays.get(&array).map_or(&[], |numbers| bytemuck::cast_slice(numbers))
    }

    pub fn theta(&self) -> &[Complex64] {
        self.modes(Array::Theta)
    }

    /// An array's numbers for every member, with whatever was left out filled in.
    pub fn whole(&self, array: Array, parameters: &Parameters) -> Cow<'_, [f64]> {
        let contents = array.contents(parameters);
        let members = contents.map_or(0, |contents| contents.copies(parameters));
        let length = contents.map_or(0, |contents| contents.length(parameters));
        match (self.arrays.get(&array), contents) {
            (Some(all), _) if all.len() == length * members => all.into(),
            (Some(member), _) if member.len() == length => member.repeat(members).into(),
            (_, Some(Contents::Positions)) => parameters.first_positions().into_flattened().into(),
            _ => vec![0.0; length * members].into(),
        }
    }

    /// The passes that an engine runs once it has taken these arrays.
    pub fn preparation(&self, flow: &super::Flow) -> Vec<super::Pass> {
        let is_restored = self.arrays.contains_key(&Array::Medium);
        flow.renew(if is_restored { Renewal::Keep } else { Renewal::First })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[derive(strum::Display, strum::VariantArray)]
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
