//! The part of a shape that can be tuned, as `--gpu-shape` writes it.

use super::shape::{Room, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub points: usize,
    pub lines: usize,
    pub tile: usize,
    /// The N that it was chosen for; `None` is any.
    pub n: Option<usize>,
}

impl Layout {
    pub fn of(Shape { n, points, lines, tile, .. }: Shape) -> Self {
        Self { points, lines, tile, n: Some(n) }
    }

    /// From RADIXxLINESxTILE, with or without @N.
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

    fn has_kernels(&self) -> bool {
        [(self.points, 4..=32), (self.lines, 1..=16), (self.tile, 1..=16)]
            .iter()
            .all(|(size, range)| size.is_power_of_two() && range.contains(size))
    }

    /// `None` if the grid or the room does not allow it.
    pub fn applied_to(self, shape: Shape, room: Room) -> Option<Shape> {
        let Self { points, lines, tile, n } = self;
        let changed = Shape { points, lines, tile, ..shape };
        let fits = self.has_kernels()
            && n.is_none_or(|n| n == shape.n)
            && 4 * points <= shape.n
            && 2 * lines.max(tile) <= shape.n
            && changed.threads() <= room.threads.min(512)
            && changed.workgroup_bytes() <= room.bytes;
        fits.then_some(changed)
    }

    /// With one of the three sizes doubled or halved.
    pub fn moved(mut self, size: usize, up: bool) -> Self {
        let size = [&mut self.lines, &mut self.points, &mut self.tile].into_iter().nth(size);
        size.into_iter().for_each(|size| *size = if up { *size * 2 } else { *size / 2 });
        self
    }
}

impl std::fmt::Display for Layout {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}x{}x{}", self.points, self.lines, self.tile)?;
        self.n.map_or(Ok(()), |n| write!(formatter, "@{n}"))
    }
}
