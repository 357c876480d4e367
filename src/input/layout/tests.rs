//! One field, written in each layout. It has no symmetry, so a transpose or a mirror image fails.

use itertools::{Itertools, iproduct};

use super::*;
use crate::input::octave::is_octave;
use crate::input::text::{self, Lines};

const N: usize = 16;

fn value(y: usize, x: usize) -> f64 {
    ((y * 31 + x * x * 17 + x * y * 7) % 23) as f64 * 100.0 - 300.0
}

fn coordinate(i: usize) -> String {
    format!("{:.2}", std::f64::consts::TAU * i as f64 / N as f64)
}

fn lines(rows: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    rows.into_iter().map(|row| format!("{row}\n")).collect()
}

fn all_values() -> Vec<f64> {
    iproduct!(0..N, 0..N).map(|(y, x)| value(y, x)).collect()
}

fn wrapped(values: &[f64], width: usize) -> String {
    lines(values.chunks(width).map(|line| line.iter().join(" ")))
}

/// The rows `ys` and columns `xs`, with their coordinates as labels.
fn labelled(corner: &str, mark: &str, ys: &[usize], xs: &[usize]) -> String {
    let row = |&y: &usize| {
        format!("{}{mark}{}", coordinate(y), xs.iter().map(|&x| value(y, x)).join(mark))
    };
    format!("{corner}{mark}{}\n", xs.iter().map(|&x| coordinate(x)).join(mark))
        + &lines(ys.iter().map(row))
}

/// A line for each point, from its x, y and value.
fn points(line: impl Fn([String; 3]) -> String) -> String {
    lines(
        iproduct!(0..N, 0..N)
            .map(|(x, y)| line([coordinate(x), coordinate(y), value(y, x).to_string()])),
    )
}

/// As pandas writes it, with `filled` columns and then an empty one.
fn with_an_empty_column(heading: &str, filled: usize) -> String {
    let row = |y| format!("{y},{},", (0..filled).map(|x| value(y, x)).join(","));
    format!("{heading}\n{}", lines((0..N).map(row)))
}

fn field(text: &str) -> Result<Square> {
    find(&text::read(Lines::new(text.as_bytes(), crate::input::FIELD_LIMITS))?)
}

