//! The exit statuses, and the mark that tells bad input, which is the user's to fix, from a
//! failure.

pub const FAILED_STATUS: u8 = 1;
pub const BAD_INPUT_STATUS: u8 = 2;
/// Stopped early; can be resumed.
pub const STOPPED_STATUS: u8 = 3;

/// Marks an error as the caller's to fix. The text names the cause and the cure.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadInput(pub String);

/// Builds an `anyhow::Error` that counts as bad input.
macro_rules! bad_input {
    ($($message:tt)*) => {
        anyhow::Error::new($crate::error::BadInput(format!($($message)*)))
    };
}

/// Returns bad input unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::bad_input!($($message)*));
        }
    };
}

pub(crate) use {bad_input, require};
