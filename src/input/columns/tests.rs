//! One table, written in each way that people write one.

use proptest::prelude::*;

use super::*;
use crate::error::BadInput;
use crate::input::tests::gzipped;
use crate::input::{Input, Source, SpectrumOptions, npy};
use crate::model::{Band, SpectrumTable};
use crate::testing::{assert_all_close, property_config};

const EXPECTED: [[f64; 2]; 3] = [[1.0, 0.5], [4.0, 0.25], [16.0, 0.01]];

fn spectrum_with(
    bytes: impl AsRef<[u8]>,
    column: Option<&str>,
    box_side: Option<f64>,
) -> Result<Input> {
    let options = SpectrumOptions { column: column.map(str::to_owned), box_side };
    Input::of_spectrum(&Source::Array(bytes.as_ref().into()), &options, Band { n: 64 }, false)
}

fn spectrum(bytes: impl AsRef<[u8]>) -> Result<Input> {
    spectrum_with(bytes, None, None)
}

fn pairs(bytes: impl AsRef<[u8]>) -> Result<Vec<[f64; 2]>> {
    spectrum(bytes).map(|input| input.pairs().to_vec())
}

fn tracers(text: impl AsRef<[u8]>) -> Result<Vec<[f64; 2]>> {
    Input::of_positions(&Source::Array(text.as_ref().into())).map(|input| input.pairs().to_vec())
}

#[track_caller]
fn assert_refused<T>(read: Result<T>, words: &str) {
    let error = read.err().unwrap_or_else(|| panic!("it was read, and not refused for {words}"));
    assert!(error.is::<BadInput>() && error.to_string().contains(words), "{words}: {error}");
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
        "# E(k) k^-2\n1 0.5\n4 0.25\n16 0.01",
        "E_k,mean_k\n0.5,1\n0.25,4\n0.01,16",
        "k [1/m],E [m^3/s^2],error\n1,0.5,9\n4,0.25,9\n16,0.01,9",
        "\"k\" \"E\"\n\"1\" 1 0.5\n\"2\" 4 0.25\n\"3\" 16 0.01",
        ",E\n1,0.5\n4,0.25\n16,0.01",
        ",0\n1,0.5\n4,0.25\n16,0.01",
        "k,0\n1,0.5\n4,0.25\n16,0.01",
        "run k error E\n7 1 9 0.5\n7 4 9 0.25\n7 16 9 0.01",
        ",k,E\n0,1,0.5\n1,4,0.25\n2,16,0.01",
        ",0,1\n0,1,0.5\n1,4,0.25\n2,16,0.01",
        "1\t\t4\t\t16\n0.5\t0.25\t0.01",
        "1 4 16\n0.5 0.25 0.01",
        "# columns: E k\n0.5 1\n0.25 4\n0.01 16",
        "E,q\n0.5,1\n0.25,4\n0.01,16",
        "power k\n0.5 1\n0.25 4\n0.01 16",
        "# Energy spectrum, run 12\n1 0.5\n4 0.25\n16 0.01",
        "Energy spectrum,\n1,0.5\n4,0.25\n16,0.01",
        "# bins are evenly spaced in log k\n1 0.5\n4\t0.25\n16\t0.01",
        "case,k,E\nA,1,0.5\nA,4,0.25\nA,16,0.01\nTotal,21,0.76",
        "# Energy spectrum\n1 0.5\n4 0.25\n16 0.01",
        "case,k,E,E_error\nrun 1,1,0.5,9\nrun #2,4,0.25,9\n\"a, b\",16,0.01,",
        "k E\n[1] [1]\n1 0.5\n4 0.25\n16 0.01",
        "k,E\n-,-\n1,0.5\n4,0.25\n16,0.01",
        "k,E\n0.5,nan\n1,0.5\n2,\n3,NA\n4,0.25\n16,0.01\n20,",
        "Ek table\n3\n(\n  (1 0.5)\n  (4 0.25)\n  (16 0.01)\n);",
        "[[1, 0.5],\n [4, 0.25],\n [16, 0.01]]",
        "| k | E |\n|---|---|\n| 1 | 0.5 |\n| 4 | 0.25 |\n| 16 | 0.01 |",
        "nx = 64\nny = 64\nt = 2\nRun 3\n1 0.5\n4 0.25\n16 0.01",
        "A 5\" probe\nk,E,log10(E)\n1,0.5,0\n4,0.25,-1\n16,0.01,-2",
        "# name: a\n# type: matrix\n# rows: 3\n# columns: 2\n 1 0.5\n 4 0.25\n 16 0.01\n",
    ] {
        assert_eq!(pairs(text).expect(text), EXPECTED, "{text}");
    }
    assert_eq!(pairs("1 4\n5 0.25").unwrap(), [[1.0, 4.0], [5.0, 0.25]]);
}

