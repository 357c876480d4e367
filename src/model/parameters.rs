//! The parameters of the model, which together decide the field at any step.

use serde::Serialize;

use super::flow::Medium;
use super::scheme::Transport;
use super::{
    Amplitudes, Band, Edge, Flow, MeanFlow, Pass, Purpose, Scheme, Spectrum, SpectrumTable,
    SteadySource,
};
use crate::text::number;

/// RK4's own damping grows faster with N than the strain does, and ends the cascade from here up.
const SMALLEST_DAMPED_GRID: usize = 256;
/// In mixing times. A medium that lasts longer gives a default run too few samples for an error.
const SLOW_MEDIUM: f64 = 4.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Parameters {
    pub h: f64,
    pub n: usize,
    pub d0: f64,
    pub k_f: f64,
    pub epsilon: f64,
    pub k_eta: f64,
    pub kappa: f64,
    pub dt: f64,
    pub scheme: Scheme,
    /// The share of the spline's excess damping that `remap` leaves in. `damping` removes the rest.
    pub excess_damping: f64,
    pub seed: u64,
    /// The flow's intermittency; 0 is the Gaussian model.
    pub gamma: f64,
    /// The medium's correlation time; `None` is frozen.
    pub chaos_time: Option<f64>,
    /// The flow's correlation time; `None` is white.
    pub flow_time: Option<f64>,
    /// The scalar's mean gradient.
    pub gradient: [f64; 2],
    /// What describes these two. Their modes are arrays of the state.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_flow: Option<MeanFlow>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<SteadySource>,
    /// What the mean flow's file is multiplied by. `mean_flow` includes it.
    #[serde(skip)]
    pub mean_flow_scale: f64,
    pub spectrum: Spectrum,
    /// The rows of `Spectrum::Table`.
    #[serde(skip)]
    pub spectrum_table: Option<SpectrumTable>,
    /// ℘; 0 is incompressible.
    pub compressibility: f64,
    /// Independent realisations. 0 leaves the number open until a device is chosen.
    pub members: usize,
    pub tracers: usize,
    /// `None` is one cell.
    pub pair_separation: Option<f64>,
    /// The length δ of the Brownian path's ticks; `None` is Δt.
    pub noise_step: Option<f64>,
}

impl Parameters {
    pub fn band(&self) -> Band {
        Band { n: self.n }
    }

    pub fn flow(&self) -> Flow {
        let medium = Medium { gamma: self.gamma, correlation_time: self.chaos_time };
        let medium = (self.gamma > 0.0).then_some(medium);
        let Self { h, k_eta, spectrum, compressibility, flow_time: correlation_time, .. } = *self;
        let band = self.band();
        let table = self.spectrum_table.clone();
        let mean = self.mean_flow;
        Flow { band, h, k_eta, spectrum, table, compressibility, medium, correlation_time, mean }
    }

    /// h, unless the spectrum is a table, on which that setting has no effect.
    pub fn holder_exponent(&self) -> Option<f64> {
        (self.spectrum != Spectrum::Table).then_some(self.h)
    }

    pub fn allows(&self, scheme: Scheme) -> bool {
        let is_steady_remap = scheme == Scheme::Remap && self.d0 == 0.0 && self.mean_flow.is_some();
        scheme.recipe().suits(&self.flow()) && !is_steady_remap
    }

    /// The variance of a step's ΔU, divided by that of the white flow.
    pub fn variance_ratio(&self) -> f64 {
        self.flow().variance_ratio(self.dt)
    }

    /// The variance that a step gives the largest eddies, up to a factor that is the same on every
    /// grid.
    pub fn large_eddy_variance(&self) -> f64 {
        self.dt / self.flow().normalisation()
    }

    /// The factor by which the flow's intermittency shortens the default Δt.
    pub fn strain_enhancement(&self) -> f64 {
        self.flow().strain_enhancement()
    }

    pub fn step(&self) -> Vec<Pass> {
        let recipe = self.scheme.recipe();
        if self.tracers == 0 {
            return recipe.passes(self);
        }
        let moving = Pass::MoveTracers { staged: recipe.transport != Transport::Remap };
        let spline = self.flow().draw(Purpose::Spline);
        [spline, vec![Pass::VectorRows { sampling: true }, moving], recipe.passes(self)].concat()
    }

