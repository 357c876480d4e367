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

impl Kernel {
    pub fn of(passes: Vec<Pass>) -> Vec<Self> {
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
            Pass::FlowColumns { compressible, correlated: false, .. },
            gather_rows,
            Pass::FinishColumns(_),
        ] = passes[..]
        else {
            return Self::of(passes);
        };
        let joined = |ends_step: bool| Self::JoinedColumns {
            compressible,
            ends_step,
            begins_step: !ends_step,
        };
        let step = [joined(false), Self::Pass(spline_rows), Self::Pass(gather_rows), joined(true)];
        [&Self::of(before.to_vec())[..], &step].concat()
    }

    /// The one dispatch that does the work of this one and then of `next`, if there is one.
    pub fn joined_with(self, next: Self) -> Option<Self> {
        match (self, next) {
            (
                Self::JoinedColumns { begins_step: false, compressible, .. },
                Self::JoinedColumns { ends_step: false, .. },
            ) => Some(Self::JoinedColumns { compressible, ends_step: true, begins_step: true }),
            _ => None,
        }
    }

    pub fn pass(self) -> Option<Pass> {
        if let Self::Pass(pass) | Self::Tried(pass, _) = self { Some(pass) } else { None }
    }

    pub fn trial(self) -> Option<Trial> {
        if let Self::Tried(_, trial) | Self::Gains { trial, .. } = self {
            Some(trial)
        } else {
            None
        }
    }

    /// Every distinct shader: those of each scheme in each kind of flow, and the reductions.
    pub fn all() -> Vec<Self> {
        let mut all = vec![
            Self::Shells,
            Self::Gains { trial: Trial { reversed: false }, loss_to_mean: false },
            Self::Gains { trial: Trial { reversed: false }, loss_to_mean: true },
            Self::Scales,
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
            all.extend(Self::of([parameters.step(), Trial::passes(&parameters)].concat()));
            all.extend(Self::of_step(&parameters));
            for field in [Field::Scalar, Field::Gradient, Field::Displacement] {
                all.extend(Self::of(field.passes(&parameters.flow())));
            }
        }
        all.sort_by_key(|kernel| kernel.name());
        all.dedup_by_key(|kernel| kernel.name());
        all
    }

    /// The file in shaders/, without its extension.
    pub fn file(self) -> &'static str {
        match self {
            Self::Pass(pass) | Self::Tried(pass, _) => pass.name(),
            Self::JoinedColumns { .. } => "joined_columns",
            Self::Shells | Self::Gains { .. } => "shells",
            Self::Scales => "scales",
            Self::Stamp => "stamp",
            Self::ProbeIndices => "probe_indices",
            Self::ScalarStructure(_) | Self::QuickStructure(_) => "scalar_structure",
            Self::FlowStructure(_) => "flow_structure",
            Self::Histogram(_) => "histogram",
            Self::ProbeFft => "probe_fft",
            Self::ProbeNoise => "probe_noise",
            Self::Copy => "copy",
        }
    }

    /// The names that are on for `#if`.
    pub fn switches(self) -> Vec<&'static str> {
        let when = |on: bool, name| on.then_some(name).into_iter();
        let pass = match self {
            Self::Pass(pass) | Self::Tried(pass, _) => pass,
            Self::Gains { loss_to_mean, .. } => {
                return ["GAINS"].into_iter().chain(when(loss_to_mean, "LOSS_TO_MEAN")).collect();
            }
            Self::JoinedColumns { compressible, .. } => {
                return when(compressible, "COMPRESSIBLE").collect();
            }
            Self::QuickStructure(_) => return vec!["QUICK"],
            _ => return Vec::new(),
        };
        let of_form = |form| match form {
            Form::Plain => vec![],
            Form::Decayed => vec!["DECAYED"],
            Form::Spline => vec!["DECAYED", "PREFILTERED"],
        };
        match pass {
            Pass::FlowColumns { weighted, correlated, compressible, purpose } => {
                when(weighted, "MULTIFRACTAL")
                    .chain(when(correlated, "CORRELATED"))
                    .chain(when(compressible, "COMPRESSIBLE"))
                    .chain(when(purpose != Purpose::Step, "SAMPLING"))
                    .chain(when(purpose == Purpose::Spline, "PREFILTERED"))
                    .collect()
            }
            Pass::BeginColumns(form) => when(form == Form::Spline, "AS_REAL")
                .chain(when(form == Form::Plain, "FIRST_STAGE"))
                .chain(of_form(form))
                .collect(),
            Pass::SampleColumns(emit) => when(emit == Emit::Values, "AS_REAL").collect(),
            Pass::StageColumns { form, .. } | Pass::FinishColumns(form) => of_form(form),
            Pass::TrialColumns(form) => [of_form(form), vec!["TRIAL"]].concat(),
            Pass::WhiteRows { correlated } => when(correlated, "CORRELATED").collect(),
            Pass::MoveTracers { staged } => when(staged, "STAGED").collect(),
            Pass::ScalarRows(Grid::Weight) => vec!["AS_WEIGHT"],
            Pass::ScalarRows(Grid::Spline) => vec!["AS_SPLINE"],
            Pass::ScalarRows(Grid::Scalar)
            | Pass::VectorRows { .. }
            | Pass::ProductRows
            | Pass::GatherRows
            | Pass::MediumColumns(_) => vec![],
        }
    }

    /// The file and the switches that are on. Kernels of one name are one shader.
    pub fn name(self) -> String {
        [vec![self.file()], self.switches()].concat().join("-").to_lowercase()
    }

    pub fn slice(self) -> Option<Slice> {
        match self {
            Self::ScalarStructure(slice) | Self::FlowStructure(slice) | Self::Histogram(slice) => {
                Some(slice)
            }
            Self::QuickStructure(place) => Some(Slice { first: 2 * place, count: 2 }),
            _ => None,
        }
    }

    pub fn workgroups(self, shape: Shape, parameters: &Parameters) -> [u32; 3] {
        let (n, band, members) = (shape.n, Band { n: shape.n }, parameters.members);
        let counts = match self {
            Self::Tried(pass, _) => return Self::Pass(pass).workgroups(shape, parameters),
            Self::Pass(Pass::MoveTracers { .. }) => {
                [parameters.tracers_a_member().div_ceil(shape.reducers), 1, members]
            }
            Self::Pass(Pass::VectorRows { .. }) => [n / shape.lines, 1, members],
            Self::Pass(pass) if pass.name().ends_with("rows") => [n / 2 / shape.lines, 1, members],
            Self::Pass(_) | Self::JoinedColumns { .. } => {
                [(band.reach() as usize + 1).div_ceil(shape.lines), 1, members]
            }
            Self::QuickStructure(_) => [2, shape.chunks(), members],
            Self::Shells | Self::Gains { .. } => [band.shell_count(), 1, members],
            Self::Scales => [separations(n).len(), 1, 1],
            Self::ScalarStructure(slice) | Self::FlowStructure(slice) | Self::Histogram(slice) => {
                [slice.count, shape.chunks(), members]
            }
            Self::ProbeFft | Self::ProbeIndices => [PROBE_ROWS / shape.lines, 1, 1],
            Self::Stamp | Self::ProbeNoise => [1; 3],
            Self::Copy => [COPY_SIDE / shape.reducers, COPY_SIDE, 1],
        };
        counts.map(|count| count as u32)
    }
}
