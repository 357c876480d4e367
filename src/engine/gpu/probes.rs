//! The FFT and the noise on their own, for `check`.

use anyhow::Result;
use num_complex::Complex32;

use super::buffers::{Buffer, axis, twiddles};
use super::executor::Executor;
use super::{Adapter, Kernel, PROBE_ROWS, Plan};
use crate::model::Parameters;

/// Philox's words, and the two Gaussians made from them.
pub type Draw = ([u32; 4], [Complex32; 2]);

pub struct Probes(Executor);

impl Probes {
    pub fn new(adapter: &Adapter, parameters: &Parameters) -> Result<Self> {
        let whole = Plan::new(parameters, adapter);
        // Only what these kernels bind, so that any N fits.
        let grid_bytes = (16 * PROBE_ROWS * parameters.n).max(32 * whole.shape.reducers) as u64;
        let plan = whole.with_only(&[
            (Buffer::Twiddles, whole.bytes(Buffer::Twiddles)),
            (Buffer::Axis, whole.bytes(Buffer::Axis)),
            (Buffer::VectorGrid, grid_bytes),
        ]);
        let mut executor = Executor::new(adapter, plan)?;
        executor.write(Buffer::Twiddles, &twiddles(parameters.n))?;
        executor.write(Buffer::Axis, &axis(parameters, executor.plan.shape))?;
        Ok(Self(executor))
    }

    /// The forward FFT of `PROBE_ROWS` rows of length N.
    pub fn transform_rows(&mut self, rows: &[Complex32]) -> Result<Vec<Complex32>> {
        self.0.write(Buffer::VectorGrid, rows)?;
        self.0.run(&[Kernel::ProbeFft])?;
        self.0.read(Buffer::VectorGrid, rows.len())
    }

    /// When `threads` neighbouring threads make an access, the share that they use of each block of
    /// `bytes` that they touch: in a plane's columns, in its rows, and among the modes.
    #[cfg(test)]
    pub fn used_shares(&mut self, threads: usize, bytes: usize) -> Result<[f64; 3]> {
        use itertools::Itertools;
        self.0.run(&[Kernel::ProbeIndices])?;
        let indices: Vec<[u32; 4]> =
            self.0.read(Buffer::VectorGrid, PROBE_ROWS * self.0.plan.shape.n)?;
        let block = bytes / size_of::<Complex32>();
        let share = |kinds: &[usize]| {
            let mut used = 0;
            let mut moved = 0;
            for (group, &kind) in indices.chunks(threads).cartesian_product(kinds) {
                let wanted =
                    group.iter().map(|thread| thread[kind]).filter(|&index| index != u32::MAX);
                used += wanted.clone().count();
                moved += block * wanted.map(|index| index as usize / block).unique().count();
            }
            used as f64 / moved as f64
        };
        Ok([share(&[0, 1]), share(&[2]), share(&[3])])
    }

    /// The draw of each (counter, key).
    pub fn draw(&mut self, inputs: &[([u32; 4], [u32; 2])]) -> Result<Vec<Draw>> {
        let mut draws = Vec::new();
        for inputs in inputs.chunks(self.0.plan.shape.reducers) {
            let records: Vec<_> =
                inputs.iter().map(|&(counter, [low, high])| [counter, [low, high, 0, 0]]).collect();
            self.0.write(Buffer::VectorGrid, &records)?;
            self.0.run(&[Kernel::ProbeNoise])?;
            let records: Vec<[[u32; 4]; 2]> = self.0.read(Buffer::VectorGrid, inputs.len())?;
            draws.extend(
                records.into_iter().map(|[words, gaussians]| (words, bytemuck::cast(gaussians))),
            );
        }
        Ok(draws)
    }
}
