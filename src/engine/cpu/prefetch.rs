//! Asks for memory before it is needed.
//!
//! From N = 512 up the planes outgrow a core's own cache. A transpose then waits for memory and
//! computes little, while an FFT does the opposite. So each FFT fetches what comes after it.

const CACHE_LINE: usize = 64;
/// What an FFT fetches for every four butterflies. Twice as much would slow its own loads.
const PIECE: usize = 4 * CACHE_LINE;

/// Memory that will soon be read or written, as evenly spaced runs of bytes.
#[derive(Clone, Copy)]
pub struct Region {
    start: *const u8,
    runs: usize,
    run_bytes: usize,
    stride: usize,
}

impl Region {
    pub const EMPTY: Self = Self { start: std::ptr::null(), runs: 0, run_bytes: 0, stride: 0 };

    #[inline(always)]
    pub fn whole<T>(values: &[T]) -> Self {
        Self::repeated(values, 1, 0)
    }

    /// Evenly spaced runs, each the length of `first`. Their starts are `stride` values apart.
    #[inline(always)]
    pub fn repeated<T>(first: &[T], runs: usize, stride: usize) -> Self {
        let stride = stride * size_of::<T>();
        Self { start: first.as_ptr().cast(), runs, run_bytes: size_of_val(first), stride }
    }
}

/// Goes through some regions, a piece at a time.
pub struct Fetcher<'a> {
    later: std::slice::Iter<'a, Region>,
    /// What is left of the present region, after the present run.
    region: Region,
    next: *const u8,
    end_of_run: *const u8,
}

impl<'a> Fetcher<'a> {
    #[inline(always)]
    pub fn new(regions: &'a [Region]) -> Self {
        let nowhere = std::ptr::null();
        Self { later: regions.iter(), region: Region::EMPTY, next: nowhere, end_of_run: nowhere }
    }

    #[inline(always)]
    pub fn fetch_a_piece(&mut self) {
        if self.next >= self.end_of_run {
            while self.region.runs == 0 {
                let Some(&region) = self.later.next() else { return };
                self.region = region;
            }
            self.next = self.region.start;
            self.end_of_run = self.next.wrapping_add(self.region.run_bytes);
            self.region.start = self.next.wrapping_add(self.region.stride);
            self.region.runs -= 1;
        }
        for offset in (0..PIECE).step_by(CACHE_LINE) {
            hint::<false>(self.next.wrapping_add(offset));
        }
        self.next = self.next.wrapping_add(PIECE);
    }
}

/// Fetches one value into the first cache. `at` may be out of range.
#[inline(always)]
pub fn prefetch<V>(values: &[V], at: usize) {
    hint::<true>(values.as_ptr().wrapping_add(at).cast());
}

#[inline(always)]
fn hint<const INTO_FIRST_CACHE: bool>(place: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint, and never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        match INTO_FIRST_CACHE {
            true => _mm_prefetch::<_MM_HINT_T0>(place.cast()),
            false => _mm_prefetch::<_MM_HINT_T1>(place.cast()),
        }
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch is a hint, and never faults.
    unsafe {
        use std::arch::asm;
        match INTO_FIRST_CACHE {
            true => asm!("prfm pldl1keep, [{}]", in(reg) place, options(nostack, readonly)),
            false => asm!("prfm pldl2keep, [{}]", in(reg) place, options(nostack, readonly)),
        }
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = place;
}
