//! The FFT and the noise on their own, for `check`.

use anyhow::Result;
use num_complex::Complex32;

use super::buffers::{Buffer, twiddles};
use super::executor::Executor;
use super::{Adapter, Kernel, PROBE_ROWS, Plan};
use crate::model::Parameters;

/// Philox's words, and the two Gaussians made from them.
pub type Draw = ([u32; 4], [Complex32; 2]);

pub struct Probes(Executor);

impl Probes {
    pub fn new(adapter: &Adapter, parameters: &Parameters) -> Result<Self> {
        let mut plan = Plan::new(parameters, adapter.tuning, &adapter.limits);
        // Only what the two kernels bind, so that any N fits.
        plan.sizes = Buffer::ALL.map(|(buffer, _)| match buffer {
            Buffer::Twiddles | Buffer::Sums => plan.bytes(buffer),
            Buffer::VectorGrid => (8 * PROBE_ROWS * parameters.n) as u64,
            _ => 0,
        });
        let executor = Executor::new(adapter, plan)?;
        executor.write(Buffer::Twiddles, &twiddles(parameters.n))?;
        Ok(Self(executor))
    }

    /// The forward FFT of `PROBE_ROWS` rows of length N.
    pub fn transform_rows(&mut self, rows: &[Complex32]) -> Result<Vec<Complex32>> {
        self.0.write(Buffer::VectorGrid, rows)?;
        self.0.run(&[Kernel::ProbeFft])?;
        self.0.read(Buffer::VectorGrid, rows.len())
    }

    /// The draw of each (counter, key).
    pub fn draw(&mut self, inputs: &[([u32; 4], [u32; 2])]) -> Result<Vec<Draw>> {
        let mut draws = Vec::new();
        for inputs in inputs.chunks(self.0.plan.shape.reducers) {
            let records: Vec<_> =
                inputs.iter().map(|&(counter, [low, high])| [counter, [low, high, 0, 0]]).collect();
            self.0.write(Buffer::Sums, &records)?;
            self.0.run(&[Kernel::ProbeNoise])?;
            let records: Vec<[[u32; 4]; 2]> = self.0.read(Buffer::Sums, inputs.len())?;
            draws.extend(
                records.into_iter().map(|[words, gaussians]| (words, bytemuck::cast(gaussians))),
            );
        }
        Ok(draws)
    }
}
