//! What theory predicts for a flow. The analysis and the report compare a run with these and with
//! nothing else, so a flow gets a prediction only by declaring it here.

use super::{Flow, Parameters, Spectrum};

/// The eddies below this wavenumber belong to the box, and follow no power law.
const BOX_WAVENUMBER: f64 = 2.0;

/// Above this ℘ two tracers can meet, and the zero modes are not known to have converged.
pub const MEETING_COMPRESSIBILITY: f64 = 0.5;

/// The default predicts nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Predictions {
    /// The h for which the flow's own S₂ goes as ℓ^(2h), and its spectrum as k^(−1−2h).
    pub roughness: Option<f64>,
    /// The exponent with which the flow's own flatness grows toward small scales.
    pub flow_flatness: Option<f64>,
    /// The scalar's S₂ goes as ℓ^ζ2, and its spectrum as k^(−1−ζ2).
    pub zeta2: Option<f64>,
    /// The ζ2 that compensates the scalar's curves and so chooses the fit window. A flow with a
    /// correlation time has no ζ2 of its own, and borrows that of the white flow for this purpose.
    pub reference_zeta2: Option<f64>,
    /// The scalar's S₂ is its power law less a constant, so that ℓ dS₂/dℓ goes as ℓ^ζ2 too.
    pub pure_power_law: bool,
    /// The h of the ideal model whose anomalous exponents the scalar tends to.
    pub zero_modes: Option<f64>,
    /// The mean spectrum obeys the closed equation on the lattice.
    pub exact_spectrum: bool,
    /// Single tracers diffuse, and so does the separation of a pair.
    pub eddy_diffusion: bool,
    /// The scalar's S₂ follows from the flow's longitudinal one by the Hopf equation.
    pub hopf: bool,
    /// The dimension of the set on which tracers gather in the rough range. It is 2 if they stay
    /// uniform, and there is none if they coalesce.
    pub correlation_dimension: Option<f64>,
    /// The flow is so compressible that, if it is white, the cascade runs toward large scales.
    pub inverse_cascade: bool,
    /// A mean gradient G injects variance at the rate D0 |G|².
    pub gradient_injection: bool,
}

impl Flow {
    /// The predictions for a scalar that is fed at the wavenumber `source`.
    fn predictions(&self, source: f64) -> Predictions {
        // Every field is named, so that a new field of `Flow` fails to compile until it is handled.
        let Self { band, h, k_eta, spectrum, table: _, compressibility, medium, correlation_time } =
            *self;
        // A power law needs an octave below the wavenumber at which the flow turns smooth.
        let is_rough_from = |k: f64| k_eta.min(band.reach().into()) >= 2.0 * k;
        let (roughness, zeta2) = match spectrum {
            Spectrum::Paper | Spectrum::ScaleFree => (
                is_rough_from(BOX_WAVENUMBER).then_some(h),
                is_rough_from(source).then_some(2.0 - 2.0 * h),
            ),
            Spectrum::Table => (None, None),
        };
        let dimension = roughness
            .map(|h| (2.0 - compressibility * 4.0 * h * h) / (1.0 + compressibility * 2.0 * h));
        let inverse_cascade = dimension.is_some_and(|dimension| dimension <= 0.0);
        let zeta2 = zeta2.filter(|_| !inverse_cascade);
        let of_spectrum = Predictions {
            roughness,
            inverse_cascade,
            flow_flatness: roughness.and(medium).map(|medium| 4.0 * medium.gamma.powi(2)),
            reference_zeta2: zeta2,
            ..Predictions::default()
        };
        if correlation_time.is_some() {
            return of_spectrum;
        }
        let has_zero_modes =
            zeta2.is_some() && medium.is_none() && compressibility <= MEETING_COMPRESSIBILITY;
        Predictions {
            zeta2,
            pure_power_law: zeta2.is_some()
                && spectrum == Spectrum::ScaleFree
                && !self.is_compressible(),
            zero_modes: roughness.filter(|_| has_zero_modes),
            exact_spectrum: medium.is_none(),
            eddy_diffusion: true,
            hopf: !self.is_compressible(),
            correlation_dimension: dimension.filter(|_| !inverse_cascade),
            gradient_injection: !self.has_frozen_medium(),
            ..of_spectrum
        }
    }
}

impl Parameters {
    /// The wavenumber at which the scalar's inertial range starts: the forcing's, or the box's.
    pub fn source_wavenumber(&self) -> f64 {
        if self.epsilon > 0.0 { self.k_f.max(BOX_WAVENUMBER) } else { BOX_WAVENUMBER }
    }

    /// Whether the scalar has inertial anomalous exponents for a ladder of grids to measure.
    pub fn has_anomalies(&self) -> bool {
        self.flow().is_white() && !self.predictions().inverse_cascade
    }

    /// Whether the grids of a ladder are copies of one another at small scales, so that its
    /// one-cell exponents are those anomalies.
    pub fn has_self_similar_ladder(&self) -> bool {
        self.has_anomalies() && self.flow().medium.is_none()
    }

    pub fn predictions(&self) -> Predictions {
        // At D0 = 0 there is no flow, and so no range of scales in which it is rough.
        let k_eta = if self.d0 > 0.0 { self.k_eta } else { 0.0 };
        Flow { k_eta, ..self.flow() }.predictions(self.source_wavenumber())
    }
}
