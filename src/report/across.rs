//! Figures that only several runs can give.

use itertools::Itertools;

use super::curves::{C_KAPPA, Curve, Described, MAX_CURVES, curves, families, thinned};
use super::figure::{BLACK, Figure, GREY, Series, Stroke, colour, linear, log, spaced};
use super::second_order::Quantity;
use crate::analysis::fit::Exponent;
use crate::analysis::tables::testable_zeta2;
use crate::analysis::{Analysis, Exponents};
use crate::model::Parameters;
use crate::text::number;
use crate::theory::asymptotics::delta4_rough;

const DELTA4_TITLE: &str = "Effective flatness exponent";

/// One series for each family along the setting `key`; `point` gives (x, y, error).
fn along(
    all: &[Described],
    key: &str,
    point: impl Fn(&Analysis) -> Option<(f64, f64, f64)>,
) -> Vec<Series> {
    let families = thinned(&families(all, &[key]), MAX_CURVES);
    let series = |(i, family): (usize, &Vec<Described>)| {
        let points = family.iter().filter_map(|one| point(one.analysis));
        Series::measured(family[0].label(all, &[key]), points, colour(i, families.len()))
    };
    families.iter().enumerate().map(series).collect()
}

fn exponent_along(
    all: &[Described],
    key: &str,
    x: fn(&Parameters) -> f64,
    pick: fn(&Exponents) -> Exponent,
) -> Vec<Series> {
    along(all, key, |analysis| {
        let exponent = pick(analysis.results.exponents.as_ref()?);
        Some((x(analysis.parameters()), exponent.value, exponent.error()))
    })
}

fn effective_exponents_against_h(all: &[Described]) -> [Figure; 2] {
    let mut delta4 = exponent_along(all, "h", |p| p.h, |fits| fits.effective_delta4);
    let results = all.iter().map(|one| &one.analysis.results);
    let with_ideal = results.clone().filter(|one| one.ideal.is_some());
    let with_ideal = with_ideal.map(|one| &one.parameters).collect_vec();
    if with_ideal.iter().any(|p| !p.flow().is_compressible()) {
        let is_mixed = with_ideal.iter().any(|p| p.flow().is_compressible());
        let label =
            if is_mixed { "perturbation, h → 0, ℘ = 0" } else { "perturbation, h → 0" };
        let rough = Series::guide(label, &spaced(0.0, 0.25, 50), delta4_rough, GREY);
        delta4.push(rough.in_view());
    }
    delta4.extend(super::ideal::delta4_curves(with_ideal));
    let of_delta4 = "Each point is a slope over one run's fit window, which its short range \
                     biases. Bars join the window and statistical errors.";

    let mut zeta2 = exponent_along(all, "h", |p| p.h, |fits| fits.effective_zeta[1]);
    let mut of_zeta2 = "These slopes test no law, unless a --fit-window is given: an automatic \
                        window lies where the slope is near 2(1 − h).";
    if results.filter(|one| one.exponents.is_some()).all(|one| testable_zeta2(one).is_some()) {
        let law = Series::guide("2(1 − h)", &spaced(0.0, 1.0, 50), |h| 2.0 - 2.0 * h, BLACK);
        zeta2.push(law.in_view());
        of_zeta2 = "Each point is the slope of S_{2} over the given --fit-window.";
    }
    let figure = |name, title, caption, y, series| {
        Figure::new(name, title, caption, [linear("roughness exponent h"), linear(y)], series)
    };
    let title = "Effective second-order exponent";
    [
        figure("effective_delta4", DELTA4_TITLE, of_delta4, "effective Δ_{4}", delta4),
        figure("effective_zeta2", title, of_zeta2, "effective ζ_{2}", zeta2),
    ]
}

fn effective_kappa_against_h(all: &[Described]) -> Figure {
    let mut kappa = along(all, "h", |analysis| {
        let effective = analysis.results.kappa_eff;
        Some((analysis.parameters().h, effective.value, effective.error.unwrap_or(0.0)))
    });
    let prescribed = along(all, "h", |analysis| {
        let p = analysis.parameters();
        Some((p.h, p.kappa.max(p.kappa_unit()), 0.0))
    });
    let dashed = |series| Series { label: String::new(), ..series }.stroked(Stroke::Dashed);
    kappa.extend(prescribed.into_iter().map(dashed));
    kappa.push(Series::key("κ, with C_{κ} at least 1", Stroke::Dashed));

    let of_kappa = "It stays positive at κ = 0, where the scheme alone dissipates. The paper's \
                    κ_{eff} is twice this one.";
    let kappa_axis = if all.iter().any(|one| one.analysis.results.budget.compression.is_some()) {
        log("κ_{eff} = (ε − loss by compression) / 2⟨|∇θ|^{2}⟩")
    } else {
        log("κ_{eff} = ε / 2⟨|∇θ|^{2}⟩")
    };
    let axes = [linear("roughness exponent h"), kappa_axis];
    Figure::new("kappa_eff", "Effective diffusivity", of_kappa, axes, kappa)
}

