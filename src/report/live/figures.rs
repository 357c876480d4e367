//! The four pictures of a run in progress. Each is named after the matching figure of the report,
//! so that a reader keeps their place when the report replaces the live page.

use anyhow::Result;

use crate::model::Parameters;
use crate::report::figure::{BLACK, Figure, Series, colour, linear, log};
use crate::report::page::{Picture, Prose, data_address};
use crate::report::shading::{self, Shading};
use crate::stats::{Estimate, Statistic};
use crate::store::Record;
use crate::store::movie::coarsened;
use crate::text::number;
use crate::theory::lattice::SteadyState;

const LARGEST_SIDE: usize = 512;
const MOST_POINTS: usize = 600;

pub fn field(values: &[f64], time: f64) -> Result<Picture> {
    let side = values.len().isqrt().min(LARGEST_SIDE);
    let values = coarsened(values, side);
    let (shading, mut png) = (Shading::to_fit(values.iter()), Vec::new());
    let mut encoder = shading::encoder(&mut png, [side; 2]);
    encoder.set_compression(png::Compression::Fast);
    encoder.write_header()?.write_image_data(&shading.pixels(&values))?;
    Ok(Picture {
        name: "theta",
        title: Prose::of(format!("Scalar θ at t = {}", number(time))),
        caption: Prose::of("The box is 2π wide, with y upward."),
        address: data_address("image/png", &png),
        size: [side; 2],
        colour_bar: Some(shading.colour_bar()),
        ..Picture::default()
    })
}

/// `label` says whether it is one sample or an average.
pub fn spectrum(
    p: &Parameters,
    spectrum: &[f64],
    label: &str,
    exact: Option<&SteadyState>,
) -> Figure {
    // The band cuts through the last shell.
    let shells = &p.band().shells()[..p.band().shell_count() - 1];
    // A young field's far shells hold only rounding, which would stretch the axis.
    let floor = 1e-14 * spectrum.iter().sum::<f64>();
    let mut measured = Series::line(label, shells, spectrum, colour(0, 2));
    measured.points.retain(|point| point.1 > floor);
    let exact = exact.map(|exact| Series::exact(exact.edge, shells, &exact.spectrum));
    let caption = match exact {
        Some(_) => "In the steady state, the average comes to lie on the exact curve.",
        None => "The flow carries the variance from small k to large.",
    };
    let axes = [log("wavenumber k"), log("E_{θ}(k)")];
    let series = [measured].into_iter().chain(exact).collect();
    Figure::new("scalar_spectrum", "Scalar spectrum", caption, axes, series)
}

/// `glimpsed` has the page's own samples, as (t, ⟨θ²⟩). On a large grid, the run's are far apart.
pub fn variance(record: &Record, glimpsed: &[(f64, f64)], exact: Option<&SteadyState>) -> Figure {
    let settings = &record.settings;
    let sampled = record.statistics.series(Statistic::Variance).iter().copied();
    let of_decay =
        record.resolved_decay().iter().map(|now| (settings.time(now.step), now.variance()));
    let start = (!settings.has_initial_field()).then_some((0.0, 0.0));
    let mut points: Vec<_> = record.times().into_iter().zip(sampled).chain(of_decay).collect();
    points.extend(glimpsed.iter().chain(&start));
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let stride = points.len().div_ceil(MOST_POINTS).max(1);
    let (times, variances): (Vec<f64>, Vec<f64>) = points.into_iter().step_by(stride).unzip();
    let mut series = vec![Series::line("measured", &times, &variances, colour(0, 2))];
    let span = [0.0, settings.time(record.step)];
    series.extend(
        exact.map(|exact| Series::exact(exact.edge, &span, &[exact.spectrum.iter().sum(); 2])),
    );
    let (caption, axis) = if settings.is_decay() {
        ("Nothing forces the scalar, so its variance falls.", log("⟨θ^{2}⟩"))
    } else {
        ("After a short rise it should wander about a steady level.", linear("⟨θ^{2}⟩"))
    };
    Figure::new("norms", "Variance in time", caption, [linear("time t"), axis], series)
}

pub fn flatness(p: &Parameters, flatness: Vec<Estimate>, label: &str) -> Figure {
    let lengths = p.band().lengths();
    let bars = lengths.iter().zip(flatness).map(|(&x, y)| (x, y.value, y.error.unwrap_or(0.0)));
    let series = vec![
        Series::measured(label, bars, colour(0, 1)),
        Series::guide("Gaussian", &lengths, |_| 3.0, BLACK).in_view(),
    ];
    let caption = "Growth toward small separations is intermittency.";
    let axes = [log("separation ℓ"), log("S_{4} / S_{2}^{2}")];
    Figure::new("flatness", "Flatness of scalar increments", caption, axes, series)
}
