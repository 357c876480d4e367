//! Each kernel and its variants: its file, switches, workgroups and traffic.

use super::buffers::Buffer;
use super::shape::Shape;
use crate::engine::sampling::pdf_probes;
use crate::model::{Band, Scheme, separations};

/// The rows that the FFT probe transforms.
pub const PROBE_ROWS: usize = 16;

/// Where, and how, a real field is put on the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Grid {
    Scalar,
    /// In the vector grid, each point beside its right neighbour. It halves the gather's loads at
    /// twice the bytes, which suits a packed shape.
    Overlapped,
    /// As w, from the medium Y.
    Weight,
}

impl Grid {
    fn buffer(self) -> Buffer {
        match self {
            Self::Scalar => Buffer::ScalarGrid,
            Self::Overlapped => Buffer::VectorGrid,
            Self::Weight => Buffer::Weight,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kernel {
    FlowColumns {
        multifractal: bool,
        sampling: bool,
    },
    /// What a scheme transports.
    BeginColumns(Scheme),
    /// θ itself, or its gradient.
    SampleColumns {
        as_real: bool,
    },
    VectorRows,
    ScalarRows(Grid),
    ProductRows,
    StageColumns(Scheme),
    GatherRows(Grid),
    FinishColumns(Scheme),
    MediumColumns,
    WhiteRows,
    Shells,
    ScalarStructure {
        frames: usize,
    },
    FlowStructure,
    Histogram,
    ProbeFft,
    ProbeNoise,
    Copy,
}

impl Kernel {
    /// Every distinct shader.
    pub fn all() -> Vec<Self> {
        let mut all = vec![
            Self::VectorRows,
            Self::ProductRows,
            Self::StageColumns(Scheme::Rk4),
            Self::StageColumns(Scheme::ExpRk4),
            Self::MediumColumns,
            Self::WhiteRows,
            Self::Shells,
            Self::ScalarStructure { frames: 1 },
            Self::FlowStructure,
            Self::Histogram,
            Self::ProbeFft,
            Self::ProbeNoise,
            Self::Copy,
        ];
        all.extend(Scheme::ALL.map(Self::BeginColumns));
        all.extend(Scheme::ALL.map(Self::FinishColumns));
        all.extend([Grid::Scalar, Grid::Overlapped, Grid::Weight].map(Self::ScalarRows));
        all.extend([Grid::Scalar, Grid::Overlapped].map(Self::GatherRows));
        for on in [false, true] {
            all.push(Self::SampleColumns { as_real: on });
            all.extend(
                [false, true].map(|multifractal| Self::FlowColumns { multifractal, sampling: on }),
            );
        }
        all
    }

    /// The file in shaders/, without its extension.
    pub fn file(self) -> &'static str {
        match self {
            Self::FlowColumns { .. } => "flow_columns",
            Self::BeginColumns(_) | Self::SampleColumns { .. } => "scalar_columns",
            Self::VectorRows => "vector_rows",
            Self::ScalarRows(_) => "scalar_rows",
            Self::ProductRows => "product_rows",
            Self::StageColumns(_) => "stage_columns",
            Self::GatherRows(_) => "gather_rows",
            Self::FinishColumns(_) => "finish_columns",
            Self::MediumColumns => "medium_columns",
            Self::WhiteRows => "white_rows",
            Self::Shells => "shells",
            Self::ScalarStructure { .. } => "scalar_structure",
            Self::FlowStructure => "flow_structure",
            Self::Histogram => "histogram",
            Self::ProbeFft => "probe_fft",
            Self::ProbeNoise => "probe_noise",
            Self::Copy => "copy",
        }
    }

    fn scheme(self) -> Option<Scheme> {
        match self {
            Self::BeginColumns(scheme)
            | Self::StageColumns(scheme)
            | Self::FinishColumns(scheme) => Some(scheme),
            _ => None,
        }
    }

    /// The names that `#if` tests, and whether each is on.
    pub fn switches(self) -> [(&'static str, bool); 8] {
        let as_real = matches!(
            self,
            Self::BeginColumns(Scheme::Remap) | Self::SampleColumns { as_real: true }
        );
        [
            ("MULTIFRACTAL", matches!(self, Self::FlowColumns { multifractal: true, .. })),
            ("SAMPLING", matches!(self, Self::FlowColumns { sampling: true, .. })),
            ("AS_REAL", as_real),
            ("AS_WEIGHT", self == Self::ScalarRows(Grid::Weight)),
            (
                "OVERLAPPED",
                matches!(
                    self,
                    Self::ScalarRows(Grid::Overlapped) | Self::GatherRows(Grid::Overlapped)
                ),
            ),
            ("FIRST_STAGE", self == Self::BeginColumns(Scheme::Rk4)),
            ("DECAYED", self.scheme().is_some_and(|scheme| scheme != Scheme::Rk4)),
            ("PREFILTERED", self.scheme() == Some(Scheme::Remap)),
        ]
    }

    /// The file and the switches that are on.
    pub fn name(self) -> String {
        let on = self.switches().into_iter().filter(|switch| switch.1);
        on.fold(self.file().to_owned(), |name, (switch, _)| {
            format!("{name}-{}", switch.to_lowercase())
        })
    }

    pub fn workgroups(self, shape: Shape) -> [u32; 2] {
        let n = shape.n;
        let band = Band { n };
        let counts = match self {
            Self::FlowColumns { .. }
            | Self::BeginColumns(_)
            | Self::SampleColumns { .. }
            | Self::StageColumns(_)
            | Self::FinishColumns(_)
            | Self::MediumColumns => [(band.reach() as usize + 1).div_ceil(shape.lines), 1],
            Self::VectorRows => [n / shape.lines, 1],
            Self::ProbeFft => [PROBE_ROWS / shape.lines, 1],
            Self::ScalarRows(_) | Self::ProductRows | Self::GatherRows(_) | Self::WhiteRows => {
                [n / 2 / shape.lines, 1]
            }
            Self::Shells => [band.shell_count(), 1],
            Self::ScalarStructure { frames } => [frames * separations(n).len(), shape.chunks()],
            Self::FlowStructure => [separations(n).len(), shape.chunks()],
            Self::Histogram => [pdf_probes(n).len(), shape.chunks()],
            Self::ProbeNoise => [1, 1],
            Self::Copy => [(n / 4).div_ceil(shape.reducers), n],
        };
        counts.map(|count| count as u32)
    }

    /// Every buffer that the kernel binds, once for each time it is read or written whole. wgpu
    /// holds this list against the shader, so the traffic counted from it cannot miss a buffer.
    pub fn traffic(self) -> Vec<Buffer> {
        use Buffer::*;
        let when = |condition: bool, buffers: &[Buffer]| {
            if condition { buffers.to_vec() } else { Vec::new() }
        };
        let rk4 = self.scheme() == Some(Scheme::Rk4);
        let parts = match self {
            // `Carry` is touched at the few forced modes only, but is counted whole.
            Self::FlowColumns { multifractal, sampling } => vec![
                vec![
                    Twiddles,
                    Axis,
                    Clock,
                    Amplitudes,
                    VectorPlane,
                    if sampling { Stage } else { Carry },
                ],
                when(multifractal, &[PairPlane]),
                when(!(multifractal && sampling), &[Settings]),
            ],
            Self::BeginColumns(scheme) => vec![
                vec![Twiddles, Axis, Theta, if rk4 { Stage } else { Settings }],
                vec![if scheme == Scheme::Remap { PairPlane } else { VectorPlane }],
            ],
            Self::SampleColumns { as_real } => {
                vec![vec![Twiddles, Axis, Theta, if as_real { PairPlane } else { VectorPlane }]]
            }
            Self::VectorRows => vec![vec![Twiddles, VectorPlane, VectorGrid]],
            Self::ScalarRows(grid) => vec![
                vec![Twiddles, PairPlane, grid.buffer()],
                when(grid == Grid::Weight, &[Settings]),
            ],
            Self::ProductRows => vec![vec![Twiddles, Settings, VectorPlane, VectorGrid, PairPlane]],
            Self::StageColumns(_) => {
                vec![
                    vec![Twiddles, Settings, Axis, PairPlane, Theta, VectorPlane],
                    when(rk4, &[Stage, Stage]),
                ]
            }
            Self::GatherRows(grid) => {
                vec![vec![Twiddles, Settings, VectorPlane, grid.buffer(), PairPlane]]
            }
            Self::FinishColumns(_) => vec![
                vec![Twiddles, Settings, Axis, Clock, PairPlane, Theta, Theta, Carry, Carry],
                when(rk4, &[Stage]),
            ],
            Self::MediumColumns => {
                vec![vec![
                    Twiddles,
                    Settings,
                    Axis,
                    Clock,
                    MediumAmplitudes,
                    Medium,
                    Medium,
                    PairPlane,
                ]]
            }
            Self::WhiteRows => vec![vec![Twiddles, Settings, Clock, Weight, PairPlane]],
            Self::Shells => vec![vec![Axis, Theta, Stage, Sums]],
            Self::ScalarStructure { .. } => vec![vec![Probes, ScalarGrid, Sums]],
            Self::FlowStructure => vec![vec![Probes, VectorGrid, Sums]],
            Self::Histogram => vec![vec![Probes, ScalarGrid, Counts]],
            Self::ProbeFft => vec![vec![Twiddles, VectorGrid, VectorGrid]],
            Self::ProbeNoise => vec![vec![Sums]],
            Self::Copy => vec![vec![VectorGrid, ScalarGrid]],
        };
        parts.concat()
    }
}
