//! When the engine's running average of θ begins, and when a stretch of it is put away.

use anyhow::Result;

use super::Run;
use crate::model::{Array, State};
use crate::store::averages;

impl Run {
    /// Called at each sample. A new stretch starts where averaging does, and then whenever the
    /// count of samples has doubled, so that a later start can be chosen afterwards.
    pub(super) fn add_to_average(&mut self) -> Result<()> {
        let settings = &self.record.settings;
        let sample = self.record.step / settings.sample_every;
        let first = averages::first_sample(settings, settings.t_average());
        if !settings.has_pointwise_average() || (sample < first && self.averaged == 0) {
            return Ok(());
        }
        if self.averaged > 0 && (sample == first || sample.is_power_of_two()) {
            let average = self.engine.array(Array::Average)?;
            averages::write(&self.folder, settings, sample - self.averaged, &average)?;
            let zeros = State::default().whole(Array::Average, &settings.parameters).into_owned();
            self.engine.set_array(Array::Average, &zeros)?;
            self.averaged = 0;
        }
        self.engine.add_to_average();
        self.averaged += 1;
        Ok(())
    }
}
