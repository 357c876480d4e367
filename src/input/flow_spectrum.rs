//! The table of `--spectrum-file`, and its checks.

use std::f64::consts::TAU;

use anyhow::Result;
use itertools::Itertools;

use super::columns::{Columns, Wanted};
use super::heading::{bare, has_a_word, is_exactly};
use super::table::is_gap;
use super::{Input, Source};
use crate::error::{bad_input, require};
use crate::model::{Band, SpectrumTable};

/// Every checkpoint holds the rows, and a shell becomes two.
const MAX_ROWS: usize = 100_000;
const MAX_SHELLS: usize = MAX_ROWS / 2;
const LARGEST_K: f64 = 1e30;
/// With more of its energy below k = 1, a table is probably in other units.
const MOST_PERCENT_BELOW_THE_BAND: f64 = 5.0;
/// What printing with two digits may do to a shell's k, and with four to a box's side.
const SHELL_ROUNDING: f64 = 0.05;
const SIDE_ROUNDING: f64 = 1e-3;
const SPECTRUM: Wanted = Wanted {
    names: [
        &["k", "wavenumber", "wavenumbers"],
        &["e", "ek", "ekin", "energy", "spectrum", "flow", "kineticenergy", "energyspectrum"],
    ],
    is_another: [is_not_k, is_not_energy],
    symbols: ["k", "E"],
    cure: "Choose E with --spectrum-column NAME or NUMBER, or name the two columns k and E in a \
           line above them, with one name for each column",
    most_rows: MAX_ROWS,
};

/// Whether a name is that of a length, a frequency or a power of k.
fn is_not_k(name: &str) -> bool {
    let formula = bare(name).replace(' ', "");
    has_a_word(name, &["wavelength", "lambda", "\u{3bb}", "frequency", "freq", "omega", "period"])
        || is_exactly(name, &["f", "r", "length", "scale"])
        || formula.ends_with("/k")
        || formula.starts_with("k^")
}

/// Whether a name is that of another spectrum, or of E with a power of k, as `kE(k)` and `E/k` are.
/// `KE` and `E_k` are energies.
fn is_not_energy(name: &str) -> bool {
    let formula = bare(name).replace("_k", "");
    let has_operator = formula.contains(['*', '/', '^']);
    has_a_word(name, &["enstrophy", "dissipation", "flux", "compensated", "premultiplied"])
        || (has_operator && has_a_word(&formula, &["k"]) && has_a_word(&formula, &["e"]))
        || formula.starts_with("e^")
        || name.replace(' ', "").starts_with("kE")
}

/// How the user says that a spectrum is to be read.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SpectrumOptions {
    pub column: Option<String>,
    /// The box's side, if k is in radians per unit of length.
    pub box_side: Option<f64>,
}

/// The rows that a table of E alone stands for, from k = 1. `None` if it has more columns.
fn rows_of_a_list(columns: &Columns) -> Result<Option<Vec<[f64; 2]>>> {
    let Columns { table, usable, named: [k_columns, e_columns], .. } = columns;
    let ([column], []) = (&usable[..], &k_columns[..]) else { return Ok(None) };
    // Beside cells that are no numbers, an unnamed column may be k whose E is missing.
    if table.width > 1 && e_columns != usable && (table.has_words() || table.ascends(*column)) {
        return Ok(None);
    }
    columns.ensure_no_logarithms(usable)?;
    if let Some(line) = table.first_blank {
        return Err(bad_input!(
            "line {line} is empty, which may be a missing value. Give it, or delete the line"
        ));
    }
    let row = |row| anyhow::Ok([row as f64 + 1.0, table.number(row, *column)?]);
    let rows: Vec<_> = (0..table.rows()).map(row).try_collect()?;
    require!(
        table.separator.is_none()
            || rows[0][1] != 0.0
            || rows.get(1).is_some_and(|row| row[1] == 0.0),
        "its list of energies starts with a single 0, which may be that of k = 0, that of k = 1, \
         or a heading. Put k in a column before E, or for a list from k = 1 use an .npy file"
    );
    Ok(Some(rows))
}

/// Whether the rows are at consecutive whole k, to within `tolerance` times k.
fn are_shells(rows: &[[f64; 2]], tolerance: f64) -> bool {
    rows.len() > 1
        && rows.iter().all(|[k, _]| (k - k.round()).abs() <= f64::min(tolerance * k, 0.25))
        && rows.windows(2).all(|pair| pair[1][0].round() - pair[0][0].round() == 1.0)
}

