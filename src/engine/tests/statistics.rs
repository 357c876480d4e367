//! Every statistic, against a direct computation from the field.

use super::*;
use crate::engine::check;
use crate::model::{FLOW_ORDERS, PDF_CELLS, project, separations};
use crate::stats::{Direction, Statistic};
use crate::testing::{assert_all_close, assert_close, mean, parameters};

fn increments(field: &[f64], n: usize, [dx, dy]: [i32; 2]) -> Vec<f64> {
    let wrap = |i: usize, by: i32| (i as i32 + by).rem_euclid(n as i32) as usize;
    (0..n * n).map(|i| field[wrap(i / n, dy) * n + wrap(i % n, dx)] - field[i]).collect()
}

fn moment(increments: &[f64], order: i32) -> f64 {
    mean(increments.iter().map(|increment| increment.abs().powi(order)))
}

fn spectrum(field: &[f64], p: &Parameters) -> Vec<f64> {
    let mut spectrum = vec![0.0; p.band().shell_count()];
    for ((kx, ky), mode) in p.band().modes().zip(project(field, p.n, p.band()).modes) {
        spectrum[f64::from(kx).hypot(ky.into()).round() as usize - 1] += 2.0 * mode.norm_sqr();
    }
    spectrum
}

fn component(vectors: &[f64], first: usize, scale: f64) -> Vec<f64> {
    vectors[first..].iter().step_by(2).map(|value| value * scale).collect()
}

#[test]
fn every_statistic_matches_a_direct_computation() {
    let p = parameters("n=32 gradient=3,-4");
    for mut engine in engines(&p).into_iter().chain([on(adapter(), &p)]) {
        evolve(engine.as_mut(), &check::test_state(&p), 5);
        let got = engine.sample().unwrap();
        let [theta, gradient, displacement] = [Field::Scalar, Field::Gradient, Field::Displacement]
            .map(|field| engine.field(field, 1).unwrap());
        let flow = [0, 1].map(|first| component(&displacement, first, p.dt.sqrt().recip()));

        assert_close(got.variance(), moment(&theta, 2), 1e-6);
        assert_close(got.gradient_variance(), 2.0 * moment(&gradient, 2), 1e-6);
        assert_all_close(&got[Statistic::ScalarSpectrum], &spectrum(&theta, &p), 1e-5);
        let flow_spectrum: Vec<f64> =
            spectrum(&flow[0], &p).iter().zip(spectrum(&flow[1], &p)).map(|(x, y)| x + y).collect();
        assert_all_close(&got[Statistic::FlowSpectrum], &flow_spectrum, 1e-5);

        for (i, cells) in separations(p.n).into_iter().enumerate() {
            let whole = cells as i32;
            let gx = (0.6 * cells as f64).round() as i32;
            let gy = (-0.8 * cells as f64).round() as i32;
            let directions = [
                (Direction::X, [whole, 0]),
                (Direction::Y, [0, whole]),
                (Direction::AlongGradient, [gx, gy]),
                (Direction::AcrossGradient, [-gy, gx]),
            ];
            for (direction, offset) in directions {
                let increments = increments(&theta, p.n, offset);
                (1..=10).for_each(|order| {
                    assert_close(
                        got.structure_along(direction, order)[i],
                        moment(&increments, order as i32),
                        1e-5,
                    )
                });
                let signed = mean(increments.iter().map(|increment| increment.powi(3)));
                assert!(
                    (got[Statistic::SignedThird(direction)][i] - signed).abs()
                        < 1e-5 * moment(&increments, 3)
                );
            }
            let both = [[whole, 0], [0, whole]].map(|offset| increments(&theta, p.n, offset));
            assert_close(got.structure(4)[i], moment(&both.concat(), 4), 1e-5);
            let flow_deltas = |along_x: usize| {
                [
                    increments(&flow[along_x], p.n, [whole, 0]),
                    increments(&flow[1 - along_x], p.n, [0, whole]),
                ]
                .concat()
            };
            for (row, order) in FLOW_ORDERS.into_iter().enumerate() {
                assert_close(got.flow_longitudinal(order)[i], moment(&flow_deltas(0), order), 1e-5);
                assert_close(
                    got[Statistic::FlowTransverse][row * separations(p.n).len() + i],
                    moment(&flow_deltas(1), order),
                    1e-5,
                );
            }
        }

        let pdfs = got.pdfs(p.n);
        assert_eq!(pdfs.len(), 4);
        for (pdf, cells) in pdfs.iter().zip(PDF_CELLS) {
            let both = [[cells as i32, 0], [0, cells as i32]]
                .map(|offset| increments(&theta, p.n, offset))
                .concat();
            let rms = moment(&both, 2).sqrt();
            let direct = pdf.edges.windows(2).map(|bin| {
                both.iter().filter(|&&d| (bin[0]..bin[1]).contains(&(d / rms))).count() as f64
            });
            // Rounding may carry an increment, and its mirror image at N/2, over an edge.
            assert!(direct.zip(&pdf.counts).map(|(a, b)| (a - b).abs()).sum::<f64>() <= 4.0);
            assert_eq!(pdf.counts.iter().sum::<f64>(), both.len() as f64);
        }
    }
}

