//! Draws a figure as SVG. The legend stands outside the axes, so it never covers data.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::element::{DashedPathElement, PathElement};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::view::View;
use super::{Figure, GREY, Series, Stroke};
use crate::text::wrapped;

/// plotters rounds to whole units, so the drawing is this much finer than a pixel.
const FINE: i32 = 4;
/// The size of a file, down to the middle of its caption's first line.
const FILE_SIZE: [i32; 2] = [900, 502];
const CAPTION_ROW_HEIGHT: i32 = 18;
const CAPTION_LETTERS: usize = 112;
const LEGEND_WIDTH: i32 = 250;
/// The size of a figure in a page, without its legend.
const PAGE_PLOT_SIZE: [i32; 2] = [560, 390];
const LEGEND_ROW_HEIGHT: i32 = 23;
const WINDOW_SHADE: RGBAColor = RGBAColor(240, 228, 66, 0.25);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Pixel = (i32, i32);

fn font(size: i32) -> TextStyle<'static> {
    // plotters divides a size by 1.24 on its way into the SVG.
    TextStyle::from(("sans-serif", f64::from(size * FINE) * 1.24).into_font())
        .pos(Pos::new(HPos::Left, VPos::Center))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// With its title and caption, and the legend at the side.
    File,
    /// Narrow enough for a phone, with the legend below. The page sets the title and caption.
    Page,
}

fn labelled(figure: &Figure) -> impl Iterator<Item = &Series> {
    figure.series.iter().filter(|series| series.is_in_legend)
}

fn caption_lines(figure: &Figure) -> Vec<String> {
    wrapped(&figure.whole_caption().replace('`', ""), CAPTION_LETTERS)
}

fn caption_height(figure: &Figure) -> i32 {
    caption_lines(figure).len() as i32 * CAPTION_ROW_HEIGHT
}

fn legend_entries(figure: &Figure) -> i32 {
    labelled(figure).count() as i32 + i32::from(figure.window.is_some())
}

impl Layout {
    /// The width and height, in pixels.
    pub fn size(self, figure: &Figure) -> [i32; 2] {
        let legend = (legend_entries(figure) + 1) / 2 * LEGEND_ROW_HEIGHT;
        match self {
            Self::File => [FILE_SIZE[0], FILE_SIZE[1] + caption_height(figure)],
            Self::Page => [PAGE_PLOT_SIZE[0], PAGE_PLOT_SIZE[1] + legend],
        }
    }

    /// The room above the axes, to their right, and below and to the left of their labels.
    fn margins(self, figure: &Figure) -> [i32; 4] {
        match self {
            Self::File => [48, LEGEND_WIDTH, 20 + caption_height(figure), 14],
            Self::Page => [10, 18, self.size(figure)[1] - PAGE_PLOT_SIZE[1] + 6, 2],
        }
    }

    /// Where an entry of the legend starts, and the height of its row.
    fn legend_place(self, figure: &Figure, entry: i32) -> (Pixel, i32) {
        match self {
            Self::File => {
                let room = (FILE_SIZE[1] - 92) * FINE / (labelled(figure).count() as i32 + 1);
                let pitch = room.min(25 * FINE);
                (((FILE_SIZE[0] - LEGEND_WIDTH + 14) * FINE, 60 * FINE + entry * pitch), pitch)
            }
            Self::Page => {
                let row = entry / 2;
                let column = entry % 2;
                let y = PAGE_PLOT_SIZE[1] + row * LEGEND_ROW_HEIGHT + 10;
                (((50 + column * 255) * FINE, y * FINE), LEGEND_ROW_HEIGHT * FINE)
            }
        }
    }
}

