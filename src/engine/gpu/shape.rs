//! How a transform of length N is laid on a workgroup, chosen for the adapter.

use crate::model::Band;
use crate::settings::GpuShape;

/// The threads that WebGPU promises in a workgroup. One line never takes more.
pub const PROMISED_THREADS: usize = 256;
/// With more threads in a workgroup, a GPU has fewer than 128 registers for each.
const MAX_THREADS: usize = 512;
/// The complex numbers in 32 bytes, the least that a GPU moves.
pub const SECTOR: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tuning {
    /// Radix 16 stays within 128 registers, and neighbouring lines fill memory sectors.
    Hardware,
    /// lavapipe pays for every load and store, and little for registers. So it gets a larger
    /// radix, which needs fewer exchanges, and moves complex numbers as 64-bit words.
    Software,
}

/// What a workgroup may have.
#[derive(Clone, Copy, Debug)]
pub struct WorkgroupLimits {
    pub bytes: usize,
    pub threads: usize,
}

impl WorkgroupLimits {
    /// The limits of most real GPUs.
    pub const USUAL: Self = Self { bytes: 32 << 10, threads: 1024 };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub n: usize,
    /// Points a thread, which is also the radix.
    pub points: usize,
    /// Lines a workgroup.
    pub lines: usize,
    /// Values of y that sit together in a plane.
    pub tile: usize,
    /// Threads in a workgroup of the statistics.
    pub reducers: usize,
    /// Whether a complex number moves as one 64-bit word.
    pub packed: bool,
    /// Whether the spline of `remap` is kept in a texture. A buffer takes its place if there are
    /// more members than a texture can have layers.
    pub textured: bool,
    /// Whether the kernels may use 64-bit integers, which WebGPU does not promise.
    pub has_int64: bool,
    /// Whether there is more than one member.
    pub ensemble: bool,
    /// Whether a step spans several ticks of a Brownian path.
    pub has_path: bool,
}

impl Shape {
    /// The limits bound the lines a workgroup; one line is taken even if it does not fit.
    pub fn choose(n: usize, tuning: Tuning, limits: WorkgroupLimits) -> Self {
        let workgroup_bytes = limits.bytes;
        let (points, least_threads, reducers) = match (tuning, n) {
            (Tuning::Hardware, ..=32) => (4, 64, 64),
            (Tuning::Hardware, ..=128) => (8, 64, 64),
            (Tuning::Hardware, _) => (16, 64, 256),
            (Tuning::Software, ..=16) => (4, 8, 16),
            (Tuning::Software, ..=64) => (8, 8, 16),
            (Tuning::Software, ..=256) => (16, 8, 16),
            (Tuning::Software, ..=1024) => (32, 8, 64),
            // Radix 32 would save no exchange here, and takes twice as long to compile.
            (Tuning::Software, _) => (16, 8, 64),
        };
        let points = points.max(n / PROMISED_THREADS);
        let span = n / points;
        let packed = tuning == Tuning::Software && 8 * n <= workgroup_bytes;
        let line_bytes = if packed { 8 * n } else { 4 * n };
        let widest =
            if packed { PROMISED_THREADS } else { limits.threads.clamp(span, MAX_THREADS) };
        let fitting = (workgroup_bytes / line_bytes).clamp(1, (widest / span).min(n / 2));
        let lines = (least_threads / span).max(4).min(1 << fitting.ilog2());
        // A CPU's cache line holds 8 complex numbers. On a GPU, 4 lines and a tile of 4 fill a
        // 128-byte cache line in either pass. With only 2 lines, a tile of 2 still fills a sector.
        let tile = match tuning {
            Tuning::Software => 8,
            Tuning::Hardware if lines == 2 => 2,
            Tuning::Hardware => 4,
        };
        let textured = true;
        let has_int64 = packed;
        let ensemble = false;
        let has_path = false;
        Self { n, points, lines, packed, textured, tile, reducers, has_int64, ensemble, has_path }
    }

    /// This shape with the chosen sizes; `None` if the grid or the device does not allow them.
    pub fn with(self, chosen: GpuShape, limits: WorkgroupLimits) -> Option<Self> {
        let GpuShape { points, lines, tile, n } = chosen;
        let changed = Self { points, lines, tile, ..self };
        let fits = chosen.has_kernels()
            && n.is_none_or(|n| n == self.n)
            && 4 * points <= self.n
            && 2 * lines.max(tile) <= self.n
            && changed.threads() <= limits.threads.min(MAX_THREADS)
            && changed.workgroup_bytes() <= limits.bytes;
        fits.then_some(changed)
    }

    /// The sizes as `--gpu-shape` gives them.
    pub fn setting(self) -> GpuShape {
        GpuShape { points: self.points, lines: self.lines, tile: self.tile, n: Some(self.n) }
    }

    pub fn threads(self) -> usize {
        self.span() * self.lines
    }

    /// The room that a plane has for each sign of kx.
    pub fn half_pitch(self) -> usize {
        (self.n / 3 + 1).next_multiple_of(SECTOR)
    }

    /// The index of each column's ky = 0 among a member's modes, and then the room for them all.
    pub fn mode_origins(self) -> (Vec<usize>, usize) {
        let band = Band { n: self.n };
        let mut end = 0;
        let origin = |kx| {
            let top = *band.column(kx).end() as usize;
            let origin = (end + if kx == 0 { 0 } else { top }).next_multiple_of(SECTOR);
            end = origin + top + 1;
            origin
        };
        let origins = (0..=band.reach()).map(origin).collect();
        (origins, end.next_multiple_of(SECTOR))
    }

    /// The index of each mode of `Band::modes` among a member's.
    pub fn mode_indices(self) -> impl Iterator<Item = usize> {
        let origins = self.mode_origins().0;
        Band { n: self.n }
            .modes()
            .map(move |(kx, ky)| origins[kx as usize].wrapping_add_signed(ky as isize))
    }

    /// Threads a line.
    pub fn span(self) -> usize {
        self.n / self.points
    }

    pub fn workgroup_bytes(self) -> usize {
        self.n * self.lines * if self.packed { 8 } else { 4 }
    }

    /// The twin of `plane_index` in shaders/include/band.wgsl.
    #[cfg(test)]
    pub fn plane_index(self, kx: i32, y: usize) -> usize {
        let column = self.half_pitch().wrapping_add_signed((kx + (kx >> 31)) as isize);
        (y / self.tile * 2 * self.half_pitch() + column) * self.tile + y % self.tile
    }

    /// The bands of rows over which the statistics are spread.
    pub fn chunks(self) -> usize {
        (self.n / 16).min(64)
    }
}
