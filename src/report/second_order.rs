//! Norms, spectra and second-order structure functions, for one curve or many.

use super::curves::Curve;
use super::figure::{BLACK, Figure, GREY, Series, Stroke, linear, log};
use crate::analysis::Analysis;
use crate::model::{Amplitudes, Predictions};
use crate::stats::Statistic;
use crate::theory::asymptotics::{finite_band, smooth_scalar};
use crate::theory::interpolate;

/// A curve that should follow a power law.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    FlowSpectrum,
    ScalarSpectrum,
    FlowS2,
    ScalarS2,
}

impl Quantity {
    pub const ALL: [Self; 4] =
        [Self::FlowSpectrum, Self::ScalarSpectrum, Self::FlowS2, Self::ScalarS2];

    /// The files of its plain, compensated and convergence figures.
    pub fn names(self) -> [&'static str; 3] {
        match self {
            Self::FlowSpectrum => {
                ["flow_spectrum", "flow_spectrum_compensated", "convergence_flow_spectrum"]
            }
            Self::ScalarSpectrum => {
                ["scalar_spectrum", "scalar_spectrum_compensated", "convergence_scalar_spectrum"]
            }
            Self::FlowS2 => ["flow_s2", "flow_s2_compensated", "convergence_flow_s2"],
            Self::ScalarS2 => ["scalar_s2", "scalar_s2_compensated", "convergence_scalar_s2"],
        }
    }

    /// Its title, x label, symbol and power law.
    pub fn words(self) -> [&'static str; 4] {
        match self {
            Self::FlowSpectrum => ["Flow spectrum", "wavenumber k", "E_{u}(k)", "k^{−1−2h}"],
            Self::ScalarSpectrum => ["Scalar spectrum", "wavenumber k", "E_{θ}(k)", "k^{2h−3}"],
            Self::FlowS2 => {
                ["Flow structure function", "separation ℓ", "longitudinal S_{2}(ℓ)", "ℓ^{2h}"]
            }
            Self::ScalarS2 => ["Scalar structure function", "separation ℓ", "S_{2}(ℓ)", "ℓ^{2−2h}"],
        }
    }

    /// The exponent of its power law, if the flow declares one.
    pub fn exponent(self, analysis: &Analysis) -> Option<f64> {
        let Predictions { roughness, reference_zeta2, .. } = analysis.parameters().predictions();
        match self {
            Self::FlowSpectrum => roughness.map(|h| -1.0 - 2.0 * h),
            Self::ScalarSpectrum => reference_zeta2.map(|zeta2| -1.0 - zeta2),
            Self::FlowS2 => roughness.map(|h| 2.0 * h),
            Self::ScalarS2 => reference_zeta2,
        }
    }

    /// Whether its power law is only that of a white flow, for comparison.
    fn is_borrowed(self, analysis: &Analysis) -> bool {
        let Predictions { zeta2, reference_zeta2, .. } = analysis.parameters().predictions();
        matches!(self, Self::ScalarSpectrum | Self::ScalarS2) && zeta2 != reference_zeta2
    }

    /// The last shell is left out, as the band cuts through it.
    pub fn data(self, analysis: &Analysis) -> (Vec<f64>, Vec<f64>) {
        let (band, mean) = (analysis.parameters().band(), analysis.mean());
        let shells = band.shells()[..band.shell_count() - 1].to_vec();
        match self {
            Self::FlowSpectrum => (shells, mean[Statistic::FlowSpectrum].to_vec()),
            Self::ScalarSpectrum => (shells, mean[Statistic::ScalarSpectrum].to_vec()),
            Self::FlowS2 => (band.lengths(), mean.flow_longitudinal(2).to_vec()),
            Self::ScalarS2 => (band.lengths(), mean.structure(2)),
        }
    }

    pub fn series(self, curve: &Curve) -> Series {
        let (xs, ys) = self.data(curve.analysis);
        Series::line(&curve.label, &xs, &ys, curve.colour)
    }

    /// The power law through the data in the middle of its range.
    pub fn power_law(self, analysis: &Analysis) -> Option<impl Fn(f64) -> f64 + use<>> {
        let (xs, ys) = self.data(analysis);
        let middle = (xs[0] * xs[xs.len() - 1]).sqrt();
        // A mean over an octave, because single shells are uneven.
        let level = (-10..=10)
            .map(|i| interpolate(&xs, &ys, middle * (f64::from(i) / 20.0).exp2()).powf(1.0 / 21.0))
            .product::<f64>();
        self.exponent(analysis).map(|exponent| move |x: f64| level * (x / middle).powf(exponent))
    }

