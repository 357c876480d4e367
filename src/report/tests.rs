//! The points that figures draw, from synthetic statistics whose curves are known.

use super::*;
use crate::analysis::tests::analysis_of;
use crate::figure::Stroke;
use crate::figure::svg::{self, Layout};
use crate::figure::tests::marks;
use crate::testing::assert_close;

fn results(analysis: &Analysis) -> Results<'_> {
    Results::new(analysis, |_| true)
}

fn figures(analyses: &[Analysis]) -> Vec<Figure> {
    let all = described(analyses);
    let across = if analyses.len() > 1 { pages::across_runs(&all) } else { Vec::new() };
    let curves = pages::curves(&analyses.iter().map(results).collect_vec(), &all);
    across.into_iter().chain(curves.into_values().flatten()).collect()
}

fn all_orders(analysis: &Analysis) -> Rows {
    results(analysis).shown(|it| &it.tables).flatten().cloned().collect()
}

fn named<'a>(figures: &'a [Figure], name: &str) -> &'a Figure {
    figures.iter().find(|figure| figure.name == name).expect(name)
}

#[test]
fn each_figure_of_a_run_draws_its_own_curve() {
    let figures = figures(&[analysis_of("", 0.0)]);
    for figure in &figures {
        assert!(
            marks(&svg::draw(figure, Layout::File).unwrap()).len() >= 4,
            "{} is empty",
            figure.name
        );
    }
    let measured =
        |name| &named(&figures, name).series.iter().find(|s| s.label == "measured").unwrap().points;
    for (name, exponent, at) in [
        ("scalar_s2", 1.0, 1.0),
        ("scalar_s2_compensated", 0.0, 1.0 / 0.3),
        ("flow_s2", 1.0, 1.0),
        ("flatness", -0.24, 1.0),
        ("norms", 0.0, 1.0),
        ("gradient_norms", 0.0, 50_f64.sqrt()),
    ] {
        assert!(measured(name).len() >= 20, "{name}");
        measured(name)
            .iter()
            .for_each(|&(x, y)| assert_close(y, at * (x / 0.3).powf(exponent), 1e-9));
    }
    assert_eq!(measured("effective_zeta").len(), 10);
    measured("effective_zeta")
        .iter()
        .for_each(|&(p, zeta)| assert_close(zeta, 0.5 * p - 0.03 * p * (p - 2.0), 1e-9));
    let ideal = named(&figures, "effective_zeta")
        .series
        .iter()
        .find(|series| series.stroke == Stroke::Rings)
        .unwrap();
    assert!((ideal.points[0].1 - 1.556).abs() < 0.001 && ideal.points[1].0 == 6.0);
    named(&figures, "local_slopes").series[2]
        .points
        .iter()
        .for_each(|point| assert_close(point.1, 1.76 / 4.0, 1e-9));
    // The shells' uneven counts scatter the spectra about their laws.
    for (name, slope) in
        [("scalar_spectrum", -1.7), ("flow_spectrum", -2.2), ("scalar_spectrum_compensated", 0.3)]
    {
        let (ks, es): (Vec<f64>, Vec<f64>) = measured(name).iter().copied().unzip();
        assert!(
            (crate::analysis::fit::slope(&ks, &es, [4.0, 40.0]) - slope).abs() < 0.05,
            "{name}"
        );
    }
}

/// Each measured series of Δ4 against h.
fn delta4(cases: &[String]) -> Vec<(String, Vec<(f64, f64)>)> {
    let analyses: Vec<_> =
        (0..).zip(cases).map(|(i, words)| analysis_of(words, 0.02 * f64::from(i))).collect();
    let series = named(&figures(&analyses), "effective_delta4").series.clone();
    series
        .into_iter()
        .filter(|series| series.stroke == Stroke::Points)
        .map(|s| (s.label, s.points))
        .collect()
}

#[test]
fn only_a_forced_gaussian_flow_is_held_against_the_zero_modes() {
    for (words, applies) in
        [("", true), ("epsilon=0 spectrum=scale-free", false), ("gamma=0.2", false)]
    {
        let analyses = [0.3, 0.5].map(|h| analysis_of(&format!("h={h} {words}"), 0.0));
        let figures = figures(&analyses);
        let curve = (figures.iter().filter(|figure| figure.name == "effective_delta4"))
            .flat_map(|figure| &figure.series)
            .find(|series| series.label.contains("zero modes"));
        assert_eq!(
            curve.map(|curve| (1000.0 * curve.points[50].1).round()),
            applies.then_some(444.0)
        );
    }
}

