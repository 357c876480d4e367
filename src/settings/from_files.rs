//! The parameters that a table decides, which later defaults may follow.

use anyhow::Result;

use super::Settings;
use crate::error::require;
use crate::model::{Spectrum, SpectrumTable};
use crate::text::number;

/// Below this Z, in units of the table's peak, the flow could not be normalised.
const LEAST_IN_BAND: f64 = 1e-280;

impl Settings {
    /// A table takes the place of the paper's spectrum.
    pub(super) fn take_spectrum_table(&mut self) -> Result<()> {
        let (input, p) = (self.read_file("spectrum_file")?, &mut self.parameters);
        let Some(rows) = input.as_ref().map(|input| input.pairs()) else {
            require!(p.spectrum != Spectrum::Table, "--spectrum table needs --spectrum-file");
            return Ok(());
        };
        require!(
            p.spectrum != Spectrum::ScaleFree,
            "--spectrum-file and --spectrum scale-free each give the flow's spectrum. Keep one"
        );
        (p.spectrum, p.spectrum_table) = (Spectrum::Table, Some(SpectrumTable::new(rows)));
        require!(
            p.flow().normalisation() > LEAST_IN_BAND,
            "the table of --spectrum-file, from k = {} to {}, has no E > 0 at any mode of the \
             band, |k| = 1, √2, 2, … {}. Give k as the number of waves across the box, or use a \
             larger --n",
            number(rows[0][0]),
            number(rows[rows.len() - 1][0]),
            p.band().reach()
        );
        Ok(())
    }

    /// A run's own config gives both the table and its count.
    pub(super) fn count_placed_tracers(&mut self) -> Result<()> {
        let Some(input) = self.read_file("tracers_from")? else { return Ok(()) };
        let (asked, rows) = (self.parameters.tracers, input.pairs().len());
        require!(
            asked == 0 || asked == rows,
            "--tracers-from has {rows} rows, but tracers is set to {asked}. Leave that out, or \
             pass `--tracers default`"
        );
        self.parameters.tracers = rows;
        Ok(())
    }
}
