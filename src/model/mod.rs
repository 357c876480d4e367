//! The mathematics that both engines share, in f64: the band, the flow, the noise, and each
//! scheme's step as a list of passes. It knows nothing of devices or files. See docs/model.md.

mod amplitudes;
mod band;
mod damping;
mod flow;
pub mod noise;
mod parameters;
mod pass;
pub mod path;
mod prediction;
mod predictions;
mod projection;
mod quadrature;
mod scheme;
mod separations;
mod spectrum;
mod spectrum_table;
mod state;
mod steady;
#[cfg(test)]
mod tests;
pub mod tracers;

pub use amplitudes::Amplitudes;
pub use band::Band;
pub use flow::Flow;
pub use parameters::Parameters;
pub use pass::{Emit, Field, Form, Grid, Pass, Purpose, Trial};
pub use prediction::Prediction;
pub use predictions::{IdealModel, Intermittency, Predictions};
pub use projection::{Projection, project, synthesise};
pub use quadrature::integrate;
pub use scheme::{Edge, Scheme, Transport};
pub use separations::{FLOW_ORDERS, MAX_ORDER, PDF_CELLS, pdf_probes, quick_probes, separations};
pub use spectrum::Spectrum;
pub use spectrum_table::SpectrumTable;
pub use state::{Array, Contents, Precision, State};
pub use steady::{MeanFlow, SteadyField, SteadySource};
