//! Compares every statistic of one sample, and of a quick one.

use anyhow::Result;

use super::{Comparison, test_state, worst};
use crate::engine::Engine;
use crate::model::{Array, Parameters, State, separations};
use crate::stats::{Moments, Statistic};

/// The worst relative error. A value that the flow's filter has all but removed has few digits.
fn relative(got: &[f64], expected: &[f64]) -> f64 {
    let floor = 1e-24 * worst(expected.iter().copied()) + f64::MIN_POSITIVE;
    worst(got.iter().zip(expected).map(|(a, b)| (a - b) / (b.abs() + floor)))
}

pub fn compare_statistics(
    engine: &mut dyn Engine,
    reference: &mut dyn Engine,
    parameters: &Parameters,
) -> Result<Vec<Comparison>> {
    let state = State { step: 1, ..test_state(parameters) };
    let sample = |engine: &mut dyn Engine| -> Result<Moments> {
        engine.set_state(&state)?;
        engine.request_quick_sample()?;
        let quick = engine.take_samples(true)?[0].total().mean();
        let mut moments = engine.sample()?;
        moments.arrays.extend(quick.arrays);
        Ok(moments)
    };
    let got = sample(engine)?;
    let expected = sample(reference)?;
    let mut spectra = Vec::new();
    let mut structure = Vec::new();
    for (&statistic, values) in &expected.arrays {
        let got = &got[statistic];
        match statistic {
            // This moment may vanish, so its error is taken relative to the unsigned one.
            Statistic::SignedThird(direction) => {
                let sizes = expected.structure_along(direction, 3);
                structure.extend((0..got.len()).map(|i| (got[i] - values[i]) / sizes[i]));
            }
            Statistic::Structure(_) | Statistic::FlowLongitudinal | Statistic::FlowTransverse => {
                let count = separations(parameters.n).len();
                let orders = got.chunks(count).zip(values.chunks(count));
                structure.extend(orders.map(|(a, b)| relative(a, b)));
            }
            Statistic::OneCell | Statistic::QuarterBox => structure.push(relative(got, values)),
            // The flux is a small difference, so its error is taken relative to what a trial moves.
            Statistic::Flux => {
                let still = expected.variance() / parameters.dt;
                let moved = (parameters.d0 * expected.gradient_variance() * still).sqrt();
                let size = 1e-2 * still + moved + worst(values.iter().copied());
                let errors = got.iter().zip(values).map(|(a, b)| (a - b) / size);
                spectra.extend(errors.filter(|_| size < 1e25 * still));
            }
            // The shells in which the flow is weak have few digits of it, and do not matter.
            Statistic::LossToMean => {
                let total = values.iter().sum::<f64>() + f64::MIN_POSITIVE;
                spectra.extend(got.iter().zip(values).map(|(a, b)| (a - b) / total));
            }
            _ => spectra.push(relative(got, values)),
        }
    }
    let moved = got.histograms.iter().zip(&expected.histograms).map(|(a, b)| a.distance(b));
    // Rounding moves the few increments that lie at a bin's edge: allow 0.1% and four more.
    let may_move = 1e-3 + 4.0 / got.histograms[0].total().max(1) as f64;
    let mut comparisons = vec![
        Comparison::new("spectra", worst(spectra.into_iter()), 1e-4),
        Comparison::new("structure functions", worst(structure.into_iter()), 1e-4),
        Comparison::new("increment PDFs", worst(moved), may_move),
    ];
    if parameters.has_steady_fields() {
        let [got, expected] = [averaged(engine, &state)?, averaged(reference, &state)?];
        let error = |part: usize| {
            let pairs = got.iter().zip(&expected).skip(2 + part).step_by(2);
            worst(pairs.clone().map(|(a, b)| a - b)) / worst(pairs.map(|(_, b)| *b))
        };
        let errors = [got[0] - expected[0], error(0), error(1)];
        comparisons.push(Comparison::new("running average", worst(errors.into_iter()), 1e-4));
    }
    Ok(comparisons)
}

/// The running average over two fields, which differ from member to member.
fn averaged(engine: &mut dyn Engine, state: &State) -> Result<Vec<f64>> {
    for sample in [1.0, 3.0] {
        let members = (0..engine.parameters().members).map(|member| sample + (member % 3) as f64);
        let scaled = |factor: f64| state.arrays[&Array::Theta].iter().map(move |it| factor * it);
        engine.set_array(Array::Theta, &members.flat_map(scaled).collect::<Vec<_>>())?;
        engine.add_to_average();
    }
    engine.array(Array::Average)
}
