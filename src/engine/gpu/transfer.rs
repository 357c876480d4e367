//! To and from the device. Whatever is read back carries the device's own count of the work that it
//! has done, so that a submission that was dropped cannot pass for a result.

use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, ensure};
use wgpu::BufferUsages;

use super::buffers::Buffer;
use super::executor::Executor;
use super::kernel::Kernel;

const STAMP_BYTES: u64 = 8;

/// Bytes on their way to the host.
pub struct Readback {
    pub submission: wgpu::SubmissionIndex,
    staging: wgpu::Buffer,
    bytes: u64,
    stamps: [u32; 2],
    mapped: Arc<OnceLock<Result<(), wgpu::BufferAsyncError>>>,
}

impl Readback {
    pub fn is_ready(&self) -> bool {
        self.mapped.get().is_some()
    }
}

impl Executor {
    /// Submits `kernels` and then a copy of some (buffer, offset, size) parts, one after another.
    /// Returns without waiting for the device.
    pub fn run_and_read(
        &mut self,
        kernels: &[Kernel],
        parts: &[(wgpu::Buffer, u64, u64)],
    ) -> Result<Readback> {
        let bytes = STAMP_BYTES + parts.iter().map(|part| part.2).sum::<u64>();
        let fits = |spare: &wgpu::Buffer| (bytes..=2 * bytes).contains(&spare.size());
        let usage = BufferUsages::MAP_READ | BufferUsages::COPY_DST;
        let staging = match self.spare.iter().position(fits) {
            Some(at) => self.spare.remove(at),
            None => self.connection.allocate("staging", bytes, usage),
        };
        let commands = self.prepare(kernels)?;
        let mut encoder = self.record(&commands, 1);
        let mut at = 0;
        for (buffer, offset, size) in
            parts.iter().chain([&(self.buffer(Buffer::Stamps).clone(), 0, STAMP_BYTES)])
        {
            encoder.copy_buffer_to_buffer(buffer, *offset, &staging, at, *size);
            at += size;
        }
        let submission = self.submit(encoder.finish())?;
        let mapped = Arc::new(OnceLock::new());
        let done = mapped.clone();
        staging.map_async(wgpu::MapMode::Read, ..bytes, move |result| drop(done.set(result)));
        Ok(Readback { submission, staging, bytes, stamps: self.stamps, mapped })
    }

    /// Waits if need be, and hands the bytes to `take`.
    pub fn finish_reading<T>(
        &mut self,
        readback: Readback,
        take: impl FnOnce(&[u8]) -> T,
    ) -> Result<T> {
        if !readback.is_ready() {
            self.wait(Some(readback.submission.clone()))?;
        }
        self.healthy()?;
        readback.mapped.wait().clone().context("cannot read back from the device")?;
        let view = readback.staging.get_mapped_range(..readback.bytes)?;
        let (data, stamps) = view.split_at(view.len() - STAMP_BYTES as usize);
        ensure!(
            stamps == bytemuck::bytes_of(&readback.stamps),
            "{} failed: it dropped some of its work without reporting an error, as a GPU may when \
             it is reset or short of memory",
            self.adapter.info.name
        );
        let result = take(data);
        drop(view);
        readback.staging.unmap();
        self.spare.insert(0, readback.staging);
        self.spare.truncate(4);
        Ok(result)
    }

    pub fn write<T: bytemuck::Pod>(&mut self, buffer: Buffer, values: &[T]) -> Result<()> {
        self.write_at(buffer, 0, values)
    }

    /// Writes from the index `first` on, in pieces, so that wgpu's own staging memory stays small.
    pub fn write_at<T: bytemuck::Pod>(
        &mut self,
        buffer: Buffer,
        first: usize,
        values: &[T],
    ) -> Result<()> {
        let start = (first * size_of::<T>()) as u64;
        let piece = self.plan.piece_bytes();
        for (i, bytes) in (0..).zip(bytemuck::cast_slice::<T, u8>(values).chunks(piece as usize)) {
            self.healthy()?;
            self.stamps[1] = self.stamps[1].wrapping_add(1);
            self.connection.queue.write_buffer(self.buffer(buffer), start + i * piece, bytes);
            let stamp = bytemuck::bytes_of(&self.stamps[1]);
            self.connection.queue.write_buffer(self.buffer(Buffer::Stamps), 4, stamp);
            let readback = self.run_and_read(&[], &[])?;
            self.finish_reading(readback, |_| ())?;
        }
        Ok(())
    }

    /// The first `count` values of a buffer.
    pub fn read<T: bytemuck::Pod>(&mut self, buffer: Buffer, count: usize) -> Result<Vec<T>> {
        self.read_from(&self.buffer(buffer).clone(), count)
    }

    pub fn read_from<T: bytemuck::Pod>(
        &mut self,
        buffer: &wgpu::Buffer,
        count: usize,
    ) -> Result<Vec<T>> {
        let mut values = vec![T::zeroed(); count];
        let piece = self.plan.piece_bytes();
        for (i, bytes) in
            (0..).zip(bytemuck::cast_slice_mut::<T, u8>(&mut values).chunks_mut(piece as usize))
        {
            let readback =
                self.run_and_read(&[], &[(buffer.clone(), i * piece, bytes.len() as u64)])?;
            self.finish_reading(readback, |data| bytes.copy_from_slice(data))?;
        }
        Ok(values)
    }
}
