//! Changes a simulation's mean flow or source between steps.

use anyhow::Result;

use crate::engine::device::Device;
use crate::error::{bad_input, require};
use crate::input::{Input, Source};
use crate::model::{Array, MeanFlow, Parameters, SteadySource};
use crate::settings::{FileSetting, ensure_moderate};
use crate::simulation::Simulation;
use crate::text::number;

/// A field is refused if Δt is over this many times its default, where a run would only warn.
const MOST_OVER_DEFAULT: f64 = 2.01;

impl Simulation {
    fn read(&self, key: &str, from: &Source) -> Result<Input> {
        let mut settings = self.settings.clone();
        if matches!(from, Source::Array(_)) {
            settings.session.array_names = Default::default();
        }
        let file = FileSetting::for_key(key).expect("it is a file's key");
        (file.read)(from, &settings).map_err(|error| bad_input!("{key}: {error}"))
    }

    pub(super) fn set_mean_flow(&mut self, from: &Source) -> Result<()> {
        let p = self.settings.parameters.clone();
        let mut input = self.read("mean_flow", from)?;
        let flow = input.mean_flow(p.band()).scaled(p.mean_flow_scale);
        let described = MeanFlow::new(&flow, p.band());
        ensure_moderate("mean flow", described.top_speed)?;
        self.ensure_step_suits(
            "mean_flow",
            &Parameters { mean_flow: Some(described), ..p.clone() },
        )?;
        input.announce();
        self.make_room(Parameters { mean_flow: p.mean_flow.or(Some(MeanFlow::default())), ..p })?;
        self.engine.set_array(Array::MeanFlow, &flow.into_numbers())
    }

    pub(super) fn set_source(&mut self, from: &Source) -> Result<()> {
        let p = self.settings.parameters.clone();
        let mut input = self.read("source", from)?;
        let source = input.source(p.band());
        let described = SteadySource::new(&source, p.band());
        ensure_moderate("source", described.rms)?;
        self.ensure_step_suits("source", &Parameters { source: Some(described), ..p.clone() })?;
        input.announce();
        self.make_room(Parameters { source: p.source.or(Some(SteadySource::default())), ..p })?;
        self.engine.set_array(Array::Source, &source.into_numbers())
    }

    /// Δt and the scheme are fixed. The settings go on describing the fields that they were chosen
    /// for, so a step that was already long by the user's own choice is not refused.
    fn ensure_step_suits(&self, key: &str, wanted: &Parameters) -> Result<()> {
        let p = &self.settings.parameters;
        require!(
            wanted.allows(p.scheme),
            "remap cannot follow a mean flow with d0=0. Make the Simulation with scheme=\"rk4\""
        );
        let safe = wanted.default_dt(p.scheme);
        require!(
            p.dt.min(p.default_dt(p.scheme)) <= MOST_OVER_DEFAULT * safe,
            "this {key} needs Δt = {}, and the simulation's is {}. Make the Simulation with the \
             strongest {key}= that it will have, which also sets κ, or with that dt=",
            number(safe),
            number(p.dt)
        );
        Ok(())
    }

    /// An engine that was made with no such field is made again, once, with the kernels for it.
    fn make_room(&mut self, parameters: Parameters) -> Result<()> {
        if parameters != self.settings.parameters {
            let mut settings = self.settings.clone();
            settings.parameters = parameters;
            let device = Device::choose(&settings.device, settings.precision)?;
            *self = Self::on(&device, settings, &self.engine.state()?, Vec::new())?;
        }
        Ok(())
    }
}
