//! The table and the files of `zero-modes`.

use anyhow::Result;

use super::page::{Page, Section, drawn};
use crate::analysis::diagnostic::NextStep;
use crate::analysis::families::axis_of;
use crate::figure::{Figure, GREY, Series, linear, spaced};
use crate::stats::Estimate;
use crate::store::{Bundle, Files, ZERO_MODES};
use crate::text::{Rows, headed, number, row};
use crate::theory::asymptotics::{anomaly_slope, signed_anomaly_slope};
use crate::theory::zero_modes::ZeroMode;

/// What stands before ζ2 in the exponent that dimensional analysis gives.
fn dimensional_factor(order: usize) -> String {
    if order == 3 { "1 + ".to_owned() } else { (order / 2).to_string() }
}

/// The modes under a heading row. There is at least one, and all are of one order.
pub fn table(modes: &[ZeroMode]) -> Rows {
    let order = modes[0].order;
    let line = |mode: &ZeroMode| {
        if mode.has_inverse_cascade() {
            return row![number(mode.h), "", "", "", "inverse cascade"];
        }
        let verdict = if mode.converged { "" } else { "not converged" };
        let [zeta, anomaly, error] = [mode.zeta, mode.anomaly, (1e5 * mode.error).ceil() / 1e5]
            .map(|x| if x.is_nan() { String::new() } else { format!("{x:.5}") });
        row![number(mode.h), zeta, anomaly, error, verdict]
    };
    let anomaly = format!("anomaly {}ζ2 − ζ{order}", dimensional_factor(order));
    let zeta = if order == 3 { "signed ζ3".to_owned() } else { format!("ζ{order}") };
    headed(row!["h", zeta, anomaly, "error", ""], modes.iter().map(line))
}

pub fn files(modes: &[ZeroMode], repeat: NextStep) -> Result<Bundle> {
    let files = Bundle::default();
    let ZeroMode { order, dimension, compressibility, method, .. } = modes[0];
    for (i, name) in ["h", "zeta", "anomaly", "error"].into_iter().enumerate() {
        let column: Vec<f64> =
            modes.iter().map(|mode| [mode.h, mode.zeta, mode.anomaly, mode.error][i]).collect();
        files.write_vector(&format!("{name}.npy"), &column)?;
    }
    files.write_json(ZERO_MODES, &modes)?;
    let slope = match order {
        3 => signed_anomaly_slope(dimension, compressibility),
        _ => anomaly_slope(order as f64, dimension, compressibility),
    };
    let found = modes.iter().filter(|mode| mode.anomaly.is_finite());
    let points =
        found.map(|mode| (mode.h, Estimate { value: mode.anomaly, error: Some(mode.error) }));
    let series = vec![
        Series::guide("first order in h", &spaced(0.0, 0.15, 2), |h| slope * h)
            .coloured(GREY)
            .in_view(),
        Series::measured(method.to_string(), points),
    ];
    let modes_of = if order == 3 { "Signed zero modes" } else { "Zero modes" };
    let mut title = format!("{modes_of} of order {order} in {dimension} dimensions");
    title.extend((compressibility > 0.0).then(|| format!(", at ℘ = {}", number(compressibility))));
    let axes =
        [axis_of("h"), linear(format!("{}ζ_{{2}} − ζ_{{{order}}}", dimensional_factor(order)))];
    let caption = "The points are the anomaly of the ideal model, which has no box, no grid and no \
                   diffusivity. The line holds as h → 0.";
    let figure = Figure::new("anomaly", &title, caption, axes, series);
    let pictures = drawn(&files, vec![figure], "")?;
    let sections = vec![Section { pictures, ..Section::of_tables("Anomaly", [table(modes)]) }];
    Page { title, sections, repeat: Some(repeat), ..Page::default() }.write(files)
}