#[test]
fn another_quantity_does_not_pass_for_k_or_energy() {
    let table = |names: &str| pairs(format!("{names}\n1,0.5\n4,0.25\n16,0.01"));
    for energy in
        ["KE", "kinetic Energy", "kinE", "F(k)", "E (slope k^-3)", "E [J*kg^-1]", "E_k/u^2"]
    {
        assert_eq!(table(&format!("k,{energy}")).expect(energy), EXPECTED);
    }
    for other in ["enstrophy spectrum", "energy flux", "E/k", "E^2", "K*E(K)", "k E(k)"] {
        assert_refused(table(&format!("k,{other}")), "another quantity than E");
    }
    for other in ["wavelength_km", "frequency_Hz", "1/k", "k^2"] {
        assert_refused(table(&format!("{other},E")), "another quantity than k");
    }
    assert_refused(tracers("u_x,u_y\n0.5,1\n1,2"), "another quantity than x");
}

#[test]
fn a_list_and_rows_at_whole_k_are_the_energies_of_shells() {
    for text in [
        "####\n# E\n####\n1\n2\n3\n####",
        "# E\n\n1\n\n# peak\n2\n3\n\n\n",
        "1\r\r\n2\r\r\n3\r\r\n",
        "Run A\n\nE\n1\n2\n3",
        "1,2,3",
        "k,E\n1,1\n2,2\n3,3",
        "k,E\n3,3\n0,7\n1,1\n2,2\n4,nan",
    ] {
        assert_eq!(pairs(text).expect(text), SpectrumTable::rows_of_shells(&[1.0, 2.0, 3.0]));
    }
    assert_eq!(pairs("3 5\n4 6").unwrap(), pairs("0\n0\n5\n6").unwrap());
    assert!(pairs(as_npy(&[3], &[0.0, 1.0, 2.0])).is_ok());
}

#[test]
fn the_user_chooses_among_several_columns() {
    for (text, choices) in [
        ("k,E_t0,E_t1\n1,9,0.5\n4,9,0.25\n16,9,0.01", &["E_t1", "e_T1", "3"][..]),
        ("  k   k (mean)   E(k)\n1 2 0.5\n4 5 0.25\n16 17 0.01", &["3", "E(k)", "E"]),
        ("a;b;k\nJ;J;1/m\n9;0,5;1\n9;0,25;4\n9;0,01;16", &["b", "2"]),
        ("1 9 0.5\n4 9 0.25\n16 9 0.01", &["3"]),
    ] {
        assert_refused(spectrum(text), "--spectrum-column");
        for choice in choices {
            assert_eq!(spectrum_with(text, Some(choice), None).expect(text).pairs(), EXPECTED);
        }
        for choice in ["k", "E_t7", "4", "0"] {
            assert_refused(spectrum_with(text, Some(choice), None), "Its columns of numbers are");
        }
    }
    assert_refused(spectrum_with("bin,q,E\n0,1.5,9\n1,3,4\n2,5,1", Some("E"), None), "not clear");
    assert_refused(spectrum_with("0 1.5 9\n1 3 4\n2 5 1", Some("3"), None), "not clear");
    assert_refused(spectrum_with("k,1,2\n1,9,5\n4,9,2\n9,9,1", Some("2"), None), "or column 3");
    assert_eq!(spectrum_with("1 4 16\n0.5 0.25 0.01", Some("2"), None).unwrap().pairs(), EXPECTED);
    assert_refused(spectrum("k,E_t0,E_t1\n1,9,5\n4,9,2\n9,9,1"), "1 k, 2 E_t0, 3 E_t1.");
}

