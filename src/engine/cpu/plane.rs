//! A two-dimensional buffer.

use std::marker::PhantomData;

use bytemuck::Pod;
use memmap2::MmapMut;
use rayon::prelude::*;

/// Lines are this much longer than N, so that they fall in different cache sets.
pub const PADDING: usize = 8;

/// Zeroed lines of equal length.
pub struct Plane<V> {
    memory: MmapMut,
    pub lines: usize,
    pub stride: usize,
    values: PhantomData<V>,
}

impl<V: Pod + Send + Sync> Plane<V> {
    pub fn new(lines: usize, n: usize) -> Self {
        let stride = n + PADDING;
        let memory = MmapMut::map_anon(lines * stride * size_of::<V>()).expect("out of memory");
        // A transpose touches a page for every line, which overruns the TLB with small pages.
        #[cfg(target_os = "linux")]
        drop(memory.advise(memmap2::Advice::HugePage));
        Self { memory, lines, stride, values: PhantomData }
    }

    #[inline(always)]
    pub fn all(&self) -> &[V] {
        bytemuck::cast_slice(&self.memory)
    }

    pub fn all_mut(&mut self) -> &mut [V] {
        bytemuck::cast_slice_mut(&mut self.memory)
    }

    /// A line without its padding.
    #[inline(always)]
    pub fn line(&self, index: usize) -> &[V] {
        &self.all()[index * self.stride..][..self.stride - PADDING]
    }

    /// A thread takes at least `grain` of them.
    pub fn blocks(
        &mut self,
        lines: usize,
        grain: usize,
    ) -> impl IndexedParallelIterator<Item = &mut [V]> {
        let size = lines * self.stride;
        self.all_mut().par_chunks_mut(size).with_min_len(grain)
    }
}

/// Asks for memory that the processor could not guess is next. `at` may be out of range.
#[inline(always)]
pub fn prefetch<V>(values: &[V], at: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint, and never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(values.as_ptr().wrapping_add(at).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (values, at);
}
