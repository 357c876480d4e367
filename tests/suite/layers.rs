//! Holds the source to its own rules: the order of the modules, who may ask about the flow, and the
//! length of lines.

use std::path::Path;

use crate::common::files;

/// Each Rust file under a folder of the project, with its text.
fn sources(folder: &str) -> impl Iterator<Item = (String, String)> {
    let all = files(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).into_iter();
    let rust = all.filter(|(name, _)| name.ends_with(".rs"));
    rust.map(|(name, bytes)| (name, String::from_utf8(bytes).unwrap()))
}

fn order_of_modules() -> Vec<&'static str> {
    let manual = include_str!("../../docs/architecture.md");
    let rows = manual.lines().skip_while(|line| !line.starts_with("| module |")).skip(2);
    let cells = rows.map_while(|row| row.split('|').nth(1));
    cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect()
}

fn module_of(file: &str) -> &str {
    file.split(['/', '.']).next().unwrap()
}

/// Each file of a module, without its own tests. They stand at its end, and may use anything.
fn code_of_modules() -> impl Iterator<Item = (String, String)> {
    let is_code =
        |name: &str| !name.contains("test") && !["lib", "main"].contains(&module_of(name));
    let files = sources("src").filter(move |(name, _)| is_code(name));
    files.map(|(name, text)| (name, text.split("#[test]").next().unwrap().to_owned()))
}

#[test]
fn a_module_uses_only_those_that_the_manual_lists_before_it() {
    let order = order_of_modules();
    for (name, code) in code_of_modules() {
        let rank = order.iter().position(|&listed| listed == module_of(&name)).expect(&name);
        let too_high = |path: &&str| {
            let used = path.split(|c: char| !(c.is_alphanumeric() || c == '_')).next().unwrap();
            !order[..=rank].contains(&used) && !path.starts_with("cli::run_with(")
        };
        assert_eq!(
            code.split("crate::").skip(1).find(too_high).and_then(|rest| rest.lines().next()),
            None,
            "{name}"
        );
    }
}

/// From `store` on, a module learns what holds for a flow from its `Predictions`. Only a migration
/// may ask, since the flows that an older release had are fixed.
#[test]
fn nothing_after_the_theory_asks_which_flow_it_has() {
    let questions = [
        "Flow::",
        "Spectrum::",
        "holder_exponent()",
        "is_compressible",
        "is_white",
        "has_frozen_medium",
    ];
    let members = ["flow()", "gamma", "chaos_time", "flow_time", "compressibility", "spectrum"];
    let of_parameters = itertools::iproduct!([" p", "(p", "parameters", "parameters()"], members);
    let questions: Vec<String> = (of_parameters.map(|(owner, member)| format!("{owner}.{member}")))
        .chain(questions.map(str::to_owned))
        .collect();
    let order = order_of_modules();
    let later = &order[order.iter().position(|&module| module == "store").unwrap()..];
    for (name, code) in code_of_modules().filter(|(name, _)| later.contains(&module_of(name))) {
        let is_frozen = ["store/migrate.rs", "store/format1.rs"].contains(&name.as_str());
        // A longer name, such as that of a method, is another question.
        let asks = |question: &&String| {
            let mut ends = code.split(question.as_str()).skip(1);
            let goes_on = |letter: char| letter == '_' || letter.is_lowercase();
            ends.any(|rest| !rest.starts_with(goes_on))
        };
        assert_eq!(questions.iter().find(asks).filter(|_| !is_frozen), None, "{name}");
    }
}

/// rustfmt leaves alone the whole statement around a string that it cannot fit on a line.
#[test]
fn no_line_is_too_long_for_rustfmt() {
    for (name, text) in sources("src").chain(sources("tests")) {
        let width = |line: &&str| line.chars().count();
        assert_eq!(text.lines().find(|line| width(line) > 100), None, "{name}");
    }
}
