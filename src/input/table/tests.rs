//! One table, written in each way that people write one.

use std::io::Write;

use proptest::prelude::*;

use super::*;
use crate::error::BadInput;
use crate::testing::property_config;

const EXPECTED: [[f64; 2]; 3] = [[1.0, 0.5], [4.0, 0.25], [16.0, 0.01]];

fn pairs(bytes: impl AsRef<[u8]>) -> Result<Vec<[f64; 2]>> {
    Table::read(&mut Cursor::new(bytes.as_ref()))?.pairs([&["k"], &["E"]])
}

fn as_npy(shape: &[usize], values: &[f64]) -> Vec<u8> {
    let mut bytes = Vec::new();
    npy::write(&mut bytes, shape, values.iter().copied()).unwrap();
    bytes
}

#[test]
fn text_reads_the_same_in_every_layout() {
    for text in [
        "1 0.5\n4 0.25\n16 0.01",
        "\u{feff}k;E\r\n1;0,5\r\n4;0,25\r\n16;0,01\r\n;\r\n",
        "Wind tunnel, run 3\n3\nk E\n1 5D-1\n4 .25 # peak\n\n16 1e-2\nThat is all",
        "#N/A marks no row here\n1 0.5\n4 0.25\n16 0.01",
        "#####\n### 2024\n1 0.5 ###\n### 2 0.4\n4 0.25\n#####\n16 0.01",
        "k\t\tE\n1\t\t0.5\n4\t\t0.25\n16\t0.01",
        "#######\n# E k #\n#######\n0.5 1\n0.25 4\n0.01 16",
        "E k\n--- ---\n0.5 1\n0.25 4\n0.01 16",
        "E,k\nm3/s2,1/m\n0.5,1\n0.25,4\n0.01,16",
        "# E k\n# [m3/s2] [1/m]\n0.5 1\n0.25 4\n0.01 16",
        "  E    k\n ___  ___\n\n0.5 1\n0.25 4\n0.01 16",
        "E k\nJ 1/m\n*******\n0.5 1\n0.25 4\n0.01 16",
        "# E k\nk E\n1 0.5\n4 0.25\n16 0.01",
        "*** 2024 ***\nk E\n1 0.5\n4 0.25\n16 0.01",
        "# E(k) k\n0.5 1\n0.25 4\n0.01 16",
        "\"E (m^3 s^-2)\",\"k [1/m]\"\n0.5,1\n0.25,4\n0.01,16",
        "E_k,mean_k\n0.5,1\n0.25,4\n0.01,16",
        "k [1/m],E [m^3/s^2],error\n1,0.5,9\n4,0.25,9\n16,0.01,9",
        "# E(k) k^-2\n1 0.5\n4 0.25\n16 0.01",
        "\"k\" \"E\"\n\"1\" 1 0.5\n\"2\" 4 0.25\n\"3\" 16 0.01",
        ",E\n1,0.5\n4,0.25\n16,0.01",
        ",0\n1,0.5\n4,0.25\n16,0.01",
        "k,0\n1,0.5\n4,0.25\n16,0.01",
        "run k error E\n7 1 9 0.5\n7 4 9 0.25\n7 16 9 0.01",
        ",k,E\n0,1,0.5\n1,4,0.25\n2,16,0.01",
        ",0,1\n0,1,0.5\n1,4,0.25\n2,16,0.01",
        "1\t\t4\t\t16\n0.5\t0.25\t0.01",
        "1 4 16\n0.5 0.25 0.01",
        "# name: a\n# type: matrix\n# rows: 3\n# columns: 2\n 1 0.5\n 4 0.25\n 16 0.01\n",
    ] {
        assert_eq!(pairs(text).expect(text), EXPECTED, "{text}");
    }
    assert_eq!(pairs("1 4\n0.5 0.25").unwrap(), [[1.0, 4.0], [0.5, 0.25]]);
}

#[test]
fn a_single_column_may_have_empty_lines_that_hide_no_value() {
    for text in [
        "####\n# E\n####\n1\n2\n3\n####",
        "# E\n\n1\n\n# peak\n2\n3\n\n\n",
        "1\r\r\n2\r\r\n3\r\r\n",
        "Run A\n\nE\n1\n2\n3",
    ] {
        assert_eq!(Table::read(&mut Cursor::new(text)).expect(text).values, [1.0, 2.0, 3.0]);
    }
}

