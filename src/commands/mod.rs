//! The work of each command, below both front ends. The command line and Python turn what the user
//! gave into a `Request`, and show what a command hands to their `Frontend`. Warnings and other
//! messages go to the `log` crate.

pub mod analyze;
pub mod bench;
pub mod devices;
pub mod exponents;
pub mod kernels;
pub mod list;
mod projection;
pub mod run;
pub mod sweep;
pub mod theory;
pub mod zero_modes;

use anyhow::Result;

use crate::stop::Stop;

/// The options of one command that are no run settings: each one's name, placeholder and help.
/// `-h` shows the help's first paragraph, and `--help` all of it.
pub type OptionTable = &'static [[&'static str; 3]];

pub trait Frontend {
    /// Shows a result.
    fn print(&self, result: &str);

    /// A new progress bar, which takes the share that is done and a line of text. It goes when
    /// dropped.
    fn progress_bar(&self) -> Box<dyn FnMut(f64, String)>;

    /// Starts listening for the user's wish to stop, for a command that has work to save.
    fn listen(&self, max_wall_time: Option<f64>) -> Result<Stop>;
}
