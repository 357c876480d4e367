//! Each statistic once: its name, its axes and what is kept of it. Time blocks, checkpoints and
//! the npy files all follow from `Statistic::declaration`.

use crate::model::{Band, FLOW_ORDERS, MAX_ORDER, Parameters};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Shell,
    Separation,
    Order,
    FlowOrder,
}

impl Axis {
    pub const ALL: [Self; 4] = [Self::Shell, Self::Separation, Self::Order, Self::FlowOrder];

    /// The name of the axis's file, and its name in words.
    pub fn names(self) -> [&'static str; 2] {
        match self {
            Self::Shell => ["k", "wavenumber"],
            Self::Separation => ["separation", "separation"],
            Self::Order => ["order", "order p"],
            Self::FlowOrder => ["flow_order", "order p"],
        }
    }

    pub fn values(self, band: Band) -> Vec<f64> {
        match self {
            Self::Shell => band.shells(),
            Self::Separation => band.lengths(),
            Self::Order => (1..=MAX_ORDER).map(|order| order as f64).collect(),
            Self::FlowOrder => FLOW_ORDERS.map(f64::from).to_vec(),
        }
    }
}

/// The direction of a scalar increment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Direction {
    BothAxes,
    X,
    Y,
    AlongGradient,
    AcrossGradient,
}

impl Direction {
    /// What the direction adds to a name, and to a description.
    fn endings(self) -> [&'static str; 2] {
        match self {
            Self::BothAxes => ["", ""],
            Self::X => ["_x", " along x"],
            Self::Y => ["_y", " along y"],
            Self::AlongGradient => ["_along", " along the mean gradient"],
            Self::AcrossGradient => ["_across", " across the mean gradient"],
        }
    }
}

/// What a run's files hold of a statistic. Every one is also summed in the time blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    Mean,
    /// The mean, and each block's.
    MeanAndBlocks,
    /// Every sample.
    Series,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Statistic {
    ScalarSpectrum,
    FlowSpectrum,
    Variance,
    GradientVariance,
    Structure(Direction),
    SignedThird(Direction),
    FlowLongitudinal,
    FlowTransverse,
    Flux,
    /// The rate at which a white, compressible flow moves each shell's variance into the mean of θ,
    /// which the band drops: ℘ Σ |k|² S(k) |θ̂|². `Flux` includes it.
    LossToMean,
    /// S_p over both axes at one cell, from the quick samples.
    OneCell,
    /// S_p over both axes at N/4 cells, from the quick samples.
    QuarterBox,
    /// 2⟨θs⟩, the rate at which a steady source injects variance.
    SourceInjection,
    /// ⟨θu⟩, the flux of the scalar that the mean flow carries along an axis.
    MeanFlowFlux(Direction),
}

pub struct Declaration {
    /// The name of the statistic's file, and its key in a checkpoint. It never changes.
    pub name: String,
    pub description: String,
    pub axes: &'static [Axis],
    pub reduction: Reduction,
}

impl Statistic {
    /// What a quick sample holds, in the order of `quick_probes`.
    pub const QUICK: [Self; 2] = [Self::OneCell, Self::QuarterBox];

    /// What a run with a source, or with a mean flow, also has.
    pub const STEADY: [Self; 3] =
        [Self::SourceInjection, Self::MeanFlowFlux(Direction::X), Self::MeanFlowFlux(Direction::Y)];

    pub fn all() -> Vec<Self> {
        use Direction::*;
        let directions = [BothAxes, X, Y, AlongGradient, AcrossGradient];
        let plain =
            [Self::ScalarSpectrum, Self::FlowSpectrum, Self::Variance, Self::GradientVariance];
        let flow = [Self::FlowLongitudinal, Self::FlowTransverse, Self::Flux, Self::LossToMean];
        let [structures, thirds] =
            [Self::Structure, Self::SignedThird].map(|statistic| directions.map(statistic));
        [&plain[..], &structures, &thirds, &flow, &Self::QUICK, &Self::STEADY].concat()
    }

    pub fn declaration(self) -> Declaration {
        use Axis::*;
        use Reduction::*;
        let declare = |name: &str, description: &str, axes, reduction| {
            let [short, long] = self.direction().map_or([""; 2], Direction::endings);
            let name = [name, short].concat();
            let description = [description, long].concat();
            Declaration { name, description, axes, reduction }
        };
        match self {
            Self::ScalarSpectrum => {
                declare("scalar_spectrum", "spectrum of the scalar", &[Shell], MeanAndBlocks)
            }
            Self::FlowSpectrum => declare("flow_spectrum", "spectrum of the flow", &[Shell], Mean),
            Self::Flux => {
                let description = "flux of variance out of the shells up to k";
                declare("flux", description, &[Shell], MeanAndBlocks)
            }
            Self::LossToMean => {
                let description = "variance lost to the scalar's mean per unit time";
                declare("loss_to_mean", description, &[Shell], Mean)
            }
            Self::Variance => declare("variance", "variance of the scalar", &[], Series),
            Self::GradientVariance => {
                declare("gradient_variance", "variance of the scalar's gradient", &[], Series)
            }
            Self::Structure(direction) => {
                let kept = if direction == Direction::BothAxes { MeanAndBlocks } else { Mean };
                let description = "structure function of the scalar";
                declare("scalar_structure", description, &[Order, Separation], kept)
            }
            Self::SignedThird(_) => {
                let description = "signed third moment of the scalar's increments";
                declare("scalar_signed_third", description, &[Separation], Mean)
            }
            Self::FlowLongitudinal => {
                let description = "longitudinal structure function of the flow";
                declare("flow_longitudinal", description, &[FlowOrder, Separation], Mean)
            }
            Self::FlowTransverse => {
                let description = "transverse structure function of the flow";
                declare("flow_transverse", description, &[FlowOrder, Separation], Mean)
            }
            Self::SourceInjection => {
                declare("source_injection", "variance from the source per unit time", &[], Series)
            }
            Self::MeanFlowFlux(_) => {
                declare("mean_flow_flux", "flux of the scalar in the mean flow", &[], Series)
            }
            Self::OneCell => {
                let description = "structure function of the scalar at one cell";
                declare("scalar_structure_one_cell", description, &[Order], MeanAndBlocks)
            }
            Self::QuarterBox => {
                let description = "structure function of the scalar at a quarter of the box";
                declare("scalar_structure_quarter_box", description, &[Order], MeanAndBlocks)
            }
        }
    }

    fn direction(self) -> Option<Direction> {
        match self {
            Self::Structure(direction)
            | Self::SignedThird(direction)
            | Self::MeanFlowFlux(direction) => Some(direction),
            _ => None,
        }
    }

    /// Whether every sample of such a run has this statistic in any format, so it is safe to index.
    pub fn is_always_in(self, parameters: &Parameters) -> bool {
        match self {
            Self::Flux | Self::LossToMean | Self::OneCell | Self::QuarterBox => false,
            Self::SourceInjection => parameters.source.is_some(),
            Self::MeanFlowFlux(_) => parameters.mean_flow.is_some(),
            _ => self.direction() < Some(Direction::AlongGradient) || parameters.has_gradient(),
        }
    }
}

impl Declaration {
    pub fn named_shape(&self, band: Band) -> Vec<(&'static str, usize)> {
        self.axes.iter().map(|axis| axis.names()[0]).zip(self.shape(band)).collect()
    }

    pub fn shape(&self, band: Band) -> Vec<usize> {
        self.axes.iter().map(|axis| axis.values(band).len()).collect()
    }
}