    /// Each scheme in the plain model, and then each with extensions on. Together they use every
    /// pass. Δt is left as it is.
    pub fn variants(&self) -> Vec<Self> {
        let plain = |scheme| Self { scheme, ..self.clone() };
        let extended = |scheme, gamma, flow_time| Self {
            gamma,
            chaos_time: Some(1.0),
            flow_time,
            gradient: [0.6, -0.8],
            members: 2,
            tracers: 300,
            ..plain(scheme)
        };
        let steady = |scheme| Self {
            mean_flow: Some(MeanFlow::default()),
            source: Some(SteadySource::default()),
            ..extended(scheme, 0.0, None)
        };
        vec![
            plain(Scheme::Rk4),
            plain(Scheme::ExpRk4),
            Self { tracers: 300, ..plain(Scheme::Remap) },
            extended(Scheme::Rk4, 0.0, Some(0.05)),
            extended(Scheme::ExpRk4, 0.2, Some(0.05)),
            Self { compressibility: 0.3, ..extended(Scheme::Rk4, 0.0, Some(0.05)) },
            Self { compressibility: 0.3, ..extended(Scheme::Remap, 0.0, None) },
            extended(Scheme::Remap, 0.2, None),
            steady(Scheme::Rk4),
            steady(Scheme::Remap),
        ]
    }

    /// What decides the memory needed, in words.
    pub fn size(&self) -> String {
        match self.members {
            ..=1 => format!("N = {}", self.n),
            members => format!("N = {} with {members} members", self.n),
        }
    }

    /// The flow's spectrum and the grid, in words.
    pub fn headline(&self) -> String {
        match self.holder_exponent() {
            _ if self.d0 == 0.0 && self.has_steady_fields() => format!("D0 = 0, N = {}", self.n),
            Some(h) => format!("h = {}, N = {}", number(h), self.n),
            None => format!("E(k) from a table, N = {}", self.n),
        }
    }

    /// The same as the start of a folder's name, with h written by `text`.
    pub fn stem(&self, text: fn(f64) -> String) -> String {
        match self.holder_exponent() {
            Some(h) => format!("h{}-n{}", text(h), self.n),
            None => format!("table-n{}", self.n),
        }
    }

    /// κ, and what sets the model apart from the paper's.
    pub fn description(&self) -> String {
        let [x, y] = self.gradient.map(number);
        let gradient = self.has_gradient().then(|| format!("G = ({x}, {y})"));
        let parts = [format!("κ = {}", number(self.kappa))].into_iter();
        let source = self.source.map(|source| format!("source of rms {}", number(source.rms)));
        let parts = parts.chain(self.flow().description()).chain(gradient).chain(source);
        parts.collect::<Vec<_>>().join(", ")
    }

    pub fn has_gradient(&self) -> bool {
        self.gradient != [0.0; 2]
    }

    /// Whether anything feeds θ, which otherwise only decays.
    pub fn is_fed(&self) -> bool {
        self.injection() > 0.0 || self.has_steady_input()
    }

    /// The mean rate at which variance enters, if the settings alone fix it.
    pub fn known_injection(&self) -> Option<f64> {
        self.known_random_injection().filter(|_| !self.has_steady_input())
    }

    /// The part of that rate which the forcing and the random flow give.
    pub fn known_random_injection(&self) -> Option<f64> {
        let is_known = !self.has_gradient() || self.predictions().gradient_injection;
        is_known.then(|| self.injection())
    }

    /// ε + D0 |G|², the mean rate at which variance enters in a white, Gaussian flow.
    pub fn injection(&self) -> f64 {
        self.epsilon + self.d0 * (self.gradient[0].powi(2) + self.gradient[1].powi(2))
    }

    /// The time in which the scalar's largest scales are mixed, and so the unit of default times.
    /// It is 1/D0, unless the flow lasts so long that its eddies' turning is slower than that.
    pub fn mixing_time(&self) -> f64 {
        if self.d0 == 0.0 {
            return if self.kappa > 0.0 { 0.5 / self.kappa } else { 1.0 };
        }
        let turning = 2.0 * (self.flow_time.unwrap_or(0.0) / self.d0).sqrt();
        turning.max(self.d0.recip())
    }

