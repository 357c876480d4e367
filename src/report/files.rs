//! The results as analysis.json and as arrays.

use anyhow::Result;
use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::Results;
use crate::analysis::diagnostic::{Array, Map, Output};
use crate::store::{ANALYSIS_RESULTS, Bundle, FORMAT_VERSION, Files};

impl Results<'_> {
    /// Its entry in analysis.json.
    pub fn to_json(&self) -> Json {
        let mut entry = json!({});
        let mut put = |name: &str, value: Json| {
            *name.split('/').fold(&mut entry, |parent, key| &mut parent[key]) = value;
        };
        for (output, quantity) in self.outputs() {
            match output {
                Output::Json => put(quantity.name, json!(quantity.value)),
                Output::FlatJson => (quantity.value.endings().iter().zip(quantity.value.numbers()))
                    .for_each(|(ending, part)| put(&[quantity.name, ending].concat(), json!(part))),
                _ => {}
            }
        }
        put("caveats", json!(self.stored().flat_map(|it| &it.caveats).collect_vec()));
        put("notes", json!(self.stored().flat_map(|it| &it.notes).collect_vec()));
        entry
    }

    fn arrays(&self) -> impl Iterator<Item = &Array> {
        self.stored().flat_map(|diagnostic| &diagnostic.arrays)
    }
}

pub fn write(files: &Bundle, all: &[Results]) -> Result<()> {
    let results = all.iter().map(Results::to_json).collect_vec();
    let json = json!({ "format_version": FORMAT_VERSION, "results": results });
    files.write_json(ANALYSIS_RESULTS, &json)?;
    let is_single = all.len() == 1;
    let arrays = all.iter().flat_map(Results::arrays).filter(|it| is_single || it.is_stacked);
    for Array { name, shape, values, .. } in arrays.unique_by(|array| array.name) {
        let values_of = |results: &Results| {
            let own = results.arrays().find(|array| array.name == *name);
            own.map_or(vec![f64::NAN; values.len()], |array| array.values.clone())
        };
        let shape =
            (!is_single).then_some(all.len()).into_iter().chain(shape.clone()).collect_vec();
        files.write_npy(&format!("analysis/{name}.npy"), &shape, all.iter().flat_map(values_of))?;
    }
    for Map { name, values, .. } in all.iter().flat_map(Results::stored).flat_map(|it| &it.maps) {
        let shape = [values.len().isqrt(); 2];
        files.write_npy(&format!("analysis/{name}.npy"), &shape, values.iter().copied())?;
    }
    Ok(())
}
