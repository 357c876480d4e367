//! For the tests: what a pass made, in the layout that `Product` describes.

use num_complex::Complex64;

use super::plane::Plane;
use super::real::{Real, widen};
use super::workspace::Workspace;
use crate::engine::tests::Product;
use crate::model::{Grid, Pass};

impl<T: Real> Workspace<T> {
    pub(super) fn product_of(&self, pass: Pass) -> Vec<Complex64> {
        let (n, transforms) = (self.parameters.n, &self.transforms);
        let column = |plane: &Plane<_>, kx: i32, y: usize| {
            widen(plane.line(kx as usize)[y]) * if y.is_multiple_of(2) { 1.0 } else { -1.0 }
        };
        let of_plane = |plus, minus| {
            Product::plane(n, |kx, y| match kx {
                0 => column(plus, 0, y) + column(minus, 0, y).conj(),
                1.. => column(plus, kx, y),
                _ => column(minus, -kx, y).conj(),
            })
        };
        match Product::of(pass) {
            Product::Gradient => of_plane(&transforms.plus, &transforms.minus),
            Product::Values => of_plane(&transforms.plus, &transforms.plus),
            Product::Rows => Product::plane(n, |kx, y| {
                let pair = |kx: i32| widen(transforms.pairs.line(y / 2)[kx as usize % n]);
                Product::unpair(pair(kx), pair(-kx), y % 2)
            }),
            Product::VectorGrid => {
                (0..n).flat_map(|y| self.vector_grid.line(y)).map(|&value| widen(value)).collect()
            }
            Product::Grid(grid) => {
                let plane = if grid == Grid::Weight { &self.weight } else { &self.scalar_grid };
                (0..n).flat_map(|y| plane.line(y)).map(|value| value.widen().into()).collect()
            }
            Product::Theta => self
                .columns
                .iter()
                .flat_map(|column| &column.theta)
                .map(|mode| widen(*mode))
                .collect(),
        }
    }
}
