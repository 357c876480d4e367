//! How far the tracers go, alone and in pairs.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::Serialize;

use super::Topic;
use crate::analysis::diagnostic::Diagnostic;
use crate::analysis::gap::Gap;
use crate::analysis::{Analysis, Ensemble, fit};
use crate::figure::{Figure, MEASURED, Series, log};
use crate::model::Predictions;
use crate::stats::{Estimate, MIN_GROUPS};
use crate::store::tracks;
use crate::text::number;
use crate::theory::asymptotics::{Coefficients, displacement_rate};

pub const TOPIC: Topic = Topic::new("Tracers", diagnose);

/// At most this many rows are read, evenly spaced in ln t.
const ROWS: i32 = 80;
/// The law of pairs is tested while their rms separation is under this, well inside the box.
const LARGEST_SEPARATION: f64 = 1.0;

/// Means over the tracers, or their pairs, at one time. Those over pairs are NaN if there are none.
/// Tracers in one flow move together, so an error is the scatter between flows.
#[derive(Clone, Copy, Debug, Serialize)]
struct Dispersion {
    time: f64,
    #[serde(serialize_with = "without_error")]
    displacement_squared: Estimate,
    #[serde(serialize_with = "without_error")]
    separation_squared: Estimate,
    /// ⟨r^(2−2h)⟩, which is NaN if the flow has no h.
    #[serde(serialize_with = "without_error")]
    separation_power: Estimate,
}

fn without_error<S: serde::Serializer>(mean: &Estimate, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_f64(mean.value)
}

/// The mean of values, each given after the index of the random flow that it comes from.
fn over_flows(values: impl Iterator<Item = (usize, f64)>) -> Estimate {
    let mut flows = BTreeMap::<usize, [f64; 2]>::new();
    for (flow, value) in values {
        let [sum, count] = flows.entry(flow).or_default();
        [*sum, *count] = [*sum + value, *count + 1.0];
    }
    Estimate::from_parts(&flows.into_values().collect_vec())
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
    let first = all(0)?;
    let p = &settings.parameters;
    let flow_of = |run: usize, tracer: usize| run * p.members + p.member_of_tracer(tracer);
    let at = |row: u64| {
        let mut moves = Vec::new();
        let mut pairs = Vec::new();
        for (run, (now, first)) in all(row)?.iter().zip(&first).enumerate() {
            let moved = now.iter().zip(first).map(|(now, first)| square(now, first));
            moves.extend(moved.enumerate().map(|(i, square)| (flow_of(run, i), square)));
            let paired = now.as_chunks().0.iter().filter(|_| !settings.has_placed_tracers());
            pairs.extend(paired.enumerate().map(|(i, [a, b])| (flow_of(run, 2 * i), square(a, b))));
        }
        Ok(Dispersion {
            time: times[row as usize],
            displacement_squared: over_flows(moves.into_iter()),
            separation_squared: over_flows(pairs.iter().copied()),
            separation_power: over_flows(pairs.iter().map(|it| (it.0, it.1.powf(1.0 - h)))),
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

    found.figures.extend([of_pairs(analysis, &rows), displacement(analysis, &rows)]);
}

/// The growth of a moment since the start.
struct Growth<'a> {
    analysis: &'a Analysis,
    rows: &'a [Dispersion],
    moment: fn(&Dispersion) -> Estimate,
}

impl Growth<'_> {
    fn at(&self, now: &Dispersion) -> Estimate {
        let [first, now] = [&self.rows[0], now].map(self.moment);
        Estimate { value: now.value - first.value, ..now }
    }

    /// The points, and any line of theory, given as its name and its rate.
    fn series(&self, law: Option<(&str, f64)>) -> Vec<Series> {
        let times = self.rows[1..].iter().map(|now| now.time).collect_vec();
        let grown = self.rows[1..].iter().map(|now| (now.time, self.at(now)));
        let condition =
            if self.analysis.predictions.eddy_diffusion.holds() { "" } else { " if white" };
        let line = |(name, rate): (&str, f64)| {
            Series::guide(name.to_owned() + condition, &times, |t| rate * t)
        };
        [Series::measured(MEASURED, grown)].into_iter().chain(law.map(line)).collect()
    }

    /// How a point stands to the line of this rate.
    fn outcome(&self, now: &Dispersion, rate: f64) -> String {
        let p = self.analysis.parameters();
        let groups = self.analysis.ensemble.0.len() * p.members.min(p.tracers.div_ceil(2));
        let gap = Gap { measured: self.at(now), theory: rate * now.time, groups };
        if !self.analysis.predictions.eddy_diffusion.holds() {
            "The line is a white flow's, and this flow need not follow it.".to_owned()
        } else if gap.measured.error.is_none() {
            format!("A test of the line needs an error, and so {MIN_GROUPS} or more --members.")
        } else {
            format!("At t = {} it is {}", number(now.time), gap.judged())
        }
    }
}

/// Why pairs have no law, if they have none.
fn reason_for_no_law(predictions: &Predictions) -> Option<&'static str> {
    let eddy_diffusion = predictions.eddy_diffusion;
    if eddy_diffusion.for_comparison().is_none() {
        eddy_diffusion.reason()
    } else if !predictions.roughness.holds() {
        Some("r is the separation of a pair. No law is drawn, as this flow has no rough range.")
    } else {
        predictions.inverse_cascade.then_some(
            "r is the separation of a pair, and no law is drawn. Pairs coalesce in this flow, but \
             some with a periodic image, which keeps r large.",
        )
    }
}

