//! The mathematics that every engine shares, in f64. See docs/model.md.

mod amplitudes;
mod band;
mod flow;
pub mod noise;
mod parameters;
mod pass;
mod predictions;
mod projection;
mod quadrature;
mod scheme;
mod separations;
mod spectrum;
mod state;
#[cfg(test)]
mod tests;
pub mod tracers;

pub use amplitudes::Amplitudes;
pub use band::Band;
pub use flow::Flow;
pub use parameters::Parameters;
pub use pass::{Emit, Field, Form, Grid, Pass, Purpose, Trial};
pub use predictions::Predictions;
pub use projection::{Projection, project};
pub use quadrature::integrate;
pub use scheme::{Edge, Scheme, Transport};
pub use separations::{FLOW_ORDERS, MAX_ORDER, PDF_CELLS, pdf_probes, separations};
pub use spectrum::Spectrum;
pub use state::{Array, Contents, Precision, State};
