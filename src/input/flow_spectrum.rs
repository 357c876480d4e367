//! The table of `--spectrum-file`, and its checks.

use anyhow::Result;
use itertools::Itertools;

use super::table::Names;
use super::{Input, Source};
use crate::error::require;
use crate::model::SpectrumTable;

/// Every checkpoint holds the rows.
const MAX_ROWS: usize = 100_000;
const LARGEST_K: f64 = 1e30;
const NAMES: Names =
    [&["k", "wavenumber", "wavenumbers"], &["E", "Ek", "energy", "spectrum", "flow"]];

impl Input {
    /// Rows of k and E(k), with k ascending.
    pub fn of_spectrum(source: &Source) -> Result<Self> {
        let mut table = source.table()?;
        let mut rows = match table.as_list(NAMES) {
            Some(energies) => (1..).zip(energies).map(|(k, &e)| [f64::from(k), e]).collect(),
            None => table.pairs(NAMES)?,
        };
        let (count, is_by_shell) = (rows.len(), table.as_list(NAMES).is_some());
        // A shell becomes two rows.
        let most = if is_by_shell { MAX_ROWS / 2 } else { MAX_ROWS };
        require!(count <= most, "it has {count} rows, over the limit of {most}. Thin it");
        for &[k, energy] in &rows {
            require!(
                (0.0..=LARGEST_K).contains(&k),
                "it has k = {k:?}. Give wavenumbers |k| from 0 up, in the first column"
            );
            require!(
                energy.is_finite() && energy >= 0.0,
                "it has E = {energy:?} at k = {k:?}. Give finite values from 0 up, and not their \
                 logarithms"
            );
        }
        rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        for ([k, _], [next, _]) in rows.iter().tuple_windows() {
            require!(k != next, "it has k = {k:?} twice. Give one row for each k");
        }
        if let Some(energies) = table.as_list(NAMES) {
            rows = SpectrumTable::rows_of_shells(energies);
            require!(
                rows.iter().all(|[_, energy]| energy.is_finite()),
                "its values are too large. Rescale them, as only their ratios count"
            );
            table.warnings.push(format!(
                "the spectrum has one column, which is taken as the energies of the shells k = 1 \
                 to {count}, like a run's flow_spectrum.npy"
            ));
        }
        Ok(Self::of_pairs(rows, table.warnings))
    }
}
