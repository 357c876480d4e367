//! The buffers in which a member is stepped and sampled. Members take turns in a workspace, so that
//! thousands of them need no more transforms than there are threads.

use std::mem::swap;
use std::sync::Arc;

use super::column::Columns;
use super::member::{ByArray, Member};
use super::plane::Plane;
use super::real::Real;
use super::transforms::Transforms;
use super::vector::{Complexes, LANES, Vector};
use super::{gather, reductions};
use crate::engine::sampling::{self, Spectra, Transfers};
use crate::model::noise::Noise;
use crate::model::tracers::Position;
use crate::model::{
    Amplitudes, Field, Parameters, Pass, Purpose, Trial, quick_probes, separations,
};
use crate::stats::Block;

pub struct Workspace<V: Vector> {
    pub parameters: Parameters,
    pub amplitudes: Amplitudes,
    pub noise: Noise,
    pub columns: Vec<Columns<V>>,
    pub transforms: Transforms<V>,
    /// θ, or its spline.
    pub scalar_grid: Plane<V::Real>,
    /// ΔUy − iΔUx for the stages, by eight y and then x.
    pub flow: Plane<Complexes<V>>,
    /// A gradient that is to be measured.
    pub components: [Plane<V::Real>; 2],
    /// The member's w, with rows y and y + N/2 as the two parts of a complex line.
    pub weight: Plane<Complexes<V>>,
    /// The member's arrays of positions.
    pub positions: ByArray<Position>,
    /// The arrays that the members share. They are lent too, for as long as a member is.
    pub shared: Option<Arc<Member<V>>>,
    pub log_weight_variance: f64,
    /// The trial step that is under way, if any.
    pub trial: Option<Trial>,
}

impl<V: Vector> Workspace<V> {
    /// A workspace with no member in it yet. Each pass is shared among `threads` threads.
    pub fn new(parameters: &Parameters, amplitudes: &Amplitudes, threads: usize) -> Self {
        let n = parameters.n;
        Self {
            parameters: parameters.clone(),
            amplitudes: amplitudes.clone(),
            noise: Noise { seed: 0, step: 0, member: 0 },
            columns: Columns::all(parameters, amplitudes),
            transforms: Transforms::new(n, threads),
            scalar_grid: Plane::new(n + gather::OVERHANG, n),
            flow: Plane::new(n / LANES, n),
            components: [Plane::new(n, n), Plane::new(n, n)],
            trial: None,
            shared: None,
            positions: Default::default(),
            weight: Plane::default(),
            log_weight_variance: parameters.flow().log_weight_variance(),
        }
    }

    /// Swaps a member's arrays into the workspace, or back out. Only pointers move.
    pub fn exchange(&mut self, member: &mut Member<V>) {
        swap(&mut self.noise, &mut member.noise);
        swap(&mut self.weight, &mut member.weight);
        swap(&mut self.positions, &mut member.positions);
        let blocks = self.columns.iter_mut().zip(&mut member.modes);
        blocks.for_each(|(columns, modes)| swap(&mut columns.state, modes));
    }

    pub fn run_all(&mut self, passes: &[Pass]) {
        passes.iter().for_each(|&pass| self.run(pass));
    }

    fn store(&mut self, field: Field) {
        self.run_all(&field.passes(&self.parameters.flow()));
    }

    pub fn spectra(&mut self) -> Spectra {
        self.run_all(&self.parameters.flow().draw(Purpose::Sample));
        self.shells()
    }

    fn transfers(&mut self) -> Transfers {
        let passes = Trial::passes(&self.parameters);
        let mut gains = vec![0.0; self.parameters.band().shell_count()];
        self.columns.iter_mut().for_each(Columns::switch_diffusion);
        for &trial in Trial::all(&self.parameters.flow()) {
            self.trial = Some(trial);
            self.run_all(&passes);
            self.add_gains(&mut gains);
        }
        self.columns.iter_mut().for_each(Columns::switch_diffusion);
        self.trial = None;
        let has_loss = self.parameters.flow().loses_variance_to_mean();
        let loss_to_mean = has_loss.then(|| self.loss_to_mean());
        Transfers { gains, loss_to_mean, overlaps: self.overlaps() }
    }

    pub fn sample(&mut self) -> Block {
        let transfers = self.transfers();
        self.store(Field::Scalar);
        self.store(Field::Displacement);
        let spectra = self.shells();
        let scales = sampling::scales(&self.parameters, &spectra);
        let probes = sampling::probes(&self.parameters);
        let min_tasks = self.transforms.min_tasks;
        let scalar = &self.scalar_grid;
        let flow = &self.components;
        let sums = reductions::increment_sums::<V>(scalar, flow, &probes, &scales, min_tasks);
        sampling::block(&self.parameters, spectra, transfers, &scales, &sums, 1)
    }

    pub fn quick_sample(&mut self) -> Block {
        self.store(Field::Scalar);
        let n = self.parameters.n;
        let min_tasks = self.transforms.min_tasks;
        let sums = |probe: usize| {
            reductions::quick_structure::<V>(&self.scalar_grid, separations(n)[probe], min_tasks)
        };
        sampling::quick_block(n, quick_probes(n).map(sums), 1)
    }

    pub fn field(&mut self, field: Field) -> Vec<f64> {
        self.store(field);
        let rows = 0..self.parameters.n;
        if field == Field::Scalar {
            return rows.flat_map(|y| self.scalar_grid.line(y)).map(|at| at.widen()).collect();
        }
        let [along_x, along_y] = &self.components;
        rows.flat_map(|y| along_x.line(y).iter().zip(along_y.line(y)))
            .flat_map(|(x, y)| field.components([x.widen(), y.widen()]))
            .collect()
    }
}
