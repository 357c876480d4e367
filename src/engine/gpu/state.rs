//! Moves the arrays of the state to and from the device, in the layouts that the shaders use.

use anyhow::Result;

use super::GpuEngine;
use super::buffers::Buffer;
use crate::engine::Engine;
use crate::model::Contents;
use crate::model::noise::split;

impl GpuEngine {
    pub(super) fn read_array(&mut self, buffer: Buffer, contents: Contents) -> Result<Vec<f64>> {
        self.wait()?;
        let shape = self.plan().shape;
        let bytes = self.plan().bytes(buffer) as usize;
        if contents == Contents::Positions {
            let whole =
                |low: u32, high: u32| (i64::from(high as i32) << 32 | i64::from(low)) as f64;
            let words: Vec<[u32; 4]> = self.executor.read(buffer, bytes / 16)?;
            return Ok(words.iter().flat_map(|w| [whole(w[0], w[2]), whole(w[1], w[3])]).collect());
        }
        let stored: Vec<[f32; 2]> = self.executor.read(buffer, bytes / 8)?;
        let members = stored.chunks(shape.mode_origins().1);
        let modes = members.flat_map(|modes| shape.mode_indices().map(|at| modes[at]));
        Ok(modes.flatten().map(f64::from).collect())
    }

    /// A position is the low words of x and y, and then their high words.
    pub(super) fn write_array(
        &mut self,
        buffer: Buffer,
        contents: Contents,
        numbers: &[f64],
    ) -> Result<()> {
        let shape = self.plan().shape;
        let pairs = numbers.as_chunks::<2>().0.iter();
        if contents == Contents::Positions {
            let halves = pairs.map(|position| position.map(|units| split(units as i64 as u64)));
            let words: Vec<_> = halves.map(|[x, y]| [x[0], y[0], x[1], y[1]]).collect();
            return self.executor.write(buffer, &words);
        }
        let mut stored = vec![[0.0_f32; 2]; self.plan().bytes(buffer) as usize / 8];
        let starts = (0..).step_by(shape.mode_origins().1);
        let places = starts.flat_map(|start| shape.mode_indices().map(move |at| start + at));
        pairs.zip(places).for_each(|(mode, at)| stored[at] = mode.map(|part| part as f32));
        self.executor.write(buffer, &stored)
    }
}
