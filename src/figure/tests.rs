//! How figures are drawn, stored and overlaid.

use super::svg::Layout;
use super::*;
use crate::testing::assert_close;

/// The places of the markers, and of the corners of the coloured lines.
pub fn marks(svg: &str) -> Vec<(f64, f64)> {
    let attribute = |line: &str, name: &str| {
        Some(line.split_once(&format!(" {name}=\""))?.1.split('"').next()?.to_owned())
    };
    let is_data = |line: &&str| {
        (0..6)
            .map(|i| colour(i, 6))
            .any(|c| line.contains(&format!("#{:02X}{:02X}{:02X}", c.0, c.1, c.2)))
    };
    let places = |line: &str| {
        attribute(line, "points")
            .or_else(|| Some(format!("{},{}", attribute(line, "cx")?, attribute(line, "cy")?)))
    };
    let point =
        |text: &str| text.split_once(',').map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap()));
    let all: Vec<String> = svg.lines().filter(is_data).filter_map(places).collect();
    // The legend is to the right of the axes.
    all.iter()
        .flat_map(|places| places.split(' ').filter_map(point))
        .filter(|point| point.0 < 2600.0)
        .collect()
}

#[test]
fn a_drawing_puts_each_point_where_its_axes_say() {
    let cases: [([Axis; 2], _); 2] =
        [([log("x"), log("y")], [1.0, 10.0, 1e4]), ([linear("x"), linear("y")], [2.0, 3.0, 6.0])];
    for ((axes, values), stroke) in cases.into_iter().zip([Stroke::Solid, Stroke::Points]) {
        let series = Series::line("data", &values, &values).stroked(stroke);
        let drawn = marks(
            &svg::draw(&Figure::new("name", "title", "", axes, vec![series]), Layout::File)
                .unwrap(),
        );
        let [first, second, last] = drawn[..] else { panic!("{drawn:?}") };
        assert!(last.0 - first.0 > 1500.0 && first.1 - last.1 > 1000.0);
        assert_close((second.0 - first.0) / (last.0 - first.0), 0.25, 0.01);
        assert_close((second.1 - first.1) / (last.1 - first.1), 0.25, 0.01);
    }
}

#[test]
fn an_axis_of_grids_is_ticked_at_the_grids() {
    let sizes = [64.0, 128.0, 256.0];
    let axes = [Axis { ticks: sizes.to_vec(), ..log("N") }, linear("y")];
    let series = Series::line("", &sizes, &[0.1, 0.2, 0.3]);
    let svg = svg::draw(&Figure::new("name", "", "", axes, vec![series]), Layout::Page).unwrap();
    let numbers = svg.lines().filter_map(|line| line.parse().ok());
    assert_eq!(numbers.filter(|&tick: &f64| tick > 1.0).collect::<Vec<_>>(), sizes);
}

fn of_a_run(level: f64, caption: &'static str, y: &str) -> Vec<Figure> {
    let series = [
        Series::measured(MEASURED, [(1.0, Estimate { value: level, error: Some(0.25) })]),
        Series::guide("law", &[3.0], |x| level * x).stroked(Stroke::Rings).in_view(),
        Series::guide("detail", &[3.0], |_| 1.0).shown(Shown::Alone),
        Series::guide("level", &spaced(1.0, 2.0, level as u32), |_| 1.0)
            .shown(Shown::Once)
            .faint()
            .in_view(),
    ];
    vec![Figure::new("name", "title", caption, [log("k"), log(y)], series)]
}

#[test]
fn an_overlay_names_each_series_that_it_draws_and_no_other() {
    let runs = [("a", 2.0), ("b", 3.0)].map(|(run, level)| (run.into(), of_a_run(level, "", "E")));
    let [figure] = &overlay(runs)[..] else { panic!() };
    let legend = figure.series.iter().filter(|series| series.is_in_legend);
    assert_eq!(legend.map(|it| &it.label).collect::<Vec<_>>(), ["a", "b", "level", "law"]);
    let expected = [
        r#"series,name,"k","E",error"#,
        r#"1,"a",1.000000e0,2.000000e0,2.500000e-1"#,
        r#"2,"a: law",3.000000e0,6.000000e0,"#,
        r#"3,"b",1.000000e0,3.000000e0,2.500000e-1"#,
        r#"4,"b: law",3.000000e0,9.000000e0,"#,
        r#"5,"level",1.000000e0,1.000000e0,"#,
        r#"5,"level",1.500000e0,1.000000e0,"#,
        r#"5,"level",2.000000e0,1.000000e0,"#,
    ];
    assert_eq!(figure.to_csv().lines().collect::<Vec<_>>(), expected);
    let stored = &figure.to_json()["series"][2];
    let expected = serde_json::json!(["b", "#d55e00", [1.0], [3.0], [0.25]]);
    assert_eq!(
        serde_json::json!(["label", "colour", "x", "y", "error"].map(|it| &stored[it])),
        expected
    );
}

#[test]
fn an_overlay_lends_no_run_the_caption_or_the_axis_of_another() {
    let runs = [("holds", "E"), ("absent", "E"), ("absent", "F")];
    let figures = overlay(runs.map(|(caption, y)| (y.into(), of_a_run(2.0, caption, y))));
    assert!(figures[0].caption.starts_with("Different laws"));
    assert_eq!([&figures[1].name, &figures[1].axes[1].label], ["name_2", "F"]);
}

#[test]
fn what_leaves_no_mark_is_in_no_legend() {
    let series = [
        Series::line(MEASURED, &[1.0, 2.0], &[1.0, 2.0]),
        Series::guide("far above", &[1.0, 2.0], |_| 1e3),
        Series::line("not positive", &[1.0, 2.0], &[0.0, -1.0]),
        Series::line("one dash", &[1.5], &[1.5]).stroked(Stroke::Dashed),
        Series::line("empty", &[], &[]),
    ];
    let figure =
        Figure::new("name", "", "", [log("x"), log("y")], series).shading(Some([5.0, 9.0]));
    let labels =
        |figure: &Figure| figure.series.iter().map(|it| it.label.clone()).collect::<Vec<_>>();
    let alone = figure.clone().without_unseen();
    assert_eq!((labels(&alone), alone.window), (vec![MEASURED.to_owned()], None));
    let both = overlay(["a", "b"].map(|run| (run.to_owned(), vec![figure.clone()])));
    assert_eq!(labels(&both[0]), ["a", "b"]);
    assert_eq!(plain("E_{θ}(k) / k^{2h−3} ℓ^{2}"), "E_θ(k) / k^(2h−3) ℓ^2");
}
