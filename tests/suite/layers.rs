//! Holds the source to its own rules: the order of the modules, and the length of lines.

use std::path::Path;

use crate::common::files;

/// Each Rust file under a folder of the project, with its text.
fn sources(folder: &str) -> impl Iterator<Item = (String, String)> {
    let all = files(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).into_iter();
    let rust = all.filter(|(name, _)| name.ends_with(".rs"));
    rust.map(|(name, bytes)| (name, String::from_utf8(bytes).unwrap()))
}

#[test]
fn a_module_uses_only_those_that_the_manual_lists_before_it() {
    let manual = include_str!("../../docs/architecture.md");
    let rows = manual.lines().skip_while(|line| !line.starts_with("| module |")).skip(2);
    let cells = rows.map_while(|row| row.split('|').nth(1));
    let order: Vec<&str> = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect();
    for (name, text) in sources("src") {
        let module = name.split(['/', '.']).next().unwrap();
        if name.contains("test") || ["lib", "main"].contains(&module) {
            continue;
        }
        let rank = order.iter().position(|&listed| listed == module).expect(&name);
        // A file's own tests stand at its end, and may use anything.
        let code = text.split("#[test]").next().unwrap();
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

/// rustfmt leaves alone the whole statement around a string that it cannot fit on a line.
#[test]
fn no_line_is_too_long_for_rustfmt() {
    for (name, text) in sources("src").chain(sources("tests")) {
        let width = |line: &&str| line.chars().count();
        assert_eq!(text.lines().find(|line| width(line) > 100), None, "{name}");
    }
}
