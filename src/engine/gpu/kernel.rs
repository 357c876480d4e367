//! Each kernel and its variants: its file, switches and workgroups.

use super::shape::Shape;
use crate::model::{Band, Emit, Field, Form, Grid, Parameters, Pass, Purpose, Trial, separations};

/// The rows that the FFT probe transforms.
pub const PROBE_ROWS: usize = 16;

/// The copy kernel has this many threads along each axis.
pub const COPY_SIDE: usize = 2048;

/// The probes that one dispatch takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Slice {
    pub first: usize,
    pub count: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kernel {
    Pass(Pass),
    /// A pass as part of a trial step, which is the same shader with other uniforms.
    Tried(Pass, Trial),
    /// The column passes of `remap`, as `Kernel::of_step` joins them.
    JoinedColumns {
        compressible: bool,
        mean: bool,
        sourced: bool,
        ends_step: bool,
        begins_step: bool,
    },
    Shells,
    /// What a trial adds to each shell's variance, and perhaps the shell's loss to the mean of θ.
    Gains {
        trial: Trial,
        loss_to_mean: bool,
    },
    Scales,
    Overlaps {
        mean: bool,
        sourced: bool,
    },
    /// Adds the scalar grid to `Array::Average`.
    Average,
    /// Then counts that sample.
    CountAveraged,
    ScalarStructure(Slice),
    /// The sums of a quick sample, which has this place among those of its batch.
    QuickStructure(usize),
    FlowStructure(Slice),
    Histogram(Slice),
    Stamp,
    ProbeIndices,
    ProbeFft,
    ProbeNoise,
    Copy,
}

/// What the workgroups of a dispatch divide among them.
#[derive(Clone, Copy)]
enum Extent {
    /// The columns of the band, kx = 0…N/3.
    Columns,
    /// The same, with a workgroup for each.
    SingleColumns,
    Rows,
    /// The rows, with a workgroup for each, which takes every member.
    SharedRows,
    /// Rows y and y + N/2, which share a complex transform.
    RowPairs,
    Tracers,
    Shells,
    Separations,
    /// This many probes, each over every chunk of rows.
    Probes(usize),
    ProbeRows,
    CopySquare,
    OneWorkgroup,
}

pub struct Declaration {
    /// The file in shaders/, without its extension.
    pub file: &'static str,
    /// The names that are on for `#if`.
    pub switches: Vec<&'static str>,
    extent: Extent,
}

fn declare(file: &'static str, extent: Extent, switches: &[(&'static str, bool)]) -> Declaration {
    let switches = switches.iter().filter_map(|&(name, is_on)| is_on.then_some(name));
    Declaration { file, switches: switches.collect(), extent }
}

fn declare_pass(pass: Pass) -> Declaration {
    use Extent::{Columns, RowPairs, Rows, Tracers};
    let decayed = |form: Form| ("DECAYED", form != Form::Plain);
    let prefiltered = |form: Form| ("PREFILTERED", form == Form::Spline);
    match pass {
        Pass::WhiteRows { correlated } => {
            declare("white_rows", RowPairs, &[("CORRELATED", correlated)])
        }
        Pass::FlowColumns { weighted, correlated, compressible, mean, purpose } => {
            let switches = [
                ("MULTIFRACTAL", weighted),
                ("CORRELATED", correlated),
                ("COMPRESSIBLE", compressible),
                ("MEAN", mean),
                ("SAMPLING", purpose != Purpose::Step),
                ("PREFILTERED", purpose == Purpose::Spline),
            ];
            declare("flow_columns", Columns, &switches)
        }
        Pass::VectorRows { .. } => declare("vector_rows", Rows, &[]),
        Pass::BeginColumns(form) => {
            let as_real = ("AS_REAL", form == Form::Spline);
            let first = ("FIRST_STAGE", form == Form::Plain);
            declare("scalar_columns", Columns, &[as_real, first, decayed(form), prefiltered(form)])
        }
        Pass::SampleColumns(emit) => {
            declare("scalar_columns", Columns, &[("AS_REAL", emit == Emit::Values)])
        }
        Pass::ScalarRows(Grid::Scalar) => declare("scalar_rows", RowPairs, &[]),
        Pass::ScalarRows(Grid::Spline) => declare("scalar_rows", RowPairs, &[("AS_SPLINE", true)]),
        Pass::ScalarRows(Grid::Weight) => declare("scalar_rows", RowPairs, &[("AS_WEIGHT", true)]),
        Pass::ProductRows => declare("product_rows", RowPairs, &[]),
        Pass::StageColumns { form, sourced, .. } => {
            declare("stage_columns", Columns, &[decayed(form), ("SOURCE", sourced)])
        }
        Pass::GatherRows => declare("gather_rows", RowPairs, &[]),
        Pass::FinishColumns { form, sourced } => {
            let switches = [decayed(form), prefiltered(form), ("SOURCE", sourced)];
            declare("finish_columns", Columns, &switches)
        }
        Pass::TrialColumns(form) => {
            declare("finish_columns", Columns, &[decayed(form), prefiltered(form), ("TRIAL", true)])
        }
        Pass::MoveTracers { staged } => declare("move_tracers", Tracers, &[("STAGED", staged)]),
        Pass::MediumColumns(_) => declare("medium_columns", Columns, &[]),
    }
}

impl Kernel {
    pub fn for_passes(passes: Vec<Pass>) -> Vec<Self> {
        passes.into_iter().map(Self::Pass).collect()
    }

