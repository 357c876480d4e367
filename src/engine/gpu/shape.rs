//! How a transform of length N is laid on a workgroup, chosen for the adapter.

/// Wider workgroups fail on some devices when a kernel needs many registers.
const MAX_THREADS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tuning {
    /// Radix 16 stays within 128 registers, and neighbouring lines fill memory sectors.
    Hardware,
    /// lavapipe pays for every load and store, and little for registers. So it gets a larger
    /// radix, which needs fewer exchanges, and moves complex numbers as 64-bit words.
    Software,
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
}

impl Shape {
    /// `workgroup_bytes` bounds the lines a workgroup; one line is taken even if it does not fit.
    pub fn choose(n: usize, tuning: Tuning, workgroup_bytes: usize) -> Self {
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
        let points = points.max(n / MAX_THREADS);
        let span = n / points;
        let packed = tuning == Tuning::Software && 8 * n <= workgroup_bytes;
        let line_bytes = if packed { 8 * n } else { 4 * n };
        let fitting = (workgroup_bytes / line_bytes).clamp(1, (MAX_THREADS / span).min(n / 2));
        let lines = (least_threads / span).max(4).min(1 << fitting.ilog2());
        // A cache line on a CPU; on a GPU, the least that fills a 32-byte sector along both axes.
        let tile = match tuning {
            Tuning::Software => 8,
            Tuning::Hardware if lines == 2 => 2,
            Tuning::Hardware => 4,
        };
        Self { n, points, lines, packed, tile, reducers }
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
        let reach = self.n / 3;
        (y / self.tile * (2 * reach + 1) + (kx + reach as i32) as usize) * self.tile + y % self.tile
    }

    /// The bands of rows over which the statistics are spread.
    pub fn chunks(self) -> usize {
        (self.n / 16).min(64)
    }
}
