//! One member's own state, in the layout that the CPU's passes use. A member is stepped by lending
//! its arrays to a `Workspace`. The arrays that the members share are held as one more member.

use std::ops::{Index, IndexMut};

use strum::VariantArray;

use super::column;
use super::plane::Plane;
use super::real::Real;
use super::vector::{Complexes, LANES, Vector};
use crate::model::noise::Noise;
use crate::model::tracers::Position;
use crate::model::{Array, Band, Contents, Parameters};

/// A list for each array of the state, indexed by the array. Unused ones are empty.
pub type ByArray<T> = [Vec<T>; Array::VARIANTS.len()];

impl<T> Index<Array> for [Vec<T>] {
    type Output = Vec<T>;

    #[inline(always)]
    fn index(&self, array: Array) -> &Vec<T> {
        &self[array as usize]
    }
}

impl<T> IndexMut<Array> for [Vec<T>] {
    #[inline(always)]
    fn index_mut(&mut self, array: Array) -> &mut Vec<T> {
        &mut self[array as usize]
    }
}

pub struct Member<V> {
    pub noise: Noise,
    band: Band,
    /// The arrays of modes, in blocks of eight columns.
    pub modes: Vec<ByArray<Complexes<V>>>,
    pub positions: ByArray<Position>,
    /// w on the grid, which is computed from the medium.
    pub weight: Plane<Complexes<V>>,
}

impl<V: Vector> Member<V> {
    pub fn new(parameters: &Parameters, index: usize) -> Self {
        let n = parameters.n;
        let medium = parameters.flow().medium;
        Self {
            noise: Noise { seed: parameters.seed, step: 0, member: index as u32 },
            weight: medium.map(|_| Plane::new(n / 2 / LANES, n)).unwrap_or_default(),
            ..Self::empty(parameters.band())
        }
    }

    pub fn empty(band: Band) -> Self {
        Self {
            noise: Noise { seed: 0, step: 0, member: 0 },
            band,
            modes: column::tops(band).map(|_| Default::default()).collect(),
            positions: Default::default(),
            weight: Plane::default(),
        }
    }

    /// `column::places`, after that of k = 0 if the array has one.
    fn places(&self, contents: Contents) -> impl Iterator<Item = (usize, usize, usize)> + use<V> {
        let zero = (contents == Contents::SharedModes).then(|| (0, self.band.reach() as usize, 0));
        zero.into_iter().chain(column::places(self.band))
    }

    /// Appends an array's numbers to `numbers`.
    pub fn read(&self, array: Array, contents: Contents, numbers: &mut Vec<f64>) {
        match contents {
            Contents::Positions => numbers.extend(self.positions[array].as_flattened()),
            _ => self.places(contents).for_each(|(block, index, lane)| {
                let mode = self.modes[block][array][index].lane(lane);
                numbers.extend([mode.re, mode.im]);
            }),
        }
    }

    pub fn write(&mut self, array: Array, contents: Contents, numbers: &[f64]) {
        let pairs = numbers.as_chunks().0;
        if contents == Contents::Positions {
            return self.positions[array] = pairs.to_vec();
        }
        for (block, top) in self.modes.iter_mut().zip(column::tops(self.band)) {
            block[array].resize(2 * top + 1, Complexes::zero());
        }
        for ((block, index, lane), pair) in self.places(contents).zip(pairs) {
            let [re, im]: &mut [[V::Real; LANES]; 2] =
                bytemuck::cast_mut(&mut self.modes[block][array][index]);
            [re[lane], im[lane]] = pair.map(Real::from_f64);
        }
    }
}
