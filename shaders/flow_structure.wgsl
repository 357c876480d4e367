// Sums of the flow's longitudinal and transverse increments to the powers 2, 4 and 6.
// Twin: src/engine/cpu/reductions.rs.

#include "complex.wgsl"
#include "probes.wgsl"
#include "reduce.wgsl"

// The flow, as (dUy, -dUx).
@group(0) @binding(VECTOR_GRID) var<storage, read> flow: array<Stored>;
// By chunk and order: (along x: transverse, longitudinal; along y: longitudinal, transverse).
@group(0) @binding(FLOW_SUMS) var<storage, read_write> results: array<vec4f>;

@compute @workgroup_size(REDUCERS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let index = start_probe(group);
    let probe = probes[index];
    let scale = scales[index % SEPARATIONS].y;
    var sums: array<vec4f, 3>;
    for (var i = thread; i < CHUNK_POINTS; i += REDUCERS) {
        let at = chunk_point(group, i);
        let there = vec4f(unpack(flow[offset_point(at, probe.first)]), unpack(flow[offset_point(at, probe.second)]));
        let increments = (there - unpack(flow[at]).xyxy) * scale;
        let square = increments * increments;
        sums[0] += square;
        sums[1] += square * square;
        sums[2] += square * square * square;
    }
#unroll i 3
    let total = reduce(thread, sums[i], false);
    if thread == 0u {
        results[chunk_slot(index, group) * 3u + i] = total;
    }
#end
}