#[test]
fn a_box_scales_k_and_a_table_that_seems_to_need_one_is_refused() {
    let text = "0.5 1\n1.5 1\n10 1";
    let tau = std::f64::consts::TAU;
    // Of 9.5, 0.5 lies below k = 1. With the first row at 0.6, it is under a twentieth.
    assert_refused(spectrum(text), "5% of its energy lies below k = 1");
    assert!(spectrum(text.replace("0.5 ", "0.6 ")).is_ok());
    let scaled = spectrum_with(text, None, Some(4.0 * tau)).unwrap();
    assert_all_close(&scaled.values, &[2.0, 1.0, 6.0, 1.0, 40.0, 1.0], 1e-15);
    // The band ends at 64/3, so it holds 19.33/38 of the energy and (21.33³ − 8)/(40³ − 8) of the
    // strain.
    assert!(scaled.warnings[0].contains("51% of the table's energy and 15% of its strain"));
    assert_eq!(spectrum_with(text, None, Some(tau - 2e-4)).unwrap().pairs()[0], [0.5, 1.0]);
    let of_shells = spectrum_with("0.063 1\n0.13 2\n0.19 3", None, Some(100.0)).unwrap();
    assert_eq!(of_shells.pairs(), pairs("1\n2\n3").unwrap());
}

#[test]
fn spare_tabs_and_words_that_change_nothing_get_no_warning() {
    for text in [
        "# my test spectrum\n1\t\t0.5\n4\t0.25\n16\t0.01\t",
        "# columns: k E\n1 0.5\n4 0.25\n16 0.01",
        "k\tE\tnote\n1\t0.5\t\n4\t0.25\t\n16\t0.01\t",
    ] {
        let input = spectrum(text).expect(text);
        assert!(input.pairs() == EXPECTED && input.warnings.is_empty(), "{:?}", input.warnings);
    }
}

#[test]
fn a_reading_that_may_be_wrong_gets_a_warning() {
    for (text, first_row, warning) in [
        ("k E error\n1  9\n3  4\n4  1", [1.0, 9.0], "does not have one name"),
        ("k\tE\terror\n1\t9\n3\t\t4\n4\t1", [1.0, 9.0], "does not have one name"),
        ("# E against k\n1 9\n3 4", [1.0, 9.0], "taken as k and then E"),
        ("1 2 7\n4 5 0", [1.0, 4.0], "first row is taken as k"),
        ("0,1\n2,90\n3,4\n40,100", [0.0, 1.0], "line 1, column 1 is taken as data"),
        ("3 2\n1 9\n2 4\n5 1", [1.0, 9.0], "line 1, column 1 is taken as data"),
        ("k,E\n1,9\n2.5,nan\n4,1", [1.0, 9.0], "empty bins, 1 of 3, were skipped"),
    ] {
        let input = spectrum(text).expect(text);
        assert_eq!(input.pairs()[0], first_row);
        assert!(input.warnings.iter().any(|it| it.contains(warning)), "{:?}", input.warnings);
    }
}

#[test]
fn tracers_are_of_one_time_and_may_have_a_constant_z() {
    for text in [
        "# columns: y x\n1 0.5\n2.5 3\n0.25 6",
        "0.5 1 0\n3 2.5 0\n6 0.25 0",
        "id,\"Points:1\",\"Points:0\",\"Points:2\"\n7,1,0.5,0\n8,2.5,3,0\n9,0.25,6,0",
        "time,id,x,y,u_x\n2,p1,0.5,1,0\n2,p2,3,2.5,0\n2,p3,6,0.25,1",
        "# Tracers, uniform in x\n0.5 1\n3 2.5\n6 0.25",
        "u_x,yp,xp,T\n1,1,0.5,280\n1,2.5,3,281\n1,0.25,6,282",
        "# t = 0\n0.5 1\n# the rest\n3 2.5\n6 0.25",
    ] {
        assert_eq!(tracers(text).expect(text), [[0.5, 1.0], [3.0, 2.5], [6.0, 0.25]]);
    }
    for (text, words) in [
        ("time,x,y\n0,1,2\n0,2,2\n1,1,3", "\"time\" has several times"),
        ("Particle ID,x,y\na,1,2\nb,2,2\na,1,3", "repeats an id"),
        ("# t = 0\n1 2\n\n# t = 1\n1 3", "line 4 starts the rows of another time"),
        ("1 2 0\n2 2 1\n3 2 0", "not clear which are x and y"),
        ("(1.5 2.8 0.05) 11\n(0.5 1.4 0.05) 12\n(3.5 5.2 0.05) 13", "not clear which are x and y"),
        ("1 1.5 3\n2 0.5 3\n3 2.5 3", "not clear which are x and y"),
        ("a,b,u_x,u_y\n1,2,3,4\n2,3,4,5\n5,6,7,8", "not clear which are x and y"),
        ("t,x\n0,1\n1,2", "another quantity than y"),
        ("r,theta\n0.5,1\n1,2", "another quantity than x"),
        ("x,y\n1,2\n3,\n4,5", "line 3, column 2 is empty"),
    ] {
        assert_refused(tracers(text), words);
    }
}

