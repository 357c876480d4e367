//! Moves the arrays of the state to and from the device, in the layouts that the shaders use.

use anyhow::Result;

use super::GpuEngine;
use super::buffers::{Buffer, table_start};
use crate::engine::Engine;
use crate::model::noise::split;
use crate::model::{Array, Contents};

impl GpuEngine {
    /// An array's buffer, and the index of its first pair there.
    pub(super) fn home(&self, array: Array, contents: Contents) -> (Buffer, usize) {
        match contents {
            Contents::SharedModes => (Buffer::Amplitudes, table_start(array, self.plan())),
            _ => (Buffer::State(array), 0),
        }
    }

    /// The count of pairs that an array in single precision takes up, and the index among them of
    /// each pair that it has.
    fn places(&self, contents: Contents) -> (usize, Box<dyn Iterator<Item = usize>>) {
        let shape = self.plan().shape;
        let modes = shape.mode_origins().1;
        match contents {
            Contents::Average => (1 + shape.n.pow(2), Box::new(0..=shape.n.pow(2))),
            // Index 0 is where k = 0 would be.
            Contents::SharedModes => (modes, Box::new([0].into_iter().chain(shape.mode_indices()))),
            Contents::Modes | Contents::Positions => {
                let all = modes * self.parameters().members;
                let member = move |start| shape.mode_indices().map(move |at| start + at);
                (all, Box::new((0..all).step_by(modes).flat_map(member)))
            }
        }
    }

    pub(super) fn read_array(
        &mut self,
        (buffer, first): (Buffer, usize),
        contents: Contents,
    ) -> Result<Vec<f64>> {
        self.wait()?;
        if contents == Contents::Positions {
            let whole =
                |low: u32, high: u32| (i64::from(high as i32) << 32 | i64::from(low)) as f64;
            let count = self.plan().bytes(buffer) as usize / 16;
            let words: Vec<[u32; 4]> = self.executor.read(buffer, count)?;
            return Ok(words.iter().flat_map(|w| [whole(w[0], w[2]), whole(w[1], w[3])]).collect());
        }
        let (count, places) = self.places(contents);
        let stored: Vec<[f32; 2]> = self.executor.read(buffer, first + count)?;
        Ok(places.flat_map(|at| stored[first + at]).map(f64::from).collect())
    }

    /// A position is the low words of x and y, and then their high words.
    pub(super) fn write_array(
        &mut self,
        (buffer, first): (Buffer, usize),
        contents: Contents,
        numbers: &[f64],
    ) -> Result<()> {
        self.wait()?;
        let pairs = numbers.as_chunks::<2>().0.iter();
        if contents == Contents::Positions {
            let halves = pairs.map(|position| position.map(|units| split(units as i64 as u64)));
            let words: Vec<_> = halves.map(|[x, y]| [x[0], y[0], x[1], y[1]]).collect();
            return self.executor.write(buffer, &words);
        }
        let (count, places) = self.places(contents);
        let mut stored = vec![[0.0_f32; 2]; count];
        pairs.zip(places).for_each(|(pair, at)| stored[at] = pair.map(|part| part as f32));
        self.executor.write_at(buffer, first, &stored)
    }
}