#[test]
fn spare_tabs_and_words_that_change_nothing_get_no_warning() {
    for text in [
        "# my test spectrum\n1\t\t0.5\n4\t0.25\n16\t0.01\t",
        "# columns: k E\n1 0.5\n4 0.25\n16 0.01",
        "k\tE\tnote\n1\t0.5\t\n4\t0.25\t\n16\t0.01\t",
    ] {
        let mut table = Table::read(&mut Cursor::new(text)).expect(text);
        assert_eq!(table.pairs([&["k"], &["E"]]).unwrap(), EXPECTED);
        assert_eq!(table.warnings, [""; 0]);
    }
}

#[test]
fn a_reading_that_may_be_wrong_gets_a_warning() {
    for (text, first_row, warning) in [
        ("# E data\n1 9\n2 4", [1.0, 9.0], "taken as k and then E, despite \"E data\""),
        ("k E error\n1  9\n2  4\n3  1", [1.0, 9.0], "\"k E error\" does not have one word"),
        ("k\tE\tstd error\n1\t\t9\n2\t\t4", [1.0, 9.0], "does not have one word"),
        ("k\tE\terror\n1\t9\n2\t\t4\n3\t1", [1.0, 9.0], "does not have one word"),
        ("# E and k\n1 9\n2 4", [1.0, 9.0], "taken as k and then E"),
        ("1 2 0\n4 5 0", [1.0, 4.0], "first row is taken as k"),
        ("0,1\n1,9\n2,4\n3,1", [0.0, 1.0], "line 1 of the table"),
        ("3 2\n1 9\n2 4\n4 1", [3.0, 2.0], "line 1 of the table"),
    ] {
        let mut table = Table::read(&mut Cursor::new(text)).unwrap();
        assert_eq!(table.pairs([&["k"], &["E"]]).unwrap()[0], first_row);
        assert!(table.warnings[0].contains(warning), "{:?}", table.warnings);
    }
}

#[test]
fn the_zero_with_which_pandas_heads_a_single_column_gets_a_warning() {
    let warnings = |text| Table::read(&mut Cursor::new(text)).unwrap().warnings;
    assert!(warnings("0\n1\n0.5\n0.2")[0].contains("line 1 of the table, with 0, is taken as"));
    assert_eq!(warnings("0\n0\n0.5\n0.2"), [""; 0]);
}

#[test]
fn an_array_reads_the_same_in_either_order_and_compressed() {
    let plain = as_npy(&[3, 2], EXPECTED.as_flattened());
    let by_column = [1.0, 4.0, 16.0, 0.5, 0.25, 0.01];
    let mut fortran = as_npy(&[3, 2], &by_column);
    let flag = fortran.windows(5).position(|word| word == b"False").unwrap();
    fortran[flag..flag + 5].copy_from_slice(b"True ");
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packed.write_all(&plain).unwrap();
    for bytes in [plain, fortran, as_npy(&[2, 3], &by_column), packed.finish().unwrap()] {
        assert_eq!(pairs(bytes).unwrap(), EXPECTED);
    }
}

