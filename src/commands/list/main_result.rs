//! The one number, or list of numbers, that `list` gives for a folder.

use std::path::Path;

use itertools::Itertools;
use serde::Serialize;
use serde_json::Value as Json;

use crate::store::outputs::{SUMMARY, read_json};
use crate::store::{ANALYSIS_RESULTS, EXPONENTS, ZERO_MODES};
use crate::text::{number, with_errors};

/// Where a folder's main result may be, the best first: its name, its symbol, its file, and the
/// JSON pointer to it in each of that file's results.
#[rustfmt::skip]
const PLACES: [[&str; 4]; 7] = [
    ["delta4", "Δ4", EXPONENTS, "/delta4"],
    ["one_cell4", "one-cell exponent", EXPONENTS, "/one_cell/order4"],
    ["late_rate", "decay rate", ANALYSIS_RESULTS, "/decay/late_rate"],
    ["effective_delta4", "effective Δ4", ANALYSIS_RESULTS, "/exponents/effective_delta4"],
    ["variance", "⟨θ²⟩", ANALYSIS_RESULTS, "/variance"],
    ["variance", "⟨θ²⟩", SUMMARY, "/variance"],
    ["anomaly", "anomaly", ZERO_MODES, "/anomaly"],
];

#[derive(Serialize)]
pub struct MainResult {
    quantity: &'static str,
    #[serde(skip)]
    symbol: &'static str,
    values: Vec<Measured>,
}

#[derive(Serialize)]
struct Measured {
    value: f64,
    statistical_error: Option<f64>,
    /// The finite-size error of a ladder, or the window error of a fit.
    systematic_error: Option<f64>,
    /// False where a ladder's value may not be the limit of large N.
    asymptotic: Option<bool>,
}

impl MainResult {
    pub fn of_folder(path: &Path) -> Option<Self> {
        PLACES.into_iter().find_map(|[quantity, symbol, file, place]| {
            let file = read_json(&path.join(file));
            let list = file.get("results").unwrap_or(&file);
            let items = list.as_array().map_or(std::slice::from_ref(list), Vec::as_slice);
            let measured = |item: &Json| {
                let found = item.pointer(place)?;
                let first = |keys: [&str; 2]| keys.iter().find_map(|&key| found[key].as_f64());
                let error_beside = || item.pointer(&format!("{place}_error"))?.as_f64();
                Some(Measured {
                    value: found.as_f64().or(first(["value", "mean"]))?,
                    statistical_error: first(["statistical_error", "error"]).or_else(error_beside),
                    systematic_error: first(["finite_size_error", "window_error"]),
                    asymptotic: item["asymptotic"].as_bool(),
                })
            };
            let values = items.iter().filter_map(measured).collect_vec();
            (!values.is_empty()).then_some(Self { quantity, symbol, values })
        })
    }

    pub fn text(&self) -> String {
        let systematic = match self.quantity {
            "delta4" | "one_cell4" => Some("finite size"),
            "effective_delta4" => Some("window"),
            _ => None,
        };
        let values = match (&self.values[..], systematic) {
            ([one], Some(kind)) => with_errors(
                one.value,
                [(one.statistical_error, "stat"), (one.systematic_error, kind)],
            ),
            ([one], None) if one.statistical_error.is_none() => number(one.value),
            ([one], None) => with_errors(one.value, [(one.statistical_error, "stat")]),
            _ => {
                let sorted = self.values.iter().map(|one| one.value).sorted_by(f64::total_cmp);
                let sorted = sorted.map(number).collect_vec();
                format!("{} to {}", sorted[0], sorted[sorted.len() - 1])
            }
        };
        let is_doubtful = self.values.iter().any(|one| one.asymptotic == Some(false));
        let doubt = if is_doubtful { ", perhaps not asymptotic" } else { "" };
        format!("{} = {values}{doubt}", self.symbol)
    }
}

#[test]
fn a_result_looks_no_surer_than_its_file_says() {
    let folder = tempfile::tempdir().unwrap();
    let delta4 = r#"{"value": 0.452, "statistical_error": 0.034, "finite_size_error": null}"#;
    let results = format!(r#"{{"results": [{{"delta4": {delta4}, "asymptotic": false}}]}}"#);
    std::fs::write(folder.path().join(EXPONENTS), results).unwrap();
    assert_eq!(
        MainResult::of_folder(folder.path()).unwrap().text(),
        "Δ4 = 0.452 ± 0.034 (stat) ± unknown (finite size), perhaps not asymptotic"
    );
}
