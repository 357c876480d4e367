//! The time-stepping schemes. `Scheme::recipe` is all that the rest of the program knows of one.

use serde::{Deserialize, Serialize};

use super::pass::{Form, Grid, Pass, Purpose};
use super::{Amplitudes, Flow, Parameters, Spectrum};
use crate::text::number;

/// Above this variance of a mode's turning angle, RK4 amplifies fourth moments.
const RK4_SAFE_ANGLE_VARIANCE: f64 = 0.7;
/// RK4 may damp the band's edge this many times as fast as the strain and diffusion act there. With
/// more, it would eat into the scales that the band resolves.
const MOST_RK4_DAMPING: f64 = 3.0;
/// From this N up, the paper's flow keeps the paper's step, whatever that damps.
const PAPERS_SMALLEST_GRID: usize = 512;
/// A cap on the default Δt, times D0.
pub const LONGEST_STEP: f64 = 0.005;
/// Γ Δt at the default step of `remap`.
pub const DEFAULT_STRAIN_PER_STEP: f64 = 0.25;
/// With frozen noise RK4 is θ + K(θ + K(θ + K(θ + Kθ/4)/3)/2).
const RK4_DIVISORS: &[u8] = &[4, 3, 2];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[derive(strum::Display, strum::VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Scheme {
    #[default]
    Rk4,
    ExpRk4,
    Remap,
}

/// How the flow moves the field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transport {
    /// A polynomial in K, in Horner's form with these divisors. The largest eddies limit Δt, as
    /// they sweep the field over a cell.
    Stages(&'static [u8]),
    /// Interpolation at x − ΔU(x). Only the strain limits Δt.
    Remap,
}

/// How diffusion and the forcing enter a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Diffusion {
    /// Diffusion is part of K, and the forcing is added as it is drawn.
    Explicit,
    /// Half a step of exact diffusion, E, goes before the transport and half after it. The forcing
    /// decays over the step too.
    Exact,
}

/// What happens to variance that the flow moves out of the band.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::Display, strum::VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Edge {
    /// The variance is lost.
    Absorbing,
    /// The variance stays where it was.
    Reflecting,
}

#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    pub transport: Transport,
    pub diffusion: Diffusion,
    pub edge: Edge,
    /// The default Δt as far as the transport limits it, in a Gaussian flow.
    transport_step: fn(&Parameters) -> f64,
    /// With fewer steps than these between them, samples would cost over a tenth of a run.
    pub fewest_steps_a_sample: u64,
}

impl Scheme {
    pub fn recipe(self) -> Recipe {
        let as_the_paper = |p: &Parameters| 1e-6 * (2048.0 / p.n as f64).powi(2) / p.d0;
        match self {
            Self::Rk4 => Recipe {
                transport: Transport::Stages(RK4_DIVISORS),
                diffusion: Diffusion::Explicit,
                edge: Edge::Reflecting,
                transport_step: as_the_paper,
                fewest_steps_a_sample: 100,
            },
            Self::ExpRk4 => Recipe { diffusion: Diffusion::Exact, ..Self::Rk4.recipe() },
            Self::Remap => Recipe {
                transport: Transport::Remap,
                diffusion: Diffusion::Exact,
                edge: Edge::Absorbing,
                transport_step: |p| DEFAULT_STRAIN_PER_STEP / Amplitudes::new(p).strain_rate(),
                fewest_steps_a_sample: 200,
            },
        }
    }
}

/// The Δt at which RK4 damps the band's edge `MOST_RK4_DAMPING` times as fast as the strain and
/// diffusion act there. A step takes a⁶/72 of a mode that turns by a, whose mean is 5σ⁶/24.
fn step_of_most_damping(parameters: &Parameters) -> f64 {
    let edge_squared = (parameters.n as f64 / 3.0).powi(2);
    let physical_rate =
        Amplitudes::new(parameters).strain_rate() + 2.0 * parameters.kappa * edge_squared;
    (MOST_RK4_DAMPING * physical_rate / (5.0 / 24.0 * (edge_squared * parameters.d0).powi(3)))
        .sqrt()
}

