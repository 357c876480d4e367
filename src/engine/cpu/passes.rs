//! The CPU's version, or twin, of each pass in shaders/, under the shader's name and in the order
//! of `Pass`, which says what each does.
//!
//! A shader has its FFTs and its arithmetic in one file. Here `Transforms` runs the FFTs, and calls
//! the arithmetic between them, which is in `column`, `pointwise` and `gather`.

use super::column::Columns;
use super::draws::Source;
use super::prefetch::Region;
use super::real::Real;
use super::transforms::Line;
use super::vector::{Complexes, LANES, Vector};
use super::workspace::Workspace;
use super::{gather, pointwise, tracers};
use crate::model::noise::Stream;
use crate::model::path::Usage;
use crate::model::{Array, Emit, Form, Grid, Pass, Purpose};

impl<V: Vector> Workspace<V> {
    pub(super) fn run(&mut self, pass: Pass) {
        let coefficients = pass.coefficients(&self.parameters).map(V::from_f64);
        match pass {
            Pass::WhiteRows { correlated } => self.white_rows(correlated),
            Pass::FlowColumns { weighted, correlated, compressible, mean, purpose } => {
                let part_weights = compressible.then(|| self.parameters.flow().part_weights());
                let relaxation = correlated.then_some(coefficients);
                self.flow_columns(weighted, relaxation, part_weights, mean, purpose)
            }
            Pass::VectorRows { sampling } => self.vector_rows(sampling),
            Pass::BeginColumns(Form::Spline) => {
                self.scalar_columns(Some(Form::Spline), Emit::Values)
            }
            Pass::BeginColumns(form) => self.scalar_columns(Some(form), Emit::Gradient),
            Pass::SampleColumns(emit) => self.scalar_columns(None, emit),
            Pass::ScalarRows(grid) => self.scalar_rows(grid),
            Pass::ProductRows => self.product_rows(),
            Pass::StageColumns { form, sourced, .. } => {
                self.stage_columns(form, coefficients[0], sourced)
            }
            Pass::GatherRows => self.gather_rows(),
            Pass::FinishColumns { form, sourced } => self.finish_columns(form, sourced, false),
            Pass::TrialColumns(form) => self.finish_columns(form, false, true),
            Pass::MoveTracers { staged } => {
                self.move_tracers(staged, pass.coefficients(&self.parameters)[0])
            }
            Pass::MediumColumns(_) => self.medium_columns(coefficients),
        }
        self.noise.step += u64::from(pass.advances_clock() && self.trial.is_none());
    }

    fn mean_gradient(&self) -> Complexes<V> {
        let [re, im] = self.trial.map_or(self.parameters.gradient, |_| [0.0; 2]).map(V::from_f64);
        Complexes { re, im }
    }

    fn source(&self, usage: Usage) -> Source {
        let terms = self.parameters.path().map(|path| path.terms(self.noise.step, usage));
        Source { noise: self.noise, terms }
    }

    fn flow_source(&self, correlated: bool) -> Source {
        self.source(if correlated { Usage::Renewal } else { Usage::Increment })
    }

    fn white_rows(&mut self, correlated: bool) {
        let source = &self.flow_source(correlated);
        let weight = &self.weight;
        self.transforms.fill_rows(None, &|fft, y, _, slots| {
            pointwise::white_rows(fft, y, weight.line(y / LANES), source, slots)
        });
    }

    /// Only a correlated flow has a `relaxation`, and only a compressible one has `part_weights`.
    fn flow_columns(
        &mut self,
        weighted: bool,
        relaxation: Option<[V; 2]>,
        part_weights: Option<[f64; 2]>,
        mean: bool,
        purpose: Purpose,
    ) {
        let scale = V::from_f64(self.transforms.normalisation() * self.parameters.n as f64);
        let flow = self.flow_source(relaxation.is_some());
        let forcing = self.source(Usage::Increment);
        let reversed = self.trial.is_some_and(|trial| trial.reversed);
        let shared = self.shared.as_deref().filter(|_| mean);
        let dt = self.parameters.dt;
        // ψ̂ and φ̂ both go through this. `last` is the array that holds the last step's modes.
        let finish_draw = |columns: &mut Columns<V>, modes: &mut Line<V>, last: Array| {
            if let Some(relaxation) = relaxation.filter(|_| flow.noise.step > 0) {
                columns.relax(modes, last, relaxation);
            }
            match purpose {
                Purpose::Sample if reversed => Columns::multiply(modes, -1.0),
                Purpose::Step if relaxation.is_some() => columns.state[last].copy_from_slice(modes),
                _ => {}
            }
            if let Some(shared) = shared.filter(|_| last == Array::Flow) {
                shared.add_to(modes, columns, Array::MeanFlow, dt);
            }
            if purpose == Purpose::Spline {
                columns.prefilter(modes);
            }
        };
        let update = |columns: &mut Columns<V>, psi: &mut Line<V>| {
            if weighted {
                columns.apply_amplitudes(psi, scale);
            } else {
                columns.draw_flow(psi, &flow, Stream::FlowAndForcing);
            }
            if let Some([psi_weight, phi_weight]) = part_weights {
                let mut phi = std::mem::take(&mut columns.potential);
                columns.draw_flow(&mut phi, &flow, Stream::Potential);
                Columns::multiply(psi, psi_weight);
                Columns::multiply(&mut phi, phi_weight);
                finish_draw(columns, &mut phi, Array::Potential);
                columns.potential = phi;
            }
            finish_draw(columns, psi, Array::Flow);
            match purpose {
                Purpose::Sample if !reversed => columns.keep_for_spectrum(psi),
                Purpose::Step => columns.add_forcing(&forcing),
                Purpose::Sample | Purpose::Spline => {}
            }
        };
        let emit = if part_weights.is_some() { Emit::CompressibleFlow } else { Emit::Gradient };
        self.transforms.columns(&mut self.columns, weighted, &update, Some(emit));
        if mean {
            self.add_wind();
        }
    }