#[test]
fn the_gradient_field_has_the_right_components() {
    let p = parameters("n=32");
    for mut engine in engines(&p) {
        engine.set_state(&state_of(&p, &[((2, -3), num_complex::c64(0.0, -0.5))])).unwrap();
        // θ = sin(2x − 3y), at the origin.
        assert_all_close(&engine.field(Field::Gradient, 1).unwrap()[..2], &[2.0, -3.0], 1e-6);
    }
}

/// The most intermittent field that the band can hold.
#[test]
fn the_tail_of_a_single_spike_is_counted_in_its_own_bin() {
    let p = parameters("n=128");
    for mut engine in engines(&p) {
        engine.set_state(&State::initial(vec![Complex64::ONE; p.band().mode_count()])).unwrap();
        let got = engine.sample().unwrap();
        let largest = increments(&engine.field(Field::Scalar, 1).unwrap(), p.n, [2, 0])
            .into_iter()
            .fold(0.0, f64::max)
            / got.structure(2)[1].sqrt();
        let pdf = &got.pdfs(p.n)[0];
        let last = pdf.counts.iter().rposition(|&count| count > 0.0).unwrap();
        assert!(largest > 50.0 && (pdf.edges[last]..pdf.edges[last + 1]).contains(&largest));
    }
}

#[test]
fn statistics_scale_with_epsilon_from_1e_minus_12_to_1e12() {
    let run = |epsilon: f64| {
        let p = parameters(&format!("n=32 epsilon={epsilon}"));
        let late_sample = |mut engine: Box<dyn Engine>| {
            engine.advance(50).unwrap();
            engine.sample().unwrap()
        };
        engines(&p).into_iter().map(late_sample).collect::<Vec<_>>()
    };
    let unit = run(1.0);
    for epsilon in [1e-12_f64, 1e12] {
        let scaled = |values: &[f64], order: usize| {
            values.iter().map(|value| value * epsilon.powf(order as f64 / 2.0)).collect::<Vec<_>>()
        };
        for (got, unit) in run(epsilon).iter().zip(&unit) {
            assert_all_close(
                &got[Statistic::ScalarSpectrum],
                &scaled(&unit[Statistic::ScalarSpectrum], 2),
                1e-4,
            );
            (1..=10).for_each(|order| {
                assert_all_close(
                    &got.structure(order),
                    &scaled(&unit.structure(order), order),
                    1e-4,
                )
            });
            assert!(got.pdfs(32).iter().all(|pdf| pdf.counts.iter().sum::<f64>() == 2048.0
                && pdf.edges[pdf.edges.len() - 1] < 20.0));
        }
    }
}

#[test]
fn a_field_whose_squares_underflow_f32_keeps_its_statistics() {
    let p = parameters("n=32");
    let start = check::test_state(&p);
    for mut engine in engines(&p) {
        let mut at = |size: f64| {
            engine
                .set_state(&State::initial(start.theta().iter().map(|mode| mode * size).collect()))
                .unwrap();
            engine.sample().unwrap()
        };
        let tiny = at(1e-25);
        let unit = at(1.0);
        assert_close(tiny.variance(), 1e-50 * unit.variance(), 1e-5);
        assert_all_close(&tiny.flatness(), &unit.flatness(), 1e-4);
    }
}
