//! For the tests: what a pass made, in the layout that `Product` describes.

use num_complex::Complex64;

use super::GpuEngine;
use super::buffers::Buffer;
use crate::engine::Engine;
use crate::engine::tests::Product;
use crate::model::{Array, Contents, Grid, Pass};

impl GpuEngine {
    fn modes(&mut self, buffer: Buffer) -> Vec<Complex64> {
        bytemuck::cast_slice(&self.read_array((buffer, 0), Contents::Modes).unwrap()).to_vec()
    }

    /// The first member's layer of the texture.
    fn spline(&mut self) -> Vec<Complex64> {
        let n = self.plan().shape.n;
        let executor = &mut self.executor;
        let row_bytes = (4 * n as u32).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = executor.buffer(Buffer::VectorGrid).clone();
        let mut encoder = executor.record(&[], 0);
        let layout =
            wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes), ..Default::default() };
        encoder.copy_texture_to_buffer(
            executor.spline.as_ref().unwrap().view.texture().as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            wgpu::Extent3d { width: n as u32, height: n as u32, depth_or_array_layers: 1 },
        );
        executor.submit(encoder.finish()).unwrap();
        let pitch = row_bytes as usize / 4;
        let values: Vec<f32> = executor.read(Buffer::VectorGrid, n * pitch).unwrap();
        values.chunks(pitch).flat_map(|row| &row[..n]).map(|&at| f64::from(at).into()).collect()
    }

    pub(super) fn product_of(&mut self, pass: Pass) -> Vec<Complex64> {
        let shape = self.plan().shape;
        let n = self.plan().shape.n;
        let mut read = |buffer| -> Vec<Complex64> {
            let values = self.executor.read(buffer, self.plan().bytes(buffer) as usize / 8);
            values.unwrap().into_iter().map(crate::engine::widen).collect()
        };
        match Product::made_by(pass) {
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
            Product::Grid(Grid::Spline) => self.spline(),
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
