//! The mathematics that every engine shares, in f64. See docs/model.md.

mod amplitudes;
mod band;
pub mod noise;
mod parameters;
mod projection;
mod separations;
#[cfg(test)]
mod tests;

pub use amplitudes::{Amplitudes, FlowShape};
pub use band::Band;
pub use parameters::{Parameters, RK4_SAFE_ANGLE_VARIANCE, Scheme, default_c_kappa};
pub use projection::{Projection, project};
pub use separations::{FLOW_ORDERS, MAX_ORDER, PDF_CELLS, separations};
