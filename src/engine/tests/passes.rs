//! Each pass against its twin on the other engine.

use std::collections::BTreeSet;

use super::*;
use crate::engine::check;
use crate::engine::gpu::Kernel;
use crate::model::{Band, Emit, Form, Grid, Pass, Scheme, Trial};
use crate::testing::parameters;

/// What a pass makes. The first three are half transformed, by y and then kx = −N/3…N/3.
pub enum Product {
    /// ∂x + i∂y, from the columns.
    Gradient,
    /// A real field, from the columns.
    Values,
    /// A real field, from the rows.
    Rows,
    VectorGrid,
    Grid(Grid),
    Theta,
    Increment,
    Tracers,
}

impl Product {
    pub fn made_by(pass: Pass) -> Self {
        match pass {
            Pass::BeginColumns(Form::Spline)
            | Pass::SampleColumns(Emit::Values)
            | Pass::MediumColumns(_) => Self::Values,
            Pass::FlowColumns { .. }
            | Pass::BeginColumns(_)
            | Pass::SampleColumns(Emit::Gradient | Emit::CompressibleFlow)
            | Pass::StageColumns { .. } => Self::Gradient,
            Pass::WhiteRows { .. } | Pass::ProductRows | Pass::GatherRows => Self::Rows,
            Pass::VectorRows { .. } => Self::VectorGrid,
            Pass::ScalarRows(grid) => Self::Grid(grid),
            Pass::FinishColumns { .. } => Self::Theta,
            Pass::MoveTracers { .. } => Self::Tracers,
            Pass::TrialColumns(_) => Self::Increment,
        }
    }

    /// How far each tracer is from its start, as x + iy.
    pub fn moves(positions: &[f64], parameters: &Parameters) -> Vec<Complex64> {
        let pairs = positions.chunks(2).zip(parameters.first_positions());
        pairs.map(|(now, [x, y])| Complex64::new(now[0] - x, now[1] - y)).collect()
    }

    pub fn plane(n: usize, value: impl Fn(i32, usize) -> Complex64) -> Vec<Complex64> {
        let reach = Band { n }.reach();
        let value = &value;
        (0..n).flat_map(|y| (-reach..=reach).map(move |kx| value(kx, y))).collect()
    }

    /// One of two real rows that share a complex transform, from its values at kx and −kx.
    pub fn unpair(plus: Complex64, minus: Complex64, row: usize) -> Complex64 {
        [plus + minus.conj(), Complex64::I * (minus.conj() - plus)][row] / 2.0
    }
}

/// Both engines start from one state, and each pass gets what the ones before it were shown to
/// give.
#[test]
fn each_pass_gives_the_same_on_both_engines() {
    let mut covered = BTreeSet::new();
    let schemes = Scheme::VARIANTS.iter().map(|scheme| format!("scheme={scheme}"));
    let flows = [
        "gamma=0.3 chaos_time=0.02",
        "flow_time=0.02",
        "gamma=0.3 flow_time=0.02",
        "compressibility=0.4 scheme=remap",
        "compressibility=0.4 flow_time=0.02",
        "mean_flow=0,1;1,0 source=1,0;0,0",
        "mean_flow=0,1;1,0 source=1,0;0,0 scheme=remap",
    ];
    for case in schemes.chain(flows.map(String::from)) {
        let p = parameters(&format!("n=32 tracers=50 gradient=0.6,-0.8 {case}"));
        let fields = [Field::Scalar, Field::Gradient, Field::Displacement];
        let passes =
            [p.step(), Trial::passes(&p), fields.map(|field| field.passes(&p.flow())).concat()]
                .concat();
        for adapter in adapters() {
            let mut pair = [on(adapter, &p), cpu::new(&p, Precision::Double)];
            pair.iter_mut().for_each(|engine| engine.set_state(&check::test_state(&p)).unwrap());
            for &pass in &passes {
                let [got, expected] = pair.each_mut().map(|engine| engine.inspect(pass));
                assert_eq!(got.len(), expected.len());
                assert!(distance(&got, &expected) < 3e-6, "{case}: {pass:?}");
                covered.insert(Kernel::Pass(pass).name());
            }
        }
    }
    let passes = Kernel::all().into_iter().filter(|kernel| matches!(kernel, Kernel::Pass(_)));
    assert_eq!(covered, passes.map(Kernel::name).collect());
}
