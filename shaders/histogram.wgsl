// Counts increments at 2, 4, 8, ... cells. A float's exponent and leading mantissa bits are its
// bin. One sample of every member cannot overflow a u32; the host adds samples in u64.
// Twin: src/engine/cpu/reductions.rs.

#include "probes.wgsl"

@group(0) @binding(SCALAR_GRID) var<storage, read> theta: array<f32>;
// By separation: the bins of positive increments, then of negative ones.
@group(0) @binding(COUNTS) var<storage, read_write> counts: array<atomic<u32>>;

const BINS = 2u * MAGNITUDE_BINS;

var<workgroup> local_counts: array<atomic<u32>, BINS>;

fn count(increment: f32) {
    let bits = bitcast<u32>(increment);
    let bin = clamp(i32((bits & 0x7fffffffu) >> BIN_SHIFT) - FIRST_BIN, 0, i32(MAGNITUDE_BINS) - 1);
    atomicAdd(&local_counts[(bits >> 31u) * MAGNITUDE_BINS + u32(bin)], 1u);
}

@compute @workgroup_size(REDUCERS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    for (var bin = thread; bin < BINS; bin += REDUCERS) {
        atomicStore(&local_counts[bin], 0u);
    }
    workgroupBarrier();
    let index = start_probe(group);
    let probe = probes[PDF_PROBES[index]];
    let scale = scales[PDF_PROBES[index]].x;
    for (var i = thread; i < CHUNK_POINTS; i += REDUCERS) {
        let at = chunk_point(group, i);
        let here = theta[at];
        count((theta[offset_point(at, probe.first)] - here) * scale);
        count((theta[offset_point(at, probe.second)] - here) * scale);
    }
    workgroupBarrier();
    for (var bin = thread; bin < BINS; bin += REDUCERS) {
        atomicAdd(&counts[index * BINS + bin], atomicLoad(&local_counts[bin]));
    }
}