#[test]
fn runs_that_share_a_choice_are_one_series_even_where_it_is_the_default() {
    let over_h = |words: &str| [0.3, 0.5, 0.7].map(|h| format!("h={h} scheme=remap {words}"));
    for choice in ["", "c_kappa=1", "c_kappa=0", "kappa=0.01", "dt=0.005 sample_every=20"] {
        let [(_, points)] = &delta4(&over_h(choice))[..] else { panic!("{choice}") };
        assert_eq!(points.iter().map(|point| point.0).collect::<Vec<_>>(), [0.3, 0.5, 0.7]);
        points
            .iter()
            .zip([0.24, 0.23, 0.22])
            .for_each(|(point, expected)| assert_close(point.1, expected, 1e-9));
    }
    let two = delta4(&[over_h("c_kappa=0"), over_h("c_kappa=1")].concat());
    let shapes: Vec<_> = two.iter().map(|(label, points)| (label.as_str(), points.len())).collect();
    assert_eq!(shapes, [("C_{κ} = 0", 3), ("C_{κ} = 1", 3)]);
}

#[test]
fn a_flow_is_held_only_against_the_laws_that_it_declares() {
    // Whether the flow's own power law, the scalar's, and the zero modes are predicted.
    for (words, expected) in [
        ("", [true, true, true]),
        ("k_eta=4", [true, true, true]),
        ("gamma=0.2", [true, true, false]),
        ("flow_time=0.1", [true, false, false]),
        ("k_f=20", [true, false, false]),
        ("k_eta=1", [false, false, false]),
        ("d0=0 dt=0.01", [false, false, false]),
    ] {
        let analyses = [analysis_of(words, 0.0)];
        let figures = figures(&analyses);
        let table = tables::summary(&results(&analyses[0])).concat().concat();
        let labels = figures.iter().flat_map(|figure| &figure.series).map(|series| &series.label);
        let drawn = |law: &str| labels.clone().any(|label| label.contains(law));
        assert_eq!([drawn("ℓ^{2h}"), drawn("1 − h"), drawn("zero modes")], expected, "{words}");
        assert_eq!([table.contains("2(1 − h)"), table.contains("ideal")], expected[1..], "{words}");
        assert_eq!(drawn("2−2h") || drawn("2h−3"), expected[1] || words.contains("flow_time"));
        let orders = all_orders(&analyses[0]).concat().concat();
        assert_eq!([orders.contains("1 − h"), orders.contains("ideal")], expected[1..], "{words}");
    }
}

#[test]
fn a_window_that_theory_chose_is_no_test_of_that_theory() {
    for (window, is_a_test) in [("0.2,0.9", true), ("default", false)] {
        let of = |h| analysis_of(&format!("h={h} fit_window={window}"), 0.0);
        let analyses = [0.5, 0.51].map(of);
        let figures = figures(&analyses);
        let table = tables::summary(&results(&analyses[0])).concat();
        let series = &named(&figures, "effective_zeta2").series;
        assert_eq!(series.iter().any(|series| series.label == "2(1 − h)"), is_a_test);
        assert_eq!(table.concat().contains("2(1 − h)"), is_a_test);
        assert_eq!(all_orders(&analyses[0])[2][3].is_empty(), !is_a_test);
    }
}

#[test]
fn a_curve_with_no_power_law_is_still_named_in_the_legend() {
    let cases = itertools::iproduct!([0.3, 0.6], [128, 256]);
    let of = |(h, n)| analysis_of(&format!("h={h} n={n} k_eta=1"), 0.0);
    let figures = figures(&cases.map(of).collect::<Vec<_>>());
    for name in ["hopf", "convergence_scalar_s2"] {
        let legend = named(&figures, name).series.iter().filter(|series| series.is_in_legend);
        let labels = legend.map(|series| &series.label);
        assert_eq!(labels.filter(|label| label.starts_with("h = ")).count(), 2, "{name}");
    }
}

#[test]
fn a_table_with_a_lone_shell_is_not_drawn_as_a_line() {
    for (rows, is_lone) in [("7.6,1;8.4,1", true), ("7.6,1;9.4,1", false)] {
        let figures = figures(&[analysis_of(&format!("n=128 spectrum_file={rows}"), 0.0)]);
        let table = named(&figures, "flow_spectrum").series.last().unwrap();
        assert!(table.label.starts_with("the table"));
        assert_eq!(matches!(table.stroke, Stroke::Rings), is_lone);
    }
}
