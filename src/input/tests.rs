//! Files that the tests build. tests/python has those that numpy, scipy and h5py write.

use std::io::{Cursor, Write};

use proptest::prelude::*;

use super::*;
use crate::model::Band;
use crate::testing::property_config;

fn read_bytes(bytes: &[u8]) -> Result<Square> {
    read_from(&mut Cursor::new(bytes), Wanted::FIELD)
}

fn expected() -> Square {
    Square {
        size: 3,
        values: vec![1.5, -2.0, 3.0, 0.25, 5.0, 6.0, 7.0, 8.0, -9e-3],
        assumption: None,
    }
}

fn npy(shape: &[usize]) -> Vec<u8> {
    let mut bytes = Vec::new();
    write_npy(&mut bytes, shape, expected().values).unwrap();
    bytes
}

fn npz(contents: &[u8], method: zip::CompressionMethod) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default().compression_method(method);
    archive.start_file("theta.npy", options).unwrap();
    archive.write_all(contents).unwrap();
    archive.finish().unwrap().into_inner()
}

fn mat(side: u32, big_endian: bool, compressed: bool) -> Vec<u8> {
    let ordered = |mut bytes: Vec<u8>| {
        if big_endian {
            bytes.reverse();
        }
        bytes
    };
    let words = |words: &[u32]| {
        words.iter().flat_map(|word| ordered(word.to_le_bytes().into())).collect::<Vec<_>>()
    };
    let by_column =
        (0..9).flat_map(|i| ordered(expected().values[i % 3 * 3 + i / 3].to_le_bytes().into()));
    let heading = words(&[14, 120, 6, 8, 6, 0, 5, 8, side, side, 1 << 16 | 1]);
    let mut variable = [heading, b"a\0\0\0".into(), words(&[9, 72]), by_column.collect()].concat();
    if compressed {
        let mut packed = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
        packed.write_all(&variable).unwrap();
        let packed = packed.finish().unwrap();
        variable = [words(&[15, packed.len() as u32]), packed].concat();
    }
    [vec![b' '; 124], ordered(vec![0, 1]), ordered(b"IM".into()), variable].concat()
}

fn mat4(side: u32, big_endian: bool) -> Vec<u8> {
    let word = if big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
    let number = if big_endian { f64::to_be_bytes } else { f64::to_le_bytes };
    let heading = |side| [1000 * u32::from(big_endian), side, side, 0, 2].map(word).concat();
    let by_column = (0..9).flat_map(|i| number(expected().values[i % 3 * 3 + i / 3]));
    [heading(0), b"e\0".into(), heading(side), b"a\0".into(), by_column.collect()].concat()
}

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

const TEXTS: [&str; 12] = [
    "1.5 -2 3\n0.25 5 6\n7 8 -9e-3\n",
    "\u{feff}# made by savetxt\r\n1.5,-2,3\r\n0.25,5,6\r\n\r\n7,8,-9e-3 # last",
    "Initial field;;\r2026;;\ra;b;c\r1,5;-2;3\r0,25;5;6\r7;8;-0,009\r;;\r",
    "% MATLAB\n 1.5D0\t−2\t3\t\n0.25\t5\t6\t\n7\t8\t-9.0D-03\t\nSource: a model\n",
    "\"1,5\",-2,3\n\"0,25\",5,6\n7,8,\"-0,009\"\n",
    ",0,1,2\n0,1.5,-2,3\n1,0.25,5,6\n2,7,8,-0.009\n",
    "0,1,2\n1.5,-2,3\n0.25,5,6\n7,8,-0.009\n",
    "3 3\n 1.5,-2.0, 3.0\n 0.25, 5.0, 6.0\n 7.0, 8.0,-0.009\n",
    "(1.5+0j) (-2+1e-17j) (3-0j)\n(0.25+0j) (5+0j) (6+0j)\n(7+0j) (8+0j) (-9e-3+-1e-17j)\n",
    "1.5+000 -2 3\n2.5-001 5 6\n7 8 -9.0-003\n",
    "# Created by Octave 9.2.0\n# name: t\n# type: scalar\n0.5\n\n\n# name: note\n# type: \
     string\n# elements: 1\n# length: 3\n1 a\n\n\n# name: x\n# type: matrix\n# rows: 1\n# columns: \
     3\n 0 1 2\n\n\n# name: theta\n# type: complex matrix\n# rows: 3\n# columns: 3\n (1.5,0) \
     (-2,0) (3,0)\n(0.25,0) (5,0) (6,0)\n (7,0) (8,0) (-0.009,0)\n\n\n# name: none\n# type: \
     matrix\n# rows: 0\n# columns: 0\n",
    "# name: a\n# type: matrix\n# ndims: 3\n 3 3 1\n 1.5\n 0.25\n 7\n -2\n 5\n 8\n 3\n 6\n \
     -0.009\n",
];

