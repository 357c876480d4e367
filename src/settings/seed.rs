//! The seed of a run that was given none.

use std::fs::File;
use std::io::{Seek, Write};
use std::path::Path;

use anyhow::Result;

use crate::error::bad_input;

/// If this variable names a file, seeds count up from the number in it. A test that leaves its seed
/// to the program then has the same outcome every time. The count is kept in a file because a
/// sweep's workers draw in processes of their own.
const SEED_FILE_VARIABLE: &str = "KRAICHNAN_TEST_SEED_FILE";

/// A drawn seed has 32 bits, so that it is short to type.
pub fn draw() -> Result<u64> {
    let Some(path) = std::env::var_os(SEED_FILE_VARIABLE) else {
        return Ok(rand::random::<u32>().into());
    };
    take_next(path.as_ref()).map(u64::from).map_err(|error| {
        bad_input!(
            "the variable {SEED_FILE_VARIABLE} names {path:?}, which gives no seed ({error}). \
             Unset it, as it is only for tests"
        )
    })
}

fn take_next(path: &Path) -> Result<u32> {
    let mut file = File::options().read(true).write(true).open(path)?;
    file.lock()?;
    let seed: u32 = std::io::read_to_string(&file)?.trim().parse()?;
    file.rewind()?;
    // One write of a fixed width leaves a whole number even if the process is killed.
    file.write_all(format!("{:010}", seed.wrapping_add(1)).as_bytes())?;
    Ok(seed)
}
