//! The value of `--gpu-shape`: the sizes of the GPU's kernels that a user or the tuner may choose.

/// `engine::gpu::Shape` holds these sizes with those that follow from them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GpuShape {
    pub points: usize,
    pub lines: usize,
    pub tile: usize,
    /// The N that it was chosen for; `None` means any N.
    pub n: Option<usize>,
}

impl GpuShape {
    /// Reads RADIXxLINESxTILE, with or without @N.
    pub fn parse(text: &str) -> Option<Self> {
        let count = |text: &str| text.trim().parse().ok();
        let (sizes, n) = match text.split_once('@') {
            Some((sizes, n)) => (sizes, Some(count(n)?)),
            None => (text, None),
        };
        let sizes: Vec<usize> = sizes.split('x').map(count).collect::<Option<_>>()?;
        let [points, lines, tile] = sizes.try_into().ok()?;
        Some(Self { points, lines, tile, n }).filter(Self::has_kernels)
    }

    pub fn has_kernels(&self) -> bool {
        [(self.points, 4..=32), (self.lines, 1..=16), (self.tile, 1..=16)]
            .iter()
            .all(|(size, range)| size.is_power_of_two() && range.contains(size))
    }
}

impl std::fmt::Display for GpuShape {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}x{}x{}", self.points, self.lines, self.tile)?;
        self.n.map_or(Ok(()), |n| write!(formatter, "@{n}"))
    }
}
