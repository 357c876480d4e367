//! Formats that need a large library to read. They are named, with a line of Python that converts
//! them. The line has no character that any shell treats specially between double quotes.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Wanted;
use crate::advice::{quoted, word};
use crate::error::bad_input;

const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";
/// NetCDF-4 is HDF5 with attributes of its own, which stand this near the start.
pub const SEARCHED_BYTES: usize = 1 << 20;
const NETCDF4_ATTRIBUTES: [&[u8]; 3] = [b"_NCProperties", b"_Netcdf4", b"DIMENSION_LIST"];

/// The Python that opens a format as `f`, and that makes its array `a` a field indexed [y, x].
struct Converter {
    format: &'static str,
    module: &'static str,
    open: &'static str,
    arrange: &'static str,
}

const MATLAB: Converter = Converter {
    format: "a MATLAB 7.3 file, which is HDF5",
    module: "h5py",
    open: "File(sys.argv[1])",
    arrange: "a = a[()].T",
};

const PLAIN_HDF5: Converter = Converter {
    format: "an HDF5 file, whose array is taken to be indexed [y, x]",
    arrange: "a = a[()] * a.attrs.get('scale_factor', 1.0) + a.attrs.get('add_offset', 0.0)",
    ..MATLAB
};

/// xarray applies the scale and the offset. Each coordinate is then sorted, and y put before x.
const NETCDF: Converter = Converter {
    format: "a NetCDF file",
    module: "xarray",
    open: "open_dataset(sys.argv[1], decode_times=False)",
    arrange: "a = a.squeeze(); a = a.isel({d: a[d].values.argsort() for d in a.dims}); a = \
              a.transpose(*sorted(a.dims, key=lambda d: sum(w.startswith(('x', 'nx', 'lon')) - \
              w.startswith(('y', 'ny', 'lat')) for w in d.lower().split('_')))); print('(y, x) \
              is', a.dims)",
};

/// A name that no file has, so that the line replaces nothing of the user's.
fn unused_name(path: &Path) -> PathBuf {
    let name = |attempt| match attempt {
        1 => path.with_extension("converted.npy"),
        _ => path.with_extension(format!("converted-{attempt}.npy")),
    };
    (1..).map(name).find(|name| !name.exists()).expect("a folder has finitely many files")
}

pub fn refuse(start: &[u8], path: &Path, Wanted { flag, name, .. }: Wanted) -> Result<()> {
    // An HDF5 file may begin with a block of the user's, which is where MATLAB puts its header.
    let is_hdf5 =
        [0, 512, 1024, 2048].iter().any(|&at| start.get(at..at + HDF5.len()) == Some(HDF5));
    let holds = |text: &[u8]| start.windows(text.len()).any(|window| window == text);
    let Converter { format, module, open, arrange } = match start {
        _ if start.starts_with(b"MATLAB 7.3") => MATLAB,
        _ if is_hdf5 && NETCDF4_ATTRIBUTES.into_iter().any(holds) => NETCDF,
        _ if is_hdf5 => PLAIN_HDF5,
        [b'C', b'D', b'F', 1 | 2 | 5, ..] => NETCDF,
        _ => return Ok(()),
    };
    let files = [path, &unused_name(path)].map(word);
    let arguments: Vec<String> = files.iter().map(String::as_str).chain(name).map(quoted).collect();
    Err(bad_input!(
        "it is {format}. This converts {} to a new .npy file for {flag}:\n  python -c \"import \
         sys, numpy, {module}; f = {module}.{open}; k = sys.argv[3:] or [k for k in f if \
         getattr(f[k], 'size', 0) > 1 and max(f[k].shape) ** 2 == f[k].size]; len(k) == 1 or \
         sys.exit('It does not have just one square array. Name the field with {flag}-name: ' + ', \
         '.join(f)); a = f[k[0]]; {arrange}; numpy.save(sys.argv[2], a); print('Saved', k[0], \
         'as', sys.argv[2])\" {}",
        name.unwrap_or("its one square array"),
        arguments.join(" "),
    ))
}