/// The stream ends in damage, so only a reader that stops early names the limit.
#[test]
fn a_long_table_is_refused_while_it_is_read() {
    let long = gzipped(&b"1.5 2\n".repeat(20_000)).repeat(6);
    assert_refused(spectrum([&long[..], b"\x1f\x8b\x08"].concat()), "limit of 100000 rows");
    assert_refused(spectrum("1 ".repeat(100_001)), "limit of 100000 cells");
    assert_refused(spectrum(as_npy(&[100_001], &[1.0; 100_001])), "from 1 to 100000 rows");
}

#[test]
fn an_array_reads_the_same_in_either_order_and_compressed() {
    let plain = as_npy(&[3, 2], EXPECTED.as_flattened());
    let by_column = [1.0, 4.0, 16.0, 0.5, 0.25, 0.01];
    let mut fortran = as_npy(&[3, 2], &by_column);
    let flag = fortran.windows(5).position(|word| word == b"False").unwrap();
    fortran[flag..flag + 5].copy_from_slice(b"True ");
    for bytes in [gzipped(&plain), plain, fortran, as_npy(&[2, 3], &by_column)] {
        assert_eq!(pairs(bytes).unwrap(), EXPECTED);
    }
}

#[test]
fn a_table_that_could_be_misread_is_refused() {
    let octave = |name| format!("# name: {name}\n# type: matrix\n# rows: 2\n# columns: 1\n1\n2\n");
    let whole = as_npy(&[3, 2], EXPECTED.as_flattened());
    let cases: &[(&[u8], &str)] = &[
        (b"q;E;error\n1;;9\n2;;4\n3;;1", "line 2, column 2 is empty"),
        (b"k;E;error\n1/m;J;J\n1;;9\n2;;4\n3;;1", "line 3, column 2 is empty"),
        (b",k,E_k\n0,1,\n1,2,\n2,4,", "line 2, column 3 is empty"),
        (b"k,E\n1,\n4,", "its column E is empty"),
        (b"k,E,error\n,1,9\n,2,4\n,3,1", "line 2, column 1 is empty"),
        (b"k,E\n1,9\n2,\n3,1", "shell at k = 2 has no E"),
        (b"   1*******\n   2 50.000\n   3  0.100", "line 1 has 1 cells"),
        (b" 1.0 0.5\n 2.0 0.6\n 4.0****\nDone", "line 3 has 1 cells"),
        (b"<NA>\n0.5\n0.2", "line 1, column 1 is empty"),
        (b"E\nNA\n0.5\n0.2", "line 2, column 1 is empty"),
        (b"--\n0.5\n0.2", "line 1 is empty"),
        (b"******\n0.5\n0.2", "line 1 is empty"),
        (b"Err:502\n0.5\n0.2", "line 1, column 1 has \"Err:502\""),
        ("E\n1\n#Н/Д\n0.2".as_bytes(), "line 3, column 1 has \"#Н/Д\""),
        (b"1\n#BEZUG!\n0.2", "line 2, column 1 has \"#BEZUG!\""),
        (b"1\t0.5\t\t0.2\t0.1", "row 3, column 1 is empty"),
        (b"1\t0.5\t0.2\t####\t0.1", "not clear"),
        (b"1\t1\t\n2\t\t0.01\n4\t0.1\t", "not clear"),
        (b"####\t0.5\n4\t0.25\n16\t0.01", "line 1, column 1 has \"####\""),
        (b"1,0.5\n##,0.25\n16,0.01", "line 2, column 1 has \"##\""),
        (b"E\n####\n0.2", "line 2 is empty"),
        (b"1\n####\n0.2", "line 2 is empty"),
        (b"E\n\n0.5\n0.2", "line 2 is empty"),
        (b"# E\n\"\"\n0.5\n0.2", "line 2 is empty"),
        (b"1\n0.5\n\n0.2", "line 3 is empty"),
        (b"1\r\r\n\r\r\n0.2\r\r\n0.1\r\r\n", "line 2 is empty"),
        ("1;1\n#¡DIV/0!;2".as_bytes(), "line 2, column 1 has \"#¡DIV/0!\""),
        (b"k,E\n1,0.5\n#N/A,0.7\n4,0.25", "line 3, column 1 has \"#N/A\""),
        (b"1;0,5\n4;#DIV/0!\n16;0,01", "line 2, column 2 has \"#DIV/0!\""),
        (b"1 0.5\n4 0.25\n#NV #NV", "line 3, column 1 has \"#NV\""),
        (b"k,E\n1,about 0.5\n4,0.25", "line 2, column 2 has \"about 0.5\""),
        (b"k,E\none,0.5\n4,0.25", "line 2, column 1 has \"one\""),
        (b"1 O.5\n4 0.25\n16 0.01", "line 1, column 2 has \"O.5\""),
        (b"1 0.5\nfour quarter\n16 0.01", "line 1 has numbers, but is no row"),
        (b"1 1\n3 1\n5 1\n7 1\nk E\n9 1", "line 5 has \"k E\""),
        (b"1 0.5\n4\n16 0.01", "line 2 has 1 cells"),
        (b"1 0.5\n4 1 2\n16 0.01\n20 1", "line 2 has 3 cells"),
        (b"0\n1\n0.5\n0.2", "starts with a single 0"),
        (b"log10(k),log10(E)\n1,2\n3,1", "says that it holds logarithms"),
        (b"# k  ln E\n1 2\n3 1", "logarithms"),
        (b"k,E [dB]\n1,2\n3,1", "logarithms"),
        (b"k,log10(Euu)\n1,2\n3,1", "logarithms"),
        (b"k E\n1.5 80 % forced\n3 40\n5 20", "line 2 has 4 cells"),
        (b"1.5,8,peak\n3,4\n5,2\n7,1", "line 1 has 3 cells"),
        (b"1.5,8\n3,4\n5,2\n7 1", "line 4, column 1 has"),
        (b"array([[1.5, 8],\n [3, 4],\n [5, 2]])", "line 1 has numbers, but is no row"),
        (b"E\nabout 0.5\n1\n2", "line 2 has 2 cells"),
        (b"1 NaN\n2 NaN\n3 NaN", "not clear"),
        (b"k,Euu,energy_flux\n1,9,1\n3,4,1\n5,1,1", "not clear"),
        (b"# column 1: E\n# column 2: k\n9 1\n4 3", "not clear"),
        (b"E0,E1\n1,9\n3,4", "not clear"),
        (b"logE\n1\n2", "logarithms"),
        (b"# E cascade\n1 9\n3 4", "not clear which are k and E"),
        (b"# E and k\n9 1\n4 3", "not clear which are k and E"),
        (b"time,E\n1,9\n3,4", "\"time\" is named as another quantity than k"),
        (b"wavelength [m],E\n1,9\n3,4", "another quantity than k"),
        (b"# f E\n1 9\n3 4", "another quantity than k"),
        (b"k,kE(k)\n1,9\n3,4", "another quantity than E"),
        (b"k,E(k)*k^(5/3)\n1,9\n3,4", "another quantity than E"),
        (b"enstrophy,k\n9,1\n4,3", "another quantity than E"),
        (b"", "nor UTF-8 text with rows of numbers"),
        (b"k\0 \0E\0\n\0", "nor UTF-8 text"),
        (b"1 0.5+1j\n4 0.25", "complex"),
        (b"PK\x03\x04", "Save the two columns as CSV"),
        (&(octave("k") + &octave("E")).into_bytes(), "as one variable"),
        (&as_npy(&[1, 3, 2], EXPECTED.as_flattened()), "[1, 3, 2]"),
        (&whole[..whole.len() - 1], "truncated"),
    ];
    cases.iter().for_each(|(bytes, words)| assert_refused(pairs(bytes), words));
}