    /// What a single run is held against.
    fn theory(self, analysis: &Analysis) -> Vec<Series> {
        let (xs, _) = self.data(analysis);
        let (results, flux) = (&analysis.results, analysis.results.budget.cascade());
        let exact = analysis.exact.as_ref().map(|exact| {
            let ys = if self == Self::ScalarSpectrum { &exact.spectrum } else { &exact.s2 };
            Series::exact(exact.edge, &xs, ys)
        });
        let rough = |function: &dyn Fn(f64) -> f64| {
            Series::guide(format!("rough limit ∝ {}", self.words()[3]), &xs, function, BLACK)
        };
        let smooth = |function: &dyn Fn(f64) -> f64| {
            Series::guide("smooth limit ∝ ℓ^{2}", &xs, function, GREY).stroked(Stroke::Dotted)
        };
        let smooth_scalar = smooth(&|x| smooth_scalar(flux, results.kappa_eff.value, x));
        let law = self
            .power_law(analysis)
            .map(|law| Series::guide(format!("∝ {}", self.words()[3]), &xs, law, BLACK));
        let p = analysis.parameters();
        let ratio = p.flow().variance_ratio(p.dt);
        match (self, law) {
            (_, Some(law)) if self.is_borrowed(analysis) => {
                vec![Series { label: format!("a white flow's slope, {}", law.label), ..law }]
            }
            (Self::FlowSpectrum, _) if p.holder_exponent().is_none() => {
                let amplitudes = Amplitudes::new(p);
                let of_mode =
                    |(kx, ky)| ratio * amplitudes.flow_variance(f64::from(kx * kx + ky * ky));
                let expected = p.band().by_shell(p.band().modes().map(of_mode));
                // A line cannot show a shell whose neighbours are both empty.
                let has_lone_shell = expected.split(|&sum| sum == 0.0).any(|run| run.len() == 1);
                let stroke = if has_lone_shell { Stroke::Rings } else { Stroke::Dashed };
                vec![
                    Series::line("the table, summed over shells", &xs, &expected, BLACK)
                        .stroked(stroke),
                ]
            }
            (Self::FlowSpectrum, law) => law.into_iter().collect(),
            (Self::ScalarSpectrum, law) => exact.into_iter().chain(law).collect(),
            (Self::FlowS2, None) => Vec::new(),
            (Self::FlowS2, Some(_)) => vec![
                rough(&|x| ratio * results.theory.rough_flow(x)).in_view(),
                smooth(&|x| ratio * results.theory.smooth_flow(x)),
            ],
            (Self::ScalarS2, law) => {
                let rough = law.map(|_| rough(&|x| results.theory.rough_scalar(flux, x)).in_view());
                exact.into_iter().chain(rough).chain([smooth_scalar]).collect()
            }
        }
    }

    fn plain(self, curves: &[Curve]) -> Figure {
        let [title, x, symbol, law] = self.words();
        let mut series: Vec<Series> = curves.iter().map(|curve| self.series(curve)).collect();
        let guide = |Curve { analysis, colour, .. }: &Curve| {
            let guide =
                Series::guide("", &self.data(analysis).0, self.power_law(analysis)?, *colour);
            Some(guide.stroked(Stroke::Dotted))
        };
        let guides: Vec<Series> = curves.iter().filter_map(guide).collect();
        let caption = if guides.is_empty() {
            "No power law is predicted for this curve."
        } else if curves.iter().any(|curve| self.is_borrowed(curve.analysis)) {
            "The power law is a white flow's. A flow with a correlation time need not follow it."
        } else {
            "Between the box and the cutoff, the measured curve should run parallel to its power \
             law."
        };
        if let [only] = curves {
            series.extend(self.theory(only.analysis));
        } else if !guides.is_empty() {
            series.extend(
                guides.into_iter().chain([Series::key(&format!("∝ {law}"), Stroke::Dotted)]),
            );
        }
        Figure::new(self.names()[0], title, caption, [log(x), log(symbol)], series)
    }

    /// Each curve that has a power law, divided by that law. `None` if there is no such curve.
    pub fn compensated(self, curves: &[Curve]) -> Option<Figure> {
        let [title, x, symbol, law] = self.words();
        let mut series = Vec::new();
        for curve in curves {
            let Some(exponent) = self.exponent(curve.analysis) else { continue };
            let theory = if curves.len() == 1 { self.theory(curve.analysis) } else { Vec::new() };
            let all = [self.series(curve)].into_iter().chain(theory);
            series.extend(all.map(|series| series.over(|x| x.powf(exponent))));
        }
        let window = match (self, curves) {
            (Self::FlowSpectrum | Self::ScalarSpectrum, [only]) => {
                only.analysis.results.spectral_range
            }
            (Self::ScalarS2, [only]) => only.analysis.results.fit_window,
            _ => None,
        };
        let caption = "Divided by its power law, the curve is level where that law holds.";
        let (title, axes) =
            (format!("{title}, compensated"), [log(x), log(format!("{symbol} / {law}"))]);
        (!series.is_empty())
            .then(|| Figure::new(self.names()[1], title, caption, axes, series).shading(window))
    }
}

