//! The two-dimensional buffer in which the CPU engine keeps grids and half-transformed data.

use std::marker::PhantomData;

use bytemuck::Pod;
use memmap2::MmapMut;
use rayon::prelude::*;

/// Lines are this much longer than their length, so that they fall in different cache sets.
const PADDING: usize = 8;

/// Zeroed lines of equal length. Memory that is never touched is never taken.
pub struct Plane<V> {
    memory: Option<MmapMut>,
    pub lines: usize,
    pub stride: usize,
    values: PhantomData<V>,
}

impl<V> Default for Plane<V> {
    fn default() -> Self {
        Self { memory: None, lines: 0, stride: PADDING, values: PhantomData }
    }
}

impl<V: Pod + Send + Sync> Plane<V> {
    pub fn new(lines: usize, length: usize) -> Self {
        let stride = length + PADDING;
        let memory = MmapMut::map_anon(lines * stride * size_of::<V>()).expect("out of memory");
        // A transpose touches a page for every line, which overruns the TLB with small pages.
        #[cfg(target_os = "linux")]
        drop(memory.advise(memmap2::Advice::HugePage));
        Self { memory: Some(memory), lines, stride, values: PhantomData }
    }

    #[inline(always)]
    pub fn all(&self) -> &[V] {
        self.memory.as_deref().map_or(&[], bytemuck::cast_slice)
    }

    pub fn all_mut(&mut self) -> &mut [V] {
        self.memory.as_deref_mut().map_or(&mut [], bytemuck::cast_slice_mut)
    }

    /// A line without its padding.
    #[inline(always)]
    pub fn line(&self, index: usize) -> &[V] {
        &self.padded_line(index)[..self.stride - PADDING]
    }

    #[inline(always)]
    pub fn padded_line(&self, index: usize) -> &[V] {
        &self.all()[index * self.stride..][..self.stride]
    }

    /// The first two lines.
    pub fn two(&mut self) -> [&mut [V]; 2] {
        let stride = self.stride;
        let (first, second) = self.all_mut().split_at_mut(stride);
        [first, second].map(|line| &mut line[..stride - PADDING])
    }

    /// Blocks of lines, with their padding. A thread takes `min_tasks` blocks at a time.
    pub fn blocks(
        &mut self,
        lines: usize,
        min_tasks: usize,
    ) -> impl IndexedParallelIterator<Item = &mut [V]> {
        let size = lines * self.stride;
        self.all_mut().par_chunks_mut(size).with_min_len(min_tasks).with_max_len(1)
    }

    pub fn lines_mut(&mut self, min_tasks: usize) -> impl IndexedParallelIterator<Item = &mut [V]> {
        self.blocks(1, min_tasks)
            .map(|line| line.split_last_chunk_mut::<PADDING>().expect("it is padded").0)
    }
}