impl Recipe {
    /// One step, in the order that both engines run it.
    pub fn passes(&self, parameters: &Parameters) -> Vec<Pass> {
        let flow = parameters.flow();
        let sourced = parameters.source.is_some();
        let form = match (self.transport, self.diffusion) {
            (Transport::Stages(_), Diffusion::Explicit) => Form::Plain,
            (Transport::Stages(_), Diffusion::Exact) => Form::Decayed,
            (Transport::Remap, Diffusion::Exact) => Form::Spline,
            (Transport::Remap, Diffusion::Explicit) => unreachable!("a remap has no stages"),
        };
        let mut passes = Vec::new();
        match self.transport {
            Transport::Stages(divisors) => {
                passes.extend(flow.draw(Purpose::Step));
                passes.extend([
                    Pass::VectorRows { sampling: false },
                    Pass::BeginColumns(form),
                    Pass::ProductRows,
                ]);
                for &divisor in divisors {
                    let stage = Pass::StageColumns { form, divisor, sourced };
                    passes.extend([stage, Pass::ProductRows]);
                }
            }
            Transport::Remap => {
                passes.extend([Pass::BeginColumns(form), Pass::ScalarRows(Grid::Spline)]);
                passes.extend(flow.draw(Purpose::Step));
                passes.push(Pass::GatherRows);
            }
        }
        passes.push(Pass::FinishColumns { form, sourced });
        passes.extend(flow.after_step());
        passes
    }

    /// The default Δt, which is infinite if nothing limits it. `parameters.dt` is not read.
    pub fn default_dt(&self, parameters: &Parameters) -> f64 {
        let is_papers =
            parameters.spectrum == Spectrum::Paper && parameters.n >= PAPERS_SMALLEST_GRID;
        let is_rk4 = self.transport != Transport::Remap;
        let mut dt = self.stable_dt(parameters);
        if is_rk4 && parameters.flow().keeps_rk4_damping() && !is_papers {
            dt = dt.min(step_of_most_damping(parameters));
        }
        self.allowing_for_steady_fields(dt, parameters)
    }

    /// The default Δt, before RK4's own damping, a mean flow and a source are allowed for.
    pub fn stable_dt(&self, parameters: &Parameters) -> f64 {
        let transport = (self.transport_step)(parameters) / parameters.flow().strain_enhancement();
        let (transport, longest) = match self.transport {
            Transport::Stages(_) => (parameters.flow().rk4_step(transport), LONGEST_STEP),
            Transport::Remap => (transport, parameters.flow().longest_strain_step()),
        };
        let dt = transport.min(longest / parameters.d0);
        match self.diffusion {
            Diffusion::Explicit => {
                dt.min(1.0 / (parameters.kappa * (parameters.n as f64 / 3.0).powi(2)))
            }
            Diffusion::Exact => dt,
        }
    }

    /// x − ΔU(x) is the right step only for white noise: in a correlated flow it is Euler's, and
    /// does not keep areas.
    pub fn suits(&self, flow: &Flow) -> bool {
        flow.correlation_time.is_none() || self.transport != Transport::Remap
    }

    /// What makes this Δt unstable, or nearly so.
    pub fn instability(&self, parameters: &Parameters) -> Option<String> {
        let angle = parameters.edge_angle_variance();
        let diffusion = parameters.edge_diffusion();
        if self.transport != Transport::Remap && angle > RK4_SAFE_ANGLE_VARIANCE {
            return Some(format!(
                "σ² = (N/3)² E|ΔU|²/2 = {} is above {RK4_SAFE_ANGLE_VARIANCE}, where RK4 amplifies \
                 bursts at the band's edge and inflates the flatness",
                number(angle)
            ));
        }
        (self.diffusion == Diffusion::Explicit && diffusion > 2.0).then(|| {
            format!(
                "κ (N/3)² Δt = {} is near or past the limit of {}'s explicit diffusion, which \
                 --scheme exp-rk4 does not have",
                number(diffusion),
                parameters.scheme
            )
        })
    }
}