fn norms(curves: &[Curve]) -> [Figure; 2] {
    let figure = |name, symbol: &str, statistic| {
        let series = |curve: &Curve| {
            let record = &curve.analysis.ensemble.0[0].record;
            let squares = record.statistics.series(statistic);
            let points = record.times().into_iter().zip(squares.iter().map(|square| square.sqrt()));
            let (times, norms): (Vec<f64>, Vec<f64>) =
                points.step_by(squares.len() / 2000 + 1).unzip();
            Series::line(&curve.label, &times, &norms, curve.colour)
        };
        let caption = "After a short rise the norm should wander about a steady level; averaging \
                       must start after the rise.";
        let (title, y) = (format!("Norm of {symbol} in time"), log(format!("rms of {symbol}")));
        Figure::new(
            name,
            title,
            caption,
            [linear("time t"), y],
            curves.iter().map(series).collect(),
        )
    };
    [
        figure("norms", "θ", Statistic::Variance),
        figure("gradient_norms", "∇θ", Statistic::GradientVariance),
    ]
}

/// Each curve over its power law, and over a prediction that knows the finite band.
fn finite_size(
    curves: &[Curve],
    quantity: Quantity,
    label: &str,
    prediction: impl Fn(&Analysis, f64) -> f64,
) -> Vec<Series> {
    let mut series = Vec::new();
    for curve in curves {
        let (lengths, values) = quantity.data(curve.analysis);
        let middle = (lengths[0] * lengths[lengths.len() - 1]).sqrt();
        let level = interpolate(&lengths, &values, middle) / prediction(curve.analysis, middle);
        // The first of a curve's lines names it in the legend.
        let mut label = if curves.len() > 1 { curve.label.clone() } else { String::new() };
        let over_law =
            quantity.power_law(curve.analysis).map(|law| quantity.series(curve).over(law));
        series
            .extend(over_law.map(|series| Series { label: std::mem::take(&mut label), ..series }));
        let corrected =
            quantity.series(curve).over(|length| level * prediction(curve.analysis, length));
        series.push(Series { label, ..corrected }.stroked(Stroke::Dashed));
    }
    let over_law = Series::key(&format!("over {}", quantity.words()[3]), Stroke::Solid);
    series.extend((series.len() > curves.len()).then_some(over_law));
    series.push(Series::key(label, Stroke::Dashed));
    series
}

pub fn figures(curves: &[Curve]) -> Vec<Figure> {
    let mut figures = norms(curves).to_vec();
    for quantity in Quantity::ALL {
        figures.push(quantity.plain(curves));
        figures.extend(quantity.compensated(curves));
    }
    figures.extend(super::flux::figure(curves));
    let axes = [log("separation ℓ"), log("S_{2} / prediction, scaled to 1 mid-range")];
    let predictions = || curves.iter().map(|curve| curve.analysis.parameters().predictions());
    if predictions().any(|predictions| predictions.roughness.is_some()) {
        let banded = |analysis: &Analysis, length: f64| {
            let p = analysis.parameters();
            length.powf(2.0 * p.h) * finite_band(p, length)
        };
        let series = finite_size(curves, Quantity::FlowS2, "over ℓ^{2h} I_{N,h}(ℓ)", banded);
        let title = "Finite-band compensation of the flow";
        let caption = "The dashed curve is the flatter if the finite band explains the flow's \
                       departure from its power law.";
        figures.push(Figure::new("finite_band", title, caption, axes.clone(), series));
    }
    let has_flow = curves.iter().any(|curve| curve.analysis.parameters().d0 > 0.0);
    if has_flow && predictions().all(|predictions| predictions.hopf) {
        let hopf = |analysis: &Analysis, length: f64| {
            interpolate(&analysis.parameters().band().lengths(), &analysis.hopf.lattice, length)
        };
        let series = finite_size(curves, Quantity::ScalarS2, "over the Hopf prediction", hopf);
        let title = "The scalar against the Hopf prediction";
        let caption =
            "The dashed curve is level where the measured flow explains the scalar's S_{2}.";
        figures.push(Figure::new("hopf", title, caption, axes, series));
    }
    figures
}
