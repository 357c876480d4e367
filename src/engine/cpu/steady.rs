//! The CPU's work for a mean flow and a source: the twins of shaders/include/tables.wgsl,
//! overlaps.wgsl and average.wgsl.

use num_complex::Complex64;

use super::column::Columns;
use super::member::Member;
use super::real::Real;
use super::transforms::Line;
use super::vector::{Complexes, LANES, Vector, vectorised};
use super::workspace::Workspace;
use crate::engine::sampling::Overlaps;
use crate::model::Array;
use crate::stats::merged_moments;

impl<V: Vector> Member<V> {
    /// `modes` ← `modes` + factor · the part of a shared array that belongs to these columns.
    pub fn add_to(&self, modes: &mut Line<V>, columns: &Columns<V>, array: Array, factor: f64) {
        let shared = &self.modes[columns.first_kx / LANES][array];
        vectorised!(move || {
            for (mode, &shared) in modes.iter_mut().zip(shared) {
                *mode = shared.mul_add(V::from_f64(factor), *mode);
            }
        });
    }
}

impl<V: Vector> Workspace<V> {
    /// Adds a step of the wind to the flow that was just emitted, as its column kx = 0.
    pub(super) fn add_wind(&mut self) {
        let Some(shared) = &self.shared else { return };
        let at_zero = shared.modes[0][Array::MeanFlow][self.columns[0].top].lane(0);
        let rotated = -Complex64::I * at_zero * self.parameters.dt;
        let in_first_lane = |part: f64| {
            V::new(std::array::from_fn(|lane| Real::from_f64(if lane == 0 { part } else { 0.0 })))
        };
        let wind = Complexes { re: in_first_lane(rotated.re), im: in_first_lane(rotated.im) };
        let column = &mut self.transforms.plus.all_mut()[..self.parameters.n];
        vectorised!(move || column.iter_mut().for_each(|point| *point = *point + wind));
    }

    pub(super) fn overlaps(&self) -> Overlaps {
        let band = self.parameters.band();
        let mut sums = Overlaps::default();
        let Some(shared) = &self.shared else { return sums };
        for ((kx, ky), (block, index, lane)) in band.modes().zip(super::column::places(band)) {
            let theta = 2.0 * self.columns[block].state[Array::Theta][index].lane(lane).conj();
            let [source, psi] = [Array::Source, Array::MeanFlow].map(|array| {
                let modes = shared.modes[block][array].get(index);
                theta * modes.map_or(Complex64::ZERO, |modes| modes.lane(lane))
            });
            sums.source += source.re;
            sums.flux[0] += f64::from(ky) * psi.im;
            sums.flux[1] -= f64::from(kx) * psi.im;
        }
        sums
    }
}

/// `average` is laid out as `Contents::Average`, and `fields` holds each member's θ.
pub fn add_to_average<R: Real>(average: &mut [[R; 2]], fields: &[Vec<f64>]) {
    let (count, points) = average.split_first_mut().expect("it has a count");
    let samples = count[0].widen() + 1.0;
    count[0] = R::from_f64(samples);
    for (index, point) in points.iter_mut().enumerate() {
        let now = (1..).zip(fields).fold([0.0; 2], |now, (members, field)| {
            merged_moments(now, [field[index], 0.0], 1.0 / f64::from(members))
        });
        *point = merged_moments(point.map(R::widen), now, 1.0 / samples).map(R::from_f64);
    }
}
