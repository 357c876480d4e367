//! Formats that need a large library to read. They are named, with the Python that converts them.

use std::path::Path;

use anyhow::Result;

use crate::advice::{quoted, word};
use crate::error::bad_input;

const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";

pub fn refuse(start: &[u8], path: &Path, name: Option<&str>) -> Result<()> {
    // An HDF5 file may begin with a block of the user's, which is where MATLAB puts its header.
    let is_hdf5 =
        [0, 512, 1024, 2048].iter().any(|&at| start.get(at..at + HDF5.len()) == Some(HDF5));
    let (format, module, open, transpose) = match start {
        _ if start.starts_with(b"MATLAB 7.3") => {
            ("a MATLAB 7.3 file, which is HDF5", "h5py", "File", ".T")
        }
        _ if is_hdf5 => ("an HDF5 or NetCDF-4 file", "h5py", "File", ""),
        [b'C', b'D', b'F', 1 | 2 | 5, ..] => ("a NetCDF file", "xarray", "open_dataset", ""),
        _ => return Ok(()),
    };
    let (which, array, argument) = match name {
        Some(name) => (name, "f[sys.argv[3]]", format!(" {}", quoted(name))),
        None => (
            "its first 2D array (for another, give --init-name)",
            "next(a for a in f.values() if numpy.ndim(a) > 1)",
            String::new(),
        ),
    };
    Err(bad_input!(
        "it is {format}. This converts {which} to a new .npy file for --init:\n  \
         python -c \"import sys, numpy, {module}; f = {module}.{open}(sys.argv[1]); a = numpy.asarray({array}){transpose}; \
         numpy.save(open(sys.argv[2], 'xb'), a)\" {} {}{argument}",
        quoted(&word(path)),
        quoted(&word(&path.with_extension("converted.npy"))),
    ))
}