    fn vector_rows(&mut self, sampling: bool) {
        if sampling {
            self.transforms.store_components(&mut self.components);
        } else {
            self.transforms.store_vector(&mut self.flow);
        }
    }

    /// Emits θ̂ in `form` to begin a step or, with no form, unchanged for a sample.
    fn scalar_columns(&mut self, form: Option<Form>, emit: Emit) {
        let update = |columns: &mut Columns<V>, modes: &mut Line<V>| match form {
            Some(form) => columns.scalar_columns(modes, form),
            None => modes.copy_from_slice(&columns.state[Array::Theta]),
        };
        self.transforms.columns(&mut self.columns, false, &update, Some(emit));
    }

    fn scalar_rows(&mut self, grid: Grid) {
        let gamma = self.parameters.gamma;
        let variance = self.log_weight_variance;
        let to_weight = |y: &mut V::Real| *y = Real::from_f64((gamma * y.widen() - variance).exp());
        match grid {
            Grid::Scalar | Grid::Spline => self.transforms.store_real(&mut self.scalar_grid),
            Grid::Weight => self.transforms.store_pairs(&mut self.weight, |line| {
                bytemuck::cast_slice_mut(line).iter_mut().for_each(to_weight)
            }),
        }
    }

    fn product_rows(&mut self) {
        let flow = &self.flow;
        let mean_gradient = self.mean_gradient();
        let reads = |y| Region::whole(flow.line(y / LANES));
        self.transforms.fill_rows(Some(&reads), &|fft, y, gradient, slots| {
            pointwise::product_rows(fft, y, flow.line(y / LANES), gradient, mean_gradient, slots)
        });
    }

    /// What adds a step of the steady source to the modes that the rows hand over.
    fn source_adder(&self, sourced: bool) -> impl Fn(&Columns<V>, &mut Line<V>) + use<V> {
        let shared = self.shared.clone().filter(|_| sourced && self.trial.is_none());
        let factor = self.parameters.dt / self.transforms.normalisation();
        move |columns, modes| {
            shared.iter().for_each(|shared| shared.add_to(modes, columns, Array::Source, factor))
        }
    }

    fn stage_columns(&mut self, form: Form, weight: V, sourced: bool) {
        let scale = V::from_f64(self.transforms.normalisation());
        let add_source = self.source_adder(sourced);
        let update = |columns: &mut Columns<V>, modes: &mut Line<V>| {
            add_source(columns, modes);
            columns.stage_columns(modes, form, scale, weight)
        };
        self.transforms.columns(&mut self.columns, true, &update, Some(Emit::Gradient));
    }

    fn gather_rows(&mut self) {
        let spline = &self.scalar_grid;
        let mean_gradient = self.mean_gradient();
        let reads = |y| Region::whole(&spline.all()[y * spline.stride..][..LANES * spline.stride]);
        self.transforms.fill_rows(Some(&reads), &|fft, y, flow, slots| {
            gather::gather_rows(fft, spline, y, flow, mean_gradient, slots)
        });
    }

    fn finish_columns(&mut self, form: Form, sourced: bool, is_trial: bool) {
        let scale = V::from_f64(self.transforms.normalisation());
        let add_source = self.source_adder(sourced);
        let update = |columns: &mut Columns<V>, modes: &mut Line<V>| {
            add_source(columns, modes);
            match is_trial {
                true => columns.finish_trial(modes, form, scale),
                false => columns.finish_columns(modes, form, scale),
            }
        };
        self.transforms.columns(&mut self.columns, true, &update, None);
    }

    fn move_tracers(&mut self, staged: bool, kick: f64) {
        let source = self.source(Usage::Increment);
        let tracers = &mut self.positions[Array::Tracers];
        let min_tasks = self.transforms.min_tasks;
        tracers::move_tracers(tracers, &self.components, staged, kick, &source, min_tasks);
    }

    fn medium_columns(&mut self, relaxation: [V; 2]) {
        let source = self.source(Usage::Renewal);
        let update = |columns: &mut Columns<V>, modes: &mut Line<V>| {
            columns.medium_columns(modes, &source, relaxation)
        };
        self.transforms.columns(&mut self.columns, false, &update, Some(Emit::Values));
    }
}