#[track_caller]
fn assert_read(text: &str, assumption: Option<&str>) {
    let field = field(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert!(field.values == all_values(), "{text}");
    let said = field.assumption.unwrap_or_default();
    let expected = assumption.unwrap_or_default();
    assert!(said.contains(expected) && said.is_empty() == expected.is_empty(), "{said}\n{text}");
}

#[test]
fn labels_are_not_data_and_give_the_direction_of_each_axis() {
    let up: Vec<_> = (0..N).collect();
    let down: Vec<_> = (0..N).rev().collect();
    let corners =
        [("16", " "), ("0", "\t"), ("NaN", ","), ("", ","), ("", "\t"), ("", " "), ("y\\x", ";")];
    for ((corner, mark), ys, xs) in iproduct!(corners, [&up, &down], [&up, &down]) {
        assert_read(
            &labelled(corner, mark, ys, xs),
            (corner == "0").then_some("taken to be its x and y"),
        );
    }
    assert_read(&with_an_empty_column(&format!(",{}", (0..=N).join(",")), N), None);
}

#[test]
fn a_corner_that_names_x_puts_x_down_the_rows() {
    let row = |x| format!("{},{}", coordinate(x), (0..N).map(|y| value(y, x)).join(","));
    let text = format!("x,{}\n{}", (0..N).map(coordinate).join(","), lines((0..N).map(row)));
    assert_read(&text, Some("its rows are taken to be x"));
}

#[test]
fn a_matrix_may_have_a_header_and_cells_that_fill_their_width() {
    let matrix = wrapped(&all_values(), N);
    for header in ["16 16 0.5\n", "nx ny t\n16 16 0.5\n", "16\n16\n0.5\n", "16 16 0.5\ntheta\n"] {
        assert_read(&format!("{header}{matrix}"), None);
    }
    assert_read(&format!("#\t{}\n{}", ["c"; N].join("\t"), matrix.replace(' ', "\t")), None);
    assert_read(&lines(matrix.lines().map(|row| format!("row {row}"))), None);
    assert!(!is_octave(b"# name: theta\n# type: float64\n1 2\n3 4"));
    let padded = |row: &[f64]| row.iter().map(|value| format!("{value:4}")).join(",");
    assert_read(&lines(all_values().chunks(N).map(padded)), None);
}

#[test]
fn a_list_of_points_may_come_in_any_order() {
    let plain = points(|point| point.join(" "));
    let in_blocks = plain.lines().chunks(N).into_iter().map(lines).join("\n");
    for text in [
        &plain,
        &in_blocks,
        &lines(plain.lines().sorted_by_key(|line| line.len())),
        &format!("16 16 0.5\n{plain}"),
    ] {
        assert_read(text, Some("taken to be x, y and the value"));
    }
    for prose in ["# y-major, x-minor order", "# loop order: y, x"] {
        assert_read(&format!("{prose}\n{plain}"), Some("taken to be x, y and the value"));
    }
    for heading in
        ["# y x theta\n# t = 1", "# y [m] x [m] theta [K]", "# 1:y 2:x 3:theta", "lat lon theta"]
    {
        assert_read(
            &format!("{heading}\n{}", points(|[x, y, value]| [y, x, value].join(" "))),
            None,
        );
    }
    assert_read(&format!("Y,X,theta\n{}", points(|[x, y, value]| [y, x, value].join(","))), None);
    assert_read(
        &format!("v\tx(m)\ty(m)\n{}", points(|[x, y, value]| [value, x, y].join("\t"))),
        None,
    );
    let indexed =
        plain.lines().enumerate().map(|(i, line)| format!("{i},{}", line.replace(' ', ",")));
    assert_read(&format!(",x,y,theta\n{}", lines(indexed)), None);
}

#[test]
fn a_sequence_is_read_with_x_fastest_and_says_so() {
    let values = all_values();
    let by_row: String = values.chunks(N).map(|row| wrapped(row, 5)).collect();
    for (header, body) in iproduct!(["", "16 16 0.5\n", "256\n"], [1, 3, 4, 5, 8, N * N]) {
        assert_read(&format!("{header}{}", wrapped(&values, body)), Some("x varies fastest"));
    }
    assert_read(&by_row, Some("x varies fastest"));
    assert_read(&format!("16 16\n{}", wrapped(&values, 32)), Some("x varies fastest"));
}

#[test]
fn a_ramp_keeps_its_first_row_and_column_and_says_so() {
    let ramp: Vec<f64> = iproduct!(0..16, 0..16).map(|(y, x)| f64::from(x + y)).collect();
    let disturbed = |(i, value): (usize, &f64)| value + if i == 2 * 16 - 3 { 5.0 } else { 0.0 };
    let from_its_size = ramp.iter().map(|value| value + 16.0).collect();
    for values in [ramp.iter().enumerate().map(disturbed).collect(), from_its_size, ramp] {
        let read = field(&wrapped(&values, 16)).unwrap();
        assert!(read.values == values && read.assumption.unwrap().contains("could be coordinates"));
    }
}

#[test]
fn a_layout_that_is_unclear_or_incomplete_is_refused_with_its_cause() {
    let plain = points(|point| point.join(" "));
    let values = all_values();
    let uneven: Vec<usize> = (0..N).map(|i| i * i).collect();
    for (text, cause) in [
        (wrapped(&values, 32), "may be a field that is not square"),
        (format!("32 8\n{}", wrapped(&values, 8)), "does not give this size"),
        (wrapped(&values[1..], 1), "255 numbers are not a square's"),
        (lines(plain.lines().skip(1)), "each point of a 16 × 16 grid once"),
        (wrapped(&values, N).trim_end().to_owned() + "x", "line 16, column 16 has"),
        (points(|point| format!("0.5 {}", point.join(" "))), "Keep x, y and one value"),
        (with_an_empty_column("", N - 1), "[16, 15]"),
        (plain.repeat(3), "each point of a 16 × 16 grid once"),
        (lines(plain.lines().take(12 * N)), "shape is [16, 12]"),
        (points(|point| point.join(" ") + " 1"), "Keep x, y and one value"),
        (labelled("16", " ", &uneven, &uneven), "not evenly spaced"),
        (with_an_empty_column(&format!(",{}", (0..N).join(",")), N - 1), "[16, 15]"),
        (with_an_empty_column(&format!("id,{}", ["c"; N].join(",")), N - 1), "[16, 15]"),
    ] {
        let error = field(&text).err().unwrap_or_else(|| panic!("it was read:\n{text}"));
        assert!(error.to_string().contains(cause), "{error}\n{text}");
    }
}
