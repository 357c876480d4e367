//! For the tests: what a pass made, in the layout that `Product` describes.

use num_complex::Complex64;

use super::GpuEngine;
use super::buffers::Buffer;
use crate::engine::Engine;
use crate::engine::tests::Product;
use crate::model::{Array, Contents, Grid, Pass};

impl GpuEngine {
    fn modes(&mut self, buffer: Buffer) -> Vec<Complex64> {
        bytemuck::cast_slice(&self.read_array(buffer, Contents::Modes).unwrap()).to_vec()
    }

    pub(super) fn product_of(&mut self, pass: Pass) -> Vec<Complex64> {
        let (shape, n) = (self.plan().shape, self.plan().shape.n);
        let mut read = |buffer| -> Vec<Complex64> {
            let values = self.executor.read(buffer, self.plan().bytes(buffer) as usize / 8);
            values.unwrap().into_iter().map(crate::engine::widen).collect()
        };
        match Product::of(pass) {
            Product::Gradient => {
                let plane = read(Buffer::VectorPlane);
                Product::plane(n, |kx, y| plane[shape.plane_index(kx, y)])
            }
            Product::Values | Product::Rows => {
                let plane = read(Buffer::PairPlane);
                Product::plane(n, |kx, y| {
                    let pair = |kx| plane[shape.plane_index(kx, y % (n / 2))];
                    Product::unpair(pair(kx), pair(-kx), y / (n / 2))
                })
            }
            Product::VectorGrid => read(Buffer::VectorGrid),
            Product::Grid(Grid::Spline) if shape.packed => {
                read(Buffer::VectorGrid).iter().map(|neighbours| neighbours.re.into()).collect()
            }
            Product::Grid(grid) => {
                let pairs =
                    read(if grid == Grid::Weight { Buffer::Weight } else { Buffer::ScalarGrid });
                pairs.iter().flat_map(|pair| [pair.re.into(), pair.im.into()]).collect()
            }
            Product::Increment => self.modes(Buffer::Stream),
            Product::Tracers => {
                Product::moves(&self.array(Array::Tracers).unwrap(), &self.plan().parameters)
            }
            Product::Theta => self.modes(Buffer::State(Array::Theta)),
        }
    }
}
