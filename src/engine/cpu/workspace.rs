//! A member's own state, and the buffers in which it is stepped. Members take turns in a workspace,
//! so that thousands of them need no more transforms than there are threads.

use std::mem::swap;

use num_complex::{Complex, Complex64};

use super::column::{self, Column};
use super::plane::Plane;
use super::real::{Real, narrow, widen};
use super::transforms::Transforms;
use super::{gather, reductions};
use crate::engine::sampling::{self, Spectra};
use crate::model::noise::Noise;
use crate::model::{Amplitudes, Array, Field, Parameters, Pass, State};
use crate::stats::Block;

pub struct Member<T> {
    pub noise: Noise,
    /// Each array by column.
    arrays: Vec<(Array, Vec<Vec<Complex<T>>>)>,
    weight: Plane<T>,
}

impl<T: Real> Member<T> {
    pub fn new(parameters: &Parameters, index: usize) -> Self {
        let (n, band) = (parameters.n, parameters.band());
        let zeros = || {
            (0..=band.reach()).map(|kx| vec![Complex::default(); band.column(kx).count()]).collect()
        };
        Self {
            noise: Noise { seed: parameters.seed, step: 0, member: index as u32 },
            arrays: parameters.state().into_iter().map(|array| (array, zeros())).collect(),
            weight: Plane::new(parameters.flow().medium.map_or(0, |_| n), n),
        }
    }

    pub fn modes(&self, wanted: Array) -> impl Iterator<Item = Complex64> {
        let columns =
            self.arrays.iter().filter(move |array| array.0 == wanted).flat_map(|array| &array.1);
        columns.flatten().copied().map(widen)
    }

    pub fn set_state(&mut self, state: &State) {
        self.noise.step = state.step;
        for (array, columns) in &mut self.arrays {
            let values =
                state.part(*array, self.noise.member as usize, columns.iter().map(Vec::len).sum());
            columns
                .iter_mut()
                .flatten()
                .zip(values)
                .for_each(|(mode, value)| *mode = narrow(value));
        }
    }
}

pub struct Workspace<T> {
    pub parameters: Parameters,
    pub noise: Noise,
    pub columns: Vec<Column<T>>,
    pub transforms: Transforms<T>,
    pub scalar_grid: Plane<T>,
    pub vector_grid: Plane<Complex<T>>,
    /// w(x), which has no rows without a medium.
    pub weight: Plane<T>,
    pub log_weight_variance: T,
}

impl<T: Real> Workspace<T> {
    /// It holds no member yet. If `shared`, every thread helps with each pass.
    pub fn new(parameters: &Parameters, amplitudes: &Amplitudes, shared: bool) -> Self {
        let n = parameters.n;
        Self {
            parameters: parameters.clone(),
            noise: Noise { seed: 0, step: 0, member: 0 },
            columns: column::columns(parameters, amplitudes),
            transforms: Transforms::new(n, shared),
            scalar_grid: Plane::new(n + gather::OVERHANG, n),
            vector_grid: Plane::new(n, n),
            weight: Plane::new(0, n),
            log_weight_variance: T::of(parameters.flow().log_weight_variance()),
        }
    }

    /// Takes a member in, or gives it back. Only pointers move.
    pub fn exchange(&mut self, member: &mut Member<T>) {
        swap(&mut self.noise, &mut member.noise);
        swap(&mut self.weight, &mut member.weight);
        for (array, parts) in &mut member.arrays {
            self.columns
                .iter_mut()
                .zip(parts)
                .for_each(|(column, part)| swap(column.array(*array), part));
        }
    }

    pub fn run_all(&mut self, passes: &[Pass]) {
        passes.iter().for_each(|&pass| self.run(pass));
    }

    fn store(&mut self, field: Field) {
        self.run_all(&field.passes(&self.parameters.flow()));
    }

    pub fn spectra(&mut self) -> Spectra {
        self.run_all(&self.parameters.flow().draw(true));
        reductions::spectra(self.parameters.band(), &self.columns)
    }

    pub fn sample(&mut self) -> Block {
        self.store(Field::Scalar);
        self.store(Field::Displacement);
        let spectra = reductions::spectra(self.parameters.band(), &self.columns);
        let (scales, probes) =
            (sampling::scales(&self.parameters, &spectra), sampling::probes(&self.parameters));
        let sums = reductions::increments(
            &self.scalar_grid,
            &self.vector_grid,
            &probes,
            &scales,
            self.transforms.grain,
        );
        sampling::block(&self.parameters, spectra, &scales, &sums, 1)
    }

    pub fn field(&mut self, field: Field) -> Vec<f64> {
        self.store(field);
        let rows = 0..self.parameters.n;
        if field == Field::Scalar {
            return rows
                .flat_map(|y| self.scalar_grid.line(y))
                .map(|value| value.widen())
                .collect();
        }
        let components = |v: &Complex<T>| field.components([v.re.widen(), v.im.widen()]);
        rows.flat_map(|y| self.vector_grid.line(y)).flat_map(components).collect()
    }
}
