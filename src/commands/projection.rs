//! How long runs will take, projected from a few steps timed on their device.

use std::collections::HashMap;

use anyhow::Result;

use crate::engine::device::Device;
use crate::engine::stopwatch::seconds_per_step;
use crate::model::{Pass, Precision, Scheme};
use crate::settings::auto_scheme::Reason;
use crate::settings::{Request, Settings};
use crate::text::duration;

/// A run that keeps `rk4` for fewer steps than this is over too soon to be worth timing.
const FEWEST_TIMED_STEPS: u64 = 100_000;

/// What a step's time depends on: the device, the precision, N, the passes and the members.
type StepKind = (String, Precision, usize, Vec<Pass>, usize);

/// Times each kind of step once.
#[derive(Default)]
pub struct Projector(HashMap<StepKind, Option<f64>>);

impl Projector {
    /// `None` if these settings cannot run here.
    pub fn seconds(&mut self, settings: &Settings, steps: u64) -> Option<f64> {
        if steps == 0 {
            return Some(0.0);
        }
        let Settings { parameters: p, device, precision, .. } = settings;
        let kind = (device.clone(), *precision, p.n, p.step(), p.members);
        let time = || {
            let device = Device::choose(device, *precision).ok()?;
            let parameters = device.with_members_of_a_run(settings.clone()).parameters;
            let mut engine = device.engine(&parameters, *precision).ok()?;
            seconds_per_step(engine.as_mut(), 1, 0.2).ok()
        };
        self.0.entry(kind).or_insert_with(time).map(|each| each * steps as f64)
    }
}

/// What `--scheme auto` chose for these runs and why, with what each scheme would cost.
pub fn explain_auto_scheme(reason: Reason, runs: &[(&Request, &Settings)]) -> String {
    let mut text = format!("Scheme: auto takes {}, as {}.", reason.scheme(), reason.clause());
    let steps: u64 = runs.iter().map(|(_, settings)| settings.steps).sum();
    let is_remap = reason.scheme() == Scheme::Remap;
    if is_remap {
        text += " --scheme rk4 repeats the paper.";
    }
    if is_remap || (reason == Reason::FewSteps && steps >= FEWEST_TIMED_STEPS) {
        let [rk4, remap] = [Scheme::Rk4, Scheme::Remap].map(|scheme| match cost(scheme, runs) {
            Ok((steps, Some(seconds))) => format!("{} for {steps} steps", duration(seconds)),
            Ok((steps, None)) => format!("{steps} steps, which cannot run here"),
            Err(_) => "over the limits of a run".to_owned(),
        });
        text += &format!("\n        Projected on this machine: rk4 {rk4}; remap {remap}.");
    }
    text
}

/// The steps and the seconds of all these runs under one scheme.
fn cost(scheme: Scheme, runs: &[(&Request, &Settings)]) -> Result<(u64, Option<f64>)> {
    let mut projector = Projector::default();
    let mut steps = 0;
    let mut seconds = Some(0.0);
    for (request, settings) in runs {
        let settings = settings.under_scheme(scheme, request)?;
        steps += settings.steps;
        seconds = seconds.and_then(|sum| Some(sum + projector.seconds(&settings, settings.steps)?));
    }
    Ok((steps, seconds))
}
