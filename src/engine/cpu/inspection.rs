//! For the tests: what a pass made, in the layout that `Product` describes.

use num_complex::Complex64;

use super::column::places;
use super::plane::Plane;
use super::real::Real;
use super::vector::{Complexes, LANES, Vector};
use super::workspace::Workspace;
use crate::engine::tests::Product;
use crate::model::{Array, Grid, Pass};

impl<V: Vector> Workspace<V> {
    pub(super) fn product_of(&self, pass: Pass) -> Vec<Complex64> {
        let n = self.parameters.n;
        let transforms = &self.transforms;
        let at = |plane: &Plane<Complexes<V>>, across: usize, along: usize| {
            plane.line(across / LANES)[along].lane(across % LANES)
        };
        let half_transformed = |plus, minus| {
            Product::plane(n, |kx, y| match kx {
                0 => at(plus, 0, y) + at(minus, 0, y).conj(),
                1.. => at(plus, kx as usize, y),
                _ => at(minus, -kx as usize, y).conj(),
            })
        };
        let on_grid = |value: &dyn Fn(usize, usize) -> Complex64| {
            (0..n * n).map(|i| value(i % n, i / n)).collect()
        };
        match Product::made_by(pass) {
            Product::Gradient => half_transformed(&transforms.plus, &transforms.minus),
            Product::Values => half_transformed(&transforms.plus, &transforms.plus),
            Product::Rows => Product::plane(n, |kx, y| {
                let value = at(&transforms.rows, y, kx.unsigned_abs() as usize) / 2.0;
                if kx < 0 { value.conj() } else { value }
            }),
            Product::VectorGrid if pass == (Pass::VectorRows { sampling: false }) => {
                on_grid(&|x, y| at(&self.flow, y, x))
            }
            Product::VectorGrid => on_grid(&|x, y| {
                Complex64::new(
                    self.components[0].line(y)[x].widen(),
                    self.components[1].line(y)[x].widen(),
                )
            }),
            Product::Grid(Grid::Weight) => on_grid(&|x, y| {
                let pair = at(&self.weight, y % (n / 2), x);
                if y < n / 2 { pair.re } else { pair.im }.into()
            }),
            Product::Grid(_) => on_grid(&|x, y| self.scalar_grid.line(y)[x].widen().into()),
            Product::Increment => places(self.parameters.band())
                .map(|(block, index, lane)| self.columns[block].stream[index].lane(lane))
                .collect(),
            Product::Tracers => {
                Product::moves(self.positions[Array::Tracers].as_flattened(), &self.parameters)
            }
            Product::Theta => places(self.parameters.band())
                .map(|(block, index, lane)| {
                    self.columns[block].state[Array::Theta][index].lane(lane)
                })
                .collect(),
        }
    }
}
