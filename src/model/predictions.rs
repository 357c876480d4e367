//! What holds for a flow, and why the rest does not. The analysis and the reports read these
//! declarations and never ask which flow they have, so a flow gets a law only by declaring it here.

use super::Prediction::{self, Holds};
use super::{Flow, Parameters, Spectrum};

/// The eddies below this wavenumber belong to the box, and follow no power law.
const BOX_WAVENUMBER: f64 = 2.0;

/// Above this ℘ two tracers can meet, and the zero modes are not known to have converged.
const MEETING_COMPRESSIBILITY: f64 = 0.5;

const TABLE: &str = "No power law or anomalous exponent is predicted, since the flow's spectrum is \
                     a table.";
const SMOOTH_FLOW: &str = "No power law is predicted for the flow, since it has no rough range.";
const NO_SCALAR_RANGE: &str = "No power law is predicted for the scalar. That needs a flow that is \
                               rough for an octave beyond the forcing: D0 must be positive, and \
                               k_η and N/3 at least 4 and at least twice k_f.";
const INVERSE_CASCADE: &str = "No power law or anomalous exponent is predicted for the scalar, \
                               since a white flow this compressible has no cascade to small \
                               scales.";
const WHITE_FLOWS_LAW: &str = "The flow has a correlation time, so the scalar's power laws are a \
                               white flow's, and only for comparison. So are any Hopf arrays.";
const COMPRESSIBLE_HOPF: &str = "A compressible flow has another Hopf equation.";
const NO_EXACT_SPECTRUM: &str = "Only a white, Gaussian flow has an exact spectrum.";
const NO_ZERO_MODES: &str =
    "The zero modes are known only for a white, Gaussian flow with ℘ ≤ 0.5.";
const COALESCED: &str = "The tracers have no correlation dimension. From ℘ = 0.5 up they coalesce \
                         at the scales where the flow is smooth, unless κ > 0 keeps them apart.";
const CORRELATED_LADDER: &str = "A flow with a correlation time is not the same on every grid at \
                                 small scales. Its ladder measures how the flatness at one cell \
                                 grows over these N, which is no inertial exponent and need not \
                                 have a limit.";
const INVERSE_LADDER: &str = "In a flow this compressible the cascade runs toward large scales. \
                              The ladder measures how the flatness at one cell grows over these N, \
                              which is no Δ4.";
const STEADY_FIELDS: &str = "No power law or exact spectrum is predicted for the scalar, since a \
                             mean flow or a steady source makes places in the box differ.";
const STEADY_LADDER: &str = "With a mean flow or a steady source, the grids of a ladder are not \
                             known to give the anomalous exponents.";
const MEAN_FLOW: &str =
    "No law is predicted for how the tracers spread, since a mean flow carries them.";
const NO_EXACT_MEAN: &str = "The mean of θ is known exactly only for a source in a white, Gaussian \
                             flow, whose mean flow is at most a wind.";

#[derive(Clone, Copy, Debug)]
pub struct Predictions {
    /// The h of the flow's spectrum, whether or not the band leaves it a rough range.
    pub holder_exponent: Prediction<f64>,
    /// The h for which the flow's own S₂ goes as ℓ^(2h), and its spectrum as k^(−1−2h).
    pub roughness: Prediction<f64>,
    /// The scalar's S₂ goes as ℓ^ζ2, and its spectrum as k^(−1−ζ2).
    pub zeta2: Prediction<f64>,
    /// The scalar's S₂ is its power law less a constant, so that ℓ dS₂/dℓ goes as ℓ^ζ2 too.
    pub pure_power_law: bool,
    /// The scalar has inertial anomalous exponents for a ladder of grids to measure.
    pub anomalies: Prediction,
    /// The ideal model whose anomalous exponents the scalar tends to.
    pub zero_modes: Prediction<IdealModel>,
    /// `None` if the flow's own increments are Gaussian.
    pub intermittency: Option<Intermittency>,
    /// The mean spectrum obeys the closed equation on the lattice.
    pub exact_spectrum: Prediction,
    /// The mean of θ that a source keeps up is known mode by mode.
    pub exact_mean: Prediction,
    /// The scalar's S₂ follows from the flow's longitudinal one by the Hopf equation.
    pub hopf: Prediction,
    /// Single tracers diffuse, and so does the separation of a pair.
    pub eddy_diffusion: Prediction,
    /// The flow's S₂ has its rough limit's amplitude, and so pairs separate at that limit's rate.
    pub has_rough_limit: bool,
    /// Transport keeps ⟨θ²⟩, and tracers that are uniform stay so.
    pub keeps_areas: bool,
    /// Tracers stay apart, so that the density of their pairs can be fitted.
    pub pair_density: Prediction,
    /// The dimension of the set on which tracers gather in the rough range.
    pub correlation_dimension: Prediction<f64>,
    /// Tracers coalesce in the rough range, and a white flow's cascade runs toward large scales.
    pub inverse_cascade: bool,
    /// The random flow stirs a mean gradient G so as to inject variance at the rate D0 |G|².
    pub gradient_injection: bool,
    /// One run's time average tends to the mean over all flows.
    pub is_ergodic: bool,
    /// The longest finite time for which the flow stays correlated.
    pub memory: f64,
    /// The schemes are known to agree from 8 cells up.
    pub schemes_agree: bool,
}

/// The flow that has no box, no grid and no diffusivity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IdealModel {
    pub h: f64,
    pub compressibility: f64,
}