pub fn draw(figure: &Figure, layout: Layout) -> Result<String> {
    let mut svg = String::new();
    let [width, height] = layout.size(figure);
    let size = ((width * FINE) as u32, (height * FINE) as u32);
    {
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        if layout == Layout::File {
            page.draw_text(&figure.title, &font(19), (20 * FINE, 24 * FINE))?;
            for (row, line) in (0..).zip(caption_lines(figure)) {
                let at = (20 * FINE, (FILE_SIZE[1] + row * CAPTION_ROW_HEIGHT) * FINE);
                page.draw_text(&line, &font(14).color(&RGBColor(60, 60, 60)), at)?;
            }
        }
        draw_plot(&page, figure, layout)?;
        draw_legend(&page, figure, layout)?;
        page.present()?;
    }
    let in_pixels = svg.replacen(
        &format!("width=\"{}\" height=\"{}\"", size.0, size.1),
        &format!("width=\"{width}\" height=\"{height}\""),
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

fn draw_plot(page: &Area, figure: &Figure, layout: Layout) -> Result<()> {
    let view = View::of(figure);
    let [x_scale, y_scale] = view.scales.clone();
    let xs = x_scale.range.clone();
    let ys = y_scale.range.clone();

    let [top, right, bottom, left] = layout.margins(figure).map(|margin| margin * FINE);
    let mut chart = ChartBuilder::on(page)
        .margin_top(top)
        .margin_right(right)
        .margin_bottom(bottom)
        .margin_left(left)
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
        let [low, high] = window.map(|end| view.place((end, 1.0)).0.clamp(xs.start, xs.end));
        page.draw(&Rectangle::new(
            [pixel((low, ys.end)), pixel((high, ys.start))],
            WINDOW_SHADE.filled(),
        ))?;
    }
    page.draw(&Rectangle::new([pixel((xs.start, ys.end)), pixel((xs.end, ys.start))], frame))?;

    for series in &figure.series {
        let bars = series.points.iter().zip(&series.errors);
        for (&(x, y), error) in bars.filter(|(point, _)| view.holds(view.place(**point))) {
            let ends = [y - error, y + error].map(|end| view.place((x, end)));
            let ends = ends.map(|(x, y)| pixel((x, y.max(ys.start).min(ys.end))));
            page.draw(&PathElement::new(ends, series.colour.stroke_width(6)))?;
        }
        for stretch in view.stretches(series) {
            draw_stroke(page, series, stretch.into_iter().map(pixel).collect())?;
        }
    }
    Ok(())
}

fn draw_stroke(page: &Area, series: &Series, pixels: Vec<Pixel>) -> Result<()> {
    let pen = series.colour.stroke_width(2 * FINE as u32);
    if series.stroke == Stroke::Joined {
        page.draw(&PathElement::new(pixels.clone(), pen))?;
    }
    match series.stroke {
        Stroke::Solid if pixels.len() > 1 => page.draw(&PathElement::new(pixels, pen))?,
        Stroke::Dashed => page.draw(&DashedPathElement::new(pixels, 8 * FINE, 5 * FINE, pen))?,
        Stroke::Dotted => page.draw(&DashedPathElement::new(pixels, 2 * FINE, 3 * FINE, pen))?,
        Stroke::Rings => pixels
            .into_iter()
            .try_for_each(|at| page.draw(&Circle::new(at, 26, series.colour.stroke_width(6))))?,
        Stroke::Solid | Stroke::Points | Stroke::Joined => pixels
            .into_iter()
            .try_for_each(|at| page.draw(&Circle::new(at, 14, series.colour.filled())))?,
    }
    Ok(())
}

fn draw_legend(page: &Area, figure: &Figure, layout: Layout) -> Result<()> {
    // Writes an entry's text, and returns where its sample starts.
    let label = |text: &str, entry: i32| -> Result<Pixel> {
        let ((left, y), pitch) = layout.legend_place(figure, entry);
        // A long label shrinks to fit.
        let letters = text.chars().filter(|c| !"^_{}".contains(*c)).count().max(1) as i32;
        let size = (350 / letters).clamp(8, 14).min(pitch / FINE);
        page.draw_text(text, &font(size), (left + 36 * FINE, y))?;
        Ok((left, y))
    };
    for (entry, series) in (0..).zip(labelled(figure)) {
        let (left, y) = label(&series.label, entry)?;
        let sample = if matches!(series.stroke, Stroke::Points | Stroke::Joined | Stroke::Rings) {
            vec![(left + 14 * FINE, y)]
        } else {
            vec![(left, y), (left + 28 * FINE, y)]
        };
        draw_stroke(page, series, sample)?;
    }
    if figure.window.is_some() {
        let (left, y) = label("fit window", legend_entries(figure) - 1)?;
        let corners = [(left, y - 7 * FINE), (left + 28 * FINE, y + 7 * FINE)];
        page.draw(&Rectangle::new(corners, WINDOW_SHADE.filled()))?;
        page.draw(&Rectangle::new(corners, GREY.stroke_width(2)))?;
    }
    Ok(())
}