fn files() -> Vec<Vec<u8>> {
    let utf16 = format!("\u{feff}{}", TEXTS[3]).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut files = vec![npy(&[3, 3]), npy(&[1, 3, 1, 3]), utf16];
    files.extend(
        [zip::CompressionMethod::Stored, zip::CompressionMethod::Deflated]
            .map(|how| npz(&npy(&[3, 3]), how)),
    );
    files.extend((0..4).map(|kind| mat(3, kind % 2 == 1, kind >= 2)));
    files.extend([
        mat4(3, false),
        mat4(3, true),
        gzipped(TEXTS[0].as_bytes()),
        gzipped(&npy(&[3, 3])),
    ]);
    files.extend(TEXTS.map(Vec::from));
    files
}

#[test]
fn every_format_gives_the_same_field() {
    for bytes in files() {
        let square = read_bytes(&bytes).map_err(|error| error.to_string());
        assert_eq!(square, Ok(expected()), "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn a_table_that_is_unclear_is_refused_at_its_line() {
    let cases = [
        ("1 2 3\n4 5\n7 8 9", "line 2, column 3 is empty"),
        ("1,2,3\n4,,6\n7,8,9", "line 2, column 2 is empty"),
        ("1 2 3\n4 x 6\n7 8 9", "line 2, column 2 has \"x\""),
        ("1 2 O\n4 5 6\n7 8 9", "line 1, column 3 has \"O\""),
        ("1,234\t2\n3\t4", "line 1 has 1,234"),
        ("1,25;2.5\n3;4", "line 1 has 1,25"),
        ("1 2\n3 nan", "line 2, column 2 is empty or NaN"),
        ("notes", "not an .npy"),
    ];
    for (text, words) in cases {
        let error = read_bytes(text.as_bytes()).unwrap_err();
        assert!(error.to_string().contains(words), "{text}: {error}");
    }
}

#[test]
fn the_size_limit_holds_inside_a_compressed_file() {
    let mut huge = npy(&[3, 3]);
    let at = huge.windows(2).position(|pair| pair == b"(3").unwrap();
    huge[at..][..16].copy_from_slice(b"(99999, 99999)} ");
    let octave = gzipped(TEXTS[11].replace("3 3 1", "99999 99999").as_bytes());
    let archive = npz(&huge, zip::CompressionMethod::Deflated);
    let blanks = gzipped(&[b' '; 1 << 20]).repeat(17);
    for bytes in [archive, mat(99_999, false, true), gzipped(&huge), octave, blanks] {
        let error = read_bytes(&bytes).unwrap_err();
        assert!(error.to_string().contains("over the limit"), "{error}");
    }
}

fn field(size: usize, spacing: usize, value: fn(f64, f64) -> f64) -> Input {
    let at = |i: usize| std::f64::consts::TAU * i as f64 / spacing as f64;
    let values = (0..size * size).map(|i| value(at(i % size), at(i / size))).collect();
    Input::of_field(Square { size, values, assumption: None }, "field").unwrap()
}

#[test]
fn odd_sides_and_repeated_edges_give_the_same_modes() {
    let wave = |x: f64, y: f64| (x - 2.0 * y).sin() + (4.0 * x).cos();
    let expected = field(16, 16, wave).initial_modes(Band { n: 16 });
    for (size, spacing) in [(9, 9), (17, 16), (33, 33)] {
        let mut read = field(size, spacing, wave);
        let modes = read.initial_modes(Band { n: 16 });
        assert!(modes.iter().zip(&expected).all(|(a, b)| (a - b).norm() < 1e-14), "{size}");
        assert!(read.shape[0] == spacing && read.warnings.is_empty(), "{size}");
    }
    assert_eq!(digest(&field(17, 16, wave).values), digest(&field(16, 16, wave).values));
}

#[test]
fn only_a_field_that_is_far_from_periodic_gets_that_warning() {
    assert!(field(16, 16, |x, _| x).warnings[0].contains("far from periodic in x"));
    assert!(field(16, 16, |_, y| y * y).warnings[0].contains("far from periodic in y"));
    let step = field(16, 16, |x, _| f64::from(x < 3.0));
    let blob = field(16, 16, |x, y| f64::from((x - 3.0).hypot(y - 3.0) < 1.0));
    assert!(step.warnings.is_empty() && blob.warnings.is_empty() && blob.shape[0] == 16);
}

proptest! {
    #![proptest_config(property_config(20_000))]

    #[test]
    fn a_mangled_file_is_refused_or_read(
        file in prop::sample::select(files()),
        edits in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 0..4),
        keep in any::<prop::sample::Index>(),
    ) {
        let mut bytes = file;
        edits.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
        for bytes in [&bytes[..], &bytes[..keep.index(bytes.len())]] {
            match read_bytes(bytes) {
                Ok(Square { size, values, .. }) => prop_assert!(
                    values.len() == size * size && values.iter().all(|value| value.is_finite())
                ),
                Err(error) => prop_assert!(error.is::<BadInput>(), "{error}"),
            }
        }
    }
}