/// How a flow departs from a Gaussian one. Its dissipation scale then fluctuates, so its anomalies
/// come from a comparison with that Gaussian flow, and not from the smallest cells.
#[derive(Clone, Copy, Debug)]
pub struct Intermittency {
    /// The settings that make the difference. The first gives its `strength`.
    pub keys: &'static [&'static str],
    pub strength: f64,
    /// The time for which its quiet and its violent places last, which may be infinite.
    pub lifetime: f64,
    /// The exponent with which the flow's own flatness grows toward small scales.
    pub flatness_exponent: Prediction<f64>,
}

impl Parameters {
    pub fn predictions(&self) -> Predictions {
        let flow = self.flow();
        // Every field is named, so that a new field of `Flow` fails to compile until it is handled.
        let Flow {
            band,
            h,
            k_eta,
            spectrum,
            table: _,
            compressibility,
            medium,
            correlation_time,
            mean,
        } = flow;
        let is_uneven = self.has_steady_fields();
        let is_correlated = correlation_time.is_some();
        // A power law needs an octave below the wavenumber at which the flow turns smooth.
        let is_smooth_from = |k: f64| self.d0 == 0.0 || k_eta.min(band.reach().into()) < 2.0 * k;

        let holder_exponent = Holds(h).absent_if(spectrum == Spectrum::Table, TABLE);
        let roughness = holder_exponent.absent_if(is_smooth_from(BOX_WAVENUMBER), SMOOTH_FLOW);
        let dimension = roughness
            .map(|h| (2.0 - compressibility * 4.0 * h * h) / (1.0 + compressibility * 2.0 * h));
        let inverse_cascade = dimension.law().is_some_and(|dimension| dimension <= 0.0);
        let with_cascade = holder_exponent
            .absent_if(is_uneven, STEADY_FIELDS)
            .absent_if(inverse_cascade, INVERSE_CASCADE)
            .absent_if(is_smooth_from(self.source_wavenumber()), NO_SCALAR_RANGE);
        let zeta2 = with_cascade.map(|h| 2.0 - 2.0 * h).borrowed_if(is_correlated, WHITE_FLOWS_LAW);
        let tracers_meet = compressibility >= MEETING_COMPRESSIBILITY;
        Predictions {
            holder_exponent,
            roughness,
            zeta2,
            pure_power_law: zeta2.holds()
                && spectrum == Spectrum::ScaleFree
                && !flow.is_compressible(),
            anomalies: Holds(())
                .absent_if(is_uneven, STEADY_LADDER)
                .absent_if(is_correlated, CORRELATED_LADDER)
                .absent_if(inverse_cascade, INVERSE_LADDER),
            zero_modes: with_cascade
                .map(|h| IdealModel { h, compressibility })
                .absent_if(!flow.is_white_and_gaussian(), NO_ZERO_MODES)
                .absent_if(compressibility > MEETING_COMPRESSIBILITY, NO_ZERO_MODES),
            intermittency: medium.map(|medium| Intermittency {
                keys: &["gamma", "chaos_time"],
                strength: medium.gamma,
                lifetime: medium.correlation_time.unwrap_or(f64::INFINITY),
                flatness_exponent: roughness.map(|_| 4.0 * medium.gamma.powi(2)),
            }),
            exact_spectrum: Holds(())
                .absent_if(is_uneven, STEADY_FIELDS)
                .absent_if(!flow.is_white_and_gaussian(), NO_EXACT_SPECTRUM),
            exact_mean: Holds(())
                .absent_if(self.source.is_none() || !flow.is_white_and_gaussian(), NO_EXACT_MEAN)
                .absent_if(mean.is_some_and(|mean| !mean.is_uniform()), NO_EXACT_MEAN),
            hopf: Holds(())
                .absent_if(is_uneven, STEADY_FIELDS)
                .absent_if(flow.is_compressible(), COMPRESSIBLE_HOPF)
                .borrowed_if(is_correlated, WHITE_FLOWS_LAW),
            eddy_diffusion: Holds(())
                .absent_if(mean.is_some(), MEAN_FLOW)
                .borrowed_if(is_correlated, WHITE_FLOWS_LAW),
            has_rough_limit: roughness.holds() && spectrum == Spectrum::ScaleFree,
            keeps_areas: !flow.is_compressible(),
            pair_density: Holds(()).absent_if(tracers_meet && self.kappa == 0.0, COALESCED),
            correlation_dimension: dimension
                .absent_if(mean.is_some(), MEAN_FLOW)
                .absent_if(inverse_cascade, INVERSE_CASCADE)
                .borrowed_if(is_correlated, WHITE_FLOWS_LAW),
            inverse_cascade,
            gradient_injection: self.d0 == 0.0 || !(is_correlated || flow.has_frozen_medium()),
            is_ergodic: !flow.has_frozen_medium(),
            memory: flow.longest_correlation_time(),
            schemes_agree: spectrum == Spectrum::Paper
                && flow.is_white_and_gaussian()
                && !flow.is_compressible()
                && !is_uneven,
        }
    }

    /// The wavenumber at which the scalar's inertial range starts: the forcing's, or the box's.
    pub fn source_wavenumber(&self) -> f64 {
        if self.epsilon > 0.0 { self.k_f.max(BOX_WAVENUMBER) } else { BOX_WAVENUMBER }
    }
}

impl Predictions {
    /// Whether the grids of a ladder are copies of one another at small scales, so that its
    /// one-cell exponents are the anomalies.
    pub fn has_self_similar_ladder(&self) -> bool {
        self.anomalies.holds() && self.intermittency.is_none()
    }
}