fn ensure_valid(rows: &[[f64; 2]]) -> Result<()> {
    require!(!rows.is_empty(), "its column E is empty. Fill it");
    for (i, &[k, energy]) in rows.iter().enumerate() {
        require!(
            (0.0..=LARGEST_K).contains(&k) && energy.is_finite() && energy >= 0.0,
            "it has E = {energy:?} at k = {k:?}. Give finite values from 0 up, and not their \
             logarithms"
        );
        require!(i == 0 || k != rows[i - 1][0], "it has k = {k:?} twice. Give one row for each k");
    }
    Ok(())
}

impl Input {
    /// Rows of k and E(k), with k ascending. A run's copy has its rows as that run read them.
    pub fn of_spectrum(
        source: &Source,
        options: &SpectrumOptions,
        band: Band,
        is_copy: bool,
    ) -> Result<Self> {
        let choice = options.column.as_deref().map(str::trim);
        let mut columns = Columns::new(source, &SPECTRUM, choice)?;
        let list = rows_of_a_list(&columns)?;
        let is_list = list.is_some();
        choice.map(|choice| columns.chosen(choice)).transpose()?;
        require!(
            !is_list || options.box_side.is_none(),
            "it has no k for --spectrum-box to scale. Leave that out"
        );
        // A side of 2π to a few digits must not move a row at k = 1 off its modes.
        let scale = options.box_side.map(|side| side / TAU);
        let scale = scale.filter(|scale| (scale - 1.0).abs() > SIDE_ROUNDING);
        let mut rows = list.unwrap_or_default();
        if !is_list {
            let [k, energy] = columns.pair(choice)?;
            let table = &columns.table;
            for row in 0..table.rows() {
                // An empty bin is kept for now, as it may be a shell. Its k may be empty too.
                let is_empty = |column| is_gap(table.at(row, column));
                let cell = |column| match is_empty(column) && is_empty(energy) {
                    true => Ok(f64::NAN),
                    false => table.number(row, column),
                };
                rows.push([cell(k)? * scale.unwrap_or(1.0), cell(energy)?]);
            }
        }
        rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let tolerance = scale.map_or(0.0, |_| SHELL_ROUNDING);
        let bins = rows.len();
        let are_bins_shells = are_shells(&rows, tolerance);
        let inner_gap =
            rows.iter().skip_while(|row| row[1].is_nan()).find(|row| row[1].is_nan()).copied();
        rows.retain(|row| !row[1].is_nan());
        ensure_valid(&rows)?;
        let mut warnings = columns.warnings;
        if rows.len() < bins {
            if let Some([k, _]) =
                inner_gap.filter(|_| are_bins_shells && !are_shells(&rows, tolerance))
            {
                return Err(bad_input!("its shell at k = {k:.0} has no E. Give that, or 0"));
            }
            warnings.push(format!(
                "the spectrum's empty bins, {} of {bins}, were skipped",
                bins - rows.len()
            ));
        }
        if is_list || (!is_copy && are_shells(&rows, tolerance)) {
            let [first, last] = [0, rows.len() - 1].map(|i| rows[i][0].round().max(1.0) as usize);
            require!(last <= MAX_SHELLS, "it has {last} shells, over the limit of {MAX_SHELLS}");
            let mut energies = vec![0.0; first - 1];
            energies.extend(rows.iter().filter(|row| row[0] > 0.0).map(|row| row[1]));
            rows = SpectrumTable::rows_of_shells(&energies);
            ensure_valid(&rows)?;
            warnings.push(format!(
                "the spectrum is taken as the energies of the shells k = {first} to {last}"
            ));
        }
        let percent = |power, range| 100.0 * SpectrumTable::new(&rows).share(power, range);
        let below = 100.0 - percent(0, [1.0, f64::INFINITY]);
        if options.box_side.is_some() {
            let [energy, strain] = [0, 2].map(|power| percent(power, [1.0, band.n as f64 / 3.0]));
            warnings.push(format!(
                "the band 1 ≤ k ≤ {} holds {energy:.0}% of the table's energy and {strain:.0}% of \
                 its strain",
                band.reach()
            ));
        } else if !is_copy && below > MOST_PERCENT_BELOW_THE_BAND {
            return Err(bad_input!(
                "{below:.0}% of its energy lies below k = 1, where the box has no mode. If k is in \
                 radians per unit of length, give the box's side in that unit with --spectrum-box. \
                 If k counts waves across the box, --spectrum-box 6.283 drops that energy"
            ));
        }
        Ok(Self::of_pairs(rows, warnings))
    }
}
