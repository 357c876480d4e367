//! The CPU's twin of each file in shaders/. `Pass` says what they do.

use num_complex::Complex;
use rayon::prelude::*;

use super::column::{self, Column};
use super::real::Real;
use super::workspace::Workspace;
use super::{gather, pointwise};
use crate::model::{Emit, Form, Grid, Pass};

impl<T: Real> Workspace<T> {
    pub(super) fn run(&mut self, pass: Pass) {
        let coefficients = pass.coefficients(&self.parameters).map(T::of);
        match pass {
            Pass::WhiteRows => self.white_rows(),
            Pass::FlowColumns { weighted, sampling } => self.flow_columns(weighted, sampling),
            Pass::VectorRows => self.vector_rows(),
            Pass::BeginColumns(Form::Spline) => {
                self.scalar_columns(Some(Form::Spline), Emit::Values)
            }
            Pass::BeginColumns(form) => self.scalar_columns(Some(form), Emit::Gradient),
            Pass::SampleColumns(emit) => self.scalar_columns(None, emit),
            Pass::ScalarRows(grid) => self.scalar_rows(grid),
            Pass::ProductRows => self.product_rows(),
            Pass::StageColumns { form, .. } => self.stage_columns(form, coefficients[0]),
            Pass::GatherRows => self.gather_rows(),
            Pass::FinishColumns(form) => self.finish_columns(form),
            Pass::MediumColumns(_) => self.medium_columns(coefficients),
        }
    }

    fn mean_gradient(&self) -> Complex<T> {
        let [x, y] = self.parameters.gradient.map(T::of);
        Complex::new(x, y)
    }

    fn white_rows(&mut self) {
        let (noise, weight) = (self.noise, &self.weight);
        self.transforms.rows(false, |y, _, pair| pointwise::weighted_noise(weight, y, noise, pair));
    }

    fn flow_columns(&mut self, weighted: bool, sampling: bool) {
        let unit_variance = T::of(self.parameters.n as f64 * std::f64::consts::SQRT_2);
        let (noise, scale) = (self.noise, self.transforms.normalisation() * unit_variance);
        let update = |column: &mut Column<T>, modes: &mut [Complex<T>]| {
            if weighted {
                column::shape_stream(column, modes, scale);
            } else {
                column::draw_stream(column, modes, noise);
            }
            if sampling {
                column.stream.copy_from_slice(modes);
            } else {
                column::force(column, noise);
            }
        };
        self.transforms.columns(&mut self.columns, weighted, update, Some(Emit::Gradient));
    }

    fn vector_rows(&mut self) {
        self.transforms.store_vector(&mut self.vector_grid);
    }

    /// With no form, it is for a sample.
    fn scalar_columns(&mut self, form: Option<Form>, emit: Emit) {
        let update = |column: &mut Column<T>, modes: &mut [Complex<T>]| match form {
            Some(form) => column::begin(column, modes, form),
            None => modes.copy_from_slice(&column.theta),
        };
        self.transforms.columns(&mut self.columns, false, update, Some(emit));
    }

    fn scalar_rows(&mut self, grid: Grid) {
        match grid {
            Grid::Scalar | Grid::Spline => self.transforms.store_real(&mut self.scalar_grid),
            Grid::Weight => {
                self.transforms.store_real(&mut self.weight);
                let (gamma, variance) = (T::of(self.parameters.gamma), self.log_weight_variance);
                let weigh = |y: &mut T| *y = (gamma * *y - variance).exp();
                self.weight
                    .blocks(1, self.transforms.grain)
                    .for_each(|row| row.iter_mut().for_each(weigh));
            }
        }
    }

    fn product_rows(&mut self) {
        let (flow, mean) = (&self.vector_grid, self.mean_gradient());
        self.transforms.rows(true, |y, gradient, pair| {
            pointwise::advect([flow.line(y), flow.line(y + 1)], gradient, mean, pair);
        });
    }

    fn stage_columns(&mut self, form: Form, weight: T) {
        let scale = self.transforms.normalisation();
        let update =
            |column: &mut _, modes: &mut _| column::stage(column, modes, form, scale, weight);
        self.transforms.columns(&mut self.columns, true, update, Some(Emit::Gradient));
    }

    fn gather_rows(&mut self) {
        let (spline, mean) = (&self.scalar_grid, self.mean_gradient());
        self.transforms.rows(true, |y, flow, pair| gather::gather(spline, y, flow, mean, pair));
    }

    fn finish_columns(&mut self, form: Form) {
        let scale = self.transforms.normalisation();
        let update = |column: &mut _, modes: &mut [_]| column::finish(column, modes, form, scale);
        self.transforms.columns(&mut self.columns, true, update, None);
        self.noise.step += 1;
    }

    fn medium_columns(&mut self, renewal: [T; 2]) {
        let noise = self.noise;
        let update =
            |column: &mut _, modes: &mut _| column::renew_medium(column, modes, noise, renewal);
        self.transforms.columns(&mut self.columns, false, update, Some(Emit::Values));
    }
}
