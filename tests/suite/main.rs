//! The product as its users meet it: the command, and the library's public interface.

mod analysis;
mod common;
mod exact;
mod formats;
mod naive;
mod reference;
mod resume;
mod runs;
mod sweep;
#[cfg(target_os = "linux")]
mod validation;
