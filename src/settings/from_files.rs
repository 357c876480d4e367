//! The parameters that a file decides, which later defaults may follow.

use anyhow::Result;

use super::Settings;
use crate::error::{bad_input, require};
use crate::input::Input;
use crate::model::{Band, MeanFlow, Spectrum, SpectrumTable, SteadySource};
use crate::text::number;

/// Below this Z, in units of the table's peak, the flow could not be normalised.
const LEAST_IN_BAND: f64 = 1e-280;

/// The limit on a mean flow's speed and on a source, which keeps their products inside f32's range.
const MOST_STEADY: f64 = 1e9;

/// The run's band, or a smaller one that still holds a coarse field and is quicker to search.
fn band_for(field: &Input, n: usize) -> Band {
    Band { n: n.min((8 * field.side()).next_power_of_two()) }
}

/// Refuses the size of a mean flow or a source, if it is too large.
pub fn ensure_moderate(noun: &str, size: f64) -> Result<()> {
    require!(
        size <= MOST_STEADY,
        "the {noun} reaches {}, over the limit of 1e9. Rescale it",
        number(size)
    );
    Ok(())
}

impl Settings {
    pub(super) fn take_mean_flow(&mut self) -> Result<()> {
        let Some(mut input) = self.read_file("mean_flow")? else { return Ok(()) };
        let p = &mut self.parameters;
        let band = band_for(&input, p.n);
        let flow = MeanFlow::new(&input.mean_flow(band).scaled(p.mean_flow_scale), band);
        p.mean_flow = Some(flow);
        ensure_moderate("mean flow", flow.top_speed)
    }

    pub(super) fn take_source(&mut self) -> Result<()> {
        let Some(mut input) = self.read_file("source")? else { return Ok(()) };
        let band = band_for(&input, self.parameters.n);
        let source = SteadySource::new(&input.source(band), band);
        self.parameters.source = Some(source);
        ensure_moderate("source", source.rms)
    }

    pub(super) fn take_spectrum_table(&mut self) -> Result<()> {
        let input = self.read_file("spectrum_file")?;
        let p = &mut self.parameters;
        let Some(rows) = input.as_ref().map(|input| input.pairs()) else { return Ok(()) };
        p.spectrum_table = Some(SpectrumTable::new(rows));
        require!(
            p.flow().normalisation() > LEAST_IN_BAND,
            "the table of --spectrum-file, from k = {} to {}, has no E > 0 at any mode of the \
             band, |k| = 1, √2, 2, … {}. Give k as the number of waves across the box, or the \
             box's side with --spectrum-box, or use a larger --n",
            number(rows[0][0]),
            number(rows[rows.len() - 1][0]),
            p.band().reach()
        );
        Ok(())
    }

    /// The kind of spectrum. One that was `asked` for must agree with whether there is a table.
    pub(super) fn spectrum(&self, asked: Option<Spectrum>) -> Result<Spectrum> {
        match (asked, &self.parameters.spectrum_table) {
            (None | Some(Spectrum::Table), Some(_)) => Ok(Spectrum::Table),
            (Some(Spectrum::Table), None) => {
                Err(bad_input!("--spectrum table needs --spectrum-file"))
            }
            (Some(other), Some(_)) => Err(bad_input!(
                "--spectrum-file and --spectrum {other} each give the flow's spectrum. Keep one, \
                 or for the table pass `--spectrum default`"
            )),
            (asked, None) => Ok(asked.unwrap_or(Spectrum::Paper)),
        }
    }

    pub(super) fn count_placed_tracers(&mut self) -> Result<()> {
        if let Some(input) = self.read_file("tracers_from")? {
            self.parameters.tracers = input.pairs().len();
        }
        Ok(())
    }

    /// The number of tracers. One that was `asked` for must agree with any table of them.
    pub(super) fn tracer_count(&self, asked: Option<usize>) -> Result<usize> {
        let rows = self.has_placed_tracers().then_some(self.parameters.tracers);
        if let Some((asked, rows)) = asked.zip(rows) {
            require!(
                asked == rows,
                "--tracers-from has {rows} rows, but tracers is set to {asked}. Keep one, or for \
                 the table pass `--tracers default`"
            );
        }
        Ok(asked.or(rows).unwrap_or(0))
    }
}
