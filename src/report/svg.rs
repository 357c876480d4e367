//! Draws a figure as SVG. The legend stands beside the axes, so it never covers data.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::element::{DashedPathElement, PathElement};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::figure::{Figure, GREY, Series, Stroke};
use super::scale::Scale;

/// plotters rounds to whole units, so the drawing is this much finer than a pixel.
const FINE: i32 = 4;
const WIDTH: i32 = 900;
const HEIGHT: i32 = 520;
const LEGEND_WIDTH: i32 = 250;
const WINDOW_SHADE: RGBAColor = RGBAColor(240, 228, 66, 0.25);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Pixel = (i32, i32);

fn font(size: i32) -> TextStyle<'static> {
    // plotters divides a size by 1.24 on its way into the SVG.
    TextStyle::from(("sans-serif", f64::from(size * FINE) * 1.24).into_font())
        .pos(Pos::new(HPos::Left, VPos::Center))
}

pub fn draw(figure: &Figure) -> Result<String> {
    let mut svg = String::new();
    let size = ((WIDTH * FINE) as u32, (HEIGHT * FINE) as u32);
    {
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        page.draw_text(&figure.title, &font(19), (20 * FINE, 24 * FINE))?;
        page.draw_text(
            figure.caption,
            &font(14).color(&RGBColor(60, 60, 60)),
            (20 * FINE, (HEIGHT - 18) * FINE),
        )?;
        draw_plot(&page, figure)?;
        draw_legend(&page, figure)?;
        page.present()?;
    }
    let in_pixels = svg.replacen(
        &format!("width=\"{}\" height=\"{}\"", size.0, size.1),
        &format!("width=\"{WIDTH}\" height=\"{HEIGHT}\""),
        1,
    );
    Ok(typeset(&in_pixels))
}

/// Turns `^{…}` and `_{…}` into raised and lowered text. Figures hold no text of the user's.
fn typeset(svg: &str) -> String {
    let mut pieces = svg.split('{');
    let mut typeset = pieces.next().unwrap_or_default().to_owned();
    for (script, rest) in pieces.map(|piece| piece.split_once('}').unwrap_or((piece, ""))) {
        let shift: f64 = if typeset.pop() == Some('^') { -0.5 } else { 0.3 };
        typeset += &format!(
            "<tspan dy=\"{shift}em\" font-size=\"75%\">{script}</tspan><tspan \
             dy=\"{:.3}em\">\u{200b}</tspan>{rest}",
            -0.75 * shift
        );
    }
    typeset
}