fn of_pairs(analysis: &Analysis, rows: &[Dispersion]) -> Figure {
    let figure = |caption, label, series| {
        Figure::new(
            "pair_dispersion",
            "Pair dispersion",
            caption,
            [log("time t"), log(label)],
            series,
        )
    };
    if let Some(reason) = reason_for_no_law(&analysis.predictions) {
        let growth = Growth { analysis, rows, moment: |it| it.separation_squared };
        return figure(reason, "growth of ⟨r^{2}⟩", growth.series(None));
    }
    let p = analysis.parameters();
    let rate = Coefficients::new(p).separation_rate();
    let growth = Growth { analysis, rows, moment: |it| it.separation_power };
    let separation = |now: &&Dispersion| now.separation_squared.value.sqrt();
    let inside = rows[1..].iter().take_while(|now| separation(now) <= LARGEST_SEPARATION);
    let last = inside.last().filter(|now| separation(now) >= fit::smallest_rough_length(p));
    let outcome = match last {
        _ if !analysis.predictions.has_rough_limit => {
            "The line is for an endless rough range. This spectrum has less strain, so the points \
             lie lower and are no test of it. `--spectrum scale-free` gives one."
                .to_owned()
        }
        Some(now) => format!(
            "The line leaves out κ, which speeds close pairs up. The last sample in that range is \
             the test. {}",
            growth.outcome(now, rate)
        ),
        None => "No sample has an rms r in that range, so these points are no test of the line. \
                 That needs a larger --n or a smaller --sample-every."
            .to_owned(),
    };
    let caption = "r is the separation of a pair. Theory gives a linear growth only while r is in \
                   the rough range, far above a cell and far below the box. Beyond the box, pairs \
                   only diffuse, and the growth slows to t^{1−h}.";
    figure(caption, "growth of ⟨r^{2−2h}⟩", growth.series(Some(("rough range", rate))))
        .showing(outcome)
}

fn displacement(analysis: &Analysis, rows: &[Dispersion]) -> Figure {
    let law = analysis.predictions.eddy_diffusion;
    let rate = law.for_comparison().map(|()| displacement_rate(analysis.parameters()));
    let growth = Growth { analysis, rows, moment: |it| it.displacement_squared };
    let caption = law.reason().filter(|_| rate.is_none()).unwrap_or(
        "Tracers in one flow move together, so the scatter about the line falls with --members, \
         not with --tracers.",
    );
    let axes = [log("time t"), log("⟨|Δx|^{2}⟩")];
    let series = growth.series(rate.map(|rate| ("(2D_{0} + 4κ) t", rate)));
    let outcome = rate.map(|rate| growth.outcome(&rows[rows.len() - 1], rate));
    Figure::new("tracer_displacement", "Displacement of single tracers", caption, axes, series)
        .showing(outcome.unwrap_or_default())
}