/// Up to four families in N, one above another.
fn convergence(quantity: Quantity, sets: &[Vec<Described>]) -> Figure {
    let sizes = sets.iter().flatten().map(|one| one.analysis.parameters().n);
    let sizes: Vec<usize> = sizes.sorted().dedup().collect();
    let tint = |n: usize| colour(sizes.partition_point(|&size| size < n), sizes.len());
    let mut series: Vec<Series> =
        sizes.iter().map(|&n| Series::line(format!("N = {n}"), &[], &[], tint(n))).collect();
    let firsts: Vec<Described> = sets.iter().map(|set| set[0].clone()).collect();
    // Each family is moved the way its h already moves it, so that families do not cross.
    let is_scalar = matches!(quantity, Quantity::ScalarSpectrum | Quantity::ScalarS2);
    let step: f64 = if is_scalar { 100.0 } else { 0.01 };
    for (set, lift) in sets.iter().zip((0..).map(|i| step.powi(i))) {
        let finest = set[set.len() - 1].analysis;
        for analysis in set.iter().rev().map(|one| one.analysis) {
            let colour = tint(analysis.parameters().n);
            let curve = Curve { analysis, label: String::new(), colour };
            series.push(quantity.series(&curve).over(|_| lift.recip()));
        }
        let label = match sets {
            [_] => format!("∝ {}", quantity.words()[3]),
            _ => format!("{}, × {}", set[0].label(&firsts, &["n"]), number(lift)),
        };
        let law = quantity
            .power_law(finest)
            .map(|law| Series::guide(&label, &quantity.data(finest).0, law, BLACK));
        let law = law.map(|law| law.over(|_| lift.recip()).stroked(Stroke::Dotted));
        series.extend(law.or((sets.len() > 1).then(|| Series::key(&label, Stroke::Solid))));
    }
    let [title, x, symbol, _] = quantity.words();
    let caption = "Curves of one family should overlap, a larger N only extending the range. \
                   Any dotted line is a predicted power law.";
    let axes = [log(x), log(format!("{symbol}, shifted"))];
    Figure::new(quantity.names()[2], format!("{title}: convergence in N"), caption, axes, series)
}

pub fn figures(all: &[Described]) -> Vec<Figure> {
    let varies = |family: &Vec<Described>| families(family, &[]).len() > 1;
    let varying = |key| families(all, &[key]).into_iter().filter(varies).collect::<Vec<_>>();
    let with_h = all.iter().filter(|one| one.analysis.parameters().holder_exponent().is_some());
    let with_h = with_h.cloned().collect_vec();
    let has_fits =
        |some: &[Described]| some.iter().any(|one| one.analysis.results.exponents.is_some());
    let mut figures = Vec::new();
    if has_fits(&with_h) {
        figures.extend(effective_exponents_against_h(&with_h));
    }
    figures.extend((!with_h.is_empty()).then(|| effective_kappa_against_h(&with_h)));
    if has_fits(all) && !varying("gamma").is_empty() {
        let series = exponent_along(all, "gamma", |p| p.gamma, |fits| fits.effective_delta4);
        let caption = "Each point is a fit on one grid, over its own window. `exponents` \
                       measures what a medium changes. Bars join both errors.";
        let axes = [linear("intermittency γ"), linear("effective Δ_{4}")];
        figures.push(Figure::new("effective_delta4_gamma", DELTA4_TITLE, caption, axes, series));
    }
    let by_size = thinned(&varying("n"), 4);
    if !by_size.is_empty() {
        figures.extend(Quantity::ALL.map(|quantity| convergence(quantity, &by_size)));
    }
    let by_diffusivity = curves(&varying("kappa").concat());
    if !by_diffusivity.is_empty() {
        let caption = "An upturn at the smallest scales is variance piling up; more diffusivity \
                       should remove it.";
        for (name, quantity) in
            [("c_kappa_spectrum", Quantity::ScalarSpectrum), ("c_kappa_s2", Quantity::ScalarS2)]
        {
            let title = format!("{}: the effect of {C_KAPPA}", quantity.words()[0]);
            let compensated = quantity.compensated(&by_diffusivity);
            figures.extend(compensated.map(|figure| Figure { name, title, caption, ..figure }));
        }
    }
    figures
}
