//! How far the tracers go, alone and in pairs.

use itertools::Itertools;
use serde::Serialize;

use super::Topic;
use crate::analysis::diagnostic::Diagnostic;
use crate::analysis::{Analysis, Ensemble};
use crate::figure::{Figure, MEASURED, Series, Stroke, log};
use crate::stats::mean;
use crate::store::tracks;
use crate::theory::asymptotics::{Coefficients, displacement_rate};

pub const TOPIC: Topic = Topic::new("Tracers", diagnose);

/// At most this many rows are read, evenly spaced in ln t.
const ROWS: i32 = 80;

/// Means over the tracers, or their pairs, at one time. Those over pairs are NaN if there are none.
#[derive(Clone, Copy, Debug, Serialize)]
struct Dispersion {
    time: f64,
    displacement_squared: f64,
    separation_squared: f64,
    /// ⟨r^(2−2h)⟩, which is NaN if the flow has no h.
    separation_power: f64,
}

fn read(ensemble: &Ensemble, h: f64) -> std::io::Result<Vec<Dispersion>> {
    let settings = ensemble.settings();
    // Pooled runs may differ in length, and so in the time of a last row.
    let mut times = tracks::read_times(&ensemble.first().path)?;
    for run in &ensemble.0[1..] {
        let own = tracks::read_times(&run.path)?;
        times.truncate(times.iter().zip(own).take_while(|(a, b)| *a == b).count());
    }
    let last = times.len().checked_sub(1).ok_or(std::io::ErrorKind::UnexpectedEof)? as f64;
    let all = |row| -> std::io::Result<Vec<_>> {
        ensemble.0.iter().map(|run| tracks::read(&run.path, settings, row)).collect()
    };
    let square = |a: &[f64; 2], b: &[f64; 2]| (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2);
    let first = all(0)?.concat();
    let at = |row: u64| {
        let runs = all(row)?;
        let paired = runs.iter().filter(|_| !settings.has_placed_tracers());
        let pairs =
            paired.flat_map(|run| run.as_chunks().0).map(|[a, b]| square(a, b)).collect_vec();
        Ok(Dispersion {
            time: times[row as usize],
            displacement_squared: mean(
                runs.concat().iter().zip(&first).map(|(now, first)| square(now, first)),
            ),
            separation_squared: mean(&pairs),
            separation_power: mean(pairs.iter().map(|square| square.powf(1.0 - h))),
        })
    };
    let later =
        (0..=ROWS).map(|i| last.powf(f64::from(i) / f64::from(ROWS)).min(last).round() as u64);
    [0].into_iter().chain(later).dedup().map(at).collect()
}

fn diagnose(analysis: &Analysis, found: &mut Diagnostic) {
    let p = analysis.parameters();
    if p.tracers == 0 {
        return;
    }
    let h = analysis.predictions.holder_exponent.law();
    let rows = match read(&analysis.ensemble, h.unwrap_or(f64::NAN)) {
        Ok(rows) => rows,
        Err(error) => {
            return log::warn!("the tracers are left out, as their files cannot be read: {error}");
        }
    };
    found.store_other("dispersion", &rows);

    let eddy_diffusion = analysis.predictions.eddy_diffusion;
    let condition = if eddy_diffusion.holds() { "" } else { " if white" };
    // The growth of a moment since the start, and a line at the rate that theory gives, if any.
    let growth = |moment: fn(&Dispersion) -> f64, law: &str, rate: f64| {
        let since_start = rows[1..].iter().map(|now| (now.time, moment(now) - moment(&rows[0])));
        let (times, grown): (Vec<f64>, Vec<f64>) = since_start.unzip();
        let law = Series::guide(format!("{law}{condition}"), &times, |time| rate * time);
        let measured = Series::line(MEASURED, &times, &grown).stroked(Stroke::Points);
        // Pairs may be missing or may have coalesced, and logarithmic axes then show nothing.
        let has_grown = grown.iter().any(|&growth| growth > 0.0);
        has_grown.then(|| {
            [measured]
                .into_iter()
                .chain(eddy_diffusion.for_comparison().filter(|()| rate.is_finite()).map(|()| law))
        })
    };
    // A flow with no h has no power of r that grows linearly, and so gets r².
    let lawless = eddy_diffusion.reason().filter(|_| eddy_diffusion.for_comparison().is_none());
    let (caption, moment, of_pairs) = match h.filter(|_| lawless.is_none()) {
        Some(_) => (
            "In a rough flow it grows linearly while pairs are far above a cell and far inside the \
             box, and most nearly so in the scale-free flow.",
            "growth of ⟨r^{2−2h}⟩",
            growth(
                |it| it.separation_power,
                "inertial range",
                Coefficients::new(p).separation_rate(),
            ),
        ),
        None => (
            lawless.unwrap_or("No law is drawn, since the flow has no Hölder exponent h."),
            "growth of ⟨r^{2}⟩",
            growth(|it| it.separation_squared, "", f64::NAN),
        ),
    };
    found.figures.extend(of_pairs.map(|series| {
        Figure::new(
            "pair_dispersion",
            "Pair dispersion",
            caption,
            [log("time t"), log(moment)],
            series,
        )
    }));
    let rate = displacement_rate(p);
    found.figures.extend(growth(|it| it.displacement_squared, "(2D_{0} + 4κ) t", rate).map(
        |series| {
            Figure::new(
                "tracer_displacement",
                "Displacement of single tracers",
                lawless.unwrap_or(
                    "Tracers in one flow move together, so the scatter about the line falls with \
                 --members, not with --tracers.",
                ),
                [log("time t"), log("⟨|Δx|^{2}⟩")],
                series,
            )
        },
    ));
}
