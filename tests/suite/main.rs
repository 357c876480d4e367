//! The product as its users meet it: the command, and the library's public interface.

mod advice;
mod analysis;
mod child;
#[cfg(target_os = "linux")]
mod cluster;
mod common;
mod compressible;
mod defaults;
mod exact;
mod experiments;
mod exponents;
mod folders;
mod formats;
mod identity;
mod layers;
mod list;
mod live;
mod mean_flow;
mod naive;
mod others_files;
mod reference;
mod repeat;
mod resume;
mod runs;
mod schemes;
mod sweep;
mod tables;
mod tuning;
