//! The results as the variables of Python's Dataset.

use serde_json::{Value as Json, json};

use super::Results;
use crate::analysis::Analysis;
use crate::analysis::diagnostic::{Diagnostic, Map, Output, Quantity, Value};
use crate::analysis::topics::effective;
use crate::store::arrays::Labelled;

/// A variable for the value, and one for each of its errors.
fn variables(quantity: &Quantity) -> impl Iterator<Item = Labelled> {
    let endings = quantity.value.endings();
    let numbers = quantity.value.numbers();
    let has_orders = matches!(quantity.value, Value::FitByOrder(_));
    endings.iter().enumerate().map(move |(part, ending)| Labelled {
        name: [quantity.name, ending].concat(),
        description: quantity.symbol.clone() + &ending.replace('_', " "),
        axes: Vec::from_iter(has_orders.then_some(("order", numbers.len() / endings.len()))),
        values: numbers[part..].iter().copied().step_by(endings.len()).collect(),
    })
}

fn on_the_grid(Map { name, title, values, .. }: &Map) -> Labelled {
    let axes = ["y", "x"].map(|axis| (axis, values.len().isqrt())).to_vec();
    Labelled { name: (*name).to_owned(), description: title.clone(), axes, values: values.clone() }
}

/// The variables, and as much of the entry in analysis.json as their topics give.
pub fn of_run(analysis: &Analysis) -> (Vec<Labelled>, Json) {
    let is_variable = |quantity: &&Quantity| quantity.outputs.contains(&Output::Dataset);
    let variables_of = |found: &Diagnostic| {
        let of_quantities = found.quantities.iter().filter(is_variable).flat_map(variables);
        of_quantities.chain(found.maps.iter().map(on_the_grid)).collect::<Vec<_>>()
    };
    // A run that has only just begun has no statistics at all.
    if analysis.averages.groups == 0 {
        let mut blank = Diagnostic::default();
        effective::add_exponents(None, None, &mut blank);
        return (variables_of(&blank), json!({}));
    }
    let results = Results::new(analysis, |topic| topic.is_in_dataset);
    (results.stored().flat_map(variables_of).collect(), results.to_json())
}