fn draw_plot(page: &Area, figure: &Figure) -> Result<()> {
    let position =
        |axis: usize, value: f64| if figure.axes[axis].is_log { value.log10() } else { value };
    let place = |&(x, y): &(f64, f64)| (position(0, x), position(1, y));
    let data = figure.series.iter().filter(|series| !series.is_guide);
    let with_bars = data.flat_map(|series| {
        let bars = series
            .points
            .iter()
            .zip(&series.errors)
            .flat_map(|(&(x, y), error)| [(x, y - error), (x, y + error)]);
        series.points.iter().copied().chain(bars)
    });
    let extent: Vec<(f64, f64)> = with_bars
        .map(|point| place(&point))
        .filter(|(x, y)| x.is_finite() && y.is_finite())
        .collect();
    let x_scale = Scale::around(extent.iter().map(|point| point.0), figure.axes[0].is_log);
    let y_scale = Scale::around(extent.iter().map(|point| point.1), figure.axes[1].is_log);
    let (xs, ys) = (x_scale.range.clone(), y_scale.range.clone());

    let mut chart = ChartBuilder::on(page)
        .margin_top(48 * FINE)
        .margin_right(LEGEND_WIDTH * FINE)
        .margin_bottom(38 * FINE)
        .margin_left(14 * FINE)
        .x_label_area_size(54 * FINE)
        .y_label_area_size(84 * FINE)
        .build_cartesian_2d(x_scale, y_scale)?;
    let frame = BLACK.stroke_width(FINE as u32);
    chart
        .configure_mesh()
        .x_desc(&figure.axes[0].label)
        .y_desc(&figure.axes[1].label)
        .label_style(font(15))
        .axis_desc_style(font(17))
        .axis_style(frame)
        .set_all_tick_mark_size(5 * FINE)
        .bold_line_style(RGBColor(222, 222, 222).stroke_width(FINE as u32))
        .light_line_style(RGBColor(242, 242, 242).stroke_width(FINE as u32))
        .draw()?;
    let pixel = |point: (f64, f64)| chart.backend_coord(&point);
    if let Some(window) = figure.window {
        let [low, high] = window.map(|end| position(0, end).clamp(xs.start, xs.end));
        page.draw(&Rectangle::new(
            [pixel((low, ys.end)), pixel((high, ys.start))],
            WINDOW_SHADE.filled(),
        ))?;
    }
    page.draw(&Rectangle::new([pixel((xs.start, ys.end)), pixel((xs.end, ys.start))], frame))?;

    let inside = |point: &(f64, f64)| xs.contains(&point.0) && ys.contains(&point.1);
    for series in &figure.series {
        let points: Vec<(f64, f64)> = series.points.iter().map(place).collect();
        for (&(x, y), error) in
            series.points.iter().zip(&series.errors).filter(|(point, _)| inside(&place(point)))
        {
            let ends = [y - error, y + error]
                .map(|end| pixel((position(0, x), position(1, end).max(ys.start).min(ys.end))));
            page.draw(&PathElement::new(ends, series.colour.stroke_width(6)))?;
        }
        for run in points.split(|point| !inside(point)).filter(|run| !run.is_empty()) {
            draw_stroke(page, series, run.iter().copied().map(pixel).collect())?;
        }
    }
    Ok(())
}

fn draw_stroke(page: &Area, series: &Series, pixels: Vec<Pixel>) -> Result<()> {
    let pen = series.colour.stroke_width(2 * FINE as u32);
    match series.stroke {
        Stroke::Solid if pixels.len() > 1 => page.draw(&PathElement::new(pixels, pen))?,
        Stroke::Dashed => page.draw(&DashedPathElement::new(pixels, 8 * FINE, 5 * FINE, pen))?,
        Stroke::Dotted => page.draw(&DashedPathElement::new(pixels, 2 * FINE, 3 * FINE, pen))?,
        Stroke::Rings => pixels
            .into_iter()
            .try_for_each(|at| page.draw(&Circle::new(at, 26, series.colour.stroke_width(6))))?,
        Stroke::Solid | Stroke::Points => pixels
            .into_iter()
            .try_for_each(|at| page.draw(&Circle::new(at, 14, series.colour.filled())))?,
    }
    Ok(())
}

fn draw_legend(page: &Area, figure: &Figure) -> Result<()> {
    let entries: Vec<&Series> =
        figure.series.iter().filter(|series| !series.label.is_empty()).collect();
    let left = (WIDTH - LEGEND_WIDTH + 14) * FINE;
    let pitch = (25 * FINE).min((HEIGHT - 110) * FINE / (entries.len() as i32 + 1));
    let label = |text: &str, y: i32| {
        // A long label shrinks to fit.
        let letters = text.chars().filter(|c| !"^_{}".contains(*c)).count().max(1) as i32;
        page.draw_text(
            text,
            &font((350 / letters).clamp(8, 14).min(pitch / FINE)),
            (left + 36 * FINE, y),
        )
    };
    let mut y = 60 * FINE;
    for series in entries {
        let sample = if matches!(series.stroke, Stroke::Points | Stroke::Rings) {
            vec![(left + 14 * FINE, y)]
        } else {
            vec![(left, y), (left + 28 * FINE, y)]
        };
        draw_stroke(page, series, sample)?;
        label(&series.label, y)?;
        y += pitch;
    }
    if figure.window.is_some() {
        let corners = [(left, y - 7 * FINE), (left + 28 * FINE, y + 7 * FINE)];
        page.draw(&Rectangle::new(corners, WINDOW_SHADE.filled()))?;
        page.draw(&Rectangle::new(corners, GREY.stroke_width(2)))?;
        label("fit window", y)?;
    }
    Ok(())
}
