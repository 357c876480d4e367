//! The CPU engine: the GPU's passes on rustfft and rayon, in single or double precision.

mod column;
mod gather;
#[cfg(test)]
mod inspection;
mod passes;
mod plane;
mod pointwise;
mod quad;
mod real;
mod reductions;
mod transforms;
mod transpose;

use anyhow::Result;
use num_complex::{Complex, Complex64};

use super::Engine;
use super::sampling::{IncrementSums, Probe, Spectra};
use crate::model::{Amplitudes, Array, Field, Parameters, Pass, Precision, State};
use column::Column;
use plane::Plane;
pub use real::Real;
use real::{narrow, widen};
use transforms::Transforms;

pub fn new(parameters: &Parameters, precision: Precision) -> Box<dyn Engine> {
    match precision {
        Precision::Single => Box::new(CpuEngine::<f32>::new(parameters)),
        Precision::Double => Box::new(CpuEngine::<f64>::new(parameters)),
    }
}

/// The engine's buffers, in bytes.
pub fn memory(parameters: &Parameters, precision: Precision) -> u64 {
    let (points, modes) = (parameters.n * parameters.n, parameters.band().mode_count());
    let (planes, grids, per_mode) = (7 * points / 3, 3 * points, 9 * modes);
    let medium = if parameters.flow().medium.is_some() { points + 3 * modes } else { 0 };
    ((planes + grids + per_mode + medium) * precision.bytes()) as u64
}

struct CpuEngine<T> {
    parameters: Parameters,
    step: u64,
    columns: Vec<Column<T>>,
    transforms: Transforms<T>,
    scalar_grid: Plane<T>,
    vector_grid: Plane<Complex<T>>,
    /// w(x), which has no rows without a medium.
    weight: Plane<T>,
    log_weight_variance: T,
}

impl<T: Real> CpuEngine<T> {
    fn new(parameters: &Parameters) -> Self {
        let (n, flow) = (parameters.n, parameters.flow());
        let mut engine = Self {
            parameters: parameters.clone(),
            step: 0,
            columns: column::columns(parameters, &Amplitudes::new(parameters)),
            transforms: Transforms::new(n),
            scalar_grid: Plane::new(n + gather::OVERHANG, n),
            vector_grid: Plane::new(n, n),
            weight: Plane::new(flow.medium.map_or(0, |_| n), n),
            log_weight_variance: T::of(flow.log_weight_variance()),
        };
        engine.run_all(&flow.prepare(false));
        engine
    }

    fn run_all(&mut self, passes: &[Pass]) {
        passes.iter().for_each(|&pass| self.run(pass));
    }

    fn store(&mut self, field: Field) {
        self.run_all(&field.passes(&self.parameters.flow()));
    }

    fn modes(&mut self, array: Array) -> impl Iterator<Item = &mut Complex<T>> {
        self.columns.iter_mut().flat_map(move |column| column.array(array))
    }
}

impl<T: Real> Engine for CpuEngine<T> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        let passes = self.parameters.step();
        // From inside the pool, a pass starts without waking this thread.
        rayon::scope(|_| (0..steps).for_each(|_| self.run_all(&passes)));
        Ok(())
    }

    fn wait(&mut self) -> Result<()> {
        Ok(())
    }

    fn spectra(&mut self) -> Result<Spectra> {
        self.run_all(&self.parameters.flow().draw(true));
        Ok(reductions::spectra(self.parameters.band(), &self.columns))
    }

    fn increments(&mut self, probes: &[Probe]) -> Result<IncrementSums> {
        self.store(Field::Scalar);
        self.store(Field::Displacement);
        Ok(reductions::increments(self.parameters.n, &self.scalar_grid, &self.vector_grid, probes))
    }

    fn field(&mut self, field: Field) -> Result<Vec<f64>> {
        self.store(field);
        let rows = 0..self.parameters.n;
        Ok(if field == Field::Scalar {
            rows.flat_map(|y| self.scalar_grid.line(y)).map(|value| value.widen()).collect()
        } else {
            let components = |v: &Complex<T>| field.components([v.re.widen(), v.im.widen()]);
            rows.flat_map(|y| self.vector_grid.line(y)).flat_map(components).collect()
        })
    }

    fn state(&mut self) -> Result<State> {
        let (step, arrays) = (self.step, self.parameters.state());
        let read = |array| (array, self.modes(array).map(|mode| widen(*mode)).collect());
        Ok(State { step, arrays: arrays.into_iter().map(read).collect() })
    }

    fn set_state(&mut self, state: &State) -> Result<()> {
        self.step = state.step;
        for array in self.parameters.state() {
            let values = state.get(array).iter().chain(std::iter::repeat(&Complex64::ZERO));
            self.modes(array).zip(values).for_each(|(mode, &value)| *mode = narrow(value));
        }
        self.run_all(&state.preparation(&self.parameters.flow()));
        Ok(())
    }

    #[cfg(test)]
    fn inspect(&mut self, pass: Pass) -> Vec<Complex64> {
        self.run(pass);
        self.product_of(pass)
    }
}
