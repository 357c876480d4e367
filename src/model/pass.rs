//! The passes that steps are made of. Each is a file in shaders/, which src/engine/gpu/kernel.rs
//! declares, and a function of the same name in src/engine/cpu/passes.rs.
//!
//! A column pass works on modes, and a row pass on the grid. Each hands its result to the next
//! half transformed, as (kx, y).

/// The form in which θ̂ is advected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// θ̂ itself. Diffusion is then part of each stage.
    Plain,
    /// Eθ̂, after half a step of exact diffusion. The other half ends the step.
    Decayed,
    /// The cubic B-spline's coefficients of Eθ̂.
    Spline,
}

/// What a column pass hands to the rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Emit {
    Values,
    /// ∂x + i∂y.
    Gradient,
    /// The gradient of ψ − iφ, which is ΔUy − iΔUx in a compressible flow.
    CompressibleFlow,
}

/// A real field on the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Grid {
    Scalar,
    Spline,
    /// w, from the medium Y.
    Weight,
}

/// What happens to the medium.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Renewal {
    /// The medium is drawn for the first time.
    First,
    /// The medium takes an Ornstein–Uhlenbeck step.
    Next,
    /// The medium stays as it was restored.
    Keep,
}

/// Why the flow of the coming step is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// To take that step, which also draws its forcing. No other purpose changes the state.
    Step,
    /// To be measured. ψ̂ is kept for the spectrum.
    Sample,
    /// For the tracers, as the coefficients of its cubic B-spline.
    Spline,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pass {
    /// White noise on the grid, times w. If `correlated`, the noise renews a flow with a memory.
    WhiteRows { correlated: bool },
    /// ψ̂, from its own draw or, if `weighted`, from `WhiteRows`; emits ∇ψ. If `correlated`, part
    /// of ψ̂ is the last step's. If `compressible`, φ̂ is drawn likewise, and emitted with ψ̂.
    /// With `mean`, a step of the mean flow is added.
    FlowColumns {
        weighted: bool,
        correlated: bool,
        compressible: bool,
        mean: bool,
        purpose: Purpose,
    },
    /// Puts the emitted gradient on the grid, for the stages or to be measured.
    VectorRows { sampling: bool },
    /// Starts a step: emits θ̂ in this form, as values for a spline and else as a gradient.
    BeginColumns(Form),
    /// Emits θ̂, to be measured.
    SampleColumns(Emit),
    /// Puts the emitted values on the grid.
    ScalarRows(Grid),
    /// A(s) = −ΔU·(∇s + G).
    ProductRows,
    /// A level of Horner's form, s ← θ̂ + K(s)/divisor; emits ∇s. If `sourced`, K has the source.
    StageColumns { form: Form, divisor: u8, sourced: bool },
    /// The spline at x − ΔU(x), less its coefficient at x, less G·ΔU.
    GatherRows,
    /// Adds the step's increment to θ̂, with the source if `sourced`.
    FinishColumns { form: Form, sourced: bool },
    /// Ends a trial: leaves the increment where a sample keeps ψ̂, and changes no state.
    TrialColumns(Form),
    /// Moves the tracers through the spline on the vector grid: by RK4 if `staged`, else by ΔU(x).
    MoveTracers { staged: bool },
    /// Updates Ŷ, and emits it.
    MediumColumns(Renewal),
}

impl Pass {
    /// Whether this is the row pass that follows the draw of a step's flow, and so advances the
    /// clock. Engines leave the clock alone in a trial.
    pub fn advances_clock(self) -> bool {
        matches!(self, Self::VectorRows { sampling: false } | Self::GatherRows)
    }

    /// The numbers that differ between two uses of one kernel.
    pub fn coefficients(self, parameters: &super::Parameters) -> [f64; 2] {
        match self {
            Self::StageColumns { divisor, .. } => [f64::from(divisor).recip(), 0.0],
            Self::MediumColumns(renewal) => parameters.flow().renewal(renewal, parameters.dt),
            Self::FlowColumns { .. } => parameters
                .flow_time
                .map_or([0.0; 2], |time| super::flow::relaxation(parameters.dt, time)),
            // Each part of a draw has variance 1/2.
            Self::MoveTracers { .. } => [(4.0 * parameters.kappa * parameters.dt).sqrt(), 0.0],
            _ => [0.0; 2],
        }
    }
}

/// A step that is tried and not taken: transport alone, with no diffusion, forcing, source or
/// mean gradient.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Trial {
    /// Whether the step is tried with the random part of ΔU reversed.
    pub reversed: bool,
}

impl Trial {
    /// In a white flow the mean of both signs cancels the noise of order √Δt.
    pub fn all(flow: &super::Flow) -> &'static [Self] {
        &[Self { reversed: false }, Self { reversed: true }][..if flow.is_white() { 2 } else { 1 }]
    }

    pub fn sign(self) -> f64 {
        if self.reversed { -1.0 } else { 1.0 }
    }

    pub fn passes(parameters: &super::Parameters) -> Vec<Pass> {
        let mut passes = Vec::new();
        for mut pass in parameters.scheme.recipe().passes(parameters) {
            match &mut pass {
                Pass::FlowColumns { purpose, .. } => *purpose = Purpose::Sample,
                Pass::FinishColumns { form, .. } => {
                    return [passes, vec![Pass::TrialColumns(*form)]].concat();
                }
                _ => {}
            }
            passes.push(pass);
        }
        unreachable!("a step finishes")
    }
}

/// A field on the grid, indexed `[y, x]`, with a vector's two components last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Scalar,
    /// ∇θ.
    Gradient,
    /// The random part of the coming step's ΔU.
    Displacement,
}

impl Field {
    /// What puts the field on the scalar grid or the vector grid. ΔU is left as (ΔUy, −ΔUx).
    pub fn passes(self, flow: &super::Flow) -> Vec<Pass> {
        match self {
            Self::Scalar => vec![Pass::SampleColumns(Emit::Values), Pass::ScalarRows(Grid::Scalar)],
            Self::Gradient => {
                vec![Pass::SampleColumns(Emit::Gradient), Pass::VectorRows { sampling: true }]
            }
            Self::Displacement => {
                [flow.draw(Purpose::Sample), vec![Pass::VectorRows { sampling: true }]].concat()
            }
        }
    }

    /// A vector's (x, y) components, from what the vector grid holds.
    pub fn components(self, [along_x, along_y]: [f64; 2]) -> [f64; 2] {
        if self == Self::Displacement { [-along_y, along_x] } else { [along_x, along_y] }
    }
}