    /// The dispatches of one step. Those of `remap` begin and end with `JoinedColumns`, unless a
    /// medium's noise needs the plane in which θ waits for the rows.
    pub fn of_step(parameters: &Parameters) -> Vec<Self> {
        let passes = parameters.step();
        let [
            ref before @ ..,
            Pass::BeginColumns(Form::Spline),
            spline_rows,
            Pass::FlowColumns { compressible, mean, correlated: false, .. },
            gather_rows,
            Pass::FinishColumns { sourced, .. },
        ] = passes[..]
        else {
            return Self::for_passes(passes);
        };
        let joined = |ends_step: bool| Self::JoinedColumns {
            compressible,
            mean,
            sourced,
            ends_step,
            begins_step: !ends_step,
        };
        let step = [joined(false), Self::Pass(spline_rows), Self::Pass(gather_rows), joined(true)];
        [&Self::for_passes(before.to_vec())[..], &step].concat()
    }

    /// A single dispatch that does the work of this kernel and then of `next`, if there is one.
    pub fn joined_with(self, next: Self) -> Option<Self> {
        match (self, next) {
            (
                Self::JoinedColumns { begins_step: false, compressible, mean, sourced, .. },
                Self::JoinedColumns { ends_step: false, .. },
            ) => Some(Self::JoinedColumns {
                compressible,
                mean,
                sourced,
                ends_step: true,
                begins_step: true,
            }),
            _ => None,
        }
    }

    /// Every distinct shader: those of each scheme in each kind of flow, and the reductions.
    pub fn all() -> Vec<Self> {
        let mut all = vec![
            Self::Shells,
            Self::Gains { trial: Trial { reversed: false }, loss_to_mean: false },
            Self::Gains { trial: Trial { reversed: false }, loss_to_mean: true },
            Self::Scales,
            Self::Overlaps { mean: true, sourced: true },
            Self::Average,
            Self::CountAveraged,
            Self::ScalarStructure(Slice::default()),
            Self::QuickStructure(0),
            Self::FlowStructure(Slice::default()),
            Self::Histogram(Slice::default()),
            Self::Stamp,
            Self::ProbeIndices,
            Self::ProbeFft,
            Self::ProbeNoise,
            Self::Copy,
        ];
        for parameters in Parameters::default().variants() {
            all.extend(Self::for_passes([parameters.step(), Trial::passes(&parameters)].concat()));
            all.extend(Self::of_step(&parameters));
            for field in [Field::Scalar, Field::Gradient, Field::Displacement] {
                all.extend(Self::for_passes(field.passes(&parameters.flow())));
            }
        }
        all.sort_by_key(|kernel| kernel.name());
        all.dedup_by_key(|kernel| kernel.name());
        all
    }

    pub fn declaration(self) -> Declaration {
        use Extent::*;
        match self {
            Self::Pass(pass) | Self::Tried(pass, _) => declare_pass(pass),
            Self::JoinedColumns { compressible, mean, sourced, .. } => {
                let switches =
                    [("COMPRESSIBLE", compressible), ("MEAN", mean), ("SOURCE", sourced)];
                declare("joined_columns", Columns, &switches)
            }
            Self::Overlaps { mean, sourced } => {
                declare("overlaps", SingleColumns, &[("MEAN", mean), ("SOURCE", sourced)])
            }
            Self::Average => declare("average", SharedRows, &[]),
            Self::CountAveraged => declare("average", OneWorkgroup, &[("COUNT", true)]),
            Self::Shells => declare("shells", Shells, &[]),
            Self::Gains { loss_to_mean, .. } => {
                declare("shells", Shells, &[("GAINS", true), ("LOSS_TO_MEAN", loss_to_mean)])
            }
            Self::Scales => declare("scales", Separations, &[]),
            Self::ScalarStructure(slice) => declare("scalar_structure", Probes(slice.count), &[]),
            Self::QuickStructure(_) => declare("scalar_structure", Probes(2), &[("QUICK", true)]),
            Self::FlowStructure(slice) => declare("flow_structure", Probes(slice.count), &[]),
            Self::Histogram(slice) => declare("histogram", Probes(slice.count), &[]),
            Self::Stamp => declare("stamp", OneWorkgroup, &[]),
            Self::ProbeIndices => declare("probe_indices", ProbeRows, &[]),
            Self::ProbeFft => declare("probe_fft", ProbeRows, &[]),
            Self::ProbeNoise => declare("probe_noise", OneWorkgroup, &[]),
            Self::Copy => declare("copy", CopySquare, &[]),
        }
    }

    /// The file and the switches that are on. Kernels of one name are one shader.
    pub fn name(self) -> String {
        let Declaration { file, switches, .. } = self.declaration();
        [vec![file], switches].concat().join("-").to_lowercase()
    }

    pub fn workgroups(self, shape: Shape, parameters: &Parameters) -> [u32; 3] {
        let n = shape.n;
        let band = Band { n };
        let members = parameters.members;
        let counts = match self.declaration().extent {
            Extent::Columns => [(band.reach() as usize + 1).div_ceil(shape.lines), 1, members],
            Extent::SingleColumns => [band.reach() as usize + 1, 1, members],
            Extent::SharedRows => [n, 1, 1],
            Extent::Rows => [n / shape.lines, 1, members],
            Extent::RowPairs => [n / 2 / shape.lines, 1, members],
            Extent::Tracers => [parameters.tracers_a_member().div_ceil(shape.reducers), 1, members],
            Extent::Shells => [band.shell_count(), 1, members],
            Extent::Separations => [separations(n).len(), 1, 1],
            Extent::Probes(count) => [count, shape.chunks(), members],
            Extent::ProbeRows => [PROBE_ROWS / shape.lines, 1, 1],
            Extent::CopySquare => [COPY_SIDE / shape.reducers, COPY_SIDE, 1],
            Extent::OneWorkgroup => [1; 3],
        };
        counts.map(|count| count as u32)
    }
}