/// One way to write a table. Each choice is an index into its list, modulo that list's length.
fn written(rows: &[[f64; 2]], names: [&str; 2], choices: [usize; 13]) -> Vec<u8> {
    let mut choices = choices.into_iter();
    let mut pick = |options: &[&'static str]| options[choices.next().unwrap() % options.len()];
    let separator = pick(&[",", ", ", ";", "\t", " ", "    ", "|"]);
    let heading =
        pick(&["none", "plain", "comment", "lead-in", "quoted", "units", "first", "second"]);
    let is_swapped = pick(&["no", "yes"]) == "yes" && heading != "none";
    let further = pick(&["none", "text", "index", "empty", "error"]);
    let point = if separator.contains(',') { pick(&["."]) } else { pick(&[".", ".", ","]) };
    let notation = pick(&["plain", "e", "D"]);
    let brackets = pick(&["no", "no", "no", "yes"]);
    let spoilt = pick(&["no", "no", "no", "no", "no", "no", "first", "last"]);
    let line = |mut cells: Vec<String>, others: [&str; 3]| {
        if is_swapped {
            cells.reverse();
        }
        match further {
            "text" => cells.insert(0, others[0].to_owned()),
            "index" if heading != "none" => cells.insert(0, others[1].to_owned()),
            "empty" => cells.push(String::new()),
            "error" if heading != "none" => cells.push(others[2].to_owned()),
            _ => {}
        }
        cells.join(separator)
    };
    let name = |(which, name): (usize, &str)| match (heading, which) {
        ("quoted", _) => format!("\"{name}\""),
        ("units", _) => format!("{name} [m/s]"),
        ("first", 1) | ("second", 0) => "q".to_owned(),
        _ => name.to_owned(),
    };
    let names = line(names.into_iter().enumerate().map(name).collect(), ["case", "i", "error"]);
    let mut lines =
        vec![pick(&["", "Run 3", "# made on 2024-01-02", "Wind tunnel, grid A"]).to_owned()];
    lines.extend(match heading {
        "none" => None,
        "comment" => Some(format!("# {names}")),
        "lead-in" => Some(format!("% columns: {names}")),
        _ => Some(names),
    });
    let number = |value: &f64| match notation {
        "plain" => value.to_string().replace('.', point),
        letter => format!("{value:e}").replace('.', point).replace('e', letter),
    };
    for (index, row) in rows.iter().enumerate() {
        let row = line(row.iter().map(number).collect(), ["A", &index.to_string(), "9"]);
        let is_spoilt =
            (spoilt == "first" && index == 0) || (spoilt == "last" && index + 1 == rows.len());
        let row = if is_spoilt { format!("{row}{separator}see note") } else { row };
        lines.push(if brackets == "yes" { format!("({row})") } else { row });
    }
    lines.push(pick(&["", "That is all", "# end"]).to_owned());
    let text = lines.join(pick(&["\n", "\r\n", "\r", "\n\n"]));
    match pick(&["UTF-8", "marked", "UTF-16", "gzip"]) {
        "marked" => format!("\u{feff}{text}").into_bytes(),
        "UTF-16" => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "gzip" => gzipped(text.as_bytes()),
        _ => text.into_bytes(),
    }
}

/// Refusing everything would never give other numbers, so most tables must also be read. A
/// quarter of them have a spoilt row.
#[test]
fn a_random_table_in_a_random_layout_reads_back_equal_or_is_refused() {
    use rand::{RngExt, SeedableRng};
    const TABLES: usize = 3000;
    let mut random = rand::rngs::StdRng::seed_from_u64(1);
    let mut read = 0;
    for _ in 0..TABLES {
        let mut k = 1.0;
        let rows = (0..random.random_range(3..9)).map(|_| {
            k += f64::from(random.random_range(9..80)) / 8.0;
            [k, f64::from(random.random_range(1..4000)) / 64.0]
        });
        let rows = rows.collect_vec();
        let is_spectrum = random.random();
        let choices = random.random::<[u8; 13]>().map(usize::from);
        let bytes = written(&rows, if is_spectrum { ["k", "E"] } else { ["x", "y"] }, choices);
        match if is_spectrum { pairs(&bytes) } else { tracers(&bytes) } {
            Ok(found) => {
                assert_eq!(found, rows, "{}", String::from_utf8_lossy(&bytes));
                read += 1;
            }
            Err(error) => assert!(error.is::<BadInput>(), "{error}"),
        }
    }
    assert!(read > TABLES / 2, "{read}");
}

proptest! {
    #![proptest_config(property_config(2000))]

    #[test]
    fn any_text_is_refused_or_read(text in "([0-3]|[0-3] |[,;\t\n]|\n|k |E |[()#.*\"]){0,24}") {
        for read in [pairs(&text), tracers(&text)] {
            match read {
                Ok(rows) => prop_assert!(!rows.is_empty()),
                Err(error) => prop_assert!(error.is::<BadInput>()),
            }
        }
    }
}
