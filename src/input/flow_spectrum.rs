//! The table of `--spectrum-file`, and its checks.

use anyhow::Result;
use itertools::Itertools;

use super::table::Names;
use super::{Input, Source};
use crate::error::require;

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
        let count = rows.len();
        require!(count <= MAX_ROWS, "it has {count} rows, over the limit of {MAX_ROWS}. Thin it");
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
        let assumption = table.as_list(NAMES).map(|_| {
            format!(
                "the spectrum has one column, which is taken as E at k = 1 to {count}, like a \
                 run's flow_spectrum.npy"
            )
        });
        table.warnings.extend(assumption);
        Ok(Self::of_pairs(rows, table.warnings))
    }
}