    /// Whether the medium is frozen, or changes too slowly for a run to average over it.
    pub fn needs_many_media(&self) -> bool {
        let is_slow = |time| time > SLOW_MEDIUM * self.mixing_time();
        self.flow().medium.is_some_and(|medium| medium.correlation_time.is_none_or(is_slow))
    }

    /// The κ of C_κ = 1: D0 k_η^(−2h) / Z, or for a table Γ/(2 (N/3)²). With no random flow it is
    /// the mean flow's default.
    pub fn kappa_unit(&self) -> f64 {
        match self.holder_exponent() {
            _ if self.d0 == 0.0 => self.mean_flow_kappa(),
            Some(h) => self.d0 * self.k_eta.powf(-2.0 * h) / self.flow().normalisation(),
            None => self.edge_kappa(),
        }
    }

    /// The κ that goes with the flow's spectrum. The paper's is 0 from h = 0.6 up, where only the
    /// scheme's own damping ends the cascade.
    pub fn spectrum_kappa(&self) -> f64 {
        if self.d0 == 0.0 { 0.0 } else { self.flow().default_c_kappa() * self.kappa_unit() }
    }

    /// The κ that ends the scalar's spectrum inside the band with no help from the scheme.
    /// docs/validation.md has the measurements.
    pub fn resolving_kappa(&self) -> f64 {
        // On the smallest grid the forcing itself is near the edge.
        let margin = if self.n < 32 { 1.5 } else { 1.0 };
        (margin * self.edge_kappa())
            .max(self.kappa_against_compression())
            .max(self.mean_flow_kappa())
    }

    /// Γ/(2 (N/3)²), with which diffusion is as fast as the strain at the band's edge.
    pub fn edge_kappa(&self) -> f64 {
        Amplitudes::new(self).strain_rate() / (2.0 * (self.n as f64 / 3.0).powi(2))
    }

    /// In a compressible flow a reflecting edge creates variance. At the default k_f this κ keeps
    /// the exact ⟨θ²⟩ within a tenth of the absorbing edge's. It is 0 for an incompressible flow.
    pub fn kappa_against_compression(&self) -> f64 {
        if !self.flow().is_compressible() {
            return 0.0;
        }
        (0.5 + 1.5 * self.compressibility) * self.edge_kappa()
    }

    /// Whether κ is too small to hold down what the scheme's edge creates in a compressible flow.
    /// A κ that was rounded to a few digits passes.
    pub fn edge_creates_variance(&self) -> bool {
        self.scheme.recipe().edge == Edge::Reflecting
            && self.kappa < 0.99 * self.kappa_against_compression()
    }

    pub fn default_kappa(&self) -> f64 {
        // A mean flow shortens the step, and so weakens RK4's damping.
        let rk4_damps = self.flow().keeps_rk4_damping()
            && self.n >= SMALLEST_DAMPED_GRID
            && self.mean_flow.is_none();
        let scheme_damps = self.scheme.recipe().edge == Edge::Absorbing || rk4_damps;
        let kappa = if scheme_damps { self.spectrum_kappa() } else { self.undamped_kappa() };
        kappa.max(self.mean_flow_kappa())
    }

    /// The default κ where the scheme's own damping is not relied on.
    pub fn undamped_kappa(&self) -> f64 {
        self.spectrum_kappa().max(self.resolving_kappa())
    }

    /// σ², the variance of the angle by which a mode at the band's edge turns in a step.
    pub fn edge_angle_variance(&self) -> f64 {
        (self.n as f64 / 3.0).powi(2) * self.d0 * self.dt * self.variance_ratio()
    }

    /// κ|k|²Δt at the band's edge.
    pub fn edge_diffusion(&self) -> f64 {
        (self.n as f64 / 3.0).powi(2) * self.kappa * self.dt
    }

    /// The default Δt of a scheme; `self.dt` is not read. Infinite if nothing limits it.
    pub fn default_dt(&self, scheme: Scheme) -> f64 {
        scheme.recipe().default_dt(self)
    }
}