#[test]
fn a_table_that_could_be_misread_is_refused() {
    let octave = |name| format!("# name: {name}\n# type: matrix\n# rows: 2\n# columns: 1\n1\n2\n");
    let whole = as_npy(&[3, 2], EXPECTED.as_flattened());
    let cases: [(&[u8], &str); 47] = [
        (b"q;E;error\n1;;9\n2;;4\n3;;1", "its column E is empty"),
        (b"k;E;error\n1/m;J;J\n1;;9\n2;;4\n3;;1", "its column E is empty"),
        (b"   1*******\n   2 50.000\n   3  0.100", "line 1 has ***"),
        (b" 1.0 0.5\n 2.0 0.6\n 4.0****\nDone", "line 3 has ***"),
        (b"<NA>\n0.5\n0.2", "line 1 has \"<NA>\""),
        (b"--\n0.5\n0.2", "line 1 has \"--\""),
        (b"Err:502\n0.5\n0.2", "line 1 has \"Err:502\""),
        ("E\n1\n#Н/Д\n0.2".as_bytes(), "line 3 has #Н/Д"),
        (b"k;E;error\n1;;9\n2;;4\n3;;1", "its column E is empty"),
        (b"k,E,error\n,1,9\n,2,4\n,3,1", "its column k is empty"),
        (b",k,E_k\n0,1,\n1,2,\n2,4,", "its column E_k is empty"),
        (b",K,e\n0,1,\n1,2,\n2,4,", "its column e is empty"),
        (b"******\n0.5\n0.2", "line 1 has \"******\""),
        (b"1\t0.5\t\t0.2\t0.1", "line 1 has an empty cell"),
        (b"1;4;16;\n0.5;;0.01;0.001", "lines 1 and 2 have empty cells"),
        (b"1\t1\t\n2\t\t0.01\n4\t0.1\t", "lines 1 and 2 have empty cells"),
        (b"####\t0.5\n4\t0.25\n16\t0.01", "line 1 has ###"),
        (b"1,0.5\n##,0.25\n16,0.01", "line 2 has ###"),
        (b"1\t0.5\t0.2\t####\t0.1", "line 1 has ###"),
        (b"E\n####\n0.2", "line 2 is empty or just ###"),
        (b"1\n####\n0.2", "line 2 is empty or just ###"),
        (b"E\n\n0.5\n0.2", "line 2 is empty"),
        (b"# E\n\"\"\n0.5\n0.2", "line 2 is empty"),
        (b"1\n\n0.2\n\n0.1", "line 2 is empty"),
        (b"E\nNA\n0.5\n0.2", "line 2 has \"NA\""),
        (b"1\n0.5\n\n0.2", "line 3 is empty"),
        (b"E\n1\n\"\"\n0.2\n0.1", "line 3 is empty"),
        (b"1\r\r\n\r\r\n0.2\r\r\n0.1\r\r\n", "line 2 is empty"),
        (b"1\n#BEZUG!\n0.2", "line 2 has #BEZUG!"),
        ("1;1\n#¡DIV/0!;2".as_bytes(), "line 2 has #¡DIV/0!"),
        (b"k,E\n1,0.5\n#N/A,0.7\n4,0.25", "line 3 has #N/A"),
        (b"1;0,5\n4;#DIV/0!\n16;0,01", "line 2 has #DIV/0!"),
        (b"1 0.5\n4 0.25\n#NV #NV", "line 3 has #NV"),
        (b"k,E\n1,about 0.5\n4,0.25", "line 2 has \"about\""),
        (b"k,E\n1,\n4,", "second column is empty"),
        (b"", "nor text with rows of numbers"),
        (b"1 O.5\n4 0.25\n16 0.01", "line 1 has \"O.5\""),
        (b"1 0.5\nfour quarter\n16 0.01", "line 2 has \"four\""),
        (b"1 0.5\n4 0.25\n16 n/a", "line 3 has \"n/a\""),
        (b"1,0.5\n4,\n16,0.01", "line 2 has 1"),
        (b"1,\n4,0.25\n16,0.01", "line 1 has 1, and line 2 has 2"),
        (b"1 0.5 9\n4 0.25 9\n16 0.01 9", "[3, 3]. Give just the two columns k and E"),
        (b"1 0.5+1j\n4 0.25", "complex"),
        (b"PK\x03\x04", "Save the two columns as CSV"),
        (&(octave("k") + &octave("E")).into_bytes(), "as one variable"),
        (&as_npy(&[1, 3, 2], EXPECTED.as_flattened()), "[1, 3, 2]"),
        (&whole[..whole.len() - 1], "truncated"),
    ];
    for (bytes, words) in cases {
        let error = pairs(bytes).expect_err(words);
        assert!(error.is::<BadInput>() && error.to_string().contains(words), "{error}");
    }
}

proptest! {
    #![proptest_config(property_config(2000))]

    #[test]
    fn any_text_is_refused_or_read(text in "([0-3]|[0-3] |[,;\n]|\n|k |E |[(#.]){0,24}") {
        match pairs(&text) {
            Ok(rows) => prop_assert!(!rows.is_empty()),
            Err(error) => prop_assert!(error.is::<BadInput>()),
        }
    }
}
