//! Joins the figures of several runs. Each run gets a colour, and the legend is made from the
//! series that are drawn.

use itertools::Itertools;
use plotters::style::RGBColor;

use super::{Figure, GREY, MEASURED, Series, Shown, colour};

/// More than this cannot be told apart.
pub const MAX_CURVES: usize = 12;

const MIXED_CAPTION: &str = "Different laws hold for these runs. Each run's own report says what \
                             to expect of its curve.";

/// At most `most` items, evenly spread from the first to the last.
pub fn thinned<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    let count = items.len().min(most);
    (0..count).map(|i| items[i * (items.len() - 1) / (count - 1).max(1)].clone()).collect()
}

/// Takes each run's label and figures, and gives one figure for each name. Figures of one name
/// that plot different quantities stay apart, and the later ones are numbered.
pub fn overlay(runs: impl IntoIterator<Item = (String, Vec<Figure>)>) -> Vec<Figure> {
    let runs = thinned(&runs.into_iter().collect_vec(), MAX_CURVES);
    let count = runs.len();
    let names = runs.iter().flat_map(|(_, figures)| figures).map(|it| it.name.clone()).counts();
    let mut groups: Vec<Vec<Figure>> = Vec::new();
    for (index, (label, figures)) in runs.into_iter().enumerate() {
        for mut figure in figures {
            // A figure that cannot be overlaid is still shown if only one run has it.
            if names[&figure.name] == 1 && figure.series.iter().all(|it| it.shown == Shown::Alone) {
                figure.title += &format!(" ({label})");
            } else if count > 1 || label != MEASURED {
                figure.series.retain(|series| series.shown != Shown::Alone);
                // Keys are made only for what is drawn.
                figure = figure.without_unseen().showing("");
                mark(&mut figure, &label, colour(index, count));
            }
            let is_alike = |other: &Figure| {
                other.name == figure.name && other.axes[1].label == figure.axes[1].label
            };
            match groups.iter_mut().find(|group| is_alike(&group[0])) {
                Some(group) => group.push(figure),
                None => groups.push(vec![figure]),
            }
        }
    }
    let mut figures: Vec<Figure> = Vec::new();
    for (index, group) in groups.iter().enumerate() {
        let mut figure = joined(group);
        let drawn = group.iter().filter(|one| !one.is_blank()).count();
        if drawn < count {
            figure.outcome = format!("Only {drawn} of the {count} settings have this figure.");
        }
        let earlier = groups[..index].iter().filter(|other| other[0].name == figure.name).count();
        figure.name.extend((earlier > 0).then(|| format!("_{}", earlier + 1)));
        figures.extend((!figure.series.is_empty()).then_some(figure));
    }
    figures
}

/// Gives a run's series its colour and its name. Each stroke gets a grey key, and the run has one
/// entry in the legend.
fn mark(figure: &mut Figure, run: &str, colour: RGBColor) {
    let mut keys = Vec::new();
    let mut is_named = false;
    for series in figure.series.iter_mut().filter(|series| series.shown != Shown::Once) {
        series.colour = colour;
        series.is_in_legend = series.label == MEASURED;
        is_named |= series.is_in_legend;
        if series.is_in_legend {
            series.label = run.to_owned();
        } else {
            keys.push(Series::key(&series.label, series.stroke, GREY).shown(Shown::Once));
            series.label = format!("{run}: {}", series.label);
        }
    }
    let stroke = keys.first().map(|key| key.stroke).filter(|_| !is_named);
    figure.series.splice(..0, stroke.map(|stroke| Series::key(run, stroke, colour)));
    figure.series.extend(keys);
}

fn joined(figures: &[Figure]) -> Figure {
    let all = figures.iter().flat_map(|figure| &figure.series).cloned();
    let (shared, mut series): (Vec<_>, Vec<_>) = all.partition(|one| one.shown == Shown::Once);
    // Of the copies of a shared series, the one with the most points reaches furthest.
    let shared = shared.into_iter().sorted_by_key(|one| std::cmp::Reverse(one.points.len()));
    series.extend(shared.unique_by(|one| (one.label.clone(), one.stroke)));
    let caption = figures.iter().map(|figure| figure.caption).all_equal_value();
    let window = figures.iter().map(|figure| figure.window).all_equal_value();
    let mut figure = Figure {
        caption: caption.unwrap_or(MIXED_CAPTION),
        window: window.ok().flatten(),
        series,
        ..figures[0].clone()
    };
    let ticks = figures.iter().flat_map(|figure| figure.axes[0].ticks.clone());
    figure.axes[0].ticks = ticks.sorted_by(f64::total_cmp).dedup().collect();
    figure
}
