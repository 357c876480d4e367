//! The bandwidth of a device's memory, from a copy too large for its cache. `bench` compares a
//! step with it.

use anyhow::{Result, anyhow};
use rand::{RngExt, SeedableRng};

use super::buffers::Buffer;
use super::executor::Executor;
use super::kernel::COPY_SIDE;
use super::{Adapter, Kernel, Plan};
use crate::engine::stopwatch::{seconds_each, timed};
use crate::error::BadInput;
use crate::model::Parameters;

/// One dispatch copies a square of 16-byte vectors.
const PIECE_BYTES: u64 = 16 * (COPY_SIDE * COPY_SIDE) as u64;
/// The whole copy, which is twice the largest cache of a GPU. It is made in pieces, since a device
/// may limit a buffer to 128 MiB.
pub const COPY_BYTES: u64 = 256 << 20;

/// The bytes that the copy reads and writes in a second. It needs twice `COPY_BYTES` of memory.
pub fn of_a_copy(adapter: &Adapter) -> Result<f64> {
    let adapter = adapter.isolated();
    // Some GPUs compress memory that holds a pattern.
    let mut noise = vec![0_u64; PIECE_BYTES as usize / 8];
    rand::rngs::SmallRng::seed_from_u64(0).fill(&mut noise[..]);
    // The copy depends on N only through the size of a workgroup, which is largest at this N.
    let plan = Plan::new(&Parameters { n: 512, ..Default::default() }, &adapter)
        .with_only(&[(Buffer::VectorGrid, PIECE_BYTES), (Buffer::ScalarGrid, PIECE_BYTES)]);
    let piece = |_| {
        // The executor's own refusal would advise a smaller --n, which cannot help here.
        let room = |_| anyhow!("the device has no room for it");
        let mut executor = Executor::new(&adapter, plan.clone())
            .map_err(|error| error.downcast::<BadInput>().map_or_else(|other| other, room))?;
        executor.write(Buffer::VectorGrid, &noise).map(|()| executor)
    };
    let mut pieces = (0..COPY_BYTES / PIECE_BYTES).map(piece).collect::<Result<Vec<_>>>()?;
    let commands = pieces.iter_mut().map(|piece| piece.prepare(&[Kernel::Copy]));
    let commands = commands.collect::<Result<Vec<_>>>()?.concat();
    let first = &mut pieces[0];
    // A fast card copies a piece sooner than the host submits it, so one submission holds them all.
    let time_copies = |repeats| {
        let work = first.record(&commands, repeats).finish();
        let seconds = timed(|| first.submit(work).and_then(|_| first.wait(None)))?;
        // A read shows that the submission was not dropped.
        first.read::<u32>(Buffer::ScalarGrid, 1).map(|_| seconds)
    };
    Ok(2.0 * COPY_BYTES as f64 / seconds_each(3, 0.3, time_copies)?)
}
